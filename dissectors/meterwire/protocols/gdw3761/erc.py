"""The event records, from the byte behind Le. ERC n is clause 5.14.2.5.n."""

from meterwire.layout import Item
from meterwire.protocols.gdw3761 import Chapter
from meterwire.protocols.gdw3761.common import DC_PORT, SINCE_2012, SUM_GROUP
from meterwire.protocols.gdw3761.data import point_events as point
from meterwire.protocols.gdw3761.data import terminal_events as terminal

_RECORDS = {
    1: ("Initialisation or version change", "数据初始化和版本变更记录", terminal.INITIALISATION),
    2: ("Parameters lost", "参数丢失记录", terminal.PARAMETER_LOSS),
    3: ("Parameters changed", "参数变更记录", terminal.PARAMETER_CHANGE),
    4: ("Status input changed", "状态量变位记录", terminal.INPUT_CHANGE),
    5: ("Trip by remote control", "遥控跳闸记录", terminal.REMOTE_TRIP),
    6: ("Trip by power control", "功控跳闸记录", terminal.POWER_TRIP),
    7: ("Trip by energy control", "电控跳闸记录", terminal.ENERGY_TRIP),
    8: ("Meter parameters changed", "电能表参数变更", point.METER_PARAMETER_CHANGE),
    9: ("Current circuit fault", "电流回路异常", point.CURRENT_CIRCUIT),
    10: ("Voltage circuit fault", "电压回路异常", point.VOLTAGE_CIRCUIT),
    11: ("Phase sequence fault", "相序异常", point.PHASE_SEQUENCE),
    12: ("Meter clock out of tolerance", "电能表时间超差", point.HEAD),
    13: ("Meter fault", "电表故障信息", point.METER_FAULT),
    14: ("Terminal power failure or return", "终端停/上电事件", terminal.OUTAGE),
    15: ("Harmonics above limits", "谐波越限告警", point.HARMONICS),
    16: ("DC analogue value beyond limits", "直流模拟量越限记录", terminal.DC_LIMIT),
    17: ("Unbalance above its limit", "电压/电流不平衡度越限记录", point.UNBALANCE),
    18: ("Capacitor switching locked", "电容器投切自锁记录", point.CAPACITOR_LOCK),
    19: ("Purchase set", "购电参数设置记录", terminal.PURCHASE),
    20: ("Message authentication failed", "消息认证错误记录", terminal.AUTHENTICATION_ERROR),
    21: ("Terminal fault", "终端故障记录", terminal.FAULT),
    22: ("Energy differential above its limit", "有功总电能量差动越限事件记录", terminal.DIFFERENTIAL),
    23: ("Energy control alarm", "电控告警事件记录", terminal.ENERGY_ALARM),
    24: ("Voltage beyond limits", "电压越限记录", point.VOLTAGE_LIMIT),
    25: ("Current above limits", "电流越限记录", point.CURRENT_LIMIT),
    26: ("Apparent power above limits", "视在功率越限记录", point.APPARENT_POWER_LIMIT),
    27: ("Meter reading fell", "电能表示度下降记录", point.REGISTER_FALL),
    28: ("Consumption out of tolerance", "电能量超差记录", point.DEVIATION),
    29: ("Meter racing", "电能表飞走记录", point.RACING),
    30: ("Meter stalled", "电能表停走记录", point.STALL),
    31: ("RS-485 meter reading failed", "终端485抄表失败事件记录", point.READING_FAILURE),
    32: ("Traffic above its limit", "终端与主站通信流量超门限事件记录", terminal.TRAFFIC),
    33: ("Meter status words changed", "电能表运行状态字变位事件记录", point.STATUS_CHANGE),
    34: ("Current transformer fault", "CT异常事件记录", point.CT_FAULT),
    35: ("Unknown meters found", "发现未知电表事件记录", terminal.UNKNOWN_METERS),
    36: ("Wiring of control outputs changed", "控制输出回路开关接入状态量变位记录", terminal.CONTACT_CHANGE),
    37: ("Meter cover opened", "电能表开表盖事件记录", point.OPENING),
    38: ("Meter terminal cover opened", "电能表开端钮盒事件记录", point.OPENING),
    39: ("Repeated meter reading failed", "补抄失败事件记录", point.READING_FAILURE),
    40: ("Magnetic field fault", "磁场异常事件记录", point.MAGNETIC_FIELD),
    41: ("Clock set", "对时事件记录", terminal.CLOCK_SET),
}
_LAST_OF_2009 = 35
_OTHER_POINTS = {16: DC_PORT, 22: ("differential group", "差动组号"), **dict.fromkeys((6, 7, 19, 23), SUM_GROUP)}
"""Where an event's pn is not a measuring point."""

EVENTS: Chapter = {
    code: Item(
        en,
        zh,
        up=body,
        clause=f"5.14.2.5.{code}",
        period="event",
        point=_OTHER_POINTS.get(code),
        editions=SINCE_2012 if code > _LAST_OF_2009 else (),
    )
    for code, (en, zh, body) in _RECORDS.items()
}
