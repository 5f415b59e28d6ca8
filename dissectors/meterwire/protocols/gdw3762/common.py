"""Names, words and parts that several chapters share."""

from meterwire.layout import (
    Address,
    Bits,
    Body,
    Bytes,
    Choices,
    Embedded,
    Field,
    Int,
    Name,
    Node,
    Ref,
    Repeat,
    Switch,
    Text,
    Time,
    bit,
    field,
    group,
)

U8, U16, U32 = Int(1, fill=False), Int(2, fill=False), Int(4, fill=False)
ADDRESS = Address(6, fill=False)
CODE = Text(2, "escaped")
"""Of a vendor or a chip, which need not be printable."""
TIME = Time("ss mm hh DD MM YY")

TEXT_2024 = "Q/GDW 10376.2-2024"
"""It stands in place of a clause where the text of 2019 lacks the item."""


def choice(key: str, en: str, zh: str, choices: Choices) -> Field:
    """One byte with a word for each value."""
    return field(key, en, zh, Int(1, choices=choices, fill=False))


def permission(key: str, en: str, zh: str) -> Field:
    return choice(key, en, zh, {0: ("forbidden", "禁止"), 1: ("allowed", "允许")})


NODE_ADDRESS = field("address", "Address", "节点地址", ADDRESS)
NODE_NUMBER = field("node_number", "Node's number", "从节点序号", U16)
MASTER_NODE = field("master_node", "Master node's address", "主节点地址", ADDRESS)
NODE_COUNT = field("node_count", "Nodes", "节点数量", U8)
NODE_TOTAL = field("node_total", "Nodes in all", "节点总数量", U16)
FIRST_NODE = field("first_node", "First node's number", "节点起始序号", U16)
NODE_TIMEOUT = field("node_timeout", "Longest wait for a node", "从节点监控最大超时时间", U8, "s")
NETWORK_SIZE = field("network_size", "Size of the network", "网络规模", U16)

PHASES: Choices = {0: ("not known", "不确定"), 1: ("1", "第1相"), 2: ("2", "第2相"), 3: ("3", "第3相")}
CODINGS: Choices = {0: ("none", "未编码"), 1: ("Reed-Solomon", "RS编码")}


def node_list(*body: Node) -> Body:
    """A count, then so many nodes, each with its address first."""
    return [NODE_COUNT, Repeat(group("node_list", "Node", "节点", [NODE_ADDRESS, *body]), Ref("node_count"))]


def addresses(key: str, en: str, zh: str, count: str) -> Repeat:
    return Repeat(field(key, en, zh, ADDRESS), Ref(count))


RATE_FIELDS = [
    bit("rate", "Rate", "通信速率", 0, 15, {0: ("default", "默认")}),
    bit("rate_unit", "Rate's unit", "速率单位", 15, 1, {0: ("bit/s",) * 2, 1: ("kbit/s",) * 2}),
]
RATE = Bits(2, RATE_FIELDS, fill=False)
RATES = Repeat(RATE._replace(name=Name("rates", "Rate", "通信速率")), Ref("rate_count"))

VENDOR = field("vendor", "Vendor", "厂商代码", CODE)

_ID_FORMATS = {0: ("composite", "组合格式"), 1: ("BCD",) * 2, 2: ("binary", "BIN"), 3: ("ASCII",) * 2}
MODULE_ID: Body = [  # tables 32 and 81
    VENDOR,
    field("module_id_length", "Module id's length", "模块ID号长度", U8, "B"),
    choice("module_id_format", "Module id's format", "模块ID号格式", _ID_FORMATS),
    field("module_id", "Module id (00: has none; FF: not known yet)", "模块ID号（00：不支持；FF：未获得）",
          Bytes(Ref("module_id_length"))),
]  # fmt: skip

METER_PROTOCOLS: Choices = {
    0: ("transparent", "透明传输"),
    1: ("DL/T 645-1997",) * 2,
    2: ("DL/T 645-2007",) * 2,
    3: ("DL/T 698.45",) * 2,
}
METER_PROTOCOL = choice("meter_protocol", "Protocol", "通信协议类型", METER_PROTOCOLS)
CONTENT_TYPE = choice("content_type", "Protocol", "通信协议类型", METER_PROTOCOLS)
DELAY = field("delay", "Delay", "通信延时", U16, "s")

CONTENT_LENGTH = Name("data_length", "Content's length", "报文长度", "B")
CONTENT = Name("content", "Content", "报文内容")
FRAMES: Body = [CONTENT(Embedded(Ref("data_length")))]
OPAQUE: Body = [CONTENT(Bytes(Ref("data_length")))]


def carrying(length: Int, meter_types: range = range(4)) -> Body:
    """A length and so many bytes, which hold frames if the type before them is one of a meter."""
    return [CONTENT_LENGTH(length), Switch("content_type", dict.fromkeys(meter_types, FRAMES), default=OPAQUE)]


SHORT_CONTENT, LONG_CONTENT = carrying(U8), carrying(U16)
