"""The header."""

from meterwire.layout import Body, bit, field, flag
from meterwire.protocols.neighbours import BYTE, CODE, DIR, START, address, control

HEADER: Body = [
    START,
    field("meter_type", "Kind of meter", "仪表类型", CODE),
    *address("address", "Address", "地址", 7),
    control(DIR, flag("error", "Error reply", "异常应答", 6), bit("function", "Function", "功能码", 0, 6)),
    field("length", "Length", "数据长度", BYTE, "B"),
]
