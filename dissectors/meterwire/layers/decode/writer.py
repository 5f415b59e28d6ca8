"""The state of one pass that turns layers into bytes.

A count stands before what it counts. So it is written as a placeholder, and set once the data is written.
"""

from __future__ import annotations

import random
from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, cast

from scapy.volatile import VolatileValue

from meterwire.layers.decode.reader import count_of, raw_of
from meterwire.layout import Ref, Rest
from meterwire.protocols.catalog import Definitions

if TYPE_CHECKING:
    from meterwire.layers.decode.fields import LayoutField
    from meterwire.layers.decode.layer import Layer
    from meterwire.layers.decode.steps import Step

UNSET = ()
"""The value of a field that the user has left to the layout."""
_MOST_FUZZED = 4
"""Elements or bytes, where fuzz() is free to choose how many."""


class _Again(Exception):
    """A count that was guessed has turned out otherwise."""


@dataclass
class Slot:
    """Where an integer stands in the output."""

    at: int
    size: int
    order: Literal["big", "little"] = "little"
    low: int = 0
    width: int = 0
    state: Literal["given", "open", "guessed", "derived"] = "given"
    first: int = 0
    """For a bitmap, the number of its lowest bit."""
    constant: int = 0
    """The value of one that takes no bytes."""

    @property
    def mask(self) -> int:
        return (1 << (self.width or 8 * self.size)) - 1 << self.low


class Mark(NamedTuple):
    """Which bytes of the output a step wrote, or a frame under a name of its own."""

    layer: Layer | None
    what: Step | str
    start: int
    end: int


class Source:
    """One layer while it is written. `supplied` has what a frame works out for the fields that are left to it."""

    def __init__(self, layer: Layer, supplied: Mapping[str, Any] | None = None) -> None:
        self.names = layer.given_names()
        self.layer = layer if layer.explicit else cast("Layer", next(iter(layer)))
        self.notes = self.layer._notes
        self.supplied = dict(supplied or {})
        self.written = {field.name for field in self.layer.fieldtype.values() if field.is_aside or not field.key}
        """From the start it has the fields that no step writes."""
        self.written.discard("item")
        self.raw = self.layer.fields.get("raw") or b""

    def given(self, name: str) -> Any:
        """What the user or the dissection set, or None."""
        self.written.add(name)
        return self.layer.fields.get(name)

    def value(self, field: LayoutField) -> Any:
        layer, name = self.layer, field.name
        self.written.add(name)
        if name in self.supplied and self.is_open(name):
            return self.supplied[name]
        value = layer.fields[name] if name in layer.fields else layer.default_fields[name]
        if isinstance(value, VolatileValue):
            value = value._fix()
        return field.any2i(None, value) if layer.fieldtype[name].variants else value

    def is_open(self, name: str) -> bool:
        """Whether a count, length or checksum is to be worked out."""
        return self.layer.getfieldval(name) is None or name in self.layer._trace.derived

    def is_fuzzed(self, name: str) -> bool:
        return isinstance(self.layer.default_fields[name], VolatileValue)

    def raw_for(self, region: int) -> bytes:
        """This region's share of the layer's `raw`. The last region that has one takes all that is left."""
        shares = self.notes.get("raw") or {0: 0}
        if region not in shares:
            return b""
        size = len(self.raw) if region == next(reversed(shares)) else shares[region]
        share, self.raw = self.raw[:size], self.raw[size:]
        return bytes(share)

    def check_all_written(self) -> None:
        layer = self.layer
        for name in self.names - self.written - layer._trace.read.keys():
            raise ValueError(f"{layer.name}: {name} has no place in the layout that the other fields choose")


class Writer:
    def __init__(self, definitions: Definitions, filler: int | None, counts: dict[tuple[int, int], int]) -> None:
        self.out = bytearray()
        self.definitions, self.filler = definitions, filler
        self.edition: int | None = None
        self.identifier = 0
        self.group_start = 0
        self.slots: dict[str, Slot] = defaultdict(lambda: Slot(0, 0))
        """By key. A part that is written apart from its item lacks those of the item."""
        self.marks: list[Mark] = []
        self.objection = ""
        """A fault that may come from a wrong guess, and so counts only if no further pass is needed."""
        self._counts = counts
        """What earlier passes have learned, by a slot's byte and bit."""

    @classmethod
    def run(cls, write: Callable[[Writer], None], definitions: Definitions, filler: int | None) -> Writer:
        counts: dict[tuple[int, int], int] = {}
        while True:
            writer = cls(definitions, filler, counts)
            try:
                write(writer)
            except _Again:
                continue
            if writer.objection:
                raise ValueError(writer.objection)
            return writer

    def add(self, name: str, data: bytes) -> None:
        """Bytes that no step writes."""
        self.marks += [Mark(None, name, len(self.out), len(self.out) + len(data))] * bool(data)
        self.out += data

    def prepend(self, name: str, data: bytes) -> None:
        """Once all else is written."""
        if size := len(data):
            moved = (mark._replace(start=mark.start + size, end=mark.end + size) for mark in self.marks)
            self.marks, self.out[:0] = [Mark(None, name, 0, size), *moved], data

    def missing(self, name: str, size: int) -> bytes:
        if self.filler is None:
            raise ValueError(f"{name}: this protocol has no way to say that a value is missing")
        return bytes([self.filler]) * size

    def offer(self, key: str, slot: Slot) -> None:
        self.slots[key] = slot
        if slot.state == "open" and (known := self._counts.get((slot.at, slot.low))) is not None:
            self.settle(key, known)

    def raw(self, key: str) -> int:
        slot = self.slots[key]
        word = int.from_bytes(self.out[slot.at : slot.at + slot.size], slot.order)
        return (word & slot.mask) >> slot.low if slot.size else slot.constant

    def settle(self, key: str, raw: int, *, guess: bool = False) -> None:
        """Sets an earlier field, unless the user has."""
        slot = self.slots[key]
        if slot.state == "open":
            if raw << slot.low & ~slot.mask:
                raise ValueError(f"{key} cannot hold {raw}")
            word = int.from_bytes(self.out[slot.at : slot.at + slot.size], slot.order)
            word = word & ~slot.mask | raw << slot.low
            self.out[slot.at : slot.at + slot.size] = word.to_bytes(slot.size, slot.order)
            slot.state = "guessed" if guess else "derived"
        elif slot.state == "guessed" and not guess and raw != self.raw(key):
            self._counts[slot.at, slot.low] = raw
            raise _Again
        elif slot.state == "derived" and raw != self.raw(key):
            raise ValueError(f"the fields that {key} counts differ in length")

    def counted(self, count: object, number: int, what: str) -> None:
        """So many bytes or elements were written under this count."""
        if isinstance(count, Ref) and self.slots[count.key].state != "given":
            raw: int | None = self.raw(count.key)
            if count_of(count, self.raw(count.key)) != number and (raw := raw_of(count, number)) is None:
                raise ValueError(f"{what}: no value of {count.key} stands for {number}")
            self.settle(count.key, raw or 0)

    def expected(self, count: object, fuzzed: bool) -> int:
        """How many bytes or elements to make up where the user gave none."""
        if isinstance(count, int):
            return count
        wish = random.randint(1, _MOST_FUZZED) if fuzzed else 0
        if not isinstance(count, Ref):
            return 0 if isinstance(count, Rest) and count.per else wish
        if self.slots[count.key].state == "open":
            raw = raw_of(count, wish)
            self.settle(count.key, next(iter(count.lookup or [wish])) if raw is None else raw, guess=True)
        return count_of(count, self.raw(count.key)) or 0
