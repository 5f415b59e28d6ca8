"""Layouts as the plain tables that layout.lua and formats.lua in runtime/decode/ follow."""

import re
from collections.abc import Iterable

from meterwire.layout import (
    Address,
    Bcd,
    Bit,
    Bitmap,
    Bits,
    Body,
    Bytes,
    Checksum,
    Choices,
    Const,
    Content,
    Count,
    Delegate,
    Editions,
    Embedded,
    Field,
    FirstFit,
    Float,
    Format,
    Given,
    Group,
    Int,
    Items,
    Length,
    Members,
    Name,
    Node,
    Ref,
    Reference,
    Repeat,
    Rest,
    Role,
    Selector,
    SetBits,
    Sized,
    Spare,
    Switch,
    Table,
    Tagged,
    Text,
    Time,
    TypeRef,
    Until,
)
from meterwire.layout.walk import format_size, nodes
from meterwire.lua.filters import class_of
from meterwire.lua.literal import Data
from meterwire.lua.scaling import number_of
from meterwire.protocols.expected import is_expected

Row = dict[str, Data]

_TIME_PARTS = {
    "YY": "year", "MM": "month", "WM": "month", "DD": "day", "hh": "hour", "mm": "minute", "ss": "second",
    "ms": "millisecond",
}  # fmt: skip


class Layouts:
    """Converts the nodes of some bodies. Only the values that one of them refers to are remembered while reading."""

    def __init__(self, bodies: Iterable[Body]) -> None:
        self._referred = {key for body in bodies for _, node in nodes(body) if (key := _reference(node))}
        self._done: dict[int, tuple[Node | Bit, Row]] = {}

    def body(self, body: Body | None) -> list[Row] | None:
        return None if body is None else [self.node(node) for node in body]

    def node(self, node: Node | Bit) -> Row:
        if id(node) not in self._done:
            self._done[id(node)] = node, self._convert(node) | {"digits": _digits(node)}
        return self._done[id(node)][1]

    def _convert(self, node: Node | Bit) -> Row:
        match node:
            case Field():
                return {**self._valued(node, node.format), **_format(node.format)}
            case Bit():
                shape: Row = {"low": node.low, "width": node.width, "bcd": node.bcd or None}
                return {**self._valued(node, node), "kind": "bit", **shape, "flag": node.boolean or None}
            case Checksum():
                return {**self._valued(node, node), "kind": "checksum", "size": 1}
            case Bits():
                word = _flags(fill=node.fill, big_endian=node.big_endian, wide=node.size > 6)
                parts = [self.node(part) for part in node.fields]
                return {"kind": "bits", **_name(node.name), "size": node.size, **word, "parts": parts}
            case Group():
                return {"kind": "group", **_name(node.name), "body": self.body(node.body)}
            case Repeat():
                numbering: Row = {"first": node.first, "step": node.step}
                return {"kind": "list", "element": self.node(node.element), **_count("times", node.times), **numbering}
            case Sized():
                return {"kind": "sized", **_count("size", node.size), "body": self.body(node.body)}
            case Switch():
                return {"kind": "switch", "on": node.key, **self._cases(node)}
            case Editions():
                return {"kind": "editions", **self._cases(node)}
            case FirstFit():
                return {"kind": "first_fit", "bodies": [self.body(body) for body in node.bodies], "exact": node.exact}
            case Const():
                return {"kind": "const", "size": len(node.value), "value": node.value}
            case Spare():
                return {"kind": "spare", "size": node.size}
            case Delegate():
                return {"kind": "delegate", "table": table(node.table), "on": node.key, "side": node.side}
            case _:
                return self._tagged(node)

    def _tagged(self, node: Tagged | Members | TypeRef | Reference | Content | Items) -> Row:
        """The words of runtime/decode/tagged.lua."""
        match node:
            case Tagged():
                name = _name(node.name)
                inner = [self.node(body[0]) for body in node.cases.values() if body][:1]
                if name and inner and name.items() <= inner[0].items():
                    name = {"named_as": next(iter(node.cases))}
                return {"kind": "tagged", **name, **self._cases(node)}
            case Members():
                first, alone = self.body(node.first), self.body(node.alone)
                return {
                    "kind": "members",
                    "first": first,
                    "rest": self.node(node.rest),
                    "sure": node.sure,
                    "alone": alone,
                }
            case TypeRef():
                return {"kind": "type", "type": node.key}
            case Reference():
                return {"kind": "reference", "table": table(node.table), "body": self.body(node.body), "use": node.use}
            case Content():
                cells = node.cells and {"kind": "group", **_name(node.cells)}
                return {"kind": "content", "side": node.side, "unknown": self.body(node.unknown), "cells": cells}
            case Items():
                bodies: Row = {"each": self.body(node.each), "shared": self.body(node.shared)}
                return {"kind": "items", **bodies, **_count("times", node.times)}

    def _cases(self, node: Switch | Editions | Tagged) -> Row:
        return {
            "cases": {int(key): self.body(body) for key, body in node.cases.items()},
            "default": self.body(node.default),
        }

    def _valued(self, node: Field | Bit | Checksum, kind: Format | Bit | Checksum) -> Row:
        row: Row = {"kind": "field", **_name(node.name), "class": class_of(node), "unit": node.name.unit or None}
        row |= _flags(secret=node.name.secret, hidden=node.name.hidden, referred=node.name.key in self._referred)
        if number := number_of(kind):
            measured = bool(node.name.quantity) and node.name.role != Role.OCCURRED_AT
            row |= _flags(measured=measured, expected=measured and is_expected(node.name))
            row |= {"plus": number.plus or None, "times": None if number.times == 1 else number.times}
            row |= {"places": number.places, "choices": choices(number.choices)}
            row |= _flags(wide=number.wide, hex=number.hex and number.unscaled)
            row |= {"valid": [span._asdict() for span in getattr(kind, "valid", ())] or None}
        return row


def table(table: Table) -> Row:
    return {
        "name": table.name,
        "id": table.prefix.replace("%", "%%") + (f"%0{table.digits}X" if table.digits else "%d"),
        "size": table.digits // 2,
        "filler": table.fill,
        "code_key": table.prefix.lower() or None,
        **_flags(whole=table.whole),
    }


def both(en: str, zh: str) -> Row:
    return {"en": en, "zh": zh}


def choices(words: Choices | None) -> dict[int, Row] | None:
    return {raw: both(*pair) for raw, pair in words.items()} if words else None


def _name(name: Name | None) -> Row:
    """A label goes on with a colon and the value, so "AFN: function" becomes "AFN (function)"."""
    if name is None:
        return {}
    en, zh = re.sub(r"^([^(]+): ([^(]+)$", r"\1 (\2)", name.en), re.sub("^([^（]+)：([^（]+)$", r"\1（\2）", name.zh)
    return {"key": name.key, **both(en, zh)}


def _flags(**flags: bool) -> Row:
    return {key: True for key, value in flags.items() if value}


def _digits(node: Node | Bit) -> int | None:
    """The size of a node that holds nothing but BCD numbers, which any digits make valid."""
    if isinstance(node, Field):
        return node.format.size if isinstance(node.format, Bcd) and not node.format.valid else None
    sizes = [_digits(inner) for inner in node.body] if isinstance(node, Group) else [None]
    return None if None in sizes else sum(size or 0 for size in sizes)


def _reference(node: Node) -> str | None:
    if isinstance(node, Switch | Delegate):
        return node.key
    sized = node.format if isinstance(node, Field) else node
    count = node.times if isinstance(node, Repeat) else getattr(sized, "size", None)
    return count.key if isinstance(count, Ref) else None


def _count(key: str, count: Count) -> Row:
    """A fixed number stands under `key`, and any other count under "count"."""
    match count:
        case Ref():
            reference: Row = {"key": count.key, "plus": count.plus, "times": count.times, "lookup": count.lookup}
            return {"count": reference | _flags(only=count.only)}
        case Rest():
            return {"count": {"leave": count.leave, "per": count.per or None}}
        case SetBits():
            return {"count": {"set_bits": count.key}}
        case Until():
            return {"count": {"marker": count.marker}}
        case Length():
            return {"count": {"length": True, "in_bits": count.in_bits or None}}
    return {key: count}


def _format(format: Format) -> Row:
    size = format.size if isinstance(format, Address | Text | Bytes | Embedded | Bitmap) else format_size(format) or 0
    return {"format": type(format).__name__.lower(), **_count("size", size), **_options(format)}


def _options(format: Format) -> Row:
    match format:
        case Int():
            order = _flags(big_endian=format.big_endian, swap_words=format.big_endian and format.swap_words)
            return order | _flags(signed=format.signed, fill=format.fill)
        case Bcd():
            top = None if format.top == "digit" else format.top
            return {"top": top, **_flags(signed=format.signed, big_endian=format.big_endian)}
        case Float():
            return _flags(swap_words=format.swap_words)
        case Time() if format.parts.startswith("YYYY"):
            return {"format": "date", **_time_offsets(format)}
        case Time():
            weekday = "WM" in format.parts.split()
            return {
                **_time_offsets(format),
                "wildcard": format.wildcard,
                **_flags(binary=format.binary, weekday=weekday, ends_day=format.ends_day),
            }
        case Address():
            return {"style": format.style, **_flags(fill=format.fill)}
        case Text():
            encoding = {"gb18030": "gb18030", "utf-8": "utf8", "escaped": "escaped"}.get(format.encoding)
            return _flags(reverse=format.reverse, **({encoding: True} if encoding else {}))
        case Bytes():
            return {"kind": "cipher"} if format.encrypted else {"kind": "preview"} if format.preview else {}
        case Embedded():
            return {"kind": "embedded", "format": "bytes"}
        case Bitmap():
            order = _flags(fill=format.fill, big_endian=format.big_endian, top_first=format.top_first)
            return {"first": format.first, "width": format.width or None, **order}
        case Selector():
            return {"format": format.of}
        case Given():
            return {"value": format.text or format.value, "byte": format.byte}


def _time_offsets(time: Time) -> Row:
    offsets: Row = {}
    offset = 0
    for part in time.parts.split():
        if part in _TIME_PARTS:
            offsets[_TIME_PARTS[part]] = offset
        offset += 2 if part in ("ms", "YYYY") else 1
    return offsets
