"""Class 1, 2 and 3 data in whole frames: those of real terminals, and those whose length must tell the edition."""

from decimal import Decimal

import pytest

import meterwire
from support.frames import gdw3761, unit
from support.reference import public_frames
from support.values import numbers
from support.vectors import gdw3761_afn0c, gdw3761_afn0d, gdw3761_events


def test_public_frames_give_their_items_and_values():
    rows = [row for row in public_frames("gdw3761") if row.get("afn") in ("0C", "0D", "0E") and "items" in row]
    assert any("values" in row for row in rows)
    for row in rows:
        [frame] = meterwire.decode(bytes.fromhex(row["hex"]))
        assert [[item.id, item.pn] for item in frame.items] == row["items"], row["hex"]
        # One terminal's ERC14 has times that are not BCD.
        allowed = {"bad_value"} if row["afn"] == "0E" else set()
        assert {problem.code for problem in frame.problems} <= allowed, row["hex"]
        found = numbers([item.fields for item in frame.items])
        expected = [None if value is None else Decimal(str(value)) for value in row.get("values", [])]
        assert all(value in found for value in expected), row["hex"]  # `in` moves along the values found


OF_AN_EDITION = [
    vector for vector in (*gdw3761_afn0c.VECTORS, *gdw3761_afn0d.VECTORS, *gdw3761_events.VECTORS) if vector[-1]
]


@pytest.mark.parametrize(("id", "side", "hex", "fields", "edition"), OF_AN_EDITION, ids=[v[0] for v in OF_AN_EDITION])
def test_the_length_tells_the_edition(id, side, hex, fields, edition):
    data = bytes.fromhex(hex)
    if id.startswith("ERC"):
        sent = gdw3761(0x0E, unit(0, 1) + bytes([0, 0, 0, 1, int(id[3:]), len(data)]) + data)
    else:
        sent = gdw3761(int(id[:2], 16), unit(1, int(id[4:])) + data)
    [frame] = meterwire.decode(sent)
    found = frame.items[0].fields
    assert fields.items() <= found.get("events", [found])[0].items()
    assert (str(frame.edition), list(frame.problems)) == (str(edition), [])
