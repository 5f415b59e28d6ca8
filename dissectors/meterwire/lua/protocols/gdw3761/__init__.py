"""Q/GDW 376.1 for the plugin."""

from collections.abc import Iterator, Mapping

from meterwire.layout import Body, Int, Table, field
from meterwire.lua import layouts
from meterwire.lua.items import Chapter, chapter_row, purposes_by_key, variants
from meterwire.lua.layouts import Layouts, Row
from meterwire.lua.literal import Data, Deferred
from meterwire.lua.own import CONTROL, TEXT, WORD
from meterwire.lua.part import Part
from meterwire.protocols import gdw3761
from meterwire.protocols.catalog import Catalog, Profile
from meterwire.protocols.gdw3761 import edition2005, frame
from meterwire.protocols.gdw3761.tables import EVENTS, EVENTS_2005, FUNCTIONS_2005
from meterwire.protocols.interface import knowledge_of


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
        field("caveat", "Caveat", "注意", TEXT),
        field("length_field", "Length field", "长度域", Int(2, hex=True)),
        field("master_field", "Master and group address", "主站地址和组地址标志", WORD),
        field("sequence_field", "SEQ: sequence field", "SEQ：帧序列域", WORD),
    )
    tables = (EVENTS, FUNCTIONS_2005, EVENTS_2005)

    def __init__(self, catalog: Catalog) -> None:
        super().__init__(catalog)
        self._extras = frame.extra_address_bytes(catalog.address_size)
        self._headers = {
            extra: [frame.header(*bits, frame.ADDRESS_SIZES[extra]) for bits in frame.HEADERS] for extra in self._extras
        }
        """By the address's extra bytes; then in the order of the number that DIR and PRM make."""

    def bodies(self) -> Iterator[Body]:
        yield from (body for bodies in self._headers.values() for body in bodies)
        yield from (frame.APPLICATION_HEADER, *frame.PASSWORDS.values())
        yield from (frame.EVENT_COUNTERS, frame.TIME_TAG, [frame.CHECKSUM])
        chapters = [chapter for profile in self.profiles for chapter in _functions(profile).values()]
        for chapter in (*chapters, self.listed(FUNCTIONS_2005, None)):
            for items in variants(chapter).values():
                yield from (body for item in items for body in (item.down, item.up) if body)

    def listed(self, table: Table, profile: Profile | None) -> Chapter:
        if table == FUNCTIONS_2005:
            chapters = profile.functions if profile else {afn: edition2005.chapter(afn) for afn in frame.AFNS}
            return {afn << 16 | fn: item for afn, chapter in chapters.items() for fn, item in chapter.items()}
        return profile.events if profile else gdw3761.events() if table == EVENTS else edition2005.chapter(None)

    def book(self, profile: Profile | None, convert: Layouts) -> Data:
        return {afn: Deferred(chapter_row(chapter, convert)) for afn, chapter in _functions(profile).items()}

    def rules(self, convert: Layouts) -> Row:
        sides = (False, True)
        return {
            "purposes": {afn: _purposes(afn) for afn in frame.AFNS},
            "filler": frame.FILLER,
            "forerunner": frame.FORERUNNER,
            "later_editions": frame.EDITIONS,
            "functions_2005": layouts.table(FUNCTIONS_2005),
            "most_items": frame.MOST_ITEMS,
            "usual_extra": self._extras[0],
            "other_extra": self._extras[1],
            "headers": {extra: [convert.body(body) for body in bodies] for extra, bodies in self._headers.items()},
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
