"""The class 1 data that differ from 2009's by more than the format of a current."""

from collections.abc import Mapping

from meterwire.layout import Bitmap, Bits, Body, FirstFit, Int, Item, bit, field
from meterwire.protocols.gdw3761 import afn09
from meterwire.protocols.gdw3761.afn0c import FUNCTIONS
from meterwire.protocols.gdw3761.common import DENSITIES
from meterwire.protocols.gdw3761.data.meter import METER_CLOCK
from meterwire.protocols.gdw3761.data.timing import TD_H, TERMINAL_READ_AT
from meterwire.protocols.gdw3761.edition2005.rules import changed, item_of_2005, shortened
from meterwire.protocols.gdw3761.formats import A8, A10, A17

_OPERATIONS: Body = [
    TERMINAL_READ_AT,
    METER_CLOCK,
    field("meter_status_byte", "Meter's status", "电表运行状态字", Int(1, hex=True)),
    field("grid_status_byte", "Grid's status", "电网状态字", Int(1, hex=True)),
    field("programmed_at", "Last programmed", "最近一次编程时间", A17),
    field("demand_cleared_at", "Demand last cleared", "最近一次最大需量清零时间", A17),
    field("programming_count", "Times programmed", "编程次数", A8),
    field("demand_clear_count", "Times the demand was cleared", "最大需量清零次数", A8),
    field("battery_time", "Time on battery", "电池工作时间", A10, "min"),
]

# One source gives the banks one byte, though there are nine.
_CAPACITORS = shortened(FUNCTIONS[65], 1)
_BANKS_ON = FirstFit(
    [[field("capacitors_on", "Capacitor banks switched in", "投入的电容器组", Bitmap(n, width=9))] for n in (1, 2)]
)

# One source has this byte, and reads the hour as binary where 2009 has BCD. So the hour dates no value.
_TD_H = Bits(
    1,
    [
        bit("hour_code", "Hour, binary or BCD", "小时（二进制或BCD不明）", 0, 6),
        bit("density", "Freeze density", "冻结密度", 6, 2, {code: DENSITIES[code] for code in range(4)}),
    ],
)


def _unconfirmed(item: Item, up: Body) -> Item:
    return changed(item, (), up)._replace(unconfirmed=True)


def _hourly(fn: int) -> Item:
    item = item_of_2005(FUNCTIONS[fn])
    return _unconfirmed(item, [_TD_H, *(item.up or ())[len(TD_H) :]])


_HOURLY = [fn for fn, item in FUNCTIONS.items() if isinstance(item, Item) and item.period == "hour"]

CHANGES: Mapping[int, Mapping[int, Item]] = {
    0x0C: {
        1: shortened(afn09.FUNCTIONS[1], 5),
        25: shortened(FUNCTIONS[25], -4),  # with no apparent power
        27: changed(item_of_2005(FUNCTIONS[27]), (), _OPERATIONS),
        65: _unconfirmed(_CAPACITORS, [*(_CAPACITORS.up or ()), _BANKS_ON]),
        **{fn: _hourly(fn) for fn in _HOURLY},
    },
}
