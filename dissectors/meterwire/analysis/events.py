"""One row for each event. A record that is read twice is one row, and so are a start and its end."""

import datetime
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from decimal import Decimal
from typing import NamedTuple

from meterwire._terms import unit_words
from meterwire._words import Lang, Words
from meterwire.analysis.statements import Said, Statement
from meterwire.layout import Item, Role
from meterwire.layout.walk import named
from meterwire.protocols.interface import knowledge_of
from meterwire.protocols.quantities import MEASURING_POINT

_STARTS = ("started_at", "power_off_at")
_ENDS = ("ended_at", "power_on_at")
_BEGAN, _REPORTED = "began", "reported_events"
_UNDEFINED = Words("Event with no definition", "未定义的事件")
_MOST_DETAILS = 12

FindMeter = Callable[[str, int, datetime.datetime | None], str | None]
"""Of a terminal's point, at a time."""


class Event(NamedTuple):
    start: datetime.datetime | None
    end: datetime.datetime | None
    """Both by the device's clock. An event that goes on, or that is an instant, has no end."""
    seconds: int | None
    captured: str | None
    """The `time` of the first frame that told of it."""
    protocol: str
    link: str | None
    device: str
    pn: int | None
    meter: str | None
    id: str
    name: str
    detail: str
    frame: int


class Span(NamedTuple):
    """What one record tells of one event."""

    start: datetime.datetime | None
    end: datetime.datetime | None
    details: Sequence[Said]
    mark: object = None
    """A start and an end that come apart belong together if they have the same."""


def holds_events(item: Item) -> bool:
    if item.period:
        return item.period.startswith("event")
    return any(field.name.key == _REPORTED for field in named(item.up or ()))


def spans_of(statement: Statement) -> Iterator[Span]:
    """None for a record that has no time, which is an empty one."""
    keys = [said.name.key for said in statement.values]
    if statement.item is None:
        yield Span(None, None, ())
    elif _REPORTED in keys:
        yield from (Span(None, None, [said]) for said in statement.values if said.name.key == _REPORTED)
    else:
        for number, values in enumerate(_records(statement.values), _record_number(statement.item)):
            if span := _span(values, number):
                yield span


def _record_number(item: Item) -> int:
    count = item.period.partition("-")[2]
    return int(count) if count.isdecimal() else 1


def _records(values: Sequence[Said]) -> list[Sequence[Said]]:
    """An item may hold several, which all have the same keys."""
    if not any(key in (*_STARTS, *_ENDS, "occurred_at") for key in (said.name.key for said in values)):
        return [values]
    firsts = [at for at, said in enumerate(values) if said[:2] == values[0][:2]]
    return [values[first:end] for first, end in zip(firsts, [*firsts[1:], len(values)], strict=True)]


def _span(values: Sequence[Said], number: int) -> Span | None:
    ending = next((said for said in values if said.name.key in _ENDS), None)
    starting = next((said for said in values if said.name.key in _STARTS), None)
    starting = starting or next(
        (said for said in values if said.name.role is Role.READ_AT and said is not ending), None
    )
    starting = starting or next((said for said in values if said.time and said is not ending), None)
    began = next((said for said in values if said.name.key == _BEGAN), None)
    details = [said for said in values if all(said is not each for each in (starting, ending, began))]
    start, end = starting and starting.time, ending and ending.time
    if start and end and end < start:  # a record of a failure may hold the return from the one before
        end = None
    if not (start or end):
        return None
    if began is not None:
        mark = tuple(said.value for said in details if said.words or isinstance(said.value, bool))
        return Span(start, None, details, mark) if began.value else Span(None, start, details, mark)
    if starting and ending:
        return Span(start, end, details)
    return Span(start, end, details, number)


class _Told(NamedTuple):
    statement: Statement
    """Without its values."""
    span: Span


class Events:
    def __init__(self, find_meter: FindMeter) -> None:
        self._find_meter = find_meter
        self._series: dict[object, dict[object, _Told]] = defaultdict(dict)
        """By device and kind of event, and then by what tells one record from another."""

    def take(self, statement: Statement) -> None:
        knowledge = knowledge_of(statement.protocol)
        kind = knowledge.event_name(statement.id, statement.item) if statement.item else statement.id
        for span in spans_of(statement):
            told = self._with_meter(_Told(statement._replace(values=[]), span))
            series = self._series[
                statement.protocol, statement.link, statement.device, statement.pn or statement.meter, kind
            ]
            key = _identity(statement, span, knowledge.has_points)
            if (earlier := series.get(key)) is None:
                series[key] = told
            elif _is_fuller(span, earlier.span):
                series[key] = earlier._replace(span=span._replace(end=span.end or earlier.span.end))

    def rows(self, lang: Lang = "en") -> list[Event]:
        """In the order of their times."""
        found = [self._with_meter(told) for series in self._series.values() for told in _joined([*series.values()])]
        found.sort(key=lambda told: (told.span.start or told.span.end or datetime.datetime.max, told.statement.frame))
        return [_row(*told, lang) for told in found]

    def _with_meter(self, told: _Told) -> _Told:
        statement, span = told
        if statement.meter or not (statement.pn and statement.item and statement.item.point in (None, MEASURING_POINT)):
            named_meters = [said.value for said in span.details if said.name.role is Role.METER and said.value]
            meter = statement.meter or (str(named_meters[0]) if len(named_meters) == 1 else None)
        else:
            meter = self._find_meter(statement.device, statement.pn, span.start or span.end)
        return told._replace(statement=statement._replace(meter=meter))


def _identity(statement: Statement, span: Span, is_terminal: bool) -> object:
    """A terminal's times go by the minute, so its events differ also by content. A meter's may be read in parts."""
    if span.start and not (is_terminal and not any(said.name.key in _ENDS for said in statement.values)):
        return span.start
    return span.start, span.end, tuple(said.value for said in span.details)


def _is_fuller(span: Span, earlier: Span) -> bool:
    return (bool(span.end), len(span.details)) > (bool(earlier.end), len(earlier.details))


def _joined(series: list[_Told]) -> list[_Told]:
    """Each end that came alone closes the last start before it that is still open."""
    known_ends = {told.span.end for told in series if told.span.start}
    series.sort(key=lambda told: told.span.start or told.span.end or datetime.datetime.max)
    events: list[_Told] = []
    last_open: dict[object, int] = {}
    for told in series:
        span = told.span
        if span.start or not span.end:
            if span.start and not span.end:
                last_open[span.mark] = len(events)
            events.append(told)
        elif (place := _open_start(last_open, span)) is not None:
            first = events[place]
            statement = min(first.statement, told.statement, key=lambda statement: statement.frame)
            events[place] = _Told(statement, first.span._replace(end=span.end))
        elif span.end not in known_ends:
            events.append(told)
    return events


def _open_start(last_open: dict[object, int], end: Span) -> int | None:
    """Some terminals clear the flags in the record of an end."""
    if end.mark in last_open:
        return last_open.pop(end.mark)
    if isinstance(end.mark, tuple) and not any(end.mark) and last_open:
        return last_open.popitem()[1]
    return None


def _row(statement: Statement, span: Span, lang: Lang) -> Event:
    name, details = _UNDEFINED, span.details
    if details and details[0].name.key == _REPORTED and details[0].words:
        name, details = Words(*details[0].words), ()
    elif statement.item:
        name = knowledge_of(statement.protocol).event_name(statement.id, statement.item)
    seconds = round((span.end - span.start).total_seconds()) if span.start and span.end else None
    where = statement.protocol, statement.frame_link, statement.device, statement.pn, statement.meter
    what = statement.id, name.say(lang), _detail(details, lang)
    return Event(span.start, span.end, seconds, statement.captured, *where, *what, statement.frame)


def _detail(details: Sequence[Said], lang: Lang) -> str:
    """Flags that are set, and the other values that are there."""
    told = [said for said in details if said.value is not None and said.value is not False]
    parts = [_part(said, lang) for said in told if said.name.role is not Role.POINT]
    return Words("; ", "；").say(lang).join([*parts[:_MOST_DETAILS], *["…"] * (len(parts) > _MOST_DETAILS)])


def _part(said: Said, lang: Lang) -> str:
    names = [Words(name.en, name.zh).say(lang) for name in (said.parent, said.name) if name]
    label = Words(", ", " ").say(lang).join(dict.fromkeys(names))
    if said.value is True:
        return label
    value = f"{said.value:f}" if isinstance(said.value, Decimal) else said.value
    text = Words(*said.words).say(lang) if said.words else f"{value} {unit_words(said.name.unit, lang)}".rstrip()
    return f"{label}{Words(': ', '：').say(lang)}{text}"
