"""All that the interpreter reads, as plain data: the plugin's module `definitions`, and the register maps."""

from collections.abc import Iterator, Sequence
from string import Formatter

from meterwire._words import Lang
from meterwire.layout import Body, Family, Int, Item, Table
from meterwire.lua import layouts, own, registers
from meterwire.lua.filters import Filters
from meterwire.lua.layouts import Layouts, Row, both
from meterwire.lua.literal import Data
from meterwire.protocols import dlt645, gdw3761
from meterwire.protocols.catalog import Catalog, Definitions, Profile
from meterwire.protocols.dlt645 import commands
from meterwire.protocols.dlt645 import frame as dlt645_frame
from meterwire.protocols.gdw3761 import frame as gdw3761_frame
from meterwire.protocols.tables import DLT645_1997, DLT645_2007, EVENTS

_METER_TABLES = (DLT645_2007, DLT645_1997)
_IDENTIFIERS = {size: di.name(Int(size, hex=True)) for size, di in dlt645_frame.IDENTIFIERS.items()}
"""A number here, so that a filter can ask for a range of them; `id` is the same as text."""


def data_modules(catalog: Catalog, lang: Lang) -> dict[str, Row]:
    maps = registers.Maps(catalog)
    return {"definitions": _definitions(catalog, maps, lang), **maps.modules()}


def _definitions(catalog: Catalog, maps: registers.Maps, lang: Lang) -> Row:
    by_device = {device: catalog.definitions(device) for device in sorted(catalog.devices)}
    built_in = _built_in()
    profiles = [built_in, *(profile for _, profile in catalog.profiles)]

    def bodies_of(table: Table, side: str) -> Iterator[Body]:
        items = (item for profile in profiles for item in _table_items(profile, table))
        return (body for item in items if (body := getattr(item, side)) is not None)

    bodies = {
        "gdw3761": list(_gdw3761_bodies(profiles)),
        "dlt645": list(_dlt645_bodies()),
        "meterbus": list(registers.bodies()),
        "meterwire": [],
    }
    delegated = (
        body for table in (EVENTS, *_METER_TABLES) for side in ("down", "up") for body in bodies_of(table, side)
    )
    convert = Layouts([*(body for its_bodies in bodies.values() for body in its_bodies), *delegated])
    books = {id(profile): _book(profile, convert) for profile in profiles}

    def chosen(choice: Definitions) -> Row:
        return {"books": [books[id(profile)] for profile in (*choice.profiles, built_in)], "editions": choice.editions}

    fields = {}
    for protocol, its_bodies in bodies.items():
        filters = Filters(protocol, bodies_of)
        for body in its_bodies:
            filters.add(body)
        if protocol == "meterbus":
            maps.add_filters(filters)
        fields[protocol] = list(filters.specs(lang))
    return {
        "language": lang,
        "default": chosen(catalog.definitions()),
        "devices": {device: chosen(choice) for device, choice in by_device.items()},
        "gdw3761": _gdw3761_rules(convert),
        "dlt645": _dlt645_rules(convert),
        "modbus": maps.rules(convert),
        "own": _own(convert),
        "fields": fields,
    }


def _built_in() -> Profile:
    return Profile(
        "",
        functions={afn: gdw3761.functions(afn) for afn in gdw3761_frame.AFNS},
        events=gdw3761.events(),
        families=[family for table in _METER_TABLES for family in dlt645.families(table)],
    )


def _variants(entry: Item | tuple[Item, ...]) -> tuple[Item, ...]:
    return (entry,) if isinstance(entry, Item) else entry


def _table_items(profile: Profile, table: Table) -> Sequence[Item | Family]:
    if table == EVENTS:
        return [item for entry in profile.events.values() for item in _variants(entry)]
    return [family for family in profile.families if len(family.ranges) == table.digits // 2]


def _gdw3761_bodies(profiles: Sequence[Profile]) -> Iterator[Body]:
    frame = gdw3761_frame
    yield from (*frame.HEADERS.values(), frame.APPLICATION_HEADER, *frame.PASSWORDS.values())
    yield from (frame.EVENT_COUNTERS, frame.TIME_TAG, [frame.CHECKSUM])
    entries = (entry for profile in profiles for chapter in profile.functions.values() for entry in chapter.values())
    for entry in entries:
        yield from (body for item in _variants(entry) for body in (item.down, item.up) if body)


def _dlt645_bodies() -> Iterator[Body]:
    yield from (commands.HEADER, [*_IDENTIFIERS.values(), dlt645_frame.PART_NUMBER, dlt645_frame.CHECKSUM])
    for variants in commands.COMMANDS.values():
        yield from (body for command in variants for body in (command.down, command.up, command.error) if body)


def _book(profile: Profile, convert: Layouts) -> Row:
    def chapter(entries: gdw3761.Chapter) -> Data:
        return {key: [_item(item, convert) for item in _variants(entry)] for key, entry in entries.items()}

    return {
        "functions": {afn: chapter(entries) for afn, entries in profile.functions.items()},
        "items": {EVENTS.name: chapter(profile.events)},
        "families": {
            table.name: [
                _family(family, convert) for family in _table_items(profile, table) if isinstance(family, Family)
            ]
            for table in _METER_TABLES
        },
    }


def _item(item: Item, convert: Layouts) -> Row:
    sides: Row = {"down": convert.body(item.down), "up": convert.body(item.up), "units_of": item.units_of}
    return {**both(item.en, item.zh), **sides, "editions": dict.fromkeys(item.editions, True) or None}


def _family(family: Family, convert: Layouts) -> Row:
    return {
        "ranges": [[end for span in allowed for end in (span[0], span[-1])] for allowed in family.ranges],
        "en": list(_template(family, family.en, 0)),
        "zh": list(_template(family, family.zh, 1)),
        "down": convert.body(family.down),
        "up": convert.body(family.up),
    }


def _template(family: Family, name: str, language: int) -> Iterator[Data]:
    """Text, and for each place the words of those values of its byte that do not read as plain decimals."""
    for text, place, spec, _ in Formatter().parse(name):
        if text:
            yield text
        if place is not None:
            byte = int(place)
            listed = (family.words or {}).get(byte, {})
            values = (value for span in family.ranges[byte] for value in span) if byte < len(family.ranges) else [0]
            said = {
                value: format(listed[value][language] if value in listed else value, spec or "") for value in values
            }
            unusual = {value: words for value, words in said.items() if words != str(value)}
            row: Row = {"byte": byte, "words": unusual}
            yield row


def _gdw3761_rules(convert: Layouts) -> Row:
    frame, sides = gdw3761_frame, (False, True)
    return {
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


def _dlt645_rules(convert: Layouts) -> Row:
    def meaning(address: str) -> Row | None:
        words = commands.address_words(address)
        return both(*words) if words else None

    return {
        "filler": dlt645_frame.FILLER,
        "offset": dlt645_frame.OFFSET,
        "active_report": dlt645_frame.ACTIVE_REPORT,
        "header": convert.body(commands.HEADER),
        "identifiers": {size: convert.node(node) for size, node in _IDENTIFIERS.items()},
        "part_number": convert.node(dlt645_frame.PART_NUMBER),
        "checksum": convert.node(dlt645_frame.CHECKSUM),
        "commands": {code: [_command(each, convert) for each in its] for code, its in commands.COMMANDS.items()},
        "address_meanings": {address: meaning(address) for address in (commands.BROADCAST, "AA" * 6)},
        "short_address": meaning("AA" + "00" * 5),
    }


def _command(command: dlt645_frame.Command, convert: Layouts) -> Row:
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


def _own(convert: Layouts) -> Row:
    """`shown_as` names the function of runtime/tree.lua that shows such an entry."""
    rows = {key: convert.node(node) for fields in own.OWN.values() for key, node in fields.items()}
    return {
        **rows,
        "item": {**rows["id"], "shown_as": "item"},
        "id": {**rows["id"], "shown_as": "delegated"},
        "pn": {**rows["pn"], "shown_as": "point"},
        "problem": {**rows["problem"], "shown_as": "problem"},
        "index": {**convert.node(own.INDEX), "generated": True},
        "checksum_ok": {**rows["checksum_ok"], "generated": True, "hidden": True},
    }
