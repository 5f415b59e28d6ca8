"""The events of a measuring point and its meter."""

from meterwire.layout import (
    Bit,
    Bitmap,
    Bits,
    Body,
    Bytes,
    Choices,
    FirstFit,
    Format,
    Group,
    Int,
    Name,
    Role,
    Switch,
    bit,
    field,
    flag,
)
from meterwire.protocols.gdw3761.data.electrical import CURRENT_ANGLES, CURRENTS, VOLTAGE_ANGLES, VOLTAGES
from meterwire.protocols.gdw3761.data.harmonics import DISTORTION_CURRENT, UP_TO_19, orders
from meterwire.protocols.gdw3761.data.meter import STATUS
from meterwire.protocols.gdw3761.data.terminal import phase_flags
from meterwire.protocols.gdw3761.data.terminal_events import OCCURRED_AT, PN, POINT, began
from meterwire.protocols.gdw3761.formats import A1, A5, A5_RATIO, A6, A7, A10, A11, A12, A14, A15, A22, A23
from meterwire.protocols.quantities import (
    APPARENT_POWER,
    CURRENT_UNBALANCE,
    ENERGY,
    HARMONIC_CURRENT,
    POWER_FACTOR,
    REACTIVE_POWER,
    VOLTAGE,
    VOLTAGE_HARMONIC_RATIO,
    VOLTAGE_THD,
    VOLTAGE_UNBALANCE,
    total_only,
)

HEAD: Body = [OCCURRED_AT, Bits(2, [Bit(PN, 0, 12), began(15)])]
"""Of an event that begins and ends."""

_FORWARD_ENERGY = total_only(ENERGY["forward_active"], A14)


def _before_and_after(format: Format, *flows: str, details: tuple[str, str] = ("before", "after")) -> list[Group]:
    energies = [total_only(ENERGY[flow], format) for flow in flows]
    return [
        Group(Name("before", "Before", "发生前", detail=details[0]), energies),
        Group(Name("after", "After", "发生后", detail=details[1]), energies),
    ]


def _fault(kinds: Choices) -> Bits:
    return Bits(1, [*phase_flags(0), bit("fault", "Fault", "异常类型", 6, 2, kinds)])


def _limit(second: tuple[str, str]) -> Bit:
    limits = {1: ("above the second upper limit", "越上上限"), 2: second}
    return bit("limit", "Limit passed", "越限类型", 6, 2, limits)


METER_PARAMETER_CHANGE: Body = [  # table 360
    OCCURRED_AT,
    POINT,
    Bits(
        1,
        [
            flag("schedule_changed", "Tariff schedule changed", "费率时段变化", 0),
            flag("programming_time_changed", "Programming time changed", "编程时间更改", 1),
            flag("reading_day_changed", "Reading day changed", "抄表日更改", 2),
            flag("pulse_constant_changed", "Pulse constant changed", "脉冲常数更改", 3),
            flag("ratio_changed", "Transformer ratio changed", "互感器倍率更改", 4),
            flag("demand_cleared", "Maximum demand cleared", "最大需量清零", 5),
        ],
    ),
]

_CURRENT_FAULTS = {1: ("short circuit", "短路"), 2: ("open circuit", "开路"), 3: ("reversed", "反向")}
CURRENT_CIRCUIT: Body = [*HEAD, _fault(_CURRENT_FAULTS), *VOLTAGES, *CURRENTS, _FORWARD_ENERGY]  # table 361

_VOLTAGE_FAULTS = {1: ("phase failure", "断相"), 2: ("voltage loss", "失压")}
VOLTAGE_CIRCUIT: Body = [*HEAD, _fault(_VOLTAGE_FAULTS), *VOLTAGES, *CURRENTS, _FORWARD_ENERGY]  # table 362

PHASE_SEQUENCE: Body = [*HEAD, *VOLTAGE_ANGLES, *CURRENT_ANGLES, _FORWARD_ENERGY]  # table 363

METER_FAULT: Body = [  # table 365
    *HEAD,
    Bits(
        1,
        [
            flag("programming_count_changed", "Programmed, or demand cleared", "编程次数或最大需量清零次数变化", 0),
            flag("phase_failure_count_changed", "Count of phase failures changed", "断相次数变化", 1),
            flag("voltage_loss_count_changed", "Count of voltage losses changed", "失压次数变化", 2),
            flag("outage_count_changed", "Count of power failures changed", "停电次数变化", 3),
            flag("battery_low", "Battery low", "电池欠压", 4),
        ],
    ),
]

_HARMONIC_KINDS = {0: ("voltage", "谐波电压"), 1: ("current", "谐波电流")}
_ORDERS = Bitmap(3, width=19, choices={1: ("total distortion", "总畸变")})
_OF_PHASE = [
    part._replace(name=part.name._replace(phase=phase, role=Role.PHASE))
    for phase, part in zip("ABC", phase_flags(0), strict=True)
]
HARMONICS: Body = [  # table 367
    *HEAD,
    Bits(1, [*_OF_PHASE, bit("harmonic_kind", "Harmonics of", "越限类别", 7, 1, _HARMONIC_KINDS)], fill=False),
    field("orders_exceeded", "Orders above their limits", "谐波越限标志", _ORDERS),
    Switch(
        "harmonic_kind",
        {
            0: [VOLTAGE_THD(A5), orders(VOLTAGE_HARMONIC_RATIO(A5), UP_TO_19)],
            1: [DISTORTION_CURRENT(A6), orders(HARMONIC_CURRENT(A6), UP_TO_19)],
        },
    ),
]

UNBALANCE: Body = [  # table 369
    *HEAD,
    Bits(
        1,
        [
            flag("voltage_unbalanced", "Voltage unbalanced", "电压不平衡度越限", 0),
            flag("current_unbalanced", "Current unbalanced", "电流不平衡度越限", 1),
        ],
    ),
    VOLTAGE_UNBALANCE(A5),
    CURRENT_UNBALANCE(A5),
    *VOLTAGES,
    *CURRENTS,
]

_UNSETTLED_POWER = field("reactive_power_bytes", "Reactive power, format unknown", "无功功率（格式不明）", Bytes(2))
CAPACITOR_LOCK: Body = [  # table 370, which gives the reactive power the format A.23 but only two bytes
    *HEAD,
    Bits(
        1,
        [
            flag("overvoltage_lock", "Locked by overvoltage", "过压", 0),
            flag("device_fault_lock", "Locked by a device fault", "装置故障", 1),
            flag("circuit_fault_lock", "Locked by a switching circuit fault", "执行回路故障", 2),
        ],
    ),
    field("capacitors_locked", "Capacitor banks locked", "自锁的电容器组", Bitmap(2)),
    POWER_FACTOR(A5_RATIO),
    FirstFit([[REACTIVE_POWER(A23), VOLTAGE(A7)], [_UNSETTLED_POWER, VOLTAGE(A7)]]),
]

_HIGH = ("above the upper limit", "越上限")
_VERY_LOW = ("below the second lower limit", "越下下限")
VOLTAGE_LIMIT: Body = [*HEAD, Bits(1, [*phase_flags(0), _limit(_VERY_LOW)]), *VOLTAGES]  # table 377
CURRENT_LIMIT: Body = [*HEAD, Bits(1, [*phase_flags(0), _limit(_HIGH)]), *CURRENTS]  # table 378
APPARENT_POWER_LIMIT: Body = [  # table 379
    *HEAD,
    Bits(1, [_limit(_HIGH)]),
    APPARENT_POWER(A23),
    field("apparent_power_limit", "Apparent power limit", "视在功率限值", A23, "kVA"),
]

REGISTER_FALL: Body = [*HEAD, *_before_and_after(A14, "forward_active")]  # table 380
DEVIATION: Body = [
    *REGISTER_FALL,
    field("deviation_threshold", "Deviation threshold", "电能量超差阈值", A22),
]  # table 381
RACING: Body = [*REGISTER_FALL, field("racing_threshold", "Racing threshold", "电能表飞走阈值", A22)]  # table 382
STALL: Body = [  # table 383; the threshold's step is that of 04 F59
    *HEAD,
    _FORWARD_ENERGY,
    field("stall_threshold", "Stall threshold", "电能表停走阈值", Int(1, scale="15"), "min"),
]

READING_FAILURE: Body = [  # tables 384 and 392
    *HEAD,
    Name("last_read_at", "Last read", "最近一次抄表成功时间", role=Role.READ_AT)(A15),
    _FORWARD_ENERGY,
    total_only(ENERGY["forward_reactive"], A11),
]

STATUS_CHANGE: Body = [OCCURRED_AT, POINT, *STATUS]  # table 386

_CT_FAULTS = {
    1: ("primary short circuit", "一次侧短路"),
    2: ("secondary short circuit", "二次侧短路"),
    3: ("secondary open circuit", "二次侧开路"),
}
CT_FAULT: Body = [*HEAD, _fault(_CT_FAULTS)]  # table 387

OPENING: Body = [  # tables 390 and 391, whose sizes are right and whose formats are each one too high
    OCCURRED_AT,
    POINT,
    field("opening_count", "Times opened", "开盖总次数", A10),
    Name("started_at", "Opened at", "发生时刻", role=Role.READ_AT)(A1),
    Name("ended_at", "Closed at", "结束时刻", role=Role.ENDED_AT)(A1),
    *_before_and_after(
        A11,
        "forward_active",
        "reverse_active",
        "q1_reactive",
        "q2_reactive",
        "q3_reactive",
        "q4_reactive",
        details=("start", "end"),
    ),
]

_DEVICES = {0: ("terminal's sensor", "终端外接传感器"), 1: ("collector", "采集器"), 2: ("meter", "电能表")}
_FIELDS = {
    0: ("high-frequency field", "高频磁场异常"),
    1: ("mains-frequency field", "工频磁场异常"),
    2: ("strong field", "强磁场异常"),
}
MAGNETIC_FIELD: Body = [  # table 393
    *HEAD,
    field("device_type", "Kind of device", "设备类型", Int(1, choices=_DEVICES)),
    field("address", "Device's address", "设备地址", A12),
    field("fault", "Fault", "磁场异常类型", Int(1, choices=_FIELDS)),
]
