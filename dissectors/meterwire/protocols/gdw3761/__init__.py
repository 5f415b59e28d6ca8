"""Q/GDW 376.1. Clause numbers are those of the 2012 draft.

Each function code has a module `afnXX` whose FUNCTIONS maps Fn to an item, or to several of different editions.
"""

from collections.abc import Mapping
from importlib import import_module

from meterwire.layout import Item
from meterwire.protocols.gdw3761.frame import AFNS

Chapter = Mapping[int, Item | tuple[Item, ...]]


def functions(afn: int) -> Chapter:
    if afn not in AFNS:
        return {}
    chapter: Chapter = import_module(f"{__name__}.afn{afn:02x}").FUNCTIONS
    return chapter


def events() -> Chapter:
    chapter: Chapter = import_module(f"{__name__}.erc").EVENTS
    return chapter


def function_id(afn: int, fn: int) -> str:
    return f"{afn:02X}.F{fn}"
