import csv
import io

import pytest

from support import dlt698 as d
from support.cli import run
from support.traffic import connection

CONCENTRATOR, OTHER = "440100001234", "000012345602"
ADDRESS, READ, STORED, FROZEN, ENERGY, VOLTAGE = "202a0200", "60410200", "60420200", "20210200", "00100201", "20000201"
MIDNIGHT, LATER = "2024-05-17T00:00:00", "2024-05-17T00:12:00"
KWH, VOLTS = "0600003039", "120898"


def at(time):
    return d.stamp(time.replace("T", " "))


def meter(digits=d.METER):
    return "55" + d.tsa(digits)


def rows(tmp_path, *frames, keys="time meter quantity period value"):
    (tmp_path / "in.pcap").write_bytes(connection([(True, frame) for frame in frames]))
    found = csv.DictReader(io.StringIO(run("readings", str(tmp_path / "in.pcap")).out))
    return [tuple(row[key] for key in keys.split()) for row in found]


def table(oad, chosen, *cells, device=CONCENTRATOR):
    return d.frame(f"850301 {d.records(oad, chosen, *cells)} 0000", device=device)


def test_present_values(tmp_path):
    frames = d.reply("00100200", d.array(*d.u32(300, 100, 200))), d.reply("20000200", d.array(VOLTS, "00", "1105"))
    assert rows(tmp_path, *frames, keys="meter quantity phase tariff period value unit") == [
        (d.METER, "forward_active_energy", "", "0", "present", "3.00", "kWh"),
        (d.METER, "forward_active_energy", "", "1", "present", "1.00", "kWh"),
        (d.METER, "forward_active_energy", "", "2", "present", "2.00", "kWh"),
        (d.METER, "voltage", "A", "", "present", "220.0", "V"),
        (d.METER, "voltage", "B", "", "present", "", "V"),
    ]


@pytest.mark.parametrize("order", [1, -1])
def test_a_meters_freezes_in_any_order_of_columns(tmp_path, order):
    cells = [at(MIDNIGHT), KWH][::order], [at("2024-05-16T00:00:00"), "0600000064"][::order]
    assert rows(tmp_path, table("50040200", [FROZEN, ENERGY][::order], *cells, device=d.METER)) == [
        (MIDNIGHT, d.METER, "forward_active_energy", "day", "123.45"),
        ("2024-05-16T00:00:00", d.METER, "forward_active_energy", "day", "1.00"),
    ]


@pytest.mark.parametrize("order", [1, -1])
def test_a_concentrators_store(tmp_path, order):
    chosen = [ADDRESS, READ, STORED, ["50040200", FROZEN, ENERGY], VOLTAGE]
    cells = [
        [meter(), at(LATER), at("2024-05-16T23:59:00"), d.array(at(MIDNIGHT), KWH), VOLTS],
        [meter(OTHER), "00", at(MIDNIGHT), d.array("00", "00"), "00"],
    ]
    assert sorted(rows(tmp_path, table("60120300", chosen[::order], *(row[::order] for row in cells)))) == [
        (MIDNIGHT, d.METER, "forward_active_energy", "day", "123.45"),
        (MIDNIGHT, OTHER, "forward_active_energy", "day", ""),
        (MIDNIGHT, OTHER, "voltage", "present", ""),
        (LATER, d.METER, "voltage", "present", "220.0"),
    ]


def test_a_row_that_names_no_meter_is_not_the_concentrators(tmp_path):
    frame = table("60120300", [STORED, ["50020200", VOLTAGE]], [at(MIDNIGHT), d.array(VOLTS)])
    assert rows(tmp_path, frame) == [(MIDNIGHT, "", "voltage", "curve", "220.0")]


def test_values_by_proxy_are_the_meters(tmp_path):
    results = "".join(f"{d.tsa(each)} 01 {VOLTAGE} 01 {VOLTS}" for each in (d.METER, OTHER))
    frame = d.frame(f"890101 02 {results} 0000", device=CONCENTRATOR)
    assert rows(tmp_path, frame, keys="device meter") == [(CONCENTRATOR, d.METER), (CONCENTRATOR, OTHER)]


def test_the_values_of_an_event_are_at_its_start_or_end(tmp_path):
    cells = [at(MIDNIGHT), at(LATER), KWH, KWH], [at(LATER), "00", KWH, "0600000000"], ["00", "00", KWH, KWH]
    frame = table("301b0200", ["201e0200", "20200200", "00102201", "00108201"], *cells, device=d.METER)
    assert rows(tmp_path, frame, keys="time period detail") == [
        (MIDNIGHT, "event", "before_start"),
        (LATER, "event", "end"),
        (LATER, "event", "before_start"),
    ]


@pytest.mark.parametrize(
    ("record", "column", "value", "row"),
    [
        ("30290200", "33110206", "0600003039", ("refund", "123.45", "yuan", "")),
        ("32000200", "33050206", f"14{12345:016x}", ("group_active_power", "1.2345", "kW", "after")),
        ("31160200", "330b0206", f"14{12345:016x}", ("differential_consumption", "1.2345", "kWh", "compared")),
    ],
)
def test_an_events_own_values_have_rows(tmp_path, record, column, value, row):
    frame = table(record, ["201e0200", column], [at(MIDNIGHT), value])
    assert rows(tmp_path, frame, keys="time period quantity value unit detail") == [(MIDNIGHT, "event", *row)]
