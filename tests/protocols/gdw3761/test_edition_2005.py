import json
from decimal import Decimal

import pytest

import meterwire
from meterwire.layout.walk import fixed_size
from meterwire.protocols.gdw3761.edition2005 import chapter
from support.frames import gdw3761, unit
from support.local_frames import leaves
from support.readings import read_rows
from support.reference import public_frames
from support.scenes import log

READ_AT, WHEN, PW = "4508170524", "2024-05-17T08:45", "5555"
METER = "03 02 42 01 010203040506 000000000000 49"

SIZES = {
    0x04: {1: 6, 3: 40, 7: 6, 8: 16, 9: 4, 12: 3, 16: 32, 21: 25, 22: 56, 24: 1, 25: 8, 26: 27, 33: 4, 60: 44, 62: 5,
           73: 27, 81: 2},
    0x05: {12: 3},
    0x0C: {1: 30, 25: 51, 27: 28},
    0x0D: {28: 7, 29: 37, 31: 60, 36: 6, 37: 36},
    None: {8: 7, 9: 24, 10: 24, 11: 23, 12: 6, 13: 7, 17: 23, 20: 8, 24: 13, 25: 13, 26: 13, 27: 16, 28: 17, 29: 17,
           30: 12},
}  # fmt: skip
"""As the implementations have them."""


def up(afn, id, data, protocol=1):
    return gdw3761(afn, id + bytes.fromhex(data), protocol=protocol)


def down(afn, id, data=""):
    return gdw3761(afn, id + bytes.fromhex(data), control=0x4A, protocol=1)


def record(data, **options):
    (frame,) = meterwire.decode(data, **options)
    return json.loads(frame.to_json(), parse_float=Decimal)


def codes(found):
    return [problem["code"] for problem in found["problems"]]


def test_sizes():
    found = {
        afn: {fn: fixed_size(chapter(afn)[fn].down if afn in (4, 5) else chapter(afn)[fn].up) for fn in sizes}
        for afn, sizes in SIZES.items()
    }
    assert found == SIZES


INSTANT = f"{READ_AT} {'005001' * 4} {'002500' * 4} {'8509' * 4} {'0522' * 3} 2512 2592 0005 1000"
CURRENTS = ["12.25", "-12.25", "5.00", "0.10"]


@pytest.mark.parametrize(
    ("frame", "values"),
    [
        (down(4, unit(0, 7), f"01000040 3023 {PW}"), [1, 31, "23:30"]),
        (down(4, unit(0, 9), f"03020100 {PW}"), [3, 2, 1, 0]),
        (down(4, unit(0, 10), f"01 {METER} {PW}"), [1, 3, 2, 0x42, 1, "060504030201", "00" * 6, 4, 6, 2]),
        (down(4, unit(0, 21), f"10{'00' * 22}d3 04 {PW}"), [1, 2, *[1] * 44, 4, 14, 4]),
        (down(4, unit(1, 25), f"6400 2800 0022 50 02 {PW}"), [100, 40, "220.0", "5.0", 2]),
        (down(4, unit(1, 27), f"02 5901 5a03 {PW}"), [2, 89, 1, 90, 3]),
        (down(4, unit(0, 62), f"02 3c00 03 0a {PW}"), [2, 60, 3, 10]),
        (down(5, unit(1, 12), f"05 90 0a {PW}"), [5, -10, 10]),
        (down(0x0A, unit(0, 10)), []),
        (
            up(0x0C, unit(1, 25), INSTANT),
            [WHEN, *["1.5000"] * 4, *["0.2500"] * 4, *["0.985"] * 4, *["220.5"] * 3, *CURRENTS],
        ),
        (up(0x0D, unit(1, 92), f"{READ_AT} 01 02 2512 2592"), [WHEN, 1, 15, 2, *CURRENTS[:2]]),
        (up(0x0D, unit(1, 28), "160524 0a00 1400"), ["2024-05-16", 10, 20]),
    ],
)
def test_a_unit(frame, values):
    found = record(frame)
    assert (found["edition"], leaves(found["items"][0]["fields"]), codes(found)) == (2005, values, [])


def test_an_event_has_a_point_of_one_byte():
    found = record(up(0x0E, unit(0, 1), f"01000001 190d {READ_AT} 85 41 2512 0005 1000"))
    (event,) = found["items"][0]["fields"]["events"]
    assert (event["pn"], event["began"], event["current_a"], codes(found)) == (5, 1, Decimal("12.25"), [])


def test_da2_has_a_bit_for_each_group():
    assert record(up(0x0C, bytes([0x01, 0x04, 1, 3]), INSTANT))["items"][0]["pn"] == 17
    assert [item["pn"] for item in record(up(0x0C, bytes([0x02, 0x05, 1, 3]), INSTANT * 2))["items"]] == [2, 18]


def test_where_both_fit_with_different_values_the_user_chooses():
    frame = up(0x0C, bytes([0x01, 0x04, 1, 2]), "5012")  # 0C.F17, of point 17 or 25
    found = record(frame)
    assert (codes(found), found.get("edition"), found["items"][0]["pn"]) == (["ambiguous"], None, 17)
    for year, pn in ((2005, 17), (2009, 25)):
        found = record(frame, edition=[str(year)])
        assert (codes(found), found["edition"], found["items"][0]["pn"]) == ([], year, pn)


def test_the_layouts_of_376_are_tried_next_but_not_the_other_way_round():
    assert codes(record(down(4, unit(0, 12), f"0f0f {PW}"))) == []
    assert codes(record(up(0x0C, unit(1, 25), INSTANT, protocol=2))) == ["short_data"]


def test_a_layout_with_one_source_has_a_caveat_and_its_hour_dates_nothing():
    frame = up(0x0C, unit(1, 100), "92 2512 0005")
    assert record(frame)["items"][0]["caveats"] == ["unconfirmed_layout"]
    assert [(row.time, row.value, row.caveat) for row in read_rows(log((0, frame)))] == [
        (None, Decimal(value), "unconfirmed_layout") for value in ("12.25", "5.00")
    ]


def test_the_meter_list_names_the_meter_of_a_reading():
    frames = up(0x0A, unit(0, 10), f"01 {METER}"), up(0x0C, unit(2, 25), INSTANT)
    assert {row.meter for row in read_rows(log(*enumerate(frames)))} == {"060504030201"}


def test_of_the_public_frames_only_vendors_functions_are_left():
    frames = [record(bytes.fromhex(row["hex"])) for row in public_frames("gdw3761")]
    old = [found for found in frames if found["header"].get("protocol_id") == 1]
    assert (len(old), {found["header"]["afn"] for found in old if found["problems"]}) == (34, {0x11, 0x94, 0xF1})
    assert sum(not found["problems"] for found in old) == 28
