"""Which data and events a terminal collects, and the tasks by which it reports them."""

from meterwire.layout import Address, Bits, Body, Int, Name, Ref, bit, field, flag, group
from meterwire.protocols.gdw3761.common import (
    DENSITIES,
    ERC_CODES,
    EVENT_RULES,
    MEASURING_POINT,
    SUPPORTED_FUNCTIONS,
    TASK,
    counted,
    unit_ids,
)
from meterwire.protocols.gdw3761.formats import A1, A7, COUNT8, U8, U16, listed, ranged
from meterwire.protocols.gdw3761.parameters.parameter import DELETED, USER_CLASS, USER_SUBCLASS, Parameter, query_of

_EVENTS: Body = [
    field("recorded_events", "Events recorded (ERC)", "需要记录的事件", ERC_CODES),
    field("important_events", "Important events (ERC)", "重要事件", ERC_CODES),
]

_SUBCLASS = group("subclasses", "Subclass", "用户小类", [USER_SUBCLASS(ranged(0, 15)), *SUPPORTED_FUNCTIONS])
_DATA: Body = [
    USER_CLASS(ranged(0, 15)),
    *counted("subclass_count", "Subclasses", "本次设置的组数", _SUBCLASS, ranged(1, 16)),
]
_DATA_QUERY: Body = [USER_CLASS(ranged(0, 15)), *query_of("User subclass", "用户小类号")]

_UNITS = [("minute", "分"), ("hour", "时"), ("day", "日"), ("month", "月")]
_TASK: Body = [
    Bits(
        1,
        [bit("unit", "Unit", "单位", 6, 2, dict(enumerate(_UNITS))), bit("value", "Number of units", "数值", 0, 6)],
        Name("report_period", "Report every", "定时上报周期"),
    ),
    field("report_base_time", "First report at", "上报基准时间", A1),
    field("curve_step", "Take every n-th point of a curve", "曲线数据抽取倍率", ranged(1, 96)),
    field("unit_count", "Data units", "数据单元标识个数", COUNT8),
    unit_ids(Ref("unit_count")),
]
_TASK_STATES = {0x55: ("started", "启动"), 0xAA: ("stopped", "停止")}
_TASK_STATE: Body = [field("task_state", "Task", "启动/停止标志", listed(_TASK_STATES, Int(1, hex=True)))]

_OUTAGE_COLLECTION: Body = [
    Bits(
        1,
        [
            flag("collect_outages", "Collect outage data", "采集停电数据", 0),
            flag("random_meters", "Pick meters at random", "随机选择电能表", 1),
        ],
    ),
    field("outage_reading_interval", "Reading interval", "抄读时间间隔", U8, "h"),
    field("outage_reading_limit", "Time allowed for reading", "抄读时间限值", U8, "min"),
    *counted("meter_count", "Meters", "电能表个数", field("points", "Measuring point", "测量点号", U16), U16),
]
_OUTAGE_SCREENING: Body = [
    field("shortest_outage", "Shortest valid outage", "最小有效间隔", U16, "min"),
    field("longest_outage", "Longest valid outage", "最大有效间隔", U16, "min"),
    field("outage_time_tolerance", "Tolerance of start and end", "起止时间偏差限值", U16, "min"),
    field("outage_duration_tolerance", "Tolerance of duration", "时间区段偏差限值", U16, "s"),
    field("power_off_voltage", "Voltage of power failure", "停电发生电压限值", A7, "V"),
    field("power_on_voltage", "Voltage of recovery", "停电恢复电压限值", A7, "V"),
    field("outage_report_flags", "Reporting flags", "主动上报标志位", Int(1, hex=True)),
]

_CURVE: Body = [
    field("curve_fn", "Curve (Fn)", "曲线Fn代号", Int(1, choices={0: ("all", "全部")}, fill=False)),
    field("density", "Freeze density", "冻结密度", listed({**DENSITIES, 127: ("default", "默认")})),
]
_CURVES = counted("curve_count", "Curves not at the default", "曲线个数", group("curves", "Curve", "曲线", _CURVE))

_METER_CLASS: Body = [field("grading_class", "Grading class", "数据分级类号", U8)]
_GRADED_ITEM: Body = [
    field("di", "Data identifier", "数据标识", Address(4)),
    field("grade", "Grade", "数据等级", Int(1, choices=DELETED)),
]
_GRADES = counted(
    "item_count", "Items", "数据个数", group("graded_items", "Meter's item", "数据项", _GRADED_ITEM), COUNT8
)
_GRADE_PERIOD: Body = [
    group(
        "grade_period",
        "Collect every",
        "数据分级周期",
        [
            field("value", "Number of units", "周期数值", U8),
            field("unit", "Unit", "周期单位", Int(1, choices=dict(enumerate(_UNITS, 1)))),
        ],
    )
]


def _addition(en: str, zh: str, body: Body, point: tuple[str, str] | None = None) -> Parameter:
    return Parameter(en, zh, EVENT_RULES, body, point, editions=(2013,))


PARAMETERS = {
    9: Parameter("Events to record", "终端事件记录配置设置", "5.5.1.3.9", _EVENTS),
    38: Parameter("Class 1 data by user class", "1类数据配置设置", "5.5.1.3.36", _DATA, query=_DATA_QUERY),
    39: Parameter("Class 2 data by user class", "2类数据配置设置", "5.5.1.3.37", _DATA, query=_DATA_QUERY),
    65: Parameter("Task that reports class 1 data", "定时上报1类数据任务设置", "5.5.1.3.52", _TASK, TASK),
    66: Parameter("Task that reports class 2 data", "定时上报2类数据任务设置", "5.5.1.3.53", _TASK, TASK),
    67: Parameter("Start or stop a class 1 task", "定时上报1类数据任务启动/停止设置", "5.5.1.3.54", _TASK_STATE, TASK),
    68: Parameter("Start or stop a class 2 task", "定时上报2类数据任务启动/停止设置", "5.5.1.3.55", _TASK_STATE, TASK),
    97: _addition("Collection of outage data", "停电数据采集配置参数", _OUTAGE_COLLECTION),
    98: _addition("Screening of outages", "停电事件甄别限值参数", _OUTAGE_SCREENING),
    104: _addition("Freeze density of curves", "曲线冻结密度参数", _CURVE, MEASURING_POINT)._replace(reply=_CURVES),
    105: _addition("Meter's grading class", "电能表数据分级归类参数", _METER_CLASS, MEASURING_POINT),
    106: _addition("Grades of meter data", "电能表数据分级参数", _GRADES, ("grading class", "数据分级类号")),
    107: _addition("Period of a grade", "电能表数据分级周期参数", _GRADE_PERIOD, ("grade", "数据等级")),
}
