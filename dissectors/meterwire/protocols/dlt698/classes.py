"""The interface classes (chapter 8): the attributes and methods that objects share.

Each function makes an object of one class. `more` and `methods` are what appendix A adds for that object.
"""

from collections.abc import Mapping

from meterwire.layout import Name
from meterwire.protocols import quantities as q
from meterwire.protocols.dlt698 import kinds as k
from meterwire.protocols.dlt698.kinds import (
    ANY,
    OAD,
    OCTETS,
    OI,
    SCALER,
    STAMP,
    TI,
    U8,
    U16,
    U32,
    Kind,
    Member,
    Method,
    Object,
    array,
    enum,
    m,
    method,
    structure,
)  # fmt: skip

Attributes = Mapping[int, Member]
Methods = Mapping[int, Method]

SCALE = m("Scale and unit", "换算及单位", SCALER)
_LOGICAL_NAME = m("Logical name", "逻辑名", OCTETS)
RESET = m("Parameter", "参数", k.I8, "reset_parameter")
COMMON_METHODS = {1: method("Reset", "复位", RESET), 2: method("Execute", "执行")}


def make(en: str, zh: str, more: Attributes | None = None, methods: Methods | None = None, period: str = "") -> Object:
    """An object with what all classes have."""
    return Object(en, zh, {1: _LOGICAL_NAME, **(more or {})}, {**COMMON_METHODS, **(methods or {})}, period)


def only_named(text: str) -> dict[int, Object]:
    """From "2600 Temperature=温度; ...": objects of which the texts give only the name."""
    entries = (entry.strip().split(" ", 1) for entry in text.split(";"))
    return {int(oi, 16): make(*names.partition("=")[::2]) for oi, names in entries}


def aspect(name: Name, en: str, zh: str, key: str = "") -> Name:
    """Another attribute of the same quantity. With a key of its own, it is no reading."""
    label = name._replace(en=f"{name.en} ({en})", zh=f"{name.zh}（{zh}）")
    return label._replace(key=f"{name.key}_{key}", quantity="", phase="") if key else label


def _rated(name: Name) -> Name:
    return aspect(name, "with quality", "带品质", "rated")


def _measured(name: Name, attributes: Attributes, methods: Methods | None = None) -> Object:
    return make(name.en, name.zh, attributes, methods, "present")


def _either_sign(name: Name, unsigned: k.Number, signed: k.Number, power: int) -> Kind:
    """The classes 1 and 2 allow both. The table's own comes first: what is combined has a sign."""
    has_sign = name.key.startswith(("combined", "forward_reactive", "reverse_reactive"))
    return k.either(*(each.of(name.unit, power) for each in ((signed, unsigned) if has_sign else (unsigned, signed))))


def energy(name: Name) -> Object:
    """Class 1."""
    usual, precise = _either_sign(name, U32, k.I32, -2), _either_sign(name, k.U64, k.I64, -4)
    return _measured(name, {
        2: Member(name, k.by_tariff(usual)),
        3: SCALE,
        4: Member(aspect(name, "extended precision", "扩展精度"), k.by_tariff(precise)),
        5: m("Scale and unit of the extended precision", "扩展精度换算及单位", SCALER, "scale_and_unit"),
        6: m("Last digits, not scaled", "电能量尾数（未换算）", array(k.either(U8, k.I8)), "last_digits"),
        7: m("Scale and unit of the last digits", "尾数换算及单位", SCALER, "scale_and_unit"),
        8: m("Extended precision 2, not scaled", "扩展精度2电能量（未换算）", array(k.either(k.U64, k.I64)),
            "unscaled"),
        9: m("Scale and unit of the extended precision 2", "扩展精度2换算及单位", SCALER, "scale_and_unit"),
        30: Member(_rated(name), array(k.rated(usual), first=0)),
        31: Member(aspect(name, "extended precision, with quality", "带品质的扩展精度", "rated"),
                   array(k.rated(precise), first=0)),
    })  # fmt: skip


def demand(name: Name) -> Object:
    """Class 2."""
    value = _either_sign(name, U32, k.I32, -4)
    with_quality = structure(m("Demand", "最大需量", k.rated(value)), m("Time", "发生时间", STAMP, "at"))
    return _measured(name, {
        2: Member(name, k.demand_by_tariff(value)), 3: SCALE, 31: Member(_rated(name), array(with_quality, first=0)),
    })  # fmt: skip


def phased(name: Name, kind: Kind, more: Attributes | None = None, *, total: bool = False) -> Object:
    """Class 3; with `total`, class 4."""
    return _measured(name, {
        2: Member(name, k.by_phase(kind, total=total)),
        3: SCALE,
        31: Member(_rated(name), k.by_phase(k.rated(kind), total=total)),
        **(more or {}),
    })  # fmt: skip


def harmonic(name: Name, kind: Kind, more: Attributes | None = None) -> Object:
    """Class 5, for values by harmonic order."""
    phases = {at: Member(q.of_phase(name, phase), kind) for at, phase in enumerate("ABC", 2)}
    return _measured(name, {**phases, 5: m("Highest order", "谐波次数", U8), 6: SCALE, **(more or {})})


_RATED = m("Value with quality", "带品质的数值", k.rated(ANY), "rated")


def variable(name: Name, kind: Kind, more: Attributes | None = None, methods: Methods | None = None) -> Object:
    """Class 6."""
    with_quality = Member(_rated(name), k.rated(kind)) if name.unit or isinstance(kind, k.Number) else _RATED
    return _measured(name, {2: Member(name, kind), 3: SCALE, 31: with_quality, **(more or {})}, methods)


def parameter(en: str, zh: str, kind: Kind, more: Attributes | None = None, methods: Methods | None = None) -> Object:
    """Class 8."""
    return single(m(en, zh, kind), more, methods)


def single(value: Member, more: Attributes | None = None, methods: Methods | None = None) -> Object:
    """Class 8, where the value is a member of others too."""
    return make(value.name.en, value.name.zh, {2: value, **(more or {})}, methods)


ATTRIBUTE = m("Attribute", "对象属性描述符", OAD)
FROZEN_AT = Member(q.FROZEN_AT, STAMP)
FREEZE_NUMBER = m("Freeze's number", "冻结记录序号", U32)
_FROZEN = structure(m("Cycle", "冻结周期", U16), ATTRIBUTE, m("Depth", "存储深度", k.either(U16, U32)))


def freeze(en: str, zh: str, period: str) -> Object:
    """Class 9."""
    record = Member(Name("freezes", en, zh), array(structure(FREEZE_NUMBER, FROZEN_AT, open_ended=True)))
    frozen = m("Frozen attribute", "关联对象属性", array(_FROZEN), "frozen_attributes")
    return make(en, zh, {2: record, 3: frozen, 4: m("Settings", "配置参数", ANY)}, {
        3: method("Freeze now", "触发一次冻结", m("Delay", "延时执行的时间", U16.of("s"), "freeze_in")),
        4: method("Add an attribute", "添加一个冻结对象属性", m("Frozen attribute", "冻结对象属性", _FROZEN)),
        5: method("Delete an attribute", "删除一个冻结对象属性", ATTRIBUTE),
        7: method("Add attributes", "批量添加冻结对象属性", frozen),
        8: method("Clear the attributes", "清除关联对象属性表"),
    }, period)._replace(records=[2])  # fmt: skip


def collection(
    en: str, zh: str, element: Member | None, methods: Methods | None = None, more: Attributes | None = None
) -> Object:
    """Class 11."""
    counts = {3: m("Elements", "当前元素个数", U16, "element_count"), 4: m("Most elements", "最大元素个数", U16)}
    elements = m("Element", "集合元素", ANY, "elements") if element is None else element
    return make(en, zh, {2: several(elements), **counts, **(more or {})}, methods)


def several(member: Member) -> Member:
    return Member(member.name, array(member.kind))


_SAMPLING = m("Period", "统计周期", U8, "statistics_period"), m("Sampled every", "统计频率", TI)


def _statistics(en: str, zh: str, result: Member, setting: Member) -> Object:
    return make(en, zh, {2: several(result), 3: several(setting)}, {
        3: method("Add an attribute", "添加一个关联对象属性", setting),
        4: method("Delete an attribute", "删除一个关联对象属性", ATTRIBUTE),
    })  # fmt: skip


COUNT, DURATION = m("Occurrences", "累计次数", U32), m("Total time", "累计时间", U32.of("s"), "total_seconds")
RANGE_RESULT = m("Times in ranges", "统计结果", structure(
    ATTRIBUTE, m("Range", "统计区间", array(structure(DURATION, COUNT)), "ranges"),
))  # fmt: skip
MEAN_RESULT = m("Sum and mean", "运算结果", structure(ATTRIBUTE, m("Sum", "累加和", ANY), m("Mean", "平均值", ANY)))
_SAMPLED = m("Sampled attribute", "关联对象属性", structure(ATTRIBUTE, *_SAMPLING))


def range_statistics(en: str, zh: str) -> Object:
    """Class 14."""
    limits = m("Limit", "越限判断参数", array(ANY), "limits")
    setting = m("Watched attribute", "关联对象属性", structure(ATTRIBUTE, limits, *_SAMPLING))
    return _statistics(en, zh, RANGE_RESULT, setting)


def mean(en: str, zh: str) -> Object:
    """Class 15."""
    return _statistics(en, zh, MEAN_RESULT, _SAMPLED)


def extremes(en: str, zh: str) -> Object:
    """Class 16."""
    result = structure(
        ATTRIBUTE,
        m("Maximum", "最大值", ANY),
        m("Time of the maximum", "最大值发生时间", STAMP, "maximum_at"),
        m("Minimum", "最小值", ANY),
        m("Time of the minimum", "最小值发生时间", STAMP, "minimum_at"),
    )
    return _statistics(en, zh, m("Extremes", "极值结果", result), _SAMPLED)


def _scales(first: int, last: int) -> Member:
    scales = (m(f"Attribute {number}", f"属性{number}", SCALER) for number in range(first, last + 1))
    return m("Scales and units", "换算及单位", structure(*scales))


def _amounts(name: Name, kind: k.Number, en: str, zh: str, key: str) -> Member:
    """Of a day or a month so far. That is another period than the object's, so it has a quantity of its own."""
    return Member(q.derived(name, key, en, f"（{zh}）"), k.by_tariff(kind.of(name.unit, -4)))


def pulse_meter(en: str, zh: str) -> Object:
    """Class 12."""
    port = m("Pulse input", "脉冲输入端口号", OAD)
    counts = enum(
        "forward active=正向有功; forward reactive=正向无功; reverse active=反向有功; reverse reactive=反向无功"
    )
    unit = m("Pulse unit", "脉冲单元", structure(port, m("Counts", "脉冲属性", counts), m("Constant", "脉冲常数", U16)))
    flows = ("forward_active", "reverse_active", "forward_reactive", "reverse_reactive")
    spans = (("today", "当日", "today"), ("this month", "当月", "this_month"))
    used = [_amounts(q.CONSUMPTION[flow], U32, *span) for flow in flows for span in spans]
    registers = [Member(q.ENERGY[flow], k.by_tariff(U32.of(q.ENERGY[flow].unit, -4))) for flow in flows]
    return make(en, zh, {
        2: m("Communication address", "通信地址", OCTETS),
        3: m("Transformer ratios", "互感器倍率", structure(m("PT", "PT", U16), m("CT", "CT", U16))),
        4: several(unit),
        5: Member(q.ACTIVE_POWER, k.I32.of("W", -1)),
        6: Member(q.REACTIVE_POWER, k.I32.of("var", -1)),
        **dict(enumerate([*used, *registers], 7)),
        19: _scales(5, 18),
    }, {
        3: method("Add a pulse input", "添加脉冲输入单元", unit),
        4: method("Delete a pulse input", "删除脉冲输入单元", port),
    }, "present")  # fmt: skip


GROUP = m("Sum group", "总加组对象", OI)
POWER, AMOUNT = k.I64.of("W", -1), k.I64.of("kWh|yuan", -4)
ROUNDS = k.bits("; ".join(f"round {number}=第{number}轮" for number in range(1, 9)))
_POWER_CONTROLS = k.bits(
    "time of day=时段控; factory rest=厂休控; business halt=营业报停控; power reduction=当前功率下浮控"
)
_ENERGY_CONTROLS = k.bits("monthly energy=月电控; purchase=购电控")


def sum_group(en: str, zh: str) -> Object:
    """Class 23. What a group sums up is no meter's reading."""
    branch = m("Branch", "参与总加的分路通信地址", k.TSA)
    term = m("Term", "总加配置单元", structure(
        branch, m("Direction", "总加标志", enum("forward=正向; reverse=反向"), "flow"),
        m("Operator", "运算符标志", enum("add=加; subtract=减")),
    ))  # fmt: skip
    active, reactive = (k.by_tariff(k.I64.of(unit, -4)) for unit in ("kWh", "kvarh"))
    return make(en, zh, {
        2: several(term),
        3: m("Summed active power", "总加有功功率", POWER),
        4: m("Summed reactive power", "总加无功功率", k.I64.of("var", -1)),
        5: m("Sliding mean active power", "总加滑差时间内平均有功功率", POWER),
        6: m("Sliding mean reactive power", "总加滑差时间内平均无功功率", k.I64.of("var", -1)),
        7: m("Summed active energy today", "总加日有功电量", active),
        8: m("Summed reactive energy today", "总加日无功电量", reactive),
        9: m("Summed active energy this month", "总加月有功电量", active),
        10: m("Summed reactive energy this month", "总加月无功电量", reactive),
        11: m("Remaining energy or money", "总加剩余电量（费）", AMOUNT),
        12: m("Power frozen after a reduction", "当前功率下浮控控后总加有功功率冻结值", POWER),
        13: m("Sliding period", "滑差时间周期", U8.of("min")),
        14: m("Rounds of power control", "功控轮次配置", ROUNDS),
        15: m("Rounds of energy control", "电控轮次配置", ROUNDS),
        16: m("Controls as set", "控制设置状态", structure(
            m("Scheme", "时段控定值方案号", U8), m("Periods in force", "功控时段有效标志位", k.FLAGS),
            m("Power controls", "功控状态", _POWER_CONTROLS), m("Energy controls", "电控状态", _ENERGY_CONTROLS),
            m("Rounds of power control", "功控轮次状态", ROUNDS), m("Rounds of energy control", "电控轮次状态", ROUNDS),
        )),
        17: m("Controls at present", "当前控制状态", structure(
            m("Power limit", "当前功控定值", POWER), m("Reduction", "当前功率下浮控浮动系数", k.I8.of("%")),
            m("Tripped by power control", "功控跳闸输出状态", ROUNDS),
            m("Tripped by monthly energy", "月电控跳闸输出状态", ROUNDS),
            m("Tripped by purchase control", "购电控跳闸输出状态", ROUNDS),
            m("Power alarms", "功控越限告警状态", _POWER_CONTROLS),
            m("Energy alarms", "电控越限告警状态", _ENERGY_CONTROLS),
        )),
        18: _scales(3, 12),
    }, {
        1: method("Clear the terms", "清空总加配置表"),
        3: method("Add a term", "添加一个总加配置单元", term),
        4: method("Add terms", "批量添加总加配置单元", several(term)),
        5: method("Delete a term", "删除一个总加配置单元", branch),
    })  # fmt: skip


def load_control(en: str, zh: str, unit: Member, methods: Methods | None = None) -> Object:
    """Class 13."""

    def of_groups(en: str, zh: str, kind: Kind) -> Member:
        return m(en, zh, array(structure(GROUP, m("State", "状态", kind))))

    return make(en, zh, {
        2: several(unit),
        3: of_groups("In force for group", "控制投入状态", enum("not in force=未投入; in force=投入")),
        4: of_groups("Outputs of group", "控制输出状态", ROUNDS),
        5: of_groups("Alarm of group", "越限告警状态", enum("no alarm=未告警; alarm=告警")),
    }, {
        3: method("Add a unit", "添加控制单元", unit),
        4: method("Delete a unit", "删除控制单元", GROUP),
        5: method("Update a unit", "更新控制单元", unit),
        6: method("Put in force", "控制投入", GROUP),
        7: method("Lift", "控制解除", GROUP),
        **(methods or {}),
    })  # fmt: skip


def port(en: str, zh: str, unit: Member, more: Attributes | None = None, methods: Methods | None = None) -> Object:
    """Class 22."""
    count = m("Number of units", "设备对象数量", U8)
    return make(en, zh, {2: several(unit), 3: count, 4: m("Settings", "配置参数", ANY), **(more or {})}, methods)
