"""The data formats of appendix A."""

from meterwire.layout import Address, Bcd, Bit, Bits, Choices, Group, Int, Name, Time, between, bit, field, one_of

A1 = Time("ss mm hh DD WM YY")
A2 = Bcd(2, top="exponent")
A3 = Bcd(4, top="thousands")
A4 = Bcd(1, signed=True)
A5 = Bcd(2, 1, signed=True)
A6 = Bcd(2, 2, signed=True)
A7 = Bcd(2, 1)
A8 = Bcd(2)
A9 = Bcd(3, 4, signed=True)
A10 = Bcd(3)
A11 = Bcd(4, 2)
A12 = Address(6)
A13 = Bcd(4, 4)
A14 = Bcd(5, 4)
A15 = Time("mm hh DD MM YY")
A16 = Time("ss mm hh DD")
A17 = Time("mm hh DD MM")
A18 = Time("mm hh DD")
A19 = Time("mm hh")
A20 = Time("DD MM YY")
A21 = Time("MM YY")
A22 = Bcd(1, 1)
A23 = Bcd(3, 4)
A24 = Time("hh DD")
A25 = Bcd(3, 3, signed=True)
A26 = Bcd(2, 3)
A27 = Bcd(4)

A5_RATIO = Bcd(2, 3, signed=True)
"""A.5 for a power factor, which travels as a percentage and is shown as a ratio."""
A3_YUAN = Bcd(4, 3, top="thousands")
"""A.3 for a sum that is always money. Its two units are the li and the yuan of 1000 li."""

U8, U16, U32 = Int(1), Int(2), Int(4)
COUNT8, COUNT16 = Int(1, fill=False), Int(2, fill=False)
"""For counts, lengths, pointers and counters that may be 238, so that EE is not the filler."""


def ranged(low: int, high: int, format: Int = U8) -> Int:
    """An integer that the text allows from `low` to `high`."""
    return format._replace(valid=between(low, high))


def listed(choices: Choices, format: Int = U8) -> Int:
    """An integer that the text allows only with these meanings."""
    return format._replace(choices=choices, valid=one_of(*choices))


def a28(name: Name) -> Group:
    """A longitude or a latitude."""
    hemisphere = {0: ("east or north", "东经或北纬"), 1: ("west or south", "西经或南纬")}
    degrees = Bit(Name("degrees", "Degrees", "度", "°"), 0, 12, bcd=True)
    return Group(
        name,
        [
            field("seconds", "Seconds", "秒", Bcd(2, 2), "″"),
            field("minutes", "Minutes", "分", Bcd(1), "′"),
            Bits(2, [degrees, bit("hemisphere", "Hemisphere", "方位", 15, 1, hemisphere)]),
        ],
    )
