"""The worst cases at a small size. fuzz/worst_cases.py runs them at full size, and times them."""

import io
import json
import random
from collections import deque

import pytest

import meterwire
from support import worst_cases
from support.captures import FIN, pcap, read, tcp, tcp_back
from support.cli import run
from support.frames import dlt645, gdw3761, unit
from support.worst_cases import HEARTBEAT, LARGEST


def content(case, count):
    return b"".join(case(count))


def frames_of(case, count):
    return list(meterwire.read(io.BytesIO(content(case, count))))


@pytest.mark.parametrize("closes", [False, True])
def test_frames_that_wait_undecoded_keep_their_order_addresses_and_requests(closes):
    request, reply, other = dlt645(0x13), dlt645(0x93, "015634120000"), ("10.1.0.8", 40000)
    packets = [tcp_back(request), tcp(LARGEST * 30, source=other), tcp(reply + b"junk"), tcp(HEARTBEAT, 1100)]
    packets += [tcp(b"", 1120, FIN), tcp_back(b"", 5012, FIN, ack=1121)] if closes else []
    first, *largest, answer, junk, gap, last = meterwire.read(io.BytesIO(pcap(packets)), all_records=True)
    assert [(frame.raw, frame.src) for frame in largest] == [(LARGEST, "10.1.0.8:40000")] * 30
    assert (answer.raw, answer.n, answer.request, answer.src) == (reply, 32, first.n, "10.1.0.7:40000")
    assert (junk.raw, gap.length, last.raw) == (b"junk", 78, HEARTBEAT)


def test_frames_that_wait_undecoded_keep_the_name_of_their_port():
    log = "".join(f"COM3 TX: {frame.hex(' ')}\n" for frame in [LARGEST] * 30)
    assert [frame.link for frame in meterwire.read(io.BytesIO(log.encode()))] == ["COM3"] * 30


def test_the_largest_frame_has_the_most_items_that_are_read():
    [frame] = frames_of(worst_cases.largest_frames, 1)
    assert len(frame.items) == 8192


def test_a_count_of_65535_makes_no_more_values_than_there_are_bytes():
    meter_list, forwarded, *_ = frames_of(worst_cases.huge_counts, 3)
    # The standard allows 2,040 meters, and numbers them from 1.
    for frame, codes in ((meter_list, ["out_of_range", "out_of_range", "short_data"]), (forwarded, ["short_data"])):
        assert [problem.code for problem in frame.problems] == codes
        assert len(frame.to_json()) < 2000


def test_the_frames_around_a_gzip_bomb_are_found():
    result = read(content(worst_cases.gzip_bomb, 20))
    assert result.story == [("frame", 20), ("skipped", 20_000_000), ("frame", 20)]


def test_the_stars_of_a_dump_are_filled_in_up_to_one_limit_for_all():
    row = bytes(16).hex(" ")
    log = f"00000000  {dlt645(0x11, '00010102').hex(' ')}\n"
    log += "".join(f"{16 + (number << 22):08x}  {row}\n*\n" for number in range(100))
    result = read(log.encode())
    assert sum(span.kind == "gap" for span in result.spans) == 97
    assert "no more than 8 MiB are filled in" in result.messages[0]


@pytest.mark.parametrize(("depth", "said"), [(4, ""), (5, "frame 1: frames are nested more than 4 deep")])
def test_frames_inside_frames_are_opened_four_deep(depth, said):
    data = HEARTBEAT
    for _ in range(depth):
        data = worst_cases.forwarded(data)
    done = run("decode", "-f", "json", data.hex(), data.hex())
    assert [line.count('"type"') for line in done.out.splitlines()] == [5, 5]
    assert (said in done.err, done.err.count("\n")) == (True, bool(said))


def test_a_connection_with_too_many_devices_forgets_its_requests_and_says_so():
    def asked(count):
        others = b"".join(worst_cases.many_meters(count))
        return deque(meterwire.read(io.BytesIO(dlt645(0x11, "00010102") + others + dlt645(0x91, "00010102 0522"))), 1)

    assert asked(1000).pop().request == 1
    with pytest.warns(meterwire.InputWarning, match="over 500,000 devices"):
        assert asked(500_000).pop().request is None


def test_the_frame_behind_a_line_of_port_names_is_found():
    assert [frame.raw for frame in frames_of(worst_cases.port_names, 100_000)] == [HEARTBEAT]


def test_times_that_leap_back_and_forth_by_centuries_in_all_overflow_nothing():
    """Only the sanitizers would see the overflow, in the age of a request that is still open."""
    line = f"-01-01 00:00:00 TX: {dlt645(0x11, '00010102').hex(' ')}\n"
    done = run("stats", "-f", "json", "-", stdin=f"1980{line}2080{line}".encode() * 10)
    assert json.loads(done.out)["frames"] == 20


def test_an_empty_list_of_points_is_refused():
    record = meterwire.decode(gdw3761(0x0E, unit(0, 1) + bytes(4), protocol=1))[0].to_dict()
    record["items"][0]["pn"] = []
    with pytest.raises(meterwire.MeterwireError):
        meterwire.build(record)


def test_the_days_of_different_terminals_are_kept_apart():
    """Their rows were found by the terminal's number XOR the day."""
    asked = {f"4401-1234{n}": bytes([0x13 + n, 0x05, 0x24]) for n in range(7)}
    asked |= {f"4401-2234{n}": bytes([0x19 - n, 0x05, 0x24]) for n in range(7)}
    frames = [gdw3761(0x0D, unit(2, 161) + day, control=0x4B, device=device) for device, day in asked.items()]
    packets = [tcp_back(frame, 5000 + number * len(frame)) for number, frame in enumerate(frames)]
    out = run("collection", "-f", "json", "-", stdin=pcap(packets)).out
    assert [device for device in asked if device not in out] == []


def test_a_record_of_over_32768_items_is_not_built():
    [frame] = meterwire.decode(worst_cases.forwarded(LARGEST * 4))
    with pytest.raises(meterwire.MeterwireError, match="32,768 items"):
        meterwire.build(frame)


def test_the_open_requests_of_many_terminals_are_kept_apart():
    """They are asked in another order than they were first heard in, and all before any answers."""
    devices = [f"4401-{number:05}" for number in range(1, 6001)]
    turns = random.Random(0).sample(devices, len(devices))
    beats = [gdw3761(0x02, unit(0, 3), control=0xC9, device=device) for device in devices]
    asked = [gdw3761(0x0D, unit(2, 161) + b"\x16\x05\x24", control=0x4B, device=device) for device in turns]
    denied = [gdw3761(0x00, unit(0, 2), control=0x89, device=device) for device in devices[::2]]
    up = [tcp(frame, 1000 + number * len(frame)) for number, frame in enumerate(beats + denied)]
    down = [tcp_back(frame, 5000 + number * len(frame)) for number, frame in enumerate(asked)]
    rows = meterwire.collection(io.BytesIO(pcap(up[: len(beats)] + down + up[len(beats) :]))).meters
    assert [row.link for row in rows if row.status == "refused"] == devices[::2]
