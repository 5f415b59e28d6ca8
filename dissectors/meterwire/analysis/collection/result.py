"""The result. Its rows stay in native memory until they are asked for, since there may be millions."""

import datetime
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from typing import NamedTuple

from meterwire._native.analysis.readings.readings import Roll, Tries
from meterwire._words import Words
from meterwire.analysis.causes import Case, Cause, Causes, plain_cause
from meterwire.analysis.collection.measure import Measure, Rhythm
from meterwire.analysis.phrases import counted
from meterwire.layout import Item
from meterwire.layout.walk import named

STATUSES = {
    "collected": Words("collected", "成功"),
    "no_data": Words("no data", "无数据"),
    "stale": Words("stale", "数据陈旧"),
    "refused": Words("refused", "被否认"),
    "unanswered": Words("unanswered", "无应答"),
    "left_out": Words("left out", "应答中缺项"),
    "not_asked": Words("not asked", "未召测"),
}
_NATIVE_ORDER = ("not_asked", "unanswered", "left_out", "refused", "no_data", "stale", "collected")
_MOST_NAMED = 5

Hole = tuple[datetime.datetime, datetime.datetime]


class Tally(NamedTuple):
    """Of one terminal or bus on one day, or a sum of those."""

    link: str | None
    day: datetime.date | None
    statuses: Mapping[str, int]
    first_try: int
    points: int
    points_collected: int
    """Both count the points of a curve."""

    @property
    def expected(self) -> int:
        return sum(self.statuses.values())

    @property
    def collected(self) -> int:
        return self.statuses["collected"]


class MeterDay(NamedTuple):
    link: str | None
    pn: int | None
    meter: str | None
    day: datetime.date | None
    """The freeze is that at its end. None where the input tells no date."""
    status: str
    tries: int
    frames: tuple[int, ...]
    """Of its first try, and of the one that gave the status."""
    first_try: bool
    cause: Cause | None
    points: int = 0
    points_collected: int = 0
    holes: Sequence[Hole] = ()
    """Of a curve: the first and the last of each run of points that are lacking."""


class Collection:
    def __init__(self, tries: Tries, measure: Measure, causes: Causes, loose_meters: Sequence[str]) -> None:
        self.measure, self.is_curve, self._tries, self._causes = measure.name, measure.is_curve, tries, causes
        self._is_daily = not measure.ids or Rhythm.DAILY in measure.rhythms
        self.is_cumulative = measure.is_cumulative
        self._catching_up: set[int] = set()
        self._has_loose_meters = bool(loose_meters)
        self.roll = Roll(tries, self._due_days, loose_meters, self.is_curve)
        causes.partly_listed = self.roll.partly_listed
        self.tallies = [_tally(*each) for each in self.roll.tallies()]
        """By link and day, in their order."""
        self.total = sum_of(self.tallies)
        self.expected, self.collected, self.first_try = self.total.expected, self.total.collected, self.total.first_try

    def _due_days(
        self, asked: Mapping[tuple[str | None, int], int], listed: Mapping[str, int]
    ) -> Callable[[str | None], set[int]]:
        """A master also catches up on older days, but only for the meters that lack them. So the whole list is expected
        on the day with the most meters, and on those on which half of a terminal's, or of all, were asked for.
        """
        totals: Counter[int] = Counter()
        own: dict[str | None, set[int]] = defaultdict(set)
        for (link, day), count in asked.items():
            totals[day] += count
            if link in listed and 2 * count >= listed[link or ""]:
                own[link].add(day)
        common = {day for day, count in totals.items() if listed and 2 * count >= sum(listed.values())}
        common |= {max(totals, key=lambda day: (totals[day], day))} if totals else set()
        self._catching_up = {day for link, day in asked if link in listed and day not in common | own[link]}
        return lambda link: common | own.get(link, set())

    def meters(self, *, missing: bool = False, causes: bool = True) -> Iterator[MeterDay]:
        """By link, day and pn."""
        return (self.meter(number, causes) for number in (self.roll.missing() if missing else range(len(self.roll))))

    def meter(self, number: int, with_cause: bool = True) -> MeterDay:
        row = MeterDay(*self.roll.row(number), None)
        if self.is_curve and row.day:
            points, collected, holes = self.roll.curve(number)
            midnight = datetime.datetime.combine(row.day, datetime.time())
            times = [(midnight + _minutes(first), midnight + _minutes(last)) for first, last in holes]
            row = row._replace(points=points, points_collected=collected, holes=times)
        cause = self._cause(number, row) if with_cause and row.status != "collected" else None
        return row._replace(cause=cause) if cause else row

    def values(self) -> Iterator[tuple[MeterDay, dict[int, Decimal]]]:
        """The rows that were collected, each with its values by tariff, if those were kept."""
        for number in range(len(self.roll)):
            if values := self.roll.values(number):
                yield self.meter(number), values

    def _cause(self, number: int, row: MeterDay) -> Cause | None:
        request, reply, unseen, unreached = self.roll.last_try(number)
        unreached &= row.status == "unanswered"
        frozen = None
        if row.day and (self._is_daily or self.is_curve):
            frozen = datetime.datetime.combine(row.day + datetime.timedelta(days=self._is_daily), datetime.time())
        case = Case(row.link, row.pn, row.meter, "unreached" if unreached else row.status, request or reply, frozen)
        if cause := self._causes.of(case):
            return cause
        if unreached:
            en, zh = (
                "the terminal forwarded the request, but got no sound reply",
                "终端已转发请求，但未收到电表的正确应答",
            )
            return plain_cause("reading_failed", en, zh, (request, reply))
        if unseen and row.status == "unanswered":
            en, zh = (
                "the input cannot show the reply: it is damaged, lacks bytes or ends there",
                "输入在此处损坏、缺失或结束，看不到应答",
            )
            return plain_cause("not_captured", en, zh, (request,))
        return None

    @property
    def remarks(self) -> list[Words]:
        """What the rates leave open."""
        remarks = []
        if unlisted := self.roll.terminals - self.roll.listed.keys():
            names = _some(unlisted)
            remarks.append(
                Words(
                    f"No meter list was seen for {counted(len(unlisted), 'terminal')} ({names}), so only the meters "
                    "that were asked for are expected there. --meters gives the list.",
                    f"未见 {len(unlisted):,} 个终端（{names}）的电表档案，"
                    "其应抄数只含被召测过的电表。可用 --meters 提供档案。",
                )
            )
        elif self.tallies and not self.roll.listed and not self._has_loose_meters:
            remarks.append(
                Words(
                    "No meter list was seen, so only the meters that were asked for are expected. "
                    "--meters gives the list.",
                    "未见电表档案，应抄数只含被召测过的电表。可用 --meters 提供档案。",
                )
            )
        if partly := self.roll.partly_listed & self.roll.listed.keys() & self.roll.terminals:
            remarks.append(
                Words(
                    f"Only a part of the meter list was seen for {counted(len(partly), 'terminal')} "
                    f"({_some(partly)}): other points gave values too. --meters gives the list.",
                    f"{len(partly):,} 个终端（{_some(partly)}）只见到部分电表档案：档案之外的测量点也有数据。"
                    "可用 --meters 提供档案。",
                )
            )
        if self._catching_up:
            remarks.append(
                Words(
                    f"On {counted(len(self._catching_up), 'day')} few meters were asked for, as in a catch-up; "
                    "only those are expected then.",
                    f"有 {len(self._catching_up):,} 天只召测了少数电表（如补抄），这些天的应抄数只含被召测的电表。",
                )
            )
        if any(tally.day is None for tally in self.tallies):
            remarks.append(
                Words(
                    "The input tells no date, so some days are unknown and their freezes are not checked. "
                    "--date gives it.",
                    "输入没有日期，部分数据的日期未知，也未核对冻结时间。可用 --date 指定。",
                )
            )
        return remarks

    @property
    def nothing_found(self) -> Words:
        """For an input with no row: what it holds instead."""
        held = sorted(self._tries.mentions.held(), key=lambda each: -each[2])
        measured = [each for each in held if _can_be_measured(each[1])]
        shown = (measured or held)[:_MOST_NAMED]
        en, zh = f"nobody asks for or sends this: {self.measure.en}", f"输入中没有对{self.measure.zh}的召测或上报"
        if not shown:
            return Words(
                f"{en}. No reply holds an item that has a definition; `decode -f line` shows the frames",
                f"{zh}。应答中没有已定义的数据项；可用 decode -f line 查看各帧",
            )
        hint = Words(". --id measures one of those", "。可用 --id 统计其中一项") if measured else Words("", "")
        return Words(
            f"{en}. The input holds {'; '.join(f'{id} ({item.en}), {n:,}×' for id, item, n in shown)}{hint.en}",
            f"{zh}。其中含有 {'；'.join(f'{id}（{item.zh}）{n:,} 次' for id, item, n in shown)}{hint.zh}",
        )


def _can_be_measured(item: Item) -> bool:
    is_freezes = item.columns is not None and item.period != "event"
    return is_freezes or any(field.name.quantity for field in named(item.up or ()))


def _some(names: set[str]) -> str:
    return ", ".join([*sorted(names)[:_MOST_NAMED], *["…"] * (len(names) > _MOST_NAMED)])


def _minutes(count: int) -> datetime.timedelta:
    return datetime.timedelta(minutes=count)


def _tally(link: str | None, day: datetime.date | None, counts: Sequence[int]) -> Tally:
    statuses = dict(zip(_NATIVE_ORDER, counts, strict=False))
    return Tally(link, day, {status: statuses[status] for status in STATUSES}, *counts[len(statuses) :])


def sum_of(tallies: Iterable[Tally], day: datetime.date | None = None) -> Tally:
    parts = list(tallies)
    statuses = {status: sum(tally.statuses[status] for tally in parts) for status in STATUSES}
    sums = (sum(getattr(tally, key) for tally in parts) for key in ("first_try", "points", "points_collected"))
    return Tally(None, day, statuses, *sums)
