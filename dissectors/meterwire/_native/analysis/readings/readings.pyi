import datetime
from collections.abc import Callable, Collection, Iterator
from decimal import Decimal
from typing import NamedTuple, final

from meterwire._native.analysis.exchanges.analysis import Analysis
from meterwire._native.decode.selection import Selection
from meterwire.layout import Item

COLUMNS: tuple[str, ...]
VALUE_PRECISION: int
VALUE_SCALE: int

class Reading(NamedTuple):
    time: datetime.datetime | None
    """On the device's clock, with no zone."""
    captured: datetime.datetime | None
    """In the devices' zone."""
    protocol: str
    link: str | None
    device: str
    pn: int | None
    meter: str | None
    quantity: str
    phase: str | None
    tariff: int | None
    period: str | None
    value: Decimal | None
    unit: str | None
    caveat: str | None
    frame: int
    detail: str | None

class Batch:
    @property
    def inexact(self) -> int:
        """How many values `columns` could not give exactly, in this batch and those before."""
    def __len__(self) -> int: ...
    def rows(self) -> list[Reading]: ...
    def columns(self) -> dict[str, tuple[bytes, bytes]]: ...
    def dictionaries(self) -> dict[str, tuple[int, bytes, bytes]]: ...

@final
class SheetRows:
    def __init__(
        self, batch: Batch, text_cell: Callable[[str], str], text: int, moment: int, whole: int, most_places: int
    ) -> None: ...
    def xml(self, first: int, count: int, number: int) -> bytes: ...

def csv_of(batch: Batch, newline: bytes) -> bytes: ...

class ListEntry(NamedTuple):
    pn: int
    meter: str | None
    port: int | None
    speed: str | None
    """Such as 2400 bit/s; None for the protocol's default."""
    protocol: tuple[str, str] | None
    is_read: bool
    frame: int
    """0 where the user gave it."""

@final
class MeterList:
    def add(self, terminal: str, pn: int, meter: str) -> str | None: ...
    def meter(self, terminal: str, pn: int, time: datetime.datetime | None = None) -> str | None: ...
    def listings(self, name: str) -> list[ListEntry]: ...
    @property
    def overruled(self) -> int: ...
    def is_partial(self, name: str) -> bool: ...
    def is_uniform(self, name: str) -> bool: ...

class Readings(Analysis):
    def __init__(
        self,
        take: Callable[[Batch], object],
        batch_size: int,
        timezone: datetime.tzinfo,
        meters: MeterList,
        selection: Selection,
        quantities: Collection[str],
        thresholds: object,
    ) -> None: ...
    @property
    def rows(self) -> int: ...
    @property
    def faulty(self) -> int: ...
    @property
    def meters(self) -> MeterList: ...
    @property
    def batch(self) -> Batch: ...
    def flush(self) -> None: ...

@final
class Mentions:
    def held(self) -> Iterator[tuple[str, Item, int]]: ...

@final
class Tries(Readings):
    @property
    def mentions(self) -> Mentions: ...
    def measure(
        self, measure: object, chosen: Selection, *, keeps_values: bool = False, forwarded_only: bool = False
    ) -> None: ...
    def has_collected(self, link: str, meter: str, day: int) -> bool: ...

class Roll:
    def __init__(
        self,
        tries: Tries,
        due_days: Callable[[dict[tuple[str | None, int], int], dict[str, int]], Callable[[str | None], set[int]]],
        loose: Collection[str],
        of_curves: bool,
    ) -> None: ...
    @property
    def listed(self) -> dict[str, int]: ...
    @property
    def partly_listed(self) -> set[str]: ...
    @property
    def passed_over(self) -> int: ...
    @property
    def terminals(self) -> set[str]: ...
    def __len__(self) -> int: ...
    def tallies(self) -> list[tuple[str | None, datetime.date | None, list[int]]]: ...
    def missing(self) -> Iterator[int]: ...
    def row(
        self, number: int
    ) -> tuple[str | None, int | None, str | None, datetime.date | None, str, int, tuple[int, ...], bool]: ...
    def last_try(self, number: int) -> tuple[int, int, bool, bool]: ...
    def values(self, number: int) -> dict[int, Decimal]: ...
    def curve(self, number: int) -> tuple[int, int, list[tuple[int, int]]]: ...
    def json(self, start: int, stop: int, quote: Callable[[str | None], str], tail: Callable[[int], str]) -> bytes: ...

@final
class Witness(Analysis):
    def __init__(self, listener: object, timezone: datetime.tzinfo, thresholds: object) -> None: ...
    def spoken_by(self, meter: str) -> tuple[str, str, int] | None: ...
    def has_heard(self) -> Iterator[str]: ...
