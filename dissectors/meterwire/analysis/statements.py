"""What a device or a master says in one item or event record. cext/analysis/readings/witness.pxi hands them over."""

import datetime
from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple

from meterwire.layout import Item, Name, Role

_FULL_TIME = len("2024-05-17T00:00")


class Said(NamedTuple):
    name: Name
    parent: Name | None
    value: Decimal | int | bool | str | None
    """A time is text, as in the records."""
    words: tuple[str, str] | None

    @property
    def time(self) -> datetime.datetime | None:
        """None unless it is a whole date and time."""
        if isinstance(self.value, str) and len(self.value) >= _FULL_TIME and self.value[10] == "T":
            try:
                return datetime.datetime.fromisoformat(self.value)
            except ValueError:
                return None
        return None

    @property
    def is_meter(self) -> bool:
        return isinstance(self.value, str) and (self.name.role is Role.METER or self.name.key == "address")


class Statement(NamedTuple):
    frame: int
    captured: str | None
    protocol: str
    link: str | None
    """Its terminal, or else its bus."""
    device: str
    pn: int | None
    meter: str | None
    id: str
    item: Item | None
    """None for an event that has no definition."""
    values: list[Said]
    counted: bool
    """The filters admit it."""
    second: int
    """Of its frame, since 1970 on the devices' clocks; 0 where the input has no date."""
    frame_link: str | None
    """As in the readings."""

    @property
    def time(self) -> datetime.datetime | None:
        return datetime.datetime(1970, 1, 1) + datetime.timedelta(seconds=self.second) if self.second else None

    def get(self, key: str) -> Said | None:
        return next((said for said in self.values if said.name.key == key), None)

    def groups(self, key: str) -> Iterator[dict[str, Said]]:
        """The values by their keys, anew from each that has this one."""
        group: dict[str, Said] = {}
        for said in self.values:
            if said.name.key == key and key in group:
                yield group
                group = {}
            group[said.name.key] = said
        if key in group:
            yield group
