"""Through loss, repetition, delay and damage, no clean value and no verdict contradicts what really happened.

METERWIRE_SEEDS=500 runs more of it.
"""

import io
import os
from collections import Counter

import pytest

import meterwire
from support.readings import read_rows
from support.scenes import survey
from support.simulation import Faults, simulate
from support.simulation.world import CHINA

PROFILE = ["acrel-aem96"]
SEEDS = range(int(os.environ.get("METERWIRE_SEEDS", "4")))
FAULTS = {
    "loss": Faults(loss=0.15, quirks=0.2),
    "repetition": Faults(repetition=0.2, quirks=0.2),
    "delay": Faults(delay=0.2, quirks=0.2),
    "damage": Faults(damage=0.15, quirks=0.2),
    "all": Faults(0.07, 0.07, 0.07, 0.07, 0.2),
}
FATES = {"confirmed": "done", "refused": "denied"}


def inputs_of(world):
    return [world.pcap(), *map(world.log, world.links)]


def local(time):
    return time.astimezone(CHINA).replace(tzinfo=None) if time.tzinfo else time


def judge_values(world, data):
    """How many rows are clean, and those of them that are not true."""
    seen, clean = world.by_time(), [row for row in read_rows(data, profile=PROFILE) if not row.caveat]

    def is_true(row):
        return any(
            value[:5] == (row.pn, row.quantity, row.phase, row.tariff, row.value)
            and (value.time is None or row.time in (None, value.time))
            for value in seen[local(row.captured)].values
        )

    return len(clean), [row for row in clean if row.value is not None and not is_true(row)]


def judge_commands(world, data):
    """The outcomes, and the findings that are not true. A finding names its first three commands."""
    seen = world.by_time()
    times = {frame.n: local(frame.time) for frame in meterwire.read(io.BytesIO(data)) if frame.type == "frame"}
    findings, wrong = list(survey(data, profile=PROFILE).findings("control")), []
    for finding in (finding for finding in findings if finding.outcome in FATES):
        for n in finding.frames:
            meant = [
                command
                for command in seen[times[n]].commands
                if command.device == finding.device and command.id in finding.text.en
            ]
            if meant and all(command.fate != FATES[finding.outcome] for command in meant):
                wrong.append((n, finding))
    return Counter(finding.outcome for finding in findings), wrong


def test_without_faults_every_value_is_clean_and_every_command_confirmed():
    world = simulate(0)
    data = world.pcap()
    assert judge_values(world, data) == (len(read_rows(data, profile=PROFILE)), [])
    outcomes, wrong = judge_commands(world, data)
    broadcasts = [finding for finding in survey(data).findings("control") if finding.outcome == "unknown"]
    assert (set(outcomes) - {"unknown"}, wrong) == ({"confirmed"}, [])
    assert all("no confirmation is due" in finding.text.en for finding in broadcasts)
    assert [finding for finding in survey(data, profile=PROFILE).findings() if finding.is_fault] == []


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("faults", FAULTS)
def test_nothing_certain_is_untrue(faults, seed):
    world = simulate(seed, FAULTS[faults])
    for data in inputs_of(world):
        assert judge_values(world, data)[1] == []
        assert judge_commands(world, data)[1] == []


@pytest.mark.parametrize("seed", [363, 449, 452], ids=["around junk", "behind a gap", "between two gaps"])
def test_late_modbus_replies_that_are_rare(seed):
    test_nothing_certain_is_untrue("all", seed)


@pytest.mark.parametrize("faults", FAULTS)
def test_doubt_is_not_the_answer_to_everything(faults):
    sound, world = simulate(1), simulate(1, FAULTS[faults])
    assert judge_values(world, world.pcap())[0] > judge_values(sound, sound.pcap())[0] / 2
    outcomes = judge_commands(world, world.pcap())[0]
    assert outcomes["confirmed"] + outcomes["refused"] > outcomes.total() / 2
