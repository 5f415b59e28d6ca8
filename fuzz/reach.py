"""Measures which lines the corpus reaches: reach.py FOLDER. run.py starts it, with a build that has gcov's counters.

Each input runs once with all checks, and the decoder's run through every consumer.
"""

import inspect
import json
import multiprocessing
import re
import subprocess
import sys
from collections import defaultdict
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from types import CodeType

Line = tuple[str, int]

_SOURCE_LINE = re.compile(r' */\* "(?:cext|meterwire/_native)/([^"]+)":(\d+)$')
_OUR_FUNCTION = re.compile(r"__pyx_\w*?(?:f|gb)_9meterwire_7_native_")


def replay(corpus: Path, lines: set[Line]) -> None:
    import consumers
    import targets
    from script import NEXT_INPUT

    def trace(frame, event, _):
        lines.add((frame.f_code.co_filename, frame.f_lineno))
        return trace if "/meterwire/" in frame.f_code.co_filename else None

    batches = defaultdict(list)
    for data in map(Path.read_bytes, sorted(corpus.iterdir())):
        batches[data[1]].append(data[2:])
    sys.settrace(trace if corpus.name in targets.IN_PYTHON else None)
    for options, inputs in batches.items():
        for output in range(len(consumers.CONSUMERS)) if corpus.name == "decoder" else [0]:
            targets.run(corpus.name, bytes([(output + options) % 256, options]) + NEXT_INPUT.join(inputs))
    sys.settrace(None)


def native_lines(folder: Path) -> Iterator[tuple[Line, bool]]:
    """Each line in a function of cext/, once for each line of C that was made from it."""
    for code in (folder / "c").glob("*.c"):
        origins: list[Line | None] = [None]
        for text in code.read_text("utf-8").split("\n"):
            found = _SOURCE_LINE.match(text)
            origins.append((f"cext/{found[1]}", int(found[2])) if found else origins[-1])
        counts = json.loads(subprocess.check_output(["gcov", "-jt", code], stderr=subprocess.DEVNULL))
        for line in next(file for file in counts["files"] if file["file"].endswith(code.name))["lines"]:
            if _OUR_FUNCTION.match(line.get("function_name", "")) and (origin := origins[line["line_number"]]):
                yield origin, line["count"] > 0


def _lines_in_functions(code: CodeType) -> Iterator[int]:
    if code.co_flags & inspect.CO_OPTIMIZED:
        yield from {line for _, _, line in code.co_lines() if line} - {code.co_firstlineno}
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _lines_in_functions(inner)


def python_lines(folder: Path) -> list[tuple[Line, bool]]:
    """Replays all, and gives the lines in the functions of the targets that are Python."""
    import targets

    lines: set[Line] = set()
    for corpus in sorted((folder.parent / "corpus").iterdir()):
        replay(corpus, lines)
    names = {name for names in targets.IN_PYTHON.values() for name in names}
    return [
        ((f"dissectors/{file.relative_to(folder)}", number), (str(file), number) in lines)
        for name in names
        for file in (folder / "meterwire" / name).rglob("*.py")
        for number in _lines_in_functions(compile(file.read_bytes(), file, "exec"))
    ]


def main(folder: Path) -> None:
    for counters in folder.rglob("*.gcda"):
        counters.unlink()
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:  # its end writes the counters
        in_python = pool.submit(python_lines, folder).result()
    reached: dict[Line, bool] = defaultdict(bool)
    for line, has_run in [*native_lines(folder), *in_python]:
        reached[line] |= has_run
    missed = sorted(line for line, has_run in reached.items() if not has_run)
    (folder.parent / "unreached.txt").write_text("".join(f"{file}:{n}\n" for file, n in missed), encoding="utf-8")
    parts = defaultdict(list)
    for (file, _), has_run in reached.items():
        parts["/".join(Path(file).parent.parts[: 2 if file.startswith("cext") else None])].append(has_run)
    for name, flags in sorted(parts.items()):
        print(f"{name}: {sum(flags):,} of {len(flags):,} lines, {sum(flags) / len(flags):.0%}")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
