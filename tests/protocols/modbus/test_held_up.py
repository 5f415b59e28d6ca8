"""A reply that stands behind a cut frame or junk belongs to the request before it, never to a later one."""

import io

import pytest

import meterwire
from support.frames import di, dlt645, gdw3761, modbus_rtu, unit
from support.modbus_talk import packets, read_packets


def poll(address, count=2):
    """Each register of the reply holds the address that was asked for."""
    reply = modbus_rtu(f"01 03 {2 * count:02x}" + f"{address:04x}" * count)
    return [("down", modbus_rtu(f"01 03 {address:04x} {count:04x}")), ("up", reply)]


def as_log(talk):
    lines = (f"{'TX' if direction == 'down' else 'RX'} {data.hex(' ')}\n" for direction, data in talk)
    return [frame.to_dict() for frame in meterwire.read(io.BytesIO("".join(lines).encode()))]


def as_capture(talk):
    return read_packets(packets(talk))


def pairs(frames):
    raw = {frame["n"]: bytes.fromhex(frame["raw"]) for frame in frames}
    return [(raw[frame["request"]], raw[frame["n"]]) for frame in frames if frame.get("request")]


LATER = [message for address in range(1, 5) for message in poll(address)]
ANSWERED = [(request, reply) for (_, request), (_, reply) in map(poll, range(1, 5))]
CUT = [poll(9, 20)[0], ("up", poll(9, 20)[1][1][:10])]


@pytest.mark.parametrize("read", [as_log, as_capture])
@pytest.mark.parametrize(
    "before",
    [CUT, [*poll(9), ("up", b"\x68")], [*poll(9), ("up", b"\x01\x03\x40")], poll(9)[1:]],
    ids=["cut reply", "stray 68", "stray header", "begins with a reply"],
)
def test_each_reply_has_its_own_request(read, before):
    found = pairs(read(before + LATER))
    assert found[-4:] == ANSWERED
    assert all(request[2:4] == reply[3:5] for request, reply in found)


@pytest.mark.parametrize("read", [as_log, as_capture])
def test_645_replies_behind_a_cut_one_are_not_held_up(read):
    request, reply = dlt645(0x11, di("00010000")), dlt645(0x91, di("00010000") + bytes(4))
    talk = [("down", request), ("up", dlt645(0x91, bytes(60))[:14]), *[("down", request), ("up", reply)] * 3]
    assert pairs(read(talk)) == [(request, reply)] * 3


def test_where_replies_are_held_up_none_is_given_a_later_request():
    found = pairs(as_log([("down", gdw3761(0x0C, unit(1, 129), control=0x4B)), *CUT, *LATER]))
    assert all(request[2:4] == reply[3:5] for request, reply in found)
