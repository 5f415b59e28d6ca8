"""The data types of 7.3, what the tables add to them, and the limits."""

from decimal import Decimal

import pytest

from support import dlt698 as d

UNKNOWN = "2e010200"
VOLTAGE = {"id": "20000200", "name": "Voltage"}
TYPES = {
    "03 01": {"bool": True},
    "04 0c a5f0": {"bit_string": [0, 2, 5, 7, 8, 9, 10, 11]},
    "05 fffffffe": {"double_long": -2},
    "06 fffffffe": {"double_long_unsigned": 2**32 - 2},
    "09 02 0102": {"octet_string": "0102"},
    "09 8102 0102": {"octet_string": "0102"},
    "0a 02 6162": {"visible_string": "ab"},
    "0c 03 e794b5": {"utf8_string": "电"},
    "0f ff": {"integer": -1},
    "10 fffe": {"long": -2},
    "11 ff": {"unsigned": 255},
    "12 fffe": {"long_unsigned": 65534},
    "14 fffffffffffffffe": {"long64": -2},
    "15 7fffffffffffffff": {"long64_unsigned": 2**63 - 1},
    "16 03": {"enum": 3},
    "17 3fc00000": {"float32": 1.5},
    "18 3ff8000000000000": {"float64": 1.5},
    "19 07e8051105082d1e01f4": {"date_time": "2024-05-17T08:45:30.500"},
    "1a 07e8051105": {"date": "2024-05-17"},
    "1b 082d1e": {"time": "08:45:30"},
    "1c 07e805ff082d1e": {"date_time_s": "2024-05-**T08:45:30"},
    "1c ffffffffffffff": {"date_time_s": None},
    "50 2000": {"oi": 0x2000},
    "51 20000200": {"oad": VOLTAGE},
    "52 50040200 01 20000200": {"road": {"id": "50040200", "name": "Day freeze", "columns": [VOLTAGE]}},
    "53 43000100": {"omd": {"id": "43000100", "name": "Device: Restart"}},
    "54 01 000f": {"ti": {"time_unit": 1, "units": 15}},
    "55 07 05000012345601": {"tsa": "000012345601"},
    "56 02 abcd": {"mac": "abcd"},
    "57 02 abcd": {"rn": "abcd"},
    "58 00 1101 1105": {"range": {"bounds": 0, "lower": {"unsigned": 1}, "upper": {"unsigned": 5}}},
    "59 ff 23": {"scaler_unit": {"scaler": -1, "unit_code": 35}},
    "5a 09 03": {"rsd": {"selector": 9, "nth_last": 3}},
    "5b 00 20000200": {"csd": VOLTAGE},
    "5c 04 02 0001 0002": {"ms": {"selection": 4, "entries": [1, 2]}},
    "5d 00000001 02abcd": {"sid_with_data": {"sid": 1, "sid_data": "abcd"}},
    "5e 00000001 01ab 01cd": {"sid_mac": {"sid": 1, "sid_data": "ab", "mac": "cd"}},
    "5f 0302080100": {"comdcb": {"baud": 3, "parity": 2, "data_bit_count": 8, "stop_bit_count": 1, "flow_control": 0}},
    "60 01 00 20000200": {"rcsd": {"columns": [VOLTAGE]}},
    "02 02 00 0101 1105": {"structure": [None, {"array": [{"unsigned": 5}]}]},
}


def problems(frame):
    return [(problem["code"], problem["text"]) for problem in d.record(frame)["problems"]]


@pytest.mark.parametrize("data", TYPES)
def test_an_unknown_object_is_read_by_its_tags(data):
    assert d.fields(UNKNOWN, data) == {"value": TYPES[data]}


@pytest.mark.parametrize(
    ("oad", "data", "expected"),
    [
        ("20000200", d.array("12089d"), {"voltage_a": "220.5"}),
        ("20010202", "05fffffc18", {"current_b": "-1.000"}),
        ("20040200", d.array("0500003039", "0500000001"), {"active_power": "1.2345", "active_power_a": "0.0001"}),
        ("200a0201", "1003e7", {"power_factor": "0.999"}),
        ("00100400", d.array("150000000000003039"), {"total": "1.2345"}),
        ("00100203", "0600000064", {"tariff": "2", "value": "1.00"}),
    ],
)
def test_a_known_object_has_our_names_and_units(oad, data, expected):
    assert {key: str(value) for key, value in d.leaves(d.fields(oad, data))} == expected


def test_a_value_that_strays_from_the_table_gets_no_scale():
    assert d.fields("20000200", d.array("1108", "120898")) == {"voltage_a": {"unsigned": 8}, "voltage_b": 220}
    assert d.fields("20000200", "120898") == {"voltage": {"long_unsigned": 2200}}


def test_a_structure_of_another_count_gives_no_member_a_scale():
    sound, longer = (d.structure("120898", "120899", "12089a", "12089b", *more) for more in ((), ["12089c"]))
    assert Decimal("220.3") in dict(d.leaves(d.fields("40300200", sound))).values()
    assert [value for _, value in d.leaves(d.fields("40300200", longer))] == [2200, 2201, 2202, 2203, 2204]


def test_rows_are_named_and_scaled_by_their_own_columns():
    chosen = ["20000201", ["50040200", "00100201", UNKNOWN], "20010201"]
    rows = ["120898", d.array(*d.u32(100, 100)), "0500000064"], ["00", "00", "00"]
    found = d.record(d.frame(f"850301 {d.records('60120300', chosen, *rows)} 0000"))
    values = [
        [pair for pair in d.leaves(row) if pair[0] not in ("id", "name")] for row in found["items"][0]["fields"]["rows"]
    ]
    assert values[0] == [("voltage_a", 220), ("total", 1), ("double_long_unsigned", 100), ("current_a", Decimal("0.1"))]
    assert {value for _, value in values[1]} == {None}


def test_the_limits():
    assert problems(d.reply(UNKNOWN, "0101" * 24 + "00")) == []
    assert problems(d.reply(UNKNOWN, "0101" * 25 + "00")) == [
        ("bad_value", "the values at offset 70 lie more than 24 deep inside one another")
    ]
    fits, exceeds = (d.frame(f"850301 {d.records('60120300', ['20000200'] * count)} 0000") for count in (512, 513))
    assert problems(fits) == []
    assert problems(exceeds) == [("bad_value", "the records at offset 2585 have more than 512 columns")]


@pytest.mark.parametrize(
    ("data", "code"),
    [
        ("01 84ffffffff", "short_data"),
        ("09 82ffff", "short_data"),
        ("09 85ffffffffff", "bad_value"),
        ("09 80", "bad_value"),
        ("07", "bad_value"),
        ("15 ffffffffffffffff", "bad_value"),
        ("1c 07e8021e000000", "bad_value"),
        ("00 00", "extra_data"),
    ],
)
def test_what_cannot_be_read(data, code):
    assert [each for each, _ in problems(d.reply(UNKNOWN, data))] == [code]


def test_countless_rows_of_no_columns_end():
    (item,) = d.record(d.frame("850301 60120300 00 01 84ffffffff 0000"))["items"]
    assert len(item["fields"]["rows"]) <= 1
