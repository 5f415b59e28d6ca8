"""Text for people, which always exists in both languages."""

from collections.abc import Callable
from functools import lru_cache
from typing import Literal, NamedTuple
from unicodedata import east_asian_width

Lang = Literal["en", "zh"]


class Words(NamedTuple):
    en: str
    zh: str

    def say(self, lang: Lang) -> str:
        return self.zh if lang == "zh" else self.en


Notify = Callable[[Words], None]
"""Takes a message about the input that does not stop the reading."""


class MeterwireError(Exception):
    """An input, option or profile that cannot be used. The message names the cause."""

    def __init__(self, en: str, zh: str = "") -> None:
        super().__init__(en)
        self.words = Words(en, zh or en)


_UNPRINTABLE = (*range(0x20), *range(0x7F, 0xA0), *range(0x2028, 0x202F), *range(0x2066, 0x206A))
_ESCAPES = {code: f"\\x{code:02x}" if code < 0x100 else f"\\u{code:04x}" for code in _UNPRINTABLE}


def printable(text: str) -> str:
    """With control characters, and those that reorder a line, spelled out."""
    return text if text.isprintable() else text.translate(_ESCAPES)


@lru_cache(maxsize=4096)
def width(text: str) -> int:
    """A Chinese character takes two cells of a terminal."""
    return len(text) if text.isascii() else sum(1 + (east_asian_width(character) in "WF") for character in text)
