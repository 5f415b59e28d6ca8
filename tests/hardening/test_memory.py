"""The peak memory of whole processes, on inputs that would take hundreds of megabytes if records piled up."""

import subprocess
import sys

import pytest

from support import worst_cases

READ = "import meterwire\nprint(sum(1 for _ in meterwire.read(path)))"
COMMAND = "from meterwire.cli import main\nsys.argv[1:] = [*{!r}.split(), path]\nmain()"
PEAK = """import atexit, re, sys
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
        (COMMAND.format("convert -o -"), worst_cases.smallest_frames_behind_a_hole, 200_000),
    ],
    ids=lambda value: getattr(value, "__name__", ""),
)
def test_a_process_stays_under_100_mb(tmp_path, program, case, count):
    path = tmp_path / "input"
    path.write_bytes(b"".join(case(count)))
    command = [sys.executable, "-c", PEAK + program, path]
    done = subprocess.run(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, check=True)
    assert int(done.stderr.split()[-1]) < 100_000
