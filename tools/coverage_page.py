"""Makes docs/reference/coverage.md from the definitions."""

import re
from collections.abc import Iterable, Iterator

from meterwire.protocols.catalog import Definitions
from meterwire.protocols.interface import knowledge_of
from meterwire.protocols.listing import Listed
from meterwire.protocols.profiles import built_in_profiles, load_profile
from meterwire.protocols.registry import PROTOCOLS, Protocol

INTRODUCTION = """\
# Coverage

The command line, the Scapy layers and the Wireshark plugin know the same items. `meterwire describe` lists them all by
name, and `meterwire describe ID` shows an item's fields, sizes, editions and clause. [departures.md](departures.md) has
the choices that we had to make. `tools/regenerate.py` makes this page from the definitions.

*Items* counts the lines of `describe`. There `xx` stands for a byte that counts tariffs, days or records, and what all
objects of a class have alike is not repeated. Where the ids are too many to list, `…` stands between the first and
the last.
"""

NOTES = {
    "gdw3761": "The editions of 2009, 2012 and 2013, and [Q/GDW 130-2005](gdw130.md). Not all have every item.",
    "dlt645": "A few identifiers are only named, since [no text gives their layout](departures.md#not-decoded).",
    "dlt698": "An object whose layout we lack is only named, and [read by its tags](dlt698.md#tags-and-tables).",
}

_MOST_RUNS = 30


def page() -> str:
    return "\n".join([INTRODUCTION, *(part for protocol in PROTOCOLS for part in _protocol(protocol)), *_profiles()])


def _table(heads: list[str], rows: Iterable[Iterable[object]]) -> str:
    lines = [heads, ["---"] * len(heads), *([str(cell) for cell in row] for row in rows)]
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def _protocol(protocol: Protocol) -> Iterator[str]:
    yield f"## {protocol.name.en}\n"
    knowledge = knowledge_of(protocol.id)
    chapters: dict[str, list[Listed]] = {}
    for entry in knowledge.listed(Definitions()):
        chapters.setdefault(knowledge.chapter(entry.id), []).append(entry)
    if not chapters:
        yield "Its frames are recognised, and only their header is read.\n"
        return
    if protocol.id in NOTES:
        yield f"{NOTES[protocol.id]}\n"
    rows = ((name, f"{len(entries):,}", _ids([entry.id for entry in entries])) for name, entries in chapters.items())
    yield _table(["Chapter", "Items", "Ids"], rows)


def _ids(ids: list[str]) -> str:
    """Those that are numbered in decimal, such as 0C.F1 or ERC1, are joined into runs."""
    runs: list[list[str]] = []
    for id in dict.fromkeys(ids):
        if runs and id == _next(runs[-1][-1]):
            runs[-1].append(id)
        else:
            runs.append([id])
    if len(runs) > _MOST_RUNS:
        return f"{min(ids)} … {max(ids)}"
    return ", ".join(run[0] if len(run) == 1 else f"{run[0]}-{run[-1].rpartition('.')[2]}" for run in runs)


def _next(id: str) -> str | None:
    numbered = re.fullmatch(r"(.*[^0-9A-F]\D*)(\d+)", id)
    return f"{numbered[1]}{int(numbered[2]) + 1}" if numbered else None


def _profiles() -> Iterator[str]:
    yield "## Built-in profiles\n\n`meterwire describe --profile NAME` lists their items.\n"
    rows = []
    for name, words in built_in_profiles().items():
        profile = load_profile(name)
        points = len(profile.registers.makers) if profile.registers else 0
        rows.append((f"`{name}`", words.en, f"{points:,}", len(list(profile.families))))
    yield _table(["Name", "For", "Modbus addresses", "645 patterns"], rows)
