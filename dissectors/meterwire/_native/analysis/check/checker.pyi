from collections.abc import Callable
from typing import Any

from meterwire._native.analysis.exchanges.analysis import Analysis
from meterwire._native.decode.selection import Selection
from meterwire.analysis.thresholds import Thresholds

class Checker(Analysis):
    frames: int
    timed_frames: int
    losses: int
    def __init__(
        self,
        plans: Callable[[str], object],
        thresholds: Thresholds,
        selection: Selection | None = None,
        tell: Callable[[tuple[Any, ...]], object] | None = None,
        complete: bool = False,
    ) -> None: ...
    def release(self, age: int) -> None: ...
    @property
    def directions(self) -> tuple[int, int]: ...
    @property
    def unfollowed(self) -> int: ...
    @property
    def protocols(self) -> list[str]: ...
    def applied(self) -> list[tuple[str, int]]: ...
    @property
    def breach_count(self) -> int: ...
    def breach(self, number: int) -> tuple[Any, ...]: ...
