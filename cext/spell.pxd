# Numbers, bytes and times as ASCII. Each function writes at `out`, where the caller has made room, and returns the end.
# It may write up to OVERRUN bytes past that end.

from libc.stdint cimport int64_t, uint8_t, uint16_t, uint32_t, uint64_t
from libc.string cimport memcpy, memmove, memset, strlen

from meterwire._native.program cimport DAY, MILLISECONDS, MONTH, SECONDS, YEAR
from meterwire._native.record cimport WILDCARD, Moment, Value
from meterwire._native.span cimport ELAPSED, LOCAL, NO_YEAR, UTC, Position


cdef enum:
    OVERRUN = 16
    NUMBER_ROOM = 176  # any int64 with any int8 of decimals
    TIME_ROOM = 64


cdef struct Date:
    int year
    int month
    int day


cdef inline char* put(char* out, const void* text, size_t size) noexcept nogil:
    memcpy(out, text, size)
    return out + size


cdef inline char* literal(char* out, const char* text) noexcept nogil:
    """For a constant, whose size the compiler knows."""
    return put(out, text, strlen(text))


cdef inline char* put_char(char* out, char character) noexcept nogil:
    out[0] = character
    return out + 1


cdef inline char* put_text(char* out, const char* text) noexcept nogil:
    while text[0]:
        out[0] = text[0]
        out += 1
        text += 1
    return out


cdef inline char* put_pair(char* out, uint32_t number) noexcept nogil:
    """Two digits of a number below 100."""
    cdef const char* pairs = (
        "00010203040506070809101112131415161718192021222324252627282930313233343536373839404142434445464748495051"
        "525354555657585960616263646566676869707172737475767778798081828384858687888990919293949596979899"
    )
    return put(out, pairs + 2 * number, 2)


cdef inline uint64_t eight_digits(uint32_t number) noexcept nogil:
    """A number below 10 ** 8 as a digit a byte, the first lowest. It is split in halves, quarters and eighths."""
    cdef uint64_t parts = number // 10000 | <uint64_t>(number % 10000) << 32
    cdef uint64_t high = parts * 10486 >> 20 & 0x0000007F0000007FULL
    parts = high | (parts - 100 * high) << 16
    high = parts * 103 >> 10 & 0x000F000F000F000FULL
    return high | (parts - 10 * high) << 8


cdef inline void put_eight(char* out, uint64_t digits) noexcept nogil:
    """Compilers make one store of it."""
    cdef int i
    digits |= 0x3030303030303030ULL
    for i in range(8):
        out[i] = <char>(digits >> 8 * i)


cdef inline size_t significant(uint64_t digits) noexcept nogil:
    """How many of eight_digits are left without the zeros in front."""
    cdef uint64_t marks = (digits + 0x7F7F7F7F7F7F7F7FULL) & 0x8080808080808080ULL
    return <size_t>(((marks | (0 - marks)) >> 7 & 0x0101010101010101ULL) * 0x0101010101010101ULL >> 56)


cdef inline char* put_padded(char* out, uint64_t number, size_t count) noexcept nogil:
    """The last `count` digits."""
    if count > 8:
        out, count = put_padded(out, number // 100000000, count - 8), 8
    put_eight(out, eight_digits(<uint32_t>(number % 100000000)) >> 8 * (8 - count))
    return out + count


cdef inline size_t digit_count(uint64_t number) noexcept nogil:
    cdef size_t count = 1
    while number >= 10000:
        number //= 10000
        count += 4
    return count + (number >= 10) + (number >= 100) + (number >= 1000)


cdef inline char* put_unsigned(char* out, uint64_t number) noexcept nogil:
    if number < 10:
        return put_char(out, <char>(c'0' + number))
    if number < 100:
        return put_pair(out, <uint32_t>number)
    if number >= 100000000:
        return put_padded(out, number, digit_count(number))
    cdef uint64_t digits = eight_digits(<uint32_t>number)
    cdef size_t count = significant(digits)
    put_eight(out, digits >> 8 * (8 - count))
    return out + count


cdef inline char* put_decimal(char* out, int64_t number, int decimals) noexcept nogil:
    """number / 10 ** decimals, with all those decimals."""
    cdef uint64_t size = <uint64_t>number, digits
    cdef size_t count
    if number < 0:
        out = put_char(out, c'-')
        size = 0 - size
    if decimals == 0:
        return put_unsigned(out, size)
    if not 0 < decimals < 8:
        return put_odd_decimal(out, size, decimals)
    digits = eight_digits(<uint32_t>(size % 100000000))
    count = max(significant(digits), <size_t>decimals + 1)
    if size >= 100000000:
        out, count = put_unsigned(out, size // 100000000), 8
    put_eight(out, digits >> 8 * (8 - count))
    out += count - decimals
    put_eight(put_char(out, c'.'), digits >> 8 * (8 - decimals))
    return out + 1 + decimals


cdef inline char* put_odd_decimal(char* out, uint64_t size, int decimals) noexcept nogil:
    """With many decimals, or fewer than none."""
    cdef int whole = max(<int>digit_count(size) - decimals, 1)
    if decimals < 0:
        out = put_unsigned(out, size)
        memset(out, c'0', -decimals)
        return out - decimals if size else out
    put_padded(out, size, whole + decimals)
    memmove(out + whole + 1, out + whole, decimals)
    out[whole] = c'.'
    return out + whole + 1 + decimals


cdef inline char hex_digit(uint8_t nibble, char ten) noexcept nogil:
    return <char>(nibble + (c'0' if nibble < 10 else ten - 10))


cdef inline char* put_hex(char* out, const uint8_t* data, size_t size) noexcept nogil:
    """Bytes in their order, in lower case."""
    cdef size_t i
    cdef uint8_t byte
    for i in range(size):
        byte = data[i]
        out[2 * i] = hex_digit(byte >> 4, c'a')
        out[2 * i + 1] = hex_digit(byte & 15, c'a')
    return out + 2 * size


cdef inline char* put_code(char* out, uint64_t number, size_t digits) noexcept nogil:
    """A number in so many upper-case hex digits."""
    cdef size_t i
    for i in range(digits):
        out[digits - 1 - i] = hex_digit(number >> 4 * i & 15, c'A')
    return out + digits


cdef inline Moment moment_of(const Value* value) noexcept nogil:
    cdef Moment moment
    cdef int part
    for part in range(<int>MILLISECONDS):
        moment.parts[part] = <uint8_t>(value.number >> 8 * (SECONDS - part))
    moment.milliseconds = <uint16_t>(value.number >> 48)
    return moment


cdef inline char* put_moment(char* out, const Value* value) noexcept nogil:
    """A TIME value, in ISO 8601 as far as it goes."""
    cdef uint64_t parts = value.number
    cdef int part
    if value.size > SECONDS or parts & 0x808080808080ULL:
        return put_partial_moment(out, value)
    literal(out, "20YY-MM-DDThh:mm:ss")
    for part in range(<int>MILLISECONDS):
        put_pair(out + 2 + 3 * part, parts >> 8 * (SECONDS - part) & 0x7F)
    return out + 4 + 3 * value.size


cdef inline char* put_partial_moment(char* out, const Value* value) noexcept nogil:
    """One with no year, with a wildcard or with milliseconds."""
    cdef Moment moment = moment_of(value)
    cdef const char* separators = " --T::."
    cdef int first = value.size >> 8, last = value.size & 0xFF, part
    if first == YEAR and moment.parts[0] != WILDCARD:
        out = put(out, b"20", 2)
    elif first == MONTH or first == DAY:
        out = put(out, b"---", first + 1)
    for part in range(first, last + 1):
        if part != first:
            out = put_char(out, separators[part])
        if part == MILLISECONDS:
            out = put_padded(out, moment.milliseconds, 3)
        elif moment.parts[part] == WILDCARD:
            out = put(out, b"**", 2)
        else:
            out = put_pair(out, moment.parts[part])
    return out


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
    """The reverse of date_of."""
    cdef int64_t year = date.year - (date.month <= 2)
    cdef int day = (153 * ((date.month + 9) % 12) + 2) // 5 + date.day - 1
    return 365 * year + year // 4 - year // 100 + year // 400 + day - 719468


cdef inline char* put_fraction(char* out, uint64_t nanoseconds, size_t digits) noexcept nogil:
    if not digits:
        return out
    put_padded(put_char(out, c'.'), nanoseconds, 9)
    return out + 1 + digits


cdef inline char* put_time(char* out, const Position* at) noexcept nogil:
    """When something was captured or logged: in ISO 8601 as far as the input gives it, or the seconds elapsed."""
    cdef int64_t seconds = floor_divide(at.nanoseconds, 1000000000)
    cdef int64_t days = floor_divide(seconds, 86400)
    cdef uint32_t of_day = <uint32_t>(seconds - days * 86400)
    cdef uint64_t size = <uint64_t>at.nanoseconds
    cdef Date date
    if at.clock == ELAPSED:
        if at.nanoseconds < 0:
            out = put_char(out, c'-')
            size = 0 - size
        return put_fraction(put_unsigned(out, size // 1000000000), size % 1000000000, at.digits)
    if at.clock == UTC or at.clock == LOCAL or at.clock == NO_YEAR:
        date = date_of(days)
        out = put_char(out, c'-') if at.clock == NO_YEAR else put_padded(out, date.year, 4)
        out = put_pair(put_char(out, c'-'), date.month)
        out = put_char(put_pair(put_char(out, c'-'), date.day), c'T')
    out = put_char(put_pair(out, of_day // 3600), c':')
    out = put_char(put_pair(out, of_day // 60 % 60), c':')
    out = put_fraction(put_pair(out, of_day % 60), size - <uint64_t>seconds * 1000000000, at.digits)
    return put_char(out, c'Z') if at.clock == UTC else out
