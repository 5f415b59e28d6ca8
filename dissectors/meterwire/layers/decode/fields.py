"""The members of `fields_desc`. They take, hold and show values as the records have them.

They do not read or write bytes, since a field's size and very presence may rest on others: `steps` does that.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import cache
from types import new_class
from typing import TYPE_CHECKING, Any

from scapy.base_classes import Gen
from scapy.fields import Field, PacketListField, RawVal
from scapy.packet import Packet, Raw
from scapy.volatile import VolatileValue

from meterwire.layers.decode import language
from meterwire.layers.decode.codec import Codec
from meterwire.layers.decode.writer import UNSET

if TYPE_CHECKING:
    from meterwire.layers.decode.layer import Layer

_AS_GIVEN = (Gen, RawVal, VolatileValue)
"""Scapy's own ways to give a value, which are never converted."""


class RandValue(VolatileValue[Any]):
    """Any value that a format can hold. With no codec the choice waits until the layout around it is known."""

    def __init__(self, codec: Codec | None = None) -> None:
        self.codec = codec

    def _fix(self) -> Any:
        return self.codec.random(self.codec.size) if self.codec and isinstance(self.codec.size, int) else UNSET


class LayoutField(Field[Any, Any]):
    __slots__ = ["__dict__"]
    variants: Sequence[LayoutField] = ()
    is_aside = False
    """No step writes it."""

    def __init__(self, name: str, key: str, default: Any = UNSET, *, optional: bool = False) -> None:
        """`key` is the name in the records, if it has one. An `optional` field is shown only where it is set."""
        self.key, self.optional, self.label_zh = key, optional, language.LABELS.get(name, "")
        super().__init__(name, default, "0s")

    def text(self, pkt: Packet | None, x: Any) -> str:
        return repr(x)

    def i2repr(self, pkt: Packet | None, x: Any) -> str:
        """The field's name stays the one to type, so in Chinese its label follows the value."""
        text = self.text(pkt, x)
        return language.say(text, f"{text}  # {self.label_zh}") if self.label_zh else text

    def blank(self) -> Any:
        """A value to change in place, for a field that is not set."""
        return UNSET

    def randval(self) -> Any:
        return RandValue()


class ValueField(LayoutField):
    def __init__(self, name: str, key: str, codec: Codec, unit: str = "", *, derived: bool = False) -> None:
        self.codec, self.unit = codec, unit
        self.islist = codec.is_list or self.holds_packets
        super().__init__(name, key)
        self.default = None if derived else codec.default if isinstance(codec.size, int) else UNSET

    def blank(self) -> Any:
        return [] if self.islist else UNSET

    def any2i(self, pkt: Packet | None, x: Any) -> Any:
        if x is None or x is UNSET or isinstance(x, _AS_GIVEN):
            return x
        try:
            if self.islist or not isinstance(x, list | tuple | range):
                return self.codec.coerce(x)
            return [self.codec.coerce(each) for each in x] if isinstance(x, list) else x  # a set of packets
        except (TypeError, ValueError) as error:
            raise ValueError(f"{self.name}: {error}") from None

    def text(self, pkt: Packet | None, x: Any) -> str:
        if x is None:
            return self.absence(getattr(pkt, "_notes", {}).get(self.name))
        if x is UNSET:
            return "[]" if self.islist else "None"
        if isinstance(x, _AS_GIVEN) or (isinstance(x, list | tuple | range) and not self.islist):
            return repr(x)
        return self.codec.show(x, self.unit)

    @staticmethod
    def absence(wire: bytes | None) -> str:
        return f"None (on the wire: {wire.hex()})" if wire else "None"

    def randval(self) -> Any:
        return RandValue(None if self.holds_packets else self.codec)


@cache
def value_field(format_name: str) -> type[ValueField]:
    """A class that goes by the name of its format, which is what ls() prints."""
    return new_class(f"{format_name}Field", (ValueField,))


class ValueListField(LayoutField):
    islist = 1

    def __init__(self, element: ValueField) -> None:
        self.element = element
        super().__init__(element.name, element.key)
        self.label_zh = element.label_zh

    def any2i(self, pkt: Packet | None, x: Any) -> Any:
        if x is UNSET or isinstance(x, _AS_GIVEN):
            return x
        return [self.element.any2i(pkt, each) for each in (x if isinstance(x, list | tuple | range) else [x])]

    def text(self, pkt: Packet | None, x: Any) -> str:
        if isinstance(x, _AS_GIVEN):
            return repr(x)
        wire, codec = getattr(pkt, "_notes", {}).get(self.name, {}), self.element.codec
        shown = [
            self.element.absence(wire.get(at)) if each is None else codec.show(each, "") for at, each in enumerate(x)
        ]
        return f"[{', '.join(shown)}] {self.element.unit}".rstrip()

    def blank(self) -> Any:
        return []


class LayerField(LayoutField):
    """An object of the records. It takes a layer, or a dict of that layer's fields."""

    holds_packets = 1

    def __init__(self, name: str, key: str, cls: type[Layer]) -> None:
        self.cls = cls
        super().__init__(name, key)

    def any2i(self, pkt: Packet | None, x: Any) -> Any:
        if x is UNSET or isinstance(x, VolatileValue | RawVal):
            return x
        layer = self.cls.made_from(x)
        layer.parent = pkt or layer.parent
        return layer

    def blank(self) -> Any:
        return self.cls()


class LayerListField(LayerField):
    islist = 1

    def any2i(self, pkt: Packet | None, x: Any) -> Any:
        if x is UNSET or isinstance(x, VolatileValue | RawVal):
            return x
        return [LayerField.any2i(self, pkt, each) for each in (x if isinstance(x, list | tuple) else [x])]

    def blank(self) -> Any:
        return []


class ItemField(LayoutField):
    """An item of another table. It has a key if the records name the item."""

    holds_packets = 1

    def blank(self) -> Any:
        return None


class ItemListField(LayoutField, PacketListField):
    """The items of a frame. fuzz() looks into a PacketListField."""

    islist = holds_packets = 1

    def any2i(self, pkt: Packet | None, x: Any) -> Any:
        return x if x is UNSET else PacketListField.any2i(self, pkt, list(x) if isinstance(x, tuple) else x)

    def blank(self) -> Any:
        return []


class EmbeddedField(ValueField):
    """Bytes that may hold frames, as a list of frames and Raw layers."""

    holds_packets = 1

    def any2i(self, pkt: Packet | None, x: Any) -> Any:
        if x is UNSET or x is None or isinstance(x, VolatileValue | RawVal):
            return x
        parts = x if isinstance(x, list) else [x]
        return [
            part if isinstance(part, Packet) else Raw(bytes.fromhex(part) if isinstance(part, str) else part)
            for part in parts
        ]

    def text(self, pkt: Packet | None, x: Any) -> str:
        return repr(x)


class VariantField(LayoutField):
    """A key whose format differs between the branches of a layout. A value is checked once its branch is known."""

    def __init__(self, variants: Sequence[LayoutField]) -> None:
        first, self.variants = variants[0], variants
        self.islist = any(variant.islist for variant in variants)
        self.holds_packets = first.holds_packets
        super().__init__(first.name, first.key, None if first.default is None else UNSET)
        self.label_zh = first.label_zh

    def any2i(self, pkt: Packet | None, x: Any) -> Any:
        if not self.holds_packets or isinstance(x, Packet):
            return x
        single = isinstance(x, Mapping)
        *others, last = sorted(self.variants, key=lambda variant: single == bool(variant.islist))
        for variant in others:
            with suppress(AttributeError, ValueError):
                return variant.any2i(pkt, x)
        return last.any2i(pkt, x)

    def text(self, pkt: Packet | None, x: Any) -> str:
        return "None" if x is UNSET else str(x)

    def blank(self) -> Any:
        return self.variants[0].blank()
