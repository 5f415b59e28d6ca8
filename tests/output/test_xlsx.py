"""Our workbooks, as openpyxl reads them."""

import datetime
import io
from decimal import Decimal

import openpyxl
import pytest
from openpyxl.utils.escape import unescape

from meterwire.output.tables.xlsx import Share, workbook


def sheet_of(*rows, note=None):
    file = io.BytesIO()
    with workbook(file) as book:
        sheet = book.add_sheet("表 <1>", {f"column {at}": 5 for at in range(len(rows[0]))}, rows)
        if note:
            sheet.add_note(note)
    return openpyxl.load_workbook(file)["表 <1>"]


@pytest.mark.parametrize(
    ("value", "read", "pattern"),
    [
        (7, 7, "General"),
        (Decimal("220.50"), 220.5, "0.00"),
        (Decimal("12E+2"), 1200, "0"),
        (Share(0.93), 0.93, "0.00%"),
        (datetime.date(2024, 2, 29), datetime.datetime(2024, 2, 29), "yyyy-mm-dd"),
        (datetime.datetime(2024, 5, 17, 8, 45, 1), datetime.datetime(2024, 5, 17, 8, 45, 1), "yyyy-mm-dd hh:mm:ss"),
        ("000012345601", "000012345601", "@"),
    ],
)
def test_a_cell_has_its_type_and_its_places(value, read, pattern):
    cell = sheet_of([value])["A2"]
    assert (cell.value, cell.number_format) == (read, pattern)


@pytest.mark.parametrize("text", ["=1+1", " a ", "<r>&amp;</t>", "\x1b[2J\r\uffff", "_x0041_"])
def test_text_stays_text(text):
    cell = sheet_of([text])["A2"]
    assert (cell.data_type, unescape(cell.value)) == ("s", text)


def test_the_filter_has_the_table_but_not_its_note():
    sheet = sheet_of([None] * 27 + [1], [2], note="a note")
    assert (sheet.auto_filter.ref, sheet.freeze_panes, sheet.print_title_rows) == ("A1:AB3", "A2", "$1:$1")
    assert [sheet[place].value for place in ("AB2", "A3", "A4")] == [1, 2, "a note"]
