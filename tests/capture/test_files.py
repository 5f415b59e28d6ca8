"""pcap and pcapng: their variants, times and damage."""

import random
import struct

import pytest

from support.captures import ETHERNET, START, block, enhanced, interface, pcap, read, section, udp
from support.frames import di, dlt645

FRAMES = [dlt645(0x11, di(f"0201{number:02}00")) for number in range(1, 6)]
PACKETS = [udp(frame) for frame in FRAMES]
PCAPNG = section() + interface() + b"".join(map(enhanced, PACKETS))


def times(result):
    return [(span.position["nanoseconds"], span.position["digits"]) for span in result.spans]


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize(("nanoseconds", "fraction", "digits"), [(False, 123457000, 6), (True, 123456789, 9)])
def test_pcap(order, nanoseconds, fraction, digits):
    result = read(pcap([(0.123456789, PACKETS[0])], order=order, nanoseconds=nanoseconds))
    assert result.frames == FRAMES[:1]
    assert times(result) == [(START * 10**9 + fraction, digits)]


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize(
    ("resolution", "offset", "ticks", "expected"),
    [
        (0, 0, START, (START * 10**9, 0)),
        (3, 0, START * 1000 + 125, (START * 10**9 + 125_000_000, 3)),
        (9, -3600, START * 10**9 + 7, ((START - 3600) * 10**9 + 7, 9)),
        (12, START, 1_123_456_789_999, ((START + 1) * 10**9 + 123_456_789, 9)),
        (0x80 | 10, 0, START * 1024 + 256, (START * 10**9 + 250_000_000, 3)),
        (0x80 | 40, START, 3 << 39, ((START + 1) * 10**9 + 500_000_000, 9)),
    ],
)
def test_pcapng_resolution_and_offset(order, resolution, offset, ticks, expected):
    options = [(9, bytes([resolution])), (14, struct.pack(order + "q", offset))]
    data = section(order) + interface(options=options, order=order) + enhanced(PACKETS[0], ticks, order=order)
    assert times(read(data)) == [expected]


@pytest.mark.parametrize(("resolution", "ticks"), [(0, 2**63), (9, 2**63 - 10**9), (6, 2**64 - 1), (127, 5), (255, 5)])
def test_a_time_that_cannot_be_is_left_out(resolution, ticks):
    (span,) = read(section() + interface(options=[(9, bytes([resolution]))]) + enhanced(PACKETS[0], ticks)).spans
    assert span.position["clock"] == 0


def test_every_block_that_holds_a_packet_in_two_sections():
    sizes = struct.pack(">II", len(PACKETS[3]), len(PACKETS[3]))
    result = read(
        section() + interface() + interface(ETHERNET)
        + block(3, struct.pack("<I", len(PACKETS[0])) + PACKETS[0])
        + block(0xBAD, PACKETS[4])
        + enhanced(bytes(12) + b"\x08\x00" + PACKETS[1], index=1)
        + section(">") + interface(ETHERNET, order=">") + interface(order=">")
        + enhanced(PACKETS[2], index=1, order=">")
        + block(2, struct.pack(">HHII", 1, 9, 0, 0) + sizes + PACKETS[3], ">")
    )  # fmt: skip
    assert (result.frames, result.numbers, result.messages) == (FRAMES[:4], [1, 2, 3, 4], [])


def test_files_joined_end_to_end():
    result = read(pcap(PACKETS[:1]) + pcap(PACKETS[1:2], order=">") + section() + interface() + enhanced(PACKETS[2]))
    assert (result.frames, result.messages) == (FRAMES[:3], [])


@pytest.mark.parametrize(("data", "last"), [(pcap(PACKETS), 16 + 44), (PCAPNG, 32 + 44)])
def test_cut_anywhere_in_the_last_packet(data, last):
    for cut in range(1, last):
        result = read(data[:-cut])
        assert (result.frames, result.reading.packets, result.reading.damaged) == (FRAMES[:4], 4, True)
        assert result.messages == [f"cut short in the middle of the packet or block at byte {len(data) - last}"]


@pytest.mark.parametrize(("data", "at"), [(pcap(PACKETS), 24 + 60 + 8), (PCAPNG, 48 + 76 + 4)])
@pytest.mark.parametrize(("length", "message"), [(0x7FFFFFF0, "limit of 16 MB"), (4000, "damaged at byte")])
def test_packets_behind_a_wrong_length_are_read(data, at, length, message):
    result = read(data[:at] + struct.pack("<I", length) + data[at + 4 :])
    assert result.frames == FRAMES[:1] + FRAMES[2:]
    assert result.reading.damaged
    assert len(result.messages) == 1
    assert message in result.messages[0]


@pytest.mark.parametrize("data", [pcap(PACKETS), PCAPNG])
def test_the_zeros_that_a_crash_leaves_are_not_packets(data):
    result = read(data + bytes(4096))
    assert (result.frames, result.reading.packets, result.reading.damaged) == (FRAMES, 5, True)


def test_a_packet_of_an_undeclared_interface():
    result = read(section() + interface() + enhanced(PACKETS[0], index=1) + enhanced(PACKETS[1]))
    assert (result.frames, result.reading.damaged) == (FRAMES[1:2], True)


def test_too_many_interfaces():
    result = read(section() + interface() * 65537 + enhanced(PACKETS[0], index=65535))
    assert result.frames == FRAMES[:1]
    assert "more than 65,536 interfaces" in result.messages[0]


def test_an_unknown_link_type_is_named_once():
    data = section() + interface(127) + interface(9999) + interface()
    result = read(data + b"".join(enhanced(PACKETS[0], index=index) for index in (0, 1, 0, 1, 2)))
    assert (result.frames, result.numbers) == (FRAMES[:1], [5])
    assert result.messages == [
        "packet 1: link type 127 (802.11 radiotap) is not supported; its packets are left out",
        "packet 2: link type 9999 is not supported; its packets are left out",
    ]


@pytest.mark.parametrize("data", [pcap(PACKETS), PCAPNG])
def test_random_damage_makes_up_no_frame(data):
    dice = random.Random(1)
    for _ in range(500):
        damaged = bytearray(data)
        damaged[dice.randrange(12, len(data))] = dice.randrange(256)
        assert set(read(bytes(damaged)).frames) <= set(FRAMES)
