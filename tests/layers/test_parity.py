"""The layers and the Cython decoder read the same definitions by themselves. They must say the same of every frame."""

import random
from decimal import Decimal

import pytest

import meterwire
from meterwire.layers._frame import FRAME_LAYERS, Link
from meterwire.protocols.profiles import parse_catalog
from support import frames
from support.definitions import vectors
from support.reference import public_frames
from support.samples import family_samples, mutate, samples

KEYS = ("protocol", "direction", "device", "edition", "raw", "header", "items")
MANY_ALIKE = ("0D.", "C01 up", "C11 up")


def spelled(value):
    """In a form that also compares the order of keys, the places of a number, and flags against numbers."""
    if isinstance(value, dict):
        return [(key, spelled(each)) for key, each in value.items()]
    if isinstance(value, list | tuple):
        return [spelled(each) for each in value]
    return f"{value:f}" if isinstance(value, Decimal) else repr(value)


def comparable(record):
    """A layer's `raw` is built from its fields, so this is a round trip too."""
    items = []
    for item in record["items"]:
        inner = [comparable(frame) for frame in item.get("frames", ()) if frame["protocol"] in FRAME_LAYERS]
        items.append(dict(sorted((item | {"frames": inner}).items())))
    record = record | {"items": items, "header": dict(sorted(record["header"].items()))}
    codes = sorted(problem["code"] for problem in record["problems"])
    return {key: spelled(record.get(key)) for key in KEYS} | {"problems": codes}


def differences(label, data, profile=(), edition=()):
    """Between the two readings of the frames of one connection."""
    catalog, link, numbers = parse_catalog(profile, edition), Link(), {}
    decoded = meterwire.decode(data.hex(), profile=profile, edition=edition)
    assert decoded or len(data) < 12, label
    for frame in (frame for frame in decoded if frame.protocol in FRAME_LAYERS):
        layer = FRAME_LAYERS[frame.protocol].using(catalog).read(frame.raw, link, direction=frame.direction)
        numbers[id(layer)] = frame.n, layer
        ours = comparable(layer.to_dict()) | {"request": layer.request and numbers[id(layer.request)][0]}
        theirs = comparable(frame.to_dict()) | {"request": frame.request}
        yield from ((label, frame.raw.hex(), key, ours[key], theirs[key]) for key in ours if ours[key] != theirs[key])


def assert_alike(cases, **options):
    assert cases
    found = [difference for label, data in cases for difference in differences(label, data, **options)]
    assert not found, "{} differences; the first:\n{} {}\n{}\nScapy:  {}\nCython: {}".format(len(found), *found[0])


def together(chosen):
    """As one connection, so that the decoder's tables are compiled once."""
    return [("samples", b"".join(sample.data for sample in chosen))]


@pytest.fixture(scope="module")
def all_samples():
    return samples()


def test_every_definition(all_samples):
    assert_alike(together(all_samples))


def test_no_sample_is_lost_or_misfits(all_samples):
    for sample in all_samples:
        decoded = meterwire.decode(sample.data)
        assert [frame.raw for frame in decoded] == list(sample.frames), sample.label
        assert not {"short_data", "extra_data", "unknown_item"} & {p.code for p in decoded[-1].problems}, sample.label


def test_mutated_frames(all_samples):
    rng = random.Random(1)
    chosen = [sample for sample in all_samples if not sample.label.startswith(MANY_ALIKE) or rng.random() < 0.3]
    mutated = [mutate(sample, rng, sound=rng.random() < 0.9) for sample in chosen]
    assert_alike(together(mutated))


def test_cut_frames(all_samples):
    rng = random.Random(2)
    chosen = rng.sample(all_samples, 400)
    assert_alike([(sample.label, sample.data[: rng.randrange(6, len(sample.data))]) for sample in chosen])


def test_a_wrong_end_byte_or_second_length():
    reply, meter = frames.gdw3761(0x0C, frames.unit(0, 2) + bytes.fromhex("30450817a524")), frames.dlt645(0xD1, "02")
    faulty = [frame[:-2] + tail for frame in (reply, meter) for tail in (frame[-2:-1] + b"\x17", b"\x00\x17")]
    assert_alike([("faulty", data) for data in [*faulty, reply[:3] + b"\x02" + reply[4:]]])


@pytest.mark.parametrize("edition", ["2009", "2012", "2013"])
def test_under_one_edition(all_samples, edition):
    chosen = random.Random(edition).sample([sample for sample in all_samples if sample.protocol == "gdw3761"], 200)
    assert_alike(together(chosen), edition=[edition])


def test_under_a_profile():
    definitions = parse_catalog(["dlt645-vendor"]).definitions()
    assert_alike(together(family_samples(definitions.profiles[0].families, definitions)), profile=["dlt645-vendor"])


def test_vectors():
    cases = [(id, frames.dlt645(control, data)) for control, data, id, _ in vectors("dlt645")]
    cases += [(id, frames.gdw3761_around(id, side, data)) for id, side, data, _, _ in vectors("gdw3761")]
    assert_alike(cases)


@pytest.mark.parametrize("name", ["gdw3761", "dlt645"])
def test_public_frames(name):
    assert_alike([(row["source"], bytes.fromhex(row["hex"])) for row in public_frames(name)])


def _any_gdw3761(rng):
    control = rng.choice([0x4B, 0x4B, 0x44, 0x88, 0x88, 0xC9, 0xC4, 0x00])
    seq = rng.choice([0x60, 0x60, 0x70, 0x40, 0x20, 0x00]) | rng.randrange(3)
    device, afn = rng.choice(["4401-1", "4401-1", "4401-2"]), rng.choice([0, 0x0B, 0x0C, 0x0C, 0x0D])
    return frames.gdw3761(afn, frames.unit(0, 1), control=control, seq=seq, device=device)


def _any_dlt645(rng):
    control = rng.choice([0x11, 0x12, 0x91, 0xB1, 0xB1, 0x92, 0x92, 0xB2, 0xB2, 0xD1, 0x01, 0xA1, 0xA2, 0x82])
    identifiers = ["0001FF00", "0001FF00", "0001FF00", "02010100", "04001501"] if control & 0x10 else ["901F", "9010"]
    data = frames.di(rng.choice(identifiers)) + bytes([rng.randrange(10)]) * rng.choice([2, 4, 4]) * (control >> 7)
    data += bytes([rng.choice([1, 1, 2])]) * (control & 0x1F == 0x12)
    device = rng.choice(["000000000001"] * 5 + ["000000000002", "AAAAAAAAAA01", "999999999999"])
    return frames.dlt645(control, b"\x02" if control & 0x40 else data, device=device)


@pytest.mark.parametrize("any_frame", [_any_gdw3761, _any_dlt645])
def test_requests_replies_and_parts_in_any_order(any_frame):
    rng = random.Random(3)
    assert_alike([(f"talk {turn}", b"".join(any_frame(rng) for _ in range(25))) for turn in range(40)])
