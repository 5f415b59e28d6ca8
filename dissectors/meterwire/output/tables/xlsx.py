"""Excel workbooks, and the readings as one. Rows go to temporary files, not to memory."""

import datetime
import io
import tempfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from decimal import Decimal
from typing import Any, BinaryIO

from xlsxwriter import Workbook
from xlsxwriter.exceptions import FileCreateError

from meterwire._native.analysis.readings.readings import COLUMNS, Batch
from meterwire._words import width
from meterwire.output.tables import Take

BATCH_SIZE = 2048
SHEET_ROWS = 1_048_576
"""Excel's limit, with the heading."""

_TEXT = "@"
_BUTTON = 4  # the cells that a filter's button and bold type take
_WIDTHS = {"time": 20, "captured": 20, "link": 21, "device": 14, "meter": 14, "quantity": 30, "period": 13, "value": 14}


@contextmanager
def writing(file: BinaryIO) -> Iterator[Take]:
    def take(batch: Batch) -> None:
        for reading, partial_time in zip(batch.rows(), batch.partial_times(), strict=True):
            sheet.add((reading.time, reading.captured or partial_time, *reading[2:]))

    with workbook(file) as book:
        sheet = Sheet(book, "readings", {name: _WIDTHS.get(name, 9) for name in COLUMNS})
        yield take
        sheet.finish()


@contextmanager
def workbook(file: BinaryIO) -> Iterator["Book"]:
    with tempfile.TemporaryDirectory(prefix="meterwire-", ignore_cleanup_errors=True) as folder:
        options = {"constant_memory": True, "tmpdir": folder, "use_zip64": True, "remove_timezone": True}
        target = _Target(file)
        book = Book(Workbook(target, options))
        try:
            yield book
            book.close()
        finally:
            target.file = _Void()
            book.release()


class _Target:
    """After a failure, XlsxWriter's archive writes its end when it is collected. That must go nowhere."""

    def __init__(self, file: BinaryIO) -> None:
        self.file = file

    def __getattr__(self, name: str) -> Any:
        return getattr(self.file, name)


class _Void(io.BytesIO):
    def write(self, data: Any) -> int:
        self.seek(len(data), io.SEEK_CUR)
        return len(data)

    def close(self) -> None:
        """It may be collected before the archive."""


class Share(float):
    """From 0 to 1; it is shown in per cent."""


class Book:
    def __init__(self, workbook: Workbook) -> None:
        self.workbook = workbook
        self.heading = workbook.add_format({"bold": True, "bg_color": "#DDE4EE", "bottom": 1, "align": "center"})
        self._formats: dict[str, Any] = {}

    def format(self, pattern: str) -> Any:
        if pattern not in self._formats:
            indent = {"align": "left", "indent": 1} if pattern == _TEXT else {}  # or it touches the number before it
            self._formats[pattern] = self.workbook.add_format({"num_format": pattern, **indent})
        return self._formats[pattern]

    def add_sheet(self, name: str, widths: Mapping[str, int], rows: Iterable[Sequence[object]]) -> "Sheet":
        sheet = Sheet(self, name, widths)
        for row in rows:
            sheet.add(row)
        sheet.finish()
        return sheet

    def close(self) -> None:
        try:
            self.workbook.close()
        except FileCreateError as error:
            raise error.args[0] from None

    def release(self) -> None:
        """Windows cannot delete a temporary file that is open."""
        for sheet in self.workbook.worksheets():
            with suppress(OSError):
                sheet.row_data_fh.close()


class Sheet:
    """A table under a frozen row of headings, which `widths` has. A long one goes on in numbered sheets."""

    def __init__(self, book: Book, name: str, widths: Mapping[str, int]) -> None:
        self._book, self._name, self._widths, self._number = book, name, widths, 0
        self._begin()

    def add(self, cells: Sequence[object]) -> None:
        if self._row == SHEET_ROWS:
            self.finish()
            self._begin()
        for column, cell in enumerate(cells):
            self._write(column, cell)
        self._row += 1

    def finish(self) -> None:
        """Puts the filter on the rows so far. Any that follow are notes."""
        self._sheet.autofilter(0, 0, self._row - 1, len(self._widths) - 1)

    def _begin(self) -> None:
        self._number += 1
        self._sheet = self._book.workbook.add_worksheet(f"{self._name} {self._number}".removesuffix(" 1"))
        self._sheet.freeze_panes(1, 0)
        self._sheet.set_landscape()
        self._sheet.fit_to_pages(1, 0)
        self._sheet.repeat_rows(0)
        for column, (name, cells) in enumerate(self._widths.items()):
            self._sheet.set_column(column, column, max(cells + 1, width(name) + _BUTTON))
            self._sheet.write_string(0, column, name, self._book.heading)
        self._row = 1

    def _write(self, column: int, cell: object) -> None:
        sheet, row, format = self._sheet, self._row, self._book.format
        if isinstance(cell, str):
            # XlsxWriter copies a text in <r> tags into the sheet as XML.
            sheet.write_string(row, column, f"'{cell}" if cell.startswith("<r>") else cell, format(_TEXT))
        elif isinstance(cell, int):
            sheet.write_number(row, column, cell)
        elif isinstance(cell, Decimal):
            places = min(-int(cell.as_tuple().exponent), 30)
            sheet.write_number(row, column, float(cell), format("0." + "0" * places if places > 0 else "0"))
        elif isinstance(cell, Share):
            sheet.write_number(row, column, cell, format("0.00%"))
        elif isinstance(cell, datetime.date):
            pattern = "yyyy-mm-dd hh:mm:ss" if isinstance(cell, datetime.datetime) else "yyyy-mm-dd"
            sheet.write_datetime(row, column, cell, format(pattern))
