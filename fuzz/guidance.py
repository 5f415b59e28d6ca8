"""Tells when an input has reached new code: by the flags that clang puts on its edges, and by lines of Python."""

import contextlib
import ctypes
import re
import subprocess
from collections.abc import Iterator
from pathlib import Path

import engine


def _flags_of(module: Path) -> memoryview:
    sections = subprocess.check_output(["readelf", "-SW", module], text=True, env={"PATH": "/usr/bin:/bin"})
    start, size = re.search(r"__sancov_bools +\w+ +(\w+) \w+ (\w+)", sections).groups()
    base = ctypes.c_size_t.from_address(ctypes.CDLL(str(module))._handle).value  # the first member of a link_map
    return memoryview((ctypes.c_uint8 * int(size, 16)).from_address(base + int(start, 16))).cast("B")


class Coverage:
    def __init__(self, modules: list[Path], traces_python: bool) -> None:
        self._flags, self._traces_python = list(map(_flags_of, modules)), traces_python
        self._known_edges, self._known_lines = self._edges(), set[tuple[str, int]]()
        self._set(self._known_edges, set())

    def has_grown(self) -> bool:
        return self._edges() != self._known_edges or len(self._lines) > len(self._known_lines)

    def learn(self) -> None:
        if self.has_grown():
            self._known_edges, self._known_lines = self._edges(), self._lines.copy()

    @contextlib.contextmanager
    def taken_back(self) -> Iterator[None]:
        """Meanwhile, what is not yet learnt counts as not reached."""
        edges, lines = self._edges(), self._lines
        self._set(self._known_edges, self._known_lines.copy())
        yield
        self._set((int.from_bytes(edges) | int.from_bytes(self._edges())).to_bytes(len(edges)), lines | self._lines)
        self.learn()

    def _edges(self) -> bytes:
        return b"".join(self._flags)

    def _set(self, edges: bytes, lines: set[tuple[str, int]]) -> None:
        for flags in self._flags:
            flags[:], edges = edges[: len(flags)], edges[len(flags) :]
        self._lines = lines
        if self._traces_python:
            engine.trace_lines(lines)
