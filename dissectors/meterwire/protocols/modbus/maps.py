"""A meter's register map: a table of layouts by address. See "Named values" in cext/protocols/modbus/README.md."""

from collections.abc import Callable, Iterator, Mapping
from enum import IntEnum
from types import MappingProxyType
from typing import NamedTuple

from meterwire.layout import Body, Item

RATIOS = ("vt", "ct")
"""Of the voltage and the current transformer."""
MOST_DIGITS = 18
"""Of a value after its ratios."""


class Space(IntEnum):
    """The tables of a device, each numbered as the function that reads it."""

    COILS = 0x01
    INPUTS = 0x02
    HOLDING_REGISTERS = 0x03
    INPUT_REGISTERS = 0x04
    FILES = 0x14
    """An address is the file number times 65536, plus the record number."""

    @property
    def has_bits(self) -> bool:
        return self in (Space.COILS, Space.INPUTS)

    def id(self, address: int) -> str:
        return f"{address >> 16:04X}.{address & 0xFFFF:04X}" if self is Space.FILES else f"{address:04X}"


class Sign(NamedTuple):
    """The bit that is set where a value is negative; 0 is the lowest."""

    register: int
    bit: int


SIGN_NOT_GIVEN = Sign(-1, 0)
"""For a value that may be negative though no register says so: no read ever holds this one."""


class Point(NamedTuple):
    """What a profile names at one address."""

    item: Item
    """The same both ways. It takes exactly `width` registers; that of a coil or input is a Bits with one flag."""
    width: int = 1
    ratios: tuple[str, ...] = ()
    """Those of RATIOS by which its numbers that have a unit are multiplied."""
    sign: Sign | None = None

    @property
    def body(self) -> Body:
        return self.item.up or ()


class RegisterMap(NamedTuple):
    makers: Mapping[tuple[Space, int], Callable[[], tuple[Point, ...]]]
    """A map may have thousands of points, of which a capture meets few, so they are made on demand."""
    sources: Mapping[str, int] = MappingProxyType({})
    """By ratio: the holding register whose point, a single number, is that ratio."""
    given: Mapping[str, str] = MappingProxyType({})
    """By ratio: the decimal that the user gave."""

    def points(self, space: Space, address: int) -> tuple[Point, ...]:
        """Those that begin here, the longest first: a value with its time, say, and the value alone."""
        make = self.makers.get((space, address))
        return make() if make else ()

    def idle_ratios(self) -> list[str]:
        """Those that the user gave, and no point takes."""
        return [
            ratio
            for ratio in self.given
            if not any(ratio in point.ratios for *_, points in self.all_points() for point in points)
        ]

    def all_points(self) -> Iterator[tuple[Space, int, tuple[Point, ...]]]:
        for space, address in sorted(self.makers):
            yield space, address, self.points(space, address)
