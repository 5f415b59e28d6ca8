"""An hour around midnight at a master station: terminals log in, beat and are polled. Each fault is a subclass."""

import math
from collections.abc import Callable, Iterator
from datetime import datetime, timedelta, timezone
from functools import partial

from wire import ACK, RST, SYN, Connection, Packet, bcd, bcd_time, dlt645, gdw3761, pcapng, unit

START = datetime(2024, 5, 16, 23, 30, tzinfo=timezone(timedelta(hours=8)))
YESTERDAY = START.replace(hour=0, minute=0)
MASTER = ("10.0.0.1", 9001)
POINTS = (1, 2, 3)
PASSWORD = bytes(16)
CONFIRMED, DENIED = (0x00, unit(0, 1)), (0x00, unit(0, 2))
TERMINAL_SIDE, MASTER_SIDE = 0, 1

Message = tuple[int, bytes]
"""AFN and what follows SEQ."""
Step = tuple[float, Callable[[], object]]
"""The minute of the capture, and what happens then."""


class Terminal:
    """A healthy terminal with three meters, of which the last has one phase."""

    clock_error = timedelta()

    def __init__(self, number: int, host: int = 0) -> None:
        self.number, self.host = number, host or number % 100
        self.address = f"4401-{number:05d}"
        self.packets: list[Packet] = []
        self.counts = [0, 0]
        self.now = START

    def run(self) -> list[Packet]:
        for minute, action in sorted(self.plan(), key=lambda step: step[0]):
            self.now = START + timedelta(minutes=minute, seconds=1.7 * self.host)
            action()
        return self.packets

    def plan(self) -> Iterator[Step]:
        yield 0, self.log_in
        yield from ((minute, self.beat) for minute in range(5, 61, 5))
        yield 1, self.list_meters
        yield from ((minute, self.read_present) for minute in (2, 17, 47))
        yield 41, self.read_day
        yield 43, self.read_curves

    # The wire

    def wait(self, seconds: float) -> None:
        self.now += timedelta(seconds=seconds)

    def send(self, side: int, control: int, master: int, seq: int, message: Message) -> None:
        self.connection.send(self.now, side, gdw3761(self.address, control, master, message[0], seq, message[1]))

    def next_seq(self, side: int) -> int:
        self.counts[side] += 1
        return 0x60 | (self.counts[side] - 1) % 16

    def tell(self, message: Message, control: int = 0xC9) -> None:
        """The terminal speaks, and the master confirms."""
        seq = self.next_seq(TERMINAL_SIDE)
        self.send(TERMINAL_SIDE, control, 0, seq | 0x10, message)
        self.wait(0.004)
        self.send(MASTER_SIDE, 0x0B if message[0] == 0x02 else 0x00, 0, seq, CONFIRMED)

    def ask(self, request: Message, reply: Message | None, tries: int = 1) -> None:
        seq, commands = self.next_seq(MASTER_SIDE), request[0] in (0x04, 0x05)
        for attempt in range(tries):
            self.wait(15 if attempt else 0.05)
            self.send(MASTER_SIDE, 0x4A if commands else 0x4B, 1, seq | 0x10 * commands, request)
        if reply is not None:
            self.wait(0.25 + (self.number * 37 + self.counts[MASTER_SIDE] * 211) % 600 / 1000 + len(reply[1]) / 2000)
            self.send(TERMINAL_SIDE, {CONFIRMED: 0x80, DENIED: 0x89}.get(reply, 0x88), 1, seq, reply)

    # The meters

    def energy(self, pn: int, time: datetime) -> float:
        return 1000 * pn + 37.5 * self.host + (time - YESTERDAY).total_seconds() / 3600 * (4 - pn) * 1.25

    def registers(self, pn: int, time: datetime) -> bytes:
        tariffs = [round(self.energy(pn, time) * share, 2) for share in (0.1, 0.3, 0.4, 0.2)]
        read_at = bcd_time(time + self.clock_error, "MHdmy")
        return read_at + b"\x04" + b"".join(bcd(value, 5, 4) for value in (sum(tariffs), *tariffs))

    def frozen(self, pn: int) -> bytes:
        return self.registers(pn, YESTERDAY + timedelta(days=1))

    def load(self, hour: float) -> float:
        """In kW, with a peak at noon and a higher one in the evening."""
        peaks = 2.5 * math.exp(-(((hour - 12) / 2.5) ** 2)) + 4 * math.exp(-(((hour - 19.5) / 2) ** 2))
        return (1.8 + peaks + 0.15 * math.sin(5 * hour + self.host)) * (1 + self.host % 5 / 10)

    def instant_values(self, pn: int) -> bytes:
        phases, power = 1 if pn == POINTS[-1] else 3, self.load(self.now.hour) / pn

        def each(value: float, size: int, decimals: int) -> bytes:
            return bcd(value, size, decimals) * phases + b"\xee" * size * (3 - phases)

        def powers(total: float) -> bytes:
            return bcd(total, 3, 4) + each(total / phases, 3, 4)

        voltage = 229 - power
        return b"".join([
            bcd_time(self.now + self.clock_error, "MHdmy"), powers(power), powers(power * 0.2),
            bcd(98.1, 2, 1), each(98.1, 2, 1), each(voltage, 2, 1), each(1020 * power / phases / voltage, 3, 3),
            b"\xee" * 3, powers(power * 1.02),
        ])  # fmt: skip

    # The exchanges

    def log_in(self) -> None:
        self.connection = Connection(self.packets, (f"10.1.0.{self.host}", 40000 + len(self.packets)), MASTER)
        for side, flags in (TERMINAL_SIDE, SYN), (MASTER_SIDE, SYN | ACK), (TERMINAL_SIDE, ACK):
            self.connection.send(self.now, side, flags=flags)
            self.wait(0.06)
        self.tell((0x02, unit(0, 1)))

    def beat(self) -> None:
        self.tell((0x02, unit(0, 3) + bcd_time(self.now + self.clock_error, "SMHdWy")))

    def meter(self, pn: int) -> str:
        return f"0000{self.number:05d}{pn:03d}"

    def list_meters(self) -> None:
        count, numbers = len(POINTS).to_bytes(2, "little"), [pn.to_bytes(2, "little") for pn in POINTS]
        rows = [
            2 * number + bytes([0x62, 30]) + bcd(int(self.meter(pn)), 6) + bytes(6) + b"\x04\x09" + bytes(7)
            for pn, number in zip(POINTS, numbers, strict=True)
        ]
        self.ask((0x0A, unit(0, 10) + count + b"".join(numbers)), (0x0A, unit(0, 10) + count + b"".join(rows)))

    def read(self, afn: int, fn: int, tag: bytes, data: Callable[[int], bytes]) -> None:
        request = b"".join(unit(pn, fn) + tag for pn in POINTS)
        self.ask((afn, request), (afn, b"".join(unit(pn, fn) + tag + data(pn) for pn in POINTS)))

    def read_present(self) -> None:
        self.read(0x0C, 129, b"", lambda pn: self.registers(pn, self.now))
        self.read(0x0C, 25, b"", self.instant_values)

    def read_day(self) -> None:
        self.read(0x0D, 161, bcd_time(YESTERDAY, "dmy"), self.frozen)

    def read_curves(self) -> None:
        tag = bcd_time(YESTERDAY + timedelta(minutes=15), "MHdmy") + bytes([1, 96])
        loads = [self.load(quarter / 4) for quarter in range(1, 97)]
        curves = {81: [bcd(load, 3, 4) for load in loads], 89: [bcd(232 - 1.3 * load, 2, 1) for load in loads]}
        for fn, points in curves.items():
            self.ask((0x0D, unit(1, fn) + tag), (0x0D, unit(1, fn) + tag + b"".join(points)))

    def report(self, code: int, record: bytes) -> None:
        self.tell((0x0E, unit(0, 1) + bytes([1, 0, 0, 1, code, len(record)]) + record), control=0xC4)

    def forward(self, request: bytes, reply: bytes) -> None:
        def content(frame: bytes) -> bytes:
            return len(frame).to_bytes(2, "little") + frame

        head = unit(0, 1) + b"\x02"
        self.ask((0x10, head + b"\x6b\x85\x0a" + content(request) + PASSWORD), (0x10, head + content(reply)))


class Attended(Terminal):
    """Healthy too: an operator sets its clock and reads a meter through it."""

    def plan(self) -> Iterator[Step]:
        yield from super().plan()
        yield 8, lambda: self.ask((0x05, unit(0, 31) + bcd_time(self.now, "SMHdWy") + PASSWORD), CONFIRMED)
        voltage = dlt645(self.meter(1), 0x91, "02010100", bcd(226.4, 2, 1))
        yield 9, partial(self.forward, dlt645(self.meter(1), 0x11, "02010100"), voltage)


class CoverOpened(Terminal):
    """Healthy too: it reports that a status input changed."""

    def plan(self) -> Iterator[Step]:
        yield from super().plan()
        yield 23, lambda: self.report(4, bcd_time(self.now, "MHdmy") + b"\x01\x01")


class PortChanged(Terminal):
    """Its RS-485 port is set to a wrong speed before midnight, so that it freezes no readings."""

    def plan(self) -> Iterator[Step]:
        yield from (step for step in super().plan() if step != (47, self.read_present))
        settings = unit(0, 34) + bytes([1, 0x02, 0xCB]) + (9600).to_bytes(4, "little")
        yield 21, partial(self.ask, (0x04, settings + PASSWORD), CONFIRMED)
        for pn in POINTS:
            yield 36 + pn / 10, partial(self.report_failure, pn)

    def report_failure(self, pn: int) -> None:
        last = START + timedelta(minutes=17)
        registers = bcd(self.energy(pn, last), 5, 4) + bcd(self.energy(pn, last) / 5, 4, 2)
        self.report(31, bcd_time(self.now, "MHdmy") + bytes([pn, 0x80]) + bcd_time(last, "MHdmy") + registers)

    def frozen(self, pn: int) -> bytes:
        return b"\xee" * 5 + b"\x04" + b"\xee" * 25


class Deaf(Terminal):
    def read_day(self) -> None:
        self.ask((0x0D, unit(1, 161) + bcd_time(YESTERDAY, "dmy")), None)


class HardOfHearing(Terminal):
    def read_day(self) -> None:
        request = unit(1, 161) + bcd_time(YESTERDAY, "dmy")
        self.ask((0x0D, request), (0x0D, request + self.frozen(1)), tries=3)


class Denying(Terminal):
    def read_day(self) -> None:
        self.ask((0x0D, unit(1, 161) + bcd_time(YESTERDAY, "dmy")), DENIED)


class Flapping(Terminal):
    def plan(self) -> Iterator[Step]:
        yield from super().plan()
        yield from ((minute, self.redial) for minute in (12, 27, 38))

    def redial(self) -> None:
        self.connection.send(self.now, TERMINAL_SIDE, flags=RST)
        self.wait(20)
        self.log_in()


class Vanishing(Terminal):
    def plan(self) -> Iterator[Step]:
        return (step for step in super().plan() if step[0] <= 25)


class Twin(Terminal):
    """A second terminal that was given the address of another."""

    def plan(self) -> Iterator[Step]:
        return (step for step in super().plan() if step[1] in (self.log_in, self.beat))


class Slow(Terminal):
    clock_error = timedelta(minutes=-11)


class Falling(Terminal):
    def energy(self, pn: int, time: datetime) -> float:
        return super().energy(pn, time) - 500 * (pn == 2 and time > START + timedelta(minutes=45))


class Noisy(Terminal):
    def send(self, side: int, control: int, master: int, seq: int, message: Message) -> None:
        frame = bytearray(gdw3761(self.address, control, master, message[0], seq, message[1]))
        if side == TERMINAL_SIDE and message[1].startswith(unit(1, 89)):
            frame[40] ^= 0x01
        self.connection.send(self.now, side, bytes(frame))


class DeadMeter(Terminal):
    """The terminal forwards a request, and its meter says nothing."""

    def plan(self) -> Iterator[Step]:
        yield from super().plan()
        yield 33, partial(self.forward, dlt645(self.meter(2), 0x11, "00010000"), b"")


def _capture(terminals: list[Terminal]) -> bytes:
    return pcapng(packet for terminal in terminals for packet in terminal.run())


def healthy() -> bytes:
    return _capture([Terminal(1001), Attended(1002), CoverOpened(1003), Terminal(1004)])


def faulty() -> bytes:
    kinds = [Terminal, Deaf, HardOfHearing, Denying, Terminal, Flapping, PortChanged, Vanishing, Terminal, Slow]
    kinds += [Falling, Noisy, DeadMeter, Terminal]
    return _capture([*(kind(number) for number, kind in enumerate(kinds, 1001)), Twin(1009, host=19)])
