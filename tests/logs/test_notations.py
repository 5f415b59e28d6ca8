"""The rarer ways to write bytes, and logs whose lines are not in the order of the traffic."""

import base64
import struct

import pytest

import meterwire
from meterwire._native.output.frames import Collector
from meterwire.sources import Reading
from support.frames import dlt645, modbus_rtu
from support.logs import ANSWER, CALL, FRAMES, POLL, READS, REGISTERS, REPLY, REQUEST, Result, read_log

NAMES = "NUL SOH STX ETX EOT ENQ ACK BS HT LF VT FF CR SO SI DLE DC1 DC2 DC3 DC4 NAK SYN ETB CAN EM SUB ESC FS GS RS US"


def labview(data):
    named = {8: "\\b", 9: "\\t", 10: "\\n", 12: "\\f", 13: "\\r", 32: "\\s", 92: "\\\\"}
    return "".join(named.get(byte) or (chr(byte) if 32 < byte < 127 else f"\\{byte:02X}") for byte in data)


def emphasised(opening, closing):
    return lambda data: f"{data[:-2].hex(' ')} {opening}{data[-2:].hex(' ')}{closing}"


def b64(data):
    return base64.b64encode(data).decode()


WORDS = {
    "base64": b64,
    "base64-url": lambda data: base64.urlsafe_b64encode(data).decode(),
    "base64-json": lambda data: '{"dev": "dtu1", "payload": "' + b64(data).replace("/", "\\/") + '", "qos": "high"}',
    "base64-key": lambda data: f"state=open body={b64(data)}",
    "backslashes": lambda data: "".join(f"\\{byte:02x}" for byte in data),
    "backslashes-quoted": lambda data: '"' + "".join(f"\\{byte:02X}" for byte in data) + '"',
    "backslashes-spaced": lambda data: " ".join(f"\\{byte:02X}" for byte in data),
    "labview": labview,
    "sign-extended": lambda data: "".join(f"{byte + 0xFFFFFF00 * (byte > 127):02x}" for byte in data),
    "sign-extended-capitals": lambda data: "".join(f"{byte + 0xFFFFFF00 * (byte > 127):02X}" for byte in data),
    "bold": emphasised("**", "**"),
    "bold-escaped": emphasised("\\*\\*", "\\*\\*"),
    "italic": emphasised("_", "_"),
    "code": emphasised("`", "`"),
    "html": emphasised("<b>", "</b>"),
    "bold-unspaced": lambda data: f"{data[:1].hex()}**{data[1:].hex()}**" if data[1:] else data.hex(),
}


@pytest.mark.parametrize(("encoding", "ending"), [("utf-8", "\n"), ("gbk", "\r\n"), ("utf-16", "\r")])
@pytest.mark.parametrize("name", WORDS)
def test_a_notation_with_frames_in_parts(name, encoding, ending):
    lines = [f"08:45:{n:02} {'发送' if sent else '接收'}: {WORDS[name](data)}" for n, (sent, data) in enumerate(READS)]
    result = read_log(ending.join(lines).encode(encoding))
    assert (result.found, result.messages) == (FRAMES, [])
    assert [span.side for span in result.spans] == [0, 1] * 3


@pytest.mark.parametrize("name", WORDS)
def test_a_notation_with_nothing_beside_it(name):
    assert read_log("".join(WORDS[name](frame) + "\n" for frame in FRAMES)).found == FRAMES


@pytest.mark.parametrize("text", ["saved to C:\\20\\ab\\fe", "token aGVsbG8gd29ybGQ=", "2*10*30", "error code (0x11)"])
def test_words_that_only_look_like_a_notation(text):
    assert read_log(f"TX {POLL.hex(' ')}\n{text}\nRX {REGISTERS.hex(' ')}\n").found == [POLL, REGISTERS]


def test_ff_bytes_are_no_sign_extension():
    frame = dlt645(0x91, bytes([0, 0, 0, 0, 0xCC, 0xCC, 0xCC, 0x5E]))
    assert "ffffff91" in frame.hex()
    assert read_log(f"RX {frame.hex()}\n").found == [frame]


def character(byte):
    return f"[{NAMES.split()[byte]}]" if byte < 31 else chr(byte) if 32 < byte < 127 else ""


@pytest.mark.parametrize(
    "row",
    [
        lambda byte, n: f"< 0x{byte:02x}" + f" ({character(byte)})" * bool(character(byte)),
        lambda byte, n: f"{n / 1000:.6f},{chr(byte) if 44 < byte < 127 else repr(str(byte))}\t(0x{byte:02X}),,",
    ],
    ids=["interceptty", "saleae"],
)
def test_a_byte_beside_its_character(row):
    frames = [REQUEST, dlt645(0x91, bytes(range(200))), dlt645(0x91, bytes(range(200, 256)))]
    assert read_log("\n".join(row(byte, n) for n, byte in enumerate(b"".join(frames)))).found == frames


FIELDS = [
    ("68", "start"),
    ("01 56 34 12 00 00", "address"),
    ("68", "start again"),
    ("11", "控制码 (read)"),
    ("04", "length: 4"),
    ("33 34 34 35", "数据标识 02010100"),
    ("52", "checksum"),
    ("16", "end"),
]


@pytest.mark.parametrize("line", ["{0} {1}", "{0}\t// {1}", "{0:20}--{1}", "| {0} | {1} |", "{2}: {0}", "{2}：{0}\n"])
def test_a_field_a_line(line):
    block = "\n".join(line.format(hex, name, name.split()[0].strip(":")) for hex, name in FIELDS)
    assert read_log(f"I sent this:\n{block}\nand got\n{REPLY.hex(' ')}").found == [REQUEST, REPLY]
    assert read_log(f"TX {REQUEST.hex(' ')}\n{block}").found == [REQUEST]


def ip_packet(up, seq, data):
    ends = [(bytes([10, 0, 0, 1]), 40000), (bytes([10, 0, 0, 2]), 502)][:: -1 if up else 1]
    tcp = struct.pack(">HHIIBBHI", ends[0][1], ends[1][1], seq, 0, 0x50, 0x08, 1000, 0)
    return struct.pack(">BBHHHBBH", 0x45, 0, 40 + len(data), 1, 0x4000, 64, 6, 0) + ends[0][0] + ends[1][0] + tcp + data


@pytest.mark.parametrize(
    ("link_header", "row"),
    [
        (b"", lambda at, row, text: f"\t0x{at:04x}:  {row.hex(' ', -2):39}  {text}"),
        (b"", lambda at, row, text: f"        0x{at:04X}:  {row.hex(' ', -2).upper()}"),
        (bytes(12) + b"\x08\0", lambda at, row, text: f"\t0x{at:04x}:  {row.hex(' ', -2):39}  {text}\n"),
        (bytes(12) + b"\x08\0", lambda at, row, text: f"{at:04x}  {row.hex(' '):47}   {text}"),
    ],
    ids=["tcpdump -X", "tcpdump -x", "tcpdump -XX", "tshark -x"],
)
def test_a_dump_of_packets_is_read_as_a_capture(link_header, row):
    segments = [(False, 1, CALL), (True, 1, ANSWER[:-1]), (True, 1, ANSWER[:-1]), (True, len(ANSWER), ANSWER[-1:])]
    lines = ["listening on eth0, link-type EN10MB (Ethernet)"]
    for second, segment in enumerate(segments):
        packet = link_header + ip_packet(*segment)
        lines.append(f"2024-05-17 08:45:3{second}.000100 IP 10.0.0.1.40000 > 10.0.0.2.502: Flags [P.]")
        for at in range(0, len(packet), 16):
            part = packet[at : at + 16]
            lines.append(row(at, part, "".join(chr(byte) if 32 < byte < 127 else "." for byte in part)))
    for chunk in 1, 1 << 20:
        result = read_log("\r\n".join(lines), chunk=chunk)
        assert (result.found, result.messages) == ([CALL, ANSWER], [])
        assert result.times == ["2024-05-17T08:45:30.000100", "2024-05-17T08:45:33.000100"]
        assert result.spans[1].src == "10.0.0.2:502"


@pytest.mark.parametrize(
    ("title", "entry"),
    [
        ("", "2024-05-17 14:05:{:02} {} {}\n"),
        ("Time,Dir,Data\n", "14:05:{:02},{},{}\r\n"),
        ("", "[14:05:{:02}] {}:\n{}\n"),
    ],
)
def test_a_log_with_the_newest_line_first_is_read_from_its_end(title, entry):
    entries = [entry.format(n, "TX" if sent else "RX", data.hex(" ")) for n, (sent, data) in enumerate(READS)]
    result = read_log(title + "".join(reversed(entries)).rstrip())
    assert result.found == FRAMES
    assert result.lines[0] == (title + "".join(entries)).count("\n")
    assert ["read from its end" in message for message in result.messages] == [True]


@pytest.mark.parametrize("times", ["10:15:02 10:15:02 10:15:01 10:15:01", "00:00:02 00:00:01 23:59:02 23:59:01"])
def test_newest_first_with_equal_times_or_across_midnight(times):
    rows = zip(times.split(), ["RX", "TX"] * 2, [REPLY, REQUEST, REGISTERS, POLL], strict=True)
    assert read_log("".join(f"{t} {mark} {data.hex()}\n" for t, mark, data in rows)).found == [
        POLL,
        REGISTERS,
        REQUEST,
        REPLY,
    ]


def test_hex_within_base64():
    assert read_log(f'{{"data": "{b64(REQUEST.hex().encode())}"}}').found == [REQUEST]


@pytest.mark.parametrize("seconds", [(6, 7, 9, 8, 9), (9, 8, 9, 10), (9, 9, 9)])
def test_times_that_do_not_only_fall_leave_the_order(seconds):
    result = read_log("".join(f"14:05:{second:02},RX,{REPLY.hex()}\n" for second in seconds))
    assert (result.lines, result.messages) == (list(range(1, len(seconds) + 1)), [])


def test_a_slow_pipe_with_the_newest_line_first_gets_a_message():
    result = read_log("".join(f"14:05:0{second},RX,{REPLY.hex()}\n" for second in (9, 8, 7, 6)), chunk=60)
    assert ["sort the file" in message for message in result.messages] == [True]


def read_files(tmp_path, *texts):
    paths = [tmp_path / f"{number}.log" for number in range(len(texts))]
    for path, text in zip(paths, texts, strict=True):
        path.write_text(text, "utf-8")
    sink, messages = Collector(), []
    list(Reading(paths, sink, notify=lambda words: messages.append(words.en)))
    return Result(sink.spans, messages)


POLLS = [modbus_rtu(f"01 03 00{n:02x} 0001") for n in range(4)]
VALUES = [modbus_rtu(f"01 03 02 00{n:02x}") for n in range(4)]


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize(
    ("down", "up"),
    [("08:00:0{}.100 {}", "08:00:0{}.200 {}"), ("08:00:00 COM3 RX {1}", "08:00:00 COM4 RX {1}"), ("{1}", "{1}")],
)
def test_one_file_for_each_direction(tmp_path, down, up, order):
    files = [
        "\n".join(line.format(n, frame.hex(" ")) for n, frame in enumerate(frames))
        for line, frames in ((down, POLLS), (up, VALUES))
    ]
    result = read_files(tmp_path, *files[::order])
    assert result.found == [frame for pair in zip(POLLS, VALUES, strict=True) for frame in pair]
    assert (result.lines, len({span.serial for span in result.spans})) == ([1, 1, 2, 2, 3, 3, 4, 4], 1)
    assert ["each hold one direction" in message for message in result.messages] == [True]


def test_a_request_without_a_reply_does_not_shift_the_others(tmp_path):
    down = "".join(f"08:00:0{n}.1 {frame.hex()}\n" for n, frame in enumerate(POLLS))
    result = read_files(tmp_path, down, f"08:00:02.2 {VALUES[2].hex()}\n")
    assert result.found == [*POLLS[:3], VALUES[2], POLLS[3]]


def test_two_directions_that_cannot_be_merged_are_not_paired(tmp_path):
    result = read_files(tmp_path, "\n".join(map(bytes.hex, POLLS)), "\n".join(map(bytes.hex, VALUES[:2])))
    assert result.spans[3].serial != result.spans[4].serial
    assert "replies are not paired" in result.messages[0]


def test_two_days_of_one_log_are_read_in_turn(tmp_path):
    first = f"08:00:00 TX {POLL.hex()}\n08:00:09 RX {REGISTERS.hex()}\n"
    result = read_files(tmp_path, first, f"08:00:01 TX {POLLS[0].hex()}\n")
    assert (result.found, result.messages) == ([POLL, REGISTERS, POLLS[0]], [])


def test_replies_are_paired_whatever_their_line_numbers(tmp_path):
    (log := tmp_path / "a.log").write_text(
        "".join(f"10:15:0{n} RX {VALUES[n].hex()}\n10:15:0{n} TX {POLLS[n].hex()}\n" for n in (2, 1))
    )
    with pytest.warns(meterwire.InputWarning):
        assert [frame.request for frame in meterwire.read(log)] == [None, 1, None, 3]


@pytest.mark.parametrize(("replies", "requests"), [(4, [None, 1, None, 3, None, 5, None, 7]), (3, [None] * 7)])
def test_one_binary_dump_for_each_direction(tmp_path, replies, requests):
    (down := tmp_path / "tx.bin").write_bytes(b"".join(POLLS))
    (up := tmp_path / "rx.bin").write_bytes(b"".join(VALUES[:replies]))
    with pytest.warns(meterwire.InputWarning, match="each hold one direction"):
        assert [frame.request for frame in meterwire.read(up, down)] == requests


@pytest.mark.parametrize("heading", ["", "Time [s];Value;Parity Error;Framing Error\n"])
@pytest.mark.parametrize("byte", ["0x{:02X}", "'.' (0x{:02X})"])
@pytest.mark.parametrize("delimiter", ";,\t")
def test_an_analysers_times_with_decimal_commas(delimiter, byte, heading):
    rows = "".join(f"1,{n:03}000000;{byte.format(value)};;\n" for n, value in enumerate(REQUEST))
    result = read_log((heading + rows).replace(";", delimiter))
    assert (result.found, result.times, result.messages) == ([REQUEST], [1.015], [])
