"""The `type` of a value in a register map, with the keys that refine it."""

from decimal import Decimal, InvalidOperation

from meterwire._words import MeterwireError
from meterwire.layout import Bcd, Bitmap, Bytes, Choices, Float, Format, Int, Text, Time
from meterwire.protocols.profiles.entries import Entry

FORMAT_KEYS = ("type", "word_order", "scale", "choices", "format", "size")
_INTEGERS = {f"{kind}{bits}": (bits // 8, kind == "i") for bits in (8, 16, 32, 48) for kind in "ui"}
_BCD = {f"bcd{bits}": bits // 8 for bits in (8, 16, 32, 48, 64)}
_TYPES = (*_INTEGERS, "f32", *_BCD, "bitmap", "time", "bcd_time", "text", "bytes", "spare")
_MOST_BYTES = 250


def read_format(entry: Entry, exponent: int = 0) -> Format:
    """`exponent` is the power of ten that takes a number from the entry's unit to that of the records."""
    kind = entry.one_of("type", _TYPES) or entry.required("type")
    swapped = entry.one_of("word_order", ("high_first", "low_first")) == "low_first"
    if kind in _INTEGERS:
        size, signed = _INTEGERS[kind]
        scale, choices = f"{read_scale(entry, exponent):f}", read_choices(entry)
        return Int(size, signed, scale, choices=choices, fill=False, big_endian=True, swap_words=swapped and size > 2)
    if kind == "f32":
        return Float(f"{read_scale(entry, exponent):f}", swapped)
    if kind in _BCD:
        return _bcd(_BCD[kind], read_scale(entry, exponent), read_choices(entry), swapped)
    if kind in ("time", "bcd_time"):
        return Time(entry.required("format"), binary=kind == "time")
    if kind == "bitmap":
        return Bitmap(entry.number("size", 2, 1, _MOST_BYTES), fill=False, big_endian=True)
    size = entry.number("size", None, 1, _MOST_BYTES)
    return Text(size, "gb18030") if kind == "text" else Bytes(size)


def _bcd(size: int, scale: Decimal, choices: Choices | None, swapped: bool) -> Bcd:
    if scale.as_tuple()[:2] != (0, (1,)):
        raise MeterwireError("the scale of a BCD number must be a power of ten", "BCD 数的 scale 应为 10 的整数次幂")
    if swapped and size > 2:
        raise MeterwireError("a BCD number cannot have its low word first", "BCD 数不支持低字在前")
    return Bcd(size, -scale.adjusted(), choices=choices, big_endian=True)


def read_scale(entry: Entry, exponent: int = 0) -> Decimal:
    given = entry.value("scale", 1)
    try:
        scale = Decimal(str(given))
    except InvalidOperation:
        scale = Decimal(0)
    if not (scale.is_finite() and scale and abs(scale.adjusted()) <= 12):
        raise MeterwireError(
            f"scale must be a number other than 0, such as 0.1, not {given!r}",
            f"scale 应为非零的数（如 0.1），而不是 {given!r}",
        )
    return scale.scaleb(exponent).normalize()


def read_choices(entry: Entry) -> Choices | None:
    choices = {}
    for table in entry.tables("choices"):
        choice = Entry(table, ("value", "name", "name_zh"))
        choices[choice.number("value", None, -(1 << 47), 1 << 48)] = choice.labels()
    return choices or None
