"""The three frames around a function's data. All but the CRC travels high byte first.

RTU:                                          unit | function | data | CRC
Modbus/TCP:  transaction | protocol | length | unit | function | data
ASCII, as hex digits:                     : | unit | function | data | LRC | CR LF
"""

from meterwire.layout import Bits, Body, Int, bit, field, flag
from meterwire.protocols.modbus.functions import BYTE, FUNCTIONS, WORD

BROADCAST = 0
"""In RTU, the unit that stands for all, and never replies."""

_NAMES = {code: (function.item.en, function.item.zh) for code, function in FUNCTIONS.items()}

MBAP: Body = [
    field("transaction", "Transaction", "事务标识", WORD),
    field("protocol_id", "Protocol", "协议标识", WORD),
    field("length", "Length", "长度", WORD, "B"),
]
"""What Modbus/TCP puts before the header."""
HEADER: Body = [
    field("unit", "Unit", "从站地址", BYTE),
    Bits(1, [flag("error", "Exception reply", "异常应答", 7), bit("function", "Function", "功能码", 0, 7, _NAMES)],
         fill=False),
]  # fmt: skip
CRC = field("crc", "CRC", "CRC校验码", Int(2, fill=False, hex=True))
LRC = field("lrc", "LRC", "LRC校验码", Int(1, fill=False, hex=True))
