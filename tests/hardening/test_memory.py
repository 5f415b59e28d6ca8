"""The memory of whole processes: the peak, on inputs whose records would take hundreds of megabytes, and leaks."""

import ctypes
import subprocess
import sys

import pytest

from support import worst_cases
from support.captures import pcap, tcp, udp

READ = "import meterwire\nprint(sum(len(frame.problems) for frame in meterwire.read(path)))"
COMMAND = "from meterwire.cli import main\nsys.argv[1:] = [*{!r}.split(), path]\nmain()"
PEAK = """import atexit, re, resource, sys
resource.setrlimit(resource.RLIMIT_CPU, (30, 30))
path = sys.argv[1]
atexit.register(lambda: print(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1], file=sys.stderr))
"""


@pytest.mark.skipif(sys.platform != "linux", reason="it reads the peak from /proc")
@pytest.mark.parametrize(
    ("program", "case", "count"),
    [
        (READ, worst_cases.largest_frames, 400),
        (READ, worst_cases.largest_frames_behind_a_hole, 400),
        (READ, worst_cases.largest_frames_carried, 300),
        (READ, worst_cases.gzip_bomb, 150),
        (COMMAND.format("decode -f json"), worst_cases.largest_frames_behind_a_hole, 200),
        (COMMAND.format("decode -f line"), worst_cases.largest_frames_behind_a_hole, 400),
        (COMMAND.format("decode -f line"), worst_cases.largest_records, 30),
        (COMMAND.format("stats"), worst_cases.largest_records, 30),
        (COMMAND.format("convert -o -"), worst_cases.smallest_frames_behind_a_hole, 200_000),
        (COMMAND.format("decode"), worst_cases.arrays_of_nothing, 30),
        (COMMAND.format("check"), worst_cases.largest_records, 10),
        (COMMAND.format("collection"), worst_cases.largest_records, 10),
        (COMMAND.format("events"), worst_cases.arrays_of_nothing, 100),
        (COMMAND.format("report -o -"), worst_cases.endless_fragments, 5000),
        (COMMAND.format("report -o -"), worst_cases.largest_frames_carried, 8),
        (COMMAND.format("convert --anonymize -o -"), worst_cases.largest_frames, 4),
    ],
    ids=lambda value: getattr(value, "__name__", ""),
)
def test_a_process_stays_under_100_mb_and_30_seconds(tmp_path, program, case, count):
    path = tmp_path / "input"
    path.write_bytes(b"".join(case(count)))
    command = [sys.executable, "-c", PEAK + program, path]
    done = subprocess.run(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, check=False)
    assert done.returncode in ((0, 3) if program == COMMAND.format("check") else (0,))  # 3: a rule is broken
    assert b"Traceback" not in done.stderr
    assert int(done.stderr.split()[-1]) < 100_000


LEAK = """import collections, ctypes, gc, io, sys
import meterwire

class Info(ctypes.Structure):
    _fields_ = [("numbers", ctypes.c_size_t * 10)]

mallinfo = ctypes.CDLL(None).mallinfo2
mallinfo.restype = Info

def in_use(data):
    for _ in range(60):
        {}
    gc.collect()
    return mallinfo().numbers[4] + mallinfo().numbers[7]

data = sys.stdin.buffer.read()
first = in_use(data)
print(in_use(data) - first)
"""
METERS = b"".join(worst_cases.many_meters(1000))


@pytest.mark.skipif(not hasattr(sys.platform == "linux" and ctypes.CDLL(None), "mallinfo2"), reason="it asks glibc")
@pytest.mark.parametrize(
    ("statement", "data"),
    [
        ("[frame.items for frame in meterwire.read(io.BytesIO(data))]", METERS),
        ("meterwire.Scanner().feed(data)", METERS),
        ("next(meterwire.read(io.BytesIO(data)))", pcap([tcp(METERS)]) + pcap([udp(bytes(1400))] * 3000)[24:]),
        ("next(meterwire.read(io.BytesIO(data)))", METERS + worst_cases.forwarded(worst_cases.LARGEST) * 30),
    ],
    ids=["read to the end", "a scanner", "dropped with a connection open", "dropped while frames wait"],
)
def test_no_memory_is_left_behind(statement, data):
    """The meters' state alone takes over 100 kB each time."""
    done = subprocess.run([sys.executable, "-c", LEAK.format(statement)], input=data, capture_output=True, check=True)
    assert int(done.stdout) < 60 * 2000
