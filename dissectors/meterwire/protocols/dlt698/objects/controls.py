"""Objects 8xxx: controls (table A.9)."""

from meterwire.protocols.dlt698 import classes as c
from meterwire.protocols.dlt698 import kinds as k
from meterwire.protocols.dlt698.classes import AMOUNT, GROUP, POWER, load_control, parameter, single
from meterwire.protocols.dlt698.kinds import (
    BOOL,
    FLAGS,
    I8,
    OAD,
    STAMP,
    U8,
    U16,
    U32,
    Object,
    array,
    bits,
    enum,
    m,
    method,
    structure,
)  # fmt: skip

_MINUTES = U8.of("min")
_RELAYS = bits("; ".join(f"relay {number}={number}号继电器" for number in range(1, 9)))
_RELAY = m("Relay", "继电器", OAD)
_NUMBER, _ISSUED = m("Number", "序号", U8, "message_number"), m("Issued at", "发布时间", STAMP)
_TEXT = m("Text", "信息内容", k.CHINESE)


def _messages(en: str, zh: str) -> Object:
    message = m("Notice", "中文信息", structure(_NUMBER, _ISSUED, m("Read", "已阅读标识", BOOL), _TEXT))
    methods = {127: method("Add", "添加信息", _NUMBER, _ISSUED, _TEXT), 128: method("Delete", "删除信息", _NUMBER)}
    return c.collection(en, zh, message, methods)


# fmt: off
_LIMITS = structure(
    m("Periods", "时段号", FLAGS), *(m(f"Period {number}", f"时段{number}功控定值", POWER) for number in range(1, 9)),
)
_BY_TIME = m("Time-of-day unit", "时段功控配置单元", structure(
    GROUP, m("Schemes", "方案标识", FLAGS), m("Scheme 1", "第一套定值", _LIMITS), m("Scheme 2", "第二套定值", _LIMITS),
    m("Scheme 3", "第三套定值", _LIMITS), m("Margin", "时段功控定值浮动系数", I8.of("%")),
))
_REST = m("Factory rest unit", "厂休控配置单元", structure(
    GROUP, m("Power limit", "厂休控定值", POWER), m("Starts at", "限电起始时间", STAMP),
    m("Lasts", "限电延续时间", U16.of("min")),
    m("Days", "每周限电日", bits("1: Monday=周一; Tuesday=周二; Wednesday=周三; Thursday=周四; Friday=周五;"
        "Saturday=周六;"
                              "Sunday=周日")),
))
_HALT = m("Business halt unit", "营业报停控配置单元", structure(
    GROUP, m("Begins at", "报停起始时间", STAMP), m("Ends at", "报停结束时间", STAMP),
    m("Power limit", "报停控功率定值", POWER),
))
_PURCHASE = m("Purchase unit", "购电控配置单元", structure(
    GROUP, m("Order", "购电单号", U32, "order_number"), m("Effect", "追加/刷新标识", enum("add=追加; replace=刷新")),
    m("Bought", "购电类型", enum("energy=电量; money=电费")), m("Amount", "购电量（费）值", AMOUNT),
    m("Alarm level", "报警门限值", AMOUNT), m("Trip level", "跳闸门限值", AMOUNT),
    m("Mode", "购电控模式", enum("local=本地模式; remote=远程模式")),
))
_MONTHLY = m("Monthly energy unit", "月电控配置单元", structure(
    GROUP, m("Energy limit", "月电量控定值", k.I64.of("kWh", -4)), m("Alarm level", "报警门限值系数", U8.of("%")),
    m("Margin", "月电量控定值浮动系数", I8.of("%")),
))
_REDUCTION = m("Reduction", "控制方案", structure(
    m("Sliding time", "定值滑差时间", _MINUTES), m("Margin", "定值浮动系数", I8.of("%")),
    m("Freeze after", "控后总加有功功率冻结延时时间", _MINUTES), m("Lasts", "控制时间", U8.of("h", -1, times=5)),
    *(m(f"Warning of round {number}", f"第{number}轮告警时间", _MINUTES) for number in range(1, 5)),
), "power_reduction")

OBJECTS = {
    0x8000: c.make("Remote control", "远程遥控", {
        2: m("Trip protection", "配置参数", structure(
            m("Current above", "继电器拉闸电流门限值", U32.of("A", -4)),
            m("Delay", "超电流门限保护延时时间", U16.of("min")),
        )),
        3: m("Relays tripped", "继电器输出状态", _RELAYS),
        4: m("Relays in alarm", "告警状态", _RELAYS),
        5: m("Relays commanded to trip", "命令状态", _RELAYS),
    }, {
        127: method("Raise the alarm", "触发告警"),
        128: method("Lift the alarm", "解除报警"),
        129: method("Trip", "跳闸", m("Trip", "跳闸", array(structure(
            _RELAY, m("Warning time", "告警延时", _MINUTES),
            m("Off for (0 is for good)", "限电时间（0 为永久）", U16.of("min"), "off_for"),
            m("Closes by itself", "自动合闸", BOOL),
        )), "trips")),
        130: method("Close", "合闸", m("Closing", "合闸", array(structure(
            _RELAY, m("Command", "命令", enum("allow closing=合闸允许; close=直接合闸"), "closing_command"),
        )), "closings")),
    }),
    0x8001: parameter("Supply guarantee", "保电", enum("lifted=解除; in force=保电; automatic=自动保电"), {
        3: m("Guarantee after silence of", "允许与主站最大无通信时长", U16.of("min")),
        4: m("Guarantee after power-on for", "上电自动保电时长", U16.of("min")),
        5: m("Guaranteed hours", "自动保电时段",
            array(structure(m("From hour", "起始时间", U8), m("To hour", "结束时间", U8)))),
    }, {
        127: method("Put in force", "投入保电"),
        128: method("Lift", "解除保电"),
        129: method("Lift the automatic guarantee", "解除自动保电"),
    }),
    0x8002: parameter("Payment alarm", "催费告警", enum("off=未告警; on=告警"), methods={
        127: method("Put in force", "催费告警投入", m("Hours", "告警时段", k.OCTETS), _TEXT),
        128: method("Lift", "取消催费告警"),
    }),
    0x8003: _messages("Ordinary notices", "一般中文信息"),
    0x8004: _messages("Important notices", "重要中文信息"),
    0x8100: parameter("Safety power level", "终端保安定值", POWER),
    0x8101: parameter("Periods of power control", "终端功控时段", array(U8)),
    0x8102: parameter("Warning times of power control", "功控告警时间", array(_MINUTES)),
    0x8103: load_control("Time-of-day power control", "时段功控", _BY_TIME, {
        127: method("Switch the scheme", "时段功控方案切换", GROUP, m("Choice", "控制方案", structure(
            m("Periods in force", "时段功控投入标识", FLAGS), m("Scheme", "时段功控定值方案号", U8),
        ))),
    }),
    0x8104: load_control("Factory rest control", "厂休控", _REST),
    0x8105: load_control("Business halt control", "营业报停控", _HALT),
    0x8106: load_control("Power reduction control", "当前功率下浮控", m("Control unit", "控制单元", k.ANY), {
        127: method("Reduce", "投入", GROUP, _REDUCTION),
    }),
    0x8107: load_control("Purchase control", "购电控", _PURCHASE),
    0x8108: load_control("Monthly energy control", "月电控", _MONTHLY),
    0x8109: single(_BY_TIME),
    0x810A: single(_REST),
    0x810B: single(_HALT),
    0x810C: single(_PURCHASE),
    0x810D: single(_MONTHLY),
    0x810E: parameter("Controlled object", "控制对象", k.OI),
    0x810F: parameter("Rounds tripped", "跳闸轮次", c.ROUNDS),
    0x8110: parameter("Energy limit", "电控定值", k.I64.of("kWh", -4)),
    **c.only_named(
        "8200 Remote opening and closing=合分遥控; 8201 Remote control enabled or disabled=遥控软压板投退;"
        "8202 Battery conditioning=电池活化/退出; 8203 Reset of signals=信号复归; 8204 Unblocking=解除闭锁;"
        "8205 Capacitor switching=电容器投切"
    ),
}
# fmt: on
