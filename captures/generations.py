"""An hour at a master station that serves three generations on one port: 645, 376.1 and 698.45."""

import struct
from collections.abc import Iterator
from datetime import datetime, timedelta

from stations import MASTER, MASTER_SIDE, TERMINAL_SIDE, YESTERDAY, Attended, Step, Terminal
from wire import ACK, SYN, Connection, bcd, dlt645, dlt698, pcapng

MIDNIGHT = YESTERDAY + timedelta(days=1)
ENTRIES = (2, 3, 4)
FRAGMENT_SIZE = 256


def stamp(time: datetime) -> str:
    return struct.pack(">H5B", *time.timetuple()[:6]).hex()


def array(*elements: str, tag: int = 1) -> str:
    return f"{tag:02x}{len(elements):02x}{''.join(elements)}"


def structure(*members: str) -> str:
    return array(*members, tag=2)


def octets(data: bytes) -> str:
    return f"{len(data):02x}{data.hex()}"


class Concentrator(Terminal):
    """A healthy terminal of 698.45 with three meters. APDUs are written in hex."""

    def __init__(self, number: int) -> None:
        super().__init__(number)
        self.address = f"4401{number:08d}"

    def plan(self) -> Iterator[Step]:
        yield 0, self.log_in
        yield from ((minute, self.beat) for minute in range(5, 61, 5))
        yield 1, self.list_meters
        yield 2, lambda: self.ask_for("0501", "40000200", f"40000200 01 1c{stamp(self.now)}")
        yield 17, self.read_present
        yield 41, self.read_day
        yield 43, self.read_curves

    def transmit(self, side: int, control: int, apdu: str, client: int = 1) -> None:
        self.connection.send(self.now, side, dlt698(self.address, control, client, bytes.fromhex(apdu)))

    def next_piid(self, side: int) -> str:
        self.counts[side] += 1
        return f"{self.counts[side] % 64:02x}"

    def link(self, kind: int) -> None:
        piid, now = self.next_piid(TERMINAL_SIDE), stamp(self.now)
        now = f"{now[:8]}{self.now.isoweekday() % 7:02x}{now[8:]}0000"
        self.transmit(TERMINAL_SIDE, 0x81, f"01 {piid} {kind:02x} 012c {now}", client=0)
        self.wait(0.004)
        self.transmit(MASTER_SIDE, 0x01, f"81 {piid} 80 {3 * now}", client=0)

    def ask_for(self, service: str, request: str, result: str) -> None:
        """A long reply comes in fragments, each of which the master acknowledges."""
        piid = self.next_piid(MASTER_SIDE)
        self.transmit(MASTER_SIDE, 0x43, f"{service} {piid} {request} 00")
        reply = bytes.fromhex(f"8{service[1:]} {piid} {result} 0000")
        pieces = [reply[at : at + FRAGMENT_SIZE] for at in range(0, len(reply), FRAGMENT_SIZE)]
        self.wait(0.3 + len(reply) / 2000)
        if len(pieces) == 1:
            self.transmit(TERMINAL_SIDE, 0xC3, reply.hex())
            return
        for number, piece in enumerate(pieces):
            kind = 0 if number == 0 else 1 if number == len(pieces) - 1 else 3
            self.transmit(TERMINAL_SIDE, 0xE3, (struct.pack("<H", kind << 14 | number) + piece).hex())
            self.wait(0.01)
            self.transmit(MASTER_SIDE, 0x63, struct.pack("<H", 2 << 14 | number).hex())
            self.wait(0.2)

    def tsa(self, entry: int) -> str:
        return f"0705{self.meter(entry)}"

    def log_in(self) -> None:
        dial(self)
        self.link(0)

    def beat(self) -> None:
        self.link(1)

    def list_meters(self) -> None:
        """The last meter speaks 645."""
        further = structure("550705000000000000", "0900", "120001", "120001")
        entries = []
        for entry in ENTRIES:
            line = "1603", "1602" if entry == ENTRIES[-1] else "1603", "51f2010201"
            basics = structure(f"55{self.tsa(entry)}", *line, "0903000000", "1104", "1101", "1603", "120898", "120032")
            entries.append(structure(f"12{entry:04x}", basics, further, array()))
        self.ask_for("0501", "60000200", f"60000200 01 {array(*entries)}")

    def read_present(self) -> None:
        volts, amps = array("1208d9", "1208d2", "1208e0"), array("0500001068", "0500000f3c", "05000011c6")
        meter = self.tsa(ENTRIES[0])
        self.ask_for(
            "0901",
            f"003c 01 {meter} 001e 02 20000200 20010200",
            f"01 {meter} 02 20000200 01 {volts} 20010200 01 {amps}",
        )

    def day_cells(self, entry: int) -> str:
        tariffs = [round(100 * self.energy(entry - 1, MIDNIGHT) * share) for share in (0.1, 0.3, 0.4, 0.2)]
        energies = array(*(f"06{value:08x}" for value in (sum(tariffs), *tariffs)))
        return f"1c{stamp(MIDNIGHT + timedelta(minutes=entry))}" + array(f"1c{stamp(MIDNIGHT)}", energies)

    def read_day(self) -> None:
        columns = "03 00202a0200 0060410200 0150040200 02 20210200 00100200"
        rows = "".join(f"55{self.tsa(entry)}{self.day_cells(entry)}" for entry in ENTRIES)
        self.ask_for("0503", f"60120300 05 {stamp(MIDNIGHT)} 01 {columns}", f"60120300 {columns} 01 03 {rows}")

    def read_curves(self) -> None:
        columns, meter = "03 00202a0200 0060420200 0150020200 01 20040201", self.tsa(ENTRIES[0])
        rows = "".join(
            f"55{meter} 1c{stamp(YESTERDAY + timedelta(hours=hour))} 0101 05{round(10000 * self.load(hour)):08x}"
            for hour in range(24)
        )
        selection = f"07 {stamp(YESTERDAY)} {stamp(MIDNIGHT)} 020001 03 01 {meter}"
        self.ask_for("0503", f"60120300 {selection} {columns}", f"60120300 {columns} 01 18 {rows}")


class Troubled(Concentrator):
    """It cannot reach its second meter, which it reports, and it refuses a setting."""

    def plan(self) -> Iterator[Step]:
        yield from super().plan()
        yield 8, lambda: self.ask_for("0601", f"40000200 1c{stamp(self.now)}", "40000200 03")
        yield 9, self.read_old_meter
        yield 36, self.report_failure

    def day_cells(self, entry: int) -> str:
        return "00" + array("00", "00") if entry == ENTRIES[1] else super().day_cells(entry)

    def read_old_meter(self) -> None:
        meter = self.meter(ENTRIES[-1])
        request, reply = dlt645(meter, 0x11, "02010100"), dlt645(meter, 0x91, "02010100", bcd(224.9, 2, 1))
        self.ask_for("0907", f"f2010201 0302080100 000a 0064 {octets(request)}", f"f2010201 01 {octets(reply)}")

    def report_failure(self) -> None:
        piid, columns = self.next_piid(TERMINAL_SIDE), "04 0020220200 00201e0200 0020200200 0020240200"
        row = f"0600000001 1c{stamp(self.now)} 00 55{self.tsa(ENTRIES[1])}"
        self.transmit(TERMINAL_SIDE, 0x83, f"8802 {piid} 01 310f0200 {columns} 01 01 {row} 0000", client=0)
        self.wait(0.004)
        self.transmit(MASTER_SIDE, 0x03, f"0802 {piid} 01 310f0200 00", client=0)


class Modem(Terminal):
    """A meter of 645 that dials the master by itself."""

    def plan(self) -> Iterator[Step]:
        yield 0, lambda: dial(self)
        yield 3, lambda: self.read("02010100", bcd(231.2, 2, 1))
        yield 42, lambda: self.read("05060001", bytes.fromhex(MIDNIGHT.strftime("%M%H%d%m%y")))
        yield 42.1, lambda: self.read("05060101", b"".join(bcd(value, 4, 2) for value in (820.5, 0, 310.25, 510.25, 0)))

    def read(self, identifier: str, data: bytes) -> None:
        self.connection.send(self.now, MASTER_SIDE, dlt645(self.meter(1), 0x11, identifier))
        self.wait(0.4)
        self.connection.send(self.now, TERMINAL_SIDE, dlt645(self.meter(1), 0x91, identifier, data))


def dial(device: Terminal) -> None:
    device.connection = Connection(device.packets, (f"10.1.0.{device.host}", 40000), MASTER)
    for side, flags in (TERMINAL_SIDE, SYN), (MASTER_SIDE, SYN | ACK), (TERMINAL_SIDE, ACK):
        device.connection.send(device.now, side, flags=flags)
        device.wait(0.06)


def mixed() -> bytes:
    devices = [Attended(1002), Concentrator(2011), Troubled(2012), Modem(3021)]
    return pcapng(packet for device in devices for packet in device.run())
