"""Builds each module of cext/ as meterwire._native.NAME."""

import multiprocessing
import os
import shutil
import sys
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

SOURCES = Path("cext")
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
    package.mkdir(parents=True, exist_ok=True)
    for folder in (package, package.parent):
        if not (folder / "__init__.pxd").exists():
            (folder / "__init__.pxd").touch()
    for source in SOURCES.glob("*.pxd"):
        shutil.copy2(source, package)


def extension(source: Path) -> Extension:
    flags = ["/utf-8"] if sys.platform == "win32" else ["-g0"]
    return Extension(f"meterwire._native.{source.stem}", [source.as_posix()], extra_compile_args=flags)


stage_declarations()
setup(
    ext_modules=cythonize(
        [extension(source) for source in sorted(SOURCES.glob("*.pyx"))],
        build_dir=str(GENERATED),
        include_path=[str(GENERATED)],
        compiler_directives=DIRECTIVES,
        cache=os.environ.get("CYTHON_CACHE_DIR", False),
        nthreads=os.cpu_count() if multiprocessing.get_start_method() == "fork" else 0,  # others would rerun this file
        quiet=True,
    ),
    options={"build_ext": {"parallel": os.cpu_count()}},
)
