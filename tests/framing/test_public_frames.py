"""Every public frame is found as what its source says it is."""

import random

import pytest

from support.captures import read
from support.reference import public_frames, shared
from support.spans import connect, frames, scan, scan_every_way

FILES = ["gdw3761", "dlt645", "modbus", "neighbours"]


def samples(name):
    return [(bytes.fromhex(row["hex"]), row.get("protocol", name), row.get("direction")) for row in public_frames(name)]


@pytest.mark.parametrize("meant", [False, True])
@pytest.mark.parametrize("name", FILES)
def test_each_alone(name, meant):
    for frame, protocol, direction in samples(name):
        (span,) = scan_every_way(frame, meant=meant)
        assert (span.kind, span.protocol, span.fault, span.data) == ("frame", protocol, None, frame)
        assert direction in (None, span.direction), frame.hex()


@pytest.mark.parametrize("name", FILES)
def test_each_is_handed_on_with_its_last_byte(name):
    for frame, _, _ in samples(name):
        stream, spans = connect()
        stream.feed(frame)
        assert (frames(spans), stream.held()) == ([frame], 0), frame.hex()


@pytest.mark.parametrize("name", FILES)
def test_each_among_junk(name):
    """A Modbus frame alone in junk needs the user's word, or another frame."""
    rng = random.Random(name)
    for frame, protocol, _ in samples(name):
        before, between, after = (rng.randbytes(rng.randint(1, 30)) for _ in range(3))
        assert frames(scan_every_way(before + frame + after, meant=protocol == "modbus")) == [frame]
        assert frames(scan_every_way(before + frame + between + frame + after)) == [frame, frame]


def test_all_mixed_in_one_stream():
    mixed = [sample for name in FILES for sample in samples(name)]
    random.Random(1).shuffle(mixed)
    spans = scan_every_way(b"".join(frame for frame, _, _ in mixed))
    assert [(span.data, span.protocol) for span in spans] == [(frame, protocol) for frame, protocol, _ in mixed]


@pytest.mark.parametrize("name", ["gdw3761", "neighbours"])
def test_a_damaged_frame_keeps_its_protocol_and_what_it_carries(name):
    for frame, protocol, _ in samples(name):
        damaged = frame[:-2] + bytes([frame[-2] ^ 1, 0x16])
        found = [(span.protocol, span.fault, span.data) for span in scan(damaged, meant=True)]
        assert found == [(protocol, "bad_checksum", damaged)], frame.hex()


@pytest.mark.parametrize(
    ("name", "count"),
    [
        ("icsnpp-modbus-modbus_example.pcap", 48),
        ("pcapplusplus-modbusFrames.pcap", 1),
        ("plc4x-manual-test-capture.pcapng", 3030),
        ("zeek-modbus-and-non-modbus-p502.pcap", 12),
        ("zeek-modbusSmall.pcap", 32),
    ],
)
def test_modbus_captures(name, count):
    """The counts are those of tshark's Modbus/TCP dissector, and the port shows the direction."""
    spans = read(shared(f"captures/modbus/{name}")).spans
    assert [(span.kind, span.fault, span.variant) for span in spans] == [("frame", None, True)] * count
    assert [span.direction for span in spans] == ["down" if span.dst.endswith(":502") else "up" for span in spans]
