"""The headers of the protocols that share our networks. Their data units are not read, but for the meter frames that
Q/GDW 376.2 carries."""

from collections.abc import Mapping

from meterwire.layout import (
    REST,
    Address,
    Bit,
    Bits,
    Body,
    Bytes,
    Const,
    Embedded,
    FirstFit,
    Int,
    Item,
    Ref,
    Repeat,
    Selector,
    Spare,
    Switch,
    bit,
    field,
    flag,
)

_START = Const(b"\x68")
_BYTE, _WORD, _CODE = Int(1, fill=False), Int(2, fill=False), Int(1, fill=False, hex=True)
_LENGTH = field("length", "Length", "长度", _WORD, "B")
_DIR = bit("dir", "Direction", "传输方向", 7, 1, {0: ("down", "下行"), 1: ("up", "上行")})
_PRM = bit("prm", "Sender", "启动标志", 6, 1, {0: ("responder", "从动站"), 1: ("initiator", "启动站")})
_AFN = field("afn", "AFN: function", "AFN：应用层功能码", _CODE)

DATA: Body = [field("data", "Data, not read", "数据（未解析）", Bytes(REST))]
CHECKSUMS: Mapping[int, Body] = {
    size: [field("checksum", "Checksum", "校验", Int(size, fill=False, hex=True))] for size in (1, 2)
}


def _control(*fields: Bit) -> Bits:
    return Bits(1, fields, fill=False)


def _address(key: str, en: str, zh: str, size: int) -> Body:
    return [field(key, en, zh, Address(size, fill=False))]


_ADDRESS_KINDS = {
    0: ("single", "单地址"),
    1: ("wildcard", "通配地址"),
    2: ("group", "组地址"),
    3: ("broadcast", "广播地址"),
}

DLT698: Body = [
    _START,
    Bits(2, [bit("length", "Length", "长度", 0, 14, unit="B")], fill=False),
    _control(
        _DIR,
        bit("prm", "Exchange begun by", "启动标志", 6, 1, {0: ("the server", "服务器"), 1: ("the client", "客户机")}),
        flag("fragment", "Fragment", "分帧", 5),
        flag("scrambled", "Scrambled", "扰码", 3),
        bit("function", "Function", "功能码", 0, 3, {1: ("link management", "链路管理"), 3: ("user data", "用户数据")}),
    ),
    _control(
        bit("address_kind", "Kind of address", "地址类型", 6, 2, _ADDRESS_KINDS),
        bit("logical_address", "Logical address", "逻辑地址", 4, 2),
        bit("address_length", "Address's length", "地址长度", 0, 4, unit="B", plus=1),
    ),
    Switch("address_length", {raw: _address("address", "Server", "服务器地址", raw + 1) for raw in range(16)}),
    field("client", "Client", "客户机地址", _BYTE),
    field("header_checksum", "Header's checksum", "帧头校验", Int(2, fill=False, hex=True)),
]

CSG: Body = [
    _START,
    _LENGTH,
    Spare(2),  # the length again
    _START,
    _control(_DIR, _PRM, bit("function", "Link function", "链路功能码", 0, 4)),
    *_address("region", "Region", "省地市区县码", 3),
    field("terminal", "Terminal", "终端地址", Int(3, fill=False)),
    field("msa", "Master address", "主站地址", _BYTE),
    _AFN,
    _control(bit("seq", "Sequence number", "帧序号", 0, 4)),
]

CJT188: Body = [
    _START,
    field("meter_type", "Kind of meter", "仪表类型", _CODE),
    *_address("address", "Address", "地址", 7),
    _control(_DIR, flag("error", "Error reply", "异常应答", 6), bit("function", "Function", "功能码", 0, 6)),
    field("length", "Length", "数据长度", _BYTE, "B"),
]

_SOURCE = _address("source", "Source", "源地址", 6)
_DESTINATION = _address("destination", "Destination", "目的地址", 6)
_RELAYS = Repeat(field("relays", "Relay", "中继地址", Address(6, fill=False)), Ref("relay_count"))

GDW3762: Body = [
    _START,
    _LENGTH,
    _control(_DIR, _PRM, bit("medium", "Medium", "通信方式", 0, 6)),
    _control(bit("relay_count", "Relays", "中继级别", 4, 4), flag("addressed", "Has addresses", "通信模块标识", 2)),
    field("information", "Rest of the information field", "信息域其余字节", Bytes(5)),
    Switch("addressed", {0: (), 1: [*_SOURCE, Switch("dir", {0: [_RELAYS], 1: ()}), *_DESTINATION]}),
    _AFN,
    field("functions", "Function (Fn)", "信息类 Fn", Selector("functions")),
]


def _carrying(size: Int, meter_types: range = range(4)) -> Body:
    """A length and so many bytes, which hold frames if the type before them is one of a meter."""
    length = Ref("data_length")
    frames = [field("content", "Content", "报文内容", Embedded(length))]
    other = [field("content", "Content", "报文内容", Bytes(length))]
    return [
        field("data_length", "Content's length", "报文长度", size, "B"),
        Switch("content_type", dict.fromkeys(meter_types, frames), default=other),
    ]


def _either(*bodies: Body) -> Body:
    """The editions of 2009 and 2024; the length tells which."""
    return [FirstFit(bodies)]


_TYPES = {0: ("transparent", "透明传输"), 1: ("DL/T 645-1997",) * 2, 2: ("DL/T 645-2007",) * 2}
_TYPE = field("content_type", "Protocol", "通信协议类型", Int(1, choices=_TYPES, fill=False))
_DELAY = field("delay", "Delay", "通信延时", _WORD, "s")
_DELAY_FLAG = field("delay_matters", "Depends on the delay", "通信延时相关性标志", _BYTE)
_NODE_NUMBER = field("node_number", "Node", "从节点序号", _WORD)
_NODES: Body = [
    field("node_count", "Attached nodes", "附属节点数量", _BYTE),
    Repeat(field("nodes", "Attached node", "附属节点地址", Address(6, fill=False)), Ref("node_count")),
]
_SHORT, _LONG = _carrying(_BYTE), _carrying(_WORD)
_READ_FLAG = field("read_flag", "Reading flag", "抄读标志", _BYTE)
_ROUTED: Body = [
    field("data_length", "Content's length", "数据长度", _BYTE, "B"),
    field("content", "Content", "数据内容", Embedded(Ref("data_length"))),
    *_NODES,
]

GDW3762_CARRIERS: Mapping[tuple[int, int], Item] = {
    (0x02, 1): Item("Forward a meter frame", "转发通信协议数据帧", [_TYPE, *_SHORT], [_TYPE, *_SHORT]),
    (0x03, 9): Item("Broadcast delay", "通信延时相关广播通信时长", [_TYPE, *_SHORT], [_DELAY, _TYPE, *_SHORT]),
    (0x04, 3): Item(
        "Test the local module",
        "本地通信模块报文通信测试",
        [field("test_rate", "Rate", "测试通信速率", _BYTE), *_DESTINATION, _TYPE, *_SHORT],
    ),
    (0x05, 3): Item("Broadcast", "启动广播", [_TYPE, *_carrying(_BYTE, range(3))]),
    (0x05, 20): Item("Broadcast a long frame", "启动广播（长帧）", [_TYPE, *_LONG]),
    (0x06, 2): Item(
        "Report of meter data",
        "上报抄读数据",
        up=_either([_NODE_NUMBER, _TYPE, *_SHORT], [_NODE_NUMBER, _TYPE, _DELAY, *_SHORT]),
    ),
    (0x06, 5): Item(
        "Report of a node's event",
        "上报从节点事件",
        up=[field("node_type", "Kind of node", "从节点设备类型", _BYTE), _TYPE, *_SHORT],
    ),
    (0x13, 1): Item(
        "Read a node",
        "监控从节点",
        _either([_TYPE, *_NODES, *_SHORT], [_TYPE, _DELAY_FLAG, *_NODES, *_SHORT]),
        _either([_TYPE, *_SHORT], [_DELAY, _TYPE, *_SHORT]),
    ),
    (0x13, 2): Item(
        "Read a node, long frame", "监控从节点（长帧）", [_TYPE, _DELAY_FLAG, *_NODES, *_LONG], [_DELAY, _TYPE, *_LONG]
    ),
    (0x14, 1): Item(
        "What the router is to read",
        "路由请求抄读内容",
        _either([_READ_FLAG, *_ROUTED], [_READ_FLAG, _DELAY_FLAG, *_ROUTED]),
    ),
    (0xF1, 1): Item("Read meters at once", "并发抄表", [_TYPE, Spare(1), *_LONG], [_TYPE, *_LONG]),
}
"""By AFN and Fn."""
