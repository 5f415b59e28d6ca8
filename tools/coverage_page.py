"""Makes docs/coverage.md from the definitions."""

from collections.abc import Iterable, Iterator
from itertools import groupby

from meterwire.layout import Body, Editions, Item
from meterwire.layout.walk import fixed_size, nodes
from meterwire.protocols.catalog import Definitions
from meterwire.protocols.dlt645.tables import DLT645_1997, DLT645_2007
from meterwire.protocols.gdw3761.frame import AFNS
from meterwire.protocols.listing import Listed, everything
from meterwire.protocols.profiles import built_in_profiles, load_profile
from meterwire.protocols.registry import BY_ID

INTRODUCTION = """\
# Coverage

Every item here is decoded by the command line, the Scapy layers and the Wireshark plugin. `meterwire describe ID` shows
its fields, and [departures.md](departures.md) where we depart from the texts. `tools/regenerate.py` makes this page
from the definitions.

*Down* and *Up* are the bytes of data in that direction: `n` where the data or the edition decides, and nothing where
the item does not travel that way.
"""

CLASSES_2007 = {
    0x00: "Energy",
    0x01: "Maximum demand",
    0x02: "Variables",
    0x03: "Events",
    0x04: "Parameters",
    0x05: "Freezes",
    0x06: "Load records",
    0x07: "Security",
}
CLASSES_1997 = {0x9: "Energy", 0xA: "Maximum demand", 0xB: "Variables", 0xC: "Parameters", 0xD: "Load records"}


def page() -> str:
    parts = [INTRODUCTION]
    for protocol, entries in groupby(everything(Definitions()), lambda entry: entry.protocol):
        parts.append(f"## {BY_ID[protocol].name.en}\n")
        parts += CHAPTERS.get(protocol, _plain)(list(entries))
    return "\n".join([*parts, *_profiles()])


def _table(heads: list[str], rows: Iterable[Iterable[object]]) -> str:
    lines = [heads, ["---"] * len(heads), *([str(cell).replace("|", "\\|") for cell in row] for row in rows)]
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def _size(body: Body | None) -> str:
    return "" if body is None else "n" if (size := fixed_size(body)) is None else str(size)


def _editions(item: Item) -> str:
    differs = any(isinstance(node, Editions) for body in (item.down, item.up) for _, node in nodes(body or ()))
    return ", ".join([*map(str, sorted(item.editions)), *["differ"] * differs])


def _items(entries: Iterable[Listed]) -> str:
    rows = (
        (f"`{entry.id}`", item.en, item.zh, _size(item.down), _size(item.up), _editions(item), item.clause)
        for entry in entries
        for item in entry.items
    )
    return _table(["Id", "Name", "名称", "Down", "Up", "Editions", "Clause"], rows)


def _gdw3761(entries: list[Listed]) -> Iterator[str]:
    events = sum(entry.id.startswith("ERC") for entry in entries)
    yield f"{len(entries) - events} functions and {events} events. Clauses are those of the 2012 draft.\n"
    yield "An item of [Q/GDW 130-2005](gdw130.md) has a row of its own where it differs.\n"
    for prefix, chapter in groupby(entries, lambda entry: entry.id[:2]):
        yield "### Events\n" if prefix == "ER" else f"### AFN {prefix}: {AFNS[int(prefix, 16)].en}\n"
        yield _items(chapter)


def _dlt645(entries: list[Listed]) -> Iterator[str]:
    yield "### Control codes\n"
    yield _items(entry for entry in entries if len(entry.id) == len("C1C"))
    yield "### Identifiers\n\nThey are defined as patterns; `meterwire describe 0201*` lists those that begin so.\n"
    rows = []
    for year, table, names, digits in ((2007, DLT645_2007, CLASSES_2007, 2), (1997, DLT645_1997, CLASSES_1997, 1)):
        found: dict[int, set[int]] = {}
        for family in Definitions().families(table):
            identifiers = [0]
            for ranges in reversed(family.ranges):
                identifiers = [high << 8 | low for high in identifiers for allowed in ranges for low in allowed]
            for identifier in identifiers:
                found.setdefault(identifier >> 4 * (table.digits - digits), set()).add(identifier)
        for name, classes in groupby(sorted(found), lambda number: names.get(number, "Events, field by field")):  # noqa: B023
            numbers = list(classes)
            span = "-".join(dict.fromkeys(f"{number:0{digits}X}" for number in (numbers[0], numbers[-1])))
            rows.append((year, span, name, f"{sum(len(found[number]) for number in numbers):,}"))
    yield _table(["Edition", "Class", "Subject", "Identifiers"], rows)


def _plain(entries: list[Listed]) -> Iterator[str]:
    yield _items(entries)


CHAPTERS = {"gdw3761": _gdw3761, "dlt645": _dlt645}
"""For the protocols whose items are too many for one table."""


def _profiles() -> Iterator[str]:
    yield "## Built-in profiles\n\n`meterwire describe --profile NAME` lists their items.\n"
    rows = []
    for name, words in built_in_profiles().items():
        profile = load_profile(name)
        points = len(profile.registers.makers) if profile.registers else 0
        rows.append((f"`{name}`", words.en, f"{points:,}", len(list(profile.families))))
    yield _table(["Name", "For", "Modbus addresses", "645 patterns"], rows)
