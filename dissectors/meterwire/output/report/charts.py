"""Charts as SVG, drawn by leather. Titles and legends stay in the page, so that no text from a capture comes here."""

import datetime
import math
import re
import statistics
from collections.abc import Iterator, Sequence
from decimal import Decimal
from itertools import pairwise
from typing import NamedTuple
from xml.etree import ElementTree

import leather
from markupsafe import Markup

from meterwire._words import Words
from meterwire.analysis.curves import Curve, Point
from meterwire.analysis.stats import Timeline

_WIDTH, _HEIGHT = 520, 230
_MOST_TICKS = 5
_DAY = 86400
_STEPS = (1, 2, 5, 10, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200, _DAY, 2 * _DAY, 7 * _DAY)
_EPOCH = datetime.datetime(1970, 1, 1)
_TITLES = {"active_power": Words("Active power, kW", "有功功率（kW）"), "voltage": Words("Voltage, V", "电压（V）")}
_TRAFFIC_POINTS = 128
_TRAFFIC = (
    ("frames", Words("Frames", "帧"), "first"),
    ("requests", Words("Requests", "请求"), "bad"),
    ("answered", Words("Answered", "应答"), "fine"),
)
_LATENCY = (("p95", Words("95th percentile", "95% 分位"), "second"), ("median", Words("Median", "中位数"), "first"))


class Line(NamedTuple):
    name: Words
    colour: str
    """A class of the style sheet."""
    points: list[Point]


class Chart(NamedTuple):
    title: Words
    lines: list[Line]
    clock: str
    """As Timeline.clock."""
    from_zero: bool = True

    @property
    def extremes(self) -> tuple[Decimal, Decimal]:
        values = [value for line in self.lines for _, value in line.points if value is not None]
        return min(values), max(values)

    @property
    def period(self) -> str:
        form = {"no_year": "%m-%d %H:%M", "time_of_day": "%H:%M:%S"}.get(self.clock, "%Y-%m-%d %H:%M")
        return " – ".join(dict.fromkeys(self._time_text(time, form) for time in self._span))

    @property
    def _span(self) -> tuple[float, float]:
        times = [time for line in self.lines for time, _ in line.points]
        return min(times), max(times)

    def svg(self) -> Markup:
        chart = leather.Chart()
        first, last = self._span
        first, last = (first, last) if first < last else (first - 60, last + 60)
        ticks, form = _time_ticks(first, last, dated=self.clock != "time_of_day")
        chart.set_x_scale(_TimeScale(first, last))
        chart.add_x_axis(ticks, lambda time, *_: self._time_text(time, form))
        chart.add_y_scale(*self._value_range())
        chart.add_y_axis(tick_formatter=lambda value, *_: f"{Decimal(value).normalize():,f}".rjust(5))
        for line in self.lines:
            chart.add_series(leather.Series(list(_with_breaks(line.points))), _Stroke(line.colour))
        drawing = ElementTree.tostring(chart.to_svg_group(_WIDTH, _HEIGHT), encoding="unicode")
        drawing = re.sub(r'(\.\d)\d+(?=[ "])', r"\1", drawing)  # coordinates only: a label ends in <
        return Markup(f'<svg viewBox="18 14 {_WIDTH} {_HEIGHT - 34}" role="img">{drawing}</svg>')

    def _value_range(self) -> tuple[Decimal, Decimal]:
        low, high = self.extremes
        if self.from_zero:
            low, high = min(low, Decimal(0)), max(high, Decimal(0))
        return (low, high) if low < high else (low - bool(low), high + 1)

    def _time_text(self, time: float, form: str) -> str:
        if self.clock == "elapsed":
            return f"{time:,.0f} s"
        return (_EPOCH + datetime.timedelta(seconds=time)).strftime(form)


class _TimeScale(leather.Linear):  # type: ignore[misc]
    """From the first time to the last, where leather would round both outwards."""

    def __init__(self, first: float, last: float) -> None:
        self._first, self._last = first, last

    def contains(self, time: float) -> bool:
        return self._first <= time <= self._last

    def project(self, time: float, left: float, right: float) -> float:
        return round(left + (right - left) * (time - self._first) / (self._last - self._first), 1)


class _Stroke(leather.Line):  # type: ignore[misc]
    def __init__(self, colour: str) -> None:
        super().__init__("currentColor")
        self._colour = colour

    def legend_to_svg(self, *_: object) -> list[object]:
        return []

    def to_svg(self, *arguments: object) -> ElementTree.Element:
        group: ElementTree.Element = super().to_svg(*arguments)
        group.set("class", self._colour)
        for path in group:
            if "L" not in path.attrib["d"]:  # a value with no neighbour
                path.attrib.update({"d": path.attrib["d"] + " h0", "class": "dot"})
        return group


def _time_ticks(first: float, last: float, *, dated: bool) -> tuple[list[float], str]:
    span = last - first
    step = next((step for step in _STEPS if span / step <= _MOST_TICKS), (int(span / _DAY / _MOST_TICKS) + 1) * _DAY)
    form = "%H:%M:%S" if step < 60 else "%H:%M"
    if dated and span > _DAY:
        form = "%m-%d %H:%M" if step < _DAY else "%m-%d" if span < 300 * _DAY else "%Y-%m"
    return [time for time in range(int(first) // step * step, int(last) + 1, step) if time >= first] or [first], form


def _with_breaks(points: Sequence[Point]) -> Iterator[Point]:
    """No line is drawn across a hole of many times the usual interval."""
    steps = [later[0] - earlier[0] for earlier, later in pairwise(points) if later[0] > earlier[0]]
    longest = 5 * statistics.median(steps) if steps else 0
    yield points[0]
    for earlier, later in pairwise(points):
        if later[0] - earlier[0] > longest:
            yield later[0], None
        yield later


def _chart(title: Words, lines: list[Line], clock: str, *, from_zero: bool = True) -> list[Chart]:
    """Empty where there is no value to draw."""
    lines = [line for line in lines if any(value is not None for _, value in line.points)]
    return [Chart(title, lines, clock, from_zero)] if lines else []


def timeline_charts(timeline: Timeline, zone: datetime.tzinfo) -> list[Chart]:
    zone = zone if timeline.clock == "utc" else datetime.UTC
    return [*_traffic_chart(timeline, zone), *_latency_chart(timeline, zone)]


def _traffic_chart(timeline: Timeline, zone: datetime.tzinfo) -> list[Chart]:
    """Buckets are joined, since a line through hundreds of small counts is all spikes."""
    size = math.ceil(len(timeline.buckets) / _TRAFFIC_POINTS)
    groups = [timeline.buckets[at : at + size] for at in range(0, len(timeline.buckets), size)]
    lines = []
    for key, name, colour in _TRAFFIC:
        counts = [(group[0].start, sum(getattr(bucket, key) for bucket in group)) for group in groups]
        points: list[Point] = [(_on_clock(start, zone), Decimal(count)) for start, count in counts]
        if timeline.width > 1:  # the capture covers only a part of both ends, which must not look like an outage
            points.insert(-1, (points[-1][0], None))
            points.insert(1, (points[0][0], None))
        lines.append(Line(name, colour, points))
    seconds = f"{size * timeline.width:,.0f}"
    return _chart(Words(f"Traffic in each {seconds} s", f"每 {seconds} 秒的流量"), lines, timeline.clock)


def _latency_chart(timeline: Timeline, zone: datetime.tzinfo) -> list[Chart]:
    lines = []
    for key, name, colour in _LATENCY:
        points = [
            (_on_clock(bucket.start, zone), Decimal(f"{getattr(bucket.latency, key):.1f}") if bucket.latency else None)
            for bucket in timeline.buckets
        ]
        lines.append(Line(name, colour, points))
    return _chart(Words("Latency of the devices, ms", "设备应答时延（ms）"), lines, timeline.clock)


def _on_clock(seconds: float, zone: datetime.tzinfo) -> float:
    moment = _EPOCH.replace(tzinfo=datetime.UTC) + datetime.timedelta(seconds=seconds)
    return (moment.astimezone(zone).replace(tzinfo=None) - _EPOCH).total_seconds()


def curve_charts(curves: dict[tuple[str, str], Curve]) -> list[Chart]:
    charts = []
    for quantity, title in _TITLES.items():
        lines = [
            Line(Words(phase or "Total", phase or "总"), f"phase-{phase or 'all'}", curves[quantity, phase].points())
            for phase in sorted(phase for each, phase in curves if each == quantity)
        ]
        charts += _chart(title, lines, "local", from_zero=quantity != "voltage")
    return charts
