"""A cause is given where the capture holds its evidence, and nowhere else."""

import io

import pytest

import meterwire
from support import frames
from support.cli import run
from support.night import EMPTY, Station, address, at, entry, freeze, meter_freeze
from support.reference import ROOT


def listing(*entries):
    station = Station()
    station.write_list(*(entries or map(entry, (1, 2, 3))))  # frames 1, 2
    return station


def causes(station, **options):
    return {
        row.pn: row.cause for row in meterwire.collection(io.BytesIO(station.pcap()), **options).meters if row.cause
    }


def codes(station):
    return {pn: cause.code for pn, cause in causes(station).items()}


def findings(station, code):
    return [each for each in meterwire.stats(io.BytesIO(station.pcap())).findings if each.code == code]


def read(station):
    station.read({1: freeze(10), 2: EMPTY, 3: freeze(30)})
    return station


def test_no_evidence_gives_no_cause():
    assert causes(read(listing())) == {}


def test_an_outage_proves_why_a_terminal_did_not_answer():
    station = listing(entry(1))
    station.now = at(1)
    station.read({1: None}, silent=True)  # 3
    station.now = at(3)
    station.log_in()  # 4, 5
    station.outage(at(0.75), at(2.9))  # 6
    assert causes(station)[1] == (
        "power_lost",
        "Cause: the terminal lost power from 2024-05-17 00:45 to 2024-05-17 02:54.",
        (6,),
        False,
    )


def test_an_outage_of_another_day_explains_nothing():
    station = listing()
    station.outage(at(-50), at(-49))
    assert causes(read(station)) == {}


def test_a_terminal_that_logs_in_again_was_offline():
    station = listing(entry(1))
    station.now = at(1)
    station.read({1: None}, silent=True)
    station.now = at(3)
    station.log_in()
    cause = causes(station)[1]
    assert (cause.code, cause.frames, cause.likely) == ("offline", (2, 4), True)


def test_a_failure_to_read_explains_only_its_meter_while_it_lasts():
    station = listing()
    station.failure(2, at(-3))  # 3
    station.failure(3, at(-30))
    station.failure(3, at(-28), began=False)
    station.read({1: EMPTY, 2: EMPTY, 3: EMPTY})
    assert {pn: (cause.code, cause.frames) for pn, cause in causes(station).items()} == {2: ("reading_failed", (3,))}


@pytest.mark.parametrize(
    ("baud_code", "port", "deny", "expected"),
    [(6, 2, False, {2: "port_speed"}), (3, 2, False, {}), (6, 3, False, {}), (6, 2, True, {})],
)
def test_a_ports_speed(baud_code, port, deny, expected):
    station = listing()
    station.set_port(baud_code, port=port, deny=deny)
    assert codes(read(station)) == expected


def test_a_meter_that_is_not_in_the_list():
    assert codes(read(listing(entry(1), entry(3)))) == {2: "not_listed"}


@pytest.mark.parametrize("options", [[], ["--pn", "2"]])
@pytest.mark.parametrize("list_is_late", [False, True])
@pytest.mark.parametrize(("other", "is_said"), [(1, True), (3, False), (70, False), (2040, False)])
def test_stats_blames_no_list_that_lacks_a_point_with_a_value(other, is_said, list_is_late, options):
    station = Station() if list_is_late else listing(entry(1))
    station.read({other: freeze(10)})
    station.read({2: EMPTY})
    if list_is_late:
        station.write_list(entry(1))
    said = run("stats", *options, "-", stdin=station.pcap()).out
    assert "p2" in said
    assert ("not in the terminal's list" in " ".join(said.split())) == is_said


def test_a_meter_that_is_listed_twice():
    assert codes(read(listing(entry(1), entry(2, meter=address(1)), entry(3)))) == {2: "listed_twice"}


def test_a_meter_under_the_wrong_protocol():
    station = read(listing(entry(1, protocol=1), entry(2, protocol=1), entry(3, protocol=1)))
    assert codes(station) == {}
    station.forward(address(2), meter_freeze(20), identifier="0001FF00")
    assert causes(station)[2].text == "Likely cause: the list has it as DL/T 645-1997, but it speaks DL/T 645-2007."


def test_a_point_that_is_suspended():
    station = listing()
    station.command(0x04, frames.unit(2, 30) + b"\x01")
    assert codes(read(station)) == {2: "suspended"}


@pytest.mark.parametrize(("hours", "expected"), [(-2, {2: "clock_wrong"}), (-0.25, {}), (2, {})])
def test_a_clock_that_has_not_reached_midnight(hours, expected):
    station = listing()
    station.heartbeat(at(0.5 + hours))
    assert codes(read(station)) == expected


@pytest.mark.parametrize(("hours", "deny", "expected"), [(0.2, False, {2: "data_reset"}), (0.2, True, {}), (-9, 0, {})])
def test_a_reset_after_the_freeze(hours, deny, expected):
    station = Station()
    station.now = at(hours)
    station.command(0x01, frames.unit(0, 2), deny=deny)
    station.now = at(1)
    assert codes(read(station)) == expected


def test_a_finding_has_its_meters_its_packet_and_its_cause():
    station = listing()
    station.set_port(6)
    (finding,) = findings(read(station), "missing_data")
    assert (finding.points, finding.meters, finding.packet) == ((2,), (address(2),), 6)
    assert (finding.cause.code, finding.cause.frames) == ("port_speed", (1, 3))


def test_a_finding_lists_all_its_points():
    station = listing(*map(entry, range(1, 41)))
    station.read(dict.fromkeys(range(1, 41, 2), EMPTY))
    assert findings(station, "missing_data")[0].points == tuple(range(1, 41, 2))


@pytest.mark.parametrize("first", [EMPTY, None])
@pytest.mark.parametrize(
    "again",
    [lambda station: station.read({2: freeze(20)}), lambda station: station.forward(address(2), meter_freeze(20))],
)
def test_a_value_that_a_second_reading_got_is_not_missing(first, again):
    station = listing()
    station.read({1: freeze(10), 2: first, 3: first})
    station.now = at(2)
    again(station)
    assert [finding.points for finding in findings(station, "missing_data")] == [(3,)]


def test_the_port_of_the_guide():
    found = [each for each in meterwire.stats(ROOT / "captures/faults.pcapng").findings if each.device == "4401-01007"]
    (cause,) = {each.cause for each in found if each.code == "missing_data"}
    assert (cause.code, cause.frames) == ("port_speed", (44, 293, 385))
    assert "port 2 is set to 9600 bit/s, but the list has its meters at 2400 bit/s" in cause.text


def test_a_cause_in_chinese():
    assert causes(read(listing(entry(1), entry(3))), lang="zh")[2].text == "可能原因：终端档案中没有该电表。"


def test_requests_that_fail_name_each_meter():
    station = Station()
    station.write_list(*map(entry, range(1, 5)))
    station.read({1: None, 2: None}, deny=True)
    station.read({3: None}, silent=True)
    station.read({3: None}, silent=True)
    station.forward(address(4), b"", deny=True)
    station.read_meter(address(9), result=4)
    station.read_meter(address(8), result=1)
    station.now = at(1)
    station.heartbeat()
    told = {
        "refused": [
            ((1, 2, 4), f"at p1 (meter {address(1)}), p2 (meter {address(2)}) and for meter {address(4)}, first 0D"),
            ((9,), f"(denied) for meter {address(9)}: 10.F9"),
            ((8,), f"Could not carry out 1 request (no reply in time) for meter {address(8)}: 10.F9"),
        ],
        "unanswered": [((3,), f"unanswered at p3 (meter {address(3)}), first 0D.F161")],
        "retry": [((3,), f"once at p3 (meter {address(3)}): 0D.F161")],
    }
    for code, expected in told.items():
        for finding, (points, words) in zip(findings(station, code), expected, strict=True):
            assert (sorted(finding.meters), words in finding.text) == ([*map(address, points)], True)
