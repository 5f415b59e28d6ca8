from libc.stdint cimport int64_t

from meterwire._native.log_stamp cimport Date, Stamp
from meterwire._native.span cimport Position


cdef class LogClock:
    cdef object calendar
    cdef bint has_zone
    cdef Date date  # the last that the log gave
    cdef bint valid  # whether the calendar has that date
    cdef int64_t day
    cdef int clock  # a Clock: how much of a date `day` is
    cdef int64_t last_time  # of day, or -1
    cdef int64_t quarter  # of an hour, for which `offset` holds
    cdef int64_t offset

    # Gives the position, whose line number is set, the time of a stamp.
    cdef int set_time(self, const Stamp* stamp, Position* position) except -1 nogil
    cdef int set_date(self, const Date* date, const Position* position) except -1 nogil
    cdef int resolve_date(self, const Position* position) except -1 with gil
    cdef int64_t follow_day(self, int64_t time, const Position* position) except? -1 nogil
    cdef int64_t zone_at(self, int64_t local) except? -1 nogil
