"""What the rest of the Python code asks of DL/T 698.45."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from types import MappingProxyType
from typing import TYPE_CHECKING

from meterwire._words import Words
from meterwire.layout import Item, Table
from meterwire.protocols.dlt698.purposes import purposes, sets
from meterwire.protocols.dlt698.tables import ATTRIBUTES, METHODS, SETTINGS
from meterwire.protocols.interface import Knowledge, Listed, Purpose, Sign

if TYPE_CHECKING:
    from meterwire.protocols.catalog import Definitions, Profile


class _Dlt698(Knowledge):
    tables = (ATTRIBUTES, SETTINGS, METHODS)
    id_pattern = "[0-9A-F]{8}"
    reads_toml = True
    is_meter = True
    function_key = "service"
    sequence_keys = ("piid", "fragment_number")
    view_keys = ("data",)
    public_keys = (
        *("logical_name", "version", "software_date", "hardware_date", "vendor_information", "esam_version", "hours"),
        *("active_accuracy_class", "reactive_accuracy_class", "nameplate_voltage", "nameplate_current", "netmask"),
        *("maximum_current_or_metering_range", "supported_protocols"),
    )
    digit_keys = ("address", "communication_address", "meter_serial_number", "customer_number", "addresses_of_groups")
    position_keys = ("longitude", "latitude")
    names_cut_items = False
    unnamed_keys = ("octet_string", "visible_string", "utf8_string")

    @cached_property
    def open_functions(self) -> Collection[str]:  # type: ignore[override]
        from meterwire.protocols.dlt698.services import OPEN

        return OPEN

    def lookup(self, table: Table, key: int, profiles: Sequence[Profile]) -> tuple[Item, ...]:
        from meterwire.protocols.dlt698 import objects

        owner = objects.find(key >> 16, [profile.objects for profile in profiles])
        return (objects.item(table, key, owner),) if owner else ()

    def keys(self, table: Table, profiles: Sequence[Profile]) -> Iterable[int]:
        from meterwire.protocols.dlt698 import objects

        added = {oi: each for profile in reversed(profiles) for oi, each in profile.objects.items()}
        return sorted(objects.keys(table, {**objects.all_built_in(), **added}))

    def listed(self, definitions: Definitions) -> Iterator[Listed]:
        from meterwire.protocols.dlt698.listing import listed

        return listed(definitions)

    def chapter(self, id: str) -> str:
        from meterwire.protocols.dlt698.listing import chapter

        return chapter(id)

    def with_id(self, definitions: Definitions, id: str) -> Iterator[Listed]:
        from meterwire.protocols.dlt698.listing import with_key

        return with_key(definitions, int(id, 16))

    def device_name(self, text: str) -> str | None:
        """An address has 1 to 16 bytes. Up to twelve digits are those of a meter, with or without its zeros."""
        if re.fullmatch(r"[0-9]{1,12}", text):
            return text.zfill(12)
        return text.upper() if re.fullmatch(r"([0-9AFaf]{2}){1,16}", text) else None

    def address_words(self, address: str) -> tuple[str, str] | None:
        return None if address.strip("A") else ("any server", "任意服务器")

    def add_toml(self, profile: Profile, tables: Sequence[Mapping[str, object]], *, trusted: bool) -> Profile:
        from meterwire.protocols.dlt698.profile import read_objects

        return profile._replace(objects=read_objects(tables))

    def purposes(self, function: int, code: int) -> Purpose:
        return purposes(function, code)

    signs = MappingProxyType({
        **dict.fromkeys(("301102??", "310602??"), Sign("power_lost")),
        **dict.fromkeys(("301302??", "310002??"), Sign("data_reset")),
        "310F02??": Sign("reading_failed"),
        "310502??": Sign("clock_wrong"),
    })  # fmt: skip

    master_name = "CA"

    def event_kind(self, code: int, item: Item) -> object:
        return self.event_name("", item).en

    def event_name(self, id: str, item: Item) -> Words:
        """A record that is read by its index has that in its name."""
        return Words(re.sub(r": no\. \d+$", "", item.en), re.sub(r"：第\d+项$", "", item.zh))

    def command_words(self, item: Words, function: int, point: int) -> Words:
        return Words(f"a setting of {item.en}", f"设置 {item.zh}") if sets(function) else item


KNOWLEDGE = _Dlt698()
