"""What the module reports unasked (AFN 06)."""

from meterwire.layout import (
    REST,
    Body,
    Const,
    Field,
    FirstFit,
    Item,
    Ref,
    Repeat,
    Role,
    Sized,
    Switch,
    field,
    group,
    preview,
)
from meterwire.protocols.gdw3762.common import (
    ADDRESS,
    CONTENT,
    CONTENT_LENGTH,
    CONTENT_TYPE,
    DELAY,
    FRAMES,
    METER_PROTOCOL,
    METER_PROTOCOLS,
    NODE_ADDRESS,
    NODE_NUMBER,
    OPAQUE,
    SHORT_CONTENT,
    U8,
    choice,
    node_list,
)

# 2009 has no delay. One that equals the length of the rest would pass for 2009's length, so the usual delay, whose high
# byte is 0, is tried first: no meter frame begins with that byte.
_USUAL_DELAY: Body = [DELAY._replace(format=U8), Const(b"\0")]
_METER_DATA: Body = [  # table 51
    NODE_NUMBER,
    CONTENT_TYPE,
    FirstFit([[*_USUAL_DELAY, *SHORT_CONTENT], SHORT_CONTENT, [DELAY, *SHORT_CONTENT]]),
]

_ENDED_TASKS = {
    1: ("reading", "抄表任务"),
    2: ("search for meters", "搜表任务"),
    3: ("area identification", "台区识别任务"),
}
_TASK_ENDED: Body = [choice("ended_task", "Task that ended", "已结束的任务", _ENDED_TASKS)]  # table 52

_NODE_TYPES = {
    0: ("collector", "采集器"),
    1: ("meter", "电能表"),
    2: ("HPLC module", "HPLC通信单元"),
    3: ("narrowband module", "窄带载波通信单元"),
    4: ("radio module", "微功率无线通信单元"),
    5: ("radio and HPLC module", "微功率+HPLC通信单元"),
    6: ("radio and narrowband module", "微功率+窄带通信单元"),
}
_NODE_TYPE = choice("node_type", "Kind of node", "从节点设备类型", _NODE_TYPES)

_NODES_AND_METERS = node_list(  # table 53
    METER_PROTOCOL,
    NODE_NUMBER,
    _NODE_TYPE,
    field("meter_total", "Meters behind it", "下接从节点数量", U8),
    field("meter_count", "Meters in this frame", "本报文传输的节点数量", U8),
    Repeat(group("meters", "Meter", "下接从节点", [NODE_ADDRESS, METER_PROTOCOL]), Ref("meter_count")),
)


def _as_meter(address: Field) -> Field:
    return address._replace(name=address.name._replace(role=Role.METER))


_SUPPLY_EVENT = choice(
    "supply_event", "Event", "事件类型", {1: ("power failed", "停电"), 2: ("power returned", "复电")}
)
_POWERED = choice("powered", "Supply", "带电状态", {0: ("off", "停电"), 1: ("on", "未停电")})
_COLLECTED_METERS = Repeat(group("meters", "Meter", "电能表", [_as_meter(NODE_ADDRESS), _POWERED]), REST)  # table 55
_OUTAGE: Body = [
    _SUPPLY_EVENT,
    Switch(
        "node_type",
        {0: [_COLLECTED_METERS]},
        default=[Repeat(_as_meter(field("nodes", "Node", "节点地址", ADDRESS)), REST)],
    ),
]
_REFUSED_NODES = node_list(field("node_type", "Kind of node", "设备类型", U8))  # table 57


def _as_content(body: Body) -> Body:
    return [preview(*CONTENT[:3], Ref("data_length")), Sized(Ref("data_length"), body)]


_EVENT_TYPES = {
    **METER_PROTOCOLS,
    4: ("power failure or return", "停、复电事件"),
    5: ("nodes refused", "台区改切拒绝节点上报"),
}
_EVENT: Body = [  # table 54
    _NODE_TYPE,
    choice("content_type", "Protocol", "通信协议类型", _EVENT_TYPES),
    CONTENT_LENGTH(U8),
    Switch(
        "content_type",
        {**dict.fromkeys(METER_PROTOCOLS, FRAMES), 4: _as_content(_OUTAGE), 5: _as_content(_REFUSED_NODES)},
        default=OPAQUE,
    ),
]


def _report(row: int, en: str, zh: str, up: Body) -> Item:
    return Item(en, zh, up=up, clause=f"6.5.7.3.{row}")


FUNCTIONS = {
    0x06: {
        1: _report(1, "Report of nodes", "上报从节点信息", node_list(METER_PROTOCOL, NODE_NUMBER)),
        2: _report(2, "Report of meter data", "上报抄读数据", _METER_DATA),
        3: _report(3, "Report of a task's end", "上报路由工况变动信息", _TASK_ENDED),
        4: _report(4, "Report of nodes and their meters", "上报从节点信息及设备类型", _NODES_AND_METERS),
        5: _report(5, "Report of a node's event", "上报从节点事件", _EVENT)._replace(period="event"),
    }
}
