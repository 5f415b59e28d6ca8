"""Every layout against a data unit that was written out from the standard's table."""

import pytest

import meterwire
from support.definitions import vectors
from support.frames import gdw3761_around

VECTORS = vectors("gdw3761")


@pytest.mark.parametrize(("id", "side", "hex", "fields", "edition"), VECTORS, ids=[vector[0] for vector in VECTORS])
def test_a_unit_gives_the_values_of_its_table(id, side, hex, fields, edition):
    [frame] = meterwire.decode(gdw3761_around(id, side, hex), edition=edition or ())
    if id.startswith("ERC"):
        [found] = frame.items[0].fields["events"]
        assert found.pop("id") == id
        found = {key: value for key, value in found.items() if key not in ("erc", "length", "name")}
    else:
        assert [item.id for item in frame.items] == [id]
        found = frame.items[0].fields
    assert list(found.items()) == list(fields.items()), id
    assert {problem.code for problem in frame.problems} <= {"encrypted"}, id
