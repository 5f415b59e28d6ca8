"""UDP, and telling a mirror port's copies from retries."""

import pytest

from support.captures import MASTER, TERMINAL, ipv4, pcap, read, udp
from support.frames import di, dlt645

ASK, OTHER = dlt645(0x11, di("02010100")), dlt645(0x11, di("02010200"))
ANSWER = dlt645(0x91, di("02010100") + b"\x00\x22")


def answer(identification):
    return udp(ANSWER, identification, source=MASTER, destination=TERMINAL)


@pytest.mark.parametrize(
    ("packets", "frames"),
    [
        pytest.param([udp(ASK[:5], 1), udp(ASK[5:] + OTHER, 2)], [ASK, OTHER], id="split and joined"),
        pytest.param([udp(bytes([byte]), 0) for byte in ASK], [ASK], id="a byte at a time"),
        pytest.param([udp(ASK, 7), udp(ASK, 7), answer(3), answer(3)], [ASK, ANSWER], id="copies"),
        pytest.param([udp(ASK, 0), udp(ASK, 0)], [ASK], id="a copy with no identification"),
        pytest.param([udp(ASK, 7), udp(OTHER, 8), udp(ASK, 7), udp(OTHER, 8)], [ASK, OTHER], id="a burst of copies"),
        pytest.param([udp(ASK, 7), udp(ASK, 8)], [ASK, ASK], id="a quick retry"),
        pytest.param([udp(ASK, 0), (0.2, udp(ASK, 0))], [ASK, ASK], id="a retry with no identification"),
        pytest.param([(900, udp(ASK, 0)), (1, udp(ASK, 0)), (2, udp(ASK, 0))], [ASK] * 3, id="the clock is set back"),
        pytest.param([udp(ASK, 0), answer(0)] * 3, [ASK, ANSWER] * 3, id="quick polling with no identification"),
    ],
)
def test_datagrams(packets, frames):
    result = read(pcap(packets))
    assert [span.data for span in result.spans] == frames
    assert len({span.serial for span in result.spans}) == 1


def test_bytes_behind_the_udp_length_are_not_data():
    assert read(pcap([ipv4("10.0.0.1", "10.0.0.2", 17, udp(ASK)[20:] + OTHER)])).frames == [ASK]


def test_a_short_snap_length_gives_a_gap():
    assert read(pcap([udp(ASK + OTHER)], snap=28 + 16)).story == [("frame", 16), ("gap", 16)]
