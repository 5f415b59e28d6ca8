"""The header."""

from meterwire.layout import Bits, Body, Int, Switch, bit, field, flag
from meterwire.protocols.neighbours import BYTE, DIR, START, address, control

_ADDRESS_KINDS = {
    0: ("single", "单地址"),
    1: ("wildcard", "通配地址"),
    2: ("group", "组地址"),
    3: ("broadcast", "广播地址"),
}

HEADER: Body = [
    START,
    Bits(2, [bit("length", "Length", "长度", 0, 14, unit="B")], fill=False),
    control(
        DIR,
        bit("prm", "Exchange begun by", "启动标志", 6, 1, {0: ("the server", "服务器"), 1: ("the client", "客户机")}),
        flag("fragment", "Fragment", "分帧", 5),
        flag("scrambled", "Scrambled", "扰码", 3),
        bit("function", "Function", "功能码", 0, 3, {1: ("link management", "链路管理"), 3: ("user data", "用户数据")}),
    ),
    control(
        bit("address_kind", "Kind of address", "地址类型", 6, 2, _ADDRESS_KINDS),
        bit("logical_address", "Logical address", "逻辑地址", 4, 2),
        bit("address_length", "Address's length", "地址长度", 0, 4, unit="B", plus=1),
    ),
    Switch("address_length", {raw: address("address", "Server", "服务器地址", raw + 1) for raw in range(16)}),
    field("client", "Client", "客户机地址", BYTE),
    field("header_checksum", "Header's checksum", "帧头校验", Int(2, fill=False, hex=True)),
]
