"""The fuzzer's input as a list of steps, and frames around its bytes."""

import struct

from support.frames import dlt645, modbus_rtu, modbus_tcp

SEPARATOR = b"\xf7~\xe3"
"""Steps are split at a mark, not counted out, so that a byte put into one leaves the others whole."""


def join(*steps: bytes) -> bytes:
    return SEPARATOR.join(steps)


def split(data: bytes, head: str) -> list[tuple]:
    """Each step as the numbers of `head`, a struct format, and the bytes behind them."""
    size = struct.calcsize(head)
    return [(*struct.unpack_from(head, step), step[size:]) for step in data.split(SEPARATOR) if len(step) >= size]


def _summed(head: bytes, body: bytes) -> bytes:
    return head + body + bytes([sum(body) % 256, 0x16])


def _x25(data: bytes) -> bytes:
    crc = 0xFFFF
    for byte in data:
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ (0x8408 if crc & 1 else 0)
    return struct.pack("<H", crc ^ 0xFFFF)


def _doubled(length: int, body: bytes) -> bytes:
    return _summed(struct.pack("<BHHB", 0x68, length, length, 0x68), body)


def _dlt645(body: bytes) -> bytes:
    """The address, C, and the data without 33H."""
    return dlt645(body[6] if len(body) > 6 else 0, body[7:262], device=body[:6].ljust(6, b"\0")[::-1].hex())


def _dlt698(body: bytes) -> bytes:
    size = 4 + (body[1:2] or b"\0")[0] % 16
    header = struct.pack("<H", len(body) + 6) + body[:size]
    checked = header + _x25(header) + body[size:]
    return b"\x68" + checked + _x25(checked) + b"\x16"


FRAMINGS = {
    "gdw3761": lambda body: _doubled(len(body) << 2 | 2, body),
    "gdw130": lambda body: _doubled(len(body) << 2 | 1, body),
    "dlt645": _dlt645,
    "rtu": lambda body: modbus_rtu(body[:300]),
    "mbap": modbus_tcp,
    "csg": lambda body: _doubled(len(body), body),
    "dlt698": _dlt698,
    "gdw3762": lambda body: _summed(struct.pack("<BH", 0x68, len(body) + 5), body),
    "cjt188": lambda body: _summed(b"", b"\x68" + body[:9] + bytes([len(body[9:264])]) + body[9:264]),
    "bare": bytes,
}
"""Each puts the right lengths and checksums around a body, so that a change in the body reaches the decoder."""


def framed(kind: int, body: bytes) -> bytes:
    return list(FRAMINGS.values())[kind % len(FRAMINGS)](body[:16383])


def kind_of(name: str) -> int:
    return list(FRAMINGS).index(name)
