"""Notes, results and counters are neither bytes nor times."""

import pytest

from support.logs import ANSWER, CALL, POLL, REGISTERS, REPLY, REQUEST, read_log

EXCHANGES = [(POLL, REGISTERS), (REQUEST, REPLY), (CALL, ANSWER)]
NOTES = [
    *(
        "2253",
        "f129",
        "F161",
        "added",
        "bad crc",
        "000012345601",
        "0x08cd",
        "225",
        "22 V",
        "be careful",
        "2253 2254 0 17",
    ),
    *("= 2253", "-> 225.3 V", "--> 231.399993896 Volt", "(face)", "; 2253", "10.0.0.12", "4401-12345", "0C F129"),
    *("// frozen at 2024-05-01 00:00:00", "-> 2024-05-01 00:00:00", "# 08:00:00", "1.5"),
]


@pytest.mark.parametrize("label", ["", "RX: "])
@pytest.mark.parametrize("separator", [" ", ""])
@pytest.mark.parametrize("note", NOTES)
def test_a_note_behind_a_frame(note, separator, label):
    for _, reply in EXCHANGES:
        result = read_log(f"{label}{separator.join(f'{byte:02X}' for byte in reply)} {note}\n" * 2)
        assert (result.found, result.times) == ([reply] * 2, [None] * 2)


def test_a_note_behind_the_last_part_of_a_frame():
    log = f"TX: {POLL.hex(' ')}\nRX: {REGISTERS[:4].hex(' ')}\nRX: {REGISTERS[4:].hex(' ')} 2253\n"
    assert read_log(log).found == [POLL, REGISTERS]


RESULTS = [
    *("3;3;3;3;1;1", "10;20;30;40", "2291, 2548", "[2291, 2548, 17]", "1 0 0 1", "225.3", "225.3 V", "Reply: 225.3"),
    *("Response [22, 25, 28, 30]", "Command sent 3 0x51 1", "Received first byte 7 (0X7) 29ms after last send"),
    *("write register 0x0051 value 0x0A", "read request fc 3", "12|34|56", "2291 2548", "result: 1,2,3,4"),
    *("value = 22 05", "value: 22 0A", "data = 22 05 00 17 45", "值：22 05"),
]


@pytest.mark.parametrize(("sent", "received"), [("TX: ", "RX: "), ("", ""), ("发送数据：", "接收数据：")])
@pytest.mark.parametrize("result", RESULTS)
def test_a_result_below_a_reply(result, sent, received):
    for ask, reply in EXCHANGES:
        read = read_log(f"{sent}{ask.hex(' ')}\n{received}{reply.hex(' ')}\n{result}\n" * 3)
        assert (read.found, read.times) == ([ask, reply] * 3, [None] * 6)


@pytest.mark.parametrize(
    "counter", ["2-", "12-", "002-", "0012-", "000012-", "12.", "12_", "12/", "12 ", "#12 ", "[12]"]
)
def test_a_counter_before_the_time(counter):
    result = read_log(f"Tx:{counter}10:15:01.123-{POLL.hex(' ')}\n")
    assert (result.found, result.times, result.messages) == ([POLL], ["10:15:01.123"], [])


@pytest.mark.parametrize("spell", [repr, lambda data: data.hex(" ")])
def test_a_reply_as_its_head_and_its_remainder(spell):
    for ask, reply in EXCHANGES:
        log = f"send adu: {spell(ask)}\nresponse_head: {spell(reply[:3])}\nresponse_remainder: {spell(reply[3:])}\n"
        assert read_log(log + "Request registers: [183, 184]. Response [2291, 2548]\n").found == [ask, reply]


def test_decoded_numbers_below_a_reply_without_spaces():
    log = f"发送：{REQUEST.hex()}\n接收：{REPLY.hex()}\n000012345601\n02010100\n[11]: 0x3045\n"
    assert read_log(log * 2).found == [REQUEST, REPLY] * 2
