"""Q/GDW 376.2, between a concentrator and its local module. Clause and table numbers are those of Q/GDW 10376.2-2019.

The edition of 2013 is read as that of 2019. No field names the edition, so where 2009 differs, the length decides.
"""

from collections.abc import Mapping
from functools import cache

from meterwire.layout import Item, Table

FUNCTIONS = Table("gdw3762")
"""Its key is the AFN times 65536, plus Fn."""


@cache
def functions() -> Mapping[int, Item]:
    """By their keys, in order."""
    from meterwire.protocols.gdw3762 import module, reading, reports, routing

    chapters = module.FUNCTIONS | reports.FUNCTIONS | routing.FUNCTIONS | reading.FUNCTIONS
    return {afn << 16 | fn: item for afn in sorted(chapters) for fn, item in chapters[afn].items()}


def function_id(key: int) -> str:
    return f"{key >> 16:02X}.F{key & 0xFFFF}"
