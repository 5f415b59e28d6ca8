"""`convert --packets`."""

import io
import struct

import pytest

import meterwire
from support.captures import ACK, FIN, SYN, TERMINAL, ipv4, pcap, tcp, tcp_back, udp
from support.cli import run
from support.frames import di, dlt645, gdw3761, modbus_rtu, unit
from support.reference import ROOT, shared
from support.sharing import converted, packets_of, talk

ASK, ANSWER = gdw3761(0x0C, unit(0, 2), control=0x4B), gdw3761(0x0C, unit(0, 2) + bytes.fromhex("304508 17a524"))
BEAT = gdw3761(0x02, unit(0, 3), control=0xC9, seq=0x70, master=0)


def cut(tmp_path, packets, **filters):
    """The places of those that are kept."""
    kept = packets_of(converted(tmp_path, pcap(packets), packets=True, **filters))
    return [packets.index(packet) for packet in kept]


def said(capture, **options):
    frames = meterwire.read(io.BytesIO(capture), **options)
    return sorted(
        (frame._time_text, frame.src, frame.link, frame.raw, repr([item.fields for item in frame.items]))
        for frame in frames
    )


def test_the_handshake_and_all_segments_of_a_frame_stay(tmp_path):
    packets = talk(("up", BEAT), ("down", ASK), ("up", ANSWER[:5]), ("up", ANSWER[5:]), ("down", b""), ("up", BEAT))
    assert cut(tmp_path, [*packets, udp(b"other traffic")], id="0C.F2") == [0, 1, 2, 4, 5, 6, 7]


def test_a_frame_that_shares_a_packet_is_not_cut_in_two(tmp_path):
    packets = talk(("up", BEAT), ("up", BEAT[:9]), ("up", BEAT[9:] + ANSWER + b"\xfe"), ("up", BEAT), ("up", BEAT))
    assert cut(tmp_path, packets, id="0C.F2") == [0, 1, 2, 4, 5, 6]


def test_segments_out_of_order_and_the_close_stay(tmp_path):
    opening, late, early = tcp(b"", 999, SYN), tcp(ANSWER[:9], 1000), tcp(ANSWER[9:], 1009)
    other = tcp(b"", 5, SYN, source=(TERMINAL[0], 7))
    packets = [opening, other, early, late, tcp(b"", 1000 + len(ANSWER), FIN | ACK), tcp_back(b"", flags=ACK)]
    assert cut(tmp_path, packets) == [0, 2, 3, 4, 5]


def test_all_fragments_of_a_datagram_stay(tmp_path):
    def fragments(frame, number):
        datagram = struct.pack(">HHHH", 1, 2, 8 + len(frame), 0) + frame
        return [
            ipv4("10.0.0.1", "10.0.0.2", 17, part, number, at)
            for part, at in ((datagram[:16], 0x2000), (datagram[16:], 2))
        ]

    assert cut(tmp_path, fragments(BEAT, 1) + fragments(ANSWER, 2), id="0C.F2") == [2, 3]


def test_a_command_keeps_its_confirmation(tmp_path):
    command, confirmed = dlt645(0x1A, bytes(8)), dlt645(0x9A)
    packets = talk(("down", dlt645(0x11, di("02010100"))), ("down", command), ("up", confirmed))
    assert cut(tmp_path, packets, until="2024-05-17T00:45:35.004", id="C1A") == [0, 1, 2, 4, 5]


def test_registers_keep_their_names_behind_a_hole(tmp_path):
    def exchange(unit):
        return ("down", modbus_rtu(f"{unit:02x} 03 0050 0001")), ("up", modbus_rtu(f"{unit:02x} 03 02 08cd"))

    capture = pcap(talk(*exchange(1), *exchange(2), *exchange(3), *exchange(1), *exchange(2)))
    cut = converted(tmp_path, capture, packets=True, device="2")
    ours = [[row for row in said(each, profile="acrel-aem96") if row[3][0] == 2] for each in (capture, cut)]
    assert ours[0] == ours[1]
    assert sum("voltage_a" in row[4] for row in ours[1]) == 2


@pytest.mark.parametrize("filters", [{}, {"device": "4401-1002"}, {"id": "0D.F161"}, {"protocol": "645"}], ids=str)
def test_the_cut_reads_as_before(tmp_path, filters):
    capture = (ROOT / "captures/station.pcapng").read_bytes()
    cut, frames = converted(tmp_path, capture, packets=True, **filters), converted(tmp_path, capture, **filters)
    assert {row[:4] for row in said(frames)} <= {row[:4] for row in said(cut)}
    assert set(said(cut)) <= set(said(capture))
    assert set(packets_of(cut)) <= set(packets_of(capture))
    assert len(said(cut)) < len(said(capture)) / 2 or not filters


def test_public_captures_keep_all_their_frames(tmp_path):
    captures = [path.read_bytes() for path in sorted(shared("captures").glob("*/*")) if path.stat().st_size < 200_000]
    checked = 0
    with pytest.warns(meterwire.InputWarning):
        for capture in captures:
            if frames := said(capture):
                assert said(converted(tmp_path, capture, packets=True)) == frames
                checked += 1
    assert checked > 5


def test_a_log_has_no_packets(tmp_path):
    done = run("convert", ROOT / "captures/dlt645.log", "--packets", "-o", tmp_path / "cut.pcapng")
    assert (done.returncode, list(tmp_path.iterdir())) == (2, [])
    assert "--packets is for a network capture" in done.err
