"""The link layer (chapter 6). Its fields travel low byte first, and those of an APDU high byte first.

68 | L | C | AF | server's address | client's address | HCS | user data | FCS | 16
"""

from meterwire.layout import (
    REST,
    Address,
    Bit,
    Bits,
    Body,
    Bytes,
    Const,
    Field,
    Int,
    Name,
    Role,
    Switch,
    bit,
    field,
    flag,
)

SCRAMBLING = 0x33
MOST_JOINED = 48000
"""Bytes of an APDU that is joined from fragments."""
MOST_OPEN = 64
"""Requests of one device that wait for their replies."""

LINK_REQUEST, LINK_RESPONSE, REPORT, REPORT_RESPONSE = 0x01, 0x81, 0x88, 0x08
SECURED = (0x10, 0x90)
ERRORS = (0x6E, 0xEE)
BEGINNERS = (LINK_REQUEST, 0x02, 0x03, 0x05, 0x06, 0x07, 0x09, 0x45, 0x46, 0x49, REPORT)
"""The first bytes of the APDUs that await a reply. That of the reply differs in the top bit, unless it is an error."""
WITH_VARIANT = (0x05, 0x06, 0x07, 0x08, 0x09, 0x45, 0x46, 0x49)
"""Less the top bit, the first bytes of those whose second byte picks a variant. The PIID is the next."""

FIRST, LAST, ACKNOWLEDGEMENT, MIDDLE = range(4)

_BYTE, _CRC = Int(1, fill=False), Int(2, fill=False, hex=True)
_KINDS = {0: ("single", "单地址"), 1: ("wildcard", "通配地址"), 2: ("group", "组地址"), 3: ("broadcast", "广播地址")}
_FUNCTIONS = {1: ("link management", "链路管理"), 3: ("user data", "用户数据")}
_FRAGMENTS = {
    FIRST: ("first fragment", "起始帧"),
    LAST: ("last fragment", "末尾帧"),
    ACKNOWLEDGEMENT: ("acknowledgement", "确认帧"),
    MIDDLE: ("middle fragment", "中间帧"),
}


def _address(size: int) -> Body:
    return [field("address", "Server", "服务器地址", Address(size, fill=False))] if size else ()


_PLAIN: Body = [Switch("address_length", {raw: _address(raw + 1) for raw in range(16)})]
_EXTENDED: Body = [
    field("extended_logical_address", "Extended logical address", "扩展逻辑地址", _BYTE),
    Switch("address_length", {raw: _address(raw) for raw in range(16)}),
]

HEADER: Body = [
    Const(b"\x68"),
    Bits(2, [
        bit("length", "Length", "长度", 0, 14, unit="B"),
        flag("length_in_kilobytes", "Length is in kilobytes", "长度单位为千字节", 14),
    ], fill=False),
    Bits(1, [
        bit("dir", "Direction", "传输方向", 7, 1, {0: ("down", "下行"), 1: ("up", "上行")}),
        bit("prm", "Exchange begun by", "启动标志", 6, 1, {0: ("the server", "服务器"), 1: ("the client", "客户机")}),
        flag("fragment", "Fragment", "分帧", 5),
        flag("scrambled", "Scrambled", "扰码", 3),
        bit("function", "Function", "功能码", 0, 3, _FUNCTIONS),
    ], fill=False),
    Bits(1, [
        bit("address_kind", "Kind of address", "地址类型", 6, 2, _KINDS),
        bit("logical_address", "Logical address", "逻辑地址", 4, 2, dict.fromkeys((2, 3), ("extended", "扩展"))),
        bit("address_length", "Address's length", "地址长度", 0, 4, unit="B", plus=1),
    ], fill=False),
    Switch("logical_address", {0: _PLAIN, 1: _PLAIN, 2: _EXTENDED, 3: _EXTENDED}),
    field("client", "Client", "客户机地址", _BYTE),
    field("header_checksum", "Header's checksum", "帧头校验", _CRC),
]  # fmt: skip
USUAL_HEADER: Body = [*HEADER[:4], *_address(6), *HEADER[5:]]
"""With a plain address of six bytes. It has no choice in it, which the decoder reads faster."""

DATA = Field(Name("data", "User data, as sent", "链路用户数据（线上字节）", hidden=True), Bytes(REST))
_KIND = Name("fragment_kind", "Fragment", "分帧类型", role=Role.SUMMARY)
FRAGMENT = Bits(
    2,
    [Bit(_KIND, 14, 2, _FRAGMENTS), bit("fragment_number", "Number", "帧序号", 0, 12)],
    fill=False,
)
PART = field("part", "Part of an APDU", "APDU 片段", Bytes(REST))
CHECKSUM = field("checksum", "Checksum", "帧校验", _CRC)
OTHER_FIELDS: Body = [DATA, FRAGMENT, PART, CHECKSUM]
