"""The files of `collection`."""

import csv
import datetime

import openpyxl
import pytest

from support import frames
from support.cli import run
from support.night import DAY, EMPTY, Station, address, at, entry, freeze

SHEETS = {
    "en": ["Summary", "To read again", "Readings", "Consumption", "Events", "Findings", "Meter list"],
    "zh": ["汇总", "补抄清单", "表码", "日电量", "事件", "发现的问题", "电表档案"],
}
TERMINAL, DATE = "4401-00001", datetime.datetime(2024, 5, 16)


def two_nights(*, with_list=True):
    station = Station()
    if with_list:
        station.write_list(entry(1), entry(2), entry(3))
    station.command(0x04, frames.unit(1, 25) + bytes([1, 0, 40, 0]) + bytes.fromhex("0022 50 000001 02"))
    station.read({pn: freeze(100 * pn, at(-24)) for pn in (1, 2, 3)}, day=DAY - datetime.timedelta(days=1))
    station.read({1: freeze(112.5), 2: freeze(190), 3: EMPTY})
    station.failure(3)
    return station.pcap()


def written(path, *options, **story):
    done = run("collection", "-", "-o", path, *options, stdin=two_nights(**story))
    assert (done.returncode, done.err) == (0, "")
    return path


def rows(path, sheet):
    return list(openpyxl.load_workbook(path)[sheet].values)[1:]


@pytest.fixture(scope="module", params=SHEETS)
def book(request, tmp_path_factory):
    return written(tmp_path_factory.mktemp("book") / f"{request.param}.xlsx", "--lang", request.param)


def test_each_sheet_has_its_top_row_frozen_and_filtered(book):
    sheets = openpyxl.load_workbook(book).worksheets
    assert [sheet.title for sheet in sheets] == SHEETS[book.stem]
    assert all(sheet.freeze_panes == "A2" and sheet.auto_filter.ref.startswith("A1:") for sheet in sheets)


def test_the_numbers(book):
    summary, again, readings, consumption, events, *_ = (rows(book, name) for name in SHEETS[book.stem])
    assert summary[0][2:7] == (6, 5, pytest.approx(5 / 6), 5, pytest.approx(5 / 6))
    assert [row[:4] for row in again] == [(TERMINAL, 3, address(3), DATE)]
    assert readings[3][:10] == (TERMINAL, 1, address(1), DATE, 112.5, 40, 11.25, 22.5, 33.75, 45)
    assert [row[4:9] for row in consumption] == [(100, 112.5, 12.5, 40, 500), (200, 190, -10, None, None)]
    assert [row[8] for row in events] == [address(3)]


def test_the_meter_list_reads_back(book, tmp_path):
    again = written(tmp_path / "again.xlsx", "--meters", book, with_list=False)
    assert [row[:4] for row in rows(again, "Meter list")] == [
        (TERMINAL, pn, address(pn), ratio) for pn, ratio in ((1, 40), (2, None), (3, None))
    ]


def test_the_users_ratios_outrank_the_terminals(tmp_path):
    (tmp_path / "m.csv").write_text(f"终端地址,测量点号,电表地址,CT,PT\n{TERMINAL},1,{address(1)},150/5,100\n", "utf-8")
    assert rows(written(tmp_path / "a.xlsx", "--meters", tmp_path / "m.csv"), "Readings")[0][4:6] == (100, 3000)


def test_csv_gives_the_meters(tmp_path):
    with written(tmp_path / "a.csv").open(encoding="utf-8-sig") as file:
        *_, last = table = list(csv.DictReader(file))
    assert (len(table), last["meter"], last["status"], last["cause"]) == (6, address(3), "no_data", "reading_failed")


def test_a_damaged_workbook_is_refused_in_words(book, tmp_path):
    (tmp_path / "cut.xlsx").write_bytes(book.read_bytes()[:900])
    done = run("collection", "-", "--meters", tmp_path / "cut.xlsx", stdin=two_nights())
    assert done.returncode == 2
    assert "workbook that cannot be read" in done.err
