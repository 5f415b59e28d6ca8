# The base of the writers whose text is for people: in their language, with times in their zone.

from libc.stdint cimport INT64_MIN, int64_t, uint64_t

from meterwire._native.base.format cimport put, put_char
from meterwire._native.model.labels cimport CHINESE, ENGLISH, Language
from meterwire._native.model.span cimport LOCAL, NO_CLOCK, UTC, Position
from meterwire._native.model.times cimport put_next_time

import datetime

cdef int64_t ZONE_PERIOD = 900 * <int64_t>1000000000  # no zone changes its offset within one
cdef object EPOCH = datetime.datetime.fromtimestamp(0, datetime.UTC)


cdef struct Offset:
    int64_t period
    int64_t nanoseconds
    char text[6]


cdef class PeopleWriter(Writer):
    cdef Language language
    cdef object zone  # in which times in UTC are shown, or None
    cdef Offset offset

    def __cinit__(self, write, bint chinese, zone=None, *args):
        self.zone, self.offset.period = zone, INT64_MIN
        self.language = CHINESE if chinese else ENGLISH

    cdef inline char* put_when(self, char* out, Position at) except NULL nogil:
        if at.clock != UTC or self.zone is None:
            return out if at.clock == NO_CLOCK else put_next_time(put_char(out, c' '), &at, &self.second)
        if at.nanoseconds // ZONE_PERIOD != self.offset.period:
            self.find_offset(at.nanoseconds // ZONE_PERIOD)
        at.nanoseconds, at.clock = <int64_t>(<uint64_t>at.nanoseconds + <uint64_t>self.offset.nanoseconds), LOCAL
        return put(put_next_time(put_char(out, c' '), &at, &self.second), self.offset.text, sizeof(self.offset.text))

    cdef int find_offset(self, int64_t period) except -1 with gil:
        moment = EPOCH + datetime.timedelta(seconds=period * (ZONE_PERIOD // 1000000000))
        minutes = round(moment.astimezone(self.zone).utcoffset().total_seconds() / 60)
        cdef bytes text = f"{'-' if minutes < 0 else '+'}{abs(minutes) // 60:02}:{abs(minutes) % 60:02}".encode()
        self.offset.period, self.offset.nanoseconds = period, minutes * 60 * 10**9
        put(self.offset.text, <const char*>text, sizeof(self.offset.text))
        return 0
