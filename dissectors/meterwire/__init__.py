"""A protocol analyser for Q/GDW 376.1, DL/T 645, DL/T 698.45 and Modbus.

What this package and `meterwire.layers` export is public, with the vocabulary of `meterwire.layout` that profiles are
written in. Each name is loaded when it is first used.
"""

from importlib import import_module

TYPE_CHECKING = False  # typing takes long to import, and a Ctrl-C here would end in a traceback

if TYPE_CHECKING:
    from meterwire._api import InputWarning, Scanner, decode, read, readings
    from meterwire._checking import Breach, Breaches, check
    from meterwire._native.output.frames import Frame, Record
    from meterwire._records import Item, Problem
    from meterwire._surveys import Cause, Collection, Device, Finding, MeterDay, Stats, collection, events, stats
    from meterwire._tools import build, convert, diff, fix
    from meterwire._words import MeterwireError
    from meterwire.analysis.events import Event

__version__ = "0.2.0"

__all__ = [
    "Breach",
    "Breaches",
    "Cause",
    "Collection",
    "Device",
    "Event",
    "Finding",
    "Frame",
    "InputWarning",
    "Item",
    "MeterDay",
    "MeterwireError",
    "Problem",
    "Record",
    "Scanner",
    "Stats",
    "build",
    "check",
    "collection",
    "convert",
    "decode",
    "diff",
    "events",
    "fix",
    "read",
    "readings",
    "stats",
]

_HOMES = {
    **dict.fromkeys(("Cause", "Collection", "Device", "Finding", "MeterDay", "Stats"), "_surveys"),
    **dict.fromkeys(("collection", "events", "stats"), "_surveys"),
    "Event": "analysis.events",
    "Frame": "_native.output.frames",
    "Record": "_native.output.frames",
    "Item": "_records",
    "Problem": "_records",
    "MeterwireError": "_words",
    **dict.fromkeys(("Breach", "Breaches", "check"), "_checking"),
    **dict.fromkeys(("build", "convert", "diff", "fix"), "_tools"),
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        value = globals()[name] = getattr(import_module(f"{__name__}.{_HOMES.get(name, '_api')}"), name)
        return value


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
