"""Dissected frames behave as Scapy's own packets do. Their values are held against the decoder in test_parity.py."""

import decimal
import json
import pickle
import random
import subprocess
import sys
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st
from scapy.layers.inet import IP, TCP
from scapy.packet import Padding, Raw, bind_layers, ls, split_layers

import meterwire
from meterwire.layers import DLT645, GDW3761, UnknownItem, dissect
from meterwire.protocols.profiles import parse_catalog
from support.frames import di, dlt645, gdw3761, unit
from support.samples import mutate, samples

NAMES = {"GDW3761": GDW3761, "DLT645": DLT645, "UnknownItem": UnknownItem, "Raw": Raw, "Padding": Padding}
ENERGY = gdw3761(0x0C, unit(2, 129) + bytes.fromhex("4508170524 02 6816681600 0100001000 eeeeeeeeee"))
VOLTAGE = dlt645(0x91, di("02010100") + b"\x01\x22")
FORWARDED = gdw3761(0x10, unit(0, 1) + bytes([2, 21, 0]) + b"\x55\xfe\xfe" + VOLTAGE)


def test_show_gives_units_words_and_problems():
    text = GDW3761(ENERGY).show(dump=True)
    for line in ("dir       = 1 (from the terminal)", "0C.F129 Forward active energy", "[1000.0001, None] kWh"):
        assert line in text
    assert "pfc" not in text
    invalid = DLT645(dlt645(0x91, di("02010100") + b"\x1a\x22")).show(dump=True)
    assert "DL/T 645 [bad_value]" in invalid
    assert "voltage_a = None (on the wire: 1a22)" in invalid


def test_summary_ls_sprintf_and_json(capsys):
    packet = IP() / TCP() / GDW3761(ENERGY)
    assert packet.summary() == "IP / TCP / GDW3761 4401-12345 up 0C.F129 p2 Forward active energy"
    assert packet.sprintf("%GDW3761.terminal%") == "12345"
    assert json.loads(GDW3761(ENERGY).json())["items"][0]["forward_active_energy"]["total"] == "1668.1668"
    ls(GDW3761.layer("0C.F129"))
    assert "read_at    : TimeField" in capsys.readouterr().out


def test_layers_and_values_are_found_at_any_depth():
    packet = IP() / TCP() / GDW3761(FORWARDED)
    voltage = DLT645.layer("02010100")
    assert voltage in packet
    assert DLT645.layer("02010200") not in packet
    assert packet[DLT645].wakeup == 2
    assert packet.voltage_a == packet[voltage].voltage_a == packet["DI02010100"].voltage_a == Decimal("220.1")
    assert [type(part) for part in packet.content] == [Raw, DLT645]
    with pytest.raises(AttributeError):
        _ = packet.voltage_b


def test_a_layer_can_be_bound_to_a_port():
    bind_layers(TCP, GDW3761, sport=9001)
    try:
        assert IP(bytes(IP() / TCP() / GDW3761(ENERGY))).total == Decimal("1668.1668")
    finally:
        split_layers(TCP, GDW3761, sport=9001)


def test_a_field_that_was_not_read_is_none_and_not_its_default():
    frame = GDW3761(gdw3761(0x0C, unit(2, 129) + bytes.fromhex("4508170524")))
    assert (frame.items[0].tariff_count, frame.items[0].forward_active_energy, frame.ec1) == (None, None, None)


def test_the_users_decimal_precision_does_not_round_a_value():
    with decimal.localcontext(prec=3):
        frame = GDW3761(ENERGY)
        assert (str(frame.total), bytes(frame)) == ("1668.1668", ENERGY)


def test_a_copy_is_independent_and_a_pickle_is_equal():
    frame = GDW3761(ENERGY)
    copy = frame.copy()
    assert copy == frame == pickle.loads(pickle.dumps(frame))
    copy.tariffs[0] = 1
    assert copy != frame
    assert bytes(frame) == ENERGY


def test_what_follows_a_frame_is_its_payload():
    frame = GDW3761(ENERGY + VOLTAGE + b"junk")
    assert frame.layers() == [GDW3761, DLT645, Padding]
    assert bytes(frame) == ENERGY + VOLTAGE + b"junk"


def test_lists_may_be_longer_than_scapys_limit():
    data = gdw3761(0x0C, unit(1, 25) * 1000, control=0x4B)
    assert len(GDW3761(data).items) == 1000


def test_frames_nested_without_end_are_kept_as_bytes():
    data = VOLTAGE
    for _ in range(300):
        data = gdw3761(0x10, unit(0, 1) + b"\x02" + len(data).to_bytes(2, "little") + data)
    assert bytes(GDW3761(data)) == data


def _check_round_trips(layer, data):
    frame = layer(data)
    assert bytes(frame).hex() == data.hex()
    assert bytes(frame.copy()) == data
    assert bytes(eval(frame.command(), dict(NAMES))) == data, frame.command()
    assert frame.show(dump=True)
    assert frame.summary()


def test_damaged_frames_build_to_the_same_bytes_also_from_their_command():
    rng = random.Random(0)
    for sample in rng.sample(samples(), 200):
        data = mutate(sample, rng).frames[0]
        _check_round_trips(GDW3761 if sample.protocol == "gdw3761" else DLT645, data)


@pytest.mark.parametrize(("layer", "data"), [(GDW3761, FORWARDED), (DLT645, b"\xfe" + VOLTAGE)], ids=["376.1", "645"])
def test_any_cut_and_any_wrong_byte_builds_to_the_same_bytes(layer, data):
    for at in range(len(data)):
        _check_round_trips(layer, data[: at + 1])
        _check_round_trips(layer, data[:at] + bytes([data[at] ^ 0xC5]) + data[at + 1 :])


@given(st.sampled_from([GDW3761, DLT645]), st.binary(min_size=1, max_size=40))
def test_any_bytes_build_to_the_same_bytes(layer, data):
    _check_round_trips(layer, data)


def _request(afn=0x0C, **options):
    return GDW3761(gdw3761(afn, unit(2, 129), **{"control": 0x4B} | options))


@pytest.mark.parametrize(
    ("reply", "request_", "expected"),
    [
        (GDW3761(ENERGY), _request(), True),
        (GDW3761(ENERGY), GDW3761(region="4401", terminal=12345) / GDW3761.layer("0C.F129", "down")(pn=2), True),
        (GDW3761(gdw3761(0x00, unit(0, 2), control=0x89)), _request(), True),  # a refusal
        (GDW3761(gdw3761(0x0C, unit(0, 2), seq=0x21)), _request(), True),  # the second frame of a reply
        (GDW3761(ENERGY), _request(seq=0x61), False),
        (GDW3761(ENERGY), _request(0x0D), False),
        (GDW3761(ENERGY), _request(device="4401-1"), False),
        (GDW3761(ENERGY), GDW3761(ENERGY), False),
        (GDW3761(ENERGY), GDW3761(b"\x68"), False),
        (GDW3761(ENERGY), DLT645(), False),
        (DLT645(VOLTAGE), DLT645(address="12345601", di="02010100"), True),
        (DLT645(VOLTAGE), DLT645(address="AAAAAAAAAA01", di="02010100"), True),
        (DLT645(dlt645(0xD1, "02")), DLT645(address="12345601", di="02010100"), True),  # a refusal
        (DLT645(VOLTAGE), DLT645(address="12345602", di="02010100"), False),
        (DLT645(VOLTAGE), DLT645(address="12345601", di="02010200"), False),
        (DLT645(VOLTAGE), DLT645(VOLTAGE), False),
    ],
    ids=lambda _: "",
)
def test_answers_and_hashret(reply, request_, expected):
    assert bool(reply.answers(request_)) == expected
    assert not expected or reply.hashret() == request_.hashret()


def test_the_last_part_shows_the_whole_item_and_builds_to_its_own_bytes():
    first = dlt645(0xB1, di("0001FF00") + bytes.fromhex("00030000 0001"))
    last = dlt645(0x92, di("0001FF00") + bytes.fromhex("0000 01"))
    frame = dissect("dlt645", last, earlier=[first])
    assert (frame.total, frame.tariffs, frame.problems, bytes(frame)) == (3, [1], [], last)
    assert (DLT645(last).part, DLT645(last).problems[0].code) == (b"\0\0", "short_data")


def test_a_record_gives_its_layers():
    [frame] = meterwire.decode(ENERGY)
    assert frame.to_scapy().total == Decimal("1668.1668")
    assert dissect("csg", b"abc") == Raw(b"abc")


def test_a_profile_holds_for_its_device_and_in_embedded_frames(tmp_path):
    profile = tmp_path / "maker.py"
    profile.write_text(
        "from meterwire.layout import Bcd, Family, field\n"
        'FAMILIES = [Family("02 01 01 00", "Level", "液位", [field("level", "Level", "液位", Bcd(2, 2))])]\n',
        encoding="utf-8",
    )
    catalog = parse_catalog([f"000012345601={profile}"])
    assert GDW3761.using(catalog)(FORWARDED).level == Decimal("22.01")
    assert DLT645 in GDW3761.using(catalog)(FORWARDED)
    assert DLT645.using(catalog)(dlt645(0x91, di("02010100") + b"\x01\x22", device="000000000002")).voltage_a
    layer = DLT645.using(catalog)
    assert bytes(layer(address="12345601") / layer.layer("02010100")(level=22.01)) == VOLTAGE


def test_a_provinces_function_is_read_and_built(tmp_path):
    profile = tmp_path / "province.py"
    profile.write_text(
        "from meterwire.layout import Int, Item, field\n"
        'FUNCTIONS = {0xA4: {9: Item("Door", "门", up=[field("time", "Open for", "开门时长", Int(2), "s")])}}\n',
        encoding="utf-8",
    )
    terminal, data = GDW3761.using(parse_catalog([str(profile)])), gdw3761(0xA4, unit(1, 9) + b"\x2c\x01")
    assert isinstance(GDW3761(data).items[0], UnknownItem)
    assert (terminal(data).time_, terminal(data).to_dict()["items"][0]["fields"]) == (300, {"time": 300})
    assert bytes(terminal(region="4401", terminal=12345) / terminal.layer("A4.F9")(pn=1, time_=300)) == data


def test_importing_the_layers_loads_no_items_and_no_ip():
    code = "import sys, meterwire.layers; print([m for m in sys.modules if '.afn' in m or m == 'scapy.layers.inet'])"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout == "[]\n"
