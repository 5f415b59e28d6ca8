"""The events of the terminal itself and of its load control."""

from meterwire.layout import (
    REST,
    Bit,
    Bitmap,
    Bits,
    Body,
    Bytes,
    Editions,
    FirstFit,
    Int,
    Name,
    Role,
    Switch,
    Text,
    bit,
    field,
    flag,
    group,
)
from meterwire.protocols.gdw3761.common import PORT, counted, purchase_order, unit_ids
from meterwire.protocols.gdw3761.data.electrical import DC_ANALOGUE
from meterwire.protocols.gdw3761.data.energy import CREDIT
from meterwire.protocols.gdw3761.data.meter import CLOCK_AFTER, CLOCK_BEFORE
from meterwire.protocols.gdw3761.data.terminal import (
    CONTACTS_CHANGED,
    CONTACTS_WIRED,
    ENERGY_CONTROLS,
    INPUTS_CHANGED,
    INPUTS_CLOSED,
    METER_ADDRESS,
    MONTH_TRAFFIC,
    POWER_CONTROLS,
    phase_flags,
)
from meterwire.protocols.gdw3761.formats import A2, A3, A14, A15, U8, U32
from meterwire.protocols.gdw3761.frame import PASSWORD
from meterwire.protocols.quantities import DIFFERENTIAL_CONSUMPTION, GROUP_ACTIVE_POWER, called, measured

OCCURRED_AT = Name("occurred_at", "Occurred at", "发生时间", role=Role.READ_AT)(A15)
PN = Name("pn", "Point (pn)", "测量点号", role=Role.POINT)
POINT = Bits(2, [Bit(PN, 0, 12)])


def began(low: int) -> Bit:
    return bit("began", "Began or ended", "起/止标志", low, 1, {0: ("ended", "恢复"), 1: ("began", "发生")})


_MASTER = field("msa", "Master address", "启动站地址", U8)

INITIALISATION: Body = [  # table 352
    OCCURRED_AT,
    Bits(
        1,
        [
            flag("initialised", "Parameters and data initialised", "参数及数据区初始化", 0),
            flag("version_changed", "Version changed", "版本变更", 1),
        ],
    ),
    field("version_before", "Software version before", "变更前软件版本号", Text(4)),
    field("version_after", "Software version after", "变更后软件版本号", Text(4)),
]

PARAMETER_LOSS: Body = [  # table 353
    OCCURRED_AT,
    Bits(
        1,
        [
            flag("terminal_parameters_lost", "Terminal's parameters lost", "终端参数丢失", 0),
            flag("point_parameters_lost", "Measuring points' parameters lost", "测量点参数丢失", 1),
        ],
    ),
]

PARAMETER_CHANGE: Body = [OCCURRED_AT, _MASTER, unit_ids(REST)]  # table 354
INPUT_CHANGE: Body = [OCCURRED_AT, INPUTS_CHANGED, INPUTS_CLOSED]  # table 355
CONTACT_CHANGE: Body = [OCCURRED_AT, CONTACTS_CHANGED, CONTACTS_WIRED]  # table 389

_SUM_GROUP = Bits(1, [Bit(Name("sum_group", "Sum group", "总加组号", role=Role.POINT), 0, 6)])
_ROUNDS_TRIPPED = field("rounds", "Rounds tripped", "跳闸轮次", Bitmap(1))
_POWERS: Body = [
    called(GROUP_ACTIVE_POWER, "power_before", "Group power at the trip", "跳闸时功率", "before")(A2),
    called(GROUP_ACTIVE_POWER, "power_after", "Group power two minutes later", "跳闸后2分钟的功率", "after")(A2),
]


def _amounts(key: str, monthly: int, purchase: int) -> Body:
    """Table 359. What the amount is depends on the kind of control, which the field with this key gives."""
    amount = measured("amount", "Month's consumption, or energy or money left", "月电能量或剩余电能量（费）", "kWh|li")
    quantities = {monthly: "controlled_consumption", purchase: CREDIT.quantity}
    return [
        Switch(
            key,
            {kind: [amount._replace(quantity=quantity)(A3)] for kind, quantity in quantities.items()},
            default=[amount._replace(quantity="controlled_amount")(A3)],
        ),
        field("amount_limit", "Monthly limit, or purchase trip threshold", "月电控定值或购电控跳闸门限", A3, "kWh|li"),
    ]


REMOTE_TRIP: Body = [OCCURRED_AT, _ROUNDS_TRIPPED, *_POWERS]  # table 356

POWER_TRIP: Body = [  # table 357
    OCCURRED_AT,
    _SUM_GROUP,
    _ROUNDS_TRIPPED,
    Bits(1, POWER_CONTROLS, Name("power_controls", "Kind of power control", "功控类别")),
    *_POWERS,
    field("power_limit", "Power limit", "跳闸时功率定值", A2, "kW"),
]

ENERGY_TRIP: Body = [  # table 358
    OCCURRED_AT,
    _SUM_GROUP,
    _ROUNDS_TRIPPED,
    Bits(1, ENERGY_CONTROLS, Name("energy_controls", "Kind of energy control", "电控类别")),
    *_amounts("purchase", monthly=0, purchase=1),
]

_ENERGY_CONTROL_CODES = {1: ("monthly energy control", "月电控"), 2: ("purchase control", "购电控")}
ENERGY_ALARM: Body = [  # table 376
    OCCURRED_AT,
    _SUM_GROUP,
    field("rounds", "Rounds under control", "投入轮次", Bitmap(1)),
    field("energy_control", "Kind of energy control", "电控类别", Int(1, choices=_ENERGY_CONTROL_CODES)),
    *_amounts("energy_control", monthly=1, purchase=2),
]

PURCHASE: Body = [  # table 371
    OCCURRED_AT,
    _SUM_GROUP,
    *purchase_order(quantity="credit_bought"),
    called(CREDIT, "credit_before", "Left before the purchase", "本次购电前剩余电能量（费）", "before")(A3),
    called(CREDIT, "credit_after", "Left after the purchase", "本次购电后剩余电能量（费）", "after")(A3),
]

_OUTAGE: Body = [  # table 366
    field("power_off_at", "Power failed", "停电发生时间", A15),
    field("power_on_at", "Power came back", "上电时间", A15),
]
_OUTAGE_FLAGS = [flag("normal", "Event is normal", "事件正常", 0), flag("valid", "Event is valid", "事件有效", 1)]
OUTAGE: Body = [FirstFit([_OUTAGE, [Bits(1, _OUTAGE_FLAGS), *_OUTAGE]])]
"""Terminals that follow the event collection rules put a byte of flags first, which no edition has."""

DC_LIMIT: Body = [  # table 368
    OCCURRED_AT,
    Bits(1, [Bit(PN._replace(zh="直流模拟量端口号"), 0, 6), began(7)]),
    Bits(1, [flag("high", "Above the upper limit", "越上限", 0), flag("low", "Below the lower limit", "越下限", 1)]),
    DC_ANALOGUE(A2),
]

AUTHENTICATION_ERROR: Body = [OCCURRED_AT, PASSWORD(Bytes(16)), _MASTER]  # table 372

_FAULTS = {  # table 374
    1: ("main board memory", "终端主板内存故障"),
    2: ("clock", "时钟故障"),
    3: ("main board communication", "主板通信故障"),
    4: ("RS-485 meter reading", "485抄表故障"),
    5: ("display board", "显示板故障"),
    6: ("carrier channel", "载波通道异常"),
}
FAULT: Body = [OCCURRED_AT, field("fault", "Fault", "终端故障编码", Int(1, choices=_FAULTS))]


def _point_registers(key: str, en: str, zh: str) -> Body:
    names = f"{key}_energies", f"Active energy, {en} point", f"{zh}总加组测量点有功总电能示值"
    reading = Name(*names, "kWh", quantity="group_member_energy", detail=key)(A14)
    return counted(f"{key}_point_count", f"Points of the {en} group", f"{zh}的总加组测量点数量", reading)


DIFFERENTIAL: Body = [  # table 375
    OCCURRED_AT,
    Bits(1, [Bit(Name("differential_group", "Differential group", "电能量差动组号", role=Role.POINT), 0, 6), began(7)]),
    called(
        DIFFERENTIAL_CONSUMPTION,
        "compared_consumption",
        "Consumption of the compared group",
        "对比总加组有功总电能量",
        "compared",
    )(A3),
    called(
        DIFFERENTIAL_CONSUMPTION,
        "reference_consumption",
        "Consumption of the reference group",
        "参照总加组有功总电能量",
        "reference",
    )(A3),
    field("relative_deviation", "Relative deviation", "差动越限相对偏差值", U8, "%"),
    field("absolute_deviation", "Absolute deviation", "差动越限绝对偏差值", A3, "kWh"),
    *_point_registers("compared", "compared", "对比"),
    *_point_registers("reference", "reference", "参照"),
]

TRAFFIC: Body = [  # table 385
    OCCURRED_AT,
    MONTH_TRAFFIC,
    field("traffic_limit", "Monthly traffic limit", "月通信流量门限", U32, "B"),
]

_UNKNOWN_METER: Body = [
    METER_ADDRESS,
    Bits(
        1,
        [
            bit("receive_quality", "Carrier quality as received", "接收到的载波信号品质", 0, 4),
            *phase_flags(5, "on_phase", "Meter is on phase", "电表实际相位"),
        ],
    ),
    Bits(
        1, [bit("meter_protocol", "Protocol", "通信协议", 0, 2, {0: ("DL/T 645-1997",) * 2, 1: ("DL/T 645-2007",) * 2})]
    ),
]
UNKNOWN_METERS: Body = [  # table 388
    OCCURRED_AT,
    Bits(1, [Bit(PORT, 0, 6)]),
    *counted("meter_count", "Meters found", "发现块数", group("meters", "Meter", "未知电表", _UNKNOWN_METER)),
]

_CLOCKS: Body = [CLOCK_BEFORE, CLOCK_AFTER]  # table 394
CLOCK_SET: Body = [Editions({2012: _CLOCKS}, [FirstFit([[POINT, *_CLOCKS], [OCCURRED_AT, POINT, *_CLOCKS]])])]
"""2013 adds the point. The form that also has the event's time is in no text, but public software expects it."""
