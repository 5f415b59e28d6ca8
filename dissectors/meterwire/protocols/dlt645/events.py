"""Class 03: event records, each read whole. Classes 10 to 21 hold some of the same events in a newer form."""

from collections.abc import Iterator, Sequence

from meterwire.layout import Bcd, Body, Family, FirstFit, Int, Name, Node, Repeat, Role, field, group
from meterwire.protocols import quantities as q
from meterwire.protocols.dlt645.commands import CLEARED_DI
from meterwire.protocols.dlt645.event_parts import (
    AMPERE_HOURS,
    COUNT,
    DURATION,
    ENDED_AT,
    OCCURRED_AT,
    OPERATED_BY,
    RECORDS,
    STARTED_AT,
    at_end,
    at_start,
    every_phase,
    state_and_energy,
)
from meterwire.protocols.dlt645.formats import (
    AMOUNT,
    AMPS,
    CODE,
    NNNN,
    NNNNNN,
    PERCENT,
    T4,
    T5,
    T6,
    VOLTS,
    WIDE_PERCENT,
)
from meterwire.protocols.dlt645.parameter_words import COMBINATIONS
from meterwire.protocols.dlt645.parts import (
    ACTIVE,
    ACTIVE_AND_QUADRANTS,
    ACTIVE_AND_REACTIVE,
    PHASE_WORDS,
    PHASES,
    demands,
    energies,
    ordinal,
)
from meterwire.protocols.dlt645.schedules import HOLIDAYS, PERIOD, REST_DAY_SCHEDULE, SEASON, SETTLEMENT_TIMES

# What was measured stands behind both times, and belongs to the first.
_SPAN = [STARTED_AT(T6), ENDED_AT(T6)]
_OPERATION = [OCCURRED_AT(T6), OPERATED_BY]
_COUNT = [COUNT(NNNNNN)]
_COUNT_AND_DURATION = [COUNT(NNNNNN), DURATION(NNNNNN)]


def _record(pattern: str, en: str, zh: str, body: Body | None) -> Family:
    words = {0: RECORDS, 1: PHASE_WORDS} if "{1}" in en else {0: RECORDS}
    return Family(f"03 {pattern} 01-0A", f"{en}, {{0}} record", f"{{0}}{zh}记录", body, period="event", words=words)


def _event(pattern: str, en: str, zh: str, counter: Body, body: Body | None) -> list[Family]:
    """`pattern` is DI2 and DI1. A body of None is a record whose layout no text gives."""
    said = ("count", "总次数") if len(counter) == 1 else ("count and duration", "总次数及总累计时间")
    return [Family(f"03 {pattern} 00", f"{en}: {said[0]}", zh + said[1], counter), _record(pattern, en, zh, body)]


def _phase_event(di2: str, en: str, zh: str, body: Body) -> list[Family]:
    counters = [q.of_phase(name, phase)(NNNNNN) for phase in "ABC" for name in (COUNT, DURATION)]
    return [
        Family(f"03 {di2} 00 00", f"{en}: count and duration of each phase", f"各相{zh}总次数及总累计时间", counters),
        _record(f"{di2} 01-03", f"{en}, phase {{1}}", f"{{1}}相{zh}", body),
    ]


def _totals_at_both_ends(flows: Sequence[str]) -> Body:
    return [at_start(energies(flows)), at_end(energies(flows))]


def _unbalance(name: Name) -> Body:
    return [*_SPAN, q.maximum(name)(PERCENT), *_INCREASES]


def _demand_events() -> Iterator[Family]:
    names = [q.MAX_DEMAND[flow] for flow in ACTIVE_AND_QUADRANTS]
    labels = [
        (name.en.replace("maximum demand", "demand over limit"), name.zh.replace("最大需量", "需量超限"))
        for name in names
    ]
    counts = [
        field(f"{flow}_excess_count", f"{en}: count", f"{zh}总次数", NNNNNN)
        for flow, (en, zh) in zip(ACTIVE_AND_QUADRANTS, labels, strict=True)
    ]
    yield Family("03 12 00 00", "Demand over limit: counts", "需量超限总次数", counts)
    for di1, (flow, (en, zh)) in enumerate(zip(ACTIVE_AND_QUADRANTS, labels, strict=True), 1):
        yield _record(f"12 {di1:02X}", en, zh, [*_SPAN, *demands([flow])])


def _compliance_body(phase: str, rate: Bcd) -> Body:
    voltage = q.of_phase(q.VOLTAGE, phase) if phase else q.VOLTAGE
    highest, lowest = q.maximum(voltage), q.minimum(voltage)
    return [
        *(name(rate if name.unit == "%" else NNNNNN) for name in q.compliance(voltage)),
        highest(VOLTS),
        q.time_of(highest)(T4),
        lowest(VOLTS),
        q.time_of(lowest)(T4),
    ]


def _compliance(di1: int, phase: str) -> Iterator[Family]:
    body = _compliance_body(phase, WIDE_PERCENT)
    en, zh = "Voltage compliance", "电压合格率统计数据"
    if phase:
        body = [FirstFit([body, _compliance_body(phase, PERCENT)])]  # Of 2008, and of 2010.
        en, zh = f"{en}, phase {phase}", f"{phase}相{zh}"
    months = {0: {n: ("last" if n == 1 else f"{ordinal(n)} last", str(n)) for n in range(1, 13)}}
    yield Family(f"03 10 {di1:02X} 00", f"{en}, this month", f"本月{zh}", body, period="this-month")
    names = f"{en}, {{0}} month", f"上{{0}}月{zh}"
    yield Family(f"03 10 {di1:02X} 01-0C", *names, body, period="month-{0}", words=months)


def _purchases(di2: str, key: str, zh: str, left: Name) -> Iterator[Family]:
    values = [
        Name("purchased_at", "Time", "购电日期", role=Role.READ_AT)(T5),
        field("purchase_count", "Number of purchases afterwards", "购电后总购电次数", NNNN),
        q.measured(f"{key}_bought", f"{key.title()} bought", f"购{zh}", left.unit)(AMOUNT),
        q.called(left, f"{key}_before_purchase", f"{key.title()} left before", f"购电前剩余{zh}", "before")(AMOUNT),
        q.called(left, f"{key}_after_purchase", f"{key.title()} left afterwards", f"购电后剩余{zh}", "after")(AMOUNT),
        q.measured(f"purchased_{key}", f"{key.title()} bought in all", f"购电后累计购{zh}", left.unit)(AMOUNT),
    ]
    for di1, value in enumerate(values, 1):
        names = f"Purchase of {key}, {{0}} record: {value.name.en.lower()}", f"{{0}}{value.name.zh}"
        pattern = f"03 {di2} {di1:02X} 01-0A"
        yield Family(pattern, *names, [value], period="event-{0}", words={0: RECORDS}, record="{3} {2} {0}")
    yield _record(f"{di2} FF", f"Purchase of {key}", f"购{zh}", values)


def _two_sets(key: str, table: Node) -> Repeat:
    return Repeat(group(key, "Set", "套", [table]), 2)


_INCREASES = every_phase(lambda phase: energies(ACTIVE_AND_REACTIVE, phase, q.CONSUMPTION))
_CURRENT_EVENT = [*_SPAN, *state_and_energy(q.CONSUMPTION)]
_VOLTAGE_EVENT = [*_CURRENT_EVENT, *AMPERE_HOURS]
_ALL_VOLTAGES = [_SPAN[0], q.CURRENT(AMPS), _SPAN[1]]
_PROGRAMMED = Repeat(field("programmed_di", "Identifier written", "编程的数据标识", CODE), 10)
_CLOCK_SET = [
    OPERATED_BY,
    field("clock_before", "Time before", "校时前时间", T6),
    field("clock_after", "Time after", "校时后时间", T6),
]
_DAY_SCHEDULES = Repeat(group("day_schedules", "Day schedule", "日时段表", [Repeat(PERIOD, 14)]), 8)
_COVER = [*_SPAN, *_totals_at_both_ends(ACTIVE_AND_QUADRANTS)]
_SWITCH_STATE = field("switch_state", "State of the switch", "负荷开关状态", Int(1))
_ENERGIES = every_phase(lambda phase: energies(ACTIVE_AND_QUADRANTS, phase))
_DEMANDS = every_phase(lambda phase: demands(ACTIVE_AND_QUADRANTS, phase))
_SCHEDULES_BEFORE: Body = [*_OPERATION, _two_sets("schedule_sets", _DAY_SCHEDULES)]
_SEASONS_BEFORE: Body = [*_OPERATION, _two_sets("season_sets", Repeat(SEASON, 14))]
_LOAD_SWITCH = [*_SPAN, _SWITCH_STATE, *_totals_at_both_ends(ACTIVE)]

FAMILIES = [
    *_phase_event("01", "Voltage loss", "失压", _VOLTAGE_EVENT),
    *_phase_event("02", "Undervoltage", "欠压", _VOLTAGE_EVENT),
    *_phase_event("03", "Overvoltage", "过压", _VOLTAGE_EVENT),
    *_phase_event("04", "Phase failure", "断相", _VOLTAGE_EVENT),
    *_event("05 00", "Loss of all voltages", "全失压", _COUNT_AND_DURATION, _ALL_VOLTAGES),
    *_event("06 00", "Auxiliary supply loss", "辅助电源失电", _COUNT_AND_DURATION, _SPAN),
    *_event("07 00", "Reversed voltage sequence", "电压逆相序", _COUNT_AND_DURATION, [*_SPAN, *_INCREASES]),
    *_event("08 00", "Reversed current sequence", "电流逆相序", _COUNT_AND_DURATION, [*_SPAN, *_INCREASES]),
    *_event("09 00", "Voltage unbalance", "电压不平衡", _COUNT_AND_DURATION, _unbalance(q.VOLTAGE_UNBALANCE)),
    *_event("0A 00", "Current unbalance", "电流不平衡", _COUNT_AND_DURATION, _unbalance(q.CURRENT_UNBALANCE)),
    *_phase_event("0B", "Current loss", "失流", _CURRENT_EVENT),
    *_phase_event("0C", "Overcurrent", "过流", _CURRENT_EVENT),
    *_phase_event("0D", "Current interruption", "断流", _CURRENT_EVENT),
    *_phase_event("0E", "Reverse power flow", "潮流反向", [*_SPAN, *_INCREASES]),
    *_phase_event("0F", "Overload", "过载", [*_SPAN, *_INCREASES]),
    *(family for di1, phase in {0: "", **PHASES}.items() for family in _compliance(di1, phase)),
    *_event("11 00", "Power failure", "掉电", _COUNT, _SPAN),
    *_demand_events(),
    # The settings and readings in these are the ones before the operation.
    *_event("30 00", "Programming", "编程", _COUNT, [*_OPERATION, _PROGRAMMED]),
    *_event("30 01", "Meter clear", "电表清零", _COUNT, [*_OPERATION, *_ENERGIES]),
    *_event("30 02", "Demand clear", "需量清零", _COUNT, [*_OPERATION, *_DEMANDS]),
    *_event("30 03", "Event clear", "事件清零", _COUNT, [*_OPERATION, CLEARED_DI]),
    *_event("30 04", "Clock set", "校时", _COUNT, _CLOCK_SET),
    *_event("30 05", "Day schedule programming", "时段表编程", _COUNT, _SCHEDULES_BEFORE),
    *_event("30 06", "Season table programming", "时区表编程", _COUNT, _SEASONS_BEFORE),
    *_event("30 07", "Weekly rest day programming", "周休日编程", _COUNT, [*_OPERATION, REST_DAY_SCHEDULE]),
    *_event("30 08", "Holiday programming", "节假日编程", _COUNT, [*_OPERATION, Repeat(HOLIDAYS, 254)]),
    *_event("30 09", "Active combination programming", "有功组合方式编程", _COUNT, [*_OPERATION, COMBINATIONS[0]]),
    *_event("30 0A", "Reactive combination 1 programming", "无功组合方式1编程", _COUNT, [*_OPERATION, COMBINATIONS[1]]),
    *_event("30 0B", "Reactive combination 2 programming", "无功组合方式2编程", _COUNT, [*_OPERATION, COMBINATIONS[2]]),
    *_event("30 0C", "Settlement day programming", "结算日编程", _COUNT, [*_OPERATION, *SETTLEMENT_TIMES]),
    *_event("30 0D", "Meter cover opened", "开表盖", _COUNT, _COVER),
    *_event("30 0E", "Terminal cover opened", "开端钮盒", _COUNT, _COVER),
    *_event("30 0F", "Tariff price programming", "费率参数表编程", _COUNT, None),
    *_event("30 10", "Step table programming", "阶梯表编程", _COUNT, None),
    *_event("30 12", "Key update", "密钥更新", _COUNT, None),
    *_event("30 13", "Abnormal card insertion", "异常插卡", _COUNT, None),
    *_purchases("32", "energy", "电量", q.REMAINING_ENERGY),
    *_purchases("33", "money", "电费金额", q.REMAINING_MONEY),
    *_event("35 00", "Constant magnetic field", "恒定磁场干扰", _COUNT, [*_SPAN, *_totals_at_both_ends(ACTIVE)]),
    *_event("36 00", "Load switch malfunction", "负荷开关误动作", _COUNT, _LOAD_SWITCH),
    *_event("37 00", "Power supply anomaly", "电源异常", _COUNT, [*_SPAN, *energies(ACTIVE)]),
]
