"""A meter's seven status words: DL/T 645 04000501 to 04000507, which a terminal passes on in 376.1.

376.1 names fewer of the bits than 645 does, but the words are the meter's own, so both are read alike.
"""

from meterwire.layout import Bits, Name, bit, flag

SWITCH_DRIVE = bit("switch_drive", "External switch drive", "外置开关控制方式", 0, 1, {
    0: ("level", "电平"), 1: ("pulse", "脉冲"),
})  # fmt: skip
DEMAND_METHODS = {0: ("sliding", "滑差"), 1: ("block", "区间")}
RELAY_STATES = {0: ("closed", "通"), 1: ("open", "断")}
_SETS = {0: ("set 1", "第一套"), 1: ("set 2", "第二套")}
_SUPPLIES = {0: ("mains", "主电源"), 1: ("auxiliary", "辅助电源"), 2: ("battery", "电池供电")}
_PREPAYMENT = {0: ("none", "非预付费"), 1: ("by energy", "电量型预付费"), 2: ("by money", "电费型预付费")}

_GENERAL = [
    SWITCH_DRIVE,
    bit("demand_method", "Demand method", "需量积算方式", 1, 1, DEMAND_METHODS),
    flag("clock_battery_low", "Clock battery low", "时钟电池欠压", 2),
    flag("reading_battery_low", "Outage-reading battery low", "停电抄表电池欠压", 3),
    flag("active_reverse", "Active power reversed", "有功功率反向", 4),
    flag("reactive_reverse", "Reactive power reversed", "无功功率反向", 5),
]
_DIRECTIONS = [
    flag("active_reverse_a", "Active power reversed, phase A", "A相有功功率反向", 0),
    flag("active_reverse_b", "Active power reversed, phase B", "B相有功功率反向", 1),
    flag("active_reverse_c", "Active power reversed, phase C", "C相有功功率反向", 2),
    flag("reactive_reverse_a", "Reactive power reversed, phase A", "A相无功功率反向", 4),
    flag("reactive_reverse_b", "Reactive power reversed, phase B", "B相无功功率反向", 5),
    flag("reactive_reverse_c", "Reactive power reversed, phase C", "C相无功功率反向", 6),
]
_OPERATION = [
    bit("day_schedule_set", "Day schedules in use", "当前运行时段表", 0, 1, _SETS),
    bit("supply", "Power supply", "供电方式", 1, 2, _SUPPLIES),
    flag("programming_allowed", "Programming allowed", "编程允许", 3),
    bit("relay", "Relay", "继电器状态", 4, 1, RELAY_STATES),
    bit("season_set", "Season table in use", "当前运行时区表", 5, 1, _SETS),
    bit("relay_command", "Relay command", "继电器命令状态", 6, 1, RELAY_STATES),
    flag("trip_warning", "Trip warning", "预跳闸报警", 7),
    bit("prepayment", "Prepayment", "电表类型", 8, 2, _PREPAYMENT),
    bit("price_set", "Tariff prices in use", "当前运行分时费率", 10, 1, _SETS),
    bit("step_set", "Price steps in use", "当前阶梯电价", 11, 1, _SETS),
]
PHASE_FAULTS = [
    flag("voltage_loss", "Voltage loss", "失压", 0),
    flag("undervoltage", "Undervoltage", "欠压", 1),
    flag("overvoltage", "Overvoltage", "过压", 2),
    flag("current_loss", "Current loss", "失流", 3),
    flag("overcurrent", "Overcurrent", "过流", 4),
    flag("overload", "Overload", "过载", 5),
    flag("reverse_flow", "Reverse power flow", "潮流反向", 6),
    flag("phase_failure", "Phase failure", "断相", 7),
    flag("current_interruption", "Current interruption", "断流", 8),
]
COMMON_FAULTS = [
    flag("voltage_sequence_reversed", "Reversed voltage sequence", "电压逆相序", 0),
    flag("current_sequence_reversed", "Reversed current sequence", "电流逆相序", 1),
    flag("voltage_unbalance", "Voltage unbalance", "电压不平衡", 2),
    flag("current_unbalance", "Current unbalance", "电流不平衡", 3),
    flag("auxiliary_supply_loss", "Auxiliary supply loss", "辅助电源失电", 4),
    flag("power_failure", "Power failure", "掉电", 5),
    flag("demand_over_limit", "Demand over limit", "需量超限", 6),
    flag("low_power_factor", "Total power factor below limit", "总功率因数超下限", 7),
    flag("severe_current_unbalance", "Severe current unbalance", "电流严重不平衡", 8),
]

_WORDS = [
    ("general", "总体状态", _GENERAL),
    ("power directions", "功率方向", _DIRECTIONS),
    ("operation", "操作类", _OPERATION),
    ("faults of phase A", "A相故障状态", PHASE_FAULTS),
    ("faults of phase B", "B相故障状态", PHASE_FAULTS),
    ("faults of phase C", "C相故障状态", PHASE_FAULTS),
    ("faults of all phases", "合相故障状态", COMMON_FAULTS),
]

STATUS_WORDS = [
    Bits(2, fields, Name(f"status_word_{number}", f"Status word {number} ({en})", f"电表运行状态字{number}（{zh}）"))
    for number, (en, zh, fields) in enumerate(_WORDS, 1)
]
"""Words 1 to 7."""
