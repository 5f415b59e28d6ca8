from collections.abc import Iterable

from meterwire._native.frames import Frame
from meterwire._native.record import Consumer

class Picker(Consumer):
    def __init__(self, numbers: Iterable[int], behind: Consumer) -> None: ...
    @property
    def frames(self) -> dict[int, Frame]: ...
