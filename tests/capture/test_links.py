"""Our frames inside each link layer and tunnel, as Scapy builds them and tshark confirms."""

import itertools
import shutil
import subprocess

import pytest
from scapy.contrib.erspan import ERSPAN_II, ERSPAN_III, ERSPAN_PlatformSpecific
from scapy.contrib.gtp import GTP_U_Header, GTP_UDPPort_ExtensionHeader, GTPPDUSessionContainer
from scapy.contrib.mpls import MPLS, EoMCW
from scapy.layers.inet import ICMP, IP, TCP, UDP, IPOption_NOP, fragment
from scapy.layers.inet6 import (
    ICMPv6DestUnreach,
    IPv6,
    IPv6ExtHdrDestOpt,
    IPv6ExtHdrFragment,
    IPv6ExtHdrHopByHop,
    IPv6ExtHdrRouting,
    fragment6,
)
from scapy.layers.l2 import GRE, GRE_PPTP, LLC, SNAP, CookedLinux, CookedLinuxV2, Dot1AD, Dot1Q, Dot3, Ether
from scapy.layers.ppp import HDLC, PPP, PPPoE
from scapy.layers.vxlan import VXLAN
from scapy.packet import Raw

from support.captures import ETHERNET, RAW_IP, enhanced, interface, ipv4, pcap, read, section, udp
from support.frames import gdw3761, unit

FRAME = gdw3761(0x02, unit(0, 3), control=0xC9)
LONG = gdw3761(0x0C, unit(1, 25) + bytes(range(90)))

MACS = {"src": "00:00:0c:00:00:01", "dst": "00:00:0c:00:00:02"}
ETH = Ether(**MACS)
V4, V6 = IP(src="10.1.0.7", dst="10.0.0.1"), IPv6(src="2001:db8::7", dst="2001:db8::1")
SEGMENT = TCP(sport=40000, dport=9001, flags="PA", options=[("Timestamp", (1, 2))])
INNER, INNER6 = V4 / SEGMENT / FRAME, V6 / SEGMENT / FRAME
OUTER = ETH / IP(src="192.0.2.1", dst="192.0.2.2")
GTP = OUTER / UDP(sport=2152, dport=2152)
GENEVE = UDP(sport=50000, dport=6081)

CASES = {
    "Ethernet with a trailer": (1, bytes(ETH / INNER) + b"\x68\x00\x00\x16"),
    "IPv4 options": (1, ETH / IP(src="10.1.0.7", dst="10.0.0.1", options=[IPOption_NOP()] * 4) / SEGMENT / FRAME),
    "segmentation offload": (1, ETH / IP(src="10.1.0.7", dst="10.0.0.1", len=0) / SEGMENT / FRAME),
    "IPv6": (1, ETH / INNER6),
    "IPv6 extensions": (
        1,
        ETH / V6 / IPv6ExtHdrHopByHop() / IPv6ExtHdrRouting() / IPv6ExtHdrFragment() / IPv6ExtHdrDestOpt()
        / SEGMENT / FRAME,
    ),
    "VLAN": (1, ETH / Dot1Q() / INNER),
    "QinQ": (1, ETH / Dot1AD() / Dot1Q() / Dot1Q() / INNER),
    "SNAP": (1, Dot3(**MACS) / LLC() / SNAP() / INNER),
    "SLL": (113, CookedLinux(lladdrtype=1) / INNER),
    "SLL2": (276, CookedLinuxV2(lladdrtype=1) / INNER6),
    "loopback": (0, b"\x02\0\0\0" + bytes(INNER)),
    "macOS loopback": (0, b"\x1e\0\0\0" + bytes(INNER6)),
    "OpenBSD loopback": (108, b"\0\0\0\x02" + bytes(INNER)),
    "raw IP": (101, INNER),
    "raw IPv4": (228, INNER),
    "raw IPv6": (229, INNER6),
    "PPP": (9, b"\x00\x21" + bytes(INNER)),
    "PPP, compressed": (9, b"\x57" + bytes(INNER6)),
    "PPP in HDLC": (50, HDLC() / PPP() / INNER),
    "PPP with a direction": (204, b"\x01\xff\x03\x00\x21" + bytes(INNER)),
    "Cisco HDLC": (104, b"\x0f\x00\x08\x00" + bytes(INNER)),
    "PPPoE": (1, ETH / Dot1Q() / PPPoE() / PPP() / INNER),
    "bare PPPoE": (51, PPPoE() / PPP() / INNER),
    "MPLS": (1, ETH / MPLS(label=20, s=0) / MPLS(label=21) / INNER),
    "MPLS pseudowire": (1, ETH / MPLS(label=20, s=1) / Raw(bytes(EoMCW()) + bytes(ETH / INNER))),
    "IP in IP": (1, OUTER / INNER),
    "IPv6 in IP": (1, OUTER / INNER6),
    "GRE": (1, OUTER / GRE() / INNER),
    "GRE with all options": (1, OUTER / GRE(chksum_present=1, key_present=1, seqnum_present=1) / ETH / INNER),
    "PPTP": (1, OUTER / GRE_PPTP(seqnum_present=1, acknum_present=1, proto=0x880B) / PPP() / INNER),
    "ERSPAN I": (1, OUTER / GRE(proto=0x88BE) / Raw(bytes(ETH / INNER))),
    "ERSPAN II": (1, OUTER / GRE(proto=0x88BE, seqnum_present=1) / ERSPAN_II() / ETH / INNER),
    "ERSPAN III": (1, OUTER / GRE(proto=0x22EB) / ERSPAN_III(o=0) / ETH / INNER),
    "ERSPAN III with a subheader": (
        1, OUTER / GRE(proto=0x22EB) / ERSPAN_III(o=1) / ERSPAN_PlatformSpecific() / ETH / INNER
    ),
    "VXLAN": (1, OUTER / UDP(sport=50000, dport=4789) / VXLAN(flags=8) / ETH / INNER),
    "VXLAN with reserved bits": (
        1, OUTER / UDP(sport=50000, dport=4789) / Raw(bytes.fromhex("c980 1234 000001 7f") + bytes(ETH / INNER))
    ),
    "Geneve with an option": (
        1, OUTER / GENEVE / Raw(bytes.fromhex("0200 6558 00000100 ffff0101 00000000")) / ETH / INNER
    ),
    "Geneve with no Ethernet": (1, OUTER / GENEVE / Raw(bytes.fromhex("0000 0800 00000100")) / INNER),
    "TZSP": (1, OUTER / UDP(sport=50000, dport=37008) / Raw(bytes.fromhex("01 00 0001 00 2902005a 01")) / ETH / INNER),
    "GTP-U": (1, GTP / GTP_U_Header(gtp_type=255) / INNER),
    "GTP-U with a number": (1, GTP / GTP_U_Header(gtp_type=255, S=1) / INNER6),
    "GTP-U with extensions": (
        1,
        GTP / GTP_U_Header(gtp_type=255, E=1, next_ex=0x40) / GTP_UDPPort_ExtensionHeader(length=1, next_ex=0x85)
        / GTPPDUSessionContainer() / INNER,
    ),
    "L2TP": (1, OUTER / UDP(sport=1701, dport=1701) / Raw(bytes.fromhex("0002 0001 0001 ff03 0021") + bytes(INNER))),
}  # fmt: skip


@pytest.mark.parametrize("name", CASES)
def test_a_frame_inside(name):
    link_type, packet = CASES[name]
    result = read(pcap([packet], link_type))
    (span,) = result.spans
    assert (span.data, result.messages) == (FRAME, [])
    assert (span.src, span.dst) in [("10.1.0.7:40000", "10.0.0.1:9001"), ("[2001:db8::7]:40000", "[2001:db8::1]:9001")]


@pytest.mark.skipif(not shutil.which("tshark"), reason="tshark is not installed")
def test_tshark_finds_the_same_payload_in_each():
    data = section() + b"".join(interface(link_type) for link_type, _ in CASES.values())
    data += b"".join(enhanced(bytes(packet), index=index) for index, (_, packet) in enumerate(CASES.values()))
    command = ["tshark", "-n", "-r", "-", "-T", "fields", "-e", "tcp.payload"]
    payloads = subprocess.run(command, input=data, capture_output=True, check=True).stdout.decode().splitlines()
    assert dict(zip(CASES, payloads, strict=True)) == dict.fromkeys(CASES, FRAME.hex())


def test_headers_cut_anywhere_give_no_frame():
    for link_type, packet in CASES.values():
        data = bytes(packet)
        assert read(pcap([data[:size] for size in range(data.index(FRAME))], link_type)).frames == []


@pytest.mark.parametrize("address", ["::", "::1", "1::", "1:0:0:2:0:0:0:3", "1:0:0:2:3:0:0:4", "a:0:b:c:d:e:f:ffff"])
def test_ipv6_addresses_are_written_as_python_writes_them(address):
    from ipaddress import ip_address

    (span,) = read(pcap([IPv6(src=address, dst="::2") / SEGMENT / FRAME])).spans
    assert span.src == f"[{ip_address(address)}]:40000"


@pytest.mark.parametrize("port", [1701, 2152, 4789, 6081, 8472, 37008])
def test_our_traffic_on_the_port_of_a_tunnel(port):
    assert read(pcap([udp(LONG, destination=("10.0.0.1", port))])).frames == [LONG]


def test_a_frame_that_an_icmp_error_quotes_is_not_traffic():
    assert read(pcap([V4 / ICMP(type=3) / INNER, V6 / ICMPv6DestUnreach() / INNER6])).spans == []


def test_padding_that_ip_counts_but_pppoe_does_not_is_not_data():
    empty = ETH / PPPoE(len=42) / PPP() / V4 / TCP(sport=40000, dport=9001, flags="A") / bytes(6)
    assert read(pcap([empty, ETH / PPPoE() / PPP() / INNER], ETHERNET)).story == [("frame", len(FRAME))]


def test_nesting_limit():
    packets = [bytes(INNER)]
    for _ in range(16):
        packets.append(ipv4("192.0.2.1", "192.0.2.2", 4, packets[-1]))
    result = read(pcap([packets[16], packets[15]]))
    assert result.numbers == [2]
    assert result.messages == ["packet 1: tunnels are nested more than 16 deep; such packets are left out"]


FRAGMENTS = {
    "IPv4": fragment(V4 / UDP(sport=40000, dport=9001) / LONG, 48),
    "IPv6": fragment6(V6 / IPv6ExtHdrFragment(id=7) / IPv6ExtHdrDestOpt() / SEGMENT / LONG, 104),
    "outer": fragment(GTP[IP] / GTP_U_Header(gtp_type=255) / V4 / SEGMENT / LONG, 80),
}


@pytest.mark.parametrize("name", FRAGMENTS)
def test_fragments_in_any_order_and_seen_twice(name):
    assert len(FRAGMENTS[name]) == 3
    for order in itertools.permutations(map(bytes, FRAGMENTS[name])):
        result = read(pcap([piece for piece in order for _ in range(2)], RAW_IP))
        assert (result.frames, result.numbers, result.messages) == ([LONG], [5], [])


def test_a_lost_fragment_is_told_and_spoils_no_later_datagram():
    other = gdw3761(0x0C, unit(2, 25) + bytes(range(90, 180)))
    later = fragment(V4 / UDP(sport=40000, dport=9001) / other, 48)
    result = read(pcap([ETH / piece for piece in FRAGMENTS["IPv4"][:2] + later], ETHERNET))
    assert result.frames == [other]
    assert "lacks fragments" in result.messages[0]


def test_a_flood_of_fragments_leaves_room_for_new_ones():
    flood = [ipv4("192.0.2.1", "192.0.2.2", 17, bytes(8), number, fragment=0x2000) for number in range(1000)]
    assert read(pcap(flood + FRAGMENTS["IPv4"])).frames == [LONG]
