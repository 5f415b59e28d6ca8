"""The frame around a command's data, the same in 1997 and 2007.

68 | address | 68 | C | L | data, each byte plus 33H | CS 16
"""

from typing import NamedTuple

from meterwire.layout import Address, Bits, Body, Choices, Const, Int, Table, bit, field, flag

FILLER = 0xFF
OFFSET = 0x33
ACTIVE_REPORT = 0x04001501
"""A meter with something to report answers a follow-up request with this item, which is no part of the data before."""


class Command(NamedTuple):
    """A control code. A body of None is a frame that the standard does not have."""

    en: str
    zh: str
    edition: int | None
    """None where both have it."""
    down: Body | None
    up: Body | None
    error: Body | None
    clause: str = ""
    table: Table | None = None
    """Of the identifier that stands before the body, in the frames that the next two name."""
    identifier_down: bool = False
    identifier_up: bool = False
    reads: bool = False
    """Its reply may be the first of several parts."""
    follows: bool = False
    """It asks for the next part."""
    numbered: bool = False
    """Its request and its reply end in the part's number, which is no part of the body."""


_DIRECTIONS = {0: ("from the master", "主站命令"), 1: ("from the meter", "从站应答")}


def header(functions: Choices) -> Body:
    """From the first byte to the length."""
    control = [
        bit("dir", "Direction", "传送方向", 7, 1, _DIRECTIONS),
        flag("error", "Error reply", "异常应答", 6),
        flag("more", "More follows", "有后续帧", 5),
    ]
    return [
        Const(b"\x68"),
        field("address", "Address", "地址", Address(6, fill=False)),
        Const(b"\x68"),
        Bits(1, [*control, bit("function", "Function", "功能码", 0, 5, functions)], fill=False),
        field("length", "Length", "数据长度", Int(1, fill=False), "B"),
    ]


IDENTIFIERS = {size: field("di", "Data identifier", "数据标识", Address(size, fill=False)) for size in (2, 4)}
PART_NUMBER = field("seq", "Part number", "帧序号", Int(1, fill=False))
CHECKSUM = field("checksum", "Checksum", "校验码", Int(1, fill=False, hex=True))
