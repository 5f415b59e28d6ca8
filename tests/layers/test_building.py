"""Frames built from keyword arguments, against bytes put together by the standards' rules."""

import datetime
import random

import pytest
from scapy.fields import RawVal
from scapy.packet import Raw, fuzz

import meterwire
from meterwire.layers import DLT645, GDW3761, UnknownItem
from support.definitions import vectors
from support.frames import di, dlt645, gdw3761, gdw3761_around, unit

TERMINAL = {"region": "4401", "terminal": 12345}
METER = {"address": "12345601"}
ENERGY, VOLTAGE = GDW3761.layer("0C.F129"), DLT645.layer("02010100")
ENERGY_DATA = "4508170524 02 6816681600 0100001000 eeeeeeeeee"
ENERGY_FRAME = gdw3761(0x0C, unit(2, 129) + bytes.fromhex(ENERGY_DATA))
VOLTAGE_FRAME = dlt645(0x91, di("02010100") + b"\x01\x22")


def energy_frame(data):
    return gdw3761(0x0C, unit(2, 129) + bytes.fromhex(data))


def test_the_header_counts_and_checksum_are_filled_in():
    values = {"total": 1668.1668, "tariffs": ["1000.0001", None]}
    item = ENERGY(pn=2, read_at=datetime.datetime(2024, 5, 17, 8, 45), forward_active_energy=values)
    assert bytes(GDW3761(**TERMINAL) / item) == bytes(GDW3761(**TERMINAL, items=[item])) == ENERGY_FRAME


@pytest.mark.parametrize(
    ("frame", "expected"),
    [
        (GDW3761(**TERMINAL), gdw3761(0x00, unit(0, 1), control=0x00)),
        (
            GDW3761(**TERMINAL) / GDW3761.layer("0C.F25", "down")(pn=1) / GDW3761.layer("0C.F2", "down")(),
            gdw3761(0x0C, unit(1, 25) + unit(0, 2), control=0x4B),
        ),
        (
            GDW3761(**TERMINAL) / GDW3761.layer("02.F1")(),
            gdw3761(0x02, unit(0, 1), control=0xC9, seq=0x70, master=0),
        ),
        (  # 17 May 2024 is a Friday: 5 in the top bits of the month
            GDW3761(**TERMINAL) / GDW3761.layer("05.F31", "down")(new_time="2024-05-17T08:45:30"),
            gdw3761(0x05, unit(0, 31) + bytes.fromhex("30450817a524") + bytes(16), control=0x4A, seq=0x70),
        ),
        (
            GDW3761(**TERMINAL, ec1=3, pfc=9, sent_at="---17T08:45:30") / GDW3761.layer("00.F1")(),
            gdw3761(0x00, unit(0, 1) + bytes.fromhex("0300 093045081700"), control=0xA0, seq=0xE0),
        ),
        (
            GDW3761(**TERMINAL) / UnknownItem(id="A4.F9", pn=1, raw=b"ab"),
            gdw3761(0xA4, unit(1, 9) + b"ab", control=0x4B),
        ),
        (GDW3761(**TERMINAL, afn=0xA4) / Raw(b"abcd"), gdw3761(0xA4, b"abcd", control=0x4B)),
        (DLT645(**METER, di="02010100"), dlt645(0x11, di("02010100"))),
        (DLT645(**METER, di="9010", wakeup=2), b"\xfe\xfe" + dlt645(0x01, di("9010"))),
        (DLT645(**METER, di="02010100", function=0x12), dlt645(0x12, di("02010100") + b"\x01")),
        (DLT645(function="Read address"), dlt645(0x13, device="AAAAAAAAAAAA")),
        (DLT645(**METER) / VOLTAGE(voltage_a=220.1), VOLTAGE_FRAME),
        (DLT645(**METER) / VOLTAGE(voltage_a=None), dlt645(0x91, di("02010100") + b"\xff\xff")),
        (DLT645(**METER) / VOLTAGE(voltage_a=RawVal(b"\xab")), dlt645(0x91, di("02010100") + b"\xab")),
        (DLT645(**METER) / DLT645.layer("C11", "error")(errors={"no_data": True}), dlt645(0xD1, "02")),
        (
            DLT645(**METER)
            / DLT645.layer("C14", "down")(password_level=2, password="123456")
            / DLT645.layer("04000102")(time_of_day="08:45:30"),
            dlt645(0x14, "02010004 02563412 00000000 304508"),
        ),
    ],
    ids=lambda value: value.hex() if isinstance(value, bytes) else "",
)
def test_what_is_left_out_follows_from_the_rest(frame, expected):
    assert bytes(frame).hex() == expected.hex()


def test_an_event_gives_its_record_the_code_and_the_length():
    event = GDW3761.layer("ERC14")(power_off_at="2024-05-17T08:00", power_on_at="2024-05-17T08:45")
    frame = GDW3761(**TERMINAL) / GDW3761.layer("0E.F1")(end_pointer=1, events=[event])
    assert bytes(frame) == gdw3761(0x0E, unit(0, 1) + bytes.fromhex("00000001 0e0a 0008170524 4508170524"))


def test_a_frame_can_be_the_content_of_another():
    frame = GDW3761(**TERMINAL) / GDW3761.layer("10.F1")(port=2, content=DLT645(**METER) / VOLTAGE(voltage_a=220.1))
    assert bytes(frame) == gdw3761(0x10, unit(0, 1) + bytes([2, 18, 0]) + VOLTAGE_FRAME)


def test_values_that_are_given_stay_even_if_wrong():
    item = ENERGY(pn=2, tariff_count=9, forward_active_energy={"tariffs": [1]})
    data = bytes(GDW3761(**TERMINAL, length=5, checksum=0) / item)
    assert (data[1:5].hex(), data[23], len(data), data[-2]) == ("16001600", 9, 36, 0)


def test_a_count_alone_gives_that_many_elements():
    assert bytes(ENERGY(tariff_count=2)) == bytes.fromhex("0000010100 02") + bytes(15)


def test_an_empty_list_gives_the_count_that_stands_for_none():
    """Harmonics run from the 2nd to the Nth, so with none N is 1."""
    assert bytes(GDW3761.layer("0D.F124")(frozen_at="2024-05-17"))[:4].hex() == "17052401"


def test_lengths_counts_and_checksums_follow_an_edit():
    frame = GDW3761(ENERGY_FRAME)
    frame.total = 7
    frame.tariffs.append(5)
    assert bytes(frame) == energy_frame("4508170524 03 0000070000 0100001000 eeeeeeeeee 0000050000")
    assert frame.to_dict()["items"][0]["fields"]["tariff_count"] == 3
    assert bytes(eval(frame.command())) == bytes(frame)


def test_an_edit_inside_an_embedded_frame_mends_both_frames():
    frame = GDW3761(gdw3761(0x10, unit(0, 1) + bytes([2, 18, 0]) + VOLTAGE_FRAME))
    frame[DLT645].items = [DLT645.layer("02020100")(current_a=-1.5)]
    assert bytes(frame) == gdw3761(0x10, unit(0, 1) + bytes([2, 19, 0]) + dlt645(0x91, di("02020100") + b"\0\x15\x80"))


def test_the_header_follows_new_items_and_new_counters():
    frame = GDW3761(ENERGY_FRAME)
    frame.items = [GDW3761.layer("00.F2")()]
    frame.ec2 = 1
    assert bytes(frame) == gdw3761(0x00, unit(0, 2) + b"\0\1", control=0xA8)


def test_items_share_an_identifier_for_as_long_as_it_names_them():
    frame = GDW3761(gdw3761(0x0C, "0301 0103", control=0x4B))
    assert [(item.id, item.pn) for item in frame.items] == [("0C.F25", 1), ("0C.F25", 2)]
    frame.items[1].pn = 9
    assert bytes(frame) == gdw3761(0x0C, unit(1, 25) + unit(9, 25), control=0x4B)


def test_a_wrong_checksum_stays_until_it_is_deleted():
    frame = DLT645(VOLTAGE_FRAME[:-2] + b"\x00\x16")
    assert bytes(frame)[-2] == 0
    del frame.checksum
    assert bytes(frame) == VOLTAGE_FRAME


def test_a_new_value_replaces_invalid_digits():
    frame = DLT645(dlt645(0x91, di("02010100") + b"\x1a\x22"))
    assert frame.voltage_a is None
    frame.voltage_a = 220.1
    assert bytes(frame) == VOLTAGE_FRAME


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: VOLTAGE(voltage_a=220.15), "voltage_a: 220.15 is not a multiple of 0.1"),
        (lambda: VOLTAGE(voltage_a=1000), "voltage_a: 1000 is out of range"),
        (lambda: VOLTAGE(voltage_a=-1), "voltage_a: -1 is below zero"),
        (lambda: VOLTAGE(voltage_a="high"), "voltage_a: 'high' is not a number"),
        (lambda: ENERGY(read_at="2023-02-29T00:00"), "read_at: the calendar has no 2023-02-29"),
        (lambda: ENERGY(read_at="noon"), "not a time of the form 2000-01-01T00:00"),
        (lambda: ENERGY(forward_active_energy={"tariffs": [0] * 256}), "tariff_count cannot hold 256"),
        (lambda: GDW3761() / ENERGY(pn=2041), "no identifier has pn 2041"),
        (lambda: GDW3761(pfc=1, tpv=False), "pfc has no place in the layout"),
        (lambda: DLT645.layer("C1C", "down")(control_action="trip", recovery_delay=5), "recovery_delay has no place"),
        (lambda: DLT645(address=12), "address: 12 is not a string"),
        (lambda: DLT645(di="201"), "di: '201' is not a string of 8 hex digits"),
        (lambda: DLT645(function="Read"), "may be 1 or 17"),
        (lambda: DLT645() / VOLTAGE() / VOLTAGE(), "a 645 frame has one item, not 2"),
        (lambda: DLT645() / Raw(bytes(300)), "length cannot hold 304"),
    ],
)
def test_a_value_that_cannot_be_sent_is_refused(build, message):
    with pytest.raises(ValueError, match=message):
        bytes(build())


@pytest.mark.parametrize(
    ("frame", "id"), [(GDW3761, "0C.F999"), (GDW3761, "F25"), (DLT645, "99999999"), (DLT645, "C07")]
)
def test_an_item_that_no_definition_has_is_refused(frame, id):
    with pytest.raises(meterwire.MeterwireError, match=f"has no item '{id}'"):
        frame.layer(id)


def test_sets_of_values_give_sets_of_frames():
    frames = GDW3761(terminal=[1, 2]) / GDW3761.layer("0C.F25", "down")(pn=(1, 3))
    assert [(frame.terminal, frame.pn) for frame in frames] == [(t, pn) for t in (1, 2) for pn in (1, 2, 3)]


def test_the_values_of_a_table_build_a_unit_that_gives_them_back():
    """Spare bits and the choice of an exponent are not in the values, so the bytes may differ from the table's."""
    for id, side, data, fields, edition in vectors("gdw3761"):
        if id[:2] in ("0E", "10", "ER"):  # their records name inner items
            continue
        edition = edition or meterwire.decode(gdw3761_around(id, side, data))[0].edition
        frame = GDW3761(edition=edition) / GDW3761.layer(id, side, edition)(**fields)
        [decoded] = meterwire.decode(bytes(frame), edition=edition or ())
        assert decoded.items[0].fields == fields, id


@pytest.mark.parametrize(
    "frame",
    [
        GDW3761() / ENERGY(),
        GDW3761() / GDW3761.layer("04.F10", "down")(),
        GDW3761() / GDW3761.layer("0C.F5")(),
        GDW3761() / GDW3761.layer("0E.F1")(),
        DLT645(more=False) / DLT645.layer("03110001")(),
    ],
    ids=lambda frame: frame.items[0].id,
)
def test_fuzz_varies_the_values_inside_a_sound_frame(frame):
    random.seed(0)
    fuzzed = fuzz(frame)
    decoded = [meterwire.decode(bytes(fuzzed))[0] for _ in range(10)]
    assert {item.id for each in decoded for item in each.items} == {frame.items[0].id}
    assert not {"short_data", "extra_data"} & {problem.code for each in decoded for problem in each.problems}
    assert len({repr(each.items[0].fields) for each in decoded}) > 5
    assert "<RandValue>" in fuzzed.show(dump=True)


def test_fuzz_leaves_what_is_set():
    assert {DLT645(bytes(fuzz(DLT645(**METER) / VOLTAGE()))).address for _ in range(5)} == {"000012345601"}
