"""What the rest of the Python code asks of Q/GDW 376.1."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

from meterwire._words import Words
from meterwire.layout import Item, Table
from meterwire.protocols.gdw3761 import Chapter, events, function_id, functions
from meterwire.protocols.gdw3761.frame import AFNS
from meterwire.protocols.gdw3761.purposes import purposes
from meterwire.protocols.gdw3761.tables import EVENTS, FUNCTIONS
from meterwire.protocols.interface import Knowledge, Listed, Purpose

if TYPE_CHECKING:
    from meterwire.protocols.catalog import Definitions, Profile

_LAST_TERMINAL = 0xFFFF
_SET_PARAMETERS = 0x04


class _Gdw3761(Knowledge):
    tables = (FUNCTIONS, EVENTS)
    id_pattern = r"[0-9A-F]{2}\.F\d{1,4}|ERC\d{1,3}"
    has_points = True
    sequence_keys = ("seq", "pfc", "fcb")
    function_key = "afn"
    open_functions = (0x00, 0x02, 0x09, 0x0B, 0x0C, 0x0D, 0x0E)
    inner_items = MappingProxyType({"erc": EVENTS})
    password_follows_items = True
    public_keys = (
        *("software_version", "hardware_version", "protocol_version", "version_before", "version_after", "key_version"),
        *("vendor", "chip_code", "capacity_code", "module_model", "di", "subnet_mask", "reactive_power_bytes"),
    )
    address_keys = ("terminal", "terminal_address", "group_addresses", "relayed_terminals")

    def lookup(self, table: Table, key: int, profiles: Sequence[Profile]) -> tuple[Item, ...]:
        afn, number = (None, key) if table == EVENTS else divmod(key, 1 << 16)
        entry = next((chapter[number] for chapter in _chapters(afn, profiles) if number in chapter), ())
        return (entry,) if isinstance(entry, Item) else entry

    def keys(self, table: Table, profiles: Sequence[Profile]) -> list[int]:
        afns = {None} if table == EVENTS else {*AFNS, *(afn for profile in profiles for afn in profile.functions)}
        return sorted({(afn or 0) << 16 | key for afn in afns for keys in _chapters(afn, profiles) for key in keys})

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
        for afn, fn, items in definitions.all_functions():
            yield Listed("gdw3761", function_id(afn, fn), items)
        for code, items in definitions.all_events():
            yield Listed("gdw3761", EVENTS.id(code), items)

    def with_id(self, definitions: Definitions, id: str) -> list[Listed]:
        if id.startswith(EVENTS.prefix):
            return [Listed("gdw3761", id, definitions.lookup(EVENTS, int(id.removeprefix(EVENTS.prefix))))]
        afn, fn = id.split(".F")
        return [Listed("gdw3761", id, definitions.function(int(afn, 16), int(fn)))]

    def device_name(self, text: str) -> str | None:
        match = re.fullmatch(r"([0-9A-F]{4})-([0-9]{1,5})", text.upper())
        return f"{match[1]}-{int(match[2]):05}" if match and int(match[2]) <= _LAST_TERMINAL else None

    def add_python(self, profile: Profile, names: Mapping[str, Any]) -> Profile:
        added, own_events = names.get("FUNCTIONS") or {}, names.get("EVENTS") or {}
        if not (added or own_events):
            return profile
        from meterwire.protocols.gdw3761.profile import check_chapters

        check_chapters(added, own_events)
        return profile._replace(functions=added, events=own_events)

    def purposes(self, function: int, code: int) -> Purpose:
        return purposes(function, *divmod(code, 1 << 16))

    def command_words(self, item: Words, function: int, point: int) -> Words:
        return Words(f"a setting of {item.en}", f"设置 {item.zh}") if function == _SET_PARAMETERS else item


def _chapters(afn: int | None, profiles: Sequence[Profile]) -> list[Chapter]:
    """Of one AFN or, with None, of the events; in the order in which they are tried."""
    if afn is None:
        return [*(profile.events for profile in profiles), events()]
    return [*(profile.functions.get(afn, {}) for profile in profiles), functions(afn)]


KNOWLEDGE = _Gdw3761()
