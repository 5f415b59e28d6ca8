import pytest

import meterwire
from support.reference import public_frames


def test_public_frames_are_named_with_the_frames_that_376_2_carries():
    for row in public_frames("neighbours"):
        [frame] = meterwire.decode(bytes.fromhex(row["hex"]))
        assert frame.protocol == row["protocol"], row
        if frame.protocol not in ("gdw3762", "cjt188"):  # many of those are vendors' own
            assert frame.problems == [] or frame.header["fragment"], row  # alone, a later fragment cannot be read
        if frame.protocol == "gdw3762":
            assert [inner.raw.hex() for item in frame.items for inner in item.frames] == row.get("carries", []), row


@pytest.mark.parametrize(
    ("hex", "direction", "device"),
    [
        ("6817004305030000000000109dc1050100f1010200002d5616", "down", "000000000003"),
        ("681a001a006888550700010000020c60000000010102372301010001010237231116", "up", "000755-000001"),
        ("681008010001010000c1030100014916", "up", "00000101000108"),
        ("680f00410100000000000101004416", "down", None),
        (
            "682b0041050000000000020000000000010000000000020100010e68160000000000680102431f4b160716",
            "down",
            "0" * 11 + "1",
        ),
        (
            "683200830400101f0051222202005002129078563412f101000214006890900570000068910833333433373633339e16af16",
            "up",
            "025000022222",
        ),
    ],
)
def test_the_header_gives_address_and_direction(hex, direction, device):
    [frame] = meterwire.decode(bytes.fromhex(hex))
    assert (frame.direction, frame.device) == (direction, device)


def test_any_cut_of_a_neighbour_is_read_as_far_as_it_goes():
    for row in public_frames("neighbours"):
        whole = bytes.fromhex(row["hex"])
        for size in range(1, min(len(whole), 40)):
            sound, *rest = meterwire.decode(whole + whole[:size])
            assert sound.raw == whole
            assert all(frame.problems for frame in rest if frame.protocol == sound.protocol)
