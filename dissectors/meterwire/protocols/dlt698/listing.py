"""The attributes and methods as `describe` lists them."""

from collections import Counter
from collections.abc import Iterator

from meterwire.layout import Table
from meterwire.protocols.catalog import Definitions
from meterwire.protocols.dlt698 import classes, objects
from meterwire.protocols.dlt698.kinds import Object
from meterwire.protocols.dlt698.tables import ATTRIBUTES, METHODS
from meterwire.protocols.interface import Listed

_MOST_ALIKE = 13
_CHAPTERS = {
    "0": "Energy",
    "1": "Maximum demand",
    "2": "Variables",
    "3": "Events",
    "4": "Parameters",
    "5": "Freezes",
    "6": "Collection",
    "7": "Files and scripts",
    "8": "Control",
    "E": "Monitoring units",
    "F": "File transfer, security, ports and display",
}


def chapter(id: str) -> str:
    return _CHAPTERS[id[0]]


def _listed(table: Table, key: int, owner: Object) -> Listed:
    return Listed("dlt698", table.id(key), (objects.item(table, key, owner),))


def listed(definitions: Definitions) -> Iterator[Listed]:
    """Less the attributes and methods that a whole class has alike, which are found by their id alone."""
    added = {oi: each for profile in reversed(definitions.profiles) for oi, each in profile.objects.items()}
    every = dict(sorted({**objects.all_built_in(), **added}.items()))
    owners = Counter(part for each in every.values() for part in _parts(each))
    for oi, owner in every.items():
        own = [(table, number) for table, number, en in _parts(owner) if owners[table, number, en] <= _MOST_ALIKE]
        for table, number in own if any(table is ATTRIBUTES for table, _ in own) else [(ATTRIBUTES, 2), *own]:
            yield _listed(table, oi << 16 | number << 8, owner)


def _parts(owner: Object) -> Iterator[tuple[Table, int, str]]:
    """With their names, less that of the object."""
    for number, member in sorted(owner.attributes.items()):
        is_main = member.name.en == owner.en or number in owner.records
        yield ATTRIBUTES, number, member.name.en if is_main else member.name.en.removeprefix(owner.en)
    yield from ((METHODS, number, method.en) for number, method in sorted(owner.methods.items()))


def with_key(definitions: Definitions, key: int) -> Iterator[Listed]:
    """The same digits may name an attribute and a method."""
    owner = objects.find(key >> 16, [profile.objects for profile in definitions.profiles])
    if owner is None:
        return
    number = key >> 8 & 0xFF
    is_method = number in owner.methods and not key & 0xFF
    if (number % 32 in owner.attributes or number == 2) and not (is_method and number >= 32):
        yield _listed(ATTRIBUTES, key, owner)
    if is_method and (
        number not in owner.attributes or owner.methods[number] is not classes.COMMON_METHODS.get(number)
    ):
        yield _listed(METHODS, key, owner)
