"""AFN 0D: class 2 data (5.13). A request is the time tag alone. Each row is Fn, then the clause under 5.13.2.4."""

from meterwire.layout import Body, Field, Group, Item
from meterwire.protocols.gdw3761 import Chapter
from meterwire.protocols.gdw3761.common import DC_PORT, MEASURING_POINT, SUM_GROUP
from meterwire.protocols.gdw3761.data import electrical, energy, harmonics, meter, statistics, terminal
from meterwire.protocols.gdw3761.data.electrical import DC_ANALOGUE, GROUP_REACTIVE_POWER
from meterwire.protocols.gdw3761.data.energy import (
    GROUP_ACTIVE_CONSUMPTION,
    GROUP_REACTIVE_CONSUMPTION,
    consumption,
    consumption_point,
    demand,
    group_consumption,
    phase_registers,
    register_point,
    registers,
)
from meterwire.protocols.gdw3761.data.items import Point, new
from meterwire.protocols.gdw3761.data.timing import CURVE_POINTS, TD_C, TD_D, TD_M, TD_READING_DAY, sample, series
from meterwire.protocols.gdw3761.formats import A2, A3, A5_RATIO, A7, A9, A17, A18, A25
from meterwire.protocols.quantities import (
    ACTIVE_POWER,
    CURRENT,
    GROUP_ACTIVE_POWER,
    POWER_FACTOR,
    REACTIVE_POWER,
    VOLTAGE,
    ZERO_SEQUENCE_CURRENT,
    of_phase,
    total_only,
)


def _item(clause: int, en: str, zh: str, tag: Body, up: Body, period: str, point: Point) -> Item:
    return Item(en, zh, tag, [*tag, *up], f"5.13.2.4.{clause}", period, point)


def _day(clause: int, en: str, zh: str, up: Body, point: Point = MEASURING_POINT) -> Item:
    return _item(clause, f"{en}, daily freeze", f"日冻结{zh}", TD_D, up, "day", point)


def _reading_day(clause: int, en: str, zh: str, up: Body) -> Item:
    en, zh = f"{en}, reading-day freeze", f"抄表日冻结{zh}"
    return _item(clause, en, zh, TD_READING_DAY, up, "reading-day", MEASURING_POINT)


def _month(clause: int, en: str, zh: str, up: Body, point: Point = MEASURING_POINT) -> Item:
    return _item(clause, f"{en}, monthly freeze", f"月冻结{zh}", TD_M, up, "month", point)


def _curve(clause: int, en: str, zh: str, value: Field | Group, point: Point = MEASURING_POINT) -> Item:
    zh = f"测量点{zh}曲线" if point == MEASURING_POINT else f"{zh}曲线"
    return _item(clause, f"{en} curve", zh, TD_C, [series(value, CURVE_POINTS)], "curve", point)


_FORWARD_REGISTERS = (
    "Forward active and reactive energy",
    "正向有/无功电能示值、一/四象限无功电能示值",
    energy.FORWARD_REGISTERS,
)
_REVERSE_REGISTERS = (
    "Reverse active and reactive energy",
    "反向有/无功电能示值、二/三象限无功电能示值",
    energy.REVERSE_REGISTERS,
)

# fmt: off
FUNCTIONS: Chapter = {
    1: _day(1, *_FORWARD_REGISTERS),
    2: _day(2, *_REVERSE_REGISTERS),
    3: _day(3, "Forward maximum demands", "正向有/无功最大需量及发生时间", energy.FORWARD_DEMANDS),
    4: _day(4, "Reverse maximum demands", "反向有/无功最大需量及发生时间", energy.REVERSE_DEMANDS),
    5: _day(5, "Forward active consumption", "正向有功电能量", consumption("forward_active")),
    6: _day(6, "Forward reactive consumption", "正向无功电能量", consumption("forward_reactive")),
    7: _day(7, "Reverse active consumption", "反向有功电能量", consumption("reverse_active")),
    8: _day(8, "Reverse reactive consumption", "反向无功电能量", consumption("reverse_reactive")),

    9: _reading_day(9, *_FORWARD_REGISTERS),
    10: _reading_day(10, *_REVERSE_REGISTERS),
    11: _reading_day(11, "Forward maximum demands", "电能表正向有/无功最大需量及发生时间", energy.FORWARD_DEMANDS),
    12: _reading_day(12, "Reverse maximum demands", "电能表反向有/无功最大需量及发生时间", energy.REVERSE_DEMANDS),

    17: _month(13, *_FORWARD_REGISTERS),
    18: _month(14, *_REVERSE_REGISTERS),
    19: _month(15, "Forward maximum demands", "电能表正向有/无功最大需量及发生时间", energy.FORWARD_DEMANDS),
    20: _month(16, "Reverse maximum demands", "电能表反向有/无功最大需量及发生时间", energy.REVERSE_DEMANDS),
    21: _month(17, "Forward active consumption", "正向有功电能量", consumption("forward_active")),
    22: _month(18, "Forward reactive consumption", "正向无功电能量", consumption("forward_reactive")),
    23: _month(19, "Reverse active consumption", "反向有功电能量", consumption("reverse_active")),
    24: _month(20, "Reverse reactive consumption", "反向无功电能量", consumption("reverse_reactive")),

    25: _day(21, "Active power statistics", "日总及分相最大有功功率及发生时间、有功功率为零时间", statistics.POWER),
    26: _day(22, "Maximum demand by phase", "日总及分相最大需量及发生时间", statistics.DEMAND),
    27: _day(23, "Voltage statistics", "日电压统计数据", statistics.VOLTAGES),
    28: _day(24, "Unbalance statistics", "日不平衡度越限累计时间", statistics.unbalance(A18)),
    29: _day(25, "Current statistics", "日电流越限数据", statistics.CURRENTS),
    30: _day(26, "Apparent power above limits", "日视在功率越限累计时间", statistics.APPARENT_OVERLOAD),
    31: _day(27, "Load rate", "日负载率统计", statistics.load_rate(A18)),
    32: _day(28, "Phase failures", "电能表断相数据", meter.PHASE_FAILURE),

    33: _month(29, "Active power statistics", "月总及分相最大有功功率及发生时间、有功功率为零时间", statistics.POWER),
    34: _month(30, "Maximum demand by phase", "月总及分相有功最大需量及发生时间", statistics.DEMAND),
    35: _month(31, "Voltage statistics", "月电压统计数据", statistics.VOLTAGES),
    36: _month(32, "Unbalance statistics", "月不平衡度越限累计时间", statistics.unbalance(A17)),
    37: _month(33, "Current statistics", "月电流越限数据", statistics.CURRENTS),
    38: _month(34, "Apparent power above limits", "月视在功率越限累计时间", statistics.APPARENT_OVERLOAD),
    39: _month(35, "Load rate", "月负载率统计", statistics.load_rate(A17)),

    41: _day(36, "Capacitor use", "电容器累计投入时间和次数", terminal.CAPACITOR_USE),
    42: _day(37, "Compensation in the day and month", "日、月电容器累计补偿的无功电能量", terminal.COMPENSATION),
    43: _day(38, "Time in power factor bands", "日功率因数区段累计时间", statistics.POWER_FACTOR_BANDS),
    44: _month(39, "Time in power factor bands", "月功率因数区段累计时间", statistics.POWER_FACTOR_BANDS),
    45: _day(40, "Copper and iron losses", "铜损、铁损有功电能示值", energy.LOSSES),
    46: _month(41, "Copper and iron losses", "铜损、铁损有功电能示值", energy.LOSSES),

    49: _day(42, "Terminal uptime and resets", "终端日供电时间、日复位累计次数", statistics.UPTIME, None),
    50: _day(43, "Trips", "终端日控制统计数据", statistics.TRIPS, None),
    51: _month(44, "Terminal uptime and resets", "终端月供电时间、月复位累计次数", statistics.UPTIME, None),
    52: _month(45, "Trips", "终端月控制统计数据", statistics.TRIPS, None),
    53: _day(46, "Traffic with the master", "终端与主站日通信流量", [terminal.DAY_TRAFFIC], None),
    54: _month(47, "Traffic with the master", "终端与主站月通信流量", [terminal.MONTH_TRAFFIC], None),

    57: _day(48, "Group active power statistics", "总加组日最大、最小有功功率及其发生时间，有功功率为零日累计时间",
             statistics.GROUP_POWER, SUM_GROUP),
    58: _day(49, "Group active consumption", "总加组日累计有功电能量",
             group_consumption(GROUP_ACTIVE_CONSUMPTION), SUM_GROUP),
    59: _day(50, "Group reactive consumption", "总加组日累计无功电能量",
             group_consumption(GROUP_REACTIVE_CONSUMPTION), SUM_GROUP),
    60: _month(51, "Group active power statistics", "总加组月最大、最小有功功率及其发生时间，有功功率为零累计时间",
               statistics.GROUP_POWER, SUM_GROUP),
    61: _month(52, "Group active consumption", "总加组月有功电能量",
               group_consumption(GROUP_ACTIVE_CONSUMPTION), SUM_GROUP),
    62: _month(53, "Group reactive consumption", "总加组月无功电能量",
               group_consumption(GROUP_REACTIVE_CONSUMPTION), SUM_GROUP),
    65: _month(54, "Group above its power limit", "总加组超功率定值的月累计时间及月累计电能量",
               statistics.OVER_POWER_LIMIT, SUM_GROUP),
    66: _month(55, "Group above its energy limit", "总加组超月电能量定值的月累计时间及月累计电能量",
               statistics.OVER_ENERGY_LIMIT, SUM_GROUP),

    73: _curve(56, "Group active power", "总加组有功功率", GROUP_ACTIVE_POWER(A2), SUM_GROUP),
    74: _curve(57, "Group reactive power", "总加组无功功率", GROUP_REACTIVE_POWER(A2), SUM_GROUP),
    75: _curve(58, "Group active consumption", "总加组有功电能量", total_only(GROUP_ACTIVE_CONSUMPTION, A3), SUM_GROUP),
    76: _curve(59, "Group reactive consumption", "总加组无功电能量",
               total_only(GROUP_REACTIVE_CONSUMPTION, A3), SUM_GROUP),
    81: _curve(60, "Active power", "有功功率", ACTIVE_POWER(A9)),
    82: _curve(61, "Phase A active power", "A相有功功率", of_phase(ACTIVE_POWER, "A")(A9)),
    83: _curve(62, "Phase B active power", "B相有功功率", of_phase(ACTIVE_POWER, "B")(A9)),
    84: _curve(63, "Phase C active power", "C相有功功率", of_phase(ACTIVE_POWER, "C")(A9)),
    85: _curve(64, "Reactive power", "无功功率", REACTIVE_POWER(A9)),
    86: _curve(65, "Phase A reactive power", "A相无功功率", of_phase(REACTIVE_POWER, "A")(A9)),
    87: _curve(66, "Phase B reactive power", "B相无功功率", of_phase(REACTIVE_POWER, "B")(A9)),
    88: _curve(67, "Phase C reactive power", "C相无功功率", of_phase(REACTIVE_POWER, "C")(A9)),
    89: _curve(68, "Phase A voltage", "A相电压", of_phase(VOLTAGE, "A")(A7)),
    90: _curve(69, "Phase B voltage", "B相电压", of_phase(VOLTAGE, "B")(A7)),
    91: _curve(70, "Phase C voltage", "C相电压", of_phase(VOLTAGE, "C")(A7)),
    92: _curve(71, "Phase A current", "A相电流", of_phase(CURRENT, "A")(A25)),
    93: _curve(72, "Phase B current", "B相电流", of_phase(CURRENT, "B")(A25)),
    94: _curve(73, "Phase C current", "C相电流", of_phase(CURRENT, "C")(A25)),
    95: _curve(74, "Zero-sequence current", "零序电流", ZERO_SEQUENCE_CURRENT(A25)),
    97: _curve(75, "Forward active consumption", "正向有功总电能量", consumption_point("forward_active")),
    98: _curve(76, "Forward reactive consumption", "正向无功总电能量", consumption_point("forward_reactive")),
    99: _curve(77, "Reverse active consumption", "反向有功总电能量", consumption_point("reverse_active")),
    100: _curve(78, "Reverse reactive consumption", "反向无功总电能量", consumption_point("reverse_reactive")),
    101: _curve(79, "Forward active energy", "正向有功总电能示值", register_point("forward_active")),
    102: _curve(80, "Forward reactive energy", "正向无功总电能示值", register_point("forward_reactive")),
    103: _curve(81, "Reverse active energy", "反向有功总电能示值", register_point("reverse_active")),
    104: _curve(82, "Reverse reactive energy", "反向无功总电能示值", register_point("reverse_reactive")),
    105: _curve(83, "Power factor", "功率因数", POWER_FACTOR(A5_RATIO)),
    106: _curve(84, "Phase A power factor", "A相功率因数", of_phase(POWER_FACTOR, "A")(A5_RATIO)),
    107: _curve(85, "Phase B power factor", "B相功率因数", of_phase(POWER_FACTOR, "B")(A5_RATIO)),
    108: _curve(86, "Phase C power factor", "C相功率因数", of_phase(POWER_FACTOR, "C")(A5_RATIO)),
    109: _curve(87, "Voltage angle", "电压相位角", sample(electrical.VOLTAGE_ANGLES)),
    110: _curve(88, "Current angle", "电流相位角", sample(electrical.CURRENT_ANGLES)),

    113: _day(89, "Phase A harmonic current maxima", "测量点A相2-19次谐波电流日最大值及发生时间",
              harmonics.current_maxima("A")),
    114: _day(90, "Phase B harmonic current maxima", "测量点B相2-19次谐波电流日最大值及发生时间",
              harmonics.current_maxima("B")),
    115: _day(91, "Phase C harmonic current maxima", "测量点C相2-19次谐波电流日最大值及发生时间",
              harmonics.current_maxima("C")),
    116: _day(92, "Phase A voltage harmonic maxima", "测量点A相2-19次谐波电压含有率及总畸变率日最大值及发生时间",
              harmonics.voltage_maxima("A")),
    117: _day(93, "Phase B voltage harmonic maxima", "测量点B相2-19次谐波电压含有率及总畸变率日最大值及发生时间",
              harmonics.voltage_maxima("B")),
    118: _day(94, "Phase C voltage harmonic maxima", "测量点C相2-19次谐波电压含有率及总畸变率日最大值及发生时间",
              harmonics.voltage_maxima("C")),
    121: _day(95, "Phase A harmonics above limits", "测量点A相谐波越限日统计数据", harmonics.excess_times("A")),
    122: _day(96, "Phase B harmonics above limits", "测量点B相谐波越限日统计数据", harmonics.excess_times("B")),
    123: _day(97, "Phase C harmonics above limits", "测量点C相谐波越限日统计数据", harmonics.excess_times("C")),
    124: new(_day(98, "Phase A harmonics, 95th percentile", "A相电压谐波电压含有率、谐波电流95%概率值",
                  harmonics.percentiles("A"))),
    125: new(_day(99, "Phase B harmonics, 95th percentile", "B相电压谐波电压含有率、谐波电流95%概率值",
                  harmonics.percentiles("B"))),
    126: new(_day(100, "Phase C harmonics, 95th percentile", "C相电压谐波电压含有率、谐波电流95%概率值",
                  harmonics.percentiles("C"))),

    129: _day(101, "DC analogue statistics", "直流模拟量越限日累计时间、最大/最小值及发生时间", statistics.DC, DC_PORT),
    130: _month(102, "DC analogue statistics", "直流模拟量月越限累计时间、最大/最小值及发生时间",
                statistics.DC, DC_PORT),
    138: _curve(103, "DC analogue", "直流模拟量数据", DC_ANALOGUE(A2), DC_PORT),

    145: _curve(104, "Quadrant I reactive energy", "一象限无功总电能示值", register_point("q1_reactive")),
    146: _curve(105, "Quadrant IV reactive energy", "四象限无功总电能示值", register_point("q4_reactive")),
    147: _curve(106, "Quadrant II reactive energy", "二象限无功总电能示值", register_point("q2_reactive")),
    148: _curve(107, "Quadrant III reactive energy", "三象限无功总电能示值", register_point("q3_reactive")),

    153: _day(108, "Forward active energy by phase", "测量点分相正向有功电能示值", phase_registers("forward_active")),
    154: _day(109, "Forward reactive energy by phase", "测量点分相正向无功电能示值",
              phase_registers("forward_reactive")),
    155: _day(110, "Reverse active energy by phase", "测量点分相反向有功电能示值", phase_registers("reverse_active")),
    156: _day(111, "Reverse reactive energy by phase", "测量点分相反向无功电能示值",
              phase_registers("reverse_reactive")),
    157: _month(112, "Forward active energy by phase", "测量点分相正向有功电能示值", phase_registers("forward_active")),
    158: _month(113, "Forward reactive energy by phase", "测量点分相正向无功电能示值",
                phase_registers("forward_reactive")),
    159: _month(114, "Reverse active energy by phase", "测量点分相反向有功电能示值", phase_registers("reverse_active")),
    160: _month(115, "Reverse reactive energy by phase", "测量点分相反向无功电能示值",
                phase_registers("reverse_reactive")),

    161: _day(116, "Forward active energy", "正向有功电能示值", registers("forward_active")),
    162: _day(117, "Forward reactive energy", "正向无功（组合无功1）电能示值", registers("forward_reactive")),
    163: _day(118, "Reverse active energy", "反向有功电能示值", registers("reverse_active")),
    164: _day(119, "Reverse reactive energy", "反向无功（组合无功2）电能示值", registers("reverse_reactive")),
    165: _day(120, "Quadrant I reactive energy", "一象限无功电能示值", registers("q1_reactive")),
    166: _day(121, "Quadrant II reactive energy", "二象限无功电能示值", registers("q2_reactive")),
    167: _day(122, "Quadrant III reactive energy", "三象限无功电能示值", registers("q3_reactive")),
    168: _day(123, "Quadrant IV reactive energy", "四象限无功电能示值", registers("q4_reactive")),

    169: _reading_day(124, "Forward active energy", "正向有功电能示值", registers("forward_active")),
    170: _reading_day(125, "Forward reactive energy", "正向无功（组合无功1）电能示值", registers("forward_reactive")),
    171: _reading_day(126, "Reverse active energy", "反向有功电能示值", registers("reverse_active")),
    172: _reading_day(127, "Reverse reactive energy", "反向无功（组合无功2）电能示值", registers("reverse_reactive")),
    173: _reading_day(128, "Quadrant I reactive energy", "一象限无功电能示值", registers("q1_reactive")),
    174: _reading_day(129, "Quadrant II reactive energy", "二象限无功电能示值", registers("q2_reactive")),
    175: _reading_day(130, "Quadrant III reactive energy", "三象限无功电能示值", registers("q3_reactive")),
    176: _reading_day(131, "Quadrant IV reactive energy", "四象限无功电能示值", registers("q4_reactive")),

    177: _month(132, "Forward active energy", "正向有功电能示值", registers("forward_active")),
    178: _month(133, "Forward reactive energy", "正向无功（组合无功1）电能示值", registers("forward_reactive")),
    179: _month(134, "Reverse active energy", "反向有功电能示值", registers("reverse_active")),
    180: _month(135, "Reverse reactive energy", "反向无功（组合无功2）电能示值", registers("reverse_reactive")),
    181: _month(136, "Quadrant I reactive energy", "一象限无功电能示值", registers("q1_reactive")),
    182: _month(137, "Quadrant II reactive energy", "二象限无功电能示值", registers("q2_reactive")),
    183: _month(138, "Quadrant III reactive energy", "三象限无功电能示值", registers("q3_reactive")),
    184: _month(139, "Quadrant IV reactive energy", "四象限无功电能示值", registers("q4_reactive")),

    185: _day(140, "Forward active maximum demand", "正向有功最大需量及发生时间", demand("forward_active")),
    186: _day(141, "Forward reactive maximum demand", "正向无功最大需量及发生时间", demand("forward_reactive")),
    187: _day(142, "Reverse active maximum demand", "反向有功最大需量及发生时间", demand("reverse_active")),
    188: _day(143, "Reverse reactive maximum demand", "反向无功最大需量及发生时间", demand("reverse_reactive")),
    189: _reading_day(144, "Forward active maximum demand", "正向有功最大需量及发生时间", demand("forward_active")),
    190: _reading_day(145, "Forward reactive maximum demand", "正向无功最大需量及发生时间", demand("forward_reactive")),
    191: _reading_day(146, "Reverse active maximum demand", "反向有功最大需量及发生时间", demand("reverse_active")),
    192: _reading_day(147, "Reverse reactive maximum demand", "反向无功最大需量及发生时间", demand("reverse_reactive")),
    193: _month(148, "Forward active maximum demand", "正向有功最大需量及发生时间", demand("forward_active")),
    194: _month(149, "Forward reactive maximum demand", "正向无功最大需量及发生时间", demand("forward_reactive")),
    195: _month(150, "Reverse active maximum demand", "反向有功最大需量及发生时间", demand("reverse_active")),
    196: _month(151, "Reverse reactive maximum demand", "反向无功最大需量及发生时间", demand("reverse_reactive")),

    **{200 + n: _month(151 + n, *energy.season(n)) for n in range(1, 9)},

    209: _day(160, "Remote switching of the meter", "电能表远程控制状态及信息", meter.SWITCHING),
    210: new(_day(161, "Meter prepayment", "电能表购、用电信息", meter.PREPAYMENT)),
    211: new(_day(162, "Unbalance, 95th percentile", "三相电压、电流不平衡度95%概率值",
                  statistics.UNBALANCE_PERCENTILES)),
    212: new(_month(163, "Unbalance, 95th percentile", "三相电压、电流不平衡度95%概率值",
                    statistics.UNBALANCE_PERCENTILES)),
    213: _month(164, "Meter programming and cover openings", "电能表开关操作次数及时间", meter.OPENINGS),
    214: _month(165, "Meter parameter changes", "电能表参数修改次数及时间", meter.PARAMETER_CHANGES),
    215: _month(166, "Meter prepayment", "电能表购、用电信息", meter.PREPAYMENT),
    216: _month(167, "Meter settlement", "电能表结算信息", meter.MONTH_SETTLEMENT),

    217: _curve(168, "Carrier white noise", "台区集中抄表载波主节点白噪声", terminal.WHITE_NOISE, None),
    218: _curve(169, "Carrier coloured noise", "台区集中抄表载波主节点色噪声", terminal.COLOURED_NOISE, None),
    219: new(_curve(170, "Combined data", "组合数据", electrical.COMBINED_POINT)),
}
# fmt: on
