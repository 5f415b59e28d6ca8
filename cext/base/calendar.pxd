# Days since 1970, and their dates.

from libc.stdint cimport int64_t, uint32_t


cdef struct Date:
    int year
    int month
    int day


cdef inline int64_t floor_divide(int64_t number, int64_t divisor) noexcept nogil:
    return number // divisor - (number % divisor < 0)


cdef inline Date date_of(int64_t days) noexcept nogil:
    """From days since 1970. It counts in eras of 400 years that begin on 1 March, so that leap days come last."""
    cdef int64_t era = floor_divide(days + 719468, 146097)
    cdef int day_of_era = <int>(days + 719468 - era * 146097)
    cdef int year = (day_of_era - day_of_era // 1460 + day_of_era // 36524 - day_of_era // 146096) // 365
    cdef int day = day_of_era - (365 * year + year // 4 - year // 100)
    cdef int month = (5 * day + 2) // 153
    return Date(<int>(year + era * 400 + (month >= 10)), (month + 2) % 12 + 1, day - (153 * month + 2) // 5 + 1)


cdef inline int64_t days_of(Date date) noexcept nogil:
    """The reverse of date_of, from the year 1 on."""
    cdef uint32_t year = date.year - (date.month <= 2), month = date.month + (9 if date.month <= 2 else -3)
    cdef uint32_t days = 365 * year + year // 4 - year // 100 + year // 400 + (153 * month + 2) // 5
    return <int64_t>days + date.day - 719469
