"""Puts the page together. Each part has a budget, and what does not fit in it is named on the page."""

import base64
import datetime
import hashlib
import json
from collections.abc import Iterator, Mapping, Sequence
from itertools import takewhile, zip_longest
from typing import Any, NamedTuple

import jinja2

from meterwire import __version__
from meterwire._native.output.frames import Frame
from meterwire._times import to_the_second
from meterwire._words import Lang, Words
from meterwire.analysis.curves import Curves, Source
from meterwire.analysis.stats import Device, Summary
from meterwire.analysis.stats.rules import HARMLESS
from meterwire.analysis.thresholds import NAMES_ZH
from meterwire.output import stats
from meterwire.output.report.assets import asset, script_json, shown, templates
from meterwire.output.report.charts import SIZE, curve_charts, timeline_charts
from meterwire.output.report.frames import FrameViews
from meterwire.output.report.secrets import without_secrets
from meterwire.output.report.sections import Entry, Section, Tile
from meterwire.protocols.interface import knowledge_of
from meterwire.protocols.registry import BY_ID

MOST_INPUTS = 20
FRAME_BYTES = 3_000_000
DEVICE_BYTES = 3_000_000
MOST_NAMED = 40


class Contents(NamedTuple):
    inputs: Sequence[str]
    is_filtered: bool
    zone: datetime.tzinfo
    summary: Summary
    sections: Sequence[Section]
    tiles: Sequence[Tile]
    rates: Mapping[str, tuple[str, int, int]]
    frames: Mapping[int, Frame]
    curves: Curves
    warnings: Sequence[Words]
    """About the input."""
    curves_left_out: Sequence[Words]


def render(contents: Contents, lang: Lang, *, show_secrets: bool) -> bytes:
    summary, timeline, curves = contents.summary, contents.summary.timeline(), contents.curves
    sections = contents.sections if show_secrets else [_masked(each, contents.frames) for each in contents.sections]
    frames, exchanges = _frame_data(contents, FrameViews(lang, contents.zone, show_secrets))
    devices = list(_within(map(_device_row, summary.devices()), DEVICE_BYTES))
    sources = [(_owners(source, curves), curve_charts(lines)) for source, lines in curves.sources()]
    style, script = asset("base.css", "report.css"), asset("frame.js", "chart.js", "report.js")
    text = _template(lang).render(
        contents=contents,
        summary=summary,
        sections=sections,
        tiles=contents.tiles,
        version=__version__,
        threshold_names=NAMES_ZH if lang == "zh" else {},
        show_secrets=show_secrets,
        inputs=contents.inputs[:MOST_INPUTS],
        period=[to_the_second(time, contents.zone).replace("T", " ") for time in (summary.start, summary.end) if time],
        fault_count=sum(count for code, count in summary.codes.items() if code not in HARMLESS),
        faulty_devices=sum(1 for _ in takewhile(lambda device: device.findings, summary.devices())),
        exchanges=exchanges,
        timeline=timeline,
        timeline_charts=timeline_charts(timeline, contents.zone) if timeline else [],
        chart_size=SIZE,
        sources=[(owners, charts) for owners, charts in sources if charts],
        curves_left_out=[*_curves_left_out(curves), *contents.curves_left_out],
        omissions=_omissions(contents, frames, len(devices)),
        data=script_json({"devices": devices, "frames": frames, "exchanges": exchanges, "rates": contents.rates}),
        style=style,
        script=script,
        style_hash=_hash(style),
        script_hash=_hash(script),
    )
    return text.encode("utf-8", "replace")


def _masked(section: Section, frames: Mapping[int, Frame]) -> Section:
    return section._replace(entries=[without_secrets(entry, frames.get(entry.first)) for entry in section.entries])


def _template(lang: Lang) -> jinja2.Template:
    environment = templates(__package__, lang)
    environment.filters.update(
        milliseconds=stats.milliseconds,
        of=lambda owners: json.dumps([shown(owner) for owner in dict.fromkeys(owners) if owner], ensure_ascii=False),
    )
    return environment.get_template("report.html")


def _hash(text: str) -> str:
    return "sha256-" + base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()


def _size(value: object) -> int:
    return len(script_json(value).encode("utf-8", "replace")) + 1


def _within(values: Iterator[Any], room: int) -> Iterator[Any]:
    for value in values:
        if (room := room - _size(value)) < 0:
            return
        yield value


def _source_name(source: Source) -> str:
    if knowledge_of(source.protocol).local_addresses:
        return f"{BY_ID[source.protocol].short} " + "/".join(filter(None, [source.link, source.device]))
    return f"{source.device} p{source.pn}" if source.pn else source.device


def _owners(source: Source, curves: Curves) -> list[str | None]:
    device = "/".join(filter(None, [source.link, source.device]))
    return [_source_name(source), device, *sorted(filter(None, curves.owners[source]))]


def _curves_left_out(curves: Curves) -> Iterator[Words]:
    if sources := curves.left_out():
        names = ", ".join([*map(_source_name, sources[:MOST_NAMED]), *["…"] * (len(sources) > MOST_NAMED)])
        yield Words(
            f"Measuring points that are not drawn: {len(sources):,}. Choose their devices with --device: {names}",
            f"未绘制的测量点有 {len(sources):,} 个，可用 --device 选择其设备：{names}",
        )


def _device_row(device: Device) -> list[Any]:
    protocol = stats.protocol_name(device)
    counts = device.findings, device.frames, device.requests, device.answered, device.refused
    is_in_name = knowledge_of(device.protocol).local_addresses
    link = "" if device.link in (None, device.device) or is_in_name else device.link
    return [
        shown(stats.subject_name(device)),
        protocol,
        shown(link or ""),
        *counts,
        *stats.milliseconds(device.latency),
    ]


def _frame_data(contents: Contents, views: FrameViews) -> tuple[dict[int, Any], dict[int, list[int]]]:
    """The views by number; and for each frame that an entry points to, the numbers of its exchange."""
    replies: dict[int | None, list[int]] = {}
    for n, frame in sorted(contents.frames.items()):
        replies.setdefault(frame.request, []).append(n)
    drawn: dict[int, Any] = {}
    exchanges: dict[int, list[int]] = {}
    room = FRAME_BYTES
    for n in filter(contents.frames.__contains__, _in_turns(contents.sections)):
        exchange = {n, contents.frames[n].request or n, *replies.get(n, ())} & contents.frames.keys()
        added = {each: views.view(contents.frames[each]) for each in exchange - drawn.keys()}
        if (size := _size(added)) <= room:
            room -= size
            drawn |= added
            exchanges[n] = sorted(exchange)
        elif size < FRAME_BYTES // 20:  # else it is one huge frame, and others may fit
            break
    return drawn, exchanges


def _in_turns(sections: Sequence[Section]) -> Iterator[int]:
    """Each entry's first frame comes before any other, and the codes take turns."""
    by_code: dict[tuple[str, str], list[Entry]] = {}
    for section in sections:
        for entry in section.entries:
            by_code.setdefault((section.id, entry.code), []).append(entry)
    ordered = [entry for turn in zip_longest(*by_code.values()) for entry in turn if entry]
    yield from (entry.first for entry in ordered)
    yield from (n for entry in ordered for n in entry.frames if n != entry.first)


def frames_wanted(sections: Sequence[Section]) -> set[int]:
    return {n for section in sections for entry in section.entries for n in entry.frames}


def _omissions(contents: Contents, frames: Mapping[int, Any], device_count: int) -> Iterator[Words]:
    summary, curves = contents.summary, contents.curves
    for section in contents.sections:
        total, (en, zh) = sum(section.counts.values()), section.title
        if count := total - len(section.entries):
            yield Words(
                f"{count:,} of {total:,} {en.lower()}. meterwire {section.command} lists them.",
                f"{zh}共 {total:,} 项，其中 {count:,} 项未列出，可用 meterwire {section.command} 列出。",
            )
    if count := len(frames_wanted(contents.sections) - frames.keys()):
        yield Words(
            f"Frames that the lists point to: {count:,}. meterwire decode --frame shows them.",
            f"上文所指的 {count:,} 帧，可用 meterwire decode --frame 查看。",
        )
    if count := summary.device_count - device_count:
        yield Words(
            f"The last {count:,} of {summary.device_count:,} devices. meterwire stats --all lists them.",
            f"{summary.device_count:,} 个设备中排在最后的 {count:,} 个，可用 meterwire stats --all 列出。",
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
