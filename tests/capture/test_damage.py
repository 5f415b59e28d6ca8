"""Damage to a capture file costs only the packets that it touches."""

import random
import re
from itertools import accumulate

import pytest

from support.captures import START, enhanced, interface, pcap, read, section, tcp
from support.frames import dlt645

COUNT = 4000  # the high half of a pcapng time, taken for a block's size, spans 3,000 of them


def traffic(first, sizes):
    """Frames that all differ, and their packets on 20 connections."""
    frames = [dlt645(0x91, (first + n).to_bytes(4, "little") + bytes(sizes[n % len(sizes)])) for n in range(COUNT)]
    sent, packets = [1000] * 20, []
    for n, frame in enumerate(frames):
        packets.append(tcp(frame, sent[n % 20], source=("10.1.0.7", 40000 + first + n % 20)))
        sent[n % 20] += len(frame)
    return frames, packets


def as_pcap(packets, start=START):
    return [pcap([]), *(pcap([(n / 100, packet)], start=start)[24:] for n, packet in enumerate(packets))]


def as_pcapng(packets, start=START):
    return [section() + interface(), *(enhanced(packet, start * 10**6 + n * 10**4) for n, packet in enumerate(packets))]


def deleted(data, at, dice):
    size = dice.choice([1, 2, 4, 8, 12, dice.randrange(1, 600)])
    return data[:at] + data[at + size :], size


def zeroed(data, at, dice):
    return data[:at] + bytes(512) + data[at + 512 :], 512


def overwritten(data, at, dice):
    size = dice.randrange(1, 600)
    return data[:at] + dice.randbytes(size) + data[at + size :], size


def inserted(data, at, dice):
    return data[:at] + dice.randbytes(dice.randrange(1, 600)) + data[at:], 1


@pytest.fixture(scope="module", params=[(form, sizes) for form in (as_pcap, as_pcapng) for sizes in ([16], [0, 7, 90])])
def capture(request):
    form, sizes = request.param
    frames, packets = traffic(0, sizes)
    parts = form(packets)
    return form, frames, b"".join(parts), list(accumulate(map(len, parts)))


@pytest.mark.parametrize("damage", [deleted, zeroed, overwritten, inserted])
def test_only_the_touched_packets_are_lost(capture, damage):
    _, frames, data, ends = capture
    dice = random.Random(16)
    for _ in range(12):
        at = ends[dice.randrange(200)] + dice.choice([dice.randrange(32), dice.randrange(200)])
        damaged, size = damage(data, at, dice)
        untouched = {frame for n, frame in enumerate(frames) if ends[n + 1] <= at or ends[n] >= at + size}
        assert untouched <= set(read(damaged).frames), (at, size)


@pytest.mark.parametrize("days", [-400, 0, 400])
def test_a_whole_file_behind_a_cut_one(capture, days):
    form, frames, data, ends = capture
    later_frames, packets = traffic(COUNT, [5])
    later = b"".join(form(packets[:50], START + days * 86400))
    for cut in range(ends[20] + 1, ends[21]):
        result = read(data[:cut] + later)
        assert set(result.frames) == {*frames[:20], *later_frames[:50]}, cut
        if form is as_pcap and not days and (ends[21] - cut - 24) % (16 + len(packets[0])) == 0:
            continue  # the start of the second file makes the packet whole, and nothing shows the cut
        assert f"at byte {ends[20]}" in result.messages[0]
        assert f"; {cut - ends[20]} bytes were passed over" in result.messages[0]


def test_the_message_counts_the_bytes_of_all_places(capture):
    _, frames, data, ends = capture
    result = read(data[: ends[5]] + bytes(700) + data[ends[5] : ends[9]] + bytes(800) + data[ends[9] :])
    assert result.frames == frames
    assert [re.findall(r"\d[\d,]*", message) for message in result.messages] == [[str(ends[5]), "700"], ["2", "1,500"]]


def test_times_that_jump_and_lengths_that_were_never_filled_in_are_no_damage():
    frames, packets = traffic(0, [3])
    parts = [pcap([packet], start=START + n % 2 * 10**7)[24:] for n, packet in enumerate(packets[:6])]
    parts += [part[:12] + bytes(4) + part[16:] for part in as_pcap(packets[6:12], START + 10**7)[1:]]
    result = read(pcap([]) + b"".join(parts))
    assert (result.frames, result.messages) == (frames[:12], [])
