"""Excel workbooks, and the readings as one. Sheets go straight into the archive, one after the other."""

import datetime
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from decimal import Decimal
from html import escape
from typing import IO, BinaryIO
from zipfile import ZIP_DEFLATED, ZipFile

from meterwire._native.analysis.readings.readings import COLUMNS, Batch, SheetRows
from meterwire.output.tables import Take
from meterwire.output.tables import xlsx_parts as parts
from meterwire.output.tables.xlsx_parts import MOST_PLACES, Style

BATCH_SIZE = 2048
SHEET_ROWS = 1_048_576
"""Excel's limit, with the heading."""

_SHEET_BYTES = 1_500_000_000  # a longer one might need the zip format's extension, which Excel is particular about
_LONGEST_TEXT = 32_767
_DAY_ZERO = datetime.datetime(1899, 12, 30)
_NOT_XML = re.compile("[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
_WIDTHS = {"time": 20, "captured": 20, "link": 21, "device": 14, "meter": 14, "quantity": 30, "period": 13, "value": 14}


@contextmanager
def writing(file: BinaryIO) -> Iterator[Take]:
    def take(batch: Batch) -> None:
        rows, done = SheetRows(batch, _text_cell, Style.TEXT, Style.MOMENT, Style.WHOLE, MOST_PLACES), 0
        while done < len(batch):
            count = min(len(batch) - done, sheet.make_room())
            sheet.add_rows(rows.xml(done, count, sheet.rows + 1), count)
            done += count

    with workbook(file) as book:
        sheet = book.add_sheet("readings", {name: _WIDTHS.get(name, 9) for name in COLUMNS}, ())
        yield take


@contextmanager
def workbook(file: BinaryIO) -> Iterator["Book"]:
    with ZipFile(file, "w", ZIP_DEFLATED, compresslevel=1) as archive:
        book = Book(archive)
        try:
            yield book
        finally:
            book.end_sheet()
        for name, text in parts.package(book.filters).items():
            archive.writestr(name, text)


class Share(float):
    """From 0 to 1; it is shown in per cent."""


class Book:
    def __init__(self, archive: ZipFile) -> None:
        self._archive = archive
        self._open: IO[bytes] | None = None
        self.filters: dict[str, tuple[int, int]] = {}
        """By each sheet's name: the columns and rows of its table."""

    def add_sheet(self, name: str, widths: Mapping[str, int], rows: Iterable[Sequence[object]]) -> "Sheet":
        """It takes more rows until the next is added."""
        sheet = Sheet(self, name, widths)
        for row in rows:
            sheet.add(row)
        return sheet

    def begin_sheet(self, name: str, widths: Mapping[str, int]) -> IO[bytes]:
        self.end_sheet()
        self.filters[name] = len(widths), 1
        self._open = self._archive.open(parts.sheet_path(len(self.filters)), "w")
        self._open.write(parts.sheet_start(widths).encode())
        return self._open

    def end_sheet(self) -> None:
        if self._open:
            with self._open as file:
                self._open = None
                file.write(parts.sheet_end(*next(reversed(self.filters.values()))).encode())


class Sheet:
    """A table under a frozen row of headings, which `widths` has. A long one goes on in numbered sheets."""

    def __init__(self, book: Book, name: str, widths: Mapping[str, int]) -> None:
        self._book, self._title, self._widths, self._number = book, name, widths, 0
        self._begin()

    def add(self, cells: Sequence[object]) -> None:
        self.make_room()
        self.add_rows(self._row(map(_cell, cells)), 1)

    def add_note(self, text: str) -> None:
        """Below the table, and outside its filter."""
        self.make_room()
        self._write(self._row([_cell(text or None)]), 1)

    def make_room(self) -> int:
        """Returns how many rows it takes now."""
        if self.rows == SHEET_ROWS or self._size > _SHEET_BYTES:
            self._begin()
        return SHEET_ROWS - self.rows

    def add_rows(self, xml: bytes, count: int) -> None:
        self._write(xml, count)
        self._book.filters[self._name] = len(self._widths), self.rows

    def _write(self, xml: bytes, count: int) -> None:
        self._size += self._file.write(xml)
        self.rows += count

    def _begin(self) -> None:
        self._number += 1
        self._name = f"{self._title} {self._number}".removesuffix(" 1")
        self._file = self._book.begin_sheet(self._name, self._widths)
        self.rows: int = 0
        self._size: int = 0
        self._write(self._row(_text_cell(name, Style.HEADING) for name in self._widths), 1)

    def _row(self, cells: Iterable[str]) -> bytes:
        number = self.rows + 1
        xml = "".join(f'<c r="{parts.letters(at)}{number}"{cell}' for at, cell in enumerate(cells, 1) if cell)
        return f'<row r="{number}">{xml}</row>'.encode()


def _cell(value: object) -> str:
    """Its XML from behind its place on, or nothing."""
    if isinstance(value, str):
        return _text_cell(value)
    if isinstance(value, int):
        return _number_cell(int(value), Style.GENERAL)
    if isinstance(value, Decimal):
        return _number_cell(value, Style.WHOLE + min(max(-int(value.as_tuple().exponent), 0), MOST_PLACES))
    if isinstance(value, Share):
        return _number_cell(float(value), Style.SHARE)
    if isinstance(value, datetime.datetime):
        return _number_cell((value.replace(tzinfo=None) - _DAY_ZERO) / datetime.timedelta(days=1), Style.MOMENT)
    if isinstance(value, datetime.date):
        return _number_cell((value - _DAY_ZERO.date()).days, Style.DAY)
    return ""


def _number_cell(number: float | Decimal, style: int) -> str:
    return f' s="{style}"><v>{number}</v></c>'


def _text_cell(text: str, style: Style = Style.TEXT) -> str:
    spelt = _NOT_XML.sub(lambda found: f"_x{ord(found[0]):04X}_", escape(text[:_LONGEST_TEXT], quote=False))
    keep = ' xml:space="preserve"' * (text != text.strip())
    return f' s="{style}" t="inlineStr"><is><t{keep}>{spelt}</t></is></c>'
