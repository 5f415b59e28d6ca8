import os
import re
import subprocess
import sys
import unicodedata

import pytest

from support.captures import pcap, tcp, tcp_back
from support.cli import COMMAND, records, run
from support.frames import di, dlt645, gdw3761, unit
from support.reference import shared
from support.samples import samples

VOLTAGE = dlt645(0x91, di("02010100") + b"\x05\x22")
ENERGY = gdw3761(0x0C, unit(2, 129) + bytes.fromhex("4508170524 02 6816681600 0100001000 eeeeeeeeee"))
EVENT = gdw3761(0x0E, unit(0, 1) + bytes.fromhex("0100 0001 0e 0a 4508170524 5008170524"), device="4401-00002")
FORWARDED = gdw3761(0x10, unit(0, 1) + bytes([2, len(VOLTAGE), 0]) + VOLTAGE, device="4401-00002")
UNKNOWN = gdw3761(0xFE, unit(0, 1), control=0x4B)


@pytest.fixture
def capture(tmp_path):
    """An hour apart, from 00:45:35 UTC."""
    packets, sequence = [], 1000
    for hour, frame in enumerate([ENERGY, EVENT, FORWARDED, VOLTAGE]):
        packets.append((3600 * hour, tcp(frame, sequence)))
        sequence += len(frame)
    path = tmp_path / "抄表.pcap"
    path.write_bytes(pcap([*packets, (86400, tcp_back(UNKNOWN))]))
    return path


@pytest.mark.parametrize(("name", "count"), [("heartbeats", 23), ("reconnect", 28), ("events", 7), ("logout", 5)])
def test_the_real_captures(name, count):
    found = records(shared(f"captures/gdw3761/{name}.pcapng"))
    assert [(record["type"], record["n"]) for record in found] == [("frame", n + 1) for n in range(count)]


def test_pasted_hex_a_pipe_and_a_file_give_the_same_frame(tmp_path):
    (tmp_path / "dump.bin").write_bytes(ENERGY)
    (tmp_path / "68").write_bytes(VOLTAGE)
    for found in (
        records(*ENERGY.hex(" ").split(), cwd=tmp_path),
        records(ENERGY.hex(" ").upper()),
        records("-", stdin=ENERGY.hex().encode()),
        records(tmp_path / "dump.bin"),
    ):
        assert [record["raw"] for record in found] == [ENERGY.hex()]


def test_text_shows_bytes_name_value_and_unit():
    lines = [" ".join(line.split()) for line in run("decode", ENERGY.hex()).out.splitlines()]
    assert lines[0].startswith("#1 Q/GDW 376.1 up from 4401-12345 0C.F129")
    assert "68 16 68 16 00 Total 1668.1668 kWh" in lines
    assert "EE EE EE EE EE Tariff 2 no data" in lines
    assert "0C AFN: function Class 1 (present) data (0CH)" in lines


def test_text_shows_every_byte_of_every_definition_once_and_in_order():
    short = [frame for sample in samples() for frame in sample.frames if frame[5] == 0x68 and len(frame) < 60][::7]
    blocks = run("decode", "-", stdin=b"".join(short)).out.strip().split("\n\n")
    assert len(blocks) == len(short) > 50
    for frame, block in zip(short, blocks, strict=True):
        shown = "".join(line[2:20] for line in block.splitlines() if re.match(r"  [0-9A-F]{2}\b", line))
        assert re.fullmatch(shown.replace(" ", "").replace("..", ".+"), frame.hex().upper()), block


def test_chinese_follows_the_locale_is_aligned_and_survives_gbk():
    done = run("decode", ENERGY.hex(), env={"LC_ALL": "zh_CN.GBK", "PYTHONIOENCODING": "gbk"})
    starts = {
        sum(1 + (unicodedata.east_asian_width(character) in "WF") for character in line[: line.index(value)])
        for value in ("1668.1668", "12345", "无数据")
        for line in done.out.splitlines()[1:]
        if value in line
    }
    assert len(starts) == 1
    assert "正向有功" in done.out


@pytest.mark.parametrize("form", ["text", "line"])
def test_a_console_that_lacks_chinese_still_gets_the_numbers(form):
    done = run("decode", "--lang", "zh", "-f", form, ENERGY.hex(), env={"PYTHONIOENCODING": "ascii"})
    assert (done.returncode, "1668.1668" in done.out) == (0, True)


def test_json_is_the_same_in_every_language_and_locale():
    arguments = (
        "decode",
        "-f",
        "json",
        gdw3761(0x05, unit(0, 32) + b"\x11\x04" + "停电".encode("gbk"), control=0x4A).hex(),
    )
    plain = run(*arguments).stdout
    assert "停电".encode() in plain
    assert run(*arguments, "--lang", "zh", env={"PYTHONIOENCODING": "gbk"}).stdout == plain


@pytest.mark.parametrize("form", ["text", "line", "json"])
def test_control_characters_from_the_wire_stay_off_the_terminal(form):
    text = "a\x1b[2J\r\n\x9b\u202e\u2028b".encode("gb18030")
    done = run("decode", "-f", form, gdw3761(0x05, unit(0, 32) + bytes([0x11, len(text)]) + text, control=0x4A).hex())
    assert "[2J" in done.out
    assert not set(done.out) & set("\x1b\r\x9b\u202e\u2028")


@pytest.mark.parametrize(
    ("frame", "words"),
    [
        (ENERGY[:-2] + b"\x7c\x16", f"checksum is 7C, should be {ENERGY[-2]:02X}"),
        (ENERGY[:-6], "length says 41 bytes, 35 given"),
        (ENERGY[:-2] + b"\x00" + ENERGY[-2:], "length says 41 bytes, 42 given"),
        (ENERGY[:-1] + b"\x17", "end byte is 17, should be 16"),
        (ENERGY[:3] + b"\x32" + ENERGY[4:], "the two length fields differ: 86 00 at offset 1, 32 00 at offset 3"),
    ],
)
def test_a_pasted_frame_that_is_wrong_says_how(frame, words):
    done = run("decode", frame.hex())
    assert (done.returncode, words in done.out) == (0, True), done.out


def test_a_line_tells_who_what_and_the_first_values(capture):
    lines = [" ".join(line.split()) for line in run("decode", "-f", "line", capture).out.splitlines()]
    assert lines[0] == (
        "1 2024-05-17T08:45:35.000000+08:00 376.1 up 4401-12345 0C.F129 p2 Forward active energy: "
        "Total 1668.1668 kWh, Tariff 1000.0001 kWh, no data"
    )
    assert "[645 up 000012345601 02010100 Voltage, phase A: 220.5 V]" in lines[2]
    assert "!unknown_item" in lines[4]


@pytest.mark.parametrize(
    ("options", "numbers"),
    [
        ("--protocol 645", [3, 4]),
        ("--device 4401-2", [2, 3]),
        ("--device 12345601,4401-12345", [1, 3, 4, 5]),
        ("--id 0c.f129 --id erc14", [1, 2]),
        ("--id 0E", [2]),
        ("--id 0201*", [3, 4]),
        ("--id 0C.F12", []),
        ("--problems", [5]),
        ("--since 2024-05-17T01:45:35 --until 2024-05-17T03:00Z", [2, 3]),
        ("--since 2024-05-17T10:00+08:00 --until 2024-05-17", [3, 4]),
        ("--since 2024-05-17T10:00 --timezone Asia/Shanghai", [3, 4, 5]),
        ("--since 23:00 --until 01:00", [1, 5]),
        ("--since 09:00 --until 10:00 --timezone +8", [2]),
    ],
)
def test_filters_keep_the_numbers(capture, options, numbers):
    assert [record["n"] for record in records(capture, *options.split())] == numbers


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        (["absent.pcap"], 2, "absent.pcap: no such file"),
        (["day1"], 2, "day1: no such file"),
        (["68", "3g"], 2, "3g"),
        (["01", "02", "ff"], 1, "no frame found"),
        ([VOLTAGE.hex(), "--since", "noon"], 2, "'noon' is not a time"),
        ([VOLTAGE.hex(), "--timezone", "Mars"], 2, "'Mars' is not a zone"),
        ([VOLTAGE.hex(), "--id", "voltage"], 2, "'voltage' is not an id"),
        ([VOLTAGE.hex(), "--device", "x"], 2, "'x' is not a device"),
        ([VOLTAGE.hex(), "--protocol", "gdw3761"], 0, "the filters leave none"),
    ],
)
def test_status_and_message(arguments, status, words):
    done = run("decode", *arguments)
    assert (done.returncode, done.out, words in done.err) == (status, "", True), done.err


def test_a_cut_file_gives_what_it_has_and_status_1(capture):
    done = run("decode", "-f", "line", "-", stdin=capture.read_bytes()[:-5])
    assert (done.returncode, len(done.out.splitlines()), done.err != "") == (1, 4, True)


@pytest.mark.parametrize("form", ["text", "line", "json"])
def test_a_closed_pipe_ends_it_quietly(tmp_path, form):
    (tmp_path / "long.bin").write_bytes(ENERGY * 20000)
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([*COMMAND, "decode", "-f", form, tmp_path / "long.bin"], **pipes) as process:
        process.stdout.readline()
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 0)


@pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full")
def test_a_full_disk_is_named():
    with open("/dev/full", "wb") as full:  # noqa: PTH123
        done = subprocess.run([*COMMAND, "decode", ENERGY.hex()], stdout=full, stderr=subprocess.PIPE, check=False)
    assert (done.returncode, done.stderr) == (2, b"meterwire: cannot write: No space left on device\n")


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_only_a_terminal_gets_colour():
    ours, theirs = os.openpty()
    environment = {**os.environ, "TERM": "xterm", "NO_COLOR": ""}
    subprocess.run([*COMMAND, "decode", VOLTAGE.hex()], stdout=theirs, env=environment, check=True)
    assert b"\x1b[1m#1" in os.read(ours, 65536)
    assert "\x1b" not in run("decode", VOLTAGE.hex()).out
    os.close(ours)
    os.close(theirs)


@pytest.mark.skipif(sys.platform == "win32", reason="needs a shell that closes streams")
def test_closed_streams_are_no_traceback():
    command = ["sh", "-c", '"$@" <&- >&-', "sh", *COMMAND, "decode", "-", VOLTAGE.hex()]
    done = subprocess.run(command, capture_output=True, check=False)
    assert (done.returncode, done.stderr) == (0, b"")
