"""Generates a master station's capture: many terminals on one port, one frame a segment.

Of every ten exchanges, five are a heartbeat and its confirmation, two are 0C F25, two are 0D F161 for eight points with
four tariffs, and one is a 96-point 0D F81 curve. The traffic is healthy: clocks are right and registers never fall.
"""

import random
import struct
import sys
import time
from collections.abc import Iterator
from pathlib import Path

START = 1_715_904_000  # 2024-05-17T00:00:00Z
CHINA = 8 * 3600
ROUND_SECONDS = 60  # each terminal has one exchange in each round
MASTER_IP, MASTER_PORT = bytes([10, 0, 0, 1]), 9001
MASTER_MAC, TERMINAL_MAC = bytes.fromhex("020000000001"), bytes.fromhex("020000000002")

PCAP_HEADER = struct.pack("<IHHiIII", 0xA1B2C3D4, 2, 4, 0, 0, 65535, 1)
_PACKET = struct.Struct("<IIII")
_IP_AND_TCP = struct.Struct(">BBHHHBBH4s4sHHIIBBHHH")


def bcd(number: int, size: int) -> bytes:
    return bytes.fromhex(f"{number:0{2 * size}}")[::-1]


class Connection:
    """A TCP connection to the master, which turns payloads into pcap records."""

    def __init__(self, number: int, port: int = MASTER_PORT) -> None:
        self._ends = [(MASTER_IP, port), ((0x0A010000 + number).to_bytes(4, "big"), 40000 + number % 20000)]
        self._sequences = [1000, 5000]
        self._identification = 0

    def packet(self, up: bool, payload: bytes, seconds: float) -> bytes:
        (source, source_port), (destination, destination_port) = self._ends[up], self._ends[not up]
        self._identification = (self._identification + 1) & 0xFFFF
        headers = _IP_AND_TCP.pack(
            *(0x45, 0, 40 + len(payload), self._identification, 0x4000, 64, 6, 0, source, destination),
            *(source_port, destination_port, self._sequences[up], self._sequences[not up], 0x50, 0x18, 8192, 0, 0),
        )
        self._sequences[up] = (self._sequences[up] + len(payload)) & 0xFFFFFFFF
        data = (MASTER_MAC + TERMINAL_MAC if up else TERMINAL_MAC + MASTER_MAC) + b"\x08\x00" + headers + payload
        return _PACKET.pack(*divmod(round(seconds * 1e6), 10**6), len(data), len(data)) + data


class Terminal:
    def __init__(self, number: int) -> None:
        self.connection = Connection(number)
        self._address = bcd(4401 + number // 60000, 2) + (number % 60000 + 1).to_bytes(2, "little")
        self._numbers = [0, 0]

    def exchange(self, heartbeat: bool, afn: int, request: bytes, reply: bytes) -> tuple[bytes, bytes]:
        number = self._numbers[heartbeat] = (self._numbers[heartbeat] + 1) % 16
        if heartbeat:
            return self._frame(0xC9, 0, afn, 0x70 | number, request), self._frame(0x0B, 0, 0, 0x60 | number, reply)
        return self._frame(0x4B, 2, afn, 0x60 | number, request), self._frame(0x88, 2, afn, 0x60 | number, reply)

    def _frame(self, control: int, master: int, afn: int, seq: int, units: bytes) -> bytes:
        body = bytes([control]) + self._address + bytes([master, afn, seq]) + units
        length = (len(body) << 2 | 2).to_bytes(2, "little")
        return b"\x68" + length + length + b"\x68" + body + bytes([sum(body) & 0xFF, 0x16])


class Contents:
    """The units of each kind of exchange. Measured values are drawn from a pool, which is quicker than making each."""

    POOL = 97

    def __init__(self) -> None:
        draw = random.Random(1).randrange
        self._present = [
            b"".join(
                [bcd(draw(10**5), 3) for _ in range(8)]
                + [bcd(draw(800, 1000), 2) for _ in range(4)]
                + [bcd(draw(2150, 2350), 2) for _ in range(3)]
                + [bcd(draw(10**5), 3) for _ in range(8)]
            )
            for _ in range(self.POOL)
        ]
        self._tariffs = [[draw(10**6, 10**8) for _ in range(4)] for _ in range(self.POOL)]
        self._energies = [b"".join(bcd(value, 5) for value in (sum(tariffs), *tariffs)) for tariffs in self._tariffs]
        self._curves = [b"".join(bcd(draw(10**5), 3) for _ in range(96)) for _ in range(self.POOL)]

    def units(self, kind: int, terminal: int, seconds: float) -> tuple[int, bytes, bytes]:
        """AFN, request and reply."""
        now = time.gmtime(seconds + CHINA)
        clock = bytes.fromhex(time.strftime("%S%M%H%d%m%y", now))
        if kind % 2 == 0:
            weekday_and_month = bytes([(now.tm_wday + 1) << 5 | clock[4]])
            return 0x02, b"\x00\x00\x04\x00" + clock[:4] + weekday_and_month + clock[5:], b"\x00\x00\x01\x00"
        if kind in (1, 5):
            unit = b"\x01\x01\x01\x03"
            return 0x0C, unit, unit + clock[1:] + self._present[int(seconds * 1000) % self.POOL]
        day = bytes.fromhex(time.strftime("%d%m%y", time.gmtime(seconds + CHINA - 86400)))
        if kind in (3, 7):
            unit = b"\xff\x01\x01\x14"
            points = (day + clock[1:] + b"\x04" + self._energies[(terminal + pn) % self.POOL] for pn in range(8))
            return 0x0D, unit + day * 8, unit + b"".join(points)
        request = b"\x01\x01\x01\x0a" + b"\x15\x00" + day + b"\x01\x60"
        return 0x0D, request, request + self._curves[terminal % self.POOL]


def packets(frames: int, terminal_count: int, shuffled: bool = False) -> Iterator[bytes]:
    """If `shuffled`, each round has an order of its own, so that no cache can guess the next terminal."""
    order, rng = list(range(terminal_count)), random.Random(2)
    terminals = [Terminal(number) for number in range(terminal_count)]
    contents = Contents()
    step = ROUND_SECONDS / terminal_count
    for exchange in range(frames // 2):
        round_number, place = divmod(exchange, terminal_count)
        if shuffled and not place:
            rng.shuffle(order)
        number = order[place]
        kind, seconds, terminal = (round_number + number) % 10, START + exchange * step, terminals[number]
        heartbeat = kind % 2 == 0
        request, reply = terminal.exchange(heartbeat, *contents.units(kind, number, seconds))
        yield terminal.connection.packet(heartbeat, request, seconds)
        yield terminal.connection.packet(not heartbeat, reply, seconds + min(step / 2, 0.5))


def night(meters: int, each: int = 200) -> Iterator[bytes]:
    """Each terminal gives its list, and then its meters' daily freezes, eight a request. One in 16 has none."""
    day, read_at = bytes.fromhex("160524"), bytes.fromhex("0300170524")
    freeze, empty = read_at + b"\x04" + bcd(4000, 5) + bcd(1000, 5) * 4, b"\xee" * 5 + b"\x04" + b"\xee" * 25
    seconds, list_unit = float(START), b"\x00\x00\x02\x01"
    count, numbers = each.to_bytes(2, "little"), [pn.to_bytes(2, "little") for pn in range(1, each + 1)]
    for number in range(meters // each):
        entries = (
            pn * 2 + b"\x62\x1e" + bcd(number * each + place + 1, 6) + bytes(6) + b"\x04\x09" + bytes(7)
            for place, pn in enumerate(numbers)
        )
        exchanges = [(0x0A, list_unit + count + b"".join(numbers), list_unit + count + b"".join(entries))]
        for group in range(1, each // 8 + 1):
            unit, last = bytes([0xFF, group, 0x01, 0x14]), empty if (number + group) % 2 else freeze
            exchanges.append((0x0D, unit + day * 8, unit + (day + freeze) * 7 + day + last))
        terminal = Terminal(number)
        for exchange in exchanges:
            for up, frame in enumerate(terminal.exchange(False, *exchange)):
                seconds += 0.01
                yield terminal.connection.packet(bool(up), frame, seconds)


def write_station(path: Path, frames: int = 1_000_000, terminals: int = 2000) -> None:
    with path.open("wb") as file:
        file.write(PCAP_HEADER)
        file.writelines(packets(frames, terminals))


if __name__ == "__main__":
    write_station(Path(sys.argv[1]), *map(int, sys.argv[2:]))
