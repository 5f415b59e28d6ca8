"""DL/T 698.45 for the plugin."""

from collections.abc import Iterator, Mapping

from meterwire.layout import Body, field
from meterwire.layout.nodes import MOST_COLUMNS, MOST_DEPTH
from meterwire.lua.filters import Filters
from meterwire.lua.items import purposes_by_key
from meterwire.lua.layouts import Layouts, Row, both
from meterwire.lua.literal import Data, Deferred
from meterwire.lua.own import TEXT
from meterwire.lua.part import Part
from meterwire.protocols.catalog import Profile
from meterwire.protocols.dlt698 import frame, objects, purposes, services, types
from meterwire.protocols.dlt698.kinds import Member, Object
from meterwire.protocols.dlt698.objects import body_of
from meterwire.protocols.dlt698.tables import METHODS

_SERVICES: Body = [
    field("service", "Service", "服务", TEXT),
    field("inner", "Secured service", "安全传输内的服务", TEXT),
]
"""They give the two filter fields their titles."""


_PURPOSEFUL = (purposes.LINK, purposes.SET, purposes.ACTION, purposes.PROXY)
_FUNCTIONS = [256 * variant + service for variant in range(8) for service in _PURPOSEFUL]
_ANY_ITEM = 0xFFFFFF


def _purposes(function: int) -> Data:
    return purposes_by_key(lambda key: purposes.purposes(function, (key or _ANY_ITEM) << 8), purposes.EXCEPTIONS)


class Plugin(Part):
    def bodies(self) -> Iterator[Body]:
        yield from (frame.HEADER, frame.OTHER_FIELDS, _SERVICES, services.APDU)
        chapters = [objects.all_built_in(), *(profile.objects for profile in self.profiles if profile)]
        members = (member for chapter in chapters for each in chapter.values() for member in each.members())
        yield from {id(body): body for body in map(body_of, members)}.values()

    def add_filters(self, filters: Filters) -> None:
        super().add_filters(filters)
        for key, body in types.TYPES.items():
            filters.add(body, (key,))

    def rules(self, convert: Layouts) -> Row:
        of_types = Layouts(types.TYPES.values())
        codes = {"secured": frame.SECURED, "errors": frame.ERRORS, "beginners": frame.BEGINNERS}
        return {
            "purposes": {function: _purposes(function) for function in _FUNCTIONS},
            "header": convert.body(frame.HEADER),
            "data": convert.node(frame.DATA),
            "fragment": convert.body([frame.FRAGMENT]),
            "part": convert.node(frame.PART),
            "checksum": convert.node(frame.CHECKSUM),
            "apdu": convert.body(services.APDU),
            "unknown": convert.body(types.UNKNOWN),
            "types": {key: of_types.body(body) for key, body in types.TYPES.items()},
            **{key: dict.fromkeys(each, True) for key, each in (codes | {"with_variant": frame.WITH_VARIANT}).items()},
            "first": frame.FIRST,
            "last": frame.LAST,
            "acknowledgement": frame.ACKNOWLEDGEMENT,
            "scrambling": frame.SCRAMBLING,
            "most_joined": frame.MOST_JOINED,
            "most_open": frame.MOST_OPEN,
            "most_depth": MOST_DEPTH,
            "most_columns": MOST_COLUMNS,
            "methods": METHODS.name,
            "monitor": objects.MONITOR,
        }

    def book(self, profile: Profile | None, convert: Layouts) -> Data:
        if profile:
            return _objects(profile.objects, convert)
        return Deferred(_objects(objects.all_built_in(), Layouts(())))


def _objects(chapter: Mapping[int, Object], convert: Layouts) -> dict[int, Row]:
    def attribute(member: Member) -> Row:
        body, name = body_of(member), member.name
        is_plain = objects.label_of(body[0]) == (name.en, name.zh)
        return {"body": convert.body(body), "name": None if is_plain else both(name.en, name.zh)}

    def item(en: str, zh: str, down: Member | None, up: Member) -> Row:
        return {**both(en, zh), "down": down and convert.body(body_of(down)), "up": convert.body(body_of(up))}

    return {
        oi: {
            **both(each.en, each.zh),
            "attributes": {number: attribute(member) for number, member in each.attributes.items()},
            "methods": {n: item(m.en, m.zh, m.parameter, m.result) for n, m in each.methods.items()},
            "columns": {oad: item(m.name.en, m.name.zh, None, m) for oad, m in each.columns.items()} or None,
        }
        for oi, each in chapter.items()
    }
