"""What a meter tells of itself: counts of its operations, its status words and its prepayment account."""

from meterwire.layout import Bitmap, Bits, Body, Editions, Field, Int, Name, Ref, field
from meterwire.protocols.gdw3761.common import count_in
from meterwire.protocols.gdw3761.data.energy import TARIFF_COUNT, TARIFFS
from meterwire.protocols.gdw3761.data.timing import TERMINAL_READ_AT
from meterwire.protocols.gdw3761.formats import A1, A8, A10, A11, A14, A15, A17, A27, U16
from meterwire.protocols.meter_status import STATUS_WORDS
from meterwire.protocols.quantities import (
    OVERDRAWN_ENERGY,
    REMAINING_ENERGY,
    REMAINING_MONEY,
    by_tariff,
    measured,
    phases,
)

_PHASE_FAILURE_COUNT = Name("phase_failure_count", "Phase failures", "断相次数")

PHASE_FAILURE: Body = [  # table 148
    TERMINAL_READ_AT,
    Editions({2009: phases(_PHASE_FAILURE_COUNT, A8, total=True)}, phases(_PHASE_FAILURE_COUNT, A10, total=True)),
    *phases(Name("phase_failure_time", "Time of phase failure", "断相累计时间", "min"), A10, total=True),
    *phases(Name("phase_failure_started_at", "Last phase failure began", "最近断相起始时刻"), A17, total=True),
    *phases(Name("phase_failure_ended_at", "Last phase failure ended", "最近断相结束时刻"), A17, total=True),
]

METER_CLOCK = field("meter_clock", "Meter's clock", "电能表日历时钟", A1)
_PROGRAMMING_COUNT = Name("programming_count", "Times programmed", "编程次数")
_PROGRAMMED_AT = Name("programmed_at", "Last programmed", "最近一次编程时间")
_CLOCK_SET_COUNT = Name("clock_set_count", "Times the clock was set", "校时次数")
_CLOCK_SET_AT = Name("clock_set_at", "Clock last set", "最近一次校时时间")
CLOCK_BEFORE = field("clock_before", "Clock before it was set", "校时前时间", A1)
CLOCK_AFTER = field("clock_after", "Clock after it was set", "校时后时间", A1)

OPERATIONS: Body = [  # table 149
    TERMINAL_READ_AT,
    METER_CLOCK,
    field("battery_time", "Time on battery", "电池工作时间", A27, "min"),
    _PROGRAMMING_COUNT(A10),
    _PROGRAMMED_AT(A1),
    field("meter_clear_count", "Times the meter was cleared", "电表清零次数", A10),
    field("meter_cleared_at", "Meter last cleared", "最近一次电表清零时间", A1),
    field("demand_clear_count", "Times the demand was cleared", "需量清零次数", A10),
    field("demand_cleared_at", "Demand last cleared", "最近一次需量清零时间", A1),
    field("event_clear_count", "Times the events were cleared", "事件清零次数", A10),
    field("events_cleared_at", "Events last cleared", "最近一次事件清零时间", A1),
    _CLOCK_SET_COUNT(A10),
    _CLOCK_SET_AT(A1),
]


def _changes(word: Bits) -> Field:
    """The numbers of the bits that changed, so that a change of a reserved bit shows too."""
    assert word.name
    key, en, zh = word.name[:3]
    words = {part.low + at: (part.name.en, part.name.zh) for part in word.fields for at in range(part.width)}
    return field(f"{key}_changes", f"{en}: changed bits", f"{zh}变位标志", Bitmap(2, first=0, choices=words))


STATUS: Body = [*map(_changes, STATUS_WORDS), *STATUS_WORDS]  # tables 150 and 386

_SWITCHED_ON_AT = Name("switched_on_at", "Last switched on", "最近一次合闸时间")
_SWITCHED_OFF_AT = Name("switched_off_at", "Last switched off", "最近一次跳闸时间")

SWITCHING: Body = [  # table 209
    TERMINAL_READ_AT,
    field(
        "supply_state", "Supply", "通断电状态", Int(1, choices={0x00: ("off", "断电"), 0x11: ("on", "通电")}, hex=True)
    ),
    Editions({2009: [_SWITCHED_ON_AT(A15), _SWITCHED_OFF_AT(A15)]}, [_SWITCHED_ON_AT(A1), _SWITCHED_OFF_AT(A1)]),
]

_COVER_COUNT = Name("terminal_cover_count", "Times the terminal cover was opened", "尾盖打开次数")
_COVER_OPENED_AT = Name("terminal_cover_opened_at", "Terminal cover last opened", "最近一次尾盖打开时间")

OPENINGS: Body = [  # table 211
    TERMINAL_READ_AT,
    Editions(
        {2009: [_PROGRAMMING_COUNT(A8), _PROGRAMMED_AT(A15), _COVER_COUNT(A8), _COVER_OPENED_AT(A15)]},
        [_PROGRAMMING_COUNT(A10), _PROGRAMMED_AT(A1), _COVER_COUNT(A10), _COVER_OPENED_AT(A1)],
    ),
]

_SCHEDULE_COUNT = Name("schedule_change_count", "Times the tariff schedule was changed", "时段表编程次数")
_SCHEDULE_CHANGED_AT = Name("schedule_changed_at", "Tariff schedule last changed", "最近一次时段表编程时间")

PARAMETER_CHANGES: Body = [  # table 212
    TERMINAL_READ_AT,
    Editions(
        {2009: [_CLOCK_SET_COUNT(A8), _CLOCK_SET_AT(A15), _SCHEDULE_COUNT(A8), _SCHEDULE_CHANGED_AT(A15)]},
        [_CLOCK_SET_COUNT(A10), CLOCK_BEFORE, CLOCK_AFTER, _SCHEDULE_COUNT(A10), _SCHEDULE_CHANGED_AT(A1)],
    ),
]

_FAULT_ENERGY = measured("fault_energy", "Energy during faults", "故障电量", "kWh")

PREPAYMENT: Body = [  # table 213
    TERMINAL_READ_AT,
    field("purchase_count", "Purchases", "购电次数", A8),
    REMAINING_MONEY(A14),
    measured("purchased_money", "Money paid in all", "累计购电金额", "yuan")(A14),
    REMAINING_ENERGY(A11),
    OVERDRAWN_ENERGY(A11),
    measured("purchased_energy", "Energy bought in all", "累计购电量", "kWh")(A11),
    field("credit_limit_energy", "Credit limit", "赊欠门限电量", A11, "kWh"),
    field("alarm_energy", "Alarm threshold", "报警电量", A11, "kWh"),
    _FAULT_ENERGY(A11),
]


def _settlement(tariffs: Ref) -> Body:
    return [
        by_tariff(measured("settled_energy", "Settled active energy", "已结有功电能", "kWh"), A14, tariffs),
        by_tariff(measured("unsettled_energy", "Unsettled active energy", "未结有功电能", "kWh"), A14, tariffs),
    ]


_SETTLEMENT: Body = [TARIFF_COUNT, *_settlement(TARIFFS)]
_SETTLEMENT_2009: Body = [TARIFF_COUNT.name(U16), *_settlement(count_in("tariff_count", 0xEEEE))]
SETTLEMENT: Body = [TERMINAL_READ_AT, Editions({2009: _SETTLEMENT_2009}, _SETTLEMENT)]  # table 214
MONTH_SETTLEMENT: Body = [TERMINAL_READ_AT, *_SETTLEMENT, _FAULT_ENERGY(A14)]  # table 344
