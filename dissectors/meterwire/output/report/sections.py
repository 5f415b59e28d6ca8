"""The report's lists: findings, missing meters, events and broken rules. All are drawn and searched alike."""

from collections.abc import Mapping, Sequence
from itertools import islice
from typing import NamedTuple

from meterwire._words import Words
from meterwire.analysis.stats import Finding, Summary
from meterwire.output import stats

MOST_FINDINGS = 1000
MOST_ENTRIES = 500
"""Of each other list."""

_CODES = {
    "silent": Words("Silent", "心跳中断"),
    "duplicate_address": Words("Duplicate address", "地址重复"),
    "energy_backwards": Words("Energy backwards", "电能倒走"),
    "missing_data": Words("Missing data", "数据缺失"),
    "unanswered": Words("Unanswered", "无应答"),
    "refused": Words("Refused", "被拒绝"),
    "reconnect": Words("Reconnect", "重复登录"),
    "clock_drift": Words("Clock drift", "时钟偏差"),
    "damaged": Words("Damaged", "报文损坏"),
    "retry": Words("Retry", "重发"),
    "control": Words("Control", "控制与设置"),
    "event": Words("Event", "事件"),
}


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
        _CODES,
        summary.codes,
        [_finding(each) for code, share in shares.items() for each in islice(summary.findings(code), share)],
        "stats --all",
        Words("No findings.", "没有发现问题。"),
    )


def _finding(finding: Finding) -> Entry:
    owners = stats.subject_name(finding), finding.link
    return Entry(finding.code, finding.is_fault, owners, finding.text, finding.frames, finding.first, finding.protocol)
