"""Writes plain Python data as Lua source, in which no text can become code."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from functools import lru_cache

Key = str | int | bool
Data = Key | bytes | Sequence["Data"] | Mapping[str, "Data"] | Mapping[int, "Data"] | Mapping[bool, "Data"] | None
"""A value of None is left out of its mapping, as in Lua."""

_KEYWORDS = re.compile(
    "and|break|do|else|elseif|end|false|for|function|goto|if|in|local|nil|not|or|repeat|return|then|true|until|while"
)
_NAME = re.compile("[A-Za-z_][A-Za-z0-9_]*")
_Rows = tuple[tuple[str, str | int], ...]
"""A table: for each entry the source before its value, and the value's source or the number of the table that it is."""


def chunk(data: Data) -> str:
    """Statements that return the data. Equal tables are written once, and are one table in Lua."""
    tables = _Tables()
    top = tables.intern(data)
    uses = Counter(value for rows in tables.numbers for _, value in rows)
    sources: list[str] = []
    lines = ["local T = {}"]
    for rows, number in tables.numbers.items():
        source = "{" + ",".join(key + (sources[at] if isinstance(at, int) else at) for key, at in rows) + "}"
        if uses[number] > 1:
            lines.append(f"T[{len(lines)}]={source}")
            source = f"T[{len(lines) - 1}]"
        sources.append(source)
    return "\n".join([*lines, f"return {sources[top] if isinstance(top, int) else top}\n"])


def quoted(text: str | bytes) -> str:
    """A string literal on one line. Text is UTF-8; whatever is not printable is escaped."""
    if isinstance(text, bytes):
        return '"' + "".join(f"\\{byte:03}" for byte in text) + '"'
    if text.isprintable() and '"' not in text and "\\" not in text:
        return f'"{text}"'
    plain = (
        char if char.isprintable() and char not in '"\\' else quoted(char.encode("utf-8", "replace"))[1:-1]
        for char in text
    )
    return '"' + "".join(plain) + '"'


class _Tables:
    """Numbers each distinct table, behind the tables in it."""

    def __init__(self) -> None:
        self.numbers: dict[_Rows, int] = {}
        self._seen: dict[int, int] = {}

    def intern(self, data: Data) -> str | int:
        if isinstance(data, str | bytes | int) or data is None:
            return _scalar(data)
        if id(data) not in self._seen:
            if isinstance(data, Mapping):
                rows = tuple((_key(key), self.intern(value)) for key, value in data.items() if value is not None)
            else:
                rows = tuple(("", self.intern(value)) for value in data)
            self._seen[id(data)] = self.numbers.setdefault(rows, len(self.numbers))
        return self._seen[id(data)]


def _scalar(value: Key | bytes | None) -> str:
    if value is None:
        return "nil"
    if isinstance(value, bool):
        return "true" if value else "false"
    return str(int(value)) if isinstance(value, int) else quoted(value)


@lru_cache(maxsize=None, typed=True)
def _key(key: Key) -> str:
    if isinstance(key, str) and _NAME.fullmatch(key) and not _KEYWORDS.fullmatch(key):
        return f"{key}="
    return f"[{_scalar(key)}]="
