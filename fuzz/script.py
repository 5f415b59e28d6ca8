"""The fuzzer's input as a list of steps, and frames around its bytes."""

import binascii
import struct

from support.frames import modbus_tcp

SEPARATOR = b"\xf7~\xe3"
"""Steps are split at a mark, not counted out, so that a byte put into one leaves the others whole."""
NEXT_INPUT = b"\xf7~\xe4\x1d"
"""Stands between the inputs of a batch."""

_MIRRORED = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))
_PLUS_33 = bytes((byte + 0x33) % 256 for byte in range(256))


def join(*steps: bytes) -> bytes:
    return SEPARATOR.join(steps)


def split(data: bytes, head: str) -> list[tuple]:
    """Each step as the numbers of `head`, a struct format, and the bytes behind them."""
    size = struct.calcsize(head)
    return [(*struct.unpack_from(head, step), step[size:]) for step in data.split(SEPARATOR) if len(step) >= size]


def _summed(head: bytes, body: bytes) -> bytes:
    return head + body + bytes([sum(body) % 256, 0x16])


def _x25(data: bytes) -> bytes:
    """It is the CRC of binascii, with the bits of each byte in the other order."""
    return (binascii.crc_hqx(data.translate(_MIRRORED), 0xFFFF) ^ 0xFFFF).to_bytes(2).translate(_MIRRORED)


def _shifted_out(crc: int) -> int:
    for _ in range(8):
        crc = crc >> 1 ^ (0xA001 if crc & 1 else 0)
    return crc


_CRC_HIGH, _CRC_LOW = zip(*(divmod(_shifted_out(byte), 256) for byte in range(256)), strict=True)


def _rtu(body: bytes) -> bytes:
    low = high = 0xFF
    for byte in body:
        low, high = high ^ _CRC_LOW[low ^ byte], _CRC_HIGH[low ^ byte]
    return body + bytes([low, high])


def _ascii(body: bytes) -> bytes:
    return b":%s%02X\r\n" % (binascii.hexlify(body).upper(), -sum(body) % 256)


def _doubled(length: int, body: bytes) -> bytes:
    return _summed(struct.pack("<BHHB", 0x68, length, length, 0x68), body)


def _dlt645(body: bytes) -> bytes:
    """The address, C, and the data without 33H."""
    head, data = body[:7].ljust(7, b"\0"), body[7:262].translate(_PLUS_33)
    return _summed(b"", b"\x68%s\x68%c%c%s" % (head[:6], head[6], len(data), data))


def _dlt698(body: bytes) -> bytes:
    size = 4 + (body[1:2] or b"\0")[0] % 16
    header = struct.pack("<H", len(body) + 6) + body[:size]
    checked = header + _x25(header) + body[size:]
    return b"\x68" + checked + _x25(checked) + b"\x16"


FRAMINGS = {
    "gdw3761": lambda body: _doubled(len(body) << 2 | 2, body),
    "gdw130": lambda body: _doubled(len(body) << 2 | 1, body),
    "dlt645": _dlt645,
    "rtu": lambda body: _rtu(body[:300]),
    "mbap": modbus_tcp,
    "csg": lambda body: _doubled(len(body), body),
    "dlt698": _dlt698,
    "gdw3762": lambda body: _summed(struct.pack("<BH", 0x68, len(body) + 5), body),
    "cjt188": lambda body: _summed(b"", b"\x68" + body[:9] + bytes([len(body[9:264])]) + body[9:264]),
    "bare": bytes,
    "ascii": _ascii,
}
"""Each puts the right lengths and checksums around a body, so that a change in the body reaches the decoder."""
_IN_ORDER = list(FRAMINGS.values())


def framed(kind: int, body: bytes) -> bytes:
    return _IN_ORDER[kind % len(FRAMINGS)](body[:16383])


def kind_of(name: str) -> int:
    return list(FRAMINGS).index(name)
