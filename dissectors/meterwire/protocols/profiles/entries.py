"""Reads the tables of a TOML profile, with a message for each way in which one can be wrong."""

import re
from collections.abc import Mapping, Sequence
from typing import Any, TypeVar

from meterwire._words import MeterwireError
from meterwire.layout import Name
from meterwire.protocols.profiles.faults import within

_Value = TypeVar("_Value", str, int, bool)

NAME_KEYS = ("name", "name_zh", "key", "unit", "reading")
"""Those that `Entry.name` reads."""
_TYPES = {
    str: ("text in quotes", "带引号的文本"),
    int: ("a whole number", "整数"),
    bool: ("true or false", " true 或 false"),
}
_UNITS = {
    **{unit.lower(): unit for unit in ("kW", "kvar", "kVA", "kWh", "kvarh", "kVAh", "Hz")},
    "v": "V",
    "a": "A",
    "℃": "°C",
    "元": "yuan",
}
"""Manuals write units in many ways, and the records in one."""


def _not_known(word: str, allowed: Sequence[str]) -> MeterwireError:
    from difflib import get_close_matches

    close = get_close_matches(word.lower(), allowed, 1)
    en, zh = ("did you mean", "是否应为") if close else ("is it one of", "可用的有")
    listed = ", ".join(filter(None, close or allowed))
    return MeterwireError(f"{word!r} is not known here; {en} {listed}?", f"无法识别 {word!r}；{zh} {listed}")


class Entry:
    """One table, which may have only the `allowed` keys."""

    def __init__(self, table: Mapping[str, object], allowed: Sequence[str]) -> None:
        self._table = table
        for key in table:
            if key not in allowed:
                raise _not_known(key, allowed)

    def __contains__(self, key: str) -> bool:
        return key in self._table

    def get(self, key: str, default: _Value) -> _Value:
        """The value, which must be of the default's type."""
        value = self._table.get(key, default)
        if type(value) is not type(default):
            en, zh = _TYPES[type(default)]
            raise MeterwireError(f"{key} must be {en}, not {value!r}", f"{key} 应为{zh}，而不是 {value!r}")
        assert isinstance(value, type(default))
        return value

    def value(self, key: str, default: object) -> object:
        """Of any type."""
        return self._table.get(key, default)

    def several(self, key: str) -> list[object]:
        """A list, or one value without the brackets; empty where the key is absent."""
        value = self._table.get(key, [])
        return value if isinstance(value, list) else [value]

    def only(self, *keys: str) -> dict[str, object]:
        return {key: self._table[key] for key in keys if key in self._table}

    def number(self, key: str, default: int | None, least: int, most: int) -> int:
        """With no default, it is required."""
        if default is None and key not in self._table:
            raise MeterwireError(f"{key} is missing", f"缺少 {key}")
        number = self.get(key, default or 0)
        if not least <= number <= most:
            raise MeterwireError(
                f"{key} must be from {least} to {most}, not {number}", f"{key} 应为 {least} 至 {most}，而不是 {number}"
            )
        return number

    def one_of(self, key: str, allowed: Sequence[str]) -> str:
        """Empty where the key is absent."""
        word = self.text(key)
        if key in self._table and word not in allowed:
            with within(key):
                raise _not_known(word, allowed)
        return word

    def text(self, key: str) -> str:
        """One line, with its spaces made plain; empty where the key is absent."""
        text = " ".join(self.get(key, "").split())
        if not text.isprintable():
            raise MeterwireError(f"{key} has a control or invisible character", f"{key} 含有控制字符或不可见字符")
        return text

    def required(self, key: str) -> str:
        text = self.text(key)
        if not text:
            raise MeterwireError(f"{key} is missing", f"缺少 {key}")
        return text

    def tables(self, key: str) -> list[Mapping[str, object]]:
        """An array of tables; empty where the key is absent."""
        tables: list[Any] = self.several(key)
        if not all(isinstance(table, dict) for table in tables):
            raise MeterwireError(f"{key} must be a list of tables", f"{key} 应为表的数组")
        return tables

    def labels(self) -> tuple[str, str]:
        """In English and Chinese; one stands in for the other."""
        en = self.text("name") or self.text("name_zh") or self.required("name")
        return en, self.text("name_zh") or en

    def unit(self) -> str:
        return _UNITS.get(self.text("unit").lower(), self.text("unit"))

    def name(self, fallback_key: str) -> Name:
        """A value with a unit is a reading, unless the entry says otherwise."""
        en, zh = self.labels()
        words = "_".join(re.findall("[a-z0-9]+", en.lower().replace("{n}", "")))
        key = self.text("key") or (words if en.isascii() and words[:1].isalpha() else fallback_key)
        unit = self.unit()
        return Name(key, en, zh, unit, quantity=key if self.get("reading", bool(unit)) else "")
