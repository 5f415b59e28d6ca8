import re

import pytest

from meterwire._native.framing.scanner import Scanner
from meterwire._native.output.frames import Collector
from meterwire._words import MeterwireError
from meterwire.sources.logs import feed_pasted, parse_hex
from support.logs import CALL, POLL, REQUEST, Result

SPACED = CALL.hex(" ").upper()


def paste(text):
    sink = Collector()
    feed_pasted(Scanner(sink), text)
    return Result(sink.spans, [])


@pytest.mark.parametrize(
    "text",
    [
        *(CALL.hex(sign) for sign in " :-,.\n"),
        CALL.hex(),
        CALL.hex(" ", -2),
        "0x" + CALL.hex(),
        "683200320068 4B 01443930 02 0C 60 02010110 7B 16",
        " ".join(f"{byte:x}" for byte in CALL),
        "{" + ", ".join(map(hex, CALL)) + "};",
        "".join(f"\\x{byte:02x}" for byte in CALL),
        " ".join(f"{byte:03X}H" for byte in CALL),
        "".join(f"[{byte:02X}]" for byte in CALL),
        SPACED.replace(" ", "，").replace("6", "６"),
    ],
)
def test_hex_in_any_notation(text):
    assert parse_hex(text) == CALL
    assert paste(text).found == [CALL]


@pytest.mark.parametrize(
    "text",
    [f"[08:45:30.120]发→◇{SPACED} □", f"08:45:30 {SPACED}", f"TX: {CALL.hex()}", repr(CALL), f"0000: {SPACED}"],
)
def test_a_line_of_a_log(text):
    assert paste(text).found == [CALL]


def test_a_pasted_line_keeps_its_time():
    assert paste(f"2024-05-17 08:45:30 RX {POLL.hex(' ')}").times == ["2024-05-17T08:45:30"]


def test_every_pasted_byte_is_data():
    assert paste(f"10 {REQUEST.hex(' ')}").found == ["skipped 10", REQUEST]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (SPACED.replace("4B", "4G"), '"4G" is not hex (after 6 bytes)'),
        ("6G" + SPACED[2:], '"6G" is not hex (after 0 bytes)'),
        (SPACED[:-1] + "G", '"1G" is not hex'),
        (SPACED.replace("4B", "ZZ"), '"ZZ" is not hex'),
        (SPACED.replace("4B", "**"), '"**" is not hex'),
        ("TX: " + SPACED.replace("0C", "OC"), '"OC" is not hex'),
        (CALL.hex().replace("0c", "oc"), '"oc60020101107b16" is not hex (after 12 bytes)'),
        (CALL.hex()[:-1], "odd number of hex digits (39)"),
        (SPACED.replace("4B", "4"), '"4" has an odd number'),
        (SPACED.replace("4B", "4B0"), '"4B0" has an odd number'),
        ("TX: " + CALL.hex()[:-1], "odd number"),
        ("hello", '"hello" is not hex'),
        ("\x1b[2J", "'\\x1b' is not hex"),
        (" ", "no hex"),
    ],
)
def test_a_slip_is_named(text, message):
    with pytest.raises(MeterwireError, match=re.escape(message)):
        paste(text)
