# Dates and times as a log writes them. Each reader returns the end of what it read, or NULL.

from libc.stdint cimport int64_t, uint8_t

from meterwire._native.log_text cimport Text

cdef enum:
    ABSENT = -1
    SECOND = 1000000000  # nanoseconds


cdef struct Date:
    int[3] parts  # all 0 where there is no date
    int separator  # 0 if the parts are year (or ABSENT), month and day; else they are in the order written


cdef enum TimeKind:
    NO_TIME
    WALL_TIME
    UNIX_TIME
    ELAPSED_TIME


cdef struct Stamp:
    Date date
    TimeKind kind
    int64_t nanoseconds
    uint8_t digits  # of the second's fraction
    bint zoned
    int zone  # seconds east of UTC


cdef Text read_stamp(Text text, Stamp* stamp) noexcept nogil
cdef Text read_named_stamp(Text text, Stamp* stamp) noexcept nogil
cdef Text read_compact_stamp(Text text, Stamp* stamp) noexcept nogil
cdef Text read_elapsed(Text text, int exponent, Stamp* stamp) noexcept nogil


cdef inline bint has_date(const Stamp* stamp) noexcept nogil:
    return stamp.date.parts[1] != 0
