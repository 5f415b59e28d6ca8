"""Items, and families of them, as the tables that runtime/decode/catalog.lua searches."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from string import Formatter

from meterwire.layout import Family, Item
from meterwire.lua.layouts import Layouts, Row, both
from meterwire.lua.literal import Data
from meterwire.protocols.expected import expects
from meterwire.protocols.interface import Purpose

Chapter = Mapping[int, Item | tuple[Item, ...]]
"""By key: an item, or one for each group of editions in which it differs."""


def variants(chapter: Chapter) -> dict[int, tuple[Item, ...]]:
    return {key: (entry,) if isinstance(entry, Item) else entry for key, entry in chapter.items()}


def purposes_row(purposes: Purpose) -> Row:
    return {str(purpose.name).lower(): True for purpose in purposes}


def purposes_by_key(purposes_of: Callable[[int], Purpose], keys: Iterable[int]) -> Data:
    """Those of key 0, and of the keys that have others."""
    usual = purposes_of(0)
    return {0: purposes_row(usual)} | {key: purposes_row(its) for key in keys if (its := purposes_of(key)) != usual}


def chapter_row(chapter: Chapter, convert: Layouts) -> Data:
    return {key: [_item(item, convert) for item in items] for key, items in variants(chapter).items()}


def _item(item: Item, convert: Layouts) -> Row:
    sides: Row = {"down": convert.body(item.down), "up": convert.body(item.up), "units_of": item.units_of}
    facts: Row = {"expects": expects(item) or None, "is_event": item.period.startswith("event") or None}
    facts["unconfirmed"] = item.unconfirmed or None
    return {**both(item.en, item.zh), **sides, **facts, "editions": dict.fromkeys(item.editions, True) or None}


def family_row(family: Family, convert: Layouts) -> Row:
    return {
        "ranges": [[end for span in allowed for end in (span[0], span[-1])] for allowed in family.ranges],
        "en": list(_template(family, family.en, 0)),
        "zh": list(_template(family, family.zh, 1)),
        "down": convert.body(family.down),
        "up": convert.body(family.up),
        "is_event": family.period.startswith("event") or None,
    }


def _template(family: Family, name: str, language: int) -> Iterator[Data]:
    """Text, and for each place the words of those values of its byte that do not read as plain decimals."""
    for text, place, spec, _ in Formatter().parse(name):
        if text:
            yield text
        if place is not None:
            byte = int(place)
            listed = (family.words or {}).get(byte, {})
            values = (value for span in family.ranges[byte] for value in span) if byte < len(family.ranges) else [0]
            said = {
                value: format(listed[value][language] if value in listed else value, spec or "") for value in values
            }
            unusual = {value: words for value, words in said.items() if words != str(value)}
            row: Row = {"byte": byte, "words": unusual}
            yield row
