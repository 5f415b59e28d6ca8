"""The report's lists: findings, missing meters, events and broken rules. All are drawn and searched alike."""

from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import islice
from typing import NamedTuple

from meterwire._words import Words
from meterwire.analysis.causes import Cause
from meterwire.analysis.check import Breach, Verdict
from meterwire.analysis.collection import STATUSES, Collection, MeterDay
from meterwire.analysis.events import Event
from meterwire.analysis.stats import Finding, Summary
from meterwire.analysis.stats.rules import CODE_NAMES
from meterwire.output import check, stats
from meterwire.output.collection import rate
from meterwire.protocols.rules import ERROR

MOST_FINDINGS = 1000
MOST_ENTRIES = 500
"""Of each other list."""


class Entry(NamedTuple):
    code: str
    is_fault: bool
    owners: tuple[str | None, ...]
    """The device's name, and then its link and its meters."""
    text: Words
    frames: tuple[int, ...]
    first: int
    """The frame that it is about."""
    protocol: str | None = None
    cause: Words | None = None
    detail: Words | None = None
    unquoting: Words | None = None
    """In the place of the text and the detail, where they may quote a faulty frame's password."""


class Section(NamedTuple):
    id: str
    title: Words
    note: Words
    search: Words
    names: Mapping[str, Words]
    counts: Mapping[str, int]
    """By code, of all that there are."""
    entries: Sequence[Entry]
    command: str
    """It lists them all."""
    nothing: Words | None = None
    """The good news, where there is no entry."""
    remarks: Sequence[Words] = ()


class Tile(NamedTuple):
    name: str
    label: Words
    value: str
    note: Words
    figures: Sequence[int]


def findings_section(summary: Summary) -> Section:
    """The worst of each code, so that one code does not hide the others."""
    shares = stats.shares(summary.codes, MOST_FINDINGS)
    return Section(
        "findings",
        Words("Findings", "发现"),
        Words("the worst first", "按严重程度排序"),
        Words("Search findings", "搜索发现"),
        CODE_NAMES,
        summary.codes,
        [_finding(each) for code, share in shares.items() for each in islice(summary.findings(code), share)],
        "stats --all",
        Words("No findings.", "没有发现问题。"),
    )


def _finding(finding: Finding) -> Entry:
    owners = stats.subject_name(finding), finding.link, *finding.meters
    entry = Entry(finding.code, finding.is_fault, owners, finding.text, finding.frames, finding.first, finding.protocol)
    return _with_cause(entry, finding.cause)


def _with_cause(entry: Entry, cause: Cause | None) -> Entry:
    return entry._replace(cause=cause.text, frames=tuple(sorted({*entry.frames, *cause.frames}))) if cause else entry


def collection_tile(collection: Collection) -> Tile:
    figures = collection.collected, collection.expected
    note = Words("{0} of {1} daily readings", "应抄 {1}，成功 {0}")
    return Tile("collection", Words("Collection rate", "抄表成功率"), rate(*figures), note, figures)


def rates_by_link(collection: Collection) -> dict[str, tuple[str, int, int]]:
    """What the tile shows for one terminal or bus."""
    collected, expected = Counter[str](), Counter[str]()
    for tally in collection.tallies:
        collected[tally.link or ""] += tally.collected
        expected[tally.link or ""] += tally.expected
    return {link: (rate(collected[link], count), collected[link], count) for link, count in expected.items()}


def meters_section(collection: Collection) -> Section:
    counts = {status: count for status, count in collection.total.statuses.items() if count and status != "collected"}
    return Section(
        "meters",
        Words("Missing meters", "未抄到的电表"),
        Words("those with no daily reading", "没有日冻结示值的电表"),
        Words("Search meters", "搜索电表"),
        STATUSES,
        counts,
        [_missing_meter(row) for row in islice(collection.meters(missing=True), MOST_ENTRIES)],
        "collection",
        Words("Every meter gave its reading.", "所有电表均已抄到。"),
        collection.remarks,
    )


def _missing_meter(row: MeterDay) -> Entry:
    place = " ".join(filter(None, [row.link, f"p{row.pn}" if row.pn else None]))
    en, zh = (f"The freeze of {row.day}", f"{row.day} 的日冻结") if row.day else ("The daily freeze", "日冻结")
    text = Words(f"{en}{f', at {place}' * bool(place)}. Tries: {row.tries}.", f"{place} {zh}，召测 {row.tries} 次。")
    owners = row.meter or row.link or "?", row.link
    return _with_cause(Entry(row.status, True, owners, text, row.frames, max(row.frames, default=0)), row.cause)


def events_section(events: Sequence[Event]) -> Section:
    """The rows are in the page's language already."""
    return Section(
        "events",
        Words("Events", "事件"),
        Words("by the devices' clocks", "按设备时钟"),
        Words("Search events", "搜索事件"),
        {event.id: Words(event.id, event.id) for event in events},
        Counter(event.id for event in events),
        [_event(event) for event in events[:MOST_ENTRIES]],
        "events",
    )


def _event(event: Event) -> Entry:
    times = " – ".join(f"{time:%Y-%m-%d %H:%M:%S}" if time else "…" for time in (event.start, event.end))
    parts = [event.name, times.removesuffix(" – …").strip("…"), event.pn and f"p{event.pn}", event.meter]
    text = " · ".join(map(str, filter(None, parts)))
    detail = Words(event.detail, event.detail) if event.detail else None
    owners = event.device, event.link, event.meter
    entry = Entry(event.id, False, owners, Words(text, text), (event.frame,), event.frame, event.protocol)
    return entry._replace(detail=detail, unquoting=Words(event.name or event.id, event.name or event.id))


def rules_tile(verdict: Verdict) -> Tile:
    errors = sum(count for rule, count in verdict.broken.items() if rule.level == ERROR)
    note = Words("{0} of them errors", "其中错误 {0} 项")
    return Tile("rules", Words("Breaches of rules", "违反规则"), f"{verdict.breach_count:,}", note, [errors])


def rules_section(verdict: Verdict) -> Section:
    counts = Counter(rule.id for rule in verdict.broken.elements())
    shares = stats.shares(counts, MOST_ENTRIES)
    return Section(
        "rules",
        Words("Broken rules", "违反的规则"),
        Words("errors first, then advice", "先列错误，后列建议"),
        Words("Search rules", "搜索规则"),
        {id: Words(id, id) for id in counts},
        counts,
        [_breach(each) for id in counts for each in islice(verdict.breaches(id), shares.get(id, 0))],
        "check --all",
        check.totals(verdict),
        list(verdict.remarks()),
    )


def _breach(breach: Breach) -> Entry:
    rule, owners, frames = breach.rule, (check.device_name(breach), breach.link), breach.frames
    times = Words(f"{breach.count:,} times", f"共 {breach.count:,} 次") if breach.count > 1 else None
    entry = Entry(rule.id, rule.level == ERROR, owners, breach.text, frames, frames[0], breach.protocol)
    return entry._replace(detail=times, unquoting=rule.words)
