from collections import defaultdict
from pathlib import Path

from meterwire.layout.check import mistakes
from meterwire.layout.walk import named
from support.definitions import all_bodies


def test_no_definition_has_a_mistake():
    assert [f"{label}: {mistake}" for label, body in all_bodies() for mistake in mistakes(body)] == []


def test_a_path_has_one_kind_and_one_unit():
    uses = defaultdict(dict)
    for label, body in all_bodies():
        for entry in named(body):
            unit = "" if entry.kind == "object" else entry.name.unit
            uses[".".join(entry.path)].setdefault((entry.kind, unit), label)
    assert {path: forms for path, forms in uses.items() if len(forms) > 1} == {}


def test_a_quantity_has_one_unit():
    units = defaultdict(dict)
    for label, body in all_bodies():
        for entry in named(body):
            if entry.name.quantity and entry.kind == "number":
                units[entry.name.quantity].setdefault(entry.name.unit, label)
    assert {quantity: found for quantity, found in units.items() if len(found) > 1} == {}


def offered_paths():
    entries = (entry for _, body in all_bodies() for entry in named(body) if entry.kind != "object")
    return {f"{'.'.join(entry.path)} {entry.kind} {entry.name.unit}".strip() for entry in entries}


def test_no_released_path_is_lost_or_changes_its_kind_or_unit():
    """Users' programs and filters name them. At a release, add the new ones of offered_paths() to the list."""
    released = (Path(__file__).parent / "released_paths.txt").read_text("utf-8").splitlines()
    assert sorted(set(released) - offered_paths()) == []
