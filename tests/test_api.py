"""meterwire.read, decode and Scanner."""

import datetime
import io
import json
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal, localcontext

import pytest

import meterwire
from support.captures import pcap, tcp, tcp_back
from support.cli import run
from support.frames import di, dlt645, gdw3761, unit
from support.reference import ROOT
from support.samples import samples

READ = dlt645(0x11, di("02010100"))
VOLTAGE = dlt645(0x91, di("02010100") + b"\x05\x22")


def test_a_frame_has_the_keys_of_its_record_as_typed_attributes(tmp_path):
    (tmp_path / "a.pcap").write_bytes(pcap([tcp_back(READ), tcp(VOLTAGE)]))
    _, frame = meterwire.read(tmp_path / "a.pcap")
    assert frame.time == datetime.datetime(2024, 5, 17, 0, 45, 35, 1000, datetime.UTC)
    assert (frame.type, frame.n, frame.packet, frame.line, frame.request) == ("frame", 2, 2, None, 1)
    assert (frame.src, frame.dst, frame.link) == ("10.1.0.7:40000", "10.0.0.1:9001", "10.1.0.7")
    assert (frame.raw, frame.edition, frame.items[0].pn) == (VOLTAGE, 2007, None)
    assert repr(frame.items[0].fields) == "{'voltage_a': Decimal('220.5')}"
    assert bytes(frame.to_scapy()) == VOLTAGE


def test_attributes_and_json_agree_on_every_definition():
    for frame in meterwire.decode(b"".join(sample.data for sample in samples())):
        record = json.loads(frame.to_json(), parse_float=Decimal, object_pairs_hook=without_twins)
        assert repr(record["header"]) == repr(frame.header)
        assert repr([item["fields"] for item in record["items"]]) == repr([item.fields for item in frame.items])


def without_twins(pairs):
    assert len(dict(pairs)) == len(pairs), pairs
    return dict(pairs)


def test_other_records_come_only_when_asked_for():
    data = b"\x00\x01\x02" + VOLTAGE
    assert [record.type for record in meterwire.read(io.BytesIO(data))] == ["frame"]
    skipped, _ = meterwire.read(io.BytesIO(data), all_records=True)
    assert (skipped.type, skipped.length, skipped.raw) == ("skipped", 3, b"\x00\x01\x02")


def test_reading_is_lazy():
    file = io.BytesIO(VOLTAGE * 1_000_000)
    assert next(meterwire.read(file)).n == 1
    assert file.tell() < 4_000_000


def test_an_absent_file_is_refused_at_once_and_a_cut_one_warns(tmp_path):
    with pytest.raises(meterwire.MeterwireError, match="no such file"):
        meterwire.read(tmp_path / "absent.pcap")
    with pytest.warns(meterwire.InputWarning):
        assert len(list(meterwire.read(io.BytesIO(pcap([tcp_back(READ), tcp(VOLTAGE)])[:-3])))) == 1


def test_a_faulty_frame_alone_is_reported_in_hex_but_not_in_bytes():
    damaged = VOLTAGE[:-2] + b"\x00\x16"
    assert meterwire.decode(damaged) == []
    assert meterwire.decode(damaged.hex(" "))[0].problems[0].code == "bad_checksum"


def test_a_scanner_gives_each_frame_with_its_last_byte():
    scanner = meterwire.Scanner()
    counts = [len(scanner.feed(bytes([byte]))) for byte in READ + VOLTAGE]
    assert counts == [0] * (len(READ) - 1) + [1] + [0] * (len(VOLTAGE) - 1) + [1]


def test_a_flush_frees_the_frame_behind_a_cut_one():
    scanner = meterwire.Scanner()
    assert scanner.feed(gdw3761(0x0C, unit(1, 25) + bytes(67))[:20] + VOLTAGE) == []
    assert scanner.flush()[-1].raw == VOLTAGE


def test_reading_does_not_import_scapy():
    program = f"import sys, meterwire; meterwire.decode({VOLTAGE!r})[0].items; print('scapy' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", program], text=True).strip() == "False"


def test_sources_may_be_listed_and_wrong_ones_are_named():
    assert [frame.raw for frame in meterwire.read([io.BytesIO(READ), io.BytesIO(VOLTAGE)])] == [READ, VOLTAGE]
    for source in (VOLTAGE, io.StringIO("68")):
        with pytest.raises(TypeError, match="opened with 'rb'"):
            meterwire.read(source)


def test_a_date_and_a_zone_may_be_texts_and_sources_any_iterable(tmp_path):
    (tmp_path / "day.log").write_text(f"08:45:30 TX {dlt645(0x11, di('02010100')).hex()}\n")
    [frame] = meterwire.read(tmp_path.glob("*.log"), date="2024-05-17", timezone="+08:00")
    assert frame.time == datetime.datetime(2024, 5, 17, 0, 45, 30, tzinfo=datetime.UTC)
    with pytest.raises(meterwire.MeterwireError, match="not a zone"):
        meterwire.read(tmp_path / "day.log", timezone="Peking")
    with pytest.raises(TypeError, match="date is a"):
        meterwire.read(tmp_path / "day.log", date=20240517)


def test_the_hour_that_comes_twice_runs_forwards():
    stamps = ["01:50", "02:20", "02:59", "02:00", "02:20", "02:50", "03:10"]
    log = "".join(f"2024-10-27 {stamp}:00 TX {dlt645(0x11, di('02010100')).hex()}\n" for stamp in stamps)
    times = [f"{frame.time:%H:%M}" for frame in meterwire.read(io.BytesIO(log.encode()), timezone="Europe/Berlin")]
    assert times == ["23:50", "00:20", "00:59", "01:00", "01:20", "01:50", "02:10"]


def test_a_scanner_refuses_a_second_thread():
    scanner, frame = meterwire.Scanner(), dlt645(0x11, di("02010100"))
    with ThreadPoolExecutor(1) as other:
        refused = False
        while not refused:
            feeding = other.submit(scanner.feed, frame + bytes(1 << 20))
            while not feeding.done():
                try:
                    scanner.feed(b"")
                except RuntimeError:
                    refused = True
            refused |= isinstance(feeding.exception(), RuntimeError)
    assert [each.raw for each in scanner.feed(frame)] == [frame]


@pytest.mark.parametrize("kind", [meterwire.Frame, meterwire.Record])
def test_no_record_can_be_made_without_content(kind):
    with pytest.raises(TypeError, match="records come from"):
        kind.__new__(kind)


def test_readings_give_floats_on_request():
    exact, floats = (meterwire.readings(ROOT / "captures/station.pcapng", floats=each) for each in (False, True))
    assert floats["value"].to_pylist() == [value and float(value) for value in exact["value"].to_pylist()]
    assert str(floats["value"].type) == "double"


def test_stats_are_those_of_the_command():
    path = ROOT / "captures/faults.pcapng"
    ours, printed = meterwire.stats(path), json.loads(run("stats", "-f", "json", path).out)
    assert (ours.packets, ours.frames, ours.answered) == (printed["packets"], printed["frames"], printed["answered"])
    assert [(each.code, each.packet, each.text) for each in ours.findings] == [
        (each["code"], each["packet"], each["text"]) for each in printed["findings"]
    ]
    frames = [frame for frame in meterwire.read(path) if frame.device == "4401-01007"]
    assert [each.bytes for each in ours.devices if each.device == "4401-01007"] == [sum(len(f.raw) for f in frames)]


@pytest.mark.parametrize(("digits", "value"), [("12345678", "123456.78"), ("00000000", "0.00"), ("00001000", "10.00")])
def test_a_decimal_keeps_its_digits_whatever_the_callers_context(digits, value):
    (frame,) = meterwire.decode(dlt645(0x91, di("00010000") + bytes.fromhex(digits)[::-1]))
    with localcontext(prec=2, Emax=1):
        assert [str(energy["total"]) for energy in frame.items[0].fields.values()] == [value]


@pytest.mark.parametrize("context", [{}, {"prec": 2}, {"Emax": 1}, {"Emin": 0, "prec": 19}])
def test_so_do_the_decimals_of_a_long_reply(context):
    (frame,) = meterwire.decode(dlt645(0x91, di("0001FF00") + bytes.fromhex("78563412") * 9))
    with localcontext(**context):
        (energy,) = frame.items[0].fields.values()
    assert [str(number) for number in (energy["total"], *energy["tariffs"])] == ["123456.78"] * 9
