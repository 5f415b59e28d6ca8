"""A frame that someone has broken into a field a line, each with its name before or behind it."""

import re
from collections.abc import Iterator, Sequence

from meterwire._native.logs.reader import is_frame
from meterwire.sources.logs._lines import LINE_END, as_text

_LEAST_FIELDS, _MOST_FIELDS = 3, 100
_FIRST_LINES = 500  # of a text, among which one such frame must stand
_BYTES = r"(?:0x)?(?:[0-9a-f]{2})+h?(?![0-9a-z])"
_HEX = rf"({_BYTES}(?:(?: |, ?){_BYTES})*)"
_UNTIMED = r"(?i)(?!.{0,30}\d:\d\d:\d\d)"
_NO_NAME = r"(?i)\b(?:0x)?(?:[0-9a-f]{2})+h?\b|[\W\d]"
_BEFORE_NAME = rf"{_UNTIMED}[\s|*`>\[-]*{_HEX}(?![:.]\d)"
_BEHIND_NAME = rf"{_UNTIMED}.*?(?:[:：=|\t]|  )[\s*`\[]*{_HEX}(?![:.]\d)"


def _bytes_of(hex: str) -> bytes:
    return bytes.fromhex(re.sub(r"(?i)0x|[h,]", "", hex))


def _is_breakdown(names: Sequence[str]) -> bool:
    """A program that prints a frame in parts does so under one label, or two."""
    return len(set(names) - {""}) >= max(_LEAST_FIELDS, len(names) // 2)


def _field(line: str, form: str) -> tuple[bytes, str] | None:
    """Its bytes and its name. A line that has a whole frame is no field."""
    match = re.match(form, line[:400])
    if not match or is_frame(data := _bytes_of(match[1])):
        return None
    return data, re.sub(_NO_NAME, "", match.string)


def _frames(lines: Sequence[str], form: str) -> Iterator[tuple[range, bytes]]:
    fields = [(place, _field(line, form)) for place, line in enumerate(lines) if line.strip()]
    start = 0
    while start < len(fields):
        data = b""
        names: list[str] = []
        for count, (place, field) in enumerate(fields[start : start + _MOST_FIELDS], 1):
            if not field or (count == 3 * _LEAST_FIELDS and len(set(names)) < _LEAST_FIELDS):
                break
            data += field[0]
            names.append(field[1])
            if is_frame(data) and _is_breakdown(names):
                yield range(fields[start][0], place + 1), data
                start += count - 1
                break
        start += 1


def _joined(lines: Sequence[str]) -> dict[int, bytes]:
    """By their index, what to read in place of such lines: the whole frame for the last, and nothing for the others."""
    joined: dict[int, bytes] = {}
    for form in _BEFORE_NAME, _BEHIND_NAME:
        for places, data in _frames(lines, form):
            if not joined.keys() & places:
                joined |= dict.fromkeys(places, b" ") | {places[-1]: b"fields " + data.hex(" ").encode()}
    return joined


def join_fields(text: bytes) -> tuple[bytes, dict[int, str]]:
    """The text with each such frame on one line, and by their numbers the lines that this has replaced."""
    if not _joined([as_text(line) for line in re.split(LINE_END, text, maxsplit=_FIRST_LINES)[:_FIRST_LINES]]):
        return text, {}
    parts = re.split(b"(%s)" % LINE_END, text)
    lines = [as_text(line) for line in parts[::2]]
    joined = _joined(lines)
    for place, line in joined.items():
        parts[2 * place] = line
    return b"".join(parts), {place + 1: lines[place] for place in joined}
