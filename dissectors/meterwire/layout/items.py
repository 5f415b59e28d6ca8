"""Items, the units of data that a protocol names, and families of them."""

from collections.abc import Mapping
from functools import cache
from typing import NamedTuple

from meterwire.layout.formats import Choices
from meterwire.layout.nodes import Body


class Item(NamedTuple):
    """A body of None means that the item never travels that way; an empty one, that it has no data."""

    en: str
    zh: str
    down: Body | None = None
    up: Body | None = None
    clause: str = ""
    period: str = ""
    """What span of time its measured values stand for: the column `period` of the readings."""
    point: tuple[str, str] | None = None
    """What its point number counts, in both languages."""
    editions: tuple[int, ...] = ()
    """The editions that have it; empty for all."""
    units_of: int | None = None
    """In a frame that travels up, the units behind it are those of this function code."""
    detail: str = ""
    """As that of a Name, for all its values."""
    record: str = ""
    """Items that have the same are parts of one record, so the time in one dates the values in the others."""
    columns: Mapping[int, "Item"] | None = None
    """Unless None, it is a table of rows. These columns, by key, have a meaning of their own in them."""
    unconfirmed: bool = False
    """Its layout has one source, and that is not the standard. Its values get the caveat `unconfirmed_layout`."""


class Family(NamedTuple):
    """The items whose identifiers match a pattern, such as "00 01 01-3F 00,FF": highest byte first, in hex.

    In `en`, `zh`, `period` and `record`, {0} to {3} stand for the identifier's bytes, lowest first, in decimal. In the
    names, a byte that `words` lists is given in those words instead.
    """

    pattern: str
    en: str
    zh: str
    up: Body | None
    down: Body | None = ()
    clause: str = ""
    period: str = ""
    words: Mapping[int, Choices] | None = None
    detail: str = ""
    record: str = ""

    @property
    def ranges(self) -> tuple[tuple[range, ...], ...]:
        """The values that each byte may have, lowest byte first."""
        return _ranges(self.pattern)

    def matches(self, identifier: int, size: int) -> bool:
        places = _byte_sets(self.pattern)
        for allowed in places:
            if identifier & 0xFF not in allowed:
                return False
            identifier >>= 8
        return len(places) == size

    def item(self, identifier: int) -> Item:
        values = identifier.to_bytes(4, "little")
        words = self.words or {}
        said = [words.get(at, {}).get(value, (value, value)) for at, value in enumerate(values)]
        en = self.en.format(*(pair[0] for pair in said))
        zh = self.zh.format(*(pair[1] for pair in said))
        period, record = self.period.format(*values), self.record.format(*values)
        return Item(en, zh, self.down, self.up, self.clause, period, detail=self.detail, record=record)


@cache
def _ranges(pattern: str) -> tuple[tuple[range, ...], ...]:
    return tuple(map(_byte_ranges, reversed(pattern.split())))


@cache
def _byte_sets(pattern: str) -> tuple[frozenset[int], ...]:
    """Lowest byte first."""
    return tuple(map(_byte_set, reversed(pattern.split())))


@cache
def _byte_set(text: str) -> frozenset[int]:
    return frozenset().union(*_byte_ranges(text))


@cache
def _byte_ranges(text: str) -> tuple[range, ...]:
    bounds = (part.split("-") for part in text.split(","))
    return tuple(range(int(pair[0], 16), int(pair[-1], 16) + 1) for pair in bounds)
