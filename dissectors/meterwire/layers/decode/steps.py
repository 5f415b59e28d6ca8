"""How the words for values are read into a layer and written from one. The rules are in cext/decode/README.md."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from scapy.fields import RawVal
from scapy.packet import Raw

from meterwire.layers.decode.fields import EmbeddedField, ValueField
from meterwire.layers.decode.layer import Layer
from meterwire.layers.decode.numbers import BitCodec, BitmapCodec, IntCodec, byte_order
from meterwire.layers.decode.reader import Earlier, Reader, Stop
from meterwire.layers.decode.strings import BytesCodec
from meterwire.layers.decode.writer import UNSET, Mark, Slot, Source, Writer
from meterwire.layout import Bits, Given, Ref

_MOST_WORDS = 4096
"""That are remembered. Those of headers come again and again."""


@dataclass(eq=False)
class Step:
    number: int
    """Its place in its layer, from 1."""

    def read(self, reader: Reader, layer: Layer) -> None:
        try:
            self._read(reader, layer)
        except Stop as stop:
            if not stop.args:  # the innermost step notes it
                layer._notes[self.number] = None
                stop.args = (self,)
            raise

    def write(self, writer: Writer, source: Source) -> None:
        if self.stopped(source):
            raise Stop
        self.write_marked(writer, source)

    def write_marked(self, writer: Writer, source: Source) -> None:
        start, known = len(writer.out), len(writer.marks)
        self._write(writer, source)
        if len(writer.marks) == known:  # or steps inside this one have told more
            writer.marks.append(Mark(source.layer, self, start, len(writer.out)))

    def stopped(self, source: Source) -> bool:
        return source.notes.get(self.number, True) is None

    @abstractmethod
    def _read(self, reader: Reader, layer: Layer) -> None: ...

    @abstractmethod
    def _write(self, writer: Writer, source: Source) -> None: ...


def _decode(reader: Reader, field: ValueField, data: bytes) -> Any:
    try:
        value = field.codec.decode(data)
    except ValueError as error:
        reader.report("bad_value", field.key, str(error), at=reader.at - len(data))
        return None
    if field.codec.valid and not field.codec.allows(value, reader.definitions.editions):
        reader.report("out_of_range", field.key, f"the standard does not allow {value}", at=reader.at - len(data))
    return value


def encode_field(field: ValueField, value: Any, size: int | None) -> bytes:
    if isinstance(value, RawVal):
        return bytes(value)
    try:
        return field.codec.encode(field.codec.coerce(value), size)
    except ValueError as error:
        raise ValueError(f"{field.name}: {error}") from None


@dataclass(eq=False)
class ValueStep(Step):
    field: ValueField

    def take(self, reader: Reader, layer: Layer) -> tuple[Any, bytes | None]:
        """The value, and its bytes if the value alone would not give them."""
        field, codec = self.field, self.field.codec
        if isinstance(size := codec.size, int):
            data = reader.take(size, field.key)
        else:
            data = reader.take(size := reader.count(size, field.key), field.key)
            reader.fulfilled(codec.size, size)
        if isinstance(codec, IntCodec):
            reader.earlier[field.key] = Earlier(layer, field.name, codec.integer(data))
        elif isinstance(codec, BitmapCodec):
            reader.earlier[field.key] = Earlier(layer, field.name, numbers=tuple(codec.decode(data)))
        elif isinstance(codec, BytesCodec) and codec.encrypted and data:
            reader.report("encrypted", field.key, "cipher text", at=reader.at - size)
        if reader.is_missing(data, codec.missing):
            is_count = field.default is None  # None alone would ask for it to be worked out
            usual = isinstance(codec.size, int) and not is_count and reader.is_usual_filler(data)
            return None, None if usual else data
        value = _decode(reader, field, data)
        if value is not None and codec.is_usual(data, value):
            return value, None
        return value, data

    def _read(self, reader: Reader, layer: Layer) -> None:
        value, wire = self.take(reader, layer)
        if isinstance(self.field, EmbeddedField):
            value = [Raw(value)] if value else []
        layer.put(self.field, value)
        if wire is not None:
            layer._notes[self.field.name] = wire

    def give(self, writer: Writer, value: Any, wire: bytes | None, fuzzed: bool) -> None:
        field, codec = self.field, self.field.codec
        if wire is not None and self._still_says(wire, value):
            data = wire
        elif value is None:
            data = writer.missing(field.name, writer.expected(codec.size, fuzzed))
        elif value is UNSET:
            size = writer.expected(codec.size, fuzzed)
            writer.out += codec.encode(codec.random(size) if fuzzed else codec.default, size)
            return
        else:
            value = (
                b"".join(map(bytes, value)) if isinstance(field, EmbeddedField) and isinstance(value, list) else value
            )
            data = encode_field(field, value, self._room(writer))
        writer.out += data
        writer.counted(codec.size, len(data), field.name)

    def _room(self, writer: Writer) -> int | None:
        """Text and bitmaps fill the size that the user gave them."""
        size = self.field.codec.size
        if (
            isinstance(size, Ref)
            and writer.slots[size.key].state == "given"
            and not isinstance(self.field.codec, BytesCodec)
        ):
            return writer.expected(size, False)
        return size if isinstance(size, int) else None

    def _still_says(self, wire: bytes, value: Any) -> bool:
        with suppress(ValueError):
            return value is None or bool(self.field.codec.decode(wire) == value)
        return False

    def _write(self, writer: Writer, source: Source) -> None:
        field, codec, at = self.field, self.field.codec, len(writer.out)
        value = source.value(field)
        is_open = field.default is None and source.is_open(field.name)
        if is_open and value is None and field.name not in source.notes:
            value = codec.default
        self.give(writer, value, source.notes.get(field.name), source.is_fuzzed(field.name))
        if isinstance(codec, IntCodec | BitmapCodec):
            slot = Slot(at, len(writer.out) - at, byte_order(codec.format.big_endian))
            if isinstance(codec, BitmapCodec):
                slot.width, slot.first = codec.format.width, codec.format.first
            slot.state = "open" if is_open else "given"
            writer.offer(field.key, slot)


@dataclass(eq=False)
class PreviewStep(ValueStep):
    def _read(self, reader: Reader, layer: Layer) -> None:
        at = reader.at
        super()._read(reader, layer)
        reader.at = at

    def _write(self, writer: Writer, source: Source) -> None:
        source.given(self.field.name)


@dataclass(eq=False)
class GivenStep(Step):
    field: ValueField
    format: Given

    def _value(self, identifier: int) -> int:
        return self.format.value + (0 if self.format.byte is None else identifier >> 8 * self.format.byte & 0xFF)

    def _read(self, reader: Reader, layer: Layer) -> None:
        value = self._value(reader.identifier)
        layer.put(self.field, value)
        layer._trace.derived[self.field.name] = True
        reader.earlier[self.field.key] = Earlier(layer, self.field.name, value)

    def _write(self, writer: Writer, source: Source) -> None:
        value = self._value(writer.identifier)
        if source.given(self.field.name) != value and not source.is_open(self.field.name):
            writer.objection = f"{self.field.name}: the other fields or the identifier make it {value}"
        writer.offer(self.field.key, Slot(len(writer.out), 0, constant=value))


@dataclass(eq=False)
class BitsStep(Step):
    """Its note is the word as read, where that has spare bits set or is an unusual filler."""

    bits: Bits
    parts: Sequence[tuple[ValueField, BitCodec]]

    def _read(self, reader: Reader, layer: Layer) -> None:
        data = reader.take(self.bits.size, self.parts[0][0].key if self.parts else layer.name)
        missing = self.bits.fill and reader.is_missing(data, "up")
        parts, has_spare_bits = self._split(data)
        for field, raw, value in parts:
            reader.earlier[field.key] = Earlier(layer, field.name, raw)
            if missing:
                value = None
            elif value is None and (value := _decode(reader, field, data)) is None:
                layer._notes[field.name] = data
            layer.put(field, value)
        if not reader.is_usual_filler(data) if missing else has_spare_bits:
            layer._notes[self.number] = data

    @lru_cache(_MOST_WORDS)  # noqa: B019 (steps last as long as their classes)
    def _split(self, data: bytes) -> tuple[list[tuple[ValueField, int, Any]], bool]:
        """Each part with its integer, and its value unless that needs checking; and whether spare bits are set."""
        parts, spare = [], int.from_bytes(data, byte_order(self.bits.big_endian))
        for field, codec in self.parts:
            parts.append((field, codec.integer(data), None if codec.valid or codec.bit.bcd else codec.decode(data)))
            spare &= ~codec.mask
        return parts, bool(spare)

    def _write(self, writer: Writer, source: Source) -> None:
        size, order, at = self.bits.size, byte_order(self.bits.big_endian), len(writer.out)
        values = [source.value(field) for field, _ in self.parts]
        opens = [field.default is None and source.is_open(field.name) for field, _ in self.parts]
        missing = self.bits.fill and all(
            value is None and field.name not in source.notes
            for (field, _), value in zip(self.parts, values, strict=True)
        )
        word = int.from_bytes(
            source.notes.get(self.number) or (writer.missing(source.layer.name, size) if missing else b""), order
        )
        for (field, codec), value, is_open in zip(self.parts, values, opens, strict=True):
            if value is UNSET:
                value = codec.random(size) if source.is_fuzzed(field.name) else codec.default
            if value is not None:
                data = encode_field(field, value, size)
            elif field.name in source.notes or is_open or missing:
                data = source.notes.get(field.name) or word.to_bytes(size, codec.order)
            else:
                raise ValueError(f"{field.name}: a part of a word cannot be missing while the others are not")
            word = word & ~codec.mask | int.from_bytes(data, codec.order) & codec.mask
        writer.out += word.to_bytes(size, order)
        for (field, codec), is_open in zip(self.parts, opens, strict=True):
            state = "open" if is_open else "given"
            writer.offer(field.key, Slot(at, size, codec.order, codec.bit.low, codec.bit.width, state))  # type: ignore[arg-type]


@dataclass(eq=False)
class ConstStep(Step):
    value: bytes

    def _read(self, reader: Reader, layer: Layer) -> None:
        reader.need(len(self.value), layer.name)
        if not reader.data.startswith(self.value, reader.at):
            raise reader.stop("bad_value", layer.name, f"{self.value.hex(' ').upper()} should stand here")
        reader.at += len(self.value)

    def _write(self, writer: Writer, source: Source) -> None:
        writer.out += self.value


@dataclass(eq=False)
class SpareStep(Step):
    size: int

    def _read(self, reader: Reader, layer: Layer) -> None:
        if any(data := reader.take(self.size, layer.name)):
            layer._notes[self.number] = data

    def _write(self, writer: Writer, source: Source) -> None:
        writer.out += source.notes.get(self.number, bytes(self.size))


@dataclass(eq=False)
class ChecksumStep(Step):
    field: ValueField

    def _read(self, reader: Reader, layer: Layer) -> None:
        due = sum(reader.data[reader.group_start : reader.at]) % 256
        (given,) = reader.take(1, self.field.key)
        layer.put(self.field, given)
        if given == due:
            layer._trace.derived[self.field.name] = True
        else:
            reader.report("bad_checksum", self.field.key, f"it is {given:02X}, should be {due:02X}", at=reader.at - 1)

    def _write(self, writer: Writer, source: Source) -> None:
        value = source.value(self.field)
        due = sum(writer.out[writer.group_start :]) % 256
        writer.out += encode_field(self.field, due if source.is_open(self.field.name) else value, 1)
