"""Frames for the tests that hold the Wireshark plugin to the decoder, and captures that carry them."""

import io
from functools import cache

from meterwire._native.framing.scanner import Scanner
from meterwire._native.output.frames import Collector
from meterwire.output.pcapng import Writer
from support import captures
from support.definitions import vectors
from support.frames import dlt645, gdw3761, unit, widened
from support.modbus_samples import modbus_samples
from support.samples import mutate, samples

every_sample = cache(samples)


def up(*chunks):
    return [(True, chunk) for chunk in chunks]


def down(*chunks):
    return [(False, chunk) for chunk in chunks]


def segments(chunks, port=captures.MASTER[1]):
    """One TCP packet for each pair of "from the terminal" and bytes."""
    ends, sequences, packets = [(captures.MASTER[0], port), captures.TERMINAL], [5000, 1000], []
    for is_up, chunk in chunks:
        packets.append(captures.tcp(chunk, sequences[is_up], source=ends[is_up], destination=ends[not is_up]))
        sequences[is_up] += len(chunk)
    return packets


def connection(chunks, port=captures.MASTER[1]):
    return captures.pcap(segments(chunks, port))


def converted(lines):
    """The Upper PDU file of a log in which each line is meant to be a frame."""
    sink, file = Collector(), io.BytesIO()
    stream, writer = Scanner(sink).connect(meant=True), Writer(file)
    for line in lines:
        stream.feed(line)
        stream.flush()
    stream.close()
    for span in sink.spans:
        writer.span(span)
    return file.getvalue()


def vector_frames():
    """A frame for each of the units and items that were written out from the standards' tables."""
    for id, side, hex, _, _ in vectors("gdw3761"):
        data = bytes.fromhex(hex)
        if id.startswith("ERC"):
            id, side, data = "0E.F1", "up", bytes([0, 0, 0, 1, int(id[3:]), len(data)]) + data
        afn, fn = int(id[:2], 16), int(id[4:])
        password = bytes(16) if afn in ((0x01, 0x04, 0x05, 0x06, 0x0F, 0x10) if side == "down" else (0x06,)) else b""
        identifier = unit(0, fn) if fn else bytes(4)
        yield gdw3761(afn, identifier + data + password, control=0x4B if side == "down" else 0x88)
    for control, hex, _, _ in vectors("dlt645"):
        yield dlt645(control, hex)


def mixed_addresses(rng, count):
    """Sound 376.1 frames with addresses of five, six and seven bytes, and with sound, odd or encrypted data."""
    small = [sample for sample in every_sample() if sample.protocol == "gdw3761" and len(sample.data) < 150]
    chosen = [rng.choice((each, each, mutate(each, rng, sound=True))) for each in rng.sample(small, count)]
    frames = [frame for sample in chosen for frame in sample.frames if len(frame) >= 20]
    for tag in (b"", bytes.fromhex("01 30450817 00")) * 6:
        frames.append(gdw3761(0x44, rng.randbytes(14) + b"MAC!" + bytes(12) + tag, control=0x4B))
    frames += [gdw3761(0x0C, bytes(size), control=control) for size in (4, 5) for control in (0x4B, 0x88)]
    more = (b"", b"\x0f", b"\0\0", b"\x0f\0", b"\xff\xff")
    return [widened(frame, rng.choice(more)) for frame in frames]


def wrong_mbap_lengths(rng):
    """Modbus/TCP requests and replies of every function. One message of each pair has a wrong length."""
    for sample in (sample for sample in modbus_samples() if not sample.profile):
        pair = [frame for _, frame in sample.frames(tcp=True)[:2]]
        frame = pair[at := rng.choice((0, 1, 1))]
        length = rng.choice((0, 3, 6, frame[5] - 1, frame[5] + 1, frame[5] + 6, frame[5] << 8))
        pair[at] = frame[:4] + length.to_bytes(2, "big") + frame[6:]
        yield from pair


def wrecked(frame, rng):
    """The frame cut, or with a byte changed, added or lost, and neither its length nor its checksum put right."""
    at, special = rng.randrange(len(frame)), rng.choice((1, 2, 3, 4, 6, 8, 9, len(frame) - 2, len(frame) - 1))
    return rng.choice(
        [
            frame[:at],
            frame[:at] + frame[at + 1 :],
            frame[:at] + rng.randbytes(rng.randint(1, 3)) + frame[at:],
            frame[:at] + rng.randbytes(1) + frame[at + 1 :],
            frame[:special] + rng.randbytes(1) + frame[special + 1 :],
        ]
    )
