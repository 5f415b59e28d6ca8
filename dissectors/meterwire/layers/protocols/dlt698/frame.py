"""The layer of DL/T 698.45.

68 | L | C | AF | server's address | client's address | HCS | user data | FCS | 16
"""

from __future__ import annotations

import binascii
import random
import re
from typing import Any

from scapy.packet import Packet, Raw

from meterwire._words import MeterwireError
from meterwire.layers.decode.fields import ItemListField
from meterwire.layers.decode.layer import Layer
from meterwire.layers.decode.plan import extra_field, field_name
from meterwire.layers.decode.reader import Problem, Reader
from meterwire.layers.decode.tagged.fields import PlainItem, given_values, is_fuzzed, plain_fields
from meterwire.layers.decode.tagged.reading import TaggedReader
from meterwire.layers.decode.tagged.values import Message, Unit, as_record
from meterwire.layers.decode.tagged.writing import TaggedWriter, keys_of
from meterwire.layers.decode.writer import Writer
from meterwire.layers.framing.frame import END, WAKE_UP, Frame, Link, split_frames
from meterwire.layers.protocols.dlt698 import pairing
from meterwire.layers.protocols.dlt698.items import item_class
from meterwire.layout import Body, Int, Tagged
from meterwire.layout.walk import named
from meterwire.protocols.dlt698 import frame as rules
from meterwire.protocols.dlt698.services import APDU, APDUS

_ADD, _SUBTRACT = (bytes((byte + sign * rules.SCRAMBLING) % 256 for byte in range(256)) for sign in (1, -1))
_MIRRORED = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))
_TRAILER_SIZE = 3
_FRAGMENT: Body = [rules.FRAGMENT, rules.PART]
_BY_DIRECTION = {
    up: [Tagged({code: body for code, body in APDUS.items() if (code >= 0x80) == (up != (code & 0x7F == 1))})]
    for up in (False, True)
}
"""LINK alone is asked for by the server under a client's code."""


def _in_order(body: Body) -> list[str]:
    keys = keys_of(body)
    in_order = [entry.path[0] for entry in named(body) if entry.path[0] in keys]
    return list(dict.fromkeys([*in_order, *sorted(keys - {"*"})]))


_LINK_KEYS, _FRAGMENT_KEYS, _APDU_KEYS = _in_order(rules.HEADER), _in_order(_FRAGMENT), [*_in_order(APDU), "raw"]


def _crc(data: bytes) -> int:
    """CRC-16/X-25, which is the standard library's CRC with all bits in the other order."""
    word = binascii.crc_hqx(data.translate(_MIRRORED), 0xFFFF)
    return int.from_bytes(word.to_bytes(2).translate(_MIRRORED), "little") ^ 0xFFFF


def _ends_in_crc(data: bytes) -> bool:
    return _crc(data[:-2]) == int.from_bytes(data[-2:], "little")


class DLT698(Frame):
    """A frame of DL/T 698.45. What is not given is worked out: the service from the items, and the rest from that.

    `data` is the user data as it is sent. It counts as long as the service's fields and the items say the same.
    """

    name = "DL/T 698.45"
    protocol = "dlt698"
    wakes_up = True
    filler = None
    fields_desc = [  # noqa: RUF012
        extra_field("wakeup", Int(2)),
        *plain_fields(
            [rules.HEADER, [rules.DATA], _FRAGMENT, APDU],
            [*_LINK_KEYS, "data", *_FRAGMENT_KEYS, *_APDU_KEYS],
            ("address", "client", "service", "piid"),
        ),
        ItemListField("items", ""),
        *plain_fields([[rules.CHECKSUM]], ["checksum"]),
        extra_field("end", Int(1, hex=True)),
    ]

    @classmethod
    def layer(cls, id: str, direction: str | None = "up") -> type[PlainItem]:
        """The layer of an attribute or a method, such as "20000200". One that no table has takes a `value`."""
        if not re.fullmatch("[0-9A-Fa-f]{8}", str(id)) or direction not in ("down", "up"):
            raise MeterwireError(
                f"698.45 has no item {id!r} with the direction {direction!r}: give eight hex digits, and down or up",
                f"698.45 没有方向为 {direction!r} 的数据项 {id!r}：请给出 8 位十六进制数，方向为 down 或 up",
            )
        return item_class(cls.catalog.definitions(*cls.catalog.devices), int(id, 16), direction)

    @classmethod
    def measure(cls, data: bytes, at: int) -> tuple[int, bool] | None:
        head = data[at : at + 5]
        if len(head) < 5 or head[0] != 0x68 or head[3] & 0x17 not in (1, 3):
            return None
        size, end = int.from_bytes(head[1:3], "little") % 0x4000 + 2, 9 + head[4] % 16
        is_whole = len(data) >= at + end
        return (size, is_whole) if size >= end + 3 and (not is_whole or _ends_in_crc(data[at + 1 : at + end])) else None

    @classmethod
    def is_sound(cls, frame: bytes) -> bool:
        return frame[-1] == END and _ends_in_crc(frame[1:-1])

    @property
    def device(self) -> str | None:
        address = self.getfieldval("address")
        return address if isinstance(address, str) else None

    # Reading

    def read_frame(self, data: bytes, link: Link) -> int:
        frame = data.lstrip(WAKE_UP)
        if len(frame) < len(data):
            self.fields["wakeup"] = len(data) - len(frame)
        reader = Reader(frame, self.catalog.definitions())
        head = TaggedReader(reader)
        has_header = head.read(rules.HEADER)
        self._put(head.message.header)
        if not has_header:
            self._put({"raw": reader.rest()} if reader.left else {})
            self._notes["cut"], reader.is_cut = frame, True
            self.report(reader)
            return len(data)
        size = max(self.length + 2, reader.at + _TRAILER_SIZE)
        self._check(frame[:size], size, reader.at)
        user_data = frame[reader.at : size - _TRAILER_SIZE]
        if user_data:
            self._put({"data": user_data})
            self._read_data(reader.at, len(frame) < size, link.state(pairing.Servers, pairing.Servers), link)
        if len(frame) >= size:
            self._put({"checksum": int.from_bytes(frame[size - 3 : size - 1], "little")})
            self.fields |= {} if frame[size - 1] == END else {"end": frame[size - 1]}
        return len(data) - len(frame) + size

    def _put(self, values: dict[str, Any]) -> None:
        self.fields.update({field_name(key): value for key, value in values.items()})

    def _check(self, frame: bytes, size: int, data_at: int) -> None:
        derived = self._trace.derived
        derived["address_length"] = True
        if frame[3] & 0x10 or frame[2] & 0x80:
            self._notes["spare"] = bytes([frame[2] & 0x80, frame[3] & 0x10])
        if len(frame) < size:
            self._notes["cut"] = frame
            self.problems.append(Problem("truncated", f"the length says {size} bytes, {len(frame)} are given"))
            return
        derived["length"] = self.length + 2 == size
        for name, end in (("header_checksum", data_at), ("checksum", size - 1)):
            derived[name] = _ends_in_crc(frame[1:end])
            if not derived[name]:
                self.problems.append(Problem("bad_checksum", f"{name} at offset {end - 2}: the bytes give another CRC"))
        if frame[-1] != END:
            self.problems.append(Problem("bad_value", f"end at offset {size - 1}: it is {frame[-1]:02X}, should be 16"))
        self._is_whole = not self.problems

    def _plain_data(self) -> bytes:
        data = bytes.fromhex(self.data) if isinstance(self.data, str) else bytes(self.data)
        return data.translate(_SUBTRACT) if self.scrambled else data

    def _read_data(self, offset: int, is_cut: bool, servers: pairing.Servers, link: Link) -> None:
        reader = Reader(self._plain_data(), self.definitions(), offset=offset)
        reader.is_cut = is_cut
        if self.fragment_:
            if (joined := self._read_fragment(reader, servers)) is None:
                return
            reader = Reader(joined, reader.definitions)
        message = _read_apdu(reader)
        self._put(message.header)
        self.fields["items"] = [self._item(unit) for unit in message.units]
        self.report(reader)
        if self._is_whole:
            self.request = servers.follow(pairing.Message.of(self, reader.data))
            self.request = link.answered or self.request

    def _read_fragment(self, reader: Reader, servers: pairing.Servers) -> bytes | None:
        """Returns the APDU that it completes."""
        fragment = TaggedReader(reader)
        fragment.read_region(_FRAGMENT)
        self._put({key: value for key, value in fragment.message.header.items() if value != b""})
        joined = None
        if self.fragment_kind not in (None, rules.ACKNOWLEDGEMENT):
            joined = (servers if self._is_whole else pairing.Servers()).join(self, self.part or b"")
            if joined is None:
                reader.report("short_data", "part", "the fragments before it were not all seen")
        self.report(reader)
        return joined if self.fragment_kind == rules.LAST else None

    def _item(self, unit: Unit) -> PlainItem:
        layer = item_class(self.definitions(), unit.key, "up" if self.dir else "down", unit.item).unread()
        layer.fields.update({field_name(key): value for key, value in unit.values.items()})
        return layer

    def _open_embedded(self, item: Layer, link: Link) -> None:
        assert isinstance(item, PlainItem)
        for carried in item.carried():
            data, inner = b"".join(map(bytes, carried)), link.inside(self)
            carried[:] = [
                cls.using(self.catalog)(part, _link=inner, _parent=item) if cls else Raw(part)
                for cls, part in split_frames(data)
            ]

    def header(self) -> dict[str, Any]:
        record: dict[str, Any] = as_record(given_values(self))
        return record

    def item_records(self) -> list[dict[str, Any]]:
        records = []
        for item in self.fields.get("items", ()):
            frames = [part.to_dict() for carried in item.carried() for part in carried if isinstance(part, Frame)]
            records.append(item.heading() | {"fields": item.to_dict()} | ({"frames": frames} if frames else {}))
        return records

    def mysummary(self) -> Any:
        frame = self.as_read()
        name, _, rest = super().mysummary().partition(" ")
        return " ".join(filter(None, [name, frame.inner or frame.service, rest]))

    def hashret(self) -> bytes:
        return b"dlt698"

    def answers(self, other: Packet) -> int:
        if not isinstance(other, DLT698):
            return False
        reply, request = (each.as_read() for each in (self, other))
        if not all(each.data and not each.fragment_ for each in (reply, request)):
            return False
        asked = pairing.Message.of(request, request._plain_data())
        return asked.begins and pairing.Message.of(reply, reply._plain_data()).answers(asked)

    # Writing

    def setfieldval(self, attr: str, val: Any) -> None:
        """New `data` takes the place of all that was read from the old."""
        if attr == "data" and self._dissected:
            for key in (*_FRAGMENT_KEYS, *_APDU_KEYS, "items"):
                self.fields.pop(field_name(key), None)
        super().setfieldval(attr, val)

    def write_frame(self, writer: Writer) -> None:
        own: Any = self if self.explicit else next(iter(self))
        given = {key: value for key, value in given_values(own).items() if not own._trace.derived.get(key)}
        given = {key: value for key, value in given.items() if value is not None or key in _APDU_KEYS}
        if "cut" in self._notes:
            frame = self._notes["cut"]
        else:
            plain = self._user_data(given, own.fields.get("items") or ())
            data = plain.translate(_ADD) if given.get("scrambled") else plain
            frame = self._header_bytes(given, plain, len(data)) + data
            frame += given.get("checksum", _crc(frame[1:])).to_bytes(2, "little") + bytes(
                [END if (end := own.fields.get("end")) is None else end]
            )
        writer.out += WAKE_UP * (own.fields.get("wakeup") or 0) + frame

    def _user_data(self, given: dict[str, Any], items: Any) -> bytes:
        data = self._plain_data() if "data" in given else None
        if given.get("fragment") or any(key in given for key in _FRAGMENT_KEYS):
            return self._encoded(_FRAGMENT, Message({key: given[key] for key in _FRAGMENT_KEYS if key in given}), data)
        if any(isinstance(item, Raw) for item in items):
            return b"".join(map(bytes, items))
        units = [Unit(int(item.id, 16), given_values(item)) for item in items]
        message = Message({key: given[key] for key in _APDU_KEYS if key in given}, units)
        fuzzed = any(map(is_fuzzed, [self, *items]))
        if not (message.header or units or data is not None or fuzzed):
            return (
                b"" if self._dissected else self._encoded(_BY_DIRECTION[False], Message(units=[Unit(0x40010200, {})]))
            )
        up = given.get("dir", items[0]._side == "up" if items else None)
        return self._encoded(
            APDU if "service" in given or up is None else _BY_DIRECTION[bool(up)], message, data, fuzzed
        )

    def _encoded(self, body: Body, message: Message, data: bytes | None = None, fuzzed: bool = False) -> bytes:
        """`data` is what the message was read from. It is kept if nothing has changed, and else tells the tags."""
        if data is not None:
            earlier = TaggedReader(Reader(data, self.definitions()))
            earlier.read_region(_FRAGMENT if body is _FRAGMENT else APDU)
            if earlier.message.header.get("part") == b"":
                del earlier.message.header["part"]
            if not (message.header or message.units) or earlier.message.record() == message.record():
                return data
            message.hints = earlier.message.hints
        raw = message.header.pop("raw", b"")
        written = TaggedWriter(self.definitions(), message, fuzzed=fuzzed).write(body)
        return written + (bytes.fromhex(raw) if isinstance(raw, str) else raw)

    def _header_bytes(self, given: dict[str, Any], plain: bytes, size: int) -> bytes:
        if is_fuzzed(self):
            given = {"address": f"{random.randrange(10**12):012}", "client": random.randrange(256), **given}
        is_extended = "extended_logical_address" in given
        address = str(given.get("address", "A" * 12)).upper()
        address = address.zfill(12) if "address" in given and len(address) % 2 else address
        values = _control(plain, self) | {
            "fragment": any(key in given for key in _FRAGMENT_KEYS),
            "address_kind": 3 if address == "AA" else int("A" in address),
            "logical_address": 2 * is_extended,
            "address_length": len(address) // 2 + is_extended,
            **({"address": address} if "address" in given or not self._dissected else {}),
        }
        values["length"] = 9 + given.get("address_length", values["address_length"]) + size
        values |= {key: given[key] for key in _LINK_KEYS if key in given and key != "address"}
        head = bytearray(TaggedWriter(self.definitions(), Message(values)).write(rules.HEADER))
        for at, bits in enumerate(self._notes.get("spare", b""), 2):
            head[at] |= bits
        return (
            bytes(head)
            if "header_checksum" in given
            else bytes(head[:-2]) + _crc(bytes(head[1:-2])).to_bytes(2, "little")
        )


def _read_apdu(reader: Reader) -> Message:
    apdu = TaggedReader(reader)
    apdu.read_region(APDU)
    return apdu.message


def _control(apdu: bytes, frame: Frame) -> dict[str, Any]:
    """The control field that suits an APDU."""
    message = pairing.Message.of(frame, apdu)
    code = (apdu or b"\5")[0] if message.code is None else message.code
    if code in (rules.LINK_REQUEST, rules.LINK_RESPONSE):
        return {"dir": int(code == rules.LINK_REQUEST), "prm": 0, "function": 1}
    return {"dir": code >> 7, "prm": int(code not in (rules.REPORT, rules.REPORT_RESPONSE, 0x84)), "function": 3}
