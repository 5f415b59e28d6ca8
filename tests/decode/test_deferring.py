"""A frame whose reading is put off, for a filter, another thread or a later look, must come out as if read at once."""

import io
import random
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import cache

import pytest

import meterwire
from meterwire._native.decode.compiler import Tables
from meterwire._native.decode.decoder import Decoder
from meterwire._native.decode.selection import Selection
from meterwire._native.output.frames import Gatherer
from meterwire.layout import Embedded, Field
from meterwire.layout.walk import nodes
from meterwire.protocols.profiles import parse_catalog
from meterwire.sources import Reading
from support.captures import pcap, tcp, tcp_back
from support.cli import records, run
from support.definitions import all_bodies
from support.frames import dlt645, gdw3761, unit
from support.reference import public_frames
from support.samples import mutate
from support.traffic import connection, every_sample, up


def request_for(sample):
    """One with the sample's device, function and first identifier."""
    frame = sample.frames[0]
    if sample.protocol == "dlt645":
        identifier = bytes((byte - 0x33) % 256 for byte in frame[10:-2][: 4 if frame[8] & 0x10 else 2])
        return dlt645(frame[8] & 0x1F, identifier, device=frame[6:0:-1].hex())
    device = f"{frame[8:6:-1].hex()}-{int.from_bytes(frame[9:11], 'little')}"
    return gdw3761(frame[12], frame[14:18], control=0x4B, seq=frame[13] & 0x0F | 0x60, device=device)


@cache
def capture():
    """Each sample and a changed copy of it, in either order, behind a request."""
    rng, frames = random.Random(10), []
    for sample in every_sample():
        first, second = rng.sample([sample, mutate(sample, rng, sound=rng.random() < 0.9)], 2)
        frames += [request_for(sample), *first.frames, *second.frames]
    return connection(up(*frames))


def at_once(data, profile=(), edition=(), selection=None):
    gatherer = Gatherer()
    list(Reading([io.BytesIO(data)], Decoder(gatherer, Tables(parse_catalog(profile, edition)), selection), notify=id))
    return gatherer.take_all()


def spelled(frames):
    return [frame.to_json() for frame in frames]


@pytest.mark.parametrize("options", [{}, {"profile": ["dlt645-vendor"]}, {"edition": ["2009"]}], ids=str)
def test_frames_that_are_looked_at_late_and_backwards(options):
    late = list(meterwire.read(io.BytesIO(capture()), all_records=True, **options))
    assert sum(getattr(frame, "request", None) is not None for frame in late) > 1000
    assert spelled(late[::-1]) == spelled(at_once(capture(), **options)[::-1])


@pytest.mark.parametrize("name", ["gdw3761", "dlt645"])
def test_the_public_frames(name):
    data = connection(up(*(bytes.fromhex(row["hex"]) for row in public_frames(name))))
    assert spelled(meterwire.read(io.BytesIO(data), all_records=True)) == spelled(at_once(data)) != []


def test_frames_that_several_threads_look_at():
    frames, interval = list(meterwire.read(io.BytesIO(capture()), all_records=True)), sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    try:
        with ThreadPoolExecutor(4) as pool:
            seen = list(pool.map(spelled, [frames] * 4))
    finally:
        sys.setswitchinterval(interval)
    assert seen == [spelled(at_once(capture()))] * 4


@pytest.mark.parametrize("protocol", ["gdw3761", "dlt645"])
def test_frames_that_a_filter_admits(protocol):
    admitted = spelled(at_once(capture(), selection=Selection(protocols=[protocol], frames_only=True)))
    every = at_once(capture(), selection=Selection(frames_only=True))
    assert set(spelled(frame for frame in every if frame.protocol == protocol)) <= set(admitted) < set(spelled(every))


def test_the_command_writes_the_same_json():
    written = run("decode", "-f", "json", "-", stdin=capture()).stdout.decode().split("\n")
    assert written == [*spelled(at_once(capture())), ""]


def test_only_forwarding_carries_frames():
    """The decoder counts on that: what a frame carries must be read in its turn."""
    carriers = {
        label[:2]
        for label, body in all_bodies()
        if not label.startswith(("gdw3762", "functions-2005 10"))  # the first is never deferred
        for _, node in nodes(body)
        if isinstance(node, Field) and isinstance(node.format, Embedded)
    }
    assert carriers == {"10"}


def test_more_terminals_than_the_cache_holds(tmp_path):
    """Above 1,024 connections, packets are taken in batches."""
    count, rng = 9000, random.Random(9)
    asking, answering = rng.sample(range(count), count), rng.sample(range(count), count)

    def packet(number, make, control, end):
        frame = gdw3761(0x0C, unit(0, 2) + bytes.fromhex("304508172524") * (control == 0x88), control=control)
        return make(frame)[:end] + number.to_bytes(2, "big") + make(frame)[end + 2 :]

    requests = [packet(number, tcp_back, 0x4B, 18) for number in asking]
    (tmp_path / "crowd").write_bytes(pcap(requests + [packet(number, tcp, 0x88, 14) for number in answering]))
    place = {number: n for n, number in enumerate(asking, 1)}
    expected = [(f"10.1.{number >> 8}.{number & 255}:40000", place[number]) for number in answering]
    found = records(tmp_path / "crowd")
    assert [record["packet"] for record in found] == list(range(1, 2 * count + 1))
    assert [(record["src"], record["request"]) for record in found[count:]] == expected
