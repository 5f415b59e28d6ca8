"""Puts the page together. Each part has a budget, and what does not fit in it is named on the page."""

import base64
import datetime
import hashlib
import json
from collections.abc import Iterator, Mapping, Sequence
from importlib.resources import files
from itertools import islice, takewhile, zip_longest
from typing import Any, NamedTuple

import jinja2
from markupsafe import Markup

from meterwire import __version__
from meterwire._native.output.frames import Frame
from meterwire._words import Lang, Words, printable
from meterwire.analysis.curves import MOST_SOURCES, Curves, Source
from meterwire.analysis.stats import Device, Finding, Summary
from meterwire.analysis.stats.rules import HARMLESS
from meterwire.output import stats
from meterwire.output.report.charts import curve_charts, timeline_charts
from meterwire.output.report.frames import FrameViews
from meterwire.output.report.secrets import without_secrets
from meterwire.protocols.interface import knowledge_of
from meterwire.protocols.registry import BY_ID

MOST_FINDINGS = 1000
MOST_INPUTS = 20
FRAME_BYTES = 3_000_000
DEVICE_BYTES = 3_000_000
LONGEST_TEXT = 400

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


class Contents(NamedTuple):
    inputs: Sequence[str]
    is_filtered: bool
    zone: datetime.tzinfo
    summary: Summary
    findings: Sequence[Finding]
    frames: Mapping[int, Frame]
    curves: Curves
    warnings: Sequence[Words]
    """About the input."""
    omissions: Sequence[Words]


def chosen_findings(summary: Summary) -> list[Finding]:
    """The worst of each code, so that one code does not hide the others."""
    shares = stats.shares(summary.codes, MOST_FINDINGS)
    return [finding for code, share in shares.items() for finding in islice(summary.findings(code), share)]


def render(contents: Contents, lang: Lang, *, show_secrets: bool) -> bytes:
    if not show_secrets:
        findings = [without_secrets(finding, contents.frames.get(finding.first)) for finding in contents.findings]
        contents = contents._replace(findings=findings)
    summary, timeline = contents.summary, contents.summary.timeline()
    frames, exchanges = _frame_data(contents, FrameViews(lang, contents.zone, show_secrets))
    devices = list(_within(map(_device_row, summary.devices()), DEVICE_BYTES))
    sources = [(_source_name(source), curve_charts(curves)) for source, curves in contents.curves.sources()]
    style, script = _asset("report.css"), _asset("report.js")
    text = _template(lang).render(
        contents=contents,
        summary=summary,
        lang=lang,
        version=__version__,
        show_secrets=show_secrets,
        inputs=contents.inputs[:MOST_INPUTS],
        period=[_in_zone(time, contents.zone) for time in (summary.start, summary.end) if time],
        codes=_CODES,
        fault_count=sum(count for code, count in summary.codes.items() if code not in HARMLESS),
        faulty_devices=sum(1 for _ in takewhile(lambda device: device.findings, summary.devices())),
        exchanges=exchanges,
        timeline=timeline,
        timeline_charts=timeline_charts(timeline, contents.zone) if timeline else [],
        sources=[(name, charts) for name, charts in sources if charts],
        omissions=[*_omissions(contents, frames, len(devices)), *contents.omissions],
        data=_script_json({"devices": devices, "frames": frames, "exchanges": exchanges}),
        style=style,
        script=script,
        style_hash=_hash(style),
        script_hash=_hash(script),
    )
    return text.encode("utf-8", "replace")


def _template(lang: Lang) -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__, "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals["t"] = lambda en, zh: Words(en, zh).say(lang)
    environment.filters.update(
        say=lambda words: words.say(lang),
        shown=_shown,
        number="{:,}".format,
        subject=stats.subject_name,
        milliseconds=stats.milliseconds,
    )
    return environment.get_template("report.html")


def _asset(name: str) -> Markup:
    return Markup(files(__package__).joinpath(name).read_text("utf-8"))


def _hash(text: str) -> str:
    return "sha256-" + base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()


def _script_json(value: object) -> Markup:
    """With no `<`, nothing in it can end the script element."""
    return Markup(json.dumps(value, ensure_ascii=False, separators=(",", ":")).replace("<", "\\u003c"))


def _size(value: object) -> int:
    return len(_script_json(value).encode("utf-8", "replace")) + 1


def _within(values: Iterator[Any], room: int) -> Iterator[Any]:
    for value in values:
        if (room := room - _size(value)) < 0:
            return
        yield value


def _shown(text: str) -> str:
    text = printable(text)
    return text if len(text) <= LONGEST_TEXT else text[:LONGEST_TEXT] + "…"


def _in_zone(time: str, zone: datetime.tzinfo) -> str:
    if time.endswith("Z"):
        return datetime.datetime.fromisoformat(time).astimezone(zone).isoformat(" ", "seconds")
    return time.replace("T", " ")


def _source_name(source: Source) -> str:
    if knowledge_of(source.protocol).local_addresses:
        return f"{BY_ID[source.protocol].short} " + "/".join(filter(None, [source.link, source.device]))
    return f"{source.device} p{source.pn}" if source.pn else source.device


def _device_row(device: Device) -> list[Any]:
    protocol = stats.protocol_name(device)
    counts = device.findings, device.frames, device.requests, device.answered, device.refused
    is_in_name = knowledge_of(device.protocol).local_addresses
    link = "" if device.link in (None, device.device) or is_in_name else device.link
    return [
        _shown(stats.subject_name(device)),
        protocol,
        _shown(link or ""),
        *counts,
        *stats.milliseconds(device.latency),
    ]


def _frame_data(contents: Contents, views: FrameViews) -> tuple[dict[int, Any], dict[int, list[int]]]:
    """The views by number; and for each frame that a finding points to, the numbers of its exchange."""
    replies: dict[int | None, list[int]] = {}
    for n, frame in sorted(contents.frames.items()):
        replies.setdefault(frame.request, []).append(n)
    shown: dict[int, Any] = {}
    exchanges: dict[int, list[int]] = {}
    room = FRAME_BYTES
    for n in filter(contents.frames.__contains__, _in_turns(contents.findings)):
        exchange = {n, contents.frames[n].request or n, *replies.get(n, ())} & contents.frames.keys()
        added = {each: views.view(contents.frames[each]) for each in exchange - shown.keys()}
        if (size := _size(added)) <= room:
            room -= size
            shown |= added
            exchanges[n] = sorted(exchange)
        elif size < FRAME_BYTES // 20:  # else it is one huge frame, and others may fit
            break
    return shown, exchanges


def _in_turns(findings: Sequence[Finding]) -> Iterator[int]:
    """Each finding's first frame comes before any other, and the codes take turns."""
    by_code: dict[str, list[Finding]] = {}
    for finding in findings:
        by_code.setdefault(finding.code, []).append(finding)
    ordered = [finding for turn in zip_longest(*by_code.values()) for finding in turn if finding]
    yield from (finding.first for finding in ordered)
    yield from (n for finding in ordered for n in finding.frames if n != finding.first)


def _omissions(contents: Contents, frames: Mapping[int, Any], device_count: int) -> Iterator[Words]:
    summary, curves = contents.summary, contents.curves
    if count := summary.finding_count - len(contents.findings):
        yield Words(
            f"{count:,} of {summary.finding_count:,} findings. meterwire stats --all lists them.",
            f"{summary.finding_count:,} 项发现中的 {count:,} 项，可用 meterwire stats --all 列出。",
        )
    if count := len({n for finding in contents.findings for n in finding.frames} - frames.keys()):
        yield Words(
            f"Frames that the findings point to: {count:,}. meterwire decode shows them.",
            f"发现所指的 {count:,} 帧，可用 meterwire decode 查看。",
        )
    if count := summary.device_count - device_count:
        yield Words(
            f"The last {count:,} of {summary.device_count:,} devices. meterwire stats --all lists them.",
            f"{summary.device_count:,} 个设备中排在最后的 {count:,} 个，可用 meterwire stats --all 列出。",
        )
    if (count := curves.source_count - MOST_SOURCES) > 0:
        yield Words(
            f"The curves of further measuring points: {count:,}. Choose devices with --device.",
            f"另外 {count:,} 个测量点的曲线，可用 --device 选择设备。",
        )
    if any(curve.thinned for _, each in curves.sources() for curve in each.values()):
        yield Words(
            "Some values of long curves. The lowest and highest of each stretch are drawn.",
            "较长曲线中的部分数值：每一小段只画出最低值和最高值。",
        )
    if curves.undated:
        yield Words(
            f"Power and voltage values with no date, for which --date may help: {curves.undated:,}.",
            f"{curves.undated:,} 个没有日期的功率和电压值（可尝试 --date）。",
        )
    if curves.absurd:
        yield Words(
            f"Power and voltage values that no meter can have measured: {curves.absurd:,}. "
            "Is the profile's word order right?",
            f"{curves.absurd:,} 个不可能测得的功率和电压值。请核对配置中的字序（word_order）。",
        )
    if curves.doubtful:
        yield Words(
            f"Power and voltage values with a caveat, such as unknown ratios: {curves.doubtful:,}.",
            f"{curves.doubtful:,} 个存疑的功率和电压值（如变比未知）。",
        )
