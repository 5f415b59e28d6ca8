# Binary times that begin with the whole year. Any part may be all FF, which is a wildcard.
#
# A TIME value holds the years 2000 to 2099. A time of another year, such as a task's end in 2100, becomes TEXT.

from libc.stdint cimport int64_t, uint8_t, uint16_t, uint32_t, uint64_t
from libc.string cimport memcpy, memset

from meterwire._native.base.cursor cimport big_endian
from meterwire._native.base.format cimport NUMBER_ROOM, put_padded
from meterwire._native.decode.formats cimport is_on_calendar
from meterwire._native.model.program cimport MILLISECONDS, SECONDS, SPARE_PART, YEAR, Node
from meterwire._native.model.record cimport MISSING, NOT_A_TIME, TEXT, TIME, WILDCARD, Moment, Value
from meterwire._native.model.times cimport put_moment

cdef enum:
    ANY_YEAR = 0xFFFF
    FIRST_YEAR = 2000


cdef bint read_date(Walk* walk, const Node* node, const uint8_t* data, Value* value) except -1 nogil:
    cdef Moment moment
    cdef uint32_t year = <uint32_t>big_endian(data, 2), milliseconds = ANY_YEAR
    cdef bint all_wild = year == ANY_YEAR, all_zero = year == 0
    cdef int i, last = YEAR
    memset(&moment, 0, sizeof(Moment))
    for i in range(1, node.width):
        if node.data[i] == MILLISECONDS:
            milliseconds = <uint32_t>big_endian(data + i + 1, 2)
            all_wild, all_zero = all_wild and milliseconds == ANY_YEAR, all_zero and milliseconds == 0
        elif node.data[i] != SPARE_PART:
            last = node.data[i]
            moment.parts[last] = data[i + 1]
            all_wild, all_zero = all_wild and data[i + 1] == WILDCARD, all_zero and data[i + 1] == 0
    if all_wild or all_zero:
        value.kind = MISSING
        return True
    if milliseconds != ANY_YEAR:
        moment.milliseconds, last = <uint16_t>milliseconds, MILLISECONDS
    moment.parts[<int>YEAR] = WILDCARD if year == ANY_YEAR else like_year(year)
    if not is_on_calendar(&moment, YEAR, last) or year == 0 or 9999 < year < ANY_YEAR:
        return bad_value(walk, value, NOT_A_TIME)
    value.kind, value.number, value.size = TIME, moment.milliseconds, <uint16_t>last
    for i in range(<int>MILLISECONDS):
        value.number = <int64_t>(<uint64_t>value.number << 8 | moment.parts[i])
    return year == ANY_YEAR or FIRST_YEAR <= year < FIRST_YEAR + 100 or spell_date(walk, value, year)


cdef inline bint read_usual_date(const Node* node, const uint8_t* data, Value* value) noexcept nogil:
    """Of this century, down to the second, with no wildcard, and on a day that every month has."""
    if node.width != 6 or node.data[5] != SECONDS:
        return False
    cdef uint32_t year = <uint32_t>big_endian(data, 2)
    if not FIRST_YEAR <= year < FIRST_YEAR + 100:
        return False
    if not (1 <= data[2] <= 12 and 1 <= data[3] <= 28 and data[4] < 24 and data[5] < 60 and data[6] < 60):
        return False
    value.kind, value.size = TIME, SECONDS
    value.number = <int64_t>(<uint64_t>(year - FIRST_YEAR) << 40 | big_endian(data + 2, 5))
    return True


cdef inline uint8_t like_year(uint32_t year) noexcept nogil:
    """The year itself, counted from 2000; or one of that century whose February is as long."""
    if FIRST_YEAR <= year < FIRST_YEAR + 100:
        return <uint8_t>(year - FIRST_YEAR)
    return not (year % 4 == 0 and (year % 100 != 0 or year % 400 == 0))


cdef bint spell_date(Walk* walk, Value* value, uint32_t year) except -1 nogil:
    cdef char text[NUMBER_ROOM]
    cdef char digits[NUMBER_ROOM]
    cdef size_t size = put_moment(text, value) - text
    put_padded(digits, year, 4)
    memcpy(text, digits, 4)
    value.kind = TEXT
    keep_text(walk, value, text, size)
    return True
