"""Named values, and the structure that holds them. A body is a sequence of nodes in wire order."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from enum import Enum
from typing import Literal, NamedTuple

from meterwire.layout.counts import LENGTH, Count, Length, Size
from meterwire.layout.formats import Bytes, Choices, Format, Valid


class Role(Enum):
    """What a field tells about the measured values of its item."""

    READ_AT = "read_at"
    """When the values after it were read or recorded."""
    FROZEN_AT = "frozen_at"
    """The day, month or instant that they are frozen for, or a curve's first point. It outranks READ_AT.

    Values that are frozen for a day or a month are taken at its end.
    """
    HOUR = "hour"
    """The hour whose points follow; the first is one interval after it begins."""
    INTERVAL = "interval"
    """Minutes between points."""
    OCCURRED_AT = "occurred_at"
    """When the extreme of the same quantity, phase and tariff occurred."""
    TARIFF = "tariff"
    ORDER = "order"
    """The tariff, or the harmonic order, of the value after it."""
    POINT = "point"
    """The point that the values of an event belong to. It outranks the item's pn."""
    METER = "meter"
    """The address of the meter that the values after it come from."""
    CLOCK = "clock"
    """The sender's own clock at the time of sending."""
    ENDED_AT = "ended_at"
    """When an event ended."""
    PHASE = "phase"
    """A flag that is set if the values after it are of its phase."""
    VALID_UNTIL = "valid_until"
    """When a command lapses."""
    FREEZE_MODE = "freeze_mode"
    """Flags for the items that a meter's freezes hold. Its `detail` is the period of those freezes."""
    PACKED = "packed"
    """An object in a layout that was chosen by length alone, and holds only if FREEZE_MODE selects every item."""
    SUMMARY = "summary"
    """It says what a frame or an object is. A line that sums a frame up shows those of the header."""


class Axis(Enum):
    """What the elements of a repeat run over."""

    TARIFF = "tariff"
    TIME = "time"
    ORDER = "order"
    SETTLEMENT = "settlement"
    """0 is the present; n is the n-th last settlement day."""
    RECORD = "record"
    """n is the n-th last record."""
    COLUMN = "column"
    """The cells of a row. A time or a meter that one of them gives holds for all."""


class Name(NamedTuple):
    """A key of the records with its labels. Called with a format, it gives a Field."""

    key: str
    en: str
    zh: str
    unit: str = ""
    quantity: str = ""
    """What is measured, where the value is a reading. Settings and limits have none."""
    phase: str = ""
    """A, B, C, N, AB, BC or CA; empty for the whole."""
    tariff: int | None = None
    """0 for the total of all tariffs."""
    role: Role | None = None
    secret: bool = False
    detail: str = ""
    """What tells it, or the values in it, from others of the same quantity: a word of the readings' column `detail`.

    The values in an object with the detail `end` are those at ENDED_AT. In a present item, an object's detail `today`
    or `this-month` is the period of its values instead.
    """
    hidden: bool = False
    """The records have it for programs. People are not shown it, since other fields say the same."""

    def __call__(self, format: Format) -> Field:
        return Field(self, format)


class Field(NamedTuple):
    name: Name
    format: Format


class Bit(NamedTuple):
    """`width` bits from bit `low` of a Bits, shown as `(raw + plus) * scale`, or as true or false."""

    name: Name
    low: int
    width: int = 1
    choices: Choices | None = None
    scale: str = "1"
    plus: int = 0
    bcd: bool = False
    boolean: bool = False
    valid: Valid = ()


class Bits(NamedTuple):
    """A word of 1 to 7 bytes cut into bit fields; bits that none covers are spare.

    With a name the fields are an object, null where the word is missing. Without one they stand in the parent, each
    null where the word is missing.
    """

    size: int
    fields: Sequence[Bit]
    name: Name | None = None
    fill: bool = True
    big_endian: bool = False


class Group(NamedTuple):
    """An object."""

    name: Name
    body: Body


class Repeat(NamedTuple):
    """An array, under its element's key. People see the elements numbered `first`, `first + step` and so on."""

    element: Field | Bits | Group | Tagged
    times: Count
    axis: Axis | None = None
    first: int = 1
    step: int = 1


class Sized(NamedTuple):
    """A region of so many bytes. A misfit inside it is reported, and reading goes on behind it."""

    size: Size
    body: Body


class Switch(NamedTuple):
    """The body chosen by the integer on the wire of an earlier field. With no case and no default, reading stops."""

    key: str
    cases: Mapping[int, Body]
    default: Body | None = None


class Editions(NamedTuple):
    """The body of the edition under which the frame is being read."""

    cases: Mapping[int, Body]
    default: Body


class FirstFit(NamedTuple):
    """The first body that fits and ends at the region's end; else the first that fits; else the first.

    A body fits if nothing in it misfits or is an unknown item. Without `exact`, where a body ends does not matter:
    that is for optional parts told by a constant.
    """

    bodies: Sequence[Body]
    exact: bool = True


class Const(NamedTuple):
    """Bytes that must be there and are not shown. Where they differ, reading stops."""

    value: bytes


class Spare(NamedTuple):
    """Bytes that mean nothing and are not shown."""

    size: int


class Checksum(NamedTuple):
    """One byte: the sum of the bytes from the start of the innermost Group."""

    name: Name


class Table(NamedTuple):
    """A set of items by key. An item's id is the prefix and the key: in decimal, or in so many hex digits."""

    name: str
    prefix: str = ""
    digits: int = 0
    whole: bool = False
    """An item that misfits is shown raw altogether, since its length is all that tells its layouts apart."""
    fill: int | None = None
    """A filler of its own, beside that of the frame."""

    def id(self, key: int) -> str:
        return f"{self.prefix}{key:0{self.digits}X}" if self.digits else f"{self.prefix}{key}"


class Delegate(NamedTuple):
    """The rest of the region is one side of an item of a table.

    With a `key`, that earlier field selects the item, whose `id` and `name` are shown before its fields. With none, it
    is the item that the frame's header selects. With no `side`, the item is only named.
    """

    table: Table
    key: str | None = None
    side: Literal["down", "up"] | None = "up"


class Tagged(NamedTuple):
    """The body chosen by the next byte, which is not shown. For any other byte, `default` is read from that byte on.

    With a `name` it is one value, which may stray from its type: the tag 0 makes it null, and what `default` reads is
    an object of that name.
    """

    cases: Mapping[int, Body]
    default: Body | None = None
    name: Name | None = None


class Members(NamedTuple):
    """A Length, and so many values: one for each node of `first`, and those behind them as the array `rest`."""

    first: Body
    rest: Repeat
    sure: int | None = None
    """If their number is not that of `first`, only so many are its: a gap would give the others each other's scales."""
    alone: Body | None = None
    """How an element of `rest` reads where an identifier asks for it alone, if not as in the array."""


class TypeRef(NamedTuple):
    """The body that has this key among `types`. It may refer to itself, up to MOST_DEPTH deep."""

    types: Mapping[str, Body]
    key: str


class Reference(NamedTuple):
    """The key of an item of a table, high byte first, and then `body`.

    As a "value" it is shown as `id` and `name`. So is a "column", which a later Content then fills; the columns in its
    body lie inside it. An "item" begins an item of the frame, whose fields are those of `body`.
    """

    table: Table
    body: Body = ()
    use: Literal["value", "column", "item"] = "value"


class Content(NamedTuple):
    """One side of the item that the last Reference began; or `unknown`, where the table does not have that.

    With `cells` it is a row instead: an array with an object for each column, which has `id`, `name` and the column's
    content. For a column with others inside, that is the tag 1, their number as a Length, and their cells.
    """

    table: Table
    side: Literal["down", "up"]
    unknown: Body
    cells: Name | None = None


class Items(NamedTuple):
    """`shared`, and then `each` so many times. The items that begin in it each get the values of `shared` first."""

    each: Body
    times: int | Length = LENGTH
    shared: Body = ()


MOST_DEPTH = 24
MOST_COLUMNS = 512
"""Of one item."""

Node = (
    Field | Bits | Group | Repeat | Sized | Switch | Editions | FirstFit | Const | Spare | Checksum | Delegate
    | Tagged | Members | TypeRef | Reference | Content | Items
)  # fmt: skip
Body = Sequence[Node]


def field(key: str, en: str, zh: str, format: Format, unit: str = "", *, secret: bool = False) -> Field:
    return Field(Name(key, en, zh, unit, secret=secret), format)


def bit(
    key: str,
    en: str,
    zh: str,
    low: int,
    width: int = 1,
    choices: Choices | None = None,
    *,
    unit: str = "",
    scale: str = "1",
    plus: int = 0,
    valid: Valid = (),
) -> Bit:
    return Bit(Name(key, en, zh, unit), low, width, choices, scale, plus, valid=valid)


def flag(key: str, en: str, zh: str, low: int) -> Bit:
    return Bit(Name(key, en, zh), low, boolean=True)


def preview(key: str, en: str, zh: str, size: Size) -> Field:
    """A key for bytes that the nodes behind it read, kept for the programs that know it."""
    return Field(Name(key, en, zh, hidden=True), Bytes(size, preview=True))


def group(key: str, en: str, zh: str, body: Body) -> Group:
    return Group(Name(key, en, zh), body)
