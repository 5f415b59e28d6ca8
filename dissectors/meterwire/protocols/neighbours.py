"""What the frames of the neighbouring protocols share. Their data is not read."""

from collections.abc import Mapping

from meterwire.layout import (
    REST,
    Address,
    Bit,
    Bits,
    Body,
    Bytes,
    Const,
    Int,
    bit,
    field,
)

START = Const(b"\x68")
BYTE, WORD, CODE = Int(1, fill=False), Int(2, fill=False), Int(1, fill=False, hex=True)
LENGTH = field("length", "Length", "长度", WORD, "B")
DIR = bit("dir", "Direction", "传输方向", 7, 1, {0: ("down", "下行"), 1: ("up", "上行")})
PRM = bit("prm", "Sender", "启动标志", 6, 1, {0: ("responder", "从动站"), 1: ("initiator", "启动站")})
AFN = field("afn", "AFN: function", "AFN：应用层功能码", CODE)

DATA: Body = [field("data", "Data, not read", "数据（未解析）", Bytes(REST))]
CHECKSUMS: Mapping[int, Body] = {
    size: [field("checksum", "Checksum", "校验", Int(size, fill=False, hex=True))] for size in (1, 2)
}


def control(*fields: Bit) -> Bits:
    return Bits(1, fields, fill=False)


def address(key: str, en: str, zh: str, size: int) -> Body:
    return [field(key, en, zh, Address(size, fill=False))]
