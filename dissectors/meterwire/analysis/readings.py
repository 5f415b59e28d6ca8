"""One row for each measured value. docs/reference/readings.md describes it."""

import datetime
from collections.abc import Callable, Collection
from pathlib import Path

from meterwire._native.analysis.readings.readings import Batch, Readings
from meterwire._native.decode.selection import Selection
from meterwire._times import CHINA
from meterwire._words import Notify, Words
from meterwire.analysis.meter_file import load_meters, overruled
from meterwire.analysis.thresholds import Thresholds


def readings_consumer(
    take: Callable[[Batch], object],
    *,
    batch_size: int = 4096,
    timezone: datetime.tzinfo | None = None,
    meters: Path | None = None,
    selection: Selection | None = None,
    quantities: Collection[str] = (),
    notify: Notify = lambda words: None,
) -> Readings:
    """Give the selection here and not to the decoder, which would hide the meter lists. Call `finish` at the end."""
    meter_list = load_meters(meters, notify).by_point
    return Readings(take, batch_size, timezone or CHINA, meter_list, selection or Selection(), quantities, Thresholds())


def remarks(readings: Readings) -> list[Words]:
    """What the rows lack."""
    faulty, inexact = f"{readings.faulty:,}", f"{readings.batch.inexact:,}"
    left_out = Words(
        f"faulty frames from devices, which give no rows: {faulty}", f"{faulty} 个有错的上行帧未产生数据行"
    )
    rounded = Words(
        f"values rounded to 9 decimals, or left empty for having over 18 digits: {inexact}",
        f"{inexact} 个数值被舍入到 9 位小数，或因整数部分超过 18 位而留空",
    )
    counts = (left_out, readings.faulty), (rounded, readings.batch.inexact)
    return [*(words for words, count in counts if count), *overruled(readings.meters)]
