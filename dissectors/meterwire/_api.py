"""Reading frames from Python. docs/reference/python.md describes it."""

import datetime
import io
import os
import re
import threading
import warnings
from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Any, BinaryIO, Literal, cast, overload

from meterwire._native.decode.compiler import Tables
from meterwire._native.decode.decoder import Decoder
from meterwire._native.decode.selection import Selection
from meterwire._native.framing import scanner
from meterwire._native.output.frames import Frame, Gatherer, Record
from meterwire._times import date_of, zone_of
from meterwire._words import Words
from meterwire.protocols.profiles import built_in_profiles, parse_catalog
from meterwire.sources import Input, Pasted, Reading
from meterwire.sources.records import records_of

if TYPE_CHECKING:
    import pyarrow

    from meterwire.analysis.stats import Summary, Survey

Source = str | os.PathLike[str] | BinaryIO | Iterable[Any]
Choices = str | os.PathLike[str] | int | Iterable[str | os.PathLike[str] | int]
"""One value of the command line's option, or several."""
Date = datetime.date | str | None
Zone = datetime.tzinfo | str | None
Meters = str | os.PathLike[str] | None


class InputWarning(UserWarning):
    """Something about an input that did not stop the reading: it is cut short, say, or passes a limit."""


@overload
def read(
    *sources: Source,
    all_records: Literal[False] = False,
    profile: Choices = (),
    edition: Choices = (),
    date: Date = None,
    timezone: Zone = None,
    log_format: str | None = None,
) -> Iterator[Frame]: ...
@overload
def read(
    *sources: Source,
    all_records: bool,
    profile: Choices = (),
    edition: Choices = (),
    date: Date = None,
    timezone: Zone = None,
    log_format: str | None = None,
) -> Iterator[Record]: ...
def read(
    *sources: Source,
    all_records: bool = False,
    profile: Choices = (),
    edition: Choices = (),
    date: Date = None,
    timezone: Zone = None,
    log_format: str | None = None,
) -> Iterator[Record]:
    """The frames of captures, logs or dumps, given as paths or binary files, one by one as they are read.

    With `all_records`, also skipped bytes, gaps and echoes. The other options are those of the command line.
    """
    inputs, tables = inputs_of(sources), tables_for(profile, edition)
    return records_of(
        inputs,
        tables,
        warn,
        all_records=all_records,
        lazy=True,
        date=as_date(date),
        timezone=as_zone(timezone),
        log_format=as_format(log_format),
    )


def decode(data: bytes | bytearray | memoryview | str, *, profile: Choices = (), edition: Choices = ()) -> list[Frame]:
    """The frames in some bytes, which are read as a binary dump; or in a string, which is read as pasted hex."""
    source = Pasted(data) if isinstance(data, str) else bytes(memoryview(data))
    return list(records_of([source], tables_for(profile, edition), warn))


def readings(
    *sources: Source,
    meters: Meters = None,
    profile: Choices = (),
    edition: Choices = (),
    date: Date = None,
    timezone: Zone = None,
    log_format: str | None = None,
    floats: bool = False,
) -> "pyarrow.Table":
    """One row for each measured value, as `meterwire readings` writes them. It needs the extra `parquet`.

    `value` is an exact decimal; with `floats`, the nearest float, which pandas keeps as a number.
    """
    from meterwire.analysis.readings import readings_consumer, remarks
    from meterwire.output.tables import arrow

    batches, date, timezone = [], as_date(date), as_zone(timezone)
    consumer = readings_consumer(
        lambda batch: batches.append(arrow.coded(batch)),
        batch_size=1 << 16,
        timezone=timezone,
        meters=None if meters is None else Path(meters),
        notify=warn,
    )
    decoder = Decoder(consumer, tables_for(profile, edition), notify=warn)
    for _ in Reading(
        inputs_of(sources), decoder, notify=warn, date=date, timezone=timezone, log_format=as_format(log_format)
    ):
        pass
    consumer.finish()
    for words in remarks(consumer):
        warn(words)
    table = arrow.table_of(batches)
    return arrow.with_floats(table) if floats else table


def survey(
    sources: Iterable[Source],
    meters: Meters,
    profile: Choices,
    edition: Choices,
    date: Date,
    timezone: Zone,
    log_format: str | None,
    **wants: Any,
) -> tuple["Survey", "Summary", Reading]:
    """For the functions of _surveys.py."""
    from meterwire.analysis.stats import Survey

    zone = as_zone(timezone)
    running = Survey(timezone=zone, meters=None if meters is None else Path(meters), notify=warn, **wants)
    decoder = Decoder(running.consumer, tables_for(profile, edition), notify=warn)
    inputs, pattern = inputs_of(sources), as_format(log_format)
    reading = Reading(inputs, decoder, notify=warn, date=as_date(date), timezone=zone, log_format=pattern)
    for _ in reading:
        pass
    return running, running.finish(), reading


class Scanner:
    """Finds and decodes the frames of one byte stream that the caller reads. It does no I/O."""

    def __init__(self, *, all_records: bool = False, profile: Choices = (), edition: Choices = ()) -> None:
        self._gatherer = Gatherer()
        decoder = Decoder(self._gatherer, tables_for(profile, edition), Selection(frames_only=not all_records), warn)
        self._stream = scanner.Scanner(decoder).connect()
        self._in_use = threading.Lock()

    def feed(self, chunk: bytes | bytearray | memoryview) -> list[Frame]:
        """The frames that these bytes complete."""
        return self._alone(self._stream.feed, chunk)

    def flush(self) -> list[Frame]:
        """The frames that wait behind a cut one. Call it when the line falls idle, and at the end."""
        return self._alone(self._stream.flush)

    def _alone(self, step: Callable[..., object], *arguments: object) -> list[Frame]:
        """The native code lets other threads run, and must not be entered twice."""
        if not self._in_use.acquire(blocking=False):
            raise RuntimeError("this Scanner is in use by another thread; give each stream a Scanner of its own")
        try:
            step(*arguments)
            return self._gatherer.take_all()
        finally:
            self._in_use.release()


def as_format(text: str | None) -> re.Pattern[str] | None:
    if text is None:
        return None
    from meterwire.sources.logs import parse_format

    return parse_format(text)


def warn(words: Words) -> None:
    warnings.warn(words.en, InputWarning, stacklevel=2)


def inputs_of(sources: Iterable[Source]) -> list[Input]:
    inputs: list[Input] = []
    for source in sources:
        if isinstance(source, str | os.PathLike):
            inputs.append(Path(source))
        elif hasattr(source, "read") and not isinstance(source, io.TextIOBase):
            inputs.append(cast(BinaryIO, source))
        elif isinstance(source, Iterable) and not isinstance(source, bytes | bytearray | memoryview | io.TextIOBase):
            inputs += inputs_of(source)
        else:
            raise TypeError(
                f"a source is a path or a file opened with 'rb', not {type(source).__name__}; "
                "for bytes or hex, use meterwire.decode"
            )
    return inputs


def as_date(date: Date) -> datetime.date | None:
    if not isinstance(date, datetime.date | str | None):
        raise TypeError(f"date is a datetime.date or a text such as '2024-05-17', not {type(date).__name__}")
    return None if date is None else date_of(date if isinstance(date, str) else date.isoformat()[:10])


def as_zone(zone: Zone) -> datetime.tzinfo | None:
    if not isinstance(zone, datetime.tzinfo | str | None):
        raise TypeError(f"timezone is a datetime.tzinfo or a text such as '+08:00', not {type(zone).__name__}")
    return zone_of(zone) if isinstance(zone, str) else zone


def tables_for(profile: Choices, edition: Choices) -> Tables:
    profiles, editions = texts_of(profile), texts_of(edition)
    if all(option.rpartition("=")[2] in built_in_profiles() for option in profiles):
        return _built_in_tables(profiles, editions)
    return Tables(parse_catalog(profiles, editions))  # a file may have changed since the last call


@lru_cache(maxsize=16)
def _built_in_tables(profiles: tuple[str, ...], editions: tuple[str, ...]) -> Tables:
    return Tables(parse_catalog(profiles, editions))


def texts_of(choices: Choices) -> tuple[str, ...]:
    several = [choices] if isinstance(choices, str | os.PathLike | int) else choices
    return tuple(os.fspath(choice) if isinstance(choice, os.PathLike) else str(choice) for choice in several)
