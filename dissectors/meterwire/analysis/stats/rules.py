"""What counts as a finding, and how bad it is. The native counter asks `Rules` once for each thing that it meets."""

import datetime
import re
from collections.abc import Collection
from enum import IntFlag
from typing import NamedTuple

from meterwire.analysis.stats.notes import Note, Outcome, Topic
from meterwire.layout import Field, Item, Name
from meterwire.layout.walk import nodes
from meterwire.protocols.interface import knowledge_of

CHINA = datetime.timezone(datetime.timedelta(hours=8))


class Thresholds(NamedTuple):
    timeout: float = 30
    """Seconds that a reply may take, where nothing else shows that the sender gave up."""
    echo: float = 0.1
    """The same request again within so many seconds is an echo and no retry."""
    retries: float = 1
    reconnects: float = 1
    """So many of either, for one device, make a finding."""
    lapse: float = 2.5
    """A terminal is silent after so many of its own heartbeat intervals."""
    overlap: float = 10
    """Seconds that an old connection may still deliver a frame after the new one began."""
    drift: float = 180
    """Seconds that a clock may be off."""
    fall: float = 0
    """What a register may lose, in its own unit."""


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
    Topic.RETRY: "retry",
    Topic.CONTROL: "control",
    Topic.EVENT: "event",
}
"""The worst first."""
HARMLESS = ("control", "event")
_RANKS = {topic: rank for rank, topic in enumerate(CODES)}

# Combined energies are sums with signs, and so are forward and reverse reactive energy: they may fall.
_CUMULATIVE = re.compile(r"((forward|reverse)_(active|apparent|fundamental|harmonic)|q[1-4]_reactive|\w+_loss)_energy")
# What a sound single-phase or simple meter leaves empty.
_OPTIONAL = re.compile(r"reactive|apparent|zero_sequence|unbalance|harmonic|thd|angle|demand|loss|season|temperature")


class Trait(IntFlag):
    EXPECTED = 1
    """An item that lacks this value and has no other is missing data."""
    CUMULATIVE = 2


class Rules(NamedTuple):
    thresholds: Thresholds
    timezone: datetime.tzinfo

    def commands(self, protocol: str) -> Collection[int]:
        """The function codes that change a device."""
        return knowledge_of(protocol).commands

    def traits(self, name: Name) -> int:
        expected = name.phase in ("", "A") and not name.tariff and not _OPTIONAL.search(name.quantity)
        return Trait.EXPECTED * expected | Trait.CUMULATIVE * bool(_CUMULATIVE.fullmatch(name.quantity))

    def expects(self, item: Item) -> bool:
        """Whether a reply that leaves this item out is missing data."""
        names = [node.name for _, node in nodes(item.up or ()) if isinstance(node, Field)]
        return any(name.quantity and self.traits(name) & Trait.EXPECTED for name in names)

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
    """Lower is worse. A command that failed comes before those that did not."""
    return 2 * _RANKS[note.topic] + (note.outcome not in (Outcome.DENIED, Outcome.PARTLY_DENIED, Outcome.UNCONFIRMED))
