"""Building frames of Q/GDW 376.2 and CJ/T 188 and the edition of 2005."""

from decimal import Decimal

import pytest

from meterwire.layers import CJT188, DLT645, GDW3761, GDW3762
from support import frames
from support.local_frames import NODE, WATER_METER, cjt188, counted, gdw3762


def test_building_a_reading_of_a_node():
    read = frames.dlt645(0x11, frames.di("00010000"), device=NODE)
    item = GDW3762.layer("13.F1", "down")(content_type=2, content=[DLT645(read)])
    built = GDW3762(medium=3, seq=7, source="9999", destination=NODE) / item
    assert bytes(built) == gdw3762("13.F1", False, b"\2\0\0" + counted(read), seq=7, node=NODE)
    assert GDW3762(gdw3762("00.F2", True, "0b", seq=7)).answers(built)
    assert not GDW3762(gdw3762("00.F2", True, "0b", seq=8)).answers(built)


def test_building_frames_of_a_water_meter():
    meter = CJT188(address=WATER_METER, seq=1)
    assert bytes(meter) == cjt188(0x01, "901F")
    assert bytes(meter / CJT188.layer("A017", "down")(valve_order=0x99)) == cjt188(0x04, "A017", "99")
    assert bytes(meter / CJT188.layer("C04")(valve_state=1)) == cjt188(0xC4, None, "0100")


@pytest.mark.parametrize(("unit", "data"), [({}, "50010000 2c"), ({"total_sent_in": 0x29}, "00001500 29")])
def test_a_value_is_built_in_the_unit_that_it_is_sent_in(unit, data):
    built = CJT188(address=WATER_METER, seq=1) / CJT188.layer("D120")(volume=Decimal("1.5"), **unit)
    assert bytes(built) == cjt188(0x81, "D120", data)


def test_an_edit_keeps_the_byte_order_and_mends_the_checksum():
    frame = CJT188(cjt188(0x04, "A017", "55", high_first=True))
    frame.items[0].valve_order = 0x99
    assert bytes(frame) == cjt188(0x04, "A017", "99", high_first=True)


def test_an_item_of_2005_sets_the_protocol_id_and_numbers_its_point():
    built = GDW3761(region="4401", terminal=12345) / GDW3761.layer("0C.F25", "down", 2005)(pn=17)
    assert bytes(built) == frames.gdw3761(0x0C, "01040103", control=0x4B, protocol=1)
