"""Public frames, held to their labels and to an independent decoder."""

from decimal import Decimal
from functools import cache

import meterwire
from support import dlt698 as d
from support.reference import public_frames

_IN_WATTS = ("active_power", "reactive_power", "apparent_power")


@cache
def decoded():
    return [(row, d.record(bytes.fromhex(row["hex"]))) for row in public_frames("dlt698")]


def test_the_service_the_direction_and_the_items():
    for row, record in decoded():
        header, own = record["header"], [item for item in record["items"] if "follow_report" not in item["fields"]]
        assert (header.get("service"), header.get("inner")) == (row.get("service"), row.get("inner"))
        assert (record["direction"], [item["id"] for item in own]) == (row["direction"], row.get("oads", []))


def test_the_measured_values():
    labelled = [(row, record) for row, record in decoded() if "values" in row]
    for row, record in labelled:
        numbers = ((key, value) for key, value in d.leaves(record["items"]) if type(value) in (int, Decimal))
        shown = iter(value * 1000 if key.startswith(_IN_WATTS) else value for key, value in numbers)
        assert all(Decimal(str(value)) in shown for value in row["values"]), row["hex"]
    assert len(labelled) > 30


def test_only_cipher_text_lone_fragments_and_one_time_in_bcd_have_problems():
    troubled = [
        (row.get("note", row.get("oads")), problem["code"])
        for row, record in decoded()
        for problem in record["problems"]
    ]
    assert sorted(troubled, key=str) == [
        *[("ciphertext", "encrypted")] * 3,
        ("link fragment 262, middle", "short_data"),
        ("link fragment 263, last", "short_data"),
        *[(["42040200"], "bad_value")] * 2,
    ]


def test_what_a_proxy_forwards_is_a_carried_frame():
    forwarded = [record for row, record in decoded() if row.get("service", "").startswith("ProxyTrans")]
    carried = [frame for record in forwarded for frame in record["items"][0].get("frames", ())]
    assert {frame["protocol"] for frame in carried} == {"dlt645", "dlt698"}
    assert all(not frame["problems"] for frame in carried)


def test_the_keys_of_the_link_header_stay():
    (frame,) = meterwire.decode(d.read("20000200", device="201601200001").hex())
    assert {key: frame.header[key] for key in ("length", "dir", "prm", "fragment", "scrambled", "function")} == {
        "length": 23, "dir": 0, "prm": 1, "fragment": False, "scrambled": False, "function": 3,
    }  # fmt: skip
    keys = ("address_kind", "logical_address", "address_length", "address", "client")
    assert [frame.header[key] for key in keys] == [
        0, 0, 6, "201601200001", 16,
    ]  # fmt: skip
    assert frame.header["data"] == "0501012000020000"
    assert {"header_checksum", "checksum"} <= set(frame.header)
