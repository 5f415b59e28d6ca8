"""Fuzzes the parsers under AddressSanitizer and UBSan. docs/internals/hardening.md describes it."""

import argparse
import os
import subprocess
import sys
from pathlib import Path

import atheris
import reach
from build import FOR_FUZZING, HERE, ROOT, build

TARGETS = ["files", "links", "tcp", "scanner", "decoder", "lines", "logs", "anonymize", "build", "profiles"]
OPTIONS = ["-max_len=4096", "-timeout=300", "-report_slow_units=300", "-reload=0", "-entropic=0"]
"""With so many branches, the entropic schedule would take three quarters of the time."""


def environment(*folders: Path) -> dict[str, str]:
    return {**os.environ, "PYTHONPATH": os.pathsep.join(map(str, [*folders, ROOT / "tests"]))}


def worker(folder: Path, script: str, *arguments: object, **options) -> subprocess.Popen:
    # A swarm needs no libFuzzer, whose hooks on each comparison would slow it.
    runtime = Path(atheris.path(), "asan_with_fuzzer.so") if script == "worker.py" else plain_runtime()
    sanitized = {
        **environment(folder),
        "LD_PRELOAD": str(runtime),
        "ASAN_OPTIONS": "detect_leaks=0:malloc_context_size=0:quarantine_size_mb=8",
        "UBSAN_OPTIONS": "halt_on_error=1:print_stacktrace=1",
        "OPENBLAS_NUM_THREADS": "1",
        "PYTHONMALLOC": "malloc",  # Python's own pools would hide the ends of small objects
    }
    return subprocess.Popen([sys.executable, HERE / script, *map(str, arguments)], env=sanitized, **options)


def plain_runtime() -> str:
    name = f"libclang_rt.asan-{os.uname().machine}.so"
    return subprocess.check_output(["clang", f"-print-file-name={name}"], text=True).strip()


def start(folder: Path, target: str, minutes: float, careful: bool) -> subprocess.Popen:
    corpus = folder / "corpus" / target
    if not corpus.exists():
        subprocess.run(
            [sys.executable, HERE / "seeds.py", target, corpus], env=environment(ROOT / "dissectors"), check=True
        )
    options = [*OPTIONS, f"-artifact_prefix={folder}/findings/{target}-"]
    with (folder / f"{target}.log").open("w", encoding="utf-8") as log:
        if careful or target == "profiles":
            arguments = ["worker.py", target, 60 * minutes, folder / "findings", *options, corpus]
        else:
            arguments = ["swarm.py", target, 60 * minutes, folder]
        return worker(folder, *arguments, stdout=log, stderr=log)


def fuzz(folder: Path, targets: list[str], minutes: float, careful: bool) -> int:
    failed = False
    for target in targets:
        _, status, usage = os.wait4(start(folder, target, minutes, careful).pid, 0)
        failed |= status != 0
        last = (folder / f"{target}.log").read_text("utf-8", "replace").splitlines()[-1]
        print(f"{target}: {(usage.ru_utime + usage.ru_stime) / 60:.1f} CPU minutes; {last}", flush=True)
    print(*reach.report(folder), sep="\n")
    findings = sorted((folder / "findings").iterdir())
    print(*findings or ["no findings"], sep="\n")
    return int(failed or bool(findings))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("targets", nargs="*", metavar="TARGET", help=f"of {', '.join(TARGETS)}; by default all")
    parser.add_argument("--minutes", type=float, default=10, help="of CPU time for each target")
    parser.add_argument("--careful", action="store_true", help="use libFuzzer, and check the output of every input")
    parser.add_argument("--unoptimised", action="store_true", help="build sooner, and run more slowly")
    parser.add_argument("--folder", type=Path, default=ROOT / "build" / "fuzz", help="for the build, corpus and logs")
    parser.add_argument("--again", type=Path, metavar="FINDING", help="run one input, and show what it does")
    arguments = parser.parse_args()
    if unknown := set(arguments.targets) - set(TARGETS):
        parser.error(f"there is no target {unknown.pop()}")
    folder = arguments.folder.resolve()
    build(folder, "clang", ["-O0" if arguments.unoptimised else "-O1", *FOR_FUZZING])
    (folder / "findings").mkdir(exist_ok=True)
    if arguments.again:
        target = arguments.again.name.partition("-")[0]
        return worker(folder, "worker.py", target, 600, folder / "findings", arguments.again).wait()
    return fuzz(folder, arguments.targets or TARGETS, arguments.minutes, arguments.careful)


if __name__ == "__main__":
    sys.exit(main())
