"""What must hold for any stream, tried on seeded ones; and the worst cases."""

import random

import pytest

from meterwire._native.framing.scanner import work
from support.frames import dlt645, gdw3761, modbus_rtu, modbus_tcp, unit
from support.spans import assert_accounted_for, connect, frames, scan

MOST_HELD = 33100
TEMPTING = bytes.fromhex("00 00 00 01 02 03 04 06 10 16 16 32 68 68 68 83 fe fe")


def frame_68(rng):
    meter = dlt645(rng.choice([0x11, 0x91]), rng.randbytes(rng.randrange(40)))
    forward = gdw3761(0x10, unit(0, 1) + b"\x01" + len(meter).to_bytes(2, "little") + meter)
    return rng.choice([meter, forward, gdw3761(0x0C, unit(0, 2) + rng.randbytes(rng.randrange(300)))])


def frame_modbus(rng):
    count = rng.randint(1, 4)
    read = bytes([1, 3, rng.randrange(9), 0, 0, count])
    values = bytes([1, 3, 2 * count]) + rng.randbytes(2 * count)
    message = rng.choice([read, values, "01 06 0001 0003", "01 83 02", "01 10 0000 0001 02 0000", "01 10 0000 0001"])
    return rng.choice([modbus_rtu, modbus_rtu, modbus_tcp])(message)


def junk(rng):
    size = rng.choice([1, 2, 5, 20, 300])
    return rng.choice([rng.randbytes(size), bytes(rng.choices(TEMPTING, k=size)), bytes(size), b"\xfe" * size])


def damaged(rng):
    frame = rng.choice([frame_68, frame_modbus])(rng)
    at = rng.randrange(len(frame))
    return frame[:at] + rng.choice([b"", rng.randbytes(1) + frame[at + 1 :], rng.randbytes(1) + frame[at:]])


def hostile_stream(rng):
    makers = rng.choice([[frame_68, junk, damaged], [frame_modbus, junk, damaged], [frame_68, frame_modbus, damaged]])
    return b"".join(rng.choice(makers)(rng) for _ in range(rng.randint(1, 12)))


@pytest.mark.parametrize("meant", [False, True])
def test_chunks_do_not_matter_and_every_byte_is_accounted_for(meant):
    for seed in range(1500):
        rng = random.Random(seed)
        data = hostile_stream(rng)
        whole = scan(data, meant=meant)
        assert_accounted_for(data, whole)
        assert scan(data, range(len(data)), meant=meant) == whole, seed
        assert scan(data, sorted(rng.choices(range(len(data) + 1), k=6)), meant=meant) == whole, seed


@pytest.mark.parametrize("meant", [False, True])
def test_the_next_sound_frame_is_found_after_junk_or_a_cut_frame(meant):
    for seed in range(1500):
        rng = random.Random(seed)
        cut, frame = frame_68(rng), frame_68(rng)
        data = rng.choice([junk(rng), cut[: rng.randrange(len(cut) - 1)]]) + frame
        last = scan(data, meant=meant)[-1]
        assert (last.fault, last.data) == (None, frame), seed


def test_flushes_and_gaps_lose_no_byte():
    for seed in range(500):
        rng = random.Random(seed)
        stream, spans = connect(meant=seed % 2, marked=seed % 3 == 0)
        fed = [0, 0]
        for _ in range(8):
            side, data = rng.randrange(2), hostile_stream(rng)[: rng.randrange(200)]
            stream.feed(data, side)
            fed[side] += len(data)
            if rng.random() < 0.3:
                stream.flush(side)
                assert stream.held(side) == 0
            elif rng.random() < 0.3:
                stream.gap(9, side)
                fed[side] += 9
        stream.close()
        told = [0, 0]
        for span in spans:
            told[span.side] += span.wakeup + len(span.data) if span.protocol else span.length
        assert told == fed or not spans, seed


def test_random_bytes_hold_no_frame():
    rng = random.Random(0)
    stream, spans = connect()
    for _ in range(100):
        stream.feed(rng.randbytes(1_000_000))
    stream.close()
    assert spans == []


def longest_header():
    """A 376.1 header that promises 16,383 bytes, repeated so that a 16 stands at each promised end."""
    return bytes.fromhex("68 feff feff 68 00 00 00 00 16 00 01")


@pytest.mark.parametrize("meant", [False, True])
@pytest.mark.parametrize("chunk", [1, 1460])
@pytest.mark.parametrize(
    "pattern", [b"\x68", b"\x68\x16", b"\xfe", b"\x00", b"\x03\xfa", longest_header()], ids=lambda data: data.hex()
)
def test_worst_cases_take_bounded_work_and_memory(pattern, chunk, meant):
    data = pattern * (100_000 // len(pattern))
    stream, spans = connect(meant=meant)
    before = work()
    for start in range(0, len(data), chunk):
        stream.feed(data[start : start + chunk])
        assert stream.held() <= MOST_HELD
    last = dlt645(0x13)
    stream.feed(last)
    stream.close()
    assert work() - before <= 8 * len(data) + 200_000
    assert frames(spans)[-1] == last


def test_the_longest_frame_is_found():
    frame = gdw3761(0x0F, random.Random(4).randbytes(16383 - 8))
    assert frames(scan(b"junk" + frame, range(0, len(frame), 7))) == [frame]
