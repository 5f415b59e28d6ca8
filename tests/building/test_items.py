"""`build ID`. The frames that are expected are put together by the standards' rules, or are the standards' examples."""

import pytest

import meterwire
from support import dlt698, local_frames
from support.cli import run
from support.frames import di, dlt645, gdw3761, modbus_rtu, modbus_tcp, unit

TERMINAL, METER = {"device": "4401-12345"}, {"device": "12345601"}
AUTHORITY = {"password_level": 2, "password": "123456", "operator": "00000001"}
SIGNED = "02 563412 01000000"
TRIP = AUTHORITY | {"control_action": "trip", "valid_until": "2025-01-02T03:04:05"}
LISTED = {
    **{"meters.baud_code": "2400 bit/s", "meters.port": 2, "meters.protocol": "DL/T 645-2007"},
    **{"meters.password": "00" * 6, "meters.tariff_count": 4, "meters.integer_digits": 6, "meters.decimal_digits": 2},
    **{"meters.collector": "0", "meters.user_class": 5, "meters.user_subclass": 1},
    **{f"meters[{n}].{key}": str(n + 7) for n in (0, 1) for key in ("number", "pn", "address")},
}
RELAY = {"trips.relay": "F2050201", "trips.warning_time": "1min", "trips.off_for": 0, "trips.closes_by_itself": "no"}
OOP, WATER = METER | {"protocol": "698"}, {"device": local_frames.WATER_METER}


def apdu(text, **options):
    return dlt698.frame(text, client=0, **options)


def request(afn, data, control=0x4B, seq=0x60):
    return gdw3761(afn, data, control=control, seq=seq)


def entry(n):
    return bytes([n, 0, n, 0, 0x62, 30, n, 0, 0, 0, 0, 0, *bytes(6), 4, 0x09, *bytes(6), 0x51])


CASES = [
    ("0C.F129", {}, TERMINAL | {"pn": "1-8"}, request(0x0C, "ff01 0110")),
    ("0c f129", {"seq": 5}, TERMINAL | {"pn": [8, 9]}, request(0x0C, unit(8, 129) + unit(9, 129), seq=0x65)),
    ("0C.F129", {}, TERMINAL | {"pn": "all"}, request(0x0C, "ff00 0110")),
    ("0D.F161", {"frozen_at": "2024-05-16"}, TERMINAL | {"pn": 3}, request(0x0D, unit(3, 161) + b"\x16\x05\x24")),
    ("04.F10", LISTED, TERMINAL, request(4, unit(0, 10) + b"\2\0" + entry(7) + entry(8) + bytes(16), 0x4A, 0x70)),
    (
        "ERC14",
        {"power_off_at": "2024-05-17 08:00", "power_on_at": None},
        TERMINAL | {"up": True},
        gdw3761(0x0E, unit(0, 1) + bytes.fromhex("01 00 00 01 0e 0a 0008170524 eeeeeeeeee")),
    ),
    ("02010100", {}, METER, dlt645(0x11, di("02010100"))),
    ("9010", {"wakeup": 2}, METER, b"\xfe\xfe" + dlt645(0x01, di("9010"))),
    ("02010100", {"voltage_a": "220.5 V"}, METER | {"up": True}, dlt645(0x91, di("02010100") + b"\x05\x22")),
    (
        "04000102",
        AUTHORITY | {"time_of_day": "08:45:30"},
        METER | {"protocol": "645"},
        dlt645(0x14, f"02010004 {SIGNED} 304508"),
    ),
    ("C1C", TRIP, METER, dlt645(0x1C, f"{SIGNED} 1a 00 050403020125")),
    ("C1C", TRIP | {"control_action": "直接合闸"}, METER, dlt645(0x1C, f"{SIGNED} 1c 00 050403020125")),
    ("C13", {}, {}, bytes.fromhex("68 aaaaaaaaaaaa 68 13 00 df 16")),
    ("FC03", {"start_address": "6BH", "count": 3}, {"device": 17}, bytes.fromhex("11 03 006b 0003 7687")),
    ("FC03", {"start_address": "0x6B", "count": 3, "transaction": 1}, {"device": 17}, modbus_tcp("11 03 006b 0003")),
    ("FC03", {"start_address": 107, "count": 3, "ascii": "true"}, {"device": 17}, b":1103006B00037E\r\n"),
    ("FC10", {"start_address": 1, "registers": "10,258"}, {"device": 17}, modbus_rtu("11 10 0001 0002 04 000a 0102")),
    (
        "FC0F",
        {"start_address": 19, "count": 10, "bits_on": "0,2-3"},
        {"device": 1},
        modbus_rtu("01 0f 0013 000a 02 0d00"),
    ),
    ("FC03", {"error": True, "exception": 2}, {"device": 1, "up": True}, modbus_rtu("01 83 02")),
    ("0050", {}, {"device": 1, "profile": "acrel-aem96"}, modbus_rtu("01 03 0050 0001")),
    ("0005", {"ct_ratio": 40}, {"device": 1, "profile": "acrel-aem96"}, modbus_rtu("01 10 0005 0001 02 0028")),
    ("20000200", {"piid": 3}, METER, apdu("0501 03 20000200 00")),
    ("20000201", {"voltage_a": "220.5V"}, METER | {"up": True}, apdu("8501 00 20000201 01 12089d 0000")),
    ("20000200", {"dar": 6}, METER | {"up": True}, apdu("8501 00 20000200 00 06 0000")),
    ("40000200", {"clock": "2026-01-02 03:04:05"}, OOP, apdu("0601 00 40000200 1c07ea0102030405 00")),
    ("80008100", RELAY, METER, apdu("0701 00 80008100 0101 0204 51f2050201 1101 120000 0300 00")),
    ("43000100", {"service": "ActionRequestNormal"}, METER, apdu("0701 00 43000100 00 00")),
    (
        "50040200",
        {"rsd.selector": "9", "rsd.nth_last": "1", "columns": "20210200,00100200"},
        METER,
        apdu("0503 00 50040200 0901 02 0020210200 0000100200 00"),
    ),
    (
        "20000200",
        {"meter": "7", "meter_timeout": "10"},
        METER,
        apdu("0901 00 003c 01 0705000000000007 000a 01 20000200 00"),
    ),
    ("03.F1", {"medium": 3}, {"protocol": "gdw3762"}, local_frames.gdw3762("03.F1", False)),
    (
        "13.F1",
        {"medium": 3, "source": local_frames.CONCENTRATOR, "content_type": 0, "nodes": "", "content": "abcd"},
        METER,
        local_frames.gdw3762("13.F1", False, "00 00 02 abcd", node="000012345601"),
    ),
    ("901F", {"seq": 1}, WATER, local_frames.cjt188(0x01, "901F")),
    ("A017", {"seq": 1, "valve_order": "close"}, WATER, local_frames.cjt188(0x04, "A017", "99")),
    (
        "0C.F33",
        {},
        TERMINAL | {"pn": "1-16", "edition": 2005},
        gdw3761(0x0C, "ff03 0104", control=0x4B, protocol=1),
    ),
]


@pytest.mark.parametrize(("id", "fields", "options", "frame"), CASES, ids=[case[0] for case in CASES])
def test_the_frame_is_the_standards(id, fields, options, frame):
    assert meterwire.build(id, fields, **options).hex(" ") == frame.hex(" ")


def test_via_wraps_the_frame_in_a_forwarding_request():
    inner = dlt645(0x11, di("02010100"))
    data = unit(0, 1) + bytes.fromhex("1f 6b 8a 32 1000") + inner + bytes(16)
    assert meterwire.build("02010100", {"via.port": 31}, **METER, via="4401-12345") == request(0x10, data)


def test_via_a_terminal_of_698_45():
    inner = dlt645(0x11, di("02010100"))
    proxied = apdu(f"0907 00 f2010201 0302080100 000a 01f4 10 {inner.hex()} 00", device="000000000007")
    with pytest.warns(meterwire.InputWarning, match="000000000007 of dlt698"):
        assert meterwire.build("02010100", **METER, via="7") == proxied


UP = METER | {"up": True}
REFUSALS = [
    ("80008100", {}, METER, "missing: trips"),
    ("80008100", {"trips.relay": "F2050201"}, METER, "missing: trips[0].warning_time (min), trips[0].off_for"),
    ("80008100", RELAY | {"trips.of_for": 1}, METER, "did you mean trips[0].off_for?"),
    ("80008100", RELAY | {"trips.off_for": "0.5"}, METER, "trips[0].off_for cannot hold 0.5"),
    ("50040200", {"rsd.selector": 9, "columns": "20210200"}, METER, "missing: rsd.nth_last"),
    ("A017", {}, WATER, "valve_order (85 = open; 153 = close)"),
    ("C1C", AUTHORITY, METER, "missing: control_action (26 = trip; 27 = allow closing;"),
    ("FC05", {"start_address": 1}, {"device": 1}, "missing: coil_value"),
    ("04.F47", {}, TERMINAL | {"pn": 1}, "missing: purchase_number"),
    ("05.F1", {"warning_time": 0, "limit_duration": 0}, TERMINAL, "give --pn"),
    ("04.F10", {}, TERMINAL, "missing: meters (meters[0].number, "),
    ("04.F10", {"meters[1].pn": 1}, TERMINAL, "meters[0] is missing"),
    ("04.F10", LISTED | {"meter_count": 3}, TERMINAL, "do not fit"),
    ("C1C", TRIP | {"control_action": "off"}, METER, "control_action cannot hold off"),
    ("C1C", TRIP | {"recovery_delay": 5}, METER, "recovery_delay has no place"),
    ("C1C", TRIP | {"valid_until": "2025-02-30T00:00:00"}, METER, "the calendar has no"),
    ("02010100", {"voltage": 220}, UP, "did you mean voltage_a?"),
    ("02010100", {"voltage_a": "220.55"}, UP, "not a multiple of 0.1"),
    ("02010100", {"voltage_a": 1000}, UP, "out of range"),
    ("02010100", {"voltage_a": "1e999999"}, UP, "cannot hold"),
    ("02010100", {"voltage_a": [1, 2]}, UP, "it takes one value"),
    ("0C.F7", {"ec1": 1, "ec2": 1, "checksum": 1}, TERMINAL | {"up": True}, "checksum is worked out"),
    ("0A.F6", {"group_addresses": [0xEEEE] * 8}, TERMINAL | {"up": True}, "would be read as"),
    ("02010100", {}, {}, "give the address with --device"),
    ("02010100", {}, TERMINAL, "not an address of DL/T 645"),
    ("02010100", {}, METER | {"pn": 1}, "has no pn"),
    ("02010100", {}, METER | {"via": "7-"}, "not a terminal"),
    ("0C.F129", {}, TERMINAL | {"pn": "8-1"}, "--pn takes numbers"),
    ("02.F3", {}, TERMINAL, "only travels up"),
    ("0C.F999", {}, TERMINAL, "no item has the id"),
]


@pytest.mark.parametrize(("id", "fields", "options", "words"), REFUSALS, ids=[case[3] for case in REFUSALS])
def test_what_cannot_be_meant_is_refused(id, fields, options, words):
    with pytest.raises(meterwire.MeterwireError) as refusal:
        meterwire.build(id, fields, **options)
    assert words in str(refusal.value)
    assert not refusal.value.words.zh.isascii()


def test_the_command_prints_hex_and_refuses_options_that_do_nothing():
    done = run("build", "02010100", "--device", "1", "--up", "voltage_a=null")
    assert (done.out, done.err) == (dlt645(0x91, "00010102 ffff", device="0" * 11 + "1").hex(" ").upper() + "\n", "")
    done = run("build", "-", "--pn", "1")
    assert (done.returncode, done.out) == (2, "")
    assert "--pn does not go with -" in done.err
