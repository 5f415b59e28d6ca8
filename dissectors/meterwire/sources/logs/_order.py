"""Puts lines into the order in which their bytes travelled: a log with the newest first, or one for each direction."""

import re
from array import array
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING, NamedTuple

from meterwire.sources.logs._lines import LINE_END, Entry

if TYPE_CHECKING:
    from meterwire._native.output.frames import Collected

MOST_REORDERED = 256 << 20
"""Bytes of text, which are all held in memory."""


def _line_starts(text: bytes) -> "array[int]":
    """The last is the end of the text, which ends its last line."""
    starts = array("L", [0])
    starts.extend(match.end() for match in re.finditer(LINE_END, text))
    return starts


def _ended(text: bytes) -> bytes:
    return text if text.endswith((b"\n", b"\r")) else text + b"\n"


def oldest_first(text: bytes, is_timed: Callable[[bytes], bool]) -> Iterator[Entry]:
    """An entry is a line with a time, and the lines below it that have none. A title stays on top."""
    starts = _line_starts(text := _ended(text))
    timed = array("L", (line for line in range(len(starts) - 1) if is_timed(text[starts[line] : starts[line + 1]])))
    timed.append(len(starts) - 1)
    yield Entry(1, text[: starts[timed[0]]])
    for place in reversed(range(len(timed) - 1)):
        yield Entry(timed[place] + 1, text[starts[timed[place]] : starts[timed[place + 1]]])


class Outline:
    """Where and when the frames of one log end."""

    def __init__(self) -> None:
        self.lines, self.times = array("Q"), array("q")
        self.clocks: set[int] = set()
        self.directions: Counter[str | None] = Counter()
        self.sides: set[int] = set()
        self.links: set[str | None] = set()

    def add(self, frame: "Collected") -> None:
        self.directions[frame.direction] += 1
        self.links.add(frame.name)
        self.sides.add(frame.side)
        self.clocks.add(frame.position["clock"])
        if not self.lines or frame.position["number"] > self.lines[-1]:
            self.lines.append(frame.position["number"])
            self.times.append(frame.position["nanoseconds"])

    def share(self, direction: str) -> float:
        return self.directions[direction] / max(self.directions.total(), 1)


def have_times(outlines: Sequence[Outline]) -> bool:
    return outlines[0].clocks == outlines[1].clocks != {0} and len(outlines[0].clocks) == 1


def merged(halves: "Halves") -> Iterator[Entry]:
    """Frames go by their times; where those do not tell, the two logs take turns."""
    texts, outlines = [text if halves.binary else _ended(text) for text in halves.texts], halves.outlines
    timed = have_times(outlines)
    starts: list[Sequence[int]] = [range(len(text) + 1) if halves.binary else _line_starts(text) for text in texts]
    frames, lines, side = [0, 0], [0, 0], 1

    def up_to(side: int, line: int) -> Entry:
        first, lines[side] = lines[side], min(line, len(starts[side]) - 1)
        return Entry(first + 1, texts[side][starts[side][first] : starts[side][lines[side]]], side)

    while left := [each for each in (1 - side, side) if frames[each] < len(outlines[each].lines)]:
        side = min(left, key=lambda each: outlines[each].times[frames[each]] * timed)
        yield up_to(side, outlines[side].lines[frames[side]])
        frames[side] += 1
    for side in 0, 1:
        yield up_to(side, len(starts[side]))


def overlap(outlines: Sequence[Outline]) -> bool:
    first, second = (outline.times for outline in outlines)
    return have_times(outlines) and first[0] <= second[-1] and second[0] <= first[-1]


class Halves(NamedTuple):
    """Two logs that are the two directions of one link, the master's first."""

    texts: Sequence[bytes]
    outlines: Sequence[Outline]
    binary: bool
    """They are dumps, in which each byte counts as a line."""

    @property
    def can_be_merged(self) -> bool:
        return have_times(self.outlines) or len(self.outlines[0].lines) == len(self.outlines[1].lines)

    @property
    def have_own_names(self) -> bool:
        """As when each wire was tapped with a port of its own."""
        first, second = (outline.links for outline in self.outlines)
        return len(first) == len(second) == 1 and first != second
