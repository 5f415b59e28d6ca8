"""Checks the FUNCTIONS and EVENTS of a profile in Python."""

from collections.abc import Iterator, Mapping

from meterwire._words import MeterwireError
from meterwire.layout import Item
from meterwire.protocols.catalog import Definitions
from meterwire.protocols.gdw3761 import function_id
from meterwire.protocols.gdw3761.frame import APPLICATION_HEADER, EDITIONS, HEADERS
from meterwire.protocols.gdw3761.tables import EVENTS
from meterwire.protocols.profiles.faults import checking
from meterwire.protocols.profiles.keys import Keys, bodies_of

_AFNS, _FNS, _ERCS = range(256), range(1, 2049), range(1, 256)


def check_chapters(functions: object, events: object) -> None:
    keys = _built_in_keys()
    for label, entry in _entries(functions, events):
        with checking(label):
            _check_items(entry, keys)


def _built_in_keys() -> Keys:
    definitions = Definitions()
    functions = [item for _, _, items in definitions.all_functions() for item in items]
    events = [item for _, items in definitions.all_events() for item in items]
    return Keys([*HEADERS.values(), APPLICATION_HEADER, *bodies_of([*functions, *events])])


def _entries(functions: object, events: object) -> Iterator[tuple[str, object]]:
    for afn, chapter in _numbered("FUNCTIONS", functions, _AFNS):
        for fn, entry in _numbered(f"FUNCTIONS[0x{afn:02X}]", chapter, _FNS):
            yield function_id(afn, fn), entry
    for code, entry in _numbered("EVENTS", events, _ERCS):
        yield EVENTS.id(code), entry


def _numbered(label: str, table: object, numbers: range) -> list[tuple[int, object]]:
    if not isinstance(table, Mapping) or not all(isinstance(key, int) and key in numbers for key in table):
        raise MeterwireError(
            f"{label} must be a dict whose keys are numbers from {numbers[0]} to {numbers[-1]}",
            f"{label} 应为字典，其键为 {numbers[0]} 至 {numbers[-1]} 的整数",
        )
    return list(table.items())


def _check_items(entry: object, keys: Keys) -> None:
    items = entry if type(entry) is tuple and entry else (entry,)
    for item in items:
        if not isinstance(item, Item):
            raise MeterwireError("it must be an Item, or a tuple of them", "应为 Item，或由 Item 组成的元组")
        if not set(item.editions) <= set(EDITIONS):
            raise MeterwireError(f"its editions must be among {EDITIONS}", f"editions 只能取自 {EDITIONS}")
        keys.admit_item(item)
