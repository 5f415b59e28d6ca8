from decimal import Decimal

import pytest

import meterwire
from support import dlt698 as d

PROVINCE = """
[[dlt698]]
id = "2801"
name = "Leakage current"
name_zh = "漏电流"
type = "long"
scaler = -3
unit = "A"
array = "phases"

[[dlt698]]
id = "4F010300"
name = "Alarm"
fields = [
    { name = "Threshold", type = "long-unsigned", scaler = -1, unit = "V" },
    { name = "Since", type = "date_time_s" },
]

[[dlt698]]
id = "20000A00"
name = "Voltage of the bus"
type = "double-long-unsigned"
scaler = -2
unit = "V"
"""


@pytest.fixture
def profile(tmp_path):
    def write(text):
        (tmp_path / "province.toml").write_text(text, "utf-8")
        return str(tmp_path / "province.toml")

    return write


def test_it_names_and_scales_attributes_elements_and_columns(profile):
    path = profile(PROVINCE)
    assert d.fields("28010200", d.array("10001e"), profile=path) == {"leakage_current_a": Decimal("0.030")}
    assert d.fields("28010202", "10001e", profile=path) == {"leakage_current_b": Decimal("0.030")}
    assert d.fields("4f010300", d.structure("120898", d.stamp("2024-05-17 08:00:00")), profile=path) == {
        "alarm": {"threshold": 220, "since": "2024-05-17T08:00:00"}
    }
    row = d.records("50040200", ["20000a00", "20000201"], ["06000055f0", "120898"])
    values = dict(d.leaves(d.record(d.frame(f"850301 {row} 0000"), profile=path)["items"]))
    assert (values["voltage_of_the_bus"], values["voltage_a"]) == (220, 220)


@pytest.mark.parametrize(
    ("entry", "complaint"),
    [
        ('id = "28"\nname = "A"', "id must be an OI"),
        ('id = "2801"\nname = "A"\ntype = "word"', "type"),
        ('id = "2801"\nname = "A"\ntype = "date"\nscaler = -1', "only an integer can have scaler"),
        ('id = "2801"\nname = "A"\n[[dlt698]]\nid = "28010200"\nname = "B"', "an earlier entry has the same id"),
    ],
)
def test_a_mistake_is_named_with_its_entry(profile, entry, complaint):
    with pytest.raises(meterwire.MeterwireError, match=rf"\[\[dlt698\]\] entry.*{complaint}"):
        d.record(d.read("28010200"), profile=profile(f"[[dlt698]]\n{entry}\n"))
