"""Data units that hold other data: a meter's frame, a meter's item, a task's units."""

from decimal import Decimal

import pytest

import meterwire
from support.frames import di, dlt645, gdw3761, unit

METER = bytes.fromhex("015634120000")
PASSWORD = bytes(16)


def read_request(standard, identifier):
    data = b"\x02\x00" + METER + bytes([standard]) + di(identifier).ljust(4, b"\0")
    return gdw3761(0x10, unit(0, 9) + data + PASSWORD, control=0x4B)


def read_reply(content):
    data = bytes.fromhex(content)
    return gdw3761(0x10, unit(0, 9) + b"\x02" + METER + bytes([5, len(data)]) + data)


@pytest.mark.parametrize(
    ("standard", "identifier", "content", "edition", "voltage"),
    [
        (1, "02010100", "00010102 0522", 2013, Decimal("220.5")),
        (0, "B611", "11b60000 2102", 2013, 221),
        (0, "B611", "11b6 2102", 2009, 221),
    ],
)
def test_the_request_settles_how_a_meters_data_is_read(standard, identifier, content, edition, voltage):
    _, reply = meterwire.decode(read_request(standard, identifier) + read_reply(content))
    item = reply.items[0].fields["meter_item"]
    assert (item["id"], item["voltage_a"], reply.edition) == (identifier, voltage, edition)
    assert not reply.problems


def test_a_meters_data_with_no_request_is_ambiguous():
    [reply] = meterwire.decode(read_reply("00010102 0522"))
    assert [problem.code for problem in reply.problems] == ["ambiguous"]


def test_a_meters_data_of_the_wrong_size_gives_no_number():
    _, reply = meterwire.decode(read_request(1, "02010100") + read_reply("00010102 052200"))
    item = reply.items[0].fields["meter_item"]
    assert (item["id"], item["raw"], "voltage_a" in item) == ("02010100", "052200", False)


def test_a_forwarded_frame_is_decoded_inside_its_item():
    inner = b"\xfe\xfe" + dlt645(0x91, di("02010100") + b"\x05\x22")
    [frame] = meterwire.decode(gdw3761(0x10, unit(0, 1) + bytes([2, len(inner), 0]) + inner))
    [carried] = frame.items[0].frames
    assert (carried.device, carried.items[0].fields) == ("000012345601", {"voltage_a": Decimal("220.5")})


@pytest.mark.parametrize(
    ("task", "fn", "data", "id"), [(1, 2, "30450817a524", "0C.F2"), (2, 49, "170524 0a00 0100", "0D.F49")]
)
def test_a_tasks_reply_holds_units_of_its_class(task, fn, data, id):
    [frame] = meterwire.decode(gdw3761(0x0B, unit(3, task) + unit(0, fn) + bytes.fromhex(data)))
    assert [(item.id, item.pn) for item in frame.items] == [(f"0B.F{task}", 3), (id, 0)]
    assert not frame.problems
