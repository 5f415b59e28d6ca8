"""`stats`, `collection` and `events` on a concentrator and on a meter."""

import csv
import io
import json

import pytest

from support import dlt698 as d
from support.cli import run
from support.scenes import log
from support.traffic import connection

HUB = "440100001234"
METERS = {2: "000000000012", 3: "000000000013", 4: "000000000014"}
MIDNIGHT = "2024-05-17 00:00:00"
DAY = ["50040200", "20210200", "00100200"]
ALL_METERS = "01"


def meter(entry):
    return "55" + d.tsa(METERS[entry])


def talk(service, asked, given, device=HUB):
    return [d.frame(f"0{service} 01 {asked} 00", device=device), d.frame(f"8{service} 01 {given} 0000", device=device)]


def listed(entry):
    line = "1603", "1603", "51f2010201", "0900", "1104", "1101", "1601", "120898", "12000f"
    return d.structure(f"12{entry:04x}", d.structure(meter(entry), *line), "00", "00")


def frozen(hundredths, time=MIDNIGHT):
    return d.array(d.stamp(time), d.array(*d.u32(hundredths))) if hundredths else d.array("00", "00")


def day_read(*rows, meters=ALL_METERS, order=1):
    chosen = ["202a0200", DAY][::order]
    asked = f"60120300 05 {d.stamp(MIDNIGHT)[2:]} {meters} {d.columns(*chosen)}"
    return talk("503", asked, d.records("60120300", chosen, *([meter(n), cell][::order] for n, cell in rows)))


def own_day_read(time, *rows):
    asked = f"50040200 01 20210200 {d.stamp(time)} {d.columns(*DAY[1:])}"
    return talk("503", asked, d.records("50040200", DAY[1:], *rows), d.METER)


LIST = talk("501", "60000200", f"60000200 01 {d.array(*map(listed, METERS))}")
SOUND = [(entry, frozen(100 * entry)) for entry in METERS]


def output(command, frames, *options):
    return run(command, "-", *options, stdin=log(*enumerate(frames))).out


def statuses(*frames):
    rows = json.loads(output("collection", frames, "-f", "json"))["meters"]
    return [(row["pn"], row["meter"], row["day"], row["status"], row["first_try"]) for row in rows]


def findings(*frames):
    return [(each["code"], each["device"]) for each in json.loads(output("stats", frames, "-f", "json"))["findings"]]


def events(*frames):
    rows = csv.DictReader(io.StringIO(output("events", frames)))
    return [(row["id"], row["meter"], row["start"][11:], row["end"][11:]) for row in rows]


@pytest.mark.parametrize("order", [1, -1])
def test_every_listed_meter_is_expected(order):
    assert statuses(*LIST, *day_read((2, frozen(100)), (3, frozen(0)), order=order)) == [
        (2, METERS[2], "2024-05-16", "collected", True),
        (3, METERS[3], "2024-05-16", "no_data", False),
        (4, METERS[4], "2024-05-16", "left_out", False),
    ]


@pytest.mark.parametrize("meters", [f"03 01 {d.tsa(METERS[3])}", "04 01 0003"])
def test_a_selection_of_one_meter_and_a_stale_freeze(meters):
    found = statuses(*LIST, *day_read((3, frozen(100, "2024-05-16 00:00:00")), meters=meters))
    assert [row[3] for row in found] == ["not_asked", "stale", "not_asked"]


def test_without_a_list_the_rows_name_their_meters():
    assert statuses(*day_read(*SOUND[:2])) == [(None, METERS[n], "2024-05-16", "collected", True) for n in (2, 3)]


def test_a_reply_in_blocks_is_one_try():
    rows = [d.records("60120300", ["202a0200", DAY], [meter(entry), cell]) for entry, cell in SOUND]
    blocks = [d.frame(f"850501 {int(n == 2):02x} {n:04x} 02 01 {row} 0000", device=HUB) for n, row in enumerate(rows)]
    more = [d.frame(f"050501 {n:04x} 00", device=HUB) for n in range(2)]
    found = statuses(*LIST, day_read()[0], blocks[0], more[0], blocks[1], more[1], blocks[2])
    assert [row[3:] for row in found] == [("collected", True)] * 3


@pytest.mark.parametrize(
    ("method", "parameter", "dar", "left"),
    [
        ("60008300", "120003", "00", [2, 4]),
        ("60008300", "120003", "03", [2, 3, 4]),
        ("60008500", d.structure(meter(4), "51f2010201"), "00", [2, 3]),
        ("60008600", "00", "00", []),
    ],
)
def test_the_list_follows_confirmed_methods(method, parameter, dar, left):
    change = talk("701", f"{method} {parameter}", f"{method} {dar} 00")
    assert [row[0] for row in statuses(*LIST, *change, *day_read((2, frozen(100)))) if row[0]] == left


def test_a_plan_that_names_the_day_freeze_asks_for_nothing():
    plan = d.structure(
        "1101", "120100", d.structure("1101", "1101"), d.array("5b" + d.columns(DAY)[2:]), "5c01", "1602"
    )
    found = statuses(*LIST, *talk("701", f"60147f00 {d.array(plan)}", "60147f00 00 00"), *day_read(*SOUND))
    assert [row[3:] for row in found] == [("collected", True)] * 3


def test_a_meters_own_day_freeze():
    first = own_day_read("2024-05-16 00:00:00", [d.stamp("2024-05-16 00:00:00"), d.array(*d.u32(100))])
    assert statuses(*first, *own_day_read(MIDNIGHT)) == [
        (None, d.METER, "2024-05-15", "collected", True),
        (None, d.METER, "2024-05-16", "no_data", False),
    ]


def test_registers_are_followed_by_meter():
    earlier = [(entry, frozen(value, "2024-05-16 00:00:00")) for entry, value in ((2, 100), (3, 90000), (4, 100))]
    assert findings(*day_read(*SOUND[::-1])) == []
    assert findings(*day_read(*earlier), *day_read(*SOUND)) == [("energy_backwards", METERS[3])]


def test_values_by_proxy_are_not_the_concentrators():
    def read(entry, oad, value):
        target = d.tsa(METERS[entry])
        return talk("901", f"003c 01 {target} 0000 01 {oad}", f"01 {target} 01 {oad} 01 {value}")

    assert findings(*read(2, "00100201", "0600009000"), *read(3, "00100201", "0600000001")) == []
    assert findings(*read(2, "40000200", d.stamp("2020-01-01 00:00:00"))) == [("clock_drift", METERS[2])]


def test_a_refusal_and_a_missing_freeze():
    assert findings(*talk("501", "20000200", "20000200 00 04")) == [("refused", HUB)]
    assert findings(*day_read((2, frozen(0)))) == [("missing_data", METERS[2])]


FAILURES = d.frame(
    "880201 01"
    + d.records(
        "310f0200",
        ["20240200", "201e0200", "20200200"],
        *([meter(entry), d.stamp("2024-05-17 00:05:00"), "00"] for entry in (3, 4)),
    )
    + "0000",
    device=HUB,
)


def test_each_row_is_an_event_of_the_meter_that_it_names():
    chosen = [["30110200", "201e0200", "20200200"], "202a0200"]
    outage = d.array(d.stamp("2024-05-16 10:00:00"), d.stamp("2024-05-16 10:30:00"))
    store = d.frame(f"850301 {d.records('60120300', chosen, [outage, meter(2)], [outage, meter(3)])} 0000", device=HUB)
    assert events(FAILURES, store, FAILURES) == [
        ("30110200", METERS[2], "10:00:00", "10:30:00"),
        ("30110200", METERS[3], "10:00:00", "10:30:00"),
        ("310F0200", METERS[3], "00:05:00", ""),
        ("310F0200", METERS[4], "00:05:00", ""),
    ]


def test_a_reported_failure_explains_a_missing_value():
    frames = [*LIST, FAILURES, *day_read(SOUND[0], (3, frozen(0)), SOUND[2])]
    rows = json.loads(output("collection", frames, "-f", "json"))["meters"]
    assert [row["cause"] and row["cause"]["code"] for row in rows] == [None, "reading_failed", None]


def test_a_meter_behind_a_concentrator_can_be_chosen():
    assert (
        len(output("decode", [*day_read(SOUND[0]), *day_read(SOUND[1])], "--device", "13", "-f", "line").splitlines())
        == 1
    )


def test_a_meter_that_has_answered_by_proxy_and_then_lacks_a_value():
    reply = d.octets(d.reply("20000201", "120898", device=METERS[3]))
    forwarded = talk(
        "907", f"f2010201 0302080100 000a 0064 {d.octets(d.read('20000201', device=METERS[3]))}", f"f2010201 01 {reply}"
    )
    assert statuses(*LIST, *forwarded, *day_read((3, frozen(0))))[1][3] == "no_data"


TRIP = f"80008100 {d.array(d.structure('51f2050201', '1100', '120000', '0300'))}"


def controls(*frames):
    found = json.loads(output("stats", frames, "-f", "json"))["findings"]
    return [(each["device"], each["meters"], each["outcome"]) for each in found if each["code"] == "control"]


def test_a_trip_by_proxy_has_its_meter_and_that_meters_outcome():
    asked = "".join(f"{d.tsa(METERS[entry])} 0000 01 {TRIP}" for entry in (2, 3))
    given = "".join(f"{d.tsa(METERS[entry])} 01 80008100 {dar} 00" for entry, dar in ((2, "00"), (3, "0f")))
    frames = talk("905", f"003c 02 {asked}", f"02 {given}")
    assert controls(*frames) == [(HUB, [METERS[3]], "refused"), (HUB, [METERS[2]], "confirmed")]
    assert f"80008100 (Remote control: Trip) for meter {METERS[2]}" in " ".join(output("stats", frames).split())


def test_a_forwarded_trip_is_the_meters():
    asked, given = map(d.octets, talk("701", TRIP, "80008100 00 00", METERS[3]))
    frames = talk("907", f"f2010201 0302080100 000a 0064 {asked}", f"f2010201 01 {given}")
    assert controls(*frames) == [(METERS[3], [METERS[3]], "confirmed")]


def test_compact_commands_get_their_results_by_place():
    target, before = f"003c {d.tsa(METERS[2])}", "40000200 " + d.stamp(MIDNIGHT)
    trip = d.frame(f"4905 01 {target} 01 {TRIP} 00", device=HUB), d.frame("c905 01 01 0f00 0000", device=HUB)
    assert controls(*trip) == [(HUB, [METERS[2]], "refused")]
    settings = d.frame(f"4602 01 02 {before} 41000200 110f 00"), d.frame("c602 01 02 00 03 0000")
    text = " ".join(output("stats", settings).split())
    assert [each[2] for each in controls(*settings)] == ["refused", "confirmed"]
    assert text.index("41000200 (Demand period) once") < text.index("40000200 (Date and time) once")
    assert output("check", [*trip, *settings]).splitlines()[0].endswith("None is broken.")


def measured(ids, *frames):
    rows = json.loads(output("collection", frames, "--id", ids, "-f", "json"))["meters"]
    for row in (row for row in rows if "holes" in row):
        row["holes"] = [time[11:16] for hole in row["holes"] for time in hole]
    keys = "meter", "day", "status", "points", "points_collected", "holes"
    return [tuple(row[key] for key in keys if key in row) for row in rows]


def at(minutes):
    return d.stamp(f"2024-05-16 {minutes // 60}:{minutes % 60}:00")


VOLTS, AMPS, QUARTER = d.array("120898"), d.array("05000003e8"), "01000f"
CURVE = ["50020200", "20000200", "20010200"]


def stored_curve(*rows):
    chosen = ["202a0200", "60420200", CURVE]
    asked = f"60120300 07 {at(15)[2:]} {at(90)[2:]} {QUARTER} {ALL_METERS} {d.columns(*chosen)}"
    cells = ([meter(entry), at(minutes), d.array(volts, AMPS)] for entry, minutes, volts in rows)
    return talk("503", asked, d.records("60120300", chosen, *cells))


@pytest.mark.parametrize(("ids", "came", "holes"), [("50020200,20000200", 2, "00:30"), ("50020200", 3, "00:45")])
def test_a_curve_in_a_concentrators_store(ids, came, holes):
    whole = [(2, minutes, VOLTS) for minutes in range(15, 90, 15)]
    frames = *LIST, *stored_curve(*whole, (3, 15, VOLTS), (3, 30, "00"), (3, 75, VOLTS)), *day_read(*SOUND)
    assert measured(ids, *frames) == [
        (METERS[2], "2024-05-16", "collected", 5, 5, []),
        (METERS[3], "2024-05-16", "no_data", 5, came, [holes, "01:00"]),
        (METERS[4], "2024-05-16", "left_out", 5, 0, ["00:15", "01:15"]),
    ]


def test_a_meters_own_curve_is_made_whole_by_a_second_try():
    chosen = ["20210200", "20000200"]

    def read(selector, *minutes):
        rows = ([at(each), VOLTS] for each in minutes)
        return talk("503", f"50020200 {selector} {d.columns(*chosen)}", d.records("50020200", chosen, *rows), d.METER)

    first = read(f"02 20210200 {at(15)} {at(60)} 54{QUARTER}", 15, 45)
    assert measured("50020200", *first) == [(d.METER, "2024-05-16", "no_data", 3, 2, ["00:30", "00:30"])]
    for again in (read(f"01 20210200 {at(30)}", 30), read("09 02", 30)):
        assert measured("50020200", *first, *again) == [(d.METER, "2024-05-16", "collected", 3, 3, [])]


def test_another_column_and_another_freeze():
    def read(freeze, time, *rows):
        chosen = ["202a0200", [freeze, "20210200", "00100200", "00200200"]]
        cells = ([meter(n), d.array(d.stamp(time), d.array(*d.u32(1)), reverse)] for n, reverse in rows)
        asked = f"60120300 05 {d.stamp(time)[2:]} {ALL_METERS} {d.columns(*chosen)}"
        return talk("503", asked, d.records("60120300", chosen, *cells))

    day = read("50040200", MIDNIGHT, (2, d.array(*d.u32(5))), (3, "00"))
    frames = *LIST, *day, *read("50060200", "2024-05-01 00:00:00", (3, "00"), (4, "00"))
    assert [row[1:] for row in measured("50040200,00200200", *frames)] == [
        ("2024-05-16", status) for status in ("collected", "no_data", "left_out")
    ]
    assert [row[1:] for row in measured("50060200", *frames)] == [
        ("2024-04-30", status) for status in ("left_out", "collected", "collected")
    ]


def shown(frames, *options):
    return [json.loads(line)["n"] for line in output("decode", frames, "-f", "json", *options).splitlines()]


def test_a_meter_is_found_where_only_its_entry_is_named(tmp_path):
    frames = [*day_read(meters="04 01 0003"), *day_read(meters="04 01 0004")]
    assert shown([*LIST, *frames], "--device", METERS[4]) == [2, 5, 6]
    (tmp_path / "m.csv").write_text(f"device,pn,meter\n{HUB},3,{METERS[3]}\n{HUB},4,{METERS[4]}\n")
    assert shown(frames, "--device", METERS[4], "--meters", str(tmp_path / "m.csv")) == [3, 4]


def test_the_users_list_says_which_meters_a_concentrator_owes(tmp_path):
    (tmp_path / "m.csv").write_text(f"device,pn,meter\n{HUB},2,{METERS[2]}\n{HUB},3000,99\n")
    text = output("collection", day_read(SOUND[0]), "-f", "json", "--meters", str(tmp_path / "m.csv"))
    rows = [(row["pn"], row["meter"], row["status"] == "collected") for row in json.loads(text)["meters"]]
    assert sorted(rows) == [(2, METERS[2], True), (3000, "000000000099", False)]


def test_a_concentrator_with_a_short_address_can_be_chosen():
    frames = [d.read("40000200", device=each) for each in ("44010012", "44010013", "000044010012")]
    assert shown(frames, "--device", "44010012") == [1, 3]


@pytest.mark.parametrize(
    ("entry", "dar", "outcome"), [(2, "00", "confirmed"), (3, "00", "unknown"), (2, "21", "unknown")]
)
def test_a_proxy_confirms_only_for_the_meter_that_it_names_and_has_reached(entry, dar, outcome):
    frames = talk(
        "905", f"003c 01 {d.tsa(METERS[2])} 0000 01 {TRIP}", f"01 {d.tsa(METERS[entry])} 01 80008100 {dar} 00"
    )
    assert controls(*frames) == [(HUB, [METERS[2]], outcome)]


def test_a_proxys_results_may_come_in_another_order():
    asked = "".join(f"{d.tsa(METERS[entry])} 0000 01 {TRIP}" for entry in (2, 3))
    given = "".join(f"{d.tsa(METERS[entry])} 01 80008100 {dar} 00" for entry, dar in ((3, "0f"), (2, "00")))
    frames = talk("905", f"003c 02 {asked}", f"02 {given}")
    assert controls(*frames) == [(HUB, [METERS[3]], "refused"), (HUB, [METERS[2]], "confirmed")]


@pytest.mark.parametrize(("minute", "outcome"), [("2d", "confirmed"), ("00", "unknown")])
def test_a_reply_gives_back_its_own_requests_time_tag(minute, outcome):
    tag = "01 07e8 0511 08{}00 010005"
    frames = d.frame(f"070101 {TRIP} {tag.format('2d')}"), d.frame(f"870101 80008100 00 00 00 {tag.format(minute)}")
    assert controls(*frames) == [(d.METER, [d.METER], outcome)]


@pytest.mark.parametrize(
    ("earlier", "outcome"),
    [
        (TRIP.replace("f2050201", "f2050202"), "unknown"),
        (f"80008200 {d.array(d.structure('51f2050201', '1600'))}", "confirmed"),
    ],
)
def test_a_number_that_is_in_use_twice_leaves_doubt_only_about_the_same_method(earlier, outcome):
    frames = talk("701", earlier, "")[0], *talk("701", TRIP, "80008100 00 00")
    assert [found for *_, found in controls(*frames)] == ["unanswered", outcome]


def test_a_filter_keeps_an_error_response():
    lines = output("decode", [d.read("00100200"), d.frame("ee01 02 0000")], "--id", "00100200", "-f", "json")
    assert [json.loads(line)["n"] for line in lines.splitlines()] == [1, 2]


@pytest.mark.parametrize(("dar", "status"), [("21", "unanswered"), ("03", "refused")])
def test_a_meter_that_a_proxy_did_not_reach_has_not_refused(dar, status):
    target, asked = d.tsa(METERS[2]), f"50040200 09 01 {d.columns(*DAY[1:])}"
    frames = talk("902", f"003c {target} {asked}", f"{target} 50040200 {d.columns(*DAY[1:])} 00 {dar}")
    assert statuses(*LIST, *frames)[0][3] == status


@pytest.mark.parametrize(("seasons", "problems"), [(14, []), (15, ["out_of_range"])])
def test_the_sizes_of_the_schedules_have_ranges(seasons, problems):
    sizes = d.structure(*(f"11{size:02x}" for size in (seasons, 8, 14, 63, 254)))
    assert [problem["code"] for problem in d.record(d.frame(f"060101 400c0200 {sizes} 00"))["problems"]] == problems


def column(command, key, frames):
    return [row[key] for row in csv.DictReader(io.StringIO(output(command, frames)))]


def test_events_have_the_link_of_the_readings():
    capture = connection([(True, FAILURES), (True, day_read(SOUND[0])[1])])
    events, readings = (run(command, "-", stdin=capture).out for command in ("events", "readings"))
    links = [{row["link"] for row in csv.DictReader(io.StringIO(table))} for table in (events, readings)]
    assert links[0] == links[1] != {HUB}


def selected(selector, chosen=DAY, cell=None):
    rows = d.records("60120300", [chosen], [cell or frozen(100)])
    return talk("503", f"60120300 {selector} {d.columns(chosen)}", rows)


AT_MIDNIGHT = f"05 {d.stamp(MIDNIGHT)[2:]}"
BY_ADDRESS, BY_ENTRY = f"{AT_MIDNIGHT} 03 01 {d.tsa(METERS[3])}", f"{AT_MIDNIGHT} 04 01 0003"


@pytest.mark.parametrize("selector", [BY_ADDRESS, BY_ENTRY, f"01 202a0200 {meter(3)}"])
def test_rows_without_an_address_are_of_the_one_meter_that_was_selected(selector):
    frames = [*LIST, *selected(selector)]
    assert column("readings", "meter", frames) == [METERS[3]]
    assert (3, METERS[3], "2024-05-16", "collected", True) in statuses(*frames)
    outage = d.array(d.stamp("2024-05-16 10:00:00"))
    assert column("events", "meter", [*LIST, *selected(selector, ["30110200", "201e0200"], outage)]) == [METERS[3]]


@pytest.mark.parametrize(
    "selector",
    [
        f"{AT_MIDNIGHT} {ALL_METERS}",
        f"{AT_MIDNIGHT} 03 02 {d.tsa(METERS[2])} {d.tsa(METERS[3])}",
        f"{AT_MIDNIGHT} 04 02 0002 0003",
        f"0b 02 {BY_ADDRESS} {AT_MIDNIGHT} 02 01 05",
        f"02 202a0200 {meter(3)} 00 00",
    ],
)
def test_a_selection_of_more_meters_names_none(selector):
    assert column("readings", "meter", [*LIST, *selected(selector)]) == [""]


def test_a_reply_that_may_be_for_another_selection_names_no_meter():
    other = selected(f"{AT_MIDNIGHT} 03 01 {d.tsa(METERS[2])}")[0]
    assert column("readings", "meter", [other, *selected(BY_ADDRESS)]) == [""]


def test_what_a_server_asks_of_its_client_says_nothing_of_the_server():
    inner = bytes.fromhex(f"0602 09 02 40000200 {d.stamp('2020-01-01 00:00:00')} 20000201 120898 00")
    done = bytes.fromhex("8602 09 02 40000200 00 20000201 00 0000")
    frames = [d.frame(f"880401 {d.octets(inner)} 0000"), d.frame(f"080401 {d.octets(done)} 00")]
    assert [item["id"] for item in d.record(frames[0])["items"]] == ["40000200", "20000201"]
    assert (findings(*frames), column("readings", "value", frames)) == ([], [])
