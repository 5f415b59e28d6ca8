"""The parameters that differ from 2009's. F7, F8, F9, F27 and F33 are other items altogether."""

from meterwire.layout import (
    Address,
    Axis,
    Bitmap,
    Bits,
    Body,
    Bytes,
    Field,
    FirstFit,
    Group,
    Int,
    Name,
    Node,
    Repeat,
    Text,
    bit,
    field,
    flag,
    group,
)
from meterwire.layout.walk import nodes
from meterwire.protocols.gdw3761.common import DENSITIES, MEASURING_POINT, METER_PROTOCOL, SUM_GROUP, counted
from meterwire.protocols.gdw3761.edition2005.rules import CLAUSE, body_of_2005
from meterwire.protocols.gdw3761.formats import A3_YUAN, A19, A22, U8, U16
from meterwire.protocols.gdw3761.parameters import PARAMETERS
from meterwire.protocols.gdw3761.parameters.parameter import DELETED, POINT, Parameter


def _of_2009(fn: int, key: str) -> Field | Bits | Group:
    """The first part of that parameter with this key; for a bit field, its word."""
    for _, node in nodes(body_of_2005(PARAMETERS[fn].body)):
        parts = node.fields if isinstance(node, Bits) else ()
        if isinstance(node, Field | Bits | Group) and key in [part.name.key for part in (node, *parts) if part.name]:
            return node
    raise KeyError(key)


def _parts(fn: int, *keys: str) -> list[Node]:
    return [_of_2009(fn, key) for key in keys]


def _resized(node: Field | Bits | Group, format: Int | Text) -> Field:
    assert isinstance(node, Field)
    return node._replace(format=format)


_CONFIRMED = [
    flag("important_events", "Important events", "重要事件自动上报", 0),
    flag("ordinary_events", "Ordinary events", "一般事件自动上报", 1),
]
_TIMING: Body = [
    *_parts(1, "rts_delay", "allowed_send_delay", "response_timeout"),
    Bits(1, _CONFIRMED, Name("confirm_reports", "Reports that the master must confirm", "需要主站确认的通信服务")),
    _of_2009(1, "heartbeat_interval"),
]

_ENDPOINT: Body = [
    field("ip_address", "IP address", "IP地址", Address(4, "ipv4")),
    field("ip_port", "Port", "端口", U16),
]
_MASTER: Body = [
    *_parts(3, "primary", "backup"),
    group("gateway_server", "Gateway", "网关", _ENDPOINT),
    group("proxy", "Proxy", "代理服务器", _ENDPOINT),
    _of_2009(3, "apn"),
]

_READING_DAY: Body = [
    field("reading_days", "Reading days", "抄表日-日期", Bitmap(4, width=31)),
    field("reading_time", "Time on a reading day", "抄表日-时间", A19),
]

_COUNTS: Body = [
    field("meter_count", "Meters and AC samplers", "电能表/交流采样装置总数", U8),
    field("pulse_input_count", "Pulse inputs", "脉冲输入路数", U8),
    field("analogue_input_count", "Analogue inputs", "电压/电流模拟量输入路数", U8),
    field("group_count", "Sum groups", "总加组总数", U8),
]

_METER: Body = [
    _resized(_of_2009(10, "number"), U8),
    POINT(Int(1, choices=DELETED)),
    # One source splits this byte 4 + 4, and 2009 splits it 3 + 5.
    field("rate_and_port", "Baud rate and port", "通信速率及端口号", Int(1, hex=True)),
    METER_PROTOCOL,
    *_parts(10, "address", "password"),
    Bits(
        1,
        [
            bit("tariff_count", "Tariffs", "电能费率个数", 4, 4),
            bit("integer_digits", "Digits before the point", "有功电能示值整数位个数", 2, 2, plus=4),
            bit("decimal_digits", "Digits after the point", "有功电能示值小数位个数", 0, 2, plus=1),
        ],
    ),
]
_METERS = counted("meter_count", "Meters", "配置数量", group("meters", "Meter", "电能表/交流采样装置", _METER))

_STATUS_INPUTS: Body = [
    *PARAMETERS[12].body,
    field("alarm_inputs", "Inputs whose change is an important event", "状态量告警标志", Bitmap(1)),
]

# The sources disagree on whether a group begins with its number.
_UNNUMBERED = group(
    "differential_groups",
    "Differential group",
    "有功总电能量差动组",
    _parts(15, "compared_group", "reference_group", "span", "relative_limit", "absolute_limit"),
)
_DIFFERENTIALS: Body = [
    FirstFit([PARAMETERS[15].body, counted("group_count", "Groups", "差动组配置数量", _UNNUMBERED)])
]

_VPN: Body = [_resized(_of_2009(16, key), Text(16)) for key in ("user_name", "password")]

_HOUR = Bits(
    1,
    [
        bit("first_half", "Tariff in the first half", "前半小时费率", 0, 4, plus=1),
        bit("second_half", "Tariff in the second half", "后半小时费率", 4, 4, plus=1),
    ],
    Name("hour_tariffs", "Hour", "小时"),
)
_TIMETABLE: Body = [Repeat(_HOUR, 24, first=0), _of_2009(21, "tariff_count")]
_PRICES: Body = [Repeat(field("tariff_prices", "Price of tariff", "费率", A3_YUAN, "yuan"), 14, Axis.TARIFF)]

_INTERVAL: Body = [field("reading_period", "Interval", "终端抄表间隔", U8, "min")]

_WIRINGS = {1: ("three-phase, three-wire", "三相三线"), 2: ("three-phase, four-wire", "三相四线"),
            3: ("single-phase", "单相表")}  # fmt: skip
_RATINGS: Body = [
    *_parts(25, "pt_ratio", "ct_ratio", "rated_voltage"),
    field("greatest_current", "Greatest current", "最大电流", A22, "A"),
    field("wiring", "Wiring", "电源接线方式", Int(1, choices=_WIRINGS)),
]


def _limit(key: str) -> Group:
    """2009 has a duration and a recovery factor behind each."""
    alarm = _of_2009(26, key)
    assert isinstance(alarm, Group)
    return alarm._replace(body=alarm.body[:1])


_ALARMS = """overvoltage undervoltage overcurrent high_current zero_sequence_current overload high_load
             voltage_unbalance current_unbalance"""
_LIMITS: Body = [
    *_parts(26, "voltage_upper_limit", "voltage_lower_limit", "phase_loss_voltage"),
    *(_limit(f"{key}_alarm") for key in _ALARMS.split()),
    _of_2009(26, "voltage_loss_time_limit"),
]

_DENSITY = Int(1, choices={code: DENSITIES[code] for code in range(4)})
_FROZEN_ITEM: Body = [field("fn", "Function (Fn)", "信息类 Fn", U8), field("density", "Density", "冻结密度", _DENSITY)]
_POINT_FREEZING = counted(
    "item_count", "Items", "冻结数据项个数", group("frozen_items", "Item", "冻结数据项", _FROZEN_ITEM)
)
_GROUP_FREEZING: Body = [
    field("active_power_density", "Active power", "有功功率冻结密度", _DENSITY),
    field("reactive_power_density", "Reactive power", "无功功率冻结密度", _DENSITY),
    field("active_energy_density", "Active energy", "有功电能量冻结密度", _DENSITY),
    field("reactive_energy_density", "Reactive energy", "无功电能量冻结密度", _DENSITY),
]

_VOLTAGE_HARMONICS = _of_2009(60, "harmonic_voltage_limits")
assert isinstance(_VOLTAGE_HARMONICS, Group)
_HARMONICS: Body = [  # the voltage has no limits by order
    _VOLTAGE_HARMONICS._replace(body=_VOLTAGE_HARMONICS.body[:3]),
    _of_2009(60, "harmonic_current_limits"),
]

_ONLINE_MODES = {1: ("always", "永久在线"), 2: ("when activated", "被动激活")}
_VPN_MODE: Body = [
    field("online_mode", "Online", "虚拟专网工作方式", Int(1, choices=_ONLINE_MODES)),
    *_parts(8, "redial_interval", "redial_count", "idle_timeout"),
]

_BANKS: Body = [Repeat(_of_2009(73, "capacitor_banks"), 9)]
_DC_RATIO: Body = [field("ratio_bytes", "Ratio, format unknown", "直流模拟量变比（格式不明）", Bytes(2))]  # one source

_BODIES = {
    1: _TIMING, 3: _MASTER, 10: _METERS, 12: _STATUS_INPUTS, 15: _DIFFERENTIALS, 16: _VPN, 21: _TIMETABLE, 22: _PRICES,
    25: _RATINGS, 26: _LIMITS, 60: _HARMONICS, 73: _BANKS, 81: _DC_RATIO,
}  # fmt: skip
_PARAMETERS = {
    **{fn: PARAMETERS[fn]._replace(clause=CLAUSE, body=body, reply=None) for fn, body in _BODIES.items()},
    7: Parameter("Reading day", "终端抄表日", CLAUSE, _READING_DAY),
    8: PARAMETERS[9]._replace(clause=CLAUSE),
    9: Parameter("Numbers of meters, inputs and groups", "终端配置数量表", CLAUSE, _COUNTS),
    24: Parameter("Reading interval", "终端抄表间隔", CLAUSE, _INTERVAL),
    27: Parameter("Freezing of a measuring point", "测量点数据冻结参数", CLAUSE, _POINT_FREEZING, MEASURING_POINT),
    33: Parameter("Freezing of a sum group", "总加组数据冻结参数", CLAUSE, _GROUP_FREEZING, SUM_GROUP),
    62: Parameter("VPN mode", "虚拟专网工作方式", CLAUSE, _VPN_MODE),
}

_UNSETTLED = 15

CHANGES = {
    0x04: {fn: parameter.setting()._replace(unconfirmed=fn == _UNSETTLED) for fn, parameter in _PARAMETERS.items()},
    0x0A: {fn: parameter.enquiry()._replace(unconfirmed=fn == _UNSETTLED) for fn, parameter in _PARAMETERS.items()},
}
