"""What the tables of AFN 0C and 0D both need to make an item."""

from meterwire.layout import Item
from meterwire.protocols.gdw3761.common import SINCE_2012

Point = tuple[str, str] | None
"""What the point number counts; None for the terminal itself, p0."""


def new(item: Item) -> Item:
    """The 2009 edition lacks it."""
    return item._replace(editions=SINCE_2012)
