"""The module itself: confirmations (AFN 00), resets (01), queries (03), tests (04), settings (05) and files (15)."""

from meterwire.layout import Address, Bitmap, Bits, Body, Bytes, FirstFit, Int, Item, Ref, bit, field, flag
from meterwire.protocols.gdw3762.common import (
    ADDRESS,
    CODE,
    CONTENT_TYPE,
    DELAY,
    LONG_CONTENT,
    MASTER_NODE,
    METER_PROTOCOLS,
    MODULE_ID,
    NODE_COUNT,
    NODE_TIMEOUT,
    RATES,
    SHORT_CONTENT,
    TEXT_2024,
    TIME,
    U8,
    U16,
    U32,
    VENDOR,
    carrying,
    choice,
    node_list,
    permission,
)

_WAIT = field("wait", "Time to wait", "等待时间", U16, "s")


def _confirmation(size: int) -> Body:
    channels = bit("idle_channel_bits", "Idle channels, a bit each", "信道状态（每位一个信道，1为闲）", 1, 8 * size - 1)
    return [Bits(size, [flag("processed", "Command processed", "命令已处理", 0), channels], fill=False), _WAIT]


_CONFIRMATION: Body = [FirstFit([_confirmation(4), _confirmation(2)])]  # table 9; two bytes in 2009

_DENIALS = {
    0: ("timed out", "通信超时"),
    1: ("invalid data unit", "无效数据单元"),
    2: ("wrong length", "长度错"),
    3: ("wrong checksum", "校验错误"),
    4: ("no such function", "信息类不存在"),
    5: ("wrong format", "格式错误"),
    6: ("duplicate meter address", "表号重复"),
    7: ("no such meter address", "表号不存在"),
    8: ("the meter did not answer its node", "电表应用层无应答"),
    9: ("master node busy", "主节点忙"),
    10: ("command not supported", "主节点不支持此命令"),
    11: ("the node did not answer", "从节点不应答"),
    12: ("the node is not in the network", "从节点不在网内"),
    109: ("too many readings at once", "超过最大并发数"),
    110: ("too many meter frames in one", "超过单帧最大允许的电表协议报文条数"),
    111: ("the meter is being read", "正在抄读该表"),
}
_DENIAL: Body = [choice("error_code", "Reason", "错误状态字", _DENIALS)]  # table 10

# Modules put the day first, or the year, or no date at all, so these are shown as digits.
_DATE = Address(3, fill=False)
_VERSION: Body = [  # table 20
    VENDOR,
    field("chip", "Chip", "芯片代码", CODE),
    field("version_date_digits", "Version's date (YYMMDD)", "版本日期（YYMMDD）", _DATE),
    field("version_digits", "Version", "版本", Address(2, fill=False)),
]

_NOISE: Body = [Bits(1, [bit("noise", "Noise", "噪声强度", 0, 4)], fill=False)]  # table 21

_LISTENING_QUERY: Body = [field("first_heard", "First place in the list", "开始节点指针", U8), NODE_COUNT]  # table 16
_LISTENING: Body = [  # table 22
    field("heard_total", "Nodes heard", "侦听到的从节点总数量", U8),
    *node_list(
        Bits(
            2,
            [
                bit("relay_count", "Relays", "中继级别", 0, 4),
                bit("signal_quality", "Signal quality", "侦听信号品质", 4, 4),
                bit("times_heard", "Times heard", "侦听次数", 8, 5),
            ],
            fill=False,
        )
    ),
]

_RATE_COUNT = bit("rate_count", "Rates", "速率数量", 0, 4)
_SUPPLIES = {
    0: ("low-power radio", "微功率无线"),
    1: ("one phase, sent on one", "单相供电单相传输"),
    2: ("one phase, sent on three", "单相供电三相传输"),
    3: ("three phases, sent on three", "三相供电三相传输"),
}
# In 2009 the lower of these bits says that the module routes. Nothing tells the two editions apart.
_STATUS_MODES = {
    0: ("either (2009: no router)", "两种都支持（2009版：不带路由）"),
    1: ("led by the concentrator (2009: has a router)", "集中器主导（2009版：带路由）"),
    2: ("led by the router", "路由主导"),
}
_STATUS: Body = [  # tables 24 and 25
    Bits(
        2,
        [
            _RATE_COUNT,
            bit("channel_kind", "Master node's channel", "主节点信道特征", 4, 2, _SUPPLIES),
            bit("reading_mode", "Periodic reading", "周期抄表模式", 6, 2, _STATUS_MODES),
            bit("channel_count", "Channels", "信道数量", 8, 4),
        ],
        fill=False,
    ),
    RATES,
]

_MEDIA = {1: ("narrowband carrier", "窄带电力线载波"), 2: ("broadband carrier", "宽带电力线载波"),
          3: ("low-power radio", "微功率无线")}  # fmt: skip
_READING_MODES = {1: ("led by the concentrator", "集中器主导"), 2: ("led by the router", "路由主导"),
                  3: ("either", "两种都支持")}  # fmt: skip
_BROADCAST_CONFIRMATIONS = {0: ("after it", "广播完毕后确认"), 1: ("before it", "广播之前确认")}
_BROADCAST_CHANNELS = {0: ("needs no channel", "不需要信道标识"), 1: ("channel by channel", "按信道标识逐个发送")}
_MODE_WORD = [
    bit("local_medium", "Medium", "通信方式", 0, 4, _MEDIA),
    flag("has_router", "Has a router", "带路由管理", 4),
    flag("needs_node_list", "Needs the list of nodes", "需要下发从节点信息", 5),
    bit("reading_mode", "Periodic reading", "周期抄表模式", 6, 2, _READING_MODES),
    flag("gives_routed_delay", "Gives the delay of routed readings", "路由主动抄表支持传输延时参数", 8),
    flag("gives_node_delay", "Gives the delay of a node's reading", "从节点监控支持传输延时参数", 9),
    flag("gives_broadcast_delay", "Gives the delay of broadcasts", "广播支持传输延时参数", 10),
    flag("module_skips_failures", "The module passes on from a failed node", "模块自主切换待抄节点", 11),
    flag("concentrator_skips_failures", "The concentrator does", "集中器通知切换待抄节点", 12),
    bit("broadcast_confirmed", "A broadcast is confirmed", "广播命令确认方式", 13, 1, _BROADCAST_CONFIRMATIONS),
    bit("broadcast_channels", "A broadcast", "广播命令信道执行方式", 14, 2, _BROADCAST_CHANNELS),
    bit("channel_count", "Channels", "信道数量", 16, 5),
    # By the table. Its note puts them at the byte's other end, where the channels are.
    *(flag(f"phase_{p.lower()}_dead", f"Phase {p} has no power", f"{p}相掉电", 21 + n) for n, p in enumerate("ABC")),
    _RATE_COUNT._replace(low=24),
]
_MODE: Body = [  # table 30
    Bits(6, _MODE_WORD, fill=False),
    NODE_TIMEOUT,
    field("broadcast_timeout", "Longest wait for a broadcast", "广播命令最大超时时间", U16, "s"),
    field("longest_frame", "Longest frame", "最大支持的报文长度", U16, "B"),
    field("longest_segment", "Longest segment of a file", "文件传输支持的最大单个数据包长度", U16, "B"),
    field("upgrade_wait", "Wait after an upgrade", "升级操作等待时间", U8),
    MASTER_NODE,
    field("node_capacity", "Most nodes", "支持的最大从节点数量", U16),
    field("node_total", "Nodes now", "当前从节点数量", U16),
    field("protocol_released", "Protocol released (YYMMDD)", "协议发布日期（YYMMDD）", _DATE),
    field("protocol_filed", "Protocol last filed (YYMMDD)", "协议最后备案日期（YYMMDD）", _DATE),
    *_VERSION,
    RATES,
]

_ASKED_AFN = field("asked_afn", "AFN", "AFN功能码", Int(1, fill=False, hex=True))
_SUPPORTED: Body = [_ASKED_AFN, field("functions", "Functions (Fn)", "支持的Fn", Bitmap(32, width=255, fill=False))]

_UNCHANGED = {255: ("unchanged", "保持不变")}
_POWERS = {0: ("highest", "最高"), 1: ("high", "次高"), 2: ("low", "次低"), 3: ("lowest", "最低"), **_UNCHANGED}
_RADIO: Body = [  # tables 28 and 43
    choice("radio_channel_group", "Channel group", "无线信道组", {254: ("automatic", "自动选择"), **_UNCHANGED}),
    choice("radio_power", "Transmitting power", "无线主节点发射功率", _POWERS),
]
_BANDS = dict(enumerate((f"{band} MHz",) * 2 for band in ("1.953-11.96", "2.441-5.615", "0.781-2.930", "1.758-2.930")))
_BAND: Body = [choice("band", "Band", "宽带载波频段", _BANDS)]  # tables 33 and 45
_THRESHOLD: Body = [field("field_strength_threshold", "Threshold", "场强门限", U8)]  # tables 34 and 46
_DUAL_MODE: Body = [
    field("modulation", "Modulation", "无线调制方式", U8),
    field("radio_channel", "Channel", "无线信道编号", U8),
    permission("channel_negotiation", "Negotiation of the channel", "信道协商"),
]
_CIPHERS = {0: ("national", "国密"), 1: ("CBC",) * 2, 2: ("GCM",) * 2}
_ENCRYPTION: Body = [
    choice("encryption_on", "Encryption", "加密使能", {0: ("off", "关闭"), 1: ("on", "开启")}),
    choice("encryption_mode", "Mode", "加密模式", {0: ("compatible", "兼容"), 1: ("forced", "强制")}),
    choice("cipher", "Cipher", "加密算法", _CIPHERS),
    field("key_period", "Keys change every", "密钥更新周期", Int(2, scale="10", fill=False), "s"),
]
_SERIAL_RATES = dict(enumerate((f"{rate} bit/s",) * 2 for rate in (9600, 19200, 38400, 57600, 115200)))

_INTERFERENCE = choice("interference", "Interference", "干扰状态", {0: ("none", "没有干扰"), 1: ("present", "有干扰")})
_TEST: Body = [  # table 37
    field("test_rate", "Rate", "测试通信速率", U8),
    field("destination", "Destination", "目标地址", ADDRESS),
    CONTENT_TYPE,
    *SHORT_CONTENT,
]

_BROADCAST_TYPES = {**METER_PROTOCOLS, 3: ("phase identification", "相位识别功能")}
_BROADCAST: Body = [choice("content_type", "Protocol", "控制字", _BROADCAST_TYPES), *carrying(U8, range(3))]  # table 41

_FILES = {
    0: ("clear the transfer", "清除下装文件"),
    3: ("local module's firmware", "本地通信模块升级文件"),
    7: ("firmware of the master node and the nodes", "主节点和子节点模块升级"),
    8: ("nodes' firmware", "子节点模块升级"),
}
_SEGMENT: Body = [  # table 119
    choice("file_kind", "File", "文件标识", _FILES),
    choice("segment_place", "Segment", "文件属性", {0: ("first or middle", "起始帧、中间帧"), 1: ("last", "结束帧")}),
    choice("file_command", "Command", "文件指令", {0: ("transfer in frames", "报文方式下装")}),
    field("segment_count", "Segments", "总段数", U16),
    field("segment_number", "This segment", "段标识", U32),
    field("data_length", "Data length", "段数据长度", U16, "B"),
    field("file_data", "Data", "文件数据", Bytes(Ref("data_length"))),
]
_FILE_ERRORS = dict.fromkeys((0xFFFF, 0xFFFFFFFF), ("the file is faulty", "文件错误"))
_RECEIPT: Body = [field("segment_number", "Segment received", "收到当前段标识", U32._replace(choices=_FILE_ERRORS))]


def _query(row: int, en: str, zh: str, up: Body, down: Body = ()) -> Item:
    return Item(en, zh, down, up, f"6.5.4.5.{row}")


def _setting(row: int, en: str, zh: str, *down: Body) -> Item:
    """With several bodies, the length tells which."""
    return Item(en, zh, down[0] if len(down) == 1 else [FirstFit(down)], clause=f"6.5.6.3.{row}")


_REPORTING = permission("node_reports", "Nodes' reports", "事件上报状态标志")

# fmt: off
FUNCTIONS = {
    0x00: {
        1: Item("Confirmed", "确认", _CONFIRMATION, _CONFIRMATION, "6.5.1.3.1"),
        2: Item("Denied", "否认", _DENIAL, _DENIAL, "6.5.1.3.2"),
    },
    0x01: {
        1: Item("Restart the module", "硬件初始化", (), clause="6.5.2.1.2"),
        2: Item("Clear the list of nodes", "参数区初始化", (), clause="6.5.2.1.2"),
        3: Item("Clear the routes", "数据区初始化", (), clause="6.5.2.1.2"),
    },
    0x03: {
        1: _query(1, "Vendor and version", "厂商代码和版本信息", _VERSION),
        2: _query(2, "Noise", "噪声值", _NOISE),
        3: _query(3, "Nodes heard", "从节点侦听信息", _LISTENING, _LISTENING_QUERY),
        4: _query(4, "Master node's address", "主节点地址", [MASTER_NODE]),
        5: _query(5, "Master node's status and rates", "主节点状态字和通信速率", _STATUS),
        6: _query(6, "Interference", "主节点干扰状态", [_INTERFERENCE],
                  [field("listening_time", "Listen for", "持续时间", U8, "min")]),
        7: _query(7, "Longest wait for a node", "读取从节点监控最大超时时间", [NODE_TIMEOUT]),
        8: _query(8, "Radio settings", "查询无线通信参数", _RADIO),
        9: _query(9, "Broadcast delay", "通信延时相关广播通信时长", [DELAY, CONTENT_TYPE, *SHORT_CONTENT],
                  [CONTENT_TYPE, *SHORT_CONTENT]),
        10: _query(10, "Module's working mode", "本地通信模块运行模式信息", _MODE),
        11: _query(11, "Functions supported", "本地通信模块AFN索引", _SUPPORTED, [_ASKED_AFN]),
        12: _query(12, "Module's id", "查询本地主节点通信模块ID号信息", MODULE_ID),
        16: _query(13, "Broadband carrier's band", "查询宽带载波通信参数", _BAND),
        17: Item("Dual-mode radio settings", "查询双模无线通信参数", (), _DUAL_MODE, TEXT_2024),
        18: Item("Encryption settings", "查询加密参数", (), _ENCRYPTION, TEXT_2024),
        100: _query(14, "Threshold of field strength", "查询场强门限", _THRESHOLD),
    },
    0x04: {
        1: Item("Send a test signal", "发送测试", [field("sending_time", "Send for", "持续时间", U8, "s")],
                clause="6.5.5.3.1"),
        2: Item("Call a node", "从节点点名", (), clause="6.5.5.3.2"),
        3: Item("Test the local module", "本地通信模块报文通信测试", _TEST, clause="6.5.5.3.3"),
    },
    0x05: {
        1: _setting(1, "Set the master node's address", "设置主节点地址", [MASTER_NODE]),
        2: _setting(2, "Allow or forbid nodes' reports", "允许/禁止从节点上报", [_REPORTING], ()),  # no data in 2009
        3: _setting(3, "Broadcast", "启动广播", _BROADCAST),
        4: _setting(4, "Set the longest wait for a node", "设置从节点监控最大超时时间", [NODE_TIMEOUT]),
        5: _setting(5, "Set the radio", "设置无线通信参数", _RADIO),
        6: _setting(6, "Allow or forbid area identification", "允许/禁止台区识别",
                    [permission("area_identification", "Identification of the transformer area", "台区识别使能标志")]),
        10: Item("Set the serial rate", "设置串口速率", [choice("serial_rate", "Rate", "串口速率", _SERIAL_RATES)],
                 clause=TEXT_2024),
        16: _setting(7, "Set the broadband carrier's band", "设置宽带载波通信参数", _BAND),
        17: Item("Set the dual-mode radio", "设置双模无线通信参数", _DUAL_MODE, clause=TEXT_2024),
        18: Item("Set the encryption", "设置加密参数", _ENCRYPTION, clause=TEXT_2024),
        20: Item("Broadcast a long frame", "启动广播（长帧）", [CONTENT_TYPE, *LONG_CONTENT], clause=TEXT_2024),
        100: _setting(8, "Set the threshold of field strength", "设置场强门限", _THRESHOLD),
        101: _setting(9, "Set the master node's clock", "设置中心节点时间",
                      [field("new_time", "New time", "当前时间", TIME)]),
        200: _setting(10, "Allow or forbid reports of refused nodes", "允许/禁止拒绝节点上报",
                      [permission("refusal_reports", "Reports of refused nodes", "拒绝节点上报标志")]),
    },
    0x15: {1: Item("Transfer a file", "文件传输方式1", _SEGMENT, _RECEIPT, "6.5.13")},
}
# fmt: on
