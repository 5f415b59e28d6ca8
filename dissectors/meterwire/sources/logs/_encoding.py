"""Tells text from binary, and turns UTF-16 and UTF-32 into UTF-8. UTF-8 and GBK are told apart line by line."""

import codecs
import re

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
}
_HEAD = 1 << 16
_CONTROLS = bytes(set(range(0x20)) - set(b"\t\n\f\r\x1a\x1b"))
# A DL/T 645 frame is full of the digit 3, so digits alone are no sign of text.
_HEX_TEXT = rb"(?:\b(?:0x)?[0-9a-f]{2}[ ,:-]{1,2}){8}|68[0-9a-f]{8}(?:[0-9a-f]{4})?68[0-9a-f]{8}"


def _encoding_of(head: bytes) -> str | None:
    """UTF-16 or UTF-32, "" for an encoding that has ASCII as it is, or None if these bytes do not tell yet."""
    for mark, encoding in _MARKS.items():
        if head.startswith(mark) and len(head) >= 4:
            return encoding
    ascii_run = re.search(rb"[\t-~]{12}|((?:[\t-~]\0){8})", head[:_HEAD])
    if ascii_run is None:
        return "" if len(head) >= _HEAD else None
    return "" if ascii_run[1] is None else "utf-16-be" if ascii_run.start() % 2 else "utf-16-le"


def looks_like_text(head: bytes) -> bool:
    """Whether an input that begins so is a log. A log may hold some raw bytes beside its hex."""
    text = Recoder().recode(head[:_HEAD], at_once=True)
    controls = len(text) - len(text.translate(None, _CONTROLS))
    if 8 * controls <= text.count(b"\n") or controls == 1 < text.count(b"\n"):
        return re.search(rb"[\t-~]{2}", text) is not None or head[:2] not in _MARKS
    return re.search(_HEX_TEXT, text, re.IGNORECASE) is not None


class Recoder:
    """Takes one file in chunks and gives it in an encoding that has ASCII as it is."""

    def __init__(self) -> None:
        self._head: bytes | None = b""  # held until it can show the encoding
        self._decoder: codecs.IncrementalDecoder | None = None

    def recode(self, chunk: bytes, *, at_once: bool = False) -> bytes:
        if self._head is not None:
            chunk = self._head + chunk
            encoding = _encoding_of(chunk)
            if encoding is None and not (at_once and chunk):
                self._head = chunk
                return b""
            self._head = None
            if encoding:
                self._decoder = codecs.getincrementaldecoder(encoding)("replace")
        return chunk if self._decoder is None else self._decoder.decode(chunk).encode()
