"""Readings as CSV in UTF-8."""

import codecs
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import BinaryIO

from meterwire._native.analysis.readings.readings import COLUMNS, csv_of
from meterwire.output.tables import Take

BATCH_SIZE = 2048


@contextmanager
def writing(file: BinaryIO) -> Iterator[Take]:
    """Without the byte-order mark, Excel would read the file in the system's code page."""
    file.write(codecs.BOM_UTF8)
    yield printing(file.write, b"\r\n")


def printing(write: Callable[[memoryview], object], newline: bytes = b"\n") -> Take:
    write(memoryview(",".join(COLUMNS).encode() + newline))
    return lambda batch: write(memoryview(csv_of(batch, newline)))
