"""The functions, by the clauses of the Modbus Application Protocol Specification V1.1b3."""

from typing import NamedTuple

from meterwire.layout import (
    REST,
    Bitmap,
    Body,
    Bytes,
    Count,
    Field,
    Int,
    Item,
    Node,
    Ref,
    Repeat,
    Rest,
    Sized,
    Switch,
    Text,
    between,
    field,
    group,
    one_of,
)
from meterwire.protocols.modbus.maps import Space


class Write(NamedTuple):
    """Where a request's data has what it writes, in bytes."""

    address_at: int
    count_at: int | None
    """None where it writes one."""
    values_at: int | None
    """None where it does not give the new value."""


class Function(NamedTuple):
    item: Item
    space: Space | None = None
    reads: bool = False
    """The request begins with an address and a count, and the reply is a byte count and those values."""
    write: Write | None = None
    echoed: int = 0
    """The reply begins with so many bytes of the request's data."""

    @property
    def mirrored(self) -> bool:
        """Whether the reply has the form of the request."""
        return self.item.down is self.item.up


def function_id(code: int) -> str:
    return f"FC{code:02X}"


BYTE = Int(1, fill=False)
WORD = Int(2, fill=False, big_endian=True)
COIL_ON, COIL_OFF = 0xFF00, 0x0000
_HEX = WORD._replace(hex=True)

_START = field("start_address", "Start address", "起始地址", _HEX)
_COUNT = field("count", "Count", "数量", WORD)
RANGE: Body = [_START, _COUNT]
REGISTER = field("registers", "Register", "寄存器", WORD)
_BYTE_COUNT = field("byte_count", "Byte count", "字节数", BYTE, "B")
_BITS: Body = [
    _BYTE_COUNT,
    field(
        "bits_on", "On, counted from the start", "状态为1的位（自起始地址计）", Bitmap(Ref("byte_count"), 0, fill=False)
    ),
]


def _up_to(most: int, count: Field = _COUNT) -> Field:
    return count._replace(format=WORD._replace(valid=between(1, most)))


def _counted(*body: Node) -> Body:
    return [_BYTE_COUNT, Sized(Ref("byte_count"), body)]


def _registers(count: Count) -> Repeat:
    return Repeat(REGISTER, count, first=0)


def _mirrored(en: str, zh: str, body: Body, clause: str = "") -> Item:
    return Item(en, zh, body, body, clause)


_READ_REGISTERS = _counted(_registers(Rest(per=2)))
_BIT_RANGE, _REGISTER_RANGE = [_START, _up_to(2000)], [_START, _up_to(125)]
_WRITE_REGISTERS: Body = [_START, _up_to(123), *_counted(_registers(Ref("count")))]
_COIL = field(
    "coil_value",
    "Value",
    "线圈值",
    _HEX._replace(choices={COIL_ON: ("on", "闭合"), COIL_OFF: ("off", "断开")}, valid=one_of(COIL_OFF, COIL_ON)),
)

_REFERENCE = field("reference_type", "Reference type", "参考类型", BYTE)
_FILE_RANGE: Body = [
    _REFERENCE,
    field("file_number", "File", "文件号", _HEX),
    field("record_number", "Record", "记录号", _HEX),
    _COUNT,
]
_FILE_DATA: Body = [
    field("length", "Length", "长度", BYTE, "B"),
    Sized(Ref("length"), [_REFERENCE, _registers(Rest(per=2))]),
]


def _file_records(*body: Node) -> Body:
    return _counted(Repeat(group("file_records", "File record", "文件记录", body), REST))


_FILE_REQUEST, _FILE_REPLY = _file_records(*_FILE_RANGE), _file_records(*_FILE_DATA)
_FILE_WRITE = _file_records(*_FILE_RANGE, _registers(Ref("count")))

_DIAGNOSTICS = {
    0x00: ("return the query's data", "返回询问数据"),
    0x01: ("restart communications", "重启通信"),
    0x02: ("diagnostic register", "诊断寄存器"),
    0x03: ("change the ASCII delimiter", "改变ASCII分隔符"),
    0x04: ("listen only", "只听模式"),
    0x0A: ("clear the counters", "清除计数器"),
    0x0B: ("messages on the bus", "总线报文计数"),
    0x0C: ("CRC errors", "总线通信差错计数"),
    0x0D: ("exceptions", "异常应答计数"),
    0x0E: ("messages to this unit", "从站报文计数"),
    0x0F: ("messages not answered", "从站无应答计数"),
    0x10: ("negative acknowledgements", "从站否认计数"),
    0x11: ("busy replies", "从站忙计数"),
    0x12: ("character overruns", "字符溢出计数"),
    0x14: ("clear the overrun counter", "清除溢出计数"),
}
_CLEARED = {
    1: ("energy", "电能"),
    2: ("demand", "需量"),
    3: ("extremes", "极值"),
    4: ("system records", "系统记录"),
    5: ("SOE events", "SOE事件"),
    6: ("alarm records", "报警记录"),
    7: ("pulse counts", "脉冲计数"),
    8: ("load curves", "负荷曲线"),
}
_EVENT_COUNTER: Body = [
    field("busy_status", "Busy status", "忙状态字", _HEX),
    field("event_count", "Events", "事件计数", WORD),
]

_OBJECTS = {
    0: ("vendor", "厂商"),
    1: ("product code", "产品代码"),
    2: ("revision", "版本"),
    3: ("vendor's web address", "厂商网址"),
    4: ("product", "产品名称"),
    5: ("model", "型号"),
    6: ("application", "应用名称"),
}
_CATEGORIES = {1: ("basic", "基本"), 2: ("regular", "常规"), 3: ("extended", "扩展"), 4: ("one object", "单个对象")}
_OBJECT_ID = field("object_id", "Object", "对象", BYTE._replace(choices=_OBJECTS))
_CATEGORY = field("category", "Category", "类别", BYTE._replace(choices=_CATEGORIES))
_OBJECT = group("objects", "Object", "对象", [
    _OBJECT_ID,
    field("length", "Length", "长度", BYTE, "B"),
    Switch("object_id", dict.fromkeys(_OBJECTS, (field("text", "Text", "文本", Text(Ref("length"), "gb18030")),)),
           default=[field("content", "Content", "内容", Bytes(Ref("length")))]),
])  # fmt: skip


def _identification(*body: Node) -> Body:
    interface = BYTE._replace(hex=True, choices={0x0E: ("device identification", "设备识别")})
    return [
        field("interface", "Interface", "MEI类型", interface),
        Switch("interface", {0x0E: [_CATEGORY, *body]}, default=[field("content", "Content", "内容", Bytes(REST))]),
    ]


FUNCTIONS = {
    0x01: Function(Item("Read coils", "读线圈", _BIT_RANGE, _BITS, "6.1"), Space.COILS, reads=True),
    0x02: Function(Item("Read discrete inputs", "读离散量输入", _BIT_RANGE, _BITS, "6.2"), Space.INPUTS, reads=True),
    0x03: Function(Item("Read holding registers", "读保持寄存器", _REGISTER_RANGE, _READ_REGISTERS, "6.3"),
                   Space.HOLDING_REGISTERS, reads=True),
    0x04: Function(Item("Read input registers", "读输入寄存器", _REGISTER_RANGE, _READ_REGISTERS, "6.4"),
                   Space.INPUT_REGISTERS, reads=True),
    0x05: Function(_mirrored("Write one coil", "写单个线圈", [_START, _COIL], "6.5"),
                   Space.COILS, write=Write(0, None, 2), echoed=4),
    0x06: Function(_mirrored("Write one register", "写单个寄存器", [_START, _registers(1)], "6.6"),
                   Space.HOLDING_REGISTERS, write=Write(0, None, 2), echoed=4),
    0x07: Function(Item("Read exception status", "读异常状态", clause="6.7", down=(), up=[
        field("exception_status", "Exception status", "异常状态", BYTE._replace(hex=True)),
    ])),
    0x08: Function(_mirrored("Diagnostics", "诊断", clause="6.8", body=[
        field("sub_function", "Sub-function", "子功能码", _HEX._replace(choices=_DIAGNOSTICS)),
        _registers(Rest(per=2)),
    ]), echoed=2),
    0x0B: Function(Item("Read the event counter", "读通信事件计数器", (), _EVENT_COUNTER, "6.9")),
    0x0C: Function(Item("Read the event log", "读通信事件记录", clause="6.10", down=(), up=_counted(
        *_EVENT_COUNTER,
        field("message_count", "Messages", "报文计数", WORD),
        field("content", "Content", "内容", Bytes(REST)),
    ))),
    0x0E: Function(_mirrored("Clear data (SFERE)", "清除数据（SFERE）", [
        _START,
        field("user_password", "Password", "密码", WORD, secret=True),
        field("cleared_data", "Data to clear", "数据复位编号", BYTE._replace(choices=_CLEARED)),
        field("clear_value", "Confirmation", "编号值", BYTE._replace(hex=True)),
    ]), echoed=4),
    0x0F: Function(Item("Write coils", "写多个线圈", [_START, _up_to(1968), *_BITS], RANGE, "6.11"),
                   Space.COILS, write=Write(0, 2, 5), echoed=4),
    0x10: Function(Item("Write registers", "写多个寄存器", _WRITE_REGISTERS, RANGE, "6.12"),
                   Space.HOLDING_REGISTERS, write=Write(0, 2, 5), echoed=4),
    0x11: Function(Item("Report the server's id", "报告从站标识", clause="6.13", down=(), up=[
        _BYTE_COUNT,
        field("content", "Content", "内容", Bytes(Ref("byte_count"))),
    ])),
    0x14: Function(Item("Read file records", "读文件记录", _FILE_REQUEST, _FILE_REPLY, "6.14"), Space.FILES),
    0x15: Function(_mirrored("Write file records", "写文件记录", _FILE_WRITE, "6.15"), Space.FILES, echoed=252),
    0x16: Function(_mirrored("Write a register through masks", "屏蔽写寄存器", clause="6.16", body=[
        _START,
        field("and_mask", "AND mask", "与屏蔽字", _HEX),
        field("or_mask", "OR mask", "或屏蔽字", _HEX),
    ]), Space.HOLDING_REGISTERS, write=Write(0, None, None), echoed=6),
    0x17: Function(Item("Write and read registers", "读写多个寄存器", clause="6.17", up=_READ_REGISTERS, down=[
        *_REGISTER_RANGE,
        field("write_address", "Start address of the write", "写起始地址", _HEX),
        _up_to(121, field("write_count", "Count of the write", "写数量", WORD)),
        *_counted(_registers(Ref("write_count"))),
    ]), Space.HOLDING_REGISTERS, reads=True, write=Write(4, 6, 9)),
    0x18: Function(Item("Read a queue", "读FIFO队列", clause="6.18", down=[_START], up=[
        _BYTE_COUNT._replace(format=WORD),
        Sized(Ref("byte_count"), [_COUNT, _registers(Ref("count"))]),
    ])),
    0x2B: Function(Item("Read device identification", "读设备识别码", clause="6.21",
                        down=_identification(_OBJECT_ID), up=_identification(
        field("conformity", "Conformity level", "一致性等级", BYTE._replace(hex=True)),
        field("more_follows", "More follows", "有后续", BYTE._replace(choices={0: ("no", "无"), 0xFF: ("yes", "有")})),
        field("next_object_id", "Next object", "下一个对象", BYTE),
        field("object_count", "Number of objects", "对象数", BYTE),
        Repeat(_OBJECT, Ref("object_count")),
    )), echoed=1),
}  # fmt: skip

_EXCEPTIONS = {
    0x01: ("illegal function", "非法功能码"),
    0x02: ("illegal data address", "非法数据地址"),
    0x03: ("illegal data value", "非法数据值"),
    0x04: ("device failure", "从站设备故障"),
    0x05: ("accepted, still working", "已接受，正在处理"),
    0x06: ("device busy", "从站设备忙"),
    0x07: ("negative acknowledgement", "否认"),
    0x08: ("memory parity error", "存储奇偶校验错"),
    0x0A: ("gateway has no path", "网关路径不可用"),
    0x0B: ("no reply from behind the gateway", "网关目标设备无应答"),
}
EXCEPTION: Body = [field("exception", "Exception", "异常码", BYTE._replace(choices=_EXCEPTIONS))]
"""The data of a reply whose function code has its top bit set."""
