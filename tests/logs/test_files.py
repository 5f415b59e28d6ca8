"""Encodings, line endings, dumps, long lines, sets of files and pipes."""

import random
import shutil
import subprocess

import pytest
from hypothesis import given
from hypothesis import strategies as st

from meterwire.sources.logs import looks_like_text
from support.frames import di, dlt645
from support.logs import ANSWER, CALL, FRAMES, REPLY, REQUEST, open_log, read_log

LOG = f"串口助手\n\n[08:45:30.120]发→◇{REQUEST.hex(' ')} □\n\n\n[08:45:31.121]收←◆{REPLY.hex(' ')}"
ZEROS = dlt645(0x91, di("04000000") + b"\xcd" * 120)  # CD travels as 00


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "gbk", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_an_encoding_and_a_line_ending(encoding, ending):
    data = LOG.replace("\n", ending).encode(encoding)
    assert looks_like_text(data)
    for chunk in (1, 1000):
        result = read_log(data, chunk=chunk)
        assert (result.found, result.lines) == ([REQUEST, REPLY], [3, 6])
        assert [span.side for span in result.spans] == [0, 1]


def test_a_colour_code_that_is_cut_short_before_chinese():
    assert [span.side for span in read_log(f"\x1b[0;3接收 {REPLY.hex()}").spans] == [1]


def test_each_line_may_have_its_own_encoding():
    log = f"串口1 发送 {REQUEST.hex()}\n".encode() + f"串口1 接收 {REPLY.hex()}\n".encode("gbk")
    assert [(span.name, span.side) for span in read_log(log).spans] == [("串口1", 0), ("串口1", 1)]


@pytest.mark.parametrize(
    "data",
    [REQUEST, CALL, b"\xfe\xff" + REPLY * 3, dlt645(0x91, bytes(200)), random.Random(1).randbytes(9999), bytes(99)],
    ids=range(6),
)
def test_binary_is_not_text(data):
    assert not looks_like_text(data)


def test_a_stray_nul_does_not_make_a_table_binary():
    assert looks_like_text(b"Time [s],Value\n0.5,0xFE\0\n" + b"0.6,0x68\n" * 20)


def test_a_log_may_hold_raw_bytes_beside_its_hex():
    log = b"RX " + CALL.replace(b"\n", b"") + b"\nHEX: " + CALL.hex(" ").encode() + b"\n" + bytes(64)
    assert looks_like_text(log)
    assert read_log(log).found == [CALL]


@pytest.mark.parametrize("extra", [[], [REQUEST + b"\xfe" + REQUEST]], ids=["odd", "even"])
@pytest.mark.parametrize(
    "command",
    [
        "hexdump",
        "hexdump -C",
        "hexdump -x",
        "od -x",
        "od -t x1",
        "od -A x -t x1z",
        "od -A x -t x2",
        "od -A d -t x1",
        "od -A n -v -t x1",
        "xxd",
        "xxd -a",
        "xxd -g 1 -u",
        "xxd -g 4 -c 32",
        "xxd -c 7",
        "xxd -p",
        "xxd -i",
    ],
)
def test_the_output_of_a_dump_program(command, extra):
    if not shutil.which(command.split()[0]):
        pytest.skip(f"{command.split()[0]} is not installed")
    frames = [REQUEST, ZEROS, *FRAMES]
    dump = subprocess.run(command.split(), input=b"".join(frames + extra), capture_output=True, check=True).stdout
    result = read_log(dump)
    assert (result.found, result.messages) == (frames + [REQUEST, REQUEST] * len(extra), [])


def test_a_text_column_that_looks_like_hex_is_not_data():
    frame = dlt645(0x91, bytes(byte - 0x33 & 0xFF for byte in b"......12 34 AB CD 5678"))
    rows = [frame[:16], frame[16:32], frame[32:]]
    texts = ["".join(chr(byte) if 32 <= byte < 127 else "." for byte in row) for row in rows]
    assert read_log("".join(f"{row.hex(' '):49}{text}\n" for row, text in zip(rows, texts, strict=True))).found == [
        frame
    ]


def test_wiresharks_dump_of_a_stream_indents_one_direction():
    log = (
        f"00000000  {REQUEST[:9].hex(' ')}\n    00000000  {REPLY[:16].hex(' ')}\n"
        f"00000009  {REQUEST[9:].hex(' ')}\n    00000010  {REPLY[16:].hex(' ')}\n"
    )
    assert read_log(log).found == [REQUEST, REPLY]


def test_a_star_that_stands_for_too_much_is_a_gap():
    result = read_log(f"00000000  {REQUEST.hex(' ')}\n*\n40000000  {REQUEST.hex(' ')}\n")
    assert [span.kind for span in result.spans] == ["frame", "gap", "frame"]
    assert result.messages[0].startswith("line 3: the * before this line")


@pytest.mark.parametrize("width", [19, 20, 25, 40, 79, 80])
@pytest.mark.parametrize("separator", ["", " "])
def test_hex_wrapped_at_any_column(separator, width):
    text = separator.join(f"{byte:02X}" for byte in b"".join(FRAMES))
    result = read_log("\n".join(text[at : at + width] for at in range(0, len(text), width)))
    assert (result.found, result.messages) == (FRAMES, [])


@pytest.mark.parametrize(("item", "separator"), [("%02x", ""), ("%02X", " "), ("%#x", ", "), ("\\x%02x", "")])
def test_one_huge_line_of_hex(item, separator):
    result = read_log(separator.join([separator.join(item % byte for byte in ANSWER)] * 8000), chunk=100_001)
    assert (result.found, result.messages, set(result.lines)) == ([ANSWER] * 8000, [], {1})


def test_a_huge_line_of_other_text_is_cut_with_a_message():
    result = read_log(f"{REQUEST.hex()}\n{'word ' * 60_000}\n{REPLY.hex()}")
    assert (result.found, result.lines) == ([REQUEST, REPLY], [1, 3])
    assert [message[:41] for message in result.messages] == ["line 2: the line is longer than 256 KiB a"]


def test_a_frame_may_go_on_in_the_next_file():
    result = read_log(f"\n\nRX {REPLY[:9].hex(' ')}", f"RX {REPLY[9:].hex(' ')}".encode("utf-16"))
    assert (result.found, result.lines) == ([REPLY], [1])


def test_a_pipe_gives_each_frame_with_its_line():
    reader, result = open_log()
    reader.feed(f"TX {REQUEST.hex(' ')}\n".encode())
    assert result.found == [REQUEST]
    reader.feed(f"RX {REPLY[:12].hex(' ')}\n".encode())
    reader.idle()
    assert result.found == [REQUEST, f"truncated {REPLY[:12].hex()}"]


def test_a_quiet_pipe_gives_a_frame_whose_line_has_not_ended_and_only_once():
    reader, result = open_log()
    reader.feed(f"TX {REQUEST.hex(' ')} ".encode())
    reader.idle()
    reader.idle()
    assert result.found == [REQUEST]
    reader.feed(f"{CALL.hex(' ')}\nRX {REPLY.hex(' ')[:-4]}".encode())
    reader.idle()
    reader.feed(f"{REPLY.hex(' ')[-4:]}\n".encode())
    assert (result.found, result.lines) == ([REQUEST, CALL, REPLY], [1, 1, 2])


SCRAPS = [
    *"0123456789abfxXh:.-/,;|[]<>\"'\\* \t\n\x1b发年月",
    "68 ",
    "FE ",
    "TX",
    "08:45:30",
    "2024-05-17",
    "COM",
    "b'",
    "Data,Time",
]


@given(st.lists(st.sampled_from(SCRAPS), max_size=200).map("".join) | st.binary())
def test_no_text_hides_the_frame_behind_it(scraps):
    assert read_log(scraps, f"COM99 TX {CALL.hex(' ')}\n").found.count(CALL) == 1
