"""The frame around the data (6.3, 8.1 and 8.2).

68 | T | address | C | L | DI SER data | CS 16, and in an error reply: ... L | SER status | CS 16
"""

from meterwire.layout import REST, Address, Bits, Body, Const, Given, Int, Name, bit, field, flag, preview

FILLER = 0xFF

READ, READ_ADDRESS, WRITE, READ_KEY_VERSION, WRITE_ADDRESS, SET_REGISTER = 0x01, 0x03, 0x04, 0x09, 0x15, 0x16
READS = (READ, READ_ADDRESS, READ_KEY_VERSION)
CIPHER = 0x08
"""From 2018 on, this bit of a function says that the data behind SER is encrypted."""
VENDOR, ERROR = 0x20, 0x40

FIRST_BYTES = (0x81, 0x90, 0xA0, 0xD1)
"""The high bytes of the standard's identifiers. None is also a low byte, so they tell the order on the wire."""

MOST_OPEN = 8
"""Requests on one line."""


def kind_of(control: int) -> int:
    """The function, but one kind for all error replies and one for all the vendors' functions."""
    return ERROR if control & ERROR else VENDOR if control & VENDOR else control & 0x1F


_METER_TYPES = {  # table 3
    0x10: ("cold water", "冷水水表"),
    0x11: ("hot water", "生活热水水表"),
    0x12: ("drinking water", "直饮水水表"),
    0x13: ("reclaimed water", "中水水表"),
    0x20: ("heat", "热量表（计热量）"),
    0x21: ("cold", "热量表（计冷量）"),
    0x30: ("gas", "燃气表"),
    0x40: ("other", "其他仪表"),
    0xAA: ("any", "任意"),
}
_FUNCTIONS = {
    READ: ("read", "读数据"),
    READ_ADDRESS: ("read the address", "读地址"),
    WRITE: ("write", "写数据"),
    READ_KEY_VERSION: ("read the key's version, or read in cipher", "读密钥版本号或密文读数据"),
    WRITE | CIPHER: ("write in cipher", "密文写数据"),
    WRITE_ADDRESS: ("write the address", "写地址"),
    SET_REGISTER: ("set the register", "写机电同步数"),
}
_BYTE = Int(1, fill=False)

HEADER: Body = [
    Const(b"\x68"),
    field("meter_type", "Kind of meter", "仪表类型", Int(1, choices=_METER_TYPES, fill=False, hex=True)),
    field("address", "Address", "地址", Address(7, fill=False)),
    Bits(
        1,
        [
            bit("dir", "Direction", "传输方向", 7, 1, {0: ("down", "下行"), 1: ("up", "上行")}),
            flag("error", "Error reply", "异常应答", 6),
            bit("function", "Function", "功能码", 0, 6, _FUNCTIONS),
        ],
        fill=False,
    ),
    field("length", "Length", "数据长度", _BYTE, "B"),
    preview("data", "Bytes of the data field", "数据域的字节", REST),
]

SER = field("seq", "SER: sequence number", "SER：序列号", _BYTE)
_HIGH_FIRST = Name("high_byte_first", "Identifier sent high byte first", "数据标识高字节在前")

IDENTIFIED: dict[bool, Body] = {
    high_first: [
        field("identifier", "DI: data identifier", "DI：数据标识", Int(2, fill=False, hex=True, big_endian=high_first)),
        _HIGH_FIRST(Given(int(high_first))),
        SER,
    ]
    for high_first in (False, True)
}
"""Before an item's data, by the order of the identifier's bytes."""

REFUSAL = 0xFF_0000
"""The key of the usual error reply, which has no identifier."""

CHECKSUM = field("checksum", "Checksum", "校验码", Int(1, fill=False, hex=True))
