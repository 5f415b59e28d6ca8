# The times of values and of positions as ASCII. The functions write as those of base/format.pxd do.

from libc.stdint cimport int64_t, uint8_t, uint16_t, uint32_t, uint64_t
from libc.string cimport memcpy

from meterwire._native.base.calendar cimport Date, date_of, floor_divide
from meterwire._native.base.format cimport literal, put, put_char, put_few, put_padded, put_pair, put_unsigned
from meterwire._native.model.program cimport DAY, MILLISECONDS, MONTH, SECONDS, YEAR
from meterwire._native.model.record cimport WILDCARD, Moment, Value
from meterwire._native.model.span cimport ELAPSED, LOCAL, NO_YEAR, UTC, Position

cdef enum:
    TIME_ROOM = 64


cdef struct Second:
    # The one that was last spelled. A zeroed one is none.
    int64_t start  # in nanoseconds
    char text[24]
    uint8_t size
    uint8_t clock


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
