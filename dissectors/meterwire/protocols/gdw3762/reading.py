"""The reading of meters, led by the concentrator (AFN 02, 13, F1) or by the router (14).

Where 2009 has a layout of its own, the length tells which holds. The one that is less easily met by chance comes first.
"""

from meterwire.layout import REST, Body, Bytes, FirstFit, Int, Item, Spare, field
from meterwire.protocols.gdw3762.common import (
    CONTENT_LENGTH,
    CONTENT_TYPE,
    DELAY,
    FRAMES,
    LONG_CONTENT,
    NODE_ADDRESS,
    NODE_NUMBER,
    PHASES,
    SHORT_CONTENT,
    TEXT_2024,
    TIME,
    U8,
    addresses,
    choice,
)

_FORWARDED: Body = [CONTENT_TYPE, *SHORT_CONTENT]  # tables 13 and 14

_DELAY_MATTERS = choice(
    "delay_matters", "Depends on the delay", "通信延时相关性标志", {0: ("no", "无关"), 1: ("yes", "相关")}
)
_ATTACHED: Body = [
    field("node_count", "Attached nodes", "附属节点数量", U8),
    addresses("nodes", "Attached node", "附属节点地址", "node_count"),
]
_READ: Body = [  # table 108
    CONTENT_TYPE,
    FirstFit([[_DELAY_MATTERS, *_ATTACHED, *SHORT_CONTENT], [*_ATTACHED, *SHORT_CONTENT]]),
]
_READ_REPLY: Body = [FirstFit([_FORWARDED, [DELAY, *_FORWARDED]])]  # table 109
_LONG_READ: Body = [CONTENT_TYPE, _DELAY_MATTERS, *_ATTACHED, *LONG_CONTENT]
_LONG_READ_REPLY: Body = [DELAY, CONTENT_TYPE, *LONG_CONTENT]

_AT_ONCE: Body = [CONTENT_TYPE, Spare(1), *LONG_CONTENT]  # table 122
_AT_ONCE_REPLY: Body = [CONTENT_TYPE, *LONG_CONTENT]  # table 123

_ANY_FRAME: Body = [CONTENT_LENGTH(U8), *FRAMES]
"""With no type before it."""

_NEXT_NODE: Body = [choice("node_phase", "Phase", "通信相位", PHASES), NODE_ADDRESS, NODE_NUMBER]  # table 111
_READ_FLAGS = {0: ("reading failed", "抄读失败"), 1: ("all is read", "抄读成功"), 2: ("read this", "可以抄读")}
_WHAT_TO_READ: Body = [  # table 114
    choice("read_flag", "Reading flag", "抄读标志", _READ_FLAGS),
    FirstFit([[*_ANY_FRAME, *_ATTACHED], [_DELAY_MATTERS, *_ANY_FRAME, *_ATTACHED]]),
]
_SAMPLED_ITEM: Body = [  # table 113
    choice("identifier_type", "Kind of identifier", "数据项类型", {1: ("DL/T 645-2007",) * 2, 2: ("DL/T 698.45",) * 2}),
    field("identifier", "Identifier", "交采数据项标识", Int(4, fill=False, hex=True)),
]
_SAMPLED: Body = [*_SAMPLED_ITEM, field("sampled_data", "Data", "交采数据项内容", Bytes(REST))]  # table 117

# fmt: off
FUNCTIONS = {
    0x02: {1: Item("Forward a meter frame", "转发通信协议数据帧", _FORWARDED, _FORWARDED, "6.5.3")},
    0x13: {
        1: Item("Read a node", "监控从节点", _READ, _READ_REPLY, "6.5.11"),
        2: Item("Read a node, long frame", "监控从节点（长帧）", _LONG_READ, _LONG_READ_REPLY, TEXT_2024),
    },
    0x14: {
        1: Item("What the router is to read", "路由请求抄读内容", _WHAT_TO_READ, _NEXT_NODE, "6.5.12.3.1"),
        2: Item("Concentrator's clock", "路由请求集中器时钟", [field("new_time", "Time", "当前时间", TIME)], (),
                "6.5.12.3.2"),
        3: Item("Correct a frame for the delay", "请求依通信延时修正通信数据", _ANY_FRAME,
                [NODE_ADDRESS, DELAY, *_ANY_FRAME], "6.5.12.3.3"),
        4: Item("Concentrator's own measurements", "路由请求交采信息", _SAMPLED, _SAMPLED_ITEM, "6.5.12.3.4"),
    },
    0xF1: {
        1: Item("Read meters at once", "并发抄表", _AT_ONCE, _AT_ONCE_REPLY, "6.5.15"),
        2: Item("Confirm a meter's report", "确认主动上报", _AT_ONCE, clause=TEXT_2024),
    },
}
# fmt: on
