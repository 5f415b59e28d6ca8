"""One target for each parser. An input is two bytes that choose the consumer and the options, and then the data."""

import contextlib
import datetime
import io
import itertools
import random
from collections.abc import Callable, Iterator
from functools import cache

from consumers import CONSUMERS, check_text, consumer
from fence import fenced
from script import framed, split

from meterwire._native.capture.packets import CaptureFile, Packets
from meterwire._native.decode.compiler import Tables
from meterwire._native.decode.decoder import Decoder
from meterwire._native.framing.scanner import Scanner
from meterwire._native.output.frames import Collector, Gatherer
from meterwire._words import MeterwireError, Words
from meterwire.layout.walk import fixed_size
from meterwire.protocols.catalog import Catalog, Profile
from meterwire.protocols.modbus.maps import Space
from meterwire.protocols.profiles import parse_catalog
from meterwire.protocols.profiles.toml_file import parse_profile
from meterwire.sources import Pasted, Reading
from meterwire.sources.logs import LogReader
from support import captures, frames, modbus_samples, spans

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
_MOST_PROBES = 12


def _notify(words: Words) -> None:
    check_text(words.en + words.zh)


@cache
def _tables(choice: int) -> Tables:
    return Tables(parse_catalog(*CATALOGS[choice]))


@contextlib.contextmanager
def _scanner(output: int, tables: Tables | None = None) -> Iterator[Scanner]:
    with consumer(output) as taker:
        yield Scanner(Decoder(taker, tables or _tables(0), None, _notify))


def _feed(feed: Callable[[bytes], object], data: bytes, options: int) -> None:
    size = _CHUNK_SIZES[options % len(_CHUNK_SIZES)]
    for start in range(0, len(data), size):
        with fenced(data[start : start + size]) as chunk:
            feed(chunk)


def files(output: int, options: int, data: bytes) -> None:
    with _scanner(output) as scanner:
        packets = Packets(scanner, _notify)
        for (content,) in split(data, ""):
            file = CaptureFile(packets, _notify)
            with contextlib.suppress(MeterwireError):
                _feed(file.feed, content, options)
                if options & 4:
                    file.idle()
                file.close()
        packets.close()


def links(output: int, _: int, data: bytes) -> None:
    with _scanner(output) as scanner:
        packets, now = Packets(scanner, _notify), captures.START * _SECOND
        for link_type, tenths, lacking, content in split(data, PACKET):
            now += tenths * _SECOND // 10
            with fenced(content) as packet:
                packets.feed(link_type, packet, now, max(len(packet) + lacking, 0))
        packets.close()


def tcp(output: int, options: int, data: bytes) -> None:
    """The sequence numbers run on from segment to segment, and soon wrap."""
    with _scanner(output) as scanner:
        packets, now, sent = Packets(scanner, _notify), captures.START * _SECOND, [2**32 - 40] * 8
        for way, flags, slip, ack_slip, seconds, lacking, content in split(data, SEGMENT):
            side, stride = way % 8, 1 << way // 8 % 4 * 6
            ends = [(captures.TERMINAL[0], 40000 + side // 2), captures.MASTER]
            packet = captures.tcp(
                content[:60000],
                sent[side] + slip * stride,
                flags,
                ack=sent[side ^ 1] + ack_slip * stride if flags & captures.ACK else None,
                source=ends[side % 2],
                destination=ends[1 - side % 2],
            )
            sent[side] += len(content) + bool(flags & (captures.SYN | captures.FIN))
            now += seconds * _SECOND * (1 + options % 2 * 99)
            with fenced(packet[:lacking] if lacking < 0 else packet) as kept:
                packets.feed(captures.RAW_IP, kept, now if options & 2 == 0 else None, len(packet))
            if way >= 224:
                packets.idle()
        packets.close()


def _connect(scanner: Scanner, options: int):
    return scanner.connect(meant=bool(options & 1), marked=bool(options & 2), ends=spans.ENDS if options & 4 else None)


def _play(stream, bits: int, data: bytes, at=None) -> None:
    with fenced(data) as chunk:
        stream.feed(chunk, bits & 1, at)
    if bits & 2:
        stream.flush(bits & 1)
    if bits & 4:
        stream.gap(9, bits & 1, at)


def scanner(output: int, options: int, data: bytes) -> None:
    """Every byte is accounted for, and how the bytes come does not matter."""
    steps, sink = split(data, CHUNK), Collector()
    with _scanner(output) as decoding:
        for stream in (_connect(Scanner(sink), options), _connect(decoding, options)):
            for bits, chunk in steps:
                _play(stream, bits, chunk)
            stream.close()
    told = sum(span.wakeup + len(span.data) if span.protocol else span.length for span in sink.spans)
    assert told == sum(len(chunk) + 9 * bool(bits & 4) for bits, chunk in steps) or not sink.spans

    chunks, meant = [chunk for _, chunk in steps], bool(options & 1)
    whole = spans.scan(b"".join(chunks), meant=meant)
    spans.assert_accounted_for(b"".join(chunks), whole)
    assert spans.scan(b"".join(chunks), itertools.accumulate(map(len, chunks)), meant=meant) == whole


def decoder(output: int, options: int, data: bytes) -> None:
    """A frame gives the same record whether it is read at once or later."""
    tables, gatherers = _tables(options // 8 % len(CATALOGS)), [Gatherer(), Gatherer(lazy=True)]
    with _scanner(output, tables) as scanner:
        scanners = [scanner, *(Scanner(Decoder(gatherer, tables)) for gatherer in gatherers)]
        streams, now = [_connect(each, options) for each in scanners], captures.START * _SECOND
        for number, (kind, bits, place, body) in enumerate(split(data, MESSAGE), 1):
            frame = bytearray(framed(kind, body))
            if bits & 8:
                del frame[-1 - place :]
            elif bits & 16 and frame:
                frame[place % len(frame)] ^= 4
            now += place**3 * _SECOND // 100
            for stream in streams:
                _play(stream, bits, frame, {"nanoseconds": now, "number": number, "clock": 1, "digits": 6, "place": 0})
        for stream in streams:
            stream.close()
    assert gatherers[0].take_all() == gatherers[1].take_all()


def logs(output: int, options: int, data: bytes) -> None:
    """As the files of a log; or as the command reads a file of any kind, or pasted hex."""
    calendar = {"date": _DAY if options & 4 else None, "timezone": _ZONE if options & 8 else None}
    with consumer(output) as taker, contextlib.suppress(MeterwireError):
        sink = Decoder(taker, _tables(0), None, _notify)
        if options & 32:
            source = Pasted(data.decode(errors="surrogateescape")) if options & 16 else io.BytesIO(data)
            list(Reading([source], sink, notify=_notify, **calendar))
            return
        reader = LogReader(Scanner(sink), notify=_notify, **calendar)
        for (content,) in split(data, ""):
            _feed(reader.feed, content, options)
            reader.idle() if options & 16 else reader.end_of_file()
        reader.close()


def profiles(_: int, options: int, data: bytes) -> None:
    """A profile is refused with a MeterwireError, or else its items go through every consumer."""
    try:
        profile = parse_profile("fuzzed", data.decode(errors="replace"))
    except MeterwireError as error:
        _notify(error.words)
        return
    tables, talk = Tables(Catalog(((None, profile),))), list(_probes(profile, random.Random(options)))
    for output in range(len(CONSUMERS)):
        with _scanner(output + options % 2 * len(CONSUMERS), tables) as scanner:
            stream = _connect(scanner, 7)
            for direction, frame in talk:
                _play(stream, 2 | (direction == "up"), frame)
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


TARGETS = {target.__name__: target for target in (files, links, tcp, scanner, decoder, logs, profiles)}


def run(name: str, data: bytes) -> None:
    if len(data) >= 2:
        TARGETS[name](data[0], data[1], data[2:])
