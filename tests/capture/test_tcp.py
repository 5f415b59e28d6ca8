"""TCP reassembly. The terminal's first byte has the number 1000, the master's 5000."""

import itertools
import random

import pytest

from support.captures import ACK, FIN, MASTER, RST, START, SYN, pcap, read, tcp, tcp_back
from support.frames import dlt645, gdw3761, unit

A, B, C, D = (gdw3761(0x02, unit(0, 3), control=0xC9, seq=0x70 + number) for number in range(4))
REPLY = gdw3761(0x00, unit(0, 1), control=0x0B)
SIZE = 20
FRAME = ("frame", SIZE)
HANDSHAKE = [tcp(b"", 999, SYN), tcp_back(b"", 4999, SYN, ack=1000)]


def run(*packets, **options):
    return read(pcap(packets, **options))


def test_a_frame_has_the_time_and_number_of_the_packet_with_its_last_byte():
    result = run(tcp(A[:5]), tcp(A[5:] + B + C[:1], 1005), tcp(C[9:], 1049), tcp(C[1:9], 1041))
    assert (result.frames, result.numbers) == ([A, B, C], [2, 2, 3])
    assert [span.position["nanoseconds"] - START * 10**9 for span in result.spans] == [10**6, 10**6, 2 * 10**6]


@pytest.mark.parametrize("first", [1000, 2**31 - 70, 2**32 - 70])
def test_however_a_stream_is_cut_resent_or_reordered_the_frames_are_the_same(first):
    inner = dlt645(0x11, "00010102")
    frames = [A, gdw3761(0x10, unit(0, 1) + bytes([2, len(inner), 0]) + inner), B, B, inner, C]
    stream = b"".join(frames)
    dice = random.Random(first)
    for _ in range(200):
        cuts = sorted({0, len(stream), *dice.sample(range(len(stream)), dice.randrange(40))})
        pieces = list(itertools.pairwise(cuts))
        pieces += [sorted(dice.sample(range(len(stream)), 2)) for _ in range(dice.randrange(10))]
        packets = [tcp(stream[start:end], first + start) for start, end in pieces]
        packets.append(tcp(b"", first + len(stream), FIN))
        dice.shuffle(packets)
        result = run(tcp(b"", first - 1, SYN), *packets)
        assert [span.data for span in result.spans] == frames


def test_whatever_is_lost_every_byte_is_accounted_for():
    stream = A + B + C + D + A + B
    dice = random.Random(2)
    for _ in range(200):
        cuts = sorted({SIZE, len(stream), *dice.sample(range(SIZE, len(stream)), 8)})
        packets, seen = [*HANDSHAKE, tcp(A)], set(range(SIZE))
        for start, end in itertools.pairwise(cuts):
            if dice.random() < 0.7:
                packets.append(tcp(stream[start:end], 1000 + start))
                seen.update(range(start, end))
            if dice.random() < 0.5:
                packets.append(tcp_back(flags=0, ack=1000 + end))
        result = run(*packets, tcp(b"", 1000 + len(stream), FIN))
        whole = [at for at in range(0, len(stream), SIZE) if seen >= set(range(at, at + SIZE))]
        assert result.frames == [stream[at : at + SIZE] for at in whole]
        assert sum(len(span.data) + span.wakeup for span in result.spans) == len(seen)
        assert sum(span.length for span in result.spans if span.kind == "gap") == len(stream) - len(seen)


def test_a_capture_that_begins_in_a_frame():
    assert run(tcp(A[15:] + B)).story == [("skipped", 5), FRAME]


def test_a_segment_that_the_first_one_overtook():
    assert run(tcp(B, 1020), tcp(A), tcp(A), tcp(C, 1040)).frames == [B, A, C]


def test_an_acknowledged_hole_is_a_gap_at_once():
    result = run(tcp(A), tcp(C, 1040), tcp_back(REPLY, ack=1060), tcp(D, 1060))
    assert result.story == [FRAME, ("gap", SIZE), FRAME, FRAME, FRAME]
    assert result.frames == [A, C, REPLY, D]


def test_a_hole_that_is_not_acknowledged_waits_for_the_retransmission():
    result = run(tcp(A), tcp(C, 1040), tcp_back(flags=0, ack=1020), (20, tcp(B, 1020)))
    assert (result.frames, result.story) == ([A, B, C], [FRAME] * 3)


def test_data_may_stand_behind_its_acknowledgement():
    result = run(tcp(A), tcp_back(REPLY, ack=1040), tcp(B, 1020))
    assert result.story == [FRAME] * 3


def test_a_loss_at_the_end_is_known_from_its_acknowledgement():
    assert run(tcp(A), tcp_back(flags=0, ack=1040)).story == [FRAME, ("gap", SIZE)]
    assert run(tcp(A), tcp_back(flags=0, ack=1021)).story == [FRAME]  # only a FIN was lost


def test_a_wrong_acknowledgement_loses_nothing():
    result = run(tcp(A), tcp_back(flags=0, ack=9000), (100, tcp(B[:7], 1020)), tcp(B[7:], 1027), tcp(C, 1040))
    assert result.frames == [A, B, C]


def test_a_segment_that_comes_after_its_gap_and_the_fin():
    assert run(tcp(A), tcp(b"", 1040, FIN), (100, tcp(B, 1020))).story == [FRAME, ("gap", SIZE), FRAME]


def test_with_one_direction_a_hole_is_given_up_after_a_minute():
    other = ("10.1.0.8", 40000)
    result = run(tcp(A), tcp(C, 1040), (59, tcp(A, source=other)), (62, tcp(B, 1020, source=other)), tcp(B, 1020))
    assert result.numbers == [1, 3, 2, 2, 4, 5]
    assert result.frames == [A, A, C, B, B]


def test_a_cut_frame_does_not_hold_up_those_behind_it():
    cut = gdw3761(0x0C, unit(1, 25) + bytes(500))[:30]
    result = run(tcp(A + cut), tcp(B, 1050), (61, tcp_back(REPLY)))
    assert [span.data for span in result.spans] == [A, cut, B, REPLY]


def test_a_short_snap_length_gives_gaps():
    result = run(tcp(A), tcp(B + C, 1020), tcp(D, 1060), snap=40 + SIZE)
    assert result.story == [FRAME, FRAME, ("gap", SIZE), FRAME]
    assert "packet 2: the capture holds only the start" in result.messages[0]


@pytest.mark.parametrize("probe", [b"", b"\0"])
def test_keep_alives_are_not_data(probe):
    result = run(tcp(probe, 999, ACK), tcp(probe, 999, ACK), tcp(A), tcp(probe, 1019, ACK), tcp(B, 1020))
    assert result.story == [FRAME, FRAME]


CLOSE = [tcp(b"", 1020, FIN), tcp_back(b"", 5000, FIN, ack=1021)]


@pytest.mark.parametrize("ending", [CLOSE, [tcp_back(flags=RST)], []])
@pytest.mark.parametrize("first", [1000, 500, 70000, 2**31 + 1000])
def test_reused_ports(ending, first):
    result = run(*HANDSHAKE, tcp(A), *ending, (5, tcp(b"", first - 1, SYN)), tcp(B, first))
    assert (result.frames, result.story) == ([A, B], [FRAME, FRAME])
    assert result.spans[0].serial != result.spans[1].serial


@pytest.mark.parametrize(("ending", "first"), [(CLOSE, 3000), (CLOSE, -100_000), ([], 10**9), ([], -(10**9))])
def test_reused_ports_with_no_handshake(ending, first):
    assert run(*HANDSHAKE, tcp(A), *ending, tcp(B, first)).story == [FRAME, FRAME]


@pytest.mark.parametrize("ending", [CLOSE, [tcp_back(flags=RST)]])
def test_a_retransmission_after_the_end_is_no_new_frame(ending):
    assert run(*HANDSHAKE, tcp(A), *ending, (30, tcp(A))).frames == [A]


def test_data_that_crosses_a_reset():
    result = run(*HANDSHAKE, tcp(A), tcp_back(REPLY, flags=RST), tcp(B, 1020))
    assert result.frames == [A, B]


def test_a_mirror_port_sees_each_packet_twice():
    packets = [*HANDSHAKE, tcp(A[:9], ack=5000), tcp(A[9:], 1009), tcp_back(REPLY, ack=1020)]
    for mirrored in ([packet for packet in packets for _ in range(2)], packets + packets):
        result = run(*mirrored)
        assert (result.frames, result.story) == ([A, REPLY], [FRAME, FRAME])


def test_a_copy_of_the_syn_ack_behind_the_fin():
    assert run(*HANDSHAKE, tcp(A), CLOSE[0], HANDSHAKE[1], tcp(A)).frames == [A]


def test_a_syn_may_carry_data():
    assert run(tcp(A, 999, SYN), tcp(B, 1020)).story == [FRAME, FRAME]


def listeners(result):
    return [span.src if span.listener == span.side else span.dst for span in result.spans]


def test_the_listener_is_the_end_that_took_a_syn_or_else_has_the_lower_port():
    low, lower = ("10.1.0.8", 1026), ("10.1.0.9", 1025)
    assert listeners(run(tcp(A), tcp(B, source=low))) == ["10.0.0.1:9001", "10.1.0.8:1026"]
    accepted = tcp(b"", 4999, SYN, ack=1000, source=MASTER, destination=low)
    assert listeners(run(accepted, tcp(A, source=low), tcp(B, source=lower))) == ["10.0.0.1:9001"] * 2


def test_a_silent_connection_is_forgotten_after_two_hours():
    serials = [span.serial for span in run(tcp(A), (7100, tcp(B, 1020)), (14400, tcp(C, 1040))).spans]
    assert serials[0] == serials[1] != serials[2]


def test_whole_frames_do_not_prolong_the_wait_for_a_cut_one():
    """The header promises 1,020 bytes. The heartbeats behind it would fill those only after eight minutes."""
    cut = gdw3761(0x0C, unit(1, 25) + bytes(1000))[:SIZE]
    beats = [(10 * turn, tcp(B, 1020 + turn * SIZE)) for turn in range(1, 9)]
    result = run(tcp(A + cut), *beats, (81, tcp_back(REPLY)))
    assert result.frames == [A, *[B] * 8, REPLY]


def test_a_slow_frame_is_waited_for_as_long_as_it_grows():
    slow = gdw3761(0x0C, unit(1, 25) + bytes(80))
    assert run(*[(2 * at, tcp(slow[at : at + SIZE], 1000 + at)) for at in range(0, 100, SIZE)]).frames == [slow]
