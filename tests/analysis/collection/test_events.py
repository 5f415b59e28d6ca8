"""One row for each event."""

import csv
import io

import openpyxl
import pytest

import meterwire
from support import frames
from support.cli import run
from support.night import EMPTY, Station, address, at, entry, stamp

COLUMNS = "start,end,seconds,captured,protocol,link,device,pn,meter,id,name,detail,frame"


def events(station):
    return meterwire.events(io.BytesIO(station.pcap()))


def spans(station):
    return [(event.start, event.end, event.seconds) for event in events(station)]


def test_a_record_that_is_read_twice_is_one_row():
    station = Station()
    station.outage(at(-3), at(-1))
    station.outage(at(-3), at(-1))
    station.outage(at(-8), at(-7.5))
    assert spans(station) == [(at(-8), at(-7.5), 1800), (at(-3), at(-1), 7200)]


def test_an_outage_that_is_told_as_it_begins_and_as_it_ends_is_one_row():
    station = Station()
    station.outage(at(-3), at(-50))
    assert spans(station) == [(at(-3), None, None)]
    station.outage(at(-3), at(-1))
    assert spans(station) == [(at(-3), at(-1), 7200)]


def test_a_start_and_its_end_are_one_row_for_each_meter():
    station = Station()
    station.write_list(entry(1), entry(2))
    station.failure(1, at(-5))
    station.failure(2, at(-4))
    station.failure(1, at(-3), began=False)
    station.failure(1, at(-2))
    assert [(event.start, event.end, event.pn, event.meter, event.id, event.frame) for event in events(station)] == [
        (at(-5), at(-3), 1, address(1), "ERC31", 3),
        (at(-4), None, 2, address(2), "ERC31", 5),
        (at(-2), None, 1, address(1), "ERC31", 9),
    ]


def test_an_end_alone_is_kept():
    station = Station()
    station.failure(1, at(-3), began=False)
    assert spans(station) == [(None, at(-3), None)]


def test_a_meters_outage_is_one_row_by_whatever_way_and_number_it_is_read():
    record = stamp(at(-3), "%y%m%d%H%M%S") + stamp(at(-2), "%y%m%d%H%M%S")
    station = Station()
    station.forward(address(1), record, identifier="03110001")
    station.forward(address(1), record, identifier="03110002")
    station.read_meter(address(1), record, identifier="03110002")
    station.forward(address(1), bytes(12), identifier="03110003")
    (event,) = events(station)
    assert (event.seconds, event.protocol, event.link, event.meter) == (3600, "dlt645", "4401-00001", address(1))


def test_an_event_with_no_definition_is_a_row_too():
    station = Station()
    station.event(250, b"\x01\x02")
    assert [event.id for event in events(station)] == ["ERC250"]


def test_the_command_prints_csv():
    station = Station()
    station.outage(at(-3), at(-1))
    out = run("events", "-", stdin=station.pcap()).out
    assert out.splitlines()[0] == COLUMNS
    (row,) = csv.DictReader(io.StringIO(out))
    assert (row["start"], row["end"], row["seconds"]) == ("2024-05-16T21:00:00", "2024-05-16T23:00:00", "7200")


def test_an_input_with_no_event_says_so():
    done = run("events", frames.dlt645(0x11, frames.di("02010100")).hex())
    assert (done.returncode, done.out.strip()) == (0, COLUMNS)
    assert "no event" in done.err


@pytest.mark.parametrize("command", ["events", "collection"])
def test_a_workbook_has_all_its_times_in_the_devices_zone(tmp_path, command):
    station = Station()
    station.outage(at(-3), at(-1))
    station.read({1: EMPTY})
    run(command, "-", "-o", tmp_path / "out.xlsx", stdin=station.pcap())
    _, row = openpyxl.load_workbook(tmp_path / "out.xlsx")["Events"].values
    assert row[:4] == (at(-3), at(-1), 7200, at(0.5))
