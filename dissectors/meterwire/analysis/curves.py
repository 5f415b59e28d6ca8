"""Load and voltage curves of a few measuring points, in bounded memory."""

import datetime
from collections import Counter, defaultdict
from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

from meterwire._native.analysis.readings.readings import Batch, Reading
from meterwire.protocols.interface import knowledge_of

QUANTITIES = ("active_power", "voltage")
MOST_SOURCES = 12
MOST_POINTS = 600

_PERIODS = ("present", "curve", "hour")
_SMALLEST, _LARGEST = Decimal("1e-12"), Decimal("1e12")
"""No meter measures beyond these, but a float whose words are swapped mostly lies there."""
_EPOCH = datetime.datetime(1970, 1, 1)
_SPANS = MOST_POINTS // 3 - 1  # each keeps up to three points

Point = tuple[float, Decimal | None]
"""Seconds since 1970 on the device's clock, and the value if there was one."""


class Source(NamedTuple):
    protocol: str
    link: str | None
    """Only where an address needs it."""
    device: str
    pn: int | None


class Kind(NamedTuple):
    quantity: str
    phase: str
    present: bool
    """Present values are kept apart from a stored curve: joined, the two would show dips that never happened."""


class Curve:
    def __init__(self) -> None:
        self._points: set[Point] = set()
        self.thinned = False

    def add(self, point: Point) -> None:
        self._points.add(point)
        if len(self._points) > 4 * MOST_POINTS:
            self._thin()

    def points(self) -> list[Point]:
        if len(self._points) > MOST_POINTS:
            self._thin()
        return sorted(self._points, key=lambda point: (point[0], point[1] or 0))

    def _thin(self) -> None:
        """Keeps the lowest, the highest and a missing value of each span of time, so that no dip is smoothed away."""
        times = [time for time, _ in self._points]
        first, width = min(times), (max(times) - min(times)) / _SPANS or 1
        spans: dict[int, list[Point]] = defaultdict(list)
        for point in self._points:
            spans[int((point[0] - first) / width)].append(point)
        self._points, self.thinned = set(), True
        for points in spans.values():
            values = sorted((value, time) for time, value in points if value is not None)
            self._points.update((time, value) for value, time in values[:1] + values[-1:])
            self._points.update(sorted(point for point in points if point[1] is None)[:1])


class Curves:
    """The devices get their turns in the order given, so that one with many points does not hide the others."""

    def __init__(self, devices: Sequence[str]) -> None:
        self.undated = self.doubtful = self.absurd = 0
        self._device_ranks = {device: rank for rank, device in reversed(list(enumerate(devices)))}
        self.owners: dict[Source, set[str | None]] = defaultdict(set)
        """The links and meters that the values of a drawn source came with."""
        self._turns: Counter[Source] = Counter()
        self._ranks: dict[Source, tuple[int, int]] = {}
        self._kept: dict[Source, dict[Kind, Curve]] = {}

    def left_out(self) -> list[Source]:
        return [source for source in self._ranks if source not in self._kept]

    def sources(self) -> list[tuple[Source, dict[Kind, Curve]]]:
        """Each with its curves."""
        return [(source, self._kept[source]) for source in sorted(self._kept, key=self._ranks.__getitem__)]

    def take(self, batch: Batch) -> None:
        for row in batch.rows():
            if row.period in _PERIODS:
                self._add(row)

    def _add(self, row: Reading) -> None:
        if row.value and not _SMALLEST <= abs(row.value) < _LARGEST:
            self.absurd += 1
        elif row.caveat:
            self.doubtful += 1
        elif (time := row.time or row.captured) is None:
            self.undated += 1
        else:
            link = row.link if knowledge_of(row.protocol).local_addresses else None
            source = Source(row.protocol, link, row.device, row.pn)
            if source not in self._ranks:
                self._meet(source)
            if (curves := self._kept.get(source)) is not None:
                self.owners[source] |= {row.link, row.meter}
                curves[Kind(row.quantity, row.phase or "", row.period == "present")].add(
                    ((time.replace(tzinfo=None) - _EPOCH).total_seconds(), row.value)
                )

    def _meet(self, source: Source) -> None:
        device = source._replace(pn=None)
        self._ranks[source] = self._turns[device], self._device_ranks.get(source.device, len(self._device_ranks))
        self._turns[device] += 1
        self._kept[source] = defaultdict(Curve)
        if len(self._kept) > MOST_SOURCES:
            del self._kept[max(reversed(self._kept), key=self._ranks.__getitem__)]
