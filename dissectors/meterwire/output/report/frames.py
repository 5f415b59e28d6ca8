"""A frame as the data from which the page draws its tree and its hex. No masked byte gets into it."""

import datetime
from collections.abc import Iterator
from typing import Any, NamedTuple

from meterwire._native.output.frames import Frame, tree_of
from meterwire._records import FrameTree
from meterwire._terms import problem_words
from meterwire._words import Lang, Words, printable
from meterwire.output.report.secrets import Mask, mask_of
from meterwire.output.rows import Row, rows
from meterwire.protocols.registry import BY_ID

_DIRECTIONS = {"down": Words("down to", "下行至"), "up": Words("up from", "上行自"), None: Words("", "")}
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
        view = {
            "title": self._title(frame),
            "problems": self._problems(tree, mask),
            "wire": _hex(tree.wire(frame.raw), mask),
            "rows": [self._row(row, mask) for row in self._rows(frame, tree, mask)],
        }
        return view if tree.plain == tree.wire(frame.raw) else {**view, "plain": _hex(tree.plain, mask)}

    def _problems(self, tree: FrameTree, mask: Mask) -> list[str]:
        """Their texts quote bytes and checksums."""
        problems = tree.problems[:1] if mask.untrusted else tree.problems
        hidden = _NO_DETAILS.say(self.lang) if mask.hidden else None
        return [f"{problem_words(code, self.lang)}: {hidden or text}" for code, text in problems]

    def _rows(self, frame: Frame, tree: FrameTree, mask: Mask) -> list[Row]:
        found = rows(frame, tree, self.lang)
        if not mask.untrusted:
            return found
        kept = [row._replace(frames=()) for row in found if row.place.start < mask.untrusted.start]
        return [*kept, Row(1, mask.untrusted, _UNTRUSTED.say(self.lang), "?", "bytes")]

    def _row(self, row: Row, mask: Mask) -> list[Any]:
        is_masked = row.value and row.style != "item" and not mask.hidden.isdisjoint(row.place)
        value, style = (_MASKED.say(self.lang), "masked") if is_masked else (row.value, row.style)
        carried = [self._body(frame) for frame in row.frames]
        return [row.depth, row.place.start, row.place.stop, printable(row.label), value, style, *carried]

    def _title(self, frame: Frame) -> str:
        name = BY_ID[frame.protocol].name.say(self.lang) + (f"-{frame.edition}" if frame.edition else "")
        return f"{name} {_DIRECTIONS[frame.direction].say(self.lang)} {frame.device or '?'}"

    def _origin(self, frame: Frame) -> Iterator[str]:
        if isinstance(frame.time, datetime.datetime):
            time = frame.time.astimezone(self.zone) if frame.time.tzinfo else frame.time
            yield time.isoformat(" ", "milliseconds" if time.microsecond else "seconds")
        elif frame._time_text:
            yield frame._time_text + " s" * (frame.elapsed is not None)
        if frame.packet is not None:
            yield Words(f"packet {frame.packet}", f"第 {frame.packet} 包").say(self.lang)
        if frame.line is not None:
            yield Words(f"line {frame.line}", f"第 {frame.line} 行").say(self.lang)
        if frame.src or frame.dst:
            yield f"{frame.src or '?'} → {frame.dst or '?'}"
        elif frame.link:
            yield frame.link


def _hex(data: bytes, mask: Mask) -> str:
    return "".join("**" if offset in mask.hidden else f"{byte:02X}" for offset, byte in enumerate(data))
