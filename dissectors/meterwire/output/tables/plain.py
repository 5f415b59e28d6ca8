"""Rows of Python values as CSV."""

import codecs
import csv
import datetime
import io
from collections.abc import Callable, Iterable, Sequence
from itertools import islice
from typing import BinaryIO

from meterwire._words import printable

Rows = Iterable[Sequence[object]]

_ROWS_AT_ONCE = 1024


def write_csv(file: BinaryIO, columns: Sequence[str], rows: Rows) -> None:
    """As the readings' file is written, for Excel."""
    file.write(codecs.BOM_UTF8)
    print_csv(file.write, columns, rows, "\r\n")


def print_csv(write: Callable[[memoryview], object], columns: Sequence[str], rows: Rows, newline: str = "\n") -> None:
    cells, part = ([*map(_cell, row)] for row in rows), [[*columns]]
    while part:
        text = io.StringIO()
        csv.writer(text, lineterminator=newline).writerows(part)
        write(memoryview(text.getvalue().encode(errors="replace")))
        part = [*islice(cells, _ROWS_AT_ONCE)]


def _cell(value: object) -> str:
    if isinstance(value, str):
        return "'" * value.startswith(("=", "+", "-", "@")) + printable(value)  # or a spreadsheet would run it
    if isinstance(value, datetime.date):
        return value.isoformat()
    return "" if value is None else str(value)
