"""One target for each parser.

A target is a context that gives a function, which takes one input after another. So a batch of them shares a decoder
and a consumer, while each has its own connection or file. Two bytes before the batch choose the consumer and options.
"""

import contextlib
import datetime
import io
import itertools
import json
import random
import re
import struct
import tempfile
import warnings
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from typing import NamedTuple

from consumers import CONSUMERS, check_text, consumer
from script import NEXT_INPUT, SEPARATOR, framed, split

import meterwire
from meterwire._native.capture.packets import CaptureFile, Packets
from meterwire._native.decode.compiler import Tables
from meterwire._native.decode.decoder import Decoder
from meterwire._native.decode.selection import Selection
from meterwire._native.framing.scanner import Scanner
from meterwire._native.logs.reader import LineReader
from meterwire._native.model.record import Consumer
from meterwire._native.output.frames import Collector, Frame, Gatherer, Record, Witness
from meterwire._words import MeterwireError, Words
from meterwire.building.records import json_values
from meterwire.layout.walk import fixed_size
from meterwire.protocols.catalog import Catalog, Profile
from meterwire.protocols.modbus.maps import Space
from meterwire.protocols.profiles import parse_catalog
from meterwire.protocols.profiles.toml_file import parse_profile
from meterwire.sharing.anonymizer import Anonymizer
from meterwire.sharing.pseudonyms import Pseudonyms
from meterwire.sources import Pasted, Reading
from meterwire.sources.logs import LogReader
from meterwire.sources.logs._calendar import Calendar
from support import captures, frames, modbus_samples, spans, traffic

CATALOGS = [
    ((), ()),
    (("acrel-aem96",), ()),
    (("sfere720",), ()),
    (("acrel-aem96,ct=12.5",), ()),
    (("sfere720,vt=100,ct=40",), ()),
    (("dlt645-vendor",), ()),
    ((), ("2013",)),
    ((), ("2009",)),
    ((), ("2012",)),
]
"""The values of --profile and --edition."""

PACKET = "<Hhb"
"""Link type, tenths of a second since the packet before, and bytes that the capture lacks."""
SEGMENT = "<BBhhBb"
"""Connection and side, TCP flags, how far off the sequence and acknowledgement numbers are, seconds, bytes lacking."""
CHUNK = "<B"
"""Bit 0 is the side, bit 1 a flush, and bit 2 a gap."""
MESSAGE = "<BBB"
"""The framing, the bits of a chunk with 8 for a cut and 16 for a wrong byte, and where that is or the time passed."""

_SECOND = 10**9
_CHUNK_SIZES = (1 << 20, 1, 7, 64)
_DAY = datetime.date(2024, 2, 29)
_ZONE = datetime.timezone(datetime.timedelta(hours=8))
_LOG_FORMAT = re.compile(r"(?P<date>\S+ )?(?P<time>\S+) (?P<link>\S+ )?(?P<direction>TX|RX)\W+(?P<data>.*)")
_MOST_PROBES = 12
_IP_AND_TCP = struct.Struct(">BxH4xBB2xIIHHIIBBH4x")
_WAYS = [
    way for port in range(40000, 40004) for way in itertools.permutations([(0x0A010007, port), (0x0A000001, 9001)])
]
_ODD_VALUES = [None, True, -1, 0, 256, 2**64, 0.5, 1e308, "", "x", "FF" * 300, "²", "2024-13-01", [], [[]], {}]

Play = Callable[[bytes], None]
fenced: Callable[[bytes], bytes] = bytes
"""All that a parser is fed goes through it. The fuzzer puts that of engine.pyx here."""


class Setup(NamedTuple):
    output: int
    options: int
    checked: bool = True
    """Whether the slow checks of the output are made."""


def _notify(words: Words) -> None:
    check_text(words.en + words.zh)


@cache
def _tables(choice: int) -> Tables:
    return Tables(parse_catalog(*CATALOGS[choice]))


@contextlib.contextmanager
def _scanner(setup: Setup, tables: Tables | None = None) -> Iterator[Scanner]:
    with consumer(setup.output, setup.checked) as taker:
        yield Scanner(Decoder(taker, tables or _tables(0), None, _notify))


def _feed(feed: Callable[[bytes], object], data: bytes, setup: Setup) -> None:
    size = _CHUNK_SIZES[setup.options % len(_CHUNK_SIZES)]
    size = size if setup.checked else max(size, len(data) * 2 // 3)
    for start in range(0, len(data), size):
        feed(fenced(data[start : start + size]))


def files(setup: Setup) -> Iterator[Play]:
    """The inputs of a batch are the files of one capture."""

    def play(data: bytes) -> None:
        for content in data.split(SEPARATOR):
            file = CaptureFile(packets, _notify if setup.checked else id)
            try:
                _feed(file.feed, content, setup)
                if setup.options & 4:
                    file.idle()
                file.close()
            except MeterwireError:
                pass

    with _scanner(setup) as scanner:
        packets = Packets(scanner, _notify)
        yield play
        packets.close()


def links(setup: Setup) -> Iterator[Play]:
    """The inputs of a batch are one capture."""

    def play(data: bytes) -> None:
        nonlocal now
        for link_type, tenths, lacking, packet in split(data, PACKET):
            now += tenths * _SECOND // 10
            packets.feed(link_type, fenced(packet), now, max(len(packet) + lacking, 0))

    with _scanner(setup) as scanner:
        packets, now = Packets(scanner, _notify), captures.START * _SECOND
        yield play
        packets.close()


def tcp(setup: Setup) -> Iterator[Play]:
    """The inputs of a batch are one capture. The sequence numbers run on from segment to segment, and soon wrap."""

    def play(data: bytes) -> None:
        nonlocal now
        for way, flags, slip, ack_slip, seconds, lacking, content in split(data, SEGMENT):
            side, stride = way % 8, 1 << way // 8 % 4 * 6
            (source, port), (target, target_port) = _WAYS[side]
            numbers = (sent[side] + slip * stride) % 2**32, (sent[side ^ 1] + ack_slip * stride) % 2**32
            size = _IP_AND_TCP.size + len(content)
            packet = _IP_AND_TCP.pack(0x45, size, 64, 6, source, target, port, target_port, *numbers, 0x50, flags, 8192)
            packet += content
            sent[side] += len(content) + bool(flags & (captures.SYN | captures.FIN))
            now += seconds * _SECOND * (1 + setup.options % 2 * 99)
            kept = fenced(packet[:lacking] if lacking < 0 else packet)
            packets.feed(captures.RAW_IP, kept, None if setup.options & 2 else now, size)
            if way >= 224:
                packets.idle()

    with _scanner(setup) as scanner:
        packets, now, sent = Packets(scanner, _notify), captures.START * _SECOND, [2**32 - 40] * 8
        yield play
        packets.close()


def _connect(scanner: Scanner, options: int):
    return scanner.connect(meant=bool(options & 1), marked=bool(options & 2), ends=spans.ENDS if options & 4 else None)


def _send(stream, bits: int, data: bytes, at=None) -> None:
    stream.feed(fenced(data), bits & 1, at)
    if bits & 2:
        stream.flush(bits & 1)
    if bits & 4:
        stream.gap(9, bits & 1, at)


def _scan(scanner: Scanner, options: int, steps: list[tuple]) -> None:
    stream = _connect(scanner, options)
    for bits, chunk in steps:
        _send(stream, bits, chunk)
    stream.close()


def _check_scan(options: int, steps: list[tuple]) -> None:
    """Every byte is accounted for, and how the bytes come does not matter."""
    sink = Collector()
    _scan(Scanner(sink), options, steps)
    told = sum(span.wakeup + len(span.data) if span.protocol else span.length for span in sink.spans)
    assert told == sum(len(chunk) + 9 * bool(bits & 4) for bits, chunk in steps) or not sink.spans

    chunks, meant = [chunk for _, chunk in steps], bool(options & 1)
    whole = spans.scan(b"".join(chunks), meant=meant)
    spans.assert_accounted_for(b"".join(chunks), whole)
    assert spans.scan(b"".join(chunks), itertools.accumulate(map(len, chunks)), meant=meant) == whole


def scanner(setup: Setup) -> Iterator[Play]:
    def play(data: bytes) -> None:
        _scan(decoding, setup.options, split(data, CHUNK))
        if setup.checked:
            _check_scan(setup.options, split(data, CHUNK))

    with _scanner(setup) as decoding:
        yield play


def _messages(data: bytes) -> Iterator[tuple[int, int, bytes]]:
    """The bits of a chunk, the nanoseconds since the last frame, and the frame."""
    for kind, bits, place, body in split(data, MESSAGE):
        frame = framed(kind, body)
        if bits & 8:
            frame = frame[: -1 - place]
        elif bits & 16 and frame:
            at = place % len(frame)
            frame = b"%s%c%s" % (frame[:at], frame[at] ^ 4, frame[at + 1 :])
        yield bits, place**3 * _SECOND // 1000, frame


def decoder(setup: Setup) -> Iterator[Play]:
    """A frame gives the same record whether it is read at once or later."""

    def play(data: bytes) -> None:
        streams = [_connect(each, setup.options) for each in scanners]
        for bits, pause, frame in _messages(data):
            at["nanoseconds"] = (at["nanoseconds"] + pause) % 2**62
            at["number"] += 1
            for stream in streams:
                _send(stream, bits, frame, at)
        for stream in streams:
            stream.close()

    at = {"nanoseconds": captures.START * _SECOND, "number": 0, "clock": 1, "digits": 6, "place": 0}
    tables, gatherers = _tables(setup.options // 8 % len(CATALOGS)), [Gatherer(), Gatherer(lazy=True)]
    with _scanner(setup, tables) as scanner:
        scanners = [scanner, *(Scanner(Decoder(gatherer, tables)) for gatherer in gatherers if setup.checked)]
        yield play
    assert gatherers[0].take_all() == gatherers[1].take_all()


def lines(setup: Setup) -> Iterator[Play]:
    """The native reader of logs alone. The inputs of a batch are the files of one log."""

    def play(data: bytes) -> None:
        if setup.options & 16:
            reader.examine(fenced(data.partition(b"\n")[0]))
        _feed(reader.feed, data, setup)
        if setup.options & 32:
            reader.idle()
        reader.end_of_file()

    calendar = Calendar(_notify, **_calendar(setup.options))
    reader = LineReader(Scanner(Decoder(Consumer(), _tables(0))), calendar, lambda trouble, line: None)
    yield play
    reader.close()


def _calendar(options: int) -> dict:
    return {"date": _DAY if options & 4 else None, "timezone": _ZONE if options & 8 else None}


def _log_options(options: int) -> dict:
    return {**_calendar(options), "log_format": _LOG_FORMAT if options >= 224 else None}


def logs(setup: Setup) -> Iterator[Play]:
    """As the files of a log; or as the command reads a file of any kind, or pasted hex."""

    def play(data: bytes) -> None:
        with contextlib.suppress(MeterwireError):
            read_source(data) if setup.options & 32 else read_files(data)

    def read_source(data: bytes) -> None:
        source = Pasted(data.decode(errors="surrogateescape")) if setup.options & 16 else io.BytesIO(data)
        list(Reading([source], sink, notify=_notify, **_log_options(setup.options)))

    def read_files(data: bytes) -> None:
        reader = LogReader(scanner, notify=_notify, **_log_options(setup.options))
        for content in data.split(SEPARATOR):
            _feed(reader.feed, content, setup)
            reader.idle() if setup.options & 16 else reader.end_of_file()
        reader.close()

    # A consumer follows one scanner's connections, and each Reading makes a scanner of its own.
    with consumer(0 if setup.options & 32 else setup.output, setup.checked) as taker:
        sink = Decoder(taker, _tables(0), None, _notify)
        scanner = Scanner(sink)
        yield play


def anonymize(setup: Setup) -> Iterator[Play]:
    """Each frame keeps its size. A checked batch goes through `convert --anonymize` too, as a TCP stream."""

    def take(record: Record, *_) -> None:
        assert len(anonymizer.anonymous(record)[0]) == len(record.raw)

    def play(data: bytes) -> None:
        stream = _connect(scanner, setup.options)
        for bits, _, frame in _messages(data):
            _send(stream, bits, frame)
            chunks.extend([(bits & 1, frame[:9]), (bits & 1, frame[9:])])
        stream.close()

    tables, chunks = _tables(setup.options // 8 % len(CATALOGS)), []
    anonymizer = Anonymizer(Pseudonyms(None, listing=bool(setup.options & 2)), tables)
    scanner = Scanner(Decoder(Witness(take, Selection()), tables, Selection()))
    yield play
    if setup.checked:
        _convert(traffic.connection(chunks), bool(setup.options & 1))


def _convert(capture: bytes, as_packets: bool) -> None:
    """All that it writes can be read."""
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        output = Path(folder, "out.pcapng")
        try:
            meterwire.convert(io.BytesIO(capture), output=output, anonymize=True, packets=as_packets)
        except MeterwireError as error:
            assert error.words.en == "no frame found"
        else:
            list(meterwire.read(output))


def fix(setup: Setup) -> Iterator[Play]:
    """A repaired frame needs no more repair, and `diff` can compare it with what it was."""

    def play(data: bytes) -> None:
        for _, _, raw in _messages(data):
            try:
                fixed = meterwire.fix(raw)
            except MeterwireError:
                continue
            if fixed != raw:
                assert meterwire.fix(fixed) == fixed
                with contextlib.suppress(MeterwireError):
                    meterwire.diff(raw, fixed)

    with warnings.catch_warnings(action="ignore"):
        yield play


def _spoil(tree, rng: random.Random) -> None:
    """Gives some part of a record a value of any kind."""
    key = rng.choice(list(tree) if isinstance(tree, dict) else range(len(tree)))
    if tree[key] and isinstance(tree[key], dict | list) and rng.randrange(8):
        _spoil(tree[key], rng)
    else:
        tree[key] = rng.choice(_ODD_VALUES)


def _by_id(frame: Frame, rng: random.Random) -> None:
    """As a user would type the first item, with a value spoilt."""
    for item in frame.to_dict()["items"][:1]:
        fields = {key: str(value) for key, value in item["fields"].items() if not isinstance(value, dict | list)}
        key = rng.choice([*item["fields"], *frame.header, "", "[", "0"]) + rng.choice(["", "", "", "[0]", "[999].a"])
        fields[key] = str(rng.choice(_ODD_VALUES))
        up, via = frame.direction == "up", rng.choice([None, None, "4401-12345"])
        meterwire.build(item["id"], fields, device=frame.device, pn=item.get("pn"), up=up, via=via)


def _as_json(frame: Frame, rng: random.Random) -> None:
    record = frame.to_dict()
    if rng.randrange(3):
        _spoil(rng.choice([record, record["header"] or record, record["items"] or record]), rng)
    for _, value in json_values([json.dumps(record, default=float).encode()]):
        meterwire.build(value)


def build(setup: Setup) -> Iterator[Play]:
    """The first frame is built again, from its record or by its id. Only a MeterwireError may refuse that."""

    def play(data: bytes) -> None:
        rng = random.Random(data)
        for _, _, raw in itertools.islice(_messages(data), 1):
            for frame in meterwire.decode(raw)[:1]:
                try:
                    rng.choice([_as_json, _as_json, _by_id])(frame, rng)
                except MeterwireError as error:
                    _notify(error.words)

    with warnings.catch_warnings(action="ignore"):
        yield play


def profiles(setup: Setup) -> Iterator[Play]:
    yield lambda data: _try_profile(setup.options, data)


def _try_profile(options: int, data: bytes) -> None:
    """A profile is refused with a MeterwireError, or else its items go through every consumer."""
    try:
        profile = parse_profile("fuzzed", data.decode(errors="replace"))
    except MeterwireError as error:
        _notify(error.words)
        return
    tables, talk = Tables(Catalog(((None, profile),))), list(_probes(profile, random.Random(options)))
    for output in range(len(CONSUMERS)):
        with _scanner(Setup(output + options % 2 * len(CONSUMERS), 0), tables) as scanner:
            stream = _connect(scanner, 7)
            for direction, frame in talk:
                _send(stream, 2 | (direction == "up"), frame)
            stream.close()


def _probes(profile: Profile, rng: random.Random) -> Iterator[tuple[str, bytes]]:
    """Frames with the profile's first items. Their bytes are all alike, or random."""

    def content(size: int) -> bytes:
        return rng.choice([rng.randbytes(size), bytes([rng.choice(b"\x00\x01\x11\x7f\x99\xff")]) * size])

    for family in itertools.islice(profile.families, _MOST_PROBES):
        identifier = bytes(values[-1][-1] for values in family.ranges)
        data = content(min(fixed_size(family.up or ()) or 0, 250))
        yield "up", frames.dlt645(0x91 if len(identifier) == 4 else 0x81, identifier + data)
    points = profile.registers.all_points() if profile.registers else ()
    for space, address, found in itertools.islice(points, _MOST_PROBES):
        data = content(2 * min((found[0].width if found else 1) + rng.choice([0, 9]), 120))
        if space is Space.FILES:
            messages = modbus_samples.read_files((*divmod(address, 0x10000), data))
        else:
            messages = modbus_samples.read(address, data, space, 8 * len(data) if space.has_bits else None)
        yield from modbus_samples.ModbusSample("", "", messages).frames()


TARGETS = {
    target.__name__: contextlib.contextmanager(target)
    for target in (files, links, tcp, scanner, decoder, lines, logs, anonymize, fix, build, profiles)
}
IN_PYTHON = {
    "logs": ["sources/logs"],
    "anonymize": ["sharing"],
    "fix": ["building"],
    "build": ["building", "layers/building"],
    "profiles": ["protocols/profiles"],
}
"""The targets that are largely Python, with their folders. The lines of Python guide the fuzzer too."""


def run(name: str, data: bytes) -> None:
    """One input or a batch, with all checks."""
    if len(data) >= 2:
        with TARGETS[name](Setup(data[0], data[1])) as play:
            for each in data[2:].split(NEXT_INPUT):
                play(each)
