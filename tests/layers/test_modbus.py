"""Modbus layers. The frames of the first table are examples of the Modbus Application Protocol Specification."""

import random
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st
from scapy.packet import Padding, Raw, fuzz

import meterwire
from meterwire.layers import GDW3761, ModbusRTU, ModbusTCP, UnknownItem
from meterwire.protocols.profiles import parse_catalog
from support.frames import gdw3761_around, modbus_rtu, modbus_tcp
from support.modbus_samples import modbus_samples

NAMES = {"ModbusRTU": ModbusRTU, "ModbusTCP": ModbusTCP, "UnknownItem": UnknownItem, "Raw": Raw, "Padding": Padding}
layer = ModbusRTU.layer
Acrel = ModbusRTU.using(parse_catalog(["acrel-aem96,vt=10,ct=40"]))
Sfere = ModbusRTU.using(parse_catalog(["sfere720"]))


def asking(address, count):
    return ModbusRTU() / layer("FC03", "down")(start_address=address, count=count)


@pytest.mark.parametrize(
    ("item", "message"),
    [
        (layer("FC01")(bits_on=[0, 2, 3, 6, 7, 8, 9, 11, 13, 14, 16, 18]), "01 03 cd6b05"),
        (layer("FC03", "down")(start_address=0x6B, count=3), "03 006b 0003"),
        (layer("FC03")(registers=[555, 0, 100]), "03 06 022b 0000 0064"),
        (layer("FC05", "down")(start_address=0xAC, coil_value="on"), "05 00ac ff00"),
        (layer("FC10", "down")(start_address=1, registers=[10, 0x102]), "10 0001 0002 04 000a 0102"),
        (layer("FC14")(file_records=[{"reference_type": 6, "registers": [0xDFE, 0x20]}]), "14 06 05 06 0dfe 0020"),
        (layer("FC01", "error")(exception="illegal data address"), "81 02"),
        (UnknownItem(id="FC41", raw=b"ab"), "41 6162"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_function_counts_length_and_crc_are_filled_in(item, message):
    assert bytes(ModbusRTU(unit=17) / item) == modbus_rtu(f"11 {message}")
    assert bytes(ModbusTCP(transaction=7, unit=17) / item) == modbus_tcp(f"11 {message}", 7)


def test_a_public_request_has_its_published_crc():
    assert bytes(asking(0, 2)).hex() == "010300000002c40b"


def test_125_registers_are_read_and_edited():
    frame = ModbusRTU(modbus_rtu(b"\x01\x03\xfa" + bytes(range(250))))
    assert (frame.dir, len(frame.registers), frame.registers[124]) == (1, 125, 0xF8F9)
    del frame.registers[1:]
    assert bytes(frame) == modbus_rtu("01 03 02 0001")


def test_the_direction_follows_from_the_form_or_is_told():
    write = modbus_rtu("01 06 0001 0003")
    assert [ModbusRTU(data).dir for data in (bytes(asking(0, 2)), modbus_rtu("01 83 02"), write)] == [0, 1, 0]
    assert ModbusRTU(write, dir="up").dir == ModbusRTU(write, request=ModbusRTU(write)).dir == 1
    with pytest.raises(ValueError, match="neither 'down' nor 'up'"):
        ModbusRTU(write, dir="left")


def test_frames_that_follow_each_other_are_payloads():
    request, reply = "01 03 0000 0001", "01 03 02 0007"
    assert ModbusRTU(modbus_rtu(request) + modbus_rtu(reply) + b"\0").layers() == [ModbusRTU, ModbusRTU, Padding]
    assert ModbusTCP(modbus_tcp(request) + modbus_tcp(reply)).payload.registers == [7]


def test_a_reply_with_its_request_has_named_values_with_their_ratios():
    data = modbus_rtu("01 03 04 08cd 08c8")
    reply = Acrel(data, request=asking(0x50, 2))
    assert (reply.start_address, reply.voltage_a, reply.voltage_b) == (0x50, Decimal("2253.0"), Decimal("2248.0"))
    assert "voltage_a = 2253.0 V" in reply.show(dump=True)
    assert len(Acrel(data).items) == len(Acrel(data, request=asking(0x50, 3)).items) == 1


def test_a_value_that_lacks_its_ratios_says_so():
    reply = ModbusRTU.using(parse_catalog(["acrel-aem96"]))(modbus_rtu("01 03 02 08cd"), request=asking(0x50, 1))
    assert (reply.voltage_a, reply.items[1].caveats) == (Decimal("225.3"), ["secondary_side"])
    assert "[secondary_side]" in reply.show(dump=True)


def test_setting_a_named_value_sets_its_register():
    reply = Acrel(modbus_rtu("01 03 04 08cd 08c8"), request=asking(0x50, 2))
    reply.voltage_b = 2200
    assert bytes(reply) == bytes(eval(reply.command(), dict(NAMES))) == modbus_rtu("01 03 04 08cd 0898")
    assert reply.to_dict()["items"][2]["fields"] == {"voltage_b": 2200}


def test_setting_a_value_below_zero_sets_the_bit_of_its_sign():
    reply = Acrel(modbus_rtu(b"\x01\x03\x38" + bytes(0x38)), request=asking(0x50, 0x1C))
    reply.active_power_a = -400
    assert reply.to_dict()["items"][0]["fields"]["registers"][0x6A - 0x50] != 0
    assert Acrel(bytes(reply), request=asking(0x50, 0x1C)).active_power_a == -400


def test_named_values_build_a_reply_or_a_write():
    values = Acrel.layer("0050")(voltage_a=220.1) / Acrel.layer("0052")(voltage_c=1)
    assert bytes(Acrel() / values) == modbus_rtu("01 03 06 0899 0000 000a")
    assert "voltage_a" in (Acrel() / values).show2(dump=True)
    write = Acrel() / layer("FC10", "down")() / Acrel.layer("0005")(ct_ratio=40)
    assert bytes(write) == modbus_rtu("01 10 0005 0001 02 0028")
    relay = Sfere.layer("0001", table=1)(relay_closed=True)
    assert bytes(Sfere() / layer("FC05", "down")() / relay) == modbus_rtu("01 05 0001 ff00")
    assert bytes(Sfere() / layer("FC0F", "down")(start_address=0) / relay) == modbus_rtu("01 0f 0000 0002 01 02")
    record = Sfere.layer("0008.0000")(registers=range(9))
    assert bytes(Sfere() / record) == modbus_rtu("01 14 14 13 06" + "".join(f"{n:04x}" for n in range(9)))


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: asking(0, 1) / Acrel.layer("0050")(), "has no place in FC03"),
        (lambda: asking(0, 1) / layer("FC03")(), "one function, not 2"),
        (lambda: Acrel() / layer("FC03")(start_address=0x60) / Acrel.layer("0050")(), "before the start address"),
        (lambda: Acrel() / Acrel.layer("0050")(voltage_a=None), "no way to say that a value is missing"),
        (lambda: ModbusRTU() / layer("FC03")(registers=[0] * 128), "byte_count cannot hold 256"),
    ],
)
def test_what_cannot_be_sent_is_refused(build, message):
    with pytest.raises(ValueError, match=message):
        bytes(build())


def test_a_register_needs_a_profile():
    with pytest.raises(meterwire.MeterwireError, match="a register needs a profile"):
        layer("0050")


@pytest.mark.parametrize(
    ("reply", "request_", "expected"),
    [
        (ModbusRTU(modbus_rtu("01 03 02 0007")), asking(0, 1), True),
        (ModbusRTU(modbus_rtu("01 83 02")), asking(0, 1), True),
        (ModbusRTU(modbus_rtu("01 06 0001 0003")), ModbusRTU(modbus_rtu("01 06 0001 0003")), True),
        (ModbusTCP(modbus_tcp("01 03 02 0007", 5)), ModbusTCP(modbus_tcp("01 03 0000 0001", 5)), True),
        (ModbusTCP(modbus_tcp("01 03 02 0007", 6)), ModbusTCP(modbus_tcp("01 03 0000 0001", 5)), False),
        (ModbusRTU(modbus_rtu("01 03 02 0007")), asking(0, 2), False),
        (ModbusRTU(modbus_rtu("02 03 02 0007")), asking(0, 1), False),
        (asking(0, 1), asking(0, 1), False),
    ],
    ids=lambda _: "",
)
def test_answers_and_hashret(reply, request_, expected):
    assert bool(reply.answers(request_)) == expected
    assert not expected or reply.hashret() == request_.hashret()


def test_fuzz_keeps_the_frame_sound():
    random.seed(0)
    fuzzed = fuzz(ModbusRTU(unit=1) / layer("FC10", "down")())
    decoded = [meterwire.decode(bytes(fuzzed).hex())[0] for _ in range(10)]
    assert not any(frame.problems for frame in decoded)
    assert len({frame.raw for frame in decoded}) == 10


def test_a_frame_inside_376_1_and_a_record_give_layers():
    assert GDW3761(gdw3761_around("10.F1", "up", b"\x02\x07\x00" + modbus_rtu("01 03 02 0007"))).registers == [7]
    for data, cls in ((modbus_rtu("01 03 0000 0002"), ModbusRTU), (modbus_tcp("01 03 0000 0002"), ModbusTCP)):
        assert type(meterwire.decode(data.hex())[0].to_scapy()) is cls


def _check_round_trips(cls, data):
    frame = cls(data)
    assert bytes(frame).hex() == data.hex()
    assert bytes(eval(frame.command(), dict(NAMES))) == data, frame.command()
    assert frame.show(dump=True)
    assert frame.summary()


@pytest.mark.parametrize("cls", [ModbusRTU, ModbusTCP])
def test_every_function_cut_or_damaged_builds_to_the_same_bytes(cls):
    rng = random.Random(0)
    for sample in (sample for sample in modbus_samples() if not sample.profile):
        for _, data in sample.frames(tcp=cls is ModbusTCP):
            at = rng.randrange(len(data))
            for variant in (data, data[: at + 1], data[:-1], data[:at] + rng.randbytes(1) + data[at + 1 :]):
                _check_round_trips(cls, variant)


@given(st.sampled_from([ModbusRTU, ModbusTCP]), st.binary(min_size=1, max_size=30))
def test_any_bytes_build_to_the_same_bytes(cls, data):
    _check_round_trips(cls, data)
