"""MeterSession in Scapy's own sniff()."""

import io
import socket
import sys
import threading
from decimal import Decimal
from functools import partial

import pytest
from scapy.layers.inet import IP, TCP, UDP
from scapy.layers.inet6 import IPv6
from scapy.layers.l2 import Ether
from scapy.sendrecv import AsyncSniffer, sniff
from scapy.utils import PcapNgWriter, PcapWriter, wrpcap

import meterwire
from meterwire.layers import DLT645, GDW3761, MeterSession
from meterwire.protocols.profiles import parse_catalog
from support.captures import START, pcap, tcp, tcp_back, udp
from support.frames import di, dlt645, gdw3761, unit
from support.reference import shared

A, B, C = (gdw3761(0x02, unit(0, 1), control=0xC9, seq=0x70 + seq) for seq in range(3))


def sniffed(packets, session=MeterSession, **options):
    return sniff(offline=io.BytesIO(pcap(packets)), session=session, **options)


def frames(packets):
    return [bytes(packet[GDW3761]) for packet in packets]


def test_each_frame_is_a_packet_with_the_time_of_its_last_byte():
    packets = sniffed([(0, tcp(A + B + C[:9])), (1.25, tcp(C[9:], 1049))])
    assert frames(packets) == [A, B, C]
    assert [packet.time for packet in packets] == [START, START, START + Decimal("1.25")]
    assert {packet.sprintf("%IP.src%:%r,TCP.sport% %IP.dst%:%r,TCP.dport%") for packet in packets} == {
        "10.1.0.7:40000 10.0.0.1:9001"
    }


def test_resent_and_reordered_segments_across_a_sequence_wrap():
    first = 2**32 - 30
    assert frames(sniffed([tcp(A, first), tcp(C, first + 40), tcp(A, first), tcp(B, first + 20)])) == [A, B, C]


def test_nothing_is_lost_at_the_end_of_the_capture(scapy_warnings):
    packets = sniffed([tcp(A), tcp(C + B[:15], 1040)])
    assert frames(packets) == [A, C, B[:15]]
    assert packets[2][GDW3761].problems[0].code == "truncated"
    assert "MeterSession: the capture lacks 20 bytes from 10.1.0.7:40000" in scapy_warnings


def test_what_a_stopped_sniff_did_not_take_is_flushed():
    session = MeterSession()
    packets = sniffed([tcp(A + B + C[:15])], session, count=1)
    assert frames(packets) == [A]
    assert frames(packets + session.flush()) == [A, B, C[:15]]


def test_udp_ipv6_and_packets_in_a_list():
    [packet] = sniffed([udp(A), tcp(b"GET / HTTP/1.1\r\n")])
    assert packet.layers() == [IP, UDP, GDW3761]
    given = Ether(src="02:00:00:00:00:01", dst="02:00:00:00:00:02") / IPv6(src="2001:db8::1", dst="2001:db8::2")
    given = given / TCP(flags="P") / A
    given.time = 5
    for [packet] in (sniff(offline=[given], session=MeterSession), MeterSession().feed(given)):
        assert (packet.layers(), packet.src, packet.time) == ([IPv6, TCP, GDW3761], "2001:db8::1", 5)


def test_tcp_and_udp_on_the_same_ports_stay_apart():
    packets = sniffed([tcp(A + B[:15]), udp(C)])
    assert [packet.layers()[1] for packet in packets] == [TCP, UDP, TCP]


@pytest.mark.parametrize("writer", [PcapWriter, partial(PcapWriter, nano=True), PcapNgWriter])
def test_each_form_of_file_gives_its_times(tmp_path, writer):
    given = Ether(src="02:00:00:00:00:01", dst="02:00:00:00:00:02") / IP(src="10.1.0.7", dst="10.0.0.1") / UDP() / A
    given.time = Decimal("1700000000.25")
    with writer(str(tmp_path / "capture")) as file:
        file.write(given)
    assert [packet.time for packet in sniff(offline=str(tmp_path / "capture"), session=MeterSession)] == [given.time]


def test_replies_know_their_request_and_their_earlier_parts():
    read, follow = dlt645(0x11, di("0001FF00")), dlt645(0x12, di("0001FF00") + b"\1")
    first = dlt645(0xB1, di("0001FF00") + bytes.fromhex("00030000 0001"))
    last = b"\xfe" + dlt645(0x92, di("0001FF00") + bytes.fromhex("0000 01"))
    packets = sniffed([tcp_back(read), tcp(first), tcp_back(follow, 5000 + len(read)), tcp(last, 1000 + len(first))])
    frame = packets[3][DLT645]
    assert (frame.total, frame.tariffs, bytes(frame)) == (3, [1], last)
    assert frame.request is packets[2][DLT645]


def test_the_request_settles_the_edition_of_a_meters_reply():
    """As 2009 this is the identifier 9010 and 1234.00 kWh; as 2013, the identifier 34009010 and two bytes."""
    route = bytes.fromhex("02 00 015634120000")
    request = gdw3761(0x10, unit(0, 9) + route + bytes.fromhex("00 10900000") + bytes(16), control=0x4B)
    reply = gdw3761(0x10, unit(0, 9) + bytes.fromhex("02 015634120000 05 06 1090 00341200"))
    assert [problem.code for problem in GDW3761(reply).problems] == ["ambiguous"]
    frame = sniffed([tcp_back(request), tcp(reply)])[1][GDW3761]
    assert (frame.edition, frame.problems, frame.total) == (2009, [], Decimal("1234.00"))
    forced = sniffed([tcp(reply)], MeterSession(catalog=parse_catalog(editions=["2009"])))[0][GDW3761]
    assert (forced.edition, forced.problems) == (2009, [])


def test_the_packets_can_be_saved_and_read_again(tmp_path):
    wrpcap(str(tmp_path / "frames.pcap"), sniffed([tcp(A + b"junk" + B), tcp_back(C)]))
    assert [record.raw for record in meterwire.read(tmp_path / "frames.pcap", all_records=True)] == [A, B, C]


@pytest.mark.parametrize(("name", "count"), [("heartbeats", 23), ("reconnect", 28), ("events", 7), ("logout", 5)])
def test_real_captures(name, count):
    path = shared(f"captures/gdw3761/{name}.pcapng")
    packets = sniff(offline=str(path), session=MeterSession)
    assert len(packets) == count
    assert [packet[GDW3761].to_dict()["raw"] for packet in packets] == [f.raw.hex() for f in meterwire.read(path)]


def _may_capture():
    try:
        socket.socket(socket.AF_PACKET, socket.SOCK_RAW).close()
    except (AttributeError, PermissionError):
        return False
    return sys.platform == "linux"


@pytest.mark.skipif(not _may_capture(), reason="capturing on the loopback interface needs Linux and CAP_NET_RAW")
def test_live_on_the_loopback_interface():
    with socket.create_server(("127.0.0.1", 0)) as server, socket.socket(type=socket.SOCK_DGRAM) as datagrams:
        datagrams.bind(("127.0.0.1", 0))
        ports, started = {server.getsockname()[1], datagrams.getsockname()[1]}, threading.Event()
        sniffer = AsyncSniffer(
            iface="lo",
            session=MeterSession,
            lfilter=lambda packet: packet.dport in ports,
            count=3,
            started_callback=started.set,
        )
        sniffer.start()
        assert started.wait(20)
        datagrams.sendto(A, datagrams.getsockname())
        with socket.create_connection(server.getsockname()) as client:
            client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            client.sendall(B + C[:7])
            client.sendall(C[7:])
            sniffer.join(20)
    assert frames(sniffer.results) == [A, B, C]
