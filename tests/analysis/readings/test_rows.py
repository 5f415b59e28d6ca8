"""Which values give rows, and what tells them apart."""

from collections import Counter, defaultdict

import pytest

from support import captures, frames
from support.modbus_samples import modbus_samples
from support.modbus_talk import framed, packets
from support.readings import bcd, capture, energy, meter_reply, read_rows, reply, request, rows_of, shown
from support.samples import samples

METER = "000012345601"
VOLTAGE = meter_reply("02010100", bcd("2205"))


def modbus_rows(messages, profile):
    return read_rows(captures.pcap(packets(framed(messages))), profile=profile)


def forwarded(frame):
    return reply("10.F1", b"\x02" + len(frame).to_bytes(2, "little") + frame, pn=0)


def meter_read(di, data):
    return reply("10.F9", b"\x02" + bcd(METER) + bytes([5, 4 + len(data)]) + frames.di(di) + data, pn=0)


def test_phase_a_voltage_looks_the_same_from_all_three_protocols():
    instant = reply("0C.F25", bcd("2405170845") + b"\xee" * 32 + bcd("2205") + b"\xee" * 28)
    acrel = [("down", bytes.fromhex("0300500001")), ("up", bytes.fromhex("0302089d"))]
    sfere = [("down", bytes.fromhex("0300060002")), ("up", bytes.fromhex("0304435c8000"))]
    rows = [
        *(row for row in rows_of(instant, VOLTAGE) if row.value is not None),
        *modbus_rows(acrel, "acrel-aem96,vt=1,ct=1"),
        *modbus_rows(sfere, "sfere720"),
    ]
    assert shown(rows, "protocol") == ["gdw3761", "dlt645", "modbus", "modbus"]
    assert shown(rows, "quantity phase tariff period value unit caveat") == 4 * ["voltage A - present 220.5 V -"]
    assert shown(modbus_rows(acrel, "acrel-aem96"), "caveat") == ["secondary_side"]


def test_tariffs_and_settlement_days():
    rows = rows_of(
        meter_reply("0001FF02", bytes(8)), meter_reply("000103FF", bytes(8)), meter_reply("9412", bytes(4), 0x81)
    )
    assert shown(rows, "tariff period") == [
        "0 settlement-2",
        "1 settlement-2",
        "3 present",
        "3 settlement-1",
        "2 settlement-1",
    ]


def test_harmonic_orders_are_in_the_quantity():
    terminal = rows_of(reply("0C.F58", b"\x03" + bytes(30)))
    assert shown(terminal[:4], "quantity phase") == [
        "voltage_thd A",
        "voltage_harmonic_ratio_h2 A",
        "voltage_harmonic_ratio_h3 A",
        "voltage_thd B",
    ]
    assert shown(rows_of(meter_reply("020A0203", bytes(2))), "quantity phase") == ["voltage_harmonic_ratio_h3 B"]


def test_data_from_behind_a_terminal_has_its_meter():
    assert shown(
        rows_of(forwarded(VOLTAGE), meter_read("02010100", bcd("2205"))), "protocol link device meter frame"
    ) == [
        f"dlt645 4401-12345 {METER} {METER} 1",
        f"gdw3761 4401-12345 4401-12345 {METER} 2",
    ]


def test_a_faulty_frame_gives_no_rows_nor_does_what_it_carries():
    def spoiled(frame):
        return frame[:-2] + bytes([frame[-2] ^ 1, 0x16])

    rows = rows_of(energy(), spoiled(energy()), spoiled(forwarded(VOLTAGE)), forwarded(spoiled(VOLTAGE)), energy()[:-3])
    assert shown(rows, "frame") == ["1"]


def test_a_frame_that_does_not_fit_says_so():
    data = bcd("2405170845") + b"\x01" + bcd("0016681668")
    assert shown(rows_of(reply("0C.F129", data + b"\x01"), energy()), "value caveat") == [
        "1668.1668 misfit",
        "1668.1668 -",
    ]


def test_settings_and_what_a_master_writes_are_no_readings():
    write = frames.dlt645(0x14, frames.di("02010100") + bytes(8) + bcd("2205"))
    assert rows_of(write, meter_reply("04000E03", bcd("2640")), request("04.F10", bytes(2))) == []
    echo = bytes.fromhex("060050089d")
    assert modbus_rows([("down", echo), ("up", echo)], "acrel-aem96") == []


def test_a_reply_in_parts_gives_each_value_once():
    first = meter_reply("0001FF00", bcd("00000100") + bcd("00000200"), 0xB1)
    second = meter_reply("0001FF00", bcd("00000300") + b"\x01", 0xB2)
    last = meter_reply("0001FF00", bcd("00000400") + b"\x02", 0x92)
    assert shown(rows_of(first, second, second, last), "tariff value") == ["0 1.00", "1 2.00", "2 3.00", "3 4.00"]


@pytest.mark.parametrize(
    ("filters", "expected"),
    [
        ({"ids": ["0C.F18"]}, ["1 kvar"]),
        ({"ids": ["0C.*"]}, ["1 kW", "1 kvar"]),
        ({"ids": ["0201*"]}, ["2 V", "3 V"]),
        ({"ids": ["10.F1"]}, ["2 V", "2 A"]),
        ({"protocols": ["dlt645"]}, ["2 V", "2 A"]),
        ({"devices": [METER]}, ["2 V", "3 V"]),
        ({"devices": ["4401-12345"], "ids": ["02020100"]}, ["2 A"]),
        ({"problems": True}, ["3 V"]),  # with no request, 10 F9 is ambiguous
    ],
)
def test_filters_keep_only_the_rows_that_match(filters, expected):
    groups = reply("0C.F17", bcd("8123") + frames.unit(1, 18) + bcd("8123"))
    current = meter_reply("02020100", bytes(3), device="000000000002")
    rows = rows_of(groups, forwarded(VOLTAGE + current), meter_read("02010100", bcd("2205")), filters=filters)
    assert shown(rows, "frame unit") == expected


def twins(rows):
    """Rows that differ only in their value, or lack their period."""
    counts = Counter(row._replace(value=None, caveat=None) for row in rows)
    return [row for row, count in counts.items() if count > 1 or not row.period]


@pytest.fixture(scope="module")
def every_row():
    """Of a sample of every definition, by the capture that each came in."""
    found = {"376.1 and 645": read_rows(capture(*(frame for sample in samples() for frame in sample.frames)))}
    talks = defaultdict(list)
    for port, sample in enumerate(modbus_samples(0), 1024):
        talks[sample.profile] += packets(sample.frames(), server=("10.0.0.2", port))
    return found | {name: read_rows(captures.pcap(talk), profile=name or ()) for name, talk in talks.items()}


def test_no_two_rows_of_a_frame_are_alike(every_row):
    assert min(len(every_row[name]) for name in ("376.1 and 645", "acrel-aem96", "sfere720")) > 1000
    assert [row for rows in every_row.values() for row in twins(rows)] == []


def test_a_quantity_has_one_unit_and_is_always_or_never_by_tariff(every_row):
    forms = defaultdict(set)
    for rows in every_row.values():
        for row in rows:
            forms[row.quantity, row.phase].add((row.unit, row.tariff is None))
    assert {key: form for key, form in forms.items() if len(form) > 1} == {}


def test_a_page_of_modbus_history_has_its_time_or_else_its_number():
    def read(address, data):
        return [("down", bytes([3, *address.to_bytes(2), 0, len(data) // 2])), ("up", bytes([3, len(data)]) + data)]

    total = (166816).to_bytes(4)
    talk = read(0x2A00, bytes([0, 0, 0, 16, 5, 24]) + total) + read(0x2A03, total)
    assert shown(modbus_rows(talk, "acrel-aem96"), "time period value") == [
        "2024-05-16T00:00 day 1668.16",
        "- day-2 1668.16",
    ]


def test_a_long_period_and_key_of_a_profile_stay_whole(tmp_path):
    period, key = "日" * 100, "k" * 300
    entry = f'id = "04A00101"; name = "A"; key = "{key}"; format = "XXX.X"; unit = "V"; period = "{period}"'
    (tmp_path / "long.toml").write_text("[[dlt645]]\n" + entry.replace("; ", "\n"), "utf-8")
    rows = rows_of(meter_reply("04A00101", bcd("2205")), profile=tmp_path / "long.toml")
    assert shown(rows, "quantity period value") == [f"{key} {period} 220.5"]
