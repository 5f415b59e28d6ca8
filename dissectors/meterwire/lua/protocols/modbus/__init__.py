"""Modbus for the plugin: the functions, and the register maps."""

from collections.abc import Iterator
from decimal import Decimal

from meterwire.layout import Body, field
from meterwire.lua.filters import Filters
from meterwire.lua.items import purposes_row
from meterwire.lua.layouts import Layouts, Row, both
from meterwire.lua.literal import Deferred
from meterwire.lua.own import TEXT
from meterwire.lua.part import Part
from meterwire.protocols.catalog import Catalog, Profile
from meterwire.protocols.interface import knowledge_of
from meterwire.protocols.modbus import frame
from meterwire.protocols.modbus.functions import EXCEPTION, FUNCTIONS, RANGE, Function
from meterwire.protocols.modbus.maps import Point, RegisterMap
from meterwire.protocols.profiles import built_in_profiles, load_profile

_Points = list[tuple[int, int, tuple[Point, ...]]]


class Plugin(Part):
    """It has the built-in maps and the catalog's. The preference may name any of them."""

    own = (field("caveat", "Caveat", "注意", TEXT),)

    def __init__(self, catalog: Catalog) -> None:
        super().__init__(catalog)
        self._catalog = catalog
        profiles = [*map(load_profile, built_in_profiles()), *(profile for _, profile in catalog.profiles)]
        self._named = [(_short_name(each), each.registers) for each in profiles if each.registers]
        # A map with ratios given has the makers of the map without, and shares its table.
        self._maps = {id(registers.makers): registers for _, registers in self._named}
        self._points: dict[int, _Points] = {key: list(each.all_points()) for key, each in self._maps.items()}

    def _all_points(self) -> Iterator[Point]:
        return (point for rows in self._points.values() for _, _, points in rows for point in points)

    def bodies(self) -> Iterator[Body]:
        """All but those of the maps."""
        yield from (frame.MBAP, frame.HEADER, [frame.CRC, frame.LRC], EXCEPTION)
        yield from (body for each in FUNCTIONS.values() for body in (each.item.down, each.item.up) if body)

    def add_filters(self, filters: Filters) -> None:
        super().add_filters(filters)
        distinct = {(*map(id, point.body), bool(point.sign or point.ratios)): point for point in self._all_points()}
        for point in distinct.values():
            filters.add(point.body)
            if point.sign or point.ratios:
                filters.allow_decimals(point.body)

    def rules(self, convert: Layouts) -> Row:
        of_points = Layouts(point.body for point in self._all_points())
        maps = {key: _map(registers, self._points[key], of_points) for key, registers in self._maps.items()}
        chosen: Row = {
            device or "": {"map": maps[id(registers.makers)], "given": _given(registers)}
            for device, profile in self._catalog.profiles
            if (registers := profile.registers)
        }
        return {
            "purposes": {code: purposes_row(knowledge_of("modbus").purposes(code, 0)) for code in FUNCTIONS},
            "mbap": convert.body(frame.MBAP),
            "header": convert.body(frame.HEADER),
            "crc": convert.node(frame.CRC),
            "lrc": convert.node(frame.LRC),
            "range": convert.body(RANGE),
            "exception": convert.body(EXCEPTION),
            "functions": {code: _function(function, convert) for code, function in FUNCTIONS.items()},
            "maps": {name: maps[id(registers.makers)] for name, registers in self._named},
            "chosen": chosen,
        }


def _map(registers: RegisterMap, rows: _Points, convert: Layouts) -> Deferred:
    spaces: dict[int, dict[int, list[Row]]] = {}
    for space, address, points in rows:
        spaces.setdefault(int(space), {})[address] = [_point(point, convert) for point in points]
    row: Row = {"points": spaces, "sources": registers.sources}
    return Deferred(row)


def _short_name(profile: Profile) -> str:
    """A file's name without its folder and its suffix."""
    return profile.name.replace("\\", "/").rpartition("/")[2].lower().removesuffix(".toml")


def _given(registers: RegisterMap) -> Row:
    ratios = {name: Decimal(text) for name, text in registers.given.items()}
    places = {name: max(-int(ratio.normalize().as_tuple().exponent), 0) for name, ratio in ratios.items()}
    return {name: {"digits": int(ratio.scaleb(places[name])), "places": places[name]} for name, ratio in ratios.items()}


def _point(point: Point, convert: Layouts) -> Row:
    return {
        **both(point.item.en, point.item.zh),
        "body": convert.body(point.body),
        "width": point.width,
        "ratios": point.ratios or None,
        "sign": point.sign._asdict() if point.sign else None,
    }


def _function(function: Function, convert: Layouts) -> Row:
    return {
        **both(function.item.en, function.item.zh),
        "down": convert.body(function.item.down),
        "up": convert.body(function.item.up),
        "space": function.space,
        "reads": function.reads,
        "mirrored": function.mirrored,
        "write": function.write._asdict() if function.write else None,
        "echoed": function.echoed,
    }
