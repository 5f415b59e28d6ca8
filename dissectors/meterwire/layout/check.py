"""Finds the mistakes in a definition that would make a reader fail or print a wrong number.

The built-in definitions are checked by the tests, and a user's when they are loaded.
"""

import re
from collections.abc import Iterator
from decimal import Decimal, InvalidOperation

from meterwire.layout.counts import Count, Length, Ref, Rest, SetBits, Until
from meterwire.layout.formats import Address, Bcd, Bitmap, Bytes, Embedded, Float, Format, Given, Int, Text, Time
from meterwire.layout.nodes import (
    Bit,
    Bits,
    Body,
    Checksum,
    Delegate,
    Field,
    Group,
    Name,
    Node,
    Reference,
    Repeat,
    Sized,
    Switch,
    Tagged,
)
from meterwire.layout.walk import branches, fixed_size

RESERVED_KEYS = frozenset({"id", "name", "index", "raw"})
"""The readers add these themselves."""

_TIME_ORDER = ["YY", "MM", "DD", "hh", "mm", "ss", "ms"]
_Earlier = dict[str, tuple[Format | Bit, bool]]
"""By key: the format of the last field read, and whether it may be missing."""


def mistakes(body: Body) -> list[str]:
    return list(_body(body, {}, set()))


def _body(body: Body, earlier: _Earlier, keys: set[str]) -> Iterator[str]:
    """`keys` are those that the enclosing object has so far."""
    if not isinstance(body, list | tuple) or isinstance(body, Node):
        yield f"a body must be a list of nodes, not {type(body).__name__}"
        return
    for node in body:
        if isinstance(node, Node):
            yield from _node(node, earlier, keys)
        else:
            yield f"a body holds a {type(node).__name__}, which is not a node"


def _node(node: Node, earlier: _Earlier, keys: set[str]) -> Iterator[str]:
    match node:
        case Field():
            yield from _name(node.name, keys)
            yield from (f"{node.name.key}: {fault}" for fault in _format(node.format, earlier))
            earlier[node.name.key] = node.format, getattr(node.format, "fill", False)
        case Bits():
            yield from _bits(node, earlier, keys)
        case Group():
            yield from _name(node.name, keys)
            yield from _body(node.body, earlier, set())
        case Reference(use="item"):
            yield from _body(node.body, earlier, set())
            return
        case Checksum():
            yield from _name(node.name, keys)
        case Repeat():
            yield from _repeat(node, earlier)
        case Sized():
            yield from _size(node.size, earlier)
        case Switch() | Delegate() if node.key is not None:
            yield from _reference(node.key, earlier)
    before = set(keys)
    for branch in branches(node):
        taken = set(before)
        yield from _body(branch, earlier, taken)
        keys |= taken


def _name(name: Name, keys: set[str]) -> Iterator[str]:
    if not re.fullmatch(r"[a-z][a-z0-9_]*", name.key) or name.key in RESERVED_KEYS:
        yield f"{name.key!r} cannot be a key: use a-z, 0-9 and _, and none of {', '.join(sorted(RESERVED_KEYS))}"
    if not name.en or not name.zh:
        yield f"{name.key}: it needs an English and a Chinese name"
    if name.key in keys:
        yield f"{name.key}: the key stands twice in one object"
    keys.add(name.key)


def _format(format: Format, earlier: _Earlier) -> Iterator[str]:
    match format:
        case Int() if not 1 <= format.size <= 8 or (format.swap_words and format.size % 2):
            yield "an integer has 1 to 8 bytes, and whole words if they are swapped"
        case Int():
            yield from _scale(format.scale, min(8 * format.size, 61))
        case Float():
            yield from _scale(format.scale, 30 if format.size == 4 else 57)
        case Bcd() if not 1 <= format.size <= 8 or not -9 <= format.decimals <= 16:
            yield "a BCD number has 1 to 8 bytes and at most 16 decimals"
        case Time():
            parts = [part[:2].replace("WM", "MM") for part in format.parts.split() if part not in ("xx", "WD")]
            places = sorted(_TIME_ORDER.index(part) for part in parts if part in _TIME_ORDER)
            if not parts or places != list(range(min(places, default=0), min(places, default=0) + len(parts))):
                yield f"{format.parts!r} is not an unbroken run of {' '.join(_TIME_ORDER)}"
        case Address(style="flagged"):
            yield from _size(format.size, earlier)
        case Address() if not isinstance(format.size, int) or format.size < 1:
            yield f"{format.size!r} is not the size of an address"
        case Address() if format.size != {"ipv4": 4, "mac": 6}.get(format.style, format.size):
            yield f"an address of the style {format.style} cannot have {format.size} bytes"
        case Text() | Bytes() | Embedded() | Bitmap():
            yield from _size(format.size, earlier)
        case Given() if format.byte not in (None, 0, 1, 2, 3):
            yield "an identifier has the bytes 0 to 3"
        case _ if not isinstance(format, Format):
            yield f"a {type(format).__name__} is not a format"


def _scale(scale: str, bits: int) -> Iterator[str]:
    try:
        _, digits, exponent = Decimal(scale).as_tuple()
    except (InvalidOperation, TypeError, ValueError):
        digits, exponent = (), "n"
    if not isinstance(scale, str) or not isinstance(exponent, int) or not any(digits) or abs(exponent) > 16:
        yield f'the scale {scale!r} is not a decimal in quotes, such as "0.1"'
    elif int("".join(map(str, digits))).bit_length() + bits > 62:
        yield f"the scale {scale} has too many digits for a value of this size"


def _bits(bits: Bits, earlier: _Earlier, keys: set[str]) -> Iterator[str]:
    if bits.name:
        yield from _name(bits.name, keys)
        keys = set()
    if not 1 <= bits.size <= 7:
        yield "a word of bits has 1 to 7 bytes"
    used = 0
    for part in bits.fields:
        mask = ((1 << max(part.width, 0)) - 1) << max(part.low, 0)
        yield from _name(part.name, keys)
        yield from (f"{part.name.key}: {fault}" for fault in _scale(part.scale, part.width))
        if not mask or part.low < 0 or mask & used or mask >> 8 * bits.size:
            yield f"{part.name.key}: its bits overlap others or lie outside the word"
        used |= mask
        earlier[part.name.key] = part, bits.fill


def _repeat(repeat: Repeat, earlier: _Earlier) -> Iterator[str]:
    element = repeat.element
    if not isinstance(element, Field | Bits | Group | Tagged) or element.name is None:
        yield "the element of a repeat is a Field, a Group, or Bits with a name"
    elif not mistakes([element]) and fixed_size([element]) == 0:
        yield f"{element.name.key}: the element of a repeat must take some bytes"
    if isinstance(repeat.times, SetBits):
        format, fill = earlier.get(repeat.times.key, (None, True))
        if not isinstance(format, Bitmap) or fill or not isinstance(format.size, int) or format.size > 8:
            yield f"{repeat.times.key}: SetBits needs an earlier Bitmap of up to 8 bytes with fill=False"
        if not isinstance(element, Group):
            yield f"{repeat.times.key}: the element that it drives must be a Group, to carry the index"
    elif not isinstance(repeat.times, Until):
        yield from _size(repeat.times, earlier)


def _size(size: Count, earlier: _Earlier) -> Iterator[str]:
    if isinstance(size, Ref):
        yield from _reference(size.key, earlier)
        refuses_some = size.only or any(count < 0 for count in (size.lookup or {}).values())
        if earlier.get(size.key, (None, False))[1] and not refuses_some:
            yield f"{size.key}: a field that gives a count needs fill=False, or a lookup that refuses the filler"
    elif not isinstance(size, Rest | Length) and not (isinstance(size, int) and 0 <= size <= 0xFFFF):
        yield f"{size!r} is not a size"


def _reference(key: str, earlier: _Earlier) -> Iterator[str]:
    if not isinstance(earlier.get(key, (None, False))[0], Int | Bit | Given):
        yield f"{key}: no earlier Int, Bit or Given has this key"
