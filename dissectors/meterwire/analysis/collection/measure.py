"""What `collection` counts: the daily frozen forward active energy, or the items that the user names."""

from collections.abc import Sequence
from enum import IntEnum
from fnmatch import fnmatchcase
from typing import NamedTuple

from meterwire._words import MeterwireError, Words
from meterwire.layout import Item, Name, Role
from meterwire.layout.walk import named
from meterwire.protocols.catalog import Definitions
from meterwire.protocols.listing import with_id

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
    IF_ASKED = 3
    """A table, whose cells hold the values of a reply."""
    IF_IN_TABLE = 4
    """If it stands in a table that the user names."""


class Meaning(NamedTuple):
    """Of an item, for the measure."""

    rhythm: Rhythm
    back: int
    """How many days back it is frozen, if it says so."""
    holding: Holding
    dates: bool
    """It gives only the time of that freeze."""
    is_named_table: bool


class Measure:
    """The native code asks `of` once for each item that it meets.

    An id may name a table, such as a meter's freezes. Its cells are then measured: those that other ids name, or all.
    """

    def __init__(self, ids: Sequence[str] = ()) -> None:
        self.ids = tuple(ids)
        self.items: dict[str, Item] = {}
        """Those that were met, where the user names them."""
        known = [entry for id in ids if not id.endswith("*") for entry in with_id(Definitions(), id)]
        self.tables = {entry.id: entry for entry in known if entry.items[0].columns is not None}
        protocols = {entry.protocol for entry in self.tables.values()}
        self._columns = {entry.id for entry in known if entry.protocol in protocols} - self.tables.keys()

    def of(self, id: str, item: Item) -> Meaning:
        rhythm, count = _rhythm(item), item.period.partition("-")[2]
        back = int(count) if rhythm is Rhythm.DAILY and count.isdecimal() else 0
        names = [field.name for field in named(item.up or ())]
        holding = self._holding(id, names)
        if self._is_named(id):
            self.items[id] = item
        dates = bool(back) and not holding and any(name.role is Role.FROZEN_AT for name in names)
        return Meaning(rhythm, back, holding, dates, id in self.tables)

    def _is_named(self, id: str) -> bool:
        return any(fnmatchcase(id, pattern) for pattern in self.ids)

    def _holding(self, id: str, names: Sequence[Name]) -> Holding:
        if not self.ids:
            has_total = any(name.quantity == QUANTITY and not name.phase and name.tariff == 0 for name in names)
            return Holding.IF_DAILY if has_total else Holding.NOT
        if id in self.tables:
            return Holding.NOT if self._columns else Holding.IF_ASKED
        if self._is_named(id):
            return Holding.IF_IN_TABLE if id in self._columns else Holding.SURELY
        is_any_cell = self.tables and not self._columns and any(name.quantity for name in names)
        return Holding.IF_IN_TABLE if is_any_cell else Holding.NOT

    @property
    def rhythms(self) -> set[Rhythm]:
        """A column has that of its table."""
        return {_rhythm(item) for id, item in self.items.items() if id not in self._columns}

    @property
    def is_curve(self) -> bool:
        if Rhythm.CURVE in self.rhythms and len(self.rhythms) > 1:
            raise MeterwireError(
                "--id names a curve and other items: measure them one at a time",
                "--id 同时包含曲线和其他数据项：请分别统计",
            )
        return Rhythm.CURVE in self.rhythms

    @property
    def is_cumulative(self) -> bool:
        """Whether the difference between two days' values is a consumption."""
        firsts = (
            next((field.name.quantity for field in named(item.up or ()) if field.name.quantity), "")
            for id, item in self.items.items()
            if not (self._columns and id in self.tables)
        )
        return self.rhythms <= {Rhythm.DAILY} and all(quantity.endswith("_energy") for quantity in firsts)

    @property
    def name(self) -> Words:
        if not self.ids:
            return Words("Daily frozen forward active energy", "日冻结正向有功电能")
        if len(self.items) != 1:
            return Words(", ".join(self.ids), "、".join(self.ids))
        ((id, item),) = self.items.items()
        return Words(f"{id} ({item.en})", f"{id}（{item.zh}）")


def _rhythm(item: Item) -> Rhythm:
    kind = "curve" if item.period == "hour" and item.columns is not None else item.period.partition("-")[0]
    return {"": Rhythm.UNTIMED, "day": Rhythm.DAILY, "curve": Rhythm.CURVE}.get(kind, Rhythm.OTHER_PERIOD)
