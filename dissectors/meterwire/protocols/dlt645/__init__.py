"""DL/T 645, of 1997 and of 2007 with its supplements.

`commands` has COMMANDS, by function code, and HEADER. Identifiers come in families, one module a class.
"""

from collections.abc import Sequence
from importlib import import_module

from meterwire.layout import Family, Table
from meterwire.protocols.dlt645.tables import DLT645_1997

_MODULES = {
    0x00: "energy",
    0x01: "demand",
    0x02: "variables",
    0x03: "events",
    0x04: "parameters",
    0x05: "freezes",
    0x06: "load",
    0x07: "security",
    **dict.fromkeys(range(0x10, 0x22), "event_fields"),
}
"""The module whose FAMILIES has the 2007 identifiers of each class (DI3)."""
_MODULES_1997 = ["registers_1997", "variables_1997"]


def families(table: Table, identifier: int | None = None) -> Sequence[Family]:
    """Those that may have this identifier, or all. The first that matches it counts."""
    if table is DLT645_1997:
        modules = _MODULES_1997
    elif identifier is None:
        modules = list(dict.fromkeys(_MODULES.values()))
    else:
        modules = [_MODULES[identifier >> 24]] if identifier >> 24 in _MODULES else []
    return [family for module in modules for family in import_module(f"{__name__}.{module}").FAMILIES]
