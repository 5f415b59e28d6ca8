"""The line between a concentrator and its module, and a bus of water and heat meters."""

from datetime import timedelta

from buses import Log
from wire import bcd, bcd_time, dlt645

CONCENTRATOR = "000044011001"
METERS = [f"20240517000{number}" for number in range(1, 5)]
FREEZE_TIME, FROZEN_ENERGY = "05060001", "05060101"


def address(digits: str) -> bytes:
    return bytes.fromhex(digits)[::-1]


def counted(data: bytes) -> bytes:
    return bytes([len(data)]) + data


def gdw3762(control: int, seq: int, afn: int, fn: int, data: bytes = b"", node: str = "") -> bytes:
    ends = [] if not node else [node, CONCENTRATOR] if control & 0x80 else [CONCENTRATOR, node]
    body = bytes([control, 4 * bool(node), 0, 0, 0, 0, seq]) + b"".join(map(address, ends))
    body += bytes([afn, 1 << (fn - 1) % 8, (fn - 1) // 8]) + data
    return b"\x68" + (len(body) + 5).to_bytes(2, "little") + body + bytes([sum(body) % 256, 0x16])


def module() -> bytes:
    """The daily freezes of four meters: two answer, the third has none, the fourth has lost its supply."""
    log, confirmation = Log(), b"\xff\xff\xff\xff\0\0"

    def report_supply(seq: int, event: int) -> None:
        log.write(5, "RX", gdw3762(0xC3, seq, 0x06, 5, b"\2\4" + counted(bytes([event]) + address(METERS[3]))))
        log.write(0.02, "TX", gdw3762(0x03, seq, 0x00, 1, confirmation))

    def read(seq: int, meter: str, identifier: str, answer: bytes | None) -> None:
        log.write(0.5, "TX", gdw3762(0x43, seq, 0x13, 1, b"\2\0\0" + counted(dlt645(meter, 0x11, identifier)), meter))
        if answer:
            log.write(1.2, "RX", gdw3762(0x83, seq, 0x13, 1, b"\1\0\2" + counted(answer), meter))
        else:
            log.write(20, "RX", gdw3762(0x83, seq, 0x00, 2, b"\x0c"))

    nodes = b"\4\0\4" + b"".join(address(meter) + b"\xa0\x11" for meter in METERS)
    log.exchange(gdw3762(0x43, 1, 0x10, 2, b"\1\0\4"), gdw3762(0x83, 1, 0x10, 2, nodes))
    report_supply(1, 1)
    log.exchange(gdw3762(0x43, 2, 0x12, 2), gdw3762(0x83, 2, 0x00, 1, confirmation))
    midnight = bcd_time(log.now.replace(hour=0, minute=0), "MHdmy")
    for number, meter in enumerate(METERS[:2]):
        read(3 + 2 * number, meter, FREEZE_TIME, dlt645(meter, 0x91, FREEZE_TIME, midnight))
        tariffs = [120.5, 340.25 + number, 410, 95.75]
        energy = b"".join(bcd(value, 4, 2) for value in (sum(tariffs), *tariffs))
        read(4 + 2 * number, meter, FROZEN_ENERGY, dlt645(meter, 0x91, FROZEN_ENERGY, energy))
    read(7, METERS[2], FROZEN_ENERGY, dlt645(METERS[2], 0xD1, data=b"\2"))
    read(8, METERS[3], FROZEN_ENERGY, None)
    log.exchange(gdw3762(0x43, 9, 0x12, 3), gdw3762(0x83, 9, 0x00, 1, confirmation))
    log.now += timedelta(minutes=25)
    report_supply(2, 2)
    return log.content()


def cjt188(kind: int, meter: str, control: int, identifier: bytes, ser: int, data: bytes = b"") -> bytes:
    body = bytes([0x68, kind]) + address(meter) + bytes([control]) + counted(identifier + bytes([ser]) + data)
    return b"\xfe\xfe" + body + bytes([sum(body) % 256, 0x16])


def water_and_heat() -> bytes:
    """Two rounds over a water meter and a heat meter, which order an identifier's bytes differently; then a valve."""
    log, water, heat = Log(), "11002024051701", "11002024051702"

    def exchange(kind: int, meter: str, control: int, identifier: bytes, order: bytes, answer: bytes) -> None:
        ser = len(log.lines) // 2
        request = cjt188(kind, meter, control, identifier, ser, order)
        log.exchange(request, cjt188(kind, meter, control | 0x80, identifier, ser, answer))

    for turn in range(2):
        ending = bcd_time(log.now, "SMHdmy") + b"\x20\0\0"
        volumes = bcd(567.83 + 0.01 * turn, 4, 2) + b"\x2c" + bcd(560.2, 4, 2) + b"\x2c"
        exchange(0x10, water, 0x01, b"\x90\x1f", b"", volumes + ending)
        values = [(12.5, 2, 0x11), (13.02 + 0.01 * turn, 2, 0x11), (4.2, 2, 0x17), (0.35, 4, 0x35), (468, 2, 0x2C)]
        data = b"".join(bcd(value, 4, decimals) + bytes([unit]) for value, decimals, unit in values)
        exchange(0x20, heat, 0x01, b"\x1f\x90", b"", data + bcd(52.5, 3, 2) + bcd(42.2, 3, 2) + bcd(3458, 3) + ending)
    exchange(0x10, water, 0x04, b"\xa0\x17", b"\x99", b"\1\0")
    return log.content()
