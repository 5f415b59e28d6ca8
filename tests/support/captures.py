"""Packets and capture files put together by their specifications, with no use of the product; and reading them."""

import io
import struct
from ipaddress import ip_address
from types import SimpleNamespace

from meterwire._native.output.frames import Collector
from meterwire.sources import Reading

FIN, SYN, RST, PSH, ACK = 1, 2, 4, 8, 16
ETHERNET, RAW_IP = 1, 101
START = 1_715_906_735  # 2024-05-17T00:45:35Z
TERMINAL, MASTER = ("10.1.0.7", 40000), ("10.0.0.1", 9001)


def ipv4(source, destination, protocol, payload, identification=1, fragment=0):
    header = struct.pack(">BBHHHBBH", 0x45, 0, 20 + len(payload), identification, fragment, 64, protocol, 0)
    return header + ip_address(source).packed + ip_address(destination).packed + payload


def tcp(data=b"", sequence=1000, flags=PSH, *, ack=None, source=TERMINAL, destination=MASTER):
    numbers = sequence % 2**32, (ack or 0) % 2**32
    flags |= 0 if ack is None else ACK
    header = struct.pack(">HHIIBBHHH", source[1], destination[1], *numbers, 0x50, flags, 8192, 0, 0)
    return ipv4(source[0], destination[0], 6, header + data)


def tcp_back(data=b"", sequence=5000, flags=PSH, *, ack=None):
    return tcp(data, sequence, flags, ack=ack, source=MASTER, destination=TERMINAL)


def udp(data, identification=1, *, source=TERMINAL, destination=MASTER):
    header = struct.pack(">HHHH", source[1], destination[1], 8 + len(data), 0)
    return ipv4(source[0], destination[0], 17, header + data, identification)


def pcap(packets, link_type=RAW_IP, *, order="<", nanoseconds=False, snap=65535, start=START):
    """A packet is its bytes, one millisecond behind the one before it, or (seconds since the start, bytes)."""
    rate = 10**9 if nanoseconds else 10**6
    parts = [struct.pack(order + "IHHiIII", 0xA1B23C4D if nanoseconds else 0xA1B2C3D4, 2, 4, 0, 0, snap, link_type)]
    time = -0.001
    for packet in packets:
        time, data = packet if isinstance(packet, tuple) else (time + 0.001, bytes(packet))
        seconds, fraction = divmod(round(time * rate), rate)
        parts += [struct.pack(order + "IIII", start + seconds, fraction, len(data[:snap]), len(data)), data[:snap]]
    return b"".join(parts)


def block(kind, body, order="<"):
    body += bytes(-len(body) % 4)
    size = struct.pack(order + "I", len(body) + 12)
    return struct.pack(order + "I", kind) + size + body + size


def section(order="<"):
    return block(0x0A0D0D0A, struct.pack(order + "IHHq", 0x1A2B3C4D, 1, 0, -1), order)


def interface(link_type=RAW_IP, options=(), order="<"):
    body = struct.pack(order + "HHI", link_type, 0, 0)
    for code, value in options:
        body += struct.pack(order + "HH", code, len(value)) + value + bytes(-len(value) % 4)
    return block(1, body, order)


def enhanced(data, ticks=START * 10**6, index=0, order="<"):
    return block(6, struct.pack(order + "5I", index, *divmod(ticks, 2**32), len(data), len(data)) + data, order)


def read(*inputs, **options):
    """Reads to the end. Bytes stand for a file that holds them."""
    sink, messages = Collector(), []
    inputs = [io.BytesIO(source) if isinstance(source, bytes) else source for source in inputs]
    reading = Reading(inputs, sink, notify=lambda words: messages.append(words.en), **options)
    for _ in reading:
        pass
    return SimpleNamespace(
        spans=sink.spans,
        frames=[span.data for span in sink.spans if span.kind == "frame" and not span.fault],
        story=[(span.fault or span.kind, span.length) for span in sink.spans],
        numbers=[span.position["number"] for span in sink.spans],
        messages=messages,
        reading=reading,
    )
