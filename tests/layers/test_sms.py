"""Appendix E: smseq is D0-D11, smlseq D12-D14 and smfin D15, low byte first, before at most 138 bytes."""

import pytest

from meterwire.layers import GDW3761, GDW3761SMS, join_sms, split_sms
from support.frames import gdw3761, unit

SHORT = gdw3761(0x0C, unit(1, 25), control=0x4B)
LONG = gdw3761(0x0C, unit(1, 25) * 75, control=0x4B)
PARTS = [b"\x23\x01" + LONG[:138], b"\x23\x11" + LONG[138:276], b"\x23\xa1" + LONG[276:]]


def test_a_whole_frame_is_the_payload():
    message = GDW3761SMS(b"\x23\x81" + SHORT)
    assert (message.smseq, message.smlseq, message.smfin, message[GDW3761].pn) == (0x123, 0, 1, 1)
    assert bytes(GDW3761SMS(smseq=0x123) / GDW3761(SHORT)) == b"\x23\x81" + SHORT


def test_a_long_frame_is_split():
    assert [bytes(message) for message in split_sms(GDW3761(LONG), 0x123)] == PARTS


def test_a_frame_that_needs_more_than_eight_messages_is_refused():
    assert len(split_sms(bytes(1104))) == 8
    with pytest.raises(ValueError, match="1 to 1104 bytes, not 1105"):
        split_sms(bytes(1105))


def test_parts_are_joined_in_any_order_and_once():
    messages = [PARTS[2], b"\x24\x81" + SHORT, GDW3761SMS(PARTS[0]), PARTS[2], PARTS[1], PARTS[1]]
    assert [bytes(frame) for frame in join_sms(messages)] == [LONG, SHORT]


def test_a_number_that_comes_round_again_begins_another_frame():
    assert [bytes(frame) for frame in join_sms([*PARTS, b"\x23\x81" + SHORT, *PARTS])] == [LONG, SHORT, LONG]


def test_a_lost_part_cuts_the_frame_and_shifts_nothing(scapy_warnings):
    [frame] = join_sms([PARTS[0], PARTS[2]])
    assert (bytes(frame), frame.problems[0].code) == (LONG[:138], "truncated")
    assert join_sms(PARTS[1:]) == []
    assert scapy_warnings == ["join_sms: part 1 of frame 291 is missing", "join_sms: part 0 of frame 291 is missing"]
