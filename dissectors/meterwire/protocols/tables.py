"""The tables of items of all protocols."""

from meterwire.layout import Table
from meterwire.protocols.interface import all_knowledge, knowledge_of
from meterwire.protocols.registry import PROTOCOLS, Protocol

OWNERS = {table: knowledge for knowledge in all_knowledge() for table in knowledge.tables}
BY_NAME = {table.name: table for table in OWNERS}

TABLES = tuple(table for table in OWNERS if table.prefix or table.digits)
"""Those that a Delegate may name: their keys spell ids."""


def owner_of(table: Table) -> Protocol:
    return next(protocol for protocol in PROTOCOLS if table in knowledge_of(protocol.id).tables)


def __getattr__(name: str) -> Table:
    """A profile in Python imports a table by its name, in upper case and with `_`."""
    if name.isupper() and (table := BY_NAME.get(name.lower().replace("_", "-"))):
        return table
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
