import random

import pytest

import meterwire
from meterwire.protocols.modbus.functions import FUNCTIONS
from meterwire.protocols.profiles import load_profile
from support.definitions import METERS
from support.frames import modbus_rtu
from support.modbus_samples import modbus_samples
from support.modbus_talk import codes, packets, read_packets


def read_all(profile, tcp):
    samples = [sample for sample in modbus_samples() if sample.profile == profile]
    talks = (packets(s.frames(tcp=tcp), server=(f"10.1.{n // 250}.{n % 250}", 502)) for n, s in enumerate(samples))
    return samples, read_packets(*talks, profile=profile)


@pytest.mark.parametrize("tcp", [False, True])
def test_every_function_is_read_and_paired(tcp):
    samples, records = read_all("", tcp)
    assert [(record["direction"], bytes.fromhex(record["raw"])) for record in records] == [
        frame for sample in samples for frame in sample.frames(tcp=tcp)
    ]
    assert [record for record in records if record["problems"]] == []
    assert all(record["request"] == record["n"] - 1 for record in records if record["direction"] == "up")
    assert {record["header"]["function"] for record in records} == set(FUNCTIONS) - {0x0B, 0x0C}  # not delimited


@pytest.mark.parametrize("meter", METERS)
def test_the_samples_reach_every_value_of_a_meter(meter):
    _, records = read_all(meter, tcp=True)
    seen = {(record["header"]["function"], item["id"]) for record in records for item in record["items"][1:]}
    end = (None, 0)
    for space, address, points in load_profile(meter).registers.all_points():
        if space is not end[0] or address >= end[1]:
            assert (space, space.id(address)) in seen
            end = space, address + (1 if space.name == "FILES" else points[0].width)


def test_damaged_frames_give_no_value_outside_their_bytes():
    rng = random.Random(1)
    samples = [sample for sample in modbus_samples() if len(sample.messages[-1][1]) < 40]
    for sample in rng.choices(samples, k=1500):
        frames = [bytearray(frame[:-2]) for _, frame in sample.frames()]
        victim = rng.choice(frames)
        victim[rng.randrange(1, len(victim))] = rng.choice([0, 1, 6, 255, rng.randrange(256)])
        for frame in meterwire.decode(b"".join(map(modbus_rtu, frames)), profile=sample.profile or ()):
            record = frame.to_dict()
            assert len(record["items"]) - 1 <= 8 * len(frame.raw)
            assert len(record["items"]) == 1 or set(codes(record)) <= {"bad_value"}
