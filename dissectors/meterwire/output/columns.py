"""Text in columns. A Chinese character takes two cells of a terminal."""

from functools import lru_cache
from unicodedata import east_asian_width


@lru_cache(maxsize=4096)
def width(text: str) -> int:
    return len(text) if text.isascii() else sum(1 + (east_asian_width(character) in "WF") for character in text)


def pad(text: str, cells: int) -> str:
    return text + " " * (cells - width(text))
