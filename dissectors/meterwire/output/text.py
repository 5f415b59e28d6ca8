"""A record as `decode` shows it by default: a header line, then each field's bytes beside its name and value."""

import datetime
from collections.abc import Iterable, Iterator
from itertools import zip_longest

from meterwire._native.output.frames import Frame, Record, tree_of
from meterwire._terms import problem_words
from meterwire._times import in_zone
from meterwire._words import Lang, Words, printable
from meterwire.output.columns import pad, width
from meterwire.output.rows import Row, rows
from meterwire.protocols.registry import BY_ID

_DIRECTIONS = {"down": Words("down to", "下行至"), "up": Words("up from", "上行自"), None: Words("", "")}
_WAYS = {"down": Words("down", "下行"), "up": Words("up", "上行")}
_OTHERS = {
    "skipped": Words("skipped {} bytes that are no frame", "跳过 {} 字节（不是报文）"),
    "gap": Words("gap: the capture lacks {} bytes", "缺口：抓包缺少 {} 字节"),
    "echo": Words("echo of the {} bytes sent", "回显：刚发送的 {} 字节"),
}
_PACKET, _LINE = Words("packet {}", "第 {} 包"), Words("line {}", "第 {} 行")
_OFFSET = Words("ends at byte {}", "止于第 {} 字节")
_REPLY = Words("reply to #{}", "应答 #{}")
_CARRIES = Words("carries", "内含")
_PART = Words("this frame's part", "本帧携带的部分")
_JOINED = Words("joined from several frames:", "由多帧拼接：")
_COLUMNS = Words("on the wire", "线上字节"), Words("less 33H", "减 33H")

_COLOURS = {"title": "1", "faint": "2", "item": "1;36", "value": "32", "missing": "33", "problem": "1;31"}
_BYTES_ACROSS = 6
_COLUMN_WIDTH = 3 * _BYTES_ACROSS + 1
_MOST_BYTE_LINES = 3
_HEX_ACROSS = 48  # digits of a long value
_WIDEST_LABEL = 44
_MOST_IDS = 4


class _ByteColumns:
    """Shows each byte once, beside the first row that has it: as on the wire and, for 645, with 33H removed."""

    def __init__(self, raw: bytes, plain: bytes) -> None:
        self.has_plain = plain != raw
        self._raw = raw
        self._plain = plain
        self._shown = 0
        self._joined_shown = len(raw)
        self._is_joining = False

    def cells(self, wire: str = "", plain: str = "") -> str:
        return pad(wire, _COLUMN_WIDTH) + pad(plain, _COLUMN_WIDTH) if self.has_plain else wire.ljust(_COLUMN_WIDTH)

    def take_short(self, place: range) -> str | None:
        """The cells of the usual row, which has the next few bytes or none that are new; None for any other."""
        if place.start < self._shown:
            return self.cells()
        if place.start > self._shown or len(place) > _BYTES_ACROSS or place.stop > len(self._raw):
            return None
        self._shown = place.stop
        return self._line(place.start, place.stop)

    def is_joined(self, place: range) -> bool:
        return place.start >= len(self._raw)

    def begins_joined(self, place: range) -> bool:
        return bool(place) and self.is_joined(place) and not self._is_joining

    def take_part(self, starts: Iterable[int]) -> list[str]:
        """The lines up to the next of these offsets. The joined bytes follow them."""
        self._is_joining = True
        return self.skip_to(min((start for start in starts if start >= self._shown), default=self._shown))

    def skip_to(self, offset: int) -> list[str]:
        """The lines for bytes that no field shows, such as constants."""
        return self.take(range(self._shown, offset), _MOST_BYTE_LINES) if offset <= len(self._raw) else []

    def take(self, place: range, most_lines: int) -> list[str]:
        is_joined = self.is_joined(place)
        if not place or place.start < (self._joined_shown if is_joined else self._shown):
            return []
        if is_joined:
            self._joined_shown = place.stop
        else:
            self._shown = place.stop
        starts = place[::_BYTES_ACROSS]
        lines = [self._line(start, min(start + _BYTES_ACROSS, place.stop)) for start in starts[:most_lines]]
        if len(starts) > most_lines:
            lines[-1] = self._line(starts[most_lines - 1], starts[most_lines] - 1, " ..")
        return lines

    def _line(self, start: int, stop: int, more: str = "") -> str:
        wire, plain = self._raw[start:stop], self._plain[start:stop]
        if wire == plain:
            return self.cells(wire.hex(" ").upper() + more)
        texts = (data.hex(" ").upper() + more if data else "" for data in (wire, plain))
        return self.cells(*texts)


class TreeText:
    def __init__(self, lang: Lang, colour: bool, zone: datetime.tzinfo | None = None) -> None:
        self._lang = lang
        self._zone = zone
        self._colour = colour

    def text(self, record: Record) -> str:
        """It ends in a line break, so that printing it leaves an empty line."""
        if isinstance(record, Frame):
            title, body = self._paint(f"#{record.n} {self._title(record)}", "title"), list(self._body(record))
        else:
            title = self._paint(self._say(_OTHERS[record.type], f"{record.length:,}"), "missing")
            body = (
                [f"  {record.raw.hex(' ').upper()}{' ...' * (len(record.raw) < record.length)}"] if record.raw else []
            )
        return "".join(f"{line.rstrip()}\n" for line in (f"{title}  {self._origin(record)}", *body))

    def _title(self, frame: Frame) -> str:
        ids = list(dict.fromkeys(item.id for item in frame.items))
        parts = [
            self._say(BY_ID[frame.protocol].name) + (f"-{frame.edition}" if frame.edition else ""),
            self._way(frame),
            " ".join(ids[:_MOST_IDS] + ["..."] * (len(ids) > _MOST_IDS)),
            self._say(_REPLY, frame.request) if frame.request else "",
        ]
        return "  ".join(filter(None, parts))

    def _way(self, frame: Frame) -> str:
        if frame.device is None and frame.direction:
            return self._say(_WAYS[frame.direction])
        return f"{self._say(_DIRECTIONS[frame.direction])} {frame.device or '?'}".strip()

    def _origin(self, record: Record) -> str:
        places = ((_PACKET, record.packet), (_LINE, record.line), (_OFFSET, record.offset))
        parts = [
            in_zone(record._time_text or "", self._zone) if record.elapsed is None else f"{record.elapsed:f} s",
            *(self._say(words, number) for words, number in places if number is not None),
            f"{record.src or '?'} -> {record.dst or '?'}" if record.src or record.dst else record.link,
        ]
        return self._paint(printable("  ".join(filter(None, parts))), "faint")

    def _body(self, frame: Frame) -> Iterator[str]:
        tree = tree_of(frame, self._lang)
        found = rows(frame, tree, self._lang)
        columns = _ByteColumns(tree.wire(frame.raw), tree.plain)
        widths = (2 * row.depth + width(row.label) for row in found if row.value and row.style != "item")
        label_width = min(max(widths, default=0), _WIDEST_LABEL)
        for problem in tree.problems:
            yield "  " + self._paint(f"! {problem_words(problem.code, self._lang)}: {problem.text}", "problem")
        if columns.has_plain:
            yield "  " + self._paint(columns.cells(*map(self._say, _COLUMNS)).rstrip(), "faint")
        for row in found:
            if row.style != "item" and columns.begins_joined(row.place):
                yield from (f"  {line}" for line in self._own_part(columns, found))
            if row.style in ("header", "value") and (cells := columns.take_short(row.place)):
                label = pad("  " * row.depth + printable(row.label), label_width)
                yield f"  {cells}{label}  {self._paint(row.value, row.style)}"
            else:
                yield from (f"  {line}" for line in self._lines(columns, row, label_width))
            for carried in row.frames:
                yield "    " + self._paint(f"{self._say(_CARRIES)} {self._title(carried)}", "title")
                yield from (f"    {line}" for line in self._body(carried))
        yield from (f"  {self._paint(line.rstrip(), 'faint')}" for line in columns.skip_to(len(tree.wire(frame.raw))))

    def _own_part(self, columns: _ByteColumns, found: list[Row]) -> Iterator[str]:
        """The bytes that this frame adds to an item of several frames."""
        lines = columns.take_part(row.place.start for row in found if row.style == "header")
        for line, label in zip_longest(lines, [f"  {self._say(_PART)}"] * bool(lines), fillvalue=""):
            yield self._paint((line + label).rstrip(), "faint")
        yield self._paint(f"{columns.cells()}  {self._say(_JOINED)}", "faint")

    def _lines(self, columns: _ByteColumns, row: Row, label_width: int) -> Iterator[str]:
        place = range(0) if row.style == "group" else row.place
        if not columns.is_joined(place):
            yield from (self._paint(line.rstrip(), "faint") for line in columns.skip_to(place.start))
        label = "  " * row.depth + printable(row.label)
        label = self._paint(label, "item") if row.style == "item" else pad(label, label_width)
        values = [row.value]
        if row.style == "bytes" and row.value:
            values = [row.value[at : at + _HEX_ACROSS] for at in range(0, len(row.value), _HEX_ACROSS)]
        for cells, value in zip_longest(columns.take(place, _MOST_BYTE_LINES), values, fillvalue=""):
            yield f"{cells or columns.cells()}{label}  {self._paint(value, row.style)}"
            label = " " * label_width

    def _say(self, words: Words, *values: object) -> str:
        return words.say(self._lang).format(*values)

    def _paint(self, text: str, style: str) -> str:
        return f"\x1b[{_COLOURS[style]}m{text}\x1b[0m" if self._colour and text and style in _COLOURS else text
