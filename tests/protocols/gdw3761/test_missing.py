"""What a terminal lacks it fills with EE (4.3.4.5), and that must never come out as a number."""

import pytest

import meterwire
from meterwire.layers import GDW3761
from support.frames import gdw3761, gdw3761_around, unit
from support.values import numbers


@pytest.mark.parametrize(
    ("id", "head", "size", "known"),
    [
        ("0A.F10", "0100 0700", 25, [1, 7]),  # table 31: one meter, number 7
        ("0A.F14", "01 02 01", 1, [1, 2, 1]),  # table 35: one group, number 2, with one term
        ("0A.F2", "81", 2, [1]),  # table 23
        ("0A.F34", "01 02", 5, [1, 2]),  # table 53
        ("0A.F89", "", 4, []),  # table 82
        ("0C.F170", "02", 17, [2]),  # table 216: a meter on port 2 that was never read
        ("0A.F21", "", 49, []),  # table 42
        ("ERC20", "", 22, []),  # table 372
    ],
)
def test_filler_gives_no_number(id, head, size, known):
    [frame] = meterwire.decode(gdw3761_around(id, "up", head + "ee" * size))
    fields = frame.items[0].fields
    if id.startswith("ERC"):
        fields = {key: value for key, value in fields["events"][0].items() if key not in ("erc", "length")}
    assert [number for number in numbers(fields) if number is not None] == known
    assert not frame.problems


def test_a_master_has_no_missing_data():
    """Table 31: EE is 19200 bit/s on port 14, and user class 14 with subclass 14."""
    meter = "0100 0100 ee 1e 010000000000 000000000000 04 09 000000000000 ee"
    [frame] = meterwire.decode(gdw3761_around("04.F10", "down", "0100" + meter))
    [found] = frame.items[0].fields["meters"]
    assert [found[key] for key in ("baud_code", "port", "user_class", "user_subclass")] == [7, 14, 14, 14]


@pytest.mark.parametrize(
    ("id", "size"),
    [
        ("09.F4", 1),
        ("0A.F2", 1),
        ("0A.F7", 21),
        ("0A.F10", 2),
        ("0A.F11", 1),
        ("0A.F22", 1),
        ("0A.F33", 1),
        ("0A.F37", 7),
        ("0C.F11", 1),
        ("0C.F13", 4),
        ("0C.F57", 1),
        ("0C.F89", 2),
        ("0C.F129", 11),
        ("0C.F168", 12),
        ("0D.F161", 14),
        ("0D.F185", 16),
    ],
)
def test_nothing_is_read_behind_a_missing_count(id, size):
    """The next unit's identifier and time are sound BCD, and would pass for energies."""
    afn, fn = int(id[:2], 16), int(id[4:])
    following = unit(2, fn) + bytes.fromhex("170524 0000180524")
    sent = gdw3761(afn, unit(1, fn) + b"\xee" * size + following)
    [frame] = meterwire.decode(sent)
    [item] = frame.items
    assert set(numbers(item.fields)) == {None}
    assert item.fields["raw"].endswith(following.hex())
    assert [problem.code for problem in frame.problems] == ["bad_value"]
    layer = GDW3761(sent)
    assert ([problem.code for problem in layer.problems], bytes(layer)) == (["bad_value"], sent)


def test_238_is_a_count_where_the_table_allows_it():
    """Table 220: a curve has up to 255 points. Table 31: a list has up to 2040 meters."""
    [curve] = meterwire.decode(gdw3761_around("0D.F89", "up", "0000170524 ff ee" + "0022" * 238))
    assert len(curve.items[0].fields["voltage_a"]) == 238
    [meters] = meterwire.decode(gdw3761_around("0A.F10", "up", "ee00" + "00" * 27 * 238))
    assert len(meters.items[0].fields["meters"]) == 238
