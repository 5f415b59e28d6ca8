# Turns stamps into the times of positions. The calendar, which is Python, is asked only when the date changes.

from libc.stdint cimport int64_t
from libc.string cimport memcmp

from meterwire._native.model.span cimport ELAPSED, LOCAL, NO_CLOCK, NO_YEAR, TIME_OF_DAY, UTC, Position

cdef int64_t MINUTE = 60 * <int64_t>SECOND
cdef int64_t HOUR = 60 * MINUTE
cdef int64_t DAY = 24 * HOUR
cdef int64_t DAYS = 84006  # from 1970 to 2200


cdef class LogClock:
    cdef object calendar
    cdef bint has_zone
    cdef int kinds  # a bit for each kind of stamp that has come without a date
    cdef Date date  # the last that the log gave
    cdef bint valid  # whether the calendar has that date
    cdef int64_t day
    cdef int clock  # a Clock: how much of a date `day` is
    cdef int64_t last_time  # of day, or -1
    cdef int64_t quarter  # of an hour, for which `offset` holds
    cdef int64_t offset

    def __init__(self, calendar):
        self.calendar = calendar
        self.has_zone = calendar.timezone is not None
        self.clock = TIME_OF_DAY if calendar.first_day is None else LOCAL
        self.day = calendar.first_day or 0
        self.last_time = self.quarter = -1

    cdef int set_date(self, const Date* date, const Position* position) except -1 nogil:
        if memcmp(date, &self.date, sizeof(Date)) == 0:
            return 0
        self.date = date[0]
        return self.resolve_date(position)

    cdef int resolve_date(self, const Position* position) except -1 with gil:
        found = self.calendar.resolve(tuple(self.date.parts), self.date.separator, position.number)
        self.valid = found is not None
        if self.valid:
            self.day, has_year = found
            self.clock = LOCAL if has_year else NO_YEAR
            self.last_time = -1
        return 0

    cdef int64_t follow_day(self, int64_t time, const Position* position) except? -1 nogil:
        """The day of a time that has no date. Midnight has passed if the time is far behind the last."""
        if 0 <= self.last_time < MINUTE and time > DAY - MINUTE and self.day:
            return self.day - 1  # a line that was written late
        if time < self.last_time - 12 * HOUR:
            self.day += 1
        elif time < self.last_time - MINUTE and self.clock != TIME_OF_DAY:
            with gil:
                self.calendar.time_went_back(position.number)
        self.last_time = time
        return self.day

    cdef int64_t zone_at(self, int64_t local) except? -1 nogil:
        if local // (15 * MINUTE) != self.quarter:
            self.quarter = local // (15 * MINUTE)
            with gil:
                self.offset = self.calendar.offset_at(local // SECOND)
        return self.offset

    cdef int note_kind(self, const Stamp* stamp) except -1 with gil:
        self.kinds |= 1 << stamp.kind
        if stamp.kind == UNIX_TIME:
            self.calendar.has_unix_times = True
        elif stamp.kind == WALL_TIME:
            self.calendar.has_bare_times = True
        return 0

    cdef int set_time(self, const Stamp* stamp, Position* position) except -1 nogil:
        """Gives the position, whose line number is set, the time of a stamp."""
        position.nanoseconds = stamp.nanoseconds
        position.digits = stamp.digits
        if not self.kinds >> stamp.kind & 1 and not has_date(stamp):
            self.note_kind(stamp)
        if stamp.kind in (NO_TIME, UNIX_TIME, ELAPSED_TIME):
            position.clock = NO_CLOCK if stamp.kind == NO_TIME else UTC if stamp.kind == UNIX_TIME else ELAPSED
            return 0
        cdef int64_t day
        if has_date(stamp):
            self.set_date(&stamp.date, position)
            if not self.valid:
                position.clock = TIME_OF_DAY
                return 0
            self.last_time = stamp.nanoseconds
            day = self.day
        else:
            day = self.follow_day(stamp.nanoseconds, position)
        if not 0 <= day < DAYS:
            position.clock = TIME_OF_DAY
            with gil:
                self.calendar.out_of_range(position.number)
            return 0
        position.nanoseconds += day * DAY
        position.clock = self.clock
        if self.clock == LOCAL and (stamp.zoned or self.has_zone):
            position.nanoseconds -= (stamp.zone if stamp.zoned else self.zone_at(position.nanoseconds)) * SECOND
            position.clock = UTC
        return 0
