from typing import final

from meterwire._native.decode.compiler import Tables
from meterwire._native.decode.selection import Selection
from meterwire._native.model.record import Consumer
from meterwire._native.model.span import Sink
from meterwire._words import Notify

@final
class Decoder(Sink):
    most: int
    def __init__(
        self, consumer: Consumer, tables: Tables, selection: Selection | None = None, notify: Notify | None = None
    ) -> None: ...
    def finish(self) -> None: ...
    @property
    def frames(self) -> int: ...
    @property
    def admitted(self) -> int: ...
