"""How the bytes of one value are read. Multi-byte values travel low byte first unless a format says otherwise.

A value whose bytes are all the protocol's filler is missing. That holds for Bcd and Time in both directions, and for
the formats that have `fill` only in frames that travel up: a master has no missing data.
"""

from collections.abc import Mapping, Sequence
from typing import Literal, NamedTuple

from meterwire.layout.counts import Size

Choices = Mapping[int, tuple[str, str]]
"""English and Chinese words by the integer on the wire. A value that is not listed is shown as its number."""


class Range(NamedTuple):
    """Integers on the wire that the text allows, from `low` to `high`: in one edition, or in all."""

    low: int
    high: int
    edition: int | None = None


Valid = Sequence[Range]
"""A value in none of these keeps its number and gets the problem `out_of_range`. Empty where the text allows any."""


def between(low: int, high: int, edition: int | None = None) -> tuple[Range, ...]:
    return (Range(low, high, edition),)


def one_of(*values: int) -> tuple[Range, ...]:
    return tuple(Range(value, value) for value in values)


class Int(NamedTuple):
    """A binary integer of 1 to 8 bytes, shown as `(raw + plus) * scale`. From 2 ** 63 on it is a bad value."""

    size: int
    signed: bool = False
    scale: str = "1"
    plus: int = 0
    choices: Choices | None = None
    fill: bool = True
    """False where the filler is a value like any other: counts, lengths, pointers, counters."""
    hex: bool = False
    """People know the value in hex. Records still hold a number."""
    big_endian: bool = False
    swap_words: bool = False
    """With `big_endian`: the low 16-bit word comes first."""
    valid: Valid = ()


class Bcd(NamedTuple):
    """A packed BCD number of 1 to 8 bytes."""

    size: int
    decimals: int = 0
    signed: bool = False
    """The top bit is the sign."""
    top: Literal["digit", "exponent", "thousands"] = "digit"
    """What the top nibble holds. In the last two, its bit 0 is the sign. "exponent": bits 3-1 are g, and the number is
    multiplied by 10 ** (4 - g). "thousands": bit 2 multiplies it by 1000."""
    choices: Choices | None = None
    """By the digits read as a decimal integer."""
    big_endian: bool = False
    valid: Valid = ()
    """Likewise."""


class Float(NamedTuple):
    """An IEEE 754 number, high byte first: the shortest decimal that reads back as it, times `scale`."""

    scale: str = "1"
    swap_words: bool = False
    size: Literal[4, 8] = 4


class Time(NamedTuple):
    """A date, a time of day or both.

    `parts` names the bytes in wire order: YY (from 2000), MM, DD, hh, mm, ss; WM, a month under three weekday bits;
    xx, a spare byte; and ms, two bytes of milliseconds, binary and high byte first. A binary time may begin with
    YYYY, the whole year in two such bytes, and have WD, a weekday (0 is Sunday) that is not shown.
    """

    parts: str
    binary: bool = False
    wildcard: int | None = None
    """The byte that means "every" in a part, shown as `**`. A wildcard of 0 applies to MM and DD alone."""
    ends_day: bool = False
    """It may be 24:00."""

    @property
    def size(self) -> int:
        return sum(2 if part in ("ms", "YYYY") else 1 for part in self.parts.split())


class Address(NamedTuple):
    """Bytes that name something, shown as a string.

    digits: the last byte first, in upper-case hex, so that BCD reads as on a nameplate and wildcards show.
    phone: nibbles in wire order, high first, up to the first F; A is "," and B is "#"; C to E are a bad value.
    ipv4 and mac: in wire order, as usual.
    flagged: in wire order and upper-case hex, behind a byte whose low nibble is their number less one. That byte is
    shown, before a colon, only if its high nibble is not 0. Where the number is wrong, all the bytes are the address.
    """

    size: Size
    style: Literal["digits", "phone", "ipv4", "mac", "flagged"] = "digits"
    fill: bool = True


class Text(NamedTuple):
    """Characters, less the NULs that pad the end. ASCII must be printable, and GB18030 and UTF-8 well formed.

    "escaped" is ASCII in which any other byte, and the backslash, is shown as a backslash, x and two hex digits.
    """

    size: Size
    encoding: Literal["ascii", "gb18030", "utf-8", "escaped"] = "ascii"
    reverse: bool = False
    """The last character comes first. NULs are then dropped at both ends.

    Padding follows a text, so bytes that end in NUL or a space, and begin with neither, are read in wire order.
    """


class Bytes(NamedTuple):
    """Opaque bytes, in lower-case hex and wire order. Never missing."""

    size: Size
    encrypted: bool = False
    """Cipher text: unless it is empty, the frame gets the problem `encrypted`."""
    preview: bool = False
    """It shows bytes without taking them: the nodes behind it read them. In building it is ignored."""


class Embedded(NamedTuple):
    """As Bytes, and the frames found in them go to the item's `frames`."""

    size: Size


class Bitmap(NamedTuple):
    """The list of the set bits' numbers; the lowest bit of the first byte is `first`."""

    size: Size
    first: int = 1
    width: int = 0
    """The bits that count, where the higher ones are spare."""
    choices: Choices | None = None
    """By the number in the list."""
    fill: bool = True
    big_endian: bool = False
    top_first: bool = False
    """The highest bit of each byte has the lowest number."""


class Selector(NamedTuple):
    """A byte of bits and a byte that says which eight numbers they stand for, as a list of numbers.

    functions: group g begins at 8g + 1. points: group g begins at 8g - 7; 00 00 is [0], FF 00 is ["all"], and any other
    pair with a zero byte is a bad value. points_in_groups: the same, but the second byte has a bit for each group.
    """

    of: Literal["points", "points_in_groups", "functions"]


class Given(NamedTuple):
    """An integer that takes no bytes: `value`, plus that byte of the item's identifier (0 is the lowest)."""

    value: int = 0
    byte: int | None = None
    text: str = ""
    """If there is one, it is the value instead."""


Format = Int | Bcd | Float | Time | Address | Text | Bytes | Embedded | Bitmap | Selector | Given


def scale_parts(scale: str) -> tuple[int, int]:
    """An integer and a number of decimals: "0.25" gives (25, 2)."""
    digits, _, exponent = scale.lower().partition("e")
    whole, _, fraction = digits.partition(".")
    return int(whole + fraction), len(fraction) - int(exponent or 0)
