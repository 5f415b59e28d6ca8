"""Every layout against data that was written out from the standard's table."""

import pytest

import meterwire
from support.definitions import vectors
from support.frames import dlt645

VECTORS = vectors("dlt645")


@pytest.mark.parametrize(("control", "hex", "id", "fields"), VECTORS, ids=[vector[2] for vector in VECTORS])
def test_data_gives_the_values_of_its_table(control, hex, id, fields):
    [frame] = meterwire.decode(dlt645(control, hex))
    [item] = frame.items
    assert (item.id, list(item.fields.items())) == (id, list(fields.items()))
    assert {problem.code for problem in frame.problems} <= {"encrypted"}, id
