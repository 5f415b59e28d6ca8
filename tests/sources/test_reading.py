"""Reading: kinds of input, sets of files, gzip and pipes."""

import bz2
import gzip
import io
import lzma
import os
import subprocess
import sys
import tarfile
import zipfile

import pytest

from meterwire._native.capture.packets import Packets
from meterwire._native.framing.scanner import Scanner
from meterwire._native.output.frames import Collector
from meterwire._words import MeterwireError
from meterwire.sources import Pasted, Reading, blocks, reading
from support.captures import RAW_IP, START, pcap, read, tcp
from support.frames import gdw3761, unit

A, B, C = (gdw3761(0x02, unit(0, 3), control=0xC9, seq=0x70 + number) for number in range(3))
CUT = gdw3761(0x0C, unit(1, 25) + bytes(500))[:30]
CAPTURE = pcap([tcp(A), tcp(B, 1020)])
LOG = f"{A.hex(' ')}\n{B.hex(' ')}\n".encode()


@pytest.mark.parametrize("pack", [bytes, gzip.compress, lambda data: gzip.compress(gzip.compress(data))])
@pytest.mark.parametrize("content", [CAPTURE, LOG, A + B], ids=["capture", "log", "dump"])
def test_the_kind_is_found_from_the_content(tmp_path, content, pack):
    path = tmp_path / "台区 抓包.txt"
    path.write_bytes(pack(content))
    result = read(path)
    assert (result.frames, result.numbers[1]) == ([A, B], 40 if content == A + B else 2)
    assert result.reading.bytes_read == result.reading.total_bytes == path.stat().st_size
    assert (result.messages, result.reading.damaged) == ([], False)


def test_bytes_are_a_dump_whatever_they_begin_with():
    sink = Collector()
    for _ in Reading([b"PK\x03\x04" + A, Pasted(B.hex())], sink, notify=print):
        pass
    assert [span.data for span in sink.spans] == [b"PK\x03\x04", A, B]


def test_an_empty_file():
    result = read(b"")
    assert (result.spans, result.reading.damaged) == ([], False)


def test_a_rotated_set_keeps_its_connections_and_numbers():
    result = read(pcap([tcp(A + B[:9])]), pcap([tcp(A), tcp(B[9:], 1029)], start=START + 1))
    assert (result.frames, result.numbers, result.reading.packets) == ([A, B], [1, 3], 3)
    assert read(A + B[:9], B[9:] + C).frames == [A, B, C]


def test_files_in_the_wrong_order_lose_nothing():
    result = read(pcap([tcp(B, 200_000)], start=START + 60), pcap([tcp(A)]))
    assert result.frames == [B, A]
    assert "begins earlier than the one before it" in result.messages[0]


def test_streams_with_no_frame_are_counted():
    other = tcp(b"GET / HTTP/1.1\r\n\r\n", source=("10.1.0.8", 5))
    assert read(pcap([tcp(A), other])).reading.frameless_streams == 1


def archive(name):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as made:
        made.writestr(name, CAPTURE)
    return file.getvalue()


@pytest.mark.parametrize(
    ("content", "name"),
    [
        (archive("day.pcap"), "zip"),
        (archive("[Content_Types].xml"), "xlsx"),
        (bz2.compress(CAPTURE), "bzip2"),
        (lzma.compress(CAPTURE), "xz"),
        (gzip.compress(tarfile.TarInfo("day.pcap").tobuf() + CAPTURE), "tar"),
        (b"Rar!\x1a\x07\x01\x00" + A, "rar"),
        (b"snoop\0\0\0\0\0\0\2" + A, "snoop"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_format_that_we_do_not_read_is_named(content, name):
    with pytest.raises(MeterwireError, match=name):
        read(content)


def test_all_before_an_unreadable_input_is_handed_on():
    sink, drained = Collector(), []
    inputs = [io.BytesIO(pcap([tcp(A), tcp(C, 1040)])), io.BytesIO(archive("x"))]
    with pytest.raises(MeterwireError):
        for _ in Reading(inputs, sink, notify=print):
            drained = [span.data for span in sink.spans]
    assert drained == [A, b"", C]


def test_an_absent_file_or_a_folder_is_refused_before_any_is_read(tmp_path):
    with pytest.raises(MeterwireError, match=r"a\?2Jb: no such file"):
        Reading([A, tmp_path / "a\x9b2Jb"], Collector(), notify=print)
    with pytest.raises(MeterwireError, match="folder"):
        Reading([tmp_path], Collector(), notify=print)


def test_gzip_members_and_padding():
    result = read(gzip.compress(CAPTURE[:50]) + gzip.compress(CAPTURE[50:]) + bytes(100))
    assert (result.frames, result.reading.damaged) == ([A, B], False)


@pytest.mark.parametrize(("ending", "message"), [(b"", "cut short"), (bytes(8), "damaged")])
def test_damaged_gzip_gives_what_it_holds(ending, message):
    result = read(gzip.compress(CAPTURE)[:-8] + ending)
    assert (result.frames, result.reading.damaged) == ([A, B], True)
    assert f"gzip data is {message}" in result.messages[0]


@pytest.mark.parametrize("size", [blocks.BLOCK, 20 * blocks.BLOCK + 1])
def test_gzip_is_unpacked_a_block_at_a_time(size):
    complaints = []
    sizes = [len(block) for block in blocks.gunzip(iter([gzip.compress(bytes(size))]), complaints.append)]
    assert (sum(sizes), max(sizes), complaints) == (size, blocks.BLOCK, [])


def test_gzip_within_gzip_has_a_limit():
    content = CAPTURE
    for _ in range(5):
        content = gzip.compress(content)
    with pytest.raises(MeterwireError, match="more than 4 times"):
        read(content)


@pytest.mark.parametrize(
    ("first", "second"),
    [
        (pcap([tcp(A)]), pcap([tcp(CUT, 1020), tcp(B, 1050)])[24:]),
        (A, CUT + B),
        (A.hex(" ").encode() + b"\n", (CUT + B).hex(" ").encode() + b"\n"),
    ],
    ids=["capture", "dump", "log"],
)
def test_a_pipe_is_read_as_it_comes_and_a_cut_frame_is_given_up(monkeypatch, first, second):
    monkeypatch.setattr(blocks, "TICK", 0.01)
    monkeypatch.setattr(reading, "IDLE_SECONDS", dict.fromkeys(reading.IDLE_SECONDS, 2 * reading.TICK))
    sink = Collector()
    output, input_ = os.pipe()
    with os.fdopen(output, "rb") as pipe:
        steps = iter(Reading([pipe], sink, notify=print))
        with os.fdopen(input_, "wb", buffering=0) as writer:
            for data, expected in [(first, [A]), (second, [A, CUT, B])]:
                writer.write(data)
                for _ in zip(range(500), steps, strict=False):
                    if len(sink.spans) == len(expected):
                        break
                assert [span.data for span in sink.spans] == expected
        for _ in steps:
            pass
    assert len(sink.spans) == 3


def test_python_can_exit_while_standard_input_is_awaited():
    script = """if True:
        import sys
        from meterwire._native.model.span import Sink
        from meterwire.sources import Reading
        steps = iter(Reading([sys.stdin.buffer], Sink(), notify=print))
        next(steps), next(steps)
    """
    with subprocess.Popen([sys.executable, "-c", script], stdin=subprocess.PIPE, stderr=subprocess.PIPE) as child:
        child.stdin.write(CAPTURE)
        child.stdin.flush()
        assert (child.wait(60), child.stderr.read()) == (0, b"")


@pytest.mark.parametrize("give_up", [Packets.idle, Packets.close, lambda packets: packets.advance(8 * 10**9)])
def test_single_packets(give_up):
    sink = Collector()
    packets = Packets(Scanner(sink), print, patience=5)
    packets.feed(RAW_IP, tcp(A + CUT + B), 2 * 10**9)
    packets.advance(6 * 10**9)
    assert [(span.data, span.position["nanoseconds"]) for span in sink.spans] == [(A, 2 * 10**9)]
    give_up(packets)
    assert [span.data for span in sink.spans] == [A, CUT, B]
