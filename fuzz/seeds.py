"""Writes the first inputs of each target into a folder. They come from the generators and tables of the tests."""

import collections
import gzip
import itertools
import random
import re
import runpy
import struct
import sys
from collections.abc import Iterator
from functools import cache
from pathlib import Path

from scapy.layers.inet import IP, UDP, fragment
from scapy.layers.inet6 import IPv6, IPv6ExtHdrFragment, fragment6
from script import FRAMINGS, framed, join, kind_of
from targets import CATALOGS, CHUNK, MESSAGE, PACKET, SEGMENT

import meterwire
from support import captures, dlt698, sibling_samples, traffic
from support.captures import ACK, FIN, PSH, RST, SYN, block, enhanced, interface, pcap, section
from support.frames import gdw3761, modbus_tcp, unit
from support.logs import ANSWER, CALL, FRAMES, READS, REPLY
from support.modbus_samples import modbus_samples
from support.reference import ROOT
from support.samples import samples

Seeds = Iterator[tuple[int, bytes]]
"""Each is the byte of options, and the data."""

_UPPER_PDU = 252
_LONGEST_ENTRY = 500
_COMPACT = ["45 02 07 02 20000200 00100200 00", "c5 02 01 02 01120898 0004 0000", "09 08 01 01 02 000a 0064 02abcd 00"]
_NEIGHBOURS = [
    ("dlt698", "43 05 030000000000 10 050100f101020000"),
    ("csg", "88 550700 010000 02 0c 60 0000 00010102 372301"),
    ("cjt188", "10 08010001010000 81 1f9001"),
    ("gdw3762", "41 000000000000 01 0100"),
    ("gdw3762", f"41 050000000000 {'02' * 12} 02 0100 02 {len(REPLY):02x} {REPLY.hex()}"),
    ("gdw3762", f"83 0400101f0051 {'02' * 12} f1 0100 02 {len(REPLY):02x}00 {REPLY.hex()}"),
]


def _of_tests(path: str, name: str):
    return runpy.run_path(str(ROOT / "tests" / path))[name]


def _files(rng: random.Random) -> Seeds:
    talk = traffic.segments((not sent, data) for sent, data in READS)
    yield 0, traffic.converted([*FRAMES, b"junk", REPLY[:-3]])
    yield 0, join(pcap(talk[:6]), pcap(talk[6:], start=captures.START - 9))
    yield 0, traffic.converted([REPLY])
    for order, packets in itertools.product("<>", (talk[:5], [captures.udp(CALL)], [captures.tcp(CALL)] * 2)):
        options = [(2, b"COM3"), (9, bytes([rng.choice([6, 0x90])])), (14, bytes(8)), (13, b"\x04")]
        start = section(order) + interface(options=options, order=order)
        yield 1, pcap(packets, order=order, nanoseconds=order == "<")
        yield 2, pcap(packets, order=order, snap=50)
        yield 3, start + b"".join(enhanced(packet, order=order) for packet in packets)
        yield 4, start + block(3, struct.pack(order + "I", len(packets[0])) + packets[0], order) + start
        yield 0, start + block(2, enhanced(packets[0], order=order)[8:-4], order) + block(5, bytes(12), order)


def _links(_: random.Random) -> Seeds:
    def step(link_type: int, packet) -> bytes:
        return struct.pack(PACKET, link_type, 1, 0) + bytes(packet)

    for link_type, packet in _of_tests("capture/test_links.py", "CASES").values():
        yield 0, step(link_type, packet)
    datagram = UDP(sport=40000, dport=9001) / (ANSWER * 3)
    v4, v6 = IP(src="10.1.0.7", dst="10.0.0.1"), IPv6(src="2001:db8::7", dst="2001:db8::1") / IPv6ExtHdrFragment()
    for pieces in (fragment(v4 / datagram, 48), fragment6(v6 / datagram, 96)):
        yield 0, join(*(step(captures.RAW_IP, piece) for piece in reversed(pieces)))
    for name in (b"gdw3761\0", b"meterbus", b"meterwire\0\0\0", b"data"):
        tags = [(12, name), (20, bytes(4)), (21, bytes([1] * 4)), (25, bytes(4)), (35, bytes(4)), (0, b"")]
        yield 0, step(_UPPER_PDU, b"".join(struct.pack(">HH", tag, len(value)) + value for tag, value in tags) + CALL)


def _tcp(rng: random.Random) -> Seeds:
    def step(way: int, flags: int, data: bytes = b"", slip: int = 0) -> bytes:
        return struct.pack(SEGMENT, way, flags, slip, 0, rng.choice([0, 0, 1, 70]), 0) + data

    for options in range(24):
        talk = [step(not sent, PSH | ACK, data, rng.choice([0, 0, 0, 0, -3, 5])) for sent, data in READS]
        yield options, join(step(0, SYN), step(1, SYN | ACK), *talk, step(0, rng.choice([FIN, RST])), step(1, FIN))
    yield 0, join(step(0, PSH, CALL), step(0, PSH, CALL[9:], 9), step(0, PSH, CALL[:9], 9 - len(CALL)))


def _scanner(rng: random.Random) -> Seeds:
    hostile_stream = _of_tests("framing/test_properties.py", "hostile_stream")
    for options in range(64):
        yield options, join(*(struct.pack(CHUNK, rng.randrange(4)) + hostile_stream(rng)[:90] for _ in range(3)))
    for name, body in _NEIGHBOURS:
        yield 1, b"\0" + framed(kind_of(name), bytes.fromhex(body)) * 2
    for sample in modbus_samples()[:20]:
        yield 4, join(*(bytes([direction == "up"]) + frame for direction, frame in sample.frames()))


def _message(name: str, body: bytes, up: bool) -> bytes:
    return struct.pack(MESSAGE, kind_of(name), 2 | up, 3) + body


def _unframed(frame: bytes) -> bytes:
    """The message of the framing that gives this frame again."""
    frame = frame.lstrip(b"\xfe")
    header_end = 7 + frame[4] % 16
    bodies = {
        "gdw3761": (frame[6:-2], 6),
        "gdw130": (frame[6:-2], 6),
        "dlt645": (frame[1:7] + frame[8:9] + bytes((byte - 0x33) % 256 for byte in frame[10:-2]), 8),
        "dlt698": (frame[3:header_end] + frame[header_end + 2 : -3], 3),
        "gdw3762": (frame[3:-2], 3),
        "cjt188": (frame[1:10] + frame[11:-2], 9),
    }
    for name, (body, control) in bodies.items():
        if FRAMINGS[name](body) == frame:
            return _message(name, body, frame[control] >= 0x80)
    return _message("bare", frame, False)


def _conversations(rng: random.Random) -> Seeds:
    """Of the newer protocols, and of the sample captures, whose frames follow from each other."""
    sources = [dlt698.every_definition()[::2], dlt698.dialogue(1, 100), sibling_samples.every_frame()]
    for name in ("generations.pcapng", "faults.pcapng", "gdw3762.log", "cjt188.log", "dlt645.log"):
        sources.append([frame.raw for frame in itertools.islice(meterwire.read(ROOT / "captures" / name), 300)])
    for source in sources:
        frames = [frame for frame in source if 10 < len(frame) < 1000]
        for at in range(0, len(frames), 4):
            yield rng.randrange(8), join(*map(_unframed, frames[at : at + 4]))


def _decoder(rng: random.Random) -> Seeds:
    for sample in samples():
        catalog = rng.choice([0, rng.randrange(len(CATALOGS))])
        yield 8 * catalog + rng.randrange(8), join(*map(_unframed, sample.frames))
    for frame in traffic.vector_frames():
        yield 5, _unframed(frame)
    for sample in modbus_samples():
        profile = ((sample.profile,) if sample.profile else (), ())
        for name in ("rtu", "mbap", "ascii"):
            messages = (_message(name, b"\x01" + data, direction == "up") for direction, data in sample.messages)
            yield 8 * CATALOGS.index(profile) + 5, join(*messages)
    for name, body in _NEIGHBOURS:
        yield 1, _message(name, bytes.fromhex(body), False)
    yield from _conversations(rng)
    chosen, new_row = (_of_tests("protocols/dlt698/test_like_rows.py", name) for name in ("CHOSEN", "new_row"))
    tables = [f"850301 {dlt698.records('60120300', chosen, *map(new_row, [rng] * 3))} 0000" for _ in range(20)]
    for apdu in [*tables, *_COMPACT]:
        yield 1, _unframed(dlt698.frame(apdu))
    for inner in [*FRAMES, modbus_tcp("01 03 0000 0002")]:
        carrier = gdw3761(0x10, unit(0, 1) + b"\x01" + struct.pack("<H", len(inner)) + inner)
        yield 5, join(*map(_unframed, [*FRAMES[:4], carrier]))


def _logs(rng: random.Random) -> Seeds:
    for dialect in _of_tests("logs/test_dialects.py", "DIALECTS").values():
        text = dialect.write(READS[:5])
        yield rng.randrange(8) * 4, text.encode()
        yield rng.randrange(64), text.encode(rng.choice(["utf-8-sig", "utf-16", "gb18030"]))
    for write in _of_tests("logs/test_notations.py", "WORDS").values():
        yield rng.randrange(8) * 4, "".join(f"08:45:30 RX: {write(frame)}\n" for frame in (REPLY, CALL)).encode()
    packet = captures.tcp(CALL)
    rows = (f"\t0x{at:04x}:  {packet[at : at + 16].hex(' ', -2)}\n" for at in range(0, len(packet), 16))
    yield 0, ("08:45:30.000100 IP 10.1.0.7.40000 > 10.0.0.1.9001: Flags [P.]\n" + "".join(rows)).encode()
    yield 0, "".join(f"< 0x{byte:02x} ({byte % 64 + 48:c})\n" for byte in REPLY).encode()
    yield 0, "".join(f"{byte:02X}\t// 字段\n" for byte in REPLY).encode()
    yield 0, b"TX " + framed(kind_of("ascii"), bytes.fromhex("01 03 0000 0002"))
    yield 0, "".join(f"08:45:{59 - at} RX: {frame.hex(' ')}\n" for at, frame in enumerate([REPLY, CALL] * 3)).encode()
    yield 224, f"2024-05-17 08:45:30.120 COM3 TX: {CALL.hex(' ')}\n".encode() * 2
    for text in _of_tests("logs/test_repeats.py", "TWICE").values():
        frames = {"ask": CALL.hex(" "), "reply": REPLY.hex(" "), "ask_run": CALL.hex(), "reply_run": REPLY.hex()}
        yield 0, text.format_map(collections.defaultdict(str, frames)).encode() * 2
    yield 0, "".join(f"{hex} {name}\n" for hex, name in _of_tests("logs/test_notations.py", "FIELDS")).encode()
    yield 32, gzip.compress(REPLY.hex(" ").encode(), mtime=0)
    yield 48, CALL.hex(" ").encode()


def _profiles(rng: random.Random) -> Seeds:
    for page in sorted((ROOT / "docs").rglob("*.md")):
        for example in re.findall(r"```toml\n(.*?)```", page.read_text("utf-8"), re.DOTALL):
            yield 0, example.encode()
    for path in sorted((ROOT / "dissectors").rglob("*.toml")):
        for entry in re.split(r"(?m)^(?=\[\[\w+\]\])", path.read_text("utf-8"))[1:]:
            if len(entry) < _LONGEST_ENTRY:
                yield rng.randrange(256), entry.encode()


def _few_frames(rng: random.Random) -> Seeds:
    """For the targets that are mostly Python."""
    return ((rng.randrange(2), data[2:]) for data in _made(_decoder)[::20])


_MAKERS = {maker.__name__[1:]: maker for maker in (_files, _links, _tcp, _scanner, _decoder, _logs, _profiles)}
_MAKERS |= {"lines": _logs, "anonymize": _few_frames, "fix": _few_frames, "build": _few_frames}


@cache
def _made(maker) -> list[bytes]:
    rng = random.Random(0)
    return [bytes([rng.randrange(256), options]) + data for options, data in maker(rng)]


def inputs(target: str) -> list[bytes]:
    return _made(_MAKERS[target])


if __name__ == "__main__":
    folder = Path(sys.argv[2])
    folder.mkdir(parents=True, exist_ok=True)
    for number, data in enumerate(inputs(sys.argv[1])):
        (folder / f"seed-{number}").write_bytes(data)
