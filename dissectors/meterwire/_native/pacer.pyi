from typing import Any

from meterwire._native.frames import Gatherer
from meterwire._native.span import Sink

class Pacer(Sink):
    def __init__(self, decoder: Sink, gatherer: Gatherer) -> None: ...
    def take_some(self) -> list[Any]: ...
