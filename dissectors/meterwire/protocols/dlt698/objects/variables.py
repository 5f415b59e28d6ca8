"""Objects 2xxx: variables (table A.3, with the additions of 2021), but for those of power_quality.py."""

from meterwire.protocols import quantities as q
from meterwire.protocols.dlt698 import classes as c
from meterwire.protocols.dlt698 import kinds as k
from meterwire.protocols.dlt698.classes import aspect, phased, single, variable
from meterwire.protocols.dlt698.kinds import I16, I32, STAMP, U16, U32, Kind, Member, array, bits, enum, m, structure
from meterwire.protocols.dlt698.kinds import name_of as n
from meterwire.protocols.dlt698.objects import event_records as records
from meterwire.protocols.dlt698.objects import power_quality
from meterwire.protocols.dlt698.services import METER
from meterwire.protocols.quantities import measured

_VOLTS, _AMPS, _PERCENT, _RATE = U16.of("V", -1), I32.of("A", -3), I16.of("%", -2), U16.of("%", -2)
_CELSIUS, _MINUTES, _YUAN, _PRICE = I16.of("°C", -1), U32.of("min"), U32.of("yuan", -2), U32.of("yuan", -4)


def _day_and_month(kind: Kind) -> Kind:
    return structure(m("Today", "当日", kind), m("This month", "当月", kind))


# Appendix G
_PHASE_FAULTS = (
    "voltage loss=失压; undervoltage=欠压; overvoltage=过压; current loss=失流; overcurrent=过流; overload=过载;"
    "reverse power=功率反向; phase failure=断相; current interruption=断流"
)
_STATUS_WORDS = [
    "1: block demand=区间需量; clock battery low=时钟电池欠压; outage-reading battery low=停电抄表电池欠压;"
    "active power reversed=有功功率反向; reactive power reversed=无功功率反向; metering chip fault=计量芯片故障;"
    "8: control circuit fault=控制回路错误; ESAM fault=ESAM错误; 12: program fault=内部程序错误;"
    "memory fault=存储器故障或损坏; overdrawn=透支状态; clock fault=时钟故障",
    "active power A reversed=A相有功功率反向; active power B reversed=B相有功功率反向;"
    "active power C reversed=C相有功功率反向; 4: reactive power A reversed=A相无功功率反向;"
    "reactive power B reversed=B相无功功率反向; reactive power C reversed=C相无功功率反向",
    "1: auxiliary supply=辅助电源供电; battery supply=电池供电; programming allowed=编程允许; relay open=继电器断开;"
    "6: relay commanded open=继电器命令断开; trip warning=预跳闸报警; prepaid by energy=电量型预付费;"
    "prepaid by money=电费型预付费; terminal's identity verified=终端身份认证有效;"
    "terminal authenticated=终端安全认证有效; supply guaranteed=保电; master authenticated=主站安全认证有效;"
    "no local account=本地未开户; no remote account=远程未开户",
    *[_PHASE_FAULTS] * 3,
    "reversed voltage sequence=电压逆相序; reversed current sequence=电流逆相序; voltage unbalance=电压不平衡;"
    "current unbalance=电流不平衡; auxiliary supply loss=辅助电源失电; power failure=掉电; demand over limit=需量超限;"
    "power factor below limit=总功率因数超下限; severe current unbalance=电流严重不平衡; cover open=开表盖;"
    "terminal cover open=开端钮盖",
]
_STATUS = k.series(*(
    m(f"Status word {number}", f"运行状态字{number}", bits(words, 16), f"status_bits_{number}")
    for number, words in enumerate(_STATUS_WORDS, 1)
))  # fmt: skip
_TO_REPORT = bits(
    "1: ESAM fault=ESAM错误; 3: clock battery low=时钟电池欠压; 5: memory fault=存储器故障或损坏;"
    "8: outage-reading battery low=停电抄表电池欠压; overdrawn=透支状态; 14: tripped=跳闸成功; closed=合闸成功;"
    "clock set=普通校时; clock set by broadcast=广播校时; cover opened=开表盖; terminal cover opened=开端钮盖;"
    "management module plugged=管理模组插拔; management module upgraded=管理模组升级",
    32,
)
_COMMANDS_DONE = bits(
    "closed=直接合闸; closing allowed=允许合闸; tripped=直接跳闸; trip delayed by time=延时跳闸（跳闸延时时间）;"
    "trip with automatic closing=跳闸自动恢复; trip delayed by high current=延时跳闸（大电流）;"
    "8: supply guaranteed=保电;"
    "guarantee lifted=保电解除; alarm=报警; alarm lifted=报警解除",
    16,
)
_COMMANDS_FAILED = bits(
    "meter suspended=电能表挂起; 2: wrong password or not authorised=密码错误/未授权;"
    "authentication timed out=安全认证超时;"
    "5: no trip, supply guaranteed=跳闸失败（保电）; no timed trip, supply guaranteed=跳闸自动恢复命令执行失败（保电）;"
    "invalid time of a timed trip=跳闸自动恢复时间无效;"
    "no timed trip, tripped already=跳闸自动恢复命令执行失败（跳闸）",
    16,
)
_SWITCH = bits("commanded open=继电器命令跳闸; open=继电器实际跳闸; closing allowed=合闸允许")
_MOST_POWER = q.maximum(q.ACTIVE_POWER)
_PEAK = k.or_several(structure(Member(_MOST_POWER, U32.of("kW", -4)), Member(q.time_of(_MOST_POWER), STAMP)))
_SPANS = [("minute", "分钟"), ("hour", "小时"), ("day", "日"), ("month", "月"), ("year", "年")]
_FINE_VOLTS, _FINE_AMPS = U32.of("V", -4), I32.of("A", -4)
_CIRCUIT = enum(
    "normal=正常; shorted=一/二次回路短路; secondary open=二次回路开路; rectifier in series=回路串接整流设备"
)

# fmt: off
OBJECTS = {
    **power_quality.OBJECTS,
    0x2000: phased(q.VOLTAGE, k.either(_VOLTS, _FINE_VOLTS), {
        4: Member(aspect(q.VOLTAGE, "high precision", "高精度"), k.by_phase(U32.of("V", -2))),
        5: c.SCALE,
        6: Member(measured("zero_sequence_voltage", "Zero-sequence voltage", "零序电压", "V"), _VOLTS),
        7: Member(measured("voltage_deviation", "Voltage deviation", "电压偏差", "%"), k.by_phase(_PERCENT)),
    }),
    0x2001: phased(q.CURRENT, _AMPS, {
        4: Member(q.NEUTRAL_CURRENT, _AMPS),
        5: Member(aspect(q.CURRENT, "high precision", "高精度"), k.by_phase(_FINE_AMPS)),
        6: Member(q.ZERO_SEQUENCE_CURRENT, _AMPS),
        7: c.SCALE,
        8: Member(measured("unbalanced_current", "Unbalanced current", "不平衡电流", "A"), _AMPS),
    }),
    0x2002: phased(q.VOLTAGE_ANGLE, U16.of("°", -1)),
    0x2003: phased(q.PHASE_ANGLE, U16.of("°", -1)),
    0x2004: phased(q.ACTIVE_POWER, I32.of("W", -1), total=True),
    0x2005: phased(q.REACTIVE_POWER, I32.of("var", -1), total=True),
    0x2006: phased(q.APPARENT_POWER, I32.of("VA", -1), total=True),
    0x2007: phased(measured("minute_active_power", "One-minute mean active power", "一分钟平均有功功率", "kW"),
                   I32.of("W", -1), total=True),
    0x2008: phased(measured("minute_reactive_power", "One-minute mean reactive power", "一分钟平均无功功率", "kvar"),
                   I32.of("var", -1), total=True),
    0x2009: phased(measured("minute_apparent_power", "One-minute mean apparent power", "一分钟平均视在功率", "kVA"),
                   I32.of("VA", -1), total=True),
    0x200A: phased(q.POWER_FACTOR, I16.of("", -3), total=True),
    0x200F: variable(q.FREQUENCY, k.either(U16.of("Hz", -2), U32.of("Hz", -4)), {
        4: Member(measured("frequency_deviation", "Frequency deviation", "频率偏差", "Hz"),
                  k.by_place(I32.of("Hz", -4))),
    }),
    0x2010: variable(q.TEMPERATURE._replace(en="Internal temperature", zh="表内温度"), _CELSIUS, {
        4: Member(measured("terminal_temperature", "Terminal temperature", "端子温度", "°C"), k.by_place(_CELSIUS)),
    }),
    0x2011: variable(q.CLOCK_BATTERY, U16.of("V", -2)),
    0x2012: variable(q.READING_BATTERY, U16.of("V", -2)),
    0x2013: variable(n("Battery working time", "时钟电池工作时间", "battery_time"), _MINUTES),
    0x2014: variable(n("Status words", "电能表运行状态字", "status_bits"), _STATUS),
    0x2015: variable(n("States to report", "电能表跟随上报状态字"), _TO_REPORT, {
        4: m("States that are reported", "模式字", _TO_REPORT), 5: records.REPORT_ROUTE,
    }, {127: k.method("Confirm", "确认", m("States confirmed", "确认的状态", _TO_REPORT))}),
    0x2017: variable(q.ACTIVE_DEMAND, I32.of("kW", -4)),
    0x2018: variable(q.REACTIVE_DEMAND, I32.of("kvar", -4)),
    0x2019: variable(q.APPARENT_DEMAND, I32.of("kVA", -4)),
    0x201A: variable(n("Present price per kWh", "当前电价", "present_price"), _PRICE),
    0x201B: variable(n("Present tariff price per kWh", "当前费率电价", "present_tariff_price"), _PRICE),
    0x201C: variable(n("Present step price per kWh", "当前阶梯电价", "present_step_price"), _PRICE),
    0x201E: single(records.EVENT_START),
    0x2020: single(records.EVENT_END),
    0x2021: single(c.FROZEN_AT),
    0x2022: single(records.EVENT_NUMBER),
    0x2023: single(c.FREEZE_NUMBER),
    0x2024: single(records.source(k.ANY)),
    0x2025: single(records.TALLY),
    0x2028: variable(measured("load_factor", "Load factor", "负载率", "%"), _RATE),
    0x2029: variable(measured("ampere_hours", "Ampere-hours", "安时值", "Ah"),
        k.by_phase(U32.of("Ah", -2), total=True)),
    0x202A: single(Member(METER.name, k.TSA)),
    0x202C: variable(n("Purse", "（当前）钱包文件"), structure(
        Member(q.REMAINING_MONEY, _YUAN), m("Purchases", "购电次数", U32, "purchase_count"),
    )),
    0x202D: variable(q.OVERDRAWN_MONEY, _YUAN),
    0x202E: variable(n("Money paid in all", "累计购电金额")._replace(quantity="purchased_money"), _YUAN),
    0x2031: variable(measured("monthly_consumption", "Consumption of the month", "月度用电量", "kWh"),
        U32.of("kWh", -2)),
    0x2032: variable(measured("step_consumption", "Consumption for price steps", "阶梯结算用电量", "kWh"),
                     U32.of("kWh", -2)),
    0x2040: variable(n("Control commands carried out", "控制命令执行状态字"), _COMMANDS_DONE),
    0x2041: variable(n("Control commands that failed", "控制命令错误状态字"), _COMMANDS_FAILED),
    0x2042: variable(n("State of the Bluetooth switch", "外置蓝牙负荷开关状态字"), _SWITCH, {
        4: m("State of the power quality module", "电能质量模组状态字", bits(size=32)),
    }),
    0x2043: variable(n("Terminal temperature's change in a minute", "端子座温度分钟变化量"), array(_CELSIUS)),
    0x2044: phased(n("Self-monitored error", "自监测误差"), _PERCENT, total=True),
    0x2050: variable(n("State of the current circuit", "电流回路状态"), array(_CIRCUIT)),
    0x2051: variable(n("State of the lock", "锁具运行状态"), array(structure(
        m("Lock", "锁具编号", k.OCTETS), m("State", "状态字", bits(size=16)),
    ))),
    0x205E: variable(n("Values during an outage", "停电期间数据"), structure(
        m("Outage began at", "停电发生时间", STAMP), m("Voltage", "电压", array(_VOLTS), "voltages"),
        m("Current", "电流", array(_AMPS), "currents"),
    )),
    **{0x2100 + at: c.range_statistics(f"Ranges by {en}", f"{zh}区间统计") for at, (en, zh) in enumerate(_SPANS)},
    **{0x2110 + at: c.mean(f"Means by {en}", f"{zh}平均") for at, (en, zh) in enumerate(_SPANS)},
    **{0x2120 + at: c.extremes(f"Extremes by {en}", f"{zh}极值") for at, (en, zh) in enumerate(_SPANS)},
    **{
        oi: variable(n(f"Peak active power of the {en}", f"{zh}最大有功功率及发生时间"), _PEAK)._replace(period=period)
        for oi, en, zh, period in [(0x2140, "day", "日", "today"), (0x2141, "month", "月", "this-month")]
    },
    0x2200: variable(n("Data traffic", "通信流量"), _day_and_month(U32.of("B"))),
    0x2201: variable(n("QR code", "二维码信息"), k.OCTETS),
    0x2202: variable(n("Ready", "就绪状态"), k.BOOL),
    0x2203: variable(n("Time with supply", "供电时间"), _day_and_month(_MINUTES)),
    0x2204: variable(n("Number of resets", "复位次数"), _day_and_month(U16)),
    **{0x2300 + number: c.sum_group(f"Sum group {number}", f"总加组{number}") for number in range(1, 9)},
    **{0x2400 + number: c.pulse_meter(f"Pulse meter {number}", f"脉冲计量{number}") for number in range(1, 9)},
    0x2500: variable(measured("water_volume", "Volume of water", "累计水（热）流量", "m³"), U32.of("m³", -4)),
    0x2501: variable(measured("gas_volume", "Volume of gas", "累计气流量", "m³"), U32.of("m³", -4)),
    0x2502: variable(measured("heat_joules", "Heat", "累计热量", "J"), U32.of("J", -2)),
    0x2503: variable(measured("heat_joules_an_hour", "Heat power", "热功率", "J/h"), U32.of("J/h", -2)),
    0x2504: variable(n("Hours in operation", "累计工作时间"), U32.of("h")),
    0x2505: variable(n("Water temperatures", "水温"), structure(
        Member(q.SUPPLY_TEMPERATURE, U32.of("°C", -2)), Member(q.RETURN_TEMPERATURE, U32.of("°C", -2)),
    )),
    0x2506: variable(n("State of the instrument", "（仪表）状态"), structure(
        m("Valve", "阀门状态", enum("open=开; closed=关; 3: faulty=异常")),
        m("Battery", "电池电压", enum("normal=正常; low=欠压")),
    )),
    **c.only_named(
        "2600 Temperature=温度; 2601 Humidity=湿度; 2602 Device's signal states=设备遥信状态字;"
        "2603 Device's running states=设备运行状态字; 2604 Device's alarms=设备告警状态字;"
        "2605 Transformer's oil level=变压器油位; 2606 Cause of a fault=设备故障原因;"
        "2607 Cause of an alarm=设备告警原因;"
        "2608 Cause of a breaker's change=断路器变位原因; 2609 Phase=相别; 260A Capacitor's current=电容电流;"
        "260B Capacitor's capacity=电容容量; 260C Capacitor's decay=电容衰减率;"
        "260D Alarm level of decay=电容衰减率告警值;"
        "260E Present state of events=事件当前状态; 2700 Charging voltage=充电输出电压;"
        "2701 Charging current=充电输出电流;"
        "2702 Pilot voltage=充电导引电压; 2703 PWM duty cycle=输出PWM占空比;"
        "2704 Temperature of the charging socket=充电接口温度探头温度; 2705 State of charge=SOC; 2706 Battery=电池;"
        "2707 Charger's ambient temperature=充电机环境温度; 2708 Battery management system=BMS;"
        "2709 Charging state=当前充电状态"
    ),
}
# fmt: on
