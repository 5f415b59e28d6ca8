"""CJ/T 188 for the plugin."""

from collections.abc import Iterator

from meterwire.layout import Body, Table
from meterwire.lua.items import Chapter
from meterwire.lua.layouts import Layouts, Row, table
from meterwire.lua.part import Part
from meterwire.protocols.catalog import Profile
from meterwire.protocols.cjt188 import ITEMS, frame, items


class Plugin(Part):
    tables = (ITEMS,)

    def bodies(self) -> Iterator[Body]:
        yield from (frame.HEADER, *frame.IDENTIFIED.values(), [frame.CHECKSUM])
        yield from (body for item in items().values() for body in (item.down, item.up) if body)

    def listed(self, table: Table, profile: Profile | None) -> Chapter:
        return {} if profile else items()

    def rules(self, convert: Layouts) -> Row:
        return {
            "table": table(ITEMS),
            "filler": frame.FILLER,
            "header": convert.body(frame.HEADER),
            "identified": {high_first: convert.body(body) for high_first, body in frame.IDENTIFIED.items()},
            "ser": convert.body([frame.SER]),
            "refusal": frame.REFUSAL,
            "reads": dict.fromkeys(frame.READS, True),
            "checksum": convert.node(frame.CHECKSUM),
            "first_bytes": dict.fromkeys(frame.FIRST_BYTES, True),
            "most_open": frame.MOST_OPEN,
        }
