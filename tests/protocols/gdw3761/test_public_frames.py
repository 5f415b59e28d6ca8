"""The frames that public programs and logs hold, against what the reference list says of each."""

from decimal import Decimal

import meterwire
from support.reference import public_frames
from support.values import numbers


def decoded(*keys):
    """The rows that have these keys. One has `items` if its frame fits the standard exactly."""
    rows = [row for row in public_frames("gdw3761") if all(key in row for key in keys)]
    assert rows
    for row in rows:
        [frame] = meterwire.decode(bytes.fromhex(row["hex"]))
        yield row, frame


def test_each_is_found_with_its_direction_and_function_code():
    for row, frame in decoded():
        found = frame.protocol, frame.direction, frame.header["afn"]
        assert found == ("gdw3761", row["direction"], int(row["afn"], 16)), row["hex"]


def test_the_items_are_those_listed_with_no_bytes_over():
    for row, frame in decoded("items"):
        assert [[item.id, item.pn] for item in frame.items] == row["items"], row["hex"]
        # One terminal's ERC14 has times that are not BCD.
        allowed = {"bad_value"} if row["afn"] == "0E" else set()
        assert {problem.code for problem in frame.problems} <= allowed, row["hex"]


def test_the_values_come_in_the_order_listed():
    for row, frame in decoded("values"):
        found = numbers([item.fields for item in frame.items])
        expected = [None if value is None else Decimal(str(value)) for value in row["values"]]
        assert all(value in found for value in expected), row["hex"]  # `in` moves along the values found


def test_forwarded_frames_are_found():
    for row, frame in decoded("items", "carries"):
        carried = [inner["raw"] for item in frame.to_dict()["items"] for inner in item.get("frames", [])]
        assert carried == row["carries"], row["hex"]
