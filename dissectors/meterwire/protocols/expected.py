"""Which values a sound meter gives, so that their absence is a finding."""

import re

from meterwire.layout import Field, Item, Name
from meterwire.layout.walk import nodes

# What a sound single-phase or simple meter leaves empty.
_OPTIONAL = re.compile(
    r"reactive|apparent|zero_sequence|unbalance|harmonic|thd|angle|demand|loss|season|temperature"
    r"|flicker|fluctuation|deviation"
)


def is_expected(name: Name) -> bool:
    """Whether an item that lacks this value, and has no other, is missing data."""
    return name.phase in ("", "A") and not name.tariff and not _OPTIONAL.search(name.quantity)


def expects(item: Item) -> bool:
    """Whether a reply that leaves this item out is missing data."""
    names = (node.name for _, node in nodes(item.up or ()) if isinstance(node, Field))
    return any(name.quantity and is_expected(name) for name in names)
