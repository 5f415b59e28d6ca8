"""AFN 05, control commands (5.6). The reply is a confirmation or a denial."""

from meterwire.layout import Bit, Bitmap, Bits, Body, Int, Item, Name, Ref, Repeat, Text, between, bit, field
from meterwire.protocols.gdw3761 import Chapter
from meterwire.protocols.gdw3761.common import (
    CONTROL_ROUND,
    DATA_LENGTH,
    EVENT_RULES,
    HALF_HOURS,
    LIMIT_ADJUSTMENT,
    MEASURING_POINT,
    PORT_NUMBER,
    SINCE_2012,
    SLIDING_WINDOW,
    SUM_GROUP,
    TEXT_2013,
    counted,
)
from meterwire.protocols.gdw3761.formats import A1, COUNT8, U8, listed, ranged

_NO_END = {0: ("until released", "不自动解除")}
_DURATION = Name("limit_duration", "Limit for", "限电时间", "h")
_TRIP: Body = [
    Bits(
        1,
        [
            bit("warning_time", "Warning time", "告警延时时间", 4, 4, {0: ("trip at once", "立即跳闸")}, unit="min"),
            Bit(_DURATION, 0, 4, _NO_END, scale="0.5"),
        ],
    )
]

_PERIOD_CONTROL: Body = [
    field("period_numbers", "Periods in force", "投入的时段", Bitmap(1)),
    field("scheme", "Scheme", "时段功控定值方案", ranged(0, 2, Int(1, plus=1))),
]

_REDUCTION: Body = [
    SLIDING_WINDOW,
    LIMIT_ADJUSTMENT,
    field("freeze_delay", "Delay before the power is recorded", "控后总加有功功率冻结延时时间", ranged(5, 60), "min"),
    _DURATION(HALF_HOURS),
    Repeat(field("warning_times", "Warning time of round", "各轮告警时间", U8, "min"), 4),
]

_PROTECTION: Body = [
    field(
        "protection_duration", "Protect for", "保电持续时间", ranged(0, 48, HALF_HOURS._replace(choices=_NO_END)), "h"
    )
]

_OFF_ON = {0: ("off", "关闭"), 1: ("on", "开启")}
_METER_CLOCKS: Body = [field("set_meter_clocks", "Set meters' clocks", "对电能表对时功能", listed(_OFF_ON))]

_MESSAGE_KINDS = {0: ("ordinary", "普通信息"), 1: ("important", "重要信息")}
_MESSAGE: Body = [
    Bits(
        1,
        [
            bit("message_kind", "Kind", "中文信息种类", 4, 4, _MESSAGE_KINDS, valid=between(0, 1)),
            bit("message_number", "Number", "中文信息编号", 0, 4),
        ],
    ),
    DATA_LENGTH(ranged(0, 200, COUNT8)),
    field("message", "Message", "汉字信息", Text(Ref("data_length"), "gb18030")),
]

_BANKS: Body = [field("bank_numbers", "Capacitor banks", "电容器组", Bitmap(2))]

_EVENTS = counted(
    "erc_count",
    "Event codes",
    "事件代码个数",
    field("event_codes", "Event code (ERC)", "事件代码 ERC", U8),
    Int(1, choices={0: ("all", "全部")}, fill=False),
)

_DISCOVERY_STATES = {
    0: ("off", "关闭"),
    1: ("on, updating F10", "启用并更新F10"),
    2: ("on, leaving F10", "启用但不更新F10"),
}
_DISCOVERY: Body = [field("meter_discovery", "Discovery", "自动维护状态", listed(_DISCOVERY_STATES))]


def _command(row: int, en: str, zh: str, body: Body = (), point: tuple[str, str] | None = None) -> Item:
    return Item(en, zh, down=body, clause=f"5.6.1.3.{row}", point=point)


FUNCTIONS: Chapter = {
    1: _command(1, "Trip", "遥控跳闸", _TRIP, CONTROL_ROUND),
    2: _command(2, "Allow closing", "允许合闸", (), CONTROL_ROUND),
    9: _command(3, "Start period power control", "时段功控投入", _PERIOD_CONTROL, SUM_GROUP),
    10: _command(4, "Start rest-day power control", "厂休功控投入", (), SUM_GROUP),
    11: _command(5, "Start business-closure power control", "营业报停功控投入", (), SUM_GROUP),
    12: _command(6, "Start reducing the present power", "当前功率下浮控投入", _REDUCTION, SUM_GROUP),
    15: _command(7, "Start monthly energy control", "月电控投入", (), SUM_GROUP),
    16: _command(8, "Start purchase control", "购电控投入", (), SUM_GROUP),
    17: _command(9, "End period power control", "时段功控解除", (), SUM_GROUP),
    18: _command(10, "End rest-day power control", "厂休功控解除", (), SUM_GROUP),
    19: _command(11, "End business-closure power control", "营业报停功控解除", (), SUM_GROUP),
    20: _command(12, "End reducing the present power", "当前功率下浮控解除", (), SUM_GROUP),
    23: _command(13, "End monthly energy control", "月电控解除", (), SUM_GROUP),
    24: _command(14, "End purchase control", "购电控解除", (), SUM_GROUP),
    25: _command(15, "Start supply protection", "终端保电投入", _PROTECTION),
    26: _command(16, "Start the payment reminder", "催费告警投入"),
    27: _command(17, "Allow voice calls to the master", "允许终端与主站通话"),
    28: _command(18, "Exclude from group commands", "终端剔除投入"),
    29: _command(19, "Allow unsolicited reports", "允许终端主动上报"),
    30: Item("Setting of meters' clocks", "终端对电能表对时功能", _METER_CLOCKS, clause=TEXT_2013, editions=(2013,)),
    31: _command(20, "Set the clock", "对时命令", [field("new_time", "New time", "对时时间", A1)]),
    32: _command(21, "Message in Chinese", "中文信息", _MESSAGE),
    33: _command(22, "End supply protection", "终端保电解除"),
    34: _command(23, "End the payment reminder", "催费告警解除"),
    35: _command(24, "Forbid voice calls to the master", "禁止终端与主站通话"),
    36: _command(25, "End the exclusion from group commands", "终端剔除解除"),
    37: _command(26, "Forbid unsolicited reports", "禁止终端主动上报"),
    38: _command(27, "Connect to the master", "激活终端连接主站"),
    39: _command(28, "Disconnect", "命令终端断开连接"),
    41: _command(29, "Switch capacitors in", "电容器控制投入", _BANKS, MEASURING_POINT),
    42: _command(30, "Switch capacitors out", "电容器控制切除", _BANKS, MEASURING_POINT),
    49: _command(31, "Pause reading on a port", "命令指定通信端口暂停抄表", [PORT_NUMBER]),
    50: _command(32, "Resume reading on a port", "命令指定通信端口恢复抄表", [PORT_NUMBER]),
    51: _command(33, "Restart reading on a port", "命令指定通信端口重新抄表", [PORT_NUMBER]),
    52: _command(34, "Clear the relay routes of a port", "初始化指定通信端口下的全部中继路由信息", [PORT_NUMBER]),
    53: _command(35, "Delete all meters of a port", "删除指定通信端口下的全部电表", [PORT_NUMBER]),
    57: Item("Delete events by code", "按事件代码删除事件", _EVENTS, clause=EVENT_RULES, editions=(2013,)),
    149: Item(
        "Discovery of meters",
        "电能表通信参数自动维护功能开启与关闭",
        _DISCOVERY,
        clause="5.6.1.3.36",
        editions=SINCE_2012,
    ),
    150: Item(
        "Clear the marks of changed points", "复位测量点参数变更标志", (), clause="5.6.1.3.37", editions=SINCE_2012
    ),
}
