"""Frames from the records of `decode -f json`, as programs such as jq pass them on."""

import codecs
import json
import re
from collections import deque
from collections.abc import Iterable, Iterator, Mapping
from decimal import Decimal
from itertools import chain
from typing import Any

from meterwire._words import MeterwireError, Notify, Words
from meterwire.layers.building.attempt import Record, Setting
from meterwire.layers.building.records import build_record
from meterwire.protocols.catalog import Catalog
from meterwire.protocols.interface import knowledge_of

_LARGEST = 64 << 20
_MOST_EARLIER = 1024
_TEXT_OR_BRACKET = re.compile(r'"(?:[^"\\]|\\.)*"?|[][{}]')
_OVERLAY = Words(
    "the values that a profile names are a view of the registers; frames are built from the registers alone",
    "配置文件命名的数值只是寄存器的另一种表示；报文仅按寄存器生成",
)


class RecordBuilder:
    """Takes the records of one capture in their order, since a part of a long reply rests on those before it."""

    def __init__(self, catalog: Catalog, notify: Notify) -> None:
        self._earlier: deque[Record] = deque(maxlen=_MOST_EARLIER)
        self._setting = Setting(catalog, self._earlier)
        self._notify = notify
        self._has_told_of_overlay = False

    def build(self, record: Any) -> bytes:
        built = build_record(record, self._setting)
        self._earlier.append({"header": built.record["header"]})
        if (
            len(record["items"]) > 1
            and knowledge_of(record["protocol"]).items_overlay
            and not self._has_told_of_overlay
        ):
            self._has_told_of_overlay = True
            self._notify(_OVERLAY)
        return built.data


def is_other_record(record: Any) -> bool:
    return isinstance(record, Mapping) and record.get("type") in ("skipped", "gap", "echo")


def json_values(lines: Iterable[bytes]) -> Iterator[tuple[int, Any]]:
    """Each with the line where it begins, or in its place the fault. One may take many lines; an array is opened."""
    pending: list[str] = []
    depth = size = 0
    for number, line in enumerate(chain(_text_lines(lines), [None]), 1):
        if line is not None:
            pending.append(line)
            size += len(line)
            depth += sum((mark in "[{") - (mark in "]}") for mark in _TEXT_OR_BRACKET.findall(line))
        if line is None or depth <= 0 or size > _LARGEST:
            first = number - len(pending) + (line is not None)
            yield from ((first, value) for value in _values("".join(pending)))
            pending, depth, size = [], 0, 0


def _text_lines(lines: Iterable[bytes]) -> Iterator[str]:
    """PowerShell saves UTF-16."""
    decoder, rest = None, ""
    for data in lines:
        if decoder is None:
            is_wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
            decoder = codecs.getincrementaldecoder("utf-16" if is_wide else "utf-8-sig")()
        try:
            *whole, rest = (rest + decoder.decode(data)).split("\n")
        except UnicodeError:
            raise MeterwireError("the records are not in UTF-8", "记录不是 UTF-8 编码") from None
        yield from (line + "\n" for line in whole)
    yield rest


def _values(text: str) -> Iterator[Any]:
    decoder = json.JSONDecoder(parse_float=Decimal)
    while text := text.lstrip():
        try:
            value, end = decoder.raw_decode(text)
        except (ValueError, ArithmeticError, RecursionError):
            yield MeterwireError("this is not JSON, as decode -f json writes it", "这不是 decode -f json 输出的 JSON")
            return
        yield from value if isinstance(value, list) else [value]
        text = text[end:]
