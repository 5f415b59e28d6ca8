"""The parameters of class 04 that are words of bits."""

from collections.abc import Iterator, Sequence

from meterwire.layout import Bit, Bitmap, Bits, Body, Choices, Family, Int, Name, Repeat, Rest, Role, bit, field, flag
from meterwire.protocols.dlt645.parts import CLOSE, single
from meterwire.protocols.dlt645.settings import WEEKDAYS
from meterwire.protocols.meter_status import COMMON_FAULTS, PHASE_FAULTS, STATUS_WORDS, SWITCH_DRIVE


def _word(pattern: str, key: str, en: str, zh: str, bits: Sequence[Bit], size: int = 1) -> Family:
    return single(pattern, Bits(size, bits, Name(key, en, zh), fill=False))


def _freeze_mode(di0: int, kind: str, en: str, zh: str, period: str) -> Family:
    name = Name(
        f"{kind}_freeze_mode", f"{en} freeze mode word", f"{zh}冻结数据模式字", role=Role.FREEZE_MODE, detail=period
    )
    return single(f"04 00 09 {di0:02X}", Bits(1, _FROZEN[:2] if period == "hour" else _FROZEN, name, fill=False))


def status_families(words: Sequence[Bits]) -> Iterator[Family]:
    for number, word in enumerate(words, 1):
        yield single(f"04 00 05 {number:02X}", word)
    yield Family("04 00 05 FF", "Status words 1 to 7", "电表运行状态字数据块", words)


def _terms(*terms: tuple[str, str, str]) -> Iterator[Bit]:
    for at, (key, en, zh) in enumerate(terms):
        yield flag(f"add_{key}", f"Add {en}", f"加{zh}", 2 * at)
        yield flag(f"subtract_{key}", f"Subtract {en}", f"减{zh}", 2 * at + 1)


_ACTIVE_TERMS = list(_terms(("forward", "forward active", "正向有功"), ("reverse", "reverse active", "反向有功")))
_QUADRANTS = [(f"q{n}", f"quadrant {roman}", f"{roman}象限") for n, roman in enumerate(("I", "II", "III", "IV"), 1)]
COMBINATIONS = [
    Bits(1, _ACTIVE_TERMS, Name("active_combination", "Active combination", "有功组合方式特征字"), fill=False),
    *(Bits(1, list(_terms(*_QUADRANTS)),
           Name(f"reactive_combination_{n}", f"Reactive combination {n}", f"无功组合方式{n}特征字"), fill=False)
      for n in (1, 2)),
]  # fmt: skip

_LOAD_CLASSES = [
    flag("voltage_current_frequency", "Voltage, current and frequency", "电压、电流、频率", 0),
    flag("power", "Active and reactive power", "有、无功功率", 1),
    flag("power_factor", "Power factor", "功率因数", 2),
    flag("energy", "Active and reactive energy", "有、无功总电能", 3),
    flag("quadrant_energy", "Reactive energy of the quadrants", "四象限无功总电能", 4),
    flag("demand", "Present demand", "当前需量", 5),
]
_FROZEN = [
    flag("forward_active_energy", "Forward active energy", "正向有功电能", 0),
    flag("reverse_active_energy", "Reverse active energy", "反向有功电能", 1),
    flag("forward_reactive_energy", "Combined reactive energy 1", "组合无功1电能", 2),
    flag("reverse_reactive_energy", "Combined reactive energy 2", "组合无功2电能", 3),
    flag("quadrant_energy", "Reactive energy of the quadrants", "四象限无功电能", 4),
    flag("forward_active_max_demand", "Forward active maximum demand", "正向有功最大需量及发生时间", 5),
    flag("reverse_active_max_demand", "Reverse active maximum demand", "反向有功最大需量及发生时间", 6),
    flag("power", "Active and reactive power", "变量", 7),
]
_USER_MODE = [
    flag("terminal_alarm", "Alarm on the auxiliary terminal", "辅助端子信号报警", 0),
    flag("visual_alarm", "Alarm by LED and display", "LED和液晶显示符报警", 1),
    flag("audible_alarm", "Audible alarm", "声报警", 2),
    flag("leading_zeros", "Display leading zeros", "数据显示时高位补0", 3),
    flag("check_grid_for_sequence", "Check the grid for reversed sequence", "逆相序是否检查电网情况", 6),
    flag("battery_alarm", "Alarm on battery fault", "报警输出：电池故障", 8),
    flag("clock_alarm", "Alarm on clock fault", "报警输出：时钟乱", 9),
    flag("memory_alarm", "Alarm on memory fault", "报警输出：内存故障", 10),
    flag("voltage_alarm", "Alarm on voltage loss, phase failure or overvoltage", "报警输出：失压、断相或过压", 11),
    flag("current_alarm", "Alarm on current loss or unbalance", "报警输出：失流、电流不平衡、电流严重不平衡", 12),
    flag("sequence_alarm", "Alarm on reversed sequence", "报警输出：逆相序", 13),
    flag("reverse_flow_alarm", "Alarm on reverse power flow", "报警输出：潮流反向", 14),
    flag("overload_alarm", "Alarm on overload, overcurrent or demand over limit", "报警输出：过载、过流、需量超限", 15),
]
_RADIO = [bit("strength", "Signal strength, 0 to 4", "信号强弱（0至4）", 0, 3), flag("online", "Online", "在线", 7)]
WORKING_DAYS = Bits(
    1,
    [flag(en.lower(), en, zh, at) for at, (en, zh) in WEEKDAYS.items()],
    Name("working_days", "Working days of the week", "周休日特征字（工作日）"),
    fill=False,
)

# The events that a meter can report by itself (2014 supplement), by their bit within a run.
_METER_EVENTS = {
    0: ("load switch fault", "负荷开关误动或拒动"),
    1: ("ESAM error", "ESAM错误"),
    2: ("internal card initialisation error", "内卡初始化错误"),
    3: ("clock battery low", "时钟电池电压低"),
    4: ("program error", "内部程序错误"),
    5: ("memory fault", "存储器故障"),
    7: ("clock fault", "时钟故障"),
    8: ("outage-reading battery low", "停电抄表电池欠压"),
    9: ("overdraft", "透支"),
    10: ("meter cover opened", "开表盖"),
    11: ("terminal cover opened", "开端钮盒"),
    12: ("constant magnetic field", "恒定磁场干扰"),
    13: ("power supply anomaly", "电源异常"),
    14: ("tripped", "跳闸成功"),
    15: ("closed", "合闸成功"),
}
_PHASE_EVENTS = {part.low: (part.name.en.lower(), part.name.zh) for part in PHASE_FAULTS}
_GRID_EVENTS = {
    **{part.low: (part.name.en.lower(), part.name.zh) for part in COMMON_FAULTS},
    9: ("reverse flow of total power", "潮流反向"),
    10: ("loss of all voltages", "全失压"),
}
_OPERATIONS = {
    0: ("programming", "编程"),
    1: ("meter clear", "电表清零"),
    2: ("demand clear", "需量清零"),
    3: ("event clear", "事件清零"),
    4: ("clock set", "校时"),
    5: ("day schedule programming", "时段表编程"),
    6: ("season table programming", "时区表编程"),
    7: ("weekly rest day programming", "周休日编程"),
    8: ("holiday programming", "节假日编程"),
    9: ("active combination programming", "有功组合方式编程"),
    10: ("reactive combination 1 programming", "无功组合方式1编程"),
    11: ("reactive combination 2 programming", "无功组合方式2编程"),
    12: ("settlement day programming", "结算日编程"),
    13: ("tariff price programming", "费率参数表编程"),
    14: ("step table programming", "阶梯表编程"),
    15: ("key update", "密钥更新"),
}


def _of_phase(phase: str) -> Choices:
    return {at: (f"{en}, phase {phase}", f"{phase}相{zh}") for at, (en, zh) in _PHASE_EVENTS.items()}


def _events(size: int, runs: dict[int, Choices]) -> Bitmap:
    choices = {first + at: words for first, run in runs.items() for at, words in run.items()}
    return Bitmap(size, first=0, choices=choices, fill=False)


_REPORT_MODE = _events(8, {0: _METER_EVENTS, 16: _PHASE_EVENTS, 32: _GRID_EVENTS, 48: _OPERATIONS})
_REPORT_STATUS = _events(
    12,
    {0: _METER_EVENTS, 16: _of_phase("A"), 32: _of_phase("B"), 48: _of_phase("C"), 64: _GRID_EVENTS, 80: _OPERATIONS},
)
_OCCURRENCES = Int(1, choices={0xFF: ("255 or more, or not counted", "255次及以上，或不计次")}, fill=False)
_REPORT: Body = [
    field("reported_events", "Events that occurred", "已发生的事件", _REPORT_STATUS),
    CLOSE,
    Repeat(field("reported_counts", "Occurrences of each event", "事件新增次数", _OCCURRENCES), Rest(leave=1)),
    CLOSE,
]

FAMILIES = [
    _word("04 00 00 04", "user_mode", "User mode word (vendor edition)", "用户模式字（厂家版）", _USER_MODE, size=2),
    *status_families(STATUS_WORDS),
    *(single(f"04 00 06 {number:02X}", word) for number, word in enumerate(COMBINATIONS, 1)),
    single("04 00 08 01", WORKING_DAYS),
    _word("04 00 09 01", "load_record_mode", "Load record mode word", "负荷记录模式字", _LOAD_CLASSES),
    _freeze_mode(2, "timed", "Timed", "定时", "freeze"),
    _freeze_mode(3, "instant", "Instant", "瞬时", "freeze"),
    _freeze_mode(4, "switch", "Switch-over", "约定", "freeze"),
    _freeze_mode(5, "hourly", "Hourly", "整点", "hour"),
    _freeze_mode(6, "daily", "Daily", "日", "day"),
    _word("04 00 11 01", "operating_features", "Operating feature word 1", "电表运行特征字1", [SWITCH_DRIVE]),
    Family("04 00 11 04", "Active-report mode word", "主动上报模式字",
           [field("events_to_report", "Events to report", "需上报的事件", _REPORT_MODE)]),
    _word("04 00 13 01", "radio_state", "Radio state", "无线通信在线及信号强弱指示", _RADIO),
    Family("04 00 15 01", "Active-report status word", "主动上报状态字", _REPORT),
    Family("04 00 15 03", "Reset of the active-report status word", "复位主动上报状态字",
           [field("events_kept", "Events that are not cleared", "不复位的事件", _REPORT_STATUS)]),
]  # fmt: skip
