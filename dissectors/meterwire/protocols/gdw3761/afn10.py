"""AFN 10, forwarding to the meters behind a terminal (5.16)."""

from meterwire.layout import (
    Bit,
    Bits,
    Body,
    Bytes,
    Const,
    Delegate,
    Editions,
    Embedded,
    Field,
    FirstFit,
    Group,
    Int,
    Item,
    Name,
    Node,
    Ref,
    Repeat,
    Role,
    Sized,
    Spare,
    Switch,
    Table,
    between,
    bit,
    field,
    group,
    one_of,
)
from meterwire.protocols.dlt645.tables import DLT645_1997, DLT645_2007
from meterwire.protocols.gdw3761 import Chapter
from meterwire.protocols.gdw3761.common import (
    DATA_LENGTH,
    EVENT_RULES,
    PORT,
    PORT_NUMBER,
    SERIAL_SETTINGS,
    SINCE_2012,
    counted,
)
from meterwire.protocols.gdw3761.formats import A12, COUNT8, COUNT16, U8, U16, listed
from meterwire.protocols.gdw3761.frame import FILLER

_UNTIL_2012 = (2012, 2009)

_CONTENT: Body = [DATA_LENGTH(COUNT16), field("content", "Content", "透明转发内容", Embedded(Ref("data_length")))]
_FRAME_TIMEOUT = Bits(
    1,
    [
        bit("unit", "Unit", "单位", 7, 1, {0: ("10 ms", "10毫秒"), 1: ("1 s", "1秒")}),
        bit("value", "Number of units", "数值", 0, 7),
    ],
    Name("reply_timeout", "Wait for the reply", "接收等待报文超时时间"),
)
_TRANSPARENT: Body = [
    PORT_NUMBER,
    SERIAL_SETTINGS,
    _FRAME_TIMEOUT,
    field("byte_timeout", "Wait for each byte", "接收等待字节超时时间", Int(1, scale="10"), "ms"),
    *_CONTENT,
]

_RELAY_COUNTS = {0: ("direct", "直抄"), 0xFF: ("no route given", "无指定中继路由")}
_TARGET = Name("target", "Target meter", "转发目标地址", role=Role.METER)(A12)
_ROUTE: Body = [
    PORT_NUMBER,
    field(
        "relay_count",
        "Relays",
        "转发中继级数",
        Int(1, choices=_RELAY_COUNTS, fill=False, valid=between(0, 32) + one_of(0xFF)),
    ),
    Repeat(field("relays", "Relay", "转发中继地址", A12), Ref("relay_count", lookup={0xFF: 0})),
    _TARGET,
]

_RESULTS = {
    0: ("cannot forward", "不能执行转发"),
    1: ("no reply in time", "转发接收超时"),
    2: ("faulty reply", "转发接收错误"),
    3: ("confirmed", "转发接收确认"),
    4: ("denied", "转发接收否认"),
    5: ("data received", "转发接收数据"),
}
_BATCH_RESULTS = {**_RESULTS, 6: ("the meter's own report", "电能表数据主动上报")}
_RESULT = Name("forward_result", "Result", "转发结果标志")
_OUTCOME: Body = [PORT(U8), _TARGET, _RESULT(listed(_RESULTS))]

_STANDARDS = {0: ("DL/T 645-1997",) * 2, 1: ("DL/T 645-2007",) * 2}
_ID_TYPE = Name("identifier_type", "Kind of identifier", "数据标识类型")


def _identifier(size: int) -> Field:
    return field("identifier", "Data identifier", "数据标识", Int(size, fill=False, hex=True))


def _asked(key: str, table: Table) -> Group:
    """The four bytes of an identifier in a request. One of 1997 has the low two."""
    size = table.digits // 2
    spare = [Spare(4 - size)] if size < 4 else []
    body: Body = [_identifier(size), *spare, Delegate(table, "identifier", side=None)]
    return group(key, "Meter's item", "抄读的数据项", [Sized(4, body)])


def _answered(wide: bool, with_data: bool) -> Body:
    """An identifier in a reply, and the meter's data. A wide one does not say which standard it is of."""
    old = Delegate(DLT645_1997, "identifier", "up" if with_data else None)
    if not wide:
        return [_identifier(2), old]
    new = old._replace(table=DLT645_2007)
    return [FirstFit([[_identifier(4), new], [_identifier(2), Const(bytes(2)), old]])]


def _meter_data(wide: bool) -> Node:
    """Unless the meter gave data, the identifier stands alone or is left out."""
    alone = Switch("data_length", {0: ()}, default=_answered(wide, with_data=False))
    data = _answered(wide, with_data=True)
    return Switch("forward_result", {5: data, 6: data}, default=[alone])


_READ: Body = [
    *_ROUTE,
    Bits(1, [Bit(_ID_TYPE, 0, 2, _STANDARDS)]),
    Switch("identifier_type", {0: [_asked("meter_item", DLT645_1997)], 1: [_asked("meter_item", DLT645_2007)]}),
]
_READ_REPLY: Body = [
    *_OUTCOME,
    DATA_LENGTH(COUNT8),
    group(
        "meter_item",
        "Meter's item",
        "抄读的数据项",
        [Sized(Ref("data_length"), [Editions({2009: [_meter_data(wide=False)]}, default=[_meter_data(wide=True)])])],
    ),
]

# F10 is the batch read in 2013 and the trip command before. Only the byte behind the target, or behind the result,
# tells them apart. So each layout takes its own values of that whole byte, and no others.
_ITEM_COUNT = ("item_count", "Items", "数据标识个数")
_BATCH_READ: Body = [
    *_ROUTE,
    _ID_TYPE(Int(1, choices=_STANDARDS)),
    Switch(
        "identifier_type",
        {
            0: counted(*_ITEM_COUNT, _asked("meter_items", DLT645_1997), COUNT8),
            1: counted(*_ITEM_COUNT, _asked("meter_items", DLT645_2007), COUNT8),
        },
    ),
]
_BATCH_ITEM = group(
    "meter_items",
    "Meter's item",
    "抄读的数据项",
    [DATA_LENGTH(COUNT8), Sized(Ref("data_length"), [_meter_data(wide=True)])],
)
_BATCH_READ_REPLY: Body = [
    PORT(U8),
    _TARGET,
    _RESULT(listed(_BATCH_RESULTS)),
    *counted(*_ITEM_COUNT, _BATCH_ITEM, COUNT8),
]

_ACTIONS = {0xAA: ("trip", "跳闸"), 0x55: ("allow closing", "允许合闸")}
_TRIP = field("switch_command", "Command", "遥控跳闸/允许合闸标志", Int(1, choices=_ACTIONS, hex=True))
_SWITCH_ON = field("switch_command", "Command", "遥控送电标志", listed({0xFF: ("switch on", "送电")}, Int(1, hex=True)))
_PASSWORD: Body = [
    field("password_length", "Password's length", "密码字节数", COUNT8, "B"),
    field("password", "Password", "遥控命令密码", Bytes(Ref("password_length")), secret=True),
]

_TASKS = [
    ("set the clock", "电表对时"),
    ("change tariff prices", "费率电价调整"),
    ("change step prices", "阶梯电价调整"),
]


def _task_type(year: int, tasks: list[tuple[str, str]]) -> Body:
    """The label names the edition, since the frame cannot and the numbers mean other tasks in each."""
    choices = dict(enumerate(tasks))
    return [field("task_type", f"Task ({year} numbering)", f"任务类型（{year}版编号）", Int(1, choices=choices))]


_TASK_TYPE = Editions(
    {2012: _task_type(2012, _TASKS)}, default=_task_type(2013, [("check identity", "身份认证"), *_TASKS])
)
_KEYED_METER = group(
    "meters",
    "Meter",
    "电表",
    [
        field("meter_number", "Meter number", "表号", Bytes(8)),
        field("key", "Encrypted key", "表的密钥密文", Bytes(32, encrypted=True), secret=True),
    ],
)
_BATCH_TASK: Body = [
    field("task_format", "Task's format", "任务格式", U16),
    _TASK_TYPE,
    DATA_LENGTH(COUNT16),
    field("task_data", "Task's data", "任务数据", Bytes(Ref("data_length"))),
    *counted("meter_count", "Meters", "电表数量", _KEYED_METER, COUNT16),
]
_METER_DONE = field("meters_done", "Meter number", "已成功的表号", Bytes(8))
_BATCH_PROGRESS: Body = [
    _TASK_TYPE,
    field("meter_count", "Meters in the task", "电表总数量", U16),
    *counted("done_count", "Meters done", "已成功的电表数量", _METER_DONE, U16),
]

FUNCTIONS: Chapter = {
    1: Item("Transparent forwarding", "透明转发", _TRANSPARENT, [PORT(U8), *_CONTENT], "5.16.1.2.1"),
    9: Item("Read a meter", "转发主站直接对电表的抄读数据命令", _READ, _READ_REPLY, "5.16.1.2.2"),
    10: (
        Item(
            "Read several items of a meter",
            "批量抄读数据命令",
            _BATCH_READ,
            _BATCH_READ_REPLY,
            EVENT_RULES,
            editions=(2013,),
        ),
        Item(
            "Trip a meter, or allow it to close",
            "转发主站直接对电表的遥控跳闸/允许合闸命令",
            [*_ROUTE, _TRIP, Switch("switch_command", dict.fromkeys(_ACTIONS, _PASSWORD))],
            [*_OUTCOME, _TRIP, Switch("switch_command", dict.fromkeys([*_ACTIONS, FILLER], ()))],
            "5.16.1.2.3",
            editions=_UNTIL_2012,
        ),
    ),
    11: Item(
        "Switch a meter on",
        "转发主站直接对电表的遥控送电命令",
        [*_ROUTE, _SWITCH_ON, *_PASSWORD],
        [*_OUTCOME, _SWITCH_ON],
        "5.16.1.2.4",
        editions=_UNTIL_2012,
    ),
    12: Item(
        "Give a task for many meters", "对批量电表下发任务命令", _BATCH_TASK, None, "5.16.1.2.5", editions=SINCE_2012
    ),
    13: Item(
        "Progress of a task for many meters",
        "查询对批量电表下发任务的执行状态",
        [_TASK_TYPE],
        _BATCH_PROGRESS,
        "5.16.1.2.6",
        editions=SINCE_2012,
    ),
}
