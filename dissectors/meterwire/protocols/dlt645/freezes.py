"""Class 05: freezes. DI2 is the kind, DI1 the item and DI0 the record."""

from collections.abc import Iterator

from meterwire.layout import REST, Body, Count, Family, FirstFit, Group, Role, Until
from meterwire.protocols.dlt645.formats import T5
from meterwire.protocols.dlt645.parts import (
    ACTIVE,
    ACTIVE_AND_REACTIVE,
    CLOSE,
    POWERS,
    QUADRANTS,
    SEPARATOR,
    closed,
    demand_format,
    energies,
    energy_format,
    last,
)
from meterwire.protocols.quantities import ENERGY, FROZEN_AT, MAX_DEMAND, by_tariff, timed_by_tariff

_KINDS = {
    0x00: ("timed freeze", "定时冻结"),
    0x01: ("instant freeze", "瞬时冻结"),
    0x02: ("freeze at the switch-over of season tables", "两套时区表切换冻结"),
    0x03: ("freeze at the switch-over of day schedules", "两套日时段表切换冻结"),
    0x04: ("hourly freeze", "整点冻结"),
    0x05: ("freeze at the switch-over of tariff prices", "两套费率电价切换冻结"),
    0x06: ("daily freeze", "日冻结"),
    0x07: ("freeze at the switch-over of price steps", "两套阶梯切换冻结"),
}
_WORDS = {2: _KINDS, 0: last(0xFE)}
_TIME = FROZEN_AT(T5)


def _registers(tariffs: Count) -> list[Group]:
    """Items 01 to 0A."""
    return [
        *(by_tariff(ENERGY[flow], energy_format(flow), tariffs) for flow in ACTIVE_AND_REACTIVE + QUADRANTS),
        *(timed_by_tariff(MAX_DEMAND[flow], demand_format(flow), T5, tariffs) for flow in ACTIVE),
    ]


def _separated(items: Body, final: Body) -> Body:
    """As meters send a block: a separator behind each item, which the last may lack. An absent item is empty."""
    end = FirstFit([[CLOSE], [*final, CLOSE], final, ()])
    return [_TIME, CLOSE, *(closed([item]) for item in items), end]


def _packed(tariffs: int) -> Body:
    first, *others = _registers(tariffs)
    return [_TIME, first._replace(name=first.name._replace(role=Role.PACKED)), *others, *POWERS]


# Without separators, only the length tells the number of tariffs, and only if the mode word selects every item.
# One tariff is left out: its 125 bytes are also those of the active energies and demands with four tariffs.
_PACKED = [_packed(tariffs) for tariffs in (4, 0, 2, 3, *range(5, 15))]
_ITEMS: dict[int, tuple[str, str, Body]] = {
    0x00: ("Time", "时间", [_TIME]),
    **{di1: (item.name.en, item.name.zh, [item]) for di1, item in enumerate(_registers(REST), 1)},
    0x10: ("Active and reactive power", "变量数据", POWERS),
    0xFF: ("All items", "数据块", [FirstFit([_separated(_registers(Until(SEPARATOR)), POWERS), *_PACKED])]),
}
_TOTALS = energies(ACTIVE)
_HOURLY_ITEMS: dict[int, tuple[str, str, Body]] = {
    0x00: _ITEMS[0x00],
    **{di1: (f"{item.name.en}, total", f"{item.name.zh}（总）", [item]) for di1, item in enumerate(_TOTALS, 1)},
    0xFF: ("All items", "数据块", [FirstFit([[_TIME, *_TOTALS], _separated(_TOTALS[:1], _TOTALS[1:])])]),
}


def _freezes(
    kinds: str, records: str, period: str, items: dict[int, tuple[str, str, Body]], detail: str = ""
) -> Iterator[Family]:
    for di1, (en, zh, body) in items.items():
        pattern = f"05 {kinds} {di1:02X} {records}"
        names = f"{en}, {{0}} {{2}}", f"（{{0}}）{{2}}{zh}"
        yield Family(pattern, *names, body, period=f"{period}-{{0}}", words=_WORDS, detail=detail, record="{3} {2} {0}")


FAMILIES = [
    *_freezes("00", "01-0C", "freeze", _ITEMS, "timed"),
    *_freezes("01", "01-03", "freeze", _ITEMS, "instant"),
    *_freezes("02", "01-02", "freeze", _ITEMS, "season-switch"),
    *_freezes("03", "01-02", "freeze", _ITEMS, "schedule-switch"),
    *_freezes("05", "01-02", "freeze", _ITEMS, "price-switch"),
    *_freezes("07", "01-02", "freeze", _ITEMS, "step-switch"),
    *_freezes("04", "01-FE", "hour", _HOURLY_ITEMS),
    *_freezes("06", "01-3E", "day", _ITEMS),
]
