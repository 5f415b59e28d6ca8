"""Which bytes each field takes, in the forms that Scapy's drawings ask for. A writer's marks tell."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import groupby
from typing import TYPE_CHECKING, Any, NamedTuple

from meterwire.layers.decode.writer import Mark, Writer

if TYPE_CHECKING:
    from meterwire.layers.decode.layer import Layer

_OPEN_SIZE = 4
"""Bytes that are drawn for a list or a text that is empty."""


class Box(NamedTuple):
    """As much of a field as the drawings look at."""

    name: str
    sz: float = 0


def _marks(writer: Writer) -> Iterator[Mark]:
    """With one for each stretch that has none."""
    done = 0
    for mark in [*writer.marks, Mark(None, "", len(writer.out), len(writer.out))]:
        if mark.start > done:
            yield Mark(None, "data", done, mark.start)
        if mark.start >= done and mark.what:
            yield mark
            done = mark.end


def _fields(mark: Mark) -> list[Any]:
    step: Any = mark.what
    return [step.field] if hasattr(step, "field") else [field for field, _ in getattr(step, "parts", ())]


def _plain_name(mark: Mark) -> str:
    """Of bytes that are no field: a constant goes by its value."""
    if isinstance(mark.what, str):
        return mark.what
    return getattr(mark.what, "value", b"").hex().upper() or "spare"


def sections(layer: Layer) -> tuple[bytes, list[tuple[Layer, list[tuple[Any, str, bytes]]]]]:
    """The layer's bytes; and for each run of them that one layer holds, its fields with their texts and bytes."""
    writer = layer.written()
    rows = []
    for mark in _marks(writer):
        data, owner = bytes(writer.out[mark.start : mark.end]), layer if mark.layer is None else mark.layer
        for at, field in enumerate(_fields(mark)):  # the first part of a word has its bytes
            rows.append((owner, (field, field.i2repr(owner, owner.getfieldval(field.name)), b"" if at else data)))
        if data and not _fields(mark):
            rows.append((owner, (Box(_plain_name(mark)), data.hex(), data)))
    runs = (list(run) for _, run in groupby(rows, lambda row: id(row[0])))
    return bytes(writer.out), [(run[0][0], [row for _, row in run]) for run in runs]


def boxes(layer: Layer) -> list[Box]:
    found: list[Box] = []
    for mark in _marks(layer.written()):
        size, fields = mark.end - mark.start, _fields(mark)
        if hasattr(mark.what, "parts"):
            found += _bit_boxes(mark.what, size)
        elif size:
            found.append(Box(fields[0].name if fields else _plain_name(mark), size))
        elif fields and not hasattr(mark.what, "format"):  # a given value never has bytes
            found.append(Box(f"{fields[0].name}...", _OPEN_SIZE))
    return found


def _bit_boxes(step: Any, size: int) -> Iterator[Box]:
    """In the order of the wire's bytes, each from its highest bit. `size` is larger where they are spelled out."""
    places = range(step.bits.size)[:: -1 if step.bits.big_endian else 1]
    bits = (8 * place + bit for place in places for bit in range(7, -1, -1))
    names = (next((field.name for field, codec in step.parts if codec.mask >> bit & 1), "") for bit in bits)
    return (Box(name, len(list(run)) / 8 * size / len(places)) for name, run in groupby(names))
