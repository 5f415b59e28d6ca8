"""What the native counter hands over. A note counts the frames of one device that show the same thing."""

from enum import IntEnum
from typing import NamedTuple

from meterwire.layout import Bits, Field, Item


class Topic(IntEnum):
    UNANSWERED = 0
    RETRY = 1
    REFUSED = 2
    """`amount` is 1 where the device tried, and failed."""
    LOGIN = 3
    """Of a terminal that was there already."""
    LAPSE = 4
    """`amount` is the longest silence and `usual` the rhythm, in seconds."""
    STOPPED = 5
    """A lapse that lasts to the end."""
    SECOND_LINE = 6
    """A terminal speaks again on an earlier connection; `amount` is how long after the newer one began."""
    CLOCK_OFF = 7
    """`amount` is the greatest error in seconds; below 0 the clock is slow."""
    NO_DATA = 8
    FALL = 9
    """`usual` is the tariff, if it is one of several in the item."""
    EVENT = 10
    CONTROL = 11
    """`usual` is the master's address (MSA), or -1. `amount` is a Remark."""
    FAULTY_FRAMES = 12
    JUNK = 13
    GAPS = 14
    """In both, `amount` is the bytes."""
    LATE = 15


class Outcome(IntEnum):
    NONE = 0
    CONFIRMED = 1
    DENIED = 2
    PARTLY_DENIED = 3
    UNCONFIRMED = 4
    NOT_AWAITED = 5
    NOT_CAPTURED = 6
    FAILED = 7
    UNCERTAIN = 8
    """A reply came, and leaves it open."""


class Remark(IntEnum):
    """On a command."""

    NONE = 0
    EXPIRED = 1
    UNFINISHED = 2
    """Its last piece is not in the input."""


class Note(NamedTuple):
    topic: int
    device: int
    times: int
    frames: tuple[int, ...]
    amount: float
    usual: float
    outcome: int
    up: bool
    """Its first frame came from the device."""
    tapped: bool
    """It comes from a network capture or a dump, which may show one direction only."""


class Details(NamedTuple):
    """Of a note's first frame, but for `points` and `meters`."""

    time: str | None
    sender: str | None
    function: int
    id: str | None
    item: Item | None
    point: int
    """A pn or a Modbus register; below 0 for none."""
    points: tuple[int, ...]
    field: Field | Bits | None
    """The value that matters, if any: a reason, an action, a time or a register. The next three belong to it."""
    number: int
    value: str | None
    choice: tuple[str, str] | None
    earlier_value: str | None
    earlier_frame: int
    mixed: bool
    """The device has too many kinds of notes, and this one counts the rest."""
    meters: tuple[str, ...]
    """Those behind the device that requests name by their addresses."""
