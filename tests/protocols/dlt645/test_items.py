"""Items in whole frames: those of real meters, those that need several frames, and those that must give no number."""

from decimal import Decimal

import pytest

import meterwire
from support.frames import di, dlt645
from support.reference import public_frames
from support.values import numbers
from support.vectors import dlt645_events, dlt645_values
from support.vectors.dlt645_values import frozen_items, load_classes, load_record
from support.vectors.rows import table
from support.vectors.rows645 import AA, t5

LONG = [*dlt645_values.LONG, *dlt645_events.LONG]
AUTHORITY = "02 563412 78563412"


def read(control, identifier, data):
    [frame] = meterwire.decode(dlt645(control, di(identifier) + bytes.fromhex(data)))
    return frame.items[0].fields, [problem.code for problem in frame.problems]


def test_public_frames_give_their_devices_ids_and_values():
    rows = public_frames("dlt645")
    assert any("values" in row for row in rows)
    for row in rows:
        [frame] = meterwire.decode(bytes.fromhex(row["hex"]))
        [item] = frame.items
        assert (frame.device, item.id) == (row["device"], row.get("id", item.id)), row["hex"]
        if "values" in row:
            expected = [None if value is None else Decimal(str(value)) for value in row["values"]]
            assert (list(numbers(item.fields)), list(frame.problems)) == (expected, []), row["hex"]


@pytest.mark.parametrize(("hex", "fields"), [(hex, fields) for _, hex, _, fields in LONG], ids=[v[2] for v in LONG])
def test_a_long_item_is_whole_on_its_last_frame(hex, fields):
    identifier, data = bytes.fromhex(hex)[:4], bytes.fromhex(hex)[4:]
    first, *parts = (data[at : at + 195] for at in range(0, len(data), 195))
    frames = [dlt645(0x11, identifier), dlt645(0xB1, identifier + first)]
    for seq, part in enumerate(parts, 1):
        control = 0x92 if seq == len(parts) else 0xB2
        frames += [dlt645(0x12, identifier + bytes([seq])), dlt645(control, identifier + part + bytes([seq]))]
    decoded = meterwire.decode(b"".join(frames))
    assert decoded[-1].items[0].fields == fields
    assert [problem for frame in decoded for problem in frame.problems] == []


@pytest.mark.parametrize(
    ("identifier", "data"),
    [
        pytest.param("0201FF00", "0122 0222", id="two of three phases"),
        pytest.param("0207FF00", "0003" * 4, id="four phase angles"),
        pytest.param("0001FF00", "78563412 785634", id="a cut tariff"),
        pytest.param("1001FF01", "11" * 187, id="between the two records"),
        pytest.param(
            "0506FF01", table(t5("at"), *frozen_items(4)[:2], *frozen_items(4)[8:]).hex, id="a partial freeze"
        ),
        pytest.param("0506FF01", "0000170524 aa 78563412 aa aa", id="a freeze that lacks separators"),
        pytest.param("06000002", "a0a0 0b 0008170524" + "aa" * 6 + "00 16", id="a load record without its end"),
    ],
)
def test_a_length_that_fits_no_layout_gives_no_number(identifier, data):
    fields, problems = read(0x91, identifier, data)
    assert fields == {"raw": bytes.fromhex(data).hex()}
    assert len(problems) == 1


def test_a_record_with_no_published_layout_is_raw():
    assert read(0x91, "03301201", "0102") == ({"raw": "0102"}, ["unknown_item"])


def test_a_load_record_with_a_wrong_checksum():
    record = load_record("a0a0", table(t5("recorded_at"), load_classes()[0], *[AA] * 6))
    wrong = (record.fields["checksum"] + 1) % 256
    assert read(0x91, "06010002", record.hex[:-5] + f"{wrong:02x}e5")[1] == ["bad_checksum"]


def test_cipher_text_is_never_a_value():
    fields, problems = read(0x14, "04000103", "98 000000 78563412 15")
    assert (fields["cipher_text"], "demand_period" in fields, problems) == ("15", False, ["encrypted"])


def test_a_written_value_that_misfits_leaves_the_password_in_its_field():
    fields, problems = read(0x14, "04000103", AUTHORITY + "1500")
    assert (fields["password"], fields["raw"], problems) == ("123456", "1500", ["extra_data"])
