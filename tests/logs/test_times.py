import datetime as dt

import pytest

from support.logs import REQUEST, read_log

HEX = REQUEST.hex(" ")
BEIJING = dt.timezone(dt.timedelta(hours=8))


def stamped(*stamps, **options):
    result = read_log("".join(f"{stamp} TX {HEX}\n" for stamp in stamps), **options)
    assert result.found == [REQUEST] * len(stamps)
    return result


@pytest.mark.parametrize(
    ("stamp", "time"),
    [
        ("2024-05-17 08:45:30", "2024-05-17T08:45:30"),
        ("2024/5/7 8:05:03", "2024-05-07T08:05:03"),
        ("2024.05.17 08.45.30", "2024-05-17T08:45:30"),
        ("2024-05-17_08-45-30", "2024-05-17T08:45:30"),
        ("2024-05-17 08:45", "2024-05-17T08:45:00"),
        ("[2024-05-17 08:45:30 120]", "2024-05-17T08:45:30.120"),
        ("2024-05-17 08:45:30:120", "2024-05-17T08:45:30.120"),
        ("2024-05-17 08:45:30.1234567", "2024-05-17T08:45:30.1234567"),
        ("[2024-05-17] [08:45:30]", "2024-05-17T08:45:30"),
        ("08:45:30 17/05/2024", "2024-05-17T08:45:30"),
        ("17-05-2024 08:45:30", "2024-05-17T08:45:30"),
        ("05/17/2024 08:45:30 PM", "2024-05-17T20:45:30"),
        ("5/17/2024, 12:45:30 am", "2024-05-17T00:45:30"),
        ("2024/5/17 下午 12:45:30", "2024-05-17T12:45:30"),
        ("下午 1:45:30", "13:45:30"),
        ("5月17日 08:45:30", "--05-17T08:45:30"),
        ("17 May 2024 08:45:30", "2024-05-17T08:45:30"),
        ("17-May-24 08:45:30", "2024-05-17T08:45:30"),
        ("May 17, 2024 8:45:30 AM", "2024-05-17T08:45:30"),
        ("Fri May 17 08:45:30 CST 2024", "2024-05-17T08:45:30"),
        ("Dec  7 08:45:30", "--12-07T08:45:30"),
        ("02-29 08:45:30", "--02-29T08:45:30"),
        ("20240517 08:45:30", "2024-05-17T08:45:30"),
        ("[17/May/2024:08:45:30 +0800]", "2024-05-17T00:45:30Z"),
        ("2024-05-17T08:45:30.120-03:30", "2024-05-17T12:15:30.120Z"),
        ("2024-05-17 08:45:30 GMT+8", "2024-05-17T00:45:30Z"),
        ("1715935530", "2024-05-17T08:45:30Z"),
        ("1715935530120", "2024-05-17T08:45:30.120Z"),
        ("[   12.500000]", 12.5),
        ("-0.25", -0.25),
    ],
)
def test_a_stamp(stamp, time):
    result = stamped(stamp)
    assert (result.times, result.messages) == ([time], [])


def test_midnight_begins_the_next_day():
    result = stamped("23:59:59.900", "00:00:00.100", "23:59:59.950", "00:00:01.000", date=dt.date(2024, 12, 31))
    assert [time[:10] for time in result.times] == ["2024-12-31", "2025-01-01", "2024-12-31", "2025-01-01"]


def test_time_keeps_growing_past_midnight_without_a_date():
    first, second = stamped("23:59:59", "00:00:01").spans
    assert second.position["nanoseconds"] - first.position["nanoseconds"] == 2 * 10**9


def test_a_step_back_that_may_be_another_day_is_said():
    assert stamped("17:00:00", "08:00:00", date=dt.date(2024, 5, 17)).messages[0].startswith("line 2: the time goes")


def test_the_date_option_gives_the_year_and_new_year_follows():
    result = stamped("12-31 23:59:59", "01-01 00:00:01", date=dt.date(2023, 12, 31))
    assert (result.times, result.messages) == (["2023-12-31T23:59:59", "2024-01-01T00:00:01"], [])


def test_the_date_option_does_not_replace_a_logs_own():
    assert stamped("2024-05-17 08:45:30", date=dt.date(2020, 1, 1)).times == ["2024-05-17T08:45:30"]


def test_a_line_with_only_a_date_dates_what_follows():
    log = f"---- 2024-05-17 ----\n08:45:30 {HEX}\nExported on 2024-06-01\n08:45:31 {HEX}\n"
    assert read_log(log).times == ["2024-05-17T08:45:30", "2024-05-17T08:45:31"]


@pytest.mark.parametrize(
    ("stamp", "time"),
    [("2024-05-17 07:45:30", "2024-05-16T23:45:30Z"), ("07:45:30", "07:45:30"), ("2024-05-17 07:45:30Z", None)],
)
def test_the_timezone_option_applies_to_whole_dates_without_a_zone(stamp, time):
    assert stamped(stamp, timezone=BEIJING).times == [time or "2024-05-17T07:45:30Z"]


@pytest.mark.parametrize("date", ["05/06/2024", "05-06", "24/05/17"])
def test_doubt_about_day_and_month_is_said_once(date):
    (message,) = stamped(f"{date} 08:45:30", f"{date} 08:45:31").messages
    assert message.startswith(f"line 1: day and month cannot be told apart in {date}")


@pytest.mark.parametrize(
    ("dates", "given", "first"),
    [
        (["05/06/2024", "05/20/2024"], None, "2024-05-06"),
        (["05/06/2024", "20/06/2024"], None, "2024-06-05"),
        (["05/06/2024", "05/07/2024"], None, "2024-05-06"),
        (["05/06/2024"], dt.date(2024, 5, 6), "2024-05-06"),
        (["17/05/24"], dt.date(2024, 5, 17), "2024-05-17"),
        (["05-06"], dt.date(2023, 6, 5), "2023-06-05"),
        (["06/06/2024"], None, "2024-06-06"),
    ],
)
def test_other_dates_or_the_option_settle_the_order(dates, given, first):
    result = stamped(*(f"{date} 08:45:30" for date in dates), date=given)
    assert (result.times[0][:10], result.messages) == (first, [])


def test_a_guess_that_proves_wrong_is_said():
    result = stamped(*["05/06/2024 08:45:30"] * 600, "05/20/2024 08:45:30")
    assert "the dates before it were misread" in result.messages[1]
    assert result.times[-1] == "2024-05-20T08:45:30"


def test_a_date_that_does_not_exist_is_left_out():
    result = stamped("2023-02-29 08:45:30")
    assert result.times == ["08:45:30"]
    assert "no such date" in result.messages[0]


@pytest.mark.parametrize(
    ("stamps", "date"),
    [
        (["08:00:00"], dt.date(2300, 1, 1)),
        (["08:00:00"], dt.date(1, 1, 1)),
        (["23:00:00", "08:00:00"], dt.date(2199, 12, 31)),
        (["05-13 08:00:00", "09-13 08:00:00", "01-13 08:00:00"] * 300, dt.date(2024, 5, 13)),
    ],
)
def test_a_day_out_of_range_gives_no_wrong_date(stamps, date):
    result = stamped(*stamps, date=date)
    assert result.times[-1] == "08:00:00"
    assert ["1970 to 2199" in message for message in result.messages] == [True]
