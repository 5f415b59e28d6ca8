"""Samples of the 376.1 tables that present data, past data and events have in common."""

from decimal import Decimal as D

from support.vectors.rows import each, inside, named, row, table

READ_AT = row("4508170524", read_at="2024-05-17T08:45")
TWO_TARIFFS = row("02", tariff_count=2)

# Three values in each format of appendix A, for a total and two tariffs, three phases or three points.
A2 = "2381 56b4 9939", [D("123"), D("-45.6"), D("-999000")]
A3 = "67452301 05000040 12000010", [D("1234567"), D("5000"), D("-12")]
A5 = "0012 0592 eeee", [D("120.0"), D("-120.5"), None]
A5_RATIO = "0010 8589 eeee", [D("1.000"), D("-0.985"), None]
A6 = "3412 0580 0000", [D("12.34"), D("-0.05"), D("0.00")]
A7 = "0122 9921 eeee", [D("220.1"), D("219.9"), None]
A9 = "563412 005081 eeeeee", [D("12.3456"), D("-1.5000"), None]
A11 = "78563412 50010000 eeeeeeee", [D("123456.78"), D("1.50"), None]
A13 = "78563412 00500100 eeeeeeee", [D("1234.5678"), D("1.5000"), None]
A14 = "6816681600 0100001000 eeeeeeeeee", [D("1668.1668"), D("1000.0001"), None]
A17 = "30141605 15090205 eeeeeeee", ["--05-16T14:30", "--05-02T09:15", None]
A23 = "563492 005001 eeeeee", [D("92.3456"), D("1.5000"), None]
A25 = "563412 005080 eeeeee", [D("123.456"), D("-5.000"), None]

REGISTERS = {
    "forward_active_energy": A14,
    "forward_reactive_energy": A11,
    "reverse_active_energy": A14,
    "reverse_reactive_energy": A11,
    "q1_reactive_energy": A11,
    "q2_reactive_energy": A11,
    "q3_reactive_energy": A11,
    "q4_reactive_energy": A11,
}
"""In the order of 0C F129 to F136."""
FLOWS = ["forward_active", "forward_reactive", "reverse_active", "reverse_reactive"]
"""In the order of every run of four functions."""


def by_tariff(key, sample):
    data, (total, *tariffs) = sample
    return inside(key, row(data, total=total, tariffs=tariffs))


def by_phase(key, sample):
    data, values = sample
    return row(data, **{f"{key}_{phase}": value for phase, value in zip("abc", values, strict=True)})


def array(key, sample):
    """The three values as an array; of a quantity that is kept by tariff, as its total's."""
    data, values = sample
    return named(data, key, {"total": values} if key.endswith(("energy", "consumption")) else values)


def registers(*keys):
    return table(READ_AT, TWO_TARIFFS, *(by_tariff(key, REGISTERS.get(key, A14)) for key in keys))


FORWARD = registers("forward_active_energy", "forward_reactive_energy", "q1_reactive_energy", "q4_reactive_energy")
REVERSE = registers("reverse_active_energy", "reverse_reactive_energy", "q2_reactive_energy", "q3_reactive_energy")


def demands(direction):
    """Table 157."""
    active, reactive = f"{direction}_active_max_demand", f"{direction}_reactive_max_demand"
    return table(
        READ_AT,
        TWO_TARIFFS,
        by_tariff(active, A23),
        by_tariff(f"{active}_at", A17),
        by_tariff(reactive, ("000003 000002 000001", [D("3.0000"), D("2.0000"), D("1.0000")])),
        by_tariff(f"{reactive}_at", ("01000101 02000101 03000101", [f"--01-01T00:0{n}" for n in (1, 2, 3)])),
    )


def demand(flow):
    """Table 204."""
    return table(
        READ_AT,
        TWO_TARIFFS,
        inside(
            f"{flow}_max_demand",
            row("563492 30141605", total=D("92.3456"), total_at="--05-16T14:30"),
            each(
                "by_tariff",
                row("005001 15090205", value=D("1.5000"), at="--05-02T09:15"),
                row("000000 00000000", value=D("0.0000"), at=None),
            ),
        ),
    )


def consumption(key, sample=A13):
    return table(TWO_TARIFFS, by_tariff(f"{key}_consumption", sample))


LOSSES = table(
    row("6816681600", copper_loss_energy={"total": D("1668.1668")}),
    row("0100001000", iron_loss_energy={"total": D("1000.0001")}),
)


def phase_failure(counts):
    """Table 148; `counts` are 1206, 1, 2 and 1203."""
    return table(
        READ_AT,
        row(
            counts,
            phase_failure_count=1206,
            phase_failure_count_a=1,
            phase_failure_count_b=2,
            phase_failure_count_c=1203,
        ),
        row("563412", phase_failure_time=123456),
        by_phase("phase_failure_time", ("100000 200000 263412", [10, 20, 123426])),
        row("31141605", phase_failure_started_at="--05-16T14:31"),
        by_phase("phase_failure_started_at", A17),
        row("59233112", phase_failure_ended_at="--12-31T23:59"),
        by_phase("phase_failure_ended_at", ("40141605 00000000 01010101", ["--05-16T14:40", None, "--01-01T01:01"])),
    )


PHASE_FAILURE = phase_failure("061200 010000 020000 031200")
PHASE_FAILURE_2009 = phase_failure("0612 0100 0200 0312")

_PHASE_FAULTS = [
    "voltage_loss", "undervoltage", "overvoltage", "current_loss", "overcurrent", "overload", "reverse_flow",
    "phase_failure", "current_interruption",
]  # fmt: skip
_COMMON_FAULTS = [
    "voltage_sequence_reversed", "current_sequence_reversed", "voltage_unbalance", "current_unbalance",
    "auxiliary_supply_loss", "power_failure", "demand_over_limit", "low_power_factor", "severe_current_unbalance",
]  # fmt: skip


def flags(keys, *those_set):
    assert set(those_set) <= set(keys)
    return {key: key in those_set for key in keys}


STATUS_WORDS = table(  # table 150
    row("0400", status_word_1_changes=[2]),
    row("0000", status_word_2_changes=[]),
    row("1001", status_word_3_changes=[4, 8]),
    row("8100", status_word_4_changes=[0, 7]),
    row("0200", status_word_5_changes=[1]),
    row("2000", status_word_6_changes=[5]),
    row("0800", status_word_7_changes=[3]),
    # The bits that 376.1 reserves are named as in DL/T 645.
    inside(
        "status_word_1",
        row("1600", switch_drive=0, demand_method=1, clock_battery_low=True, reading_battery_low=False),
        row("", active_reverse=True, reactive_reverse=False),
    ),
    inside(
        "status_word_2",
        by_phase("active_reverse", ("6100", [True, False, False])),
        by_phase("reactive_reverse", ("", [False, True, True])),
    ),
    inside(
        "status_word_3",
        row("1400", day_schedule_set=0, supply=2, programming_allowed=False, relay=1),
        row("", season_set=0, relay_command=0, trip_warning=False, prepayment=0, price_set=0, step_set=0),
    ),
    row("aa00", status_word_4=flags(_PHASE_FAULTS, "undervoltage", "current_loss", "overload", "phase_failure")),
    row("cc00", status_word_5=flags(_PHASE_FAULTS, "overvoltage", "current_loss", "reverse_flow", "phase_failure")),
    row("f000", status_word_6=flags(_PHASE_FAULTS, "overcurrent", "overload", "reverse_flow", "phase_failure")),
    row("0900", status_word_7=flags(_COMMON_FAULTS, "voltage_sequence_reversed", "current_unbalance")),
)

SWITCHING = table(  # table 209
    READ_AT,
    row("11", supply_state=0x11),
    row("302010168524", switched_on_at="2024-05-16T10:20:30"),
    row("050403156524", switched_off_at="2024-05-15T03:04:05"),
)
SWITCHING_2009 = table(
    READ_AT,
    row("00", supply_state=0),
    row("2010160524", switched_on_at="2024-05-16T10:20"),
    row("0403150524", switched_off_at="2024-05-15T03:04"),
)

OPENINGS = table(  # table 211
    READ_AT,
    row("120000 302010160524", programming_count=12, programmed_at="2024-05-16T10:20:30"),
    row("030001 050403150524", terminal_cover_count=10003, terminal_cover_opened_at="2024-05-15T03:04:05"),
)
OPENINGS_2009 = table(
    READ_AT,
    row("1200 2010160524", programming_count=12, programmed_at="2024-05-16T10:20"),
    row("0301 0403150524", terminal_cover_count=103, terminal_cover_opened_at="2024-05-15T03:04"),
)

CLOCKS = row("302010160524 002210160524", clock_before="2024-05-16T10:20:30", clock_after="2024-05-16T10:22:00")
PARAMETER_CHANGES = table(  # table 212
    READ_AT,
    row("120000", clock_set_count=12),
    CLOCKS,
    row("030000 050403150524", schedule_change_count=3, schedule_changed_at="2024-05-15T03:04:05"),
)
PARAMETER_CHANGES_2009 = table(
    READ_AT,
    row("1200 2010160524", clock_set_count=12, clock_set_at="2024-05-16T10:20"),
    row("0300 0403150524", schedule_change_count=3, schedule_changed_at="2024-05-15T03:04"),
)

PREPAYMENT = table(  # table 213
    READ_AT,
    row("2301", purchase_count=123),
    row("0050880000", remaining_money=D("88.5000")),
    row("0000002001", purchased_money=D("12000.0000")),
    row("25500100", remaining_energy=D("150.25")),
    row("75000000", overdrawn_energy=D("0.75")),
    row("00000002", purchased_energy=D("20000.00")),
    row("00100000", credit_limit_energy=D("10.00")),
    row("00200000", alarm_energy=D("20.00")),
    row("50030000", fault_energy=D("3.50")),
)

SETTLED = table(  # table 214, behind the count of tariffs
    by_tariff("settled_energy", A14),
    by_tariff("unsettled_energy", ("0000030000 0000020000 0000010000", [D("3.0000"), D("2.0000"), D("1.0000")])),
)

CAPACITOR_USE = table(  # table 175
    row(" ".join(f"0{bank}010000" for bank in range(1, 10)), capacitor_times=list(range(257, 266))),
    row(" ".join(f"0{bank}000000" for bank in range(1, 10)), capacitor_counts=list(range(1, 10))),
)
COMPENSATION = row("00500100 78563412", day_compensation=D("1.5000"), month_compensation=D("1234.5678"))

POWER_CONTROLS = ["period", "rest_day", "closure", "reduction"]
ENERGY_CONTROLS = ["monthly", "purchase"]


def with_phases(key):
    return [key, f"{key}_a", f"{key}_b", f"{key}_c"]


def run(first, keys, sample):
    """Functions from `first` on that have one format: (Fn, key, sample) each."""
    return [(fn, key, sample) for fn, key in enumerate(keys, first)]
