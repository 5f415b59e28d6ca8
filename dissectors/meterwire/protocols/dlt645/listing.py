"""The control codes and identifiers as `describe` lists them."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import product
from typing import NamedTuple

from meterwire.layout import Choices, Family, Item
from meterwire.protocols.dlt645.commands import COMMANDS
from meterwire.protocols.interface import Listed

_CLASSES_2007 = {
    "00": "Energy",
    "01": "Maximum demand",
    "02": "Variables",
    "03": "Events",
    "04": "Parameters",
    "05": "Freezes",
    "06": "Load records",
    "07": "Security",
}
_CLASSES_1997 = {"9": "Energy", "A": "Maximum demand", "B": "Variables", "C": "Parameters", "D": "Load records"}


def chapter(id: str) -> str:
    if len(id) == len("C1C"):
        return "Control codes"
    if len(id) == len("9010"):
        return f"1997: {_CLASSES_1997[id[0]]}"
    return f"2007: {_CLASSES_2007.get(id[:2], 'Events, field by field')}"


def commands() -> Iterator[Listed]:
    for code, editions in COMMANDS.items():
        for command in editions:
            years = (command.edition,) if command.edition else ()
            item = Item(command.en, command.zh, command.down, command.up, command.clause, editions=years)
            yield Listed("dlt645", f"C{code:02X}", (item,), error=command.error)


def identifiers(families: Iterable[Family]) -> list[Listed]:
    return sorted((entry for family in families for entry in _family(family)), key=lambda entry: entry.id)


class _Byte(NamedTuple):
    """One byte of the identifiers of an entry."""

    id: str
    pattern: str
    number: str
    en: str
    zh: str


def _bytes(text: str, ranges: Sequence[range], words: Choices) -> list[_Byte]:
    """One for each value; but one for all where the byte merely counts tariffs, settlement days or records."""
    values = [value for allowed in ranges for value in allowed]
    each = [
        _Byte(f"{value:02X}", f"{value:02X}", str(value), *words.get(value, (str(value), str(value))))
        for value in values
    ]
    last = each[-1]
    if len(values) == 1 or last.number not in last.en:
        return each
    en = re.sub(f"{last.number}(st|nd|rd|th)", "n-th", last.en).replace(last.number, "n")
    return [_Byte("xx", text, "n", en, last.zh.replace(last.number, "n"))]


def _family(family: Family) -> Iterator[Listed]:
    places = enumerate(zip(reversed(family.pattern.split()), family.ranges, strict=True))
    for picked in product(*(_bytes(text, ranges, (family.words or {}).get(at, {})) for at, (text, ranges) in places)):
        ids, patterns, numbers, en, zh = zip(*picked, strict=True)
        names = family.en.format(*en), family.zh.format(*zh)
        item = Item(*names, family.down, family.up, family.clause, family.period.format(*numbers))
        yield Listed("dlt645", "".join(reversed(ids)), (item,), " ".join(reversed(patterns)) if "xx" in ids else "")
