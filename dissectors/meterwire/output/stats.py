"""The results of `stats`, as one screen of text or one JSON object."""

import json
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import Any

from meterwire._times import in_zone
from meterwire._words import Lang, Words, printable
from meterwire.analysis.causes import Cause
from meterwire.analysis.phrases import counted
from meterwire.analysis.stats import Device, Finding, Latency, Summary
from meterwire.analysis.stats.rules import CODE_NAMES
from meterwire.output.columns import table
from meterwire.protocols.interface import knowledge_of
from meterwire.protocols.registry import BY_ID

FINDING_ROWS, DEVICE_ROWS = 15, 8

_FINDING_HEADS = Words("Finding|Device|Frame|Packet|", "发现|设备|帧号|包号|")
_DEVICE_HEADS = Words(
    "Device|Protocol|Frames|Bytes|Requests|Answered|Refused|Median ms|95% ms|Max ms",
    "设备|协议|帧数|字节|请求|应答|拒绝|时延中位 ms|95% ms|最大 ms",
)


def json_parts(summary: Summary, packets: int) -> Iterator[str]:
    """One object, with a line for each device and finding."""
    head = {
        "packets": packets,
        "frames": summary.frames,
        "faulty_frames": summary.faulty_frames,
        "skipped_bytes": summary.skipped_bytes,
        "gap_bytes": summary.gap_bytes,
        "start": summary.start,
        "end": summary.end,
        "requests": summary.requests,
        "answered": summary.answered,
        "refused": summary.refused,
        "latency_ms": _latency_object(summary.latency),
        "master_latency_ms": _latency_object(summary.master_latency),
        "thresholds": summary.thresholds._asdict(),
        "remarks": [remark.en for remark in summary.remarks],
    }
    yield json.dumps(head).removesuffix("}")
    yield from _array("devices", map(_device_object, summary.devices()))
    yield from _array("findings", map(_finding_object, summary.findings(whole=True, in_utc=True)))
    yield "}\n"


def _array(key: str, objects: Iterable[dict[str, Any]]) -> Iterator[str]:
    yield f',\n"{key}": ['
    for place, each in enumerate(objects):
        yield f"{',' if place else ''}\n{json.dumps(each)}"
    yield "]"


def _latency_object(latency: Latency | None) -> dict[str, float] | None:
    return latency and latency._asdict()


def _device_object(device: Device) -> dict[str, Any]:
    fields = device._asdict()
    fields["latency_ms"] = _latency_object(fields.pop("latency"))
    return fields


def _finding_object(finding: Finding) -> dict[str, Any]:
    fields = {**finding._asdict(), "text": finding.text.en, "cause": cause_object(finding.cause)}
    if finding.outcome is None:
        del fields["outcome"]
    return fields


def cause_object(cause: Cause | None) -> dict[str, Any] | None:
    return cause and {**cause._asdict(), "text": cause.text.en}


def cause_text(cause: Cause, lang: Lang) -> str:
    frames = [*map(str, cause.frames)]
    where = Words(f" See frame{'s' * (len(frames) > 1)} {', '.join(frames)}.", f"见第 {'、'.join(frames)} 帧。")
    return printable(cause.text.say(lang) + where.say(lang) * bool(frames))


def text_lines(summary: Summary, packets: int, lang: Lang, *, whole: bool) -> Iterator[str]:
    yield from (words.say(lang) for words in (*totals(summary, packets), *summary.remarks))
    yield ""
    yield from _findings(summary, lang, whole)
    if summary.device_count:
        yield ""
        yield from _devices(summary, lang, whole)


def totals(summary: Summary, packets: int) -> Iterator[Words]:
    carried = f" (and {summary.carried_frames:,} inside them)" * bool(summary.carried_frames)
    en = f"{counted(summary.frames, 'frame')}{carried} of {counted(summary.device_count, 'device')}"
    zh = f"{summary.device_count:,} 个设备的 {summary.frames:,} 帧"
    if summary.carried_frames:
        zh += f"（另有其中转发的 {summary.carried_frames:,} 帧）"
    if packets:
        en, zh = f"{counted(packets, 'packet')}, {en}", f"{packets:,} 个数据包，{zh}"
    if summary.start and summary.end:
        start, end = in_zone(summary.start, summary.zone), in_zone(summary.end, summary.zone)
        en, zh = f"{en}, {start} to {end}", f"{zh}，{start} 至 {end}"
    yield Words(en, zh)
    en = f"{counted(summary.requests, 'request')}, {summary.answered:,} answered, {summary.refused:,} refused"
    zh = f"请求 {summary.requests:,}，应答 {summary.answered:,}，拒绝 {summary.refused:,}"
    if summary.latency:
        median, p95, most = milliseconds(summary.latency)
        en += f"; devices answer in {median} ms (median), {p95} ms (95%), {most} ms at most"
        zh += f"；设备应答时延中位 {median} ms，95% {p95} ms，最大 {most} ms"
    yield Words(en, zh)
    if summary.faulty_frames or summary.skipped_bytes or summary.gap_bytes:
        yield Words(
            f"{counted(summary.faulty_frames, 'faulty frame')}, {counted(summary.skipped_bytes, 'byte')} skipped, "
            f"{counted(summary.gap_bytes, 'byte')} not captured",
            f"错误帧 {summary.faulty_frames:,}，跳过 {summary.skipped_bytes:,} 字节，漏抓 {summary.gap_bytes:,} 字节",
        )


def milliseconds(latency: Latency | None) -> list[str]:
    """A tilde marks those that may be off by more than a hundredth."""
    if latency is None:
        return ["-"] * 3
    median, p95, most = (f"{value:,.{int(value < 10)}f}" for value in (latency.median, latency.p95, latency.max))
    about = "~" if latency.error > 0.01 else ""
    return [about + median, about + p95, most]


def protocol_name(device: Device) -> str:
    """Its short name, unless that is only its id in capitals."""
    short = BY_ID[device.protocol].short
    return device.protocol if short == device.protocol.upper() else short


def subject_name(subject: Device | Finding) -> str:
    """As --device takes it."""
    is_local = knowledge_of(subject.protocol).local_addresses
    parts = [subject.link, subject.device] if is_local else [subject.device or subject.link]
    return printable("/".join(filter(None, parts))) or "-"


def shares(counts: dict[str, int], rows: int) -> dict[str, int]:
    """The rows go to the codes in turn, so that one code does not hide the others."""
    turns = (code for turn in range(rows) for code, total in counts.items() if turn < total)
    given = list(islice(turns, rows))
    return {code: given.count(code) for code in counts}


def _findings(summary: Summary, lang: Lang, whole: bool) -> Iterator[str]:
    if not summary.finding_count:
        yield Words("No findings.", "没有发现问题。").say(lang)
        return
    shown: Iterable[Finding] = summary.findings(whole=whole)
    allowed = summary.codes if whole else shares(summary.codes, FINDING_ROWS)
    if allowed != summary.codes:
        shown = (finding for code, share in allowed.items() for finding in islice(summary.findings(code), share))
    rows = [_FINDING_HEADS.say(lang).split("|"), *_finding_rows(shown, lang)]
    if not any(row[3] for row in rows[1:]):  # the input has no packets
        rows = [[*row[:3], row[4]] for row in rows]
    yield from table(rows, numbers=range(2, len(rows[0]) - 1))
    counts = ((code, total - allowed[code]) for code, total in summary.codes.items() if total > allowed[code])
    if left := [f"{count:,} {code_text(code, lang)}" for code, count in counts]:
        words = Words(f"Not shown (use --all): {', '.join(left)}.", f"未显示（可用 --all）：{'，'.join(left)}。")
        yield words.say(lang)


def code_text(code: str, lang: Lang) -> str:
    return CODE_NAMES[code].zh if lang == "zh" else code


def _finding_rows(findings: Iterable[Finding], lang: Lang) -> Iterator[list[str]]:
    """A cause stands below the first finding that it explains."""
    told = set()
    for finding in findings:
        code, text = code_text(finding.code, lang), printable(finding.text.say(lang))
        yield [code, subject_name(finding), str(finding.first), str(finding.packet or ""), text]
        if finding.cause and (key := (finding.device, finding.cause.code)) not in told:
            told.add(key)
            yield ["", "", "", "", cause_text(finding.cause, lang)]


def _devices(summary: Summary, lang: Lang, whole: bool) -> Iterator[str]:
    rows = [_device_row(device) for device in islice(summary.devices(), None if whole else DEVICE_ROWS)]
    yield from table([_DEVICE_HEADS.say(lang).split("|"), *rows], numbers=range(2, 10))
    if left := summary.device_count - len(rows):
        yield Words(
            f"Not shown (use --all): {counted(left, 'device')}.", f"未显示（可用 --all）：{left:,} 个设备。"
        ).say(lang)


def _device_row(device: Device) -> Sequence[str]:
    counts = (f"{count:,}" for count in (device.frames, device.bytes, device.requests, device.answered, device.refused))
    return subject_name(device), protocol_name(device), *counts, *milliseconds(device.latency)
