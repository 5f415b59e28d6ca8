"""DL/T 698.45 frames for the tests, made without the product's own encoder, and the samples that all readers share."""

import io
import json
import random
import struct
from decimal import Decimal
from functools import cache

import meterwire
from meterwire import layout
from meterwire.layout.walk import format_size
from meterwire.protocols.catalog import Definitions
from meterwire.protocols.dlt698.tables import ATTRIBUTES, METHODS
from support.traffic import connection

METER = "000012345601"


def crc(data):
    """CRC-16/X-25, bit by bit as in appendix D."""
    word = 0xFFFF
    for byte in data:
        word ^= byte
        for _ in range(8):
            word = word >> 1 ^ (0x8408 if word & 1 else 0)
    return (word ^ 0xFFFF).to_bytes(2, "little")


def frame(apdu, control=None, *, device=METER, flags=0, client=0x10, logical=b""):
    """`flags` is the high nibble of AF. The control field suits the APDU unless it is given."""
    apdu = bytes.fromhex(apdu) if isinstance(apdu, str) else apdu
    if control is None:
        control = {0x01: 0x81, 0x81: 0x01, 0x88: 0x83, 0x08: 0x03}.get(apdu[0], 0x43 | apdu[0] & 0x80)
    address = logical + bytes.fromhex(device)[::-1]
    head = (len(address) + len(apdu) + 9).to_bytes(2, "little")
    head += bytes([control, flags | len(address) - 1]) + address + bytes([client])
    body = head + crc(head) + (bytes((byte + 0x33) % 256 for byte in apdu) if control & 0x08 else apdu)
    return b"\x68" + body + crc(body) + b"\x16"


def read(oad, piid=1, **options):
    return frame(f"0501{piid:02x} {oad} 00", **options)


def reply(oad, data, piid=1, **options):
    return frame(f"8501{piid:02x} {oad} 01 {data} 0000", **options)


def fragments(apdu, size, control=0xE3, **options):
    pieces = [apdu[at : at + size] for at in range(0, len(apdu), size)]
    kinds = [0, *[3] * (len(pieces) - 2), 1]
    words = ((kind << 14 | number).to_bytes(2, "little") for number, kind in enumerate(kinds))
    return [frame(word + piece, control, **options) for word, piece in zip(words, pieces, strict=True)]


def length(count):
    return f"{count:02x}" if count < 128 else f"82{count:04x}"


def array(*elements, tag=1):
    return f"{tag:02x}{length(len(elements))}{''.join(elements)}"


def structure(*members):
    return array(*members, tag=2)


def octets(data):
    return length(len(data)) + data.hex()


def u32(*numbers):
    return [f"06{number:08x}" for number in numbers]


def tsa(digits):
    return f"{len(digits) // 2 + 1:02x}{len(digits) // 2 - 1:02x}{digits}"


def stamp(text):
    """From "2024-05-17 00:00:00"."""
    year, *rest = map(int, text.replace("-", " ").replace(":", " ").split())
    return f"1c{year:04x}{bytes(rest).hex()}"


def columns(*chosen):
    """Each is an OAD, or a list of the OAD of a record and those inside it."""
    each = (
        "00" + one if isinstance(one, str) else f"01{one[0]}{length(len(one) - 1)}{''.join(one[1:])}" for one in chosen
    )
    return length(len(chosen)) + "".join(each)


def records(oad, chosen, *rows):
    """An A-ResultRecord."""
    return f"{oad}{columns(*chosen)}01{length(len(rows))}{''.join(map(''.join, rows))}"


def leaves(value, key=""):
    """The key and value of everything that is no object and no array, in order."""
    if isinstance(value, dict):
        return [leaf for inner, each in value.items() for leaf in leaves(each, inner)]
    return [leaf for each in value for leaf in leaves(each, key)] if isinstance(value, list) else [(key, value)]


class Filler:
    """Bytes that fit a layout, drawn at random."""

    def __init__(self, seed):
        self.rng, self.depth, self.item, self.columns, self.raw = random.Random(seed), 0, None, [], {}

    def body(self, body):
        return b"".join(getattr(self, type(node).__name__.lower())(node) for node in body)

    def few(self):
        return self.rng.randint(1, 2) if self.depth < 3 else 0

    def field(self, node):
        rng, format = self.rng, node.format
        size = format_size(format)
        if isinstance(format, layout.Time):
            ranges = {"MM": (1, 12), "DD": (1, 28), "hh": (0, 23), "WD": (0, 6), "YYYY": (1990, 2110), "ms": (0, 999)}
            parts = [(part, 2 if part in ("YYYY", "ms") else 1) for part in format.parts.split()]
            drawn = (rng.randint(*ranges.get(part, (0, 59))).to_bytes(size) for part, size in parts)
            return b"".join(each if rng.random() < 0.95 else b"\xff" * len(each) for each in drawn)
        if isinstance(format, layout.Float):
            return struct.pack(">f" if size == 4 else ">d", rng.uniform(-1, 1) * 10 ** rng.randint(-8, 12))
        if isinstance(format, layout.Int):
            self.raw[node.name.key] = (
                rng.choice(list(format.choices)) if format.choices else rng.getrandbits(8 * size - (size == 8))
            )
            return self.raw[node.name.key].to_bytes(size)
        count = size if size is not None else rng.randint(0, 7)
        data = bytes(rng.choices(b"abc XYZ-09", k=count)) if isinstance(format, layout.Text) else rng.randbytes(count)
        if isinstance(format, layout.Address) and size is None and count:
            data = bytes([count - 1 | rng.choice((0, 0, 0x40))]) + data
        if not isinstance(getattr(format, "size", None), layout.Length):
            return data
        return bytes([max(8 * len(data) - rng.randint(0, 7), 0) if format.size.in_bits else len(data)]) + data

    def bits(self, node):
        return self.rng.randbytes(node.size)

    def group(self, node):
        return self.body(node.body)

    def repeat(self, node):
        count = self.few()
        return bytes([count]) + self.body([node.element] * count)

    def members(self, node):
        more = self.few() if node.sure is None and self.rng.random() < 0.5 else 0
        return bytes([len(node.first) + more]) + self.body([*node.first, *[node.rest.element] * more])

    def sized(self, node):
        return bytes.fromhex(octets(self.body(node.body)))

    def switch(self, node):
        return self.body(node.cases[self.raw[node.key]])

    def tagged(self, node):
        if node.name and (not node.cases or self.rng.random() < 0.06):
            return (
                b"\0"
                if self.rng.random() < 0.4
                else b"\x14" + self.rng.randbytes(8)
                if node.cases
                else self.body(node.default)
            )
        tag = self.rng.choice(list(node.cases))
        return bytes([tag]) + self.body(node.cases[tag])

    def typeref(self, node):
        self.depth += 1
        data = self.body(node.types[node.key])
        self.depth -= 1
        return data

    def items(self, node):
        count = node.times if isinstance(node.times, int) else self.few()
        shared = self.body(node.shared)
        return shared + (b"" if isinstance(node.times, int) else bytes([count])) + self.body([*node.each] * count)

    def reference(self, node):
        key = self.rng.choice(keys(METHODS if node.table is METHODS else ATTRIBUTES))
        key = self.rng.choice((key, key, key, key + self.rng.randint(1, 6), key ^ 0x2000, key | 0x0E00_0000))
        item, outer = next(iter(Definitions().lookup(node.table, key)), None), self.columns
        if node.use == "item":
            self.item, self.columns = item, []
        elif node.use == "column":
            self.columns = []
            outer.append((item, self.columns if node.body else None))
        data = key.to_bytes(4) + self.body(node.body)
        self.columns = outer
        return data

    def content(self, node):
        return self.cells(node, self.columns if node.cells else [(self.item, None)])

    def cells(self, node, chosen):
        return b"".join(
            self.body(getattr(item, node.side, None) or node.unknown)
            if inside is None
            else bytes([1, len(inside)]) + self.cells(node, inside)
            for item, inside in chosen
        )


@cache
def keys(table):
    return [key for key, _ in Definitions().entries(table)]


@cache
def every_definition():
    """Frames that hold each distinct layout of an attribute, a parameter and a result, and many of each service."""
    from meterwire.protocols.dlt698.services import APDU

    filler, seen, frames = Filler(698), set(), []
    forms = [(ATTRIBUTES, "up", "850200", "01"), (METHODS, "down", "070200", ""), (METHODS, "up", "870200", "0001")]
    for table, side, head, lead in forms:
        results = []
        for key, (item,) in Definitions().entries(table):
            if id(body := getattr(item, side)) not in seen:
                seen.add(id(body))
                results.append(f"{key:08x}{lead}{filler.body(body).hex()}")
        tail = "0000" if side == "up" else "00"
        lots = (results[at : at + 12] for at in range(0, len(results), 12))
        frames += (frame(head + length(len(lot)) + "".join(lot) + tail) for lot in lots)
    return [*frames, *(frame(filler.body(APDU)) for _ in range(900))]


def mutants(seed, count):
    """With right CRCs around an APDU that is cut, or has a byte changed, added or lost."""
    rng, found = random.Random(seed), []
    for sound in rng.choices([each for each in every_definition() if len(each) < 160], k=count):
        apdu = sound[14:-3]
        at, byte = rng.randrange(len(apdu)), bytes([rng.choice((0, 1, 2, 0x81, 0x84, 0xFF, rng.randrange(256)))])
        changed = rng.choice(
            (apdu[: at + 1], apdu[:at] + byte + apdu[at + 1 :], apdu[:at] + byte + apdu[at:], apdu + byte)
        )
        found.append(frame(changed, sound[3]))
    return found


def dialogue(seed, count):
    """Few devices and numbers, in no order, so that every rule for pairs and fragments is met."""
    rng, found = random.Random(seed), []
    long_reply = bytes.fromhex(f"850101 00100200 01 {array(*u32(1, 2, 3))} 0000")
    for _ in range(count):
        who = {"device": rng.choice((METER, METER, "000012345602")), "client": rng.choice((0x10, 0x10, 0, 0x20))}
        piid = rng.randrange(3)
        asked, got = f"0501{piid:02x}2000020100", f"8501{piid:02x}20000201011208980000"
        pieces = fragments(long_reply, 8, **who)
        found += rng.choice([
            [frame(asked, **who)], [frame(asked, **who)], [frame(got, **who)], [frame(got, **who)],
            [frame(got.replace("20000201", "20010201"), **who)],
            [frame(asked, device="AAAAAAAAAAA1", flags=0x40)], [frame(asked, device="AA", flags=0xC0)],
            [frame(f"100008{asked}0102abcd", **who)], [frame(f"90000d{got}00", 0xCB, **who)],
            [frame("100101aa0100", **who)], [frame("900101aa00", **who)], [frame("90021600", **who)],
            [frame(f"ee{piid:02x}020000", **who)], [frame(f"8601{piid:02x}40000200000000", **who)],
            [frame(f"8803{piid:02x}f2010201000000", **who)], [frame(f"0803{piid:02x}00", **who)],
            [frame(f"090700f2010201 0602080100 000a 0064 {octets(read('20000201', piid))} 00", **who)],
            [frame(f"890700f2010201 01 {octets(frame(got))} 0000", **who)],
            pieces, [*pieces[:2], *pieces[1:], pieces[-1]], [rng.choice(pieces)], [frame("0180", 0x63, **who)],
        ])  # fmt: skip
    return found


def all_records(*frames, **choices):
    """Of one connection, as the JSON loads."""
    capture = connection([(each.lstrip(b"\xfe")[3] >= 0x80, each) for each in frames])
    return [json.loads(each.to_json(), parse_float=Decimal) for each in meterwire.read(io.BytesIO(capture), **choices)]


def record(data, **choices):
    (only,) = meterwire.decode(data.hex(), **choices)
    return json.loads(only.to_json(), parse_float=Decimal)


def fields(oad, data, **choices):
    """Of the reply to a read, which must have no problem."""
    found = record(reply(oad, data), **choices)
    assert found["problems"] == []
    return found["items"][0]["fields"]
