"""The data formats of the 2007 tables, named for what they mostly hold."""

from meterwire.layout import Address, Bcd, Time

T6 = Time("ss mm hh DD MM YY")
T5 = Time("mm hh DD MM YY")
T4 = Time("mm hh DD MM")

NN, NNNN, NNNNNN = Bcd(1), Bcd(2), Bcd(3)
AMOUNT = Bcd(4, 2)
"""XXXXXX.XX: energy, money or ampere-hours."""
SIGNED_AMOUNT = Bcd(4, 2, signed=True)
PRICE = Bcd(4, 4)
VOLTS = Bcd(2, 1)
AMPS = Bcd(3, 3, signed=True)
POWER = Bcd(3, 4, signed=True)
UNSIGNED_POWER = Bcd(3, 4)
FACTOR = Bcd(2, 3, signed=True)
HERTZ = Bcd(2, 2)
PERCENT, WIDE_PERCENT = Bcd(2, 2), Bcd(3, 2)

SERIAL = Address(6)
"""Twelve digits that name a meter or a customer."""
CODE = Address(4, fill=False)
"""An operator code or a data identifier, where FFFFFFFF has a meaning."""
