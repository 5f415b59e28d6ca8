"""Link types that hold the bytes of a serial line."""

import pytest

from support.captures import pcap, read
from support.frames import modbus_rtu

ASK, ANSWER = modbus_rtu("07 03 0020 0002"), modbus_rtu("07 03 04 08f3 09f4")


@pytest.mark.parametrize("link_type", [147, 162])
def test_a_link_type_for_private_use(link_type):
    result = read(pcap([ASK, ANSWER[:3], ANSWER[3:] + ASK], link_type))
    assert (result.frames, result.numbers, result.messages) == ([ASK, ANSWER, ASK], [1, 3, 3], [])


def test_rtac_has_a_stream_for_each_direction():
    status, sent, received = (bytes(8) + bytes([event, 0, 0, 0]) for event in range(3))
    result = read(pcap([status, sent + ASK, received + ANSWER[:3], sent[:5], received + ANSWER[3:]], 250))
    assert [(span.data, span.side) for span in result.spans] == [(ASK, 0), (ANSWER, 1)]
