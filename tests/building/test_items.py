"""`build ID`. The frames that are expected are put together by the standards' rules, or are the standards' examples."""

import pytest

import meterwire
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
    ("04000102", AUTHORITY | {"time_of_day": "08:45:30"}, METER, dlt645(0x14, f"02010004 {SIGNED} 304508")),
    ("C1C", TRIP, METER, dlt645(0x1C, f"{SIGNED} 1a 00 050403020125")),
    ("C1C", TRIP | {"control_action": "直接合闸"}, METER, dlt645(0x1C, f"{SIGNED} 1c 00 050403020125")),
    ("C13", {}, {}, bytes.fromhex("68 aaaaaaaaaaaa 68 13 00 df 16")),
    ("FC03", {"start_address": "6BH", "count": 3}, {"device": 17}, bytes.fromhex("11 03 006b 0003 7687")),
    ("FC03", {"start_address": "0x6B", "count": 3, "transaction": 1}, {"device": 17}, modbus_tcp("11 03 006b 0003")),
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
]


@pytest.mark.parametrize(("id", "fields", "options", "frame"), CASES, ids=[case[0] for case in CASES])
def test_the_frame_is_the_standards(id, fields, options, frame):
    assert meterwire.build(id, fields, **options).hex(" ") == frame.hex(" ")


def test_via_wraps_the_frame_in_a_forwarding_request():
    inner = dlt645(0x11, di("02010100"))
    data = unit(0, 1) + bytes.fromhex("1f 6b 8a 32 1000") + inner + bytes(16)
    assert meterwire.build("02010100", {"via.port": 31}, **METER, via="4401-12345") == request(0x10, data)


UP = METER | {"up": True}
REFUSALS = [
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
    ("02010100", {}, METER | {"via": "7"}, "not a terminal"),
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
