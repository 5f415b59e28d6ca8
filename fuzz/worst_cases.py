"""Runs the worst cases at full size, and at a quarter of it, under caps on memory and CPU time. It needs Linux."""

import argparse
import multiprocessing
import os
import resource
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))

MOST_BYTES = 400 * 10**6
MOST_SECONDS = 120
MOST_GROWTH = 8
"""Of the CPU time for four times the size. Were it square, it would be 16."""
LEAST_SECONDS = 1.5
"""Below this, the start of Python alone would keep the growth small."""

NEARLY_NO_FRAMES = {
    "start_bytes": 100_000_000,
    "longest_headers": 8_000_000,
    "gzip_bomb": 1000,
    "port_names": 10_000_000,
    "base64_words": 1_000_000,
}
"""All their cost lies before the decoder, so two jobs stand for all."""
SIZES = {
    "reversed_segments": 1_000_000,
    "half_open_connections": 1_000_000,
    "huge_counts": 90_000,
    "largest_frames": 500,
    "largest_frames_behind_a_hole": 500,
    "smallest_frames_behind_a_hole": 600_000,
    "largest_frames_carried": 500,
    "largest_records": 60,
    "repeated_rows": 1000,
    "many_meters": 200_000,
    "many_replies": 200_000,
    "arrays_of_nothing": 500,
    "endless_fragments": 100_000,
    **NEARLY_NO_FRAMES,
}
JOBS = {
    "json": ["-m", "meterwire", "decode", "-f", "json"],
    "line": ["-m", "meterwire", "decode", "-f", "line"],
    "text": ["-m", "meterwire", "decode"],
    "stats": ["-m", "meterwire", "stats"],
    "readings": ["-m", "meterwire", "readings"],
    "workbook": ["-m", "meterwire", "readings", "-o", "readings.xlsx"],
    "convert": ["-m", "meterwire", "convert", "-o", "-"],
    "anonymize": ["-m", "meterwire", "convert", "--anonymize", "-o", "-"],
    "packets": ["-m", "meterwire", "convert", "--anonymize", "--packets", "-o", "-"],
    "check": ["-m", "meterwire", "check"],
    "collection": ["-m", "meterwire", "collection"],
    "events": ["-m", "meterwire", "events"],
    "report": ["-m", "meterwire", "report", "-o", "-"],
    "read": ["-c", "import sys, meterwire\nfor frame in meterwire.read(sys.argv[1]): frame.problems"],
}
FIRST_FRAME = """import contextlib, sys, meterwire
frame = next(meterwire.read(sys.argv[1]))
spoilt = bytes([*frame.raw[:-2], frame.raw[-2] ^ 1, frame.raw[-1]])
with contextlib.suppress(meterwire.MeterwireError): meterwire."""
FRAME_JOBS = {
    "build": ["-c", FIRST_FRAME + "build(frame)"],
    "fix": ["-c", FIRST_FRAME + "fix(spoilt)"],
    "diff": ["-c", FIRST_FRAME + "diff(frame, spoilt)"],
}
COSTLY_FRAMES = {"huge_counts", "largest_frames", "largest_records", "arrays_of_nothing"}
"""The cases whose first frame goes through those jobs too."""
PCAP = bytes.fromhex("d4c3b2a1")
OTHER_ENDS = {"check": 3}
"""The exit status, besides 0, that is no failure."""


class Cost(NamedTuple):
    seconds: float
    megabytes: float
    error: str


def write(case: str, count: int, path: Path) -> None:
    from support import worst_cases

    with path.open("wb") as file:
        file.writelines(getattr(worst_cases, case)(count))


def cap() -> None:
    resource.setrlimit(resource.RLIMIT_DATA, (MOST_BYTES, MOST_BYTES))
    resource.setrlimit(resource.RLIMIT_CPU, (MOST_SECONDS, MOST_SECONDS))


def cost_of(job: str, path: Path) -> Cost:
    command = [sys.executable, *(JOBS | FRAME_JOBS)[job], path]
    streams = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE}
    process = subprocess.Popen(command, cwd=path.parent, preexec_fn=cap, **streams)
    said = process.stderr.read().decode(errors="replace")
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    has_failed = process.returncode not in (0, OTHER_ENDS.get(job))
    error = f"status {process.returncode}: {said[-100:].strip()}" if has_failed else ""
    return Cost(usage.ru_utime + usage.ru_stime, usage.ru_maxrss * 1024 / 10**6, error)


def jobs_for(case: str, path: Path) -> list[str]:
    if case in NEARLY_NO_FRAMES:
        return ["stats", "anonymize"]
    with path.open("rb") as file:
        is_capture = file.read(4) == PCAP
    jobs = [job for job in JOBS if is_capture or job != "packets"]
    return [*jobs, *FRAME_JOBS] if case in COSTLY_FRAMES else jobs


def try_case(case: str, jobs: list[str] | None, folder: Path, share: float) -> bool:
    paths, passed = [folder / "quarter", folder / "whole"], True
    for path, count in zip(paths, (round(SIZES[case] * share / 4), round(SIZES[case] * share)), strict=True):
        # In a process of its own, since a child's peak memory counts from that of its parent.
        writer = multiprocessing.Process(target=write, args=(case, count, path))
        writer.start()
        writer.join()
    for job in jobs or jobs_for(case, paths[1]):
        whole = cost_of(job, paths[1])
        may_grow = job in JOBS and whole.seconds > LEAST_SECONDS and not whole.error
        quarter = cost_of(job, paths[0]) if may_grow else whole
        growth = whole.seconds / quarter.seconds
        error = quarter.error or whole.error or ("not linear" if growth > MOST_GROWTH else "")
        print(f"{case:30} {job:9} {whole.seconds:6.1f} s {whole.megabytes:4.0f} MB  x{growth:.1f} {error}", flush=True)
        passed &= not error
    return passed


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--case", action="append", choices=SIZES)
    parser.add_argument("--job", action="append", choices=JOBS | FRAME_JOBS)
    parser.add_argument("--share", type=float, default=1, help="of the full size")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        results = [try_case(case, arguments.job, Path(folder), arguments.share) for case in arguments.case or SIZES]
    sys.exit(not all(results))
