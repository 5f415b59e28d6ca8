"""A frame as the data from which the page draws its tree and its hex. No masked byte gets into it."""

import datetime
from collections.abc import Iterator
from functools import partial
from itertools import groupby, islice, takewhile
from typing import Any, NamedTuple

from meterwire._native.output.frames import Frame, rows_of, tree_of
from meterwire._records import FrameTree, Row
from meterwire._terms import problem_words
from meterwire._wording import PHRASES
from meterwire._words import Lang, Words, printable
from meterwire.output.report.secrets import Mask, mask_of
from meterwire.protocols.registry import BY_ID

_ARROWS = {"down": "↓", "up": "↑", None: " "}
_START, _END = Words("Start byte", "起始符"), Words("End byte", "结束符")
_LENGTH_AGAIN, _SPARE = Words("Length, repeated", "长度（重复）"), Words("Spare or fixed", "备用或固定字节")
_LONGEST_OPENING = 16
_MOST_SAID = 8
_MASKED = Words("masked", "已隐藏")
_UNTRUSTED = Words("Did not fit, and may hold a password", "与格式不符，可能含有密码")
_NO_DETAILS = Words("the details are masked", "详情已隐藏")


class FrameViews(NamedTuple):
    lang: Lang
    zone: datetime.tzinfo
    show_secrets: bool

    def view(self, frame: Frame) -> dict[str, Any]:
        return {**self._body(frame), "origin": printable(" · ".join(self._origin(frame)))}

    def _body(self, frame: Frame) -> dict[str, Any]:
        tree = tree_of(frame, self.lang)
        mask = Mask() if self.show_secrets else mask_of(frame, tree)
        found = self._rows(frame, tree, mask)
        view = {
            "title": self._title(frame),
            "problems": list(self._problems(tree, mask, found)),
            "wire": _hex(tree.wire(frame.raw), mask),
            "rows": [self._row(row, mask) for row in found],
        }
        return view if tree.plain == tree.wire(frame.raw) else {**view, "plain": _hex(tree.plain, mask)}

    def line(self, frame: Frame) -> dict[str, Any]:
        """For a list of frames."""
        body = self._body(frame)
        problems = [f"! {text}" for text, *_ in body["problems"][:1]]
        return {
            "n": frame.n,
            "time": self._time(frame)[:23],
            "protocol": BY_ID[frame.protocol].short,
            "device": f"{_ARROWS[frame.direction]} {frame.device or '?'}",
            "content": " · ".join([*problems, *islice(_content(body), _MOST_SAID)]),
            "faulty": bool(problems),
            "request": frame.request,
        }

    def _problems(self, tree: FrameTree, mask: Mask, found: list[Row]) -> Iterator[list[Any]]:
        """Each with the bytes that it marks. Their texts quote bytes and checksums."""
        problems = tree.problems[:1] if mask.untrusted else tree.problems
        hidden = _NO_DETAILS.say(self.lang) if mask.hidden else None
        for (code, text), offset in zip(problems, tree.problem_offsets, strict=False):
            place = mask.untrusted or _marked(tree, code, offset, found)
            yield [f"{problem_words(code, self.lang)}: {hidden or text}", place.start, place.stop]

    def _rows(self, frame: Frame, tree: FrameTree, mask: Mask) -> list[Row]:
        found = list(_with_headings_placed(rows_of(frame, self.lang)))
        if mask.untrusted:
            kept = [row._replace(frames=()) for row in found if row.place.start < mask.untrusted.start]
            found = [*kept, Row(1, mask.untrusted, _UNTRUSTED.say(self.lang), "?", "bytes")]
        for row in self._fixed_bytes(tree.plain[: len(frame.raw)], found):
            later = (at for at, other in enumerate(found) if other.place and other.place.start > row.place.start)
            found.insert(next(later, len(found)), row)
        return found

    def _fixed_bytes(self, data: bytes, found: list[Row]) -> list[Row]:
        """Rows for the bytes that no field shows: start and end bytes, a repeated length, and spare ones."""
        covered = {offset for row in found for offset in row.place}
        first = min(covered, default=0)

        def kind(offset: int) -> Words | None:
            if offset in covered:
                return None
            if data[offset] == 0x16 and offset == len(data) - 1:
                return _END
            if data[offset] == 0x68 and offset < _LONGEST_OPENING:
                return _START
            return _LENGTH_AGAIN if first + 2 <= offset < first + 4 else _SPARE

        runs = [(words, list(offsets)) for words, offsets in groupby(range(len(data)), kind) if words]
        places = [(words, range(offsets[0], offsets[-1] + 1)) for words, offsets in runs]
        return [
            Row(0, place, words.say(self.lang), data[place.start : place.stop].hex(" ").upper(), "header")
            for words, place in places
        ]

    def _row(self, row: Row, mask: Mask) -> list[Any]:
        is_masked = row.value and row.style != "item" and not mask.hidden.isdisjoint(row.place)
        value, style = (_MASKED.say(self.lang), "masked") if is_masked else (row.value, row.style)
        carried = [self._body(frame) for frame in row.frames]
        return [row.depth, row.place.start, row.place.stop, row.label, value, style, *carried]

    def _title(self, frame: Frame) -> str:
        name = BY_ID[frame.protocol].name.say(self.lang) + (f"-{frame.edition}" if frame.edition else "")
        direction = PHRASES[frame.direction].say(self.lang) if frame.direction else ""
        return f"{name} {direction}{frame.device or '?'}"

    def _time(self, frame: Frame) -> str:
        if isinstance(frame.time, datetime.datetime):
            time = frame.time.astimezone(self.zone) if frame.time.tzinfo else frame.time
            return time.isoformat(" ", "milliseconds")
        return (frame._time_text or "") + " s" * (frame.elapsed is not None)

    def _origin(self, frame: Frame) -> Iterator[str]:
        if time := self._time(frame):
            yield time
        if frame.packet is not None:
            yield PHRASES["packet"].say(self.lang).format(frame.packet)
        if frame.line is not None:
            yield PHRASES["line"].say(self.lang).format(frame.line)
        if frame.src or frame.dst:
            yield f"{frame.src or '?'} → {frame.dst or '?'}"
        elif frame.link:
            yield frame.link


def _with_headings_placed(found: list[Row]) -> Iterator[Row]:
    """The heading of an inner item, such as an event, has no bytes of its own: it stands for those of its fields."""
    for at, row in enumerate(found):
        if row.style == "item" and not row.place:
            inside = takewhile(partial(_is_under, row), found[at + 1 :])
            places = [other.place for other in inside if other.place] or [row.place]
            row = row._replace(place=range(places[0].start, max(place.stop for place in places)))
        yield row


def _is_under(heading: Row, row: Row) -> bool:
    return row.depth > heading.depth or (row.depth == heading.depth and row.style != "item")


def _marked(tree: FrameTree, code: str, offset: int, found: list[Row]) -> range:
    """The narrowest field at a problem's offset. Where the frame's size is wrong, that is its length field."""
    if offset == 0 and code in ("truncated", "extra_data"):
        return next((node.place for node in tree.header if node.name.key == "length"), range(0))
    offset = min(offset, len(tree.plain) - 1)
    return min((row.place for row in found if offset in row.place), key=len, default=range(offset, offset + 1))


def _content(body: dict[str, Any]) -> Iterator[str]:
    """Items and their values; a frame with no item gives its header."""
    has_items = any(row[5] == "item" for row in body["rows"])
    for _, _, _, label, value, style, *carried in body["rows"]:
        if style == "item" or (value and style != "bytes" and (style != "header" or not has_items)):
            yield f"{label} {value}".removesuffix(" p0").strip()
        for inner in carried:
            yield from _content(inner)


def _hex(data: bytes, mask: Mask) -> str:
    return "".join("**" if offset in mask.hidden else f"{byte:02X}" for offset, byte in enumerate(data))
