"""The state of one pass over a frame's bytes."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

from meterwire.layers.decode.codec import Missing
from meterwire.layout import Item, Ref, Rest, Table
from meterwire.layout.counts import Size
from meterwire.protocols.catalog import Definitions
from meterwire.protocols.registry import EDITIONS

if TYPE_CHECKING:
    from meterwire.layers.decode.layer import Layer


class Problem(NamedTuple):
    """As in the records."""

    code: str
    text: str


class Fault(NamedTuple):
    problem: Problem
    misfit: bool = False
    foreign: bool = False
    """An unknown item that speaks against the edition being tried."""
    in_meter: bool = False
    in_region: bool = False
    """Inside a region whose bytes were all there."""


class Stop(Exception):
    """Ends the reading or writing of the innermost region."""


@dataclass(slots=True)
class Earlier:
    """A field that later ones may rest on: its integer on the wire, or for a bitmap its numbers."""

    layer: Layer
    name: str
    raw: int = 0
    numbers: tuple[int, ...] = ()


def count_of(ref: Ref, raw: int) -> int | None:
    """None where `raw` has no meaning."""
    if ref.lookup and raw in ref.lookup:
        return None if ref.lookup[raw] < 0 else ref.lookup[raw]
    count = raw * ref.times + ref.plus
    return None if ref.only or count < 0 else count


def raw_of(ref: Ref, count: int) -> int | None:
    """The integer that says `count`, if any does."""
    candidates = [(count - ref.plus) // ref.times, *(ref.lookup or ())]
    return next((raw for raw in candidates if raw >= 0 and count_of(ref, raw) == count), None)


class Reader:
    def __init__(
        self,
        data: bytes,
        definitions: Definitions,
        filler: int | None = None,
        *,
        up: bool = False,
        edition: int = EDITIONS[0],
        offset: int = 0,
    ) -> None:
        """`offset` is that of `data` in its frame."""
        self.data, self.at, self.end, self.offset = data, 0, len(data), offset
        self.definitions, self.up, self.edition = definitions, up, edition
        self.fillers: tuple[int, ...] = () if filler is None else (filler,)
        """The last is the one that a missing value is written with."""
        self.identifier = 0
        self.group_start = 0
        self.in_meter = self.in_region = self.is_trial = self.is_cut = False
        self.earlier: dict[str, Earlier] = {}
        self.faults: list[Fault] = []
        self.other_editions: frozenset[int] = frozenset()
        """Those that might read these bytes otherwise."""
        self.meter_identifiers: list[str] = []

    @property
    def left(self) -> int:
        return self.end - self.at

    def fork(self) -> Reader:
        """A copy for a trial, which leaves no mark on this reader or on the layers read so far."""
        trial = Reader.__new__(Reader)
        trial.__dict__ = vars(self).copy()  # copy.copy takes many times as long
        trial.earlier, trial.faults, trial.meter_identifiers = dict(self.earlier), [], []
        trial.is_trial = True
        return trial

    def report(self, code: str, what: str, why: str, *, at: int | None = None, **kind: bool) -> None:
        text = f"{what} at offset {self.offset + (self.at if at is None else at)}: {why}"
        self.faults.append(Fault(Problem(code, text), in_meter=self.in_meter, in_region=self.in_region, **kind))

    def stop(self, code: str, what: str, why: str) -> Stop:
        self.report(code, what, why, misfit=True)
        return Stop()

    def need(self, size: int, what: str) -> None:
        if size > self.left:
            raise self.stop("short_data", what, f"it needs {size} bytes, {self.left} are left")

    def take(self, size: int, what: str) -> bytes:
        start = self.at
        if start + size > self.end:
            self.need(size, what)
        self.at = start + size
        return self.data[start : self.at]

    def rest(self) -> bytes:
        return self.take(self.left, "the rest")

    def count(self, count: Size, what: str) -> int:
        """Of bytes or elements."""
        if isinstance(count, int):
            return count
        if isinstance(count, Rest):
            self.need(count.leave, what)
            return (self.left - count.leave) // (count.per or 1)
        if not isinstance(count, Ref):
            raise TypeError("a layout with a Length is read by the package `tagged`")
        raw = self.earlier[count.key].raw
        if (number := count_of(count, raw)) is None:
            raise self.stop("bad_value", what, f"{count.key} is {raw}, which gives no count")
        return number

    def fulfilled(self, count: object, number: int) -> None:
        """All that a count promised was there. From now on the count follows the data, also through an edit."""
        if isinstance(count, Ref):
            self.derive(count.key, raw_of(count, number) == self.earlier[count.key].raw)

    def derive(self, key: str, alone: bool = True) -> None:
        """Marks an earlier field as one that follows from the data, and says if it does so from the data `alone`."""
        layer, name = self.earlier[key].layer, self.earlier[key].name
        if not self.is_trial and name in layer.fields and layer._trace.read[name].default is None:
            layer._trace.derived[name] = alone and name not in layer._notes

    def note_variants(self, items: Sequence[Item]) -> None:
        for item in items:
            if item.editions:
                self.other_editions = frozenset(EDITIONS)

    def is_missing(self, data: bytes, missing: Missing) -> bool:
        if not data or data[0] not in self.fillers:
            return False
        return (missing == "always" or (missing == "up" and self.up)) and data.count(data[0]) == len(data)

    def is_usual_filler(self, data: bytes) -> bool:
        return bool(self.fillers) and data.count(self.fillers[-1]) == len(data)

    @contextmanager
    def inside(self, table: Table, identifier: int) -> Iterator[None]:
        """For an item of another table."""
        outer = self.fillers, self.identifier, self.in_meter
        self.fillers += () if table.fill is None else (table.fill,)
        self.identifier, self.in_meter = identifier, self.in_meter or table.whole
        if table.whole:
            self.meter_identifiers.append(table.id(identifier))
        yield
        self.fillers, self.identifier, self.in_meter = outer
