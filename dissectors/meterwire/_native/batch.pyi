import datetime
from decimal import Decimal
from typing import NamedTuple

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

class Batch:
    @property
    def inexact(self) -> int:
        """How many values `columns` could not give exactly, in this batch and those before."""
    def __len__(self) -> int: ...
    def rows(self) -> list[Reading]: ...
    def columns(self) -> dict[str, tuple[bytes, bytes]]: ...
    def dictionaries(self) -> dict[str, tuple[int, bytes, bytes]]: ...
