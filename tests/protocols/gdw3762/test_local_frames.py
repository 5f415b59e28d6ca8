import io
import json
from decimal import Decimal

import pytest

import meterwire
from meterwire.protocols.gdw3762 import function_id, functions
from support.frames import di, dlt645
from support.local_frames import NODE, address, counted, gdw3762, leaves
from support.reference import public_frames
from support.scenes import log
from support.vectors.local_module import DOWN, UP

VECTORS = [(False, *row) for row in DOWN] + [(True, *row) for row in UP]
OTHER = "000012345602"


def record(data):
    (frame,) = meterwire.decode(data)
    return json.loads(frame.to_json(), parse_float=Decimal)


def requests_of(*frames):
    return [frame.request for frame in meterwire.read(io.BytesIO(log(*enumerate(frames))))]


@pytest.mark.parametrize(("up", "id", "data", "values"), VECTORS)
def test_a_unit_from_the_standard(up, id, data, values):
    found = record(gdw3762(id, up, data))
    (item,) = found["items"]
    assert (item["id"], repr(leaves(item["fields"])), found["problems"]) == (id, repr(values), [])


def test_every_layout_has_a_unit():
    defined = {
        (up, function_id(key))
        for key, item in functions().items()
        for up, body in enumerate((item.down, item.up))
        if body is not None
    }
    assert defined == {(up, id) for up, id, _, _ in VECTORS}


def framed(body):
    body = bytes.fromhex(body)
    return b"\x68" + (len(body) + 5).to_bytes(2, "little") + body + bytes([sum(body) % 256, 0x16])


def test_the_information_field_going_down():
    found = record(framed(f"41 1d 12 28 6480 07 {'11' * 6} {'22' * 6} {'33' * 6} 04 0200"))
    wanted = {
        "relay_count": 1, "bypass": True, "collision_check": True, "has_attached_nodes": False, "channel": 2,
        "coding": 1, "reply_length": 40, "rate": 100, "rate_unit": 1, "seq": 7, "information": "1228648007",
        "source": "11" * 6, "relays": ["22" * 6], "destination": "33" * 6,
    }  # fmt: skip
    assert ({key: found["header"][key] for key in wanted}, found["device"]) == (wanted, "33" * 6)


def test_the_information_field_going_up_where_relays_have_no_address():
    found = record(framed(f"81 24 03 42 9a 01 07 {'11' * 6} {'33' * 6} 03 0200 05"))
    wanted = {
        "relay_count": 2, "channel": 3, "node_phase": 2, "meter_channels": 4, "command_quality": 10, "reply_quality": 9,
        "events_waiting": True, "seq": 7, "data": "05",
    }  # fmt: skip
    assert ({key: found["header"][key] for key in wanted}, found["device"]) == (wanted, "11" * 6)


def test_a_vendors_size_or_function_stays_raw():
    odd, unknown = record(gdw3762("05.F6", False, "433110141113")), record(gdw3762("F0.F1", False, "1122"))
    assert (odd["items"][0]["fields"], odd["problems"][0]["code"]) == ({"raw": "433110141113"}, "extra_data")
    assert (unknown["items"][0]["fields"], unknown["problems"][0]["code"]) == ({"raw": "1122"}, "unknown_item")


def test_public_frames():
    rows = [row for row in public_frames("siblings") if row["protocol"] == "gdw3762"]
    assert len(rows) > 70
    for row in rows:
        found = record(bytes.fromhex(row["hex"]))
        (item,) = found["items"]
        assert (item["id"], found["direction"]) == (row["id"], row["direction"])
        assert [inner["raw"] for inner in item.get("frames", [])] == row["carries"]
        assert bool(found["problems"]) == ("tables" in row.get("note", "")), row
        values = iter(leaves(item["fields"]))
        assert all(value in values for value in row.get("values", [])), row


def ask(seq, node=NODE, id="13.F1"):
    frame = counted(dlt645(0x11, di("00010000"), device=node), 2 if id == "F1.F1" else 1)
    return gdw3762(id, False, (b"\2\0" if id == "F1.F1" else b"\2\0\0") + frame, seq=seq, node=node)


def nothing(seq, node=NODE, id="13.F1"):
    return gdw3762(id, True, "020000" if id == "F1.F1" else "00000200", seq=seq, node=node)


def test_concurrent_readings_are_paired_by_number_or_by_node():
    for first, second in ((1, 2), (0, 0)):
        frames = [ask(first, NODE, "F1.F1"), ask(second, OTHER, "F1.F1")]
        assert requests_of(*frames, nothing(first, NODE, "F1.F1"), nothing(second, OTHER, "F1.F1"))[2:] == [1, 2]


def test_a_denial_without_addresses_is_paired_by_number():
    frames = [ask(1, NODE, "F1.F1"), ask(2, OTHER, "F1.F1"), gdw3762("00.F2", True, "0b", seq=1)]
    assert requests_of(*frames, gdw3762("00.F2", True, "0b", seq=9))[2:] == [1, None]


def test_a_module_of_2009_answers_the_newest_request():
    assert requests_of(gdw3762("12.F2", False, seq=14), gdw3762("00.F1", True, "ffff0000")) == [None, 1]


def test_a_reply_from_another_node_or_of_another_function_is_not_paired():
    assert requests_of(ask(0), nothing(0, OTHER), gdw3762("03.F4", True, address(NODE))) == [None] * 3


def test_a_confirmation_leaves_a_reading_open():
    assert requests_of(ask(5), gdw3762("00.F1", True, "ffffffff0000", seq=5), nothing(5), nothing(5))[1:] == [
        1,
        1,
        None,
    ]


def test_the_module_begins_reports_and_routed_readings():
    frames = [
        gdw3762("14.F1", True, b"\1" + address(NODE) + b"\1\0", seq=3),
        gdw3762("14.F1", False, "01000000", seq=3, node=NODE),
        gdw3762("06.F3", True, "01", seq=4),
        gdw3762("00.F1", False, "ffffffff0000", seq=4),
    ]
    assert requests_of(*frames) == [None, 1, None, 3]
