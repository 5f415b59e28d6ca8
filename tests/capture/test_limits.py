"""Past a limit the user is told, and the rest is still read."""

import random

from meterwire._native.capture.packets import Packets
from meterwire._native.framing.scanner import Scanner
from meterwire._native.model.span import Sink
from meterwire._native.output.frames import Collector
from support.captures import FIN, RAW_IP, SYN, pcap, read, tcp, tcp_back
from support.frames import gdw3761, unit

A = gdw3761(0x02, unit(0, 3), control=0xC9)


def start(sink):
    messages = []
    return Packets(Scanner(sink), lambda words: messages.append(words.en)), messages


def from_terminal(packet, number, at=12):
    """The packet, with the address of another terminal at this offset."""
    return packet[:at] + (0x0B000000 + number).to_bytes(4, "big") + packet[at + 4 :]


def test_one_byte_segments_in_reverse_order():
    stream = A * 1000
    packets = [tcp(stream[at : at + 1], 1000 + at) for at in reversed(range(len(stream)))]
    result = read(pcap([tcp(b"", 999, SYN), *packets]))
    assert (result.frames, result.messages) == ([A] * 1000, [])


def test_too_much_behind_one_hole():
    sink = Collector()
    packets, messages = start(sink)
    packets.feed(RAW_IP, tcp(A))
    for number in range(150):
        packets.feed(RAW_IP, tcp(bytes(59980) + A, 1030 + 60000 * number))
    assert [span.kind for span in sink.spans] == ["frame", "gap"] + ["skipped", "frame"] * 150
    assert messages == ["packet 141: more than 8 MB of one connection wait for a missing segment; it is taken as lost"]


def test_too_much_behind_all_holes():
    sink = Collector()
    packets, messages = start(sink)
    for number in range(600):
        packets.feed(RAW_IP, from_terminal(tcp(A), number))
        packets.feed(RAW_IP, from_terminal(tcp(bytes(59980) + A, 1030), number))
    assert next(span.src for span in sink.spans if span.kind == "gap") == "11.0.0.0:40000"
    assert len(messages) == 1
    assert "more than 32 MB wait" in messages[0]
    packets.close()
    assert sum(span.kind == "frame" for span in sink.spans) == 1200


def test_too_many_connections():
    packets, messages = start(Sink())
    packet = tcp(A)
    for number in range(250_100):
        packets.feed(RAW_IP, from_terminal(packet, number))
    assert len(messages) == 1
    assert messages[0].startswith("packet 250001: more than 250,000 connections")


def test_half_open_and_closing_connections_push_out_no_live_one():
    sink = Collector()
    packets, messages = start(sink)
    packets.feed(RAW_IP, tcp(A + A[:9]))
    syn, last = tcp(b"", 999, SYN), tcp(b"x", 1000, FIN)
    for number in range(300_000):
        packets.feed(RAW_IP, from_terminal(syn if number % 2 else last, number))
    packets.feed(RAW_IP, tcp(A[9:], 1029))
    assert ([span.data for span in sink.spans], messages) == ([A, A], [])
    assert len(sink.closed_serials) >= 150_000 - 32_768


def test_connections_are_found_while_others_come_and_go():
    sink = Collector()
    packets, _ = start(sink)
    dice = random.Random(3)
    sent = dict.fromkeys(range(600), 0)
    for step in range(6000):
        number = dice.randrange(600)
        if sent[number] and dice.random() < 0.3:  # a new connection on the same ports
            packets.feed(RAW_IP, from_terminal(tcp_back(b"", 5000, FIN), number, at=16), step * 10**6)
            packets.feed(RAW_IP, from_terminal(tcp(b"", 999, SYN), number), step * 10**6)
            sent[number] = 0
        for _ in range(2):  # were the connection not found, the copy would be a frame too
            packets.feed(RAW_IP, from_terminal(tcp(A, 1000 + sent[number]), number), step * 10**6)
        packets.feed(RAW_IP, from_terminal(tcp(A), number), step * 10**6)
        sent[number] += len(A)
    assert len(sink.spans) == 6000
