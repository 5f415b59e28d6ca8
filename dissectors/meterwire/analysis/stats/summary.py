"""The results. Devices and findings stay in the counter until they are asked for, since there may be very many."""

import datetime
from array import array
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from meterwire._native.analysis.stats.counter import StatsCounter
from meterwire._words import Words
from meterwire.analysis.causes import Cause, Causes
from meterwire.analysis.stats import explaining, rules
from meterwire.analysis.stats.link_causes import LinkCauses
from meterwire.analysis.stats.notes import Details, Note, Topic
from meterwire.analysis.stats.rules import CODES
from meterwire.analysis.stats.sentences import Facts, sentence
from meterwire.analysis.thresholds import Thresholds

_CLOCKS = ("", "utc", "local", "no_year", "time_of_day", "elapsed")
_PLACE = 2**32 - 1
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
    bytes: int
    """Of its frames, in both directions."""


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
    packet: int | None = None
    """Of `first` in a capture, as Wireshark numbers it."""
    line: int | None = None
    points: tuple[int, ...] = ()
    meters: tuple[str, ...] = ()
    """Those of the points, as far as they are known; or the device, if it is a meter."""
    cause: Cause | None = None
    outcome: str | None = None
    """Of a control finding: confirmed, refused, failed, unanswered or unknown."""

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


def _latency(figures: _Figures) -> Latency | None:
    return None if figures is None else Latency(*figures)


class Summary:
    def __init__(self, counter: StatsCounter, thresholds: Thresholds, causes: Causes, zone: datetime.tzinfo) -> None:
        self._counter, self.thresholds, self.causes, self.zone = counter, thresholds, causes, zone
        self.frames, self.faulty_frames = counter.frames, counter.faulty_frames
        self.carried_frames = counter.carried_frames
        self.skipped_bytes, self.gap_bytes = counter.skipped_bytes, counter.gap_bytes
        self.requests, self.answered, self.refused = counter.exchanges
        self.latency, self.master_latency = map(_latency, counter.latencies)
        self.start, self.end = counter.period
        self._directions = counter.directions
        self._twins = {note.device for note in self._notes() if rules.shows_twins(note, thresholds)}
        self._findings = array("I", (key & _PLACE for key in sorted(self._ranking())))
        """The numbers of the notes that are findings, the worst first."""
        self.finding_count = len(self._findings)
        self.codes = Counter(CODES[note.topic] for note in self._notes(self._findings))
        """The number of findings of each code, the worst first."""
        self._faults = array("I", [0]) * counter.device_count
        self._device_numbers = self._rank_devices()
        for number, note in enumerate(self._notes()):
            if note.topic == Topic.CLOCK_OFF:
                explaining.add_clock(causes, self._subject(note), note, Details._make(counter.details(number)))

    def _subject(self, note: Note) -> explaining.Subject:
        return explaining.Subject(*self._counter.identity(note.device))

    def _notes(self, numbers: Iterable[int] | None = None) -> Iterator[Note]:
        return map(Note._make, map(self._counter.note, range(self._counter.note_count) if numbers is None else numbers))

    def _weight(self, note: Note) -> int:
        return rules.weight(note, self.thresholds, has_twin=note.device in self._twins, directions=self._directions)

    def _ranking(self) -> Iterator[int]:
        """Sort keys that end in the note's number. Tuples would take five times the memory."""
        for number, note in enumerate(self._notes()):
            if count := self._weight(note):
                yield (rules.rank(note) << 160) - (count << 96) + (note.frames[0] << 32) + number

    def _rank_devices(self) -> Sequence[int]:
        """Those with faults in the order of their findings, and then the busiest. Links are no devices."""
        counter, ranked, named = self._counter, array("I"), bytearray(self._counter.device_count)
        for note in self._notes(self._findings):
            named[note.device] = counter.identity(note.device)[0] is not None
            if named[note.device] and CODES[note.topic] not in rules.HARMLESS:
                self._faults[note.device] += 1
                if self._faults[note.device] == 1:
                    ranked.append(note.device)
        sound = ((number, counter.counts(number)[0]) for number, faults in enumerate(self._faults) if not faults)
        keys = sorted(number - (frames << 32) for number, frames in sound if frames or named[number])
        ranked.extend(key & _PLACE for key in keys)
        return ranked

    def findings(self, code: str | None = None, *, whole: bool = False, in_utc: bool = False) -> Iterator[Finding]:
        """The worst first. Their sentences name every point and meter if they are to be `whole`.

        They give times in the devices' zone, unless `in_utc`.
        """
        for number, note in zip(self._findings, self._notes(self._findings), strict=True):
            if code in (None, CODES[note.topic]):
                yield self._finding(note, Details._make(self._counter.details(number)), whole, in_utc)

    def _finding(self, note: Note, details: Details, whole: bool, in_utc: bool) -> Finding:
        subject, count, first = self._subject(note), self._weight(note), note.frames[0]
        meters = explaining.meters_of(self.causes, subject, note, details)
        place = self.causes.evidence.frame_places.of(first)
        return Finding(
            CODES[note.topic],
            *subject,
            count,
            first,
            frames=tuple(sorted({*note.frames, details.earlier_frame} - {0})),
            text=sentence(Facts(subject.protocol, count, note, details, meters, whole, None if in_utc else self.zone)),
            packet=place.packet,
            line=place.line,
            points=details.points,
            meters=tuple(dict.fromkeys([*details.meters, *meters.values()] or filter(None, [subject.meter]))),
            cause=explaining.cause_of(self.causes, subject, note, details, meters),
            outcome=rules.OUTCOMES.get(note.outcome),
        )

    @property
    def device_count(self) -> int:
        return len(self._device_numbers)

    def devices(self) -> Iterator[Device]:
        """The worst first."""
        counter = self._counter
        for number in self._device_numbers:
            protocol, device, link = counter.identity(number)
            latency = _latency(counter.latency(number))
            yield Device(
                protocol or "",
                device,
                link,
                *counter.counts(number),
                latency,
                self._faults[number],
                counter.size(number),
            )

    def timeline(self) -> Timeline | None:
        """At most 512 buckets; None where the input has no times."""
        if (timeline := self._counter.timeline()) is None:
            return None
        clock, width, buckets = timeline
        return Timeline(_CLOCKS[clock], width, [Bucket(*bucket[:-1], _latency(bucket[-1])) for bucket in buckets])

    @property
    def remarks(self) -> list[Words]:
        """What is wrong with a link as a whole, and what could not be checked."""
        causes = LinkCauses(**self._counter.link_causes)
        remarks, (down, up) = list(causes.remarks()), self._counter.directions
        if self.requests and not (down and up) and not causes.garbage and not causes.echoes:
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
        if count := self._counter.unfollowed:
            remarks.append(
                Words(
                    f"There are too many registers to follow: {count:,} values were not checked for a fall.",
                    f"电能示值的种类过多：有 {count:,} 个值未检查是否倒走。",
                )
            )
        return remarks
