"""AFN 0D, written out from the tables of 5.13.2.4."""

from decimal import Decimal as D

from support.vectors import data_tables as t
from support.vectors.data_tables import READ_AT, by_phase, run, with_phases
from support.vectors.rows import each, named, row, table, vector

TD_D = row("160524", frozen_at="2024-05-16")
TD_M = row("0424", frozen_at="2024-04")


def td_c(points):
    return row(f"1500160524 01 {points:02x}", start="2024-05-16T00:15", density=1, interval=15, point_count=points)


def _both_ways(fn, tag, *rows, edition=None):
    return [vector(f"0D.F{fn}", tag, side="down"), vector(f"0D.F{fn}", tag, *rows, edition=edition)]


def _minutes(*keys):
    """Two bytes each, counting up from 257."""
    return table(*(named(f"{n:02x}01", f"{key}_time", 256 + n) for n, key in enumerate(keys, 1)))


def _extremes(keys, sample, *, month=False):
    """Each value, then its time: A.18, or with `month` A.17. The two values of the sample take turns."""
    data, values = sample
    return table(
        *(
            table(
                named(data.split()[n % 2], key, values[n % 2]),
                named(f"0{n}1416{'04' if month else ''}", f"{key}_at", f"--{'04' if month else ''}-16T14:0{n}"),
            )
            for n, key in enumerate(keys)
        )
    )


_POWER = table(  # table 239
    _extremes([f"{key}_max" for key in with_phases("active_power")], t.A23),
    _minutes(*(f"{key}_zero" for key in with_phases("active_power"))),
)
_DEMAND = _extremes([f"{key}_max" for key in with_phases("active_demand")], t.A23)
_VOLTAGE = table(  # table 241
    _minutes(*(f"voltage_{p}_{state}" for p in "abc" for state in ("very_high", "very_low", "high", "low", "normal"))),
    _extremes([f"voltage_{p}_{end}" for p in "abc" for end in ("max", "min")], t.A7),
    row("0022 1022 2022", voltage_a_mean=D("220.0"), voltage_b_mean=D("221.0"), voltage_c_mean=D("222.0")),
)
_CURRENT = table(  # table 243
    _minutes(*(f"current_{p}_{state}" for p in "abc" for state in ("very_high", "high")), "zero_sequence_current_high"),
    _extremes(["current_a_max", "current_b_max", "current_c_max", "zero_sequence_current_max"], t.A25),
)
_UNBALANCE_TIMES = _minutes("current_unbalance_high", "voltage_unbalance_high")
_UNBALANCE_MAXIMA = ["current_unbalance_max", "voltage_unbalance_max"]
_LOAD_RATES = ["load_rate_max", "load_rate_min"]
_TRIPS = row("01 02 03 04", monthly_trip_count=1, purchase_trip_count=2, power_trip_count=3, remote_trip_count=4)
_GROUP_POWER = table(
    _extremes(["group_active_power_max", "group_active_power_min"], t.A2), _minutes("group_active_power_zero")
)
_DC = table(_minutes("dc_analogue_high", "dc_analogue_low"), _extremes(["dc_analogue_max", "dc_analogue_min"], t.A2))

_DAY_AND_MONTH = [
    (1, 17, t.FORWARD),
    (2, 18, t.REVERSE),
    (3, 19, t.demands("forward")),
    (4, 20, t.demands("reverse")),
    *((5 + n, 21 + n, t.consumption(flow)) for n, flow in enumerate(t.FLOWS)),
    (25, 33, _POWER),
    (26, 34, _DEMAND),
    (27, 35, _VOLTAGE),
    (29, 37, _CURRENT),
    (30, 38, _minutes("apparent_power_very_high", "apparent_power_high")),
    (43, 44, _minutes("power_factor_band_1", "power_factor_band_2", "power_factor_band_3")),
    (45, 46, t.LOSSES),
    (49, 51, row("a005 0300", powered_time=1440, reset_count=3)),
    (50, 52, _TRIPS),
    (57, 60, _GROUP_POWER),
    (58, 61, t.consumption("group_active", t.A3)),
    (59, 62, t.consumption("group_reactive", t.A3)),
    (129, 130, _DC),
    *(
        (153 + n, 157 + n, table(READ_AT, by_phase(f"{flow}_energy", t.REGISTERS[f"{flow}_energy"])))
        for n, flow in enumerate(t.FLOWS)
    ),
    *((161 + n, 177 + n, t.registers(key)) for n, key in enumerate(t.REGISTERS)),
    *((185 + n, 193 + n, t.demand(flow)) for n, flow in enumerate(t.FLOWS)),
    (210, 215, t.PREPAYMENT),
    (211, 212, row("2501 1200", current_unbalance_p95=D("12.5"), voltage_unbalance_p95=D("1.2"))),
]


def _harmonic_maxima(key, total, step):
    """Tables 288 and 291: order n has the value n times `step`."""
    orders = (row(f"{n:02}00 {n:02}141605", value=n * D(step), at=f"--05-16T14:{n:02}") for n in range(2, 20))
    whole = named("5001", total, 150 * D(step)), named("30141605", f"{total}_at", "--05-16T14:30")
    return table(each(key, *orders), *whole)


def _harmonic_excess(phase):
    """Table 294."""
    return table(
        row("13", highest_order=19),
        named("0001", f"voltage_thd_{phase}_high_time", 256),
        named(
            "".join(f"{n:02x}00" for n in range(2, 20)), f"voltage_harmonic_ratio_{phase}_high_time", [*range(2, 20)]
        ),
        named("0002", f"distortion_current_{phase}_high_time", 512),
        named("".join(f"{n:02x}01" for n in range(2, 20)), f"harmonic_current_{phase}_high_time", [*range(258, 276)]),
    )


def _harmonic_percentiles(phase):
    """Table 297."""
    return table(
        row("03", highest_order=3),
        named("5000", f"voltage_thd_{phase}_p95", D("5.0")),
        named("4000", f"voltage_odd_thd_{phase}_p95", D("4.0")),
        named("3000", f"voltage_even_thd_{phase}_p95", D("3.0")),
        named("2200 2300", f"voltage_harmonic_ratio_{phase}_p95", [D("2.2"), D("2.3")]),
        named("5001", f"distortion_current_{phase}_p95", D("1.50")),
        named("1200 1300", f"harmonic_current_{phase}_p95", [D("0.12"), D("0.13")]),
    )


_DAY = [
    *((day, rows) for day, _, rows in _DAY_AND_MONTH),
    *enumerate([t.FORWARD, t.REVERSE, t.demands("forward"), t.demands("reverse")], 9),
    (28, table(_UNBALANCE_TIMES, _extremes(_UNBALANCE_MAXIMA, t.A5))),
    (31, _extremes(_LOAD_RATES, t.A5)),
    (32, t.PHASE_FAILURE),
    (41, t.CAPACITOR_USE),
    (42, t.COMPENSATION),
    (53, row("00040000", day_traffic=1024)),
    *enumerate(
        (_harmonic_maxima(f"harmonic_current_{p}_max", f"distortion_current_{p}_max", "0.01") for p in "abc"), 113
    ),
    *enumerate(
        (_harmonic_maxima(f"voltage_harmonic_ratio_{p}_max", f"voltage_thd_{p}_max", "0.1") for p in "abc"), 116
    ),
    *enumerate(map(_harmonic_excess, "abc"), 121),
    *enumerate(map(_harmonic_percentiles, "abc"), 124),
    *enumerate(map(t.registers, t.REGISTERS), 169),
    *enumerate(map(t.demand, t.FLOWS), 189),
    (209, t.SWITCHING),
]

_MONTH = [
    *((month, rows) for _, month, rows in _DAY_AND_MONTH),
    (36, table(_UNBALANCE_TIMES, _extremes(_UNBALANCE_MAXIMA, t.A5, month=True))),
    (39, _extremes(_LOAD_RATES, t.A5, month=True)),
    (54, row("00001000", month_traffic=1048576)),
    (65, row("2c01 05000040", over_power_limit_time=300, over_power_limit_consumption=D("5000"))),
    (66, row("2c01 67452301", over_energy_limit_time=300, over_energy_limit_consumption=D("1234567"))),
    *((fn, t.registers("forward_active_energy")) for fn in range(201, 209)),
    (213, t.OPENINGS),
    (214, t.PARAMETER_CHANGES),
    (216, table(READ_AT, t.TWO_TARIFFS, t.SETTLED, row("0050030000", fault_energy=D("3.5000")))),
]

_CURVES = [
    *run(73, ["group_active_power", "group_reactive_power"], t.A2),
    *run(75, ["group_active_consumption", "group_reactive_consumption"], t.A3),
    *run(81, with_phases("active_power") + with_phases("reactive_power"), t.A9),
    *run(89, ["voltage_a", "voltage_b", "voltage_c"], t.A7),
    *run(92, ["current_a", "current_b", "current_c", "zero_sequence_current"], t.A25),
    *run(97, [f"{flow}_consumption" for flow in t.FLOWS], t.A13),
    *run(101, [f"{flow}_energy" for flow in t.FLOWS], t.A11),
    *run(105, with_phases("power_factor"), t.A5_RATIO),
    *run(138, ["dc_analogue"], t.A2),
    *run(145, [f"q{quadrant}_reactive_energy" for quadrant in (1, 4, 2, 3)], t.A11),
    *run(217, ["white_noise"], ("00 1f ee", [0, 31, None])),
]

_ANGLES = "0003 0015 0027", [D("30.0"), D("150.0"), D("270.0")]


def _combined(digit):
    """Table 347."""
    return table(
        row(f"00000{digit} 00008{digit}", active_power=D(f"{digit}.0000"), reactive_power=D(f"-{digit}.0000")),
        by_phase("voltage", t.A7),
        by_phase("current", t.A25),
        row(f"00{digit}00000", forward_active_energy={"total": D(f"{digit}0.00")}),
        row(f"00{digit}10000", q1_reactive_energy={"total": D(f"{digit}1.00")}),
        row(f"00{digit}40000", q4_reactive_energy={"total": D(f"{digit}4.00")}),
    )


_TWO_SAMPLES = {
    109: (by_phase("voltage_angle", t.A5), by_phase("voltage_angle", _ANGLES)),
    110: (by_phase("current_angle", t.A5), by_phase("current_angle", _ANGLES)),
    218: (
        row("1f 015634120000", coloured_noise=31, node="000012345601"),
        row("02 020000000000", coloured_noise=2, node="000000000002"),
    ),
    219: (_combined(1), _combined(2)),
}

VECTORS = [
    *(one for fn, rows in _DAY for one in _both_ways(fn, TD_D, rows)),
    *(one for fn, rows in _MONTH for one in _both_ways(fn, TD_M, rows)),
    *(one for fn, key, sample in _CURVES for one in _both_ways(fn, td_c(3), t.array(key, sample))),
    *(one for fn, samples in _TWO_SAMPLES.items() for one in _both_ways(fn, td_c(2), each("samples", *samples))),
    vector("0D.F32", TD_D, t.PHASE_FAILURE_2009, edition=2009),
    vector("0D.F209", TD_D, t.SWITCHING_2009, edition=2009),
    vector("0D.F213", TD_M, t.OPENINGS_2009, edition=2009),
    vector("0D.F214", TD_M, t.PARAMETER_CHANGES_2009, edition=2009),
    # A spare density gives no interval, but the count of points still holds.
    vector(
        "0D.F89",
        row("1500160524 7f 01 0122", start="2024-05-16T00:15", density=127, point_count=1, voltage_a=[D("220.1")]),
    ),
]
