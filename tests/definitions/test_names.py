from collections import defaultdict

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
