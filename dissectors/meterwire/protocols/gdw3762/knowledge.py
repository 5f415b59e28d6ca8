"""What the rest of the Python code asks of Q/GDW 376.2."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from types import MappingProxyType
from typing import TYPE_CHECKING

from meterwire.layout import Item, Table
from meterwire.protocols.gdw3762 import FUNCTIONS, function_id, functions
from meterwire.protocols.interface import Knowledge, Listed, Purpose, Sign

if TYPE_CHECKING:
    from meterwire.protocols.catalog import Definitions, Profile

_COMMANDS = (0x01, 0x05, 0x11, 0x15)  # reset, control, set the router, transfer a file
_FORWARDING = (0x02, 0x13, 0xF1)


class _Gdw3762(Knowledge):
    tables = (FUNCTIONS,)
    id_pattern = r"[0-9A-F]{2}\.F\d{1,4}"
    function_key = "afn"
    open_functions = (0x00, 0x01, 0x10, 0x11, 0x12)
    one_per_link = True
    signs = MappingProxyType({"06.F5": Sign("power_lost")})
    view_keys = ("information", "data")
    public_keys = ("chip", "protocol_filed", "protocol_released", "version_date_digits", "version_digits")

    def lookup(self, table: Table, key: int, profiles: Sequence[Profile]) -> tuple[Item, ...]:
        return (functions()[key],) if key in functions() else ()

    def keys(self, table: Table, profiles: Sequence[Profile]) -> Iterable[int]:
        return functions()

    def listed(self, definitions: Definitions) -> Iterator[Listed]:
        return (Listed("gdw3762", function_id(key), (item,)) for key, item in functions().items())

    def chapter(self, id: str) -> str:
        from meterwire.protocols.gdw3762.frame import AFNS

        return f"AFN {id[:2]}: {AFNS[int(id[:2], 16)][0]}"

    def purposes(self, function: int, code: int) -> Purpose:
        return (
            Purpose.COMMAND if function in _COMMANDS else Purpose.FORWARDS if function in _FORWARDING else Purpose.NONE
        )


KNOWLEDGE = _Gdw3762()
