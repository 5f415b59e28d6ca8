"""A master that reads and switches DL/T 698.45 meters, directly and by a concentrator's proxy."""

from itertools import count

from support import dlt698 as d
from support.simulation.channel import Reply
from support.simulation.world import Command, energies

_HUB = "440100001234"
_METHODS = {
    "80008100": d.array(d.structure("51f2050201", "1100", "120000", "0300")),
    "80008200": d.array(d.structure("51f2050201", "1600")),
}
_DONE, _DENIED, _TIMED_OUT = "00", "0f", "21"


class Meter:
    def __init__(self, channel, address, numbers):
        self.channel, self.address, self.numbers = channel, address, numbers
        self.present = energies(channel.random)

    def poll(self):
        self._read()
        for method in self.channel.random.choices(list(_METHODS), k=2):
            self._switch(method)
        self._switch_by_proxy(self.channel.random.choice(list(_METHODS)))

    def _ask(self, service, data, answer, device, **options):
        """`answer` gives what stands behind the reply's PIID, and its values."""
        number = f"{next(self.numbers) % 64:02x}"

        def reply():
            given, values = answer()
            return Reply(d.frame(f"8{service}{number} {given} 0000", device=device), values)

        request = d.frame(f"0{service}{number} {data} 00", device=device)
        self.channel.ask(request, reply, tries=self.channel.random.choice([1, 2]), **options)

    def _read(self):
        data = d.array(*d.u32(*(int(energy.value * 100) for energy in self.present)))
        self._ask("501", "00100200", lambda: (f"00100200 01 {data}", self.present), self.address)

    def _order(self, device, method, mishaps):
        """The command, and a function that carries it out and gives the result."""
        command, odd = Command(device, method), self.channel.happens(self.channel.faults.quirks)
        result, fate = self.channel.random.choice(mishaps) if odd else (_DONE, "done")

        def carry_out():
            command.fate = fate
            return f"{method} {result} 00"

        return command, carry_out

    def _switch(self, method):
        command, result = self._order(self.address, method, [(_DENIED, "denied")])
        self._ask("701", method + _METHODS[method], lambda: (result(), ()), self.address, commands=(command,))

    def _switch_by_proxy(self, method):
        mishaps = [(_DENIED, "denied"), (_TIMED_OUT, "done"), (_TIMED_OUT, "lost")]
        (command, result), target = self._order(_HUB, method, mishaps), d.tsa(self.address)
        asked = f"003c 01 {target} 001e 01 {method}{_METHODS[method]}"
        self._ask("905", asked, lambda: (f"01 {target} 01 {result()}", ()), _HUB, commands=(command,))


def run(channel, number, meter_count, rounds):
    numbers = count()
    meters = [Meter(channel, f"{698:06}{number:03}{place:03}", numbers) for place in range(1, meter_count + 1)]
    for _ in range(rounds):
        for meter in meters:
            meter.poll()
        channel.rest(90)
