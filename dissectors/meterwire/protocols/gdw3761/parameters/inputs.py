"""A terminal's own inputs, and the groups in which it adds up and compares its measuring points."""

from meterwire.layout import Bit, Bitmap, Bits, Body, Int, Name, between, bit, field, group
from meterwire.protocols.gdw3761.common import DC_PORT, DENSITIES, counted
from meterwire.protocols.gdw3761.formats import A2, A3, U8, U16, listed, ranged
from meterwire.protocols.gdw3761.parameters.parameter import DELETED, POINT, Parameter, query_of

_OR_DELETED = Int(1, choices=DELETED)
_WIRING: Body = [field("input", "Input", "输入端口号", ranged(1, 64)), POINT(ranged(0, 64, _OR_DELETED))]
_INPUT_QUERY = query_of("Input", "输入端口号")

_PULSE_KINDS = {
    0: ("forward active", "正向有功"),
    1: ("forward reactive", "正向无功"),
    2: ("reverse active", "反向有功"),
    3: ("reverse reactive", "反向无功"),
}
_PULSE: Body = [
    *_WIRING,
    Bits(1, [bit("measures", "Measures", "脉冲属性", 0, 2, _PULSE_KINDS)]),
    field("meter_constant", "Meter constant", "电表常数", U16),
]
_PULSES = counted(
    "input_count", "Inputs", "脉冲配置路数", group("pulse_inputs", "Pulse input", "脉冲", _PULSE), ranged(0, 64)
)

_CONNECTED = field("connected_inputs", "Inputs connected", "接入的输入", Bitmap(1))
_STATUS: Body = [_CONNECTED, field("normally_open_inputs", "Normally open contacts", "常开触点", Bitmap(1))]

_ANALOGUE_KINDS = {
    0: ("voltage, phase A", "A相电压"),
    1: ("voltage, phase B", "B相电压"),
    2: ("voltage, phase C", "C相电压"),
    3: ("current, phase A", "A相电流"),
    4: ("current, phase B", "B相电流"),
    5: ("current, phase C", "C相电流"),
}
_ANALOGUE: Body = [
    *_WIRING,
    Bits(1, [bit("measures", "Measures", "模拟量属性", 0, 3, _ANALOGUE_KINDS, valid=between(0, 5))]),
]
_ANALOGUES = counted(
    "input_count",
    "Inputs",
    "模拟量配置路数",
    group("analogue_inputs", "Analogue input", "电压/电流模拟量", _ANALOGUE),
    ranged(0, 64),
)

_TERM = Bits(
    1,
    [
        Bit(POINT, 0, 6, plus=1),
        bit("flow", "Flow", "参与总加的方向", 6, 1, {0: ("forward", "正向"), 1: ("reverse", "反向")}),
        bit("operator", "Operator", "运算符", 7, 1, {0: ("add", "加"), 1: ("subtract", "减")}),
    ],
    Name("terms", "Term", "测量点号及总加标志"),
)
_SUM_GROUP: Body = [
    field("number", "Number", "总加组序号", ranged(1, 8)),
    *counted("term_count", "Terms", "测量点数量", _TERM, ranged(0, 64, _OR_DELETED)),
]
_SUM_GROUPS = counted(
    "group_count", "Groups", "总加组配置数量", group("sum_groups", "Sum group", "总加组", _SUM_GROUP), ranged(1, 8)
)

_SPANS = {0: ("60 min", "60分钟"), 1: ("30 min", "30分钟"), 2: ("15 min", "15分钟")}
_METHODS = {0: ("relative", "相对对比"), 1: ("absolute", "绝对对比")}
_DIFFERENTIAL: Body = [
    field("number", "Number", "差动组序号", ranged(1, 8)),
    field("compared_group", "Sum group compared", "对比的总加组序号", ranged(0, 8, _OR_DELETED)),
    field("reference_group", "Sum group of reference", "参照的总加组序号", ranged(0, 8, _OR_DELETED)),
    Bits(
        1,
        [
            bit("span", "Energy over", "电能量的时间跨度", 0, 2, _SPANS, valid=between(0, 2)),
            bit("method", "Comparison", "对比方法", 7, 1, _METHODS),
        ],
    ),
    field("relative_limit", "Relative limit", "差动越限相对偏差值", U8, "%"),
    field("absolute_limit", "Absolute limit", "差动越限绝对偏差值", A3, "kWh"),
]
_DIFFERENTIALS = counted(
    "group_count",
    "Groups",
    "差动组配置数量",
    group("differential_groups", "Differential group", "有功总电能量差动组", _DIFFERENTIAL),
    ranged(1, 8),
)
_GROUP_QUERY = query_of("Group", "组序号")

_DC_RANGE: Body = [
    field("range_start", "Range from", "量程起始值", A2),
    field("range_end", "Range to", "量程终止值", A2),
]
_DC_LIMITS: Body = [
    field("dc_upper_limit", "Upper limit", "上限", A2),
    field("dc_lower_limit", "Lower limit", "下限", A2),
]
_DC_FREEZE: Body = [field("density", "Freeze density", "冻结密度", listed(DENSITIES))]

PARAMETERS = {
    11: Parameter("Pulse inputs", "终端脉冲配置参数", "5.5.1.3.11", _PULSES, query=_INPUT_QUERY),
    12: Parameter("Status inputs", "终端状态量输入参数", "5.5.1.3.12", _STATUS),
    13: Parameter(
        "Voltage and current inputs", "终端电压/电流模拟量配置参数", "5.5.1.3.13", _ANALOGUES, query=_INPUT_QUERY
    ),
    14: Parameter("Sum groups", "终端总加组配置参数", "5.5.1.3.14", _SUM_GROUPS, query=_GROUP_QUERY),
    15: Parameter(
        "Differential groups", "有功总电能量差动越限事件参数设置", "5.5.1.3.15", _DIFFERENTIALS, query=_GROUP_QUERY
    ),
    61: Parameter("DC analogue inputs", "直流模拟量接入参数", "5.5.1.3.51", [_CONNECTED]),
    81: Parameter("DC analogue range", "直流模拟量输入变比", "5.5.1.3.60", _DC_RANGE, DC_PORT),
    82: Parameter("DC analogue limits", "直流模拟量限值", "5.5.1.3.61", _DC_LIMITS, DC_PORT),
    83: Parameter("DC analogue freezing", "直流模拟量冻结参数", "5.5.1.3.62", _DC_FREEZE, DC_PORT),
}
