"""Charts as SVG. Titles and legends stay in the page, so that no text from a capture comes here.

The lines stretch with the page while the labels keep their size, so that they are legible on a phone and on paper.
The chart libraries that Python can install either draw fixed pictures, whose points cannot be read and whose labels
shrink with the page, or bring megabytes of script that the page's policy would have to trust.
"""

import datetime
import math
import statistics
from collections.abc import Iterator, Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal
from itertools import pairwise
from typing import NamedTuple

from meterwire._words import Words
from meterwire.analysis.curves import Curve, Kind, Point
from meterwire.analysis.stats import Timeline

SIZE = 1000
"""Of the square in which lines are drawn."""

_MOST_TICKS = 4
_DAY = 86400
_STEPS = (1, 2, 5, 10, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200, _DAY, 2 * _DAY, 7 * _DAY)
_EPOCH = datetime.datetime(1970, 1, 1)
_TIME_FORMS = {"no_year": "%m-%d %H:%M:%S", "time_of_day": "%H:%M:%S"}
_QUANTITIES = {
    "active_power": (Words("Active power", "有功功率"), "kW"),
    "voltage": (Words("Voltage", "电压"), "V"),
}
_TRAFFIC_POINTS = 128
_TRAFFIC = (
    ("frames", Words("Frames", "帧"), "first"),
    ("requests", Words("Requests", "请求"), "second wide"),
    ("answered", Words("Answered", "应答"), "fine"),
)
_LATENCY = (("p95", Words("95th percentile", "95% 分位"), "second"), ("median", Words("Median", "中位数"), "first"))

Value = tuple[float, Decimal]
Tick = tuple[float, str]
"""Its place in per cent, and its label."""


class Line(NamedTuple):
    name: Words
    style: str
    """Classes of the style sheet."""
    points: list[Point]
    joined: bool = True
    """Else each value is a dot: nothing is known of the time between two."""

    @property
    def values(self) -> list[Value]:
        return [(time, value) for time, value in self.points if value is not None]

    @property
    def extremes(self) -> tuple[Value, Value]:
        """The first of the lowest values, and of the highest."""
        return min(self.values, key=lambda point: point[1]), max(self.values, key=lambda point: point[1])


class Chart:
    def __init__(self, title: Words, unit: str, lines: list[Line], clock: str, *, from_zero: bool = True) -> None:
        """`clock` is as Timeline.clock. Each line has a value."""
        self.title, self.unit, self.lines, self.clock = title, unit, lines, clock
        times = [time for line in lines for time, _ in line.points]
        self._span = min(times), max(times)
        self._first, self._last = self._span if max(times) > min(times) else (times[0] - 60, times[0] + 60)
        self._levels = _levels([value for line in lines for _, value in line.values] + [Decimal(0)] * from_zero)

    @property
    def period(self) -> str:
        return " – ".join(dict.fromkeys(map(self.time_text, self._span)))

    def time_text(self, time: float, form: str = "") -> str:
        if self.clock == "elapsed":
            return f"{time:,.0f} s"
        form = form or _TIME_FORMS.get(self.clock, "%Y-%m-%d %H:%M:%S")
        return (_EPOCH + datetime.timedelta(seconds=time)).strftime(form)

    def short_time(self, time: float) -> str:
        """Without what the chart's period tells."""
        is_one_day = self._first // _DAY == self._last // _DAY or self.clock == "time_of_day"
        return self.time_text(time, "%H:%M:%S" if is_one_day else "%m-%d %H:%M")

    def time_ticks(self) -> list[Tick]:
        times, form = _time_ticks(self._first, self._last, dated=self.clock != "time_of_day")
        return [(100 * self._x(time) / SIZE, self.time_text(time, form)) for time in times]

    def value_ticks(self) -> list[Tick]:
        form = ",f" if max(map(abs, self._levels)) < 10**6 else ".3g"
        return [(100 * self._y(level) / SIZE, format(level.normalize(), form)) for level in self._levels]

    def paths(self, line: Line) -> tuple[str, str]:
        """The strokes, and the dots of the values that have no neighbour."""
        runs = [[f"{self._x(time)} {self._y(value)}" for time, value in run] for run in _runs(line)]
        strokes = "".join("M" + "L".join(run) for run in runs if len(run) > 1)
        return strokes, "".join(f"M{run[0]}h.01" for run in runs if len(run) == 1)

    def readout(self, line: Line) -> str:
        """For the page's script, which takes their places from the paths: each value, and its seconds."""
        ordered = sorted(_runs(line), key=lambda run: len(run) == 1)
        return " ".join(f"{value:f},{time:.0f}" for run in ordered for time, value in run)

    def _x(self, time: float) -> int:
        return round(SIZE * (time - self._first) / (self._last - self._first))

    def _y(self, value: Decimal) -> int:
        return round(SIZE * (self._levels[-1] - value) / (self._levels[-1] - self._levels[0]))


def _levels(values: Sequence[Decimal]) -> list[Decimal]:
    """Round numbers, from the lowest value or below to the highest or above."""
    low, high = min(values), max(values)
    low, high = (low, high) if low < high else (low - bool(low), high + 1)
    rough = (high - low) / _MOST_TICKS
    step = next(step for digit in (1, 2, 5, 10) if (step := Decimal(digit).scaleb(rough.adjusted())) >= rough)
    first, last = (low / step).to_integral_value(ROUND_FLOOR), (high / step).to_integral_value(ROUND_CEILING)
    return [step * number for number in range(int(first), int(last) + 1)]


def _time_ticks(first: float, last: float, *, dated: bool) -> tuple[list[float], str]:
    span = last - first
    step = next((step for step in _STEPS if span / step <= _MOST_TICKS), (int(span / _DAY / _MOST_TICKS) + 1) * _DAY)
    form = "%H:%M:%S" if step < 60 else "%H:%M"
    if dated and span > _DAY:
        form = "%m-%d %H:%M" if step < _DAY else "%m-%d" if span < 300 * _DAY else "%Y-%m"
    return [time for time in range(int(first) // step * step, int(last) + 1, step) if time >= first] or [first], form


def _runs(line: Line) -> Iterator[list[Value]]:
    """No line is drawn across a missing value, or a hole of many times the usual interval."""
    steps = [later[0] - earlier[0] for earlier, later in pairwise(line.points) if later[0] > earlier[0]]
    longest = 5 * statistics.median(steps) if steps else 0
    run: list[Value] = []
    for time, value in line.points:
        if run and (value is None or not line.joined or time - run[-1][0] > longest):
            yield run
            run = []
        if value is not None:
            run.append((time, value))
    if run:
        yield run


def _chart(title: Words, unit: str, lines: list[Line], clock: str, *, from_zero: bool = True) -> list[Chart]:
    """Empty where there is no value to draw."""
    lines = [line for line in lines if line.values]
    return [Chart(title, unit, lines, clock, from_zero=from_zero)] if lines else []


def timeline_charts(timeline: Timeline, zone: datetime.tzinfo) -> list[Chart]:
    zone = zone if timeline.clock == "utc" else datetime.UTC
    return [*_traffic_chart(timeline, zone), *_latency_chart(timeline, zone)]


def _traffic_chart(timeline: Timeline, zone: datetime.tzinfo) -> list[Chart]:
    """Buckets are joined, since a line through hundreds of small counts is all spikes."""
    size = math.ceil(len(timeline.buckets) / _TRAFFIC_POINTS)
    groups = [timeline.buckets[at : at + size] for at in range(0, len(timeline.buckets), size)]
    lines = []
    for key, name, style in _TRAFFIC:
        counts = [(group[0].start, sum(getattr(bucket, key) for bucket in group)) for group in groups]
        points: list[Point] = [(_on_clock(start, zone), Decimal(count)) for start, count in counts]
        if timeline.width > 1:  # the capture covers only a part of both ends, which must not look like an outage
            points.insert(-1, (points[-1][0], None))
            points.insert(1, (points[0][0], None))
        lines.append(Line(name, style, points))
    seconds = f"{size * timeline.width:,.0f}"
    return _chart(Words(f"Traffic in each {seconds} s", f"每 {seconds} 秒的流量"), "", lines, timeline.clock)


def _latency_chart(timeline: Timeline, zone: datetime.tzinfo) -> list[Chart]:
    """As dots, since devices are asked in bursts."""
    lines = []
    for key, name, style in _LATENCY:
        points = [
            (_on_clock(bucket.start, zone), Decimal(f"{getattr(bucket.latency, key):.1f}") if bucket.latency else None)
            for bucket in timeline.buckets
        ]
        lines.append(Line(name, style, points, joined=False))
    return _chart(Words("Latency of the devices", "设备应答时延"), "ms", lines, timeline.clock)


def _on_clock(seconds: float, zone: datetime.tzinfo) -> float:
    moment = _EPOCH.replace(tzinfo=datetime.UTC) + datetime.timedelta(seconds=seconds)
    return (moment.astimezone(zone).replace(tzinfo=None) - _EPOCH).total_seconds()


def curve_charts(curves: dict[Kind, Curve]) -> list[Chart]:
    charts = []
    for quantity, (title, unit) in _QUANTITIES.items():
        lines = [_curve_line(kind, curves[kind]) for kind in sorted(curves) if kind.quantity == quantity]
        charts += _chart(title, unit, lines, "local", from_zero=quantity != "voltage")
    return charts


def _curve_line(kind: Kind, curve: Curve) -> Line:
    phase = Words(f"Phase {kind.phase}", f"{kind.phase} 相") if kind.phase else Words("Total", "总")
    source = Words("present values", "实时值") if kind.present else Words("stored curve", "曲线数据")
    name = Words(f"{phase.en}, {source.en}", f"{phase.zh}，{source.zh}")
    return Line(name, f"phase-{kind.phase or 'all'}", curve.points(), joined=not kind.present)
