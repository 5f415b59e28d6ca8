"""The parts of event records (classes 7 and 24), and the record units 33xx (table A.4)."""

from meterwire.layout import Name, Role
from meterwire.protocols import quantities as q
from meterwire.protocols.dlt698 import classes as c
from meterwire.protocols.dlt698 import kinds as k
from meterwire.protocols.dlt698.kinds import (
    ANY,
    I8,
    I64,
    OAD,
    OCTETS,
    OI,
    STAMP,
    TEXT,
    TSA,
    U8,
    U16,
    U32,
    Kind,
    Member,
    array,
    enum,
    m,
    structure,
)  # fmt: skip
from meterwire.protocols.dlt698.objects.members import DAY_SCHEDULE, FOUND_METER, HOLIDAY, STRAY_METER
from meterwire.protocols.dlt698.words import listed

EVENT_NUMBER = m("Event's number", "事件记录序号", U32)
EVENT_START = Member(Name("started_at", "Event's start", "事件发生时间", role=Role.READ_AT), STAMP)
EVENT_END = Member(Name("ended_at", "Event's end", "事件结束时间", role=Role.ENDED_AT), STAMP)
_STAGES = listed(
    "start reported=发生已上报; start confirmed=发生已确认; end reported=结束已上报; end confirmed=结束已确认"
)


def _stages(number: int) -> tuple[str, str]:
    en, zh = zip(*(words for bit, words in _STAGES.items() if number >> bit & 1), strict=True)
    return ", ".join(en), "、".join(zh)


_REPORTED = k.coded({0: ("not reported", "未上报"), **{number: _stages(number) for number in range(1, 16)}})
REPORT_STATUS = m(
    "Report status", "事件上报状态", array(structure(m("Channel", "通道", OAD), m("State", "上报状态", _REPORTED)))
)
REPORT_ROUTE = m("Reported", "上报方式", enum("at once=主动上报; with the next reply=跟随上报"), "report_route")
TALLY = m("Tally", "事件当前值", structure(c.COUNT, c.DURATION))


def source(kind: Kind, key: str = "source") -> Member:
    """Each kind of source has a key of its own."""
    return m("Event's source", "事件发生源", kind, f"event_{key}")


NO_SOURCE = source(ANY)
BY_PORT, BY_OBJECT = source(OAD, "port"), source(OI, "object")
BY_METER = Member(Name("meter", "Event's source", "事件发生源", role=Role.METER), TSA)
OUTAGE = source(enum("power off=停电; power on=上电"), "cause")


def unit(en: str, zh: str, by: Member, *own: Member) -> Member:
    """The values of the associated attributes follow, which only a read of the records with columns names."""
    return m(en, zh, structure(EVENT_NUMBER, EVENT_START, EVENT_END, by, REPORT_STATUS, *own, open_ended=True))


def standard(by: Member) -> Member:
    return unit("Event record", "事件记录", by)


_KWH = I64.of("kWh", -4)
_POWER, _USED = q.GROUP_ACTIVE_POWER, q.DIFFERENTIAL_CONSUMPTION
_POWER_BEFORE = q.called(_POWER, "power_before", "Power before", "跳闸发生前总加有功功率", "before")
_POWER_AFTER = q.called(_POWER, "power_two_minutes_later", "Power two minutes later", "事件发生后2分钟功率", "after")
_COMPARED = q.called(_USED, "compared_energy", "Compared energy", "越限时对比总加组有功总电能量", "compared")
_REFERENCE = q.called(_USED, "reference_energy", "Reference energy", "越限时参照总加组有功总电能量", "reference")
_SUMMED = q.measured("summed_energy_or_money", "Summed energy or money", "跳闸发生时总加电能量")
_REFUND = q.measured("refund", "Refund", "退费金额")
_CONTROL, _ROUNDS = m("Control", "控制对象", OI), m("Rounds tripped", "跳闸轮次", c.ROUNDS)
_LIMIT = m("Energy limit", "电控定值", _KWH)

# fmt: off
UNITS = {
    0x3301: standard(NO_SOURCE),
    0x3302: unit("Programming record", "编程记录事件单元", NO_SOURCE,
        m("Programmed", "编程对象列表", array(k.either(OAD, k.OMD)))),
    0x3303: unit("Unknown meter record", "发现未知电能表事件单元", NO_SOURCE, c.several(FOUND_METER)),
    0x3304: unit("Stray meter record", "跨台区电能表事件单元", NO_SOURCE, c.several(STRAY_METER)),
    0x3305: unit(
        "Power control record", "功控跳闸记录单元", BY_OBJECT,
        Member(_POWER_AFTER, c.POWER),
        _CONTROL, _ROUNDS, m("Power limit", "功控定值", I64.of("kW", -4)),
        Member(_POWER_BEFORE, I64.of("kW", -4)),
    ),
    0x3306: unit("Energy control record", "电控跳闸记录单元", BY_OBJECT, _CONTROL, _ROUNDS, _LIMIT,
                 Member(_SUMMED, c.AMOUNT)),
    0x3307: unit("Energy alarm record", "电控告警事件单元", BY_OBJECT, _CONTROL, _LIMIT),
    0x3308: unit("Demand record", "电能表需量超限事件单元", NO_SOURCE,
                 m("Highest demand, not scaled", "超限期间需量最大值（未换算）", U32, "highest_demand"),
                 m("Time of the highest demand", "超限期间需量最大值发生时间", STAMP, "highest_demand_at")),
    0x3309: unit("Outage record", "停/上电事件记录单元", OUTAGE,
        m("Flags", "属性标志", k.bits("normal=事件正常; valid=事件有效"))),
    0x330A: unit("Remote control record", "遥控事件记录单元", BY_PORT,
                 m("Power two minutes later, not scaled", "控后2分钟总加组功率（未换算）", array(I64), "group_powers")),
    0x330B: unit(
        "Differential record", "有功总电能量差动越限事件记录单元", source(U8, "number_of_source"),
        Member(_COMPARED, _KWH),
        Member(_REFERENCE, _KWH),
        m("Relative deviation", "越限时差动越限相对偏差值", I8.of("%")),
        m("Absolute deviation", "越限时差动越限绝对偏差值", _KWH),
    ),
    0x330C: unit("Clearing record", "事件清零事件记录单元", NO_SOURCE, m("Cleared", "事件清零列表", array(k.OMD))),
    0x330D: unit("Meter clock setting record", "终端对电表校时记录单元", BY_METER,
        m("Clock before", "校时前时钟", STAMP),
                 m("Clock's error", "时钟误差", I8.of("s"))),
    0x330E: unit("Network state record", "电能表在网状态切换事件单元", NO_SOURCE,
        m("Change", "状态变迁事件", array(structure(
        m("Address", "电能表地址", TSA), m("On the network", "在网状态", k.BOOL),
    )))),
    0x330F: unit("Data change record", "电能表数据变更监控记录单元", BY_METER, m("Watched", "监控数据对象", k.CSD),
                 m("Before", "变化前数据", ANY), m("After", "变化后数据", ANY)),
    0x3310: unit(
        "Bad card record", "异常插卡事件记录单元", NO_SOURCE, m("Card", "卡序列号", OCTETS),
        m("Error", "插卡错误信息字", U8),
        m("Command's header", "插卡操作命令头", OCTETS), m("Response", "插卡错误响应状态", U16),
    ),
    0x3311: unit("Refund record", "退费事件记录单元", NO_SOURCE, Member(_REFUND, U32.of("yuan", -2))),
    0x3312: unit("Module change record", "通信模块变更事件单元", BY_PORT,
        m("Module's address", "模块对应的通信地址", OCTETS),
                 m("Before", "变更前的模块描述符", TEXT), m("After", "变更后的模块描述符", TEXT)),
    0x3313: unit("Clock error record", "电能表时钟超差记录单元", BY_METER, m("Meter's clock", "电能表时钟", STAMP),
                 m("Terminal's clock", "终端当前时钟", STAMP)),
    0x3314: unit("Day schedule record", "电能表时段表编程事件记录单元", NO_SOURCE,
        m("Programmed", "编程时段表对象", OAD),
                 m("Before", "编程前时段表内容", DAY_SCHEDULE.kind)),
    0x3315: unit("Holiday record", "电能表节假日编程事件记录单元", NO_SOURCE, m("Programmed", "编程节假日对象", OAD),
                 m("Before", "编程前节假日内容", HOLIDAY.kind)),
}
# fmt: on
