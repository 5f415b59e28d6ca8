"""Writes plain Python data as Lua source, in which no text can become code."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache


@dataclass(frozen=True)
class Deferred:
    """A mapping that Lua compiles when a key is first looked up, which spares Wireshark's start. Lua cannot list it."""

    data: "Data"


Key = str | int | bool
_Table = Sequence["Data"] | Mapping[str, "Data"] | Mapping[int, "Data"] | Mapping[bool, "Data"] | Deferred
Data = Key | bytes | _Table | None
"""A value of None is left out of its mapping, as in Lua."""

_KEYWORDS = re.compile(
    "and|break|do|else|elseif|end|false|for|function|goto|if|in|local|nil|not|or|repeat|return|then|true|until|while"
)
_NAME = re.compile("[A-Za-z_][A-Za-z0-9_]*")
_SOURCE = "[SOURCE]="
_Rows = tuple[tuple[str, str | int], ...]
"""A table: for each entry the source before its value, and the value's source or the number of the table that it is."""


PRELUDE = """\
local SOURCE, DEFERRED = {}, {}

function DEFERRED.__index(deferred, key)
    local source = deferred[SOURCE]
    setmetatable(deferred, nil)[SOURCE] = nil
    for name, value in pairs(assert(load(source, "=definitions", "t", {}))()) do
        deferred[name] = value
    end
    return deferred[key]
end
"""
"""What must stand before a chunk with `Deferred` data."""


def chunk(data: Data) -> str:
    """Statements that return the data. Equal tables are written once, and are one table in Lua."""
    tables = _Tables()
    top = tables.intern(data)
    uses = Counter(value for rows in tables.numbers for _, value in rows)
    sources: list[str] = []
    lines = ["local T = {}"]
    for rows, number in tables.numbers.items():
        source = "{" + ",".join(key + (sources[at] if isinstance(at, int) else at) for key, at in rows) + "}"
        if rows and rows[0][0] == _SOURCE:
            source = f"setmetatable({source},DEFERRED)"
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


def _bracketed(text: str) -> str:
    """A long string, whose closing bracket is longer than any in the text."""
    level = "=" * max((len(signs) + 1 for signs in re.findall("](=*)(?=])", text)), default=0)
    return f"[{level}[{text}]{level}]"


class _Tables:
    """Numbers each distinct table, behind the tables in it."""

    def __init__(self) -> None:
        self.numbers: dict[_Rows, int] = {}
        self._seen: dict[int, int] = {}

    def intern(self, data: Data) -> str | int:
        if isinstance(data, str | bytes | int) or data is None:
            return _scalar(data)
        if id(data) not in self._seen:
            rows: _Rows
            if isinstance(data, Deferred):
                rows = ((_SOURCE, _bracketed(chunk(data.data))),)
            elif isinstance(data, Mapping):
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
