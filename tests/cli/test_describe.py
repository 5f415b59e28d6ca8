import json

import pytest

from meterwire.output.descriptions import as_json, description
from meterwire.protocols.catalog import Definitions
from meterwire.protocols.listing import everything
from support.cli import run
from support.reference import shared


def described(*words):
    return [json.loads(line) for line in run("describe", "-f", "json", *words).out.splitlines()]


def test_the_list_has_every_id_of_the_checklist():
    rows = shared("specs/gdw3761-items.tsv").read_text("utf-8").splitlines()[1:]
    assert {row.split("\t")[0] for row in rows} <= {entry["id"] for entry in described()}


def test_a_layout_has_size_format_name_unit_and_key():
    lines = [" ".join(line.split()) for line in run("describe", "0c", "F129").out.splitlines()]
    assert "5 BCD XXXXXX.XXXX Tariff × tariff_count kWh forward_active_energy.tariffs" in lines


def test_an_identifier_of_a_family_gets_its_exact_name():
    [entry] = described("00010203")
    assert entry["name"] == "Forward active energy, tariff 2, 3rd settlement day"
    assert [layout["size"] for layout in entry["layouts"]] == [0, 4]


@pytest.mark.parametrize(
    ("words", "id"),
    [(["HEARTBEAT"], "02.F3"), (["心跳"], "02.F3"), (["curve", "voltage"], "0D.F89"), (["power_off_at"], "ERC14")],
)
def test_items_are_found_by_their_words(words, id):
    assert id in [entry["id"] for entry in described(*words)]


def test_nothing_found_is_said():
    done = run("describe", "0C.F2000")
    assert (done.returncode, done.out, "0C.F2000" in done.err) == (1, "", True)


def test_every_layout_can_be_described():
    distinct = {(id(entry.items[0].down), id(entry.items[0].up)): entry for entry in everything(Definitions())}
    for entry in distinct.values():
        assert entry.items[0].zh in description(entry, "zh")
        assert json.loads(as_json(entry, layouts=True))["layouts"]
