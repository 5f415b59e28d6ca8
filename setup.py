"""Builds each cext/FOLDER/NAME.pyx, with the parts that it includes, as meterwire._native.FOLDER.NAME."""

import multiprocessing
import os
import shutil
import sys
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

SOURCES = Path("cext")
NATIVE = Path("dissectors", "meterwire", "_native")
GENERATED = Path("build", "cython")
DIRECTIVES = {
    "language_level": 3,
    "auto_pickle": False,
    "binding": False,
    "boundscheck": False,
    "cdivision": True,
    "wraparound": False,
}


def stage_declarations() -> None:
    """Copy the .pxd files to where Cython looks for them: under their package's path."""
    package = GENERATED / "meterwire" / "_native"
    shutil.rmtree(package.parent, ignore_errors=True)
    for source in SOURCES.rglob("*.pxd"):
        staged = package / source.relative_to(SOURCES)
        staged.parent.mkdir(parents=True, exist_ok=True)
        shutil.copy2(source, staged)
    for folder in package.parent.glob("**/"):
        (folder / "__init__.pxd").touch()
        os.utime(folder / "__init__.pxd", (0, 0))  # or all would seem out of date


def compiler_flags() -> list[str]:
    if sys.platform == "win32":
        return ["/utf-8"]
    return ["-g0"] if "-O" in os.environ.get("CFLAGS", "") else ["-g0", "-O3"]  # many a Python asks for only -O2


def extension(source: Path) -> Extension:
    name = ".".join(source.relative_to(SOURCES).with_suffix("").parts)
    (NATIVE / source.parent.relative_to(SOURCES)).mkdir(parents=True, exist_ok=True)  # for a build in place
    return Extension(f"meterwire._native.{name}", [source.as_posix()], extra_compile_args=compiler_flags())


stage_declarations()
setup(
    ext_modules=cythonize(
        [extension(source) for source in sorted(SOURCES.rglob("*.pyx"))],
        build_dir=str(GENERATED),
        include_path=[str(GENERATED)],
        compiler_directives=DIRECTIVES,
        cache=os.environ.get("CYTHON_CACHE_DIR", False),
        nthreads=os.cpu_count() if multiprocessing.get_start_method() == "fork" else 0,  # others would rerun this file
        quiet=True,
    ),
    options={"build_ext": {"parallel": os.cpu_count()}},
)
