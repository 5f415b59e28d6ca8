"""The fuzzers' first inputs go through their targets. Under the sanitizers, that reaches every consumer."""

import itertools
import random

import pytest

from support.reference import ROOT

STRIDES = {"files": 1, "links": 1, "tcp": 1, "scanner": 1, "decoder": 7, "lines": 1, "logs": 1, "profiles": 1}
STRIDES |= {"anonymize": 60, "build": 60}


@pytest.mark.parametrize("target", STRIDES)
def test_the_seeds_pass_the_checks_of_their_target(monkeypatch, target):
    monkeypatch.syspath_prepend(ROOT / "fuzz")
    import seeds
    import targets

    inputs = list(itertools.islice(seeds.inputs(target), 0, None, STRIDES[target]))
    assert len(inputs) > 10
    for data in inputs:
        targets.run(target, data)


def test_a_changed_profile_is_refused_or_decodes(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "fuzz")
    import seeds
    import targets
    import toml_mutator

    rng = random.Random(0)
    texts = [data[2:].decode() for data in seeds.inputs("profiles") if len(data) < 400]
    for _ in range(100):
        targets.run("profiles", rng.randbytes(2) + toml_mutator.mutate(rng.choice(texts), rng).encode())
