"""A master that polls Acrel AEM96 meters, and now and then changes their current ratio."""

from decimal import Decimal
from itertools import count

from support import frames
from support.simulation.channel import Reply
from support.simulation.world import Command, Value

_RATIOS, _CT, _VOLTAGES, _CURRENTS = 0x0004, 0x0005, 0x0050, 0x0056


def _words(*numbers):
    return b"".join(number.to_bytes(2, "big") for number in numbers)


class Meter:
    def __init__(self, channel, unit, framing):
        self.channel, self.unit, self.framing, self.ct = channel, unit, framing, 40

    def poll(self):
        random = self.channel.random
        self._ask(b"\x03" + _words(_RATIOS, 2), lambda: (b"\x03\x04" + _words(10, self.ct), ()))
        for start, size in random.sample(
            [(start + at, size) for start in (_VOLTAGES, _CURRENTS) for at, size in ((0, 3), (0, 1), (1, 1), (2, 1))], 5
        ):
            self._ask(b"\x03" + _words(start, size), lambda start=start, size=size: self._measure(start, size))
            if self.channel.happens(0.15):
                self._set_ratio(random.randrange(2, 200))

    def _ask(self, request, answer, **options):
        frame = self.framing(self.unit)

        def reply():
            data, values = answer()
            return Reply(frame(data), values)

        self.channel.ask(frame(request), reply, tries=self.channel.random.choice([1, 1, 2]), **options)

    def _measure(self, start, size):
        words = self.channel.random.sample(range(2000, 2500), size)
        values = tuple(self._value(start + at, word) for at, word in enumerate(words))
        return bytes([3, 2 * size]) + _words(*words), values

    def _value(self, register, word):
        if register < _CURRENTS:
            return Value(None, "voltage", "ABC"[register - _VOLTAGES], None, Decimal(word).scaleb(-1))
        return Value(None, "current", "ABC"[register - _CURRENTS], None, Decimal(word * self.ct).scaleb(-3))

    def _set_ratio(self, ct):
        command, denies = Command(str(self.unit), "FC10"), self.channel.happens(self.channel.faults.quirks)

        def answer():
            command.fate, self.ct = ("denied", self.ct) if denies else ("done", ct)
            return b"\x90\x03" if denies else b"\x10" + _words(_CT, 1), ()

        self._ask(_ratio_write(ct), answer, commands=(command,), vital=True)


def _ratio_write(ct):
    return b"\x10" + _words(_CT, 1) + b"\x02" + _words(ct)


def _run(channel, meter_count, rounds, framing, broadcasts):
    meters = [Meter(channel, unit, framing) for unit in range(1, meter_count + 1)]

    def hear(ct):
        for meter in meters:
            meter.ct = ct

    for _ in range(rounds):
        for meter in meters:
            meter.poll()
        channel.rest(90)
        if broadcasts and channel.happens(0.3):
            ct = channel.random.randrange(2, 200)
            channel.broadcast(frames.modbus_rtu(b"\0" + _ratio_write(ct)), lambda ct=ct: hear(ct))


def run_rtu(channel, _number, meter_count, rounds):
    _run(channel, meter_count, rounds, lambda unit: lambda pdu: frames.modbus_rtu(bytes([unit]) + pdu), True)


def run_tcp(channel, _number, meter_count, rounds):
    transactions = count(1)

    def framing(unit):
        transaction = next(transactions) % 65536
        return lambda pdu: frames.modbus_tcp(bytes([unit]) + pdu, transaction)

    channel.faults = channel.faults._replace(damage=0)  # it has no checksum of its own: TCP keeps damage out
    _run(channel, meter_count, rounds, framing, False)
