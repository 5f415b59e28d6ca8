"""The formats of numbers and lists of them. A number is an int, or a Decimal if it may have a fraction."""

import math
import random
import struct
from collections.abc import Sequence
from contextlib import suppress
from decimal import Context, Decimal, InvalidOperation
from functools import cache, cached_property
from typing import Any, Literal

from meterwire.layers.decode.codec import Codec
from meterwire.layers.decode.language import say
from meterwire.layout import Bcd, Bit, Bitmap, Choices, Float, Int, Selector

Number = int | Decimal

EXACT = Context(prec=80)
"""The user's own decimal context must not round a reading."""


def byte_order(big_endian: bool) -> Literal["big", "little"]:
    return "big" if big_endian else "little"


def _swapped(data: bytes) -> bytes:
    return b"".join(data[at : at + 2] for at in range(len(data) - 2, -1, -2))


def _from_bcd(word: int) -> int:
    digits = f"{word:x}"
    if not digits.isdigit():
        raise ValueError(f"{word:X} is not BCD")
    return int(digits)


def _to_bcd(number: int) -> int:
    return int(str(number), 16)


@cache
def _is_whole(scale: str) -> bool:
    return "." not in f"{Decimal(scale):f}"


def _scaled(raw: int, scale: Decimal) -> Number:
    return raw * int(scale) if _is_whole(str(scale)) else EXACT.multiply(raw, scale)


def _steps(value: Number, scale: Decimal) -> int:
    steps, rest = EXACT.divmod(value, scale)
    if rest:
        raise ValueError(f"{value} is not a multiple of {scale:f}")
    return int(steps)


def _numbered(choices: Choices | None, word: Any) -> int | None:
    numbers = [number for number, words in (choices or {}).items() if word in words]
    if len(numbers) > 1:
        raise ValueError(f"{word!r} may be {' or '.join(map(str, numbers))}: give the number")
    return numbers[0] if numbers else None


class _NumberCodec(Codec):
    """A value of `(raw + plus) * scale`."""

    default: Number = 0
    scale = Decimal(1)
    plus = 0
    hex_digits = 0

    def allows(self, value: Any, editions: Sequence[int]) -> bool:
        spans = (span for span in self.valid if span.edition in (None, *editions))
        return any(span.low <= self.raw(value) <= span.high for span in spans)

    @cached_property
    def _whole_scale(self) -> int:
        """0 for one with a fraction."""
        return int(self.scale) if _is_whole(str(self.scale)) else 0

    def value(self, raw: int) -> Number:
        whole = self._whole_scale
        return (raw + self.plus) * whole if whole else EXACT.multiply(raw + self.plus, self.scale)

    def raw(self, value: Number) -> int:
        return _steps(value, self.scale) - self.plus

    def coerce(self, value: Any) -> Any:
        if isinstance(value, int):
            return value
        if (raw := _numbered(self.choices, value)) is not None:
            return self.value(raw)
        with suppress(InvalidOperation):
            if (number := Decimal(str(value))).is_finite():
                return number
        raise ValueError(f"{value!r} is not a number" + (", nor one of this field's words" if self.choices else ""))

    def show(self, value: Any, unit: str) -> str:
        text = f"{value:f}" if isinstance(value, Decimal) else f"{value}"
        if self.hex_digits and isinstance(value, int):
            text = f"0x{value:0{self.hex_digits}x}"
        with suppress(ValueError):
            if self.choices and (words := self.choices.get(self.raw(value))):
                return f"{text} ({say(*words)})"
        return f"{text} {unit}".rstrip()

    def any_of(self, low: int, high: int) -> Number:
        if self.valid:
            low, high, _ = self.valid[0]
        return self.value(random.choice(list(self.choices)) if self.choices else random.randint(low, high))


class IntCodec(_NumberCodec):
    size: int

    def __init__(self, format: Int) -> None:
        self.format, self.size, self.choices = format, format.size, format.choices
        self.scale, self.plus, self.valid = Decimal(format.scale), format.plus, format.valid
        self.missing = "up" if format.fill else "never"
        self.hex_digits = 2 * format.size * format.hex
        self.default = self.value(0)

    def integer(self, data: bytes) -> int:
        data = _swapped(data) if self.format.swap_words else data
        return int.from_bytes(data, byte_order(self.format.big_endian), signed=self.format.signed)

    def decode(self, data: bytes) -> Number:
        if (raw := self.integer(data)) >= 2**63:
            raise ValueError(f"{raw} is too large")
        return self.value(raw)

    def encode(self, value: Any, size: int | None) -> bytes:
        try:
            data = self.raw(value).to_bytes(self.size, byte_order(self.format.big_endian), signed=self.format.signed)
        except OverflowError:
            raise ValueError(f"{value} is out of range") from None
        return _swapped(data) if self.format.swap_words else data

    def is_usual(self, data: bytes, value: Any) -> bool:
        return True

    def random(self, size: int) -> Number:
        low = -(256**size // 2) if self.format.signed else 0
        return self.any_of(low, min(low + 256**size, 2**63) - 1)


class BitCodec(_NumberCodec):
    """Its bytes are those of the whole word."""

    size: int

    def __init__(self, bit: Bit, size: int, big_endian: bool) -> None:
        self.bit, self.size, self.order, self.choices = bit, size, byte_order(big_endian), bit.choices
        self.scale, self.plus, self.valid = Decimal(bit.scale), bit.plus, bit.valid
        self.mask = (1 << bit.width) - 1 << bit.low
        self.default = False if bit.boolean else self.value(0)

    def integer(self, data: bytes) -> int:
        return (int.from_bytes(data, self.order) & self.mask) >> self.bit.low

    def decode(self, data: bytes) -> Number:
        raw = self.integer(data)
        return bool(raw) if self.bit.boolean else self.value(_from_bcd(raw) if self.bit.bcd else raw)

    def encode(self, value: Any, size: int | None) -> bytes:
        raw = self.raw(value)
        word = (_to_bcd(raw) if self.bit.bcd else raw) << self.bit.low
        if word & ~self.mask:
            raise ValueError(f"{value} is out of range")
        return word.to_bytes(self.size, self.order)

    def random(self, size: int) -> Number:
        if self.bit.boolean:
            return random.random() < 0.5
        return self.any_of(0, 10 ** (self.bit.width // 4) - 1 if self.bit.bcd else (1 << self.bit.width) - 1)


class BcdCodec(_NumberCodec):
    size: int
    missing = "always"

    def __init__(self, format: Bcd) -> None:
        self.format, self.size, self.choices = format, format.size, format.choices
        self.scale, self.valid = Decimal(f"1e{-format.decimals}"), format.valid
        self.default, self.order = self.value(0), byte_order(format.big_endian)
        bits = 8 * format.size
        self.digit_bits = bits - (format.signed if format.top == "digit" else 4)
        self.sign = 1 << self.digit_bits if self.digit_bits < bits else 0
        self.powers = {  # of ten, by the three bits above the sign; the finest step first
            "digit": {0: 0},
            "exponent": {g: 4 - g for g in range(7, -1, -1)},
            "thousands": {0: 0, 2: 3},
        }[format.top]

    def decode(self, data: bytes) -> Number:
        word = int.from_bytes(data, self.order)
        if not (top := word >> self.digit_bits) and self.format.top != "exponent":
            return self.value(_from_bcd(word))
        raw = _from_bcd(word & (1 << self.digit_bits) - 1) * (-1 if word & self.sign else 1)
        top >>= 1
        if self.format.top == "exponent":
            return _scaled(raw, self.scale.scaleb(self.powers[top], EXACT))
        return self.value(raw * 10 ** self.powers[top & 2])

    def encode(self, value: Any, size: int | None) -> bytes:
        if value < 0 and not self.sign:
            raise ValueError(f"{value} is below zero")
        top, steps = self._exponent_for(value) if len(self.powers) > 1 else (0, self.raw(value))
        if (digits := _to_bcd(abs(steps))) >> self.digit_bits:
            raise ValueError(f"{value} is out of range")
        word = top << self.digit_bits + 1 | (self.sign if value < 0 else 0) | digits
        return word.to_bytes(self.size, self.order)

    def _exponent_for(self, value: Number) -> tuple[int, int]:
        """The top bits and the digits. Of the steps that can hold the value, the one nearest its own places counts."""
        places = max(0, -int(Decimal(value).as_tuple().exponent)) - self.format.decimals
        for top, power in sorted(self.powers.items(), key=lambda pair: abs(pair[1] + places)):
            steps, rest = EXACT.divmod(value, self.scale.scaleb(power, EXACT))
            if not rest and abs(int(steps)) < 10 ** (self.digit_bits // 4):
                return top, int(steps)
        raise ValueError(f"{value} has more digits than this format")

    def is_usual(self, data: bytes, value: Any) -> bool:
        return bool(value or not any(data)) if self.format.top == "digit" else super().is_usual(data, value)

    def random(self, size: int) -> Number:
        most = 10 ** (self.digit_bits // 4) - 1
        return self.any_of(-most if self.sign else 0, most)


class FloatCodec(_NumberCodec):
    def __init__(self, format: Float) -> None:
        self.format, self.scale, self.size = format, Decimal(format.scale), format.size
        self.code = ">f" if format.size == 4 else ">d"

    def decode(self, data: bytes) -> Number:
        data = _swapped(data) if self.format.swap_words else data
        (number,) = struct.unpack(self.code, data)
        if not math.isfinite(number):
            raise ValueError(f"{number} is not a finite number")
        if number and not 1e-46 < abs(number) < 1e39:
            raise ValueError(f"{number} has too many digits")
        for digits in range(1, 18):
            text = f"{number:.{digits}g}"
            with suppress(OverflowError):
                if struct.pack(self.code, float(text)) == data:
                    break
        return EXACT.multiply(Decimal(text), self.scale) if number else Decimal(0)

    def encode(self, value: Any, size: int | None) -> bytes:
        try:
            data = struct.pack(self.code, float(EXACT.divide(value, self.scale)))
        except OverflowError:
            raise ValueError(f"{value} is out of range") from None
        return _swapped(data) if self.format.swap_words else data

    def random(self, size: int) -> Number:
        return self.any_of(-100_000, 100_000)


class _ListCodec(Codec):
    is_list = True

    def coerce(self, value: Any) -> Any:
        words = [value] if isinstance(value, int | str) else value
        return [word if (number := _numbered(self.choices, word)) is None else number for word in words]

    def show(self, value: Any, unit: str) -> str:
        choices = self.choices or {}
        return "[" + ", ".join(f"{n} ({say(*choices[n])})" if n in choices else str(n) for n in value) + "]"


def _set_bits(word: int, first: int) -> list[int]:
    return [first + at for at, digit in enumerate(reversed(f"{word:b}")) if digit == "1"]


_MIRRORED = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))


class BitmapCodec(_ListCodec):
    default = ()

    def __init__(self, format: Bitmap) -> None:
        self.format, self.size, self.choices = format, format.size, format.choices
        self.missing = "up" if format.fill else "never"

    def _width(self, size: int) -> int:
        return self.format.width or 8 * size

    def decode(self, data: bytes) -> list[int]:
        word = int.from_bytes(self._turned(data), byte_order(self.format.big_endian))
        return _set_bits(word & (1 << self._width(len(data))) - 1, self.format.first)

    def _turned(self, data: bytes) -> bytes:
        return data.translate(_MIRRORED) if self.format.top_first else data

    def encode(self, value: Any, size: int | None) -> bytes:
        first = self.format.first
        if size is None:
            size = (max(value, default=first - 1) - first + 8) // 8
        for number in value:
            if not isinstance(number, int) or not 0 <= number - first < self._width(size):
                raise ValueError(f"it has no bit {number!r}")
        word = sum({1 << number - first for number in value})
        return self._turned(word.to_bytes(size, byte_order(self.format.big_endian)))

    def random(self, size: int) -> list[int]:
        return self.decode(random.randbytes(size))


class SelectorCodec(_ListCodec):
    size = 2

    def __init__(self, format: Selector) -> None:
        self.points, self.has_group_bits = format.of != "functions", format.of == "points_in_groups"
        self.default = (0,) if self.points else ()

    def decode(self, data: bytes) -> list[Any]:
        bits, group = data
        if not self.points:
            return _set_bits(bits, 8 * group + 1)
        if bits and group:
            groups = _set_bits(group, 1) if self.has_group_bits else [group]
            return [point for each in groups for point in _set_bits(bits, 8 * each - 7)]
        if not group and bits in (0, 0xFF):
            return ["all" if bits else 0]
        raise ValueError(f"{data.hex(' ').upper()} names no point")

    def encode(self, value: Any, size: int | None) -> bytes:
        if self.points and list(value) in ([0], ["all"]):
            return b"\xff\0" if value[0] else b"\0\0"
        if not value and not self.points:
            return bytes(2)
        groups = {(number - 1) // 8 + self.points if isinstance(number, int) else -1 for number in value}
        if self.has_group_bits:
            return self._in_groups(value, groups)
        if len(groups) != 1 or not self.points <= min(groups) <= 0xFF:
            raise ValueError(f"{list(value)} is not within one group of eight, such as 1 to 8 or 9 to 16")
        return bytes([sum({1 << (number - 1) % 8 for number in value}), groups.pop()])

    def _in_groups(self, points: Any, groups: set[int]) -> bytes:
        if groups and groups <= set(range(1, 9)):
            data = bytes([sum({1 << (point - 1) % 8 for point in points}), sum(1 << group - 1 for group in groups)])
            if self.decode(data) == sorted(points):
                return data
        raise ValueError(f"{list(points)} are not the same places in some groups of eight, up to 64")

    def random(self, size: int) -> list[Any]:
        return self.decode(bytes([random.randint(1, 0xFF), random.randint(1, 0xFF)]))
