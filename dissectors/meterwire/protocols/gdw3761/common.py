"""Names, words and parts that several chapters share."""

from meterwire.layout import (
    Address,
    Bitmap,
    Bits,
    Body,
    Choices,
    Count,
    Field,
    Group,
    Int,
    Name,
    Node,
    Ref,
    Repeat,
    Switch,
    bit,
    field,
    flag,
    group,
)
from meterwire.protocols import quantities
from meterwire.protocols.gdw3761.formats import A3, A4, COUNT8, U8, U16, U32, listed, ranged
from meterwire.protocols.gdw3761.frame import FILLER, UNIT_ID

SINCE_2012 = (2013, 2012)
"""The editions of an item that 2009 lacks."""

# Where an item is not in the 2012 draft, its source stands in place of a clause.
TEXT_2009 = "Q/GDW 376.1-2009"
SUPPLEMENT_2009 = "Q/GDW 376.1-2009 补充件1"
TEXT_2013 = "Q/GDW 1376.1-2013"
EVENT_RULES = "事件记录采集规则"

# What a point number counts.
MEASURING_POINT = quantities.MEASURING_POINT
SUM_GROUP = ("sum group", "总加组号")
CONTROL_ROUND = ("control round", "控制轮次")
TASK = ("task", "任务号")
DC_PORT = ("DC analogue port", "直流模拟量端口号")

DENSITIES: Choices = {
    0: ("not frozen", "不冻结"),
    1: ("every 15 min", "15分钟"),
    2: ("every 30 min", "30分钟"),
    3: ("every 60 min", "60分钟"),
    254: ("every 5 min", "5分钟"),
    255: ("every minute", "1分钟"),
}
"""Appendix C."""

HALF_HOURS = Int(1, scale="0.5")
HOURS_OF_DAY = Bitmap(3, first=0)
"""Each hour is known by its start."""
ERC_CODES = Bitmap(8)

PORT = Name("port", "Terminal's port", "终端通信端口号")
PORT_NUMBER = PORT(ranged(1, 31))
DATA_LENGTH = Name("data_length", "Data length", "数据长度", "B")
LIMIT_ADJUSTMENT = field("limit_adjustment", "Limit raised or lowered by", "定值浮动系数", A4, "%")
SLIDING_WINDOW = field("sliding_window", "Sliding window", "滑差时间", ranged(1, 60), "min")

_PURCHASE_MODES = {0x55: ("add", "追加"), 0xAA: ("replace", "刷新")}


def purchase_order(quantity: str = "") -> Body:
    """Table 64. In ERC19, which repeats it, the amount is no longer a setting, and has a quantity."""
    return [
        field("purchase_number", "Purchase number", "购电单号", U32),
        field("purchase_mode", "Add or replace", "追加/刷新标志", listed(_PURCHASE_MODES, Int(1, hex=True))),
        Name("purchase_amount", "Amount bought", "购电量（费）值", "kWh|li", quantity)(A3),
        field("alarm_threshold", "Alarm threshold", "报警门限值", A3, "kWh|li"),
        field("trip_threshold", "Trip threshold", "跳闸门限值", A3, "kWh|li"),
    ]


def baud_rates(*rates: int, first: int = 0) -> Choices:
    return {code: (f"{rate} bit/s",) * 2 for code, rate in enumerate(rates, first)}


SERIAL_SETTINGS = Bits(
    1,
    [
        bit("baud_code", "Baud rate", "波特率", 5, 3, baud_rates(300, 600, 1200, 2400, 4800, 7200, 9600, 19200)),
        bit("stop_bits", "Stop bits", "停止位", 4, plus=1),
        flag("parity_used", "Parity bit used", "有校验", 3),
        bit("parity", "Parity", "校验方式", 2, 1, {0: ("even", "偶校验"), 1: ("odd", "奇校验")}),
        bit("data_bits", "Data bits", "数据位", 0, 2, plus=5),
    ],
    Name("serial_settings", "Serial settings", "通信控制字"),
)
"""Figure 51."""

_PROTOCOLS = {
    0: ("not read", "无需抄表"),
    1: ("DL/T 645-1997",) * 2,
    2: ("AC sampler", "交流采样装置通信协议"),
    30: ("DL/T 645-2007",) * 2,
    31: ("narrowband power-line module", "窄带低压载波通信模块接口协议"),
}
METER_PROTOCOL = field("protocol", "Protocol", "通信协议类型", Int(1, choices=_PROTOCOLS))

TERMINAL_ADDRESS: Body = [
    field("region_code", "Region", "行政区划码", Address(2)),
    field("terminal_address", "Terminal", "终端地址", U16),
]


def count_in(key: str, missing: int = FILLER) -> Ref:
    """A count that the terminal may lack. Reading then stops, since nothing says where the next value begins."""
    return Ref(key, lookup={missing: -1})


def missing_with(key: str, count: Field, missing: int = FILLER) -> Switch:
    """A count that may be 238. Its EE is the filler only where the earlier field with this key is missing too."""
    return Switch(key, {missing: [count]}, default=[count._replace(format=COUNT8)])


SUPPORTED_FUNCTIONS: Body = [
    field("function_group_count", "Groups of eight functions", "信息类组数", ranged(0, 31)),
    field("functions", "Functions (Fn)", "信息类 Fn", Bitmap(count_in("function_group_count"), fill=False)),
]


def unit_ids(count: Count, *behind_each: Node) -> Repeat:
    """Data unit identifiers that stand inside a data unit."""
    return Repeat(group("units", "Data unit", "数据单元标识", [*UNIT_ID, *behind_each]), count)


def counted(key: str, en: str, zh: str, element: Field | Bits | Group, format: Int = U8) -> Body:
    """A count, then so many elements. Where there may be 238, the format is COUNT8."""
    count = count_in(key, int.from_bytes([FILLER] * format.size, "little")) if format.fill else Ref(key)
    return [field(key, en, zh, format), Repeat(element, count)]
