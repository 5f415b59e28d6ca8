"""What a program or a line does wrong is named."""

import io
import json
import random
import warnings

import pytest

import meterwire
from meterwire._native.output.frames import Collector
from meterwire.analysis.stats import Survey
from meterwire.cli.options import Choices
from meterwire.sources import Reading
from support.cli import run
from support.frames import modbus_rtu
from support.logs import CALL, POLL, REGISTERS, REPLY, REQUEST, WAKE_UP, read_log
from support.reference import shared

WRITE = modbus_rtu("01 06 0010 0003")


def log_of(*reads, marks=("TX", "RX")):
    return "".join(f"08:00:{n:02} {marks[side]} {data.hex(' ')}\n" for n, (side, data) in enumerate(reads))


def records(log):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", meterwire.InputWarning)
        source = io.BytesIO(log.encode()) if isinstance(log, str) else log
        return [json.loads(record.to_json()) for record in meterwire.read(source, all_records=True)]


def texts(log):
    return [[problem["text"] for problem in record["problems"]] for record in records(log)]


def summary(log):
    survey = Survey()
    list(Reading([io.BytesIO(log.encode())], Choices().decoder(survey.consumer), notify=lambda _: None))
    result = survey.finish()
    return " ".join(remark.en for remark in result.remarks), [finding.code for finding in result.findings()]


def test_each_input_that_was_reported_gives_its_frames():
    folder = shared("faults/inputs")
    for case in map(json.loads, (folder / "expected.jsonl").read_text("utf-8").splitlines()):
        frames = [record for record in records(folder / case["file"]) if record["type"] == "frame"]
        assert [(frame["raw"], frame["direction"]) for frame in frames] == list(
            zip(case["frames"], case["directions"], strict=True)
        ), case["file"]
        assert [frame["time"] for frame in frames] == case.get("times", [frame["time"] for frame in frames])


@pytest.mark.parametrize("high", range(0, 256, 6))
@pytest.mark.parametrize("parts", [1, 2])
def test_the_first_request_comes_before_its_reply(high, parts):
    ask = modbus_rtu(f"01 04 {high:02x}40 0002")
    reply = modbus_rtu("01 04 04 1020 3045")
    reads = [(1, reply)] if parts == 1 else [(1, reply[:1]), (1, reply[1:])]
    assert read_log(log_of((0, ask), *reads)).found == [ask, reply]


def swapped(frame):
    return frame[:-2] + frame[:-3:-1]


@pytest.mark.parametrize("marks", [("TX", "RX"), ("", "")])
def test_swapped_crc_bytes(marks):
    reads = [(0, swapped(POLL)), (0, swapped(WRITE)), (0, POLL), (1, swapped(REGISTERS))]
    found = texts(log_of(*reads, marks=marks))
    assert [["its two bytes are swapped" in text for text in each] for each in found] == [[True], [True], [], [True]]


def test_swapped_crc_bytes_on_a_live_line():
    assert "swapped" in meterwire.Scanner().feed(swapped(POLL))[0].problems[0].text


def test_requests_with_a_wrong_crc_are_each_a_frame():
    wrong = POLL[:-2] + b"\x12\x34"
    assert read_log(log_of(*[(0, wrong)] * 3)).found == [f"bad_checksum {wrong.hex()}"] * 3


@pytest.mark.parametrize(("ask", "size"), [(POLL, 5), (POLL, 7), (REQUEST, 12), (CALL, 15)])
@pytest.mark.parametrize("parts", [1, 2])
def test_an_echo_that_is_cut_short(ask, size, parts):
    before = WAKE_UP * (ask == REQUEST)
    echo = [(1, before + ask[:size])] if parts == 1 else [(1, before + ask[:2]), (1, ask[2:size])]
    log = log_of(*[(0, before + ask), *echo] * 2)
    assert read_log(log).found == [ask, f"echo {ask[:size].hex()}"] * 2
    remarks, _ = summary(log)
    assert "2 frames came back as an echo" in remarks
    assert "nothing answers" not in remarks


@pytest.mark.parametrize(("ask", "reply"), [(REQUEST, REPLY[:8]), (WRITE, WRITE[:6])])
def test_a_cut_reply_that_begins_as_its_request_is_no_echo(ask, reply):
    assert "echo" not in [span.kind for span in read_log(log_of((0, ask), (1, reply))).spans]


@pytest.mark.parametrize("ask", [POLL, REQUEST, CALL])
@pytest.mark.parametrize("garbage", [b"\x01\xe0\x18\x00\x06", b"\xff", b"\x00\x00", b"HTTP/1.1 400 Bad Request\r\n"])
def test_garbage_in_place_of_a_reply(ask, garbage):
    log = log_of(*[(0, ask), (1, garbage)] * 2)
    assert read_log(log).found == [ask, f"skipped {garbage.hex()}"] * 2
    remarks, codes = summary(log)
    assert "came back in place of a reply, in 2 places" in remarks
    assert "damaged" in codes
    assert "All frames come from" not in remarks


def test_a_reply_that_goes_on_behind_the_next_request_is_whole():
    log = log_of((0, POLL), (1, REGISTERS[:3]), (0, POLL), (1, REGISTERS[3:]))
    assert read_log(log).found == [POLL, POLL, REGISTERS]


@pytest.mark.parametrize(("own", "other"), [(POLL, modbus_rtu("02 04 0100 0001")), (REQUEST, REQUEST[:1] + b"\2")])
def test_a_second_master(own, other):
    if own == REQUEST:
        other += REQUEST[2:-2] + bytes([REQUEST[-2] + 1, 0x16])
    assert "second master" in summary(log_of((0, own), (1, other)))[0]
    assert summary(log_of((0, POLL), (1, REGISTERS), (0, WRITE), (1, WRITE)))[0] == ""


@pytest.mark.parametrize("length", ["0005", "0006", "0008", "000d", "0700", "0000"])
def test_a_wrong_modbus_tcp_length(length):
    ask, reply = bytes.fromhex("0009 0000 0006") + POLL[:-2], bytes.fromhex("0009 0000" + length) + REGISTERS[:-2]
    found = records(log := log_of((0, ask), (1, reply), (0, ask), (1, reply)))
    assert [(record["raw"], record["direction"]) for record in found] == [(ask.hex(), "down"), (reply.hex(), "up")] * 2
    assert found[1]["items"][0]["fields"]["registers"] == [0x1020, 0x3045]
    assert texts(log)[1] == [f"length at offset 4 is {int(length, 16)}, but the message behind it has 7 bytes"]
    assert "damaged" in summary(log)[1]


def test_requests_with_a_wrong_modbus_tcp_length():
    ask = bytes.fromhex("0009 0000 000c") + POLL[:-2]
    assert (
        texts(log_of((0, ask), (0, ask))) == [["length at offset 4 is 12, but the message behind it has 6 bytes"]] * 2
    )


@pytest.mark.parametrize("marks", [("request:", "response:"), ("", "")])
def test_messages_that_are_logged_without_their_crc(marks, tmp_path):
    talk = [(0, POLL), (0, POLL), (1, REGISTERS), (0, WRITE), (1, WRITE), (0, POLL), (1, modbus_rtu("01 83 02"))]
    log = log_of(*[(side, frame[:-2]) for side, frame in talk], marks=marks)
    found = records(log)
    assert [(record["raw"], record.get("request"), record["problems"]) for record in found] == [
        (frame[:-2].hex(), request, [])
        for (_, frame), request in zip(talk, [None, None, 2, None, 4, None, 6], strict=True)
    ]
    assert "7 messages without a CRC" in summary(log)[0]
    assert "without their CRC: 7" in run("convert", "-o", tmp_path / "a.pcapng", "-", stdin=log.encode()).err
    assert [record["items"] for record in records(tmp_path / "a.pcapng")] == [record["items"] for record in found]


def test_a_reply_without_the_crc_that_its_request_has_is_cut():
    found = texts(log_of(*[(0, POLL), (1, REGISTERS[:-2])] * 2))
    assert found == [[], ["length says 9 bytes, 7 given: the CRC was cut off, or not logged"]] * 2


def test_a_crc_on_the_next_line_belongs_to_its_frame():
    draw = random.Random(1)
    for _ in range(300):
        reply = modbus_rtu("01 03 08" + bytes(draw.choices([0, 0, 1, 2, 3, 6, 0x83], k=8)).hex())
        ask, cut = modbus_rtu("01 03 0000 0004"), draw.randrange(1, len(reply))
        reads = [(0, ask[:6]), (0, ask[6:]), (1, reply[:cut]), (1, reply[cut:])]
        assert read_log(log_of(*reads * 2)).found == [ask, reply] * 2


@pytest.mark.parametrize("size", [1, 3, 4, 5, 7])
@pytest.mark.parametrize("before", [b"", WAKE_UP])
def test_a_meter_address_of_the_wrong_size(size, before):
    frame = b"\x68" + bytes.fromhex("01563412000000")[:size] + bytes.fromhex("68 11 04 33343435")
    frame += bytes([sum(frame) & 0xFF, 0x16])
    found = records(log_of((0, before + frame), (0, before + frame), (0, REQUEST)))
    assert [record["raw"] for record in found] == [frame.hex(), frame.hex(), REQUEST.hex()]
    assert found[0]["problems"][0]["text"].startswith(f"the address at offset 1 has {size} bytes and must have 6")


@pytest.mark.parametrize(
    ("data", "seen"),
    [
        (
            b"RX: 00 80 f8 00 e0 fe 80 78\n",
            "8 bytes of data were seen, such as 00 80 F8 00 E0 FE 80 78, which look like a",
        ),
        (b"TX: 36 38 20 33 32 20 30 30 20 33 32 20 30 30\n", "sent as text"),
        (b"\x16\x03\x01\x02\x00\x01\x00\x01\xfc\x03\x03" + bytes(99), "TLS"),
        (b"the meter is silent\n", "no bytes were recognised"),
    ],
)
def test_no_frame_found_says_what_was_seen(data, seen):
    reading = Reading([io.BytesIO(data)], Collector(), notify=print)
    list(reading)
    assert seen in reading.seen_instead().en


def test_stats_names_swapped_crc_bytes():
    remarks, _ = summary(log_of((0, POLL), (1, swapped(REGISTERS)), (0, POLL), (1, REGISTERS)))
    assert "CRC are swapped in 1 frame." in remarks


@pytest.mark.parametrize(("ask", "reply"), [(POLL, REGISTERS), (REQUEST, REPLY)])
def test_garbage_in_place_of_the_last_reply(ask, reply):
    def codes(last):
        return summary(log_of((0, ask), (1, reply), (0, ask), (1, last)))[1]

    assert (codes(bytes.fromhex("e0 18 00 06 9e")), codes(reply[:5])) == (["damaged"], [])
