"""Reports that name several meters whose supply has failed or returned, and have no time of their own.

Each is turned into one record for each meter, timed by its frame, which events.py and evidence.py read like any other.
"""

import datetime
from collections.abc import Iterator

from meterwire.analysis.statements import Said, Statement
from meterwire.layout import Item, Name, Role

_EVENT, _POWERED = "supply_event", "powered"
_FAILED, _RETURNED = 1, 2
_REPEATS_FOR = datetime.timedelta(hours=1)
"""Modules repeat a report. After so long, the same one again is a new event whose counterpart was lost."""

_OUTAGE = Item("Power failure", "停电", up=(), period="event")
_AT = Name("occurred_at", "Occurred at", "发生时间", role=Role.READ_AT)
_BEGAN = Name("began", "Began", "起止标志")
_UNTIMED = Name("reported_events", "Event", "事件")
_TIMED_BY_REPORT = Said(Name("timed_by_report", "Timed by its report", "以上报时刻计"), None, True, None)


class SupplyReports:
    def __init__(self) -> None:
        self._last: dict[tuple[str | None, str], tuple[object, datetime.datetime | None]] = {}
        """By link and meter: what was last reported, and when."""

    def split(self, statement: Statement) -> Iterator[Statement]:
        """Any other statement comes back as it is."""
        event = statement.get(_EVENT)
        if event is None or event.value not in (_FAILED, _RETURNED):
            yield statement
            return
        for meter in _meters(statement, has_failed=event.value == _FAILED):
            if self._is_news(statement, meter, event):
                yield statement._replace(device=meter, meter=meter, item=_OUTAGE, values=_record(statement, event))

    def _is_news(self, statement: Statement, meter: str, event: Said) -> bool:
        last, then = self._last.get((statement.link, meter), (None, None))
        self._last[statement.link, meter] = event.value, statement.time
        return last != event.value or bool(statement.time and then and statement.time - then > _REPEATS_FOR)


def _meters(statement: Statement, *, has_failed: bool) -> Iterator[str]:
    """A collector lists all its meters, each with whether it has power."""
    for said, behind in zip(statement.values, [*statement.values[1:], None], strict=True):
        is_unaffected = behind is not None and behind.name.key == _POWERED and bool(behind.value) == has_failed
        if said.is_meter and not is_unaffected:
            yield str(said.value)


def _record(statement: Statement, event: Said) -> list[Said]:
    if statement.time is None:
        return [Said(_UNTIMED, None, statement.frame, event.words)]
    at = Said(_AT, None, statement.time.isoformat(), None)
    return [at, Said(_BEGAN, None, event.value == _FAILED, None), _TIMED_BY_REPORT]
