"""What the rest of the Python code asks of Q/GDW 376.1."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

from meterwire._words import Words
from meterwire.layout import Item, Table
from meterwire.protocols.gdw3761 import Chapter, events, function_id, functions
from meterwire.protocols.gdw3761.frame import ADDRESS_SIZES, AFNS
from meterwire.protocols.gdw3761.purposes import purposes
from meterwire.protocols.gdw3761.tables import EVENTS, EVENTS_2005, FUNCTIONS, FUNCTIONS_2005
from meterwire.protocols.interface import Knowledge, Listed, Purpose, Sign

if TYPE_CHECKING:
    from meterwire.protocols.catalog import Definitions, Profile

_LAST_TERMINAL, _LAST_LONG_TERMINAL = 0xFFFF, 0xFFFFFFFF
_SET_PARAMETERS, _EVENT_RECORDS = 0x04, 0x0E
_EVENT_TABLES = (EVENTS, EVENTS_2005)


class _Gdw3761(Knowledge):
    tables = (FUNCTIONS, EVENTS, FUNCTIONS_2005, EVENTS_2005)
    id_pattern = r"[0-9A-F]{2}\.F\d{1,4}|ERC\d{1,3}"
    has_points = True
    sequence_keys = ("seq", "pfc", "fcb")
    reads_toml = True
    function_key = "afn"
    open_functions = (0x00, 0x02, 0x09, 0x0B, 0x0C, 0x0D, 0x0E)
    inner_items = MappingProxyType({"erc": EVENTS})
    password_follows_items = True
    public_keys = (
        *("software_version", "hardware_version", "protocol_version", "version_before", "version_after", "key_version"),
        *("vendor", "chip_code", "capacity_code", "module_model", "di", "subnet_mask", "reactive_power_bytes"),
        "ratio_bytes",
    )
    address_keys = ("terminal", "terminal_address", "group_addresses", "relayed_terminals")
    position_keys = ("longitude", "latitude")

    def lookup(self, table: Table, key: int, profiles: Sequence[Profile]) -> tuple[Item, ...]:
        afn, number = (None, key) if table in _EVENT_TABLES else divmod(key, 1 << 16)
        entry = next((chapter[number] for chapter in _chapters(table, afn, profiles) if number in chapter), ())
        return (entry,) if isinstance(entry, Item) else entry

    def keys(self, table: Table, profiles: Sequence[Profile]) -> list[int]:
        afns = (
            {None} if table in _EVENT_TABLES else {*AFNS, *(afn for profile in profiles for afn in profile.functions)}
        )
        chapters = ((afn, chapter) for afn in afns for chapter in _chapters(table, afn, profiles))
        return sorted({(afn or 0) << 16 | key for afn, chapter in chapters for key in chapter})

    def spell_id(self, text: str) -> str:
        """An AFN alone stands for all its functions."""
        if re.fullmatch("[0-9A-F]{2}", text):
            return f"{text}.*"
        return re.sub(r"^([0-9A-F]{2})[ .]F0*(?=\d)", r"\1.F", text)

    def id_hint(self, text: str) -> Words | None:
        if not re.fullmatch(r"F[1-9][0-9]{0,2}", text):
            return None
        return Words(
            f"a 376.1 function is written behind its AFN, as in 0C.{text} or 0D.{text}",
            f"376.1 的 Fn 前须写 AFN，如 0C.{text} 或 0D.{text}",
        )

    def listed(self, definitions: Definitions) -> Iterator[Listed]:
        keys = {key for table in (FUNCTIONS, FUNCTIONS_2005) for key in self.keys(table, definitions.profiles)}
        yield from (_function(definitions, *divmod(key, 1 << 16)) for key in sorted(keys))
        yield from (_event(definitions, code) for code in self.keys(EVENTS, definitions.profiles))

    def chapter(self, id: str) -> str:
        return "Events" if id.startswith(EVENTS.prefix) else f"AFN {id[:2]}: {AFNS[int(id[:2], 16)].en}"

    def with_id(self, definitions: Definitions, id: str) -> list[Listed]:
        if id.startswith(EVENTS.prefix):
            return [_event(definitions, int(id.removeprefix(EVENTS.prefix)))]
        afn, fn = id.split(".F")
        return [_function(definitions, int(afn, 16), int(fn))]

    def device_name(self, text: str) -> str | None:
        match = re.fullmatch(r"([0-9A-F]{4})-([0-9]{1,10})", text.upper())
        last = _LAST_LONG_TERMINAL if match and len(match[2]) > 5 else _LAST_TERMINAL
        return f"{match[1]}-{int(match[2]):05}" if match and int(match[2]) <= last else None

    def add_toml(self, profile: Profile, tables: Sequence[Mapping[str, object]], *, trusted: bool) -> Profile:
        from meterwire.protocols.profiles.entries import Entry

        for table in tables:
            size = Entry(table, ["address_size"]).number("address_size", None, ADDRESS_SIZES[0], ADDRESS_SIZES[-1])
            profile = profile._replace(address_size=size)
        return profile

    def add_python(self, profile: Profile, names: Mapping[str, Any]) -> Profile:
        if "ADDRESS_SIZE" in names:
            profile = self.add_toml(profile, [{"address_size": names["ADDRESS_SIZE"]}], trusted=False)
        added, own_events = names.get("FUNCTIONS") or {}, names.get("EVENTS") or {}
        if not (added or own_events):
            return profile
        from meterwire.protocols.gdw3761.profile import check_chapters

        check_chapters(added, own_events)
        return profile._replace(functions=added, events=own_events)

    def purposes(self, function: int, code: int) -> Purpose:
        return purposes(function, *divmod(code, 1 << 16))

    signs = MappingProxyType({
        "ERC14": Sign("power_lost"),
        "ERC3[19]": Sign("reading_failed"),
        "01.F2": Sign("data_reset"),
        "01.F[34]": Sign("all_reset"),
        "ERC1": Sign("all_reset", "initialised"),
        "ERC2": Sign("all_reset", "point_parameters_lost"),
        "ERC12": Sign("clock_wrong"),
        "0[4A].F34": Sign("port_speeds"),
        "0[4A].F30": Sign("suspension"),
        "ERC35": Sign("meters_found"),
        "0[4A].F25": Sign("ratios"),
    })  # fmt: skip

    def command_words(self, item: Words, function: int, point: int) -> Words:
        return Words(f"a setting of {item.en}", f"设置 {item.zh}") if function == _SET_PARAMETERS else item


def _function(definitions: Definitions, afn: int, fn: int) -> Listed:
    # 2005's AFN 0E differs only in the table of its events, which are listed by themselves.
    older = () if afn == _EVENT_RECORDS else definitions.lookup(FUNCTIONS_2005, afn << 16 | fn)
    return _listed(function_id(afn, fn), definitions.function(afn, fn), older)


def _event(definitions: Definitions, code: int) -> Listed:
    return _listed(EVENTS.id(code), definitions.lookup(EVENTS, code), definitions.lookup(EVENTS_2005, code))


def _listed(id: str, items: tuple[Item, ...], older: tuple[Item, ...]) -> Listed:
    """With the item of 2005 where that is another."""
    others = [item._replace(editions=()) for item in items]
    return Listed("gdw3761", id, (*items, *(item for item in older if item._replace(editions=()) not in others)))


def _chapters(table: Table, afn: int | None, profiles: Sequence[Profile]) -> list[Chapter]:
    """Of one AFN or, with None, of the events; in the order in which they are tried."""
    added = [profile.events if afn is None else profile.functions.get(afn, {}) for profile in profiles]
    if table in (FUNCTIONS, EVENTS):
        return [*added, events() if afn is None else functions(afn)]
    from meterwire.protocols.gdw3761 import edition2005

    return [*added, edition2005.chapter(afn)]


KNOWLEDGE = _Gdw3761()
