"""What reading gives and writing takes."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from scapy.packet import Packet

from meterwire.layers.decode.codec import Codec
from meterwire.layers.decode.numbers import BitCodec
from meterwire.layers.decode.plan import codec_for
from meterwire.layout import Bit, Bits, Field, Item, Table

Path = tuple[str | int, ...]
"""From the header, or from an item's number: the keys and indexes that lead to an object."""
ARRAY_TAG = 1


class Values(dict[str, Any]):
    """An object of the records. Its keys can be read and set as attributes too."""

    def __getattr__(self, key: str) -> Any:
        if key not in self:
            raise AttributeError(f"no field {key}; there are {', '.join(self)}")
        return self[key]

    __setattr__ = dict.__setitem__


class Carried(list[Packet]):
    """The bytes of an Embedded, as frames and Raw layers."""


class Unit(NamedTuple):
    """One item of a frame."""

    key: int
    values: dict[str, Any]
    table: Table | None = None
    item: Item | None = None


class Column(NamedTuple):
    table: Table
    key: int
    item: Item | None
    inside: list[Column] | None
    """None unless it is a record."""


@dataclass
class Message:
    header: dict[str, Any] = field(default_factory=Values)
    units: list[Unit] = field(default_factory=list)
    hints: dict[tuple[Path, int], int] = field(default_factory=dict)
    """By place and node: the tag, or the number of bits, that was read. Writing prefers it to others that would do."""

    def record(self) -> object:
        return as_record(self.header), [(unit.key, as_record(unit.values)) for unit in self.units]


def as_record(value: Any) -> Any:
    if isinstance(value, Carried):
        return b"".join(map(bytes, value)).hex()
    if isinstance(value, dict):
        return {key: as_record(each) for key, each in value.items()}
    if isinstance(value, list):
        return [as_record(each) for each in value]
    return bytes(value).hex() if isinstance(value, bytes | Packet) else value


def all_carried(value: Any) -> Iterator[Carried]:
    if isinstance(value, Carried):
        yield value
    elif isinstance(value, dict | list):
        for each in value.values() if isinstance(value, dict) else value:
            yield from all_carried(each)


_codecs: dict[int, tuple[object, Codec]] = {}


def codec_of(node: Field | Bit, word: Bits | None = None) -> Codec:
    if id(node) not in _codecs:
        made = (
            codec_for(node.format) if isinstance(node, Field) else word and BitCodec(node, word.size, word.big_endian)
        )
        assert isinstance(made, Codec)
        _codecs[id(node)] = node, made
    return _codecs[id(node)][1]
