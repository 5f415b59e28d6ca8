"""The options that take a time, a date or a zone."""

from __future__ import annotations

import datetime as dt
import re
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, TypeVar

import click

from meterwire._times import DATE, date_of, refusal, zone_of
from meterwire._words import MeterwireError, Words
from meterwire.cli.terminal import said

_SECOND = 10**9
_DAY = 86400 * _SECOND
_EVER = 2**63 - 1
_EPOCH = dt.datetime(1970, 1, 1)
_UTC, _LOCAL, _NO_YEAR, _TIME_OF_DAY, _ELAPSED = range(1, 6)  # the clocks of cext/model/span.pxd

_MOMENT = rf"(?:{DATE})?[T ]*(?:(\d\d?):(\d\d)(?::(\d\d)(?:[.,](\d{{1,9}}))?)?)? *(Z|[+-][\d:]+)?"

_Parsed = TypeVar("_Parsed")
Window = tuple[int, int, bool, int]


def parse_date(text: str) -> dt.date:
    return _option(date_of, text)


def parse_zone(text: str) -> dt.tzinfo:
    return _option(zone_of, text)


def _option(parse: Callable[[str], _Parsed], text: str) -> _Parsed:
    try:
        return parse(text)
    except MeterwireError as error:
        raise click.BadParameter(said(*error.words)) from None


class Bound(NamedTuple):
    """A value of --since or --until: a date, a time of day, both, or seconds elapsed."""

    date: dt.date | None = None
    nanoseconds: int | None = None
    """Since midnight, or elapsed."""
    zone: dt.tzinfo | None = None
    elapsed: bool = False


def parse_bound(text: str) -> Bound:
    try:
        if re.fullmatch(r"\d{1,7}(\.\d{1,9})?", text):
            whole, _, fraction = text.partition(".")
            return Bound(nanoseconds=int(whole + fraction.ljust(9, "0")), elapsed=True)
        year, month, day, hour, minute, second, fraction, zone = _groups(_MOMENT, text.upper())
        date = dt.date(int(year), int(month), int(day)) if year else None
        nanoseconds = None
        if hour or not date:
            time = dt.time(int(hour), int(minute), int(second or 0))
            nanoseconds = (time.hour * 3600 + time.minute * 60 + time.second) * _SECOND + int(fraction.ljust(9, "0"))
        return Bound(date, nanoseconds, parse_zone(zone) if zone else None)
    except ValueError:
        raise _refusal(
            text, "a time such as 2024-05-17T08:30 or 08:30", "时间（如 2024-05-17T08:30 或 08:30）"
        ) from None


def windows(since: Bound | None, until: Bound | None, zone: dt.tzinfo | None) -> dict[int, Window] | None:
    """For each kind of clock that can be held against the bounds, the times that pass; as Selection takes them.

    A bound with no zone of its own is in `zone`; without that, it is compared with the times as they are printed.
    """
    bounds = [bound for bound in (since, until) if bound]
    if not bounds:
        return None
    if len({(bound.elapsed, bound.date is None) for bound in bounds}) > 1:
        raise click.UsageError(
            said(
                "give --since and --until in one form: both with a date, or neither",
                "--since 与 --until 须同为带日期或不带日期",
            )
        )

    def window(clock: int) -> Window:
        first = _nanoseconds(since, 0, clock, zone) if since else None
        last = _nanoseconds(until, _DAY - 1, clock, zone) if until else None
        if bounds[0].elapsed or (bounds[0].date and clock != _TIME_OF_DAY):
            return -_EVER if first is None else first, _EVER if last is None else last, False, 0
        shift = _offset(bounds[0].zone or zone, dt.datetime.now()) if clock == _UTC else 0
        return 0 if first is None else first % _DAY, _DAY - 1 if last is None else last % _DAY, True, shift

    if bounds[0].elapsed:
        return {_ELAPSED: window(_ELAPSED)}
    one_day = len({bound.date for bound in bounds}) == 1
    return {clock: window(clock) for clock in (_UTC, _LOCAL, _NO_YEAR, *([_TIME_OF_DAY] if one_day else []))}


def zone_remark(options: Mapping[str, Any]) -> Words | None:
    """For a command with these options that has read a capture: that it took a bound to be in UTC."""
    bounds = {f"--{name}": options.get(name) for name in ("since", "until")}
    unzoned = [name for name, bound in bounds.items() if bound and not (bound.zone or bound.elapsed)]
    if not unzoned or options.get("timezone"):
        return None
    return Words(
        f"{' and '.join(unzoned)}: a time with no zone is taken as UTC in a capture; for China's time, "
        "add --timezone +08:00, or write it as 08:30+08:00",
        f"{' 和 '.join(unzoned)}：在抓包文件中，未注明时区的时间按 UTC 计；若指北京时间，"
        "请加 --timezone +08:00，或写成 08:30+08:00",
    )


def _nanoseconds(bound: Bound, default_time: int, clock: int, zone: dt.tzinfo | None) -> int:
    of_day = default_time if bound.nanoseconds is None else bound.nanoseconds
    if bound.date is None:
        return of_day
    midnight = dt.datetime.combine(bound.date.replace(year=2000) if clock == _NO_YEAR else bound.date, dt.time())
    offset = _offset(bound.zone or zone, midnight + dt.timedelta(seconds=of_day // _SECOND)) if clock == _UTC else 0
    return max(-_EVER, min((midnight - _EPOCH).days * _DAY + of_day - offset, _EVER))


def _offset(zone: dt.tzinfo | None, when: dt.datetime) -> int:
    return int(((zone or dt.UTC).utcoffset(when) or dt.timedelta()).total_seconds()) * _SECOND


def _groups(pattern: str, text: str) -> tuple[str, ...]:
    if not (match := re.fullmatch(pattern, text.strip())):
        raise ValueError(text)
    return match.groups("")


def _refusal(text: str, en: str, zh: str) -> click.BadParameter:
    return click.BadParameter(said(*refusal(text, en, zh).words))
