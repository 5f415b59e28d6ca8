"""Class 1, 2 and 3 data in whole frames whose length must tell the edition."""

import pytest

import meterwire
from support.frames import gdw3761, unit
from support.vectors import gdw3761_afn0c, gdw3761_afn0d, gdw3761_events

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
