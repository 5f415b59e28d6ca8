"""Classes 00, 01, 02, 05 and 06: what a meter measures."""

from decimal import Decimal

from support.vectors.rows import each, inside, row, table
from support.vectors.rows645 import (
    AA,
    E2,
    E4,
    QUADRANTS,
    SUFFIXES,
    demand,
    energies,
    is_signed,
    message,
    number,
    numbers,
    phases,
    powers,
    reply,
    t5,
)

FLOWS = ("combined_active", *E4, *QUADRANTS, "forward_apparent", "reverse_apparent")
OTHERS = (
    "associated",
    "forward_fundamental",
    "reverse_fundamental",
    "forward_harmonic",
    "reverse_harmonic",
    "copper_loss",
    "iron_loss",
)
ENERGY, POWER = "XXXXXX.XX", "XX.XXXX"


def energy_block(flow, tariffs=4, form=ENERGY):
    signed = is_signed(flow)
    return inside(f"{flow}_energy", number("total", form, signed), numbers("tariffs", form, tariffs, signed))


def timed(flow):
    return table(number("value", POWER, is_signed(flow)), t5("at"))


def demand_block(flow, tariffs=4):
    total = table(number("total", POWER, is_signed(flow)), t5("total_at"))
    return inside(f"{flow}_max_demand", total, each("by_tariff", *(timed(flow) for _ in range(tariffs))))


def registers():
    for di2, flow in enumerate(FLOWS):
        yield reply(f"00{di2:02X}0000", energies([flow]))
        yield reply(
            f"00{di2:02X}3F0C", inside(f"{flow}_energy", row("", tariff=63), number("value", ENERGY, is_signed(flow)))
        )
        yield reply(f"00{di2:02X}FF01", energy_block(flow))
    for di2, flow in enumerate(FLOWS[1:], 1):
        yield reply(f"01{di2:02X}0000", demand(flow))
        yield reply(f"01{di2:02X}0203", inside(f"{flow}_max_demand", row("", tariff=2), timed(flow)))
        yield reply(f"01{di2:02X}FF00", demand_block(flow))
    for suffix, first in zip(SUFFIXES[1:], (0x15, 0x29, 0x3D), strict=True):
        for di2, flow in enumerate(FLOWS[1:], first):
            yield reply(f"00{di2:02X}0001", energies([flow], suffix))
            yield reply(f"01{di2:02X}0000", demand(flow, suffix))
    for suffix, first in zip(SUFFIXES, (0x80, 0x94, 0xA8, 0xBC), strict=True):
        for di2, flow in enumerate(OTHERS, first):
            yield reply(f"00{di2:02X}0000", energies([flow], suffix))


def variables():
    for di2, key, form, signed, total in [
        (0x01, "voltage", "XXX.X", False, False),
        (0x02, "current", "XXX.XXX", True, False),
        (0x03, "active_power", POWER, True, True),
        (0x04, "reactive_power", POWER, True, True),
        (0x05, "apparent_power", POWER, True, True),
        (0x03, "active_power", "XXXX.XXXX", True, True),
        (0x04, "reactive_power", "XXXX.XXXX", True, True),
        (0x05, "apparent_power", "XXXX.XXXX", True, True),
        (0x06, "power_factor", "X.XXX", True, True),
        (0x07, "phase_angle", "XXX.X", False, False),
        (0x08, "voltage_thd", "XX.XX", False, False),
        (0x09, "current_thd", "XX.XX", False, False),
    ]:
        for di1 in range(0 if total else 1, 4):
            yield reply(f"02{di2:02X}{di1:02X}00", number(key + SUFFIXES[di1], form, signed))
        yield reply(f"02{di2:02X}FF00", phases(key, form, signed, total))


def frozen_items(tariffs):
    return [*(energy_block(flow, tariffs) for flow in E4 + QUADRANTS), *(demand_block(flow, tariffs) for flow in E2)]


def load_classes():
    return [
        table(phases("voltage", "XXX.X"), phases("current", "XXX.XXX", signed=True), number("frequency", "XX.XX")),
        powers(),
        phases("power_factor", "X.XXX", signed=True, total=True),
        energies(E4),
        energies(QUADRANTS),
        table(number("active_demand", POWER, True), number("reactive_demand", POWER, True)),
    ]


def load_record(mark, content):
    size = len(bytes.fromhex(content.hex))
    start = table(row(mark, mark=int(mark, 16)), row(f"{size:02x}", size=size), content)
    checksum = sum(bytes.fromhex(start.hex)) % 256
    return table(start, row(f"{checksum:02x} e5", checksum=checksum))


def closed(*parts):
    return table(*(table(part, AA) for part in parts))


NOTHING = row("")
FROM = row("00 08 17 05 24", from_time="2024-05-17T08:00")

VECTORS = [
    *registers(),
    reply("00010000", inside("forward_active_energy", row("78563412", total=Decimal("123456.78")))),
    reply("00000000", inside("combined_active_energy", row("50120080", total=Decimal("-12.50")))),
    reply("0001FF00", energy_block("forward_active", tariffs=0)),
    reply("000100FF", inside("forward_active_energy", numbers("total", ENERGY, 13))),
    reply("000102FF", inside("forward_active_energy", row("", tariff=2), numbers("value", ENERGY, 13))),
    reply("001500FF", numbers("forward_active_energy_a", ENERGY, 13)),
    reply("000B0001", energies(["combined_active"], kind="consumption")),
    reply("00900100", number("remaining_energy", ENERGY)),
    reply("00900101", number("overdrawn_energy", ENERGY)),
    reply("009001FF", number("remaining_energy", ENERGY), number("overdrawn_energy", ENERGY)),
    reply("00900200", number("remaining_money", ENERGY)),
    reply("00900201", number("overdrawn_money", ENERGY)),
    reply("00600000", inside("forward_active_energy", number("total", "XXXXXX.XXXX"))),
    reply("00600100", inside("forward_active_energy", row("", tariff=1), number("value", "XXXXXX.XXXX"))),
    reply(
        "010102FF",
        each("by_settlement", *[inside("forward_active_max_demand", row("", tariff=2), timed("forward_active"))] * 13),
    ),
    reply("0061FF00", energy_block("reverse_active", form="XXXXXX.XXXX")),
    reply(
        "01010000",
        inside("forward_active_max_demand", row("000000 0000000000", total=Decimal("0.0000"), total_at=None)),
    ),
    reply("010100FF", each("by_settlement", *(demand("forward_active") for _ in range(13)))),
    reply("011500FF", each("by_settlement", *(demand("forward_active", "_a") for _ in range(13)))),
    *variables(),
    reply("0201FF00", row("5622 ffff ffff", voltage_a=Decimal("225.6"), voltage_b=None, voltage_c=None)),
    reply("0201FF00", number("voltage_a", "XXX.X")),
    reply("0203FF00", row("325400", active_power=Decimal("0.5432"))),
    reply("020A0215", row("", order=21), number("voltage_harmonic_ratio_b", "XX.XX")),
    reply("020B03FF", numbers("current_harmonic_ratio_c", "XX.XX", 21)),
    reply("02800001", number("current_n", "XXX.XXX", True)),
    reply("02800002", number("frequency", "XX.XX")),
    reply("02800003", number("minute_active_power", POWER, True)),
    reply("02800004", number("active_demand", POWER, True)),
    reply("02800005", number("reactive_demand", POWER, True)),
    reply("02800006", number("apparent_demand", POWER, True)),
    reply("02800007", row("5580", temperature=Decimal("-5.5"))),
    reply("02800008", number("clock_battery_voltage", "XX.XX")),
    reply("02800009", number("reading_battery_voltage", "XX.XX")),
    reply("0280000A", number("battery_time", "XXXXXXXX")),
    reply("0280000B", number("present_step_price", "XXXX.XXXX")),
    *(
        reply(identifier, t5("frozen_at"))
        for identifier in (
            "0500000C",
            "05010003",
            "05020002",
            "05030001",
            "050400FE",
            "05050001",
            "0506003E",
            "05070002",
        )
    ),
    *(reply(f"0506{di1:02X}01", item) for di1, item in enumerate(frozen_items(4), 1)),
    reply("05001001", powers()),
    reply("0501FF01", t5("frozen_at"), *frozen_items(2), powers()),
    reply("0506FF01", closed(t5("frozen_at"), *frozen_items(2), powers())),
    reply("0506FF02", closed(t5("frozen_at"), *frozen_items(4)[:2], *[NOTHING] * 8), powers()),
    reply("0506FF03", closed(t5("frozen_at"), energy_block("forward_active"), *[NOTHING] * 10)),
    reply("05040101", energies(E2[:1])),
    reply("05040201", energies(E2[1:])),
    reply("0504FF01", t5("frozen_at"), energies(E2)),
    reply("0504FF01", closed(t5("frozen_at"), energies(E2[:1]), energies(E2[1:]))),
    message(0x11, "06000000", row("12", block_count=12)),
    message(0x11, "06030001", row("02", block_count=2), FROM),
    message(0x11, "06060002", row("01", block_count=1)),
    reply("06000002", each("load_records", load_record("a0a0", table(t5("recorded_at"), closed(*load_classes()))))),
    reply(
        "06030001",
        each(
            "load_records",
            *(
                load_record(
                    "a0a0", table(t5("recorded_at"), closed(NOTHING, NOTHING, load_classes()[2], *[NOTHING] * 3))
                )
                for _ in range(2)
            ),
        ),
    ),
    reply(
        "06060002",
        each(
            "load_records",
            load_record(
                "e0e0",
                inside(
                    "unreliable",
                    row("0008170524", time="0008170524"),
                    closed(*[NOTHING] * 5, row("12" * 6, class_6="12" * 6)),
                ),
            ),
        ),
    ),
    reply("06000001", row("", load_records=[])),
    message(0x11, "06100101", row("04", block_count=4), FROM),
    reply("06100101", t5("start"), row("3022 ffff 3122", voltage_a=[Decimal("223.0"), None, Decimal("223.1")])),
    reply("06100101"),
    reply("06100203", t5("start"), numbers("current_c", "XXX.XXX", 2, True)),
    reply("06100300", t5("start"), numbers("active_power", POWER, 2, True)),
    reply("06100402", t5("start"), numbers("reactive_power_b", POWER, 2, True)),
    reply("06100501", t5("start"), numbers("power_factor_a", "X.XXX", 2, True)),
    reply("06100603", t5("start"), inside("forward_reactive_energy", numbers("total", ENERGY, 2, True))),
    reply("06100704", t5("start"), inside("q4_reactive_energy", numbers("total", ENERGY, 2))),
    reply("06100802", t5("start"), numbers("reactive_demand", POWER, 2, True)),
    reply("061001FF", t5("start"), each("samples", phases("voltage", "XXX.X"), phases("voltage", "XXX.X"))),
    reply("061002FF", t5("start"), each("samples", phases("current", "XXX.XXX", True))),
    reply("061003FF", t5("start"), each("samples", phases("active_power", POWER, True, True))),
    reply("061004FF", t5("start"), each("samples", phases("reactive_power", POWER, True, True))),
    *(
        reply(f"0610{di1:02X}FF", t5("start"), each("samples", point))
        for di1, point in enumerate(load_classes()[2:], 5)
    ),
]

LONG = [reply("0506FF01", t5("frozen_at"), *frozen_items(4), powers())]
"""Items that need follow-up frames."""
