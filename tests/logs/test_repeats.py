"""Bytes that a program prints twice are read once, and a real retry still shows."""

import pytest

from support.frames import modbus_rtu
from support.logs import ANSWER, CALL, POLL, REGISTERS, REPLY, REQUEST, read_log

WRITE = modbus_rtu("01 06 0010 0003")
EXCHANGES = {"rtu": (POLL, REGISTERS), "645": (REQUEST, REPLY), "376.1": (CALL, ANSWER)}


def log_of(template, ask, reply):
    names = {"ask": ask, "reply": reply, "head": reply[:5], "middle": reply[5:7], "tail": reply[7:]}
    names |= {"one": reply[:1], "two": reply[:2], "seven": reply[:7], "bare": ask[:-2], "payload": reply[1:-2]}
    values = {name: data.hex(" ") for name, data in names.items()}
    values |= {f"{name}_run": data.hex() for name, data in names.items()}
    values |= {f"{name}_repr": repr(data) for name, data in names.items()}
    values |= {f"{name}_list": list(data) for name, data in names.items()}
    return template.format(**values) + "\n"


TWICE = {
    "two-labels": "Handling: {ask}\nProcessing: {ask}\nHandling: {reply}\nProcessing: {reply}",
    "two-layers": "modbus write: {ask}\nuart >>> {ask_run}\nuart <<< {reply_run}\nmodbus read: {reply}",
    "same-last-words": "[app] port send hex: {ask}\n[driver] port send hex: {ask}\n[driver] port recv hex: {reply}",
    "chinese": "发送: {ask}\n组帧报文: {ask}\n接收: {reply}\n解析报文: {reply}",
    "string-and-hex": "TX {ask_repr} ({ask})\nRX {reply_repr} ({reply})",
    "hex-and-string": "TX {ask} | {ask_repr}\nRX {reply} | {reply_repr}",
    "spaced-and-not": "TX {ask_run} ({ask})\nRX {reply} {reply_run}",
    "two-keys": '{{"dir":"tx","raw":"{ask_run}","hex":"{ask}"}}\n{{"dir":"rx","raw":"{reply_run}","hex":"{reply}"}}',
    "decimal-below": "TX {ask}\nas numbers {ask_list}\nRX {reply}\nas numbers {reply_list}",
    "payload-below": "TX {ask}\nRX {reply}\npayload: {payload}",
    "built-then-sent": "frame built: {ask}\nTX {ask}\nRX {reply}",
    "before-its-checksum": "request: {bare}\nport write: {ask}\nport read: {reply}",
    "parts-then-whole": "TX {ask}\nRX {head}\nRX {middle}\nRX {tail}\nframe received: {reply}",
    "buffer-between": "TX {ask}\nRX {head}\nbuffer: {head}\nRX {middle}\nbuffer: {seven}\nRX {tail}\nbuffer: {reply}",
    "growing": "TX {ask}\nRX {head}\nRX {seven}\nRX {reply}",
    "growing-from-one": "TX {ask}\nRX {one}\nRX {two}\nRX {head}\nRX {reply}",
    "summary": "TX {ask}\nRX {reply}\ndone: asked {ask} and had {reply}",
    "server": "RX {ask}\nrequest: {ask}\nTX {reply}",
    "two-handlers": "TX {ask}\nTX {ask}\nRX {reply}\nRX {reply}",
    "headings": "driver TX:\n{ask}\nprotocol sent:\n{ask}\ndriver RX:\n{reply}\nprotocol received:\n{reply}",
}


@pytest.mark.parametrize("protocol", EXCHANGES)
@pytest.mark.parametrize("name", TWICE)
def test_what_is_printed_twice_is_read_once(name, protocol):
    result = read_log(3 * log_of(TWICE[name], *EXCHANGES[protocol]))
    assert (result.found, result.messages) == (3 * list(EXCHANGES[protocol]), [])


RETRIES = {
    "same-words": "TX {ask}\nTX {ask}\nRX {reply}",
    "bare": "{ask}\n{ask}\n{reply}",
    "each-try-twice": "Handling: {ask}\nProcessing: {ask}\nHandling: {ask}\nProcessing: {ask}\nHandling: {reply}",
    "two-layers": "app send {ask}\nuart TX {ask}\napp send {ask}\nuart TX {ask}\nuart RX {reply}",
    "a-word-for-it": "send: {ask}\nresend: {ask}\nrecv: {reply}",
    "a-word-above": "poll send: {ask}\nno answer, retrying\nqueue send: {ask}\nrecv: {reply}",
    "chinese": "发送: {ask}\n第2次重发: {ask}\n接收: {reply}",
    "later": "08:00:00.0 [main] TX {ask}\n08:00:01.0 [timer] TX {ask}\n08:00:01.1 [main] RX {reply}",
    "on-one-line": 'log: [{{"hex": "{ask_run}"}}, {{"hex": "{ask_run}"}}, {{"hex": "{reply_run}"}}]',
    "other-port": "COM1 east TX {ask}\nCOM2 west TX {ask}\nCOM2 west RX {reply}",
}


@pytest.mark.parametrize("protocol", EXCHANGES)
@pytest.mark.parametrize("name", RETRIES)
def test_a_retry_shows(name, protocol):
    ask, reply = EXCHANGES[protocol]
    assert sorted(read_log(log_of(RETRIES[name], ask, reply)).found) == sorted([ask, ask, reply])


@pytest.mark.parametrize("labels", ["TX RX", "request: response:", "A: B:", "主站： 电表：", "master: slave:"])
def test_a_reply_that_mirrors_its_request_is_no_copy(labels):
    result = read_log("".join(f"{label} {WRITE.hex(' ')}\n" for label in labels.split()))
    assert [(span.data, span.direction) for span in result.spans] == [(WRITE, "down"), (WRITE, "up")]


def test_a_mirrored_reply_under_a_label_that_brings_other_replies():
    frames = [("send", POLL), ("meter", REGISTERS)] * 2 + [("send", WRITE), ("meter", WRITE)]
    assert read_log("".join(f"{label}: {data.hex(' ')}\n" for label, data in frames)).found == [d for _, d in frames]


def test_a_cut_reply_is_not_hidden_by_the_whole_one_after_a_retry():
    log = log_of("TX {ask}\nRX {seven}\nTX {ask}\nRX {reply}", CALL, ANSWER)
    assert f"truncated {ANSWER[:7].hex()}" in read_log(log).found


def test_the_same_bytes_twice_within_a_frame():
    reply = modbus_rtu("01 03 10" + "00" * 16)
    parts = [reply[:3], reply[3:7], reply[7:11], reply[11:15], reply[15:]]
    log = "".join(f"[{name}] port RX hex: {part.hex(' ')}\n" for name, part in zip("vwxyz", parts, strict=True))
    assert read_log(f"TX {REQUEST.hex(' ')}\n{log}").found == [REQUEST, reply]


def test_hex_counts_where_its_string_has_lost_bytes():
    log = "".join(
        f"{mark} {data.decode('latin-1')!r} ({data.hex(' ')})\n" for mark, data in (("TX", POLL), ("RX", REPLY))
    )
    result = read_log(log)
    assert [(span.data, span.side) for span in result.spans] == [(POLL, 0), (REPLY, 1)]


@pytest.mark.parametrize("whole_too", [False, True])
def test_a_reply_that_is_told_byte_by_byte(whole_too):
    told = "".join(f"[modbus:042]: Modbus received Byte  {byte} (0X{byte:x})\n" for byte in REGISTERS)
    log = f"Modbus write: {POLL.hex('.')} (8)\n{told}" + f"uart <<< {REGISTERS.hex(':')}\n" * whole_too
    assert read_log(log * 2).found == [POLL, REGISTERS] * 2
