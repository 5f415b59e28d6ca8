"""The fuzzers' first inputs go through their targets. Under the sanitizers, that reaches every consumer."""

import itertools
import random

import pytest

from support import dlt698, frames
from support.reference import ROOT

STRIDES = {"files": 3, "links": 1, "tcp": 1, "scanner": 1, "decoder": 7, "lines": 1, "logs": 1, "profiles": 1}
STRIDES |= {"anonymize": 8, "fix": 8, "build": 8}


@pytest.mark.parametrize("target", STRIDES)
def test_the_seeds_pass_the_checks_of_their_target(monkeypatch, target):
    monkeypatch.syspath_prepend(ROOT / "fuzz")
    import seeds
    import targets

    inputs = list(itertools.islice(seeds.inputs(target), 0, None, STRIDES[target]))
    assert len(inputs) > 10
    for data in inputs:
        targets.run(target, data)


def test_the_fuzzers_envelopes_are_those_of_the_tests(monkeypatch):
    """With a wrong checksum, a fuzzer would run on without reaching that decoder."""
    monkeypatch.syspath_prepend(ROOT / "fuzz")
    from script import FRAMINGS

    made = {
        "rtu": ("01 03 0000 0002", frames.modbus_rtu("01 03 0000 0002")),
        "ascii": ("07 03 0004 0001", b":070300040001F1\r\n"),
        "dlt645": ("015634120000 11 00010102", frames.dlt645(0x11, "00010102")),
        "dlt698": ("43 05 015634120000 10 050101 00100200 00", dlt698.read("00100200")),
    }
    for name, (body, frame) in made.items():
        assert FRAMINGS[name](bytes.fromhex(body)) == frame


def test_a_changed_profile_is_refused_or_decodes(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "fuzz")
    import seeds
    import targets
    import toml_mutator

    rng = random.Random(0)
    texts = [data[2:].decode() for data in seeds.inputs("profiles") if len(data) < 400]
    for _ in range(100):
        targets.run("profiles", rng.randbytes(2) + toml_mutator.mutate(rng.choice(texts), rng).encode())
