"""`build -`."""

import json
import random

import pytest

import meterwire
from meterwire.building.records import RecordBuilder, json_values
from meterwire.protocols.catalog import Catalog
from support import dlt698, local_frames, sibling_samples
from support.cli import run
from support.frames import di, dlt645, gdw3761, modbus_rtu, unit
from support.reference import public_frames
from support.samples import samples

READING = dlt645(0x91, di("02010100") + b"\x05\x22")


def records_of(*frames):
    return [frame.to_dict() for frame in meterwire.decode("\n".join(frame.hex(" ") for frame in frames))]


def without_raw(record):
    items = [item | {"frames": list(map(without_raw, item.get("frames", ())))} for item in record["items"]]
    header = {key: value for key, value in record["header"].items() if key not in ("data", "information")}
    return {key: record.get(key) for key in ("protocol", "direction", "edition")} | {"header": header, "items": items}


def values(record):
    """Less lengths and checksums, which follow from the padding of a text and from spare bits."""

    def plain(value):
        if isinstance(value, dict):
            kept = (
                key
                for key in value
                if key not in ("data", "information", "frames") and not key.endswith(("length", "checksum"))
            )
            return {key: plain(value[key]) for key in kept}
        return list(map(plain, value)) if isinstance(value, list) else value

    return plain([record["protocol"], record["header"], record["items"], record["problems"]])


def check_built_back(frames):
    """Returns whether they had no problem."""
    records = records_of(*frames)
    if not records or any(record["problems"] for record in records):
        return False
    builder = RecordBuilder(Catalog(), lambda _: None)
    built = [builder.build(without_raw(record)) for record in records]
    assert list(map(values, records_of(*built))) == list(map(values, records))
    return True


def test_samples_of_the_definitions_build_back():
    chosen = random.Random(21).sample(samples(), 250)
    assert sum(check_built_back(sample.frames) for sample in chosen) > 225


def test_samples_of_the_other_protocols_build_back():
    chosen = random.Random(21).sample(sibling_samples.every_frame(), 80) + dlt698.every_definition()[-25:]
    assert sum(check_built_back([frame]) for frame in chosen) > 70


@pytest.mark.parametrize("name", ["gdw3761", "dlt645", "modbus", "dlt698", "siblings"])
def test_public_frames_build_back(name):
    assert sum(check_built_back([bytes.fromhex(row["hex"])]) for row in public_frames(name)[::3]) > 10


def forwarded(inner):
    return gdw3761(0x10, unit(0, 1) + b"\x02" + len(inner).to_bytes(2, "little") + inner)


def tariffs(*values):
    return gdw3761(0x0C, unit(1, 129) + bytes.fromhex(f"4508170524 {len(values) - 1:02x}" + "".join(values)))


def edited(frame, edit):
    [record] = records_of(frame)
    edit(record["items"][0])
    return meterwire.build(record)


def test_counts_and_lengths_follow_an_edit():
    one, two = "0000010000", "0000020000"
    longer = edited(tariffs(two, one), lambda item: item["fields"]["forward_active_energy"]["tariffs"].append(1))
    assert longer == tariffs(two, one, one)
    assert edited(
        tariffs(two, one, one), lambda item: item["fields"]["forward_active_energy"]["tariffs"].pop()
    ) == tariffs(two, one)
    written = edited(modbus_rtu("01 10 0001 0001 02 000a"), lambda item: item["fields"]["registers"].append(7))
    assert written == modbus_rtu("01 10 0001 0002 04 000a 0007")


def test_a_carried_frame_is_edited_as_a_record_or_as_bytes():
    other = dlt645(0x91, di("02010100") + b"\x00\x23")
    frame = forwarded(b"\xfe" + READING)
    assert edited(frame, lambda item: item["frames"][0]["items"][0]["fields"].update(voltage_a=230)) == forwarded(
        b"\xfe" + other
    )
    assert edited(frame, lambda item: item["fields"].update(content=other.hex())) == forwarded(other)


def test_items_that_shared_an_identifier_still_do_and_others_still_do_not():
    for data in ("0301 0110", "0101 0110 0201 0110", "0301 0310"):
        frame = gdw3761(0x0C, data, control=0x4B)
        assert edited(frame, lambda _: None) == frame


@pytest.mark.parametrize(
    ("edit", "words"),
    [
        (lambda item: item["fields"].clear(), "missing: voltage_a"),
        (lambda item: item["fields"].update(voltage_a=220.55), "not a multiple"),
        (lambda item: item.update(id="02010200"), "items is 02010200"),
        (lambda item: item.update(fields=[]), "needs its header"),
    ],
)
def test_a_faulty_edit_is_refused(edit, words):
    with pytest.raises(meterwire.MeterwireError, match=words):
        edited(READING, edit)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_json_is_read_as_programs_write_it(encoding):
    text = '{"a": "}\\""}\r\n{\n "b": [\n1]\n}\n\n[{"c": 1},\n{"d": 2}] {"e": 3}'
    lines = text.encode(encoding).splitlines(keepends=True)
    assert list(json_values(lines)) == [(1, {"a": '}"'}), (2, {"b": [1]}), (7, {"c": 1}), (7, {"d": 2}), (7, {"e": 3})]


def test_the_command_builds_all_that_it_can():
    [frame] = meterwire.decode(READING)
    record = json.loads(frame.to_json()) | {"raw": "00"}
    lines = [json.dumps(record), '{"type": "gap"}', "nonsense", '{"protocol": 7}', json.dumps(record, indent=2)]
    done = run("build", "-", stdin="\n".join(lines).encode())
    assert (done.returncode, done.out) == (2, 2 * f"{READING.hex(' ').upper()}\n")
    assert [line[:18] for line in done.err.splitlines()] == ["meterwire: line 3:", "meterwire: line 4:"]


def test_an_edit_of_698_45_keeps_the_tags_and_reaches_a_carried_frame():
    def proxied(inner):
        return dlt698.frame(f"8907 01 f2010201 01 {dlt698.octets(inner)} 0000")

    def edit(item):
        item["frames"][0]["items"][0]["fields"]["voltage_a"] = 230

    assert edited(proxied(dlt698.reply("20000201", "060021a5e8")), edit) == proxied(
        dlt698.reply("20000201", "0600231860")
    )


def test_the_last_fragment_is_held_against_the_others():
    frames = dlt698.fragments(bytes.fromhex(f"850101 00100200 01 {dlt698.array(*dlt698.u32(1, 2, 3))} 0000"), 8)
    records, builder = records_of(*frames), RecordBuilder(Catalog(), lambda _: None)
    with pytest.raises(meterwire.MeterwireError, match="give the records of the others"):
        builder.build(records[-1])
    assert [builder.build(record) for record in records] == frames
    records[-1]["items"][0]["fields"]["forward_active_energy"]["total"] = 7
    with pytest.raises(meterwire.MeterwireError, match="total is 7"):
        builder.build(records[-1])


def test_what_only_shows_bytes_follows_the_fields_and_cannot_be_edited():
    def outage(event):
        return local_frames.gdw3762("06.F5", True, f"01 04 07 {event:02x} 015634120000")

    assert edited(outage(1), lambda item: item["fields"].update(supply_event=2)) == outage(2)
    with pytest.raises(meterwire.MeterwireError, match=r"header\.data only shows"):
        meterwire.build((record := records_of(outage(1))[0]) | {"header": record["header"] | {"data": "ffff"}})
    with pytest.raises(meterwire.MeterwireError, match="content is 02"):
        edited(outage(1), lambda item: item["fields"].update(content="02015634120000"))


def test_the_lrc_follows_an_edit():
    assert edited(b":1103006B00037E\r\n", lambda item: item["fields"].update(count=4)) == b":1103006B00047D\r\n"


@pytest.mark.parametrize("pn", [1.0, "1"])
def test_a_record_that_another_program_respelt_is_built(pn):
    frame = tariffs("0000020000", "0000020000")
    [record] = records_of(frame)
    text = json.dumps(record | {"type": "Frame", "items": [record["items"][0] | {"pn": pn}]}, default=float)
    assert bytes.fromhex(run("build", "-", stdin=text.encode()).out) == frame
