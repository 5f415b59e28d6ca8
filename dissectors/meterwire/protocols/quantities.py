"""The names that all protocols share, so that a quantity has one key and one unit wherever it comes from.

A quantity that meters keep by tariff is always an object, made by the functions at the end of this file: `total` and
`tariffs`, or `tariff` and `value` for a single one. An energy is a register's reading; what was used during a period is
a consumption.
"""

from meterwire.layout import Axis, Body, Count, Format, Given, Group, Name, Repeat, Role, Time


def measured(key: str, en: str, zh: str, unit: str = "") -> Name:
    """A quantity, for all phases together."""
    return Name(key, en, zh, unit, quantity=key)


def of_phase(name: Name, phase: str) -> Name:
    """The same of one phase (A) or between two (AB): a plain number, under a key such as `voltage_a`."""
    en = f"{name.en} {phase}" if len(phase) == 2 else f"{name.en}, phase {phase}"
    zh = f"{phase}{'线' if len(phase) == 2 else '相'}{name.zh}"
    return name._replace(key=f"{name.key}_{phase.lower()}", en=en, zh=zh, phase=phase)


def phases(name: Name, format: Format, *, total: bool = False) -> Body:
    """Phases A, B and C; with `total`, behind the value for all three."""
    return [*([name(format)] if total else []), *(of_phase(name, phase)(format) for phase in "ABC")]


def maximum(name: Name) -> Name:
    return derived(name, "max", "maximum", "最大值")


def minimum(name: Name) -> Name:
    return derived(name, "min", "minimum", "最小值")


def mean(name: Name) -> Name:
    return derived(name, "mean", "mean", "平均值")


def percentile(name: Name) -> Name:
    return derived(name, "p95", "95th percentile", "95%概率值")


def compliance(voltage: Name) -> list[Name]:
    """How a voltage kept its limits, in the order in which meters give it."""
    return [
        derived(voltage, "monitored_time", "time monitored", "监测时间")._replace(unit="min"),
        derived(voltage, "compliance_rate", "compliance rate", "合格率")._replace(unit="%"),
        derived(voltage, "violation_rate", "out-of-limit rate", "超限率")._replace(unit="%"),
        derived(voltage, "high_time", "time above the upper limit", "超上限时间")._replace(unit="min"),
        derived(voltage, "low_time", "time below the lower limit", "超下限时间")._replace(unit="min"),
    ]


def derived(name: Name, key: str, en: str, zh: str) -> Name:
    """A statistic of a quantity, itself a quantity."""
    return name._replace(
        key=f"{name.key}_{key}", en=f"{name.en}, {en}", zh=name.zh + zh, quantity=f"{name.quantity}_{key}"
    )


def called(name: Name, key: str, en: str, zh: str, detail: str) -> Name:
    """The same quantity under a key of its own, with the word that tells it apart in the readings."""
    return name._replace(key=key, en=en, zh=zh, detail=detail)


def time_of(name: Name) -> Name:
    """When that extreme or maximum demand occurred."""
    return name._replace(
        key=f"{name.key}_at", en=f"{name.en}: time", zh=f"{name.zh}发生时间", unit="", role=Role.OCCURRED_AT
    )


VOLTAGE = measured("voltage", "Voltage", "电压", "V")
CURRENT = measured("current", "Current", "电流", "A")
NEUTRAL_CURRENT = CURRENT._replace(key="current_n", en="Neutral current", zh="零线电流", phase="N")
ZERO_SEQUENCE_CURRENT = measured("zero_sequence_current", "Zero-sequence current", "零序电流", "A")
ACTIVE_POWER = measured("active_power", "Active power", "有功功率", "kW")
REACTIVE_POWER = measured("reactive_power", "Reactive power", "无功功率", "kvar")
APPARENT_POWER = measured("apparent_power", "Apparent power", "视在功率", "kVA")
POWER_FACTOR = measured("power_factor", "Power factor", "功率因数")
FREQUENCY = measured("frequency", "Frequency", "频率", "Hz")
TEMPERATURE = measured("temperature", "Temperature", "温度", "°C")
SUPPLY_TEMPERATURE = measured("supply_temperature", "Supply temperature", "供水温度", "°C")
RETURN_TEMPERATURE = measured("return_temperature", "Return temperature", "回水温度", "°C")
PHASE_ANGLE = measured("phase_angle", "Angle between voltage and current", "相角", "°")
VOLTAGE_ANGLE = measured("voltage_angle", "Voltage angle", "电压相位角", "°")
CURRENT_ANGLE = measured("current_angle", "Current angle", "电流相位角", "°")
VOLTAGE_UNBALANCE = measured("voltage_unbalance", "Voltage unbalance", "电压不平衡度", "%")
CURRENT_UNBALANCE = measured("current_unbalance", "Current unbalance", "电流不平衡度", "%")
VOLTAGE_THD = measured("voltage_thd", "Voltage distortion", "电压总畸变率", "%")
CURRENT_THD = measured("current_thd", "Current distortion", "电流总畸变率", "%")
VOLTAGE_HARMONIC_RATIO = measured("voltage_harmonic_ratio", "Voltage harmonic ratio", "电压谐波含有率", "%")
CURRENT_HARMONIC_RATIO = measured("current_harmonic_ratio", "Current harmonic ratio", "电流谐波含有率", "%")
HARMONIC_VOLTAGE = measured("harmonic_voltage", "Harmonic voltage", "谐波电压", "V")
HARMONIC_CURRENT = measured("harmonic_current", "Harmonic current", "谐波电流", "A")
ACTIVE_DEMAND = measured("active_demand", "Active demand", "有功需量", "kW")
REACTIVE_DEMAND = measured("reactive_demand", "Reactive demand", "无功需量", "kvar")
CURRENT_DEMAND = measured("current_demand", "Current demand", "电流需量", "A")
APPARENT_DEMAND = measured("apparent_demand", "Apparent demand", "视在需量", "kVA")

# What meters count, each as (key, English, Chinese, unit of power). 376.1's "forward reactive (combined reactive 1)"
# and "reverse reactive (combined reactive 2)" are 645's combined reactive 1 and 2.
_FLOWS = [
    ("combined_active", "Combined active", "组合有功", "kW"),
    ("forward_active", "Forward active", "正向有功", "kW"),
    ("reverse_active", "Reverse active", "反向有功", "kW"),
    ("forward_reactive", "Forward (combined 1) reactive", "正向无功（组合无功1）", "kvar"),
    ("reverse_reactive", "Reverse (combined 2) reactive", "反向无功（组合无功2）", "kvar"),
    ("q1_reactive", "Quadrant I reactive", "第一象限无功", "kvar"),
    ("q2_reactive", "Quadrant II reactive", "第二象限无功", "kvar"),
    ("q3_reactive", "Quadrant III reactive", "第三象限无功", "kvar"),
    ("q4_reactive", "Quadrant IV reactive", "第四象限无功", "kvar"),
    ("forward_apparent", "Forward apparent", "正向视在", "kVA"),
    ("reverse_apparent", "Reverse apparent", "反向视在", "kVA"),
]
ENERGY = {key: measured(f"{key}_energy", f"{en} energy", f"{zh}电能", f"{unit}h") for key, en, zh, unit in _FLOWS}
CONSUMPTION = {
    key: measured(f"{key}_consumption", f"{en} consumption", f"{zh}电能量", f"{unit}h") for key, en, zh, unit in _FLOWS
}
MAX_DEMAND = {
    key: measured(f"{key}_max_demand", f"{en} maximum demand", f"{zh}最大需量", unit) for key, en, zh, unit in _FLOWS
}
ASSOCIATED_ENERGY = measured("associated_energy", "Associated energy", "关联电能", "kWh")
FORWARD_FUNDAMENTAL_ENERGY = measured(
    "forward_fundamental_energy", "Forward fundamental active energy", "正向有功基波电能", "kWh"
)
REVERSE_FUNDAMENTAL_ENERGY = measured(
    "reverse_fundamental_energy", "Reverse fundamental active energy", "反向有功基波电能", "kWh"
)
FORWARD_HARMONIC_ENERGY = measured(
    "forward_harmonic_energy", "Forward harmonic active energy", "正向有功谐波电能", "kWh"
)
REVERSE_HARMONIC_ENERGY = measured(
    "reverse_harmonic_energy", "Reverse harmonic active energy", "反向有功谐波电能", "kWh"
)
COPPER_LOSS_ENERGY = measured("copper_loss_energy", "Copper loss energy", "铜损有功电能", "kWh")
IRON_LOSS_ENERGY = measured("iron_loss_energy", "Iron loss energy", "铁损有功电能", "kWh")
REMAINING_ENERGY = measured("remaining_energy", "Remaining energy", "剩余电量", "kWh")
OVERDRAWN_ENERGY = measured("overdrawn_energy", "Overdrawn energy", "透支电量", "kWh")
REMAINING_MONEY = measured("remaining_money", "Remaining money", "剩余金额", "yuan")
OVERDRAWN_MONEY = measured("overdrawn_money", "Overdrawn money", "透支金额", "yuan")
GROUP_ACTIVE_POWER = measured("group_active_power", "Group active power", "总加有功功率", "kW")
DIFFERENTIAL_CONSUMPTION = measured("differential_consumption", "Consumption", "有功总电能量", "kWh")
CLOCK_BATTERY = measured("clock_battery_voltage", "Clock battery voltage", "时钟电池电压", "V")
READING_BATTERY = measured("reading_battery_voltage", "Outage-reading battery voltage", "停电抄表电池电压", "V")

READ_AT = Name("read_at", "Read at", "抄表时间", role=Role.READ_AT)
FROZEN_AT = Name("frozen_at", "Frozen at", "冻结时间", role=Role.FROZEN_AT)
START = Name("start", "First point at", "起始时间", role=Role.FROZEN_AT)
INTERVAL = Name("interval", "Interval", "间隔", "min", role=Role.INTERVAL)
CLOCK = Name("clock", "Clock", "时钟", role=Role.CLOCK)
TARIFF = Name("tariff", "Tariff", "费率号", role=Role.TARIFF)
ORDER = Name("order", "Harmonic order", "谐波次数", role=Role.ORDER)


def total_of(name: Name) -> Name:
    return name._replace(key="total", en="Total", zh="总", tariff=0)


def value_of(name: Name) -> Name:
    return name._replace(key="value", en="Value", zh="数值")


def total_only(name: Name, format: Format) -> Group:
    return Group(name, [total_of(name)(format)])


def by_tariff(name: Name, format: Format, count: Count) -> Group:
    """The total, then tariffs 1 to `count`. It also serves for `time_of(name)`, where the times travel apart."""
    tariffs = name._replace(key="tariffs", en="Tariff", zh="费率")
    return Group(name, [total_of(name)(format), Repeat(tariffs(format), count, Axis.TARIFF)])


def one_tariff(name: Name, format: Format, tariff: Given, time: Time | None = None) -> Group:
    """One tariff's value; with `time`, a maximum demand and when it occurred."""
    return Group(name, [TARIFF(tariff), *timed_value(name, format, time)])


def timed_by_tariff(name: Name, format: Format, time: Time, count: Count | None) -> Group:
    """Maximum demands, each followed by its time: the total and, unless `count` is None, the tariffs."""
    total = total_of(name)
    tariff = Group(Name("by_tariff", "Tariff", "费率"), timed_value(name, format, time))
    tariffs = [] if count is None else [Repeat(tariff, count, Axis.TARIFF)]
    return Group(name, [total(format), time_of(total)(time), *tariffs])


def timed_value(name: Name, format: Format, time: Time | None) -> Body:
    at = time_of(name)._replace(key="at", en="Time", zh="发生时间")
    return [value_of(name)(format), *([at(time)] if time else [])]


MEASURING_POINT = ("measuring point", "测量点号")
"""The `point` of an item whose pn stands for a meter."""
