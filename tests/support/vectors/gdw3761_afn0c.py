"""AFN 0C, written out from the tables of 5.12.2.4."""

from decimal import Decimal as D

from support.vectors import data_tables as t
from support.vectors.data_tables import ENERGY_CONTROLS, POWER_CONTROLS, READ_AT, by_phase, flags, run, with_phases
from support.vectors.rows import each, named, row, table, vector


def up(fn, *rows, edition=None):
    return vector(f"0C.F{fn}", *rows, edition=edition)


_CAPACITOR_MODES = [
    "local_automatic", "remote", "hardware_lock", "software_lock",
    "overvoltage_lock", "device_fault_lock", "circuit_fault_lock", "local_manual",
]  # fmt: skip

_TERMINAL = [
    vector("0C.F2", side="down"),
    up(2, row("354508 17a524", clock="2024-05-17T08:45:35")),
    up(3, row("0502" + "00" * 28 + "80", parameters=[1, 3, 10, 248])),
    up(4, row("09", reporting=1, voice_calls=2)),
    up(
        5,
        row("05", supply_protected=True, excluded=False, payment_reminder=True),
        row("82", groups_present=[2, 8]),
        each(
            "sum_groups",
            table(
                row("fe", index=2, scheme=3),
                row("81", period_numbers=[1, 8]),
                row("05", power_controls=flags(POWER_CONTROLS, "period", "closure")),
                row("02", energy_controls=flags(ENERGY_CONTROLS, "purchase")),
                row("03 04", power_rounds=[1, 2], energy_rounds=[3]),
            ),
            table(
                row("00 00", index=8, scheme=1, period_numbers=[]),
                row("0c", power_controls=flags(POWER_CONTROLS, "closure", "reduction")),
                row("01", energy_controls=flags(ENERGY_CONTROLS, "monthly")),
                row("80 00", power_rounds=[8], energy_rounds=[]),
            ),
        ),
    ),
    up(
        6,
        row("03 01 01", remote_trips=[1, 2], payment_reminder=True, groups_present=[1]),
        each(
            "sum_groups",
            table(
                row("2381 95", index=1, power_limit=D("123"), limit_adjustment=-15),
                row("01 02 04", power_trips=[1], monthly_trips=[2], purchase_trips=[3]),
                row("02", power_alarms=flags(POWER_CONTROLS, "rest_day")),
                row("01", energy_alarms=flags(ENERGY_CONTROLS, "monthly")),
            ),
        ),
    ),
    up(7, row("ee 10", ec1=238, ec2=16)),
    up(8, row("0120000000000080", event_codes=[1, 14, 64])),
    up(9, row("05 80", inputs_closed=[1, 3], inputs_changed=[8])),
    up(10, row("00040000 00001000", day_traffic=1024, month_traffic=1048576)),
    up(
        11,
        row("01", port_count=1),
        each(
            "ports",
            table(
                row("1f 2c01", port=31, meter_count=300),
                row("02", reading=False, finished=True),
                row("2901 05", meters_read=297, key_meters_read=5),
                row("00050017a524 10300117a524", started_at="2024-05-17T00:05:00", ended_at="2024-05-17T01:30:10"),
            ),
        ),
    ),
    up(12, row("03 40", contacts_wired=[1, 2], contacts_changed=[7])),
    up(
        13,
        row("0a01 0100", total_count=266, meter_count=1),
        each(
            "meters", row("015634120000 1e 990000000000", address="000012345601", protocol=30, collector="000000000099")
        ),
    ),
    up(14, row("0200", segment_group=2), row("01" + "00" * 126 + "80", missing_segments=[0, 1023])),
    up(
        65,
        row("91", capacitor_mode=flags(_CAPACITOR_MODES, "local_automatic", "overvoltage_lock", "local_manual")),
        row("0503", capacitors_on=[1, 3, 9]),
    ),
    up(66, t.CAPACITOR_USE),
    up(67, t.COMPENSATION),
    up(73, row("45c2", dc_analogue=D("2.45"))),
    up(
        169,
        row("1f 02", port=31, route_count=2),
        each(
            "routes",
            row("01 010000000000", relay_count=1, relays=["000000000001"]),
            row("02 020000000000 030000000000", relay_count=2, relays=["000000000002", "000000000003"]),
        ),
    ),
    up(
        170,
        row("1f 02", port=31, relay_count=2),
        by_phase("on_phase", ("41", [True, False, False])),
        by_phase("read_on_phase", ("", [False, False, True])),
        row("c7", receive_quality=7, send_quality=12),
        row("01", last_reading=1),
        row("302010160524 050403150524", succeeded_at="2024-05-16T10:20:30", failed_at="2024-05-15T03:04:05"),
        row("ff", failure_count=255),
    ),
]

_GROUPS = [
    up(17, row("56b4", group_active_power=D("-45.6"))),
    up(18, row("2361", group_reactive_power=D("1230"))),
    *(up(fn, t.consumption("group_active", t.A3)) for fn in (19, 21)),
    *(up(fn, t.consumption("group_reactive", t.A3)) for fn in (20, 22)),
    up(23, row("50120010", remaining_credit=D("-1250"))),
    up(24, row("2381", power_after_reduction=D("123"))),
]

_PHASE_REGISTERS = table(  # table 153
    READ_AT,
    *(
        table(
            named(f"0000{n}10000", f"forward_active_energy_{phase}", D(f"{n}1.0000")),
            named(f"0000{n}20000", f"reverse_active_energy_{phase}", D(f"{n}2.0000")),
            named(f"00{n}30000", f"forward_reactive_energy_{phase}", D(f"{n}3.00")),
            named(f"00{n}40000", f"reverse_reactive_energy_{phase}", D(f"{n}4.00")),
        )
        for n, phase in enumerate("abc", 1)
    ),
)

_MEASUREMENTS = [
    up(
        25,
        READ_AT,
        row("563410", active_power=D("10.3456")),
        by_phase("active_power", t.A9),
        row("000083", reactive_power=D("-3.0000")),
        by_phase("reactive_power", ("010000 020000 030000", [D("0.0001"), D("0.0002"), D("0.0003")])),
        row("5009", power_factor=D("0.950")),
        by_phase("power_factor", t.A5_RATIO),
        by_phase("voltage", t.A7),
        by_phase("current", t.A25),
        row("250100", zero_sequence_current=D("0.125")),
        row("000079", apparent_power=D("79.0000")),
        by_phase("apparent_power", ("000001 000002 000003", [D("1.0000"), D("2.0000"), D("3.0000")])),
    ),
    up(29, READ_AT, t.LOSSES),
    up(30, READ_AT, t.LOSSES),
    *(up(fn, _PHASE_REGISTERS) for fn in (31, 32)),
    *(up(fn, t.FORWARD) for fn in (33, 37)),
    *(up(fn, t.REVERSE) for fn in (34, 38)),
    *(up(fn, t.demands("forward")) for fn in (35, 39)),
    *(up(fn, t.demands("reverse")) for fn in (36, 40)),
    *(up(fn, t.consumption(flow)) for fn, flow in enumerate(t.FLOWS * 2, 41)),
    up(
        49,
        by_phase("voltage_angle", t.A5),
        by_phase("current_angle", ("0003 0015 0027", [D("30.0"), D("150.0"), D("270.0")])),
    ),
    up(
        57,
        row("03", highest_order=3),
        row("1100 1200", harmonic_voltage_a=[D("1.1"), D("1.2")]),
        row("2100 2200", harmonic_voltage_b=[D("2.1"), D("2.2")]),
        row("3100 3200", harmonic_voltage_c=[D("3.1"), D("3.2")]),
        row("4100 4200", harmonic_current_a=[D("0.41"), D("0.42")]),
        row("5100 5200", harmonic_current_b=[D("0.51"), D("0.52")]),
        row("6100 6280", harmonic_current_c=[D("0.61"), D("-0.62")]),
    ),
    up(
        58,
        row("03", highest_order=3),
        row("1000 1100 1200", voltage_thd_a=D("1.0"), voltage_harmonic_ratio_a=[D("1.1"), D("1.2")]),
        row("2000 2100 2200", voltage_thd_b=D("2.0"), voltage_harmonic_ratio_b=[D("2.1"), D("2.2")]),
        row("3000 3100 3200", voltage_thd_c=D("3.0"), voltage_harmonic_ratio_c=[D("3.1"), D("3.2")]),
        row("4100 4200", current_harmonic_ratio_a=[D("4.1"), D("4.2")]),
        row("5100 5200", current_harmonic_ratio_b=[D("5.1"), D("5.2")]),
        row("6100 6200", current_harmonic_ratio_c=[D("6.1"), D("6.2")]),
    ),
    *(up(fn, t.registers(key)) for fn, key in enumerate([*t.REGISTERS] * 2, 129)),
    *(up(fn, t.demand(flow)) for fn, flow in enumerate(t.FLOWS * 2, 145)),
    *(up(fn, t.registers("forward_active_energy")) for fn in range(153, 161)),
    *(up(fn, t.registers("combined_active_energy")) for fn in (177, 178)),
]

_HOURLY = [
    *run(81, ["group_active_power", "group_reactive_power"], t.A2),
    *run(83, ["group_active_consumption", "group_reactive_consumption"], t.A3),
    *run(89, with_phases("active_power") + with_phases("reactive_power"), t.A9),
    *run(97, ["voltage_a", "voltage_b", "voltage_c"], t.A7),
    *run(100, ["current_a", "current_b", "current_c", "zero_sequence_current"], t.A25),
    *run(105, [f"{flow}_consumption" for flow in t.FLOWS], t.A13),
    *run(109, [f"{flow}_energy" for flow in t.FLOWS], t.A11),
    *run(113, with_phases("power_factor"), t.A5_RATIO),
    *run(121, ["dc_analogue"], t.A2),
]


def _four_points(sample):
    data, values = sample
    return f"{data} {data.split()[0]}", [*values, values[0]]


_FREEZES = [
    *(
        up(fn, row("23 01", hour=23, density=1, interval=15), t.array(key, _four_points(sample)))
        for fn, key, sample in _HOURLY
    ),
    up(97, row("c9 02 0122 9921", hour=9, density=2, interval=30, voltage_a=[D("220.1"), D("219.9")])),
    up(97, row("10 03 0122", hour=10, density=3, interval=60, voltage_a=[D("220.1")])),
    up(97, row("00 fe" + "0122" * 12, hour=0, density=254, interval=5, voltage_a=[D("220.1")] * 12)),
    up(97, row("00 ff" + "0122" * 60, hour=0, density=255, interval=1, voltage_a=[D("220.1")] * 60)),
    up(97, row("00 00", hour=0, density=0, voltage_a=[])),
]

_METER = [
    up(26, t.PHASE_FAILURE),
    up(26, t.PHASE_FAILURE_2009, edition=2009),
    up(
        27,
        READ_AT,
        row("10440817a524", meter_clock="2024-05-17T08:44:10"),
        row("78563412", battery_time=12345678),
        row("110000 010000010124", programming_count=11, programmed_at="2024-01-01T00:00:01"),
        row("120000 020000010124", meter_clear_count=12, meter_cleared_at="2024-01-01T00:00:02"),
        row("130000 030000010124", demand_clear_count=13, demand_cleared_at="2024-01-01T00:00:03"),
        row("140000 040000010124", event_clear_count=14, events_cleared_at="2024-01-01T00:00:04"),
        row("150000 050000010124", clock_set_count=15, clock_set_at="2024-01-01T00:00:05"),
    ),
    up(28, READ_AT, t.STATUS_WORDS),
    up(161, t.SWITCHING),
    up(161, t.SWITCHING_2009, edition=2009),
    up(162, READ_AT, row("10440817a524", meter_clock="2024-05-17T08:44:10")),
    up(165, t.OPENINGS),
    up(165, t.OPENINGS_2009, edition=2009),
    up(166, t.PARAMETER_CHANGES),
    up(166, t.PARAMETER_CHANGES_2009, edition=2009),
    up(167, t.PREPAYMENT),
    up(168, READ_AT, t.TWO_TARIFFS, t.SETTLED),
    up(168, READ_AT, row("0200", tariff_count=2), t.SETTLED, edition=2009),
]

VECTORS = [*_TERMINAL, *_GROUPS, *_MEASUREMENTS, *_FREEZES, *_METER]
