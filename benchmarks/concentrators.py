"""Generates the station's capture again in DL/T 698.45, with the same mix of exchanges.

Of every ten, five are a heartbeat, two a list of present values, two the day freezes of eight meters with four tariffs,
and one a curve of 96 points.
"""

import binascii
import random
import struct
import time
from collections.abc import Iterator

from station import CHINA, PCAP_HEADER, ROUND_SECONDS, START, Connection

TERMINALS = 2000
_MIRRORED = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))
_PRESENT = {0x2000: (0x12, 2, 3), 0x2001: (5, 4, 3), 0x2004: (5, 4, 4), 0x2005: (5, 4, 4), 0x200A: (0x10, 2, 4)}
"""By OI: the tag, the size and the count of its values."""
_DAY_COLUMNS = bytes.fromhex("03 00202a0200 0060410200 0150040200 02 20210200 00100200")
_CURVE_COLUMNS = bytes.fromhex("02 0060420200 0150020200 01 20040201")
_STORE = bytes.fromhex("60120300")


def _with_crc(data: bytes) -> bytes:
    """CRC-16/X-25 is the mirror image of the one in binascii."""
    crc = binascii.crc_hqx(data.translate(_MIRRORED), 0xFFFF) ^ 0xFFFF
    return data + crc.to_bytes(2, "big").translate(_MIRRORED)


def _frame(terminal: int, control: int, apdu: bytes) -> bytes:
    address = bytes.fromhex(f"4401{terminal + 1:08}")[::-1]
    head = _with_crc(struct.pack("<HBB6sB", len(apdu) + 15, control, 5, address, 0 if control & 2 == 0 else 2))
    return b"\x68" + _with_crc(head + apdu) + b"\x16"


def _stamp(seconds: float) -> bytes:
    return struct.pack(">H5B", *time.gmtime(seconds + CHINA)[:6])


def _array(tag: int, size: int, values: list[int]) -> bytes:
    return bytes([1, len(values)]) + b"".join(bytes([tag]) + value.to_bytes(size, "big") for value in values)


def _tsa(terminal: int, meter: int) -> bytes:
    return bytes.fromhex(f"0705{terminal + 1:09}{meter + 1:03}")


class Contents:
    POOL = 97

    def __init__(self) -> None:
        draw = random.Random(698).randrange
        self._present = [
            b"".join(
                struct.pack(">HHB", oi, 0x200, 1) + _array(tag, size, [draw(800, 1000) for _ in range(count)])
                for oi, (tag, size, count) in _PRESENT.items()
            )
            for _ in range(self.POOL)
        ]
        tariffs = [[draw(10**4, 10**6) for _ in range(4)] for _ in range(self.POOL)]
        self._energies = [_array(6, 4, [sum(each), *each]) for each in tariffs]
        self._midnight = START - CHINA
        times = [b"\x1c" + _stamp(self._midnight - 900 * (95 - point)) for point in range(96)]
        self._curves = [b"".join(at + _array(5, 4, [draw(10**5)]) for at in times) for _ in range(self.POOL)]

    def apdus(self, kind: int, terminal: int, piid: int, seconds: float) -> tuple[bytes, bytes]:
        if kind % 2 == 0:
            stamp = _stamp(seconds)
            now = stamp[:4] + b"\x05" + stamp[4:] + bytes(2)
            return bytes([1, piid, 1, 0, 60]) + now, bytes([0x81, piid, 0x80]) + 3 * now
        midnight = _stamp(self._midnight)
        if kind in (1, 5):
            variant, asked = 2, b"\x05" + b"".join(struct.pack(">HH", oi, 0x200) for oi in _PRESENT)
            given = b"\x05" + self._present[int(seconds * 1000) % self.POOL]
        elif kind in (3, 7):
            times = b"\x1c" + _stamp(self._midnight + 600) + b"\x01\x02\x1c" + midnight
            rows = (b"\x55" + _tsa(terminal, n) + times + self._energies[(terminal + n) % self.POOL] for n in range(8))
            variant, asked = 3, _STORE + b"\x05" + midnight + b"\x01" + _DAY_COLUMNS
            given = _STORE + _DAY_COLUMNS + b"\x01\x08" + b"".join(rows)
        else:
            span = _stamp(self._midnight - 85500) + _stamp(self._midnight + 900) + b"\x01\x00\x0f"
            variant, asked = 3, _STORE + b"\x07" + span + b"\x03\x01" + _tsa(terminal, 0) + _CURVE_COLUMNS
            given = _STORE + _CURVE_COLUMNS + b"\x01\x60" + self._curves[terminal % self.POOL]
        return bytes([5, variant, piid]) + asked + b"\0", bytes([0x85, variant, piid]) + given + b"\0\0"


def capture(frames: int) -> Iterator[bytes]:
    connections, contents = [Connection(number) for number in range(TERMINALS)], Contents()
    step = ROUND_SECONDS / TERMINALS
    yield PCAP_HEADER
    for exchange in range(frames // 2):
        round_number, number = divmod(exchange, TERMINALS)
        kind, seconds = (round_number + number) % 10, START + exchange * step
        heartbeat = kind % 2 == 0
        request, reply = contents.apdus(kind, number, round_number % 64, seconds)
        first, second = (0x81, 0x01) if heartbeat else (0x43, 0xC3)
        yield connections[number].packet(heartbeat, _frame(number, first, request), seconds)
        yield connections[number].packet(not heartbeat, _frame(number, second, reply), seconds + step / 2)
