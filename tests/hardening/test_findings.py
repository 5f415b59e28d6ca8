"""What the fuzzers have found. Where that was an overflow, only a run under the sanitizers can fail."""

import io
import json
import struct

import pytest

import meterwire
from support import dlt698
from support.captures import enhanced, interface, read, section
from support.cli import run
from support.frames import modbus_rtu, modbus_tcp

UPPER_PDU = 252
NO_CLOCK, LOCAL = 0, 2
ASK, ANSWER = modbus_rtu("01 03 0000 0001"), modbus_rtu("01 03 02 0007")


def tagged(frame, side, clock, nanoseconds):
    """By cext/capture/pcapng.md."""
    ours = struct.pack(">HH4BQQqBBH4x", 0x4D57, 32, 1, side, clock, 3, 1, len(frame), nanoseconds, 0, 0, 0)
    return enhanced(ours + frame)


@pytest.mark.parametrize(("clock", "nanoseconds"), [(LOCAL, 2**63 - 1), (LOCAL, -(2**63)), (NO_CLOCK, 7 * 10**18)])
def test_a_tag_with_a_time_that_no_input_gives_is_damaged(clock, nanoseconds):
    result = read(section() + interface(UPPER_PDU) + tagged(ASK, 0, LOCAL, 0) + tagged(ANSWER, 1, clock, nanoseconds))
    assert result.messages == ["packet 2: its Upper PDU tags are damaged; such packets are left out"]


def test_modbus_replies_without_a_time_may_follow_requests_of_the_year_2191():
    late = 7 * 10**18
    talk = [tagged(ASK, 0, LOCAL, late)] * 2 + [tagged(ANSWER, 1, NO_CLOCK, 0), tagged(ASK, 0, LOCAL, late)]
    frames = meterwire.read(io.BytesIO(section() + interface(UPPER_PDU) + b"".join(talk)))
    assert [frame.request for frame in frames] == [None, None, 2, None]


def test_an_interface_whose_name_is_all_zeros_has_none():
    data = section() + interface(UPPER_PDU, [(2, bytes(4))]) + tagged(ASK, 0, LOCAL, 0) + tagged(ANSWER, 1, LOCAL, 1)
    assert [frame.link for frame in meterwire.read(io.BytesIO(data))] == [None, None]


def test_a_modbus_tcp_frame_may_end_behind_function_43():
    """The byte behind it was read."""
    frames = [modbus_tcp("01 03 0000 0001"), modbus_tcp("01 03 02 0007"), modbus_tcp("01 2b", 2)]
    assert [frame.raw for frame in meterwire.decode(b"".join(frames))] == frames


def test_a_refusal_that_has_no_item_names_none():
    """A compact reply of 698.45 has only its results. What lay behind its items was taken for one."""
    frames = [dlt698.reply("20000201", "120898"), dlt698.frame("c6 02 01 01 03 0000")]
    findings = json.loads(run("stats", "-f", "json", *(frame.hex() for frame in frames)).out)["findings"]
    [refusal] = [finding for finding in findings if finding["code"] == "refused"]
    assert refusal["text"] == "Refused 1 request (access denied)."
