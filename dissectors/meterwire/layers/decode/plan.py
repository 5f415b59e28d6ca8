"""Turns a definition into the fields and steps of a layer class."""

from __future__ import annotations

import keyword
from collections.abc import Iterable, Mapping, Sequence
from itertools import count
from typing import Any, TypeVar

from scapy.packet import Packet

from meterwire import layout as lay
from meterwire.layers.decode import numbers, strings
from meterwire.layers.decode.codec import Codec
from meterwire.layers.decode.fields import (
    EmbeddedField,
    LayerField,
    LayerListField,
    LayoutField,
    ValueField,
    ValueListField,
    VariantField,
    value_field,
)
from meterwire.layers.decode.layer import Layer
from meterwire.layers.decode.steps import (
    BitsStep,
    ChecksumStep,
    ConstStep,
    GivenStep,
    PreviewStep,
    SpareStep,
    Step,
    ValueStep,
)
from meterwire.layers.decode.structure import (
    Branch,
    EditionsStep,
    FirstFitStep,
    GroupStep,
    RepeatStep,
    SizedStep,
    SwitchStep,
)
from meterwire.layout.walk import nodes
from meterwire.protocols.registry import EDITIONS

L = TypeVar("L", bound=Packet)

_CODECS: Mapping[type, Any] = {
    lay.Int: numbers.IntCodec,
    lay.Bcd: numbers.BcdCodec,
    lay.Float: numbers.FloatCodec,
    lay.Bitmap: numbers.BitmapCodec,
    lay.Selector: numbers.SelectorCodec,
    lay.Time: strings.TimeCodec,
    lay.Address: strings.AddressCodec,
    lay.Text: strings.TextCodec,
    lay.Bytes: strings.BytesCodec,
    lay.Embedded: strings.BytesCodec,
}
_BYTE = lay.Int(1, fill=False, hex=True)
_TAKEN = frozenset({*dir(Layer), *keyword.kwlist, "item"})
"""A key that is one of these gets an underscore behind it."""


def codec_for(format: lay.Format) -> Codec:
    if isinstance(format, lay.Time) and format.parts.startswith("YYYY"):
        return strings.DateCodec(format)
    if isinstance(format, lay.Address) and format.style == "flagged":
        return strings.FlaggedAddressCodec(format)
    codec: Codec = _CODECS[type(format)](format)
    return codec


def field_name(key: str) -> str:
    return f"{key}_" if key in _TAKEN else key


def extra_field(name: str, format: lay.Format, *, key: str = "", optional: bool = True) -> ValueField:
    """A field that no definition has, with no default."""
    field = value_field(type(format).__name__)(name, key, codec_for(format), derived=True)
    field.optional, field.is_aside = optional, True
    return field


def derived_keys(body: lay.Body) -> frozenset[str]:
    """Those of the fields that follow from later data: counts, lengths, and codes that a later part fixes."""
    keys = set()
    for _, node in nodes(body):
        size = getattr(node.format if isinstance(node, lay.Field) else node, "size", getattr(node, "times", None))
        if isinstance(size, lay.Ref | lay.SetBits):
            keys.add(size.key)
        elif isinstance(node, lay.Delegate) and node.key:
            keys.add(node.key)
        if isinstance(node, lay.Switch) and len(node.cases) == 1 and node.default is None:
            keys.add(node.key)
    return frozenset(keys)


def make_class(name: str, base: type[L], members: dict[str, Any], *, listed: bool) -> type[L]:
    """Scapy lists a class in ls() unless its name begins with an underscore when it is made."""
    members = {"__module__": "meterwire.layers", **members}
    cls: type[L] = type(base)(name if listed else f"_{name}", (base,), members)  # type: ignore[misc]
    cls.__name__ = cls.__qualname__ = name
    return cls


class Part(Layer):
    """An object inside an item. In command() it is a dict."""

    def constructor(self) -> str:
        return ""


class Plan:
    """Gathers the fields of one layer class while its bodies are turned into steps."""

    def __init__(self, derived: Iterable[str], taken: Iterable[str] = ()) -> None:
        self._derived, self._taken = frozenset(derived), _TAKEN.union(taken)
        self._fields: dict[str, list[tuple[object, LayoutField]]] = {}
        """By name: each form that it has, with its field."""
        self._named: list[str] = []
        self._numbers = count(1)

    def fields(self, optional: Iterable[str] = ()) -> list[LayoutField]:
        variants = ([field for _, field in forms] for forms in self._fields.values())
        fields = [each[0] if len(each) == 1 else VariantField(each) for each in variants]
        for field in fields:
            field.optional = field.name in optional
        return [*fields, extra_field("raw", lay.Bytes(lay.REST), key="raw")]

    def steps(self, body: lay.Body, first: int | None = None) -> tuple[Step, ...]:
        """They are numbered on from the steps before them, or from `first`."""
        if first is not None:
            self._numbers = count(first)
        return tuple(self._step(next(self._numbers), node) for node in body)

    def _step(self, number: int, node: lay.Node) -> Step:
        match node:
            case lay.Field(name, lay.Given() as format):
                return GivenStep(number, self._add(format, self._value(name, lay.Int(4), derived=True)), format)
            case lay.Field(name, lay.Bytes(preview=True) as format):
                return PreviewStep(number, self._add((type(format), format), self._value(name, format)))
            case lay.Field(name, format):
                return ValueStep(number, self._add((type(format), format), self._value(name, format)))
            case lay.Checksum(name):
                return ChecksumStep(number, self._add(node, self._value(name, _BYTE, derived=True)))
            case lay.Bits(name=None):
                return BitsStep(number, node, [self._bit(bit, node) for bit in node.fields])
            case lay.Bits() | lay.Group():
                return GroupStep(number, self._add(id(node), self._object(node, LayerField)))
            case lay.Repeat():
                return self._repeat(number, node)
            case lay.Sized(size, body):
                return SizedStep(number, size, self.steps(body))
            case lay.Switch(key, cases, default):
                branches = self._branches([*cases.values(), *([] if default is None else [default])])
                otherwise = None if default is None else branches[-1]._replace()
                return SwitchStep(number, key, dict(zip(cases, branches, strict=False)), otherwise)
            case lay.Editions(cases, default):
                branches = self._branches([cases.get(edition, default) for edition in EDITIONS])
                return EditionsStep(number, dict(zip(EDITIONS, branches, strict=True)))
            case lay.FirstFit(bodies, exact):
                return FirstFitStep(number, self._branches(bodies), exact)
            case lay.Const(value):
                return ConstStep(number, value)
            case lay.Spare(size):
                return SpareStep(number, size)
            case lay.Delegate():
                return self._delegate(number, node)
            case _:
                raise TypeError(f"a layout with a {type(node).__name__} is read by the package `tagged`")

    def _delegate(self, number: int, node: lay.Delegate) -> Step:
        raise TypeError("only an item can hold an item of another table")

    def _name(self, key: str) -> str:
        return f"{key}_" if key in self._taken else key

    def _add(self, form: object, field: Any) -> Any:
        """Branches that give a key the same form share its field."""
        forms = self._fields.setdefault(field.name, [])
        self._named.append(field.name)
        if known := next((other for known, other in forms if known == form), None):
            return known
        forms.append((form, field))
        return field

    def _branches(self, bodies: Sequence[lay.Body]) -> list[Branch]:
        made: dict[int, Branch] = {}
        for body in bodies:
            if id(body) not in made:
                before = len(self._named)
                made[id(body)] = Branch(self.steps(body), frozenset(self._named[before:]))
        return [made[id(body)] for body in bodies]

    def _value(self, name: lay.Name, format: Any, codec: Codec | None = None, *, derived: bool = False) -> ValueField:
        cls = EmbeddedField if isinstance(format, lay.Embedded) else value_field(type(format).__name__)
        codec = codec or codec_for(format)
        derived |= name.key in self._derived and isinstance(format, lay.Int | lay.Bit | lay.Bitmap)
        field = cls(self._name(name.key), name.key, codec, name.unit, derived=derived)
        field.label_zh = name.zh
        return field

    def _bit(self, bit: lay.Bit, word: lay.Bits) -> tuple[ValueField, numbers.BitCodec]:
        codec = numbers.BitCodec(bit, word.size, word.big_endian)
        return self._add((bit, word.size, word.big_endian), self._value(bit.name, bit, codec)), codec

    def _object(self, node: lay.Bits | lay.Group, kind: type[LayerField], *, indexed: bool = False) -> LayerField:
        assert node.name
        plan = type(self)(self._derived)
        steps = plan.steps(node.body if isinstance(node, lay.Group) else [node._replace(name=None)])
        index = [extra_field("index", lay.Int(2), key="index", optional=False)] if indexed else []
        fields, is_word = [*index, *plan.fields()], isinstance(node, lay.Bits)
        members = {"name": node.name.en, "fields_desc": fields, "steps": steps, "is_word": is_word}
        members["name_zh"] = node.name.zh
        cls = make_class(node.name.key.title().replace("_", ""), Part, members, listed=False)
        return kind(self._name(node.name.key), node.name.key, cls)

    def _repeat(self, number: int, node: lay.Repeat) -> Step:
        if isinstance(node.element, lay.Field):
            name, format = node.element
            values = self._add(("list", type(format), format), ValueListField(self._value(name, format)))
            return RepeatStep(number, values, ValueStep(number, values.element), node.times)
        assert not isinstance(node.element, lay.Tagged)
        indexed = isinstance(node.times, lay.SetBits)
        layers = self._add(id(node), self._object(node.element, LayerListField, indexed=indexed))
        return RepeatStep(
            number, layers, GroupStep(number, LayerField(layers.name, layers.key, layers.cls)), node.times
        )
