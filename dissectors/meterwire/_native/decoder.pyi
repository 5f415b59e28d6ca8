from meterwire._native.index import Tables
from meterwire._native.record import Consumer
from meterwire._native.selection import Selection
from meterwire._native.span import Sink
from meterwire._words import Notify

class Decoder(Sink):
    most: int
    def __init__(
        self, consumer: Consumer, tables: Tables, selection: Selection | None = None, notify: Notify | None = None
    ) -> None: ...
    @property
    def frames(self) -> int: ...
    @property
    def admitted(self) -> int: ...
