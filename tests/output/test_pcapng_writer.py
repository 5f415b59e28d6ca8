"""The files that we write: what tshark finds in them, and that they read back to the same spans."""

import io
import random
import shutil
import subprocess

import pytest

from meterwire._native.framing.scanner import Scanner
from meterwire._native.output.frames import Collector
from meterwire.output import pcapng
from meterwire.output.pcapng import Writer
from support.captures import RAW_IP, START, enhanced, interface, pcap, read, section, tcp, tcp_back
from support.frames import di, dlt645, gdw3761, modbus_rtu, modbus_tcp, unit
from support.reference import shared

A = gdw3761(0x02, unit(0, 3), control=0xC9)
ASK, ANSWER = dlt645(0x11, di("02010100")), dlt645(0x91, di("02010100") + b"\x00\x22")
NOW = START * 10**9
needs_tshark = pytest.mark.skipif(not shutil.which("tshark"), reason="tshark is not installed")


def written(spans, **options):
    file = io.BytesIO()
    writer = Writer(file, **options)
    for span in spans:
        writer.span(span)
    assert writer.size == file.tell()
    return file.getvalue()


def essence(spans):
    """All but the place in the input; connections are numbered as they appear."""
    serials = {}
    return [
        span._replace(
            serial=serials.setdefault(span.serial, len(serials)), position={**span.position, "number": 0, "place": 0}
        )
        for span in spans
    ]


def serial_spans(clock=2, nanoseconds=NOW):
    """A log's two ports, with an echo, wake-up bytes, junk and faulty frames."""
    sink = Collector()
    scanner = Scanner(sink)
    one, two = (scanner.connect(name=name, meant=True, marked=True) for name in ("COM3", "串口 2"))
    at = {"nanoseconds": nanoseconds, "number": 1, "clock": clock, "digits": 3, "place": 1}
    write = modbus_rtu("01 06 0010 0001")
    for stream, side, data in [
        (one, 0, b"\xfe\xfe" + ASK),
        (one, 1, b"\xfe\xfe" + ASK + bytes(100) + ANSWER),
        (two, 0, write),
        (two, 1, write),
        (one, 1, ANSWER[:-2] + b"\0\x16"),
        (one, 1, ANSWER[:-3]),
    ]:
        stream.feed(data, side, at)
        stream.flush(side)
    assert {span.fault or span.kind for span in sink.spans} == {"frame", "echo", "skipped", "bad_checksum", "truncated"}
    return sink.spans


def network_spans():
    return read(pcap([tcp(A + A[:15]), tcp_back(modbus_tcp("01 03 0000 0002"), ack=1040), tcp(A, 1040)])).spans


@pytest.mark.parametrize(("clock", "nanoseconds"), [(0, 0), (1, NOW), (2, NOW), (3, NOW), (4, 10**12), (5, 10**6)])
def test_a_log_reads_back(clock, nanoseconds):
    spans = serial_spans(clock, nanoseconds)
    assert essence(read(written(spans, utc_offset=8 * 3600, midnight=86400 * 19860)).spans) == essence(spans)


def test_a_capture_with_a_gap_reads_back():
    spans = network_spans()
    assert "gap" in [span.kind for span in spans]
    assert essence(read(written(spans)).spans) == essence(spans)


@pytest.mark.parametrize("pattern", ["captures/gdw3761/*", "captures/modbus/*", "logs/*"])
def test_public_inputs_read_back(pattern):
    paths = [path for path in shared("").glob(pattern) if path.name != "expected.json"]
    assert paths
    for path in paths:
        spans = read(path).spans
        assert essence(read(written(spans)).spans) == essence(spans), path.name


def test_serial_reads_are_joined_for_each_port_and_across_files():
    files = [io.BytesIO(), io.BytesIO()]
    first, second = map(Writer, files)
    first.chunk(ASK[:5], NOW, port="COM3")
    first.chunk(ANSWER + ANSWER[:12], NOW, port="COM4", side=1)
    second.chunk(ANSWER, NOW + 3000, port="COM4", side=1, after_pause=True)
    second.chunk(ASK[5:], NOW + 4000, port="COM3")
    spans = read(*[file.getvalue() for file in files]).spans
    assert [(span.name, span.side, span.data, span.position["nanoseconds"] - NOW) for span in spans] == [
        ("COM4", 1, ANSWER, 0),
        ("COM4", 1, ANSWER[:12], 0),
        ("COM4", 1, ANSWER, 3000),
        ("COM3", 0, ASK, 4000),
    ]


def test_each_packet_is_in_the_file_at_once(tmp_path):
    with (tmp_path / "live.pcapng").open("wb") as file:
        Writer(file).packet(RAW_IP, tcp(A + A)[:60], NOW, length=80, interface="eth0")
        result = read(tmp_path / "live.pcapng")
    assert (result.story, result.reading.damaged) == ([("frame", 20), ("gap", 20)], False)


def test_a_new_section_begins_when_one_has_its_most_interfaces(monkeypatch):
    monkeypatch.setattr(pcapng, "MAX_INTERFACES", 1)
    assert essence(read(written(serial_spans())).spans) == essence(serial_spans())


def upper_pdu(*packets):
    return section() + interface(252, [(2, b"COM\x1b3")]) + b"".join(map(enhanced, packets))


def test_the_documented_format():
    """Put together from cext/capture/pcapng.md. Files like this one exist, so it must always pass as it is."""
    tags = bytes.fromhex(
        "000c 0008 646c74363435 0000"
        "0016 0010 20010db8000000000000000000000007  0015 0004 0a000001"
        "0018 0004 00000002  0019 0004 00009c40  001a 0004 00002329  0023 0004 00000000"
        "4d57 0020 04 03 04 03 0000000000000009 0000000000000010 000000003b9aca00 02 01 0001"
        "0000 0000"
    )
    (span,) = read(upper_pdu(tags + b"\xfe" + ASK)).spans
    assert (span.kind, span.protocol, span.direction, span.data, span.wakeup) == ("echo", "dlt645", "down", ASK, 1)
    assert (span.name, span.src, span.dst) == ("COM 3", "[2001:db8::7]:40000", "10.0.0.1:9001")
    assert (span.side, span.listener) == (1, 1)
    assert span.position == {"nanoseconds": 10**9, "number": 1, "clock": 4, "digits": 3, "place": 0}


def test_upper_pdus_of_other_programs_are_a_stream():
    tags = bytes.fromhex("000c 0004 64617461 0000 0000")
    result = read(upper_pdu(tags + ASK[:5], tags[:6], tags + ASK[5:]))
    assert result.frames == [ASK]
    assert result.messages == ["packet 2: its Upper PDU tags are damaged; such packets are left out"]


def test_random_damage_makes_up_no_frame():
    spans = serial_spans() + network_spans()
    data, dice = written(spans), random.Random(4)
    for _ in range(500):
        damaged = bytearray(data)
        damaged[dice.randrange(12, len(data))] = dice.randrange(256)
        frames = [frame for frame in read(bytes(damaged)).frames if frame[0] == 0x68]
        assert set(frames) <= {A, ASK, ANSWER}


def tshark(data, *fields):
    command = ["tshark", "-n", "-r", "-", "-T", "fields", *[f"-e{field}" for field in fields]]
    lines = subprocess.run(command, input=data, capture_output=True, check=True).stdout.decode().splitlines()
    return [line.split("\t") for line in lines]


@needs_tshark
def test_tshark_finds_names_times_and_addresses():
    spans = serial_spans(clock=4, nanoseconds=8 * 3600 * 10**9 + 125_000_000)[:4] + network_spans()[:1]
    tags = [f"exported_pdu.{name}" for name in ("prot_name", "p2p_dir", "ipv4_src", "dst_port")]
    data = written(spans, comment="日期为假定", utc_offset=8 * 3600, midnight=1715904000)
    assert tshark(data, "frame.interface_name", "frame.time_epoch", *tags) == [
        ["COM3", "1715904000.125000000", "dlt645", "0", "", "1"],
        ["COM3", "1715904000.125000000", "data", "1", "", "1"],
        ["COM3", "1715904000.125000000", "meterwire", "1", "", "1"],
        ["COM3", "1715904000.125000000", "dlt645", "1", "", "1"],
        ["unknown", f"{START}.000000000", "gdw3761", "1", "10.1.0.7", "9001"],
    ]


def test_the_writer_tells_what_it_assumed():
    writer = Writer(io.BytesIO())
    for span in network_spans():
        writer.span(span)
    assert writer.assumed == set()
    writer.span(serial_spans(clock=4)[0])
    assert writer.assumed == {"time_of_day"}


@needs_tshark
def test_tshark_names_echoes_and_gaps():
    spans = [span for span in serial_spans() + network_spans() if span.kind in ("echo", "gap")]
    assert tshark(written(spans), "_ws.col.Protocol") == [["Echo"], ["Gap"]]
