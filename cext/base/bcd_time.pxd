# Times in BCD as they lie on the wire: ss mm hh DD MM YY, or the end of that.

from libc.stdint cimport int64_t, uint8_t

from meterwire._native.base.calendar cimport Date, date_of, days_of

cdef enum:
    NO_MOMENT = -1
    SECONDS_A_DAY = 86400


cdef enum FirstPart:
    FROM_SECONDS = 0
    FROM_MINUTES = 1
    FROM_DAY = 3
    FROM_MONTH = 4


cdef inline int bcd_between(uint8_t byte, int low, int high) noexcept nogil:
    """Its number, or NO_MOMENT."""
    cdef int number = 10 * (byte >> 4) + (byte & 15)
    return number if byte & 15 < 10 and low <= number <= high else NO_MOMENT


cdef inline int bcd_time_of_day(uint8_t seconds, uint8_t minutes, uint8_t hours) noexcept nogil:
    """In seconds, or NO_MOMENT."""
    cdef int s = bcd_between(seconds, 0, 59), m = bcd_between(minutes, 0, 59), h = bcd_between(hours, 0, 23)
    return NO_MOMENT if s | m | h < 0 else 3600 * h + 60 * m + s


cdef inline int64_t bcd_moment(const uint8_t* data, FirstPart first) noexcept nogil:
    """Seconds since 1970, or NO_MOMENT where there is no such time."""
    cdef uint8_t[6] parts = [0, 0, 0, 1, 1, 0]
    cdef int i
    for i in range(<int>first, 6):
        parts[i] = data[i - <int>first]
    cdef int time = bcd_time_of_day(parts[0], parts[1], parts[2]), year = bcd_between(parts[5], 0, 99)
    cdef Date date = Date(2000 + year, bcd_between(parts[4], 1, 12), bcd_between(parts[3], 1, 31))
    if time | year | date.month | date.day < 0 or (date.day > 28 and date_of(days_of(date)).day != date.day):
        return NO_MOMENT
    return days_of(date) * SECONDS_A_DAY + time
