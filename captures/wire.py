"""Frames, TCP connections and a pcapng file, put together by their standards with no use of meterwire."""

import struct
from collections.abc import Iterable
from datetime import datetime
from ipaddress import ip_address

Address = tuple[str, int]
Packet = tuple[datetime, bytes]
FIN, SYN, RST, PSH, ACK = 1, 2, 4, 8, 16


def bcd(value: float, size: int, decimals: int = 0) -> bytes:
    """Low byte first."""
    return bytes.fromhex(f"{round(value * 10**decimals):0{2 * size}d}")[::-1]


def bcd_time(time: datetime, parts: str) -> bytes:
    """`parts` are strftime's letters in wire order; W is the byte of 376.1 that holds the weekday and the month."""
    month = time.isoweekday() << 5 | bcd(time.month, 1)[0]
    return bytes(month if part == "W" else int(time.strftime(f"%{part}"), 16) for part in parts)


def unit(pn: int, fn: int) -> bytes:
    """DA and DT."""
    point = bytes([1 << (pn - 1) % 8, (pn - 1) // 8 + 1]) if pn else bytes(2)
    return point + bytes([1 << (fn - 1) % 8, (fn - 1) // 8])


def gdw3761(terminal: str, control: int, master: int, afn: int, seq: int, data: bytes) -> bytes:
    region, number = terminal.split("-")
    body = struct.pack("<BHHBBB", control, int(region, 16), int(number), master << 1, afn, seq) + data
    length = struct.pack("<H", len(body) << 2 | 2)
    return b"\x68" + 2 * length + b"\x68" + body + bytes([sum(body) % 256, 0x16])


def dlt645(meter: str, control: int, identifier: str = "", data: bytes = b"") -> bytes:
    data = bytes((byte + 0x33) % 256 for byte in bytes.fromhex(identifier)[::-1] + data)
    body = b"\x68" + bytes.fromhex(meter)[::-1] + bytes([0x68, control, len(data)]) + data
    return body + bytes([sum(body) % 256, 0x16])


def _with_crc(message: bytes, polynomial: int, inverted: int = 0) -> bytes:
    crc = 0xFFFF
    for byte in message:
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ (polynomial if crc & 1 else 0)
    return message + struct.pack("<H", crc ^ inverted)


def modbus_rtu(message: bytes) -> bytes:
    return _with_crc(message, 0xA001)


def dlt698(server: str, control: int, client: int, data: bytes) -> bytes:
    head = struct.pack("<HBB6sB", len(data) + 15, control, 5, bytes.fromhex(server)[::-1], client)
    return b"\x68" + _with_crc(_with_crc(head, 0x8408, 0xFFFF) + data, 0x8408, 0xFFFF) + b"\x16"


def _checksum(data: bytes) -> bytes:
    data += bytes(len(data) % 2)
    total = sum(struct.unpack(f">{len(data) // 2}H", data))
    return struct.pack(">H", -total % 0xFFFF)


class Connection:
    """A TCP connection over Ethernet. Side 0 dials side 1."""

    def __init__(self, packets: list[Packet], client: Address, server: Address) -> None:
        self.packets, self.ends = packets, (client, server)
        self.sequences = [client[1] * 40_503, client[1] * 12_289]

    def send(self, time: datetime, side: int, data: bytes = b"", flags: int = PSH | ACK) -> None:
        (source, source_port), (target, target_port) = self.ends[side], self.ends[1 - side]
        hosts = ip_address(source).packed, ip_address(target).packed
        numbers = self.sequences[side], self.sequences[1 - side] if flags & ACK else 0
        head = struct.pack(">HHIIBBH", source_port, target_port, *numbers, 0x50, flags, 8192)
        pseudo = b"".join(hosts) + struct.pack(">HH", 6, 20 + len(data))
        segment = head + _checksum(pseudo + head + bytes(4) + data) + bytes(2) + data
        ip = struct.pack(">BBHHHBB", 0x45, 0, 20 + len(segment), 0, 0x4000, 64, 6)
        ip += _checksum(ip + b"".join(hosts)) + b"".join(hosts)
        self.packets.append((time, b"\x02\0" + hosts[1] + b"\x02\0" + hosts[0] + b"\x08\0" + ip + segment))
        self.sequences[side] += len(data) + bool(flags & (SYN | FIN))


def _block(kind: int, body: bytes) -> bytes:
    body += bytes(-len(body) % 4)
    return struct.pack("<II", kind, len(body) + 12) + body + struct.pack("<I", len(body) + 12)


def pcapng(packets: Iterable[Packet]) -> bytes:
    blocks = [_block(0x0A0D0D0A, struct.pack("<IHHq", 0x1A2B3C4D, 1, 0, -1)), _block(1, struct.pack("<HHI", 1, 0, 0))]
    for time, data in sorted(packets, key=lambda packet: packet[0]):
        ticks = int(time.timestamp()) * 10**6 + time.microsecond
        blocks.append(_block(6, struct.pack("<5I", 0, *divmod(ticks, 2**32), len(data), len(data)) + data))
    return b"".join(blocks)
