"""Addresses, DA and DT, AUX, editions and misfits (4.3 and cext/protocols/gdw3761/README.md)."""

from decimal import Decimal

import pytest

import meterwire
from support.frames import gdw3761, unit
from support.reference import shared

DOWN = 0x4B
CLOCK = bytes.fromhex("30 45 08 17 a5 24")  # a Friday
TIME_TAG = bytes.fromhex("07 30 45 08 17 05")


def one(data, **options):
    [frame] = meterwire.decode(data.hex(), **options)
    return frame


def codes(frame):
    return [problem.code for problem in frame.problems]


def test_the_record_of_the_design():
    data = unit(2, 129) + bytes.fromhex("4508170524 02 6816681600 0100001000 eeeeeeeeee")
    frame = one(gdw3761(0x0C, data, seq=0x61))
    assert (frame.protocol, frame.direction, frame.device, frame.problems) == ("gdw3761", "up", "4401-12345", [])
    assert (frame.header["afn"], frame.header["seq"]) == (12, 1)
    assert frame.to_dict()["items"] == [
        {
            "id": "0C.F129",
            "pn": 2,
            "name": "Forward active energy",
            "fields": {
                "read_at": "2024-05-17T08:45",
                "tariff_count": 2,
                "forward_active_energy": {"total": Decimal("1668.1668"), "tariffs": [Decimal("1000.0001"), None]},
            },
        }
    ]


@pytest.mark.parametrize(
    ("identifier", "items"),
    [
        ("05 02 03 10", [("0C.F129", 9), ("0C.F130", 9), ("0C.F129", 11), ("0C.F130", 11)]),
        ("80 ff 01 10", [("0C.F129", 2040)]),
        ("ff 00 01 10", [("0C.F129", "all")]),
        ("00 00 02 00", [("0C.F2", 0)]),
    ],
)
def test_an_identifier_names_each_function_of_each_point(identifier, items):
    frame = one(gdw3761(0x0C, identifier, control=DOWN))
    assert ([(item.id, item.pn) for item in frame.items], frame.problems) == (items, [])


@pytest.mark.parametrize("identifier", ["02 00 01 10", "00 01 01 10"])
def test_a_point_with_one_zero_byte_is_not_guessed(identifier):
    frame = one(gdw3761(0x0C, identifier, control=DOWN))
    assert ([item.pn for item in frame.items], codes(frame)) == ([None], ["bad_value"])


def test_such_points_are_read_on_only_if_the_first_is_one():
    """A public master's task data: 0B F1, then the six angles of 0C F49 (table 171), each under DA 01 00."""
    angles = "01 00 01 06  0100 0200 0300 0400 0500 0600"
    frame = one(gdw3761(0x0B, "01 00 01 00" + angles))
    assert [(item.id, item.pn) for item in frame.items] == [("0B.F1", None), ("0C.F49", None)]
    assert list(frame.items[1].fields.values()) == [Decimal(tenths) / 10 for tenths in range(1, 7)]
    assert codes(frame) == ["bad_value", "bad_value"]
    assert codes(one(gdw3761(0x0B, "01 01 01 00" + angles))) == ["extra_data"]


def test_a_frame_expands_to_a_bounded_number_of_items():
    frame = one(gdw3761(0x0C, "ff 01 ff 10" * 200, control=DOWN))
    assert (len(frame.items), codes(frame)) == (8192, ["extra_data"])
    assert frame.items[-1].fields == {"raw": "ff01ff10" * 72}


def test_counters_and_time_tag_are_taken_from_the_end():
    frame = one(gdw3761(0x0C, unit(0, 2) + CLOCK + b"\xee\x04" + TIME_TAG, control=0xA8, seq=0xE0))
    assert frame.items[0].fields == {"clock": "2024-05-17T08:45:30"}
    aux = [frame.header[key] for key in ("ec1", "ec2", "pfc", "sent_at", "allowed_delay")]
    assert aux == [238, 4, 7, "---17T08:45:30", 5]


def test_a_time_tag_is_not_taken_for_a_heartbeats_clock():
    frame = one(gdw3761(0x02, unit(0, 3) + TIME_TAG, control=0xC9, seq=0xF0))
    assert (frame.items[0].fields, frame.header["pfc"], frame.edition) == ({}, 7, 2009)


@pytest.mark.parametrize("size", [16, 2, 0])
def test_the_size_of_the_password_is_found(size):
    password = bytes(range(1, size + 1))
    frame = one(gdw3761(0x05, unit(0, 31) + CLOCK + password, control=0x4A))
    assert (frame.header.get("pw", ""), frame.problems) == (password.hex(), [])
    assert list(frame.items[0].fields.values()) == ["2024-05-17T08:45:30"]


@pytest.mark.parametrize(("count", "edition"), [("0500", 2009), ("050000", 2013)])
def test_the_length_tells_the_edition(count, edition):
    data = unit(1, 26) + bytes.fromhex("4508170524" + count * 4 + "300000" * 4 + "45081705" * 8)
    frame = one(gdw3761(0x0C, data))
    assert (frame.edition, frame.problems) == (edition, [])
    assert codes(one(gdw3761(0x0C, data), edition=2009 + 2013 - edition)) != []


def test_an_edition_is_chosen_for_one_terminal():
    heartbeats = [
        gdw3761(2, unit(0, 3) + CLOCK, control=0xC9, device=device) for device in ("4401-00001", "4401-00002")
    ]
    frames = meterwire.decode(b"".join(heartbeats), edition="4401-2=2009")
    assert [codes(frame) != [] for frame in frames] == [False, True]


def test_no_edition_is_named_where_all_agree():
    assert "edition" not in one(gdw3761(0x0C, unit(0, 2) + CLOCK)).to_dict()


def test_what_was_read_stays_and_the_rest_is_raw():
    frame = one(gdw3761(0x0C, unit(2, 129) + bytes.fromhex("4508170524 02 6816681600 0100")))
    assert frame.items[0].fields["forward_active_energy"] == {"total": Decimal("1668.1668")}
    assert frame.items[0].fields["raw"] == "0100"
    assert frame.problems == [("short_data", "tariffs at offset 29 needs 5 bytes, 2 left")]


def test_bytes_over_are_raw():
    frame = one(gdw3761(0x0C, unit(0, 2) + CLOCK + b"\x01\x02"))
    assert (frame.items[0].fields["raw"], codes(frame)) == ("0102", ["extra_data"])


@pytest.mark.parametrize("clock", ["60 45 08 17 a5 24", "30 45 08 30 a2 24", "30 45 08 29 a2 23", "3a 45 08 17 a5 24"])
def test_a_time_that_does_not_exist_is_null(clock):
    frame = one(gdw3761(0x0C, unit(0, 2) + bytes.fromhex(clock)))
    assert (frame.items[0].fields, codes(frame)) == ({"clock": None}, ["bad_value"])


@pytest.mark.parametrize(
    ("power", "value"), [("2301", "1230000"), ("2381", "123"), ("2391", "-123"), ("23e1", "0.123"), ("0090", "0")]
)
def test_the_exponent_and_sign_of_format_a2(power, value):
    [number] = one(gdw3761(0x0C, unit(1, 17) + bytes.fromhex(power))).items[0].fields.values()
    assert str(number) == value


def test_a_vendors_function_keeps_its_header_and_aux():
    frame = one(gdw3761(0xFE, unit(0, 2040) + b"\x01\x02\x03" + b"\x05\x06", control=0xA8))
    assert frame.items == [("FE.F2040", 0, None, {"raw": "010203"}, [], [])]
    assert (frame.header["ec1"], frame.header["ec2"], codes(frame)) == (5, 6, ["unknown_item"])


def test_events_behind_a_vendors_event_are_read():
    events = "0202 0002" + "c8 03 aabbcc" + "0e 0a 4508170524 5008170524"
    frame = one(gdw3761(0x0E, unit(0, 1) + bytes.fromhex(events)))
    vendors, power = frame.items[0].fields["events"]
    assert (vendors["id"], vendors["raw"], codes(frame)) == ("ERC200", "aabbcc", ["unknown_item"])
    assert (power["id"], power["power_on_at"]) == ("ERC14", "2024-05-17T08:50")


def test_the_layouts_of_a_reserved_protocol_id_are_not_claimed():
    frame = one(gdw3761(0x0C, unit(0, 2) + CLOCK, protocol=3))
    assert (frame.items[0].fields, codes(frame)) == ({"raw": CLOCK.hex()}, ["unknown_item"])
    assert one(gdw3761(0x02, unit(0, 1), control=0xC9, protocol=3)).items[0].name == "Login"


def test_cipher_text_is_told_by_its_blocks_and_its_mac():
    cipher = bytes(range(0x91, 0xB1))
    frame = one(gdw3761(cipher[0], cipher[2:] + b"\x01\x02\x03\x04" + bytes(12), control=0x4A, seq=cipher[1]))
    assert (frame.items, frame.header["raw"], codes(frame)) == ([], cipher.hex(), ["encrypted"])
    assert "afn" not in frame.header


def test_a_frame_cut_before_its_control_byte_has_no_direction():
    frame = one(bytes.fromhex("68 8e 00 8e 00 68"))
    assert (frame.direction, frame.device, codes(frame)) == (None, None, ["truncated"])


def test_every_cut_of_a_frame_is_truncated_and_nothing_else():
    whole = gdw3761(0x0C, unit(2, 129) + bytes.fromhex("4508170524 01 6816681600 0100001000"))
    assert {tuple(codes(one(whole[:size]))) for size in range(6, len(whole))} == {("truncated",)}


def test_a_real_terminals_clock_counters_and_event():
    frames = list(meterwire.read(shared("captures/gdw3761/reconnect.pcapng")))
    [event] = frames[2].items[0].fields["events"]
    assert frames[2].raw[25:35].hex() == "1815040719" + "5316040719"
    assert (event["power_off_at"], event["power_on_at"]) == ("2019-07-04T15:18", "2019-07-04T16:53")
    assert [frames[0].header["ec1"], frames[0].header["ec2"]] == list(frames[0].raw[-4:-2])
    assert frames[3].raw[18:24].hex() == "400017048719"
    assert frames[3].items[0].fields == {"clock": "2019-07-04T17:00:40"}
    assert len({frame.link for frame in frames}) == 1
