"""A frame takes its context along: into Scapy, and through a pickle."""

import io
import pickle
from decimal import Decimal

import pytest

import meterwire
from meterwire.layers import ModbusRTU
from support.frames import di, dlt645, gdw3761, modbus_rtu, modbus_tcp, unit
from support.reference import ROOT
from support.traffic import connection, down, up

RATIOS = ("01 03 0004 0002", "01 03 04 0064 0028")  # the AEM96's VT of 10.0 and CT of 40
VOLTAGES = ("01 03 0050 0002", "01 03 04 08cd 0000")


def last_of(*exchanges, wrap=modbus_rtu, **options):
    chunks = [chunk for ask, reply in exchanges for chunk in down(wrap(ask)) + up(wrap(reply))]
    return list(meterwire.read(io.BytesIO(connection(chunks)), **options))[-1]


@pytest.mark.parametrize("wrap", [modbus_rtu, modbus_tcp])
def test_a_modbus_reply_keeps_its_names(wrap):
    layer = last_of(VOLTAGES, wrap=wrap, profile="acrel-aem96").to_scapy()
    assert (layer.start_address, layer.voltage_a, layer.items[1].caveats) == (
        0x50,
        Decimal("225.3"),
        ["secondary_side"],
    )
    assert bytes(layer) == wrap(VOLTAGES[1])


def test_it_keeps_the_ratios_that_were_learned():
    frame = last_of(RATIOS, VOLTAGES, profile="acrel-aem96")
    for layer in (frame.to_scapy(), pickle.loads(pickle.dumps(frame)).to_scapy()):
        assert (layer.voltage_a, layer.voltage_b, layer.items[1].caveats) == (2253, 0, [])
        layer.voltage_a = 2200
        assert ModbusRTU(bytes(layer)).registers == [2200, 0]
    layer.voltage_b = 2200  # a zero does not tell its ratio
    with pytest.raises(ValueError, match="ratio is not known"):
        bytes(layer)


def test_a_forwarded_reply_keeps_them_too():
    ask, reply = map(modbus_rtu, VOLTAGES)
    frames = (
        gdw3761(0x10, unit(0, 1) + b"\2\x6b\x83\x32\x08\0" + ask + bytes(16), control=0x4B),
        gdw3761(0x10, unit(0, 1) + b"\2\x09\0" + reply),
    )
    assert last_of(frames, wrap=bytes, profile="acrel-aem96,vt=10").to_scapy().voltage_a == 2253


def test_the_last_part_of_a_long_reply_has_the_whole_item():
    block, energies = di("0001FF00"), bytes.fromhex("00030000 00010000 00020000")
    first = dlt645(0x11, block), dlt645(0xB1, block + energies[:6])
    last = dlt645(0x12, block + b"\1"), dlt645(0x92, block + energies[6:] + b"\1")
    layer = last_of(first, last, wrap=bytes).to_scapy()
    assert (layer.total, layer.tariffs, layer.problems, bytes(layer)) == (3, [1, 2], [], last[1])


def test_a_pickled_record_has_every_attribute():
    records = [
        *meterwire.read(ROOT / "captures/faults.pcapng"),
        *meterwire.Scanner(all_records=True).feed(b"junk" + dlt645(0x11, di("02010100"))),
    ]
    copies = pickle.loads(pickle.dumps(pickle.loads(pickle.dumps(records))))
    assert {record.type for record in copies} == {"frame", "skipped"}
    for record, copy in zip(records, copies, strict=True):
        assert isinstance(copy, type(record))
        assert (copy, repr(copy), hash(copy), copy.to_dict()) == (record, repr(record), hash(record), record.to_dict())
        names = [name for name in dir(record) if not name.startswith(("_", "to_"))]
        assert [getattr(copy, name) for name in names] == [getattr(record, name) for name in names]
