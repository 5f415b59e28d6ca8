"""The 1997 edition: variables (B2xx to B6xx), parameters (Cxxx) and load records (Dxxx).

F for the last digit asks for a block, and F for the third for a set of blocks, each closed by a separator.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from meterwire.layout import (
    REST,
    Bcd,
    Bits,
    Body,
    Family,
    Field,
    FirstFit,
    Format,
    Group,
    Name,
    Repeat,
    Rest,
    Until,
    bit,
    field,
    flag,
    group,
)
from meterwire.protocols import quantities as q
from meterwire.protocols.dlt645 import settings
from meterwire.protocols.dlt645.formats import FACTOR, NN, NNNN, NNNNNN, SERIAL, T4, UNSIGNED_POWER
from meterwire.protocols.dlt645.parameter_words import WORKING_DAYS
from meterwire.protocols.dlt645.parts import CLOSE, MAY_CLOSE, SEPARATOR, closed, single
from meterwire.protocols.dlt645.schedules import (
    DAY_AND_HOUR,
    HOLIDAY_1997,
    HOLIDAYS_1997,
    PERIOD,
    REST_DAY_SCHEDULE,
    SEASON,
)
from meterwire.protocols.meter_status import DEMAND_METHODS


class _Block(NamedTuple):
    """The identifiers that begin with three digits, and whose last counts from `first`."""

    digit: int
    en: str
    zh: str
    first: int
    rows: Body
    shorter: Sequence[int] = ()
    """The smaller numbers of rows that a block may have."""

    @property
    def bodies(self) -> list[Body]:
        return [self.rows, *(self.rows[:count] for count in self.shorter)]


def _blocks(di1: str, blocks: Sequence[_Block]) -> Iterator[Family]:
    for block in blocks:
        for digit, row in enumerate(block.rows, block.first):
            assert isinstance(row, Field | Bits | Group)
            yield single(f"{di1} {block.digit}{digit:X}", row)
        body: Body = [FirstFit([[*rows, MAY_CLOSE] for rows in block.bodies])]
        yield Family(f"{di1} {block.digit}F", f"{block.en}: block", f"{block.zh}数据块", body)


def _closed(blocks: Sequence[_Block]) -> Body:
    return [closed(*block.bodies) for block in blocks]


def _whole(di1: str, en: str, zh: str, body: Body) -> Family:
    return Family(f"{di1} F0-FF", f"{en}: set", f"{zh}数据集合", body)


def _set(di1: str, en: str, zh: str, blocks: Sequence[_Block]) -> list[Family]:
    return [*_blocks(di1, blocks), _whole(di1, en, zh, _closed(blocks))]


def _failures(digit: int, name: Name, format: Format) -> _Block:
    return _Block(digit, name.en, name.zh, 0, q.phases(name, format, total=True))


_OPERATIONS = _Block(1, "Operations", "编程与清零", 0, [
    field("programmed_at", "Last programming", "最近一次编程时间", T4),
    field("demand_cleared_at", "Last demand clear", "最近一次最大需量清零时间", T4),
    field("programming_count", "Number of programmings", "编程次数", NNNN),
    field("demand_clear_count", "Number of demand clears", "最大需量清零次数", NNNN),
    field("battery_time", "Battery working time", "电池工作时间", NNNNNN, "min"),
])  # fmt: skip
_PHASE_FAILURES = [
    _failures(1, Name("phase_failure_count", "Number of phase failures", "断相次数"), NNNN),
    _failures(2, Name("phase_failure_time", "Duration of phase failures", "断相累计时间", "min"), NNNNNN),
    _failures(3, Name("phase_failure_started_at", "Start of the last phase failure", "最近一次断相起始时刻"), T4),
    _failures(4, Name("phase_failure_ended_at", "End of the last phase failure", "最近一次断相结束时刻"), T4),
]
_HUNDREDTHS = Bcd(2, 2)
_INSTANT = [
    _Block(1, "Voltage", "电压", 1, q.phases(q.VOLTAGE, NNNN), shorter=[1]),
    _Block(2, "Current", "电流", 1, q.phases(q.CURRENT, _HUNDREDTHS), shorter=[1]),
    _Block(3, "Active power", "有功功率", 0, [
        *q.phases(q.ACTIVE_POWER, UNSIGNED_POWER, total=True),
        settings.FORWARD_POWER_LIMIT(_HUNDREDTHS),
        settings.REVERSE_POWER_LIMIT(_HUNDREDTHS),
    ], shorter=[4, 1]),
    _Block(4, "Reactive power", "无功功率", 0, q.phases(q.REACTIVE_POWER, _HUNDREDTHS, total=True), shorter=[1]),
    # The text has no signs, but the top bit of a power factor can be nothing else.
    _Block(5, "Power factor", "功率因数", 0, q.phases(q.POWER_FACTOR, FACTOR, total=True), shorter=[1]),
]  # fmt: skip

_METER_STATUS = Bits(1, [
    flag("manual_reading", "Manual reading", "手动抄表", 0),
    bit("demand_method", "Demand method", "最大需量积算方式", 1, 1, DEMAND_METHODS),
    flag("battery_low", "Battery low", "电池欠压", 2),
    flag("active_reverse", "Active energy reversed", "有功电能反向", 4),
    flag("reactive_reverse", "Reactive energy reversed", "无功电能反向", 5),
], Name("meter_state", "Meter status word", "电表运行状态字"))  # fmt: skip
_GRID_STATUS = Bits(1, [
    *(flag(f"off_{phase.lower()}", f"Phase {phase} off", f"{phase}相断电", at) for at, phase in enumerate("ABC")),
    *(flag(f"overvoltage_{phase.lower()}", f"Overvoltage, phase {phase}", f"{phase}相过压", at)
      for at, phase in enumerate("ABC", 4)),
], Name("grid_state", "Grid status word", "电网状态字"))  # fmt: skip
_CLOCK = [*settings.DATE, settings.TIME_OF_DAY]
_STATUS = _Block(2, "Status words", "状态字", 0, [_METER_STATUS, _GRID_STATUS, WORKING_DAYS])
_NAMEPLATE = _Block(3, "Constants and numbers", "电表常数与编号", 0, [
    settings.ACTIVE_CONSTANT,
    settings.REACTIVE_CONSTANT,
    settings.METER_NUMBER,
    settings.CUSTOMER_NUMBER,
    field("device_code", "Device code", "设备码", SERIAL),
])  # fmt: skip
_SETTINGS = _Block(1, "Demand and display settings", "需量与显示参数", 1, [
    settings.DEMAND_PERIOD,
    settings.SLIP_TIME,
    field("screen_time", "Display cycle time", "循显时间", NN, "s"),
    field("screen_hold_time", "Display hold time", "停显时间", NN, "s"),
    settings.ENERGY_DECIMALS,
    settings.POWER_DECIMALS,
    group("settlement_time_1", "Automatic reading day", "自动抄表日期", DAY_AND_HOUR),
    field("representative_day", "Representative load day", "负荷代表日", NN),
    field("initial_active_reading", "Starting reading, active", "有功电能起始读数", Bcd(4, 1), "kWh"),
    field("initial_reactive_reading", "Starting reading, reactive", "无功电能起始读数", Bcd(4, 1), "kvarh"),
], shorter=[8, 7])  # fmt: skip
_COUNTS = _Block(
    1, "Sizes of the tariff calendar", "时区时段数", 0, [*settings.CALENDAR_SIZES, settings.HOLIDAY_COUNT(NN)]
)
_LOAD = _Block(1, "Load record settings", "负荷记录参数", 0, [
    settings.LOAD_RECORD_START,
    field("load_interval", "Interval of load records", "负荷记录间隔时间", NNNN, "min"),
])  # fmt: skip

_NUMBERS = {0: {di0: (str(di0 & 15), str(di0 & 15)) for di0 in range(0x11, 0xAF)}}
_SEASONS, _PERIODS = Repeat(SEASON, Until(SEPARATOR)), Repeat(PERIOD, Until(SEPARATOR))
_SCHEDULES = Repeat(group("day_schedules", "Day schedule", "日时段表", [_PERIODS, CLOSE]), REST)
_HOLIDAYS: Body = [
    Repeat(HOLIDAYS_1997, Rest(per=3)),
    FirstFit([[MAY_CLOSE], [REST_DAY_SCHEDULE, MAY_CLOSE]]),
]


def _day_schedule(number: int) -> Iterator[Family]:
    digit = f"{number + 2:X}"
    names = f"Day schedule {number}, period {{0}}", f"第{number}日时段表第{{0}}时段起始时间及费率号"
    yield Family(f"C3 {digit}1-{digit}E", *names, [Repeat(PERIOD, 1)], words=_NUMBERS)
    yield Family(f"C3 {digit}F", f"Day schedule {number}", f"第{number}日时段表数据块", [_PERIODS, MAY_CLOSE])


FAMILIES = [
    *_set("B2", "Operations", "编程与清零", [_OPERATIONS]),
    *_set("B3", "Phase failures", "断相", _PHASE_FAILURES),
    *(family._replace(period="present") for family in _set("B6", "Instantaneous values", "瞬时量", _INSTANT)),
    Family("C0 10", "Date and weekday", "日期及周次", settings.DATE),
    single("C0 11", settings.TIME_OF_DAY),
    Family("C0 1F", "Date and time: block", "日期时间数据块", [*_CLOCK, MAY_CLOSE]),
    *_blocks("C0", [_STATUS, _NAMEPLATE]),
    _whole("C0", "Clock, status and numbers", "时钟、状态字与编号", [closed(_CLOCK), *_closed([_STATUS, _NAMEPLATE])]),
    *_set("C1", "Demand and display settings", "需量与显示参数", [_SETTINGS]),
    single("C2 11", settings.PULSE_WIDTH),
    single("C2 12", settings.LEVEL_PASSWORD),
    *_blocks("C3", [_COUNTS]),
    Family("C3 21-2E", "Season {0}", "第{0}时区起始日期及日时段表号", [Repeat(SEASON, 1)], words=_NUMBERS),
    Family("C3 2F", "Season table", "时区表数据块", [_SEASONS, MAY_CLOSE]),
    *(family for number in range(1, 9) for family in _day_schedule(number)),
    _whole("C3", "Tariff calendar", "时区时段", [*_closed([_COUNTS]), _SEASONS, CLOSE, _SCHEDULES]),
    Family("C4 11-1D", "Holiday {0}", "第{0}公共假日日期及日时段表号", [HOLIDAY_1997], words=_NUMBERS),
    single("C4 1E", REST_DAY_SCHEDULE),
    Family("C4 1F,F0-FF", "Holidays and rest days", "公共假日及周休日数据块", _HOLIDAYS),
    *_set("C5", "Load record settings", "负荷记录参数", [_LOAD]),
    # Each maker has a layout of its own for these.
    Family("D1 10", "Load record: forward energy", "正向电能负荷记录", None),
    Family("D2 10", "Load record: forward demand", "正向需量负荷记录", None),
]
