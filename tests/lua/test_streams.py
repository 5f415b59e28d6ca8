"""Which packets the plugin takes, and how it cuts them into frames."""

import io
import random
from itertools import pairwise

import pytest

from meterwire.output.pcapng import Writer
from meterwire.protocols.registry import BY_ID
from support.captures import pcap, tcp, udp
from support.frames import di, dlt645, gdw3761, unit
from support.reference import public_frames
from support.traffic import connection, segments, up

LOGIN = gdw3761(0x02, unit(0, 1), control=0xC9, seq=0x70)
ENERGY = gdw3761(0x0C, unit(2, 129) + bytes.fromhex("4508170524 02 6816681600 0100001000 6716680600"))
VOLTAGE = dlt645(0x91, di("02010100") + b"\x01\x22")
FORWARDED = gdw3761(0x10, unit(0, 1) + bytes([2, len(VOLTAGE), 0]) + VOLTAGE)
WAKE_UP = b"\xfe" * 4
IDS = ("gdw3761.id", "dlt645.id")


def in_both_passes(tshark, capture, *names, options=()):
    rows = tshark.fields(capture, *names, options=options)
    assert tshark.fields(capture, *names, options=[*options, "-2"]) == rows
    return rows


def from_port(number):
    return {"source": ("10.1.0.7", 41000 + number)}


def test_a_stream_may_be_cut_anywhere(tshark):
    stream = WAKE_UP + VOLTAGE + b"\x55\x68\x00" + ENERGY + LOGIN + FORWARDED
    cuts = [[0, at, len(stream)] for at in range(1, len(stream))] + [range(len(stream) + 1)]
    packets = [
        tcp(stream[start:end], 1000 + start, **from_port(number))
        for number, places in enumerate(cuts)
        for start, end in pairwise(places)
    ]
    rows = in_both_passes(tshark, pcap(packets), "tcp.stream", *IDS, "dlt645.wakeup", "gdw3761.problem")
    for number in range(len(cuts)):
        columns = zip(*(row[1:] for row in rows if row[0] == str(number)), strict=True)
        found = [",".join(filter(None, column)) for column in columns]
        assert found == ["0C.F129,02.F1,10.F1", "02010100,02010100", "4", ""], number


def test_the_packets_of_a_split_frame_point_to_each_other(tshark):
    capture = connection(up(LOGIN + b"junk" + ENERGY[:3], ENERGY[3:20], ENERGY[20:] + LOGIN))
    names = ("gdw3761.id", "gdw3761.begins_in", "meterwire.ends_in", "meterwire.skipped", "meterwire.unfinished")
    assert tshark.fields(capture, *names, options=["-2"]) == [
        ("02.F1", "", "3", b"junk".hex(), ENERGY[:3].hex()),
        ("", "", "3", "", ENERGY[3:20].hex()),
        ("0C.F129,02.F1", "1", "", "", ""),
    ]


def test_segments_that_come_twice_or_out_of_order(tshark):
    login, first, second, third = segments(up(LOGIN, ENERGY[:10], ENERGY[10:30], ENERGY[30:] + LOGIN))
    capture = pcap([login, first, first, third, second, second])
    rows = in_both_passes(tshark, capture, "gdw3761.id", options=["-otcp.reassemble_out_of_order:TRUE"])
    assert [id for (id,) in rows] == ["02.F1", "", "", "", "0C.F129,02.F1", ""]


def test_a_lost_segment_shifts_no_value(tshark):
    packets = segments(up(LOGIN, ENERGY[:29], ENERGY[29:34], ENERGY[34:], LOGIN))
    names = ("id", "problem", "forward_active_energy.total", "forward_active_energy.tariffs")
    rows = in_both_passes(tshark, pcap(packets[:2] + packets[3:]), *(f"gdw3761.{name}" for name in names))
    assert rows[-1] == ("0C.F129,02.F1", "truncated", "1668.1668", "")


def test_udp(tshark):
    capture = pcap([udp(LOGIN + ENERGY), udp(VOLTAGE[:9]), udp(VOLTAGE[9:])])
    assert in_both_passes(tshark, capture, *IDS) == [("02.F1,0C.F129", ""), ("", ""), ("", "02010100")]


def test_the_wires_and_ports_of_a_serial_capture_are_kept_apart(tshark):
    file, request = io.BytesIO(), dlt645(0x11, di("02010100"))
    writer = Writer(file)
    reads = [("COM1", 0, request[:7]), ("COM2", 0, VOLTAGE[:7]), ("COM1", 1, VOLTAGE[:9]), ("COM1", 0, request[7:])]
    for port, side, data in [*reads, ("COM2", 0, VOLTAGE[7:]), ("COM1", 1, VOLTAGE[9:])]:
        writer.chunk(data, 10**18, port=port, side=side)
    rows = in_both_passes(tshark, file.getvalue(), "dlt645.direction", "dlt645.request_in", "_ws.col.Source")
    assert rows[3:] == [("down", "", "Master"), ("up", "", "000012345601"), ("up", "4", "000012345601")]


def test_a_packet_may_hold_a_thousand_frames(tshark):
    [(voltages,)] = tshark.fields(connection(up(VOLTAGE * 1000)), "dlt645.voltage_a")
    assert voltages.split(",") == ["220.1"] * 1000


def test_other_traffic_is_left_alone(tshark):
    rng = random.Random(1)
    payloads = [b"GET /hhhhhhhhhhhh HTTP/1.1\r\n\r\n", b"h" * 1400, LOGIN[:-2] + b"\x00\x16", b"\xfe" * 9]
    payloads += [bytes(rng.choices(b"\x68\x16\x00\xfe\x32", k=40)).replace(b"\x16", b"\x17") for _ in range(30)]
    payloads += [rng.randbytes(1400) for _ in range(30)]
    capture = pcap([*segments(up(*payloads)), *map(udp, payloads)])
    assert tshark.run(capture, "-V") == tshark.run(capture, "-V", scripts=[])


def test_neighbours_and_the_frames_in_them_are_not_ours(tshark):
    rows = [row for row in public_frames("neighbours") if not BY_ID[row["protocol"]].dissector]
    frames = [bytes.fromhex(row["hex"]) for row in rows]
    halves = [half for frame in frames for half in (frame[:-3], frame[-3:])]
    assert tshark.matching(connection(up(*frames, *halves)), "gdw3761 || dlt645 || meterwire") == []
    beside_ours = tshark.fields(connection(up(LOGIN, *halves)), "meterwire.neighbour", *IDS)
    assert beside_ours[2::2] == [(row["protocol"], "", "") for row in rows]


@pytest.mark.parametrize(
    "option", ["-dtcp.port==2404,gdw3761", "-dtcp.port==2404,meterwire", "-ometerwire.ports:80,2400-2410"]
)
def test_a_port_can_be_taken_from_another_protocol(tshark, option):
    capture = connection(up(ENERGY[:9], ENERGY[9:] + VOLTAGE), port=2404)
    assert tshark.fields(capture, *IDS, options=[option]) == [("", ""), ("0C.F129", "02010100")]


def test_a_bad_checksum_counts_where_the_protocol_is_known(tshark):
    faulty = LOGIN[:-2] + b"\x00\x16"
    capture = connection(up(faulty, LOGIN, faulty))
    assert tshark.matching(capture, "gdw3761.problem.bad_checksum") == [3]
    assert tshark.matching(capture, "gdw3761.checksum_ok == 0", "-dtcp.port==9001,gdw3761") == [1, 3]


def test_noise_on_our_connection_raises_no_error(tshark):
    rng = random.Random(2)
    pieces = [LOGIN, FORWARDED, VOLTAGE, FORWARDED[:6], VOLTAGE[:10], WAKE_UP, b"\x68", b"\x16", b"\x68" * 30]
    stream = b"".join(rng.choice(pieces)[: rng.choice((99, rng.randrange(1, 30)))] for _ in range(1200))
    places = sorted({0, len(stream), *rng.sample(range(len(stream)), 400)})
    chunks = [stream[start:end] for start, end in pairwise(places)]
    rows = in_both_passes(tshark, connection(up(LOGIN, *chunks, bytes(16400), LOGIN)), "gdw3761.id")
    assert ",".join(id for (id,) in rows).count("02.F1") >= stream.count(LOGIN) + 2


@pytest.mark.parametrize("passes", [[], ["-2"]])
def test_a_connection_is_found_on_a_port_that_another_protocol_owns(tshark, passes):
    """2404 belongs to IEC 104 in every version, as 40000 does to SAP in newer ones."""
    packets = segments(up(ENERGY, ENERGY[:9], ENERGY[9:] + VOLTAGE, VOLTAGE), port=2404)
    packets.insert(3, packets[2])
    rows = tshark.fields(pcap(packets), "gdw3761.id", "dlt645.voltage_a", options=passes)
    assert rows == [("0C.F129", ""), ("", ""), ("0C.F129", "220.1"), ("", ""), ("", "220.1")]
    test_frames = connection(up(bytes.fromhex("680443000000"), bytes.fromhex("680483000000")), port=2404)
    assert tshark.matching(test_frames, "meterwire || meterwire_ports") == []


def test_a_long_frame_may_come_a_byte_at_a_time(tshark):
    frame = gdw3761(0xF1, unit(0, 1) + b"\x68\x16" * 600)
    capture = connection(up(ENERGY, *(bytes([byte]) for byte in frame), frame[:700], VOLTAGE * 40, ENERGY * 30))
    assert tshark.matching(capture, 'gdw3761.id == "F1.F1" && !gdw3761.problem.truncated') == [1 + len(frame)]
