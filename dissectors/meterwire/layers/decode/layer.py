"""The base of all layers: one object of the records, as a Scapy packet.

A layer holds values, not bytes, and is always built from them. What the values do not tell (spare bits, invalid BCD,
the branch that was taken, where reading stopped) is kept in its notes, so that it builds to the bytes it came from.
"""

from __future__ import annotations

import sys
from collections.abc import Iterator, Mapping
from decimal import Decimal
from typing import TYPE_CHECKING, Any, ClassVar, Self

from scapy.fields import RawVal
from scapy.packet import Packet
from scapy.volatile import VolatileValue

from meterwire._words import Lang
from meterwire.layers.decode import diagram, language
from meterwire.layers.decode.fields import EmbeddedField, ItemField, LayoutField
from meterwire.layers.decode.reader import Problem, Reader, Stop
from meterwire.layers.decode.writer import UNSET, Source, Writer
from meterwire.protocols.catalog import Definitions

if TYPE_CHECKING:
    from meterwire.layers.decode.steps import Step

Notes = dict[int | str, Any]
"""By a field's name: bytes that its value would not give. By a step's number: None where reading stopped, or what the
step chose or passed over. Under "raw": how many of those bytes belong to each region."""

WHOLE = ""

set_slot = object.__setattr__
"""Scapy's own is slow, and a capture has many layers."""


class Trace:
    """What a dissection found, beside the values."""

    __slots__ = ["cut", "derived", "read"]

    def __init__(self) -> None:
        self.read: dict[str, LayoutField] = {}
        """In wire order."""
        self.derived: dict[str, bool] = {}
        """Counts, lengths and checksums that were right; true if the data alone gives them."""
        self.cut: tuple[str, ...] = ()
        """Objects and arrays in which reading stopped; WHOLE for the layer itself."""

    def copy(self) -> Trace:
        clone = Trace()
        clone.read, clone.derived, clone.cut = dict(self.read), dict(self.derived), self.cut
        return clone


class _FieldsDesc(list[LayoutField]):
    """On a class, the fields of all branches. On a packet, those that it has: that is what show() and ls() print."""

    def __get__(self, layer: Layer | None, owner: type[Layer]) -> list[Any]:
        # rfc() has no hook, and would draw these as if each followed the other on the wire.
        if layer is None and sys._getframe(1).f_code.co_qualname.startswith("rfc."):
            return diagram.boxes(owner())
        if layer is None or not layer.fieldtype:
            return self
        if not layer._dissected:
            return [field for field in self if not field.optional or field.name in layer.fields]
        return [layer._trace.read.get(name) or layer.fieldtype[name] for name in layer.fields]


class Layer(Packet):
    __slots__ = ["_dissected", "_notes", "_trace", "problems"]
    if TYPE_CHECKING:
        name: str
        _dissected: bool
        _notes: Notes
        _trace: Trace
        problems: list[Problem]
        fields_desc: ClassVar[list[Any]]
        fieldtype: dict[str, Any]
    match_subclass = True
    name_zh: ClassVar[str] = ""
    steps: ClassVar[tuple[Step, ...]] = ()
    filler: ClassVar[int | None] = 0xEE
    """What a missing value is sent as, where the protocol has a way."""
    is_word: ClassVar[bool] = False
    """A word of bits, which is missing as a whole."""

    def __init_subclass__(cls) -> None:
        cls.fields_desc = _FieldsDesc(cls.fields_desc)

    def __init__(self, _pkt: bytes = b"", *args: Any, _notes: Notes | None = None, **fields: Any) -> None:
        self._begin(dissected=False)
        own = {name: fields.pop(name) for name in list(fields) if name not in _PACKET_OPTIONS}
        super().__init__(bytes(_pkt), *args, **fields)
        for key, value in own.items():
            name = f"{key}_" if f"{key}_" in self.fieldtype else key  # a key that Scapy uses itself
            if name not in self.fieldtype:
                raise AttributeError(f"{self.name} has no field {name}; it has {', '.join(self.fieldtype)}")
            self.setfieldval(name, value)
        self._notes.update(_notes or {})

    def _begin(self, *, dissected: bool) -> None:
        set_slot(self, "_dissected", dissected)
        set_slot(self, "_notes", {})
        set_slot(self, "_trace", Trace())
        set_slot(self, "problems", [])

    @classmethod
    def made_from(cls, value: Any) -> Self:
        """From a dict of fields, from the like layer of another branch, or around the item that it is to hold."""
        if isinstance(value, cls):
            return value
        if value is None and cls.is_word:
            return cls.made_from({field.name: None for field in cls.fields_desc if field.name != "raw"})
        if isinstance(value, Mapping):
            names = {field.key: field.name for field in cls.fields_desc}
            return cls(**{names.get(key, str(key)): each for key, each in value.items()})
        if not isinstance(value, Layer):
            raise ValueError(f"{cls._name}: {value!r} is neither a layer nor a dict of its fields")
        if type(value).__name__ != cls.__name__ and any(isinstance(field, ItemField) for field in cls.fields_desc):
            return cls(item=value)
        return cls(_notes=value._notes, **value.fields)

    # Reading

    @classmethod
    def unread(cls) -> Self:
        """An empty layer for a reader to fill."""
        layer = object.__new__(cls)
        layer._begin(dissected=True)
        Packet.__init__(layer, _internal=1)
        set_slot(layer, "explicit", 1)
        return layer

    def put(self, field: LayoutField, value: Any) -> None:
        self.fields[field.name] = value
        self._trace.read[field.name] = field

    def keep_raw(self, data: bytes, region: int = 0) -> None:
        """Adds bytes that no definition explains."""
        if data:
            self.put(self.fieldtype["raw"], self.fields.pop("raw", b"") + data)
            if region or "raw" in self._notes:
                shares = self._notes.setdefault("raw", {0: len(self.fields["raw"]) - len(data)})
                shares[region] = shares.pop(region, 0) + len(data)

    def read_steps(self, reader: Reader, steps: tuple[Step, ...]) -> None:
        for step in steps:
            step.read(reader, self)

    def read_region(self, reader: Reader, steps: tuple[Step, ...], region: int = 0) -> None:
        """Reads up to the reader's end."""
        try:
            self.read_steps(reader, steps)
            if reader.left:
                reader.report("extra_data", self.name, f"{reader.left} bytes are left over", misfit=True)
        except Stop:
            pass
        self.keep_raw(reader.rest(), region)

    def do_dissect(self, s: bytes) -> bytes:
        self._dissected, self.explicit = True, 1
        reader = self.reader_for(s)
        try:
            self.read_region(reader, self.steps)
        except KeyError as error:
            raise ValueError(f"{self.name} cannot be read apart from its item, which has {error}") from None
        self.problems = [fault.problem for fault in reader.faults]
        return b""

    def reader_for(self, data: bytes) -> Reader:
        return Reader(data, self.definitions(), self.filler, up=True)

    def definitions(self) -> Definitions:
        return Definitions()

    # Writing

    def write(self, writer: Writer) -> None:
        """Raises Stop where the reading of this layer stopped."""
        source = Source(self)
        try:
            for step in self.steps:
                step.write(writer, source)
        finally:
            writer.add("raw", source.raw_for(0))
        source.check_all_written()

    def write_region(self, writer: Writer) -> None:
        try:
            self.write(writer)
        except Stop:
            return

    def self_build(self) -> bytes:
        return bytes(self.written().out)

    def written(self) -> Writer:
        return Writer.run(self.write_region, self.definitions(), self.filler)

    def do_build_ps(self) -> Any:
        """For pdfdump() and psdump()."""
        data, sections = diagram.sections(self)
        more, inner = self.payload.build_ps(internal=1)
        return data + more, [*inner, *reversed(sections)]

    def given_names(self) -> set[str]:
        """The fields that hold something of the user's or from the wire, and not just what fuzz() drew."""
        drawn = {name for name, default in self.default_fields.items() if isinstance(default, VolatileValue)}
        names = {name for name, value in self.fields.items() if not _is_blank(self.fieldtype[name], value)}
        return names - drawn if self.explicit else names

    # Values

    def children(self) -> Iterator[Packet]:
        """The layers in this one's fields."""
        for field in self.packetfields:
            value = self.fields.get(field.name)
            yield from (each for each in (value if isinstance(value, list) else [value]) if isinstance(each, Packet))

    def _holder(self, name: str) -> Layer | None:
        """This layer if it has such a field; else the first inside it that holds one."""
        return self if name in self.fieldtype else next(self._inner_holders(name), None)

    def _inner_holders(self, name: str) -> Iterator[Layer]:
        for child in self.children():
            if isinstance(child, Layer):
                if name in (child.fields if child._dissected else child.fieldtype):
                    yield child
                yield from child._inner_holders(name)

    def getfieldval(self, attr: str) -> Any:
        if attr in self.fields:
            value = self.fields[attr]
        elif attr in self.fieldtype:
            value = None if self._dissected else self.default_fields[attr]
        else:
            return (self._holder(attr) or self.payload).getfieldval(attr)
        return self.fieldtype[attr].blank() if value is UNSET else value

    def __getattr__(self, attr: str) -> Any:
        if attr in self.__all_slots__:
            raise AttributeError(attr)
        if (value := self.fields.get(attr, UNSET)) is not UNSET:
            return value
        if (holder := self._holder(attr)) is None:
            return self.payload.__getattr__(attr)
        value = holder.getfieldval(attr)
        if isinstance(value, list | Layer):
            holder.fields[attr] = value  # so that a change in place is kept
        return value

    def setfieldval(self, attr: str, val: Any) -> None:
        holder = self._holder(attr) or self
        if holder is not self:
            holder.setfieldval(attr, val)
            return
        super().setfieldval(attr, val)
        if attr != "raw":
            self._forget(attr)

    def delfieldval(self, attr: str) -> None:
        """A count, length or checksum is then worked out anew."""
        Packet.delfieldval(holder := self._holder(attr) or self, attr)
        holder._forget(attr)

    def _forget(self, name: str) -> None:
        self._notes.pop(name, None)
        self._trace.derived.pop(name, None)

    def to_dict(self) -> dict[str, Any]:
        """The values that were read or set, under their keys, as in the records."""
        record: dict[str, Any] = {}
        for name, value in self.fields.items():
            field: Any = self._trace.read.get(name) or self.fieldtype[name]
            if isinstance(field, ItemField):
                merge(record, (value.heading() if field.key else {}) | value.to_dict())
            elif field.key and ((shown := _as_record(field, value)) or name not in self._trace.cut):
                merge(record, {field.key: shown})
        return record

    def is_left_out(self) -> bool:
        """Reading stopped in it before it had any value."""
        return WHOLE in self._trace.cut and set(self.to_dict()) <= {"index"}

    def is_missing(self) -> bool:
        """It is a word of bits that was all filler. A part that is None for being invalid has a note."""
        return self.is_word and all(value is None and name not in self._notes for name, value in self.fields.items())

    # Copying and printing

    def _pass_on(self, clone: Self) -> Self:
        clone._dissected, clone._notes, clone._trace = self._dissected, dict(self._notes), self._trace.copy()
        clone.problems = list(self.problems)
        return clone

    def copy(self) -> Self:
        clone = self._pass_on(super().copy())
        for child in clone.children():
            child.parent = clone
        return clone

    def clone_with(self, payload: Any = None, **kargs: Any) -> Self:
        ordered = {name: kargs[name] for name in self.fields if name in kargs} | kargs
        return self._pass_on(super().clone_with(payload, **ordered))

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Layer)
            and self._notes == other._notes
            and all(map(Packet.__eq__, (self, other), (other, self)))
        )

    def remarks(self) -> list[str]:
        """What show() prints behind the layer's name."""
        return list(dict.fromkeys(problem.code for problem in self.problems))

    def show(self, *args: Any, lang: Lang | None = None, **kwargs: Any) -> Any:
        with language.showing(lang):
            return super().show(*args, **kwargs)

    def _show_or_dump(self, *args: Any, **kwargs: Any) -> Any:
        name = self.name
        try:
            with language.showing():
                title = language.say(name, self.name_zh or name)
                self.name = " ".join([title, *(f"[{remark}]" for remark in self.remarks())])
                return super()._show_or_dump(*args, **kwargs)
        finally:
            self.name = name

    def constructor(self) -> str:
        """Python that gives this layer's class."""
        return type(self).__name__

    def command(self) -> str:
        arguments = ", ".join(f"{name}={text}" for name, text in self._command())
        return "/".join(filter(None, [f"{self.constructor()}({arguments})", self.payload.command()]))

    def _command(self, json: bool = False) -> list[tuple[str, Any]]:
        if json:
            return [(field.name, _as_json(self.getfieldval(field.name))) for field in self.fields_desc]
        values = {name: value for name, value in self.fields.items() if not self._trace.derived.get(name)}
        values |= {"_notes": self._notes} if self._notes else {}
        return [(name, as_python(value)) for name, value in values.items()]


_PACKET_OPTIONS = {"post_transform", "_internal", "_underlayer", "_parent", "stop_dissection_after"}


def merge(record: dict[str, Any], more: dict[str, Any]) -> None:
    """Adds keys to a record; `raw` is joined to what it has."""
    if "raw" in more:
        more["raw"] = record.pop("raw", "") + more["raw"]
    record.update(more)


def _is_blank(field: LayoutField, value: Any) -> bool:
    if isinstance(value, Layer):
        return not isinstance(field, ItemField) and not value.given_names()
    return isinstance(value, list | tuple) and not value


def _as_record(field: LayoutField, value: Any) -> Any:
    if isinstance(field, EmbeddedField):
        return b"".join(map(bytes, value)).hex()
    if isinstance(value, list):
        return [_as_record(field, each) for each in value if not (isinstance(each, Layer) and each.is_left_out())]
    if isinstance(value, Layer):
        return None if value.is_missing() else value.to_dict()
    return value.hex() if isinstance(value, bytes) else value


def _as_json(value: Any) -> Any:
    if isinstance(value, list | tuple):
        return [_as_json(each) for each in value]
    if isinstance(value, Packet):
        return dict(value._command(json=True))
    if isinstance(value, bytes):
        return value.hex()
    return value if value is None or isinstance(value, int) else str(value)


def as_python(value: Any) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(as_python, value))}]"
    if isinstance(value, Layer) and not value.constructor():
        return "{" + ", ".join(f"{name!r}: {text}" for name, text in value._command()) + "}"
    if isinstance(value, Packet):
        return value.command()
    if isinstance(value, Decimal):
        return text if repr(float(text := f"{value:f}")) == text else repr(text)
    return f"RawVal({bytes(value)!r})" if isinstance(value, RawVal) else repr(value)
