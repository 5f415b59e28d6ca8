"""What the fuzzers have reached of the native code, from the counters that clang has put on its edges."""

import ctypes
import re
import subprocess
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np

_OURS = re.compile(r"__pyx_(?:f|pf|gb)_9meterwire_7_native_\d+([a-z]+)_\d*(\w+)")
"""The folder and the name of a function that stands in cext/."""


def native_modules(folder: Path) -> list[Path]:
    return sorted((folder / "meterwire" / "_native").rglob("*.so"))


def _listing(*command: object) -> str:
    return subprocess.check_output(list(map(str, command)), text=True, env={"PATH": "/usr/bin:/bin"})


def _section(module: Path, name: str) -> tuple[np.ndarray, int]:
    """Its bytes in memory, and the address at which the module is loaded."""
    start, size = re.search(rf"{name} +\w+ +(\w+) \w+ (\w+)", _listing("readelf", "-SW", module)).groups()
    base = ctypes.c_size_t.from_address(ctypes.CDLL(str(module))._handle).value  # the first member of a link_map
    return np.ctypeslib.as_array((ctypes.c_uint8 * int(size, 16)).from_address(base + int(start, 16))), base


class Edges:
    def __init__(self, folder: Path) -> None:
        self._modules = native_modules(folder)
        self._counters = [_section(module, "__sancov_cntrs")[0] for module in self._modules]
        self._all = np.concatenate(self._counters)
        self._known = np.zeros_like(self._all)  # 255 where the edge has been taken

    def __len__(self) -> int:
        return np.count_nonzero(self._known)

    def clear(self) -> None:
        for counters in self._counters:
            counters.fill(0)

    def fresh(self) -> np.ndarray:
        """The edges that have been taken, but are not yet known."""
        return np.flatnonzero(np.concatenate(self._counters, out=self._all) > self._known)

    def learn(self, edges: np.ndarray) -> None:
        self._known[edges] = 255

    def functions(self) -> Iterator[tuple[str, bool]]:
        """Each with whether it was entered."""
        known = iter(np.split(self._known, np.cumsum([len(counters) for counters in self._counters])))
        for module in self._modules:
            table, base = _section(module, "__sancov_pcs")
            entered = dict(zip((table.view(np.uint64)[::2] - np.uint64(base)).tolist(), next(known), strict=True))
            for address, symbol in re.findall(r"(?m)^(\w+) [tT] (\w+)$", _listing("nm", module)):
                if (found := _OURS.fullmatch(symbol)) and int(address, 16) in entered:
                    yield f"{found[1]}/{found[2]}", bool(entered[int(address, 16)])

    def save(self, path: Path) -> None:
        path.write_text("".join(f"{entered:d} {name}\n" for name, entered in self.functions()), encoding="utf-8")


def report(folder: Path) -> Iterator[str]:
    """For all targets together. The functions that none has entered are listed in unreached.txt."""
    folders: dict[str, dict[str, bool]] = defaultdict(lambda: defaultdict(bool))
    for path in folder.glob("*.reached"):
        for entered, name in map(str.split, path.read_text("utf-8").splitlines()):
            folders[name.partition("/")[0]][name] |= entered == "1"
    missed = [name for functions in folders.values() for name, entered in functions.items() if not entered]
    (folder / "unreached.txt").write_text("\n".join(sorted(missed)), encoding="utf-8")
    for name, functions in sorted(folders.items()):
        yield f"cext/{name}: {sum(functions.values())} of {len(functions)} functions entered"
