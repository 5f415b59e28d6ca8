"""Q/GDW 376.1 for the plugin."""

from collections.abc import Iterator, Mapping

from meterwire.layout import Body, Int, Table, field
from meterwire.lua.items import Chapter, chapter_row, purposes_by_key, variants
from meterwire.lua.layouts import Layouts, Row
from meterwire.lua.literal import Data
from meterwire.lua.own import CONTROL, WORD
from meterwire.lua.part import Part
from meterwire.protocols import gdw3761
from meterwire.protocols.catalog import Profile
from meterwire.protocols.gdw3761 import frame
from meterwire.protocols.interface import knowledge_of
from meterwire.protocols.tables import EVENTS


def _functions(profile: Profile | None) -> Mapping[int, Chapter]:
    return profile.functions if profile else {afn: gdw3761.functions(afn) for afn in frame.AFNS}


def _purposes(afn: int) -> Data:
    return purposes_by_key(lambda fn: knowledge_of("gdw3761").purposes(afn, afn << 16 | fn), range(256))


class Plugin(Part):
    own = (
        field("pn", "Point (pn)", "信息点 pn", Int(2)),
        field("fn", "Function (Fn)", "信息类 Fn", Int(2)),
        field("erc", "ERC: event code", "ERC：事件代码", Int(1)),
        CONTROL,
        field("length_field", "Length field", "长度域", Int(2, hex=True)),
        field("master_field", "Master and group address", "主站地址和组地址标志", WORD),
        field("sequence_field", "SEQ: sequence field", "SEQ：帧序列域", WORD),
    )
    tables = (EVENTS,)

    def bodies(self) -> Iterator[Body]:
        yield from (*frame.HEADERS.values(), frame.APPLICATION_HEADER, *frame.PASSWORDS.values())
        yield from (frame.EVENT_COUNTERS, frame.TIME_TAG, [frame.CHECKSUM])
        for chapter in (chapter for profile in self.profiles for chapter in _functions(profile).values()):
            for items in variants(chapter).values():
                yield from (body for item in items for body in (item.down, item.up) if body)

    def listed(self, table: Table, profile: Profile | None) -> Chapter:
        return profile.events if profile else gdw3761.events()

    def book(self, profile: Profile | None, convert: Layouts) -> Data:
        return {afn: chapter_row(chapter, convert) for afn, chapter in _functions(profile).items()}

    def rules(self, convert: Layouts) -> Row:
        sides = (False, True)
        return {
            "purposes": {afn: _purposes(afn) for afn in frame.AFNS},
            "filler": frame.FILLER,
            "most_items": frame.MOST_ITEMS,
            "headers": {up: {first: convert.body(frame.HEADERS[up, first]) for first in sides} for up in sides},
            "application_header": convert.body(frame.APPLICATION_HEADER),
            "password_sizes": frame.PASSWORD_SIZES,
            "passwords": {size: convert.body(body) for size, body in frame.PASSWORDS.items()},
            "passwords_in": {
                up: {code: True for code, afn in frame.AFNS.items() if (afn.password_up if up else afn.password_down)}
                for up in sides
            },
            "event_counters": convert.body(frame.EVENT_COUNTERS),
            "time_tag": convert.body(frame.TIME_TAG),
            "checksum": convert.node(frame.CHECKSUM),
        }
