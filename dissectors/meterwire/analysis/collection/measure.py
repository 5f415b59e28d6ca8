"""What `collection` counts: the daily frozen forward active energy, or the items that the user names."""

from collections.abc import Sequence
from enum import IntEnum
from fnmatch import fnmatchcase

from meterwire._words import MeterwireError, Words
from meterwire.layout import Item, Role
from meterwire.layout.walk import named

QUANTITY = "forward_active_energy"


class Rhythm(IntEnum):
    UNTIMED = 0
    """It may hold other items."""
    DAILY = 1
    CURVE = 2
    OTHER_PERIOD = 3


class Holding(IntEnum):
    NOT = 0
    SURELY = 1
    IF_DAILY = 2
    """If it is a daily freeze, or stands inside one."""


class Measure:
    """The native code asks `of` once for each item that it meets."""

    def __init__(self, ids: Sequence[str] = ()) -> None:
        self.ids = tuple(ids)
        self.items: dict[str, Item] = {}
        """Those that were met, where the user names them."""

    def of(self, id: str, item: Item) -> tuple[Rhythm, int, Holding, bool]:
        """Also how many days back it is frozen, if it says so, and whether it gives only the time of that freeze."""
        kind, _, count = item.period.partition("-")
        rhythm = {"": Rhythm.UNTIMED, "day": Rhythm.DAILY, "curve": Rhythm.CURVE}.get(kind, Rhythm.OTHER_PERIOD)
        back = int(count) if rhythm is Rhythm.DAILY and count.isdecimal() else 0
        names = [field.name for field in named(item.up or ())]
        if self.ids:
            holding = Holding(any(fnmatchcase(id, pattern) for pattern in self.ids))
            if holding:
                self.items[id] = item
        else:
            has_total = any(name.quantity == QUANTITY and not name.phase and name.tariff == 0 for name in names)
            holding = Holding.IF_DAILY if has_total else Holding.NOT
        dates = bool(back) and not holding and any(name.role is Role.FROZEN_AT for name in names)
        return rhythm, back, holding, dates

    @property
    def is_curve(self) -> bool:
        periods = {item.period == "curve" for item in self.items.values()}
        if len(periods) > 1:
            raise MeterwireError(
                "--id names a curve and other items: measure them one at a time",
                "--id 同时包含曲线和其他数据项：请分别统计",
            )
        return periods == {True}

    @property
    def is_cumulative(self) -> bool:
        """Whether the difference between two days' values is a consumption."""
        firsts = (
            next((field.name.quantity for field in named(item.up or ()) if field.name.quantity), "")
            for item in self.items.values()
        )
        return all(item.period.startswith("day") for item in self.items.values()) and all(
            quantity.endswith("_energy") for quantity in firsts
        )

    @property
    def name(self) -> Words:
        if not self.ids:
            return Words("Daily frozen forward active energy", "日冻结正向有功电能")
        if len(self.items) != 1:
            return Words(", ".join(self.ids), "、".join(self.ids))
        ((id, item),) = self.items.items()
        return Words(f"{id} ({item.en})", f"{id}（{item.zh}）")
