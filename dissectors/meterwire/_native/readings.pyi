import datetime
from collections.abc import Callable, Collection

from meterwire._native.batch import Batch
from meterwire._native.meters import MeterList
from meterwire._native.record import Consumer
from meterwire._native.selection import Selection

class Readings(Consumer):
    def __init__(
        self,
        take: Callable[[Batch], object],
        batch_size: int,
        timezone: datetime.tzinfo,
        meters: MeterList,
        selection: Selection,
        quantities: Collection[str],
    ) -> None: ...
    @property
    def rows(self) -> int: ...
    @property
    def faulty(self) -> int: ...
    @property
    def batch(self) -> Batch: ...
    def finish(self) -> None: ...
