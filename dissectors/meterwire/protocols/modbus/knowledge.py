"""What the rest of the Python code asks of Modbus."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from meterwire._words import Words
from meterwire.protocols.interface import Knowledge, Listed, Purpose

if TYPE_CHECKING:
    from meterwire.protocols.catalog import Definitions, Profile

_LAST_UNIT = 0xFF
_COMMANDS = (0x05, 0x06, 0x0E, 0x0F, 0x10, 0x15, 0x16, 0x17)  # the writes, and one maker's "clear"


class _Modbus(Knowledge):
    id_pattern = r"FC[0-9A-F]{2}|[0-9A-F]{4}(\.[0-9A-F]{4})?"
    local_addresses = True
    reads_toml = True
    items_overlay = True
    sequence_keys = ("transaction",)
    open_functions = (0x01, 0x02, 0x03, 0x04)

    def listed(self, definitions: Definitions) -> Iterator[Listed]:
        from meterwire.protocols.modbus.functions import EXCEPTION, FUNCTIONS, function_id

        for code, function in FUNCTIONS.items():
            yield Listed("modbus", function_id(code), (function.item,), error=EXCEPTION)
        for space, address, points in definitions.registers.all_points() if definitions.registers else ():
            yield Listed("modbus", space.id(address), tuple(point.item for point in points))

    def device_name(self, text: str) -> str | None:
        match = re.fullmatch(r"(.+/)?([0-9]{1,3})", text)
        return f"{match[1] or ''}{int(match[2])}" if match and int(match[2]) <= _LAST_UNIT else None

    def pairs_by_turn(self, header: Mapping[str, Any]) -> bool:
        return "transaction" not in header

    def add_toml(self, profile: Profile, tables: Sequence[Mapping[str, object]], *, trusted: bool) -> Profile:
        from meterwire.protocols.modbus.profile import read_map

        return profile._replace(registers=read_map(tables, trusted=trusted))

    def purposes(self, function: int, code: int) -> Purpose:
        return Purpose.COMMAND | Purpose.RESETS_DATA if function in _COMMANDS else Purpose.NONE

    def command_words(self, item: Words, function: int, point: int) -> Words:
        return Words(f"{item.en} at {point:04X}H", f"{item.zh}，地址 {point:04X}H") if point >= 0 else item


KNOWLEDGE = _Modbus()
