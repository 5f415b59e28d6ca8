"""Objects 3xxx: events (table A.4), of the classes 7 and 24."""

from meterwire.protocols.dlt698 import classes as c
from meterwire.protocols.dlt698 import kinds as k
from meterwire.protocols.dlt698.kinds import (
    BOOL,
    I16,
    I32,
    OAD,
    OI,
    STAMP,
    U8,
    U16,
    U32,
    Member,
    Object,
    array,
    enum,
    m,
    method,
    structure,
)  # fmt: skip
from meterwire.protocols.dlt698.objects import event_records as r
from meterwire.protocols.dlt698.objects.event_records import BY_METER, BY_OBJECT, BY_PORT, UNITS

_SOURCE_OAD = 0x20240200
_ASSOCIATED = m("Associated attribute", "关联对象属性", array(OAD), "associated_attributes")
_MOST = m("Most records", "最大记录数", U16)
_ENABLED = m("Enabled", "有效标识", BOOL, "event_enabled")
_REPORTS = m("Report", "上报标识", enum(
    "never=不上报; at the start=事件发生上报; at the end=事件恢复上报; at both=事件发生恢复均上报"
), "report_when")  # fmt: skip
_METHODS = {
    1: method("Clear", "复位", c.RESET),
    4: method("Add an attribute", "添加一个事件关联对象属性", c.ATTRIBUTE),
    5: method("Delete an attribute", "删除一个事件关联对象属性", c.ATTRIBUTE),
}
_LAST = m("Last start", "最近一次发生时间", STAMP), m("Last end", "最近一次结束时间", STAMP)


def _settings(members: tuple[Member, ...]) -> Member:
    return m("Thresholds", "配置参数", structure(*members))


def _own(en: str, zh: str, record: Member) -> Member:
    """The records go by the name of their event."""
    return Member(record.name._replace(en=en, zh=zh), array(record.kind))


def _event(
    en: str, zh: str, *settings: Member, by: Member = r.NO_SOURCE, unit: int = 0, more: c.Attributes | None = None
) -> Object:
    """Class 7."""
    return c.make(en, zh, {
        2: _own(en, zh, UNITS[unit] if unit else r.standard(by)),
        3: _ASSOCIATED,
        4: m("Records", "当前记录数", U16, "record_count"),
        5: _MOST,
        6: _settings(settings),
        7: m("Tally by source", "当前值记录表", array(structure(by, r.TALLY))),
        8: _REPORTS,
        9: _ENABLED,
        10: m("Latest by source", "时间状态记录表", array(structure(by, m("Times", "时间状态", structure(*_LAST))))),
        11: r.REPORT_ROUTE,
        **(more or {}),
    }, _METHODS, "event")._replace(records=[2], columns={_SOURCE_OAD: by})  # fmt: skip


_BY_PHASE = [("all phases", "总"), ("phase A", "A相"), ("phase B", "B相"), ("phase C", "C相")]
_BY_QUADRANT = [(f"quadrant {en}", f"第{zh}象限") for en, zh in zip(("I", "II", "III", "IV"), "一二三四", strict=True)]
_PART = structure(r.EVENT_NUMBER, r.EVENT_START, r.EVENT_END, r.REPORT_STATUS, open_ended=True)
_PART_RECORD = m("Record", "分项事件记录", _PART, "part_record")


def _in_parts(en: str, zh: str, *settings: Member, unit: int = 0, more: c.Attributes | None = None) -> Object:
    """Class 24: four tables, by phase, or by quadrant where it has a unit of its own."""
    record, parts = (UNITS[unit], _BY_QUADRANT) if unit else (_PART_RECORD, _BY_PHASE)
    counts = (m(f"Table {number}", f"记录表{number}当前记录数", U16) for number in range(1, 5))
    return c.make(en, zh, {
        2: _ASSOCIATED,
        3: m("Records", "当前记录数", structure(*counts), "record_counts"),
        4: _MOST,
        5: _settings(settings),
        **{at: _own(f"{en}, {part}", f"{zh}（{part_zh}）", record) for at, (part, part_zh) in enumerate(parts, 6)},
        10: c.several(r.TALLY),
        11: _REPORTS,
        12: _ENABLED,
        **(more or {}),
    }, _METHODS, "event")._replace(records=range(6, 10))  # fmt: skip


_VOLTS, _AMPS = U16.of("V", -1), I32.of("A", -4)
_DELAY = m("Delay", "判定延时时间", U8.of("s"))
_UNDER_VOLTS, _OVER_VOLTS = m("Voltage below", "电压触发上限", _VOLTS), m("Voltage above", "电压触发下限", _VOLTS)
_UNDER_AMPS, _OVER_AMPS = m("Current below", "电流触发上限", _AMPS), m("Current above", "电流触发下限", _AMPS)
_OVER_POWER = m("Active power above", "有功功率触发下限", I32.of("W", -1))
_OVER_DEMAND = m("Demand above", "触发下限", U32.of("kW", -4))
_UNBALANCE = m("Unbalance above", "限值", I16.of("%", -2))
_TASK = m("Task", "关联采集任务号", U8)
_SHARE = m("Share above", "阈值", U32.of("%"))
_MINUTES = U16.of("min")
_OUTAGE_SETTINGS = (
    m("Collection", "停电数据采集配置参数", structure(
        m("Flags", "采集标志", k.bits("enabled=有效; meters chosen at random=随机选择测量点")),
        m("Read every", "停电事件抄读时间间隔", U8.of("h")), m("Read within", "停电事件抄读时间限值", U8.of("min")),
        m("Meter", "需要读取停电事件电能表", array(k.TSA), "meters"),
    )),
    m("Screening", "停电事件甄别限值参数", structure(
        m("Shortest outage", "停电时间最小有效间隔", _MINUTES), m("Longest outage", "停电时间最大有效间隔", _MINUTES),
        m("Deviation of start and end", "停电事件起止时间偏差限值", _MINUTES),
        m("Deviation of the duration", "停电事件时间区段偏差限值", _MINUTES),
        m("Off below", "停电发生电压限值", _VOLTS), m("On above", "停电恢复电压限值", _VOLTS),
    )),
)  # fmt: skip
_DIFFERENTIALS = m("Differential pair", "有功总电能量差动组配置", array(structure(
    m("Number", "差动组序号", U8), m("Compared group", "对比的总加组", OI), m("Reference group", "参照的总加组", OI),
    m("Span and method", "时间区间及对比方法标志", U8), m("Relative deviation", "差动越限相对偏差值", k.I8.of("%")),
    m("Absolute deviation", "差动越限绝对偏差值", k.I64.of("kWh", -4)),
)))  # fmt: skip
_FAULTS = (
    "memory=终端主板内存故障; clock=时钟故障; main board's communication=主板通信故障; RS-485 reading=485抄表故障;"
    "display=显示板故障; power-line channel=载波通道异常; inner card=内卡初始化错误; ESAM=ESAM错误"
)


def _cause(choices: str) -> Member:
    return r.source(enum(choices), "cause")


def _only_named(text: str) -> dict[int, Object]:
    """Events whose class the texts do not give. Read with columns, their records need none."""
    return {oi: each._replace(period="event", records=(2, 6, 7, 8, 9)) for oi, each in c.only_named(text).items()}


# fmt: off
OBJECTS = {
    0x3000: _in_parts(
        "Voltage loss", "电能表失压事件", _UNDER_VOLTS, m("Restored above", "电压恢复下限", _VOLTS), _OVER_AMPS, _DELAY,
        more={13: m("Voltage losses in all", "失压统计", structure(c.COUNT, c.DURATION, *_LAST))},
    ),
    0x3001: _in_parts("Undervoltage", "电能表欠压事件", _UNDER_VOLTS, _DELAY),
    0x3002: _in_parts("Overvoltage", "电能表过压事件", _OVER_VOLTS, _DELAY),
    0x3003: _in_parts("Phase failure", "电能表断相事件", _UNDER_VOLTS, _UNDER_AMPS, _DELAY),
    0x3004: _in_parts("Current loss", "电能表失流事件", _OVER_VOLTS, _UNDER_AMPS, _OVER_AMPS, _DELAY),
    0x3005: _in_parts("Overcurrent", "电能表过流事件", _OVER_AMPS, _DELAY),
    0x3006: _in_parts("Current interruption", "电能表断流事件", _OVER_VOLTS, _UNDER_AMPS, _DELAY),
    0x3007: _in_parts("Reverse power", "电能表功率反向事件", _OVER_POWER, _DELAY),
    0x3008: _in_parts("Overload", "电能表过载事件", _OVER_POWER, _DELAY),
    0x3009: _event("Forward active demand over limit", "电能表正向有功需量超限事件", _OVER_DEMAND, _DELAY, unit=0x3308),
    0x300A: _event("Reverse active demand over limit", "电能表反向有功需量超限事件", _OVER_DEMAND, _DELAY, unit=0x3308),
    0x300B: _in_parts("Reactive demand over limit", "电能表无功需量超限事件",
                      m("Reactive demand above", "触发下限", U32.of("kvar", -4)), _DELAY, unit=0x3308),
    0x300C: _event("Power factor below limit", "电能表功率因数超下限事件",
                   m("Power factor below", "下限阈值", I16.of("%", -1)), _DELAY),
    0x300D: _event("Total voltage loss", "电能表全失压事件"),
    0x300E: _event("Auxiliary supply loss", "电能表辅助电源掉电事件", _DELAY),
    0x300F: _event("Reversed voltage sequence", "电能表电压逆相序事件", _DELAY),
    0x3010: _event("Reversed current sequence", "电能表电流逆相序事件", _DELAY),
    0x3011: _event("Meter's power failure", "电能表掉电事件", _DELAY),
    0x3012: _event("Meter programmed", "电能表编程事件", unit=0x3302),
    0x3013: _event("Meter cleared", "电能表清零事件"),
    0x3014: _event("Demand cleared", "电能表需量清零事件"),
    0x3015: _event("Events cleared", "电能表事件清零事件", unit=0x330C),
    0x3016: _event("Meter's clock set", "电能表校时事件"),
    0x3017: _event("Day schedules programmed", "电能表时段表编程事件", unit=0x3314),
    0x3018: _event("Seasons programmed", "电能表时区表编程事件"),
    0x3019: _event("Rest days programmed", "电能表周休日编程事件"),
    0x301A: _event("Settlement days programmed", "电能表结算日编程事件"),
    0x301B: _event("Cover opened", "电能表开盖事件"),
    0x301C: _event("Terminal cover opened", "电能表开端钮盒事件"),
    0x301D: _event("Voltage unbalance", "电能表电压不平衡事件", _UNBALANCE, _DELAY),
    0x301E: _event("Current unbalance", "电能表电流不平衡事件", _UNBALANCE, _DELAY),
    0x301F: _event("Meter tripped", "电能表跳闸事件"),
    0x3020: _event("Meter closed", "电能表合闸事件"),
    0x3021: _event("Holidays programmed", "电能表节假日编程事件", unit=0x3315),
    0x3022: _event("Active combination programmed", "电能表有功组合方式编程事件"),
    0x3023: _event("Reactive combination programmed", "电能表无功组合方式编程事件",
                   by=_cause("combination 1=无功组合方式1特征字; combination 2=无功组合方式2特征字")),
    0x3024: _event("Tariff prices programmed", "电能表费率参数表编程事件"),
    0x3025: _event("Price steps programmed", "电能表阶梯表编程事件"),
    0x3026: _event("Keys updated", "电能表密钥更新事件"),
    0x3027: _event("Bad card inserted", "电能表异常插卡事件", unit=0x3310,
        more={10: m("Illegal cards", "非法插卡总次数", U32)}),
    0x3028: _event("Purchase", "电能表购电记录"),
    0x3029: _event("Refund", "电能表退费记录", unit=0x3311),
    0x302A: _event("Magnetic interference", "电能表恒定磁场干扰事件"),
    0x302B: _event("Load switch malfunction", "电能表负荷开关误动作事件"),
    0x302C: _event("Power supply fault", "电能表电源异常事件"),
    0x302D: _event("Severe current unbalance", "电能表电流严重不平衡事件", _UNBALANCE, _DELAY),
    0x302E: _event("Clock fault", "电能表时钟故障事件", _DELAY),
    0x302F: _event("Metering chip fault", "电能表计量芯片故障事件", _DELAY),
    0x3030: _event("Module changed", "模块变更事件", _DELAY, by=BY_PORT, unit=0x3312),
    0x3100: _event("Terminal initialised", "终端初始化事件"),
    0x3101: _event("Terminal's version changed", "终端版本变更事件"),
    0x3104: _event("State input changed", "终端状态量变位事件"),
    0x3105: _event("Meter's clock is off", "电能表时钟超差事件", m("Error above", "异常判别阈值", U16.of("s")), _TASK,
                   by=BY_METER, unit=0x3313),
    0x3106: _event("Terminal's power off or on", "终端停/上电事件", *_OUTAGE_SETTINGS, by=r.OUTAGE, unit=0x3309),
    0x3107: _event("DC input above limit", "终端直流模拟量越上限事件", m("Upper limit", "直流模拟量上限", I32),
        by=BY_PORT),
    0x3108: _event("DC input below limit", "终端直流模拟量越下限事件", m("Lower limit", "直流模拟量下限", I32),
        by=BY_PORT),
    0x3109: _event("Message authentication failed", "终端消息认证错误事件"),
    0x310A: _event("Device fault", "设备故障记录", by=_cause(_FAULTS)),
    0x310B: _event("Meter's reading fell", "电能表示度下降事件", _TASK, by=BY_METER),
    0x310C: _event("Energy out of tolerance", "电能量超差事件", _SHARE, _TASK, by=BY_METER),
    0x310D: _event("Meter runs fast", "电能表飞走事件", _SHARE, _TASK, by=BY_METER),
    0x310E: _event("Meter stopped", "电能表停走事件", m("Longer than", "阈值", k.TI), _TASK, by=BY_METER),
    0x310F: _event("Reading a meter failed", "终端抄表失败事件", m("Retries", "重试轮次", U8), _TASK, by=BY_METER),
    0x3110: _event("Monthly traffic over limit", "月通信流量超限事件", m("Traffic above", "通信流量门限", U32.of("B"))),
    0x3111: _event("Unknown meter found", "发现未知电能表事件", unit=0x3303),
    0x3112: _event("Meter of another area found", "跨台区电能表事件", unit=0x3304),
    0x3114: _event("Terminal's clock set", "终端对时事件"),
    0x3115: _event("Remote trip", "遥控跳闸记录", by=BY_PORT, unit=0x330A),
    0x3116: _event("Energy differential over limit", "有功总电能量差动越限事件记录", unit=0x330B,
        more={6: _DIFFERENTIALS}),
    0x3117: _event("Output circuit changed", "输出回路接入状态变位事件记录"),
    0x3118: _event("Terminal programmed", "终端编程记录", unit=0x3302),
    0x3119: _event("Current circuit fault", "终端电流回路异常事件", by=_cause("short circuit=短路; open circuit=开路")),
    0x311A: _event("Meter joined or left the network", "电能表在网状态切换事件",
        m("Delay", "判定延时时间", U16.of("s")),
                   unit=0x330E),
    0x311B: _event("Terminal set a meter's clock", "终端对电表校时记录", by=BY_METER, unit=0x330D),
    0x311C: _event("Meter's data changed", "电能表数据变更监控记录", _TASK, by=BY_METER, unit=0x330F),
    0x3200: _event("Trip by power control", "功控跳闸记录", by=BY_OBJECT, unit=0x3305),
    0x3201: _event("Trip by energy control", "电控跳闸记录", by=BY_OBJECT, unit=0x3306),
    0x3202: _event("Purchase set", "购电参数设置记录", by=BY_OBJECT),
    0x3203: _event("Energy control alarm", "电控告警事件记录", by=BY_OBJECT, unit=0x3307),
    0x3300: c.single(r.REPORT_STATUS),
    **{oi: c.single(unit) for oi, unit in UNITS.items()},
    0x3320: c.single(m("New events", "新增事件列表", array(OAD)),
        {3: m("Event to report", "需上报事件对象", array(OI))}),
    **_only_named(
        "3031 Management chip plugged=管理芯插拔事件; 3032 Terminals overheated=端子座过热报警事件;"
        "3033 Terminal temperature jumped=端子座温度剧变事件;"
        "3034 Terminal temperatures unbalanced=端子座温度不平衡事件;"
        "3035 Error self-test=误差自检测事件; 3036 Upgrade=升级事件;"
        "3039 Voltage distortion over limit=电压谐波总畸变率超限;"
        "303A Current distortion over limit=电流谐波总畸变率超限; 303B Power factor below limit=功率因数超下限事件;"
        "303C Clock set by broadcast=电能表广播校时事件; 303E Voltage harmonics over limit=电压谐波越限事件;"
        "303F Current harmonics over limit=电流谐波越限事件; 3040 Abnormal neutral current=电能表零线电流异常事件;"
        "3041 Harmonic voltage over limit=谐波电压含量超限事件; 3042 Harmonic current over limit=谐波电流含量超限事件;"
        "3043 Harmonic power over limit=谐波功率超限事件; 3044 Interharmonic voltage over limit=间谐波电压含量超限事件;"
        "3045 Interharmonic current over limit=间谐波电流含量超限事件;"
        "3046 Interharmonic power over limit=间谐波功率超限事件;"
        "3047 Short-term flicker over limit=电压短时闪变超限事件;"
        "3048 Long-term flicker over limit=电压长时闪变超限事件;"
        "3049 Voltage dip=电压暂降事件; 304A Voltage swell=电压暂升事件; 304B Voltage interruption=电压中断事件;"
        "304C Transformer sampling fault=互感器采集异常事件; 304D Live and neutral unbalanced=零火线不平衡事件;"
        "304E Power out of tolerance=电能表功率超差事件; 3050 Metering module lost power=计量模组掉电事件;"
        "3051 Unbalanced current over limit=不平衡电流超限事件;"
        "311D Meter went online or offline=电能表在线状态变化事件;"
        "311E Parameter changed=参数变更事件; 311F Node refused=拒绝从节点入网事件记录;"
        "3120 Current transformer fault=电流互感器异常事件; 3121 State of the CT module=TA专用模块工况事件;"
        "3122 Device started or stopped=设备启停事件; 3123 Unusual load=用户负荷异动事件;"
        "3124 Suspected theft=疑似窃电事件记录;"
        "3140 Security event changed=安全事件变更记录; 3141 Station joined=STA入网事件;"
        "3401 Charging plan not made=充电计划生成失败事件; 3402 Charging plan reported=充电计划上报事件;"
        "3403 Charging requested=充电申请事件; 3404 Charging carried out=充电执行事件;"
        "3405 Charger fault=充电桩异常事件;"
        "3406 Charging order settled=充电订单结算事件; 3407 Charging plan not delivered=充电计划下发失败事件;"
        "3500 Signal changed=遥信变位事件; 3501 Measurement over limit=遥测越限事件;"
        "3502 Capacitor's decay over limit=电容衰减率越限事件; 3503 Protection acted=保护动作事件;"
        "3504 Breaker's position changed=闸位变化事件; 3505 Protection switched on or off=保护功能投退事件;"
        "3506 Breaker's alarm=断路器告警事件; 3600 System monitoring=系统监测事件;"
        "3601 Container monitoring=容器监测事件;"
        "3602 Application monitoring=应用监测事件; 3701 Lock fault=锁具异常事件"
    ),
    **c.only_named(
        "3316 Security change record=安全事件变更记录单元; 3317 Online state record=电能表在线状态变化事件单元;"
        "3318 Current transformer record=电流互感器异常事件单元;"
        "3319 Monitor's signal record=监控单元遥信变位事件记录单元;"
        "331A Monitor's control record=监控单元遥控记录事件单元; 331B Unusual load record=用户负荷异动事件单元;"
        "331C Parameter change record=参数变更事件记录单元; 331D Start and stop record=设备启停事件记录单元;"
        "3321 Failed charging plan record=充电计划生成失败记录单元; 3322 Charging plan record=充电计划上报记录单元;"
        "3323 Charging request record=充电申请事件记录单元; 3324 Charging record=充电执行事件记录单元;"
        "3325 Managed charging record=有序充电类事件记录单元; 3326 Charging settlement record=充电订单结算记录单元;"
        "3327 System monitoring record=系统监测事件单元; 332F Refused node record=拒绝从节点入网事件记录单元;"
        "3330 Joined station record=STA入网事件单元; 3331 Lock fault record=锁具异常事件记录单元;"
        "3332 Suspected theft record=疑似窃电事件单元; 3340 Signal change record=遥信变位事件单元;"
        "3341 Measurement limit record=遥测越限事件单元; 3342 Protection switching record=保护功能投退事件单元;"
        "3343 Transformer sampling record=互感器采集异常事件记录单元"
    ),
}
# fmt: on
