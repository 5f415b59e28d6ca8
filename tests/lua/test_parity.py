"""The plugin and the Cython decoder give the same values and problems."""

import asyncio
import gc
import random
from pathlib import Path

import pytest

import meterwire
from meterwire.lua import pyshark_capture
from meterwire.lua.plugin import generate
from meterwire.protocols.profiles import parse_catalog
from support import parity
from support.frames import di, dlt645, gdw3761, unit, widened
from support.plugin_parity import assert_same, compare, under_lua_54
from support.reference import public_frames, shared
from support.samples import mutate
from support.traffic import connection, converted, every_sample, mixed_addresses, up, vector_frames, wrecked

HERE = Path(__file__).parent


def frames_of(chosen):
    return [frame for sample in chosen for frame in sample.frames]


def mutants(seed, count):
    """Behind a sound frame of each protocol, without which a bad checksum is taken for noise."""
    rng, small = random.Random(seed), [sample for sample in every_sample() if len(sample.data) < 500]
    damaged = (mutate(sample, rng, sound=rng.random() < 0.95) for sample in rng.sample(small, count))
    framed = (sample for sample in damaged if sample.protocol == "dlt645" or len(sample.data) >= 20)
    return frames_of([small[0], small[-1], *framed])


def problems_in(frames):
    return {code for frame in frames for code in frame["problems"]}


def test_every_definition(tshark):
    frames = frames_of(every_sample())
    compare(tshark, connection(up(*frames)), at_least=len(frames))


def test_the_vectors_from_the_standards(tshark):
    frames = list(vector_frames())
    compare(tshark, connection(up(*frames)), at_least=len(frames))


def test_missing_counts_and_points_with_a_zero_byte(tshark):
    frames = [
        gdw3761(0x0C, unit(1, 129) + b"\xee" * 11 + unit(2, 129)),
        gdw3761(0x0A, unit(0, 2) + b"\xee" + bytes(4)),
        gdw3761(0x0B, "01000100 01000106" + "00" * 12),
        gdw3761(0x0C, "03000310 01010110 00020110", control=0x4B),
    ]
    assert problems_in(compare(tshark, connection(up(*frames)), at_least=4)) == {"bad_value"}


def test_damaged_data(tshark):
    frames = compare(tshark, connection(up(*mutants(1, 700))), "-2", at_least=660)
    assert problems_in(frames) >= {"bad_checksum", "unknown_item", "short_data", "extra_data", "bad_value"}


def test_damaged_frames_of_a_converted_log(tshark):
    rng = random.Random(2)
    frames = rng.sample([frame for frame in frames_of(every_sample()) if len(frame) < 120], 700)
    found = compare(tshark, converted(wrecked(frame, rng) for frame in frames), at_least=450)
    assert problems_in(found) >= {"bad_checksum", "truncated", "extra_data", "bad_value"}


def test_lua_54_and_a_strict_wireshark(tshark):
    frames = [*frames_of(every_sample()[::6]), *mutants(4, 400)]
    assert_same(connection(up(*frames)), under_lua_54(tshark.plugin, frames), at_least=len(frames) - 20)


def test_the_stand_in_refuses_a_float(tshark, plugin):
    careless = tshark.file(plugin.replace("uint32 = tonumber", "uint32 = function(n) return n / 1 end").encode())
    with pytest.raises(AssertionError, match="is not an integer"):
        under_lua_54(careless, [dlt645(0x13)])


def test_the_listing_is_the_same_with_and_without_a_tree(tshark):
    frames = [*frames_of(every_sample()[::12]), *mutants(4, 400)]
    capture = connection(up(*frames))
    listing = [info for _, info in tshark.summaries(capture)]
    assert listing == [info for _, info in tshark.summaries(capture, "-Yframe || gdw3761.id")]
    assert listing == under_lua_54(tshark.plugin, frames, "listing").split("\n")[:-1]
    assert sum("[bad value]" in info for info in listing) > 20


def exchanges(rng):
    """Few devices and numbers, in no order, so that every rule for pairs and parts is met."""
    terminal = {
        "device": rng.choice(("4401-00001", "4401-00002")),
        "seq": rng.choice((0x60, 0x60, 0x40, 0, 0x20, 0x70)),
    }
    terminal["seq"] |= rng.randrange(4)
    meter = {"device": rng.choice(("000012345601", "000012345601", "000012345602", "AAAAAAAA5601"))}
    item, number = di(rng.choice(("0001FF00", "0001FF00", "02010100", "04001501"))), bytes([rng.randint(1, 2)])
    data = bytes(rng.choice((2, 4, 6, 8)))
    message = rng.choice(
        [
            dlt645(0x11, item, **meter),
            dlt645(0x12, item + number, **meter),
            dlt645(rng.choice((0x91, 0xB1, 0xB1)), item + data, **meter),
            dlt645(rng.choice((0x92, 0xB2)), item + data + number, **meter),
            dlt645(rng.choice((0x01, 0x02)), di("901F"), **meter),
            dlt645(rng.choice((0xA1, 0x82, 0xA2)), di("901F") + data, **meter),
            dlt645(0xD1, b"\x02", **meter),
        ]
    )
    content = len(message).to_bytes(2, "little") + message
    route, asked = bytes.fromhex("02 00 015634120000"), rng.choice((b"\x00\x10\x90\x00\x00", b"\x01\x00\x00\x01\x00"))
    answer = rng.choice((bytes.fromhex("06 1090 00000100"), bytes.fromhex("08 00000100 78563412")))
    return rng.choice(
        [
            message,
            message,
            message,
            gdw3761(0x02, unit(0, 1), control=0xC9, **terminal),
            gdw3761(0x00, unit(0, 1), control=rng.choice((0x0B, 0x80)), **terminal),
            gdw3761(rng.choice((0x0B, 0x0C)), unit(0, 2), control=rng.choice((0x4B, 0x44)), **terminal),
            gdw3761(0x0C, unit(0, 2) + bytes.fromhex("304508 17a524"), **terminal),
            gdw3761(0x10, unit(0, 1) + bytes.fromhex("026b8a0a") + content + bytes(16), control=0x4B, **terminal),
            gdw3761(0x10, unit(0, 1) + b"\x02" + content, **terminal),
            gdw3761(0x10, unit(0, 9) + route + asked + bytes(16), control=0x4B, **terminal),
            gdw3761(0x10, unit(0, 9) + bytes.fromhex("02 015634120000 05") + answer, **terminal),
        ]
    )


@pytest.mark.parametrize("passes", [[], ["-2"]], ids=["one pass", "two passes"])
def test_what_depends_on_earlier_frames(tshark, passes):
    rng = random.Random(5)
    frames = [exchanges(rng) for _ in range(500)]
    sides = [(frame[6 if frame[5] == 0x68 else 8] >= 0x80, frame) for frame in frames]
    found = compare(tshark, connection(sides), *passes, at_least=500)
    assert sum("request_in" in frame for frame in found) > 50
    assert any("request_in" in inner for frame in found for item in frame["items"] for inner in item["frames"])
    assert problems_in(found) >= {"ambiguous", "short_data"}


@pytest.mark.parametrize("size", [None, 6, 7])
def test_a_provinces_longer_address(tshark, tmp_path, size):
    (path := tmp_path / "province.toml").write_text(f"[gdw3761]\naddress_size = {size}")
    profile, rng = [str(path)] if size else [], random.Random(7)
    plugin = tshark.file(generate(parse_catalog(profile)).encode(), ".lua") if size else tshark.plugin
    talk = [widened(frame) for frame in (exchanges(rng) for _ in range(120)) if frame[5] == 0x68]
    frames = [*talk, *mixed_addresses(rng, 120)]
    capture = connection(up(*frames))
    found = compare(tshark, capture, at_least=len(frames), scripts=[plugin], profile=profile)
    if size != 6:
        assert any("request_in" in frame and frame["device"] == "4401-983041" for frame in found)  # 000F0001H
        assert_same(capture, under_lua_54(plugin, frames), at_least=len(frames), profile=profile)
        assert tshark.summaries(capture, scripts=[plugin]) == tshark.summaries(capture, "-Ygdw3761", scripts=[plugin])
        faulty = [talk[0], *(wrecked(frame, rng) for frame in talk), *(talk[0][:end] for end in range(8, 22))]
        compare(tshark, converted(faulty), at_least=40, scripts=[plugin], profile=profile)


def test_a_public_capture_with_retransmissions(tshark):
    compare(tshark, shared("captures/gdw3761/heartbeats.pcapng").read_bytes(), "-2", "-Y!icmp", at_least=23)


def public_traffic():
    return [bytes.fromhex(row["hex"]) for name in ("gdw3761", "dlt645", "neighbours") for row in public_frames(name)]


def test_public_frames(tshark):
    compare(tshark, connection(up(*public_traffic())), at_least=405)


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_pyshark_gives_the_same_values(tshark, pyshark_options):
    frames = [frame for frame in vector_frames() if len(frame) < 80][::12]
    path = tshark.file(connection(up(*(a + b for a, b in zip(frames[::2], frames[1::2], strict=False))), port=2404))
    asyncio.run(asyncio.sleep(0))  # which leaves the thread with no event loop
    with pyshark_capture(path, **pyshark_options) as capture:
        layers = [layer for packet in capture for layer in packet.layers if layer.layer_name in parity.PROTOCOLS]
    recorded = [frame for _, frame in parity.from_records(meterwire.read(path)) if not frame["items"][0]["frames"]]
    assert len(layers) == len(recorded) > 60
    for layer, frame in zip(layers, recorded, strict=True):
        assert (layer.device, layer.id) == (frame["device"], frame["items"][0]["id"])
        for name, value in frame["items"][0]["fields"]:
            if value is not None:
                fields = layer.get_field(f"{frame['protocol']}.{name}").all_fields
                assert value in [parity.Shown(field.show, field.showname) for field in fields], name
    del capture
    gc.collect()
    assert list(tshark.home.glob("meterwire-*")) == []


def odd_frames(rng):
    digits = bytes.fromhex(f"{rng.randrange(10**20):020}")
    numbers = rng.randbytes(14) + digits + rng.choice((b"\0\1\0\0", rng.randbytes(4))) + rng.randbytes(15)
    time = bytes(rng.randrange(limit) for limit in (110, 14, 32, 256, 25, 60, 60, 4, 256))
    text = rng.choice(("电表", "a\n𠀀", "é\0x")).encode("gb18030")[::-1].ljust(6, b"\0")
    yield gdw3761(0xF1, unit(0, 1) + numbers)
    yield gdw3761(0xF1, unit(1, 2) + time + rng.choice((text, rng.randbytes(6))) + rng.randbytes(10))
    yield gdw3761(0x0E, unit(0, 1) + bytes([0, 0, 0, 1, 200, len(numbers)]) + numbers)
    yield dlt645(0x91, di(f"04A01F{rng.randrange(2):02}") + numbers)


def test_profiles_and_editions(tshark):
    profile = str(HERE / "odd_profile.py")
    choices = {"profile": [profile, "000000000007=dlt645-vendor"], "edition": ["4401-00002=2009"]}
    catalog = parse_catalog(choices["profile"], choices["edition"])
    plugin = tshark.file(generate(catalog).encode(), ".lua")
    rng = random.Random(6)
    frames = [
        *(frame for _ in range(40) for frame in odd_frames(rng)),
        *(dlt645(0x91, di("02020100") + b"\x00\x00\x90", device=f"{number:012}") for number in (7, 8)),
        *(gdw3761(0x02, unit(0, 3) + bytes(6), control=0xC9, device=f"4401-{number:05}") for number in (1, 2)),
    ]
    capture = connection(up(*frames))
    found = compare(tshark, capture, at_least=100, scripts=[plugin], **choices)
    assert_same(capture, under_lua_54(plugin, frames), at_least=100, **choices)
    assert [frame["items"][0]["fields"] for frame in found[-4:-2]] == [[("current_a", 900)], [("current_a", -100)]]
    assert [frame["problems"] for frame in found[-2:]] == [[], ["extra_data"]]
