"""Modbus ASCII. The LRCs of the vectors were worked out by the rule of the serial line's specification."""

import random

import pytest

import meterwire
from support.logs import read_log

ASK, ANSWER = b":1103006B00037E\r\n", b":110306AE4156524340CC\r\n"
WRITE, REFUSAL = b":110600010003E5\r\n", b":0A810273\r\n"
TALK = [ASK, ANSWER, WRITE, WRITE, REFUSAL]


def test_an_exchange():
    ask, answer, write, confirmation, refusal = meterwire.decode(b"".join(TALK))
    assert (ask.raw, ask.device, ask.header["lrc"]) == (ASK, "17", 0x7E)
    assert answer.items[0].fields == {
        "start_address": 0x6B, "count": 3, "byte_count": 6, "registers": [0xAE41, 0x5652, 0x4340],
    }  # fmt: skip
    assert [frame.direction for frame in (write, confirmation, refusal)] == ["down", "up", "up"]
    assert (answer.request, confirmation.request, refusal.items[0].fields["exception"]) == (1, 3, 2)


@pytest.mark.parametrize("noise", [0, 3, 5000])
@pytest.mark.parametrize("chunk", [1, 7, 9999])
def test_behind_noise_and_in_any_chunks(noise, chunk):
    data, scanner = random.Random(noise).randbytes(noise) + b"".join(TALK), meterwire.Scanner()
    frames = [frame for at in range(0, len(data), chunk) for frame in scanner.feed(data[at : at + chunk])]
    assert [frame.raw for frame in frames + scanner.flush()] == TALK


def test_a_live_line_gives_each_frame_with_its_last_byte():
    scanner = meterwire.Scanner()
    assert [[frame.raw for frame in scanner.feed(each)] for each in TALK] == [[each] for each in TALK]


def test_a_wrong_lrc():
    _, answer = meterwire.decode(ASK + ANSWER.replace(b"CC\r", b"CD\r"))
    assert [tuple(problem) for problem in answer.problems] == [
        ("bad_checksum", "checksum is CD, should be CC (offset 9)")
    ]


def test_intel_hex_is_not_modbus():
    assert meterwire.decode(b":10010000214601360121470136007EFE09D2190140\r\n:020000040800F2\r\n:00000001FF\r\n") == []


@pytest.mark.parametrize(
    "spell",
    [
        lambda frame: frame.hex(" "),
        repr,
        lambda frame: frame.decode().strip(),
        lambda frame: frame.decode().strip() + "<CR><LF>",
        lambda frame: '"' + frame.decode().strip() + '\\r\\n"',
        lambda frame: frame.decode().strip().lower(),
    ],
)
@pytest.mark.parametrize("labels", [("TX ", "RX "), ("", ""), ("[08:45:30.120]发→◇", "[08:45:30.120]收←◆")])
def test_in_a_log(spell, labels):
    result = read_log("".join(f"{labels[n % 2]}{spell(frame)}\r\n" for n, frame in enumerate(TALK[:4])))
    assert ([frame.upper() for frame in result.found], result.messages) == (TALK[:4], [])
    assert [span.direction for span in result.spans] == ["down", "up"] * 2


def test_a_profile_names_its_registers():
    ask, answer = b":010300500001AB\r\n", b":01030208CD25\r\n"
    rtu = meterwire.decode("01 03 00 50 00 01 84 1B 01 03 02 08 CD 7E 11", profile="acrel-aem96")
    assert meterwire.decode(ask + answer, profile="acrel-aem96")[1].items[1].fields == rtu[1].items[1].fields


def test_scapy_reads_and_builds_it():
    from meterwire.layers import ModbusASCII

    answer = meterwire.decode(ASK + ANSWER)[1].to_scapy()
    assert (answer.name, answer.items[0].registers) == ("Modbus ASCII", [0xAE41, 0x5652, 0x4340])
    read = ModbusASCII.layer("FC03", "down")(start_address=0x6B, count=3)
    assert bytes(ModbusASCII(unit=17, items=[read])) == ASK
    answer.unit = 18
    assert bytes(answer) == b":120306AE4156524340CB\r\n"
