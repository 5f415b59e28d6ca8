"""Fuzzes the parsers under AddressSanitizer and UBSan. docs/internals/hardening.md describes it."""

import argparse
import os
import subprocess
import sys
from pathlib import Path

from build import HERE, ROOT, build_for_counting, build_for_fuzzing

TARGETS = ["files", "links", "tcp", "scanner", "decoder", "lines", "logs", "anonymize", "fix", "build", "profiles"]


def environment(package: Path) -> dict[str, str]:
    return {**os.environ, "PYTHONPATH": os.pathsep.join(map(str, [package, ROOT / "tests"]))}


def swarm(folder: Path, *arguments: object, **options) -> int:
    runtime = f"-print-file-name=libclang_rt.asan-{os.uname().machine}.so"
    sanitized = {
        **environment(folder),
        "LD_PRELOAD": subprocess.check_output(["clang", runtime], text=True).strip(),
        "ASAN_OPTIONS": "detect_leaks=0:malloc_context_size=0:quarantine_size_mb=2",
        "UBSAN_OPTIONS": "print_stacktrace=1",
        "OPENBLAS_NUM_THREADS": "1",
    }
    return subprocess.call([sys.executable, HERE / "swarm.py", folder, *map(str, arguments)], env=sanitized, **options)


def fuzz(folder: Path, target: str, minutes: float) -> bool:
    corpus, log = folder / "corpus" / target, folder / f"{target}.log"
    if not (corpus / "seed-0").exists():
        command = [sys.executable, HERE / "seeds.py", target, corpus]
        subprocess.run(command, env=environment(ROOT / "dissectors"), check=True)
    with log.open("a", encoding="utf-8") as file:
        status = swarm(folder, target, 60 * minutes, stdout=file, stderr=file)
    last = log.read_text("utf-8", "replace").splitlines()[-1]
    in_all = int.from_bytes((folder / f"{target}.seen").read_bytes()).bit_count()
    print(f"{target}: {last if status == 0 else f'it has stopped, as {log} tells'}; {in_all:,} in all runs", flush=True)
    return status == 0


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("targets", nargs="*", metavar="TARGET", help=f"of {', '.join(TARGETS)}; by default all")
    parser.add_argument("--minutes", type=float, default=10, help="of CPU time for each target")
    parser.add_argument("--folder", type=Path, default=ROOT / "build" / "fuzz", help="for the build, corpus and logs")
    parser.add_argument("--as-built", action="store_true", help="leave out what has changed since the last build")
    parser.add_argument("--again", type=Path, metavar="FINDING", help="cut it down, and show what it does")
    parser.add_argument("--coverage", action="store_true", help="only count the lines that the corpus reaches")
    arguments = parser.parse_args()
    if unknown := set(arguments.targets) - set(TARGETS):
        parser.error(f"there is no target {unknown.pop()}")
    folder = arguments.folder.resolve()
    if arguments.coverage:
        build_for_counting(counted := folder / "counted")
        return subprocess.call([sys.executable, HERE / "reach.py", counted], env=environment(counted))
    if not arguments.as_built:
        build_for_fuzzing(folder)
    (folder / "findings").mkdir(exist_ok=True)
    if arguments.again:
        return swarm(folder, arguments.again)
    ended = [fuzz(folder, target, arguments.minutes) for target in arguments.targets or TARGETS]
    findings = sorted((folder / "findings").iterdir())
    print(*findings or ["no findings"], sep="\n")
    return int(not all(ended) or bool(findings))


if __name__ == "__main__":
    sys.exit(main())
