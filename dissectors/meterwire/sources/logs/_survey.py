"""A look at the first lines of a log before they are read, for what no single line can show.

That is: whether the first "byte" of each line is a counter, a length or an offset; whether the log is a table, or a
dump of packets; whether two unknown labels stand for the directions; which lines only show what others show; whether
times stand on lines of their own, or fall; and the order of day and month.
The native reader also learns the shapes of lines as it examines them.
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from meterwire._native.logs.reader import LONGEST_LINE, Habit, LineReader, is_frame
from meterwire.sources.logs._calendar import Calendar, Parts
from meterwire.sources.logs._lines import LINE_END
from meterwire.sources.logs._packets import starts_packet

LINES = 500
_DATA_COLUMN = (
    r"(hex ?)?(data|value|bytes?|payload|frame|message)( ?\(?hex\)?)?|hex|.*(rx/tx|[rt]x data)|数据|报文|值|内容"
)
_TIME_COLUMN = r"(start.?|abs\w* |rel\w* )?time|时间|时刻"
_HINT = 1  # a Strength of cext/logs/words.pxi
_MINUTE = 60 * 10**9
_DAY = 24 * 60 * _MINUTE
_UNITS = {"ms": -3, "us": -6, "ns": -9}  # folding turns µ into u


class Sighting(NamedTuple):
    """What the native reader saw on one line."""

    text: str
    doubtful: bool = False  # it has hex that was not taken, or an odd number of digits
    date: tuple[Parts, int] | None = None
    data: bytes = b""
    repeated: bool = False  # that data is a copy of what stands above
    wording: int = 0  # a hash of all the words before its data
    timed: bool = False  # it has a time, or its data takes one from a heading
    moment: int = 0  # that time, in nanoseconds and without its date
    proven: bool = False  # its data holds the start of a frame
    label: int = 0  # a hash of the last word before its data
    role: bool = False  # that word names a party
    strength: int = 0  # of its own mark
    side: int = -1  # that its mark gives
    worded: bool = False  # that mark is a word such as "send"
    bare: bool = False  # nothing stands before the hex
    dressed: bool = False  # it is more than hex: it has a time, a label, an offset or the like
    first_decimal: int = -1  # the value of the first item of hex
    first_hex: int = -1
    behind_first: int = 0  # bytes
    first_is_data: bool = False
    frame_behind_first: bool = False


class _Table(NamedTuple):
    delimiter: str
    data: int
    time: int
    exponent: int
    wire: int


def _cells(text: str, delimiter: str) -> list[str]:
    return [cell.strip(' "').lower() for cell in text.split(delimiter)]


def _table_under(heading: str) -> _Table | None:
    """The columns of a logic analyser's export or another table, if this line is its heading."""
    for delimiter in "\t;,":
        cells = _cells(heading, delimiter)
        data = [index for index, cell in enumerate(cells) if re.fullmatch(_DATA_COLUMN, cell)]
        if len(cells) < 2 or len(data) != 1:
            continue
        time = next((index for index, cell in enumerate(cells) if re.match(_TIME_COLUMN, cell)), -1)
        unit = re.search(r"[mun]s\b", cells[time].removeprefix("times")) if time >= 0 else None
        wire = next((index for index, cell in enumerate(cells) if cell in ("name", "analyzer name")), -1)
        return _Table(delimiter, data[0], time, _UNITS[unit[0]] if unit else 0, wire)
    return None


def _has_offsets(rows: list[Sighting]) -> bool:
    if rows[0].first_hex or any(b.first_hex not in (0, a.first_hex + a.behind_first) for a, b in pairwise(rows)):
        return False
    # A 00 before every frame is noise from the bus, but not one before the parts of frames too.
    starts = sum(row.frame_behind_first for row in rows)
    return any(row.first_hex for row in rows) or (starts > 0 and len(rows) - starts >= 4)


def _is_numbered(rows: list[Sighting], lines: list[int]) -> bool:
    """Whether the first item of every row counts lines, or the row's bytes, or those before it."""
    if len(rows) < 2 or not all(row.behind_first for row in rows):
        return False
    if 4 * sum(row.first_is_data for row in rows) > len(rows):
        return False
    if len(rows) < 5 and not any(row.frame_behind_first for row in rows):
        return False
    steps = zip(pairwise(rows), pairwise(lines), strict=True)
    return (
        all(row.first_decimal == row.behind_first for row in rows)
        or all(row.first_hex == row.behind_first for row in rows)
        or all(a.first_decimal >= 0 and 0 < b.first_decimal - a.first_decimal <= j - i for (a, b), (i, j) in steps)
        or _has_offsets(rows)
    )


def _labels(rows: list[Sighting]) -> tuple[int, int]:
    """The labels that stand for the two directions, where marks do not tell them apart; or zeros."""
    sides = {row.side for row in rows}
    labels = list(dict.fromkeys(row.label for row in rows if row.label))
    if len(labels) != 2 or len(sides) != 1 or any(row.worded for row in rows):
        return 0, 0
    if {row.label for row in rows if row.proven} != set(labels):
        return 0, 0
    copies = [label for label in labels if all(row.repeated for row in rows if row.label == label)]
    if copies and not any(row.role for row in rows):
        return 0, 0
    return (labels[1], labels[0]) if sides == {1} else (labels[0], labels[1])


def _is_in_records(sightings: list[Sighting]) -> bool:
    """Whether the data has no time, but every line that starts a frame has a message with a time above it."""
    if any(row.data and row.timed for row in sightings):
        return False
    starts = [-1, *(index for index, row in enumerate(sightings) if row.proven)]
    return len(starts) > 2 and all(any(row.timed for row in sightings[a + 1 : b]) for a, b in pairwise(starts))


def _runs_backwards(rows: list[Sighting]) -> bool:
    """Whether the times of the data fall and never rise. One long fall may be a clock that was set."""
    rows = [row for row in rows if row.timed]
    steps = [b.moment - a.moment for a, b in pairwise(rows) if a.date == b.date and a.moment != b.moment]
    steps = [(step + _DAY // 2) % _DAY - _DAY // 2 for step in steps] if rows and not rows[0].date else steps
    days = [row.date[0] for row in rows if row.date and not row.date[1]]
    if max(steps, default=-1) > 0 or any(a < b for a, b in pairwise(days)):
        return False
    return len(steps) > 1 or (len(steps) == 1 and -steps[0] < _MINUTE and len({row.side for row in rows}) > 1)


def _is_preview(row: Sighting, following: Sighting | None) -> bool:
    """As a message is before it gets its CRC, or a frame as it is built before it is sent."""
    if not following or not following.proven or following.wording == row.wording or row.data not in following.data:
        return False
    if row.proven and len(row.data) == len(following.data):
        return row.strength <= _HINT < following.strength and following.side == 0
    return not is_frame(row.data) and len(row.data) > 3 and (row.strength <= _HINT or row.side == following.side)


def _grows(steps: list[tuple[Sighting, Sighting | None]]) -> bool:
    """Whether each line that leaves a frame unfinished is followed by one that begins with the same bytes."""
    longer = [b.data.startswith(a.data) for a, b in steps if b and b.wording == a.wording and not is_frame(a.data)]
    return len(longer) >= 2 and all(longer) and any(b and a.data != b.data and b.proven for a, b in steps)


def _is_doubled(rows: list[Sighting]) -> bool:
    """Whether every line stands twice, as when a logger has two handlers. Requests alone may be retries."""
    pairs = list(zip(rows[::2], rows[1::2], strict=False))
    return len({row.side for row in rows}) > 1 and len(pairs) > 1 and all(a.text == b.text for a, b in pairs)


def _habits(rows: list[Sighting]) -> Iterator[tuple[int, Habit]]:
    by_wording: dict[int, list[tuple[Sighting, Sighting | None]]] = defaultdict(list)
    for row, following in zip(rows, [*rows[1:], None], strict=False):
        by_wording[row.wording].append((row, following))
    is_doubled = _is_doubled(rows)
    for wording, steps in by_wording.items():
        if wording and all(_is_preview(*step) for step in steps):
            yield wording, Habit.PREVIEWS
        if wording and is_doubled:
            yield wording, Habit.DOUBLES
        if _grows(steps):
            yield wording, Habit.GROWS
        if 2 * sum(row.repeated for row, _ in steps) < len(steps):
            yield wording, Habit.BRINGS


class Survey:
    """Of one file."""

    def __init__(self, reader: LineReader, calendar: Calendar) -> None:
        self.sightings: list[Sighting] = []
        self.packets = False
        """It is a dump of whole network packets."""
        self.newest_first = 0
        """If so, the first line that has data."""
        self._reader = reader
        self._calendar = calendar
        self._partial = b""
        self._table: _Table | None = None
        self._decimal = False
        self._data_seen = False
        reader.dialect.set_table(0, -1, -1, 0, -1, False)
        reader.dialect.set_numbered(False, False)

    @property
    def has_seen_enough(self) -> bool:
        """To choose the way to read the file."""
        return self._data_seen or self.packets or len(self.sightings) >= LINES

    def look(self, chunk: bytes, *, final: bool = False) -> None:
        room = LINES - len(self.sightings)
        if room <= 0:
            return
        *lines, self._partial = re.split(LINE_END, self._partial + chunk, maxsplit=room)
        if final or len(self._partial) > LONGEST_LINE:
            lines.append(self._partial)
            self._partial = b""
        for line in lines:
            self._examine(line[:LONGEST_LINE])
        if lines:
            self._conclude()

    def _conclude(self) -> None:
        dialect, rows = self._reader.dialect, [row for row in self.sightings if row.data]
        dialect.set_numbered(self._numbered(bare=False), self._numbered(bare=True))
        dialect.set_labels(*_labels(rows))
        dialect.set_habits(_habits(rows))
        self._reader.set_in_records(_is_in_records(self.sightings))
        self.newest_first = self.sightings.index(rows[0]) + 1 if _runs_backwards(rows) else 0

    def _examine(self, line: bytes) -> None:
        sighting = Sighting(**self._reader.examine(line))
        self.sightings.append(sighting)
        self.packets |= not self._data_seen and starts_packet(sighting.text)
        if sighting.date:
            self._calendar.learn(*sighting.date)
        self._data_seen |= bool(sighting.data)
        if not self._data_seen:
            self._table = _table_under(sighting.text) or self._table
        if table := self._table:
            cells = _cells(sighting.text, table.delimiter)[table.data : table.data + 1]
            self._decimal |= any(re.fullmatch(r"[12]\d\d", cell) for cell in cells)
            self._reader.dialect.set_table(ord(table.delimiter), *table[1:], self._decimal)

    def _numbered(self, *, bare: bool) -> bool:
        lines = [index for index, row in enumerate(self.sightings) if row.data and row.bare == bare]
        return _is_numbered([self.sightings[index] for index in lines], lines)
