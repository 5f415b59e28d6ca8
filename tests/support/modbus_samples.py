"""Seeded Modbus exchanges: every function, and every point of the built-in meters. Only the maps' addresses and
layouts come from the product; the frames are put together here.

A sample is one conversation with one unit, to be read on a connection of its own with `profile` chosen.
"""

import random
import struct
from typing import NamedTuple

from meterwire.layout import Field, Float, Group, Time
from meterwire.layout.walk import fixed_size
from meterwire.protocols.modbus.maps import Space
from meterwire.protocols.profiles import load_profile
from support.definitions import METERS
from support.frames import modbus_rtu, modbus_tcp

_MOST_REGISTERS = 125
_TIME_RANGES = {"YY": (0, 99), "MM": (1, 12), "DD": (1, 28), "hh": (0, 23), "mm": (0, 59), "ss": (0, 59)}


class ModbusSample(NamedTuple):
    label: str
    profile: str
    """The value of --profile, or empty."""
    messages: tuple[tuple[str, bytes], ...]
    """Each a direction, and a function code with its data."""

    def frames(self, unit=1, *, tcp=False):
        """Pairs of a direction and a frame. In Modbus/TCP, a reply has the transaction of the request before it."""
        framed, transaction = [], 0
        for direction, data in self.messages:
            transaction += direction == "down"
            data = bytes([unit]) + data
            framed.append((direction, modbus_tcp(data, transaction) if tcp else modbus_rtu(data)))
        return framed


def words(*numbers):
    return b"".join(struct.pack(">H", number) for number in numbers)


def _counted(data):
    return bytes([len(data)]) + data


def _exchange(code, request, reply):
    return ("down", bytes([code]) + request), ("up", bytes([code]) + reply)


def read(address, data, code=0x03, count=None):
    return _exchange(code, words(address, count or len(data) // 2), _counted(data))


def write(address, data):
    head = words(address, len(data) // 2)
    return _exchange(0x10, head + _counted(data), head)


def echoed(code, data):
    return _exchange(code, data, data)


def refused(exchange, exception=2):
    request = exchange[0]
    return request, ("up", bytes([request[1][0] | 0x80, exception]))


def read_files(*records):
    """Each record is a file, a number and its data."""
    asked = b"".join(b"\x06" + words(file, number, len(data) // 2) for file, number, data in records)
    return _exchange(0x14, _counted(asked), _counted(b"".join(_counted(b"\x06" + data) for _, _, data in records)))


def _functions(rng):
    data, address = rng.randbytes, rng.randrange(0x100)
    objects = b"".join(
        bytes([id]) + _counted(text) for id, text in [(0, b"Maker"), (1, "电表".encode("gb18030")), (0x80, data(3))]
    )
    yield "01", read(address, data(3), 0x01, 19)
    yield "02", read(address, data(2), 0x02, 16)
    yield "03", read(address, data(2 * _MOST_REGISTERS))
    yield "04", read(address, data(4), 0x04)
    yield "05", echoed(0x05, words(address, 0xFF00)) + echoed(0x05, words(address, 0))
    yield "06", echoed(0x06, words(address) + data(2))
    yield "07", _exchange(0x07, b"", data(1))
    yield "08", _exchange(0x08, words(0x0B, 0), words(0x0B) + data(2))
    yield "0E", echoed(0x0E, words(0xAACC) + data(2) + b"\x01\xff")
    yield "0F", _exchange(0x0F, words(address, 10) + _counted(data(1) + b"\x01"), words(address, 10))
    yield "10", write(address, data(6))
    yield "11", _exchange(0x11, b"", _counted(data(5)))
    yield "14", read_files((4, 1, data(4)), (3, 9, data(6)))
    yield "15", echoed(0x15, _counted(b"\x06" + words(4, 7, 3) + data(6)))
    yield "16", echoed(0x16, words(address) + data(4))
    yield "17", _exchange(0x17, words(address, 3, address + 9, 2) + _counted(data(4)), _counted(data(6)))
    yield "18", _exchange(0x18, words(address), words(6, 2) + data(4))
    yield "2B", _exchange(0x2B, b"\x0e\x01\x00", b"\x0e\x01\x01\x00\x00\x03" + objects)
    for exception in (1, 2, 3, 4, 5, 6, 8, 10, 11):
        yield f"exception {exception}", refused(read(address, data(2)), exception)


def _node_data(node, rng):
    if isinstance(node, Group):
        return b"".join(_node_data(inner, rng) for inner in node.body)
    if isinstance(node, Field) and isinstance(node.format, Time):
        parts = node.format.parts.split()
        return b"".join(
            words(rng.randrange(1000)) if part == "ms" else bytes([rng.randint(*_TIME_RANGES[part])]) for part in parts
        )
    if isinstance(node, Field) and isinstance(node.format, Float):
        return struct.pack(">f", round(rng.uniform(-1, 1) * 10 ** rng.randrange(7), 2))
    return rng.randbytes(fixed_size([node]))


def _point_data(point, rng):
    return b"".join(_node_data(node, rng) for node in point.body)


def _runs(registers, space, rng):
    """The map's points of one table, joined into the longest reads: each an address and its data."""
    runs = []
    for _, address, (longest, *_) in (entry for entry in registers.all_points() if entry[0] is space):
        end = runs[-1][0] + len(runs[-1][1]) // 2 if runs else -1
        if address == end and end + longest.width - runs[-1][0] <= _MOST_REGISTERS:
            runs[-1][1] += _point_data(longest, rng)
        elif address >= end:
            runs.append([address, _point_data(longest, rng)])
    return runs


def _meter(name, rng):
    registers = load_profile(name).registers
    for space in (Space.HOLDING_REGISTERS, Space.INPUT_REGISTERS):
        for address, data in _runs(registers, space, rng):
            yield f"{space:02X} {address:04X}", read(address, data, space)
            first = rng.randrange(len(data) // 2)
            piece = data[2 * first : 2 * (first + rng.randint(1, 7))]
            yield f"{space:02X} {address + first:04X}, a piece", read(address + first, piece, space)
    for space, address, points in registers.all_points():
        if space is Space.FILES:
            reads = (read_files((*divmod(address, 0x10000), _point_data(point, rng))) for point in points)
            yield space.id(address), tuple(message for exchange in reads for message in exchange)
        elif space.has_bits:
            yield f"{space:02X} {address:04X}", read(address, rng.randbytes(2), space, 12)


def _contexts(rng):
    """What depends on earlier frames, each followed by a read of the AEM96's instantaneous values."""
    values = read(0x50, rng.randbytes(2 * 0x1C))
    ratios = read(4, words(66, 10))
    yield "ratios read", ratios + values
    yield "one ratio read", read(5, words(40)) + values
    yield "ratios written", write(4, words(100, 40)) + values
    yield "ratio written alone", ratios + echoed(0x06, words(5, 30)) + values
    yield "write refused", ratios + refused(write(4, words(100, 40)), 3) + values
    yield "write not answered", ratios + write(4, words(100, 40))[:1] + values
    yield "ratio of zero", ratios + read(4, words(0, 10)) + values
    yield "ratio masked", ratios + echoed(0x16, words(5, 0xFF00, 1)) + values
    yield (
        "write and read",
        _exchange(0x17, words(0x50, 1, 4, 2) + _counted(words(20, 5)), _counted(words(2200))) + values,
    )
    yield "too many digits", read(4, words(0xFFFF, 0xFFFF)) + read(0x7C, b"\xff\xff\xff\xff\x00\x00\x00\x01")
    yield "no request", (*ratios, values[1])
    yield "password written", write(9, words(1234))


def modbus_samples(seed=0):
    rng = random.Random(seed)
    samples = [ModbusSample(label, "", messages) for label, messages in _functions(rng)]
    for name in METERS:
        chosen = [*_functions(rng), *_meter(name, rng)]
        samples += [ModbusSample(f"{name} {label}", name, messages) for label, messages in chosen]
    for profile in ("acrel-aem96", "acrel-aem96,ct=12.5", "sfere720,vt=100,ct=40"):
        samples += [ModbusSample(f"{profile} {label}", profile, messages) for label, messages in _contexts(rng)]
    coils = echoed(0x05, words(1, 0xFF00)) + _exchange(0x0F, words(0, 2) + b"\x01\x02", words(0, 2))
    return [*samples, ModbusSample("sfere720 coils written", "sfere720", coils)]
