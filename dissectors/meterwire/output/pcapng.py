"""Writes pcapng: packets as they were captured, and frames and raw bytes as Upper PDU packets.

cext/capture/pcapng.md describes the format. Our files must stay readable, so its numbers never change.
"""

import functools
import ipaddress
import struct
from typing import BinaryIO

from meterwire._native.output.frames import Collected
from meterwire.protocols.registry import IDS, PROTOCOLS

UPPER_PDU = 252
MAX_INTERFACES = 65536  # in a section, as far as our own reader goes
CLOCKS = ("none", "utc", "local", "no_year", "time_of_day", "elapsed")

CONVERTED = b"\x04\0\x09\0meterwire"
"""The application option of a file that was made from others. That of a recording differs."""

Ends = tuple[str | None, str | None, str | None]
"""Of a span: the name of its connection, its source and its destination."""

_SECOND = 10**9

# Blocks and their options
_SECTION, _INTERFACE, _PACKET = 0x0A0D0D0A, 1, 6
_COMMENT, _NAME, _APPLICATION, _RESOLUTION = 1, 2, 4, 9
_PACKET_HEAD = struct.Struct("<7I")

# Upper PDU tags. That of a destination is one more than that of a source.
_DISSECTOR, _IPV4, _IPV6, _PORT_TYPE, _PORT, _DIRECTION, _OURS = 12, 20, 22, 24, 25, 35, 0x4D57
_PROTOCOL_COLUMN = 33
_TCP = 2

# Our own tag
_OUR_TAG = struct.Struct(">HH4BQQqBBH4x")  # and the empty tag that ends the list
_OUR_HEAD = _OURS, _OUR_TAG.size - 8
_CHUNK = 0
_SHOWS_GAPS = 1 << 63  # in the connection's number
_CONTENTS = {"frame": 1, "skipped": 2, "gap": 3, "echo": 4}
_LISTENER, _AFTER_PAUSE, _VARIANT = 2, 4, 8
_DISTURBANCES = {0: 32, 1: 64, 3: 96, 5: 128, 7: 160}
_DIRECTIONS = (None, "down", "up")
_DISSECTORS = {protocol.id: protocol.dissector for protocol in PROTOCOLS if protocol.dissector}


class Writer:
    """Each block goes to the file in one write, and with `flush` is flushed, so that a killed writer leaves whole ones.

    Times are nanoseconds since 1970 in UTC. Where a span's time is less than that, `utc_offset` (seconds east) stands
    in for its zone and `midnight` (local, in seconds since 1970) for its date; `assumed` collects what was lacking.
    """

    def __init__(
        self, file: BinaryIO, *, comment: str = "", flush: bool = True, utc_offset: int = 0, midnight: int = 0
    ) -> None:
        self._file = file
        self._flush = flush
        self.utc_offset = utc_offset
        self._midnight = midnight * _SECOND
        self._interfaces: dict[tuple[int, str | None], int] = {}
        self._ports: dict[str, int] = {}
        self.size = 0
        """The bytes written so far."""
        self.assumed: set[str] = set()
        """Of "none" (no time at all), "local" (no zone), "no_year", "time_of_day" (no date) and "elapsed"."""
        self._write(section(comment))

    def packet(
        self, link_type: int, data: bytes, nanoseconds: int, *, length: int = 0, interface: str | None = None
    ) -> None:
        """A captured packet. `length` is its size on the wire, if that was more."""
        index = self._interfaces.get((link_type, interface))
        if index is None:
            index = self.add_interface(link_type, interface)
        captured = len(data)
        size = _PACKET_HEAD.size + captured + -captured % 4 + 4
        high, low = divmod(nanoseconds if nanoseconds > 0 else 0, 1 << 32)
        head = _PACKET_HEAD.pack(_PACKET, size, index, high, low, captured, length if length > captured else captured)
        self._write(head + data + bytes(-captured % 4) + size.to_bytes(4, "little"))

    def chunk(self, data: bytes, nanoseconds: int, *, port: str, side: int = 0, after_pause: bool = False) -> None:
        """Bytes as one read of a serial port gave them. `after_pause`: the stream was flushed since the last ones."""
        flags = side | _AFTER_PAUSE * after_pause
        ours = _OUR_TAG.pack(*_OUR_HEAD, _CHUNK, flags, CLOCKS.index("utc"), 6, 0, 0, 0, 0, 0, 0)
        tags = _tags("meterwire", None, None, self._ports.setdefault(port, len(self._ports) + 1), side)
        self.packet(UPPER_PDU, tags + ours + data, nanoseconds, interface=port)

    def span(self, span: Collected, data: bytes | None = None, ends: Ends | None = None) -> int:
        """A frame, an echo, skipped bytes or a gap, as a Collector gives it. Returns the offset of its data.

        `data` and `ends` take the place of its own.
        """
        kind, protocol, direction, _, variant, own, length, wakeup, side, serial, name, src, dst, listener, at = span[
            :15
        ]
        data, (name, src, dst) = own if data is None else data, ends or (name, src, dst)
        clock, nanoseconds = at["clock"], at["nanoseconds"]
        tags, content, number, way = _span_tags(kind, protocol, direction, side, src, dst, serial)
        flags = side | _LISTENER * (listener == 1) | _VARIANT * variant
        flags |= _DISTURBANCES[span.disturbance] if kind == "frame" and not span.fault else 0
        serial |= _SHOWS_GAPS * span.shows_gaps
        tags += _OUR_TAG.pack(
            *_OUR_HEAD, content, flags, clock, at["digits"], serial, length, nanoseconds, number, way, wakeup
        )
        packet = tags + b"\xfe" * wakeup + data
        self.packet(UPPER_PDU, packet, self._in_utc(CLOCKS[clock], nanoseconds), interface=name)
        return self.size - 4 - -len(packet) % 4 - len(data)

    def add_interface(self, link_type: int, name: str | None) -> int:
        """The first packet of an interface does this by itself."""
        if len(self._interfaces) == MAX_INTERFACES:
            self._interfaces.clear()
            self._write(section())
        self._write(interface_block(link_type, name))
        return self._interfaces.setdefault((link_type, name), len(self._interfaces))

    def _in_utc(self, clock: str, nanoseconds: int) -> int:
        if clock == "utc":
            return nanoseconds
        self.assumed.add(clock)
        return nanoseconds - self.utc_offset * _SECOND + (0 if clock in ("local", "no_year") else self._midnight)

    def _write(self, block: bytes) -> None:
        self._file.write(block)
        self.size += len(block)
        if self._flush:
            self._file.flush()


def section(comment: str = "", application: bytes = b"meterwire") -> bytes:
    """The block that begins a file. To add a comment afterwards, put a new one in place of the old."""
    options = _options({_COMMENT: comment.encode("utf-8", "replace"), _APPLICATION: application})
    return _block(_SECTION, struct.pack("<IHHq", 0x1A2B3C4D, 1, 0, -1) + options)


def interface_block(link_type: int, name: str | None, digits: int = 9) -> bytes:
    """`digits`: those of a second's fraction in its packets' times."""
    options = _options({_NAME: (name or "").encode("utf-8", "replace"), _RESOLUTION: bytes([digits])})
    return _block(_INTERFACE, struct.pack("<HHI", link_type, 0, 0) + options)


def _padded(value: bytes) -> bytes:
    return value + bytes(-len(value) % 4)


def _block(kind: int, body: bytes) -> bytes:
    size = struct.pack("<I", len(body) + 12)
    return struct.pack("<I", kind) + size + body + size


def _options(options: dict[int, bytes]) -> bytes:
    values = {code: value[:0xFFFC] for code, value in options.items() if value}
    return b"".join(struct.pack("<HH", code, len(value)) + _padded(value) for code, value in values.items()) + bytes(4)


@functools.lru_cache(maxsize=16384)
def _span_tags(
    kind: str, protocol: str | None, direction: str | None, side: int, src: str | None, dst: str | None, connection: int
) -> tuple[bytes, int, int, int]:
    """Those before our own; and for that, the numbers of the content, the protocol and the direction."""
    if kind in ("echo", "gap"):  # the dissector "data" names no protocol of its own
        tags = _tags("data", src, dst, connection, side) + _tag(_PROTOCOL_COLUMN, kind.capitalize().encode("ascii"))
    elif protocol in _DISSECTORS:
        tags = _tags(_DISSECTORS[protocol], src, dst, connection, None if direction is None else int(direction == "up"))
    else:
        tags = _tags("meterwire", src, dst, connection, side)
    return tags, _CONTENTS[kind], IDS.index(protocol), _DIRECTIONS.index(direction)


def _tag(tag: int, value: bytes | int) -> bytes:
    value = value.to_bytes(4, "big") if isinstance(value, int) else _padded(value)
    return struct.pack(">HH", tag, len(value)) + value


@functools.lru_cache(maxsize=16384)
def _tags(dissector: str, source: str | None, destination: str | None, connection: int, direction: int | None) -> bytes:
    hosts, ports = [], []
    for index, end in enumerate((source, destination)):
        host, _, port = (end or "").rpartition(":")
        try:
            address = ipaddress.ip_address(host.strip("[]"))
        except ValueError:
            continue
        hosts.append(_tag((_IPV4 if address.version == 4 else _IPV6) + index, address.packed))
        ports.append(_tag(_PORT + index, int(port)))
    tags = [_tag(_DISSECTOR, dissector.encode("ascii"))]
    if hosts:
        tags += [*hosts, _tag(_PORT_TYPE, _TCP), *ports]
    else:  # a dissector cannot see the interface, so the ports tell it which connection this is
        tags += [_tag(_PORT + index, (connection - 1) % 0xFFFF + 1) for index in range(2)]
    if direction is not None:
        tags.append(_tag(_DIRECTION, direction))
    return b"".join(tags)
