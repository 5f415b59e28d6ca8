"""Where a frame's lengths and checksums stand, so that they can be made right after its bytes were changed.

Each protocol's folder has a module `envelope`, whose ENVELOPES are the forms that its frames take.
"""

import re
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from importlib import import_module
from typing import Literal, NamedTuple

Data = bytes | bytearray

_USUAL_EDIT = 32


class Length(NamedTuple):
    """It holds the size of the frame, less `uncounted`, in `width` bits from bit `low`; with no width, in all."""

    at: int
    size: int
    uncounted: int
    low: int = 0
    width: int = 0
    order: Literal["big", "little"] = "little"
    key: str = "length"
    again_at: int | None = None
    """Where its bytes stand a second time."""
    low_values: Sequence[int] = ()
    """What the bits below `low` can be, if not anything. The first takes the place of any other."""

    @property
    def offsets(self) -> list[int]:
        return [self.at] if self.again_at is None else [self.at, self.again_at]

    @property
    def most(self) -> int:
        return (1 << (self.width or 8 * self.size)) - 1

    def read(self, frame: Data) -> int:
        return int.from_bytes(frame[self.at : self.at + self.size], self.order) >> self.low & self.most

    def write(self, frame: bytearray, length: int) -> None:
        word = int.from_bytes(frame[self.at : self.at + self.size], self.order)
        word = word & ~(self.most << self.low) | length << self.low
        if self.low_values and word % (1 << self.low) not in self.low_values:
            word = word >> self.low << self.low | self.low_values[0]
        for at in self.offsets:
            frame[at : at + self.size] = word.to_bytes(self.size, self.order)

    def shortfall(self, frame: Data) -> int:
        """By how many bytes the frame is longer than it says."""
        return len(frame) - self.uncounted - self.read(frame)

    def is_plausible(self, frame: Data) -> bool:
        """An edit by hand leaves it nearly right, and its copies alike."""
        copies = {bytes(frame[at : at + self.size]) for at in self.offsets}
        return len(copies) == 1 and abs(self.shortfall(frame)) <= _USUAL_EDIT


class Check(NamedTuple):
    """A checksum of the bytes from `start` up to itself. It travels low byte first."""

    key: str
    compute: Callable[[Data], int]
    size: int
    start: int
    at: int | Callable[[Data], int]
    """Below 0, it counts from the frame's end."""

    @property
    def is_sum(self) -> bool:
        return self.compute is byte_sum

    def offset(self, frame: Data) -> int:
        return self.at % len(frame) if isinstance(self.at, int) else self.at(frame)

    def read(self, frame: Data) -> int:
        at = self.offset(frame)
        return int.from_bytes(frame[at : at + self.size], "little")

    def due(self, frame: Data) -> int:
        return self.compute(frame[self.start : self.offset(frame)])

    def write(self, frame: bytearray, checksum: int) -> None:
        at = self.offset(frame)
        frame[at : at + self.size] = checksum.to_bytes(self.size, "little")


class Envelope(NamedTuple):
    marks: Mapping[int, int]
    """The bytes that never change, by offset; below 0, from the end."""
    smallest: int
    lengths: Sequence[Length]
    checks: Sequence[Check]
    """In wire order."""
    applies: Callable[[Data], bool] = lambda _: True
    in_digits: bool = False
    """It travels as hex digits between a colon and a line end. All else here is about the bytes that they spell."""

    def may_hold(self, frame: Data) -> bool:
        """Whatever its lengths and checksums say."""
        return (
            len(frame) >= self.smallest
            and all(frame[at] == byte for at, byte in self.marks.items())
            and all(len(frame) - length.uncounted <= length.most for length in self.lengths)
            and self.applies(frame)
        )


@cache
def envelopes_of(protocol: str) -> Sequence[Envelope]:
    envelopes: Sequence[Envelope] = import_module(f"{__package__}.{protocol}.envelope").ENVELOPES
    return envelopes


def sealing_keys(protocol: str) -> set[str]:
    """Those of its lengths and checksums."""
    lengths = {length.key for envelope in envelopes_of(protocol) for length in envelope.lengths}
    return lengths | {check.key for envelope in envelopes_of(protocol) for check in envelope.checks}


def spelled_by(data: Data) -> bytes | None:
    """The bytes of a frame that travels in digits."""
    found = re.fullmatch(rb":((?:[0-9A-Fa-f]{2})+)(?:\r?\n)?", data)
    return bytes.fromhex(found[1].decode()) if found else None


def in_digits(data: Data) -> bytes:
    return b":" + data.hex().upper().encode() + b"\r\n"


def byte_sum(data: Data) -> int:
    return sum(data) & 0xFF


def sum_from(start: int) -> Check:
    """The usual checksum, which stands before the end byte."""
    return Check("checksum", byte_sum, 1, start, -2)


def crc16(polynomial: int, last_mask: int = 0) -> Callable[[Data], int]:
    """The reflected CRC of this reflected polynomial, which starts from FFFF."""
    table = list(range(256))
    for _ in range(8):
        table = [crc >> 1 ^ polynomial * (crc & 1) for crc in table]

    def compute(data: Data) -> int:
        crc = 0xFFFF
        for byte in data:
            crc = crc >> 8 ^ table[crc & 0xFF ^ byte]
        return crc ^ last_mask

    return compute
