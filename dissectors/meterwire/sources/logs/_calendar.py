"""What the dates of a log mean: the order of their parts, the year where they lack one, and the zone."""

import datetime as dt

from meterwire._words import Notify, Words

Parts = tuple[int, int, int]

_ABSENT = -1
_EPOCH = dt.datetime(1970, 1, 1)
_LATE = 60  # seconds by which a line may be written out of turn
_LEAP_YEAR = 2000  # stands in for a year that is not known, and is never shown
_ORDERS = {
    "ymd": Words("year, month, day", "年、月、日"),
    "dmy": Words("day, month, year", "日、月、年"),
    "mdy": Words("month, day, year", "月、日、年"),
    "md": Words("month, day", "月、日"),
    "dm": Words("day, month", "日、月"),
}


def _day_number(date: dt.date) -> int:
    return (date - _EPOCH.date()).days


def _date(year: int, month: int, day: int) -> dt.date | None:
    try:
        return dt.date(year, month, day)
    except ValueError:
        return None


def _readings(parts: Parts, separator: int) -> dict[str, dt.date]:
    """The date under each order that the calendar allows, the usual order for its separator first."""
    if parts[2] == _ABSENT:
        orders = ["dm", "md"] if separator == ord(".") else ["md", "dm"]
    elif parts[2] > 99:
        orders = ["dmy", "mdy"]
    else:
        orders = ["dmy", "ymd", "mdy"] if separator == ord(".") else ["ymd", "dmy", "mdy"]
    readings = {}
    for order in orders:
        named = dict(zip(order, parts, strict=False))
        year = named.get("y", _LEAP_YEAR)
        if date := _date(year if year > 99 else 2000 + year, named["m"], named["d"]):
            readings[order] = date
    return readings


class Calendar:
    def __init__(self, notify: Notify, date: dt.date | None, timezone: dt.tzinfo | None) -> None:
        self.timezone = timezone
        self.first_day = None if date is None else _day_number(date)
        self.has_unix_times = False
        self.has_bare_times = False
        """Whether a time of day has come with no date on its line."""
        self._notify = notify
        self._given = date
        self._orders = set(_ORDERS)  # that all dates so far allow
        self._previous: dict[str, dt.date] = {}  # the readings of the last date learnt
        self._guess: str | None = None
        self._last = date  # from which a date without a year takes one
        self._last_utc = 0
        self._said: set[str] = set()

    def learn(self, parts: Parts, separator: int) -> None:
        """Rule out the orders that a date, or the step from the one before it, speaks against."""
        readings = _readings(parts, separator) if separator else {}
        if not readings or readings == self._previous:
            return
        likely = {order for order, date in readings.items() if self._is_expected(order, date)}
        self._orders = self._orders & likely or self._orders & set(readings) or set(readings)
        self._previous = readings

    def _is_expected(self, order: str, date: dt.date) -> bool:
        if order in self._previous:
            return (date - self._previous[order]).days == 1
        given = self._given
        return given is not None and (date == given if "y" in order else date == given.replace(year=_LEAP_YEAR))

    def resolve(self, parts: Parts, separator: int, line: int) -> tuple[int, bool] | None:
        """A date's day since 1970 and whether its year is known; None if there is no such date."""
        year, month, day = self._in_order(parts, separator, line) if separator else parts
        date = self._with_year(month, day) if year == _ABSENT else _date(year, month, day)
        if date is None:
            self._say_once(
                "no such date",
                f"line {line}: the calendar has no such date; only the time of day is given",
                f"第 {line} 行：日历中没有这个日期，只给出时刻",
            )
            return None
        is_first = self._last is self._given  # midnight may have passed in the lines before it
        if is_first and self._given and not 0 <= (date - self._given).days <= self.has_bare_times:
            self._say_once(
                "own date",
                f"line {line}: the log gives its own date, {date}, which holds in place of --date",
                f"第 {line} 行：日志自带日期 {date}，以其为准，不使用 --date",
            )
        self._last = date
        return _day_number(date), year != _ABSENT or self._given is not None

    @property
    def has_ignored_date(self) -> bool:
        """Whether a date was given, and the log had neither a time of day for it nor a date to hold against it."""
        return self._given is not None and self._last is self._given and not self.has_bare_times

    def _in_order(self, parts: Parts, separator: int, line: int) -> Parts:
        readings = _readings(parts, separator)
        if self._guess or not self._orders & set(readings) or not self._previous:
            self.learn(parts, separator)
        possible = {order: date for order, date in readings.items() if order in self._orders}
        if not possible:
            return 0, 0, 0
        order, date = next(iter(possible.items()))
        written = chr(separator).join(f"{part:02}" for part in parts if part != _ABSENT)
        words = _ORDERS[order]
        if self._guess not in (None, order):
            self._notify(
                Words(
                    f"line {line}: {written} shows that dates are {words.en}; the dates before it were misread. "
                    "Read again with the log's first day as --date",
                    f"第 {line} 行：{written} 表明日期顺序是{words.zh}，此前的日期有误。"
                    "请用 --date 给出日志的第一天后重新读取",
                )
            )
            self._guess = order
        elif len(set(possible.values())) > 1 and self._guess is None:
            self._notify(
                Words(
                    f"line {line}: day and month cannot be told apart in {written}; it is read as {words.en}. "
                    "To settle it, give the log's first day as --date",
                    f"第 {line} 行：无法区分 {written} 中的日和月，按{words.zh}的顺序读取。"
                    "可用 --date 给出日志的第一天",
                )
            )
            self._guess = order
        return date.year if "y" in order else _ABSENT, date.month, date.day

    def _with_year(self, month: int, day: int) -> dt.date | None:
        """The date in the year that puts it nearest to the last one."""
        last = self._last
        if last is None:
            return _date(_LEAP_YEAR, month, day)
        years = range(last.year - 1, last.year + (2 if self._given else 4))
        dates = (date for year in years if (date := _date(year, month, day)))
        return min(dates, key=lambda date: abs(date - last), default=None)

    def offset_at(self, local_seconds: int) -> int:
        """How many seconds the given zone is ahead of UTC at a local time.

        Where summer time ends, an hour comes twice. It is the second if the first lies before the time last asked for.
        """
        local = (_EPOCH + dt.timedelta(seconds=local_seconds)).replace(tzinfo=self.timezone)
        first, second = (
            int((local.replace(fold=fold).utcoffset() or dt.timedelta()).total_seconds()) for fold in (0, 1)
        )
        offset = second if local_seconds - first < self._last_utc - _LATE <= local_seconds - second else first
        self._last_utc = local_seconds - offset
        return offset

    def time_went_back(self, line: int) -> None:
        self._say_once(
            "time went back",
            f"line {line}: the time goes back by less than 12 hours; it is taken to be the same day",
            f"第 {line} 行：时间倒退了不到 12 小时，按同一天处理",
        )

    def out_of_range(self, line: int) -> None:
        self._say_once(
            "out of range",
            f"line {line}: the day is not within the years 1970 to 2199; only the time of day is given",
            f"第 {line} 行：日期不在 1970 至 2199 年之间，只给出时刻",
        )

    def _say_once(self, topic: str, en: str, zh: str) -> None:
        if topic not in self._said:
            self._said.add(topic)
            self._notify(Words(en, zh))
