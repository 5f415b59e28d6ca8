"""What a protocol's folder gives the generator."""

from collections.abc import Iterable, Sequence
from typing import ClassVar

from meterwire.layout import Body, Family, Field, Table
from meterwire.lua.filters import Filters
from meterwire.lua.items import Chapter
from meterwire.lua.layouts import Layouts, Row
from meterwire.lua.literal import Data
from meterwire.protocols.catalog import Catalog, Profile


class Part:
    """protocols/ID/__init__.py has a subclass named `Plugin`. A `profile` of None stands for the built-in items."""

    own: ClassVar[tuple[Field, ...]] = ()
    """Fields that its reader adds, beside those of `own.FRAME`. Lua has them all as `definitions.ID.own`."""
    tables: ClassVar[tuple[Table, ...]] = ()
    """Those whose items it defines, for `catalog.lookup`."""

    def __init__(self, catalog: Catalog) -> None:
        self.profiles = [None, *(profile for _, profile in catalog.profiles)]

    def bodies(self) -> Iterable[Body]:
        """All that its frames may hold, but for the items of tables. Each path in them becomes a filter field."""
        raise NotImplementedError

    def rules(self, convert: Layouts) -> Row:
        """What its reader finds as `definitions.ID`."""
        raise NotImplementedError

    def listed(self, table: Table, profile: Profile | None) -> Chapter:
        """The items of one of its tables that are given by key."""
        return {}

    def families(self, table: Table, profile: Profile | None) -> Sequence[Family]:
        """Those that are given by pattern."""
        return ()

    def book(self, profile: Profile | None, convert: Layouts) -> Data:
        """Items that are in no table. Its reader finds them under its id, in each of a device's `books`."""
        return None

    def add_filters(self, filters: Filters) -> None:
        for body in self.bodies():
            filters.add(body)
