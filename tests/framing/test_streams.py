"""Frames from 68 to 16, sound and faulty, and what lies between them."""

import pytest

from meterwire._native.framing.scanner import Scanner, first_frame
from meterwire._native.output.frames import Collector
from support.frames import di, dlt645, gdw3761, modbus_rtu, unit
from support.spans import ENDS, connect, frames, outline, scan, scan_every_way, talk

READ = dlt645(0x11, di("02010100"))
REPLY = dlt645(0x91, di("02010100") + b"\x01\x22")
HEARTBEAT = gdw3761(0x02, unit(0, 3), control=0xC9, seq=0x70)
LONG = gdw3761(0x0C, unit(1, 25) + bytes(range(1, 68)))


def forwarded(content):
    return gdw3761(0x10, unit(0, 1) + b"\x02" + len(content).to_bytes(2, "little") + content)


def spoiled(frame, offset=-2):
    changed = bytearray(frame)
    changed[offset] ^= 0x04
    return bytes(changed)


def test_wake_up_bytes_belong_to_their_frame():
    spans = scan_every_way(b"\x55\xfe\x55" + b"\xfe" * 4 + READ + b"\xfe" + REPLY + b"\xfe")
    assert outline(spans) == [("skipped", b"\x55\xfe\x55"), ("frame", READ), ("frame", REPLY), ("skipped", b"\xfe")]
    assert [(span.wakeup, span.direction) for span in spans[1:3]] == [(4, "down"), (1, "up")]


def test_wake_up_bytes_beyond_the_count_are_skipped():
    skipped, frame = scan(b"\xfe" * 70000 + READ)
    assert (skipped.length, frame.wakeup) == (70000 - 65535, 65535)


@pytest.mark.parametrize("meant", [False, True])
@pytest.mark.parametrize("device", ["000012345601", "006812345601"])
def test_a_doubled_68_is_skipped(meant, device):
    frame = dlt645(0x11, di("02010100"), device=device)
    assert outline(scan_every_way(frame + b"\x68" + frame, meant=meant))[1:] == [("skipped", b"\x68"), ("frame", frame)]


def test_a_645_frame_in_deep_junk_needs_a_likely_header():
    odd, junk = dlt645(0x11, di("02010100"), device="00001234ABCD"), b"\x55" * 300
    assert frames(scan_every_way(odd)) == [odd]
    assert scan_every_way(junk + odd) == []
    assert frames(scan_every_way(junk + READ + junk + odd)) == [READ, odd]


def test_a_carried_frame_is_not_its_own_however_the_outer_is_split():
    outer = forwarded(b"\xfe\xfe" + REPLY)
    for cut in range(len(outer)):
        assert outline(scan(outer, [cut])) == [("frame", outer)]


@pytest.mark.parametrize(("content", "wakeup"), [(REPLY, 2), (modbus_rtu("01 03 02 0102"), 0)])
def test_a_faulty_frame_keeps_the_frame_in_its_field(content, wakeup):
    outer = forwarded(b"\xfe" * wakeup + content)
    assert outline(scan_every_way(spoiled(outer), meant=True)) == [("bad_checksum", spoiled(outer))]
    assert outline(scan_every_way(outer[:-2] + HEARTBEAT)) == [("truncated", outer[:-2]), ("frame", HEARTBEAT)]


def test_a_carried_frame_stands_alone_where_the_outer_may_not_be_reported():
    assert frames(scan_every_way(spoiled(forwarded(REPLY)))) == [REPLY]


@pytest.mark.parametrize("frame", [LONG, REPLY], ids=["376.1", "645"])
def test_a_cut_frame_yields_to_the_next(frame):
    header = 6 if frame is LONG else 10
    for size in range(1, len(frame)):
        spans = scan_every_way(frame + frame[:size] + b"\xfe\xfe" + READ)
        cut = ("truncated" if size >= header else "skipped", frame[:size])
        assert outline(spans) == [("frame", frame), cut, ("frame", READ)], size


def test_a_bare_header_does_not_swallow_a_645_frame_of_the_promised_size():
    meter = dlt645(0x01, di("9010"))
    assert len(meter) + 6 == len(HEARTBEAT)
    assert outline(scan_every_way(HEARTBEAT[:6] + meter, meant=True)) == [
        ("truncated", HEARTBEAT[:6]),
        ("frame", meter),
    ]


def test_a_faulty_frame_needs_a_sound_one_of_its_protocol():
    bad = spoiled(REPLY)
    assert scan_every_way(bad) == []
    assert outline(scan_every_way(HEARTBEAT + bad)) == [("frame", HEARTBEAT), ("skipped", bad)]
    assert outline(scan_every_way(READ + bad)) == [("frame", READ), ("bad_checksum", bad)]
    assert outline(scan_every_way(bad + b"\xfe" + READ)) == [("bad_checksum", bad), ("frame", READ)]
    assert outline(talk((0, READ), (1, bad))) == [("frame", READ), ("bad_checksum", bad)]


@pytest.mark.parametrize("frame", [HEARTBEAT, LONG, READ, REPLY], ids=len)
def test_a_bad_checksum_is_handed_on_with_its_last_byte(frame):
    stream, spans = connect()
    stream.feed(frame + spoiled(frame))
    assert [span.fault for span in spans] == [None, "bad_checksum"]


def test_a_cut_frame_does_not_hide_a_bad_checksum():
    spans = scan_every_way(HEARTBEAT + LONG[:20] + spoiled(HEARTBEAT))
    assert outline(spans)[1:] == [("truncated", LONG[:20]), ("bad_checksum", spoiled(HEARTBEAT))]


@pytest.mark.parametrize(
    ("pasted", "fault", "promised"),
    [
        (spoiled(LONG), "bad_checksum", len(LONG)),
        (spoiled(REPLY), "bad_checksum", len(REPLY)),
        (LONG[:30] + LONG[36:], "truncated", len(LONG)),
        (REPLY[:-1], "truncated", len(REPLY)),
        (LONG[:30] + b"\x01\x02" + LONG[30:], "too_long", len(LONG)),
        (REPLY[:12] + b"\x33" + REPLY[12:], "too_long", len(REPLY)),
        (spoiled(LONG, -1), "bad_end", len(LONG)),
        (spoiled(REPLY, -1), "bad_end", len(REPLY)),
        (spoiled(LONG, 1), "lengths_differ", len(LONG)),
        (spoiled(LONG, 4), "lengths_differ", len(LONG)),
    ],
)
def test_a_pasted_frame_says_how_it_is_wrong(pasted, fault, promised):
    (span,) = scan_every_way(pasted, meant=True)
    assert (span.fault, span.data, span.length) == (fault, pasted, promised)
    assert scan(pasted) == []


def test_a_flush_frees_the_frames_behind_a_cut_one():
    stream, spans = connect()
    stream.feed(HEARTBEAT + LONG[:12] + HEARTBEAT)
    assert (len(spans), stream.held()) == (1, 12 + len(HEARTBEAT))
    stream.flush()
    stream.feed(LONG)
    assert outline(spans)[1:] == [("truncated", LONG[:12]), ("frame", HEARTBEAT), ("frame", LONG)]
    assert stream.held() == 0


def test_a_held_frame_has_the_position_of_its_own_last_byte():
    stream, spans = connect()
    for number, chunk in enumerate([HEARTBEAT + LONG[:5], LONG[5:12], READ[:3], READ[3:], b"ab", b"\xfe", READ], 1):
        stream.feed(chunk, at={"nanoseconds": 10 * number, "number": number, "clock": 1, "digits": 6, "place": 0})
    stream.close()
    positions = [(span.position["number"], span.position["nanoseconds"]) for span in spans]
    assert positions == [(1, 10), (2, 20), (4, 40), (5, 50), (7, 70)]


def test_a_gap_cuts_the_frame_that_it_falls_in():
    stream, spans = connect()
    stream.feed(HEARTBEAT + LONG[:20])
    stream.gap(50)
    stream.feed(LONG[70:] + HEARTBEAT)
    stream.close()
    assert outline(spans)[1:] == [("truncated", LONG[:20]), ("gap", b""), ("skipped", LONG[70:]), ("frame", HEARTBEAT)]
    assert spans[2].length == 50


def test_what_came_before_the_first_frame_is_told_with_it():
    stream, spans = connect(ends=ENDS)
    stream.feed(b"hello")
    stream.gap(7)
    stream.feed(b"again")
    stream.flush()
    assert spans == []
    stream.feed(HEARTBEAT, 1)
    stream.close()
    assert [(span.kind, span.length, span.src) for span in spans] == [
        ("frame", len(HEARTBEAT), ENDS[1]),
        ("skipped", 5, ENDS[0]),
        ("gap", 7, ENDS[0]),
        ("skipped", 5, ENDS[0]),
    ]


def test_a_frameless_stream_is_only_counted():
    sink = Collector()
    scanner = Scanner(sink)
    web, silent, meter = (scanner.connect() for _ in range(3))
    web.feed(b"GET / HTTP/1.1\r\n\r\n")
    web.gap(100)
    web.feed(b"HTTP/1.1 200 OK\r\n", 1)
    meter.feed(READ + b"junk")
    for stream in (silent, web, meter):
        stream.close()
    assert {span.serial for span in sink.spans} == {meter.serial}
    assert (scanner.frameless_streams, scanner.frameless_bytes) == (1, 35)
    assert sink.closed_serials == [silent.serial, web.serial, meter.serial]


def test_a_wrong_call_is_refused():
    stream, _ = connect()
    with pytest.raises(ValueError, match="side"):
        stream.feed(READ, 2)
    stream.close()
    with pytest.raises(ValueError, match="closed"):
        stream.feed(READ)
    with pytest.raises(ValueError, match="host and a port"):
        connect(ends=("a" * 60 + ":1", "b:2"))


def test_a_name_loses_its_control_characters():
    assert scan(READ, name="串口\x1b[2J")[0].name == "串口\ufffd[2J"


def test_an_embedded_frame_is_located():
    found = first_frame(b"\x00\xfe\xfe" + REPLY + READ)
    assert (found["offset"], found["wakeup"], found["size"], found["fault"]) == (3, 2, len(REPLY), 0)
    assert first_frame(REPLY[:12])["length"] == len(REPLY)
    assert first_frame(b"") is None
    assert first_frame(b"no frame here") is None


@pytest.mark.parametrize("travels", [1, 2])
def test_an_embedded_write_travels_as_the_frame_around_it(travels):
    assert first_frame(modbus_rtu("01 06 0001 0003"), travels)["direction"] == travels
