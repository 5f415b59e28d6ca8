"""The definitions against the texts of the standard, which are read here by a few patterns."""

import re
from decimal import Decimal

import pytest

from meterwire.layout import Field, Int
from meterwire.layout.walk import nodes
from meterwire.protocols.dlt698 import objects
from meterwire.protocols.dlt698.types import FORMS, INTEGERS
from support.reference import shared

TYPES = {FORMS[tag][0]: (format.size, format.signed) for tag, format in INTEGERS.items() if FORMS[tag][0] != "enum"}
UNITS = {
    "度": "°",
    "℃": "°C",
    "元": "yuan",
    "元/kWh": "yuan",
    "m^3": "m³",
    "无": "",
    "次/min": "",
    "kWh/元": "kWh|yuan",
}
SLIPS = {
    (0x3305, "kWh"): "kW",  # a limit of power
    (0x3306, "kwh/元"): "kWh|yuan",
}


def text(name):
    return re.sub(r"(?m)^\|? *\[删除:.*\]$|\[删除:[^\]]*\]", "", (shared("specs/dlt698") / name).read_text("utf-8"))


def entries(name):
    """The OI, the class if it is given, and the lines of each object."""
    found = re.findall(r"(?m)^([0-9A-F]{4}) \| (?:(\d*) \|)?(.*(?:\n(?: .*)?)*)", text(name))
    return [(int(oi, 16), int(kind or 0), lines) for oi, kind, lines in found]


def classes():
    """The numbers of each one's attributes and methods."""
    for kind, table in re.findall(r"(?s)class_id=(\d+)）.*?\| 属性 \|(.*?)\n\n", text("3-interface-classes.txt")):
        yield int(kind), [set(map(int, re.findall(r"(?m)^\| (\d+)[．.]", part))) for part in table.split("| 方法 |")]


@pytest.mark.parametrize("name", ["4-objects.txt", "6-additions-2021.txt"])
def test_every_object_has_what_its_class_and_its_entry_give(name):
    of_classes, lacking = dict(classes()), []
    assert (len(of_classes), len(entries(name)) > 200) == (26, True)
    for oi, kind, lines in entries(name):
        attributes, methods = of_classes.get(kind, [set(), set()])
        attributes = attributes | set(map(int, re.findall(r"(?m)(?:^ +|[;,] )属性(\d+)[（：∷ ]", lines)))
        methods = methods | set(map(int, re.findall(r"方法(\d+)[：  ]", lines)))
        ours = objects.built_in(oi)
        if not (ours and attributes <= ours.attributes.keys() and methods <= ours.methods.keys()):
            lacking.append(f"{oi:04X}")
    assert set(lacking) <= {"F210"}  # its row has slipped: it is a unit of F209, and no port


def numbers_of(oi):
    bodies = map(objects.body_of, objects.built_in(oi).members())
    fields = (node for body in bodies for _, node in nodes(body) if isinstance(node, Field))
    return {
        (each.format.size, each.format.signed, each.name.unit, Decimal(each.format.scale))
        for each in fields
        if isinstance(each.format, Int)
    }


@pytest.mark.parametrize(("name", "least"), [("4-objects.txt", 330), ("6-additions-2021.txt", 20)])
def test_every_scale_of_the_tables_is_in_its_object(name, least):
    pattern = r"(?<![-a-z])(double-long-unsigned|double-long|long64-unsigned|long64|long-unsigned|long)"
    pattern += r"[\s，,；（(}]+(?:单位：)?([^\s，,；;]+?)[，, ]*换算[： ]?(-\d)"
    found = [(oi, *each) for oi, _, lines in entries(name) for each in re.findall(pattern, lines)]
    wrong = []
    for oi, kind, unit, power in found:
        unit, in_thousands = SLIPS.get((oi, unit)) or UNITS.get(unit, unit), unit in ("W", "var", "VA")
        due = (
            *TYPES[kind],
            "k" * in_thousands + unit.removeprefix("无单位"),
            Decimal(f"1e{int(power) - 3 * in_thousands}"),
        )
        if due not in numbers_of(oi):
            wrong.append((f"{oi:04X}", due))
    assert (wrong, len(found) >= least) == ([], True), len(found)
