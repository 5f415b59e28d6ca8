"""Fuzzes one target in batches: swarm.py TARGET CPU_SECONDS FOLDER. run.py starts it.

libFuzzer clears and reads every counter for each input, and each of its inputs needs a decoder and a consumer of its
own. Here a batch shares those, the counters are read once for a group, and one input of a batch has its output checked.
"""

import ctypes
import gc
import hashlib
import random
import sys
import time
import traceback
from collections import defaultdict
from pathlib import Path

from script import NEXT_INPUT, SEPARATOR

_GROUP = 32
_GROUPS_IN_BATCH = 32
_TIGHT_ONE_IN = 8
_LONGEST = 4096
_ODD_BYTES = b"\x00\x01\x02\x10\x16\x33\x68\x7f\x80\x99\xaa\xee\xfe\xff \n"


def keep_finding(folder: Path, target: str, data: bytes, error: Exception) -> None:
    """The first input that raises an exception at each place."""
    place = traceback.extract_tb(error.__traceback__)[-1]
    path = folder / f"{target}-{type(error).__name__}-{Path(place.filename).stem}-{place.lineno}"
    if not path.exists():
        path.write_bytes(data)
        traceback.print_exception(error)


def mutant(parent: bytes, donor: bytes, rng: random.Random) -> bytes:
    """Most changes leave the length alone, so that what lies behind them is still read."""
    data = bytearray(parent)
    for _ in range(1 + rng.getrandbits(2)):
        kind, byte, size = rng.randbytes(3)
        at, size = int(rng.random() * len(data)), 1 + size % 16
        if kind < 80 or not data:
            data[at : at + 1] = (byte,)
        elif kind < 130:
            data[at] = _ODD_BYTES[byte % len(_ODD_BYTES)]
        elif kind < 160:
            data[at] ^= 1 << byte % 8
        elif kind < 190:
            data[at] = (data[at] + byte % 9 - 4) % 256
        elif kind < 205:
            del data[at : at + size]
        elif kind < 210:
            del data[at:]
        elif kind < 218:
            data[at:at] = data[at : at + size] * (1 + byte % 32)
        elif kind < 250:
            start = int(rng.random() * len(donor))
            data[at : at + size * (kind & 1)] = donor[start : start + size]
        else:
            data += SEPARATOR + donor
    return bytes(data[:_LONGEST])


def shortened(parent: bytes, rng: random.Random) -> bytes:
    """Mostly a few of its steps or lines."""
    mark = SEPARATOR if SEPARATOR in parent else b"\n" if parent.endswith(b"\n") else None
    if mark is None or rng.randrange(8) == 0:
        return parent
    steps = parent.split(mark)
    at = rng.randrange(len(steps))
    return mark.join(steps[at : at + rng.randint(1, 3)])


class Swarm:
    def __init__(self, target: str, folder: Path) -> None:
        import reach
        import targets

        self._target, self._folder, self._targets = target, folder, targets
        self._corpus = folder / "corpus" / target
        self._pending = folder / "findings" / f"{target}-crash"
        self._parents: dict[int, list[bytes]] = defaultdict(list)
        self._choices: list[int] = []  # the options of each parent
        self._rng = random.Random()
        self.edges = reach.Edges(folder)
        modules = map(ctypes.CDLL, map(str, reach.native_modules(folder)))
        self._tight = [ctypes.c_int.in_dll(module, "tight_buffers") for module in modules]
        self.inputs = self.checked = 0

    def load(self) -> None:
        for path in self._corpus.iterdir():
            if len(data := path.read_bytes()) >= 2:
                self._parents[data[1]].append(data[2:])
                self._choices.append(data[1])
        for options, parents in self._parents.items():
            self._run(options, [parents], breeds=False)

    def breed(self) -> None:
        rng, options = self._rng, self._rng.choice(self._choices)
        parents, groups = self._parents[options], []
        for _ in range(1 if self._target == "build" else _GROUPS_IN_BATCH):
            parent, donor = shortened(rng.choice(parents), rng), rng.choice(self._parents[rng.choice(self._choices)])
            groups.append([mutant(parent, donor, rng) for _ in range(_GROUP)])
        self._run(options if rng.randrange(8) else rng.randrange(256), groups, breeds=True)

    def _run(self, options: int, groups: list[list[bytes]], breeds: bool) -> None:
        head = bytes([self._rng.randrange(256), options])
        batch = head + NEXT_INPUT.join(data for group in groups for data in group)
        self._pending.write_bytes(batch)  # a sanitizer's report ends the process, and leaves this
        self._tighten(not breeds or self._rng.randrange(_TIGHT_ONE_IN) == 0)
        try:
            with self._targets.TARGETS[self._target](self._targets.Setup(*head, checked=False)) as play:
                for group in groups:
                    for data in group:
                        play(data)
                    self.inputs += len(group)
                    if len(fresh := self.edges.fresh()) and breeds:
                        self._keep_finders(play, head, group)
                    self.edges.learn(fresh)
            self._tighten(True)
            self._targets.run(self._target, head + groups[0][0])
            self.checked += 1
        except Exception as error:
            keep_finding(self._pending.parent, self._target, batch, error)
        self.edges.learn(self.edges.fresh())
        self._pending.unlink()

    def _tighten(self, tight: bool) -> None:
        for flag in self._tight:
            flag.value = tight

    def _keep_finders(self, play, head: bytes, group: list[bytes]) -> None:
        self.edges.clear()
        for data in group:
            play(data)
            if len(fresh := self.edges.fresh()):
                self.edges.learn(fresh)
                self._parents[head[1]].append(data)
                self._choices.append(head[1])
                (self._corpus / hashlib.sha1(head + data).hexdigest()).write_bytes(head + data)


def main(target: str, seconds: str, folder: str) -> None:
    swarm = Swarm(target, Path(folder))
    swarm.load()
    gc.freeze()
    first, start = swarm.inputs, time.process_time()
    while (spent := time.process_time() - start) < float(seconds):
        swarm.breed()
    swarm.edges.save(Path(folder, f"{target}.reached"))
    count = swarm.inputs - first
    print(f"{count:,} inputs, {count / spent:,.0f} a second, {swarm.checked:,} checked, {len(swarm.edges):,} edges")


if __name__ == "__main__":
    main(*sys.argv[1:])
