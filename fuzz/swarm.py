"""Fuzzes one target: swarm.py FOLDER TARGET CPU_SECONDS, or swarm.py FOLDER FINDING. run.py starts it.

Thousands of inputs share a decoder and a consumer, and the coverage is read once for each parent's mutants.
An exception is kept as a finding, and the run goes on. A sanitizer's report, or a batch that never ends, stops it.
"""

import ctypes
import faulthandler
import gc
import hashlib
import mmap
import random
import signal
import sys
import traceback
from collections import Counter, defaultdict
from collections.abc import Iterator
from pathlib import Path
from time import process_time

import engine
import guidance
import targets
import toml_mutator
from script import NEXT_INPUT, SEPARATOR

SHARES = {"quick": 0.7, "tight": 0.1, "checked": 0.2}
"""Of the time. A tight batch has no spare room in buffers and objects; a checked one has its output checked."""
_BATCH_SECONDS = {"quick": 0.2, "tight": 0.05, "checked": 0.002}
_PARENT_SECONDS = 0.0007
_HANG_SECONDS = 60
_BROODS = (8, 16, 32, 64)
"""How many mutants of a parent are made at a time, for as long as its time lasts."""
_SEEN_BYTES = 1 << 26


def shortened(parent: bytes, rng: random.Random) -> bytes:
    """Mostly a few of its steps or lines."""
    mark = SEPARATOR if SEPARATOR in parent else b"\n" if parent.endswith(b"\n") else None
    if mark is None or rng.randrange(16) == 0:
        return parent
    steps = parent.split(mark)
    at = rng.randrange(len(steps))
    return mark.join(steps[at : at + rng.choice([1, 1, 2, 2, 3])])


def place_of(error: Exception) -> str:
    last = traceback.extract_tb(error.__traceback__)[-1]
    return f"{type(error).__name__}-{Path(last.filename).stem}-{last.lineno}"


class Swarm:
    def __init__(self, folder: Path, target: str) -> None:
        self._folder, self._target, self._rng = folder, target, random.Random()
        self._corpus = folder / "corpus" / target
        self._parents: dict[int, list[bytes]] = defaultdict(list)
        self._options: list[int] = []  # of each parent
        self._seen = _mapped(folder / f"{target}.seen", _SEEN_BYTES)
        self._batch = (folder / "findings" / f"{target}-crash").open("w+b", buffering=0)  # what a crash leaves
        modules = list((folder / "meterwire").rglob("*.so"))
        self._tight = [ctypes.c_int.in_dll(ctypes.CDLL(str(module)), "tight_buffers") for module in modules]
        self._coverage = guidance.Coverage(modules, target in targets.IN_PYTHON)
        self.inputs, self.seconds = Counter[str](), Counter[str]()

    def load(self) -> None:
        for path in self._corpus.iterdir():
            data = path.read_bytes()
            self._parents[data[1]].append(data[2:])
            self._options.append(data[1])
        for options, parents in self._parents.items():
            self._run("quick", options, iter([parents]), breeds=False)
        self.inputs.clear()

    def breed(self) -> None:
        mode, start = min(SHARES, key=lambda mode: self.seconds[mode] / SHARES[mode]), process_time()
        options = self._rng.choice(self._options)
        broods = self._broods(self._parents[options], start + _BATCH_SECONDS[mode])
        self._run(mode, options if self._rng.randrange(8) else self._rng.randrange(256), broods)
        self.seconds[mode] += process_time() - start

    def close(self) -> None:
        self._batch.close()
        Path(self._batch.name).unlink()

    def _broods(self, parents: list[bytes], end: float) -> Iterator[list[bytes]]:
        """Short parents are preferred, and a slow one has fewer mutants."""
        rng = self._rng
        while True:
            start, parent = process_time(), min(rng.choice(parents), rng.choice(parents), key=len)
            donor = shortened(rng.choice(self._parents[rng.choice(self._options)]), rng)
            for count in _BROODS:
                yield self._mutants(parent, donor, count)
                if process_time() > start + _PARENT_SECONDS:
                    break
            if process_time() > end:
                return

    def _mutants(self, parent: bytes, donor: bytes, count: int) -> list[bytes]:
        if self._target == "profiles" and self._rng.randrange(8):
            made = toml_mutator.mutate(parent.decode(errors="replace"), self._rng).encode()
            return [made] * engine.is_new(made, self._seen)
        return engine.mutants(shortened(parent, self._rng), donor, count, self._seen)

    def _run(self, mode: str, options: int, broods: Iterator[list[bytes]], breeds: bool = True) -> None:
        head = bytes([self._rng.randrange(256), options])
        self._batch.seek(0)
        self._batch.truncate(self._batch.write(head))
        signal.setitimer(signal.ITIMER_PROF, _HANG_SECONDS * (1 if breeds else 10))
        engine.use_pools(mode != "tight")
        for flag in self._tight:
            flag.value = mode == "tight"
        try:
            with targets.TARGETS[self._target](targets.Setup(*head, checked=mode == "checked")) as play:
                self._coverage.learn()
                for brood in broods:
                    self._play(play, brood)
                    self.inputs[mode] += len(brood)
                    if breeds and self._coverage.has_grown():
                        self._keep_finders(play, head, brood)
        except Exception as error:
            finding = self._folder / "findings" / f"{self._target}-{place_of(error)}"
            if not finding.exists():
                finding.write_bytes(Path(self._batch.name).read_bytes())
                traceback.print_exception(error)
        self._coverage.learn()

    def _play(self, play: targets.Play, inputs: list[bytes]) -> None:
        self._batch.write(NEXT_INPUT.join([*inputs, b""]))
        for data in inputs:
            play(data)

    def _keep_finders(self, play: targets.Play, head: bytes, brood: list[bytes]) -> None:
        """Each is run again alone. If none then finds anything, it was their sequence that did."""
        with self._coverage.taken_back():
            for data in brood:
                self._play(play, [data])
                if self._coverage.has_grown():
                    self._coverage.learn()
                    self._parents[head[1]].append(data)
                    self._options.append(head[1])
                    (self._corpus / hashlib.sha1(head + data).hexdigest()).write_bytes(head + data)


def _mapped(path: Path, size: int) -> mmap.mmap:
    with path.open("a+b") as file:
        file.truncate(size)
        return mmap.mmap(file.fileno(), size)


def fuzz(folder: Path, target: str, seconds: float) -> None:
    swarm = Swarm(folder, target)
    swarm.load()
    gc.freeze()
    gc.set_threshold(20_000)
    while swarm.seconds.total() < seconds:
        swarm.breed()
    swarm.close()
    count, spent = swarm.inputs.total(), swarm.seconds.total()
    print(f"{count:,} inputs, {count / spent:,.0f} a second; {swarm.inputs['tight']:,} tight, ", end="")
    print(f"{swarm.inputs['checked']:,} checked")


def again(finding: Path) -> None:
    """Runs a batch with all checks. One that raises an exception is first cut down to the inputs that it takes."""

    def fault(inputs: list[bytes]) -> str | None:
        try:
            targets.run(target, head + NEXT_INPUT.join(inputs))
        except Exception as error:
            return place_of(error)
        return None

    target, batch = finding.name.partition("-")[0], finding.read_bytes()
    head, inputs = batch[:2], batch[2:].split(NEXT_INPUT)
    if place := fault(inputs):
        size = len(inputs)
        while size := size // 2 + (size % 2 and size > 1):
            for at in reversed(range(0, len(inputs), size)):
                if fault(rest := inputs[:at] + inputs[at + size :]) == place:
                    inputs = rest
        finding.write_bytes(head + NEXT_INPUT.join(inputs))
        print(head.hex(" "), *map(repr, inputs), sep="\n", flush=True)
    targets.run(target, finding.read_bytes())


if __name__ == "__main__":
    faulthandler.register(signal.SIGPROF, chain=True)
    targets.fenced = engine.fenced
    if len(sys.argv) == 3:
        engine.use_pools(False)
        again(Path(sys.argv[2]))
    else:
        fuzz(Path(sys.argv[1]), sys.argv[2], float(sys.argv[3]))
