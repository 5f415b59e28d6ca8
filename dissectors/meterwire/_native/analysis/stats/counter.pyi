from typing import Any

from meterwire._native.analysis.exchanges.analysis import Analysis
from meterwire._native.decode.selection import Selection

_Figures = tuple[int, float, float, float, float] | None

class StatsCounter(Analysis):
    frames: int
    carried_frames: int
    faulty_frames: int
    skipped_bytes: int
    gap_bytes: int
    exchanges: tuple[int, int, int]
    directions: tuple[int, int]
    latencies: tuple[_Figures, _Figures]
    unfollowed: int
    link_causes: dict[str, int]
    period: tuple[str | None, str | None]
    device_count: int
    note_count: int
    def __init__(self, rules: object, selection: Selection | None = None) -> None: ...
    def timeline(self) -> tuple[int, int, list[tuple[int, int, int, int, int, _Figures]]] | None: ...
    def identity(self, number: int) -> tuple[str | None, str | None, str | None]: ...
    def counts(self, number: int) -> tuple[int, int, int, int]: ...
    def size(self, number: int) -> int: ...
    def latency(self, number: int) -> _Figures: ...
    def note(self, number: int) -> tuple[Any, ...]: ...
    def details(self, number: int) -> tuple[Any, ...]: ...
