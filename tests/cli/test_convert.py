import subprocess
from datetime import UTC, datetime

import pytest

from meterwire.lua.plugin import generate
from support import captures
from support.cli import records, run
from support.live import ANSWER, ASK
from support.reference import shared
from support.tshark import Tshark, required

PLACES = ("packet", "line", "offset")


def placeless(found):
    return [{key: value for key, value in record.items() if key not in PLACES} for record in found]


def log(tmp_path, first, second):
    path = tmp_path / "bus.log"
    path.write_text(f"{first} TX: {ASK.hex(' ')}\n{second} RX: {ANSWER.hex(' ')}\n", encoding="ascii")
    return path


@pytest.fixture(scope="module")
def tshark():
    runner = Tshark(generate())
    yield runner
    runner.close()


def test_every_kind_of_log_is_read_back_to_the_same_records(tmp_path):
    logs = sorted(path for path in shared("logs").iterdir() if path.name != "expected.json")
    assert run("convert", *logs, "-o", tmp_path / "all.pcapng").returncode == 0
    expected = placeless(records(*logs))
    assert len(expected) >= 4 * len(logs)
    assert placeless(records(tmp_path / "all.pcapng")) == expected


def test_a_capture_keeps_its_addresses_junk_and_gaps(tmp_path):
    packets = [captures.tcp_back(ASK), captures.tcp(b"junk" + ANSWER), captures.tcp(ANSWER + ANSWER[:12], 2000)]
    capture = captures.pcap(packets)
    done = run("convert", "-", "-o", "-", stdin=capture)
    assert (done.returncode, done.err) == (0, "")
    expected = placeless(records("-", stdin=capture))
    assert [record["type"] for record in expected] == ["frame", "skipped", "frame", "gap", "frame", "frame"]
    assert placeless(records("-", stdin=done.stdout)) == expected


@pytest.mark.parametrize(
    ("day", "options", "instant", "assumed"),
    [
        ("2024-05-17 ", [], "2024-05-17T00:45:35", ["no time zone; UTC+08:00 is assumed"]),
        ("", ["--timezone", "+02:00"], "2000-01-01T06:45:35", ["no date; 2000-01-01 is assumed"]),
        ("", ["--date", "2023-02-03", "--timezone", "UTC"], "2023-02-03T08:45:35", []),
    ],
)
def test_what_is_assumed_is_said_twice(tshark, tmp_path, day, options, instant, assumed):
    output = tmp_path / "out.pcapng"
    source = log(tmp_path, f"{day}08:45:35.000", f"{day}08:45:35.250")
    done = run("convert", source, *options, "-o", output, env={"TZ": "CST-8"})
    comment = subprocess.run([required("capinfos", "tshark"), "-k", output], capture_output=True, check=True).stdout
    for text in (done.err, comment.decode()):
        assert text.count(" is assumed") == len(assumed)
        assert all(words in text for words in assumed)
    start = datetime.fromisoformat(instant).replace(tzinfo=UTC).timestamp()
    assert tshark.fields(output.read_bytes(), "frame.time_epoch", "dlt645.voltage_a") == [
        (f"{start:.9f}", ""),
        (f"{start + 0.25:.9f}", "220.1"),
    ]


def test_the_filters_choose_the_frames(tmp_path):
    done = run("convert", (ASK + ANSWER + ASK[:-2] + b"\0\x16").hex(), "--problems", "-o", "-")
    assert "frames without a time are given 2000-01-01 00:00:00" in done.err
    assert [record["problems"][0]["code"] for record in records("-", stdin=done.stdout)] == ["bad_checksum"]


def test_a_cut_capture_is_written_as_far_as_it_goes(tmp_path):
    capture = captures.pcap([captures.tcp_back(ASK), captures.tcp(ANSWER)])
    assert run("convert", "-", "-o", tmp_path / "out.pcapng", stdin=capture[:-5]).returncode == 1
    assert [record["raw"] for record in records(tmp_path / "out.pcapng")] == [ASK.hex()]


def test_no_frame_leaves_no_file_and_an_input_is_never_replaced(tmp_path):
    source = log(tmp_path, "", "")
    before = source.read_bytes()
    assert run("convert", "00 11 22", "-o", tmp_path / "out.pcapng").returncode == 1
    assert run("convert", source, "-o", source).returncode == 2
    assert ([*tmp_path.iterdir()], source.read_bytes()) == ([source], before)


@pytest.mark.parametrize("date", ["0001-01-01", "9999-12-31"])
def test_a_date_out_of_range_is_refused(tmp_path, date):
    done = run("convert", "--date", date, "-o", tmp_path / "out.pcapng", "68 01 56 34 12 00 00 68 13 00 80 16")
    assert done.returncode == 2
    assert "1970 to 2199" in done.err


def test_elapsed_seconds_may_be_negative(tmp_path):
    """As a logic analyser's before its trigger. The time stands at offset 20 of our tag (cext/capture/pcapng.md)."""
    run("convert", "-", "-o", tmp_path / "out.pcapng", stdin=b"[    1.250000] tx: " + ASK.hex(" ").encode())
    file = (tmp_path / "out.pcapng").read_bytes()
    at = file.index(b"\x4d\x57\x00\x20") + 4 + 20
    assert file[at : at + 8] == (1_250_000_000).to_bytes(8, "big")
    [record] = records("-", stdin=file[:at] + (-250_000_000).to_bytes(8, "big", signed=True) + file[at + 8 :])
    assert str(record["elapsed"]) == "-0.250000"
