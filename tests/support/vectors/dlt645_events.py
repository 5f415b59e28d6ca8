"""Class 03, and classes 10 to 21."""

from support.vectors.rows import each, inside, row, table
from support.vectors.rows645 import (
    E2,
    E4,
    E6,
    SUFFIXES,
    demand,
    energies,
    flags,
    number,
    numbers,
    phases,
    reply,
    t4,
    t5,
    t6,
)

OP = row("78563412", operated_by="12345678")
PERIODS = each(
    "day_periods", *(row(f"{n % 4 + 1:02} 30 {n:02}", tariff=n % 4 + 1, begins=f"{n:02}:30") for n in range(14))
)
SEASONS = each("seasons", *(row(f"02 {n:02} 03", day_schedule=2, begins=f"--03-{n:02}") for n in range(1, 15)))
HOLIDAY = row("03 01 10 24", day_schedule=3, date="2024-10-01")
ACTIVE_TERMS = "add_forward subtract_forward add_reverse subtract_reverse"
REACTIVE_TERMS = "add_q1 subtract_q1 add_q2 subtract_q2 add_q3 subtract_q3 add_q4 subtract_q4"


def span():
    return table(t6("started_at"), t6("ended_at"))


def operation():
    return table(t6("occurred_at"), OP)


def counted(suffix="", duration=True):
    rows = [number(f"event_count{suffix}", "XXXXXX"), number(f"event_duration{suffix}", "XXXXXX")]
    return table(*rows[: 1 + duration])


def m5(suffix):
    return table(
        number(f"voltage{suffix}", "XXX.X"),
        number(f"current{suffix}", "XXX.XXX", True),
        number(f"active_power{suffix}", "XX.XXXX", True),
        number(f"reactive_power{suffix}", "XX.XXXX", True),
        number(f"power_factor{suffix}", "X.XXX", True),
    )


def with_state(kind):
    """E4 3×(E4 M5)"""
    return table(energies(E4, "", kind), *(table(energies(E4, suffix, kind), m5(suffix)) for suffix in SUFFIXES[1:]))


def four(flows, kind="energy"):
    return table(*(energies(flows, suffix, kind) for suffix in SUFFIXES))


def ampere_hours():
    return phases("ampere_hours", "XXXXXX.XX", total=True)


def both_ends(flows):
    return table(inside("at_start", energies(flows)), inside("at_end", energies(flows)))


def compliance(key, rate):
    return table(
        number(f"{key}_monitored_time", "XXXXXX"),
        number(f"{key}_compliance_rate", rate),
        number(f"{key}_violation_rate", rate),
        number(f"{key}_high_time", "XXXXXX"),
        number(f"{key}_low_time", "XXXXXX"),
        number(f"{key}_max", "XXX.X"),
        t4(f"{key}_max_at"),
        number(f"{key}_min", "XXX.X"),
        t4(f"{key}_min_at"),
    )


def start(values):
    return table(t6("started_at"), inside("at_start", values))


def end(values):
    return table(t6("ended_at"), inside("at_end", values))


def purchases(di2, key):
    amounts = (f"{key}_bought", f"{key}_before_purchase", f"{key}_after_purchase", f"purchased_{key}")
    rows = [t5("purchased_at"), number("purchase_count", "XXXX"), *(number(name, "XXXXXX.XX") for name in amounts)]
    return [*(reply(f"03{di2}{di1:02X}01", part) for di1, part in enumerate(rows, 1)), reply(f"03{di2}FF01", *rows)]


VECTORS = [
    *(reply(identifier, counted()) for identifier in ("100100FF", "1C0300FF", "100000FF", "1F0000FF")),
    *(reply(f"03{di2:02X}0000", *map(counted, SUFFIXES[1:])) for di2 in (1, 2, 3, 4, 11, 12, 13, 14, 15)),
    *(reply(f"03{di2:02X}0000", counted()) for di2 in range(5, 11)),
    *(reply(f"03{middle}00", counted(duration=False)) for middle in ("1100", "3000", "300E", "3013", "3500", "3700")),
    *(reply(f"03{di2:02X}030A", span(), with_state("consumption"), ampere_hours()) for di2 in (1, 2, 3, 4)),
    reply("03050001", t6("started_at"), number("current", "XXX.XXX", True), t6("ended_at")),
    *(reply(identifier, span()) for identifier in ("03060001", "0311000A")),
    reply("03110001", t6("started_at"), row("000000000000", ended_at=None)),
    *(
        reply(identifier, span(), four(E4, "consumption"))
        for identifier in ("03070001", "03080001", "030E0101", "030F0201")
    ),
    reply("03090001", span(), number("voltage_unbalance_max", "XX.XX"), four(E4, "consumption")),
    reply("030A0001", span(), number("current_unbalance_max", "XX.XX"), four(E4, "consumption")),
    *(reply(f"03{di2:02X}0101", span(), with_state("consumption")) for di2 in (11, 12, 13)),
    reply("03100000", compliance("voltage", "XXXX.XX")),
    reply("0310010C", compliance("voltage_a", "XXXX.XX")),
    reply("03100300", compliance("voltage_c", "XX.XX")),
    reply("03120000", *(number(f"{flow}_excess_count", "XXXXXX") for flow in E6)),
    *(reply(f"0312{di1:02X}01", span(), demand(flow)) for di1, flow in enumerate(E6, 1)),
    reply("03300001", operation(), row("03010004" + "ff" * 36, programmed_di=["04000103", *["FFFFFFFF"] * 9])),
    reply("03300101", operation(), four(E6)),
    reply("03300301", operation(), row("ff001103", cleared_di="031100FF")),
    reply("03300401", OP, t6("clock_before"), t6("clock_after")),
    reply("03300601", operation(), each("season_sets", SEASONS, SEASONS)),
    reply("03300701", operation(), row("02", rest_day_schedule=2)),
    reply("03300901", operation(), flags("09", "active_combination", ACTIVE_TERMS)),
    reply("03300A01", operation(), flags("85", "reactive_combination_1", REACTIVE_TERMS)),
    reply("03300B01", operation(), flags("52", "reactive_combination_2", REACTIVE_TERMS)),
    reply(
        "03300C01",
        operation(),
        inside("settlement_time_1", row("00 01", hour=0, day=1)),
        inside("settlement_time_2", row("12 15", hour=12, day=15)),
        inside("settlement_time_3", row("99 99", hour=99, day=99)),
    ),
    *(reply(identifier, span(), both_ends(E6)) for identifier in ("03300D01", "03300E01")),
    *purchases("32", "energy"),
    *purchases("33", "money"),
    reply("03350001", span(), both_ends(E2)),
    reply("03360001", span(), row("01", switch_state=1), both_ends(E2)),
    reply("03370001", span(), energies(E2)),
    *(
        reply(identifier, number("event_count", "XXXXXX"))
        for identifier in (
            "10000001",
            "10010001",
            "1C030001",
            "14000001",
            "1E000001",
            "20000001",
            "21000000",
            "10000100",
            "13020100",
            "17000100",
            "1A030100",
        )
    ),
    *(
        reply(identifier, number("event_duration", "XXXXXX"))
        for identifier in ("10000002", "11020002", "1F000002", "10000200", "18010200", "15000200")
    ),
    reply("10000101", t6("started_at")),
    reply("10000201", t6("ended_at")),
    reply("1001FF01", start(with_state("energy")), ampere_hours(), end(four(E4))),
    *(
        reply(identifier, start(with_state("energy")), end(four(E4)))
        for identifier in ("1303FF0A", "1801FF01", "1A02FF02")
    ),
    *(
        reply(identifier, start(four(E4)), end(four(E4)))
        for identifier in ("1400FF01", "1500FF01", "1B01FF01", "1C03FF01")
    ),
    reply("1600FF01", start(four(E4)), number("voltage_unbalance_max", "XXXX.XX"), end(four(E4))),
    reply("1700FF01", start(four(E4)), number("current_unbalance_max", "XXXX.XX"), end(four(E4))),
    reply("1D00FF01", operation(), energies(E6)),
    reply("1E00FF01", t6("occurred_at"), row("ffffffff", operated_by="FFFFFFFF"), energies(E6)),
    reply("1F00FF01", start(energies(E4)), end(energies(E4))),
    # The field numbers at which each run begins and ends.
    *(reply(identifier, t6("started_at")) for identifier in ("10010101", "14000101", "1F000101")),
    *(
        reply(identifier, t6("ended_at"))
        for identifier in ("10012501", "14001201", "16001301", "18012101", "1B011201", "1F000601")
    ),
    reply("10010201", inside("at_start", energies(E4[:1]))),
    reply("10010601", inside("at_start", energies(E4[:1], "_a"))),
    reply("10010A01", inside("at_start", number("voltage_a", "XXX.X"))),
    reply("10021401", inside("at_start", number("current_b", "XXX.XXX", True))),
    reply("10032001", inside("at_start", number("power_factor_c", "X.XXX", True))),
    reply("10012101", number("ampere_hours", "XXXXXX.XX")),
    reply("10012401", number("ampere_hours_c", "XXXXXX.XX")),
    *(
        reply(identifier, inside("at_end", energies(E4[3:], "_c")))
        for identifier in ("10013501", "15002201", "17002301", "19033101")
    ),
    reply("16001201", number("voltage_unbalance_max", "XXXX.XX")),
    reply("1D000201", OP),
    reply("1D000801", energies(E6[5:])),
    reply("1F000A01", inside("at_end", energies(E4[3:]))),
    reply("100101FF", row("304508170524" + "00" * 54, started_at=["2024-05-17T08:45:30", *[None] * 9])),
    reply("10010C01", inside("at_start", number("active_power_a", "XX.XXXX", True))),
    reply("100106FF", inside("at_start", numbers("forward_active_energy_a", "XXXXXX.XX", 10))),
    reply("10010BFF", inside("at_start", numbers("current_a", "XXX.XXX", 10, True))),
    reply("10010CFF", inside("at_start", numbers("active_power_a", "XX.XXXX", 10, True))),
    reply("10010EFF", inside("at_start", numbers("power_factor_a", "X.XXX", 10, True))),
    reply("100121FF", numbers("ampere_hours", "XXXXXX.XX", 10)),
    reply("160012FF", numbers("voltage_unbalance_max", "XXXX.XX", 10)),
    reply("1D0002FF", row("78563412" * 10, operated_by=["12345678"] * 10)),
    reply("10010AFF", inside("at_start", numbers("voltage_a", "XXX.X", 10))),
    reply("100126FF", inside("at_end", inside("forward_active_energy", numbers("total", "XXXXXX.XX", 10)))),
]

LONG = [
    reply("03300201", operation(), *(demand(flow, suffix) for suffix in SUFFIXES for flow in E6)),
    reply("03300501", operation(), each("schedule_sets", *[each("day_schedules", *[PERIODS] * 8)] * 2)),
    reply("03300801", operation(), each("holidays", *[HOLIDAY] * 254)),
]
"""Items that need follow-up frames."""
