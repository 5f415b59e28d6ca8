"""A protocol analyser for Q/GDW 376.1, DL/T 645 and Modbus.

What this package and `meterwire.layers` export is public, with the vocabulary of `meterwire.layout` that profiles are
written in. Each name is loaded when it is first used.
"""

from importlib import import_module

TYPE_CHECKING = False  # typing takes long to import, and a Ctrl-C here would end in a traceback

if TYPE_CHECKING:
    from meterwire._api import InputWarning, Scanner, decode, read, readings
    from meterwire._native.output.frames import Frame, Record
    from meterwire._records import Item, Problem
    from meterwire._tools import build, convert, diff, fix
    from meterwire._words import MeterwireError

__version__ = "0.1.0"

__all__ = [
    "Frame",
    "InputWarning",
    "Item",
    "MeterwireError",
    "Problem",
    "Record",
    "Scanner",
    "build",
    "convert",
    "decode",
    "diff",
    "fix",
    "read",
    "readings",
]

_HOMES = {
    "Frame": "_native.output.frames",
    "Record": "_native.output.frames",
    "Item": "_records",
    "Problem": "_records",
    "MeterwireError": "_words",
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
