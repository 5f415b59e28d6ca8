"""The router's nodes and work: queries (AFN 10), settings (11) and control (12)."""

from meterwire.layout import (
    REST,
    Address,
    Bit,
    Bits,
    Body,
    Bytes,
    FirstFit,
    Int,
    Item,
    Ref,
    Repeat,
    bit,
    field,
    flag,
)
from meterwire.protocols.gdw3762.common import (
    CODINGS,
    FIRST_NODE,
    MASTER_NODE,
    METER_PROTOCOL,
    METER_PROTOCOLS,
    MODULE_ID,
    NETWORK_SIZE,
    NODE_ADDRESS,
    NODE_COUNT,
    NODE_NUMBER,
    NODE_TOTAL,
    RATE,
    TEXT_2024,
    TIME,
    U8,
    U16,
    addresses,
    choice,
    node_list,
)


def _word(size: int, *fields: Bit) -> Bits:
    return Bits(size, fields, fill=False)


def _on_phases(low: int) -> list[Bit]:
    return [flag(f"on_phase_{n}", f"On phase {n}", f"第{n}相", low + n - 1) for n in (1, 2, 3)]


_RANGE: Body = [FIRST_NODE, NODE_COUNT]  # table 59

_LISTED_PROTOCOLS = {**METER_PROTOCOLS, 0: ("transparent, or not given", "透明传输或未给出")}  # spare bits in 2009
_NODE_WORD = _word(  # table 71
    2,
    bit("relay_count", "Relays", "中继级别", 0, 4),
    bit("signal_quality", "Signal quality", "侦听信号品质", 4, 4),
    *_on_phases(8),
    bit("meter_protocol", "Protocol", "通信协议类型", 11, 3, _LISTED_PROTOCOLS),
)
_NODES: Body = [NODE_TOTAL, *node_list(_NODE_WORD)]  # tables 70, 77 and 79
_CAPACITY: Body = [NODE_TOTAL, field("node_capacity", "Most nodes", "路由支持最大从节点数量", U16)]  # table 69

_CODING = bit("coding", "Error correction", "纠错编码", 4, 4, CODINGS)
_WORK = [
    bit("work", "Work", "工作状态", 0, 1, {0: ("reading", "抄表"), 1: ("learning", "学习")}),
    flag("registration_allowed", "Nodes may register", "允许注册", 1),
]
_TASKS = {0: ("reading", "抄表"), 1: ("searching for meters", "搜表"), 2: ("upgrading", "升级"), 3: ("other", "其他")}
_STEPS = {
    1: ("initial", "初始状态"),
    2: ("direct reading", "直抄"),
    3: ("relayed reading", "中继"),
    4: ("reading a node", "监控状态"),
    5: ("broadcast", "广播状态"),
    6: ("reading by broadcast", "广播召读电表"),
    7: ("reading what nodes heard", "读侦听信息"),
    8: ("idle", "空闲"),
}
_STATE: Body = [  # tables 74 to 76
    _word(
        1,
        flag("routes_learned", "Routes learned", "路由学习完成", 0),
        flag("working", "Working", "正在工作", 1),
        flag("events_waiting", "A node has an event", "有从节点上报事件", 2),
        _CODING,
    ),
    NODE_TOTAL,
    field("nodes_read", "Nodes read", "已抄从节点数量", U16),
    field("nodes_read_by_relay", "Nodes read through relays", "中继抄到从节点数量", U16),
    _word(
        1,
        *_WORK,
        flag("event_reported", "Event reported", "上报事件标志", 2),
        flag("identifying_area", "Area identification allowed", "允许台区识别", 3),
        bit("router_task", "Task", "当前状态", 6, 2, _TASKS),
    ),
    field("rate", "Rate", "通信速率", U16),
    Repeat(field("phase_relay_counts", "Relays on phase", "各相中继级别", U8), 3),
    Repeat(choice("phase_steps", "Step on phase", "各相工作步骤", _STEPS), 3),
]

_MODULE_KINDS = {0: ("meter's", "电表模块"), 1: ("collector's", "采集器模块"), 15: ("not known", "未知")}
_NODE_KIND = _word(  # table 82
    1,
    bit("module_kind", "Module", "模块类型", 0, 4, _MODULE_KINDS),
    flag("outdated", "The id is a stored one", "未更新", 7),
)
_MODULE_IDS: Body = [NODE_TOTAL, *node_list(_NODE_KIND, *MODULE_ID)]  # table 81

_ROLES = {0: ("none", "无效"), 1: ("leaf (STA)", "末梢节点"), 2: ("proxy (PCO)", "代理节点"),
          4: ("master (CCO)", "主节点")}  # fmt: skip
_TEI = bit("tei", "Node's id (TEI)", "节点标识", 0, 16)
_PROXY = field("proxy_tei", "Proxy's id (TEI)", "代理节点标识", U16)
_LEVEL = bit("level", "Level", "节点层级", 0, 4)
_ROLE = bit("node_role", "Role", "节点角色", 4, 4, _ROLES)
_TOPOLOGY: Body = [NODE_TOTAL, FIRST_NODE, *node_list(_word(2, _TEI), _PROXY, _word(1, _LEVEL, _ROLE))]  # table 84
_MEDIA = {0: ("carrier", "载波"), 1: ("dual mode", "双模"), 2: ("radio", "无线")}
_DUAL_TOPOLOGY: Body = [
    NODE_TOTAL,
    FIRST_NODE,
    *node_list(
        _word(2, _TEI._replace(width=12), bit("module_medium", "Module", "模块类型", 12, 4, _MEDIA)),
        _PROXY,
        _word(
            1, _LEVEL, _ROLE._replace(width=3), flag("radio_link", "Radio link to the proxy", "与代理节点无线通信", 7)
        ),
    ),
]

_SEQUENCES = {
    **dict(enumerate((order, order) for order in ("ABC", "ACB", "BAC", "BCA", "CAB", "CBA"))),
    6: ("line and neutral swapped", "零火反接"),
}
_WIRING = _word(  # tables 87 and 88
    2,
    *_on_phases(0),
    flag("three_phase", "Three-phase meter", "三相表", 3),
    flag("wiring_fault", "Wiring fault", "线路异常", 4),
    bit("phase_sequence", "Phase sequence", "三相表相序类型", 5, 3, _SEQUENCES),
)
_PHASES: Body = [NODE_TOTAL, FIRST_NODE, *node_list(_WIRING)]  # table 86

_DEVICES = {  # table 96
    1: ("hand-held controller", "抄控器"),
    2: ("concentrator's module", "集中器本地通信单元"),
    3: ("single-phase meter's module", "单相电能表通信单元"),
    4: ("repeater", "中继器"),
    5: ("type II collector", "II型采集器"),
    6: ("type I collector", "I型采集器"),
    7: ("three-phase meter's module", "三相电能表通信单元"),
}
_DEVICE = choice("device_kind", "Device", "设备类型", _DEVICES)
_ID_QUERY: Body = [  # table 66
    _DEVICE,
    NODE_ADDRESS,
    choice("id_kind", "Kind of id", "ID类型", {1: ("chip's", "芯片ID"), 2: ("module's", "模块ID")}),
]
_ID: Body = [  # table 89
    *_ID_QUERY,
    field("id_length", "Id's length", "ID长度", U8, "B"),
    field("id_bytes", "Id", "ID信息", Bytes(Ref("id_length"))),
]

_VERSION = field("version_digits", "Software version", "软件版本信息", Address(2, fill=False))
_RADIO_NODES: Body = [  # table 91
    NODE_TOTAL,
    *node_list(_NODE_WORD, _VERSION, field("loader_version", "Boot loader's version", "bootloader程序版本", U8)),
]
_CHIPS: Body = [  # table 94
    NODE_TOTAL,
    FIRST_NODE,
    *node_list(_DEVICE, field("chip_id", "Chip's id", "芯片ID信息", Address(24, fill=False)), _VERSION),
]

_NETWORK_ID = Int(3, fill=False, hex=True)
_NETWORKS: Body = [  # table 93
    field("network_count", "Networks", "多网络节点总数量", U8),
    field("network_id", "This network (NID)", "本节点网络标识号", _NETWORK_ID),
    MASTER_NODE,
    Repeat(
        field("neighbour_networks", "Neighbouring network", "邻居节点网络标识号", _NETWORK_ID), Ref("network_count")
    ),
]

_NO_LAYOUT: Body = [
    field("unspecified_data", "Data, with no layout in the text", "数据（标准未给出格式）", Bytes(REST))
]

_ADDITIONS: Body = [FirstFit([node_list(METER_PROTOCOL), node_list(NODE_NUMBER, METER_PROTOCOL)])]  # table 98; 2009
_DELETIONS: Body = [NODE_COUNT, addresses("nodes", "Node", "从节点地址", "node_count")]  # table 99
_PATH: Body = [  # table 100
    NODE_ADDRESS,
    field("relay_count", "Relays", "中继级别", U8),
    addresses("relays", "Relay", "中继从节点地址", "relay_count"),
]
_REGISTRATION: Body = [  # table 103
    field("start", "From", "开始时间", TIME),
    field("registration_time", "For", "持续时间", U16, "min"),
    field("retries", "Retries of a node", "从节点重发次数", U8),
    field("wait_slots", "Random wait, in slots of 150 ms", "随机等待时间片个数", U8),
]


def _query(row: int, en: str, zh: str, down: Body, up: Body) -> Item:
    return Item(en, zh, down, up, f"6.5.8.5.{row}")


def _setting(row: int, en: str, zh: str, down: Body = ()) -> Item:
    return Item(en, zh, down, clause=f"6.5.9.3.{row}")


FUNCTIONS = {
    0x10: {
        1: _query(1, "Number of nodes", "从节点数量", (), _CAPACITY),
        2: _query(2, "Nodes", "从节点信息", _RANGE, _NODES),
        3: _query(3, "A node's relays", "指定从节点的上一级中继路由信息", [NODE_ADDRESS], node_list(_NODE_WORD)),
        4: _query(4, "Router's state", "路由运行状态", (), _STATE),
        5: _query(5, "Nodes not read", "未抄读成功的从节点信息", _RANGE, _NODES),
        6: _query(6, "Nodes that registered", "主动注册的从节点信息", _RANGE, _NODES),
        7: _query(7, "Nodes' module ids", "查询从节点ID号信息", _RANGE, _MODULE_IDS),
        9: _query(8, "Size of the HPLC network", "查询HPLC网络规模", (), [NETWORK_SIZE]),
        20: Item("Topology of the dual-mode network", "查询双模网络拓扑信息", _RANGE, _DUAL_TOPOLOGY, TEXT_2024),
        21: _query(9, "Topology of the network", "查询网络拓扑信息", _RANGE, _TOPOLOGY),
        31: _query(10, "Nodes' phases", "查询相线信息", _RANGE, _PHASES),
        40: _query(11, "A device's id", "流水线查询ID信息", _ID_QUERY, _ID),
        100: _query(12, "Size of the radio network", "查询无线网络规模", (), [NETWORK_SIZE]),
        101: _query(13, "Radio nodes", "查询微功率无线从节点信息", _RANGE, _RADIO_NODES),
        104: Item("Modules' versions", "查询模块版本信息", _NO_LAYOUT, _NO_LAYOUT, "6.5.8.2"),
        111: _query(14, "Neighbouring networks", "查询多网络信息", (), _NETWORKS),
        112: _query(15, "Nodes' chips", "查询宽带载波芯片信息", _RANGE, _CHIPS),
    },
    0x11: {
        1: _setting(1, "Add nodes", "添加从节点", _ADDITIONS),
        2: _setting(2, "Delete nodes", "删除从节点", _DELETIONS),
        3: _setting(3, "Fix a node's relays", "设置从节点固定中继路径", _PATH),
        4: _setting(4, "Set the router's mode", "设置路由工作模式", [_word(1, *_WORK, _CODING), RATE]),
        5: _setting(5, "Let nodes register", "激活从节点主动注册", _REGISTRATION),
        6: _setting(6, "End the registration of nodes", "终止从节点主动注册"),
        100: _setting(7, "Set the size of the network", "设置网络规模", [NETWORK_SIZE]),
        101: _setting(8, "Start maintaining the network", "启动网络维护进程"),
        102: _setting(9, "Start forming the network", "启动组网"),
    },
    0x12: {
        1: Item("Restart the routing", "重启", (), clause="6.5.10.3.1"),
        2: Item("Pause the routing", "暂停", (), clause="6.5.10.3.2"),
        3: Item("Resume the routing", "恢复", (), clause="6.5.10.3.3"),
    },
}
