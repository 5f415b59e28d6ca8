"""Who is expected, and what became of each meter's daily reading."""

import datetime
import io
import json

import pytest

import meterwire
from support import frames
from support.cli import run
from support.night import DAY, EMPTY, MIDNIGHT, Station, address, at, bcd, entry, freeze, meter_freeze, stamp
from support.simulation import Faults, simulate

DAY_BEFORE = DAY - datetime.timedelta(days=1)


def collected(station, **options):
    return meterwire.collection(io.BytesIO(station.pcap()), **options)


def statuses(station, **options):
    return {row.pn or row.meter: row.status for row in collected(station, **options).meters}


def listing(*points):
    station = Station()
    station.write_list(*map(entry, points))
    return station


def night():
    station = listing(*range(1, 9))  # frames 1, 2
    station.read({1: freeze(10), 2: EMPTY, 3: freeze(30, at(-20)), 4: None, 8: EMPTY})  # 3, 4
    station.read({5: None}, deny=True)  # 5, 6
    station.read({6: None}, silent=True)  # 7
    station.now = at(2)
    station.read({8: freeze(80)})  # 8, 9
    return station


def test_each_status():
    result = collected(night())
    assert (result.expected, result.collected, result.first_try, result.remarks) == (8, 2, 1, [])
    assert {(row.link, row.day) for row in result.meters} == {("4401-00001", DAY)}
    assert [(row.meter, row.status, row.tries, row.frames) for row in result.meters] == [
        (address(1), "collected", 1, (3, 4)),
        (address(2), "no_data", 1, (3, 4)),
        (address(3), "stale", 1, (3, 4)),
        (address(4), "left_out", 1, (3, 4)),
        (address(5), "refused", 1, (5, 6)),
        (address(6), "unanswered", 1, (7,)),
        (address(7), "not_asked", 0, ()),
        (address(8), "collected", 2, (3, 4, 8, 9)),
    ]


@pytest.mark.parametrize("seed", range(8))
def test_the_simulations_truth(seed):
    world = simulate(seed, Faults(quirks=0.4, repetition=0.1 * (seed % 2)), terminals=4, meters=12, rounds=1)
    rows = meterwire.collection(io.BytesIO(world.pcap())).meters
    assert {(row.meter, row.pn, row.day): row.status for row in rows} == {
        (truth.meter, truth.pn, truth.day): truth.status for truth in world.freezes
    }
    assert len(rows) == len(world.freezes)


@pytest.mark.parametrize("seed", range(8))
def test_a_bad_line_never_makes_a_meter_collected(seed):
    world = simulate(seed, Faults(0.1, 0.1, 0.1, 0.1, 0.4), terminals=4, meters=12, rounds=1)
    truths = {(truth.device, truth.pn): truth.status for truth in world.freezes}
    seen = {value.value for frame in world.frames if not frame.missed and not frame.damaged for value in frame.values}
    totals = {(truth.device, truth.pn): truth.total for truth in world.freezes}
    for row in meterwire.collection(io.BytesIO(world.pcap())).meters:
        key = (row.link, row.pn) if row.pn else (row.meter, None)
        assert (row.status == "collected") == (truths[key] == "collected" and totals[key] in seen), row


def test_the_last_try_gives_the_status_unless_one_succeeded():
    station = listing(1, 2)
    station.read({1: EMPTY, 2: freeze(20)})
    station.now = at(2)
    station.read({1: None, 2: None}, deny=True)
    assert statuses(station) == {1: "refused", 2: "collected"}


def test_every_route_counts():
    station = listing(1, 2, 3, 4, 5)
    station.tell(0x0D, frames.unit(1, 161) + stamp(DAY, "%y%m%d") + freeze(10))
    station.read({2: EMPTY, 3: EMPTY})
    station.read_meter(address(2), meter_freeze(20))
    station.forward(address(3), meter_freeze(30))
    station.forward(address(4), b"")
    station.forward(address(5), b"", deny=True)
    result = collected(station)
    assert [(row.status, row.tries, row.first_try) for row in result.meters] == [
        ("collected", 1, True),
        ("collected", 2, False),
        ("collected", 2, False),
        ("unanswered", 1, False),
        ("refused", 1, False),
    ]


def test_another_item_that_holds_the_total_counts():
    station, head = listing(1), frames.unit(1, 1) + stamp(DAY, "%y%m%d")
    registers = bcd(12, 5, 4) * 2 + bcd(3, 4, 2) * 6
    station.ask(0x0D, head, (0x0D, head + stamp(MIDNIGHT) + b"\x01" + registers))
    assert statuses(station) == {1: "collected"}


def unit_of(pn, day=DAY):
    return frames.unit(pn, 161) + stamp(day, "%y%m%d")


def test_a_reply_in_two_frames():
    station = listing(1, 2, 3)
    station._send(0x4B, 0x65, 0x0D, unit_of(1) + unit_of(2) + unit_of(3), 1)
    station._send(0x88, 0x45, 0x0D, unit_of(1) + freeze(10), 1)
    station._send(0x88, 0x26, 0x0D, unit_of(2) + freeze(20), 1)
    assert statuses(station) == {1: "collected", 2: "collected", 3: "left_out"}


def test_a_reply_for_another_day_is_stale():
    station = listing(1)
    station.ask(0x0D, unit_of(1), (0x0D, unit_of(1, DAY_BEFORE) + freeze(10, at(-24))))
    assert [(row.day, row.status) for row in collected(station).meters] == [(DAY, "stale")]


def test_a_request_for_all_points_asks_for_the_list():
    station = listing(1, 2)
    station.ask(0x0D, b"\xff\x00" + unit_of(1)[2:], (0x0D, unit_of(1) + freeze(10)))
    assert statuses(station) == {1: "collected", 2: "left_out"}


def test_a_damaged_reply_is_not_collected_and_the_cause_says_so():
    station = listing(1)
    station.read({1: freeze(10)})
    *head, frame = station.sent.pop()
    station.sent.append((*head, frame[:-2] + bytes([frame[-2] ^ 1, 0x16])))
    (row,) = collected(station).meters
    assert (row.status, row.cause.code) == ("unanswered", "not_captured")


def test_a_list_that_is_seen_later_names_the_meters():
    station = Station()
    station.read({1: freeze(10)})
    station.write_list(entry(1), entry(2))
    assert [(row.meter, row.status) for row in collected(station).meters] == [
        (address(1), "collected"),
        (address(2), "not_asked"),
    ]


def test_without_a_list_it_says_so():
    station = Station()
    station.write_list(entry(1), entry(2), deny=True)
    station.read({1: freeze(10)})
    result = collected(station)
    assert [(row.pn, row.meter) for row in result.meters] == [(1, None)]
    assert result.remarks[0].startswith("No meter list was seen for 1 terminal (4401-00001)")


def test_the_users_list_adds_terminals_that_were_never_heard(tmp_path):
    (tmp_path / "m.csv").write_text(f"device,pn,meter\n4401-00001,1,{address(1)}\n4401-00002,1,{address(1, 2)}\n")
    station = Station()
    station.read({1: freeze(10)})
    first, second = collected(station, meters=tmp_path / "m.csv").meters
    assert (first.meter, first.status) == (address(1), "collected")
    assert (second.link, second.status, second.cause.code) == ("4401-00002", "not_asked", "offline")


def test_a_catch_up_does_not_expect_the_whole_list():
    station = listing(1, 2, 3)
    station.read({1: freeze(10), 2: freeze(20)})
    station.read({3: freeze(29, at(-24))}, day=DAY_BEFORE)
    assert [(row.day, row.pn, row.status) for row in collected(station).meters] == [
        (DAY_BEFORE, 3, "collected"),
        (DAY, 1, "collected"),
        (DAY, 2, "collected"),
        (DAY, 3, "not_asked"),
    ]


def bus(*exchanges):
    """Each is a meter, an identifier, and the data of the reply: None for silence, False for a refusal."""
    lines = []
    for second, (meter, identifier, data) in enumerate(exchanges):
        di, time = frames.di(identifier), f"2024-05-17 00:10:{2 * second:02}"
        lines.append(f"{time}.000 TX {frames.dlt645(0x11, di, device=meter).hex(' ')}")
        if data is not None:
            reply = frames.dlt645(0x91, di + data, device=meter) if data else frames.dlt645(0xD1, b"\x02", device=meter)
            lines.append(f"{time}.200 RX {reply.hex(' ')}")
    return io.BytesIO("\n".join([*lines, ""]).encode())


@pytest.mark.parametrize("order", [1, -1])
def test_a_plain_bus(order):
    def reading(pn, frozen):
        return [(address(pn), "05060001", stamp(frozen)), (address(pn), "05060101", meter_freeze(10))][::order]

    others = (address(3), "05060101", None), (address(4), "05060101", False), (address(5), "05060101", b"\xff" * 20)
    result = meterwire.collection(bus(*reading(1, MIDNIGHT), *reading(2, at(-48)), *others))
    assert [(row.meter, row.pn, row.day, row.status) for row in result.meters] == [
        (address(pn), None, DAY, status)
        for pn, status in enumerate(("collected", "stale", "unanswered", "refused", "no_data"), 1)
    ]


def test_a_bus_with_the_users_list(tmp_path):
    (tmp_path / "m.csv").write_text(f"meter\n{address(1)}\n{address(2)}\n")
    result = meterwire.collection(bus((address(1), "05060101", meter_freeze(10))), meters=tmp_path / "m.csv")
    assert {row.meter: row.status for row in result.meters} == {address(1): "collected", address(2): "not_asked"}
    assert result.remarks == []


def test_a_log_with_no_date_says_so():
    log = bus((address(1), "05060101", meter_freeze(10))).read().replace(b"2024-05-17 ", b"")
    result = meterwire.collection(io.BytesIO(log))
    assert [(row.day, row.status) for row in result.meters] == [(None, "collected")]
    assert "--date" in result.remarks[-1]


def test_a_curve_has_its_share_and_its_holes():
    station, head = listing(1), frames.unit(1, 89) + stamp(at(-23)) + bytes([3, 24])
    points = b"".join(b"\xee\xee" if hour in (3, 4, 5, 24) else bcd(220, 2, 1) for hour in range(1, 25))
    station.ask(0x0D, head, (0x0D, head + points))
    (row,) = collected(station, id="0D.F89").meters
    assert (row.day, row.status, row.points, row.points_collected) == (DAY, "no_data", 24, 20)
    assert row.holes == [(at(-21), at(-19)), (MIDNIGHT, MIDNIGHT)]
    assert "Lacks 03:00-05:00 24:00." in run("collection", "-", "--id", "0D.F89", stdin=station.pcap()).out


def test_an_input_with_no_daily_reading_says_what_it_holds():
    done = run("collection", "-", stdin=bus((address(1), "02010100", bcd(220, 2, 1))).read())
    assert (done.returncode, done.out) == (0, "")
    assert "02010100" in done.err
    assert "--id" in done.err


def test_json():
    result = json.loads(run("collection", "-", "-f", "json", stdin=night().pcap()).out)
    assert (result["expected"], result["collected"], result["first_try"], len(result["meters"])) == (8, 2, 1, 8)
    assert result["meters"][1] == {
        **{"link": "4401-00001", "pn": 2, "meter": address(2), "day": "2024-05-16", "status": "no_data"},
        **{"tries": 1, "frames": [3, 4], "first_try": False, "cause": None},
    }


@pytest.mark.parametrize(
    ("options", "points"),
    [(("--pn", "2-3"), [2, 3]), (("--device", address(7)), [7]), (("--device", "4401-00009"), [])],
)
def test_filters_choose_meters(options, points):
    done = run("collection", "-", "-f", "json", *options, stdin=night().pcap())
    assert [row["pn"] for row in json.loads(done.out)["meters"]] == points
    assert ("the filters leave none" in done.err) == (not points)


@pytest.mark.parametrize(
    ("result", "status", "cause"),
    [
        (0, "refused", None),
        (1, "unanswered", "reading_failed"),
        (2, "unanswered", "reading_failed"),
        (4, "refused", None),
    ],
)
def test_a_meter_that_did_not_answer_the_terminal_has_not_refused(result, status, cause):
    station = listing(1)
    station.read_meter(address(1), result=result)
    [row] = collected(station).meters
    assert (row.status, row.cause and row.cause.code) == (status, cause)


def test_a_freeze_that_was_read_days_after_its_capture_is_not_collected():
    station = listing(1)
    station.read({1: freeze(10, at(72))})
    assert statuses(station) == {1: "stale"}


def test_a_list_that_lacks_a_point_with_a_value_is_only_a_part():
    station = listing(9)
    station.read({1: freeze(10), 2: EMPTY, 9: freeze(90)})
    result = collected(station)
    assert [row.cause for row in result.meters] == [None] * 3
    assert [remark.partition(":")[0] for remark in result.remarks] == [
        "Only a part of the meter list was seen for 1 terminal (4401-00001)"
    ]


@pytest.mark.parametrize("command", ["collection", "readings"])
def test_it_is_said_where_the_inputs_list_overrules_the_users(tmp_path, command):
    station, path = listing(1, 2), tmp_path / "meters.csv"
    station.read({1: freeze(10), 2: freeze(20)})
    path.write_text(f"device,pn,meter\n4401-00001,1,{address(1)}\n4401-00001,2,{address(7)}\n")
    said = run(command, "--meters", path, "-", stdin=station.pcap()).err
    assert said.endswith("gave way to the terminal's list in the input: 1\n")
