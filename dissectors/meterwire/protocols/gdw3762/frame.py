"""The header, and the functions that carry meter frames."""

from collections.abc import Mapping

from meterwire.layout import (
    Address,
    Body,
    Bytes,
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
from meterwire.protocols.neighbours import AFN, BYTE, DIR, LENGTH, PRM, START, WORD, address, control

_SOURCE = address("source", "Source", "源地址", 6)
_DESTINATION = address("destination", "Destination", "目的地址", 6)
_RELAYS = Repeat(field("relays", "Relay", "中继地址", Address(6, fill=False)), Ref("relay_count"))

HEADER: Body = [
    START,
    LENGTH,
    control(DIR, PRM, bit("medium", "Medium", "通信方式", 0, 6)),
    control(bit("relay_count", "Relays", "中继级别", 4, 4), flag("addressed", "Has addresses", "通信模块标识", 2)),
    field("information", "Rest of the information field", "信息域其余字节", Bytes(5)),
    Switch("addressed", {0: (), 1: [*_SOURCE, Switch("dir", {0: [_RELAYS], 1: ()}), *_DESTINATION]}),
    AFN,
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
_DELAY = field("delay", "Delay", "通信延时", WORD, "s")
_DELAY_FLAG = field("delay_matters", "Depends on the delay", "通信延时相关性标志", BYTE)
_NODE_NUMBER = field("node_number", "Node", "从节点序号", WORD)
_NODES: Body = [
    field("node_count", "Attached nodes", "附属节点数量", BYTE),
    Repeat(field("nodes", "Attached node", "附属节点地址", Address(6, fill=False)), Ref("node_count")),
]
_SHORT, _LONG = _carrying(BYTE), _carrying(WORD)
_READ_FLAG = field("read_flag", "Reading flag", "抄读标志", BYTE)
_ROUTED: Body = [
    field("data_length", "Content's length", "数据长度", BYTE, "B"),
    field("content", "Content", "数据内容", Embedded(Ref("data_length"))),
    *_NODES,
]

CARRIERS: Mapping[tuple[int, int], Item] = {
    (0x02, 1): Item("Forward a meter frame", "转发通信协议数据帧", [_TYPE, *_SHORT], [_TYPE, *_SHORT]),
    (0x03, 9): Item("Broadcast delay", "通信延时相关广播通信时长", [_TYPE, *_SHORT], [_DELAY, _TYPE, *_SHORT]),
    (0x04, 3): Item(
        "Test the local module",
        "本地通信模块报文通信测试",
        [field("test_rate", "Rate", "测试通信速率", BYTE), *_DESTINATION, _TYPE, *_SHORT],
    ),
    (0x05, 3): Item("Broadcast", "启动广播", [_TYPE, *_carrying(BYTE, range(3))]),
    (0x05, 20): Item("Broadcast a long frame", "启动广播（长帧）", [_TYPE, *_LONG]),
    (0x06, 2): Item(
        "Report of meter data",
        "上报抄读数据",
        up=_either([_NODE_NUMBER, _TYPE, *_SHORT], [_NODE_NUMBER, _TYPE, _DELAY, *_SHORT]),
    ),
    (0x06, 5): Item(
        "Report of a node's event",
        "上报从节点事件",
        up=[field("node_type", "Kind of node", "从节点设备类型", BYTE), _TYPE, *_SHORT],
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
