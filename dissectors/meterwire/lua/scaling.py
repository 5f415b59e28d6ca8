"""What the plugin needs to know of a numeric field: how to scale it, and how large it can be."""

from decimal import Decimal
from typing import NamedTuple

from meterwire.layout import Bcd, Bit, Bitmap, Checksum, Choices, Float, Format, Given, Int, Selector

_EXACT_IN_A_DOUBLE = 2**53
_LARGEST_LISTED = 2**20
"""No bitmap or selector has a number above this."""


class Number(NamedTuple):
    """The value is `(raw + plus) * times`, with `places` of its digits behind the point."""

    least: int
    most: int
    """The bounds of `raw`."""
    plus: int = 0
    times: int = 1
    places: int = 0
    floating: bool = False
    """The bytes hold an exponent."""
    choices: Choices | None = None
    hex: bool = False

    @property
    def bounds(self) -> tuple[int, int]:
        """Of the value's digits."""
        low, high = sorted((raw + self.plus) * self.times for raw in (self.least, self.most))
        return low, high

    @property
    def wide(self) -> bool:
        """A Lua 5.2 number may not hold it."""
        return max(map(abs, (*self.bounds, self.least, self.most))) >= _EXACT_IN_A_DOUBLE

    @property
    def unscaled(self) -> bool:
        return (self.plus, self.times, self.places, self.floating) == (0, 1, 0, False)


def number_of(kind: Format | Bit | Checksum) -> Number | None:
    match kind:
        case Int():
            span = 256**kind.size
            least = -span // 2 if kind.signed else 0
            return Number(least, least + span - 1, kind.plus, *_scale(kind.scale), choices=kind.choices, hex=kind.hex)
        case Bit():
            return Number(0, 2**kind.width - 1, kind.plus, *_scale(kind.scale), choices=kind.choices)
        case Bcd():
            most = 100**kind.size * (100 if kind.top == "thousands" else 1) - 1
            least = -most if kind.signed or kind.top != "digit" else 0
            return Number(least, most, places=kind.decimals, floating=kind.top == "exponent", choices=kind.choices)
        case Float():
            return Number(
                -(10 ** (2 * kind.size + 1)), 10 ** (2 * kind.size + 1), 0, *_scale(kind.scale), floating=True
            )
        case Bitmap():
            return Number(min(kind.first, 0), _LARGEST_LISTED, choices=kind.choices)
        case Selector():
            return Number(0, _LARGEST_LISTED)
        case Given(text=""):
            return Number(kind.value, kind.value + 255)
        case Checksum():
            return Number(0, 255, hex=True)
    return None


def _scale(scale: str) -> tuple[int, int]:
    """As `times` and `places`."""
    sign, digits, exponent = Decimal(scale).as_tuple()
    return int("".join(map(str, digits))) * (-1 if sign else 1), -int(exponent)
