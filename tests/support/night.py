"""Scenes of a night's meter reading, put together by the standards with no use of the product."""

import datetime
from collections import Counter

from support import captures, frames

DAY = datetime.date(2024, 5, 16)
MIDNIGHT = datetime.datetime(2024, 5, 17)
EMPTY = b"\xee" * 5 + b"\x04" + b"\xee" * 25
_CHINA = datetime.timezone(datetime.timedelta(hours=8))
_PW = bytes(16)
_CONFIRMED, _DENIED = (0x00, frames.unit(0, 1)), (0x00, frames.unit(0, 2))


def bcd(value, size, decimals=0):
    return bytes.fromhex(f"{round(value * 10**decimals):0{2 * size}}")[::-1]


def stamp(time, parts="%y%m%d%H%M"):
    return bytes.fromhex(f"{time:{parts}}")[::-1]


def at(hours):
    """So long after the freeze."""
    return MIDNIGHT + datetime.timedelta(hours=hours)


def address(pn, terminal=1):
    return f"{terminal:08}{pn:04}"


def entry(pn, *, meter=None, protocol=30, baud_code=3, port=2):
    """Of 04 F10; the code 3 is 2400 bit/s."""
    connection = bytes([baud_code << 5 | port, protocol]) + frames.di(meter or address(pn))
    return pn.to_bytes(2, "little") * 2 + connection + bytes(6) + b"\x04\x09" + bytes(7)


def freeze(total, read_at=MIDNIGHT):
    """Of 0D F161, behind the day. The tariffs have a tenth, two, three and four tenths."""
    return stamp(read_at) + b"\x04" + b"".join(bcd(total * tenths / 10, 5, 4) for tenths in (10, 1, 2, 3, 4))


def meter_freeze(total):
    return b"".join(bcd(total * tenths / 10, 4, 2) for tenths in (10, 1, 2, 3, 4))


class Station:
    """A master and its terminals. Set `terminal` and `now` to say with whom it talks, and when."""

    def __init__(self):
        self.terminal, self.now, self.sent = 1, at(0.5), []
        self._numbers = Counter()

    def pcap(self):
        offsets, packets = Counter(), []
        for time, terminal, up, data in sorted(self.sent, key=lambda sent: sent[0]):
            ends = [(f"10.1.{terminal // 250}.{terminal % 250}", 40000), captures.MASTER][:: 1 if up else -1]
            packet = captures.tcp(data, offsets[terminal, up], source=ends[0], destination=ends[1])
            packets.append(((time - at(-240)).total_seconds(), packet))
            offsets[terminal, up] += len(data)
        return captures.pcap(packets, start=int(at(-240).replace(tzinfo=_CHINA).timestamp()))

    def _send(self, control, seq, afn, data, master):
        self.now += datetime.timedelta(seconds=0.5)
        frame = frames.gdw3761(afn, data, control=control, seq=seq, device=f"4401-{self.terminal:05}", master=master)
        self.sent.append((self.now, self.terminal, control >= 0x80, frame))

    def _number(self, up):
        self._numbers[self.terminal, up] += 1
        return 0x60 | self._numbers[self.terminal, up] % 16

    def ask(self, afn, data, reply, *, command=False):
        """`reply` is an AFN and data, or None."""
        seq = self._number(False)
        self._send(0x4A if command else 0x4B, seq | 0x10 * command, afn, data + _PW * command, 1)
        if reply:
            self._send({_CONFIRMED: 0x80, _DENIED: 0x89}.get(reply, 0x88), seq, *reply, 1)

    def command(self, afn, data, *, deny=False):
        self.ask(afn, data, _DENIED if deny else _CONFIRMED, command=True)

    def tell(self, afn, data):
        seq = self._number(True)
        self._send(0xC9 if afn == 0x02 else 0xC4, seq | 0x10, afn, data, 0)
        self._send(0x0B if afn == 0x02 else 0x00, seq, *_CONFIRMED, 0)

    def log_in(self):
        self.tell(0x02, frames.unit(0, 1))

    def heartbeat(self, clock=None):
        time = clock or self.now
        data = bytearray(stamp(time, "%y%m%d%H%M%S"))
        data[4] |= time.isoweekday() << 5
        self.tell(0x02, frames.unit(0, 3) + data)

    def write_list(self, *entries, deny=False):
        self.command(0x04, frames.unit(0, 10) + len(entries).to_bytes(2, "little") + b"".join(entries), deny=deny)

    def set_port(self, baud_code, *, port=2, deny=False):
        """The code 6 is 9600 bit/s."""
        self.command(0x04, frames.unit(0, 34) + bytes([1, port, baud_code << 5 | 0x0B]) + bytes(4), deny=deny)

    def read(self, answers, *, day=DAY, deny=False, silent=False):
        """Of each pn, what follows the day in the reply; None where the reply leaves it out."""
        heads = {pn: frames.unit(pn, 161) + stamp(day, "%y%m%d") for pn in answers}
        reply = (0x0D, b"".join(heads[pn] + data for pn, data in answers.items() if data))
        self.ask(0x0D, b"".join(heads.values()), None if silent else _DENIED if deny else reply)

    def read_meter(self, meter, data=b"", *, identifier="05060101", result=5):
        """By 10 F9."""
        head, content = frames.unit(0, 9) + b"\x02", frames.di(identifier) + data
        request = head + b"\0" + frames.di(meter) + b"\x01" + frames.di(identifier) + _PW
        self.ask(0x10, request, (0x10, head + frames.di(meter) + bytes([result, len(content)]) + content))

    def forward(self, meter, data, *, identifier="05060101", deny=False):
        """By 10 F1. With no data, the meter is silent."""
        di, head = frames.di(identifier), frames.unit(0, 1) + b"\x02"
        request = frames.dlt645(0x11, di, device=meter)
        reply = frames.dlt645(0x91, di + data, device=meter) if data else b""
        down = head + b"\x6b\x85\x0a" + len(request).to_bytes(2, "little") + request + _PW
        self.ask(0x10, down, _DENIED if deny else (0x10, head + len(reply).to_bytes(2, "little") + reply))

    def event(self, code, record):
        self.tell(0x0E, frames.unit(0, 1) + bytes([1, 0, 0, 1, code, len(record)]) + record)

    def failure(self, pn, time=MIDNIGHT, *, began=True):
        """ERC31."""
        point = (pn | began << 15).to_bytes(2, "little")
        self.event(31, stamp(time) + point + stamp(at(-30)) + bcd(12.5, 5, 4) + bcd(3, 4, 2))

    def outage(self, off, on):
        """ERC14."""
        self.event(14, stamp(off) + stamp(on))
