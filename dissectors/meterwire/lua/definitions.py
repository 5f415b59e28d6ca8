"""All that the interpreter reads, as plain data: the plugin's module `definitions`."""

from collections.abc import Iterator, Mapping
from importlib import import_module
from importlib.resources import files

from meterwire._words import Lang
from meterwire.layout import Bit, Body, Field, Table
from meterwire.lua import own
from meterwire.lua.filters import Filters
from meterwire.lua.items import chapter_row, family_row, variants
from meterwire.lua.layouts import Layouts, Row
from meterwire.lua.literal import Deferred
from meterwire.lua.part import Part
from meterwire.protocols.catalog import Catalog, Definitions, Profile
from meterwire.protocols.registry import BY_ID, EDITIONS, PROTOCOLS, Protocol

_SHOWN_AS: Mapping[str, Row] = {
    "id": {"shown_as": "delegated"},
    "pn": {"shown_as": "point"},
    "problem": {"shown_as": "problem"},
    "checksum_ok": {"generated": True, "hidden": True},
}
"""`shown_as` names the function of runtime/output/tree.lua that shows such an entry."""


def definitions(catalog: Catalog, lang: Lang) -> Row:
    read = (protocol.id for protocol in PROTOCOLS if protocol.dissector)
    parts: dict[str, Part] = {id_: import_module(f"meterwire.lua.protocols.{id_}").Plugin(catalog) for id_ in read}
    return _Generator(parts).definitions(catalog, lang)


class _Generator:
    def __init__(self, parts: Mapping[str, Part]) -> None:
        self._parts = parts
        self._owners = {table: part for part in parts.values() for table in part.tables}
        direct = (body for part in parts.values() for body in part.bodies())
        delegated = (body for table in self._owners for side in ("down", "up") for body in self._bodies_of(table, side))
        self._convert = Layouts([*direct, *delegated])
        self._books: dict[int, Row] = {}

    def definitions(self, catalog: Catalog, lang: Lang) -> Row:
        fields: Row = {BY_ID[id_].dissector or id_: self._fields(part, lang) for id_, part in self._parts.items()}
        return {
            "language": lang,
            "protocols": [_listing(protocol) for protocol in PROTOCOLS],
            "editions": EDITIONS,
            "default": self._chosen(catalog.definitions()),
            "devices": {device: self._chosen(catalog.definitions(device)) for device in sorted(catalog.devices)},
            **{id_: part.rules(self._convert) | {"own": self._own(_own_of(part))} for id_, part in self._parts.items()},
            "own": self._own(own.FRAME | own.STREAM),
            "fields": fields | {"meterwire": list(Filters(own.STREAM, self._bodies_of).specs(lang))},
        }

    def _bodies_of(self, table: Table, side: str) -> Iterator[Body]:
        part = self._owners[table]
        for profile in part.profiles:
            listed = (item for items in variants(part.listed(table, profile)).values() for item in items)
            for item in (*listed, *part.families(table, profile)):
                if (body := getattr(item, side)) is not None:
                    yield body

    def _fields(self, part: Part, lang: Lang) -> list[Row]:
        filters = Filters(_own_of(part), self._bodies_of)
        part.add_filters(filters)
        return list(filters.specs(lang))

    def _chosen(self, choice: Definitions) -> Row:
        return {"books": [self._book(profile) for profile in (*choice.profiles, None)], "editions": choice.editions}

    def _book(self, profile: Profile | None) -> Row:
        if id(profile) not in self._books:
            self._books[id(profile)] = {
                **{id_: part.book(profile, self._convert) for id_, part in self._parts.items()},
                "tables": {table.name: self._table(table, profile) for table in self._owners},
            }
        return self._books[id(profile)]

    def _table(self, table: Table, profile: Profile | None) -> Deferred:
        part, convert = self._owners[table], self._convert
        families = [family_row(family, convert) for family in part.families(table, profile)]
        row: Row = {"items": chapter_row(part.listed(table, profile), convert), "families": families}
        return Deferred(row)

    def _own(self, fields: Mapping[str, Field | Bit]) -> Row:
        node = self._convert.node
        return {key: node(field) | _SHOWN_AS.get(key, {}) for key, field in fields.items()} | {
            "item": node(own.ID) | {"shown_as": "item"},
            "index": node(own.INDEX) | {"generated": True},
        }


def _own_of(part: Part) -> dict[str, Field | Bit]:
    return own.FRAME | {field.name.key: field for field in part.own}


def _listing(protocol: Protocol) -> Row:
    name, is_read = protocol.dissector or protocol.id, bool(protocol.dissector)
    findings = files(__package__) / "runtime" / "protocols" / protocol.id / "findings.lua"
    return {
        "id": protocol.id,
        "name": name,
        "title": protocol.name.en,
        "is_read": is_read,
        "has_findings": findings.is_file(),
    }
