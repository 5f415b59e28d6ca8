"""The header."""

from meterwire.layout import Body, Int, Spare, bit, field
from meterwire.protocols.neighbours import AFN, BYTE, DIR, LENGTH, PRM, START, address, control

HEADER: Body = [
    START,
    LENGTH,
    Spare(2),  # the length again
    START,
    control(DIR, PRM, bit("function", "Link function", "链路功能码", 0, 4)),
    *address("region", "Region", "省地市区县码", 3),
    field("terminal", "Terminal", "终端地址", Int(3, fill=False)),
    field("msa", "Master address", "主站地址", BYTE),
    AFN,
    control(bit("seq", "Sequence number", "帧序号", 0, 4)),
]
