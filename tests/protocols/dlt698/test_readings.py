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


def structure(*members):
    return f"02{len(members):02x}" + "".join(members)


LONG, LONG_UNSIGNED, DOUBLE, DOUBLE_UNSIGNED = "1004d2", "1204d2", "05000004d2", "06000004d2"  # each 1234
COMPLIANCE = structure(*d.u32(600), "122648", "1200c8", *d.u32(9, 3))
FIVE = structure(*d.u32(50000, 10000, 30000, 45000, 32000))


@pytest.mark.parametrize(
    ("oad", "data", "expected"),
    [
        ("200b0200", d.array(LONG), ["voltage_thd A 12.34 %"]),
        ("200c0202", LONG, ["current_thd B 12.34 %"]),
        ("20260200", LONG_UNSIGNED, ["voltage_unbalance 12.34 %"]),
        ("20270200", LONG_UNSIGNED, ["current_unbalance 12.34 %"]),
        (
            "200d0300",
            d.array(LONG, "100064"),
            ["voltage_harmonic_ratio_first B 12.34 %", "voltage_harmonic_ratio_h2 B 1.00 %"],
        ),
        ("200e0203", LONG, ["current_harmonic_ratio_h3 A 12.34 %"]),
        ("200f0400", d.array(DOUBLE), ["frequency_deviation 0.1234 Hz element-1"]),
        ("20330200", d.array(VOLTS, "120021"), ["harmonic_voltage_h1 A 220.0 V", "harmonic_voltage_h2 A 3.3 V"]),
        ("20340405", DOUBLE, ["harmonic_current_h5 C 1.234 A"]),
        ("20460301", DOUBLE_UNSIGNED, ["harmonic_voltage_h1 B 0.1234 V"]),
        ("20470200", d.array(DOUBLE), ["harmonic_current_h1 A 0.1234 A"]),
        ("20480203", DOUBLE, ["harmonic_active_power_h3 A 0.0001234 kW"]),
        ("20480702", DOUBLE_UNSIGNED, ["reverse_harmonic_power 0.0001234 kW"]),
        ("20490200", d.array(LONG), ["interharmonic_voltage_ratio_h0 A 12.34 %"]),
        ("204a0202", LONG, ["interharmonic_current_ratio_h1 A 12.34 %"]),
        ("20600201", DOUBLE_UNSIGNED, ["interharmonic_voltage_h0 A 0.1234 V"]),
        ("20610201", DOUBLE, ["interharmonic_current_h0 A 0.1234 A"]),
        ("20620201", DOUBLE, ["interharmonic_power_h0 A 0.0001234 kW"]),
        (
            "20350200",
            d.array(structure(*d.u32(15000, 20000))),
            ["fluctuation_depth 1.5000 % element-1", "fluctuations_a_minute 2.0000 element-1"],
        ),
        (
            "20360200",
            d.array(*[structure(*d.u32(8000, 6000))] * 2),
            [
                f"{term} element-{at}"
                for at in "12"
                for term in ("short_term_flicker 0.8000", "long_term_flicker 0.6000")
            ],
        ),
    ],
)
def test_power_quality_has_rows(tmp_path, oad, data, expected):
    found = rows(tmp_path, d.reply(oad, data), keys="quantity phase value unit detail")
    assert [" ".join(filter(None, row)) for row in found] == expected


@pytest.mark.parametrize(
    ("oad", "data", "quantity", "phase", "unit"),
    [
        ("20630300", d.array(FIVE), "harmonic_voltage_{}_h1", "B", "V"),
        ("20640203", FIVE, "harmonic_current_{}_h3", "A", "A"),
        ("20650400", d.array(FIVE), "interharmonic_voltage_{}_h0", "C", "V"),
        ("20660202", FIVE, "interharmonic_current_{}_h1", "A", "A"),
        ("20670200", d.array(structure(FIVE, FIVE)), "short_term_flicker_{} long_term_flicker_{}", "", ""),
    ],
)
def test_the_days_statistics_have_rows(tmp_path, oad, data, quantity, phase, unit):
    values = {"max": "5.0000", "min": "1.0000", "mean": "3.0000", "p95": "4.5000", "rms": "3.2000"}
    assert rows(tmp_path, d.reply(oad, data), keys="quantity phase period value unit") == [
        (name.format(key), phase, "today", value, unit) for name in quantity.split() for key, value in values.items()
    ]


def test_voltage_compliance_is_of_the_day_and_of_the_month(tmp_path):
    figures = [
        ("voltage_monitored_time", "600", "min"),
        ("voltage_compliance_rate", "98.00", "%"),
        ("voltage_violation_rate", "2.00", "%"),
        ("voltage_high_time", "9", "min"),
        ("voltage_low_time", "3", "min"),
    ]
    both = structure(COMPLIANCE, COMPLIANCE)
    frozen = table("50040200", [FROZEN, "21320200"], [at(MIDNIGHT), both], device=d.METER)
    frames = d.reply("21320200", both), d.reply("21320202", COMPLIANCE), frozen
    periods = [("today", ""), ("this-month", ""), ("this-month", ""), ("day", "today"), ("day", "this-month")]
    assert rows(tmp_path, *frames, keys="phase period detail quantity value unit") == [
        ("B", *period, *figure) for period in periods for figure in figures
    ]


@pytest.mark.parametrize(
    ("oad", "value", "caveat"),
    [("20330201", VOLTS, "unconfirmed_layout"), ("20490201", LONG, "unconfirmed_layout"), ("20340201", DOUBLE, "")],
)
def test_a_scale_that_our_text_leaves_in_doubt_has_a_caveat(tmp_path, oad, value, caveat):
    frozen = table("50020200", [FROZEN, oad, VOLTAGE], [at(MIDNIGHT), value, VOLTS], device=d.METER)
    assert rows(tmp_path, d.reply(oad, value), frozen, keys="caveat") == [(caveat,), (caveat,), ("",)]


def test_peaks_and_temperatures_have_rows(tmp_path):
    peak = d.structure(*d.u32(123456), at("2024-05-16 10:15:00"))
    frames = [d.reply(oad, peak) for oad in ("21400200", "21410200")]
    frames += [d.reply("25050200", d.structure(*d.u32(6050, 4025))), d.reply("20100400", d.array("1000fa", "100104"))]
    assert rows(tmp_path, *frames, keys="time quantity period value unit") == [
        ("2024-05-16T10:15:00", "active_power_max", "today", "12.3456", "kW"),
        ("2024-05-16T10:15:00", "active_power_max", "this-month", "12.3456", "kW"),
        ("", "supply_temperature", "present", "60.50", "°C"),
        ("", "return_temperature", "present", "40.25", "°C"),
        ("", "terminal_temperature", "present", "25.0", "°C"),
        ("", "terminal_temperature", "present", "26.0", "°C"),
    ]
