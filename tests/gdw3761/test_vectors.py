"""Every layout against a data unit that was written out from the standard's table."""

import pytest

import meterwire
from support.definitions import vectors
from support.frames import gdw3761, unit

VECTORS = vectors("gdw3761")

PASSWORD_DOWN = {0x01, 0x04, 0x05, 0x06, 0x0F, 0x10}


def frame_of(id, side, data):
    afn, fn = int(id[:2], 16), int(id[4:])
    password = bytes(16) if afn in (PASSWORD_DOWN if side == "down" else {0x06}) else b""
    identifier = unit(0, fn) if fn else bytes(4)
    return gdw3761(afn, identifier + data + password, control=0x4B if side == "down" else 0x88)


@pytest.mark.parametrize(("id", "side", "hex", "fields", "edition"), VECTORS, ids=[vector[0] for vector in VECTORS])
def test_a_unit_gives_the_values_of_its_table(id, side, hex, fields, edition):
    data = bytes.fromhex(hex)
    if id.startswith("ERC"):
        event = bytes([0, 0, 0, 1, int(id[3:]), len(data)]) + data
        [frame] = meterwire.decode(frame_of("0E.F1", "up", event), edition=edition or ())
        [found] = frame.items[0].fields["events"]
        assert found.pop("id") == id
        found = {key: value for key, value in found.items() if key not in ("erc", "length", "name")}
    else:
        [frame] = meterwire.decode(frame_of(id, side, data), edition=edition or ())
        assert [item.id for item in frame.items] == [id]
        found = frame.items[0].fields
    assert list(found.items()) == list(fields.items()), id
    assert {problem.code for problem in frame.problems} <= {"encrypted"}, id
