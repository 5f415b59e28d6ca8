"""One pass over the frames, for the findings and, on request, for `collection` and `events`."""

import datetime
from pathlib import Path

from meterwire._native.analysis.readings.readings import Tries, Witness
from meterwire._native.analysis.stats.counter import StatsCounter
from meterwire._native.decode.selection import Selection
from meterwire._times import CHINA
from meterwire._words import Notify
from meterwire.analysis.causes import Causes
from meterwire.analysis.collection import Collection, Measure
from meterwire.analysis.collection.measure import QUANTITY
from meterwire.analysis.events import Events
from meterwire.analysis.evidence import Evidence
from meterwire.analysis.meter_file import load_meters, overruled
from meterwire.analysis.stats.rules import Rules
from meterwire.analysis.stats.summary import Summary
from meterwire.analysis.thresholds import Thresholds
from meterwire.layout import Item

_EPOCH = datetime.date(1970, 1, 1)


class Survey:
    """Give `consumer` to a decoder that has no filters: a reply must be seen even where the filters leave it out.

    After `finish`, `collection` is there if a `measure` was given, and `events` if they were wanted. `keeps_values`
    keeps the values that were collected, and the meters' ratios. Without `checks_values`, the findings lack
    the registers that fell and the values that are missing.
    """

    collection: Collection

    def __init__(
        self,
        thresholds: Thresholds | None = None,
        timezone: datetime.tzinfo | None = None,
        selection: Selection | None = None,
        *,
        meters: Path | None = None,
        notify: Notify = lambda words: None,
        measure: Measure | None = None,
        keeps_values: bool = False,
        keeps_events: bool = False,
        checks_values: bool = True,
    ) -> None:
        self._thresholds, self._measure, zone = thresholds or Thresholds(), measure, timezone or CHINA
        self._zone, self._notify = zone, notify
        self.meters = load_meters(meters, notify, keeps_ratios=keeps_values)
        self.events = Events(self.meters.by_point.meter)
        self.evidence = Evidence(self.events if keeps_events else None, keeps_ratios=keeps_values)
        ids = () if not measure else ("*",) if measure.tables else measure.ids
        quantities = () if ids else (QUANTITY,)
        self._tries = Tries(len, 0, zone, self.meters.by_point, Selection(ids=ids), quantities, self._thresholds)
        self._tries.measure(
            measure or Measure(), selection or Selection(), keeps_values=keeps_values, forwarded_only=not measure
        )
        self._witness = Witness(self.evidence, zone, self._thresholds)
        self.consumer = StatsCounter(Rules(self._thresholds, zone, self._came_otherwise, checks_values), selection)
        self.consumer.join(self._tries)
        self.consumer.join(self._witness)

    def finish(self) -> Summary:
        self.consumer.finish()
        for words in overruled(self.meters.by_point):
            self._notify(words)
        causes = Causes(self.evidence, self.meters.by_point, self._witness)
        summary = Summary(self.consumer, self._thresholds, causes, self._zone)
        if self._measure:
            self.collection = Collection(self._tries, self._measure, causes, self.meters.loose)
        return summary

    def _came_otherwise(self, terminal: str, pn: int, item: Item, day: str) -> bool:
        meter = self.meters.by_point.meter(terminal, pn)
        if not meter or item.period != "day" or (self._measure and self._measure.ids):
            return False
        number = (datetime.date.fromisoformat(day[:10]) - _EPOCH).days
        return self._tries.has_collected(terminal, meter, number) and bool(Measure().of("", item).holding)
