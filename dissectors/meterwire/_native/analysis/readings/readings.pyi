import datetime
from collections.abc import Callable, Collection
from decimal import Decimal
from typing import NamedTuple

from meterwire._native.analysis.exchanges.analysis import Analysis
from meterwire._native.decode.selection import Selection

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
    def partial_times(self) -> list[str | None]: ...
    def columns(self) -> dict[str, tuple[bytes, bytes]]: ...
    def dictionaries(self) -> dict[str, tuple[int, bytes, bytes]]: ...

def csv_of(batch: Batch, newline: bytes) -> bytes: ...

class MeterList:
    def add(self, terminal: str, pn: int, meter: str) -> None: ...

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
    def batch(self) -> Batch: ...
    def flush(self) -> None: ...
