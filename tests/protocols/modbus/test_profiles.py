"""Register maps that users write."""

from decimal import Decimal
from pathlib import Path

import pytest

from meterwire._words import MeterwireError
from meterwire.layout.walk import fixed_size
from meterwire.layout.walk import named as values_of
from meterwire.protocols import profiles
from meterwire.protocols.modbus.maps import Space
from meterwire.protocols.profiles import load_profile, parse_catalog
from support.cli import run
from support.definitions import METERS
from support.modbus_samples import read, words, write
from support.modbus_talk import caveats, codes, framed, named, talk


@pytest.fixture
def profile(tmp_path):
    def save(*entries):
        path = tmp_path / "meter.toml"
        path.write_text("".join(f"[[modbus]]\n{entry}\n" for entry in entries).replace("; ", "\n"), "utf-8")
        return str(path)

    return save


@pytest.mark.parametrize(
    ("keys", "data", "expected"),
    [
        ('type = "u16"', "FFFE", 65534),
        ('type = "i16"; scale = 0.5', "FFFD", Decimal("-1.5")),
        ('type = "u16"; scale = 100', "0002", 200),
        ('type = "u32"', "0001 0002", 65538),
        ('type = "i32"; word_order = "low_first"', "FDF0 FFFF", -528),
        ('type = "u48"; word_order = "low_first"', "0003 0002 0001", 0x1_0002_0003),
        ('type = "f32"; word_order = "low_first"; scale = "0.001"', "8000 435C", Decimal("0.2205")),
        ('type = "bcd32"; scale = 0.01', "0012 3456", Decimal("1234.56")),
        ('type = "bcd16"; scale = 10', "0012", 120),
        ('type = "bcd_time"; format = "YY MM DD hh"', "2405 1708", "2024-05-17T08"),
        ('type = "bitmap"', "8001", [1, 16]),
        ('type = "text"; size = 4', "4142 4300", "ABC"),
        ('type = "bytes"; size = 2', "0A0B", "0a0b"),
        ('type = "u16"; bits = [{bit = 15, name = "Hot"}, {bit = 0, width = 3, name = "Mode"}]',
         "8005", {"hot": True, "mode": 5}),
    ],
)  # fmt: skip
def test_types(profile, keys, data, expected):
    reply = talk(read(16, bytes.fromhex(data)), profile(f'address = 16; name = "X"; {keys}'))[-1]
    assert (named(reply), codes(reply)) == ({"0010": {"x": expected}}, [])


@pytest.mark.parametrize(
    ("keys", "expected", "quantity", "phase"),
    [
        ('quantity = "voltage"; phase = "A"; unit = "kV"', {"voltage_a": 1500000}, "voltage", "A"),
        ('name = "Ua"; key = "voltage_a"; unit = "v"', {"voltage_a": 1500}, "voltage", "A"),
        ('name = "Current B"; unit = "mA"', {"current_b": Decimal("1.5")}, "current", "B"),
        ('quantity = "forward_active_energy"; unit = "Wh"',
         {"forward_active_energy": {"total": Decimal("1.5")}}, "forward_active_energy", ""),
        ('name_zh = "油温"; unit = "℃"', {"register_0000": 1500}, "register_0000", ""),
    ],
)  # fmt: skip
def test_a_shared_quantity_has_its_key_and_unit(profile, keys, expected, quantity, phase):
    path = profile(f'address = 0; type = "u16"; {keys}')
    assert named(talk(read(0, words(1500)), path)[-1]) == {"0000": expected}
    [point] = load_profile(path).registers.points(Space.HOLDING_REGISTERS, 0)
    name = list(values_of(point.body))[-1].name
    assert (name.quantity, name.phase, point.item.period) == (quantity, phase, "present")


@pytest.mark.parametrize(
    ("meter", "space", "address", "period"),
    [
        ("acrel-aem96", Space.HOLDING_REGISTERS, 0x1409, "hour-4"),
        ("acrel-aem96", Space.HOLDING_REGISTERS, 0x4700, "day-31"),
        ("acrel-aem96", Space.HOLDING_REGISTERS, 0x0884, "settlement-12"),
        ("sfere720", Space.FILES, 0x000C_0001, "event-2"),
    ],
)
def test_a_period_says_how_far_back_it_lies(meter, space, address, period):
    assert load_profile(meter).registers.points(space, address)[0].item.period == period


def test_holding_and_input_registers_are_apart(profile):
    path = profile('address = 0; name = "Held"; type = "u16"', 'address = 0; function = 4; name = "In"; type = "u16"')
    assert [named(r) for r in talk(read(0, words(1)) + read(0, words(2), 4), path)[1::2]] == [
        {"0000": {"held": 1}},
        {"0000": {"in": 2}},
    ]


def test_a_ratio_that_is_half_written_is_unknown(profile):
    path = profile(
        'address = 0; name = "K"; type = "f32"; gives = "ct"',
        'address = 2; quantity = "current"; type = "u16"; ratio = "ct"',
    )
    records = talk(read(0, words(0x4148, 0, 2)) + write(1, words(5)) + read(2, words(2)), path)
    assert [(named(r)["0002"]["current"], caveats(r)["0002"]) for r in records[1::4]] == [
        (25, []),
        (2, ["secondary_side"]),
    ]


@pytest.mark.parametrize(
    ("ratio", "expected"), [("42C80000", "200"), ("00000001", "2"), ("7F7FFFFF", "2"), ("C2C80000", "2")]
)
def test_a_float_that_is_junk_is_no_ratio(profile, ratio, expected):
    path = profile(
        'address = 0; name = "K"; type = "f32"; gives = "ct"',
        'address = 2; quantity = "current"; type = "u16"; ratio = "ct"',
    )
    reply = talk(read(0, bytes.fromhex(ratio) + words(2)), path)[-1]
    assert (str(named(reply)["0002"]["current"]), bool(caveats(reply)["0002"])) == (expected, expected == "2")


def test_a_read_does_not_run_past_the_last_register(profile):
    path = profile('address = 0; name = "First"; type = "u16"', 'address = "FFFF"; name = "Last"; type = "u16"')
    assert named(talk(read(0xFFFF, words(1, 2)), path)[-1]) == {"FFFF": {"last": 1}}


X = 'address = "0050"; name = "X"; '
U16 = X + 'type = "u16"; '


@pytest.mark.parametrize(
    ("entry", "cause"),
    [
        ('name = "X"; type = "u16"', "entry 1: address is missing"),
        ('address = "40001"; name = "X"; type = "u16"', "40001 is 0"),
        ('address = "FFFF"; name = "X"; type = "u32"', "past the address FFFF"),
        (X, "entry 1 (0050): type is missing"),
        (X + 'type = "uint16"', "type: 'uint16' is not known here; did you mean u16?"),
        (X + 'type = "u8"', "1 bytes, but must fill"),
        (X + 'type = "time"; format = "YY DD"', "not an unbroken run"),
        (X + 'type = "time"; format = "hh mm"; unit = "V"', "only a number can have unit"),
        (X + 'type = "bcd32"; scale = 0.5', "power of ten"),
        (X + 'type = "bcd32"; word_order = "low_first"', "low word first"),
        (X + 'type = "f32"; bits = [{bit = 0, name = "A"}]', "bits need an integer"),
        (X + 'type = "spare"; size = 2; gives = "ct"', "a ratio is given by one number"),
        (U16 + "scal = 0.1", "did you mean scale?"),
        (U16 + "scale = 0", "scale must be a number other than 0"),
        (U16 + "scale = nan", "scale must be a number"),
        (U16 + "function = 6", "function is the code that reads it"),
        (U16 + 'ratio = "ct"', "only a number with a unit"),
        (U16 + 'unit = "A"; ratio = "c"', "ratio: 'c' is not known"),
        (U16 + 'unit = "A"; sign = 3', "sign: give {"),
        (U16 + 'function = 4; gives = "ct"', "in the holding registers"),
        (U16 + 'key = "voltage_a"; unit = "A"', "voltage_a is kept in V"),
        (U16 + 'key = "count"; unit = "A"', "elsewhere the key count"),
        (U16 + "orders = [3, 2]", "orders must be"),
        ('address = 0; function = 2; name = "A"; orders = [3, 4]', "has no orders"),
        (U16 + "phase = []", "a list is empty"),
        (U16 + 'bits = [{bit = 16, name = "A"}]', "outside the word"),
        (U16 + 'values = [{}, {address = "50"}]', "value 2 (50): an earlier value has the address 0050"),
        (U16 + "copies = [{address = 0, count = 2}]", "copies: step is missing"),
        (U16 + "copies = [{address = 0, count = 2, step = 1}]; count = 2", "an earlier value has the address 0051"),
        ('address = 0; type = "u16"; quantity = "volts"', "did you mean voltage?"),
    ],
)
def test_a_faulty_entry_is_refused_with_its_cause(profile, entry, cause):
    with pytest.raises(MeterwireError) as fault:
        load_profile(profile(entry))
    assert "meter.toml: [[modbus]] entry 1" in fault.value.words.en
    assert cause in fault.value.words.en


def test_a_hundred_million_copies_are_refused_without_being_made(profile):
    with pytest.raises(MeterwireError, match="an earlier value has the address"):
        load_profile(profile(U16 + f"copies = [{'{address = 0, count = 1000, step = 1},' * 100_000}]"))


@pytest.mark.parametrize("meter", METERS)
def test_a_built_in_meter_passes_the_checks_of_a_users_file(meter):
    checked = load_profile(Path(profiles.__file__).with_name(f"{meter}.toml"))
    assert checked.registers.makers.keys() == load_profile(meter).registers.makers.keys()
    for space, _, points in checked.registers.all_points():
        assert space.has_bits or all(fixed_size(point.body) == 2 * point.width for point in points)


@pytest.mark.parametrize(
    ("option", "given"),
    [("acrel-aem96,ct=200/5", {"ct": "40"}), ("3=ACREL-AEM96, PT=6.60，ct=1", {"vt": "6.6", "ct": "1"})],
)
def test_ratios_in_the_option(option, given):
    assert parse_catalog([option]).definitions("3").registers.given == given


@pytest.mark.parametrize(
    ("option", "cause"),
    [
        *((f"sfere720,ct={text}", "a ratio is above 0") for text in ("0", "-5", "", "5/0", "10/3", "1e3")),
        ("dlt645-vendor,ct=5", "has none"),
    ],
)
def test_a_faulty_ratio_is_refused(option, cause):
    with pytest.raises(MeterwireError, match=cause):
        parse_catalog([option])


def test_text_puts_a_value_in_the_place_of_its_registers():
    pasted = [frame.hex() for _, frame in framed(read(0x7D, words(7, 0, 250)))]
    lines = [" ".join(line.split()) for line in run("decode", "--profile", "acrel-aem96", *pasted).out.splitlines()]
    assert lines[-4:-2] == [
        "00 07 Register 007D 7",
        "00 00 00 FA 007E Forward active energy, total 2.50 kWh (secondary side: the ratios are not known)",
    ]
