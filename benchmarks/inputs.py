"""Generates the benchmark's inputs: `python inputs.py NAME FILE COUNT`."""

import random
import struct
import sys
from collections.abc import Callable, Iterator
from pathlib import Path

import concentrators
import station
from station import PCAP_HEADER, START, Connection, bcd

METERS = 32
# Identifier, bytes and the greatest value: phase A voltage and current, active power, forward active energy.
SINGLE_VALUES = [(0x02010100, 2, 2500), (0x02020100, 3, 60000), (0x02030000, 3, 400000), (0x00010000, 4, 10**7)]


def dlt645(meter: int, control: int, data: bytes) -> bytes:
    body = b"\x68" + bcd(meter, 6) + bytes([0x68, control, len(data), *((byte + 0x33) & 0xFF for byte in data)])
    return b"\xfe\xfe\xfe\xfe" + body + bytes([sum(body) & 0xFF, 0x16])


def bus_exchanges() -> list[tuple[bytes, bytes]]:
    draw = random.Random(645).randrange
    exchanges = []
    for number in range(8 * METERS * len(SINGLE_VALUES)):
        identifier, size, greatest = SINGLE_VALUES[number % len(SINGLE_VALUES)]
        meter, asked = 1 + number // len(SINGLE_VALUES) % METERS, identifier.to_bytes(4, "little")
        exchanges.append((dlt645(meter, 0x11, asked), dlt645(meter, 0x91, asked + bcd(draw(greatest), size))))
    return exchanges


def bus_dump(frames: int) -> Iterator[bytes]:
    """645 requests and replies on a bus of 32 meters."""
    exchanges = [request + reply for request, reply in bus_exchanges()]
    return (exchanges[number % len(exchanges)] for number in range(frames // 2))


def sscom_log(size: int) -> Iterator[bytes]:
    """The same traffic as SSCOM logs it, in GBK."""
    sent, received = "发→◇".encode("gbk"), "收←◆".encode("gbk")
    exchanges = [[frame.hex(" ").upper().encode() for frame in exchange] for exchange in bus_exchanges()]
    number = 0
    while size > 0:
        request, reply = exchanges[number % len(exchanges)]
        seconds = number // 10
        time = b"[%02d:%02d:%02d.%d" % (seconds // 3600 % 24, seconds // 60 % 60, seconds % 60, number % 10)
        lines = b"%s00]%s%s %s\r\n%s50]%s%s \r\n" % (time, sent, request, "□".encode("gbk"), time, received, reply)
        yield lines
        number, size = number + 1, size - len(lines)


def modbus_tcp(frames: int) -> Iterator[bytes]:
    """Reads of 20 holding registers from 100 gateways."""
    gateways = [Connection(number, 502) for number in range(100)]
    draw = random.Random(502)
    values = [draw.randbytes(40) for _ in range(97)]
    yield PCAP_HEADER
    for number in range(frames // 2):
        gateway, transaction, seconds = gateways[number % 100], number // 100 & 0xFFFF, START + number / 100
        yield gateway.packet(True, struct.pack(">HHHBBHH", transaction, 0, 6, 1, 3, 0x50, 20), seconds)
        reply = struct.pack(">HHHBBB", transaction, 0, 43, 1, 3, 40) + values[number % 97]
        yield gateway.packet(False, reply, seconds + 0.005)


def other_traffic(size: int) -> Iterator[bytes]:
    """Full segments of random bytes, as encrypted traffic has, on 100 connections."""
    connections = [Connection(number, 443) for number in range(100)]
    draw = random.Random(443)
    yield PCAP_HEADER
    for number in range(size // 1518):
        yield connections[number % 100].packet(False, draw.randbytes(1448), START + number / 10000)


def trickle(size: int) -> Iterator[bytes]:
    """A heartbeat, then one long frame, a byte a segment. Each byte of its data could begin or end a frame."""
    terminal = station.Terminal(0)
    heartbeat, _ = terminal.exchange(True, 0x02, b"\x00\x00\x04\x00", b"")
    _, frame = terminal.exchange(False, 0xF1, b"", b"\x00\x00\x01\x00" + b"\x68\x16" * (size // 2))
    yield PCAP_HEADER
    for number, segment in enumerate([heartbeat, *(bytes([byte]) for byte in frame)]):
        yield terminal.connection.packet(True, segment, START + number / 1000)


def station_of(terminals: int, shuffled: bool = False) -> Callable[[int], Iterator[bytes]]:
    def make(frames: int) -> Iterator[bytes]:
        yield PCAP_HEADER
        yield from station.packets(frames, terminals, shuffled)

    return make


def night(meters: int) -> Iterator[bytes]:
    yield PCAP_HEADER
    yield from station.night(meters)


MAKERS: dict[str, Callable[[int], Iterator[bytes]]] = {
    "station": station_of(2000),
    "crowd": station_of(200_000),
    "shuffled-station": station_of(2000, shuffled=True),
    "shuffled-crowd": station_of(200_000, shuffled=True),
    "trickle": trickle,
    "night": night,
    "concentrators": concentrators.capture,
    "bus": bus_dump,
    "sscom": sscom_log,
    "modbus": modbus_tcp,
    "other": other_traffic,
}

if __name__ == "__main__":
    name, path, count = sys.argv[1:]
    unfinished = Path(f"{path}.part")
    with unfinished.open("wb") as file:
        file.writelines(MAKERS[name](int(count)))
    unfinished.replace(path)
