"""How many: the size of a field or region in bytes, or the elements of a repeat."""

from collections.abc import Mapping
from typing import NamedTuple


class Ref(NamedTuple):
    """`raw * times + plus`, where `raw` is the integer on the wire of the last field read that has this key.

    A `raw` that `lookup` lists gives the count listed there. With `only`, any other is a bad value, as is a count
    below zero.
    """

    key: str
    plus: int = 0
    times: int = 1
    lookup: Mapping[int, int] | None = None
    only: bool = False


class SetBits(NamedTuple):
    """One element for each number in an earlier Bitmap; each element gets that number as `index`."""

    key: str


class Rest(NamedTuple):
    """Up to `leave` bytes before the region's end. With `per`, the count is those bytes divided by it, rounded down."""

    leave: int = 0
    per: int = 0


class Until(NamedTuple):
    """Elements until the region ends or the next byte is `marker`, which is left unread."""

    marker: int


class Length(NamedTuple):
    """The count stands before what it counts, and is not shown. It is written as in A-XDR.

    That is one byte below 80H; or 80H + k and then k bytes, high byte first, where k is 1 to 4.
    """

    in_bits: bool = False
    """It counts the bits of a Bitmap, which fill whole bytes."""


REST = Rest()
LENGTH = Length()

Count = int | Ref | SetBits | Rest | Until | Length
Size = int | Ref | Rest | Length
