"""The result of `collection` as text, as JSON, and as rows for a table."""

import datetime
import json
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

from meterwire._words import Lang, Words, printable, width
from meterwire.analysis.collection import STATUSES, Collection, MeterDay, Tally
from meterwire.analysis.collection.result import sum_of
from meterwire.analysis.phrases import counted
from meterwire.output.columns import table, table_row
from meterwire.output.stats import cause_object, cause_text

COLUMNS = ("link", "pn", "meter", "day", "status", "tries", "frames", "first_try", "cause", "cause_text")
CURVE_COLUMNS = ("points", "points_collected", "holes")

_ROWS_AT_ONCE = 4096
_TALLY_HEADS = Words("Day|Expected|First try||Collected||Missing", "日期|应抄|一次成功||最终成功||未抄到")
_POINT_HEADS = Words("Points|", "曲线点数|完整率")
_METER_HEADS = Words(
    "Terminal or bus|pn|Meter|Day|Status|Tries|Frame|", "终端或总线|测量点|电表地址|日期|状态|召测次数|帧号|"
)
_LINK = Words("Terminal or bus", "终端或总线")


def rate(part: int, whole: int) -> str:
    """Rounded down, so that it is 100 % only if nothing is lacking."""
    return f"{1000 * part // whole / 10:.1f}%" if whole else "-"


def by_day(collection: Collection) -> list[Tally]:
    days: dict[datetime.date | None, list[Tally]] = defaultdict(list)
    for tally in collection.tallies:
        days[tally.day].append(tally)
    return [sum_of(days[day], day) for day in sorted(days, key=lambda day: day or datetime.date.min)]


def holes_text(row: MeterDay) -> str:
    def clock(time: datetime.datetime) -> str:
        return f"{time:%H:%M}" if time.date() == row.day else "24:00"

    return " ".join(clock(first) if first == last else f"{clock(first)}-{clock(last)}" for first, last in row.holes)


# Text


def headline(collection: Collection) -> Iterator[Words]:
    total, name = collection.total, collection.measure
    end, first = rate(total.collected, total.expected), rate(total.first_try, total.expected)
    yield Words(
        f"{name.en}: {total.collected:,} of {total.expected:,} collected ({end}), "
        f"{total.first_try:,} at first try ({first})",
        f"{name.zh}：应抄 {total.expected:,}，成功 {total.collected:,}（抄表成功率 {end}），"
        f"一次成功 {total.first_try:,}（{first}）",
    )
    if collection.is_curve:
        share = rate(total.points_collected, total.points)
        yield Words(
            f"Points: {total.points_collected:,} of the {total.points:,} that were asked for ({share})",
            f"曲线点数：召测 {total.points:,}，成功 {total.points_collected:,}（完整率 {share}）",
        )
    if lacking := [(count, STATUSES[key]) for key, count in total.statuses.items() if count and key != "collected"]:
        yield Words(
            f"Missing: {', '.join(f'{count:,} {words.en}' for count, words in lacking)}",
            f"未抄到：{'，'.join(f'{words.zh} {count:,}' for count, words in lacking)}",
        )
    yield from collection.remarks


def text_lines(collection: Collection, lang: Lang) -> Iterator[str]:
    yield from (printable(words.say(lang)) for words in headline(collection))
    if len(days := by_day(collection)) > 1:
        yield ""
        yield from _tally_table(collection, days, lang, with_links=False)
    yield ""
    worst_first = sorted(collection.tallies, key=lambda tally: tally.collected / tally.expected)
    yield from _tally_table(collection, worst_first, lang, with_links=True)
    if missing := collection.expected - collection.collected:
        yield ""
        yield Words(f"{counted(missing, 'reading')} to get again:", f"需补抄 {missing:,} 条：").say(lang)
        yield from _missing_table(collection, lang)


def _tally_table(collection: Collection, tallies: Sequence[Tally], lang: Lang, *, with_links: bool) -> Iterator[str]:
    heads = _TALLY_HEADS.say(lang).split("|") + _POINT_HEADS.say(lang).split("|") * collection.is_curve
    rows = [[_LINK.say(lang), *heads], *(_tally_row(tally)[: len(heads) + 1] for tally in tallies)]
    yield from table([row[not with_links :] for row in rows], numbers=range(1 + with_links, 12))


def _tally_row(tally: Tally) -> list[str]:
    return [
        printable(tally.link or "-"),
        str(tally.day or "?"),
        f"{tally.expected:,}",
        *(cell for count in (tally.first_try, tally.collected) for cell in (f"{count:,}", rate(count, tally.expected))),
        f"{tally.expected - tally.collected:,}",
        f"{tally.points_collected:,}/{tally.points:,}",
        rate(tally.points_collected, tally.points),
    ]


def _missing_table(collection: Collection, lang: Lang) -> Iterator[str]:
    """Its widths are fixed beforehand, so that the rows need not be held."""
    heads, statuses = _METER_HEADS.say(lang).split("|"), {key: words.say(lang) for key, words in STATUSES.items()}
    links = max(width(printable(tally.link or "")) for tally in collection.tallies)
    least = links, 4, 12, 10, max(map(width, statuses.values())), 3, 7, 0
    widths = [max(cells, width(head)) for cells, head in zip(least, heads, strict=True)]
    yield table_row(heads, widths, (1, 5, 6))
    for row in collection.meters(missing=True):
        holes = Words(f"Lacks {holes_text(row)}.", f"缺 {holes_text(row)}。").say(lang) if row.holes else ""
        cause = cause_text(row.cause, lang) if row.cause else ""
        cells = (
            printable(row.link or "-"),
            str(row.pn or "-"),
            printable(row.meter or "-"),
            str(row.day or "?"),
            statuses[row.status],
            str(row.tries or "-"),
            str(row.frames[-1]) if row.frames else "-",
            f"{holes} {cause}".strip(),
        )
        yield table_row(cells, widths, (1, 5, 6))


# JSON


def json_parts(collection: Collection) -> Iterator[bytes]:
    """One object, with a line for each meter."""
    head = {
        **_counts(collection.total, collection.is_curve),
        "measure": collection.measure.en,
        "remarks": [remark.en for remark in collection.remarks],
    }
    links = (
        json.dumps({"link": tally.link, "day": tally.day and str(tally.day), **_counts(tally, collection.is_curve)})
        for tally in collection.tallies
    )

    def tail(number: int) -> str:
        row = collection.meter(number)
        return json.dumps({"cause": cause_object(row.cause), **_curve(row, collection.is_curve)})[1:]

    yield (json.dumps(head)[:-1] + ',\n"links": [\n' + ",\n".join(links) + '],\n"meters": [').encode()
    for start in range(0, collection.expected, _ROWS_AT_ONCE):
        yield collection.roll.json(start, start + _ROWS_AT_ONCE, json.dumps, tail)
    yield b"]}\n"


def _counts(tally: Tally, is_curve: bool) -> dict[str, Any]:
    counts = {"expected": tally.expected, "collected": tally.collected, "first_try": tally.first_try}
    points = {"points": tally.points, "points_collected": tally.points_collected}
    return {**counts, "statuses": tally.statuses, **(points if is_curve else {})}


def _curve(row: MeterDay, is_curve: bool) -> dict[str, Any]:
    if not is_curve:
        return {}
    holes = [[time.isoformat(timespec="minutes") for time in hole] for hole in row.holes]
    return {"points": row.points, "points_collected": row.points_collected, "holes": holes}


# A table


def table_rows(collection: Collection, lang: Lang) -> Iterator[Sequence[object]]:
    """For COLUMNS and, of a curve, CURVE_COLUMNS."""
    for row in collection.meters():
        cause = (row.cause.code, cause_text(row.cause, lang)) if row.cause else (None, None)
        curve = (row.points, row.points_collected, holes_text(row)) if collection.is_curve else ()
        yield *row[:6], " ".join(map(str, row.frames)), int(row.first_try), *cause, *curve
