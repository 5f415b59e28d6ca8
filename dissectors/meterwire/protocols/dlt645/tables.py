"""The tables of data identifiers."""

from meterwire.layout import Table

DLT645_2007 = Table("dlt645-2007", digits=8, whole=True, fill=0xFF)
DLT645_1997 = Table("dlt645-1997", digits=4, whole=True, fill=0xFF)
