"""The tables of items. A key is an OAD or an OMD: the object in two bytes, the attribute or method, and an index."""

from meterwire.layout import Table

ATTRIBUTES = Table("dlt698-attributes", digits=8)
SETTINGS = Table("dlt698-settings", digits=8)
"""The same attributes, where they are written: that is a command."""
METHODS = Table("dlt698-methods", digits=8)
