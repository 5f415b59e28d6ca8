"""Conversations for `check`, put together with no use of the product. Each method adds a frame and returns the talk."""

import io
from datetime import timedelta

import meterwire
from support import captures, frames
from support.frames import di, unit
from support.scenes import METER, NOW

YES, NO = unit(0, 1), unit(0, 2)
PW = bytes(16)


def data_of(*parts):
    return b"".join(bytes.fromhex(part) if isinstance(part, str) else bytes(part) for part in parts)


def at(seconds=0, parts="SMHdmy"):
    """The time so long after the start, in BCD; `parts` are strftime's letters in wire order."""
    return bytes.fromhex((NOW + timedelta(seconds=seconds)).strftime("".join(f"%{part}" for part in parts)))


class Talk:
    step = 0.25

    def __init__(self):
        self.now, self.frames = 1.0, []

    def send(self, up, data, lost=False):
        self.frames.append((self.now, up, data_of(data), lost))
        self.now += self.step
        return self

    def wait(self, seconds):
        self.now += seconds
        return self

    def after(self, seconds):
        """The next frame comes so long after the last."""
        return self.wait(seconds - self.step)

    def when(self, condition, add):
        return add(self) if condition else self

    def lose(self):
        """The last frame is missing from the capture."""
        self.frames[-1] = (*self.frames[-1][:3], True)
        return self

    def spoil(self, place, value=None):
        """Changes a byte of the last frame."""
        time, up, data, lost = self.frames[-1]
        data = bytearray(data)
        data[place] = data[place] ^ 1 if value is None else value
        self.frames[-1] = time, up, bytes(data), lost
        return self

    def pcap(self, opened=True):
        ends, sent = {True: (captures.TERMINAL, captures.MASTER), False: (captures.MASTER, captures.TERMINAL)}, [1, 1]
        segments = [(0, up, b"", False) for up in (True, False) if opened] + self.frames
        packets = []
        for time, up, data, lost in segments:
            place = {"source": ends[up][0], "destination": ends[up][1]}
            if not data:
                packets.append((time, captures.tcp(b"", 0, captures.SYN, ack=None if up else 1, **place)))
            elif not lost:
                packets.append((time, captures.tcp(data, sent[up], ack=sent[not up], **place)))
            sent[up] += len(data)
        return captures.pcap(packets)

    def log(self, timed=True):
        def stamp(time):
            return f"{NOW + timedelta(seconds=time):%Y-%m-%d %H:%M:%S.%f} " if timed else ""

        lines = (
            f"{stamp(time)}{'RX' if up else 'TX'} {data.hex(' ')}\n" for time, up, data, lost in self.frames if not lost
        )
        return "".join(lines).encode()

    def check(self, source=None, **options):
        return meterwire.check(io.BytesIO(source or self.usual_form()), **options)


class Terminal(Talk):
    """A 376.1 terminal and its master. What is not said is as the standard wants it."""

    usual_form = Talk.pcap

    def __init__(self, login=True):
        super().__init__()
        self.numbers, self.last = [0, 0], {}
        if login:
            self.test(1)

    def frame(self, up, afn, data, *, control, number, flags=0x60, tag=b"", **address):
        seq = flags | number % 16 | 0x80 * bool(tag)
        return self.send(up, frames.gdw3761(afn, data_of(data, tag), control=control, seq=seq, **address))

    def start(self, up, afn, data, function, con, *, number=None, bits=0, flags=0x60, master, tag=b"", **options):
        number = self.numbers[up] = self.numbers[up] + 1 if number is None else number
        self.last[up] = {"number": number, "master": master, "tag": tag}
        control = options.pop("control", 0x80 * up | 0x40 | bits | function)
        return self.frame(up, afn, data, control=control, flags=flags | 0x10 * con, **self.last[up], **options)

    def ask(self, afn=0x0C, *data, function=11, con=0, master=1, **options):
        return self.start(False, afn, data_of(*data) if data else unit(0, 2), function, con, master=master, **options)

    def order(self, afn, *data, pw=PW, **options):
        return self.ask(afn, *data, pw, **{"function": 1 if afn == 1 else 10, "con": 1} | options)

    def report(self, afn, *data, function=4, con=0, master=0, **options):
        return self.start(True, afn, data_of(*data), function, con, master=master, **options)

    def reply(self, afn=0x0C, *data, function=8, bits=0, up=True, **options):
        data = data_of(*data) if data else unit(0, 2) + self.clock()
        return self.frame(up, afn, data, **{"control": 0x80 * up | bits | function} | self.last[not up] | options)

    def yes(self, **options):
        return self.reply(0, YES, **{"function": 0} | options)

    def no(self, **options):
        return self.reply(0, NO, function=9, **options)

    def set(self, afn, *data, **options):
        return self.order(afn, *data, **options).yes()

    def confirm(self, *data, **options):
        return self.reply(0, *(data or [YES]), **{"function": 0, "up": False} | options)

    def test(self, fn, data=b"", answered=True, **options):
        self.report(0x02, unit(0, fn), data, **{"function": 9, "con": 1} | options)
        return self.confirm_test(fn) if answered else self

    def confirm_test(self, fn, **options):
        return self.confirm(unit(0, 3), "02", unit(0, fn), "00", function=11, **options)

    def beat(self, **options):
        return self.test(3, self.clock(), **options)

    def clock(self):
        return at(int(self.now))

    def tag(self, age=0, delay=0, counter=None):
        """For the master's next request."""
        return bytes([self.numbers[False] + 1 if counter is None else counter, *at(int(self.now) - age, "SMHd"), delay])


class Bus(Talk):
    """A DL/T 645 meter and its master."""

    usual_form = Talk.log

    def ask(self, control, *data, device=METER, wakeup=2):
        return self.send(False, b"\xfe" * wakeup + frames.dlt645(control, data_of(*data), device=device))

    def reply(self, control, *data, device=METER):
        return self.send(True, frames.dlt645(control, data_of(*data), device=device))

    def read(self, identifier="02010100", value="0022", control=0x91):
        old = len(identifier) == 4
        return self.ask(0x01 if old else 0x11, di(identifier)).reply(control - 0x10 * old, di(identifier), value)


class Modbus(Talk):
    usual_form = Talk.log

    def ask(self, *data):
        return self.send(False, frames.modbus_rtu(data_of(*data)))

    def reply(self, *data):
        return self.send(True, frames.modbus_rtu(data_of(*data)))

    def read(self):
        return self.ask("01 03 0000 0001").reply("01 03 02 1234")


class ModbusTcp(Modbus):
    usual_form = Talk.pcap
    transaction = 0

    def ask(self, *data, transaction=None):
        self.transaction = self.transaction + 1 if transaction is None else transaction
        return self.send(False, frames.modbus_tcp(data_of(*data), self.transaction))

    def reply(self, *data, transaction=None):
        return self.send(True, frames.modbus_tcp(data_of(*data), transaction or self.transaction))
