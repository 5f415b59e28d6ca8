"""A Q/GDW 376.1 terminal with two masters at once: one collects its meters' readings, and the other gives commands."""

import datetime

from support import frames
from support.simulation.channel import Reply
from support.simulation.dlt645 import MIDNIGHT
from support.simulation.world import Command, Freeze, bcd, bcd_time, energies

_DAY = MIDNIGHT - datetime.timedelta(days=1)
_PW = bytes(16)
_PORT = b"\x02"
_HEARTBEAT = 60
_TPV, _FIR_FIN, _CON = 0x80, 0x60, 0x10
_MINUTE = "%y%m%d%H%M"
_ALL_CONFIRMED, _ALL_DENIED, _BY_UNIT = (frames.unit(0, fn) for fn in (1, 2, 3))


def _a1(time):
    data = bytearray(bcd_time(time, "%y%m%d%H%M%S"))
    data[4] |= time.isoweekday() << 5
    return bytes(data)


def _registers(values):
    return bytes([len(values) - 1]) + b"".join(bcd(energy.value, 5, 4) for energy in values)


class Party:
    """One that starts exchanges, with its own sequence numbers. The terminal's MSA is 0."""

    def __init__(self, channel, device, master, *, tagged=False):
        self.channel, self.device, self.master, self.tagged = channel.another_party(), device, master, tagged
        self.channel.timeout, self.channel.latency, self.channel.pause = 5.0, (0.3, 0.9), 0.5
        self._count = channel.random.randrange(2)

    def ask(self, afn, data, answer, *, function=11, commands=(), tries=2):
        """`answer` gives the reply's AFN, data and values."""
        up, number, self._count = not self.master, self._count % 16, self._count + 1
        tag = (
            bytes([(self._count - 1) % 256]) + bcd_time(self.channel.clock, "%d%H%M%S") + b"\0" if self.tagged else b""
        )
        seq = _FIR_FIN | _TPV * self.tagged | number

        def frame(afn, data, control, seq):
            return frames.gdw3761(afn, data + tag, control=control, seq=seq, device=self.device, master=self.master)

        def reply():
            afn, data, values = answer()
            function = 8 if afn else 9 if data == _ALL_DENIED else 11 if up else 0
            return Reply(frame(afn, data, 0x80 * (not up) | function, seq), values)

        request = frame(afn, data, 0x80 * up | 0x40 | function, seq | _CON * (function != 11))
        return self.channel.ask(request, reply, tries=tries, commands=commands, up=up)


class Terminal:
    def __init__(self, channel, number, meter_count):
        self.channel, self.device = channel, f"4401-{number:05}"
        self.meters = {pn: f"{376:04}{number:04}{pn:04}" for pn in range(1, meter_count + 1)}
        self.frozen = {pn: energies(channel.random, pn, MIDNIGHT) for pn in self.meters}
        self.statuses = {pn: self._status() for pn in self.meters}
        channel.world.freezes += [
            Freeze(channel.link, self.device, pn, meter, _DAY.date(), self.statuses[pn], self.frozen[pn][0].value)
            for pn, meter in self.meters.items()
        ]

    def _quirk(self):
        return self.channel.happens(self.channel.faults.quirks)

    def _status(self):
        odd = ["no_data", "stale", "refused", "left_out", "not_asked"]
        return self.channel.random.choice(odd) if self._quirk() else "collected"

    def test_link(self, party, fn, data=b""):
        unit = frames.unit(0, fn)
        party.ask(0x02, unit + data, lambda: (0x00, _BY_UNIT + b"\x02" + unit + b"\0", ()), function=9)

    def set_meter_list(self, party):
        entries = (
            pn.to_bytes(2, "little") * 2 + b"\x62\x1e" + frames.di(meter) + bytes(6) + b"\x04\x09" + bytes(6) + b"\x51"
            for pn, meter in self.meters.items()
        )
        data = len(self.meters).to_bytes(2, "little") + b"".join(entries)
        self.command(party, 0x04, [(0, 10, data)], may_deny=False)

    def collect(self, party):
        """Two points a request, so that a reply can leave one out."""
        asked = [pn for pn, status in self.statuses.items() if status not in ("not_asked", "refused")]
        refused = [[pn] for pn, status in self.statuses.items() if status == "refused"]
        for points in [asked[at : at + 2] for at in range(0, len(asked), 2)] + refused:
            if all(self.statuses[pn] == "left_out" for pn in points):  # a reply cannot be empty
                for freeze in self.channel.world.freezes:
                    if freeze.device == self.device and freeze.pn in points:
                        freeze.status = "refused"
            request = b"".join(frames.unit(pn, 161) + bcd_time(_DAY, "%y%m%d") for pn in points)
            party.ask(0x0D, request, lambda points=points: self._freezes(points))

    def _freezes(self, points):
        given = [pn for pn in points if self.statuses[pn] not in ("refused", "left_out")]
        if not given:
            return 0x00, _ALL_DENIED, ()
        values = tuple(value for pn in given for value in self.frozen[pn])
        return (
            0x0D,
            b"".join(frames.unit(pn, 161) + bcd_time(_DAY, "%y%m%d") + self._freeze(pn) for pn in given),
            values,
        )

    def _freeze(self, pn):
        if self.statuses[pn] == "no_data":
            return b"\xee" * 5 + b"\x04" + b"\xee" * 25
        if self.statuses[pn] == "stale":
            older = [value._replace(value=value.value // 2) for value in self.frozen[pn]]
            return bcd_time(_DAY - datetime.timedelta(days=3), _MINUTE) + _registers(older)
        return bcd_time(MIDNIGHT + datetime.timedelta(minutes=3), _MINUTE) + _registers(self.frozen[pn])

    def read_present(self, party, pn):
        values = tuple(value._replace(value=2 * value.value, time=None) for value in self.frozen[pn])
        data = frames.unit(pn, 129) + bcd_time(party.channel.clock, _MINUTE) + _registers(values)
        party.ask(0x0C, frames.unit(pn, 129), lambda: (0x0C, data, values))

    def read_through(self, party, pn):
        """10.F1 with a 645 frame inside."""
        di, total = (
            frames.di("00010000"),
            self.frozen[pn][0]._replace(pn=None, value=2 * self.frozen[pn][0].value, time=None),
        )
        request = frames.dlt645(0x11, di, device=self.meters[pn])
        reply = frames.dlt645(0x91, di + bcd(total.value, 4, 2), device=self.meters[pn])
        unit = frames.unit(0, 1) + _PORT
        down = unit + b"\x6b\x85\x0a" + len(request).to_bytes(2, "little") + request + _PW
        party.ask(0x10, down, lambda: (0x10, unit + len(reply).to_bytes(2, "little") + reply, (total,)))

    def command(self, party, afn, units, *, may_deny=True):
        """Each unit is a pn, an Fn and its data."""
        commands = tuple(Command(self.device, f"{afn:02X}.F{fn}") for _, fn, _ in units)
        denials = [may_deny and self._quirk() for _ in units]

        def answer():
            for command, denied in zip(commands, denials, strict=True):
                command.fate = "denied" if denied else "done"
            if len(set(denials)) == 1:
                return 0x00, _ALL_DENIED if denials[0] else _ALL_CONFIRMED, ()
            results = (
                frames.unit(pn, fn) + bytes([denied]) for (pn, fn, _), denied in zip(units, denials, strict=True)
            )
            return 0x00, _BY_UNIT + bytes([afn]) + b"".join(results), ()

        request = b"".join(frames.unit(pn, fn) + data for pn, fn, data in units) + _PW
        party.ask(afn, request, answer, function=10, commands=commands, tries=self.channel.random.choice([1, 2]))

    def switch_meter(self, party, pn):
        """10.F10. Where the terminal gets no reply from the meter, the meter may have acted all the same."""
        random, target = self.channel.random, frames.di(self.meters[pn])
        command, action = Command(self.device, "10.F10"), bytes([random.choice([0xAA, 0x55])])
        outcomes = [(0, "lost"), (1, "lost"), (1, "done"), (2, "done"), (4, "denied")]
        result, fate = random.choice(outcomes) if self._quirk() else (3, "done")

        def answer():
            command.fate = fate
            return 0x10, frames.unit(0, 10) + _PORT + target + bytes([result]) + action, ()

        request = frames.unit(0, 10) + _PORT + b"\0" + target + action + b"\x04\x02\x12\x34\x56" + _PW
        party.ask(0x10, request, answer, commands=(command,), tries=1)


def run(channel, number, meter_count, rounds):
    terminal, random = Terminal(channel, number, meter_count), channel.random
    own = Party(channel, terminal.device, 0)
    terminal.test_link(own, 1)
    channel.now = own.channel.now
    collector, operator = Party(channel, terminal.device, 1), Party(channel, terminal.device, 2, tagged=number % 2 == 0)
    terminal.set_meter_list(collector)
    terminal.collect(collector)
    for _ in range(rounds):
        operator.channel.now = collector.channel.now = max(operator.channel.now, collector.channel.now) + 30
        pn = random.choice(list(terminal.meters))
        terminal.read_present(collector, pn)
        terminal.command(collector, 0x05, [(0, 31, _a1(collector.channel.clock))])
        terminal.read_through(collector, pn)
        units = [(1, 1, b"\0"), (2, 2, b""), (0, 26, b""), (0, 25, b"\x02")]
        terminal.command(operator, 0x05, random.sample(units, random.randint(1, 3)))
        terminal.command(operator, 0x05, [random.choice(units)])
        terminal.switch_meter(operator, pn)
    end = max(frame.time for frame in channel.world.frames)
    while own.channel.clock + datetime.timedelta(seconds=_HEARTBEAT + 10) < end:
        own.channel.rest(_HEARTBEAT)
        terminal.test_link(own, 3, _a1(own.channel.clock))
