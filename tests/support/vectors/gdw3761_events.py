"""AFN 0E and its events, written out from the tables of 5.14."""

from decimal import Decimal as D

from support.vectors import data_tables as t
from support.vectors.data_tables import ENERGY_CONTROLS, POWER_CONTROLS, by_phase, flags
from support.vectors.rows import each, inside, named, row, table, vector

AT = row("4508170524", occurred_at="2024-05-17T08:45")
POINT = row("0201", pn=258)
BEGAN = table(AT, row("0281", pn=258, began=1))
ENDED = table(AT, row("0008", pn=2048, began=0))
VOLTAGES, CURRENTS = by_phase("voltage", t.A7), by_phase("current", t.A25)
ENERGY = row("6816681600", forward_active_energy={"total": D("1668.1668")})
BEFORE_AND_AFTER = table(
    inside("before", ENERGY), inside("after", row("0100001000", forward_active_energy={"total": D("1000.0001")}))
)
OUTAGE = row("3007170524 4508170524", power_off_at="2024-05-17T07:30", power_on_at="2024-05-17T08:45")
AMOUNTS = row("67452301 05000040", amount=D("1234567"), amount_limit=D("5000"))
TRIP_POWERS = row("2381 56a4", power_before=D("123"), power_after=D("45.6"))


def erc(code, *rows, edition=None):
    return vector(f"ERC{code}", *rows, edition=edition)


def _phases(data, those_set, **more):
    return row(data, **{f"phase_{phase}": phase in those_set for phase in "abc"}, **more)


def _harmonics(key, step):
    return named("".join(f"{n:02}00" for n in range(2, 20)), key, [n * D(step) for n in range(2, 20)])


def _energies(digit):
    flows = ["forward_active", "reverse_active", "q1_reactive", "q2_reactive", "q3_reactive", "q4_reactive"]
    return [
        named(f"00{digit}{n}0000", f"{flow}_energy", {"total": D(f"{digit}{n}.00")}) for n, flow in enumerate(flows)
    ]


_OPENING = table(
    AT,
    POINT,
    row("120001", opening_count=10012),
    row("302010160524 002210160524", started_at="2024-05-16T10:20:30", ended_at="2024-05-16T10:22:00"),
    inside("before", *_energies(1)),
    inside("after", *_energies(2)),
)
_READING_FAILURE = table(
    BEGAN,
    row("0023160524", last_read_at="2024-05-16T23:00"),
    ENERGY,
    row("78563412", forward_reactive_energy={"total": D("123456.78")}),
)
_CAPACITOR_LOCK = table(
    BEGAN,
    row("05", overvoltage_lock=True, device_fault_lock=False, circuit_fault_lock=True),
    row("0180", capacitors_locked=[1, 16]),
    row("5009", power_factor=D("0.950")),
)
_METER_CHANGES = [
    "schedule_changed", "programming_time_changed", "reading_day_changed",
    "pulse_constant_changed", "ratio_changed", "demand_cleared",
]  # fmt: skip
_METER_FAULTS = [
    "programming_count_changed", "phase_failure_count_changed", "voltage_loss_count_changed",
    "outage_count_changed", "battery_low",
]  # fmt: skip

_RECORDS = table(
    row("05 ee", ec1=5, ec2=238),
    row("ff 01", start_pointer=255, end_pointer=1),
    each(
        "events",
        table(row("0e 0a", erc=14, length=10, id="ERC14", name="Terminal power failure or return"), OUTAGE),
        table(row("15 06", erc=21, length=6, id="ERC21", name="Terminal fault"), AT, row("02", fault=2)),
    ),
)

VECTORS = [
    *(vector(f"0E.F{fn}", row("ee 02", start_pointer=238, end_pointer=2), side="down") for fn in (1, 2)),
    *(vector(f"0E.F{fn}", _RECORDS) for fn in (1, 2)),
    erc(
        1,
        AT,
        row("02", initialised=False, version_changed=True),
        row("56312e30 56312e31", version_before="V1.0", version_after="V1.1"),
    ),
    erc(2, AT, row("01", terminal_parameters_lost=True, point_parameters_lost=False)),
    erc(
        3,
        AT,
        row("05", msa=5),
        each("units", row("0000 0201", points=[0], functions=[10]), row("0301 0103", points=[1, 2], functions=[25])),
    ),
    erc(4, AT, row("03 01", inputs_changed=[1, 2], inputs_closed=[1])),
    erc(5, AT, row("82", rounds=[2, 8]), TRIP_POWERS),
    erc(
        6,
        AT,
        row("c3 01", sum_group=3, rounds=[1]),
        row("08", power_controls=flags(POWER_CONTROLS, "reduction")),
        TRIP_POWERS,
        row("0081", power_limit=D("100")),
    ),
    erc(
        7, AT, row("01 03 02", sum_group=1, rounds=[1, 2], energy_controls=flags(ENERGY_CONTROLS, "purchase")), AMOUNTS
    ),
    erc(
        8, AT, POINT, row("29", **flags(_METER_CHANGES, "schedule_changed", "pulse_constant_changed", "demand_cleared"))
    ),
    erc(9, BEGAN, _phases("c5", "ac", fault=3), VOLTAGES, CURRENTS, ENERGY),
    erc(10, ENDED, _phases("42", "b", fault=1), VOLTAGES, CURRENTS, ENERGY),
    erc(
        11,
        BEGAN,
        by_phase("voltage_angle", t.A5),
        by_phase("current_angle", ("0003 0015 0027", [D("30.0"), D("150.0"), D("270.0")])),
        ENERGY,
    ),
    erc(12, BEGAN),
    erc(13, BEGAN, row("12", **flags(_METER_FAULTS, "phase_failure_count_changed", "battery_low"))),
    erc(14, OUTAGE),
    erc(14, row("02", normal=False, valid=True), OUTAGE),
    erc(
        15,
        BEGAN,
        _phases("01", "a", harmonic_kind=0),
        row("05000c", orders_exceeded=[1, 3, 19]),
        row("5500", voltage_thd=D("5.5")),
        _harmonics("voltage_harmonic_ratio", "0.1"),
    ),
    erc(
        15,
        ENDED,
        _phases("84", "c", harmonic_kind=1),
        row("000100", orders_exceeded=[9]),
        row("5500", distortion_current=D("0.55")),
        _harmonics("harmonic_current", "0.01"),
    ),
    erc(16, AT, row("83", pn=3, began=1), row("02", high=False, low=True), row("45c2", dc_analogue=D("2.45"))),
    erc(
        17,
        BEGAN,
        row("02", voltage_unbalanced=False, current_unbalanced=True),
        row("1200 2503", voltage_unbalance=D("1.2"), current_unbalance=D("32.5")),
        VOLTAGES,
        CURRENTS,
    ),
    erc(18, _CAPACITOR_LOCK, row("563412 0122", reactive_power=D("12.3456"), voltage=D("220.1"))),
    erc(18, _CAPACITOR_LOCK, row("3412 0122", reactive_power_bytes="3412", voltage=D("220.1"))),
    erc(
        19,
        AT,
        row("02 39300000 55", sum_group=2, purchase_number=12345, purchase_mode=0x55),
        row("00100000", purchase_amount=D("1000")),
        row("50000000 10000010", alarm_threshold=D("50"), trip_threshold=D("-10")),
        row("23000000 23100000", credit_before=D("23"), credit_after=D("1023")),
    ),
    erc(20, AT, row("000102030405060708090a0b0c0d0e0f", pw="000102030405060708090a0b0c0d0e0f"), row("05", msa=5)),
    erc(21, AT, row("06", fault=6)),
    erc(
        22,
        AT,
        row("82", differential_group=2, began=1),
        row("20010000 00010000", compared_consumption=D("120"), reference_consumption=D("100")),
        row("0f 18000000", relative_deviation=15, absolute_deviation=D("18")),
        row("02 6816681600 0100001000", compared_point_count=2, compared_energies=[D("1668.1668"), D("1000.0001")]),
        row("01 0000050000", reference_point_count=1, reference_energies=[D("5.0000")]),
    ),
    erc(23, AT, row("01 03 02", sum_group=1, rounds=[1, 2], energy_control=2), AMOUNTS),
    erc(24, BEGAN, _phases("83", "ab", limit=2), VOLTAGES),
    erc(25, BEGAN, _phases("44", "c", limit=1), CURRENTS),
    erc(26, BEGAN, row("80 563492 000090", limit=2, apparent_power=D("92.3456"), apparent_power_limit=D("90.0000"))),
    erc(27, BEGAN, BEFORE_AND_AFTER),
    erc(28, BEGAN, BEFORE_AND_AFTER, row("25", deviation_threshold=D("2.5"))),
    erc(29, BEGAN, BEFORE_AND_AFTER, row("99", racing_threshold=D("9.9"))),
    erc(30, BEGAN, ENERGY, row("10", stall_threshold=240)),
    erc(31, _READING_FAILURE),
    erc(32, AT, row("01001000 00001000", month_traffic=1048577, traffic_limit=1048576)),
    erc(33, AT, POINT, t.STATUS_WORDS),
    erc(34, BEGAN, _phases("81", "a", fault=2)),
    erc(
        35,
        AT,
        row("1f 01", port=31, meter_count=1),
        each(
            "meters",
            table(
                row("015634120000", address="000012345601"),
                row("2c", receive_quality=12, on_phase_a=True, on_phase_b=False, on_phase_c=False),
                row("01", meter_protocol=1),
            ),
        ),
    ),
    erc(36, AT, row("0c 04", contacts_changed=[3, 4], contacts_wired=[3])),
    erc(37, _OPENING),
    erc(38, _OPENING),
    erc(39, _READING_FAILURE),
    erc(40, BEGAN, row("02 015634120000 01", device_type=2, address="000012345601", fault=1)),
    erc(41, t.CLOCKS, edition=2012),
    erc(41, POINT, t.CLOCKS, edition=2013),
    erc(41, AT, POINT, t.CLOCKS, edition=2013),
]
