# The times of readings, in milliseconds since 1970 on the device's own clock. docs/reference/readings.md has the rules.

from libc.stdint cimport INT64_MIN, int64_t

from meterwire._native.base.calendar cimport Date, date_of, days_of, floor_divide
from meterwire._native.model.program cimport DAY, HOURS, MINUTES, MONTH, SECONDS, YEAR
from meterwire._native.model.record cimport TIME, Moment, Value
from meterwire._native.model.span cimport LOCAL, Position
from meterwire._native.model.times cimport moment_of, put_time

cdef enum:
    A_SECOND = 1000
    A_MINUTE = 60 * A_SECOND
    AN_HOUR = 60 * A_MINUTE
    A_DAY = 24 * AN_HOUR
    LONGEST_MONTH = 31  # days


cdef struct Period:
    # A day or a month; an instant has both ends the same.
    int64_t start
    int64_t end


cdef inline int64_t no_time() noexcept nogil:
    """It lies before every time."""
    return INT64_MIN


cdef inline Period instant(int64_t time) noexcept nogil:
    return Period(time, time)


cdef inline Date date_at(int64_t time) noexcept nogil:
    return date_of(floor_divide(time, A_DAY))


cdef inline int64_t month_start(Date date, int later) noexcept nogil:
    cdef int months = 12 * date.year + date.month - 1 + later
    return days_of(Date(months // 12, months % 12 + 1, 1)) * A_DAY


cdef inline int64_t in_month(Date date, int later, int64_t since_start) noexcept nogil:
    """No time where the month is too short."""
    cdef int64_t time = month_start(date, later) + since_start
    return time if time < month_start(date, later + 1) else no_time()


cdef inline int64_t with_year(int month, int64_t since_start, int64_t known) noexcept nogil:
    """Clocks differ, so it may lie a day ahead. Up to a month ahead, a wrong clock is as likely as last year."""
    cdef Date date = date_at(known + A_DAY)
    cdef int64_t time
    cdef int year
    for year in range(date.year + 1, date.year - 2, -1):
        time = in_month(Date(year, month, 1), 0, since_start)
        if no_time() < time <= known + <int64_t>LONGEST_MONTH * A_DAY:
            return time if time <= known + A_DAY else no_time()
    return no_time()


cdef inline int64_t with_month(int64_t since_start, Period known) noexcept nogil:
    cdef int64_t time
    cdef int later
    if known.start < known.end:
        time = in_month(date_at(known.start), 0, since_start)
        if known.start <= time <= known.end:
            return time
    for later in range(1, -2, -1):
        time = in_month(date_at(known.end), later, since_start)
        if no_time() < time <= known.end + A_DAY:
            return time if known.start == known.end or time >= known.start - A_DAY else no_time()
    return no_time()


cdef inline int64_t with_date(int64_t of_day, Period known) noexcept nogil:
    if known.end == no_time():
        return no_time()
    if known.start < known.end:
        return known.start + of_day if known.end - known.start == A_DAY else no_time()
    return floor_divide(known.end + AN_HOUR - of_day, A_DAY) * A_DAY + of_day


cdef inline int64_t time_of(const Value* value, Period known) noexcept nogil:
    """When a TIME value begins. Where it lacks its year, month or date, it is the latest such time by `known`."""
    cdef Moment moment = moment_of(value)
    cdef int first = value.size >> 8
    cdef int64_t within
    if value.kind != TIME or first > HOURS or value.number & 0x808080808080LL:  # a wildcard
        return no_time()
    within = (
        moment.parts[<int>HOURS] * AN_HOUR + moment.parts[<int>MINUTES] * A_MINUTE
        + moment.parts[<int>SECONDS] * A_SECOND + moment.milliseconds
    )
    if first == HOURS:
        return with_date(within, known)
    within += <int64_t>max(moment.parts[<int>DAY] - 1, 0) * A_DAY
    if first == YEAR:
        return days_of(Date(2000 + moment.parts[<int>YEAR], max(moment.parts[<int>MONTH], 1), 1)) * A_DAY + within
    if known.end == no_time():
        return no_time()
    return with_year(moment.parts[<int>MONTH], within, known.end) if first == MONTH else with_month(within, known)


cdef inline Period period_of(const Value* value, Period known) noexcept nogil:
    """The whole day or month, where the value gives no more."""
    cdef int64_t start = time_of(value, known)
    cdef int last = value.size & 0xFF
    if start == no_time() or last > DAY:
        return instant(start)
    return Period(start, start + A_DAY if last == DAY else month_start(date_at(start), 1 if last == MONTH else 12))


cdef inline int64_t months_before(int64_t time, int count) noexcept nogil:
    """The end of the month that lies so many before that of the time."""
    return time if time == no_time() or count == 0 else month_start(date_at(time), 1 - count)


cdef int64_t hour_start(int hour, int64_t now, bint is_complete) noexcept nogil:
    """Of the last full hour, which some terminals number by its start and some by its end.

    It is the end where that hour has only begun, and yet all its points are there.
    """
    cdef int64_t start = with_date(hour * AN_HOUR, instant(now))
    if is_complete and start != no_time() and start - 5 * A_MINUTE <= now < start + 55 * A_MINUTE:
        return start - AN_HOUR
    return start


cdef char* put_period(char* out, Period period) noexcept nogil:
    """As 2024-05, 2024-05-16 or, for an instant, 2024-05-17T00:00."""
    cdef Position at
    at.nanoseconds, at.clock, at.digits = period.start * <int64_t>1000000, LOCAL, 0
    put_time(out, &at)
    return out + (16 if period.start == period.end else 10 if period.end - period.start == A_DAY else 7)
