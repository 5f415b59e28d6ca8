"""The frame around the data units (4.3).

68 L L 68 | C | A1 A2 A3 | AFN SEQ | DA DT data ... | PW or EC | Tp | CS 16
"""

from typing import NamedTuple

from meterwire.layout import (
    Address,
    Bit,
    Bits,
    Body,
    Bytes,
    Choices,
    Const,
    Int,
    Name,
    Selector,
    Spare,
    bit,
    field,
    flag,
)
from meterwire.protocols.gdw3761.formats import A16, COUNT8
from meterwire.protocols.registry import BY_ID

FILLER = 0xEE
FORERUNNER = 2005
"""Q/GDW 130-2005. Its frames have a protocol id of their own, and its items are in tables of their own."""

EDITIONS = tuple(year for year in BY_ID["gdw3761"].editions if year != FORERUNNER)
"""In the order in which they are tried."""
ID_2005, ID_3761 = 1, 2
"""Protocol ids."""


def editions_under(protocol_id: int, allowed: tuple[int, ...]) -> tuple[int, ...]:
    """Those that are tried, in order. Tools send 376.1's layouts under 2005's id too, but not the reverse."""
    later = tuple(year for year in allowed if year != FORERUNNER)
    if protocol_id != ID_2005:
        return later or EDITIONS
    return (FORERUNNER, *later) if FORERUNNER in allowed else later


PASSWORD_SIZES = (16, 2, 0)
"""In the order in which they are tried, each under every edition."""
ADDRESS_SIZES = (5, 6, 7)
"""The standard's first. Jilin has 7, with four bytes for the terminal."""
MOST_ITEMS = 8192
"""In one frame. Identifiers alone could name 262,000."""


class Afn(NamedTuple):
    en: str
    zh: str
    password_down: bool = False
    password_up: bool = False


AFNS = {
    0x00: Afn("Confirm or deny", "确认/否认"),
    0x01: Afn("Reset", "复位", True),
    0x02: Afn("Link test", "链路接口检测"),
    0x03: Afn("Relay station command", "中继站命令"),
    0x04: Afn("Set parameters", "设置参数", True),
    0x05: Afn("Control", "控制命令", True),
    0x06: Afn("Authentication and keys", "身份认证及密钥协商", True, True),
    0x08: Afn("Poll a cascaded terminal", "请求被级联终端主动上报"),
    0x09: Afn("Terminal configuration", "请求终端配置"),
    0x0A: Afn("Query parameters", "查询参数"),
    0x0B: Afn("Task data", "请求任务数据"),
    0x0C: Afn("Class 1 (present) data", "1类数据（实时数据）"),
    0x0D: Afn("Class 2 (past) data", "2类数据（历史数据）"),
    0x0E: Afn("Class 3 data (events)", "3类数据（事件数据）"),
    0x0F: Afn("File transfer", "文件传输", True),
    0x10: Afn("Forwarding", "数据转发", True),
}
AFN_WORDS: Choices = {code: (afn.en, afn.zh) for code, afn in AFNS.items()}

_PROTOCOLS = {0: ("forbidden", "禁用"), 1: ("Q/GDW 130-2005",) * 2, 2: ("Q/GDW 376.1",) * 2, 3: ("reserved", "保留")}
_DIRECTIONS = {0: ("from the master", "主站下行"), 1: ("from the terminal", "终端上行")}
_STATIONS = {0: ("responder", "从动站"), 1: ("initiator", "启动站")}
_RESPONDER_FUNCTIONS = {
    0: ("confirmation", "认可"),
    8: ("user data", "用户数据"),
    9: ("no such data", "否认：无所召唤的数据"),
    11: ("link status", "链路状态"),
}
_INITIATOR_FUNCTIONS = {
    1: ("reset", "复位命令"),
    4: ("user data, no reply", "用户数据（无回答）"),
    9: ("link test", "链路测试"),
    10: ("request for level 1 data", "请求1级数据"),
    11: ("request for level 2 data", "请求2级数据"),
}


def _word(size: int, *fields: Bit) -> Bits:
    return Bits(size, fields, fill=False)


def header(up: bool, initiator: bool, address_size: int = ADDRESS_SIZES[0]) -> Body:
    counting = [
        flag("fcb", "FCB: frame count", "FCB：帧计数位", 5),
        flag("fcv", "FCV: count valid", "FCV：帧计数有效", 4),
    ]
    functions = _INITIATOR_FUNCTIONS if initiator else _RESPONDER_FUNCTIONS
    return [
        Const(b"\x68"),
        _word(
            2,
            bit("protocol_id", "Protocol", "协议标识", 0, 2, _PROTOCOLS),
            bit("length", "Length", "用户数据长度", 2, 14, unit="B"),
        ),
        Spare(2),  # the length again
        Const(b"\x68"),
        _word(
            1,
            bit("dir", "DIR: direction", "DIR：传输方向", 7, 1, _DIRECTIONS),
            bit("prm", "PRM: sender", "PRM：启动标志", 6, 1, _STATIONS),
            *([flag("acd", "ACD: events waiting", "ACD：有事件待访问", 5)] if up else counting),
            bit("function", "Link function", "链路功能码", 0, 4, functions),
        ),
        field("region", "Region", "行政区划码", Address(2, fill=False)),
        field("terminal", "Terminal", "终端地址", Int(address_size - 3, fill=False)),
        _word(1, flag("group_address", "Group address", "组地址", 0), bit("msa", "Master address", "主站地址", 1, 7)),
    ]


def extra_address_bytes(chosen: int) -> tuple[int, int]:
    """Beyond the standard's: as a rule, and in a frame that is invalid so. `chosen` is a profile's size, or 0."""
    standard, longest = ADDRESS_SIZES[0], ADDRESS_SIZES[-1]
    return (chosen - standard, 0) if chosen else (0, longest - standard)


HEADERS = {(up, initiator): header(up, initiator) for up in (False, True) for initiator in (False, True)}
"""From the first byte to the address, by the DIR and PRM bits."""

APPLICATION_HEADER: Body = [
    field("afn", "AFN: function", "AFN：应用层功能码", Int(1, choices=AFN_WORDS, fill=False, hex=True)),
    _word(
        1,
        flag("tpv", "TpV: time tag", "TpV：带时间标签", 7),
        flag("fir", "FIR: first frame", "FIR：首帧", 6),
        flag("fin", "FIN: last frame", "FIN：末帧", 5),
        flag("con", "CON: confirm", "CON：请求确认", 4),
        bit("seq", "Sequence number", "帧序号", 0, 4),
    ),
]

UNIT_ID: Body = [
    field("points", "Points (pn)", "信息点 pn", Selector("points")),
    field("functions", "Functions (Fn)", "信息类 Fn", Selector("functions")),
]
"""DA and DT (4.3.4.4), as they also stand inside data units."""

PASSWORD = Name("pw", "PW: authentication code", "PW：消息认证码", secret=True)
PASSWORDS: dict[int, Body] = {size: [PASSWORD(Bytes(size))] if size else [] for size in PASSWORD_SIZES}

EVENT_COUNTERS: Body = [
    field("ec1", "EC1: important events", "EC1：重要事件计数器", COUNT8),
    field("ec2", "EC2: ordinary events", "EC2：一般事件计数器", COUNT8),
]

TIME_TAG: Body = [
    field("pfc", "PFC: frame counter", "PFC：启动帧计数器", COUNT8),
    field("sent_at", "Sent at", "启动帧发送时标", A16),
    field(
        "allowed_delay", "Allowed delay", "允许发送传输延时", Int(1, choices={0: ("any", "不判断")}, fill=False), "min"
    ),
]

CHECKSUM = field("checksum", "Checksum", "校验和", Int(1, fill=False, hex=True))
