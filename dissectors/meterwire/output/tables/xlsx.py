"""Readings as an Excel workbook. Rows go to temporary files, not to memory."""

import datetime
import io
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from decimal import Decimal
from typing import Any, BinaryIO

from xlsxwriter import Workbook
from xlsxwriter.exceptions import FileCreateError

from meterwire._native.analysis.readings.readings import COLUMNS, Batch
from meterwire.output.tables import Take

BATCH_SIZE = 2048
SHEET_ROWS = 1_048_576
"""Excel's limit, with the heading."""

_WIDTHS = {"time": 20, "captured": 20, "link": 21, "device": 14, "meter": 14, "quantity": 30, "period": 13, "value": 14}


@contextmanager
def writing(file: BinaryIO) -> Iterator[Take]:
    with tempfile.TemporaryDirectory(prefix="meterwire-", ignore_cleanup_errors=True) as folder:
        options = {"constant_memory": True, "tmpdir": folder, "use_zip64": True, "remove_timezone": True}
        target = _Target(file)
        sheets = _Sheets(Workbook(target, options))
        try:
            yield sheets.take
            sheets.close()
        finally:
            target.file = _Void()
            sheets.release()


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


class _Sheets:
    def __init__(self, book: Workbook) -> None:
        self._book = book
        self._formats: dict[str, Any] = {}
        self._begin_sheet()

    def take(self, batch: Batch) -> None:
        for reading, partial_time in zip(batch.rows(), batch.partial_times(), strict=True):
            if self._row == SHEET_ROWS:
                self._begin_sheet()
            self._write((reading.time, reading.captured or partial_time, *reading[2:]))
            self._row += 1

    def close(self) -> None:
        try:
            self._book.close()
        except FileCreateError as error:
            raise error.args[0] from None

    def release(self) -> None:
        """Windows cannot delete a temporary file that is open."""
        for sheet in self._book.worksheets():
            with suppress(OSError):
                sheet.row_data_fh.close()

    def _begin_sheet(self) -> None:
        number = len(self._book.worksheets()) + 1
        self._sheet = self._book.add_worksheet("readings" if number == 1 else f"readings {number}")
        self._sheet.freeze_panes(1, 0)
        for column, name in enumerate(COLUMNS):
            self._sheet.set_column(column, column, _WIDTHS.get(name, 9))
            self._sheet.write_string(0, column, name)
        self._row = 1

    def _write(self, cells: tuple[object, ...]) -> None:
        sheet, row = self._sheet, self._row
        for column, cell in enumerate(cells):
            if isinstance(cell, str):
                # XlsxWriter copies a text in <r> tags into the sheet as XML.
                sheet.write_string(row, column, f"'{cell}" if cell.startswith("<r>") else cell, self._format("@"))
            elif isinstance(cell, int):
                sheet.write_number(row, column, cell)
            elif isinstance(cell, Decimal):
                places = min(-int(cell.as_tuple().exponent), 30)
                sheet.write_number(row, column, float(cell), self._format("0." + "0" * places if places > 0 else "0"))
            elif isinstance(cell, datetime.datetime):
                sheet.write_datetime(row, column, cell, self._format("yyyy-mm-dd hh:mm:ss"))

    def _format(self, pattern: str) -> Any:
        if pattern not in self._formats:
            self._formats[pattern] = self._book.add_format({"num_format": pattern})
        return self._formats[pattern]
