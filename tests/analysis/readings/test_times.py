"""The expected times follow 376.1 (5.12.2.4.53, 5.13.1.3, appendix C) and the calendar."""

import datetime

import pytest

from support import frames
from support.readings import bcd, meter_reply, read_rows, reply, rows_of, shown

VOLTS, KWH, KW = bcd("2205"), bcd("0016681668"), bcd("012345")


def times(*messages, **options):
    return shown(rows_of(*messages, **options), "time")


def test_a_curve_runs_into_the_new_year_and_keeps_its_gaps():
    curve = reply("0D.F89", bcd("2312312330") + b"\x01\x03" + VOLTS + b"\xee\xee" + VOLTS)
    assert shown(rows_of(curve), "time period value") == [
        "2023-12-31T23:30 curve 220.5",
        "2023-12-31T23:45 curve -",
        "2024-01-01T00:00 curve 220.5",
    ]


def test_points_with_no_interval_have_no_time_but_keep_their_order():
    expected = ["2024-05-17T08:00 curve", "- curve+1", "- curve+2"]
    assert shown(rows_of(reply("0D.F89", bcd("2405170800") + b"\x09\x03" + 3 * VOLTS)), "time period") == expected
    assert shown(rows_of(meter_reply("06100101", bcd("2405170800") + 3 * VOLTS)), "time period") == expected


def test_an_hourly_freeze_takes_its_date_from_the_capture_in_the_devices_zone():
    hour = reply("0C.F97", b"\x23\x02" + 2 * VOLTS)
    assert times(hour, at="2023-12-31T16:02Z") == ["2023-12-31T23:30", "2024-01-01T00:00"]
    assert times(hour, at="2023-12-31T16:02Z", timezone=datetime.UTC) == ["2023-12-30T23:30", "2023-12-31T00:00"]
    assert shown(read_rows(hour), "time captured period") == ["- - hour+1", "- - hour+2"]


def test_a_days_freeze_has_the_same_time_from_a_terminal_and_from_a_meter():
    terminal = reply("0D.F161", bcd("240516") + bcd("2405170012") + b"\0" + KWH)
    meter = meter_reply("0506FF01", bcd("2405170000") + b"\xaa" + bcd("00166816") + b"\xaa" * 11)
    assert shown(rows_of(terminal, meter), "time quantity tariff period") == 2 * [
        "2024-05-17T00:00 forward_active_energy 0 day"
    ]


@pytest.mark.parametrize(
    ("id", "tag", "expected"),
    [
        ("0D.F177", "2312", "2024-01-01T00:00 month"),
        ("0D.F161", "240228", "2024-02-29T00:00 day"),
        ("0D.F161", "eeeeee", "- day"),
        ("0D.F169", "240517", "2024-05-17T00:12 reading-day"),
        ("0C.F129", "", "2024-05-17T00:12 present"),
        ("0C.F137", "", "- settlement-1"),
    ],
)
def test_the_time_of_a_register(id, tag, expected):
    assert shown(rows_of(reply(id, bcd(tag) + bcd("2405170012") + b"\0" + KWH)), "time period") == [expected]


@pytest.mark.parametrize(
    ("read_at", "occurred", "expected"),
    [
        ("2401010010", "12312345", "2023-12-31T23:45"),
        ("2312312359", "01010001", "2024-01-01T00:01"),
        ("2405170845", "05020930", "2024-05-02T09:30"),
        ("2405170845", "09020930", "2023-09-02T09:30"),
        ("2405170845", "05250930", "-"),
        ("2501100845", "02290930", "2024-02-29T09:30"),
        ("2603100845", "02290930", "-"),
        ("2405170845", "00000000", "-"),
        ("eeeeeeeeee", "12312345", "2029-12-31T23:45"),
    ],
)
def test_a_maximum_demand_takes_its_year_from_the_reading_or_else_the_capture(read_at, occurred, expected):
    assert times(reply("0C.F145", bcd(read_at) + b"\0" + KW + bcd(occurred)), at="2030-01-02T00:00Z") == [expected]


def test_times_that_travel_apart_find_their_tariffs():
    active = 3 * KW + bcd("05010100") + bcd("05020200") + bcd("05030300")
    reactive = 3 * KW + bcd("05040400") + b"\xee" * 4 + bcd("05060600")
    assert shown(rows_of(reply("0C.F35", bcd("2405170845") + b"\x02" + active + reactive)), "unit tariff time") == [
        "kW 0 2024-05-01T01:00",
        "kW 1 2024-05-02T02:00",
        "kW 2 2024-05-03T03:00",
        "kvar 0 2024-05-04T04:00",
        "kvar 1 -",
        "kvar 2 2024-05-06T06:00",
    ]


@pytest.mark.parametrize(
    ("id", "tag", "days", "expected"),
    [
        ("0D.F26", "231231", "312359 010000 302359 150800", "2023-12-31T23:59 2024-01-01T00:00 2023-12-30T23:59 -"),
        ("0D.F34", "2302", "010000 282359 150800 300800", "2023-02-01T00:00 2023-02-28T23:59 2023-02-15T08:00 -"),
    ],
)
def test_an_extreme_takes_its_month_from_its_freeze(id, tag, days, expected):
    rows = rows_of(reply(id, bcd(tag) + b"".join(KW + bcd(day) for day in days.split())))
    assert (shown(rows, "phase"), shown(rows, "time")) == (["-", "A", "B", "C"], expected.split())


def test_a_statistic_of_twelve_months_ago_is_of_last_year():
    data = bytes(15) + VOLTS + bcd("05100800") + VOLTS + bcd("05300900")
    assert times(meter_reply("0310000C", data))[-2:] == ["2023-05-10T08:00", "2023-05-30T09:00"]


def test_each_load_record_has_its_time_and_a_wrong_sum_gives_no_rows():
    def record(time, error=0):
        body = b"\xa0\xa0\x11" + bcd(time) + b"\xaa" * 5 + 2 * KW + b"\xaa"
        return body + bytes([(sum(body) + error) % 256, 0xE5])

    first = record("2312312345")
    expected = 2 * ["2023-12-31T23:45"] + 2 * ["2024-01-01T00:00"]
    assert times(meter_reply("06060000", first + record("2401010000"))) == expected
    assert times(meter_reply("06060000", first + record("2401010000", error=1))) == []


def test_an_events_values_have_its_times_and_one_that_has_not_ended_has_none_at_its_end():
    def event(end):
        return meter_reply("1F00FF01", bcd("240516101112") + bytes(16) + bcd(end) + bytes(16))

    assert times(event("240516131415")) == 4 * ["2024-05-16T10:11:12"] + 4 * ["2024-05-16T13:14:15"]
    assert times(event("000000000000")) == 4 * ["2024-05-16T10:11:12"]


def test_a_failed_reading_has_the_time_of_the_last_good_one_and_its_own_point():
    event = frames.gdw3761_around("ERC31", "up", bcd("2405170800") + b"\x07\x80" + bcd("2405160600") + KWH + bytes(4))
    assert shown(rows_of(event), "time pn period") == 2 * ["2024-05-16T06:00 7 event"]


def test_a_meters_present_value_has_only_the_captures_time():
    assert shown(rows_of(meter_reply("02010100", VOLTS)), "time captured") == ["- 2024-05-17T08:45:35+08"]
