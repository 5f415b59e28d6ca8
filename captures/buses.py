"""Two RS-485 lines, as a serial terminal program logs them."""

import struct
from datetime import datetime, timedelta

from wire import bcd, bcd_time, dlt645, modbus_rtu

WAKE_UP = b"\xfe" * 4


class Log:
    def __init__(self) -> None:
        self.now = datetime(2024, 5, 17, 9, 0)
        self.lines: list[str] = []

    def write(self, seconds: float, mark: str, frame: bytes) -> None:
        self.now += timedelta(seconds=seconds)
        self.lines.append(f"{self.now.isoformat(' ', 'milliseconds')} {mark}: {frame.hex(' ').upper()}\n")

    def exchange(self, request: bytes, reply: bytes) -> None:
        self.write(0.5, "TX", request)
        self.write(0.06 + 0.0046 * len(reply), "RX", reply)

    def content(self) -> bytes:
        return "".join(self.lines).encode()


def meters() -> bytes:
    """Three rounds over two DL/T 645 meters, of which the second has one phase; then the second is tripped."""
    log = Log()
    addresses = "202405170001", "202405170002"
    for turn in range(3):
        for phases, meter in zip((3, 1), addresses, strict=True):
            tariffs = [120.5 * phases, 340.25 * phases + 0.02 * turn, 410 * phases, 95.75 * phases]
            items = {
                "04000102": bcd_time(log.now, "SMH"),
                "0001FF00": b"".join(bcd(value, 4, 2) for value in (sum(tariffs), *tariffs)),
                "0201FF00": b"".join(bcd(225.3 + turn - phase, 2, 1) for phase in range(phases)).ljust(6, b"\xff"),
                "02030000": bcd(1.2 + 0.01 * turn, 3, 4),
            }
            for identifier, data in items.items():
                log.exchange(WAKE_UP + dlt645(meter, 0x11, identifier), dlt645(meter, 0x91, identifier, data))
        log.now += timedelta(minutes=1)
    trip = b"\x02" + bytes(3) + bcd(1, 4) + b"\x1a\x00" + bcd_time(log.now + timedelta(minutes=10), "SMHdmy")
    log.exchange(WAKE_UP + dlt645(addresses[1], 0x1C, data=trip), dlt645(addresses[1], 0x9C))
    return log.content()


def modbus_meter() -> bytes:
    """An Acrel AEM96 as unit 1: its ratios, then three rounds of voltages, currents and energy."""
    log = Log()

    def read(start: int, *words: int) -> None:
        reply = struct.pack(f">BBB{len(words)}H", 1, 3, 2 * len(words), *words)
        log.exchange(modbus_rtu(struct.pack(">BBHH", 1, 3, start, len(words))), modbus_rtu(reply))

    read(0x0004, 10, 40)
    for turn in range(3):
        read(0x0050, 2253 + turn, 2248, 2261 - turn)
        read(0x0056, 2150 + 30 * turn, 2080, 2210)
        read(0x007E, *divmod(1_234_560 + 2 * turn, 65536))
        log.now += timedelta(minutes=1)
    return log.content()
