from collections.abc import Callable

from meterwire._native.writer import Writer

class LineWriter(Writer):
    def __init__(self, write: Callable[[memoryview], object], chinese: bool) -> None: ...
