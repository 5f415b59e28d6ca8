"""The layer of DL/T 645, of 1997 and of 2007.

68 | address | 68 | C | L | identifier, data, part number: each byte plus 33H | CS 16
"""

from __future__ import annotations

from contextlib import suppress
from typing import Any, ClassVar

from scapy.packet import Packet

from meterwire._words import MeterwireError
from meterwire.layers.decode.fields import LayoutField
from meterwire.layers.decode.items import ItemLayer, UnknownItem, in_edition, item_class, key_in, look_up, table_class
from meterwire.layers.decode.plan import Plan, extra_field
from meterwire.layers.decode.reader import Reader, Stop
from meterwire.layers.decode.steps import encode_field
from meterwire.layers.decode.writer import Source, Writer
from meterwire.layers.framing.frame import Frame, Link, item_record
from meterwire.layers.framing.summed import SummedFrame
from meterwire.layers.protocols.dlt645.pairing import Meters, may_answer
from meterwire.layout import REST, Body, Bytes, Delegate, Int, Item, Table
from meterwire.protocols.dlt645.commands import COMMANDS, HEADER
from meterwire.protocols.dlt645.frame import FILLER, OFFSET, Command
from meterwire.protocols.tables import DLT645_1997, DLT645_2007

_DATA_AT = 10
_READ = {DLT645_1997: 0x01, DLT645_2007: 0x11}
_TABLES = {table.digits: table for table in _READ}
_SHARED_CODE, _SECURITY_CLASS = 0x03, 0x07
_ADD, _SUBTRACT = (bytes((byte + offset) % 256 for byte in range(256)) for offset in (OFFSET, -OFFSET))
_LIKELY_FUNCTIONS = frozenset({*range(0x01, 0x06), 0x08, 0x0A, 0x0C, *range(0x0F, 0x1E)})

_plan = Plan(("length", "dir", "error", "function"))
_HEADER = _plan.steps(HEADER)
*_HEADER_FIELDS, _RAW = _plan.fields()


class _IdentifierField(LayoutField):
    """Four or eight hex digits."""

    def any2i(self, pkt: Packet | None, x: Any) -> Any:
        return x.upper() if isinstance(x, str) else x

    def text(self, pkt: Packet | None, x: Any) -> str:
        return str(x)


class CommandLayer(ItemLayer):
    """What a command sends beside its identifier. The data of that identifier, if any, is its `item`."""

    filler = FILLER
    _command_of: ClassVar[Command]
    _code: ClassVar[int]


class Part(ItemLayer):
    """Data of a long reply that cannot be read without the other parts."""

    name = "Part of a long reply"
    name_zh = "长应答的一部分"
    id = "part"
    _side = "up"
    _constructor = "DLT645.layer('part')"
    fields_desc = [extra_field("part", Bytes(REST), key="part")]  # noqa: RUF012

    def write(self, writer: Writer) -> None:
        writer.out += self.part or b""


def _command_class(code: int, command: Command, side: str) -> Any:
    editions: tuple[int, ...] = (command.edition,) if command.edition and code == _SHARED_CODE else ()
    item = Item(command.en, command.zh, editions=editions)
    name = f"C{code:02X}"
    body = getattr(command, side)
    return item_class(
        name, item, side, body, name=name, frame="DLT645", base=CommandLayer, _command_of=command, _code=code
    )


def _is_bare(command: Command, side: str) -> bool:
    """Whether all its data is that of its identifier. The frame then holds that item directly."""
    body: Body = getattr(command, side) or []
    return len(body) == 1 and isinstance(body[0], Delegate)


def _side(up: Any, error: Any) -> str:
    return "down" if not up else "error" if error else "up"


def _has_body(command: Command, up: Any, error: Any) -> bool:
    return getattr(command, _side(up, error)) is not None and bool(up or not error)


def _has_identifier(command: Command, side: str) -> bool:
    return command.identifier_down if side == "down" else command.identifier_up and side == "up"


def _table_of(identifier: object) -> Table:
    if not isinstance(identifier, str) or len(identifier) not in _TABLES:
        raise ValueError(f"di: {identifier!r} is not a string of 8 hex digits, or of 4 for 1997")
    return _TABLES[len(identifier)]


def _identifier_of(item: Any) -> str | None:
    inner = item.fields.get("item") if isinstance(item, CommandLayer) else item
    if isinstance(inner, ItemLayer) and not isinstance(inner, Part) and len(inner.id) in _TABLES:
        return inner.id
    return None


def _command_with(code: int, identifier: str | None) -> Command | None:
    """Where two share the code, the identifier tells which; without one it is the first."""
    commands = COMMANDS.get(code, ())
    return next((command for command in commands if not identifier or command.table is _table_of(identifier)), None)


def _header_for(item: Any, identifier: str | None, function: int | None) -> dict[str, int]:
    """The control code that suits an item. Unless the user or the item names a command, it is a read."""
    side = getattr(item, "_side", None) or ("up" if isinstance(item, UnknownItem) and item.raw else "down")
    if isinstance(item, CommandLayer):
        function = item._code
    elif isinstance(item, UnknownItem) and not _identifier_of(item):
        function = int(item.id[1:], 16)
    elif (command := _command_with(function or 0, identifier)) and not command.identifier_up:
        side = "down"  # the value of a write has the layout of a reply
    else:
        function = _READ[_table_of(identifier) if identifier else DLT645_2007]
    return {"function": function or 0, "dir": int(side != "down"), "error": int(side == "error")}


def _in_command(item: Any, code: int, command: Command, side: str) -> Any:
    """Puts the command's own fields around the data of an identifier, or in the place of no item."""
    cls = _command_class(code, command, side)
    if item is None:
        return cls()
    has_room = not _is_bare(command, side) and any(field.name == "item" for field in cls.fields_desc)
    return cls(item=item) if has_room and not isinstance(item, CommandLayer) and _identifier_of(item) else item


class DLT645(SummedFrame):
    """A frame of DL/T 645. The fields that are None are worked out from the item when it is built."""

    name = "DL/T 645"
    protocol = "dlt645"
    tables = tuple(_READ)
    summed_from = 0
    filler = FILLER
    fields_desc = SummedFrame.around(
        [*_HEADER_FIELDS, extra_field("edition", Int(2)), _IdentifierField("di", "di", None)],
        [extra_field("seq", Int(1), key="seq"), _RAW],
    )
    address = "AAAAAAAAAAAA"

    @classmethod
    def layer(cls, id: str, direction: str | None = "up", edition: int | None = None) -> type[ItemLayer]:
        """The layer of an identifier's data, such as "02010100", or of a command, such as "C1C".

        A command's direction may also be "error".
        """
        if id == Part.id:
            return Part
        with suppress(ValueError, KeyError, AttributeError, TypeError):
            if len(id) == 3 and id[0] in "Cc":
                for command in reversed(COMMANDS[code := int(id[1:], 16)]):
                    if edition in (None, command.edition) and getattr(command, direction or "") is not None:
                        return _command_class(code, command, direction or "")  # type: ignore[no-any-return]
            else:
                key = key_in(table := _TABLES[len(id)], id.upper())
                definitions = cls.catalog.definitions(*cls.catalog.devices)
                if item := in_edition(look_up(definitions, table, key), None, direction):
                    return table_class(table, key, item, direction)
        raise MeterwireError(
            f"645 has no item {id!r} with the direction {direction!r}", f"645 没有方向为 {direction!r} 的数据项 {id!r}"
        )

    @classmethod
    def measure(cls, data: bytes, at: int) -> tuple[int, bool] | None:
        head = data[at : at + _DATA_AT]
        if len(head) < _DATA_AT or head[0] != 0x68 or head[7] != 0x68:
            return None
        is_address = all(byte == 0xAA or f"{byte:x}".isdigit() for byte in head[1:7])
        return head[9] + 12, is_address and head[8] & 0x1F in _LIKELY_FUNCTIONS and head[8] & 0xC0 != 0x40

    @property
    def device(self) -> str | None:
        address = self.getfieldval("address")
        return address if isinstance(address, str) else None

    # Reading

    def read_frame(self, data: bytes, link: Link) -> int:
        frame = self.read_wakeup(data)
        reader = Reader(frame, self.catalog.definitions(), self.filler)
        try:
            self.read_steps(reader, _HEADER)
        except Stop:
            self.give_up(reader)
            return len(data)
        end: int = _DATA_AT + self.length
        self.problems = self.check_tail(frame, end)
        self._is_whole = not self.problems
        plain = frame[_DATA_AT:end].translate(_SUBTRACT)
        reader = Reader(plain, self.definitions(), self.filler, up=bool(self.dir), offset=_DATA_AT)
        reader.is_cut = len(frame) < end + 2
        self._read_data(reader, link if self._is_whole else None)
        self.report(reader)
        self.put_tail(frame[end : end + 2])
        return len(data) - len(frame) + end + 2

    def _command_for(self, data: bytes, request: Frame | None) -> Command | None:
        """Code 03 is "repeat" of 1997 or "authenticate" of 2007."""
        commands = COMMANDS.get(self.function, ())
        if self.function != _SHARED_CODE:
            return commands[0] if commands else None
        side = _side(self.dir, self.error)
        old = {"down": not self.length, "error": self.length == 1, "up": data[3:4] != bytes([_SECURITY_CLASS])}[side]
        return commands[0 if (old if request is None else not request.length) else 1]

    def _read_data(self, reader: Reader, link: Link | None) -> None:
        meters = link.state(Meters, Meters) if link else Meters()
        command, side = self._command_for(reader.data, meters.open_request(self)), _side(self.dir, self.error)
        if command and command.edition:
            self.fields["edition"] = command.edition
        if command and not _has_body(command, self.dir, self.error):
            command = None
        fits = command is not None and self._read_identifier(reader, command, side)
        if link and command and command.reads and self.function == _SHARED_CODE:
            meters.note_unread_request(self, link)
        if link and self.dir:
            self.request = meters.answer(self, link)
            self.request = link.answered or self.request
        elif link:
            meters.ask(self, link, reads=bool(command and command.reads))
        if command is None:
            item: ItemLayer = UnknownItem.read(reader, f"C{self.function:02X}", foreign=False)
        elif reader.is_cut or not fits:
            item = _command_class(self.function, command, side).unread()
            item.take_as_raw(reader)
        else:
            item = self._read_item(reader, command, side, meters)
        self.fields["items"] = [item]
        self.follow_items({"di": _identifier_of(item), "function": _header_for(item, self.di, None)["function"]})
        if "seq" in self.fields:
            self.fields["seq"] = self.fields.pop("seq")  # into wire order

    def _read_identifier(self, reader: Reader, command: Command, side: str) -> bool:
        """And the part number, if there is one. Returns whether there was room for the identifier."""
        if command.table and _has_identifier(command, side):
            try:
                reader.identifier = int.from_bytes(reader.take(command.table.digits // 2, "di"), "little")
            except Stop:
                self._notes["absent"] = True
                return False
            self.fields["di"] = command.table.id(reader.identifier)
        if command.numbered and side != "error":
            if reader.left and not reader.is_cut:
                reader.end -= 1
                self.fields["seq"] = reader.data[reader.end]
            else:
                self._notes["absent"] = True
        return True

    def _read_item(self, reader: Reader, command: Command, side: str, meters: Meters) -> ItemLayer:
        if side != "up" or not (command.follows or command.reads):
            return self._read_command(reader, command, side)
        own = reader.data[reader.at : reader.end]
        follows = command.follows or (self.function == _SHARED_CODE and meters.is_following(self))
        before = (meters.follow if follows else meters.begin)(self, own, self._link or Link())
        if self._link and self._link.joined:
            before = self._link.joined.removesuffix(own)
        if before is None:
            reader.report("short_data", "part", "the parts before it were not all seen")
        else:
            offset = 0 if before else _DATA_AT + reader.at
            joined = Reader(before + own, reader.definitions, self.filler, up=True, offset=offset)
            joined.identifier = reader.identifier
            item = self._read_command(joined, command, side)
            if not self.more or not any(fault.misfit for fault in joined.faults):
                reader.faults += joined.faults
                self._notes |= {"earlier": len(before)} if before else {}
                return item
        part = Part.unread()
        part.fields["part"] = own
        return part

    def _read_command(self, reader: Reader, command: Command, side: str) -> ItemLayer:
        layer: ItemLayer = _command_class(self.function, command, side).unread()
        layer.read_whole(reader)
        return layer.item if _is_bare(command, side) else layer

    def item_records(self) -> list[dict[str, Any]]:
        records = []
        for item in self.fields.get("items", ()):
            heading = item.heading()
            if self.di:
                table = _TABLES[len(self.di)]
                named = look_up(self.definitions(), table, key_in(table, self.di))
                heading = {"id": self.di, "name": named[0].en if named else None}
            records.append(heading | item_record(item))
        return records

    # Writing

    def write_frame(self, writer: Writer) -> None:
        source = Source(self)
        item, *others = source.given("items") or [None]
        if others:
            raise ValueError(f"a 645 frame has one item, not {len(others) + 1}")
        identifier = source.given("di")
        if source.is_open("di"):
            identifier = _identifier_of(item)
        source.supplied = _header_for(item, identifier, source.given("function"))
        try:
            for step in _HEADER:
                step.write(writer, source)
        except Stop:
            writer.out += source.raw_for(0)
        else:
            self._write_data(writer, source, item, identifier)
            writer.out[_DATA_AT:] = writer.out[_DATA_AT:].translate(_ADD)
            writer.settle("length", len(writer.out) - _DATA_AT)
        self.write_tail(writer, source)

    def _write_data(self, writer: Writer, source: Source, item: Any, identifier: str | None) -> None:
        code, up, error = (writer.raw(key) for key in ("function", "dir", "error"))
        side, number = _side(up, error), source.given("seq")
        command = getattr(item, "_command_of", None) or _command_with(code, identifier)
        if command and _has_body(command, up, error) and not source.notes.get("absent"):
            if command.table and _has_identifier(command, side):
                identifier = identifier or command.table.id(0)
            if command.numbered and side != "error" and number is None:
                number = 1
            item = _in_command(item, code, command, side)
        if identifier:
            writer.identifier = key_in(_table_of(identifier), identifier)
            writer.add("di", writer.identifier.to_bytes(len(identifier) // 2, "little"))
        start = len(writer.out)
        if isinstance(item, ItemLayer):
            item.write_region(writer)
        elif item is not None:
            writer.out += bytes(item)
        if earlier := source.notes.get("earlier"):
            del writer.out[start : start + earlier]
            writer.marks = [mark for mark in writer.marks if mark.start < start]
        if number is not None:
            writer.add("seq", encode_field(self.fieldtype["seq"], number, 1))
        writer.out += source.raw_for(0)

    # Requests and replies

    def hashret(self) -> bytes:
        """The address is no part of it, since a request may have wildcards there."""
        return f"{self.protocol} {self.as_read().function}".encode()

    def answers(self, other: Packet) -> int:
        if not isinstance(other, DLT645):
            return 0
        reply, request = self.as_read(), other.as_read()
        return int(reply.dir == 1 and request.dir == 0 and may_answer(reply, request))
