"""Reads a layout into plain values, by "Tagged values" in cext/decode/README.md."""

from __future__ import annotations

from contextlib import suppress
from typing import Any

from scapy.packet import Raw

from meterwire import layout as lay
from meterwire.layers.decode.items import look_up
from meterwire.layers.decode.numbers import BitCodec
from meterwire.layers.decode.reader import Reader, Stop
from meterwire.layers.decode.tagged.values import ARRAY_TAG, Carried, Column, Message, Path, Unit, Values, codec_of
from meterwire.layout.nodes import MOST_COLUMNS, MOST_DEPTH
from meterwire.layout.walk import format_size
from meterwire.protocols.catalog import Definitions


def item_for(definitions: Definitions, table: lay.Table, key: int, owner: lay.Item | None = None) -> lay.Item | None:
    """`owner` is the item among whose columns it stands."""
    own = (owner.columns or {}).get(key) if owner else None
    return own or next(iter(look_up(definitions, table, key)), None)


class TaggedReader:
    def __init__(self, reader: Reader) -> None:
        self.message = Message()
        self._reader = reader
        self._raw: dict[str, int] = {}
        self._shared: dict[str, Any] = {}
        self._item: lay.Item | None = None
        self._owner: lay.Item | None = None
        self._key = self._depth = self._column_count = 0
        self._columns: list[Column] = []

    def read(self, body: lay.Body) -> bool:
        """Into the header. Returns whether reading goes on."""
        with suppress(Stop):
            self._body(body, self.message.header, ())
            return True
        return False

    def read_region(self, body: lay.Body) -> None:
        """Up to the reader's end. What is not understood becomes the header's `raw`."""
        reader, header = self._reader, self.message.header
        if self.read(body) and reader.left:
            reader.report("extra_data", "raw", f"{reader.left} bytes are left over", misfit=True)
        if reader.left:
            header["raw"] = header.get("raw", b"") + reader.rest()

    def _body(self, body: lay.Body, out: dict[str, Any], path: Path) -> None:
        for node in body:
            getattr(self, f"_{type(node).__name__.lower()}")(node, out, path)

    def _length(self, what: str) -> int:
        reader, start = self._reader, self._reader.at
        (first,) = reader.take(1, what)
        if first < 0x80:
            return first
        reader.at = start
        if not 0x81 <= first <= 0x84:
            raise reader.stop("bad_value", what, f"{first:02X} begins no length")
        return int.from_bytes(reader.take(first - 0x7F, what)[1:])

    def _count(self, count: lay.Count, what: str) -> int:
        assert isinstance(count, int | lay.Length | lay.Rest)
        return self._length(what) if isinstance(count, lay.Length) else self._reader.count(count, what)

    # Values

    def _field(self, node: lay.Field, out: dict[str, Any], path: Path) -> None:
        reader, key, format = self._reader, node.name.key, node.format
        if isinstance(format, lay.Given):
            out[key] = format.text or format.value + (0 if format.byte is None else self._key >> 8 * format.byte & 0xFF)
            return
        size, codec = format_size(format), codec_of(node)
        count = self._count(codec.size, key) if size is None else size
        if isinstance(codec.size, lay.Length) and codec.size.in_bits:
            self.message.hints[path, id(node)] = count
            data = reader.take((count + 7) // 8, key)
            out[key] = [8 * at + bit for at, byte in enumerate(data) for bit in range(8) if byte << bit & 0x80]
            out[key] = [number for number in out[key] if number < count]
            return
        data = reader.take(count, key)
        try:
            out[key] = self._raw[key] = codec.decode(data)
        except ValueError as error:
            out[key] = None
            reader.report("bad_value", key, str(error), at=reader.at - count)
        if isinstance(format, lay.Embedded):
            out[key] = Carried([Raw(data)] if data else [])
        elif isinstance(format, lay.Bytes) and format.encrypted and data:
            reader.report("encrypted", key, "cipher text", at=reader.at - count)

    def _bits(self, node: lay.Bits, out: dict[str, Any], path: Path) -> None:
        data = self._reader.take(node.size, node.fields[0].name.key)
        for part in node.fields:
            codec = codec_of(part, node)
            assert isinstance(codec, BitCodec)
            out[part.name.key], self._raw[part.name.key] = codec.decode(data), codec.integer(data)

    def _const(self, node: lay.Const, out: dict[str, Any], path: Path) -> None:
        reader = self._reader
        reader.need(len(node.value), "start")
        if not reader.data.startswith(node.value, reader.at):
            raise reader.stop("bad_value", "start", f"{node.value.hex(' ').upper()} should stand here")
        reader.at += len(node.value)

    # Structure

    def _object(self, key: str, body: lay.Body, out: dict[str, Any], path: Path) -> None:
        """Like an array, it is left out if reading stops before it has a value."""
        inner = out[key] = Values()
        try:
            self._body(body, inner, (*path, key))
        except Stop:
            if not inner:
                del out[key]
            raise

    def _group(self, node: lay.Group, out: dict[str, Any], path: Path) -> None:
        self._object(node.name.key, node.body, out, path)

    def _array(self, element: Any, count: int, out: dict[str, Any], path: Path) -> None:
        key, elements = element.name.key, list[Any]()
        for index in range(count):
            start, holder = self._reader.at, dict[str, Any]()
            try:
                self._body([element], holder, (*path, key, index))
            finally:
                elements += holder.values()
                if elements:
                    out[key] = elements
            if self._reader.at == start:
                break
        out[key] = elements

    def _repeat(self, node: lay.Repeat, out: dict[str, Any], path: Path) -> None:
        assert node.element.name
        self._array(node.element, self._count(node.times, node.element.name.key), out, path)

    def _members(self, node: lay.Members, out: dict[str, Any], path: Path) -> None:
        count = self._length("count")
        first = node.first[:count] if count == len(node.first) else node.first[:count][: node.sure]
        self._body(first, out, path)
        if count > len(first):
            self._array(node.rest.element, count - len(first), out, path)

    def _sized(self, node: lay.Sized, out: dict[str, Any], path: Path) -> None:
        reader, size = self._reader, self._count(node.size, "region")
        reader.need(size, "region")
        outer = reader.end, reader.in_region
        reader.end, reader.in_region = reader.at + size, True
        self.read_region(node.body)
        reader.end, reader.in_region = outer

    def _switch(self, node: lay.Switch, out: dict[str, Any], path: Path) -> None:
        if (body := node.cases.get(self._raw[node.key], node.default)) is None:
            raise self._reader.stop("bad_value", node.key, f"{self._raw[node.key]} has no layout")
        self._body(body, out, path)

    def _tagged(self, node: lay.Tagged, out: dict[str, Any], path: Path) -> None:
        reader, key = self._reader, node.name.key if node.name else "tag"
        reader.need(1, key)
        tag = self.message.hints[path, id(node)] = reader.data[reader.at]
        if tag in node.cases:
            reader.at += 1
            self._body(node.cases[tag], out, path)
        elif node.name and tag == 0:
            reader.at += 1
            out[key] = None
        elif node.default is None:
            raise reader.stop("bad_value", key, f"{tag:02X} is no tag or choice that the standard has here")
        elif node.name:
            self._object(key, node.default, out, path)
        else:
            self._body(node.default, out, path)

    def _typeref(self, node: lay.TypeRef, out: dict[str, Any], path: Path) -> None:
        if self._depth == MOST_DEPTH:
            raise self._reader.stop("bad_value", node.key, f"values lie more than {MOST_DEPTH} deep")
        self._depth += 1
        try:
            self._body(node.types[node.key], out, path)
        finally:
            self._depth -= 1

    # Items

    def _items(self, node: lay.Items, out: dict[str, Any], path: Path) -> None:
        outer, self._shared = self._shared, Values(self._shared)
        try:
            self._body(node.shared, self._shared, (len(self.message.units), "shared"))
            for _ in range(self._count(node.times, "count")):
                self._body(node.each, out, path)
        finally:
            self._shared = outer

    def _reference(self, node: lay.Reference, out: dict[str, Any], path: Path) -> None:
        reader, table = self._reader, node.table
        if node.use == "column" and self._column_count == MOST_COLUMNS:
            raise reader.stop("bad_value", "id", f"there are more than {MOST_COLUMNS} columns")
        key = int.from_bytes(reader.take(table.digits // 2, "id"))
        item = item_for(reader.definitions, table, key, self._owner if node.use == "column" else None)
        if node.use == "item":
            out, path = Values(self._shared), (len(self.message.units),)
            self.message.units.append(Unit(key, out, table, item))
            self._key, self._item, self._owner, self._columns, self._column_count = key, item, item, [], 0
        else:
            out.update(id=table.id(key), name=item.en if item else None)
        outer = self._columns, self._owner
        if node.use == "column":
            self._column_count += 1
            self._columns.append(column := Column(table, key, item, [] if node.body else None))
            self._columns, self._owner = column.inside if column.inside is not None else [], item
        self._body(node.body, out, path)
        self._columns, self._owner = outer

    def _content(self, node: lay.Content, out: dict[str, Any], path: Path) -> None:
        if node.cells:
            self._cells(node, self._columns, out, path)
        else:
            self._body(getattr(self._item, node.side, None) or node.unknown, out, path)

    def _cells(self, node: lay.Content, columns: list[Column], out: dict[str, Any], path: Path) -> None:
        assert node.cells
        cells = out[node.cells.key] = []
        for index, column in enumerate(columns):
            cells.append(cell := Values(id=column.table.id(column.key), name=column.item.en if column.item else None))
            self._key, inner = column.key, (*path, node.cells.key, index)
            if column.inside is None:
                self._body(getattr(column.item, node.side, None) or node.unknown, cell, inner)
            elif self._opens(len(column.inside)):
                self._cells(node, column.inside, cell, inner)
            else:
                self._body(node.unknown, cell, inner)

    def _opens(self, count: int) -> bool:
        """Passes the head of an array, if one of so many elements stands here."""
        trial = TaggedReader(self._reader.fork())
        with suppress(Stop):
            if trial._reader.take(1, "")[0] == ARRAY_TAG and trial._length("") == count:
                self._reader.at = trial._reader.at
                return True
        return False
