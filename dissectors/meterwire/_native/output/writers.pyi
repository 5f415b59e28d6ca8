import datetime
from collections.abc import Callable
from typing import final

from meterwire._native.model.record import Consumer

class JsonWriter(Writer): ...
class LineWriter(PeopleWriter): ...

class PeopleWriter(Writer):
    def __init__(
        self, write: Callable[[memoryview], object], chinese: bool, zone: datetime.tzinfo | None = None
    ) -> None: ...

@final
class TreeWriter(PeopleWriter):
    def __init__(
        self,
        write: Callable[[memoryview], object],
        chinese: bool,
        zone: datetime.tzinfo | None = None,
        colour: bool = False,
    ) -> None: ...

class Writer(Consumer):
    piece: int
    def __init__(self, write: Callable[[memoryview], object]) -> None: ...
    def flush(self) -> None: ...
