"""Inputs that are made to cost the most time or memory. Each function yields a file of `count` of something."""

import base64
import gzip
import itertools
import struct

from support import dlt698
from support.captures import SYN, pcap, tcp
from support.frames import dlt645, gdw3761, modbus_rtu, unit

HEARTBEAT = gdw3761(0x02, unit(0, 3), control=0xC9)
LARGEST = gdw3761(0x0C, bytes([0xFF, 1, 0xFF, 3]) * 128, control=0x4B)
"""A request of 528 bytes for F25 to F32 of eight points, 128 times over: 8,192 items, the most that are read."""
_PCAP_HEADER = len(pcap([]))


def _capture(packets):
    yield pcap([])
    packets = iter(packets)
    while some := [(0, packet) for packet in itertools.islice(packets, 1000)]:
        yield pcap(some)[_PCAP_HEADER:]


def _behind_a_hole(data):
    segments = (tcp(data[at : at + 1400], 2000 + at) for at in range(0, len(data), 1400))
    return _capture(itertools.chain([tcp(HEARTBEAT)], segments))


def forwarded(frames):
    return gdw3761(0x10, unit(0, 1) + b"\x01" + struct.pack("<H", len(frames)) + frames)


def start_bytes(count):
    yield from (HEARTBEAT, b"\x68" * count, HEARTBEAT)


def longest_headers(count):
    """Each promises 16,383 bytes, and a 16 stands at each promised end."""
    yield from (bytes.fromhex("68 feff feff 68 00 00 00 00 16 00 01") * count, HEARTBEAT)


def reversed_segments(count):
    """Of one byte each."""
    stream = HEARTBEAT * (count // len(HEARTBEAT))
    segments = (tcp(stream[at : at + 1], 1000 + at) for at in reversed(range(len(stream))))
    return _capture(itertools.chain([tcp(b"", 999, SYN)], segments))


def half_open_connections(count):
    syn = tcp(b"", 999, SYN)
    others = (syn[:12] + struct.pack(">I", 0x0B000000 + number) + syn[16:] for number in range(count))
    return _capture(itertools.chain([tcp(HEARTBEAT[:9])], others, [tcp(HEARTBEAT[9:], 1009)]))


def huge_counts(count):
    """A meter list, a forwarded reply and a Modbus read, each with a count of 65,535."""
    frames = [gdw3761(0x0A, unit(0, 10) + b"\xff\xff" + bytes(27)), gdw3761(0x10, unit(0, 1) + b"\x01\xff\xff\x00")]
    yield b"".join([*frames, modbus_rtu("01 03 0000 ffff")]) * (count // 3)


def largest_frames(count):
    yield LARGEST * count


def largest_frames_behind_a_hole(count):
    """They all come out at once, when the capture ends."""
    return _behind_a_hole(LARGEST * count)


def smallest_frames_behind_a_hole(count):
    return _behind_a_hole(dlt645(0x13) * count)


def largest_frames_carried(count):
    """Each stands one place later among the frames of its carrier."""
    return (forwarded(dlt645(0x93) * place + LARGEST) for place in range(count))


def gzip_bomb(count):
    """So many megabytes of zeros, gzipped twice."""
    packed = gzip.compress(HEARTBEAT) + gzip.compress(bytes(10**6)) * count + gzip.compress(HEARTBEAT)
    yield gzip.compress(packed)


def repeated_rows(count):
    """A hex dump in which each * stands for 4 MiB of frames."""
    row = dlt645(0x11, "00010102").hex(" ")
    return (f"{number << 22:08x}  {row}\n*\n".encode() for number in range(count + 1))


def port_names(count):
    """Lines of a log that are one word: COM1COM1..."""
    yield from (b"COM1" * 10_000 + b"\n" for _ in range(count // 10_000))
    yield HEARTBEAT.hex(" ").encode()


def _from_each_meter(control, data, count):
    first = dlt645(control, data, device="990000000000")
    for number in range(count):
        address = bytes.fromhex(f"{number:08}")[::-1]
        yield b"\x68" + address + first[5:-2] + bytes([(first[-2] + sum(address)) % 256, 0x16])


def many_meters(count):
    """Each is asked once, and all on one line."""
    return _from_each_meter(0x11, "00010102", count)


def many_replies(count):
    """Each of another meter, with five energies."""
    return _from_each_meter(0x91, "00ff0100" + "78563412" * 5, count)


def largest_records(count):
    """Each carries as many of the largest frames as fit."""
    yield forwarded(LARGEST * 30) * count


def arrays_of_nothing(count):
    """698.45 replies of 16,000 values of one byte each, in arrays."""
    yield dlt698.reply("00100200", dlt698.array(*[dlt698.array(*["00"] * 100)] * 156)) * count


def endless_fragments(count):
    """Parts of a 698.45 reply that never ends."""
    parts = dlt698.fragments(bytes.fromhex("850101 00100200 01") + bytes(200 * 4000), 200)[:-1]
    return itertools.islice(itertools.cycle(parts), count)


def base64_words(count):
    """A log that has shown a frame in base64, and then lines of short words that are base64 too."""
    yield b"RX " + base64.b64encode(HEARTBEAT) + b"\n"
    yield from (b"RX " + b"aGho *h* \\68 " * 1000 + b"\n" for _ in range(count // 1000))
