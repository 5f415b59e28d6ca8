"""Counts, times and lists of points, as sentences have them."""

import datetime
from collections.abc import Iterable, Iterator

from meterwire._words import Words


def counted(count: int, noun: str, plural: str = "") -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def duration(seconds: float) -> Words:
    for size, en, zh in (86400, "days", "天"), (3600, "h", "小时"), (60, "min", "分钟"):
        if seconds >= 2 * size:
            number = f"{seconds / size:,.1f}".removesuffix(".0")
            return Words(f"{number} {en}", f"{number} {zh}")
    return Words(f"{seconds:.0f} s", f"{seconds:.0f} 秒")


def minute(time: datetime.datetime | None) -> str:
    """On the devices' clocks."""
    return f"{time:%Y-%m-%d %H:%M}" if time else "?"


def runs(numbers: Iterable[int]) -> Iterator[str]:
    """Sorted numbers as 1-3, 7."""
    first = last = None
    for number in numbers:
        if last is not None and number != last + 1:
            yield f"{first}" if first == last else f"{first}-{last}"
            first = None
        first, last = number if first is None else first, number
    if last is not None:
        yield f"{first}" if first == last else f"{first}-{last}"
