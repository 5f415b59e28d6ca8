"""Inputs as records, one by one."""

import datetime
import re
from collections.abc import Iterable, Iterator
from typing import Any

from meterwire._native.decode.compiler import Tables
from meterwire._native.decode.decoder import Decoder
from meterwire._native.decode.selection import Selection
from meterwire._native.output.frames import Backpressure, Gatherer
from meterwire._words import Notify
from meterwire.sources.reading import Input, Reading


def records_of(
    inputs: Iterable[Input],
    tables: Tables,
    notify: Notify,
    *,
    all_records: bool = False,
    lazy: bool = False,
    date: datetime.date | None = None,
    timezone: datetime.tzinfo | None = None,
    log_format: re.Pattern[str] | None = None,
) -> Iterator[Any]:
    """Frames or, with `all_records`, any Record. If `lazy`, most are decoded only when they are looked at."""
    gatherer = Gatherer(lazy=lazy)
    waiting = Backpressure(Decoder(gatherer, tables, Selection(frames_only=not all_records), notify), gatherer)
    return _drained(
        Reading(inputs, waiting, notify=notify, date=date, timezone=timezone, log_format=log_format), waiting
    )


def _drained(reading: Reading, waiting: Backpressure) -> Iterator[Any]:
    for _ in reading:
        while records := waiting.take_some():
            records.reverse()
            while records:  # a frame grows when it is looked at, so none is kept
                yield records.pop()
