"""The formats of table 12, and the values that a unit code follows (table 13)."""

from collections.abc import Mapping
from typing import NamedTuple

from meterwire.layout import Bcd, Bits, Body, Bytes, Const, FirstFit, Int, Name, Node, Switch, Time, bit, field, flag
from meterwire.protocols.quantities import CLOCK, measured

_UNITS = {
    0x01: "J", 0x02: "Wh", 0x05: "kWh", 0x08: "MWh", 0x0A: "100 MWh", 0x0B: "kJ", 0x0E: "MJ", 0x11: "GJ",
    0x13: "100 GJ", 0x14: "W", 0x17: "kW", 0x1A: "MW", 0x29: "L", 0x2C: "m³", 0x32: "L/h", 0x35: "m³/h",
}  # fmt: skip


def _unit_code(*codes: int) -> Int:
    return Int(1, choices={code: (_UNITS[code], _UNITS[code]) for code in codes}, fill=False, hex=True)


class Measure(NamedTuple):
    name: Name
    powers: Mapping[int, int]
    """By unit code: the power of ten that takes that unit to the name's."""


VOLUME = Measure(measured("volume", "Volume", "累积流量", "m³"), {0x2C: 0, 0x29: -3})
FLOW = Measure(measured("flow_rate", "Flow", "流量", "m³/h"), {0x35: 0, 0x32: -3})
HEAT_POWER = Measure(measured("heat_power", "Thermal power", "热功率", "kW"), {0x17: 0, 0x14: -3, 0x1A: 3})

# A joule is no exact decimal of a kilowatt-hour, and heat is billed in the meter's unit, so there are two quantities.
HEAT = (
    Measure(measured("heat_energy", "Heat or cold", "热量（冷量）", "kWh"), {0x05: 0, 0x02: -3, 0x08: 3, 0x0A: 5}),
    Measure(
        measured("heat_energy_gj", "Heat or cold", "热量（冷量）", "GJ"),
        {0x11: 0, 0x0E: -3, 0x0B: -6, 0x01: -9, 0x13: 2},
    ),
)


def with_unit(*measures: Measure, decimals: int = 2, is_reading: bool = True, called: Name | None = None) -> Node:
    """Four bytes of BCD and a unit code, which chooses among the measures and scales the value.

    Under a code of another kind the value keeps the table's decimals, has no unit and is no reading. Meters without the
    sensor send 33s, which are left out.
    """
    key, en, zh = (called or measures[0].name)[:3]
    sent_in = Name(f"{key}_sent_in", f"{en}: sent in", f"{zh}单位代号")
    unscaled = field(f"{key}_unscaled", f"{en}, in no known unit", f"{zh}（单位不明）", Bcd(4, decimals))
    scaled: list[Body] = [
        [
            (name if is_reading else name._replace(quantity=""))(Bcd(4, decimals - power)),
            sent_in(_unit_code(code)),
            Switch(sent_in.key, {code: ()}),
        ]
        for name, powers in measures
        for code, power in powers.items()
    ]
    any_unit = sent_in(_unit_code())
    return FirstFit([[Const(b"\x33" * 4), any_unit], *scaled, [unscaled, any_unit]], exact=False)


def clock(name: Name = CLOCK) -> Node:
    """Its last byte is the century. A meter without a clock sends 00s, FFs or other bytes, and those are no problem."""
    time = name(Time("ss mm hh DD MM YY"))
    bodies: list[Body] = [[time, Const(bytes([century]))] for century in (0x20, 0x00, 0xFF)]
    no_time = field("clock_bytes", "In place of the time", "实时时间（非日期）", Bytes(7))
    return FirstFit([*bodies, [no_time]], exact=False)


_VALVE_STATES = {0: ("open", "开"), 1: ("closed", "关"), 3: ("faulty", "异常")}
STATUS = Bits(  # table 14
    2,
    [
        bit("valve_state", "Valve", "阀门状态", 0, 2, _VALVE_STATES),
        flag("battery_low", "Battery low", "电池欠压", 2),
        bit("vendor_bits", "Vendor's bits", "厂商定义位", 5, 3),
        bit("vendor_status", "Vendor's status", "厂商定义状态", 8, 8),
    ],
)

MONEY, PRICE, AMOUNT, DAY, TEMPERATURE, HOURS = Bcd(4, 2), Bcd(3, 2), Bcd(3), Bcd(1), Bcd(3, 2), Bcd(3)
