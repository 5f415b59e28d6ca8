# Numbers, bytes and times as ASCII. Each function writes at `out`, where the caller has made room, and returns the end.
# It may write up to OVERRUN bytes past that end.

from libc.stdint cimport int64_t, uint8_t, uint16_t, uint32_t, uint64_t
from libc.string cimport memcpy, memmove, memset, strlen

from meterwire._native.digits cimport QUADS
from meterwire._native.labels cimport JSON_PADDING, Label
from meterwire._native.program cimport DAY, MILLISECONDS, MONTH, SECONDS, YEAR
from meterwire._native.record cimport WILDCARD, Moment, Value
from meterwire._native.span cimport ELAPSED, LOCAL, NO_YEAR, UTC, Position


cdef enum:
    OVERRUN = 16
    NUMBER_ROOM = 176  # any int64 with any int8 of decimals
    TIME_ROOM = 64
    HEX_BLOCK = 16


cdef struct Date:
    int year
    int month
    int day


cdef struct Second:
    # The one that was last spelled. A zeroed one is none.
    int64_t start  # in nanoseconds
    char text[24]
    uint8_t size
    uint8_t clock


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


cdef inline char* put_label(char* out, const Label* label) noexcept nogil:
    """Its JSON. This one may write JSON_PADDING bytes past the end."""
    if label.json_size <= JSON_PADDING:
        memcpy(out, label.json, JSON_PADDING)
    else:
        memcpy(out, label.json, label.json_size)
    return out + label.json_size


cdef inline char* put_few(char* out, uint32_t number, size_t count) noexcept nogil:
    """The last one to four digits of a number below 10,000."""
    memcpy(out, &QUADS[4 * <size_t>number + 4 - count], 4)
    return out + count


cdef inline char* put_pair(char* out, uint32_t number) noexcept nogil:
    """Two digits of a number below 100, and nothing past them."""
    return put(out, &QUADS[4 * <size_t>number + 2], 2)


cdef inline char* put_padded(char* out, uint64_t number, size_t count) noexcept nogil:
    """The last `count` digits."""
    if count > 4:
        out, count = put_padded(out, number // 10000, count - 4), 4
    return put_few(out, <uint32_t>(number % 10000), count)


cdef inline size_t digit_count(uint64_t number) noexcept nogil:
    cdef size_t count = 1
    while number >= 10000:
        number //= 10000
        count += 4
    return count + (number >= 10) + (number >= 100) + (number >= 1000)


cdef inline char* put_small(char* out, uint32_t number) noexcept nogil:
    """A number below 10,000."""
    return put_few(out, number, 4 - (number < 10) - (number < 100) - (number < 1000))


cdef inline char* put_unsigned(char* out, uint64_t number) noexcept nogil:
    if number < 10000:
        return put_small(out, <uint32_t>number)
    if number < 100000000:
        return put_few(put_small(out, <uint32_t>number // 10000), <uint32_t>number % 10000, 4)
    return put_padded(out, number, digit_count(number))


cdef inline char* put_decimal(char* out, int64_t number, int decimals) noexcept nogil:
    """number / 10 ** decimals, with all those decimals."""
    cdef uint64_t size = <uint64_t>number, scale
    if number < 0:
        out = put_char(out, c'-')
        size = 0 - size
    if decimals == 0:
        return put_unsigned(out, size)
    if not 0 < decimals <= 4:
        return put_odd_decimal(out, size, decimals)
    scale = 0x271003E80064000AULL >> 16 * (decimals - 1) & 0xFFFF  # 10, 100, 1,000 or 10,000
    return put_few(put_char(put_unsigned(out, size // scale), c'.'), <uint32_t>(size % scale), decimals)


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


cdef inline char hex_digit(uint8_t nibble) noexcept nogil:
    return <char>(nibble + (c'0' if nibble < 10 else c'a' - 10))


cdef inline char* put_each_hex(char* out, const uint8_t* data, size_t size) noexcept nogil:
    cdef size_t i
    cdef uint8_t byte
    for i in range(size):
        byte = data[i]
        out[2 * i] = hex_digit(byte >> 4)
        out[2 * i + 1] = hex_digit(byte & 15)
    return out + 2 * size


cdef inline char* put_hex(char* out, const uint8_t* data, size_t size) noexcept nogil:
    """Bytes in their order, in lower case. Compilers do a whole block at once, so the last overlaps the one before."""
    cdef uint8_t last[HEX_BLOCK]
    if size < HEX_BLOCK:
        return put_each_hex(out, data, size)
    put_each_hex(out, data, (size - 1) // HEX_BLOCK * HEX_BLOCK)
    memcpy(last, data + size - HEX_BLOCK, HEX_BLOCK)
    return put_each_hex(out + 2 * (size - HEX_BLOCK), last, HEX_BLOCK)


cdef inline char* put_code(char* out, uint64_t number, size_t digits) noexcept nogil:
    """A number in so many upper-case hex digits."""
    cdef const char* signs = "0123456789ABCDEF"
    cdef size_t i
    for i in range(digits):
        out[digits - 1 - i] = signs[number >> 4 * i & 15]
    return out + digits


cdef inline void put_function_id(char* out, uint8_t afn, uint32_t fn) noexcept nogil:
    """Such as 0C.F129, with a NUL behind it."""
    put_unsigned(literal(put_code(out, afn, 2), ".F"), fn)[0] = 0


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
    if value.size > SECONDS or parts & 0x808080808080ULL:
        return put_partial_moment(out, value)
    literal(out, "20YY-MM-DDThh:mm:ss")
    put_pair(out + 2, <uint8_t>(parts >> 40))
    put_pair(out + 5, <uint8_t>(parts >> 32))
    put_pair(out + 8, <uint8_t>(parts >> 24))
    put_pair(out + 11, <uint8_t>(parts >> 16))
    put_pair(out + 14, <uint8_t>(parts >> 8))
    put_pair(out + 17, <uint8_t>parts)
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
    put_few(put_char(out, c'.'), <uint32_t>nanoseconds // 100000, 4)
    put_few(out + 5, <uint32_t>nanoseconds // 10 % 10000, 4)
    out[9] = <char>(c'0' + <uint32_t>nanoseconds % 10)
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


cdef inline char* put_next_time(char* out, const Position* at, Second* last) noexcept nogil:
    """As put_time. Where frames come fast, most have the second of the one before."""
    cdef uint64_t fraction = <uint64_t>at.nanoseconds - <uint64_t>last.start
    cdef char* end
    if at.clock == last.clock and fraction < 1000000000:
        memcpy(out, last.text, sizeof(last.text))
        out = put_fraction(out + last.size, fraction, at.digits)
        return put_char(out, c'Z') if at.clock == UTC else out
    end = put_time(out, at)
    if at.clock != ELAPSED and at.nanoseconds >= 0:
        memcpy(last.text, out, sizeof(last.text))
        last.start, last.clock = at.nanoseconds - at.nanoseconds % 1000000000, at.clock
        last.size = <uint8_t>(end - out - (at.clock == UTC) - at.digits - (at.digits > 0))
    return end
