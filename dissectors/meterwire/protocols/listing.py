"""Every item that has a definition, for looking them up."""

import re
from collections.abc import Iterator, Sequence
from itertools import product
from typing import NamedTuple

from meterwire.layout import Body, Choices, Family, Item
from meterwire.layout.walk import named
from meterwire.protocols import gdw3761
from meterwire.protocols.catalog import Definitions
from meterwire.protocols.tables import DLT645_1997, DLT645_2007, EVENTS


class Listed(NamedTuple):
    protocol: str
    id: str
    """As in the records; `xx` stands for a byte that runs over a range."""
    items: tuple[Item, ...]
    """One for each layout, where editions or sizes differ."""
    pattern: str = ""
    """The range, where the id has `xx`."""
    error: Body | None = None
    """The layout of an error reply."""


def everything(definitions: Definitions) -> Iterator[Listed]:
    for afn, fn, items in definitions.all_functions():
        yield Listed("gdw3761", gdw3761.function_id(afn, fn), items)
    for code, items in definitions.all_events():
        yield Listed("gdw3761", EVENTS.id(code), items)
    yield from _commands()
    for table in (DLT645_2007, DLT645_1997):
        yield from sorted((entry for family in definitions.families(table) for entry in _family(family)), key=_id_of)
    yield from _modbus(definitions)


def with_id(definitions: Definitions, id: str) -> list[Listed]:
    """The id is spelled as in the records. One that ends in a star stands for all that begin so."""
    if id.endswith("*"):
        return [entry for entry in everything(definitions) if entry.id.startswith(id[:-1])]
    if match := re.fullmatch(r"([0-9A-F]{2})\.F(\d+)", id):
        found = [Listed("gdw3761", id, definitions.function(int(match[1], 16), int(match[2])))]
    elif match := re.fullmatch(r"ERC(\d+)", id):
        found = [Listed("gdw3761", id, definitions.lookup(EVENTS, int(match[1])))]
    else:
        found = [entry for entry in (*_commands(), *_modbus(definitions)) if entry.id == id]
        for table in (DLT645_2007, DLT645_1997):
            if re.fullmatch(f"[0-9A-F]{{{table.digits}}}", id):
                found.append(Listed("dlt645", id, definitions.lookup(table, int(id, 16))))
    return [entry for entry in found if entry.items]


def with_words(definitions: Definitions, words: Sequence[str]) -> list[Listed]:
    """Those that have all the words in a name; if none has, those that have them in the name or key of one field."""
    words = [part for word in words for part in word.casefold().split()]
    entries = list(everything(definitions))

    def has_all(*texts: str) -> bool:
        text = " ".join(texts).casefold()
        return all(word in text for word in words)

    def in_fields(item: Item) -> bool:
        names = (field.name for body in (item.down, item.up) for field in named(body or ()))
        return any(has_all(name.key, name.en, name.zh) for name in names)

    by_name = [entry for entry in entries if any(has_all(entry.id, item.en, item.zh) for item in entry.items)]
    return by_name or [entry for entry in entries if any(map(in_fields, entry.items))]


def _id_of(entry: Listed) -> str:
    return entry.id


def _commands() -> Iterator[Listed]:
    from meterwire.protocols.dlt645.commands import COMMANDS

    for code, commands in COMMANDS.items():
        for command in commands:
            years = (command.edition,) if command.edition else ()
            item = Item(command.en, command.zh, command.down, command.up, command.clause, editions=years)
            yield Listed("dlt645", f"C{code:02X}", (item,), error=command.error)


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


def _modbus(definitions: Definitions) -> Iterator[Listed]:
    from meterwire.protocols.modbus.functions import EXCEPTION, FUNCTIONS, function_id

    for code, function in FUNCTIONS.items():
        yield Listed("modbus", function_id(code), (function.item,), error=EXCEPTION)
    for space, address, points in definitions.registers.all_points() if definitions.registers else ():
        yield Listed("modbus", space.id(address), tuple(point.item for point in points))
