"""A province's address of seven bytes."""

import pytest

import meterwire
from meterwire._words import MeterwireError
from support.frames import gdw3761, unit, widened


def frame(control, user_data, a3=0):
    body = bytes([control, 0x04, 0x22, 0x40, 0x42, 0x0F, 0x00, a3]) + bytes.fromhex(user_data)
    length = (len(body) << 2 | 2).to_bytes(2, "little")
    return b"\x68" + 2 * length + b"\x68" + body + bytes([sum(body) & 0xFF, 0x16])


LOGIN = frame(0xC9, "02 72 0000 0100") + frame(0x0B, "00 62 0000 0100")
CLOCK = frame(0x4B, "0c 63 0000 0200", a3=2) + frame(0x88, "0c 63 0000 0200 304508 17a524", a3=2)
STANDARD = gdw3761(0x0C, unit(2, 129), control=0x4B)


@pytest.fixture(params=[("a.toml", "[gdw3761]\naddress_size = 7"), ("a.py", "ADDRESS_SIZE = 7")])
def profile(request, tmp_path):
    (path := tmp_path / request.param[0]).write_text(request.param[1])
    return path


def outline(frames):
    return [(each.device, each.items[0].id, each.request, [code for code, _ in each.problems]) for each in frames]


def test_it_is_recognised_and_named():
    frames = meterwire.decode(LOGIN + CLOCK)
    asked = [("02.F1", None), ("00.F1", 1), ("0C.F2", None), ("0C.F2", 3)]
    assert outline(frames) == [("2204-1000000", *each, ["ambiguous"]) for each in asked]
    assert "read as 7 bytes" in frames[0].problems[0].text
    assert str(next(iter(frames[3].items[0].fields.values()))).replace("T", " ") == "2024-05-17 08:45:30"


def test_a_profile_settles_what_a_header_cannot(profile):
    data = LOGIN + frame(0x4B, "0c 61 0201 0110", a3=0x64)
    assert outline(meterwire.decode(data, profile=profile))[1:] == [
        ("2204-1000000", "00.F1", 1, []),
        ("2204-1000000", "0C.F129", None, []),
    ]


def test_a_standard_frame_is_still_read_under_the_profile(profile):
    assert outline(meterwire.decode(STANDARD, profile=profile)) == [("4401-12345", "0C.F129", None, ["ambiguous"])]


def test_the_master_is_no_part_of_a_terminals_three_bytes(tmp_path):
    (path := tmp_path / "a.toml").write_text("[gdw3761]\naddress_size = 6")
    assert outline(meterwire.decode(widened(STANDARD, b"\1"), profile=path)) == [("4401-77881", "0C.F129", None, [])]


def test_the_size_cannot_be_set_for_one_device(profile):
    with pytest.raises(MeterwireError, match="holds for all devices"):
        meterwire.decode(LOGIN, profile=f"2204-1000000={profile}")
