"""What a capture holds that may explain a missing value, by terminal. causes.py draws the conclusions."""

import datetime
from collections import defaultdict
from collections.abc import Callable
from decimal import Decimal
from fnmatch import fnmatchcase
from functools import cache
from typing import NamedTuple, TypeVar

from meterwire.analysis.events import Events, holds_events, spans_of
from meterwire.analysis.places import Places
from meterwire.analysis.statements import Said, Statement
from meterwire.analysis.supply import SupplyReports
from meterwire.layout import Item
from meterwire.protocols.interface import Sign, knowledge_of

_MOST = 16  # of one kind, for one terminal or meter; the latest are kept
_Clue = TypeVar("_Clue")

Subject = tuple[str | None, int | str | None]
"""A terminal or bus, and on it a pn, a meter's address, or None for the whole."""


class Spell(NamedTuple):
    """An outage, or a time in which a meter could not be read."""

    start: datetime.datetime | None
    end: datetime.datetime | None
    frame: int


class Reset(NamedTuple):
    time: datetime.datetime | None
    """None for a command, whose time is that of its frame."""
    frame: int
    id: str
    clears_meters: bool


class PortSetting(NamedTuple):
    port: int
    speed: str
    frame: int


class Absence(NamedTuple):
    last_heard: int
    """0 if it never was."""
    back: int
    """0 if it never came back."""


class ClockError(NamedTuple):
    seconds: float | None
    """Below 0 the clock is slow; None where a device only reports that it is wrong."""
    frame: int


class Evidence:
    """The native Witness calls `wants`, `statement`, `absence` and `places`."""

    def __init__(self, events: Events | None, *, keeps_ratios: bool) -> None:
        self._events, self._keeps_ratios = events, keeps_ratios
        self._supply = SupplyReports()
        self.frame_places = Places()
        self.outages: dict[Subject, list[Spell]] = defaultdict(list)
        self.failures: dict[Subject, list[Spell]] = defaultdict(list)
        self.resets: dict[Subject, list[Reset]] = defaultdict(list)
        self.ports: dict[str | None, list[PortSetting]] = defaultdict(list)
        self.absences: dict[str | None, list[Absence]] = defaultdict(list)
        self.clocks: dict[Subject, ClockError] = {}
        self.suspended: dict[Subject, int] = {}
        self.found: dict[Subject, tuple[str, int]] = {}
        """Meters that a terminal has come upon by itself: the protocol that each speaks, and the frame."""
        self.ratios: dict[Subject, Decimal] = {}
        self._takers: dict[str, Callable[[Statement, Subject], None]] = {
            "power_lost": lambda statement, subject: _add_spells(self.outages[subject], statement),
            "reading_failed": lambda statement, subject: _add_spells(self.failures[subject], statement),
            "data_reset": self._take_reset,
            "all_reset": self._take_reset,
            "clock_wrong": self._take_clock,
            "port_speeds": self._take_ports,
            "suspension": self._take_suspension,
            "meters_found": self._take_found,
            "ratios": self._take_ratios,
        }

    def links(self) -> set[str | None]:
        """Those of which anything is known that may explain a missing value."""
        subjects = *self.outages, *self.failures, *self.resets, *self.clocks, *self.suspended, *self.found
        return {link for link, _ in subjects} | self.ports.keys() | self.absences.keys()

    def wants(self, protocol: str | None, id: str, item: Item) -> bool:
        if sign := sign_of(protocol, id):
            return self._keeps_ratios or sign.kind != "ratios"
        return self._events is not None and holds_events(item)

    def statement(self, fields: tuple[object, ...], _is_confirmed: bool) -> None:
        """A command comes unless it was refused."""
        statement = Statement._make(fields)
        for each in self._supply.split(statement._replace(values=[*map(Said._make, statement.values)])):
            self._take(each)

    def _take(self, statement: Statement) -> None:
        if self._events and statement.counted and (statement.item is None or holds_events(statement.item)):
            self._events.take(statement)
        sign = sign_of(statement.protocol, statement.id)
        flag = statement.get(sign.flag) if sign and sign.flag else None
        if sign and (not sign.flag or (flag and flag.value)):
            self._takers[sign.kind](statement, (statement.link, statement.pn or statement.meter))

    def absence(self, terminal: str, last_heard: int, back: int) -> None:
        _keep(self.absences[terminal], Absence(last_heard, back))

    def places(self, rows: bytes) -> None:
        self.frame_places.add(rows)

    def _take_reset(self, statement: Statement, subject: Subject) -> None:
        sign = sign_of(statement.protocol, statement.id)
        is_event = statement.item is not None and holds_events(statement.item)
        for time in [span.start for span in spans_of(statement)] if is_event else [None]:
            reset = Reset(time, statement.frame, statement.id, sign is not None and sign.kind == "all_reset")
            if time is None or all(time != known.time for known in self.resets[subject]):
                _keep(self.resets[subject], reset)

    def _take_clock(self, statement: Statement, subject: Subject) -> None:
        if any(span.start for span in spans_of(statement)):
            self.clocks.setdefault(subject, ClockError(None, statement.frame))

    def _take_ports(self, statement: Statement, _subject: Subject) -> None:
        for group in statement.groups("port"):
            port, speed = group["port"].value, group.get("baud_code")
            if isinstance(port, int) and speed and speed.words:
                _keep(self.ports[statement.link], PortSetting(port, speed.words[0], statement.frame))

    def _take_suspension(self, statement: Statement, subject: Subject) -> None:
        if statement.values and statement.values[0].value == 1:
            self.suspended[subject] = statement.frame
        else:
            self.suspended.pop(subject, None)

    def _take_found(self, statement: Statement, _subject: Subject) -> None:
        meter = None
        for said in statement.values:
            if said.is_meter:
                meter = str(said.value)
            elif meter and said.name.key.endswith("protocol") and said.words:
                self.found[statement.link, meter] = said.words[0], statement.frame

    def _take_ratios(self, statement: Statement, subject: Subject) -> None:
        voltage, current = (said and said.value for said in map(statement.get, ("pt_ratio", "ct_ratio")))
        if isinstance(voltage, int) and isinstance(current, int) and voltage * current:
            self.ratios[subject] = Decimal(voltage * current)


@cache
def sign_of(protocol: str | None, id: str) -> Sign | None:
    return next((sign for pattern, sign in knowledge_of(protocol).signs.items() if fnmatchcase(id, pattern)), None)


def _keep(clues: list[_Clue], clue: _Clue) -> None:
    clues[:] = [*clues[1 - _MOST :], clue]


def _add_spells(spells: list[Spell], statement: Statement) -> None:
    for start, end, *_ in spans_of(statement):
        for place, known in reversed(list(enumerate(spells))):
            ends_it = end and not (start or known.end) and known.start and known.start <= end
            if ends_it or (known.start == start if start else known.end == end):
                spells[place] = known._replace(end=end or known.end)
                break
        else:
            _keep(spells, Spell(start, end, statement.frame))
