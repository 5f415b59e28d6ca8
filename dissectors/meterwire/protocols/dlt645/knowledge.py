"""What the rest of the Python code asks of DL/T 645."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

from meterwire._words import Words
from meterwire.layout import Family, Item, Table
from meterwire.protocols.dlt645 import families
from meterwire.protocols.dlt645.tables import DLT645_1997, DLT645_2007
from meterwire.protocols.interface import Knowledge, Listed, Purpose, Sign

if TYPE_CHECKING:
    from meterwire.protocols.catalog import Definitions, Profile

_WRITES = (0x04, 0x14)
# Write, set the time, the address, the speed or a password, freeze, clear, trip and close, set the output.
_COMMANDS = (0x04, 0x08, 0x0A, 0x0C, 0x0F, 0x10, *range(0x14, 0x1E))
_SECURITY, _CLEAR_METER = 0x03, 0x1A
_SECURE_COMMANDS = (0x0701, 0x0702)  # DI3 and DI2 of a top-up, and of a new key
_VENDOR = Words("DL/T 645-2007, vendor edition: its status bits and signs", "DL/T 645-2007 厂家版：其状态位与符号位")


class _Dlt645(Knowledge):
    tables = (DLT645_2007, DLT645_1997)
    id_pattern = "C[0-9A-F]{2}|[0-9A-F]{4}|[0-9A-F]{8}"
    built_in_profiles = MappingProxyType({"dlt645-vendor": _VENDOR})
    reads_toml = True
    is_meter = True
    open_functions = (0x01, 0x02, 0x08, 0x11, 0x12, 0x13)
    names_cut_items = False
    public_keys = (
        *("di", "cleared_di", "programmed_di", "shown_di", "software_version", "hardware_version", "protocol_version"),
        *("maker_code", "meter_model", "production_date", "active_accuracy", "reactive_accuracy"),
        *("rated_voltage_text", "rated_current_text", "maximum_current_text"),
        *("time", *(f"class_{number}" for number in range(1, 7))),  # of a damaged load record
    )

    def lookup(self, table: Table, key: int, profiles: Sequence[Profile]) -> tuple[Item, ...]:
        size = table.digits // 2
        family = next((family for family in self.families(table, key, profiles) if family.matches(key, size)), None)
        return (family.item(key),) if family else ()

    def families(self, table: Table, key: int | None, profiles: Sequence[Profile]) -> Iterator[Family]:
        for profile in profiles:
            yield from (family for family in profile.families if len(family.ranges) == table.digits // 2)
        yield from families(table, key)

    def listed(self, definitions: Definitions) -> Iterator[Listed]:
        from meterwire.protocols.dlt645 import listing

        yield from listing.commands()
        for table in self.tables:
            yield from listing.identifiers(definitions.families(table))

    def chapter(self, id: str) -> str:
        from meterwire.protocols.dlt645.listing import chapter

        return chapter(id)

    def with_id(self, definitions: Definitions, id: str) -> list[Listed]:
        for table in self.tables:
            if len(id) == table.digits:
                return [Listed("dlt645", id, definitions.lookup(table, int(id, 16)))]
        from meterwire.protocols.dlt645 import listing

        return [entry for entry in listing.commands() if entry.id == id]

    def device_name(self, text: str) -> str | None:
        return text.upper().zfill(12) if re.fullmatch(r"[0-9]{1,12}|[0-9A-Fa-f]{12}", text) else None

    def address_words(self, address: str) -> tuple[str, str] | None:
        from meterwire.protocols.dlt645.commands import address_words

        return address_words(address)

    def built_in_profile(self, name: str) -> Profile:
        from meterwire.protocols.dlt645.vendor import PROFILE

        return PROFILE

    def add_toml(self, profile: Profile, tables: Sequence[Mapping[str, object]], *, trusted: bool) -> Profile:
        return profile._replace(families=_Identifiers(tables) if trusted else list(_Identifiers(tables)))

    def add_python(self, profile: Profile, names: Mapping[str, Any]) -> Profile:
        if not names.get("FAMILIES"):
            return profile
        from meterwire.protocols.dlt645.profile import check_families

        check_families(names["FAMILIES"])
        return profile._replace(families=names["FAMILIES"])

    def purposes(self, function: int, code: int) -> Purpose:
        if function == _CLEAR_METER:
            return Purpose.COMMAND | Purpose.RESETS_DATA
        changes = code >> 16 in _SECURE_COMMANDS if function == _SECURITY else function in _COMMANDS
        return Purpose.COMMAND if changes else Purpose.NONE

    def event_kind(self, code: int, item: Item) -> object:
        return code >> 8

    def event_name(self, id: str, item: Item) -> Words:
        en = re.sub(r", (\w+ )*records?\b.*|: (start|end)$", "", item.en)
        return Words(en, re.sub(r"^(上\d+次|各次)|(记录|发生时刻|结束时刻)$", "", item.zh))

    signs = MappingProxyType(
        {"0311000[1-9A]": Sign("power_lost"), "0330010[1-9A]": Sign("data_reset"), "C1A": Sign("data_reset")}
    )

    def edition_name(self, id: str) -> str | None:
        return {4: "DL/T 645-1997", 8: "DL/T 645-2007"}.get(len(id))

    def command_words(self, item: Words, function: int, point: int) -> Words:
        return Words(f"a write of {item.en}", f"写 {item.zh}") if function in _WRITES else item


class _Identifiers:
    """The families of [[dlt645]] entries. They are read when first asked for, since that loads all definitions."""

    def __init__(self, tables: Sequence[Mapping[str, object]]) -> None:
        self._tables = tables

    def __iter__(self) -> Iterator[Family]:
        return iter(self._families)

    @cached_property
    def _families(self) -> list[Family]:
        from meterwire.protocols.dlt645.profile import read_identifiers

        return read_identifiers(self._tables)


KNOWLEDGE = _Dlt645()
