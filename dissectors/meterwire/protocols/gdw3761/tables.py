"""The tables of items."""

from meterwire.layout import Table

FUNCTIONS = Table("functions")
"""A key is the AFN times 65536, plus Fn."""
EVENTS = Table("events", prefix="ERC")

FUNCTIONS_2005 = Table("functions-2005")
EVENTS_2005 = Table("events-2005", prefix="ERC")
