"""A master that reads and switches DL/T 645 meters of both editions on one bus."""

import datetime
from decimal import Decimal

from support import frames
from support.simulation.channel import Reply
from support.simulation.world import START, Command, Freeze, Value, bcd, bcd_time, energies

MIDNIGHT = START.replace(hour=0)
_CREDENTIALS = bytes([2, 0, 0, 0, 1, 0, 0, 0])
_VALUES_A_PART = 2


class Meter:
    def __init__(self, channel, address):
        self.channel, self.address = channel, address
        self.present, self.frozen = energies(channel.random), energies(channel.random, time=MIDNIGHT)
        self.present = tuple(
            now._replace(value=now.value + then.value) for now, then in zip(self.present, self.frozen, strict=True)
        )

    def frame(self, control, data=b""):
        return frames.dlt645(control, data, device=self.address)

    def parts(self):
        data = [bcd(energy.value, 4, 2) for energy in self.present]
        return [b"".join(data[at : at + _VALUES_A_PART]) for at in range(0, len(data), _VALUES_A_PART)]


class Meter2007(Meter):
    def poll(self):
        voltage = Decimal(self.channel.random.randrange(2100, 2400)).scaleb(-1)
        self._read("02010100", bcd(voltage, 2, 1), (Value(None, "voltage", "A", None, voltage),))
        self._read("05060001", bcd_time(MIDNIGHT, "%y%m%d%H%M"))
        self._read("05060101", b"".join(bcd(energy.value, 4, 2) for energy in self.frozen), self.frozen)
        self._read_in_parts()
        for action in self.channel.random.sample([0x1A, 0x1B, 0x2A, 0x2B], 2):
            self._switch(action)

    def _read(self, identifier, data, values=()):
        di = frames.di(identifier)
        self.channel.ask(self.frame(0x11, di), lambda: Reply(self.frame(0x91, di + data), values))

    def _read_in_parts(self):
        di, parts = frames.di("0001FF00"), self.parts()
        for number, part in enumerate(parts):
            control, tail = (0x12, bytes([number])) if number else (0x11, b"")
            more = 0x20 if number < len(parts) - 1 else 0
            reply = Reply(self.frame(0x80 | more | control, di + part + tail), self.present)
            if not self.channel.ask(self.frame(control, di + tail), lambda reply=reply: reply):
                return

    def _switch(self, action):
        command, denies = Command(self.address, "C1C"), self.channel.happens(self.channel.faults.quirks)
        until = bcd_time(self.channel.clock + datetime.timedelta(hours=1), "%y%m%d%H%M%S")

        def answer():
            command.fate = "denied" if denies else "done"
            return Reply(self.frame(0xDC, b"\x04") if denies else self.frame(0x9C))

        request = self.frame(0x1C, _CREDENTIALS + bytes([action, 0]) + until)
        self.channel.ask(request, answer, tries=self.channel.random.choice([1, 2]), commands=(command,))


class Meter1997(Meter):
    """Its parts have no numbers: 02 asks for the next, and 03 for the last reply again."""

    DI = frames.di("901F")

    def poll(self):
        self._sent = None
        reply = self.channel.ask(self.frame(0x01, self.DI), lambda: self._part(0x01, 0))
        while reply and reply.data[8] & 0x20:
            reply = self.channel.ask(self.frame(0x02, self.DI), lambda: self._part(0x02, self._sent + 1), tries=1)
            reply = reply or self.channel.ask(self.frame(0x03), lambda: self._part(0x03, self._sent), tries=1)

    def _part(self, function, number):
        parts, self._sent = self.parts(), number
        more = 0x20 if number < len(parts) - 1 else 0
        return Reply(self.frame(0x80 | more | function, self.DI + parts[number]), self.present)


def run(channel, number, meter_count, rounds):
    kinds = (Meter1997 if place % 3 == 2 else Meter2007 for place in range(meter_count))
    meters = [kind(channel, f"{645:06}{number:03}{place:03}") for place, kind in enumerate(kinds, 1)]
    day = (MIDNIGHT - datetime.timedelta(days=1)).date()
    channel.world.freezes += [
        Freeze(channel.link, meter.address, None, meter.address, day, "collected", meter.frozen[0].value)
        for meter in meters
        if isinstance(meter, Meter2007)
    ]
    for _ in range(rounds):
        for meter in meters:
            meter.poll()
        channel.rest(90)
