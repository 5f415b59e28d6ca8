"""Tariffs, and the limits of power and energy by which a terminal warns and sheds load."""

from meterwire.layout import Axis, Bit, Bitmap, Bits, Body, Editions, Int, Repeat, SetBits, between, bit, field, group
from meterwire.protocols.gdw3761.common import (
    CONTROL_ROUND,
    HALF_HOURS,
    HOURS_OF_DAY,
    LIMIT_ADJUSTMENT,
    SLIDING_WINDOW,
    SUM_GROUP,
    count_in,
    purchase_order,
)
from meterwire.protocols.gdw3761.formats import A2, A3, A3_YUAN, A4, A19, A20, U8, ranged
from meterwire.protocols.gdw3761.parameters.parameter import Parameter

_SAFETY: Body = [field("safety_power", "Power that is always allowed", "保安定值", A2, "kW")]

_CONTROL_STATES = {
    0: ("no control", "不控制"),
    1: ("control 1", "控制1"),
    2: ("control 2", "控制2"),
    3: ("reserved", "保留"),
}


def _half_hour(n: int) -> Bit:
    start, end = (f"{at // 2:02}:{at % 2 * 30:02}" for at in (n, n + 1))
    return bit(f"from_{start.replace(':', '')}", f"{start}-{end}", f"{start}-{end}", n % 4 * 2, 2, _CONTROL_STATES)


_TIMETABLE = [Bits(1, [_half_hour(n) for n in range(first, first + 4)]) for first in range(0, 48, 4)]
_CONTROL_PERIODS: Body = [group("control_timetable", "Timetable", "功控时段", _TIMETABLE)]

_TARIFF = Int(1, plus=1, valid=between(0, 11) + between(0, 47, 2009))
_TARIFF_COUNT = field("tariff_count", "Tariffs", "费率数", Int(1, valid=between(1, 12) + between(1, 48, 2009)))
_TARIFF_TIMETABLE: Body = [
    Repeat(field("half_hour_tariffs", "Tariff in half-hour", "半小时时段的费率", _TARIFF), 48),
    _TARIFF_COUNT,
]
_PRICES: Body = [
    _TARIFF_COUNT._replace(format=U8),
    Repeat(field("tariff_prices", "Price of tariff", "费率", A3_YUAN, "yuan"), count_in("tariff_count"), Axis.TARIFF),
]

_ALARM_HOURS: Body = [field("alarm_hours", "Hours with the alarm allowed", "允许告警的时段", HOURS_OF_DAY)]

_POWER_LIMIT = field("power_limit", "Power limit", "功控定值", A2, "kW")
_SCHEME: Body = [
    field("period_numbers", "Periods given", "时段号", Bitmap(1, fill=False)),
    Repeat(group("periods", "Period", "时段", [_POWER_LIMIT]), SetBits("period_numbers")),
]
_SCHEMES: Body = [
    field("scheme_numbers", "Schemes given", "方案标志", Bitmap(1, width=3, fill=False)),
    Repeat(group("schemes", "Scheme", "定值方案", _SCHEME), SetBits("scheme_numbers")),
]

_WEEKDAYS = {
    1: ("Monday", "星期一"),
    2: ("Tuesday", "星期二"),
    3: ("Wednesday", "星期三"),
    4: ("Thursday", "星期四"),
    5: ("Friday", "星期五"),
    6: ("Saturday", "星期六"),
    7: ("Sunday", "星期日"),
}
_REST_DAYS: Body = [
    _POWER_LIMIT,
    field("limit_start", "Limit from", "限电起始时间", A19),
    field("limit_duration", "Limit for", "限电延续时间", ranged(1, 48, HALF_HOURS), "h"),
    field("limit_weekdays", "Days of the week", "每周限电日", Bitmap(1, first=0, choices=_WEEKDAYS)),
]

_CLOSURE: Body = [
    field("closure_start", "Closed from", "报停起始时间", A20),
    field("closure_end", "Closed until", "报停结束时间", A20),
    _POWER_LIMIT,
]

_ROUNDS: Body = [field("controlled_rounds", "Rounds under control", "受控轮次", Bitmap(1))]

_MONTHLY: Body = [
    field("monthly_energy_limit", "Monthly energy limit", "月电量控定值", A3, "kWh"),
    Editions({2009: ()}, default=[field("alarm_factor", "Alarm threshold's factor", "报警门限值系数", A4, "%")]),
]

_WARNING: Body = [field("warning_time", "Warning time", "功控告警时间", U8, "min")]
_SILENCE: Body = [
    field(
        "allowed_silence",
        "Longest time without the master",
        "允许与主站连续无通信时间",
        Int(1, choices={0: ("no automatic protection", "无自动保电")}),
        "h",
    )
]

PARAMETERS = {
    17: Parameter("Safety power", "终端保安定值", "5.5.1.3.17", _SAFETY),
    18: Parameter("Periods of power control", "终端功控时段", "5.5.1.3.18", _CONTROL_PERIODS),
    19: Parameter(
        "Adjustment of the period power limits", "终端时段功控定值浮动系数", "5.5.1.3.19", [LIMIT_ADJUSTMENT]
    ),
    20: Parameter(
        "Adjustment of the monthly energy limit", "终端月电能量控定值浮动系数", "5.5.1.3.20", [LIMIT_ADJUSTMENT]
    ),
    21: Parameter("Tariff timetable", "终端电能量费率时段和费率数", "5.5.1.3.21", _TARIFF_TIMETABLE),
    22: Parameter("Tariff prices", "终端电能量费率", "5.5.1.3.22", _PRICES),
    23: Parameter("Hours of the payment reminder", "终端催费告警参数", "5.5.1.3.23", _ALARM_HOURS),
    41: Parameter("Period power limits", "时段功控定值", "5.5.1.3.38", _SCHEMES, SUM_GROUP),
    42: Parameter("Rest-day power control", "厂休功控参数", "5.5.1.3.39", _REST_DAYS, SUM_GROUP),
    43: Parameter(
        "Sliding window of power control", "功率控制的功率计算滑差时间", "5.5.1.3.40", [SLIDING_WINDOW], SUM_GROUP
    ),
    44: Parameter("Business-closure power control", "营业报停控参数", "5.5.1.3.41", _CLOSURE, SUM_GROUP),
    45: Parameter("Rounds of power control", "功控轮次设定", "5.5.1.3.42", _ROUNDS, SUM_GROUP),
    46: Parameter("Monthly energy limit", "月电量控定值", "5.5.1.3.43", _MONTHLY, SUM_GROUP),
    47: Parameter("Purchase of energy or credit", "购电量（费）控参数", "5.5.1.3.44", purchase_order(), SUM_GROUP),
    48: Parameter("Rounds of energy control", "电控轮次设定", "5.5.1.3.45", _ROUNDS, SUM_GROUP),
    49: Parameter("Warning time of power control", "功控告警时间", "5.5.1.3.46", _WARNING, CONTROL_ROUND),
    57: Parameter("Hours of the audible alarm", "终端声音告警允许/禁止设置", "5.5.1.3.47", _ALARM_HOURS),
    58: Parameter("Automatic supply protection", "终端自动保电参数", "5.5.1.3.48", _SILENCE),
}
