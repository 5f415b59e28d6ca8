"""A measuring point's ratings and limits, and its capacitor banks."""

from meterwire.layout import Axis, Bcd, Bits, Body, Group, Int, Repeat, between, bit, field, flag, group
from meterwire.protocols.gdw3761.common import MEASURING_POINT
from meterwire.protocols.gdw3761.formats import A2, A5, A5_RATIO, A6, A7, A22, A23, A25, A26, U8, U16
from meterwire.protocols.gdw3761.parameters.parameter import Parameter

_WIRINGS = {
    1: ("three-phase, three-wire", "三相三线"),
    2: ("three-phase, four-wire", "三相四线"),
    3: ("single-phase", "单相表"),
}
_PHASES = {0: ("not known", "不确定"), 1: ("A", "A相"), 2: ("B", "B相"), 3: ("C", "C相")}
_RATINGS: Body = [
    field("pt_ratio", "Voltage transformer's ratio", "电压互感器倍率", U16),
    field("ct_ratio", "Current transformer's ratio", "电流互感器倍率", U16),
    field("rated_voltage", "Rated voltage", "额定电压", A7, "V"),
    field("rated_current", "Rated current", "额定电流", A22, "A"),
    field("rated_load", "Rated load", "额定负荷", A23, "kVA"),
    Bits(
        1,
        [
            bit("wiring", "Wiring", "电源接线方式", 0, 2, _WIRINGS, valid=between(1, 3)),
            bit("wired_phase", "Phase of a single-phase meter", "单相表接线相", 2, 2, _PHASES),
        ],
    ),
]


def _limit(key: str, en: str, zh: str, format: Bcd, unit: str) -> Group:
    body = [
        field("limit", "Limit", "限值", format, unit),
        field("duration", "Beyond it for", "越限持续时间", U8, "min"),
        field("recovery_factor", "Recovery factor", "越限恢复系数", A5, "%"),
    ]
    return group(key, en, zh, body)


_LIMITS: Body = [
    field("voltage_upper_limit", "Highest acceptable voltage", "电压合格上限", A7, "V"),
    field("voltage_lower_limit", "Lowest acceptable voltage", "电压合格下限", A7, "V"),
    field("phase_loss_voltage", "Voltage of phase loss", "电压断相门限", A7, "V"),
    _limit("overvoltage_alarm", "Overvoltage", "电压上上限（过压门限）", A7, "V"),
    _limit("undervoltage_alarm", "Undervoltage", "电压下下限（欠压门限）", A7, "V"),
    _limit("overcurrent_alarm", "Overcurrent", "相电流上上限（过流门限）", A25, "A"),
    _limit("high_current_alarm", "Current above the rating", "相电流上限（额定电流门限）", A25, "A"),
    _limit("zero_sequence_current_alarm", "Zero-sequence current", "零序电流上限", A25, "A"),
    _limit("overload_alarm", "Apparent power, second limit", "视在功率上上限", A23, "kVA"),
    _limit("high_load_alarm", "Apparent power, first limit", "视在功率上限", A23, "kVA"),
    _limit("voltage_unbalance_alarm", "Voltage unbalance", "三相电压不平衡限值", A5, "%"),
    _limit("current_unbalance_alarm", "Current unbalance", "三相电流不平衡限值", A5, "%"),
    field("voltage_loss_time_limit", "Longest loss of voltage", "连续失压时间限值", U8, "min"),
]

_LOSS: Body = [
    field("resistance", "Resistance", "电阻", A26, "Ω"),
    field("reactance", "Reactance", "电抗", A26, "Ω"),
    field("conductance", "Conductance", "电导", A26, "S"),
    field("susceptance", "Susceptance", "电纳", A26, "S"),
]
_LOSSES: Body = [group(f"loss_model_{phase.lower()}", f"Phase {phase}", f"{phase}相", _LOSS) for phase in "ABC"]

_BANDS: Body = [
    field("power_factor_limit_1", "Limit 1", "功率因数分段限值1", A5_RATIO),
    field("power_factor_limit_2", "Limit 2", "功率因数分段限值2", A5_RATIO),
]


def _by_order(format: Bcd, unit: str) -> Body:
    """Orders 2, 4 ... 18, then 3, 5 ... 19."""
    return [
        Repeat(field("even_orders", "Order", "偶次谐波", format, unit), 9, Axis.ORDER, first=2, step=2),
        Repeat(field("odd_orders", "Order", "奇次谐波", format, unit), 9, Axis.ORDER, first=3, step=2),
    ]


_HARMONIC_VOLTAGES: Body = [
    field("total", "Total distortion", "总畸变", A5, "%"),
    field("all_odd", "All odd orders", "奇次谐波总量", A5, "%"),
    field("all_even", "All even orders", "偶次谐波总量", A5, "%"),
    *_by_order(A5, "%"),
]
_HARMONIC_CURRENTS: Body = [field("total", "Total distortion", "总畸变", A6, "A"), *_by_order(A6, "A")]
_HARMONICS: Body = [
    group("harmonic_voltage_limits", "Upper limits of harmonic voltage", "谐波电压含有率上限", _HARMONIC_VOLTAGES),
    group("harmonic_current_limits", "Upper limits of harmonic current", "谐波电流有效值上限", _HARMONIC_CURRENTS),
]

_COMPENSATIONS = {1: ("all phases together", "共补"), 2: ("phase by phase", "分补")}
_COMPENSATION = bit("compensation", "Compensation", "补偿方式", 6, 2, _COMPENSATIONS)
_BANK_PHASES = [flag(f"phase_{phase.lower()}", f"Phase {phase}", f"{phase}相", at) for at, phase in enumerate("ABC")]
_CAPACITY = field("capacity", "Installed capacity", "电容装见容量", A2, "kVA")
# A bank that is not in use has the mode 0, which the text calls invalid.
_BANK: Body = [Bits(1, [_COMPENSATION._replace(valid=between(0, 2)), *_BANK_PHASES]), _CAPACITY]
_BANKS: Body = [Repeat(group("capacitor_banks", "Capacitor bank", "电容器组", _BANK), 16)]

_SWITCHING: Body = [
    field("target_power_factor", "Target power factor", "目标功率因数", A5_RATIO),
    field("switch_in_threshold", "Reactive power to switch in at", "投入无功功率门限", A23, "kvar"),
    field("switch_out_threshold", "Reactive power to switch out at", "切除无功功率门限", A23, "kvar"),
    field("switching_delay", "Delay", "延时时间", U8, "s"),
    field("switching_interval", "Interval between operations", "动作时间间隔", U8, "min"),
]


def _guard(key: str, en: str, zh: str, format: Bcd, unit: str) -> Group:
    body = [field("limit", "Limit", "限值", format, unit), field("hysteresis", "Hysteresis", "回差值", format, unit)]
    return group(f"{key}_protection", en, zh, body)


_PROTECTION: Body = [
    _guard("overvoltage", "Overvoltage", "过电压", A7, "V"),
    _guard("undervoltage", "Undervoltage", "欠电压", A7, "V"),
    _guard("current_thd", "Current distortion", "总畸变电流含有率", A5, "%"),
    _guard("voltage_thd", "Voltage distortion", "总畸变电压含有率", A5, "%"),
]

_MODES = {
    1: ("local, automatic", "当地自动控制"),
    2: ("remote", "远方遥控"),
    3: ("locked", "闭锁"),
    4: ("unlocked", "解锁"),
    5: ("local, manual", "当地手动控制"),
}
_MODE: Body = [
    field(
        "capacitor_control",
        "Control",
        "控制方式",
        Int(1, choices=_MODES, valid=between(1, 4) + between(5, 5, 2012) + between(5, 5, 2013)),
    )
]

PARAMETERS = {
    25: Parameter("Measuring point's ratings", "测量点基本参数", "5.5.1.3.24", _RATINGS, MEASURING_POINT),
    26: Parameter("Measuring point's limits", "测量点限值参数", "5.5.1.3.25", _LIMITS, MEASURING_POINT),
    27: Parameter("Copper and iron loss constants", "测量点铜损、铁损参数", "5.5.1.3.26", _LOSSES, MEASURING_POINT),
    28: Parameter("Power factor bands", "测量点功率因数分段限值", "5.5.1.3.27", _BANDS, MEASURING_POINT),
    60: Parameter("Harmonic limits", "谐波限值", "5.5.1.3.50", _HARMONICS),
    73: Parameter("Capacitor banks", "电容器参数", "5.5.1.3.56", _BANKS, MEASURING_POINT),
    74: Parameter("Capacitor switching", "电容器投切运行参数", "5.5.1.3.57", _SWITCHING, MEASURING_POINT),
    75: Parameter("Capacitor protection", "电容器保护参数", "5.5.1.3.58", _PROTECTION, MEASURING_POINT),
    76: Parameter("Capacitor control mode", "电容器投切控制方式", "5.5.1.3.59", _MODE, MEASURING_POINT),
}
