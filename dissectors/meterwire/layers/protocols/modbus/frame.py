"""The layers of Modbus.

RTU:                                          unit | function | data | CRC
Modbus/TCP:  transaction | protocol | length | unit | function | data
ASCII, as hex digits:                     : | unit | function | data | LRC | CR LF
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import suppress
from typing import Any, ClassVar, Self

from scapy.packet import Packet, Padding

from meterwire._words import MeterwireError
from meterwire.layers.decode.fields import ItemListField
from meterwire.layers.decode.items import ItemLayer, UnknownItem
from meterwire.layers.decode.layer import as_python
from meterwire.layers.decode.plan import Plan, extra_field
from meterwire.layers.decode.reader import Problem, Reader, Stop
from meterwire.layers.decode.steps import Step, encode_field
from meterwire.layers.decode.writer import Source, Writer
from meterwire.layers.framing.frame import FRAME_LAYERS, Frame, Link
from meterwire.layers.protocols.modbus.items import FunctionLayer, function_class, point_classes
from meterwire.layers.protocols.modbus.pairing import Unit, may_answer
from meterwire.layers.protocols.modbus.values import (
    Meter,
    bytes_for,
    merged,
    named,
    request_in,
    runs,
    take_ratio,
)
from meterwire.layout import Body, Int
from meterwire.protocols.catalog import Definitions
from meterwire.protocols.modbus.frame import BROADCAST, CRC, HEADER, LRC, MBAP
from meterwire.protocols.modbus.functions import FUNCTIONS, function_id
from meterwire.protocols.modbus.maps import Space

_DOWN, _UP = 0, 1
_LEAVE_OPEN = (0x05, 0x0B)
"""Exceptions after which a write may be carried out all the same."""
_DIRECTIONS = {_DOWN: ("down", "下行"), _UP: ("up", "上行")}
_ERROR, _DIAGNOSTICS, _READ = 0x80, 0x08, 0x03
_DIAGNOSTICS_SIZE, _MBAP_SIZE = 4, 6
_ASCII = rb":((?:[0-9A-Fa-f]{2}){3,255})(\r?\n|\Z)"
_MOST_ZEROS, _LAST_UNIT, _MOST_READ = 32, 247, 250
_ENCAPSULATED, _IDENTIFICATION = 0x2B, b"\x0e"


def _crc(data: bytes | bytearray) -> int:
    """It is zero over a sound frame."""
    crc = 0xFFFF
    for byte in data:
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ (0xA001 if crc & 1 else 0)
    return crc


def _message_size(message: bytes, up: int) -> int | None:
    """Of unit, function and data, as the function's layout gives it: more than there is, if the message is cut."""
    if len(message) < 2:
        return len(message) + 1
    if message[1] & _ERROR:
        return 3 if up else None
    if message[1] == _DIAGNOSTICS:
        return 2 + _DIAGNOSTICS_SIZE
    if message[1] not in FUNCTIONS or (message[1] == _ENCAPSULATED and message[2:3] not in (b"", _IDENTIFICATION)):
        return None
    reader, item = Reader(message[2:], Definitions()), function_class(message[1], _DIRECTIONS[up][0]).unread()
    try:
        item.read_steps(reader, item.steps)
    except Stop:
        return len(message) + 1
    return 2 + reader.at


def _layout(header: Body, trailer: Sequence[Any] = ()) -> tuple[tuple[Step, ...], list[Any]]:
    """The steps of a header, and the frame's `fields_desc`."""
    plan = Plan(("length", "error", "function"))
    steps = plan.steps(header)
    *fields, raw = plan.fields()
    direction = extra_field("dir", Int(1, choices=_DIRECTIONS), optional=False)
    return steps, [*fields, direction, ItemListField("items", ""), raw, *trailer]


class Modbus(Frame):
    """What the three framings share. The first item is the function; those behind it are named values.

    No byte says which way a frame travels, so `dir` takes none. Beside bytes it is an input, and so is `request`.
    """

    __slots__ = ["_data", "_told"]
    protocol = "modbus"
    filler = None
    header_steps: ClassVar[tuple[Step, ...]]

    def __init__(self, _pkt: bytes = b"", *args: Any, request: Modbus | None = None, **fields: Any) -> None:
        self._data = b""
        """The bytes behind the function code."""
        told = fields.pop("dir", None if request is None else _UP) if _pkt else None
        if told not in (None, _DOWN, _UP, "down", "up"):
            raise ValueError(f"dir: {told!r} is neither 'down' nor 'up'")
        self._told: int | None = None if told is None else int(told in (_UP, "up"))
        if request is not None:
            fields["_link"] = Link()
            fields["_link"].answered = request.as_read()
        super().__init__(_pkt, *args, **fields)

    @classmethod
    def layer(cls, id: str, direction: str = "up", table: int | None = None) -> type[ItemLayer]:
        """The layer of a function, such as "FC03", or of a value that a profile names, such as "0050".

        A function's direction may also be "error". Where tables share an address, `table` is the code that reads one.
        """
        if found := re.fullmatch("FC([0-7][0-9A-F])", id.upper()):
            code = int(found[1], 16)
            if direction == "error" or (code in FUNCTIONS and direction in ("down", "up")):
                return function_class(code, direction)
        registers = cls.catalog.definitions(*cls.catalog.devices).registers
        if registers and re.fullmatch(r"[0-9A-F]{4}(\.[0-9A-F]{4})?", id.upper()):
            order = (Space.HOLDING_REGISTERS, Space.INPUT_REGISTERS, Space.COILS, Space.INPUTS)
            for space in (Space.FILES,) if "." in id else order:
                classes = point_classes(registers, space, int(id.replace(".", ""), 16))
                if classes and table in (None, space):
                    return classes[0]
        raise MeterwireError(
            f"Modbus has no item {id!r} with the direction {direction!r}; a register needs a profile that names it",
            f"Modbus 没有方向为 {direction!r} 的数据项 {id!r}；寄存器须由配置文件命名",
        )

    @classmethod
    def read(cls, data: bytes, link: Link, *, direction: str | None = None, mbap: bool | None = None) -> Frame:
        if not mbap and re.match(_ASCII, data):
            return ModbusASCII.using(cls.catalog)(data, dir=direction, _link=link)
        if mbap is None:
            mbap = ModbusTCP.begins(data) and data[5] == len(data) - _MBAP_SIZE and not ModbusRTU.is_sound(data)
        return (ModbusTCP if mbap else ModbusRTU).using(cls.catalog)(data, dir=direction, _link=link)

    @property
    def device(self) -> str | None:
        unit = self.getfieldval("unit")
        return str(unit) if isinstance(unit, int) else None

    # Reading

    def read_header(self, data: bytes) -> bool:
        reader = Reader(data, Definitions())
        reader.is_cut = True
        with suppress(Stop):
            self.read_steps(reader, self.header_steps)
            return True
        self.keep_raw(reader.rest())
        self.fields |= {} if self._told is None else {"dir": self._told}
        self.report(reader)
        return False

    def choose_direction(self, fitting: Sequence[int], link: Link) -> int:
        """Among those whose layout fits; `_data` is as it would be in a reply."""
        if self._told is not None:
            return self._told
        if len(fitting) == 1 or self.error:
            return _UP if self.error else fitting[0]
        if link.travels is not None:
            return link.travels
        return _UP if link.state((Unit, self.unit), Unit).awaits(self, link) else _DOWN

    def read_data(self, link: Link, offset: int, *, cut: bool, all_there: bool) -> None:
        """With `_data`, `dir`, and the `problems` of the frame around them."""
        self._is_whole = not self.problems
        names = (f"{link.name}/{self.unit}", str(self.unit)) if link.name else (str(self.unit),)
        reader = Reader(self._data, self.catalog.definitions(*names), up=bool(self.dir), offset=offset)
        reader.is_cut, reader.in_region = cut, all_there
        in_doubt = self._is_whole and self._pair(link)
        if self.dir and not self._is_whole and "transaction" not in self.fields:
            link.state((Unit, self.unit), Unit).spend(self, link)
        item = self._read_function(reader)
        self.fields["items"] = [item]
        if self._is_whole and isinstance(item, FunctionLayer):
            self._name_values(item, reader, link, in_doubt=in_doubt)
        for each in self.fields["items"] if in_doubt and not self.error else ():
            each._notes["caveats"] = (*each._notes.get("caveats", ()), "request_uncertain")
        self.report(reader)
        self.follow_items(_header_for(item))

    def _pair(self, link: Link) -> bool:
        """Returns whether its request is in doubt."""
        unit, in_doubt = link.state((Unit, self.unit), Unit), False
        if not self.dir:
            unit.ask(self, link)
        elif link.answered is None:
            self.request, in_doubt = unit.answer(self, link)
        elif may_answer(self, link.answered):
            self.request = link.answered
        return in_doubt

    def _read_function(self, reader: Reader) -> ItemLayer:
        if not (self.dir if self.error else self.function in FUNCTIONS):
            return UnknownItem.read(reader, function_id(self.function), foreign=False)
        item = function_class(self.function, "error" if self.error else _DIRECTIONS[self.dir][0]).unread()
        if self.request is not None and not self.error and FUNCTIONS[self.function].reads:
            item.fields |= {name: self.request.items[0].fields[name] for name in ("start_address", "count")}
        item.read_region(reader, item.steps)
        return item

    def _name_values(self, item: FunctionLayer, reader: Reader, link: Link, *, in_doubt: bool) -> None:
        request: Any = self.request and self.request.items[0]
        is_certain = self.request is not None and not in_doubt
        meters: dict[int, Meter] = link.lasting(Modbus, dict)
        if (registers := reader.definitions.registers) is not None:
            meters.setdefault(self.unit, Meter(registers))
        if not (reader.faults or self.error or (self.dir and (is_certain or FUNCTIONS[self.function].reads))):
            for unit, each in meters.items():
                if self.unit in (unit, BROADCAST):
                    each.doubt(item, 1)
        if registers is None:
            return
        meter, is_sound = meters[self.unit], self.request is not None and not self.request.problems
        if self.error:
            if is_certain and is_sound and not reader.faults and self._data[0] not in _LEAVE_OPEN:
                meter.doubt(request, -1)
            return
        found = [] if reader.faults else list(runs(item, request))
        if is_certain:
            meter.learn(request, (list(runs(request, None)) if is_sound else []) + found)
        learned = meter.ratios()
        for point, faults in (each for run in found for each in named(run, registers, learned)):
            self.fields["items"].append(point)
            reader.faults += [fault._replace(problem=_at(point, fault.problem)) for fault in faults]

    def item_records(self) -> list[dict[str, Any]]:
        caveats = (item._notes.get("caveats") for item in self.items)
        records = zip(super().item_records(), caveats, strict=True)
        return [record | ({"caveats": list(names)} if names else {}) for record, names in records]

    def with_context(self, record: Any) -> Self:
        """Its record tells what was asked for, and its values tell the ratios."""
        link = Link()
        link.name = record.link
        if record.request and (asks := request_in(self.items[0], record.items)) is not None:
            same = {name: self.fields[name] for name in ("transaction", "unit") if name in self.fields}
            link.answered = type(self)(bytes(type(self)(items=[asks], **same)), dir=_DOWN)
        frame = type(self)(self._wire, dir=record.direction, _link=link)
        frame.request = None  # that one is made up
        known = {item.id: item for item in record.items[1:]}
        for point in frame.items[1:]:
            if point.id in known:
                take_ratio(point, known[point.id].fields, known[point.id].caveats)
        return frame

    def read_again(self, data: bytes) -> Self:
        """A reply that knows its start address is read with the request that it stands for."""
        item = merged(next(iter(self)).items or ())
        direction = self.fields.get("dir")
        direction = _header_for(item)["dir"] if direction is None else direction
        request: Any = self.request
        reads = isinstance(item, FunctionLayer) and item._side == "up" and FUNCTIONS[item._code].reads
        if reads and item.start_address is not None:
            count = len(item.registers) if "registers" in item.fieldtype else item.count or 8 * (len(bytes(item)) - 1)
            same = type(self)(data, dir=_UP).fields
            asks = function_class(item._code, "down")(start_address=item.start_address, count=count)
            request = type(self)(items=[asks], **{name: same[name] for name in ("transaction", "unit") if name in same})
        return type(self)(data, dir=direction, request=request)

    # Writing

    def write_message(self, writer: Writer) -> Source:
        """All but the CRC."""
        source = Source(self)
        item = merged(source.given("items") or ())
        if item is None and not self._dissected and not source.notes:
            code = source.given("function")
            side = "error" if source.given("error") else _DIRECTIONS[source.given("dir") or _DOWN][0]
            item = function_class(code or _READ, side)() if code is None or code in FUNCTIONS else None
        source.supplied = _header_for(item)
        with suppress(Stop):
            for step in self.header_steps:
                step.write(writer, source)
        if isinstance(item, ItemLayer):
            item.write_region(writer)
        elif item is not None:
            writer.out += bytes(item)
        writer.out += source.raw_for(0)
        return source

    def _command(self, json: bool = False) -> list[tuple[str, Any]]:
        """Named values are a view of the function's registers."""
        pairs = super()._command(json)
        if json or not self.fields.get("items"):
            return pairs
        return [(name, as_python([merged(self.items)]) if name == "items" else text) for name, text in pairs]

    # Requests and replies

    def hashret(self) -> bytes:
        frame = self.as_read()
        return f"{self.protocol} {frame.fields.get('transaction')} {frame.unit} {frame.function}".encode()

    def answers(self, other: Packet) -> int:
        """Where a reply has the form of its request, a frame that was not told its direction counts as either."""
        if not isinstance(other, Modbus):
            return 0
        reply, request = self.as_read(), other.as_read()
        mirrored = reply.function in FUNCTIONS and FUNCTIONS[reply.function].mirrored and reply._told is None
        return int((reply.dir == _UP or mirrored) and request.dir == _DOWN and may_answer(reply, request))

    def _pass_on(self, clone: Self) -> Self:
        clone._data, clone._told = self._data, self._told
        return super()._pass_on(clone)


def _at(point: ItemLayer, problem: Problem) -> Problem:
    return problem._replace(text=f"in {point.id}, {problem.text}")


def _header_for(item: Any) -> dict[str, int]:
    if isinstance(item, UnknownItem):
        return {"function": int(item.id.removeprefix("FC"), 16), "error": 0, "dir": _DOWN}
    side = getattr(item, "_side", "down")
    return {"function": getattr(item, "_code", 0), "error": int(side == "error"), "dir": int(side != "down")}


class ModbusRTU(Modbus):
    """A frame of Modbus RTU, on a serial line or through a gateway."""

    name = "Modbus RTU"
    header_steps, fields_desc = _layout(HEADER, [extra_field("crc", CRC.format, key="crc", optional=False)])
    unit = 1

    @classmethod
    def measure(cls, data: bytes, at: int) -> tuple[int, bool] | None:
        """A CRC is weak evidence, so only a sound frame counts, and only behind nothing but zeros."""
        if at > _MOST_ZEROS or any(data[:at]) or data[at] > _LAST_UNIT:
            return None
        sizes = cls._sound_sizes(data[at:])
        return (min(sizes.values()), False) if sizes else None

    @classmethod
    def leading(cls, data: bytes) -> type[Frame] | None:
        if re.match(_ASCII, data):
            return ModbusASCII
        return ModbusTCP if ModbusTCP.begins(data) and not cls._sound_sizes(data) else None

    @classmethod
    def next_in_stream(cls, data: bytes) -> tuple[int, int] | None:
        """A frame is given up for faulty only once it has had all the bytes that either direction needs."""
        for at in range(min(len(data), _MOST_ZEROS)):
            if sizes := cls._sound_sizes(data[at:]):
                return at, at + min(sizes.values())
        size = max(cls._sizes(data).values(), default=len(data))
        return (0, size) if size <= len(data) else None

    @classmethod
    def is_sound(cls, frame: bytes) -> bool:
        return len(frame) >= 4 and not _crc(frame)

    @classmethod
    def _sizes(cls, data: bytes) -> dict[int, int]:
        """Of the frame, by direction, where its function tells."""
        return {up: size + 2 for up in _DIRECTIONS if (size := _message_size(data, up))}

    @classmethod
    def _sound_sizes(cls, data: bytes) -> dict[int, int]:
        """A frame with a zero behind it passes the CRC too, so a read that asks for too much yields to a reply."""
        sizes = {up: size for up, size in cls._sizes(data).items() if size <= len(data) and cls.is_sound(data[:size])}
        if len(sizes) > 1 and (function := FUNCTIONS[data[1]]).reads and function.space:
            is_usual = 0 < bytes_for(function.space, int.from_bytes(data[4:6], "big")) <= _MOST_READ
            return sizes if is_usual else {_UP: sizes[_UP]}
        return sizes

    def read_frame(self, data: bytes, link: Link) -> int:
        if not self.read_header(data):
            self._notes["tail"] = 0
            return len(data)
        sizes, sound = self._sizes(data), self._sound_sizes(data)
        whole = [up for up, size in (sound or sizes).items() if size == len(data)]
        self._data = data[2 : sizes.get(_UP, len(data)) - 2]
        up = self.fields["dir"] = self.choose_direction(whole or list(sound), link)
        size = sizes.get(up, max(4, len(data)))
        if self.function == _DIAGNOSTICS and not sound and self.is_sound(data):  # it may return a query of any size
            size = max(size, len(data))
        self._data, crc = data[2 : size - 2], data[size - 2 : size]
        if size > len(data):
            self._data = data[2:] if size > len(data) + 2 else self._data
            self.problems.append(Problem("truncated", f"the function needs more than the {len(data)} bytes given"))
            self._notes["tail"] = len(crc)
        elif (due := _crc(data[: size - 2]).to_bytes(2, "little")) != crc:
            text = f"crc at offset {size - 2}: it is {crc.hex(' ').upper()}, should be {due.hex(' ').upper()}"
            self.problems.append(Problem("bad_checksum", text))
        else:
            self._trace.derived["crc"] = True
        self.read_data(link, 2, cut=size > len(data), all_there=bool(crc))
        self.fields |= {"crc": int.from_bytes(crc, "little")} if crc else {}
        return size

    def write_frame(self, writer: Writer) -> None:
        source = self.write_message(writer)
        crc = source.given("crc")
        crc = encode_field(self.fieldtype["crc"], _crc(writer.out) if source.is_open("crc") else crc, 2)
        writer.add("crc", crc[: source.notes.get("tail")])
        source.check_all_written()


class ModbusTCP(Modbus):
    """A frame of Modbus/TCP."""

    name = "Modbus/TCP"
    header_steps, fields_desc = _layout([*MBAP, *HEADER])
    unit = 1

    @staticmethod
    def begins(data: bytes) -> bool:
        return len(data) >= _MBAP_SIZE + 2 and not any(data[2:5]) and data[5] >= 2

    @classmethod
    def next_in_stream(cls, data: bytes) -> tuple[int, int] | None:
        if len(data) >= _MBAP_SIZE + 2 and not cls.begins(data):
            return len(data), len(data)
        return (0, _MBAP_SIZE + data[5]) if cls.begins(data) and _MBAP_SIZE + data[5] <= len(data) else None

    def read_frame(self, data: bytes, link: Link) -> int:
        if not self.read_header(data):
            return len(data)
        is_misstated = self._has_wrong_length(data[_MBAP_SIZE:])
        size = len(data) if is_misstated else _MBAP_SIZE + max(2, int(self.length))
        message = data[_MBAP_SIZE:size]
        self._data = message[2:]
        fitting = [up for up in _DIRECTIONS if _message_size(message, up) == len(message)]
        self.fields["dir"] = self.choose_direction(fitting, link)
        if is_misstated:
            text = f"length at offset 4 is {self.length}, but the message behind it has {len(message)} bytes"
            self.problems.append(Problem("bad_value", text))
        elif size > len(data):
            self.problems.append(Problem("truncated", f"the length says {size} bytes, {len(data)} are given"))
        elif self.length == len(message):
            self._trace.derived["length"] = True
        self.read_data(link, _MBAP_SIZE + 2, cut=size > len(data), all_there=size <= len(data))
        return size

    def _has_wrong_length(self, rest: bytes) -> bool:
        """Whether all behind the length is one message, and the length suits no way in which that may travel."""
        if self.length == len(rest):
            return False
        sizes = [_message_size(rest, up) for up in _DIRECTIONS if self._told in (None, up)]
        return len(rest) in sizes and self.length not in sizes

    def guess_payload_class(self, payload: bytes) -> type[Packet]:
        return type(self) if self.begins(payload) else Padding

    def write_frame(self, writer: Writer) -> None:
        source = self.write_message(writer)
        if len(writer.out) >= _MBAP_SIZE:
            writer.settle("length", len(writer.out) - _MBAP_SIZE)
        source.check_all_written()


class ModbusASCII(Modbus):
    """A frame of Modbus ASCII. Offsets count in the bytes that its digits spell."""

    name = "Modbus ASCII"
    header_steps, fields_desc = _layout(HEADER, [extra_field("lrc", LRC.format, key="lrc", optional=False)])
    unit = 1

    @classmethod
    def next_in_stream(cls, data: bytes) -> tuple[int, int] | None:
        if (frame := re.search(_ASCII, data)) and frame[2]:
            return frame.span()
        return None if re.search(rb":[0-9A-Fa-f]{0,510}\r?\Z", data) else (len(data), len(data))

    def read_frame(self, data: bytes, link: Link) -> int:
        if not (frame := re.match(_ASCII, data)):
            self.keep_raw(data)
            self.problems.append(Problem("bad_value", "these bytes are not a colon, pairs of hex digits and CR LF"))
            self._notes["tail"] = 0
            return len(data)
        *message, lrc = bytes.fromhex(frame[1].decode())
        self.read_header(bytes(message))
        self._data = bytes(message[2:])
        fitting = [up for up in _DIRECTIONS if _message_size(bytes(message), up) == len(message)]
        self.fields["dir"] = self.choose_direction(fitting, link)
        if lrc == (due := -sum(message) & 0xFF):
            self._trace.derived["lrc"] = True
        else:
            text = f"lrc at offset {len(message)}: it is {lrc:02X}, should be {due:02X}"
            self.problems.append(Problem("bad_checksum", text))
        self.read_data(link, 2, cut=False, all_there=True)
        self.fields["lrc"] = lrc
        return frame.end()

    def guess_payload_class(self, payload: bytes) -> type[Packet]:
        return type(self) if re.match(_ASCII, payload) else Padding

    def write_frame(self, writer: Writer) -> None:
        source = self.write_message(writer)
        if source.notes.get("tail") != 0:
            lrc = -sum(writer.out) & 0xFF if source.is_open("lrc") else source.given("lrc")
            writer.add("lrc", encode_field(self.fieldtype["lrc"], lrc, 1))
            writer.out[:] = writer.out.hex().upper().encode()
            writer.marks = [mark._replace(start=2 * mark.start, end=2 * mark.end) for mark in writer.marks]
            writer.add("CR LF", b"\r\n")
            writer.prepend(":", b":")
        source.check_all_written()


FRAME_LAYERS[Modbus.protocol] = ModbusRTU
