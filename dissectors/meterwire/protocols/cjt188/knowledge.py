"""What the rest of the Python code asks of CJ/T 188."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING

from meterwire.layout import Item, Table
from meterwire.protocols.cjt188 import ITEMS, item_id, items
from meterwire.protocols.interface import Knowledge, Listed, Purpose

if TYPE_CHECKING:
    from meterwire.protocols.catalog import Definitions, Profile

_WRITES = (0x04, 0x0C, 0x15, 0x16)
_WRITTEN, _SET_REGISTER = 0xA0, 0xA016
"""The high byte of the identifiers that are written, and the one that may make the volume fall."""


class _Cjt188(Knowledge):
    tables = (ITEMS,)
    id_pattern = r"[0-9A-F]{4}|C[0-3][0-9A-F]"
    open_functions = (0x01, 0x03)
    is_meter = True
    view_keys = ("data",)
    public_keys = ("clock_bytes",)

    def lookup(self, table: Table, key: int, profiles: Sequence[Profile]) -> tuple[Item, ...]:
        return (items()[key],) if key in items() else ()

    def keys(self, table: Table, profiles: Sequence[Profile]) -> Iterable[int]:
        return sorted(items())

    def listed(self, definitions: Definitions) -> Iterator[Listed]:
        from meterwire.protocols.cjt188.identifiers import IDENTIFIERS

        for chapter in IDENTIFIERS.values():
            yield from (Listed("cjt188", item_id(identifier), (item,)) for identifier, item in chapter.items())

    def purposes(self, function: int, code: int) -> Purpose:
        is_vendor_write = function >= 0x20 and code >> 8 & 0xFF == _WRITTEN
        if function not in _WRITES and not is_vendor_write:
            return Purpose.NONE
        return Purpose.COMMAND | (Purpose.RESETS_DATA if code & 0xFFFF == _SET_REGISTER else Purpose.NONE)

    def device_name(self, text: str) -> str | None:
        return text.upper() if re.fullmatch("[0-9A-Fa-f]{14}", text) else None

    def address_words(self, address: str) -> tuple[str, str] | None:
        return ("any meter", "广播地址") if address == "AA" * 7 else None


KNOWLEDGE = _Cjt188()
