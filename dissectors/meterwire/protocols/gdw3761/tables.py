"""The tables of items."""

from meterwire.layout import Table

FUNCTIONS = Table("functions")
"""A key is the AFN times 65536, plus Fn."""
EVENTS = Table("events", prefix="ERC")
