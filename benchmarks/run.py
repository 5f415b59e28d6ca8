"""Times whole processes beside their peers, with the output discarded, for docs/internals/performance.md.

It needs Linux, tshark, xxd and the `test` extra. The inputs take 3 GB; they are made once and kept in FOLDER.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from typing import NamedTuple

HERE = Path(__file__).resolve().parent
PLUGIN = HERE.parent / "wireshark" / "meterwire.lua"
METERWIRE = (sys.executable, "-m", "meterwire")
HEARTBEAT = "68 4A 00 4A 00 68 C9 01 44 39 30 00 02 70 00 00 04 00 30 45 08 17 A5 24 4A 16"
READ_LOOP = "import sys, meterwire\nfor frame in meterwire.read(sys.argv[1]): frame.device, frame.direction"
FIELDS_LOOP = "import sys, meterwire\nfor frame in meterwire.read(sys.argv[1]): frame.items"
SNIFF = (
    "import sys, scapy.all, meterwire.layers as ours\n"
    "scapy.all.sniff(offline=sys.argv[1], session=getattr(ours, sys.argv[2], None))"
)
ONE_CORE = ("taskset", "-c", "0")
MILLION = 1_000_000
SHUFFLED = ("shuffled-crowd", "shuffled-station")


class Timing(NamedTuple):
    seconds: float
    megabytes: float


class Row(NamedTuple):
    job: str
    ours: Timing
    peer: str
    peer_seconds: float
    result: str


class Bench:
    def __init__(self, folder: Path, runs: int, release: Path | None) -> None:
        self.folder, self.release = folder, release
        self._runs = runs
        self.time = cache(self._time)

    def input(self, name: str, count: int) -> Path:
        path = self.folder / f"{name}-{count}"
        if not path.exists():
            subprocess.run([sys.executable, HERE / "inputs.py", name, path, str(count)], check=True)
        return path

    def _time(self, *command: str | Path, status: int = 0) -> Timing:
        """The best of several runs, or of one that takes over ten seconds."""
        timings = [self._once(command, status)]
        while len(timings) < self._runs and timings[0].seconds < 10:
            timings.append(self._once(command, status))
        return Timing(min(timing.seconds for timing in timings), max(timing.megabytes for timing in timings))

    def in_turns(self, *commands: tuple[str | Path, ...]) -> list[Timing]:
        """The best of each. They take turns, so that a change in the host's load meets all alike."""
        rounds = [[self._once(command, 0) for command in commands] for _ in range(3 * self._runs)]
        return [min(timings) for timings in zip(*rounds, strict=True)]

    def _once(self, command: tuple[str | Path, ...], wanted_status: int) -> Timing:
        with tempfile.TemporaryFile() as errors:
            start = time.perf_counter()
            process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=errors)
            _, status, usage = os.wait4(process.pid, 0)
            seconds = time.perf_counter() - start
            process.returncode = os.waitstatus_to_exitcode(status)
            errors.seek(0)
            if process.returncode != wanted_status:
                sys.exit(f"{command} failed: {errors.read().decode(errors='replace')}")
        return Timing(seconds, usage.ru_maxrss * 1024 / MILLION)


def faster(job: str, ours: Timing, peer: str, peer_seconds: float) -> Row:
    return Row(job, ours, peer, peer_seconds, f"{peer_seconds / ours.seconds:.1f} times as fast")


def longer(job: str, ours: Timing, peer: str, peer_seconds: float, unit: str = "") -> Row:
    return Row(job, ours, peer, peer_seconds, f"{ours.seconds / peer_seconds:.2f} times as long{unit}")


def station(bench: Bench) -> Iterator[Row]:
    capture = bench.input("station", MILLION)
    tshark = bench.time("tshark", "-n", "-r", capture).seconds
    one = "--device 4401-01000"
    for options in ("-f json", "-f line", f"{one} -f json", f"{one} -f text"):
        ours = bench.time(*METERWIRE, "decode", *options.split(), capture)
        yield faster(f"`decode {options}`", ours, "`tshark -n -r`", tshark)
    for command in ("stats", "check"):
        yield faster(f"`{command}`", bench.time(*METERWIRE, command, capture), "`tshark -n -r`", tshark)
    for what, loop in (("`device` and `direction`", READ_LOOP), ("every field", FIELDS_LOOP)):
        ours = bench.time(sys.executable, "-c", loop, capture)
        yield faster(f"`meterwire.read`, {what}", ours, "`tshark -n -r`", tshark)


def one_core(bench: Bench) -> Iterator[Row]:
    capture = bench.input("station", MILLION)
    ours = bench.time(*ONE_CORE, *METERWIRE, "decode", "-f", "json", capture)
    yield faster(
        "`decode -f json`, one core", ours, "`tshark -n -r`", bench.time("tshark", "-n", "-r", capture).seconds
    )


def release(bench: Bench) -> Iterator[Row]:
    if bench.release is None:
        return
    capture = bench.input("station", MILLION)
    jobs: dict[str, tuple[tuple[str, ...], tuple[str | Path, ...]]] = {
        "A pasted frame": ((), ("decode", HEARTBEAT)),
        "`decode -f json`, one core": (ONE_CORE, ("decode", "-f", "json", capture)),
        "`stats`": ((), ("stats", capture)),
        "`stats`, 200,000 terminals": ((), ("stats", bench.input("crowd", MILLION))),
    }
    for job, (prefix, arguments) in jobs.items():
        ours, theirs = bench.in_turns(
            (*prefix, *METERWIRE, *arguments), (*prefix, bench.release, *METERWIRE[1:], *arguments)
        )
        yield longer(job, ours, f"the earlier release, {theirs.megabytes:.0f} MB", theirs.seconds)


def tree(bench: Bench) -> Iterator[Row]:
    capture = bench.input("station", MILLION)
    peer = bench.time("tshark", "-n", "-V", "-r", capture).seconds
    yield faster("`decode`, the text tree", bench.time(*METERWIRE, "decode", capture), "`tshark -V`", peer)


def workbook(bench: Bench) -> Iterator[Row]:
    capture = bench.input("station", MILLION // 10)
    ours, csv = (
        bench.time(*METERWIRE, "readings", capture, "-o", bench.folder / f"out.{kind}") for kind in ("xlsx", "csv")
    )
    yield longer("`readings` to `.xlsx`, 100,000 frames", ours, "to CSV", csv.seconds)


def outputs(bench: Bench) -> Iterator[Row]:
    capture, table, page = bench.input("station", MILLION), bench.folder / "out.parquet", bench.folder / "out.html"
    tshark = bench.time("tshark", "-n", "-r", capture).seconds
    ours = bench.time(*METERWIRE, "readings", capture, "-o", table)
    count = f"import pyarrow.parquet as p; print(p.read_metadata({str(table)!r}).num_rows)"
    rows = int(subprocess.check_output([sys.executable, "-c", count]))
    yield Row(
        "`readings` to Parquet", ours, "`tshark -n -r`", tshark, f"{rows / ours.seconds / MILLION:.1f} million rows/s"
    )
    ours = bench.time(*METERWIRE, "report", capture, "-o", page)
    yield Row("`report`", ours, "`tshark -n -r`", tshark, f"a page of {page.stat().st_size / MILLION:.1f} MB")


def collection(bench: Bench) -> Iterator[Row]:
    capture = bench.input("station", MILLION)
    tshark = bench.time("tshark", "-n", "-r", capture).seconds
    for command in ("collection", "events"):
        yield faster(f"`{command}`", bench.time(*METERWIRE, command, capture), "`tshark -n -r`", tshark)
    capture = bench.input("night", MILLION)
    tshark = bench.time("tshark", "-n", "-r", capture).seconds
    for job in ("collection", "collection -f json"):
        ours = bench.time(*METERWIRE, *job.split(), capture)
        yield faster(f"`{job}`, 1,000,000 meters", ours, "`tshark -n -r`", tshark)


def sharing(bench: Bench) -> Iterator[Row]:
    capture, output = bench.input("station", MILLION), bench.folder / "out.pcapng"
    tshark = bench.time("tshark", "-n", "-r", capture).seconds
    for options in ("--packets", "--anonymize", "--packets --anonymize"):
        ours = bench.time(*METERWIRE, "convert", *options.split(), capture, "-o", output)
        yield faster(f"`convert {options}`", ours, "`tshark -n -r`", tshark)
    ours = bench.time(*METERWIRE, "build", "0C.F129", "--device", "4401-12345", "--pn", "1-8")
    yield longer("A built frame", ours, "`python -c pass`", bench.time(sys.executable, "-c", "pass").seconds)


def view(bench: Bench) -> Iterator[Row]:
    capture = bench.input("station", MILLION)
    tshark = bench.time("tshark", "-n", "-r", capture).seconds
    figures = json.loads(subprocess.check_output([sys.executable, HERE / "view.py", capture]))
    megabytes = figures.pop("megabytes")
    for what, seconds in figures.items():
        yield faster(f"`view`, {what}", Timing(seconds, megabytes), "`tshark -n -r`", tshark)


def scale(bench: Bench) -> Iterator[Row]:
    for command in (("decode", "-f", "json"), ("stats",)):
        job = f"`{' '.join(command)}`"
        usual = bench.time(*METERWIRE, *command, bench.input("station", MILLION)).seconds
        ours = bench.time(*METERWIRE, *command, bench.input("station", 10 * MILLION))
        yield longer(f"{job}, 10,000,000 frames", ours, "ten of 1,000,000", 10 * usual)
        ours = bench.time(*METERWIRE, *command, bench.input("crowd", MILLION))
        yield longer(f"{job}, 200,000 terminals", ours, "2,000 terminals", usual)
        ours, few = (bench.time(*METERWIRE, *command, bench.input(name, MILLION)) for name in SHUFFLED)
        yield longer(f"{job}, 200,000 terminals in random order", ours, "2,000 in random order", few.seconds)


def pasted(bench: Bench) -> Iterator[Row]:
    python = bench.time(sys.executable, "-c", "pass").seconds
    yield longer("A pasted frame", bench.time(*METERWIRE, "decode", *HEARTBEAT.split()), "`python -c pass`", python)


def other(bench: Bench) -> Iterator[Row]:
    capture = bench.input("other", 1000 * MILLION)
    ours = bench.time(*METERWIRE, "decode", capture, status=1)
    yield longer("1 GB of other traffic", ours, "`cat`", bench.time("cat", capture).seconds)


def dlt645(bench: Bench) -> Iterator[Row]:
    dump = bench.input("bus", MILLION)
    peer = bench.time(sys.executable, HERE / "dlt645_peer.py", dump, str(MILLION // 2)).seconds
    yield faster("645 dump to JSON", bench.time(*METERWIRE, "decode", "-f", "json", dump), "the `dlt645` package", peer)


def dlt698(bench: Bench) -> Iterator[Row]:
    capture = bench.input("concentrators", MILLION)
    ours = bench.time(*METERWIRE, "decode", "-f", "json", capture)
    yield faster("698.45 to JSON", ours, "`tshark -n -r`", bench.time("tshark", "-n", "-r", capture).seconds)
    peer = bench.time(sys.executable, HERE / "dlt698_peer.py", capture, str(MILLION)).seconds
    yield faster("The same", ours, "the `dlt698` package's bare parse", peer)


def modbus(bench: Bench) -> Iterator[Row]:
    capture = bench.input("modbus", MILLION // 2)
    peer = bench.time("tshark", "-n", "-r", capture, "-T", "ek", "-J", "modbus").seconds
    ours = bench.time(*METERWIRE, "decode", "-f", "json", capture)
    yield faster("Modbus/TCP to JSON", ours, "`tshark -T ek -J modbus`", peer)


def log(bench: Bench) -> Iterator[Row]:
    text = bench.input("sscom", 100 * MILLION)
    ours = bench.time(*METERWIRE, "decode", "-f", "json", text)
    peer = bench.time("xxd", "-r", "-p", text).seconds
    yield longer("100 MB SSCOM log to JSON", ours, "`xxd -r -p`", peer, f"; {100 / ours.seconds:.0f} MB/s")


def plugin(bench: Bench) -> Iterator[Row]:
    load = f"-Xlua_script:{PLUGIN}"
    few = bench.input("station", 4)
    if b"0C.F25" not in subprocess.run(["tshark", "-n", load, "-r", few], capture_output=True, check=True).stdout:
        sys.exit("tshark does not load the plugin; newer ones refuse to as root")
    capture = bench.input("station", MILLION)
    without = bench.time("tshark", "-n", "-r", capture).seconds
    yield longer("tshark with the plugin", bench.time("tshark", "-n", load, "-r", capture), "without it", without)
    ours, without = bench.time("tshark", "-n", load, "-r", few), bench.time("tshark", "-n", "-r", few).seconds
    yield Row("Loading the plugin", ours, "without it", without, f"{ours.seconds - without:.2f} s more")


def trickle(bench: Bench) -> Iterator[Row]:
    for kilobytes in (4, 8, 16):
        capture = bench.input("trickle", 1000 * kilobytes)
        ours, without = (bench.time("tshark", "-n", *load, "-r", capture) for load in ([f"-Xlua_script:{PLUGIN}"], []))
        yield longer(f"The plugin, a {kilobytes} KB frame, a byte a segment", ours, "without it", without.seconds)


def session(bench: Bench) -> Iterator[Row]:
    capture = bench.input("station", 20_000)
    ours, plain = (bench.time(sys.executable, "-c", SNIFF, capture, name) for name in ("MeterSession", "none"))
    yield longer("Scapy's `sniff` with `MeterSession`, 20,000 frames", ours, "without it", plain.seconds)


JOBS: dict[str, Callable[[Bench], Iterator[Row]]] = {
    job.__name__: job
    for job in (
        *(station, one_core, release, tree, outputs, workbook, collection, view, sharing, scale, pasted, other),
        *(dlt645, dlt698, modbus, log, plugin, trickle, session),
    )
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("jobs", nargs="*", metavar="JOB", help=f"any of {', '.join(JOBS)}; by default all")
    parser.add_argument("--folder", type=Path, default=HERE.parent / "build" / "benchmarks")
    parser.add_argument("--runs", type=int, default=5)
    parser.add_argument("--release", type=Path, metavar="PYTHON", help="one with an earlier meterwire, to compare with")
    options = parser.parse_args()
    if unknown := set(options.jobs) - set(JOBS):
        parser.error(f"no such job: {', '.join(unknown)}")
    options.folder.mkdir(parents=True, exist_ok=True)
    bench = Bench(options.folder, options.runs, options.release)
    print("| Job | Seconds | Peak MB | Peer | Its seconds | Result |\n|---|---|---|---|---|---|")
    for name in options.jobs or JOBS:
        for row in JOBS[name](bench):
            cells = row.job, f"{row.ours.seconds:.2f}", f"{row.ours.megabytes:.0f}", row.peer, f"{row.peer_seconds:.2f}"
            print(f"| {' | '.join(cells)} | {row.result} |", flush=True)


if __name__ == "__main__":
    main()
