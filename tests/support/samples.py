"""Valid frames for every definition, present and future, made from the definitions alone; and damaged copies of them.

No reader is used here. The frames show that the readers agree with each other, not that a definition is right.
"""

import random
import struct
from collections import Counter
from typing import NamedTuple

from meterwire import layout as lay
from meterwire.layout.walk import branches, nodes
from meterwire.protocols.catalog import Definitions
from meterwire.protocols.dlt645.commands import COMMANDS
from meterwire.protocols.gdw3761 import function_id
from meterwire.protocols.gdw3761.frame import AFNS, EDITIONS
from meterwire.protocols.tables import DLT645_1997, DLT645_2007, EVENTS
from support import frames

_BUILT_IN = Definitions()
_MOST_TRIES = 40
"""For one layout: some branches cannot be reached with some identifiers."""
_PART = 200
"""The most data in one 645 reply."""
_SHARED_CODE = 0x03
"""Of 645: "repeat" in 1997, and "authenticate" in 2007, where the fourth byte of its data is 07."""
_TIME_PARTS = {
    "YY": (0, 99),
    "MM": (1, 12),
    "WM": (1, 12),
    "DD": (1, 28),
    "hh": (0, 23),
    "mm": (0, 59),
    "ss": (0, 59),
    "xx": (0, 255),
}


class Sample(NamedTuple):
    label: str
    protocol: str
    frames: tuple[bytes, ...]
    """One frame, or the parts of a long 645 reply. They need no frame of another sample."""

    @property
    def data(self):
        return b"".join(self.frames)


def _bcd(number):
    return int(str(number), 16)


class _Slot(NamedTuple):
    """Where an integer stands, so that a later count or choice can set it."""

    at: int
    size: int
    big_endian: bool
    low: int
    width: int


class _Writer:
    """Writes one body with random values. At each choice it takes the branch that was taken least."""

    def __init__(self, rng, definitions, taken, edition=EDITIONS[0], identifier=0, wanted=None):
        self.rng, self.definitions, self.taken, self.edition = rng, definitions, taken, edition
        self.identifier = identifier
        self.wanted = wanted
        """The item that a Delegate is to hold: a table and a key."""
        self.out = bytearray()
        self.free = {}
        self.settled = {}
        self.end = None
        self.group_start = 0

    def body(self, body):
        for node in body:
            self.node(node)
        return bytes(self.out)

    def node(self, node):
        match node:
            case lay.Field(name, format):
                self.field(name.key, format)
            case lay.Bits():
                self.bits(node)
            case lay.Group():
                outer, self.group_start = self.group_start, len(self.out)
                self.body(node.body)
                self.group_start = outer
            case lay.Repeat():
                self.repeat(node)
            case lay.Sized():
                self.sized(node)
            case lay.Switch():
                self.switch(node)
            case lay.Editions():
                self.body(node.cases.get(self.edition, node.default))
            case lay.FirstFit():
                self.body(node.bodies[self.least_taken(node, range(len(node.bodies)))])
            case lay.Const():
                self.out += node.value
            case lay.Spare():
                self.out += self.rng.randbytes(node.size)
            case lay.Checksum():
                self.out.append(sum(self.out[self.group_start :]) % 256)
            case lay.Delegate():
                self.delegate(node)

    def least_taken(self, node, options):
        choice = min(options, key=lambda option: (self.taken[id(node), option], self.rng.random()))
        self.taken[id(node), choice] += 1
        return choice

    def offer(self, key, slot):
        self.free[key] = slot
        self.settled.pop(key, None)

    def settle(self, key, wish):
        """Gives an earlier field this value, unless something already rests on the one it has. Returns its value."""
        if key not in self.settled:
            at, size, big_endian, low, width = self.free[key]
            order, mask = "big" if big_endian else "little", (1 << width) - 1
            word = int.from_bytes(self.out[at : at + size], order) & ~(mask << low) | (wish & mask) << low
            self.out[at : at + size] = word.to_bytes(size, order)
            self.settled[key] = wish & mask
        return self.settled[key]

    def few(self):
        return self.rng.choice((1, 2, 3) if self.wanted else (0, 1, 1, 2, 2, 3, 4))

    def count(self, count, wish):
        """Of elements or bytes."""
        match count:
            case lay.Ref(key, plus, times, lookup, only):
                meant = [raw for raw, number in (lookup or {}).items() if number >= 0]
                listed = meant and (only or self.rng.random() < 0.3)
                raw = self.rng.choice(meant) if listed else max(0, -((plus - wish) // times))
                raw = self.settle(key, raw)
                return (lookup or {}).get(raw, raw * times + plus)
            case lay.Rest(leave, per):
                if self.end is None:
                    self.end = len(self.out) + wish * (per or 1) + leave
                return max(0, self.end - leave - len(self.out)) // (per or 1)
        return count

    def repeat(self, node):
        if isinstance(node.times, lay.SetBits):
            width = self.free[node.times.key].width
            times = self.settle(node.times.key, sum({1 << self.rng.randrange(width) for _ in range(self.few())}))
            times = times.bit_count()
        elif isinstance(node.times, lay.Rest) and not node.times.per and self.end is not None:
            while len(self.out) < self.end - node.times.leave:
                self.node(node.element)
            return
        elif isinstance(node.times, lay.Until) or (isinstance(node.times, lay.Rest) and not node.times.per):
            times = self.few() or 1
        else:
            times = self.count(node.times, self.few() or isinstance(node.times, lay.Rest))
        for _ in range(times):
            self.node(node.element)

    def sized(self, node):
        start, outer, size = len(self.out), self.end, node.size
        if isinstance(size, lay.Ref) and size.key not in self.settled:
            slot, self.end = self.free[size.key], None
            self.body(node.body)
            self.offer(size.key, slot)
            self.settle(size.key, (len(self.out) - start - size.plus) // size.times)
        else:
            self.end = None if isinstance(size, lay.Rest) else start + self.count(size, 0)
            self.body(node.body)
        self.end = outer

    def switch(self, node):
        options = list(node.cases)
        if node.default is not None:
            options.append(next(value for value in range(len(options) + 1) if value not in node.cases))
        if node.key in self.settled:
            value = self.settled[node.key]
            self.taken[id(node), value if value in node.cases else options[-1]] += 1
        else:
            holders = [value for value in node.cases if self.wanted and _holds(node.cases[value], self.wanted[0])]
            value = self.settle(node.key, self.least_taken(node, holders or options))
        self.body(node.cases.get(value, node.default) or ())

    def delegate(self, node):
        if node.key is None:
            key = self.identifier
        else:
            wanted = self.wanted and self.wanted[0] is node.table
            key = self.settle(node.key, self.wanted[1] if wanted else self.any_key(node.table))
        items = [item for item in self.definitions.lookup(node.table, key) if _in_edition(item, self.edition)]
        if items and node.side:
            outer, self.identifier = (self.identifier, self.wanted), key
            self.wanted = None
            self.body(getattr(items[0], node.side) or ())
            self.identifier, self.wanted = outer

    def any_key(self, table):
        if table is EVENTS:
            events = self.definitions.all_events()
            codes = [code for code, items in events if any(_in_edition(item, self.edition) for item in items)]
            return self.rng.choice(codes or [0])
        families = list(self.definitions.families(table))
        return _identifier(self.rng.choice(families), self.rng.choice) if families else 0

    def bits(self, node):
        word = self.rng.getrandbits(8 * node.size)
        for part in node.fields:
            mask = (1 << part.width) - 1
            if part.bcd:
                value = self.digits(part.width)
            else:
                value = self.rng.choice(list(part.choices)) if part.choices else self.rng.getrandbits(part.width)
            word = word & ~(mask << part.low) | (value & mask) << part.low
            self.offer(part.name.key, _Slot(len(self.out), node.size, node.big_endian, part.low, part.width))
        self.out += word.to_bytes(node.size, "big" if node.big_endian else "little")

    def digits(self, bits):
        """Random BCD in so many bits."""
        return sum(self.rng.randrange(min(10, 1 << bits - low)) << low for low in range(0, bits, 4))

    def field(self, key, format):
        at = len(self.out)
        if isinstance(format, lay.Given):
            added = 0 if format.byte is None else self.identifier >> 8 * format.byte & 0xFF
            self.settled[key] = format.value + added
            return
        if not getattr(format, "preview", False):
            self.out += self.value(format)
        if isinstance(format, lay.Int | lay.Bitmap):
            size = len(self.out) - at
            self.offer(key, _Slot(at, size, format.big_endian, 0, getattr(format, "width", 0) or 8 * size))

    def value(self, format):
        rng = self.rng
        match format:
            case lay.Int() if format.choices:
                order = "big" if format.big_endian else "little"
                return (rng.choice(list(format.choices)) % 256**format.size).to_bytes(format.size, order)
            case lay.Bcd():
                return self.number(format).to_bytes(format.size, "big" if format.big_endian else "little")
            case lay.Float():
                data = struct.pack(">f", rng.uniform(-1000, 1000))
                return data[2:] + data[:2] if format.swap_words else data
            case lay.Time():
                return b"".join(self.time_part(format, part) for part in format.parts.split())
            case lay.Address(size, "phone"):
                return bytes.fromhex(
                    "".join(rng.choices("0123456789AB", k=rng.randint(1, 2 * size))).ljust(2 * size, "F")
                )
            case lay.Address(size, "digits"):
                return self.digits(8 * size).to_bytes(size, "little")
            case lay.Text():
                return self.text(format)
            case lay.Selector():
                return bytes([rng.randint(1, 254), rng.randint(1, 30)])
            case lay.Embedded():
                inner = frames.dlt645(0x91, frames.di("02010100") + self.digits(16).to_bytes(2, "little"))
                size = self.count(format.size, len(inner))
                return inner.rjust(size, b"\xfe")[:size]
        return rng.randbytes(self.count(format.size, rng.randint(1, 6)))

    def number(self, format):
        bits = 8 * format.size
        if format.choices:
            return _bcd(self.rng.choice(list(format.choices)))
        if format.top != "digit":
            top = self.rng.getrandbits(4) & (0xF if format.top == "exponent" else 0x5)
            return top << bits - 4 | self.digits(bits - 4)
        if format.signed:
            return self.rng.getrandbits(1) << bits - 1 | self.digits(bits - 1)
        return self.digits(bits)

    def time_part(self, format, part):
        if part == "ms":
            return self.rng.randrange(1000).to_bytes(2, "big")
        if format.wildcard is not None and self.rng.random() < 0.2:
            return bytes([format.wildcard])
        value = self.rng.randint(*_TIME_PARTS[part])
        weekday = self.rng.randint(0, 7) << 5 if part == "WM" else 0
        return bytes([(value if format.binary or part == "xx" else _bcd(value)) | weekday])

    def text(self, format):
        size = self.count(format.size, self.rng.randint(1, 12))
        letters = 'aZ09 ."\\<&' + ("电表欠费" if format.encoding == "gb18030" else "")
        data = b""
        for letter in self.rng.choices(letters, k=self.rng.randint(size // 2, size)):
            if len(longer := data + letter.encode(format.encoding.replace("escaped", "ascii"))) <= size:
                data = longer
        data = data.ljust(size, b"\0")
        return data[::-1] if format.reverse else data


def _in_edition(item, edition):
    return not item.editions or edition in item.editions


def _holds(body, table):
    return any(isinstance(node, lay.Delegate) and node.table is table for _, node in nodes(body))


def _identifier(family, pick):
    return sum(pick([value for run in runs for value in run]) << 8 * at for at, runs in enumerate(family.ranges))


def _editions(item, body):
    """Those under which the body may differ."""
    editions = [edition for edition in EDITIONS if _in_edition(item, edition)]
    return editions if any(isinstance(node, lay.Editions) for _, node in nodes(body)) else editions[:1]


class _Maker:
    def __init__(self, seed, definitions):
        self.seed, self.definitions = seed, definitions

    def data(self, label, body, inner=(), **options):
        """Data for a body, again and again until each of its branches, and those of `inner`, has been taken.

        The label seeds it, so a new definition changes no other's samples.
        """
        rng, taken = random.Random(f"{self.seed} {label}"), Counter()
        choices = [node for _, node in nodes([*body, *inner]) if isinstance(node, lay.Switch | lay.FirstFit)]
        wanted, idle = sum(len(branches(node)) for node in choices), 0
        for _ in range(_MOST_TRIES + wanted):
            before = +taken
            data = _Writer(rng, self.definitions, taken, **options).body(body)
            now = +taken
            idle = idle + 1 if before and len(now) == len(before) else 0
            if not idle:
                yield rng, data
            ids = {id(node) for node in choices}
            if idle > 5 or sum(node in ids for node, _ in now) >= wanted:
                return

    def gdw3761(self):
        for afn, fn, items in self.definitions.all_functions():
            for item in items:
                for side in ("down", "up"):
                    if (body := getattr(item, side)) is not None:
                        for edition in _editions(item, body):
                            yield from self.function(afn, fn, item, side, edition)

    def function(self, afn, fn, item, side, edition, holding="", **options):
        label = f"{function_id(afn, fn)} {side} {edition} {holding}".strip()
        for rng, data in self.data(label, getattr(item, side), edition=edition, **options):
            units = (frames.unit(rng.randint(0, 64), fn) if fn else bytes(4)) + data
            if side == "up" and item.units_of is not None:
                units += self.any_unit(rng, item.units_of, edition)
            yield Sample(label, "gdw3761", (_gdw3761_frame(rng, afn, units, side == "up"),))

    def any_unit(self, rng, afn, edition):
        functions = [(fn, items) for code, fn, items in self.definitions.all_functions() if code == afn]
        known = [(fn, item.up) for fn, items in functions for item in items if item.up and _in_edition(item, edition)]
        if not known:
            return b""
        fn, body = rng.choice(known)
        return frames.unit(1, fn) + _Writer(rng, self.definitions, Counter(), edition).body(body)

    def events(self):
        for carrier in self.definitions.function(0x0E, 1)[:1]:
            for code, items in self.definitions.all_events():
                for item in items:
                    for edition in _editions(item, item.up):
                        options = {"inner": item.up, "wanted": (EVENTS, code)}
                        yield from self.function(0x0E, 1, carrier, "up", edition, f"ERC{code}", **options)

    def dlt645(self):
        for code, commands in COMMANDS.items():
            for command in commands:
                yield from self.command(code, command)

    def command(self, code, command):
        if command.error is not None:
            yield from self.message(f"C{code:02X} error", code | 0xC0, command, command.error, None)
        for side, control in (("down", code), ("up", code | 0x80)):
            body = getattr(command, side)
            if body is None:
                continue
            if not getattr(command, f"identifier_{side}"):
                yield from self.message(f"C{code:02X} {side}", control, command, body, None)
                continue
            for family, identifier, inner in self.identifiers(code, command, side, body):
                label = f"C{code:02X} {side} {command.table.id(identifier)} ({family.pattern})"
                yield from self.message(label, control, command, body, identifier, inner)

    def identifiers(self, code, command, side, body):
        """Every family, at both ends and in between, in the message made for its data; a few in the others."""
        rng = random.Random(f"{self.seed} {code} {side}")
        sides = [node.side for _, node in nodes(body) if isinstance(node, lay.Delegate) and node.side]
        families = list(self.definitions.families(command.table))
        families = [family for family in families if all(getattr(family, name) is not None for name in sides)]
        secure = command.table is DLT645_2007 and code == _SHARED_CODE
        families = [family for family in families if family.pattern.startswith("07") == secure]
        whole = secure or (command.reads and side == "up" and code != _SHARED_CODE)
        if not whole:
            own = [family for family in families if family.down] if "down" in sides else []
            families = own + rng.sample(families, min(4, len(families)))
        for family in families:
            inner = [node for name in sides for node in getattr(family, name)]
            picks = [random.Random(f"{self.seed} {family.pattern}").choice]
            if whole and any(
                isinstance(node, lay.Field) and isinstance(node.format, lay.Given) for _, node in nodes(inner)
            ):
                picks += [min, max]
            for identifier in dict.fromkeys(_identifier(family, pick) for pick in picks):
                yield family, identifier, inner

    def message(self, label, control, command, body, identifier, inner=()):
        head = b"" if identifier is None else identifier.to_bytes(command.table.digits // 2, "little")
        for rng, data in self.data(label, body, inner, identifier=identifier or 0):
            device = f"{rng.randrange(10**12):012}"
            if control & 0x1F == _SHARED_CODE and command.table is DLT645_1997 and data[1:2] == b"\x07":
                continue
            if command.follows and control & 0xC0 == 0x80:
                if len(data) < 2:  # too little to come in parts
                    continue
                parts = _parts(control - 1, head, data, min(_PART, len(data) // 2), device, command.table)
            elif command.reads and control & 0xC0 == 0x80 and len(data) > _PART:
                parts = _parts(control, head, data, _PART, device, command.table)
            else:
                data = head + data + (b"\x01" if command.numbered and not control & 0x40 else b"")
                parts = (frames.dlt645(control, data, device=device),) if len(data) < 256 else ()
            if parts:
                yield Sample(label, "dlt645", parts)


def _parts(control, head, data, size, device, table):
    """A read reply and its follow-ups, whose function code is 02 or 12."""
    pieces = [data[at : at + size] for at in range(0, len(data), size)]
    return tuple(
        frames.dlt645(
            (control & 0xF0 | 2 if number else control) | (0x20 if number < len(pieces) - 1 else 0),
            head + piece + (bytes([number]) if number and table is not DLT645_1997 else b""),
            device=device,
        )
        for number, piece in enumerate(pieces)
    )


def _gdw3761_frame(rng, afn, units, up):
    control, seq = 0x88 if up else 0x4B, 0x60 | rng.randrange(16)
    if afn in AFNS and (AFNS[afn].password_up if up else AFNS[afn].password_down):
        units += rng.randbytes(16)
    if up and rng.random() < 0.2:
        control |= 0x20
        units += rng.randbytes(2)
    if rng.random() < 0.2:
        seq |= 0x80
        units += bytes([rng.randrange(256), 0x30, 0x45, 0x08, 0x17, rng.randrange(10)])
    device = f"{rng.randrange(10000):04}-{rng.randint(1, 0xFFFE)}"
    return frames.gdw3761(afn, units, control=control, seq=seq, device=device)


def samples(seed=0, definitions=_BUILT_IN):
    """Each function of 376.1 on each side and in each edition, each event, and each command and family of 645.

    A layout with choices comes once for each branch. Each sample has a device of its own.
    """
    maker = _Maker(seed, definitions)
    return [*maker.gdw3761(), *maker.events(), *maker.dlt645()]


def family_samples(families, definitions, seed=0):
    """Read replies for these 2007 families alone, such as those of a profile."""
    maker, [read] = _Maker(seed, definitions), COMMANDS[0x11]
    identifiers = [
        (_identifier(family, max), family.up) for family in families if family.up and len(family.ranges) == 4
    ]
    return [
        sample for key, body in identifiers for sample in maker.message(f"{key:08X}", 0x91, read, read.up, key, body)
    ]


def _damage(rng, data, filler):
    at = rng.randrange(len(data) + 1)
    run = len(data[at : at + rng.choice((1, 2, 3, 5, 6, 16))])
    return rng.choice(
        [
            data[:at],
            data + rng.randbytes(rng.randint(1, 8)),
            data[:at] + data[at + run :],
            data[:at] + rng.randbytes(run) + data[at + run :],
            data[:at] + bytes([filler]) * run + data[at + run :],
            data[:at] + bytes([filler]) * (len(data) - at),
            data[:at] + bytes([rng.choice((0x00, 0xFF, 0x99))]) * run + data[at + run :],
            data[:at] + bytes(byte ^ 1 << rng.randrange(8) for byte in data[at : at + 1]) + data[at + 1 :],
        ]
    )


def _mutate_gdw3761(rng, frame):
    body = bytearray(frame[6:-2])
    kept = 12 if rng.random() < 0.9 else 8
    body[kept:] = _damage(rng, bytes(body[kept:]), 0xEE)
    if rng.random() < 0.1:
        body[rng.choice((0, 6, 7))] ^= 1 << rng.randrange(8)
    length = (len(body) << 2 | (frame[1] & 3 if rng.random() < 0.97 else 1)).to_bytes(2, "little")
    return b"\x68" + length + length + b"\x68" + body + bytes([sum(body) % 256, 0x16])


def _mutate_dlt645(rng, frame):
    data = bytes((byte - 0x33) % 256 for byte in frame[10:-2])
    kept = 4 if rng.random() < 0.9 else 0
    control = frame[8] ^ (1 << rng.randrange(8) if rng.random() < 0.1 else 0)
    data = data[:kept] + _damage(rng, data[kept:], 0xFF)
    return frames.dlt645(control, data[:255], device=frame[6:0:-1].hex())


def mutate(sample, rng, *, sound=True):
    """The sample with the data of one frame cut, lengthened, filled or changed, and now and then a bit of its header.

    The frame's length is right. So is its checksum, if `sound`.
    """
    changed = list(sample.frames)
    at = rng.randrange(len(changed))
    frame = (_mutate_gdw3761 if sample.protocol == "gdw3761" else _mutate_dlt645)(rng, changed[at])
    changed[at] = frame if sound else frame[:-2] + bytes([frame[-2] ^ rng.randint(1, 255), 0x16])
    return sample._replace(label=f"{sample.label}, mutated", frames=tuple(changed))
