"""AFN 0C: class 1 data (5.12). A request has no data. Each row is Fn, then the clause under 5.12.2.4."""

from meterwire.layout import Body, Field, Group, Item
from meterwire.protocols.gdw3761 import Chapter
from meterwire.protocols.gdw3761.common import DC_PORT, MEASURING_POINT, SUM_GROUP
from meterwire.protocols.gdw3761.data import electrical, energy, harmonics, meter, terminal
from meterwire.protocols.gdw3761.data.electrical import DC_ANALOGUE, GROUP_REACTIVE_POWER
from meterwire.protocols.gdw3761.data.energy import (
    CREDIT,
    GROUP_ACTIVE_CONSUMPTION,
    GROUP_REACTIVE_CONSUMPTION,
    consumption,
    consumption_point,
    demand,
    group_consumption,
    register_point,
    registers,
)
from meterwire.protocols.gdw3761.data.items import Point, new
from meterwire.protocols.gdw3761.data.timing import HOUR_POINTS, TD_H, TERMINAL_READ_AT, series
from meterwire.protocols.gdw3761.formats import A1, A2, A3, A5_RATIO, A7, A9, A25
from meterwire.protocols.gdw3761.frame import EVENT_COUNTERS
from meterwire.protocols.quantities import (
    ACTIVE_POWER,
    CLOCK,
    CURRENT,
    GROUP_ACTIVE_POWER,
    POWER_FACTOR,
    REACTIVE_POWER,
    VOLTAGE,
    ZERO_SEQUENCE_CURRENT,
    measured,
    of_phase,
    total_only,
)


def _item(clause: int, en: str, zh: str, up: Body, period: str, point: Point = MEASURING_POINT) -> Item:
    return Item(en, zh, (), up, f"5.12.2.4.{clause}", period, point)


def _terminal(clause: int, en: str, zh: str, up: Body) -> Item:
    return _item(clause, en, zh, up, "present", None)


def _present(clause: int, en: str, zh: str, up: Body, point: Point = MEASURING_POINT) -> Item:
    return _item(clause, en, zh, up, "present", point)


def _today(clause: int, en: str, zh: str, up: Body, point: Point = MEASURING_POINT) -> Item:
    return _item(clause, f"{en}, today", f"当日{zh}", up, "today", point)


def _this_month(clause: int, en: str, zh: str, up: Body, point: Point = MEASURING_POINT) -> Item:
    return _item(clause, f"{en}, this month", f"当月{zh}", up, "this-month", point)


def _settled(clause: int, en: str, zh: str, up: Body) -> Item:
    return _item(clause, f"{en}, last settlement day", f"上月（上一结算日）{zh}", up, "settlement-1")


def _hourly(clause: int, en: str, zh: str, value: Field | Group, point: Point = MEASURING_POINT) -> Item:
    return _item(clause, f"{en}, hourly freeze", f"小时冻结{zh}", [*TD_H, series(value, HOUR_POINTS)], "hour", point)


_POWER_AFTER_REDUCTION = measured(
    "power_after_reduction", "Group power after reduction", "控后总加有功功率冻结值", "kW"
)

# fmt: off
FUNCTIONS: Chapter = {
    2: _terminal(1, "Terminal clock", "终端日历时钟", [CLOCK(A1)]),
    3: _terminal(2, "Parameters held", "终端参数状态", terminal.PARAMETERS_PRESENT),
    4: _terminal(3, "Uplink state", "终端上行通信状态", terminal.UPLINK_STATE),
    5: _terminal(4, "Control settings", "终端控制设置状态", terminal.CONTROL_SETTINGS),
    6: _terminal(5, "Control state", "终端当前控制状态", terminal.CONTROL_STATE),
    7: _terminal(6, "Event counters", "终端事件计数器当前值", EVENT_COUNTERS),
    8: _terminal(7, "Event flags", "终端事件标志状态", terminal.EVENT_FLAGS),
    9: _terminal(8, "Status inputs", "终端状态量及变位标志", [terminal.INPUTS_CLOSED, terminal.INPUTS_CHANGED]),
    10: _terminal(9, "Traffic today and this month", "终端与主站当日、月通信流量",
                  [terminal.DAY_TRAFFIC, terminal.MONTH_TRAFFIC]),
    11: _terminal(10, "Meter reading state", "终端集中抄表状态信息", terminal.READING_STATE),
    12: new(_terminal(11, "Wiring of control outputs", "控制输出回路开关接入状态量及变位标志",
                      [terminal.CONTACTS_WIRED, terminal.CONTACTS_CHANGED])),
    13: new(_terminal(12, "Meters found", "搜索到的电表信息", terminal.METERS_FOUND)),
    14: new(_terminal(13, "File segments not received", "文件传输未收到数据段", terminal.MISSING_SEGMENTS)),

    17: _present(14, "Group active power", "当前总加有功功率", [GROUP_ACTIVE_POWER(A2)], SUM_GROUP),
    18: _present(15, "Group reactive power", "当前总加无功功率", [GROUP_REACTIVE_POWER(A2)], SUM_GROUP),
    19: _today(16, "Group active consumption", "总加有功电能量",
               group_consumption(GROUP_ACTIVE_CONSUMPTION), SUM_GROUP),
    20: _today(17, "Group reactive consumption", "总加无功电能量",
               group_consumption(GROUP_REACTIVE_CONSUMPTION), SUM_GROUP),
    21: _this_month(18, "Group active consumption", "总加有功电能量",
                    group_consumption(GROUP_ACTIVE_CONSUMPTION), SUM_GROUP),
    22: _this_month(19, "Group reactive consumption", "总加无功电能量",
                    group_consumption(GROUP_REACTIVE_CONSUMPTION), SUM_GROUP),
    23: _present(20, "Energy or money left", "终端当前剩余电量（费）", [CREDIT(A3)], SUM_GROUP),
    24: _present(21, "Group power after reduction control", "当前功率下浮控控后总加有功功率冻结值",
                 [_POWER_AFTER_REDUCTION(A2)], SUM_GROUP),

    25: _present(22, "Power, power factor, voltage and current",
                 "当前三相及总有/无功功率、功率因数，三相电压、电流、零序电流、视在功率", electrical.INSTANT_VALUES),
    26: _present(23, "Phase failures", "A、B、C三相断相统计数据及最近一次断相记录", meter.PHASE_FAILURE),
    27: _present(24, "Meter clock and operations", "电能表日历时钟、编程次数及其最近一次操作时间", meter.OPERATIONS),
    28: _present(25, "Meter status words", "电表运行状态字及其变位标志", [TERMINAL_READ_AT, *meter.STATUS]),
    29: _present(26, "Copper and iron losses", "当前铜损、铁损有功总电能示值", [TERMINAL_READ_AT, *energy.LOSSES]),
    30: _settled(27, "Copper and iron losses", "铜损、铁损有功总电能示值", [TERMINAL_READ_AT, *energy.LOSSES]),
    31: _present(28, "Energy by phase", "当前A、B、C三相正/反向有功电能示值、组合无功1/2电能示值",
                 energy.ALL_PHASE_REGISTERS),
    32: _settled(29, "Energy by phase", "A、B、C三相正/反向有功电能示值、组合无功1/2电能示值",
                 energy.ALL_PHASE_REGISTERS),

    33: _present(30, "Forward active and reactive energy", "当前正向有/无功电能示值、一/四象限无功电能示值",
                 energy.FORWARD_REGISTERS),
    34: _present(31, "Reverse active and reactive energy", "当前反向有/无功电能示值、二/三象限无功电能示值",
                 energy.REVERSE_REGISTERS),
    35: _this_month(32, "Forward maximum demands", "正向有/无功最大需量及发生时间", energy.FORWARD_DEMANDS),
    36: _this_month(33, "Reverse maximum demands", "反向有/无功最大需量及发生时间", energy.REVERSE_DEMANDS),
    37: _settled(34, "Forward active and reactive energy", "正向有/无功电能示值、一/四象限无功电能示值",
                 energy.FORWARD_REGISTERS),
    38: _settled(35, "Reverse active and reactive energy", "反向有/无功电能示值、二/三象限无功电能示值",
                 energy.REVERSE_REGISTERS),
    39: _settled(36, "Forward maximum demands", "正向有/无功最大需量及发生时间", energy.FORWARD_DEMANDS),
    40: _settled(37, "Reverse maximum demands", "反向有/无功最大需量及发生时间", energy.REVERSE_DEMANDS),

    41: _today(38, "Forward active consumption", "正向有功电能量", consumption("forward_active")),
    42: _today(39, "Forward reactive consumption", "正向无功电能量", consumption("forward_reactive")),
    43: _today(40, "Reverse active consumption", "反向有功电能量", consumption("reverse_active")),
    44: _today(41, "Reverse reactive consumption", "反向无功电能量", consumption("reverse_reactive")),
    45: _this_month(42, "Forward active consumption", "正向有功电能量", consumption("forward_active")),
    46: _this_month(43, "Forward reactive consumption", "正向无功电能量", consumption("forward_reactive")),
    47: _this_month(44, "Reverse active consumption", "反向有功电能量", consumption("reverse_active")),
    48: _this_month(45, "Reverse reactive consumption", "反向无功电能量", consumption("reverse_reactive")),

    49: _present(46, "Voltage and current angles", "当前电压、电流相位角",
                 [*electrical.VOLTAGE_ANGLES, *electrical.CURRENT_ANGLES]),
    57: _present(47, "Harmonic voltages and currents", "当前A、B、C三相电压、电流2～N次谐波有效值", harmonics.VALUES),
    58: _present(48, "Harmonic ratios", "当前A、B、C三相电压、电流2～N次谐波含有率", harmonics.RATIOS),
    65: _present(49, "Capacitor state", "当前电容器投切状态", terminal.CAPACITOR_STATE),
    66: _present(50, "Capacitor use", "当前电容器累计补偿投入时间和次数", terminal.CAPACITOR_USE),
    67: _present(51, "Compensation today and this month", "当日、当月电容器累计补偿的无功电能量",
                 terminal.COMPENSATION),
    73: _present(52, "DC analogue value", "直流模拟量当前数据", [DC_ANALOGUE(A2)], DC_PORT),

    81: _hourly(53, "Group active power", "总加有功功率", GROUP_ACTIVE_POWER(A2), SUM_GROUP),
    82: _hourly(54, "Group reactive power", "总加无功功率", GROUP_REACTIVE_POWER(A2), SUM_GROUP),
    83: _hourly(55, "Group active consumption", "总加有功总电能量",
                total_only(GROUP_ACTIVE_CONSUMPTION, A3), SUM_GROUP),
    84: _hourly(56, "Group reactive consumption", "总加无功总电能量",
                total_only(GROUP_REACTIVE_CONSUMPTION, A3), SUM_GROUP),
    89: _hourly(57, "Active power", "有功功率", ACTIVE_POWER(A9)),
    90: _hourly(58, "Phase A active power", "A相有功功率", of_phase(ACTIVE_POWER, "A")(A9)),
    91: _hourly(59, "Phase B active power", "B相有功功率", of_phase(ACTIVE_POWER, "B")(A9)),
    92: _hourly(60, "Phase C active power", "C相有功功率", of_phase(ACTIVE_POWER, "C")(A9)),
    93: _hourly(61, "Reactive power", "无功功率", REACTIVE_POWER(A9)),
    94: _hourly(62, "Phase A reactive power", "A相无功功率", of_phase(REACTIVE_POWER, "A")(A9)),
    95: _hourly(63, "Phase B reactive power", "B相无功功率", of_phase(REACTIVE_POWER, "B")(A9)),
    96: _hourly(64, "Phase C reactive power", "C相无功功率", of_phase(REACTIVE_POWER, "C")(A9)),
    97: _hourly(65, "Phase A voltage", "A相电压", of_phase(VOLTAGE, "A")(A7)),
    98: _hourly(66, "Phase B voltage", "B相电压", of_phase(VOLTAGE, "B")(A7)),
    99: _hourly(67, "Phase C voltage", "C相电压", of_phase(VOLTAGE, "C")(A7)),
    100: _hourly(68, "Phase A current", "A相电流", of_phase(CURRENT, "A")(A25)),
    101: _hourly(69, "Phase B current", "B相电流", of_phase(CURRENT, "B")(A25)),
    102: _hourly(70, "Phase C current", "C相电流", of_phase(CURRENT, "C")(A25)),
    103: _hourly(71, "Zero-sequence current", "零序电流", ZERO_SEQUENCE_CURRENT(A25)),
    105: _hourly(72, "Forward active consumption", "正向有功总电能量", consumption_point("forward_active")),
    106: _hourly(73, "Forward reactive consumption", "正向无功总电能量", consumption_point("forward_reactive")),
    107: _hourly(74, "Reverse active consumption", "反向有功总电能量", consumption_point("reverse_active")),
    108: _hourly(75, "Reverse reactive consumption", "反向无功总电能量", consumption_point("reverse_reactive")),
    109: _hourly(76, "Forward active energy", "正向有功总电能示值", register_point("forward_active")),
    110: _hourly(77, "Forward reactive energy", "正向无功总电能示值", register_point("forward_reactive")),
    111: _hourly(78, "Reverse active energy", "反向有功总电能示值", register_point("reverse_active")),
    112: _hourly(79, "Reverse reactive energy", "反向无功总电能示值", register_point("reverse_reactive")),
    113: _hourly(80, "Power factor", "总功率因数", POWER_FACTOR(A5_RATIO)),
    114: _hourly(81, "Phase A power factor", "A相功率因数", of_phase(POWER_FACTOR, "A")(A5_RATIO)),
    115: _hourly(82, "Phase B power factor", "B相功率因数", of_phase(POWER_FACTOR, "B")(A5_RATIO)),
    116: _hourly(83, "Phase C power factor", "C相功率因数", of_phase(POWER_FACTOR, "C")(A5_RATIO)),
    121: _hourly(84, "DC analogue value", "直流模拟量", DC_ANALOGUE(A2), DC_PORT),

    129: _present(85, "Forward active energy", "当前正向有功电能示值", registers("forward_active")),
    130: _present(86, "Forward reactive energy", "当前正向无功（组合无功1）电能示值", registers("forward_reactive")),
    131: _present(87, "Reverse active energy", "当前反向有功电能示值", registers("reverse_active")),
    132: _present(88, "Reverse reactive energy", "当前反向无功（组合无功2）电能示值", registers("reverse_reactive")),
    133: _present(89, "Quadrant I reactive energy", "当前一象限无功电能示值", registers("q1_reactive")),
    134: _present(90, "Quadrant II reactive energy", "当前二象限无功电能示值", registers("q2_reactive")),
    135: _present(91, "Quadrant III reactive energy", "当前三象限无功电能示值", registers("q3_reactive")),
    136: _present(92, "Quadrant IV reactive energy", "当前四象限无功电能示值", registers("q4_reactive")),
    137: _settled(93, "Forward active energy", "正向有功电能示值", registers("forward_active")),
    138: _settled(94, "Forward reactive energy", "正向无功（组合无功1）电能示值", registers("forward_reactive")),
    139: _settled(95, "Reverse active energy", "反向有功电能示值", registers("reverse_active")),
    140: _settled(96, "Reverse reactive energy", "反向无功（组合无功2）电能示值", registers("reverse_reactive")),
    141: _settled(97, "Quadrant I reactive energy", "一象限无功电能示值", registers("q1_reactive")),
    142: _settled(98, "Quadrant II reactive energy", "二象限无功电能示值", registers("q2_reactive")),
    143: _settled(99, "Quadrant III reactive energy", "三象限无功电能示值", registers("q3_reactive")),
    144: _settled(100, "Quadrant IV reactive energy", "四象限无功电能示值", registers("q4_reactive")),

    145: _this_month(101, "Forward active maximum demand", "正向有功最大需量及发生时间", demand("forward_active")),
    146: _this_month(102, "Forward reactive maximum demand", "正向无功最大需量及发生时间", demand("forward_reactive")),
    147: _this_month(103, "Reverse active maximum demand", "反向有功最大需量及发生时间", demand("reverse_active")),
    148: _this_month(104, "Reverse reactive maximum demand", "反向无功最大需量及发生时间", demand("reverse_reactive")),
    149: _settled(105, "Forward active maximum demand", "正向有功最大需量及发生时间", demand("forward_active")),
    150: _settled(106, "Forward reactive maximum demand", "正向无功最大需量及发生时间", demand("forward_reactive")),
    151: _settled(107, "Reverse active maximum demand", "反向有功最大需量及发生时间", demand("reverse_active")),
    152: _settled(108, "Reverse reactive maximum demand", "反向无功最大需量及发生时间", demand("reverse_reactive")),

    **{152 + n: _item(108 + n, *energy.season(n), "freeze") for n in range(1, 9)},

    161: _present(117, "Remote switching of the meter", "电能表远程控制通断电状态及记录", meter.SWITCHING),
    162: new(_present(118, "Meter clock", "电能表日历时钟", [TERMINAL_READ_AT, meter.METER_CLOCK])),
    165: _present(119, "Meter programming and cover openings", "电能表开关操作次数及时间", meter.OPENINGS),
    166: _present(120, "Meter parameter changes", "电能表参数修改次数及时间", meter.PARAMETER_CHANGES),
    167: _present(121, "Meter prepayment", "电能表购、用电信息", meter.PREPAYMENT),
    168: _present(122, "Meter settlement", "电能表结算信息", meter.SETTLEMENT),
    169: _present(123, "Relay routes to the meter", "集中抄表中继路由信息", terminal.ROUTES),
    170: _present(124, "Reading record of the meter", "集中抄表电表抄读信息", terminal.READING_RECORD),
    177: new(_present(125, "Combined active energy", "当前组合有功电能示值", registers("combined_active"))),
    178: new(_settled(126, "Combined active energy", "组合有功电能示值", registers("combined_active"))),
}
# fmt: on
