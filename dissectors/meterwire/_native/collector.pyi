from collections.abc import Callable
from typing import Literal, NamedTuple

from meterwire._native.span import Position, Sink

class Collected(NamedTuple):
    kind: Literal["frame", "skipped", "gap", "echo"]
    protocol: str | None
    direction: Literal["down", "up"] | None
    fault: Literal["bad_checksum", "truncated", "bad_end", "too_long", "lengths_differ"] | None
    mbap: bool
    data: bytes
    length: int
    wakeup: int
    side: int
    serial: int
    name: str | None
    src: str | None
    dst: str | None
    listener: int
    position: Position

class Collector(Sink):
    drain: Callable[[], object] | None
    @property
    def spans(self) -> list[Collected]: ...
    @property
    def closed_serials(self) -> list[int]: ...
