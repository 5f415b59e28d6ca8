"""The filters that follow the traffic: frames, points, heartbeats, and a meter behind its terminal."""

import io
import json

import pytest

from meterwire._native.output.frames import Gatherer
from meterwire.cli.options import Choices
from meterwire.sources import Reading
from support.cli import records, run
from support.night import Station, address, entry, freeze

METER = address(2)


def story():
    station = Station()
    station.heartbeat()  # 1, 2
    station.read({2: freeze(10)})  # 3, 4: before the list is known
    station.write_list(entry(1), entry(2))  # 5, 6
    station.read({1: freeze(10)})  # 7, 8
    station.read({1: freeze(10), 2: freeze(10)})  # 9, 10
    station.read({2: None}, deny=True)  # 11, 12
    station.failure(2)  # 13, 14
    station.failure(1)  # 15, 16
    station.read_meter(METER, result=1)  # 17, 18
    station.write_list(entry(2, meter=address(9)), deny=True)  # 19, 20
    station.read({2: freeze(10)})  # 21, 22
    station.write_list(entry(2, meter=address(9)))  # 23, 24
    station.read({2: freeze(10)})  # 25, 26
    return station.pcap()


def numbers(**choices):
    gatherer = Gatherer()
    list(Reading([io.BytesIO(story())], Choices(**choices).decoder(gatherer), notify=print))
    return [frame.n for frame in gatherer.take_all()]


def test_a_meter_is_found_behind_its_terminal_for_as_long_as_it_stands_there():
    assert numbers(device=(METER,)) == [5, 6, 9, 10, 11, 12, 13, 14, 17, 18, 21, 22]


def test_the_users_list_finds_it_from_the_start(tmp_path):
    (tmp_path / "meters.csv").write_text(f"device,pn,meter\n4401-00001,2,{METER}\n")
    assert numbers(device=(METER,), meters=tmp_path / "meters.csv")[:3] == [3, 4, 5]


def test_a_point_takes_its_events_and_confirmations_along():
    assert numbers(pn=(range(1, 2),)) == [5, 6, 7, 8, 9, 10, 15, 16]


def test_frames_by_number_without_heartbeats():
    found = records("-", "--frame", "1-4,#7", "--no-heartbeats", stdin=story())
    assert [(record["n"], record.get("request")) for record in found] == [(3, None), (4, 3), (7, None)]


@pytest.mark.parametrize("text", ["8-1", "x"])
def test_a_faulty_range_is_named(text):
    assert f"{text!r} is not a number or a range" in run("decode", "--pn", text, "68").err


def test_check_and_convert_take_the_users_list(tmp_path):
    station, meters, out = Station(), tmp_path / "meters.csv", tmp_path / "one.pcapng"
    station.read({1: freeze(10)})
    station.read({2: freeze(10)})
    meters.write_text(f"device,pn,meter\n4401-00001,2,{METER}\n")
    chosen = "-", "--device", METER, "--meters", meters
    assert json.loads(run("check", *chosen, "-f", "json", stdin=station.pcap()).out)["frames"] == 2
    run("convert", *chosen, "-o", out, stdin=station.pcap())
    assert [record["items"][0]["pn"] for record in records(out)] == [2, 2]


@pytest.mark.parametrize("call", [("check", "-"), ("convert", "-", "-o", "-"), ("sniff", "--serial", "none")])
def test_a_list_that_could_change_nothing_is_refused(call):
    assert "--meters goes with --device METER" in run(*call, "--meters", "meters.csv", stdin=b"").err
