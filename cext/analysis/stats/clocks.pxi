# Clocks that are off.

from libc.math cimport fabs
from libc.stdint cimport INT64_MIN, int64_t

from meterwire._native.base.calendar cimport Date, days_of, floor_divide
from meterwire._native.model.program cimport DAY, HOURS, MINUTES, MONTH, SECONDS, YEAR
from meterwire._native.model.record cimport WILDCARD, Moment, Record, Value
from meterwire._native.model.span cimport ELAPSED, LOCAL, NO_CLOCK, UTC, Position
from meterwire._native.model.times cimport moment_of

cdef enum:
    DAY_SECONDS = 86400
    ZONE_PERIOD = 900  # seconds

cdef int64_t BILLION = 1000000000
cdef int64_t NO_TIME = INT64_MIN


cdef int64_t seconds_of(const Value* value) noexcept nogil:
    """Since 1970 or, with no date, since midnight. NO_TIME where it has a wildcard or only a part of a date."""
    cdef Moment moment = moment_of(value)
    cdef int first = value.size >> 8, last = min(value.size & 0xFF, <int>SECONDS), part
    cdef int[SECONDS + 1] parts = [0, 1, 1, 0, 0, 0]
    for part in range(first, last + 1):
        parts[part] = moment.parts[part]
        if moment.parts[part] == WILDCARD:
            return NO_TIME
    cdef int64_t seconds = 3600 * parts[<int>HOURS] + 60 * parts[<int>MINUTES] + parts[<int>SECONDS]
    if first != YEAR:
        return seconds if first == HOURS else NO_TIME
    return seconds + DAY_SECONDS * days_of(Date(2000 + parts[<int>YEAR], parts[<int>MONTH], parts[<int>DAY]))


cdef int64_t local_seconds(Stats* stats, const Position* at) except? -1 nogil:
    cdef int64_t seconds = floor_divide(at.nanoseconds, BILLION)
    if at.clock == UTC and seconds // ZONE_PERIOD != stats.zone_period:
        stats.zone_period = seconds // ZONE_PERIOD
        with gil:
            stats.zone_offset = (<object>stats.rules).utc_offset(seconds)
    return seconds + (stats.zone_offset if at.clock == UTC else 0)


cdef bint has_expired(Stats* stats, const Value* valid_until, const Position* at) except -1 nogil:
    if valid_until.label == NULL or valid_until.size >> 8 != YEAR or at.clock not in (UTC, LOCAL):
        return False
    cdef int64_t end = seconds_of(valid_until)
    return end != NO_TIME and end < local_seconds(stats, at)


cdef int check_clock(const Scan* scan, const Value* value) except -1 nogil:
    """The clock was read at some time between the request and the reply, and is cut to its last part."""
    cdef const Record* record = scan.visit.record
    cdef const Position* at = &record.span.position
    cdef int last = value.size & 0xFF
    cdef int64_t clock = seconds_of(value), error, waited = 0
    cdef int64_t unit = 1 if last >= SECONDS else 60 if last == MINUTES else 3600 if last == HOURS else DAY_SECONDS
    cdef bint dated = value.size >> 8 == YEAR and at.clock in (UTC, LOCAL)
    cdef Note* note
    if clock == NO_TIME or at.clock in (NO_CLOCK, ELAPSED) or last < <int>(DAY if dated else HOURS):
        return 0
    if record.request:
        waited = max((at.nanoseconds - record.request_time) // BILLION, 0)
    error = clock - local_seconds(scan.stats, at)
    if not dated:
        error -= floor_divide(error + DAY_SECONDS // 2, DAY_SECONDS) * DAY_SECONDS
    if error < 0:
        error = min(error + unit - 1 + waited, 0)
    if fabs(<double>error) * BILLION > scan.stats.drift:
        note = note_frame(scan.stats, scan.visit, scan.device, CLOCK_OFF, 0, scan.item, value)
        if fabs(<double>error) > fabs(note.amount):
            note.amount = error
    return 0


cdef int check_meter_clock(const Scan* scan, const Value* value) except -1 nogil:
    """A terminal gives a meter's clock beside the minute in which it read it, which may be hours ago."""
    cdef Stats* stats = scan.stats
    cdef const Position* at = &scan.visit.record.span.position
    cdef int64_t clock = seconds_of(value), read_at = NO_TIME if scan.moment == NULL else seconds_of(scan.moment)
    cdef int64_t drift = stats.drift // BILLION
    cdef Note* note
    if clock == NO_TIME or read_at == NO_TIME or -drift <= clock - read_at <= drift + 59:
        return 0
    if at.clock in (UTC, LOCAL) and -drift <= clock - local_seconds(stats, at) <= drift:
        return 0  # it is the terminal's clock that is off
    cdef int64_t error = clock - read_at - 59 * (clock > read_at)
    note = note_frame(scan.stats, scan.visit, scan.device, CLOCK_OFF, 1, scan.item, value)
    add_point(scan.stats, note, scan.item.point)
    if fabs(<double>error) > fabs(note.amount):
        note.amount = error
    return 0
