"""The frame around the data unit (5.3, 6.1 to 6.4).

68 | L | C | R: six bytes of information | source, relays, destination, if R says so | AFN | DT | data | CS 16
"""

from meterwire.layout import REST, Bit, Bits, Body, Const, Int, Selector, Switch, bit, field, flag, preview
from meterwire.protocols.gdw3762.common import ADDRESS, CODINGS, PHASES, RATE, U8, U16, addresses

CONFIRMATION = 0x00
"""The AFN that may answer any request."""
BEGUN_BY_MODULE = (0x06, 0x14)
"""The concentrator begins the exchanges of the other AFNs. The PRM bit is too often wrong to go by."""
READS_METER = (0x02, 0x13, 0xF1)
"""A confirmation does not end these: the meter's answer is still to come."""
CONCURRENT = 0xF1
"""Several of its requests are open at once, even where all have the same sequence number."""
UNANSWERED = 0xF1_0002
"""The one function that awaits no reply."""
QUOTING = (0x03_0009, 0x04_0003, 0x14_0003)
"""The functions whose meter frames are only measured, corrected or sent as a test."""
UNREACHED = (0, 8, 11, 12)
"""The reasons of a denial that say that the meter did not answer."""
MOST_OPEN = 32
"""Requests from one side."""

AFNS = {
    0x00: ("Confirm or deny", "确认/否认"),
    0x01: ("Reset", "初始化"),
    0x02: ("Forwarding", "数据转发"),
    0x03: ("Query", "查询数据"),
    0x04: ("Link test", "链路接口检测"),
    0x05: ("Control", "控制命令"),
    0x06: ("Report", "主动上报"),
    0x10: ("Query the router", "路由查询"),
    0x11: ("Set the router", "路由设置"),
    0x12: ("Control the router", "路由控制"),
    0x13: ("Routed forwarding", "路由数据转发"),
    0x14: ("Reading led by the router", "路由数据抄读"),
    0x15: ("File transfer", "文件传输"),
    0xF0: ("Vendor's debugging", "内部调试"),
    0xF1: ("Concurrent reading", "并发抄表"),
}

_MEDIA = {
    1: ("narrowband carrier, central routing", "集中式路由载波通信"),
    2: ("narrowband carrier, distributed routing", "分布式路由载波通信"),
    3: ("HPLC", "HPLC载波通信"),
    4: ("HPLC and radio", "双模通信"),
    10: ("low-power radio", "微功率无线通信"),
    20: ("Ethernet", "以太网通信"),
}
_METER_CHANNELS = {
    1: ("one phase, one channel", "单相供电，单信道"),
    2: ("one phase, two channels", "单相供电，两信道"),
    3: ("one phase, three channels", "单相供电，三信道"),
    4: ("three phases, three channels", "三相供电，三信道"),
}


def _byte(*fields: Bit) -> Bits:
    return Bits(1, fields, fill=False)


_CONTROL = _byte(
    bit("dir", "Direction", "传输方向", 7, 1, {0: ("down", "下行"), 1: ("up", "上行")}),
    bit("prm", "Sender", "启动标志", 6, 1, {0: ("responder", "从动站"), 1: ("initiator", "启动站")}),
    bit("medium", "Medium", "通信方式", 0, 6, _MEDIA),
)

_ROUTE = [
    bit("relay_count", "Relays", "中继级别", 4, 4),
    flag("addressed", "Has addresses", "通信模块标识", 2),
    flag("bypass", "Without the router", "不带路由或旁路", 0),
]
_INFORMATION = preview("information", "Rest of the information field", "信息域其余字节", 5)
_CHANNEL = bit("channel", "Channel", "信道标识", 0, 4, {0: ("any", "不分信道")})
_DOWN: Body = [  # table 4
    _byte(*_ROUTE, flag("collision_check", "Check for collisions", "冲突检测", 3),
          flag("has_attached_nodes", "Has attached nodes", "附属节点标识", 1)),
    _INFORMATION,
    _byte(_CHANNEL, bit("coding", "Error correction", "纠错编码标识", 4, 4, CODINGS)),
    field("reply_length", "Reply expected", "预计应答字节数", U8, "B"),
    RATE,
]  # fmt: skip
_UP: Body = [  # table 5
    _byte(*_ROUTE),
    _INFORMATION,
    _byte(_CHANNEL),
    _byte(
        bit("node_phase", "Node's phase", "实测相线标识", 0, 4, PHASES),
        bit("meter_channels", "Meter's channels", "电能表通道特征", 4, 4, _METER_CHANNELS),
    ),
    _byte(
        bit("command_quality", "Signal of the command, last hop", "末级命令信号品质", 0, 4),
        bit("reply_quality", "Signal of the reply, last hop", "末级应答信号品质", 4, 4),
    ),
    _byte(flag("events_waiting", "An event is waiting", "事件标志", 0)),
]

_SOURCE = field("source", "Source", "源地址", ADDRESS)
_DESTINATION = field("destination", "Destination", "目的地址", ADDRESS)


def _header(information: Body, relays: Body) -> Body:
    return [
        Const(b"\x68"),
        field("length", "Length", "长度", U16, "B"),
        _CONTROL,
        *information,
        field("seq", "Sequence number (spare in 2009)", "报文序列号（2009版为预留）", U8),
        Switch("addressed", {0: (), 1: [_SOURCE, *relays, _DESTINATION]}),
        field("afn", "AFN: function", "AFN：应用层功能码", Int(1, choices=AFNS, fill=False, hex=True)),
        field("functions", "Function (Fn)", "信息类 Fn", Selector("functions")),
        preview("data", "Bytes of the data unit", "数据单元的字节", REST),
    ]


HEADERS = {False: _header(_DOWN, [addresses("relays", "Relay", "中继地址", "relay_count")]), True: _header(_UP, ())}
"""Up to the data unit, by whether the frame travels up."""

CHECKSUM = field("checksum", "Checksum", "校验和", Int(1, fill=False, hex=True))
