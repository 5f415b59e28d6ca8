"""One value of a register map: its names, and its layout in parts that a read may or may not cover."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from typing import NamedTuple

from meterwire._words import MeterwireError
from meterwire.layout import Bcd, Bit, Bits, Float, Format, Given, Group, Int, Name, Node, Repeat, Spare, Time
from meterwire.protocols.modbus.profile.formats import FORMAT_KEYS, read_choices, read_format, read_scale
from meterwire.protocols.profiles.entries import NAME_KEYS, Entry
from meterwire.protocols.profiles.faults import within
from meterwire.protocols.profiles.vocabulary import (
    BY_TARIFF,
    PHASES,
    QUANTITIES,
    STATISTICS,
    TIMES,
    qualified,
    quantity_by_key,
)
from meterwire.protocols.quantities import one_tariff, time_of, timed_by_tariff, total_only

_FIELD_KEYS = (*NAME_KEYS, *FORMAT_KEYS, "quantity", "phase", "statistic", "tariff", "time", "secret", "bits")
VALUE_KEYS = (*_FIELD_KEYS, "fields")
_BIT_KEYS = (*NAME_KEYS, "bit", "width", "scale", "choices")
_LISTS = ("quantity", "phase", "tariff")
"""A list in one of these stands for a value for each element; the last varies fastest."""
_PREFIXES = {"": 0, "m": -3, "k": 3, "M": 6}


class Value(NamedTuple):
    en: str
    zh: str
    parts: Sequence[Node]
    """Neighbouring groups of one name are one object."""


def variants(table: Mapping[str, object]) -> Iterator[Mapping[str, object]]:
    """The table, once for each choice from its lists."""
    lists = {key: value for key in _LISTS if isinstance(value := table.get(key), list)}
    if not all(lists.values()):
        raise MeterwireError("a list is empty", "列表为空")
    for chosen in product(*lists.values()):
        yield {**table, **dict(zip(lists, chosen, strict=True))}


def read_flag(entry: Entry, fallback_key: str) -> Value:
    """A coil or a discrete input."""
    name = entry.name(fallback_key)._replace(unit="", quantity="")
    return Value(name.en, name.zh, [Bits(1, [Bit(_unnumbered(name), 0, boolean=True)], fill=False)])


def read_value(entry: Entry, fallback_key: str, *, listed: bool) -> Value:
    """With `listed`, the entry's names are those of several values, and each adds what sets it apart."""
    if "fields" not in entry:
        return _single(entry, fallback_key, listed)
    parts: list[Node] = []
    for number, table in enumerate(entry.tables("fields"), 1):
        with within(f"field {number}", f"第 {number} 个字段"):
            for variant in variants({**entry.only("word_order"), **table}):
                field = Entry(variant, (*_FIELD_KEYS, "count"))
                parts += _field(field, f"{fallback_key}_{number}", listed=is_listed(table))
    if not parts:
        raise MeterwireError("fields is empty", "fields 为空")
    return Value(*entry.labels(), parts)


def is_listed(table: Mapping[str, object]) -> bool:
    return any(isinstance(table.get(key), list) for key in _LISTS)


def _field(entry: Entry, fallback_key: str, *, listed: bool) -> Sequence[Node]:
    if "count" in entry:
        name, format = _named_format(entry, fallback_key, listed)
        return [Repeat(name(format), entry.number("count", None, 1, 250))]
    return _single(entry, fallback_key, listed).parts


def _single(entry: Entry, fallback_key: str, listed: bool) -> Value:
    if entry.text("type") == "spare":
        return Value("", "", [Spare(entry.number("size", None, 1, 250))])
    title, format = _named_format(entry, fallback_key, listed)
    name = _unnumbered(title)
    if "bits" in entry:
        return Value(title.en, title.zh, [_bits(entry, name, format)])
    time = Time(entry.text("time"), binary=True) if "time" in entry else None
    if "tariff" not in entry and name.key not in BY_TARIFF:
        return Value(title.en, title.zh, [name(format), *([time_of(name)(time)] if time else [])])
    tariff = entry.number("tariff", 0, 0, 63)
    if tariff:
        whole = one_tariff(name, format, Given(tariff), time)
    else:
        whole = timed_by_tariff(name, format, time, None) if time else total_only(name, format)
    *numbers, last = whole.body
    parts = [Group(name, numbers), Group(name, [*numbers[:-1], last])] if time else [whole]
    en, zh = (f"tariff {tariff}", f"费率{tariff}") if tariff else ("total", "总")
    return Value(f"{title.en}, {en}", f"{title.zh}（{zh}）", parts)


def _unnumbered(name: Name) -> Name:
    """The elements of an array share their fields, and only their items have the number."""
    en, zh = (" ".join(label.replace("{n}", "").split()) for label in (name.en, name.zh))
    return name._replace(en=en, zh=zh)


def _named_format(entry: Entry, fallback_key: str, listed: bool) -> tuple[Name, Format]:
    name, exponent = _name(entry, fallback_key, listed)
    format = read_format(entry, exponent)
    if (name.unit or name.quantity) and not isinstance(format, Int | Float | Bcd):
        raise MeterwireError("only a number can have unit or quantity", "只有数值才能有 unit 或 quantity")
    if isinstance(format, Time) and name.key in TIMES:
        name = name._replace(role=TIMES[name.key].role)
    return name._replace(secret=entry.get("secret", False)), format


def _name(entry: Entry, fallback_key: str, listed: bool) -> tuple[Name, int]:
    """And the power of ten that takes a number from the entry's unit to the name's."""
    phase, statistic = entry.one_of("phase", ("", *PHASES)), entry.one_of("statistic", tuple(STATISTICS))
    quantity = entry.text("quantity")
    labelled = "name" in entry or "name_zh" in entry
    if quantity and "key" in entry:
        raise MeterwireError("give key or quantity, not both", "key 与 quantity 只能给出一个")
    if quantity and not labelled:
        entry.one_of("quantity", tuple(QUANTITIES))
    base = quantity_by_key(quantity or entry.text("key")) if quantity or "key" in entry else None
    if labelled or base is None:
        own = entry.name(fallback_key)
        own = own._replace(key=quantity, quantity=quantity) if quantity else own
        base = (quantity_by_key(own.key) or own)._replace(en=own.en, zh=own.zh)
    name = qualified(base, phase, statistic)
    if labelled and not listed:
        name = name._replace(en=base.en, zh=base.zh)
    if not entry.get("reading", True):
        name = name._replace(quantity="")
    return name, _exponent(entry.unit() or name.unit, name)


def _exponent(unit: str, name: Name) -> int:
    if unit == name.unit:
        return 0
    bare = name.unit.removeprefix("k")
    for prefix, exponent in _PREFIXES.items():
        if bare and unit[: len(prefix)] == prefix and unit[len(prefix) :].lower() == bare.lower():
            return exponent - (0 if bare == name.unit else 3)
    raise MeterwireError(
        f"{name.key} is kept in {name.unit or 'no unit'}, to which {unit} cannot be converted: use scale",
        f"{name.key} 的单位是{name.unit or '（无）'}，无法由 {unit} 换算：请改用 scale",
    )


def _bits(entry: Entry, name: Name, format: Format) -> Bits:
    if not isinstance(format, Int) or format.swap_words:
        raise MeterwireError(
            "bits need an integer type with its high word first, such as u16", "bits 需要高字在前的整数类型，如 u16"
        )
    bits = []
    for number, table in enumerate(entry.tables("bits"), 1):
        with within(f"bit field {number}", f"第 {number} 个位段"):
            bits.append(_bit(Entry(table, _BIT_KEYS)))
    return Bits(format.size, bits, name._replace(unit="", quantity=""), fill=False, big_endian=True)


def _bit(entry: Entry) -> Bit:
    low, width, choices = entry.number("bit", None, 0, 47), entry.number("width", 1, 1, 48), read_choices(entry)
    name = entry.name(f"bit_{low}")
    boolean = width == 1 and not choices and not name.unit
    return Bit(name, low, width, choices, f"{read_scale(entry):f}", boolean=boolean)
