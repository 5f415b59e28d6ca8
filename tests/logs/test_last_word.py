"""--explain, --log-format and --date."""

import base64
import json

import pytest

from meterwire.sources.logs import parse_format
from support.cli import run
from support.logs import POLL, REGISTERS, read_log
from support.reference import ROOT

CAPTURE = ROOT / "captures" / "faults.pcapng"

LOG = f"""2024-05-17
opening the port

08:45:30.120 COM3 TX {POLL.hex(" ")}
08:45:30.121 queued {POLL.hex(" ")}
08:45:30.180 COM3 RX:
{REGISTERS.hex(" ")}
3;3;3;1
the key is 01 0A 0B 0C 0D
"""


def test_each_line_is_explained(tmp_path):
    (log := tmp_path / "a.log").write_text(LOG)
    rows = [json.loads(line) for line in run("decode", "--explain", "-f", "json", log).stdout.splitlines()]
    kinds = ["date", "no_bytes", "empty", "data", "copy", "heading", "data", "prose", "left_out"]
    assert [(row["line"], row["read_as"], row["text"]) for row in rows] == [
        (number, *pair) for number, pair in enumerate(zip(kinds, LOG.splitlines(), strict=True), 1)
    ]
    assert rows[4]["repeats"] == 4
    assert [rows[6][key] for key in ("time", "direction", "link", "bytes")] == [
        "2024-05-17T08:45:30.180", "received", "COM3", REGISTERS.hex(),
    ]  # fmt: skip


@pytest.mark.parametrize(
    ("lang", "words"), [("en", "sent  COM3  8 bytes: 01 03"), ("zh", "跳过：重复打印的字节（见第 4 行）")]
)
def test_the_explanation_for_people(tmp_path, lang, words):
    (log := tmp_path / "a.log").write_text(LOG + "\x1b]0;title\x07\n" + "\n" * 20)
    text = run("decode", "--explain", "--lang", lang, log).out
    assert words in text
    assert "\x1b" not in text


def read(pattern, log):
    return read_log(log, log_format=parse_format(pattern))


@pytest.mark.parametrize("spell", [bytes.hex, repr, lambda data: base64.b64encode(data).decode()])
def test_a_format_takes_the_place_of_the_guess(spell):
    log = f"7;ping;bus 甲;{spell(POLL)};17.05.2024;08:45:30\nTX 01 02 03 04\n8;pong;bus 甲;{spell(REGISTERS)};;08:45:31"
    result = read(r"^\d+;(?P<direction>\w+);(?P<link>.*?);(?<data>.*);(?P<date>.*);(?P<time>.*)", log.encode("gbk"))
    assert (result.found, result.lines, result.messages) == ([POLL, REGISTERS], [1, 3], [])
    assert [(span.side, span.name) for span in result.spans] == [(0, "bus 甲"), (1, "bus 甲")]
    assert result.times == ["2024-05-17T08:45:30", "2024-05-17T08:45:31"]


def test_a_format_reads_copies_and_takes_headings():
    log = f"1500 ms !\n  {POLL.hex()}\n  {POLL.hex()}\n1600 ms ?\n  {REGISTERS.hex()}\n"
    result = read(r"^(?P<time>\d+ ms) ((?P<sent>!)|(?P<received>\?))|^  (?P<data>\w+)", log)
    assert (result.found, result.times) == ([POLL, POLL, REGISTERS], [1.5, 1.5, 1.6])
    assert [span.side for span in result.spans] == [0, 0, 1]


@pytest.mark.parametrize(
    ("log", "message"),
    [("nothing", "no line matches"), ("08:00:00=zz!", "line 1: the group `data`"), ("soon=01", "the group `time`")],
)
def test_a_format_that_does_not_fit_is_said(log, message):
    assert message in read(r"(?P<time>.*)=(?P<data>.*)", log).messages[0]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--log-format", "(?P<data>"], "not a regular expression"),
        (["--log-format", "(?P<time>.*)"], "needs a group named data"),
        (["--log-format", "(?P<data>.*)(?P<tim>)"], "has the group 'tim'"),
        (["--explain", "--problems"], "takes no filter"),
        (["--explain"], "--explain does not apply"),
        (["--log-format", "(?P<data>.*)"], "--log-format does not apply"),
        (["--date", "2023-01-01"], "faults.pcapng: the input has its own dates, so --date was not applied"),
        (["--date", "2023-01-01", "--lang", "zh"], "输入自带日期，--date 对其无效"),
    ],
)
def test_an_option_that_cannot_apply_is_said(arguments, message):
    assert message in run("decode", *arguments, CAPTURE).err


@pytest.mark.parametrize("command", [["decode", "-f", "json"], ["stats", "-f", "json"]])
def test_the_commands_take_a_format(tmp_path, command):
    (log := tmp_path / "a.log").write_text(f"a {POLL.hex()}\nb {REGISTERS.hex()}\n")
    out = run(*command, "--log-format", "^b (?P<data>.*)", log).out
    assert json.loads(out).get("frames", 1) == 1


@pytest.mark.parametrize(
    ("content", "said", "said_by_convert"),
    [
        (POLL, "no times of day", None),
        (f"TX {POLL.hex()}\n", "no times of day", None),
        (f"1715906730.120 TX {POLL.hex()}\n", "its own dates", "its own dates"),
        (f"2024-05-18 08:45:30 TX {POLL.hex()}\n", "its own date,", "its own date,"),
        (f"2024-05-17 08:45:30 TX {POLL.hex()}\n", None, None),
        (f"08:45:30 TX {POLL.hex()}\n", None, None),
        (f"23:59:59 TX {POLL.hex()}\n2024-05-18 00:00:01 TX {POLL.hex()}\n", None, None),
    ],
)
def test_a_date_is_applied_or_said_not_to_be(tmp_path, content, said, said_by_convert):
    (path := tmp_path / "input").write_bytes(content if isinstance(content, bytes) else content.encode())
    for command, words in (["decode"], said), (["convert", "-o", tmp_path / "out.pcapng"], said_by_convert):
        message = run(*command, "--date", "2024-05-17", path).err
        assert words in message if words else "--date" not in message


def test_pasted_hex_takes_no_date():
    assert "--date was not applied" in run("decode", "--date", "2024-05-17", POLL.hex()).err
