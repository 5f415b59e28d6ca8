"""The results. Devices and findings stay in the tally until they are asked for, since there may be very many."""

import datetime
from collections import Counter
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

from meterwire._native.selection import Selection
from meterwire._native.tally import Tally
from meterwire._words import Words
from meterwire.analysis.stats import rules
from meterwire.analysis.stats.notes import Details, Note, Topic
from meterwire.analysis.stats.rules import CODES, Rules, Thresholds
from meterwire.analysis.stats.sentences import Facts, sentence

_CLOCKS = ("", "utc", "local", "no_year", "time_of_day", "elapsed")
_Figures = tuple[int, float, float, float, float] | None


class Latency(NamedTuple):
    """In milliseconds."""

    samples: int
    median: float
    p95: float
    max: float
    error: float
    """The share by which the median and the 95th percentile may be off; 0 where they are exact."""


class Device(NamedTuple):
    protocol: str
    device: str | None
    link: str | None
    frames: int
    requests: int
    answered: int
    refused: int
    latency: Latency | None
    findings: int
    """Those that are faults."""


class Finding(NamedTuple):
    code: str
    protocol: str | None
    device: str | None
    """None where it is about a link with several devices."""
    link: str | None
    count: int  # type: ignore[assignment]
    first: int
    frames: tuple[int, ...]
    """The frames to look at: the first few, and the one that `first` is to be compared with."""
    text: Words

    @property
    def is_fault(self) -> bool:
        return self.code not in rules.HARMLESS


class Bucket(NamedTuple):
    start: int
    """In seconds, on the timeline's clock."""
    frames: int
    bytes: int
    requests: int
    answered: int
    latency: Latency | None


class Timeline(NamedTuple):
    clock: str
    """utc and local count from 1970; no_year too, in a year that means nothing; time_of_day from the first midnight;
    elapsed from the log's own zero."""
    width: int
    buckets: list[Bucket]


class _Ranked(NamedTuple):
    rank: int
    fewness: int
    first: int
    note: int
    device: int
    code: str


def _latency(figures: _Figures) -> Latency | None:
    return None if figures is None else Latency(*figures)


class Summary:
    def __init__(self, tally: Tally, thresholds: Thresholds) -> None:
        self._tally, self.thresholds = tally, thresholds
        self.frames, self.faulty_frames = tally.frames, tally.faulty_frames
        self.skipped_bytes, self.gap_bytes = tally.skipped_bytes, tally.gap_bytes
        self.requests, self.answered, self.refused = tally.exchanges
        self.latency, self.master_latency = map(_latency, tally.latencies)
        self.start, self.end = tally.period
        self._findings = sorted(self._judge())
        self.finding_count = len(self._findings)
        self.codes = Counter(finding.code for finding in self._findings)
        """The number of findings of each code, the worst first."""

    def _judge(self) -> Iterator[_Ranked]:
        tally, directions = self._tally, self._tally.directions

        def notes() -> Iterator[Note]:
            return map(Note._make, map(tally.note, range(tally.note_count)))

        twins = {note.device for note in notes() if rules.shows_twins(note, self.thresholds)}
        for number, note in enumerate(notes()):
            if count := rules.weight(note, self.thresholds, has_twin=note.device in twins, directions=directions):
                yield _Ranked(rules.rank(note), -count, note.frames[0], number, note.device, CODES[Topic(note.topic)])

    def findings(self, code: str | None = None) -> Iterator[Finding]:
        """The worst first."""
        return (self._finding(ranked) for ranked in self._findings if code in (None, ranked.code))

    def _finding(self, ranked: _Ranked) -> Finding:
        note, details = Note._make(self._tally.note(ranked.note)), Details._make(self._tally.details(ranked.note))
        protocol, device, link = self._tally.identity(ranked.device)
        frames = tuple(sorted({*note.frames, details.earlier_frame} - {0}))
        text = sentence(Facts(protocol, -ranked.fewness, note, details))
        return Finding(ranked.code, protocol, device, link, -ranked.fewness, ranked.first, frames, text)

    @cached_property
    def _faults(self) -> Counter[int]:
        """For each device that has any, the worst first."""
        return Counter(finding.device for finding in self._findings if finding.code not in rules.HARMLESS)

    @cached_property
    def _device_numbers(self) -> list[int]:
        """Those with faults in the order of their findings, and then the busiest."""
        tally, found = self._tally, {finding.device for finding in self._findings}
        frames = [tally.counts(number)[0] for number in range(tally.device_count)]
        meant = {number for number in found if not frames[number] and tally.identity(number)[0]}
        sound = [n for n, count in enumerate(frames) if (count or n in meant) and n not in self._faults]
        faulty = [number for number in self._faults if frames[number] or number in meant]
        return faulty + sorted(sound, key=frames.__getitem__, reverse=True)

    @property
    def device_count(self) -> int:
        return len(self._device_numbers)

    def devices(self) -> Iterator[Device]:
        """The worst first."""
        tally = self._tally
        for number in self._device_numbers:
            protocol, device, link = tally.identity(number)
            latency = _latency(tally.latency(number))
            yield Device(protocol or "", device, link, *tally.counts(number), latency, self._faults[number])

    def timeline(self) -> Timeline | None:
        """At most 512 buckets; None where the input has no times."""
        if (timeline := self._tally.timeline()) is None:
            return None
        clock, width, buckets = timeline
        return Timeline(_CLOCKS[clock], width, [Bucket(*bucket[:-1], _latency(bucket[-1])) for bucket in buckets])

    @property
    def remarks(self) -> list[Words]:
        """What could not be checked, and why."""
        remarks, (down, up) = [], self._tally.directions
        if self.requests and not (down and up):
            en, zh = ("master", "主站") if down else ("devices", "设备")
            remarks.append(
                Words(
                    f"All frames come from the {en}: nothing answers, or the input shows one direction only.",
                    f"所有报文都来自{zh}：或是无人应答，或是输入只含一个方向。",
                )
            )
        if self.frames and self.start is None:
            remarks.append(
                Words(
                    "The input has no times, so that latency, silence and clocks are not checked.",
                    "输入没有时间，未检查时延、心跳中断和时钟。",
                )
            )
        if count := self._tally.unfollowed:
            remarks.append(
                Words(
                    f"There are too many registers to follow: {count:,} values were not checked for a fall.",
                    f"电能示值的种类过多：有 {count:,} 个值未检查是否倒走。",
                )
            )
        return remarks


class Survey:
    """Give `consumer` to a decoder that has no filters: a reply must be seen even where the filters leave it out."""

    def __init__(
        self,
        thresholds: Thresholds | None = None,
        timezone: datetime.tzinfo | None = None,
        selection: Selection | None = None,
    ) -> None:
        self._thresholds = thresholds or Thresholds()
        self.consumer = Tally(Rules(self._thresholds, timezone or rules.CHINA), selection)

    def finish(self) -> Summary:
        self.consumer.finish()
        return Summary(self.consumer, self._thresholds)
