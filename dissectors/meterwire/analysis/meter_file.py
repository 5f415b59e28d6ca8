"""The user's list of meters: a table of terminal, pn, meter and ratio, as a workbook or as spreadsheets save CSV."""

import codecs
import csv
import io
import math
import re
import unicodedata
import warnings
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from decimal import Decimal
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from meterwire._native.analysis.readings.readings import MeterList
from meterwire._words import MeterwireError, Notify, Words, printable
from meterwire.protocols.profiles.devices import is_whole_bytes, terminal_name
from meterwire.protocols.profiles.faults import within

SHEET_NAME = Words("Meter list", "电表档案")

_HEADINGS = (
    ("device", "terminal", "终端", "终端地址"),
    ("pn", "point", "测量点", "测量点号"),
    ("meter", "电表", "电表地址", "表地址", "通信地址"),
)
_ONE_TRANSFORMER = re.compile(r"(?<![a-z])([cvp]t|t[av])(?![a-z])|current|voltage|电流|电压", re.IGNORECASE)
_RATIO = re.compile(r"(?<![a-z])([cvp]t|t[av]|ratios?|factor)(?![a-z])|multipl|倍率|变比|互感器", re.IGNORECASE)
_NO_RATIO = re.compile(r"power|tariff|编号|型号|条码|资产|等级|类型", re.IGNORECASE)
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_DELIMITERS = ",;\t|"
_MOST_TITLE_LINES = 20
_LAST_POINT, _LAST_ENTRY = 2040, 65535
_SPARE_CELLS = 32  # a sheet leaves out the empty cells at the end of a row

Point = tuple[str, int]
_Rows = Iterator[tuple[int, list[str]]]
"""Each line's number and cells."""


class Entry(NamedTuple):
    line: int
    point: Point | None
    """None for a meter that has no terminal."""
    meter: str
    ratios: dict[str, str]
    """The cells that hold any, by their headings."""


class UsersMeters(NamedTuple):
    by_point: MeterList
    loose: list[str]
    """Those that have no terminal."""
    ratios: dict[Point | str, Decimal]


def overruled(meters: MeterList) -> list[Words]:
    """When the input has been read."""
    words = Words(
        f"points whose meter in --meters gave way to the terminal's list in the input: {meters.overruled:,}",
        f"{meters.overruled:,} 个测量点在 --meters 中的电表与输入中的终端档案不同，此后以终端档案为准",
    )
    return [words] if meters.overruled else []


def load_meters(path: Path | None, notify: Notify, *, keeps_ratios: bool = False) -> UsersMeters:
    """`notify` is told of what has no effect."""
    meters, unused, count = UsersMeters(MeterList(), [], {}), dict[str, str](), 0
    for entry in read_meter_file(path) if path else ():
        count += 1
        unused.update(() if keeps_ratios else entry.ratios)
        try:
            _add(meters, entry, keeps_ratios)
        except MeterwireError as error:
            with _in_file(path):
                raise _at_line(entry.line, error) from None
    if ratios := printable(", ".join(unused)):
        notify(
            Words(
                f"meter list {path}: the ratios in {ratios} are not applied; the values are as the meters sent them. "
                "The workbook of `collection` has them",
                f"电表档案 {path}：未使用 {ratios} 列的变比，数值均为电表上送的原值。collection 的工作簿中列有倍率",
            )
        )
    if path and not count:
        notify(Words(f"meter list {path}: it names no meter", f"电表档案 {path}：其中没有任何电表"))
    return meters


def read_meter_file(path: Path) -> Iterator[Entry]:
    """Addresses are spelled as in the records. A point with no meter is passed over."""
    with _in_file(path):
        headings, rows = _table(_content(path))
        columns = _columns(headings) or []
        ratios = {name: at for at, name in enumerate(headings) if _RATIO.search(name) and not _NO_RATIO.search(name)}
        for line, cells in rows:
            terminal, pn, meter = (cells[at] if 0 <= at < len(cells) else None for at in columns)
            if not any(cells) or meter == "" or meter == headings[columns[2]]:
                continue
            try:
                point = _point(terminal or "", pn or "") if terminal or pn else None
                given = {name: cells[at] for name, at in ratios.items() if at < len(cells) and cells[at]}
                yield Entry(line, point, _meter(meter or ""), given)
            except MeterwireError as error:
                raise _at_line(line, error) from None


def _in_file(path: Path | None) -> AbstractContextManager[None]:
    return within(f"meter list {path}", f"电表档案 {path}")


def _at_line(line: int, error: MeterwireError) -> MeterwireError:
    return MeterwireError(f"line {line}: {error.words.en}", f"第 {line} 行：{error.words.zh}")


def _content(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise MeterwireError(f"it cannot be read ({error.strerror})", f"无法读取（{error.strerror}）") from None


def _table(data: bytes) -> tuple[list[str], _Rows]:
    """The headings, and the rows below them."""
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        tables: Iterable[_Rows] = _sheets(data)
    else:
        encoding = _encoding(data)
        texts = (io.TextIOWrapper(io.BytesIO(data), encoding, "replace", newline="") for _ in _DELIMITERS)
        tables = map(_rows, texts, _DELIMITERS)
    for rows in tables:
        if headings := next((cells for _, cells in islice(rows, _MOST_TITLE_LINES) if _columns(cells)), None):
            return headings, rows
    raise MeterwireError(
        "it needs a heading line with the columns device, pn and meter",
        "须有表头，且含 device、pn、meter（或 终端地址、测量点号、电表地址）三列",
    )


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    try:
        data.decode()
    except UnicodeDecodeError:
        return "gb18030"  # only the headings can be other than ASCII
    return "utf-8-sig"


def _sheets(data: bytes) -> Iterator[_Rows]:
    """Ours first, since other sheets of that workbook have the same columns. A long one goes on in numbered sheets."""
    from openpyxl import load_workbook

    def rows(*sheets: Any) -> _Rows:
        for sheet in sheets:
            sheet.reset_dimensions()  # some programs state them wrongly
            with _damage_named():
                for line, cells in enumerate(sheet.iter_rows(values_only=True), 1):
                    yield line, ["" if cell is None else _plain(str(cell)) for cell in (*cells, *[None] * _SPARE_CELLS)]

    with _damage_named():
        book = load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    yield rows(*(sheet for sheet in book.worksheets if sheet.title.startswith(SHEET_NAME)))
    yield from map(rows, book.worksheets)


@contextmanager
def _damage_named() -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):  # of styles and extensions
            yield
    except Exception as error:  # of zip, zlib, XML or openpyxl itself
        raise MeterwireError(
            f"it is a workbook that cannot be read ({error}): save it as .xlsx or CSV",
            f"无法读取该工作簿（{error}）：请另存为 .xlsx 或 CSV",
        ) from None


def _rows(text: Iterable[str], delimiter: str) -> _Rows:
    reader = csv.reader(text, delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            if reader.line_num > line and any(cell.count(delimiter) > 1 and "\n" in cell for cell in cells):
                raise csv.Error  # the lines that follow have become one cell
            yield line, [_plain(cell) for cell in cells]
            line = reader.line_num + 1
    except csv.Error:
        raise MeterwireError(f"line {line}: a quotation mark is not closed", f"第 {line} 行：引号未闭合") from None


def _plain(cell: str) -> str:
    """Without full-width forms, and without the marks that keep a spreadsheet from dropping zeros."""
    return unicodedata.normalize("NFKC", cell).strip(" \t\r\n\x1a\ufeff\u200b='\"")


def _columns(cells: list[str]) -> list[int] | None:
    """Where the three stand, if these are the headings. The meters of a bus need neither terminal nor pn."""
    names = [cell.lower() for cell in cells]
    columns = [next((names.index(name) for name in known if name in names), -1) for known in _HEADINGS]
    is_bus = columns[:2] == [-1, -1] and columns[2] >= 0
    return columns if is_bus or -1 not in columns else None


def _point(terminal: str, pn: str) -> Point:
    name, last = (terminal, _LAST_ENTRY) if is_whole_bytes(terminal) else (terminal_name(terminal), _LAST_POINT)
    if name is None:
        raise MeterwireError(
            f"{terminal!r} is not a terminal such as 4401-12345, or 440100001234 for 698.45",
            f"{terminal!r} 不是终端地址（如 4401-12345；698.45 如 440100001234）",
        )
    if (match := re.fullmatch(r"([0-9]{1,5})(\.0)?", pn)) and 1 <= int(match[1]) <= last:
        return name, int(match[1])
    raise MeterwireError(f"{pn!r} is not a pn from 1 to {last}", f"{pn!r} 不是 1～{last} 的测量点号")


def _meter(text: str) -> str:
    if match := re.fullmatch(r"([0-9]{1,12})(\.0)?", text):
        return match[1].zfill(12)
    if re.fullmatch(r"[0-9.,]+E\+?[0-9]+", text.upper()):
        raise MeterwireError(
            f"a spreadsheet has rounded the meter's address to {text}: format the column as text and enter it again",
            f"电表地址已被表格软件舍入为 {text}：请将该列设为文本后重新录入",
        )
    raise MeterwireError(f"{text!r} is not a meter's address of up to 12 digits", f"{text!r} 不是 12 位以内的电表地址")


def _ratio(cells: dict[str, str]) -> Decimal | None:
    """That of both transformers together, or else the product of theirs."""
    whole = [text for name, text in cells.items() if not _ONE_TRANSFORMER.search(name)]
    factors = [*map(_factor, whole[:1] or cells.values())]
    return math.prod(factors, start=Decimal(1)) if factors else None


def _factor(text: str) -> Decimal:
    """Such as 40 or 200/5."""
    number = r"([0-9]{1,9}(?:\.[0-9]{1,9})?) ?[AV]?"
    match = re.fullmatch(rf"{number}(?: ?[/:] ?{number})?", text.upper())
    if not match or not Decimal(match[1]) * Decimal(match[2] or 1):
        raise MeterwireError(f"{text!r} is not a ratio such as 40 or 200/5", f"{text!r} 不是倍率（如 40 或 200/5）")
    return Decimal(match[1]) / Decimal(match[2] or 1)


def _add(meters: UsersMeters, entry: Entry, keeps_ratios: bool) -> None:
    if keeps_ratios and (ratio := _ratio(entry.ratios)):
        meters.ratios[entry.point or entry.meter] = ratio
    if entry.point is None:
        meters.loose.append(entry.meter)
    elif (other := meters.by_point.add(*entry.point, entry.meter)) not in (None, entry.meter):
        terminal, pn = entry.point
        raise MeterwireError(
            f"pn {pn} of {terminal} has two meters, {other} and {entry.meter}",
            f"终端 {terminal} 的测量点 {pn} 有两只电表：{other} 和 {entry.meter}",
        )
