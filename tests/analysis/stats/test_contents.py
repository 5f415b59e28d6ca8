"""clock_drift, missing_data, energy_backwards and event."""

import datetime

import pytest

from support.frames import di, dlt645, modbus_rtu, unit
from support.scenes import METER, TERMINAL, Scene, answer, bcd, clock, exchanges, found, read, registers, survey, texts

DAY = 86400
FELL = [("energy_backwards", TERMINAL, 1)]


def meter_says(*items, **options):
    return survey(exchanges(*((read(identifier), answer(identifier, data)) for identifier, data in items), **options))


def terminal_says(afn, *units):
    scene = Scene()
    for second, data in enumerate(units):
        scene.reply(second, afn, data)
    return scene


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(("error", "limit", "expected"), [(180, 180, 0), (181, 180, 1), (31, 30, 1)])
def test_a_clock_may_be_off_by_the_threshold(sign, error, limit, expected):
    summary = Scene().tell(0, data=clock(sign * error)).survey(drift=limit)
    assert found(summary) == [("clock_drift", TERMINAL, 1)] * expected
    assert all(("fast" if sign > 0 else "slow") in text for text in texts(summary))


def test_clocks_keep_chinas_time_unless_a_zone_is_given():
    scene = Scene().tell(0, data=clock(-8 * 3600))
    assert texts(scene.survey()) == ["Its clock is 8 h slow at worst, in 1 reading. Is --timezone right?"]
    assert scene.found(timezone=datetime.UTC) == []


def test_a_slow_reply_is_no_slow_clock():
    assert Scene().poll(0, request=unit(0, 2), reply=unit(0, 2) + clock(0), delay=200).found() == []


@pytest.mark.parametrize(("form", "expected"), [("%Y-%m-%d %H:%M:%S ", 1), ("%H:%M:%S ", 1), ("", 0)])
def test_a_meters_time_of_day_is_checked_where_the_log_has_times(form, expected):
    assert found(meter_says(("04000102", clock(600, "SMH")), form=form)) == [("clock_drift", METER, 1)] * expected
    assert found(meter_says(("04000102", clock(5, "SMH")), form=form)) == []


def test_a_meters_date_is_checked():
    assert found(meter_says(("04000101", b"\x05" + clock(0, "dmy")))) == []
    assert found(meter_says(("04000101", b"\x04" + clock(-DAY, "dmy")))) == [("clock_drift", METER, 1)]


def test_midnight_between_a_clock_and_the_capture_is_no_drift():
    midnight = 15 * 3600 + 14 * 60 + 25
    assert Scene().send(midnight + 2, True, answer("04000102", clock(midnight - 2, "SMH"))).found() == []


def test_a_whole_reading_is_missing():
    absent = clock(0, "MHdmy") + b"\x01" + b"\xee" * 10
    summary = terminal_says(0x0C, unit(2, 129) + absent + unit(3, 129) + registers(5) + unit(4, 129) + absent).survey()
    assert texts(summary) == ["Gave no value in 2 readings at p2, p4, first 0C.F129 (Forward active energy)."]
    assert found(meter_says(("02010100", b"\xff\xff"))) == [("missing_data", METER, 1)]


def test_unused_phases_tariffs_and_quantities_are_not_missing():
    unused = [("0201FF00", bcd(220, 2, 1) + b"\xff" * 4), ("02010200", b"\xff\xff"), ("00010400", b"\xff" * 4)]
    assert found(meter_says(*unused, ("00050000", b"\xff" * 4))) == []
    curve = clock(0, "MHdmy") + b"\x01\x02"
    assert terminal_says(0x0D, unit(1, 90) + curve + b"\xee" * 4).found() == []
    assert terminal_says(0x0D, unit(1, 89) + curve + bcd(220, 2, 1) + b"\xee" * 2).found() == []
    assert terminal_says(0x0D, unit(1, 89) + curve + b"\xee" * 4).found() == [("missing_data", TERMINAL, 1)]


@pytest.mark.parametrize(
    ("later", "limit", "expected"), [(100, 0, []), (99.9999, 0, FELL), (99, 1, []), (98.9, 1, FELL)]
)
def test_a_register_may_not_fall_by_more_than_the_threshold(later, limit, expected):
    scene = terminal_says(0x0C, unit(1, 129) + registers(100), unit(1, 129) + registers(later, at=900))
    assert scene.found(fall=limit) == expected


def test_a_fall_names_both_values_and_both_frames():
    (finding,) = meter_says(("00010000", bcd(100, 4, 2)), ("0001FF00", bcd(90, 4, 2) * 2)).findings()
    assert finding.text.en.endswith("from 100.00 to 90.00 kWh.")
    assert (finding.first, finding.frames) == (4, (2, 4))


def test_other_points_periods_tariffs_and_resolutions_are_other_registers():
    assert (
        terminal_says(
            0x0C, *(unit(*at) + registers(9 - n) for n, at in enumerate([(1, 129), (2, 129), (1, 137)]))
        ).found()
        == []
    )
    items = ["00010000", "00010100", "00010200", "00010001", "00010002", "00150000", "00020000"]
    assert found(meter_says(*((item, bcd(100 - n, 4, 2)) for n, item in enumerate(items)))) == []
    assert found(meter_says(("000100FF", b"".join(bcd(100 - n, 4, 2) for n in range(13))))) == []
    assert found(meter_says(("00600000", bcd(100.0099, 5, 4)), ("00010000", bcd(100, 4, 2)))) == []


def test_combined_energy_may_fall():
    for item in "00000000", "00030000":
        assert found(meter_says((item, bcd(100, 4, 2)), (item, bcd(90, 4, 2)))) == []


@pytest.mark.parametrize(
    ("before", "after", "falls"), [(999_999.5, 0.3, 0), (99_999.5, 0.3, 0), (899_999, 0.3, 1), (999_999, 500_000, 1)]
)
def test_rollover_is_no_fall(before, after, falls):
    assert len(found(meter_says(("00010000", bcd(before, 4, 2)), ("00010000", bcd(after, 4, 2))))) == falls


def test_a_cleared_meter_begins_anew():
    clear = dlt645(0x1A, b"\x02" + bytes(7)), dlt645(0x9A)
    high, low = ((read("00010000"), answer("00010000", bcd(value, 4, 2))) for value in (100, 0))
    assert found(survey(exchanges(high, clear, low))) == [("control", METER, 1)]


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize(("later", "expected"), [(110, []), (90, FELL)])
def test_freezes_are_compared_by_their_days_in_whatever_order_they_are_read(order, later, expected):
    days = [unit(1, 161) + clock(day * DAY, "dmy") + registers(value) for day, value in ((-2, 100), (-1, later))]
    assert terminal_says(0x0D, *days[::order]).found() == expected


def test_a_curve_is_followed_point_by_point_and_may_be_read_twice():
    def curve(*values):
        return unit(1, 101) + clock(-DAY, "MHdmy") + bytes([1, len(values)]) + b"".join(bcd(v, 4, 2) for v in values)

    assert terminal_says(0x0D, curve(1, 2, 3), curve(1, 2, 3)).found() == []
    assert terminal_says(0x0D, curve(1, 3, 2, 4), curve(1, 3, 2, 4)).found() == FELL


def test_what_a_terminal_reads_from_a_meter_is_the_meters():
    def reading(value):
        return unit(0, 9) + b"\x02" + bcd(int(METER), 6) + b"\x05\x08" + di("00010000") + bcd(value, 4, 2)

    assert terminal_says(0x10, reading(100), reading(90)).found() == [("energy_backwards", METER, 1)]


def test_modbus_ratios_that_are_learned_midway_are_no_fall():
    def energy(raw):
        return modbus_rtu("01 03 007e 0002"), modbus_rtu(b"\x01\x03\x04" + raw.to_bytes(4, "big"))

    ratios = modbus_rtu("01 03 0004 0002"), modbus_rtu("01 03 04 0005 0001")  # 0.5 and 1
    assert found(survey(exchanges(energy(1000), ratios, energy(1001)), profile=["acrel-aem96"])) == []
    assert found(survey(exchanges(energy(2**32 - 5), energy(3)), profile=["acrel-aem96"])) == []
    assert found(survey(exchanges(energy(1000), energy(999)), profile=["acrel-aem96"])) == [
        ("energy_backwards", "1", 1)
    ]


def test_events_are_counted_by_kind_and_once_each():
    def outage(at):
        return b"\x0e\x0a" + clock(at, "MHdmy") + clock(at + 60, "MHdmy")

    head, change = unit(0, 1) + bytes(4), b"\x04\x07" + clock(0, "MHdmy") + b"\x01\x01"
    scene = terminal_says(
        0x0E, head + outage(-900) + change, head + outage(-900) + outage(-300), head + b"\xc8\x01\x00"
    )
    assert texts(scene.survey()) == [
        "Reported ERC14 (Terminal power failure or return) twice, first dated 2024-05-17T08:30.",
        "Reported ERC4 (Status input changed) once, dated 2024-05-17T08:45.",
        "Reported ERC200 once.",
    ]


def test_a_meters_event_record_counts_once_and_an_empty_one_not_at_all():
    outage = clock(-900) + clock(-600)
    assert found(meter_says(("03110001", outage), ("03110002", outage), ("03110003", bytes(12)))) == [
        ("event", METER, 1)
    ]


def test_a_meters_active_report_names_its_events():
    report = (1 << 10).to_bytes(12, "little") + b"\xaa\x01\xaa"
    (text,) = texts(meter_says(("04001501", report), ("04001501", report)))
    assert "cover" in text


@pytest.mark.parametrize(
    ("later", "text"),
    [
        (registers(101, (70, 31)), "tariff 2, from 40.0000 to 31.0000 kWh"),
        (registers(90, (55, 35)), "energy), from 100.0000 to 90.0000 kWh"),
    ],
)
def test_a_tariff_falls_beside_its_total_or_with_it(later, text):
    summary = terminal_says(0x0C, unit(1, 129) + registers(100, (60, 40)), unit(1, 129) + later).survey()
    assert found(summary) == FELL
    assert text in texts(summary)[0]


def test_a_tariff_in_a_block_is_the_register_that_is_read_alone():
    block = b"".join(bcd(value, 4, 2) for value in (100, 10, 20, 30, 40))
    assert found(meter_says(("0001FF00", block), ("00010200", bcd(20, 4, 2)))) == []
    assert found(meter_says(("0001FF00", block), ("00010200", bcd(19, 4, 2)))) == [("energy_backwards", METER, 1)]


@pytest.mark.parametrize(
    ("read_at", "meter", "text"),
    [
        (-35, -35, None),
        (-21635, -21600, None),  # read six hours ago
        (-1235, 0, None),  # the terminal is slow
        (-35, -635, "A meter's clock at p3 is 10 min slow"),
        (-21635, -21635 + 659, "A meter's clock at p3 is 10 min fast"),
    ],
)
@pytest.mark.parametrize(("fn", "rest"), [(162, b""), (27, b"\xee" * 49)])
def test_a_meters_clock_is_compared_with_the_time_of_reading(fn, rest, read_at, meter, text):
    summary = terminal_says(0x0C, unit(3, fn) + clock(read_at, "MHdmy") + clock(meter) + rest).survey()
    assert found(summary) == [("clock_drift", TERMINAL, 1)] * bool(text)
    assert all(text in sentence for sentence in texts(summary))


def test_a_wrong_date_is_told_in_days():
    assert "1 day slow" in texts(meter_says(("04000101", b"\x04" + clock(-DAY, "dmy"))))[0]


def holding_registers(*reads, profile):
    pairs = [
        (modbus_rtu(f"01 03 {start:04x} {len(data) // 2:04x}"), modbus_rtu(f"01 03 {len(data):02x} {data.hex()}"))
        for start, data in reads
    ]
    return found(survey(exchanges(*pairs), profile=[profile]))


@pytest.mark.parametrize(("before", "after", "falls"), [(10000, 9000, 1), (9000, 10000, 0), (2**32 - 5, 3, 0)])
def test_a_modbus_register_falls(before, after, falls):
    reads = (0x7E, before.to_bytes(4)), (0x7E, after.to_bytes(4))
    assert holding_registers(*reads, profile="acrel-aem96") == [("energy_backwards", "1", 1)] * falls


@pytest.mark.parametrize(("minute", "off"), [(45, 0), (35, 1)])
def test_a_modbus_clock(minute, off):
    reply = bytes([24, 5, 17, 8, minute, 35, 5, 0])
    assert holding_registers((0x6B4, reply), profile="sfere720") == [("clock_drift", "1", 1)] * off


def energies(*points):
    return b"".join(unit(point, 129) + registers(5) for point in points)


@pytest.mark.parametrize(
    ("replies", "missing"),
    [
        ([(0x61, energies(1, 2, 3))], ""),
        ([(0x61, energies(1))], "2 readings at p2, p3"),
        ([(0x41, energies(1)), (0x22, energies(2, 3))], ""),
        ([(0x41, energies(1)), (0x22, energies(3))], "1 reading at p2"),
        ([(0x41, energies(1)), (0x23, energies(3))], ""),  # a frame is lost
        ([(0x41, energies(1))], ""),  # the capture ends
        ([(0x61, energies(point)) for point in (1, 2, 3)], ""),  # each as a reply of its own
        ([(0x61, energies(1, 7))], ""),
    ],
)
def test_a_reading_that_a_reply_leaves_out_is_missing(replies, missing):
    scene = Scene().ask(0, data=unit(1, 129) + unit(2, 129) + unit(3, 129))
    for index, (seq, data) in enumerate(replies):
        scene.reply(1 + index, data=data, seq=seq & 15, ends=seq & 0xF0)
    expected = [f"Gave no value in {missing}"] * bool(missing)
    assert [text[: len(expected[0])] if expected else text for text in texts(scene.survey())] == expected


def test_a_reply_may_leave_out_what_a_simple_meter_lacks():
    assert Scene().poll(0, request=unit(1, 129) + unit(1, 130), reply=energies(1)).found() == []


def test_a_modbus_event_counts_once_and_an_empty_record_not_at_all():
    record = bytes([30, 15, 7, 16, 5, 24, 0, 1, 0, 1])
    assert holding_registers((0x300, record), (0x305, record), profile="acrel-aem96") == [("event", "1", 1)]
    assert holding_registers((0x300, bytes(10)), profile="acrel-aem96") == []


def test_modbus_events_of_the_same_second_are_told_apart_by_kind():
    record = bytes([24, 5, 16, 7, 15, 30, 0, 1])
    assert holding_registers((0x6B8, 2 * record), profile="sfere720") == [("event", "1", 1)] * 2
