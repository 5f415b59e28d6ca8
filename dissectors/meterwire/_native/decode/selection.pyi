from collections.abc import Collection, Mapping

class Selection:
    def __init__(
        self,
        *,
        protocols: Collection[str] = (),
        devices: Collection[str] = (),
        ids: Collection[str] = (),
        problems: bool = False,
        windows: Mapping[int, tuple[int, int, bool, int]] | None = None,
        frames_only: bool = False,
        frames: Collection[range] = (),
        points: Collection[range] = (),
        heartbeats: bool = True,
        meter_points: Collection[tuple[str, int]] | None = None,
    ) -> None: ...
