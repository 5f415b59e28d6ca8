"""The plugin and the decoder read DL/T 698.45 alike."""

import io
import json
from decimal import Decimal
from itertools import dropwhile
from xml.etree import ElementTree

import meterwire
from meterwire.lua.plugin import generate
from meterwire.protocols.profiles import parse_catalog
from support import dlt698 as d
from support.frames import di, dlt645
from support.parity import Shown
from support.plugin_parity import under_lua_54
from support.reference import public_frames
from support.traffic import connection, converted

_NOT_IN_RECORDS = {"device", "direction", "response_in", "response_time", "checksum_ok", "request_in", "problem"}
_NOT_IN_RECORDS |= {"finding"}


def recorded(capture, **choices):
    """For each frame: its values by their last key, its problems, and its request's packet."""
    records = [
        json.loads(frame.to_json(), parse_float=Decimal) for frame in meterwire.read(io.BytesIO(capture), **choices)
    ]
    packets = {record["n"]: record["packet"] for record in records}
    return [
        (
            by_key(d.leaves(in_wire_order(record))),
            sorted(problem["code"] for problem in record["problems"]),
            packets.get(record.get("request")),
        )
        for record in records
    ]


def in_wire_order(record):
    header = dict(record["header"])
    items = [[{key: item[key] for key in ("id", "name")}, item["fields"]] for item in record["items"]]
    tail = list(dropwhile(lambda key: key not in ("client_time_tag", "time_tag", "sid", "rn", "mac"), header))
    return [header, items, {key: header.pop(key) for key in tail}]


def by_key(pairs):
    found = {}
    for key, value in pairs:
        if (key, value) != ("name", None):
            found.setdefault(key, []).append(value)
    if "raw" in found:
        found["raw"] = ["".join(getattr(each, "text", each).replace(":", "") for each in found["raw"])]
    return found


def fields_in(element):
    for child in element:
        if child.tag == "field":
            yield child
            yield from fields_in(child)


def shown(pdml):
    frames = []
    for proto in (
        proto for packet in ElementTree.fromstring(pdml) for proto in packet if proto.get("name") == "dlt698"
    ):
        fields = [
            (field.get("name").removeprefix("dlt698."), field)
            for field in fields_in(proto)
            if field.get("name").startswith("dlt698.")
        ]
        pairs = [
            (field.get("show").rpartition(".")[2], None) if path == "missing"
            else (path.rpartition(".")[2].partition("-")[0], Shown(field.get("show"), field.get("showname")))
            for path, field in fields
            if path.partition(".")[0] not in _NOT_IN_RECORDS
            and (field.get("show") or field.get("showname").endswith(": none"))
        ]  # fmt: skip
        problems = sorted(field.get("show") for path, field in fields if path == "problem")
        frames.append(
            (by_key(pairs), problems, next((int(f.get("show")) for path, f in fields if path == "request_in"), None))
        )
    return frames


def assert_same_frame(ours, theirs):
    (values, *facts), (shown_values, *shown_facts) = ours, theirs
    assert shown_facts == facts, values["data"]
    for key in values | shown_values:
        assert shown_values.get(key) == values.get(key), (key, values["data"])


def assert_same(capture, pdml, count, **choices):
    ours, theirs = recorded(capture, **choices), shown(pdml)
    assert len(ours) == len(theirs) >= count
    for pair in zip(ours, theirs, strict=True):
        assert_same_frame(*pair)
    return ours


def compare(tshark, frames, *options, scripts=None, **choices):
    capture = connection([(frame[3] >= 0x80, frame) for frame in frames])
    return assert_same(
        capture, tshark.run(capture, "-Tpdml", "-Jdlt698", *options, scripts=scripts), len(frames), **choices
    )


def test_every_definition(tshark):
    compare(tshark, d.every_definition())


def test_public_frames(tshark):
    compare(tshark, [bytes.fromhex(row["hex"]) for row in public_frames("dlt698")])


def test_damaged_apdus(tshark):
    found = compare(tshark, d.mutants(1, 500))
    assert {code for _, codes, _ in found for code in codes} >= {"short_data", "extra_data", "bad_value"}


def test_cut_frames_and_bad_crcs(tshark):
    sound = d.reply("20000200", d.array("120898", "120899"))
    lines = [*(sound[:size] for size in range(15, len(sound))), sound[:-2] + b"\0\x16", sound[:-1] + b"\0"]
    capture = converted(lines)
    assert_same(capture, tshark.run(capture, "-Tpdml", "-Jdlt698"), len(lines))


def test_pairs_and_fragments_in_two_passes(tshark):
    found = compare(tshark, d.dialogue(1, 400), "-2")
    assert sum(request is not None for _, _, request in found) > 40


def test_lua_54_and_a_strict_wireshark(tshark):
    frames = [*d.every_definition()[::5], *d.mutants(2, 150)]
    capture = connection([(True, frame) for frame in frames])
    for ours, theirs in zip(recorded(capture), shown(under_lua_54(tshark.plugin, frames)), strict=True):
        assert_same_frame(ours[:2], theirs[:2])


def test_a_quantity_is_one_filter_field_in_attributes_rows_and_carried_frames(tshark):
    row = d.records(
        "60120300", ["202a0200", ["50020200", "20000200"]], ["55" + d.tsa(d.METER), d.array(d.array("12089e"))]
    )
    forwarded = d.octets(b"\xfe" + dlt645(0x91, di("02010100") + b"\x07\x22"))
    frames = [
        d.reply("20000201", "12089d"),
        d.frame(f"850301{row}0000"),
        d.frame(f"890701 f2010201 01 {forwarded} 0000"),
    ]
    capture = connection([(True, frame) for frame in frames])
    assert tshark.fields(capture, "dlt698.voltage_a", "dlt645.voltage_a", "dlt698.service") == [
        ("220.5", "", "GetResponseNormal"),
        ("220.6", "", "GetResponseRecord"),
        ("", "220.7", "ProxyTransCommandResponse"),
    ]
    assert tshark.summaries(capture)[0] == (
        "DLT698",
        f"↑ {d.METER} GetResponseNormal 20000201 Voltage, phase A: 220.5 V",
    )


def test_a_profile_names_a_provinces_object(tshark, tmp_path):
    path = tmp_path / "province.toml"
    path.write_text('[[dlt698]]\nid = "2801"\nname = "Leakage"\ntype = "long"\nscaler = -3\nunit = "A"\n', "utf-8")
    plugin = tshark.file(generate(parse_catalog([str(path)], [])).encode(), ".lua")
    found = compare(tshark, [d.reply("28010200", "10001e")], scripts=[plugin], profile=[str(path)])
    assert found[0][0]["leakage"] == [Decimal("0.030")]
