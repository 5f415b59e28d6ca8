"""The Scapy fields that hold plain values, and the layer of an item that is made of them."""

from __future__ import annotations

from collections.abc import Container, Iterable, Iterator
from typing import Any

from scapy.packet import Packet
from scapy.volatile import VolatileValue

from meterwire import layout as lay
from meterwire.layers.decode.codec import Codec
from meterwire.layers.decode.fields import LayoutField, RandValue
from meterwire.layers.decode.items import ItemLayer
from meterwire.layers.decode.layer import Layer
from meterwire.layers.decode.plan import field_name
from meterwire.layers.decode.tagged.values import Carried, Values, all_carried, as_record, codec_of
from meterwire.layers.decode.writer import UNSET
from meterwire.layout.walk import nodes


class PlainField(LayoutField):
    """It holds a value as the records have it. That is checked when it is written."""

    def __init__(self, key: str, codec: Codec | None = None, unit: str = "", *, holds_frames: bool = False) -> None:
        self.codec, self.unit = codec, unit
        self.islist, self.holds_packets = codec is None or codec.is_list or holds_frames, holds_frames
        super().__init__(field_name(key), key, optional=True)

    def any2i(self, pkt: Packet | None, x: Any) -> Any:
        return Carried([x]) if self.holds_packets and isinstance(x, Packet) else _copied(x)

    def do_copy(self, x: Any) -> Any:
        return _copied(x)

    def blank(self) -> Any:
        return None

    def i2repr(self, pkt: Packet | None, x: Any) -> str:
        if isinstance(x, tuple) and x == UNSET:
            return "None"
        if self.codec and isinstance(x, list) == self.codec.is_list and not isinstance(x, dict | tuple | None):
            return self.codec.show(x, self.unit) if not isinstance(x, str | VolatileValue) else str(x)
        return _shown(x)

    def randval(self) -> Any:
        return RandValue()


def _copied(value: Any) -> Any:
    if isinstance(value, dict):
        return Values({key: _copied(each) for key, each in value.items()})
    if isinstance(value, list):
        return type(value)(map(_copied, value))
    return value.copy() if isinstance(value, Packet) else value


def _shown(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key}: {_shown(each)}" for key, each in value.items()) + "}"
    if isinstance(value, list):
        return f"[{', '.join(map(_shown, value))}]"
    return value.hex() if isinstance(value, bytes) else value.summary() if isinstance(value, Packet) else str(value)


def plain_fields(bodies: Iterable[lay.Body], keys: Iterable[str], usual: Container[str] = ()) -> list[PlainField]:
    """A field for each key. Where the bodies have it as a single value, it is shown with its unit or its words.

    The `usual` ones are shown, and seen by fuzz(), even where they are not set.
    """
    known = {field.key: field for body in reversed(list(bodies)) for field in _single_fields(body)}
    fields = [known.get(key) or PlainField(key) for key in keys]
    for field in fields:
        field.optional = field.key not in usual
    return fields


def _single_fields(body: lay.Body) -> Iterator[PlainField]:
    found = [node for path, node in nodes(body) if not path]
    repeated = {node.element.name.key for node in found if isinstance(node, lay.Repeat) and node.element.name}
    for node in found:
        if isinstance(node, lay.Bits):
            yield from (PlainField(part.name.key, codec_of(part, node), part.name.unit) for part in node.fields)
        elif isinstance(node, lay.Field) and node.name.key not in repeated and not isinstance(node.format, lay.Given):
            embeds = isinstance(node.format, lay.Embedded)
            yield PlainField(node.name.key, codec_of(node), node.name.unit, holds_frames=embeds)


def given_values(layer: Layer) -> dict[str, Any]:
    """By key, those that were read or set."""
    fields = ((layer.fieldtype[name], value) for name, value in layer.fields.items())
    return {
        field.key: value
        for field, value in fields
        if isinstance(field, PlainField) and not (isinstance(value, tuple) and value == UNSET)
    }


def is_fuzzed(layer: Layer) -> bool:
    return any(isinstance(default, RandValue) for default in layer.default_fields.values())


class PlainItem(ItemLayer):
    """An item whose bytes rest on the frame around it."""

    def to_dict(self) -> dict[str, Any]:
        record: dict[str, Any] = as_record(given_values(self))
        return record

    def carried(self) -> Iterator[Carried]:
        return all_carried(given_values(self))

    def self_build(self) -> bytes:
        raise ValueError(f"{self.name} has bytes only inside a frame")
