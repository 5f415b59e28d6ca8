"""What counts as a finding, and how bad it is. The native counter asks `Rules` once for each thing that it meets."""

import datetime
import re
from collections.abc import Callable
from enum import IntFlag
from typing import NamedTuple

from meterwire._words import Words
from meterwire.analysis.stats.notes import Note, Outcome, Topic
from meterwire.analysis.thresholds import Thresholds
from meterwire.layout import Field, Float, Item, Name
from meterwire.layout.walk import named
from meterwire.protocols.expected import expects, is_expected
from meterwire.protocols.interface import knowledge_of
from meterwire.protocols.quantities import MEASURING_POINT

CODES: dict[int, str] = {
    Topic.STOPPED: "silent",
    Topic.SECOND_LINE: "duplicate_address",
    Topic.FALL: "energy_backwards",
    Topic.NO_DATA: "missing_data",
    Topic.UNANSWERED: "unanswered",
    Topic.REFUSED: "refused",
    Topic.LAPSE: "silent",
    Topic.LOGIN: "reconnect",
    Topic.CLOCK_OFF: "clock_drift",
    Topic.FAULTY_FRAMES: "damaged",
    Topic.JUNK: "damaged",
    Topic.GAPS: "damaged",
    Topic.LATE: "late_reply",
    Topic.RETRY: "retry",
    Topic.CONTROL: "control",
    Topic.EVENT: "event",
}
"""The worst first."""
CODE_NAMES = {
    "silent": Words("Silent", "心跳中断"),
    "duplicate_address": Words("Duplicate address", "地址重复"),
    "energy_backwards": Words("Energy backwards", "电能倒走"),
    "missing_data": Words("Missing data", "数据缺失"),
    "unanswered": Words("Unanswered", "无应答"),
    "refused": Words("Refused", "被拒绝"),
    "reconnect": Words("Reconnect", "重复登录"),
    "clock_drift": Words("Clock drift", "时钟偏差"),
    "damaged": Words("Damaged", "报文损坏"),
    "late_reply": Words("Late reply", "应答迟到"),
    "retry": Words("Retry", "重发"),
    "control": Words("Control", "控制与设置"),
    "event": Words("Event", "事件"),
}
HARMLESS = ("control", "event")
OUTCOMES: dict[int, str] = {
    Outcome.CONFIRMED: "confirmed",
    Outcome.DENIED: "refused",
    Outcome.FAILED: "failed",
    Outcome.UNCONFIRMED: "unanswered",
    Outcome.UNCERTAIN: "unknown",
    Outcome.NOT_AWAITED: "unknown",
    Outcome.NOT_CAPTURED: "unknown",
}
_RANKS = {topic: rank for rank, topic in enumerate(CODES)}

# Combined energies are sums with signs, and so are forward and reverse reactive energy: they may fall.
_CUMULATIVE = re.compile(
    r"((forward|reverse)_(active|apparent|fundamental|harmonic)|q[1-4]_reactive|\w+_loss|heat)_energy(_gj)?|volume"
)


class Trait(IntFlag):
    EXPECTED = 1
    """An item that lacks this value and has no other is missing data."""
    CUMULATIVE = 2
    HIGH_BYTE_FIRST = 4
    OF_METER = 8
    """An item whose pn is a measuring point."""


class Rules(NamedTuple):
    thresholds: Thresholds
    timezone: datetime.tzinfo
    came_otherwise: Callable[[str, int, Item, str], bool] = lambda terminal, pn, item, day: False
    """Whether a freeze that a terminal lacks was then read from the meter."""
    checks_values: bool = True
    """False saves the memory for registers and missing values, where nobody wants those findings."""

    def traits(self, name: Name, source: object = None) -> int:
        format = source.format if isinstance(source, Field) else None
        order = Trait.HIGH_BYTE_FIRST * (isinstance(format, Float) or getattr(format, "big_endian", False))
        if not self.checks_values:
            return order
        if isinstance(source, Item):
            return Trait.OF_METER * (source.point == MEASURING_POINT)
        expected = is_expected(name)
        return order | Trait.EXPECTED * expected | Trait.CUMULATIVE * bool(_CUMULATIVE.fullmatch(name.quantity))

    def expects(self, item: Item) -> int:
        """0 unless a reply that leaves this item out is missing data; else the same for items that hold the same."""
        quantities = (field.name.quantity for field in named(item.up or ()) if is_expected(field.name))
        return (
            hash((next(filter(None, quantities), ""), item.period)) % 2**62 + 1
            if self.checks_values and expects(item)
            else 0
        )

    def event_code(self, protocol: str) -> tuple[str, str]:
        """The key of the field that begins a record in a terminal's list of events, and the prefix of its id."""
        return next(((key, table.prefix) for key, table in knowledge_of(protocol).inner_items.items()), ("", ""))

    def event_kind(self, protocol: str, code: int, item: Item) -> int:
        return hash(knowledge_of(protocol).event_kind(code, item))

    def utc_offset(self, seconds: int) -> int:
        """Of the devices' clocks, at so many seconds since 1970."""
        moment = datetime.datetime.fromtimestamp(0, datetime.UTC) + datetime.timedelta(seconds=seconds)
        return int((moment.astimezone(self.timezone).utcoffset() or datetime.timedelta()).total_seconds())


def shows_twins(note: Note, thresholds: Thresholds) -> bool:
    """One late frame on an old connection does not; a second return to it does."""
    return note.topic == Topic.SECOND_LINE and (note.times > 1 or note.amount > thresholds.overlap)


def weight(note: Note, thresholds: Thresholds, *, has_twin: bool, directions: tuple[int, int]) -> int:
    """The count of the finding that a note makes, or 0. `directions` are the capture's frames down and up."""
    if note.topic in (Topic.UNANSWERED, Topic.RETRY) and note.tapped and not directions[not note.up]:
        return 0
    if note.topic == Topic.RETRY:
        return note.times * (note.times >= thresholds.retries)
    if note.topic == Topic.LOGIN:
        logins = note.times - has_twin  # the twin's first login is no second one
        return logins * (logins >= thresholds.reconnects)
    if note.topic == Topic.SECOND_LINE:
        return note.times * has_twin
    if note.topic == Topic.FALL:
        return note.times * (not has_twin)  # twins have different meters
    return note.times


def rank(note: Note) -> int:
    """Lower is worse. A command that may have gone wrong comes before the others."""
    return 2 * _RANKS[note.topic] + (note.outcome in (Outcome.CONFIRMED, Outcome.NOT_AWAITED, Outcome.NOT_CAPTURED))
