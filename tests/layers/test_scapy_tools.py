"""The layers in Scapy's own tools: rdpcap, stream sockets, drawings and show()."""

import re
import socket
import threading
import time
from contextlib import suppress
from decimal import Decimal

import pytest
from scapy.config import conf
from scapy.layers.inet import IP, TCP, UDP
from scapy.packet import Raw, bind_layers, ls, rfc
from scapy.supersocket import StreamSocket
from scapy.utils import hexdump, rdpcap

import meterwire
from meterwire import layers
from meterwire.layers import DLT645, GDW3761, ModbusRTU, ModbusTCP, bind
from meterwire.protocols.profiles import parse_catalog
from support.reference import ROOT

VOLTAGE = bytes.fromhex("fefe 68 015634120000 68 91 06 33343435 3455 5d 16")
REGISTERS = bytes.fromhex("01 03 06 08cd 08c8 08d5 482c")
MBAP = bytes.fromhex("0007 0000 0009") + REGISTERS[:-2]
FORWARDED = bytes(GDW3761() / GDW3761.layer("10.F1")(port=2, content=VOLTAGE))
ASK_REGISTERS = ModbusRTU.layer("FC03", "down")(start_address=0x50, count=3)
EXCHANGES = [
    (DLT645(address="12345601", di="02010100"), VOLTAGE),
    (GDW3761() / GDW3761.layer("10.F1", "down")(port=2), FORWARDED),
    (ModbusRTU(unit=1) / ASK_REGISTERS, REGISTERS),
    (ModbusTCP(unit=1, transaction=7) / ASK_REGISTERS, MBAP),
]


@pytest.fixture
def unbound(monkeypatch):
    for layer, name in ((TCP, "payload_guess"), (UDP, "payload_guess"), (GDW3761, "_overload_fields")):
        monkeypatch.setattr(layer, name, getattr(layer, name))


def through(payload, transport=TCP, port=9001):
    packet = IP(bytes(IP(src="10.0.0.1", dst="10.0.0.2") / transport(sport=port, dport=50000) / payload))
    assert bytes(packet[transport].payload) == payload
    return packet, [type(layer).__name__ for layer in packet[transport].payload.iterpayloads()]


@pytest.mark.parametrize(
    "binder", [bind, lambda port: [bind_layers(TCP, GDW3761, **{end: port}) for end in ("sport", "dport")]]
)
def test_rdpcap_shows_the_frames_of_a_bound_port(unbound, binder):
    path = ROOT / "captures/station.pcapng"
    binder(9001)
    shown = [bytes(packet[GDW3761]) for packet in rdpcap(str(path)) if GDW3761 in packet]
    assert shown == [frame.raw for frame in meterwire.read(path)]


def test_bind_goes_by_the_content(unbound):
    bind(9001, 53, catalog=parse_catalog(["acrel-aem96"]))
    assert through(VOLTAGE + FORWARDED)[1] == ["DLT645", "GDW3761"]
    assert through(VOLTAGE[-5:] + VOLTAGE)[1] == ["Skipped", "DLT645"]
    assert through(MBAP + MBAP)[1] == ["ModbusTCP", "ModbusTCP"]
    assert through(REGISTERS, UDP, 53)[1] == ["ModbusRTU"]
    assert through(b"GET / HTTP/1.1\r\n")[1] == through(b"\0")[1] == through(VOLTAGE, port=9002)[1] == ["Raw"]
    write = ModbusRTU(unit=1) / ModbusRTU.layer("FC10", "down")(start_address=5, registers=[40])
    assert through(bytes(write))[0].ct_ratio == 40
    with pytest.raises(ValueError, match="ports"):
        bind("9001")


def answered_with(request, pieces):
    """What sr1 returns from a loopback server that sends these pieces."""
    with socket.create_server(("127.0.0.1", 0)) as server:

        def serve():
            with server.accept()[0] as peer, suppress(ConnectionError):
                peer.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                peer.recv(999)
                for piece in pieces:
                    peer.sendall(piece)
                    time.sleep(0.002)
                peer.recv(1)

        thread = threading.Thread(target=serve)
        thread.start()
        with StreamSocket(socket.create_connection(server.getsockname(), timeout=20), type(request)) as stream:
            reply = stream.sr1(request, timeout=20, verbose=False)
        thread.join()
    return reply


@pytest.mark.parametrize(("question", "reply"), EXCHANGES)
def test_sr1_finds_its_reply_however_the_stream_is_cut(question, reply):
    echo = bytes(question)
    for pieces in ([bytes([byte]) for byte in reply], [echo + reply + echo], [echo + reply[:5], reply[5:]]):
        assert bytes(answered_with(question, pieces)) == reply


def test_noise_and_a_cut_frame_do_not_hide_the_reply():
    question, reply = EXCHANGES[0]
    cut = bytes.fromhex("68 015634120000 68 91 c8 3334")
    for pieces in ([b"\0\xff", reply], [b"\0\xff" + reply], [cut, reply]):
        assert answered_with(question, pieces).voltage_a == Decimal("220.1")


def test_a_damaged_frame_ends_the_wait():
    for layer, frame in ((DLT645, VOLTAGE[:-2] + b"\0\x16"), (ModbusRTU, REGISTERS[:-1] + b"\0")):
        assert [problem.code for problem in layer.tcp_reassemble(frame, {}, {}).problems] == ["bad_checksum"]
    assert DLT645.tcp_reassemble(b"noise", {}, {}) == Raw(b"noise")


def test_rfc_draws_the_bits_where_the_standard_has_them():
    """DL/T 645-2007, 5.2: 68, six bytes of address, 68, and C with D7 the direction, D6 an error and D5 more."""
    rows = [line.split("|")[1:-1] for line in rfc(DLT645, ret=True).splitlines() if line[:1] == "|"]
    cells = [(cell.strip(), (len(cell) + 1) // 2) for row in rows[:3] for cell in row]
    assert cells[:9] == [
        ("68", 8), ("ADDRESS", 24), ("", 24), ("68", 8), ("D", 1), ("E", 1), ("M", 1), ("FUNCTION", 5), ("LENGTH", 8),
    ]  # fmt: skip
    assert "TARIFFS..." in rfc(GDW3761.layer("0C.F129"), ret=True)
    assert all(rfc(layer, ret=True) for layer in (GDW3761, ModbusRTU, ModbusTCP, GDW3761.layer("0C.F25", "down")))


@pytest.mark.parametrize(("question", "reply"), EXCHANGES)
def test_a_drawing_is_given_every_byte_once(question, reply):
    """build_ps is all that pdfdump and psdump ask of a layer."""
    data, sections = type(question)(reply + reply).build_ps()
    assert data == b"".join(part for _, fields in reversed(sections) for _, _, part in fields) == reply + reply


@pytest.mark.parametrize("layer", [each for each in vars(layers).values() if hasattr(each, "next_in_stream")])
def test_every_frame_layer_can_be_streamed_bound_and_drawn(unbound, layer):
    data = bytes(layer())
    assert [layer.tcp_reassemble(data[:size], {}, {}) for size in range(len(data))] == [None] * len(data)
    assert layer.tcp_reassemble(data + data, {}, {}).payload.load == data
    assert b"".join(part for _, fields in reversed(layer(data).build_ps()[1]) for _, _, part in fields) == data
    assert layer.__name__ in rfc(layer, ret=True)
    bind(9001)
    assert through(data)[1] == [layer.__name__]


def test_a_drawing_puts_a_value_beside_its_bytes():
    rows = {field.name: (text, data) for _, fields in DLT645(VOLTAGE).build_ps()[1] for field, text, data in fields}
    assert (rows["voltage_a"], rows["wakeup"][1]) == (("220.1 V", b"\x34\x55"), b"\xfe\xfe")


def test_hexdump_and_ls(capsys):
    assert hexdump(DLT645(VOLTAGE), dump=True) == hexdump(VOLTAGE, dump=True)
    ls(DLT645(VOLTAGE))
    assert re.search(r"^address .*000012345601", capsys.readouterr().out, re.M)


def test_show_speaks_chinese_on_request(monkeypatch):
    frame = DLT645(VOLTAGE)
    chinese = frame.show(dump=True, lang="zh")
    assert all(words in chinese for words in ("[ 02010100 A相电压 ]", "17 (读数据)", "220.1 V  # A相电压"))
    assert frame.show(dump=True).isascii()
    monkeypatch.setitem(conf.contribs["meterwire"], "lang", "zh")
    assert "A相电压" in (UDP() / frame).show(dump=True)
    assert repr(frame).isascii()
