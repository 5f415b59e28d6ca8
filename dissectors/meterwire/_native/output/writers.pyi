import datetime
from collections.abc import Callable

from meterwire._native.model.record import Consumer

class JsonWriter(Writer): ...

class LineWriter(Writer):
    def __init__(
        self, write: Callable[[memoryview], object], chinese: bool, zone: datetime.tzinfo | None = None
    ) -> None: ...

class Writer(Consumer):
    piece: int
    def __init__(self, write: Callable[[memoryview], object]) -> None: ...
    def flush(self) -> None: ...
