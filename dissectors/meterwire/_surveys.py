"""`stats`, `collection` and `events` for Python callers. Their attributes are the keys of the commands' JSON."""

import datetime
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from meterwire._api import Choices, Date, Meters, Source, Zone, survey, warn
from meterwire._words import Lang, MeterwireError
from meterwire.analysis import causes
from meterwire.analysis.collection import Measure
from meterwire.analysis.events import Event
from meterwire.analysis.stats import Latency, Thresholds
from meterwire.protocols.listing import parse_id


class Cause(NamedTuple):
    code: str
    text: str
    frames: tuple[int, ...]
    likely: bool
    """False where the frames prove it."""


class Finding(NamedTuple):
    code: str
    protocol: str | None
    device: str | None
    link: str | None
    count: int  # type: ignore[assignment]
    first: int
    frames: tuple[int, ...]
    text: str
    packet: int | None
    line: int | None
    points: tuple[int, ...]
    meters: tuple[str, ...]
    cause: Cause | None
    outcome: str | None
    """Of a control finding: confirmed, refused, failed, unanswered or unknown."""


class Device(NamedTuple):
    protocol: str
    device: str | None
    link: str | None
    frames: int
    requests: int
    answered: int
    refused: int
    latency_ms: Latency | None
    findings: int
    bytes: int


class Stats(NamedTuple):
    packets: int
    frames: int
    faulty_frames: int
    skipped_bytes: int
    gap_bytes: int
    start: str | None
    end: str | None
    requests: int
    answered: int
    refused: int
    latency_ms: Latency | None
    master_latency_ms: Latency | None
    remarks: list[str]
    devices: list[Device]
    findings: list[Finding]


class MeterDay(NamedTuple):
    link: str | None
    pn: int | None
    meter: str | None
    day: datetime.date | None
    status: str
    tries: int
    frames: tuple[int, ...]
    first_try: bool
    cause: Cause | None
    points: int
    points_collected: int
    holes: Sequence[tuple[datetime.datetime, datetime.datetime]]


class Collection(NamedTuple):
    expected: int
    collected: int
    first_try: int
    remarks: list[str]
    meters: list[MeterDay]


def stats(
    *sources: Source,
    meters: Meters = None,
    thresholds: Mapping[str, float] | None = None,
    lang: Lang = "en",
    profile: Choices = (),
    edition: Choices = (),
    date: Date = None,
    timezone: Zone = None,
    log_format: str | None = None,
) -> Stats:
    """Totals, devices and findings, the worst first."""
    if unknown := sorted({*(thresholds or ())} - {*Thresholds._fields}):
        raise ValueError(f"{unknown[0]!r} is not one of the thresholds {', '.join(Thresholds._fields)}")
    limits = Thresholds(**(thresholds or {}))
    _, summary, reading = survey(sources, meters, profile, edition, date, timezone, log_format, thresholds=limits)
    findings = [
        Finding(**{**each._asdict(), "text": each.text.say(lang), "cause": _cause(each.cause, lang)})
        for each in summary.findings(whole=True, in_utc=True)
    ]
    return Stats(
        reading.packets,
        *(getattr(summary, key.removesuffix("_ms")) for key in Stats._fields[1:-3]),
        remarks=[remark.say(lang) for remark in summary.remarks],
        devices=[Device(*device) for device in summary.devices()],
        findings=findings,
    )  # type: ignore[misc]


def collection(
    *sources: Source,
    meters: Meters = None,
    id: str | Iterable[str] = (),
    lang: Lang = "en",
    profile: Choices = (),
    edition: Choices = (),
    date: Date = None,
    timezone: Zone = None,
    log_format: str | None = None,
) -> Collection:
    """Which meters gave their daily reading, or the item with this `id`, which did not, and why."""
    measure = Measure([*map(_id, [id] if isinstance(id, str) else id)])
    options = meters, profile, edition, date, timezone, log_format
    result = survey(sources, *options, measure=measure, checks_values=False)[0].collection
    if not result.expected:
        warn(result.nothing_found)
    rows = [MeterDay(*row[:8], _cause(row.cause, lang), *row[9:]) for row in result.meters()]
    remarks = [remark.say(lang) for remark in result.remarks]
    return Collection(result.expected, result.collected, result.first_try, remarks, rows)


def events(
    *sources: Source,
    meters: Meters = None,
    lang: Lang = "en",
    profile: Choices = (),
    edition: Choices = (),
    date: Date = None,
    timezone: Zone = None,
    log_format: str | None = None,
) -> list[Event]:
    """One for each event of a terminal or meter, in the order of their times."""
    options = meters, profile, edition, date, timezone, log_format
    return survey(sources, *options, keeps_events=True, checks_values=False)[0].events.rows(lang)


def _cause(cause: causes.Cause | None, lang: Lang) -> Cause | None:
    return cause and Cause(cause.code, cause.text.say(lang), cause.frames, cause.likely)


def _id(text: str) -> str:
    if id := parse_id(text):
        return id
    raise MeterwireError(
        f"{text!r} is not an id such as 0D.F81 or 02010100", f"{text!r} 不是数据项标识（如 0D.F81、02010100）"
    )
