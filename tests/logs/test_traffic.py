"""What is data, and which stream it belongs to."""

import pytest

from meterwire._native.logs.reader import MOST_LINKS
from support.logs import ANSWER, CALL, POLL, REGISTERS, REPLY, REQUEST, read_log

MESSAGES = [
    "Received 20 bytes",
    "received bytes: 20",
    "recv len=20",
    "recv: 68 errors",
    "RX timeout 30",
    "RX: bad face",
    "Send failed, errno 11",
    "read returned 16",
    "reading register 0x0050",
    "request 12",
    "retry in 10",
    "接收长度：16",
    "收到 68 字节",
    "发送到 000012345601",
    "接收超时 30 秒",
    "meter 000012345601 voltage 220.5 V",
    "MAC 68:11:04:33:34:16",
    "session 598c9256-6b4f-43c0-b528-832464a4f8c9",
    "registers [1234, 0, 5, 5, 10, 16, 68]",
    "version 1.2.16 built 2020-01-02 10:20:30",
    "2024",
    "100%",
    "52 ℃",
    "RX: 16 µs",
    "-" * 20,
]


@pytest.mark.parametrize("prefix", ["", "2024-05-17 08:45:30 INFO "])
@pytest.mark.parametrize("message", MESSAGES)
def test_a_message_within_a_frame_is_not_data(message, prefix):
    lines = [message, f"TX: {REQUEST.hex(' ')}", f"RX: {REPLY[:9].hex(' ')}", message, f"RX: {REPLY[9:].hex(' ')}"]
    result = read_log("".join(f"{prefix}{line}\n" for line in lines))
    assert (result.found, result.messages) == ([REQUEST, REPLY], [])


def test_hex_that_is_left_out_is_said():
    result = read_log(f"TX: {REQUEST.hex(' ')}\n" + "the key is 01 0A 0B 0C 0D\n" * 3)
    assert result.found == [REQUEST]
    assert [message[:24] for message in result.messages] == ["line 2: hex that is not ", "hex was left out on 3 li"]


def test_a_lost_digit_is_said():
    result = read_log(f"TX: {REQUEST.hex()[:-1]}\nTX: {CALL.hex()}\n")
    assert CALL in result.found
    assert result.messages[0].startswith("line 1: the hex has an odd number of digits")


def test_the_end_of_one_frame_before_the_next_is_no_counter():
    log = f"RX {REPLY[:-1].hex(' ')}\nRX 16 {REQUEST.hex(' ')} {REPLY[:-2].hex(' ')}\nRX 5f 16 {CALL.hex(' ')}\n"
    assert read_log(log).found == [REPLY, REQUEST, REPLY, CALL]


def test_noise_before_every_frame_is_no_offset():
    assert read_log(f"RX 00 {REPLY.hex(' ')}\n" * 6).found == ["skipped 00", REPLY] * 6


def test_bytes_grouped_by_field():
    grouped = "683200320068 4B 01443930 02 0C 60 02010110 7B 16"
    assert read_log(f"{grouped}\n68 [01 56 34 12 00 00] 68 | 11 04 | 33 34 34 35 | 52 | 16").found == [CALL, REQUEST]


def test_data_may_follow_a_word_that_usually_labels_a_number():
    assert read_log(f"RX line: {REPLY[:9].hex(' ')}\nRX line: {REPLY[9:].hex(' ')}\n").found == [REPLY]


def test_each_of_several_entries_on_a_line_has_its_time():
    assert read_log(f"08:45:30 TX {REQUEST.hex(' ')} 08:45:31 RX {REPLY.hex(' ')}").times == ["08:45:30", "08:45:31"]


def test_c_prints_a_signed_char_with_eight_digits():
    assert read_log(" ".join(f"{byte + 0xFFFFFF00 * (byte > 127):02x}" for byte in b"\xfe" + REPLY)).found == [REPLY]


def test_both_directions_on_one_line():
    result = read_log(f"TX: {REQUEST.hex(' ')} RX: {REPLY[:9].hex(' ')}\nRX: {REPLY[9:].hex(' ')}")
    assert [(span.data, span.side) for span in result.spans] == [(REQUEST, 0), (REPLY, 1)]


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("TX", "RX"),
        ("COM3 RX", "COM4 RX"),
        ("[/dev/ttyUSB0]", "[/dev/ttyUSB1]"),
        ("recv from 10.0.0.1:4001", "recv from 10.0.0.1:4002"),
        ("recv ('10.0.0.1', 4001)", "recv ('10.0.0.1', 4002)"),
        ("recv [2001:db8::1]:4001", "recv [2001:db8::2]:4001"),
        ("通道：1 收", "通道：2 收"),
        ("terminal=12 up:", "terminal=13 up:"),
        ("10.0.0.1:9001 -> 10.0.0.2:4000", "10.0.0.2:4000 -> 10.0.0.1:9001"),
        ("10.0.0.1\t10.0.0.2\t", "10.0.0.2\t10.0.0.1\t"),
        ("from 10.0.0.1 to 10.0.0.2:", "from 10.0.0.2 to 10.0.0.1:"),
        ("RS485-1 R:", "RS485-2 R:"),
        ("COM1->COM2", "COM2->COM1"),
    ],
)
def test_each_stream_is_joined_on_its_own(first, second):
    reads = [(first, ANSWER[:9]), (second, REPLY[:5]), (first, ANSWER[9:]), (second, REPLY[5:])]
    assert read_log("".join(f"{label} {data.hex(' ')}\n" for label, data in reads)).found == [ANSWER, REPLY]


def test_two_addresses_and_an_arrow_are_the_ends_of_a_connection():
    call, answer = read_log(
        f"10.0.0.9:9001 -> 10.0.0.2:40000 {CALL.hex()}\n10.0.0.9:9001 <- 10.0.0.2:40000 {ANSWER.hex()}"
    ).spans
    assert (call.src, call.dst) == (answer.dst, answer.src) == ("10.0.0.9:9001", "10.0.0.2:40000")
    assert call.serial == answer.serial


@pytest.mark.parametrize(("sent", "received", "kind"), [("TX", "RX", "echo"), ("TX", "TX", "frame"), ("", "", "frame")])
def test_only_marks_prove_an_echo(sent, received, kind):
    result = read_log(f"{sent} {REQUEST.hex()}\n{received} {REQUEST.hex()}{REPLY.hex()}\n")
    assert [span.kind for span in result.spans] == ["frame", kind, "frame"]


def test_a_log_that_marks_only_what_it_sends():
    result = read_log(f"08:45:30 TX {CALL[:9].hex()}\n08:45:31 {REPLY.hex()}\n08:45:32 TX {CALL[9:].hex()}\n")
    assert result.found == [REPLY, CALL]
    assert len({span.serial for span in result.spans}) == 1


def test_too_many_peers_are_said_and_still_read():
    count = MOST_LINKS + 2
    result = read_log("".join(f"10.0.{n >> 8}.{n & 255} RX {REQUEST.hex()}\n" for n in range(count)))
    assert result.found == [REQUEST] * count
    assert result.messages[0].startswith(f"line {MOST_LINKS + 1}: more than {MOST_LINKS} ports or peers")


@pytest.mark.parametrize(
    "stamp",
    [
        "五月 17, 2024 2:05:09 下午",
        "5月 17, 2024 2:05:09 下午",
        "2024/5/17 中午 2:05:09",
        "17-5月 -24 02.05.09 下午",
        "1705120034,2024-05-17 14:05:09",
    ],
)
def test_afternoon_times_as_java_and_databases_write_them(stamp):
    assert read_log(f"{stamp} TX {REPLY.hex(' ')}\n").times == ["2024-05-17T14:05:09"]


def test_seconds_since_1970_are_taken_from_behind_their_key():
    line = f'{{"id":1500000001,"dir":"tx","hex":"{REPLY.hex()}","ts":1715925909120}}\n'
    assert read_log(line).times == ["2024-05-17T06:05:09.120Z"]


def test_a_time_below_its_bytes_is_not_given_to_the_next_frame():
    record = f'{{\n  "hex": "{REPLY.hex()}",\n  "time": "2024-05-17 14:05:09"\n}},\n'
    assert read_log(3 * record).times == [None] * 3


def test_a_byte_is_not_lost_to_its_own_character():
    text = "".join(f"< 0x{byte:02x}" + f" ({chr(byte)})" * chr(byte).isalnum() * (byte < 128) + "\n" for byte in REPLY)
    assert read_log(text).found == [REPLY]


def test_a_count_of_digits_is_not_data():
    assert read_log("uart.write\t020300100002C5FD\t16\n").found == [bytes.fromhex("020300100002C5FD")]


def test_the_words_of_xxd_e_are_turned_round():
    text = "00000000: 34560168 68000012 34330691 56353534  h.V4...h..34455V\n00000010:     165f     _.\n"
    assert read_log(text).found == [REPLY]


@pytest.mark.parametrize("rest", ["5f 16", "16"])
def test_a_short_rest_of_a_frame_is_not_left_out_in_silence(rest):
    begun = REPLY[: -len(rest.split())].hex(" ")
    assert "line 2: hex that is not marked" in read_log(f"RX: {begun}\nstill pending {rest}\n").messages[0]
    assert read_log(f"RX: {REPLY.hex(' ')}\nstill pending {rest}\n").messages == []


def test_one_byte_before_a_text_column_and_more_columns_is_data():
    rows = [("OUT", REQUEST, ""), ("IN", REPLY[:1], "h"), ("IN", REPLY[1:], "")]
    text = "".join(f"28.1  {mark}  {data.hex(' '):60}{shown:8}2.1.0\n" for mark, data, shown in rows)
    assert read_log(text).found == [REQUEST, REPLY]


def test_the_small_hours_and_the_evening():
    text = f"2024/5/17 凌晨12:05:09 TX {REQUEST.hex()}\n2024/5/17 晚上8:05:09 RX {REPLY.hex()}\n"
    assert read_log(text).times == ["2024-05-17T00:05:09", "2024-05-17T20:05:09"]


def test_times_behind_their_bytes_on_one_line():
    line = ", ".join(f'{{"hex": "{REPLY.hex()}", "time": "14:05:0{second}"}}' for second in range(3))
    assert read_log(f"[{line}]").times == ["14:05:00", "14:05:01", "14:05:02"]


def test_a_modbus_request_in_the_cell_before_its_reply_is_no_counter():
    assert read_log(f"14:05:09,{POLL.hex()},{REGISTERS.hex()}\n").found == [POLL, REGISTERS]


def test_an_ipv6_address_as_java_writes_it_is_a_link():
    result = read_log(f"recv from /2001:db8:0:0:0:0:0:1:40001 {REPLY.hex(' ')}\n")
    assert (result.found, result.messages) == ([REPLY], [])
    assert result.spans[0].name == "[2001:db8:0:0:0:0:0:1]:40001"
