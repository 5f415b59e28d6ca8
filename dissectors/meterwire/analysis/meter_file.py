"""The user's list of meters: a table of terminal, pn and meter, in the forms in which spreadsheets save CSV."""

import codecs
import csv
import io
import re
import unicodedata
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from meterwire._words import MeterwireError, Notify, Words, printable
from meterwire.protocols.profiles.devices import terminal_name
from meterwire.protocols.profiles.faults import within

_HEADINGS = (
    ("device", "terminal", "终端", "终端地址"),
    ("pn", "point", "测量点", "测量点号"),
    ("meter", "电表", "电表地址", "表地址", "通信地址"),
)
_RATIO = re.compile(r"(?<![a-z])([cvp]t|t[av]|ratios?|factor)(?![a-z])|multipl|倍率|变比|互感器", re.IGNORECASE)
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_DELIMITERS = ",;\t|"
_MOST_TITLE_LINES = 20
_LAST_POINT = 2040

Point = tuple[str, int]


def read_meter_file(path: Path, notify: Notify = lambda words: None) -> dict[Point, str]:
    """The meter of each terminal and pn, spelled as in the records. `notify` is told of what has no effect."""
    meters: dict[Point, str] = {}
    headings: list[str] = []
    with within(f"meter list {path}", f"电表档案 {path}"):
        for line, terminal, pn, meter in _entries(_text(path), headings):
            try:
                _add(meters, (_terminal(terminal), _pn(pn)), _meter(meter))
            except MeterwireError as error:
                raise MeterwireError(f"line {line}: {error.words.en}", f"第 {line} 行：{error.words.zh}") from None
    if ratios := printable(", ".join(name for name in headings if _RATIO.search(name))):
        notify(
            Words(
                f"meter list {path}: the ratios in {ratios} are not applied; the values are as the meters sent them",
                f"电表档案 {path}：未使用 {ratios} 列的变比，数值均为电表上送的原值",
            )
        )
    if not meters:
        notify(Words(f"meter list {path}: it names no meter", f"电表档案 {path}：其中没有任何电表"))
    return meters


def _text(path: Path) -> str:
    try:
        data = path.read_bytes()
    except OSError as error:
        raise MeterwireError(f"it cannot be read ({error.strerror})", f"无法读取（{error.strerror}）") from None
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise MeterwireError("it is a workbook: save it as CSV", "这是工作簿：请另存为 CSV")
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return data.decode(encoding, "replace")
    try:
        return data.decode("utf-8-sig")
    except UnicodeDecodeError:
        return data.decode("gb18030", "replace")  # only the headings can be other than ASCII


def _entries(text: str, headings: list[str]) -> Iterator[tuple[int, str, str, str]]:
    """A line's number, terminal, pn and meter. A point with no meter is passed over. It fills in `headings`."""
    for delimiter in _DELIMITERS:
        rows = _rows(text, delimiter)
        headings += next((cells for _, cells in islice(rows, _MOST_TITLE_LINES) if _columns(cells)), [])
        if columns := _columns(headings):
            for line, cells in rows:
                if any(cells) and not _columns(cells):
                    terminal, pn, meter = (cells[at] if at < len(cells) else None for at in columns)
                    if meter != "":
                        yield line, terminal or "", pn or "", meter or ""
            return
    raise MeterwireError(
        "it needs a heading line with the columns device, pn and meter",
        "须有表头，且含 device、pn、meter（或 终端地址、测量点号、电表地址）三列",
    )


def _rows(text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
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
    """Where the three stand, if these are the headings."""
    names = [cell.lower() for cell in cells]
    columns = [next((names.index(name) for name in known if name in names), -1) for known in _HEADINGS]
    return None if -1 in columns else columns


def _terminal(text: str) -> str:
    if name := terminal_name(text):
        return name
    raise MeterwireError(f"{text!r} is not a terminal such as 4401-12345", f"{text!r} 不是终端地址（如 4401-12345）")


def _pn(text: str) -> int:
    if (match := re.fullmatch(r"([0-9]{1,5})(\.0)?", text)) and 1 <= int(match[1]) <= _LAST_POINT:
        return int(match[1])
    raise MeterwireError(f"{text!r} is not a pn from 1 to {_LAST_POINT}", f"{text!r} 不是 1～{_LAST_POINT} 的测量点号")


def _meter(text: str) -> str:
    if match := re.fullmatch(r"([0-9]{1,12})(\.0)?", text):
        return match[1].zfill(12)
    if re.fullmatch(r"[0-9.,]+E\+?[0-9]+", text.upper()):
        raise MeterwireError(
            f"a spreadsheet has rounded the meter's address to {text}: format the column as text and enter it again",
            f"电表地址已被表格软件舍入为 {text}：请将该列设为文本后重新录入",
        )
    raise MeterwireError(f"{text!r} is not a meter's address of up to 12 digits", f"{text!r} 不是 12 位以内的电表地址")


def _add(meters: dict[Point, str], point: Point, meter: str) -> None:
    if (other := meters.setdefault(point, meter)) != meter:
        raise MeterwireError(
            f"pn {point[1]} of {point[0]} has two meters, {other} and {meter}",
            f"终端 {point[0]} 的测量点 {point[1]} 有两只电表：{other} 和 {meter}",
        )
