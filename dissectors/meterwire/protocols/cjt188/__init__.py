"""CJ/T 188-2004: water, gas and heat meters. Clause and table numbers are those of its text."""

from collections.abc import Mapping
from functools import cache

from meterwire.layout import Item, Table

ITEMS = Table("cjt188")
"""Its key is the kind of frame (see `frame.kind_of`) times 65536, plus the data identifier."""


@cache
def items() -> Mapping[int, Item]:
    """By their keys."""
    from meterwire.protocols.cjt188.identifiers import all_kinds

    return {kind << 16 | identifier: item for kind, identifier, item in all_kinds()}


def item_id(key: int) -> str:
    return f"{key & 0xFFFF:04X}"
