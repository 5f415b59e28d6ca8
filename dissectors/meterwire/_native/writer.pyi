from collections.abc import Callable

from meterwire._native.record import Consumer

class Writer(Consumer):
    piece: int
    def __init__(self, write: Callable[[memoryview], object]) -> None: ...
    def flush(self) -> None: ...
