"""What profiles change in the records: the manual's examples, and the vendor edition."""

import json
import re
from decimal import Decimal

import pytest

import meterwire
from meterwire.protocols.dlt645.profile import built_in_keys
from meterwire.protocols.profiles import load_profile
from meterwire.protocols.profiles.keys import bodies_of
from support.frames import di, dlt645, gdw3761, unit
from support.reference import ROOT


def example(language):
    return re.search(f"```{language}\n(.*?)```", (ROOT / "docs/reference/profiles.md").read_text("utf-8"), re.DOTALL)[1]


def saved(folder, name, language):
    path = folder / name
    path.write_text(example(language), encoding="utf-8")
    return str(path)


def fields(identifier, data, profile=(), device="000012345601"):
    [frame] = meterwire.decode(dlt645(0x91, di(identifier) + bytes.fromhex(data), device=device), profile=profile)
    return frame.items[0].fields


def test_the_manuals_toml_profile(tmp_path):
    path = saved(tmp_path, "maker.toml", "toml")
    assert fields("04A00101", "5580", path) == {"board_temperature": Decimal("-5.5")}
    assert fields("04A00201", "304508170524 1200", path) == {"opened_at": "2024-05-17T08:45:30", "door_openings": 12}


def test_a_profile_for_one_meter_leaves_the_others_alone(tmp_path):
    option = f"12345601={saved(tmp_path, 'maker.toml', 'toml')}"
    assert fields("04A00101", "5580", option) == {"board_temperature": Decimal("-5.5")}
    assert fields("04A00101", "5580", option, device="000012345602") == {"raw": "5580"}


def test_the_manuals_python_profile(tmp_path):
    reply = gdw3761(0x0C, unit(1, 241) + bytes.fromhex("45 08 17 05 24 01 55 06 01"))
    [frame] = meterwire.decode(reply, profile=saved(tmp_path, "province.py", "python"))
    assert (frame.items[0].id, frame.items[0].name) == ("0C.F241", "Transformer state")
    assert frame.items[0].fields == json.loads(example("json"), parse_float=Decimal)


@pytest.mark.parametrize(
    ("identifier", "data", "standard", "vendor"),
    [
        ("02020100", "000085", {"current_a": Decimal("-50.000")}, {"current_a": Decimal("850.000")}),
        ("02050000", "000080", {"apparent_power": 0}, {"apparent_power": 80}),
        ("02030000", "00005081", {"active_power": -150}, {"active_power": -150}),
        ("00000000", "00010080", *[{"combined_active_energy": {"total": -1}}] * 2),
        ("00170000", "00010080", *[{"forward_reactive_energy_a": -1}] * 2),
        (
            "040300FF",
            "03011024",
            {"holidays": [{"day_schedule": 3, "date": "2024-10-01"}]},
            {"holiday": {"day_schedule": 3, "date": "2024-10-01"}},
        ),
    ],
)
def test_the_vendor_editions_values(identifier, data, standard, vendor):
    assert fields(identifier, data) == standard
    assert fields(identifier, data, "dlt645-vendor") == vendor


@pytest.mark.parametrize(
    ("word", "data", "standard", "vendor"),
    [
        (1, "0107", {"switch_drive"}, {"relay_fault", "esam_error", "clock_fault"}),
        (3, "0010", set(), {"emergency_relay_command"}),
        (7, "8001", {"low_power_factor", "severe_current_unbalance"}, {"phase_failure"}),
    ],
)
def test_the_vendor_editions_status_bits(word, data, standard, vendor):
    for profile, expected in (((), standard), ("dlt645-vendor", vendor)):
        alone = fields(f"0400050{word}", data, profile)
        block = fields("040005FF", data * 7, profile)
        assert alone[f"status_word_{word}"] == block[f"status_word_{word}"]
        assert {key for key, value in alone[f"status_word_{word}"].items() if value} == expected


def test_the_vendor_editions_current_has_no_sign_in_events_either():
    assert fields("18010B01", "000085", "dlt645-vendor") == {"at_start": {"current_a": 850}}


def test_the_vendor_edition_keeps_the_rules_for_keys():
    keys = built_in_keys()
    for body in bodies_of(load_profile("dlt645-vendor").families):
        keys.admit(body)
    assert keys.find("status_word_1", "relay_fault").kind == "flag"
