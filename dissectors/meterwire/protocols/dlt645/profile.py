"""A maker's own data identifiers: the [[dlt645]] entries of a TOML profile, and the FAMILIES of one in Python."""

import re
from collections.abc import Mapping, Sequence

from meterwire._words import MeterwireError
from meterwire.layout import REST, Address, Axis, Bcd, Bytes, Family, Format, Int, Node, Repeat, Text, Time
from meterwire.protocols import dlt645
from meterwire.protocols.dlt645.commands import COMMANDS, HEADER
from meterwire.protocols.dlt645.frame import CHECKSUM, IDENTIFIERS, PART_NUMBER
from meterwire.protocols.dlt645.tables import DLT645_1997, DLT645_2007
from meterwire.protocols.profiles.entries import NAME_KEYS, Entry
from meterwire.protocols.profiles.faults import checking, within
from meterwire.protocols.profiles.keys import Keys, bodies_of
from meterwire.protocols.profiles.vocabulary import quantity_by_key
from meterwire.protocols.quantities import total_only

_VALUE_KEYS = (*NAME_KEYS, "format", "signed", "size", "orders")
_ITEM_KEYS = ("id", "count", "period", "fields")
_TIME_PARTS = ("YY", "MM", "DD", "hh", "mm", "ss")
_LARGEST_SIZES = {"binary": 7, "ascii": 255, "digits": 255, "bytes": 255}
"""Of the formats that need a size."""
_MOST_DIGITS = 16
_BYTE = "[0-9A-Fa-f]{2}(-[0-9A-Fa-f]{2})?"
_BYTES = f"{_BYTE}(,{_BYTE})*"


def built_in_keys() -> Keys:
    commands = [command for editions in COMMANDS.values() for command in editions]
    return Keys([
        [*HEADER, *IDENTIFIERS.values(), PART_NUMBER, CHECKSUM],
        *(body or () for command in commands for body in (command.down, command.up, command.error)),
        *bodies_of([*dlt645.families(DLT645_1997), *dlt645.families(DLT645_2007)]),
    ])  # fmt: skip


def check_families(families: object) -> None:
    if type(families) not in (list, tuple):
        raise MeterwireError("FAMILIES must be a list", "FAMILIES 应为列表")
    assert isinstance(families, list | tuple)
    keys = built_in_keys()
    for index, family in enumerate(families):
        with checking(f"FAMILIES[{index}]"):
            if not isinstance(family, Family):
                raise MeterwireError("it must be a Family", "应为 Family")
            if not re.fullmatch(f"{_BYTES} {_BYTES}( {_BYTES} {_BYTES})?", family.pattern):
                raise MeterwireError(
                    f'the pattern {family.pattern!r} is not two or four bytes, such as "04 A0 01 01-08"',
                    f'模式 {family.pattern!r} 应为 2 或 4 个字节，如 "04 A0 01 01-08"',
                )
            keys.admit_item(family.item(0))


def read_identifiers(tables: Sequence[Mapping[str, object]]) -> list[Family]:
    keys = built_in_keys()
    families = []
    taken: set[object] = set()
    for number, table in enumerate(tables, 1):
        known = f" ({table['id']})" if isinstance(table.get("id"), str) and str(table["id"]).isprintable() else ""
        with within(f"[[dlt645]] entry {number}{known}", f"第 {number} 个 [[dlt645]] 条目{known}"):
            family = _family(table, keys)
            identifiers = {(family.ranges[1:], low) for low in family.ranges[0][0]}
            if identifiers & taken:
                raise MeterwireError("an earlier entry has the same id", "id 与前面的条目重复")
            taken |= identifiers
            families.append(family)
    return families


def _family(table: Mapping[str, object], keys: Keys) -> Family:
    entry = Entry(table, (*_ITEM_KEYS, *(("name", "name_zh") if "fields" in table else _VALUE_KEYS)))
    identifier = _identifier(entry.required("id"))
    texts = (*entry.labels(), entry.text("period") or "present")
    en, zh, period = (text.replace("{", "{{").replace("}", "}}").replace("{{n}}", "{0}") for text in texts)
    more = entry.number("count", 1, 1, 256 - identifier[-1]) - 1
    pattern = identifier.hex(" ").upper() + (f"-{identifier[-1] + more:02X}" if more else "")
    fallback = f"di_{identifier.hex()}"
    body = [] if "fields" in entry else [_value(entry, fallback, keys)]
    for number, part in enumerate(entry.tables("fields"), 1):
        with within(f"field {number}", f"第 {number} 个字段"):
            body.append(_value(Entry(part, _VALUE_KEYS), f"{fallback}_{number}", keys))
    if not body:
        raise MeterwireError("fields is empty", "fields 为空")
    keys.admit(body)
    return Family(pattern, en, zh, body, period=period)


def _identifier(text: str) -> bytes:
    match = re.fullmatch(r"(?:0X)?([0-9A-F]{8}|[0-9A-F]{4})H?", text.replace(" ", "").upper())
    if not match:
        raise MeterwireError(
            "id must be eight hex digits (four for the 1997 edition), the highest byte first",
            "id 应为 8 位十六进制数（1997 版为 4 位），高字节在前",
        )
    return bytes.fromhex(match[1])


def _value(entry: Entry, fallback_key: str, keys: Keys) -> Node:
    """A key that the built-in definitions have brings its quantity and phase with it."""
    name, format = entry.name(fallback_key), _format(entry)
    if not isinstance(format, Bcd | Int):
        for key in ("unit", "signed", "reading", "orders"):
            if key in entry:
                raise MeterwireError(f"only a number can have {key}", f"只有数值才能有 {key}")
        return name(format)
    total = keys.find(name.key, "total")
    known = total or keys.find(name.key)
    shared = known.name if known else quantity_by_key(name.key)
    if shared and shared.quantity and shared.unit == name.unit and entry.get("reading", True):
        name = name._replace(quantity=shared.quantity, phase=shared.phase)
    if "orders" in entry:
        return Repeat(name(format), entry.number("orders", None, 1, 255), Axis.ORDER)
    return total_only(name, format) if total else name(format)


def _format(entry: Entry) -> Format:
    text, signed = entry.required("format"), entry.get("signed", False)
    if text.lower() == "bytes" and "size" not in entry:
        return Bytes(REST)
    if text.lower() in _LARGEST_SIZES:
        return _sized(text.lower(), entry.get("size", 0), signed)
    format = _digits(text, signed) or _time(text)
    if format is None:
        raise MeterwireError(
            f"the format {text!r} is not digits such as XXX.X (at most {_MOST_DIGITS}), "
            f"a time such as YYMMDDhhmm, or one of {', '.join(_LARGEST_SIZES)}",
            f"格式 {text!r} 无效：应为 XXX.X 一类的数字（至多 {_MOST_DIGITS} 位）、"
            f"YYMMDDhhmm 一类的时间，或 {'、'.join(_LARGEST_SIZES)} 之一",
        )
    if entry.get("size", format.size) != format.size:
        raise MeterwireError(
            f"{text} takes {format.size} bytes, but size says {entry.get('size', 0)}",
            f"{text} 占 {format.size} 字节，而 size 为 {entry.get('size', 0)}",
        )
    return format


def _digits(text: str, signed: bool) -> Bcd | None:
    digits = len(text.replace(".", ""))
    if not re.fullmatch(r"[XN]+(\.[XN]+)?", text.upper()) or digits > _MOST_DIGITS:
        return None
    return Bcd((digits + 1) // 2, len(text.partition(".")[2]), signed)


def _time(text: str) -> Time | None:
    parts = [text[at : at + 2] for at in range(0, len(text), 2)]
    if text not in "".join(_TIME_PARTS) or not set(parts) <= set(_TIME_PARTS):
        return None
    return Time(" ".join(reversed(parts)))


def _sized(kind: str, size: int, signed: bool) -> Format:
    largest = _LARGEST_SIZES[kind]
    if not 1 <= size <= largest:
        raise MeterwireError(
            f"the format {kind} needs a size of 1 to {largest} bytes", f"格式 {kind} 需要 size，取 1 至 {largest} 字节"
        )
    formats: dict[str, Format] = {
        "binary": Int(size, signed, fill=not signed),
        "ascii": Text(size, reverse=True),
        "digits": Address(size),
        "bytes": Bytes(size),
    }
    return formats[kind]
