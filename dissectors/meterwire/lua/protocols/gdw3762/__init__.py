"""Q/GDW 376.2 for the plugin."""

from collections.abc import Iterator

from meterwire.layout import Body, Table
from meterwire.lua.items import Chapter, purposes_row
from meterwire.lua.layouts import Layouts, Row, table
from meterwire.lua.part import Part
from meterwire.protocols.catalog import Profile
from meterwire.protocols.gdw3762 import FUNCTIONS, frame, functions
from meterwire.protocols.interface import knowledge_of


class Plugin(Part):
    tables = (FUNCTIONS,)

    def bodies(self) -> Iterator[Body]:
        yield from (*frame.HEADERS.values(), [frame.CHECKSUM])
        yield from (body for item in functions().values() for body in (item.down, item.up) if body)

    def listed(self, table: Table, profile: Profile | None) -> Chapter:
        return {} if profile else functions()

    def rules(self, convert: Layouts) -> Row:
        purposes = knowledge_of("gdw3762").purposes
        return {
            "purposes": {afn: purposes_row(its) for afn in range(256) if (its := purposes(afn, afn << 16))},
            "table": table(FUNCTIONS),
            "headers": {up: convert.body(body) for up, body in frame.HEADERS.items()},
            "checksum": convert.node(frame.CHECKSUM),
            "begun_by_module": dict.fromkeys(frame.BEGUN_BY_MODULE, True),
            "reads_meter": dict.fromkeys(frame.READS_METER, True),
            "concurrent": frame.CONCURRENT,
            "unanswered": frame.UNANSWERED,
            "most_open": frame.MOST_OPEN,
        }
