"""The frames of a capture, a page at a time.

Only the numbers of the frames that pass the filters are kept. For a page the inputs are read again, as far as it
reaches; that is quick, since the frames before it are only paired.
"""

import bisect
import threading
from collections.abc import Collection, Sequence
from pathlib import Path

from meterwire._native.decode.compiler import Tables
from meterwire._native.decode.decoder import Decoder
from meterwire._native.decode.selection import Selection
from meterwire._native.model.record import Consumer
from meterwire._native.output.frames import Frame, FrameKeeper, FrameNumbers
from meterwire._words import Words
from meterwire.cli.options import Choices
from meterwire.cli.run import no_frame_words
from meterwire.sources import Reading

PAGE = 100
REPLY_REACH = 100_000
"""How many frames behind a request its reply is looked for."""
_MOST_KEPT = 2000
_MOST_WARNINGS = 20


class FrameList:
    def __init__(self, inputs: Sequence[Path], choices: Choices, tables: Tables) -> None:
        self._inputs, self._choices, self._tables = inputs, choices, tables
        self._lock = threading.Lock()
        self._filtered: Choices | None = None
        self._numbers: Sequence[int] = ()
        self._frames: dict[int, Frame] = {}
        self._replies: dict[int, list[int]] = {}
        self.count = 0
        self.warnings: list[Words] = []

    def numbers(self, filters: Choices) -> Sequence[int]:
        with self._lock:
            if filters != self._filtered:
                found = FrameNumbers()
                self.warnings = []
                reading, self.count = self._read(found, filters.selection())
                self.warnings += [no_frame_words(reading)] * (not self.count)
                self._filtered, self._numbers = filters, memoryview(found.numbers()).cast("Q")
            return self._numbers

    def place(self, filters: Choices, n: int) -> int | None:
        numbers = self.numbers(filters)
        place = bisect.bisect_left(numbers, n)
        return place if place < len(numbers) and numbers[place] == n else None

    def frames(self, numbers: Collection[int]) -> list[tuple[Frame, list[int]]]:
        """Those that the inputs have, each with the numbers of its replies."""
        with self._lock:
            if len(self._frames) > _MOST_KEPT:
                self._frames, self._replies = {}, {}
            while (lacking := set(numbers) - self._frames.keys()) and self._fetch(lacking):
                pass
            return [(self._frames[n], self._replies[n]) for n in numbers if n in self._frames]

    def _fetch(self, numbers: set[int]) -> bool:
        """Whether it found any. Huge frames may take several turns."""
        keeper = FrameKeeper(numbers)
        self._read(keeper, until=max(numbers) + REPLY_REACH)
        for n in numbers & keeper.frames.keys():
            self._frames[n] = keeper.frames[n]
            self._replies[n] = [reply.n for reply in keeper.frames.values() if reply.request == n]
        return bool(numbers & keeper.frames.keys())

    def _read(
        self, consumer: Consumer, selection: Selection | None = None, until: float = float("inf")
    ) -> tuple[Reading, int]:
        decoder = Decoder(consumer, self._tables, selection, self._warn)
        choices = self._choices
        reading = Reading(
            self._inputs,
            decoder,
            notify=self._warn,
            date=choices.date,
            timezone=choices.timezone,
            log_format=choices.log_format,
        )
        for _ in reading:
            if decoder.frames >= until:
                break
        return reading, decoder.frames

    def _warn(self, words: Words) -> None:
        if words not in self.warnings and len(self.warnings) < _MOST_WARNINGS:
            self.warnings.append(words)
