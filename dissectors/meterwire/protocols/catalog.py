"""Which definitions hold for which device: the built-in ones, under the user's profiles and editions."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from types import MappingProxyType
from typing import NamedTuple

from meterwire.layout import Family, Item, Table
from meterwire.protocols import dlt645, gdw3761
from meterwire.protocols.gdw3761.frame import AFNS, EDITIONS
from meterwire.protocols.modbus.maps import RegisterMap
from meterwire.protocols.tables import EVENTS


class Profile(NamedTuple):
    """Definitions that add to the built-in ones, or take their place."""

    name: str
    functions: Mapping[int, gdw3761.Chapter] = MappingProxyType({})
    """376.1, by AFN and Fn."""
    events: gdw3761.Chapter = MappingProxyType({})
    families: Iterable[Family] = ()
    """645, of either edition: the length of the pattern tells which."""
    registers: RegisterMap | None = None


class Definitions(NamedTuple):
    """All that holds for one device. The first profile that has an item wins."""

    profiles: tuple[Profile, ...] = ()
    editions: tuple[int, ...] = EDITIONS
    """Those of 376.1 that are tried."""

    @property
    def registers(self) -> RegisterMap | None:
        """The first profile's that has one. Maps are never mixed: one meter's would misname another's registers."""
        return next((profile.registers for profile in self.profiles if profile.registers), None)

    def function(self, afn: int, fn: int) -> tuple[Item, ...]:
        """The item, once for each group of editions in which it differs; empty where it is unknown."""
        chapters = [profile.functions.get(afn, {}) for profile in self.profiles]
        return _first(fn, [*chapters, gdw3761.functions(afn)])

    def lookup(self, table: Table, key: int) -> tuple[Item, ...]:
        """As `function`, for the tables that a Delegate names."""
        if table is EVENTS:
            return _first(key, [*(profile.events for profile in self.profiles), gdw3761.events()])
        size = table.digits // 2
        family = next((family for family in self.families(table, key) if family.matches(key, size)), None)
        return (family.item(key),) if family else ()

    def families(self, table: Table, key: int | None = None) -> Iterator[Family]:
        """In the order in which they are tried."""
        for profile in self.profiles:
            yield from (family for family in profile.families if len(family.ranges) == table.digits // 2)
        yield from dlt645.families(table, key)

    def all_functions(self) -> Iterator[tuple[int, int, tuple[Item, ...]]]:
        """AFN, Fn and items, in order."""
        for afn in sorted({*AFNS, *(afn for profile in self.profiles for afn in profile.functions)}):
            added = (fn for profile in self.profiles for fn in profile.functions.get(afn, {}))
            for fn in sorted({*gdw3761.functions(afn), *added}):
                yield afn, fn, self.function(afn, fn)

    def all_events(self) -> Iterator[tuple[int, tuple[Item, ...]]]:
        for code in sorted({*gdw3761.events(), *(code for profile in self.profiles for code in profile.events)}):
            yield code, self.lookup(EVENTS, code)


class Catalog(NamedTuple):
    """The user's choices in the order given, each for one device or, with None, for all."""

    profiles: Sequence[tuple[str | None, Profile]] = ()
    editions: Sequence[tuple[str | None, int]] = ()

    @property
    def devices(self) -> set[str]:
        """Those with a choice of their own."""
        return {device for device, _ in (*self.profiles, *self.editions) if device is not None}

    def definitions(self, *names: str) -> Definitions:
        """For the device that goes by these names, the most exact first. A later choice outranks an earlier one."""
        ranks = (*names, None)
        profiles = [profile for rank in ranks for device, profile in reversed(self.profiles) if device == rank]
        years = [year for rank in ranks for device, year in reversed(self.editions) if device == rank]
        return Definitions(tuple(profiles), tuple(years[:1]) or EDITIONS)


def _first(key: int, chapters: Sequence[gdw3761.Chapter]) -> tuple[Item, ...]:
    entry = next((chapter[key] for chapter in chapters if key in chapter), ())
    return (entry,) if isinstance(entry, Item) else entry
