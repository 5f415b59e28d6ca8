"""Scapy's sniff() with our reassembly. Native code finds the frames; the layers read them."""

from __future__ import annotations

import time
from collections import deque
from collections.abc import Hashable, Iterator
from decimal import Decimal
from typing import Any

from scapy.config import conf
from scapy.error import log_runtime
from scapy.layers.inet import IP, TCP, UDP
from scapy.layers.inet6 import IPv6
from scapy.packet import Packet, Raw
from scapy.plist import PacketList
from scapy.sessions import DefaultSession
from scapy.supersocket import IterSocket
from scapy.utils import EDecimal, PcapNgReader, PcapReader, RawPcapReader

from meterwire._native.capture.packets import Packets
from meterwire._native.framing.scanner import Scanner
from meterwire._native.output.frames import Collected, Collector
from meterwire._words import Words
from meterwire.layers.framing.frame import FRAME_LAYERS, SECOND, WAKE_UP, Link
from meterwire.protocols.catalog import Catalog

_RAW_IP, _UPPER_PDU = 101, 252
_NANOSECONDS = 9


class UpperPDU(Raw):
    """The link type of the files that `meterwire convert` writes. Scapy has no layer for it."""


if _UPPER_PDU not in conf.l2types.num2layer:
    conf.l2types.register(_UPPER_PDU, UpperPDU)


def _warn(words: Words) -> None:
    log_runtime.warning("MeterSession: %s", words.en)


def _endpoint(text: str) -> tuple[str, int]:
    host, _, port = text.rpartition(":")
    return host.strip("[]"), int(port)


def _link_name(span: Collected) -> str | None:
    """What a bus is reached through: a named port, a gateway that listens, or the host of one that dials in."""
    if span.name or not (span.src and span.dst):
        return span.name
    side, gateway = (span.side, span.src) if span.direction == "up" else (1 - span.side, span.dst)
    return gateway if side == span.listener else gateway.rpartition(":")[0]


def _link_type_and_time(file: Any, about: Any) -> tuple[int, int]:
    """From what a reader says about a packet. One without a time gets the present, as Scapy would give it."""
    if not isinstance(file, PcapNgReader):
        return file.linktype, about.sec * SECOND + about.usec * (1 if file.nano else 1000)
    if about.tshigh is None:
        return about.linktype, time.time_ns()
    return about.linktype, (about.tshigh << 32 | about.tslow) * SECOND // about.tsresol


class _Connection:
    def __init__(self, lasting: dict[Hashable, Any]) -> None:
        self.link = Link(lasting)
        self.sent = [1, 1]
        """For each side, the TCP sequence number of its next frame."""


class _Capture:
    """One file, or all the interfaces of one sniff()."""

    def __init__(self, catalog: Catalog) -> None:
        self._catalog = catalog
        self._sink = Collector()
        self._packets = Packets(Scanner(self._sink), _warn)
        self._connections: dict[int, _Connection] = {}
        self._lasting: dict[Hashable, Any] = {}

    def feed(self, packet: Packet) -> list[Packet]:
        link_type = _RAW_IP if isinstance(packet, IP | IPv6) else conf.l2types.layer2num.get(type(packet))
        if link_type is None:
            log_runtime.warning("MeterSession: a packet that begins with %s has no link type", type(packet).__name__)
            return []
        nanoseconds = int(Decimal(str(packet.time)).scaleb(_NANOSECONDS))
        self._packets.feed(link_type, packet.original or bytes(packet), nanoseconds, packet.wirelen or 0)
        return self._frames()

    def read(self, file: Any) -> list[Packet]:
        """Takes a file's next packet as bytes. Scapy's dissection of it would only be thrown away."""
        try:
            data, about = RawPcapReader.__next__(file)
        except StopIteration:
            raise EOFError from None
        link_type, nanoseconds = _link_type_and_time(file, about)
        self._packets.feed(link_type, data, nanoseconds, about.wirelen)
        return self._frames()

    def idle(self) -> list[Packet]:
        self._packets.idle()
        return self._frames()

    def close(self) -> list[Packet]:
        self._packets.close()
        return self._frames()

    def _frames(self) -> list[Packet]:
        frames = []
        for span in self._sink.spans:
            if span.fault or span.kind in ("skipped", "gap"):
                self._connection(span).link.disturbed_at = span.position["nanoseconds"]
            if span.kind == "frame":
                frames.append(self._packet(span))
            elif span.kind == "gap":
                self._connection(span).link.gaps += 1
                log_runtime.warning("MeterSession: the capture lacks %d bytes from %s", span.length, span.src)
        for serial in self._sink.closed_serials:
            self._connections.pop(serial, None)
        self._sink.spans.clear()
        self._sink.closed_serials.clear()
        return frames

    def _connection(self, span: Collected) -> _Connection:
        if span.serial not in self._connections:
            self._connections[span.serial] = _Connection(self._lasting)
        return self._connections[span.serial]

    def _packet(self, span: Collected) -> Packet:
        connection = self._connection(span)
        connection.link.name = _link_name(span)
        connection.link.next_frame(span.position["nanoseconds"], span.side, span.disturbance)
        data = WAKE_UP * span.wakeup + span.data
        packet: Packet = Raw(data)
        if layer := FRAME_LAYERS.get(span.protocol or ""):
            packet = layer.using(self._catalog).read(
                data, connection.link, direction=span.direction, mbap=span.variant == 1
            )
        frame = packet
        if span.src and span.dst:
            packet, transport = self._headers(span, connection)
            transport.add_payload(frame)
            packet.add_payload(transport)
            connection.sent[span.side] += len(data)
        packet.time = frame.time = EDecimal(Decimal(span.position["nanoseconds"]).scaleb(-_NANOSECONDS))
        return packet

    def _headers(self, span: Collected, connection: _Connection) -> tuple[Packet, Packet]:
        """They number the frames' bytes without a break, so that the packets can be saved and read again."""
        (source, sport), (destination, dport) = _endpoint(span.src or ""), _endpoint(span.dst or "")
        network = (IPv6 if ":" in source else IP)(src=source, dst=destination)
        if not span.shows_gaps:
            return network, UDP(sport=sport, dport=dport)
        seq, ack = (connection.sent[side] % 2**32 for side in (span.side, 1 - span.side))
        return network, TCP(sport=sport, dport=dport, seq=seq, ack=ack, flags="PA")


class MeterSession(DefaultSession):
    """For `sniff(session=...)`: one packet for each frame, on any port, with the time of its last byte.

    A packet is IP, TCP or UDP, and the frame. A frame of a protocol that has no layer is Raw. Other traffic is dropped.
    """

    def __init__(self, supersession: Any = None, *, catalog: Catalog | None = None) -> None:
        super().__init__(supersession)
        self._catalog = catalog or Catalog()
        self._captures: dict[object, _Capture] = {}
        """By the socket that reads a file; under None, all that is live or fed."""
        self._ready: deque[Packet] = deque()
        self._seen_once: bytes | None = None

    def feed(self, packet: Packet) -> list[Packet]:
        """The frames that this packet completes, for use without sniff()."""
        self._ready += self._capture(None).feed(packet)
        return list(self._hand_on())

    def flush(self) -> PacketList:
        """What is still held after a sniff() that was stopped: cut frames, and those behind lost packets."""
        for capture in self._captures.values():
            self._ready += capture.idle()
        return PacketList(list(self._hand_on()), "Flushed")

    def recv(self, sock: Any) -> Iterator[Packet]:
        file = sock if isinstance(sock, RawPcapReader | IterSocket) else None
        try:
            if type(sock) in (PcapReader, PcapNgReader):
                self._ready += self._capture(file).read(sock)
            elif (packet := self._next_packet(sock)) is not None and not self._is_loopback_copy(sock, packet):
                self._ready += self._capture(file).feed(packet)
        except EOFError:
            if capture := self._captures.pop(file, None):
                self._ready += capture.close()
            yield from self._hand_on()
            raise
        yield from self._hand_on()

    @staticmethod
    def _next_packet(sock: Any) -> Packet | None:
        """IterSocket.recv() would put the present time on each packet of a list."""
        if not isinstance(sock, IterSocket):
            return sock.recv()  # type: ignore[no-any-return]
        if (packet := next(sock.iter, None)) is None:
            raise EOFError
        copy = type(packet)(bytes(packet)) if isinstance(packet, Packet) else Raw(packet)
        copy.time = getattr(packet, "time", copy.time)
        return copy

    def _is_loopback_copy(self, sock: Any, packet: Packet) -> bool:
        """Linux shows each packet on the loopback interface twice, going out and coming in."""
        if str(getattr(sock, "iface", "")) != "lo" or conf.use_pcap:
            return False
        is_copy = packet.original == self._seen_once
        self._seen_once = None if is_copy else packet.original
        return is_copy

    def _capture(self, file: object) -> _Capture:
        if file not in self._captures:
            self._captures[file] = _Capture(self._catalog)
        return self._captures[file]

    def _hand_on(self) -> Iterator[Packet]:
        """What sniff() does not take, once it has its count, stays for flush()."""
        while self._ready:
            if (packet := self.process(self._ready.popleft())) is not None:
                yield packet
