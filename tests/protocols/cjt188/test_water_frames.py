import io
import json
from decimal import Decimal

import pytest

import meterwire
from support.frames import gdw3761, unit
from support.local_frames import WATER_METER, cjt188, counted, leaves
from support.readings import read_rows
from support.reference import public_frames
from support.scenes import exchanges, found, log, survey

CLOCK, WHEN = "30450817052420", "2024-05-17T08:45:30"
STATUS = [1, True, 5, 0x42]
WATER = f"78563412 2c 00500100 29 {CLOCK} a542"
HEAT = f"00100000 05 50120000 11 25010000 1a 45230100 35 00680400 2c 507200 254100 583400 {CLOCK} a542"
PRICES, PRICES_SAY = "500300 800100 750400 600200 000900", ["3.50", 180, "4.75", 260, "9.00"]

# fmt: off
VECTORS = [
    *((0x01, id, "", []) for id in ("901F", "D120", "D12B", "8102", "8103", "8104", "8105")),
    (0x81, "901F", WATER, ["123456.78", 0x2C, "0.15000", 0x29, WHEN, *STATUS]),
    (0x81, "901F", HEAT,
     ["10.00", 5, "12.50", 0x11, 1250, 0x1A, "1.2345", 0x35, "468.00", 0x2C, "72.50", "41.25", 3458, WHEN, *STATUS]),
    (0x81, "901F", "78563412 a542", ["123456.78", *STATUS]),
    (0x81, "D120", "78563412 2c", ["123456.78", 0x2C]),
    (0x81, "D12B", "78563412 05", ["123456.78", 5]),
    (0x81, "8102", PRICES, PRICES_SAY),
    (0x81, "8103", "25", [25]),
    (0x81, "8104", "28", [28]),
    (0x81, "8105", "12 00000100 00500300 25870000 a542", [18, "100.00", "350.00", "87.25", *STATUS]),
    (0x09, "8106", "", []),
    (0x89, "8106", "10", [16]),
    (0x03, "810A", "", []),
    (0x83, "810A", "", []),
    (0x04, "A010", f"{PRICES} 15", [*PRICES_SAY, 15]),
    (0x04, "A011", "25", [25]),
    (0x04, "A012", "28", [28]),
    (0x04, "A013", "12 00000100", [18, "100.00"]),
    (0x84, "A013", "12 00000100", [18, "100.00"]),
    (0x04, "A014", "02 0102030405060708", [2, "0102030405060708"]),
    (0x84, "A014", "02", [2]),
    (0x04, "A015", CLOCK, [WHEN]),
    (0x04, "A017", "99", [0x99]),
    (0x2A, "A017", "55", [0x55]),
    (0x04, "A019", "", []),
    (0x15, "A018", "01020304050607", ["07060504030201"]),
    (0x16, "A016", "83670500 2c", ["567.83", 0x2C]),
    *((0x84, id, "", []) for id in ("A011", "A012", "A015", "A019")),
    (0x95, "A018", "", []),
    *((control, "A017", "a542", STATUS) for control in (0x84, 0xAA)),
    (0x84, "A010", "a542", STATUS),
    (0x96, "A016", "a542", STATUS),
]
# fmt: on


def record(data):
    (frame,) = meterwire.decode(data)
    return json.loads(frame.to_json(), parse_float=Decimal)


def fields(*arguments):
    return record(cjt188(*arguments))["items"][0]["fields"]


def codes(data):
    return [problem["code"] for problem in record(data)["problems"]]


@pytest.mark.parametrize(("control", "id", "data", "values"), VECTORS)
def test_a_frame_from_the_standard_in_both_byte_orders(control, id, data, values):
    for high_first in (False, True):
        frame = record(cjt188(control, id, data, high_first=high_first))
        (item,) = frame["items"]
        assert (item["id"], repr(leaves(item["fields"])), frame["problems"]) == (id, repr(values), [])
        assert frame["header"]["high_byte_first"] == high_first


@pytest.mark.parametrize(
    ("code", "key", "value"),
    [
        (0x29, "volume", "0.01234"),
        (0x2C, "volume", "12.34"),
        (0x02, "heat_energy", "0.01234"),
        (0x05, "heat_energy", "12.34"),
        (0x08, "heat_energy", "12340"),
        (0x0A, "heat_energy", "1234000"),
        (0x01, "heat_energy_gj", "12.34e-9"),
        (0x0B, "heat_energy_gj", "12.34e-6"),
        (0x0E, "heat_energy_gj", "0.01234"),
        (0x11, "heat_energy_gj", "12.34"),
        (0x13, "heat_energy_gj", "1234"),
        (0x17, "total_unscaled", "12.34"),
    ],
)
def test_the_unit_code_scales_a_total(code, key, value):
    assert fields(0x81, "D120", f"34120000 {code:02x}")[key] == Decimal(value)


@pytest.mark.parametrize(
    ("power", "flow", "values"), [(0x14, 0x32, ("0.01234", "0.0001234")), (0x17, 0x35, ("12.34", "0.1234"))]
)
def test_the_unit_code_scales_power_and_flow(power, flow, values):
    data = HEAT.replace("25010000 1a 45230100 35", f"34120000 {power:02x} 34120000 {flow:02x}")
    assert [fields(0x81, "901F", data)[key] for key in ("heat_power", "flow_rate")] == [*map(Decimal, values)]


@pytest.mark.parametrize(("filler", "key"), [("00", "clock"), ("ff", "clock"), ("77", "clock_bytes")])
def test_a_meter_without_a_clock_has_no_problem(filler, key):
    frame = cjt188(0x81, "901F", WATER.replace(CLOCK, filler * 7))
    assert (record(frame)["items"][0]["fields"][key], codes(frame)) == (None if key == "clock" else filler * 7, [])


def test_error_replies_cipher_text_and_vendors_identifiers():
    assert leaves(record(cjt188(0xC1, None, "a542"))["items"]) == ["C01", "Error reply", *STATUS]
    assert [codes(cjt188(control, id, "ab" * 16)) for control, id in ((0x89, "901F"), (0x0C, "A017"))] == [
        ["encrypted"]
    ] * 2
    assert (codes(cjt188(0x01, "903F")), codes(cjt188(0x01, "A019"))) == (["unknown_item"], ["unknown_item"])


def test_public_frames():
    rows = [row for row in public_frames("siblings") if row["protocol"] == "cjt188"]
    assert len(rows) > 30
    for row in rows:
        frame = record(bytes.fromhex(row["hex"]))
        (item,) = frame["items"]
        assert (item["id"], frame["direction"]) == (row.get("id", item["id"]), row["direction"])
        assert not frame["problems"] or "tables" in row["note"], row
        values = (Decimal(value) for value in leaves(item["fields"]) if str(value).replace(".", "").isdigit())
        assert all(Decimal(str(value)) in values for value in row.get("values", [])), row


def requests_of(*frames):
    return [frame.request for frame in meterwire.read(io.BytesIO(log(*enumerate(frames))))][1:]


def test_pairing():
    read, reply = cjt188(0x01, "901F"), cjt188(0x81, "901F", WATER, kind=0x25)
    assert requests_of(read, reply, reply) == [1, None]
    assert requests_of(cjt188(0x01, "901F", device="AA" * 7), reply) == [1]
    assert requests_of(cjt188(0x01, "901F", device="11002024051702"), reply) == [None]
    assert requests_of(cjt188(0x01, "D120"), reply, cjt188(0xC1, None, "0000")) == [None, 1]
    assert requests_of(cjt188(0x01, "901F", seq=7), reply) == [1]
    assert requests_of(cjt188(0x15, "A018", "01020304050607"), cjt188(0x95, "A018", device="07060504030201")) == [1]


def test_a_late_reply_does_not_confirm_the_next_command():
    opening, closing = cjt188(0x04, "A017", "55", seq=1), cjt188(0x04, "A017", "99", seq=2)
    assert requests_of(opening, closing, cjt188(0x84, "A017", "0000", seq=1)) == [None, 1]
    assert requests_of(closing, cjt188(0x84, "A017", "0000", seq=1)) == [None]


def rows(*frames):
    found = read_rows(log(*enumerate(frames)))
    return [(row.meter, row.quantity, row.period, row.value, row.unit) for row in found]


def test_volumes_and_heat_are_readings():
    assert rows(cjt188(0x81, "901F", WATER), cjt188(0x81, "D121", "00100000 0e")) == [
        (WATER_METER, "volume", "present", Decimal("123456.78"), "m³"),
        (WATER_METER, "volume", "settlement-1", Decimal("0.15"), "m³"),
        (WATER_METER, "heat_energy_gj", "month-2", Decimal("0.01"), "GJ"),
    ]
    assert [row[1:] for row in rows(cjt188(0x81, "901F", HEAT))[:2]] == [
        ("heat_energy", "settlement-1", 10, "kWh"),
        ("heat_energy_gj", "present", Decimal("12.5"), "GJ"),
    ]


def test_a_value_in_no_known_unit_or_of_an_absent_sensor_is_no_reading():
    odd = [
        cjt188(0x81, "901F", "78563412 0000"),
        cjt188(0x81, "D120", "78563412 00"),
        cjt188(0x81, "D120", "33333333 2c"),
    ]
    assert len(rows(*odd, cjt188(0x81, "D120", "01000000 2c"))) == 1


def test_a_meter_behind_a_terminal():
    forwarded = gdw3761(0x10, unit(0, 1) + b"\2" + counted(b"\xfe\xfe" + cjt188(0x81, "901F", WATER), 2))
    assert rows(forwarded)[0][:4] == (WATER_METER, "volume", "present", Decimal("123456.78"))


@pytest.mark.parametrize(
    ("reply", "outcome"),
    [
        (cjt188(0x84, "A017", "0100"), "confirmed"),
        (cjt188(0x84, "A017", "0000"), "unknown"),
        (cjt188(0x84, "A017"), "unknown"),
        (cjt188(0x84, "A017", "0300"), "failed"),
        (cjt188(0xC4, None, "0000"), "refused"),
    ],
)
def test_a_valve_command_has_an_outcome(reply, outcome):
    summary = survey(exchanges((cjt188(0x04, "A017", "99"), reply)))
    (command,) = [finding for finding in summary.findings() if finding.code == "control"]
    assert (command.device, command.outcome, "close" in command.text.en) == (WATER_METER, outcome, True)


def test_a_volume_that_falls_is_found():
    read = cjt188(0x01, "901F")
    replies = [cjt188(0x81, "901F", f"{total} 2c 00000000 2c {'00' * 7} 0000") for total in ("00500000", "00400000")]
    assert found(survey(exchanges(*((read, reply) for reply in replies)))) == [("energy_backwards", WATER_METER, 1)]
