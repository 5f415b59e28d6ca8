"""The DLT698 layer: it reads as the decoder does, gives back its bytes, builds and fuzzes."""

import datetime
import pickle
import random
from decimal import Decimal

import pytest
from scapy.packet import fuzz

from meterwire import layers
from meterwire.layers import DLT645, DLT698
from meterwire.layers.framing.frame import Link
from support import dlt698 as d
from support.frames import di, dlt645
from support.reference import public_frames


def comparable(record):
    kept = {key: record[key] for key in ("protocol", "direction", "device", "raw", "header")}
    items = [item | {"frames": [comparable(each) for each in item.get("frames", ())]} for item in record["items"]]
    return kept | {"items": items, "problems": sorted(problem["code"] for problem in record["problems"])}


def assert_same(frames):
    link, read = Link(), []
    for data, record in zip(frames, d.all_records(*frames), strict=True):
        read.append(layer := DLT698.read(data, link))
        assert comparable(layer.to_dict()) == comparable(record), data.hex()
        assert bytes(layer) == data
        assert layer.request is (read[record["request"] - 1] if "request" in record else None)


def built_from(record):
    """From the values alone."""
    header = {
        key: value
        for key, value in record["header"].items()
        if key not in ("data", "length", "checksum", "header_checksum")
    }
    items = [DLT698.layer(item["id"], record["direction"])(**item["fields"]) for item in record["items"]]
    return DLT698(**header, items=items)


def test_every_definition():
    assert_same(d.every_definition()[::7])


def test_public_frames():
    assert_same([bytes.fromhex(row["hex"]) for row in public_frames("dlt698")[::2]])


def test_damaged_apdus():
    assert_same(d.mutants(3, 300))


def test_pairs_and_fragments():
    assert_same(d.dialogue(2, 250))


def test_cut_frames_and_bad_crcs_give_back_their_bytes():
    sound = d.reply("20000200", d.array("120898", "120899"))
    for data in [*(sound[:size] for size in range(15, len(sound))), sound[:-2] + b"\0\x16", sound[:-1] + b"\0"]:
        assert comparable(DLT698(data).to_dict()) == comparable(d.record(data)), data.hex()
        assert bytes(DLT698(data)) == data


def test_a_frame_built_from_its_record_says_the_same():
    for record in d.all_records(*d.every_definition()[::14]):
        if not record["problems"]:
            again = built_from(record).to_dict()
            assert [item["fields"] for item in again["items"]] == [item["fields"] for item in record["items"]]


@pytest.mark.parametrize(
    ("packet", "expected"),
    [
        (lambda: DLT698(address=d.METER, client=16, piid=1) / DLT698.layer("20000200", "down")(), d.read("20000200")),
        (
            lambda: DLT698(address=d.METER, client=16, piid=1) / DLT698.layer("20000200")(voltage_a=220.5, voltage_b=0),
            d.reply("20000200", d.array("12089d", "120000")),
        ),
        (
            lambda: DLT698(address=d.METER, client=16) / DLT698.layer("00100200")(dar="access denied"),
            d.frame("850100 00100200 0003 0000"),
        ),
        (
            lambda: (
                DLT698(address=d.METER, client=16, scrambled=True)
                / DLT698.layer("40000200", "down")(clock=datetime.datetime(2024, 5, 17, 8, 45))
            ),
            d.frame("060100 40000200 1c07e80511082d00 00", 0x4B),
        ),
        (
            lambda: (
                DLT698(address=d.METER, client=16)
                / DLT698.layer("80008100", "down")(
                    trips=[{"relay": {"id": "F2050201"}, "warning_time": 10, "off_for": 0, "closes_by_itself": False}]
                )
            ),
            d.frame("070100 80008100 0101 0204 51f2050201 110a 120000 0300 00"),
        ),
        (
            lambda: (
                DLT698(address=d.METER, client=16, proxy_timeout=60)
                / DLT698.layer("00100200", "down")(meter="000000000007")
            ),
            d.frame(f"090100 003c 01 {d.tsa('000000000007')} 0000 01 00100200 00"),
        ),
        (
            lambda: DLT698(
                address=d.METER, link_request="heartbeat", heartbeat_period=300, requested_at="2024-05-17T08:45:00.250"
            ),
            d.frame("0100 01 012c 07e8051105082d0000fa", client=0),
        ),
    ],
)
def test_building_works_out_the_service_and_the_control_field(packet, expected):
    assert bytes(packet()).hex() == expected.hex()


def test_an_edit_keeps_the_tags_and_mends_the_lengths():
    packet = DLT698(d.reply("00100200", d.array("0500000064", "0500000001")))
    packet.forward_active_energy.total = Decimal("2.5")
    packet.forward_active_energy.tariffs.append(1)
    packet.address = "000000000007"
    assert bytes(packet) == d.reply(
        "00100200", d.array("05000000fa", "0500000001", "0600000064"), device="000000000007"
    )


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"voltage_a": 220.55555}, "voltage_a: 220.55555 is not a multiple"),
        ({"voltage_a": -1}, "voltage_a: -1 is out of range"),
        ({"voltage_a": 220, "rows": []}, "no layout fits|no place"),
    ],
)
def test_a_value_that_cannot_be_sent_is_refused(fields, message):
    with pytest.raises(ValueError, match=message):
        bytes(DLT698() / DLT698.layer("20000200")(**fields))


def test_a_forwarded_frame_is_a_layer_and_can_be_edited():
    inner = dlt645(0x91, di("02010100") + b"\x05\x22")
    packet = DLT698(d.frame(f"890701 f2010201 01 {d.octets(inner)} 0000"))
    assert packet[DLT645].voltage_a == Decimal("220.5")
    packet[DLT645].voltage_a = 230
    assert DLT698(bytes(packet))[DLT645].voltage_a == 230


def test_scapys_own_tools():
    request, reply = DLT698(d.read("20000200", 7)), DLT698(d.reply("20000200", d.array("12089d"), 7))
    assert reply.answers(request) and reply.hashret() == request.hashret()
    assert not DLT698(d.reply("20000200", "00", 8)).answers(request)
    assert reply.summary() == f"DLT698 GetResponseNormal {d.METER} up 20000200 Voltage"
    assert "voltage_a = 220.5 V" in " ".join(reply.show(dump=True).split())
    assert bytes(eval(reply.command(), vars(layers))) == bytes(pickle.loads(pickle.dumps(reply))) == bytes(reply.copy())
    assert [DLT698(bytes(each)).piid for each in DLT698(piid=[1, 2]) / DLT698.layer("20000200", "down")()] == [1, 2]


def test_fuzz_makes_sound_frames_of_every_kind():
    random.seed(698)
    records = d.all_records(*(bytes(fuzz(DLT698())) for _ in range(250)))
    assert len({record["header"]["service"] for record in records}) > 45
    assert {problem["code"] for record in records for problem in record["problems"]} <= {"encrypted"}
    voltages = fuzz(DLT698(service="GetResponseNormal") / DLT698.layer("20000200")(voltage_a=220))
    drawn = [DLT698(bytes(voltages)) for _ in range(5)]
    assert {packet.voltage_a for packet in drawn} == {220} and len({packet.address for packet in drawn}) == 5
