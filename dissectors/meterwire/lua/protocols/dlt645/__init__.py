"""DL/T 645 for the plugin."""

from collections.abc import Iterator, Sequence

from meterwire.layout import Body, Family, Int, Table, field
from meterwire.lua import layouts
from meterwire.lua.items import purposes_by_key
from meterwire.lua.layouts import Layouts, Row, both
from meterwire.lua.literal import Data
from meterwire.lua.own import BYTES, CONTROL
from meterwire.lua.part import Part
from meterwire.protocols import dlt645
from meterwire.protocols.catalog import Profile
from meterwire.protocols.dlt645 import commands, frame
from meterwire.protocols.interface import knowledge_of
from meterwire.protocols.tables import DLT645_1997, DLT645_2007

_IDENTIFIERS = {size: di.name(Int(size, hex=True)) for size, di in frame.IDENTIFIERS.items()}
"""A number here, so that a filter can ask for a range of them; `id` is the same as text."""


def _purposes(code: int) -> Data:
    """By DI3 and DI2, which matter only in the class of security."""
    return purposes_by_key(lambda upper: knowledge_of("dlt645").purposes(code, upper << 16), range(0x0700, 0x0800))


class Plugin(Part):
    own = (
        CONTROL,
        field("part", "Part of the item's data", "数据项的部分数据", BYTES),
        field("plain", "Data less 33H", "减 33H 后的数据", BYTES),
    )
    tables = (DLT645_2007, DLT645_1997)

    def bodies(self) -> Iterator[Body]:
        yield from (commands.HEADER, [*_IDENTIFIERS.values(), frame.PART_NUMBER, frame.CHECKSUM])
        for variants in commands.COMMANDS.values():
            yield from (body for command in variants for body in (command.down, command.up, command.error) if body)

    def families(self, table: Table, profile: Profile | None) -> Sequence[Family]:
        families = profile.families if profile else dlt645.families(table)
        return [family for family in families if len(family.ranges) == table.digits // 2]

    def rules(self, convert: Layouts) -> Row:
        def meaning(address: str) -> Row | None:
            words = commands.address_words(address)
            return both(*words) if words else None

        return {
            "purposes": {code: _purposes(code) for code in commands.COMMANDS},
            "filler": frame.FILLER,
            "offset": frame.OFFSET,
            "active_report": frame.ACTIVE_REPORT,
            "header": convert.body(commands.HEADER),
            "identifiers": {size: convert.node(node) for size, node in _IDENTIFIERS.items()},
            "part_number": convert.node(frame.PART_NUMBER),
            "checksum": convert.node(frame.CHECKSUM),
            "commands": {code: [_command(each, convert) for each in its] for code, its in commands.COMMANDS.items()},
            "address_meanings": {address: meaning(address) for address in (commands.BROADCAST, "AA" * 6)},
            "short_address": meaning("AA" + "00" * 5),
        }


def _command(command: frame.Command, convert: Layouts) -> Row:
    return {
        **both(command.en, command.zh),
        "edition": command.edition,
        "down": convert.body(command.down),
        "up": convert.body(command.up),
        "error": convert.body(command.error),
        "table": layouts.table(command.table) if command.table else None,
        "identified": {"down": command.identifier_down, "up": command.identifier_up},
        "reads": command.reads,
        "follows": command.follows,
        "numbered": command.numbered,
    }
