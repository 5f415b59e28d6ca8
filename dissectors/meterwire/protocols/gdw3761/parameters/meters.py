"""The meters behind a terminal, and how it reads them."""

from meterwire.layout import (
    Bit,
    Bitmap,
    Bits,
    Body,
    Bytes,
    Editions,
    FirstFit,
    Int,
    Name,
    Switch,
    Text,
    Time,
    between,
    bit,
    field,
    flag,
    group,
)
from meterwire.protocols.gdw3761.common import (
    MEASURING_POINT,
    METER_PROTOCOL,
    PORT,
    PORT_NUMBER,
    SERIAL_SETTINGS,
    SINCE_2012,
    SUPPLEMENT_2009,
    baud_rates,
    counted,
)
from meterwire.protocols.gdw3761.formats import A12, A19, A22, COUNT16, U8, U16, U32, listed, ranged
from meterwire.protocols.gdw3761.parameters.parameter import (
    DELETED,
    POINT,
    USER_CLASS,
    USER_SUBCLASS,
    Parameter,
    query_of,
)

_NUMBER = Name("number", "Number in the list", "电能表/交流采样装置序号")
_TARIFF_COUNT = Name("tariff_count", "Tariffs", "电能费率个数")
_BAUD_RATES = {0: ("default", "默认"), **baud_rates(600, 1200, 2400, 4800, 7200, 9600, 19200, first=1)}
_LAST_POINT = 2040
_METER_NUMBER = ranged(1, _LAST_POINT, U16)
_BAUD_CODE = bit("baud_code", "Baud rate", "通信速率", 5, 3, _BAUD_RATES)
_LINE, _ANY_LINE = (Bits(1, [_BAUD_CODE, Bit(PORT, 0, 5, valid=valid)]) for valid in (between(1, 31), ()))
_CONNECTION: Body = [
    METER_PROTOCOL,
    field("address", "Address", "通信地址", A12),
    field("password", "Password", "通信密码", Bytes(6), secret=True),
]
_TARIFF_COUNTS = between(0, 12) + between(0, 48, 2009)
"""The text begins at 1, but real masters send 0."""
_METER: Body = [
    _NUMBER(_METER_NUMBER),
    POINT(ranged(0, _LAST_POINT, Int(2, choices=DELETED))),
    Switch("pn", {0: [_ANY_LINE]}, default=[_LINE]),
    *_CONNECTION,
    Editions(
        {2013: [Bits(1, [Bit(_TARIFF_COUNT, 0, 4, valid=_TARIFF_COUNTS)])]},
        default=[Bits(1, [Bit(_TARIFF_COUNT, 0, 6, valid=_TARIFF_COUNTS)])],
    ),
    Bits(
        1,
        [
            bit("integer_digits", "Digits before the point", "有功电能示值整数位个数", 2, 2, plus=4),
            bit("decimal_digits", "Digits after the point", "有功电能示值小数位个数", 0, 2, plus=1),
        ],
    ),
    field("collector", "Collector's address (0: none)", "所属采集器通信地址（0：无）", A12),
    Bits(1, [Bit(USER_CLASS, 4, 4), Bit(USER_SUBCLASS, 0, 4)]),
]


def _meters(meter: Body, count: Int) -> Body:
    return counted("meter_count", "Meters", "配置数量", group("meters", "Meter", "电能表/交流采样装置", meter), count)


# The supplement gives the number one byte in its first entry and two in its last.
_DIRECT_METERS: Body = [FirstFit([_meters([_NUMBER(number), _ANY_LINE, *_CONNECTION], U8) for number in (U8, U16)])]

_DISPLAY: Body = [field("display_number", "Number shown", "电能表显示号", Text(12))]
_READING_STATES = {0: ("read", "投抄"), 1: ("not read", "停抄")}
_SUSPENSION: Body = [field("reading_suspended", "Reading", "停抄/投抄", listed(_READING_STATES))]
_NODES = counted(
    "node_count",
    "Nodes",
    "附属节点地址个数",
    field("attached_nodes", "Node's address", "附属节点地址", A12),
    ranged(0, 20),
)

_OPTIONS = Bits(
    2,
    [
        flag("no_automatic_reading", "No automatic reading", "不允许自动抄表", 0),
        flag("key_meters_only", "Read key meters only", "只抄重点表", 1),
        flag("broadcast_freeze", "Read by broadcast freeze", "广播冻结抄表", 2),
        flag("broadcast_time", "Broadcast the time", "定时对电表广播校时", 3),
        flag("search_meters", "Search for new meters", "搜寻新增或更换的电表", 4),
        flag("read_status_words", "Read meters' status words", "抄读电表状态字", 5),
    ],
    Name("options", "Options", "运行控制字"),
)
_WINDOW = group(
    "windows",
    "Reading window",
    "允许抄表时段",
    [field("start", "From", "开始时间", A19), field("end", "To", "结束时间", A19._replace(ends_day=True))],
)
_SCHEDULE: Body = [
    _OPTIONS,
    field("reading_days", "Reading days", "抄表日-日期", Bitmap(4, width=31)),
    field("reading_time", "Time on a reading day", "抄表日-时间", A19),
    field(
        "reading_interval",
        "Interval (hours for power line since 2012)",
        "抄表间隔（2012版起载波表为小时）",
        ranged(1, 60),
        "min|h",
    ),
    field("broadcast_time_at", "Broadcast the time at", "对电表广播校时定时时间", Time("mm hh DD", wildcard=0)),
    *counted("window_count", "Reading windows", "允许抄表时段数", _WINDOW, ranged(0, 24)),
]
_MODULE: Body = [
    SERIAL_SETTINGS,
    field("line_rate", "Rate on the far side", "与终端接口对应端的通信速率", U32, "bit/s"),
]


def _by_port(block: Body) -> Body:
    return counted(
        "port_count", "Ports", "参数块个数", group("ports", "Port", "参数块", [PORT_NUMBER, *block]), ranged(1, 31)
    )


_METER_QUERY = query_of("Meter's number", "电能表/交流采样装置序号", COUNT16)
_PORT_QUERY = query_of("Port", "终端通信端口号")

_KEY_METER = field("key_meters", "Meter's number", "重点户的电能表/交流采样装置序号", _METER_NUMBER)
_KEY_METERS = counted("meter_count", "Key customers", "重点户个数", _KEY_METER, ranged(0, 20))

_THRESHOLDS: Body = [
    field("deviation_threshold", "Energy out of tolerance", "电能量超差阈值", A22),
    field("racing_threshold", "Meter racing", "电能表飞走阈值", A22),
    field("stall_threshold", "Meter stalled", "电能表停走阈值", Int(1, scale="15"), "min"),
    field("clock_threshold", "Meter's clock off", "电能表校时阈值", U8, "min"),
]

_POINT_STATES: Body = [
    field("valid_points", "Valid points", "有效的测量点", Bitmap(256, first=0)),
    field("changed_points", "Points changed by discovery", "参数已变更的测量点", Bitmap(256, first=0)),
]

PARAMETERS = {
    10: Parameter(
        "Meters and AC samplers",
        "终端电能表/交流采样装置配置参数",
        "5.5.1.3.10",
        _meters(_METER, ranged(0, _LAST_POINT, U16)),
        query=_METER_QUERY,
    ),
    29: Parameter("Meter's number on the display", "终端当地电能表显示号", "5.5.1.3.28", _DISPLAY, MEASURING_POINT),
    30: Parameter("Suspend or resume reading", "台区集中抄表停抄/投抄设置", "5.5.1.3.29", _SUSPENSION, MEASURING_POINT),
    31: Parameter("Nodes attached to a slave node", "从节点附属节点地址", "5.5.1.3.30", _NODES, MEASURING_POINT),
    33: Parameter("Reading schedule", "终端抄表运行参数设置", "5.5.1.3.31", _by_port(_SCHEDULE), query=_PORT_QUERY),
    34: Parameter(
        "Downlink modules", "集中器下行通信模块的参数设置", "5.5.1.3.32", _by_port(_MODULE), query=_PORT_QUERY
    ),
    35: Parameter("Key customers", "台区集中抄表重点户设置", "5.5.1.3.33", _KEY_METERS),
    59: Parameter("Thresholds of meter faults", "电能表异常判别阈值设定", "5.5.1.3.49", _THRESHOLDS),
    84: Parameter("Meters on the ports", "通信端口配置参数", SUPPLEMENT_2009, _DIRECT_METERS, editions=(2009,)),
    150: Parameter("State of the measuring points", "测量点状态", "5.5.1.3.66", _POINT_STATES, editions=SINCE_2012),
}
