"""Profiles are read as people save them, and a faulty one is refused with the file, the entry and the cause."""

import pytest

from meterwire._words import MeterwireError
from meterwire.layout import Address, Bcd, Bytes, Int, Text, Time
from meterwire.layout.walk import named
from meterwire.protocols.profiles import built_in_profiles, load_profile

ENTRY = '[[dlt645]]\nid = "04A00101"\nname = "Board temperature"\nname_zh = "主板温度"\nformat = "XXX.X"\nunit = "°C"\n'
HEAD = "from meterwire.layout import *\n"


@pytest.fixture
def load(tmp_path):
    def load(content, name="maker.toml"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode("utf-8"))
        return load_profile(str(path))

    return load


def entry(lines, identifier="04A00101"):
    return f'[[dlt645]]\nid = "{identifier}"\n' + lines.replace("; ", "\n")


def refusal(load, content, name="maker.toml"):
    with pytest.raises(MeterwireError) as caught:
        load(content, name)
    assert name in caught.value.words.en
    assert name in caught.value.words.zh
    return caught.value.words.en


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-32", "gbk"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(load, encoding, newline):
    (family,) = load(ENTRY.replace("\n", newline).encode(encoding)).families
    assert (family.pattern, family.zh, family.up[0].name.unit) == ("04 A0 01 01", "主板温度", "°C")


@pytest.mark.parametrize("encoding", ["cp1252", "utf-16-le"])
def test_an_encoding_that_cannot_be_told_is_refused(load, encoding):
    assert "save it as UTF-8" in refusal(load, ENTRY.replace("主板温度", "x").encode(encoding))


def test_chinese_that_is_also_valid_utf_8_is_not_misread(load):
    content = entry('name = "状态"; format = "NN"').encode("gbk")
    assert "could be UTF-8 or GB 2312" in refusal(load, content)
    assert load(entry('name = "R"; format = "NN"; unit = "μΩ"')).families[0].up[0].name.unit == "μΩ"


@pytest.mark.parametrize(
    ("text", "pattern"),
    [("04a00101", "04 A0 01 01"), ("04 A0 01 01", "04 A0 01 01"), ("0x04A00101", "04 A0 01 01"), ("E010H", "E0 10")],
)
def test_identifiers_as_manuals_write_them(load, text, pattern):
    assert load(entry('name = "X"; format = "NN"', text)).families[0].pattern == pattern


@pytest.mark.parametrize(
    ("lines", "format"),
    [
        ('format = "XXXXXX.XX"', Bcd(4, 2)),
        ('format = "XX.XXX"; signed = true; size = 3', Bcd(3, 3, signed=True)),
        ('format = "nnnn"', Bcd(2)),
        ('format = "MMDDhhmm"', Time("mm hh DD MM")),
        ('format = "binary"; size = 2', Int(2)),
        ('format = "binary"; size = 2; signed = true', Int(2, signed=True, fill=False)),
        ('format = "ASCII"; size = 8', Text(8, reverse=True)),
        ('format = "digits"; size = 6', Address(6)),
        ('format = "bytes"; size = 3', Bytes(3)),
    ],
)
def test_formats(load, lines, format):
    found = load(entry(f'name = "X"; {lines}')).families[0].up[0].format
    assert (type(found), found) == (type(format), format)


@pytest.mark.parametrize(
    ("lines", "path", "unit", "quantity", "phase"),
    [
        ('name = "Fan speed (mean)"', "fan_speed_mean", "", "", ""),
        ('name = "漏电流"; unit = "mA"', "di_04a00101", "mA", "di_04a00101", ""),
        ('name = "Cap"; unit = "KWh"; reading = false', "cap", "kWh", "", ""),
        ('name = "U"; key = "voltage_b"; unit = "V"', "voltage_b", "V", "voltage", "B"),
        (
            'name = "Forward active energy"; unit = "kWh"',
            "forward_active_energy.total",
            "kWh",
            "forward_active_energy",
            "",
        ),
    ],
)
def test_keys_units_and_quantities(load, lines, path, unit, quantity, phase):
    *_, value = named(load(entry(f'{lines}; format = "NNNN"')).families[0].up)
    assert (".".join(value.path), value.name.unit, value.name.quantity, value.name.phase) == (
        path,
        unit,
        quantity,
        phase,
    )


def test_braces_in_a_name_stay_text(load):
    assert load(entry('name = "Stage {0} {x"; format = "NN"')).families[0].item(0x04A00101).en == "Stage {0} {x"


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        ('name = "X"', "format is missing"),
        ('format = "NN"', "name is missing"),
        ('name = "X"; fromat = "NN"', "did you mean format"),
        ('name = "X"; format = "XX,X"', "the format 'XX,X' is not digits"),
        ('name = "X"; format = "YYDD"', "the format 'YYDD' is not digits"),
        (f'name = "X"; format = "{"X" * 17}"', "at most 16"),
        ('name = "X"; format = "XX.XXXX"; size = 4', "XX.XXXX takes 3 bytes, but size says 4"),
        ('name = "X"; format = "binary"', "needs a size of 1 to 7"),
        ('name = "X"; format = "NN"; signed = "yes"', "signed must be true or false, not 'yes'"),
        ('name = "X"; format = "hhmm"; unit = "h"', "only a number can have unit"),
        ('name = "X\\u001b[2J"; format = "NN"', "name has a control or invisible character"),
        ('name = "X"; key = "Big"; format = "NN"', "'Big' cannot be a key"),
        ('name = "Device"; format = "NN"', "the key device is reserved"),
        ('name = "X"; key = "voltage_a"; format = "NN"; unit = "kV"', "voltage_a is of the kind number (V)"),
        ('name = "X"; fields = []', "fields is empty"),
        ('name = "X"; fields = ["NN"]', "fields must be a list of tables"),
        ('name = "X"; fields = [{name = "P", format = "NN"}, {name = "Q"}]', "field 2: format is missing"),
        ('name = "X"; fields = [{name = "P", format = "NN"}, {name = "P", format = "NN"}]', "stands twice"),
    ],
)
def test_a_faulty_entry_is_named(load, lines, cause):
    message = refusal(load, ENTRY + entry(lines, "04A00102"))
    assert "entry 2 (04A00102)" in message
    assert cause in message


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "it defines nothing"),
        (ENTRY * 2, "entry 2 (04A00101): an earlier entry has the same id"),
        (ENTRY.replace("dlt645", "dlt654"), "did you mean dlt645"),
        (ENTRY.replace("04A00101", "04A001"), "id must be eight hex digits"),
        (ENTRY.replace('"04A00101"', "9010"), "id must be text in quotes"),
        (ENTRY.replace('"XXX.X"', "XXX.X"), "line 5"),
        (ENTRY.replace('"主板温度"', "“主板温度”"), "Type '“' as plain ASCII"),
    ],
)
def test_a_faulty_file(load, content, cause):
    assert cause in refusal(load, content)


def test_a_missing_file_lists_the_built_in_profiles(tmp_path):
    with pytest.raises(MeterwireError, match=r"no such file.*dlt645-vendor"):
        load_profile(tmp_path / "dlt645-vender")


def test_a_folder_is_no_profile(tmp_path):
    with pytest.raises(MeterwireError, match="cannot be read"):
        load_profile(tmp_path)


@pytest.mark.parametrize("name", built_in_profiles())
def test_built_in_profiles_load(name):
    assert load_profile(name).name == name


def function(item):
    return f"{HEAD}FUNCTIONS = {{0x0C: {{241: {item}}}}}"


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("x = 1", "defines none of FUNCTIONS"),
        ("x = 1\nFUNCTIONS = {", "line 2: SyntaxError"),
        ("\n\nItme()", "line 3: NameError"),
        ("raise SystemExit(3)", "line 1: SystemExit"),
        ("FUNCTIONS = {'0C': {}}", "FUNCTIONS must be a dict whose keys are numbers"),
        ("FUNCTIONS = {12: {0: 1}}", "FUNCTIONS[0x0C] must be a dict whose keys are numbers from 1 to 2048"),
        (function("'text'"), "0C.F241: it must be an Item"),
        (function("Item('A', '甲')"), "0C.F241: it has neither down nor up"),
        (function("Item('A', '', up=())"), "an English and a Chinese name"),
        (function("Item('A', '甲', up=(), editions=(2007,))"), "its editions must be among"),
        (function("Item('A', '甲', up=[Int(1)])"), "not a node"),
        (function("Item('A', '甲', up=[field('x', 'X', '某', Int('1'))])"), "0C.F241: the definition is malformed"),
        (function("Item('A', '甲', up=[field('x', 'X', '某', Bytes(Ref('n')))])"), "no earlier Int"),
        (function("Item('A', '甲', up=[field('voltage_a', 'U', '电压', Bcd(2), 'kV')])"), "number (V)"),
        (HEAD + "EVENTS = {60: Item('A', '甲', up=[field('x', 'X', '某', Int(9))])}", "ERC60: x: an integer has"),
        (HEAD + "FAMILIES = [Family('04A00101', 'A', '甲', ())]", "FAMILIES[0]: the pattern"),
        (HEAD + "FAMILIES = [Family('04 A0 01 01', 'A {7}', '甲', ())]", "FAMILIES[0]: the definition is malformed"),
        (HEAD + "FAMILIES = Family('04 A0 01 01', 'A', '甲', ())", "FAMILIES must be a list"),
    ],
)
def test_a_faulty_python_profile(load, content, cause):
    assert cause in refusal(load, content, "province.py")


def test_a_python_profile_saved_by_notepad(load):
    profile = load(function("Item('State', '配变状态', up=())").replace("\n", "\r\n").encode("gbk"), "省公司.PY")
    assert (profile.name, profile.functions[0x0C][241].zh) == ("省公司", "配变状态")
