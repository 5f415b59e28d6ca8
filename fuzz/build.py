"""Makes a copy of the package whose native modules run under AddressSanitizer and UBSan.

It compiles the C files that the normal build has generated, with $CC: gcc or clang.
"""

import argparse
import os
import re
import shlex
import shutil
import subprocess
import sys
import sysconfig
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

HERE = Path(__file__).resolve().parent
ROOT = HERE.parent
SOURCES = ROOT / "cext"
GENERATED = ROOT / "build" / "cython" / "cext"

# No -fwrapv, although Python's own flags may have it: MSVC has no such promise.
FLAGS = ["-fPIC", "-g1", "-w", "-DNDEBUG", "-fno-omit-frame-pointer"]
SANITIZERS = [
    "-fsanitize=address,undefined,float-cast-overflow",
    "-fno-sanitize=pointer-overflow",  # Cython's own code adds zero to NULL
    "-fno-sanitize=null,object-size",  # AddressSanitizer reports these
    "-fno-sanitize-recover=all",
]
FOR_TESTS = [*SANITIZERS, "-O0"]
FOR_COUNTING = ["-O0", "--coverage", "-fprofile-update=atomic"]
FOR_FUZZING = [
    *SANITIZERS,
    "-O1",
    "-fsanitize-address-use-after-return=never",
    "-fsanitize-coverage=inline-bool-flag,pc-table",
    f"-fsanitize-coverage-ignorelist={HERE / 'uncovered.txt'}",
    f"-fsanitize-ignorelist={HERE / 'unchecked.txt'}",
]

BUFFER_ROOM = re.compile(r"^static .*_buffer_room\(.* \*(\w+), size_t (\w+)\) \{$", re.MULTILINE)
COMMENT = re.compile(r"^ */\* \"[^\n]*\":\d+\n.*?\*/$", re.MULTILINE | re.DOTALL)


def tightened(code: str) -> str:
    code, count = BUFFER_ROOM.subn(r"\g<0> TIGHTEN(\1, \2)", code)
    if "_buffer_room(" in code and not count:
        raise SystemExit("buffer_room has changed its form: adapt BUFFER_ROOM")
    return (HERE / "tight.h").read_text(encoding="utf-8") + code


def compile_module(name: str, folder: Path, command: list[str]) -> None:
    """Unless it was last compiled from the same code in the same way."""
    source = folder / "c" / f"{name.replace('/', '-')}.c"
    module = folder / "meterwire" / "_native" / f"{name}.so"
    code = f"// {shlex.join(command)}\n" + tightened((GENERATED / f"{name}.c").read_text(encoding="utf-8"))
    if module.exists() and COMMENT.sub("", source.read_text(encoding="utf-8")) == COMMENT.sub("", code):
        return
    module.unlink(missing_ok=True)
    module.parent.mkdir(parents=True, exist_ok=True)
    source.write_text(code, encoding="utf-8")
    compiled = source.with_suffix(".o")  # in a step of its own, which ccache can keep
    subprocess.run([*command, "-c", source, "-o", compiled], check=True)
    subprocess.run([*command, "-shared", compiled, "-o", module], check=True)  # gcc adds UBSan's library here


def build(folder: Path, compiler: str, flags: list[str]) -> None:
    names = [source.relative_to(SOURCES).with_suffix("").as_posix() for source in SOURCES.rglob("*.pyx")]
    if not all((GENERATED / f"{name}.c").exists() for name in names):
        raise SystemExit("the C files are not there: run python setup.py build_ext --inplace")
    names.sort(key=lambda name: -(GENERATED / f"{name}.c").stat().st_size)
    ignore = shutil.ignore_patterns("*.so", "__pycache__")
    shutil.copytree(ROOT / "dissectors" / "meterwire", folder / "meterwire", ignore=ignore, dirs_exist_ok=True)
    (folder / "c").mkdir(exist_ok=True)
    command = [*shlex.split(compiler), *FLAGS, *flags, "-I", sysconfig.get_path("include")]
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        list(pool.map(lambda name: compile_module(name, folder, command), names))


def build_engine(folder: Path, compiler: str) -> None:
    """It is no part of what is tested, so it has no checks."""
    source, code, module = HERE / "engine.pyx", folder / "c" / "engine.c", folder / "engine.so"
    if not module.exists() or module.stat().st_mtime < source.stat().st_mtime:
        subprocess.run([sys.executable, "-m", "cython", source, "-o", code], check=True)
        command = [*shlex.split(compiler), *FLAGS, "-O2", "-shared", "-I", sysconfig.get_path("include")]
        subprocess.run([*command, code, "-o", module], check=True)


def build_for_fuzzing(folder: Path) -> None:
    compiler = os.environ.get("CC", "clang")
    build(folder, compiler, FOR_FUZZING)
    build_engine(folder, compiler)


def build_for_counting(folder: Path) -> None:
    build(folder, os.environ.get("GCC", "gcc"), FOR_COUNTING)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--fuzzing", action="store_true", help="optimise, and add coverage; it needs clang")
    arguments = parser.parse_args()
    if arguments.fuzzing:
        build_for_fuzzing(arguments.folder)
    else:
        build(arguments.folder, os.environ.get("CC", "cc"), FOR_TESTS)
