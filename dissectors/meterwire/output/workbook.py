"""The workbook of `collection`, to hand to those who read the meters again and to those who bill."""

import datetime
import re
from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import BinaryIO

from meterwire._times import to_the_second
from meterwire._words import Lang, Words
from meterwire.analysis.collection import STATUSES, MeterDay, Tally
from meterwire.analysis.events import Event
from meterwire.analysis.meter_file import SHEET_NAME
from meterwire.analysis.stats import Summary, Survey
from meterwire.analysis.stats.rules import CODE_NAMES
from meterwire.output.collection import by_day, headline, holes_text
from meterwire.output.stats import cause_text
from meterwire.output.tables.xlsx import Book, Share, workbook

_Row = Sequence[object]
_Column = tuple[str, str, int]
"""Its heading in both languages, and its width."""

_LINK, _PN, _METER, _DAY = (
    ("Terminal", "终端地址", 14),
    ("pn", "测量点号", 6),
    ("Meter", "电表地址", 15),
    ("Day", "日期", 12),
)
_WHICH = (_LINK, _PN, _METER, _DAY)
_RATIO, _FRAME, _CAUSE = ("Ratio", "倍率", 8), ("Frame", "帧号", 9), ("Cause", "原因", 110)
_SUMMARY = (
    _LINK,
    _DAY,
    ("Expected", "应抄", 9),
    ("First try", "一次成功", 9),
    ("First-try rate", "一次成功率", 9),
    ("Collected", "成功", 9),
    ("Rate", "抄表成功率", 9),
    *((words.en.capitalize(), words.zh, 9) for status, words in STATUSES.items() if status != "collected"),
)
_POINTS = (("Points asked", "召测点数", 9), ("Points collected", "成功点数", 9), ("Share of points", "完整率", 9))
_AGAIN = (*_WHICH, ("Status", "状态", 12), ("Tries", "召测次数", 6), ("Frames", "帧号", 20))
_CONSUMPTION = (
    *_WHICH,
    ("Reading before", "起始示值", 14),
    ("Reading", "终止示值", 14),
    ("Difference", "示值差", 12),
    _RATIO,
    ("Difference × ratio", "电量（示值差×倍率）", 14),
    ("Remark", "备注", 30),
)
EVENT_COLUMNS = (
    ("Start", "开始时间", 20),
    ("End", "结束时间", 20),
    ("Seconds", "持续秒数", 9),
    ("Captured", "捕获时间", 28),
    ("Protocol", "协议", 9),
    ("Link", "链路", 14),
    ("Device", "设备", 15),
    _PN,
    _METER,
    ("Id", "标识", 10),
    ("Event", "事件", 32),
    ("Detail", "详情", 70),
    _FRAME,
)
_FINDINGS = (
    ("Finding", "发现", 18),
    ("Device", "设备", 15),
    ("Link", "链路", 14),
    ("Count", "次数", 7),
    _FRAME,
    ("Packet", "包号", 9),
    ("What happened", "说明", 110),
    _CAUSE,
)
_METER_LIST = (
    _LINK,
    _PN,
    _METER,
    _RATIO,
    ("Port", "端口", 6),
    ("Speed", "速率", 12),
    ("Protocol", "通信协议", 18),
    ("Bus", "总线", 20),
)
_ALL = Words("All", "全部")
_FELL = Words("The register fell", "示值倒走")
_NO_RATIO = Words("The ratio is not known", "倍率未知")
_A_DAY = datetime.timedelta(days=1)
_ADDRESS_SIZE = 12


def write_workbook(file: BinaryIO, survey: Survey, summary: Summary, lang: Lang) -> None:
    """The survey has kept values and events."""
    with workbook(file) as book:
        _Sheets(book, survey, summary, lang).write()


def write_events(file: BinaryIO, events: Sequence[Event], zone: datetime.tzinfo, lang: Lang) -> None:
    with workbook(file) as book:
        book.add_sheet(Words("Events", "事件").say(lang), _widths(EVENT_COLUMNS, lang), _event_rows(events, zone))


def _event_rows(events: Sequence[Event], zone: datetime.tzinfo) -> Iterator[Sequence[object]]:
    """`captured` is on the devices' clocks, like the times beside it. One with no full date stays text."""
    for start, end, seconds, text, *rest in events:
        captured: object = text
        if text and re.match(r"\d{4}-", text):
            captured = datetime.datetime.fromisoformat(to_the_second(text, zone)).replace(tzinfo=None)
        yield start, end, seconds, captured, *rest


def _widths(columns: Sequence[_Column], lang: Lang) -> dict[str, int]:
    return {Words(en, zh).say(lang): cells for en, zh, cells in columns}


class _Sheets:
    def __init__(self, book: Book, survey: Survey, summary: Summary, lang: Lang) -> None:
        self._book, self._survey, self._summary, self._lang = book, survey, summary, lang
        self._collection = survey.collection

    def write(self) -> None:
        collection, curve = self._collection, self._collection.is_curve
        sheet = self._book.add_sheet(
            Words("Summary", "汇总").say(self._lang), _widths(_SUMMARY + _POINTS * curve, self._lang), self._tallies()
        )
        for note in ("", *(words.say(self._lang) for words in headline(collection))):
            sheet.add_note(note)
        self._add(
            Words("To read again", "补抄清单"), (*_AGAIN, *[("Holes", "缺失时段", 30)] * curve, _CAUSE), self._again()
        )
        tariffs = range(1, max((max(values) for _, values in collection.values()), default=0) + 1)
        columns = (
            *_WHICH,
            ("Total", "总示值", 14),
            _RATIO,
            *((f"Tariff {n}", f"费率{n}", 14) for n in tariffs),
            _FRAME,
        )
        self._add(Words("Readings", "表码"), columns, self._readings(tariffs))
        self._add(Words("Consumption", "日电量"), _CONSUMPTION, self._consumption())
        events = self._survey.events.rows(self._lang)
        self._add(Words("Events", "事件"), EVENT_COLUMNS, _event_rows(events, self._summary.zone))
        self._add(Words("Findings", "发现的问题"), _FINDINGS, self._findings())
        self._add(SHEET_NAME, _METER_LIST, self._meter_list())

    def _add(self, name: Words, columns: Sequence[_Column], rows: Iterator[_Row]) -> None:
        self._book.add_sheet(name.say(self._lang), _widths(columns, self._lang), rows)

    def _tallies(self) -> Iterator[_Row]:
        everything, days = _ALL.say(self._lang), by_day(self._collection)
        if len(days) != 1:
            yield everything, everything, *self._counts(self._collection.total)
        yield from ((everything, tally.day, *self._counts(tally)) for tally in days)
        yield from ((tally.link, tally.day, *self._counts(tally)) for tally in self._collection.tallies)

    def _counts(self, tally: Tally) -> _Row:
        lacking = (count for status, count in tally.statuses.items() if status != "collected")
        rates = (
            cell for count in (tally.first_try, tally.collected) for cell in (count, _share(count, tally.expected))
        )
        points = tally.points, tally.points_collected, _share(tally.points_collected, tally.points)
        return tally.expected, *rates, *lacking, *(points if self._collection.is_curve else ())

    def _again(self) -> Iterator[_Row]:
        for row in self._collection.meters(missing=True):
            holes = [holes_text(row)] * self._collection.is_curve
            status, frames = STATUSES[row.status].say(self._lang), ", ".join(map(str, row.frames)) or None
            yield *row[:4], status, row.tries, frames, *holes, row.cause and cause_text(row.cause, self._lang)

    def _ratio(self, link: str | None, pn: int | None, meter: str | None) -> Decimal | None:
        """The user's outranks the terminal's, which is often left at 1."""
        given = self._survey.meters.ratios
        return (
            given.get((link or "", pn or 0)) or given.get(meter or "") or self._survey.evidence.ratios.get((link, pn))
        )

    def _readings(self, tariffs: range) -> Iterator[_Row]:
        for row, values in self._collection.values():
            yield *row[:4], values.get(0), self._ratio(*row[:3]), *map(values.get, tariffs), row.frames[-1]

    def _consumption(self) -> Iterator[_Row]:
        """From the freezes of two days in a row."""
        last: dict[_Row, tuple[MeterDay, Decimal]] = {}
        link = None
        for row, values in self._collection.values() if self._collection.is_cumulative else ():
            if row.link != link:
                link, last = row.link, {}
            if row.day is None or 0 not in values:
                continue
            before, last[row[:3]] = last.get(row[:3]), (row, values[0])
            if before and before[0].day == row.day - _A_DAY:
                used, ratio = values[0] - before[1], self._ratio(*row[:3])
                remark = _FELL if used < 0 else None if ratio else _NO_RATIO
                product = None if remark or not ratio else used * ratio
                yield *row[:4], before[1], values[0], used, ratio, product, remark and remark.say(self._lang)

    def _findings(self) -> Iterator[_Row]:
        lang = self._lang
        for each in self._summary.findings(whole=True):
            where = each.device, each.link, each.count, each.first, each.packet
            yield (
                CODE_NAMES[each.code].say(lang),
                *where,
                each.text.say(lang),
                each.cause and cause_text(each.cause, lang),
            )

    def _meter_list(self) -> Iterator[_Row]:
        """As --meters reads it: the meter of a bus has neither terminal nor pn."""
        roll = self._collection.roll
        for terminal in sorted(roll.terminals or roll.listed):
            for entry in self._survey.meters.by_point.listings(terminal):
                ratio = self._ratio(terminal, entry.pn, entry.meter)
                protocol = entry.protocol and Words(*entry.protocol).say(self._lang)
                yield terminal, entry.pn, entry.meter, ratio, entry.port, entry.speed, protocol
        loose = {row.meter: row.link for row in self._collection.meters(causes=False) if row.link not in roll.terminals}
        for meter, bus in loose.items():
            if meter and meter.isdecimal() and len(meter) == _ADDRESS_SIZE:
                yield None, None, meter, self._ratio(bus, None, meter), None, None, None, bus


def _share(part: int, whole: int) -> Share | None:
    return Share(part / whole) if whole else None
