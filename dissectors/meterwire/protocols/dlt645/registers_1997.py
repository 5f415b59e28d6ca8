"""The 1997 edition: energy (9xxx), maximum demand (Axxx) and its time (Bxxx).

The other three digits are the month and the kind of power, the direction, and the tariff. F for the tariff asks for a
block, and F in an earlier place for a set of blocks, each closed by a separator.
"""

from collections.abc import Iterable, Iterator, Mapping

from meterwire.layout import Axis, Body, Family, Format, Given, Group, Name, Node, Repeat, Until
from meterwire.protocols.dlt645.formats import AMOUNT, T4, UNSIGNED_POWER
from meterwire.protocols.dlt645.parts import MAY_CLOSE, SEPARATOR, closed
from meterwire.protocols.dlt645.registers import SETTLEMENTS
from meterwire.protocols.quantities import ENERGY, MAX_DEMAND, by_tariff, one_tariff, time_of, total_only

_MONTHS = {
    0x0: ("", "（当前）", "present"),
    0x4: (", last month", "（上月）", "settlement-1"),
    0x8: (", month before last", "（上上月）", "settlement-2"),
}
_ACTIVE = ("forward_active", "reverse_active")
_REACTIVE = ("forward_reactive", "reverse_reactive", "q1_reactive", "q4_reactive", "q2_reactive", "q3_reactive")
_POWERS = {0: ("Active", "有功", _ACTIVE), 1: ("Reactive", "无功", _REACTIVE)}

# This edition has no combined reactive energy: its forward and reverse are just that.
_PLAIN = {
    "Forward (combined 1)": "Forward",
    "Reverse (combined 2)": "Reverse",
    "（组合无功1）": "",
    "（组合无功2）": "",
}


def _plain(name: Name) -> Name:
    for old, new in _PLAIN.items():
        name = name._replace(en=name.en.replace(old, new), zh=name.zh.replace(old, new))
    return name


def _block(name: Name, format: Format) -> Group:
    return by_tariff(name, format, Until(SEPARATOR))


def _direction(di1: int, digit: int, name: Name, format: Format, month: tuple[str, str, str]) -> Iterator[Family]:
    en, zh, period = month
    first = digit << 4
    tariffs = {0: {first + tariff: (str(tariff), str(tariff)) for tariff in range(1, 15)}}
    rows: list[tuple[str, str, str, Body]] = [
        (f"{digit}0", "total", "（总）", [total_only(name, format)]),
        (f"{digit}1-{digit}E", "tariff {0}", "（费率{0}）", [one_tariff(name, format, Given(-first, byte=0))]),
        (f"{digit}F", "total and tariffs", "数据块", [_block(name, format), MAY_CLOSE]),
    ]
    for di0, row_en, row_zh, body in rows:
        names = f"{name.en}, {row_en}{en}", f"{zh}{name.zh}{row_zh}"
        yield Family(f"{di1:02X} {di0}", *names, body, period=period, words=tariffs if "{0}" in row_en else None)


def _families(digit: int, en: str, zh: str, names: Mapping[str, Name], format: Format) -> Iterator[Family]:
    names = {flow: _plain(names[flow]) for flow in _ACTIVE + _REACTIVE}
    blocks = {flow: closed([_block(name, format)]) for flow, name in names.items()}
    for month, (month_en, month_zh, period) in _MONTHS.items():
        for power, (power_en, power_zh, flows) in _POWERS.items():
            di1 = digit << 4 | month | power
            for direction, flow in enumerate(flows, 1):
                yield from _direction(di1, direction, names[flow], format, _MONTHS[month])
            labels = f"{power_en} {en}, all directions{month_en}", f"{month_zh}{power_zh}{zh}数据集合"
            yield Family(f"{di1:02X} F0-FF", *labels, [blocks[flow] for flow in flows], period=period)
        if digit == 0xB:  # B3xx and its like are variables.
            continue
        both = f"Active and reactive {en}{month_en}", f"{month_zh}有功及无功{zh}数据集合"
        yield Family(f"{digit << 4 | month | 3:02X} 00-FF", *both, list(blocks.values()), period=period)
    for power, (power_en, power_zh, flows) in _POWERS.items():
        labels = f"{power_en} {en}, all months", f"各月{power_zh}{zh}数据集合"
        yield Family(f"{digit << 4 | 0xC | power:02X} 00-FF", *labels, _by_month(blocks, flows), period="present")
    if digit != 0xB:  # BFxx would hold the variables too.
        yield Family(f"{digit:X}F 00-FF", f"All {en}", f"{zh}数据集合", _by_month(blocks, blocks), period="present")


def _by_month(blocks: Mapping[str, Node], flows: Iterable[str]) -> Body:
    month = Group(SETTLEMENTS, [blocks[flow] for flow in flows])
    return [Repeat(month, len(_MONTHS), Axis.SETTLEMENT, first=0)]


FAMILIES = [
    *_families(0x9, "energy", "电能", ENERGY, AMOUNT),
    *_families(0xA, "maximum demand", "最大需量", MAX_DEMAND, UNSIGNED_POWER),
    *_families(
        0xB, "maximum demand: time", "最大需量发生时间", {flow: time_of(name) for flow, name in MAX_DEMAND.items()}, T4
    ),
]
