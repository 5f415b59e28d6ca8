"""Q/GDW 130-2005, the forerunner of 376.1, as what it changes in the edition of 2009.

Its text was not to be had. These layouts rest on four implementations, and on two of them at least unless a comment
says otherwise. The items that it has in common with 2009 pass through `rules.py`.
"""

from collections.abc import Mapping
from functools import cache
from importlib import import_module

from meterwire.layout import Item
from meterwire.protocols import gdw3761
from meterwire.protocols.gdw3761.edition2005.rules import item_of_2005
from meterwire.protocols.gdw3761.frame import FORERUNNER


def _numbers(text: str) -> list[int]:
    bounds = [part.split("-") for part in text.split()]
    return [number for pair in bounds for number in range(int(pair[0]), int(pair[-1]) + 1)]


_PARAMETERS = "1-28 33 41-49 57-62 65-68 73-76 81-83"
_ITEMS: Mapping[int | None, tuple[str, str | None]] = {
    0x00: ("1-3", None),
    0x01: ("1-3", None),
    0x02: ("1-3", None),
    0x03: ("1-4", None),
    0x04: (_PARAMETERS, "parameters"),
    0x05: ("1 2 9-12 15-20 23-29 31-38 41 42", "commands"),
    0x06: ("1 2", None),
    0x0A: (_PARAMETERS, "parameters"),
    0x0C: ("1-9 17-27 33-49 57 58 65-67 73 81-84 89-103 105-116 121", "present"),
    0x0D: ("1-12 17-31 33-38 41-44 49-52 57-62 65 66 73-76 81-95 97-108 113-118 121-123 129 130 138", "past"),
    0x0E: ("1 2", None),
    0x0F: ("1", None),
    0x10: ("1", "commands"),
    None: ("1-22 24-30", "events"),
}
"""By AFN, and under None for the events: all that it has, and the module whose CHANGES go beyond the rules."""

_QUERY = 0x0A


@cache
def chapter(afn: int | None) -> Mapping[int, Item]:
    """The functions of one AFN or, with None, the events."""
    numbers, module = _ITEMS.get(afn, ("", None))
    changes: Mapping[int, Item] = import_module(f"{__name__}.{module}").CHANGES[afn] if module else {}
    later = gdw3761.events() if afn is None else gdw3761.functions(afn)
    items = {number: changes.get(number) or item_of_2005(later[number]) for number in _numbers(numbers)}
    if afn == _QUERY:  # it names no entries of a list; one source
        items = {number: item._replace(down=()) for number, item in items.items()}
    return {number: item._replace(editions=(FORERUNNER,)) for number, item in items.items()}
