"""A profile in Python: FUNCTIONS and EVENTS of 376.1, and FAMILIES of 645, written as the built-in ones are."""

import re
import traceback
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from meterwire._words import MeterwireError
from meterwire.layout import Family, Item
from meterwire.protocols.catalog import Profile
from meterwire.protocols.gdw3761 import function_id
from meterwire.protocols.gdw3761.frame import EDITIONS
from meterwire.protocols.profiles.faults import within
from meterwire.protocols.profiles.keys import Keys, bodies_of, dlt645_keys, gdw3761_keys

_BYTE = "[0-9A-Fa-f]{2}(-[0-9A-Fa-f]{2})?"
_BYTES = f"{_BYTE}(,{_BYTE})*"
_AFNS, _FNS, _ERCS = range(256), range(1, 2049), range(1, 256)


def run_profile(path: Path, text: str) -> Profile:
    names = _run(path, text)
    functions, events, families = names.get("FUNCTIONS", {}), names.get("EVENTS", {}), names.get("FAMILIES", ())
    if not (functions or events or families):
        raise MeterwireError(
            "it defines none of FUNCTIONS, EVENTS and FAMILIES", "未定义 FUNCTIONS、EVENTS 或 FAMILIES 中的任何一个"
        )
    if functions or events:
        keys = gdw3761_keys()
        for label, entry in _entries(functions, events):
            with _checking(label):
                _check_items(entry, keys)
    if families:
        _check_families(families)
    return Profile(path.stem, functions or {}, events or {}, families or ())


def _run(path: Path, text: str) -> dict[str, Any]:
    names: dict[str, Any] = {"__name__": path.stem, "__file__": str(path)}
    try:
        exec(compile(text, path, "exec", dont_inherit=True), names)
    except (Exception, SystemExit) as error:
        lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == str(path)]
        line, cause = (lines[-1], error) if lines else (getattr(error, "lineno", 1), getattr(error, "msg", error))
        kind = type(error).__name__
        raise MeterwireError(f"line {line}: {kind}: {cause}", f"第 {line} 行：{kind}: {cause}") from None
    return names


@contextmanager
def _checking(label: str) -> Iterator[None]:
    """A user's file can put any object where a word of the vocabulary belongs."""
    with within(label):
        try:
            yield
        except (AttributeError, LookupError, TypeError, ValueError) as error:
            raise MeterwireError(f"the definition is malformed ({error})", f"定义格式有误（{error}）") from None


def _entries(functions: object, events: object) -> Iterator[tuple[str, object]]:
    for afn, chapter in _numbered("FUNCTIONS", functions or {}, _AFNS):
        for fn, entry in _numbered(f"FUNCTIONS[0x{afn:02X}]", chapter, _FNS):
            yield function_id(afn, fn), entry
    for code, entry in _numbered("EVENTS", events or {}, _ERCS):
        yield f"ERC{code}", entry


def _numbered(label: str, table: object, numbers: range) -> list[tuple[int, object]]:
    if not isinstance(table, Mapping) or not all(isinstance(key, int) and key in numbers for key in table):
        raise MeterwireError(
            f"{label} must be a dict whose keys are numbers from {numbers[0]} to {numbers[-1]}",
            f"{label} 应为字典，其键为 {numbers[0]} 至 {numbers[-1]} 的整数",
        )
    return list(table.items())


def _check_items(entry: object, keys: Keys) -> None:
    items = entry if type(entry) is tuple and entry else (entry,)
    for item in items:
        if not isinstance(item, Item):
            raise MeterwireError("it must be an Item, or a tuple of them", "应为 Item，或由 Item 组成的元组")
        if not set(item.editions) <= set(EDITIONS):
            raise MeterwireError(f"its editions must be among {EDITIONS}", f"editions 只能取自 {EDITIONS}")
        _check_item(item, keys)


def _check_families(families: object) -> None:
    if type(families) not in (list, tuple):
        raise MeterwireError("FAMILIES must be a list", "FAMILIES 应为列表")
    assert isinstance(families, list | tuple)
    keys = dlt645_keys()
    for index, family in enumerate(families):
        with _checking(f"FAMILIES[{index}]"):
            if not isinstance(family, Family):
                raise MeterwireError("it must be a Family", "应为 Family")
            if not re.fullmatch(f"{_BYTES} {_BYTES}( {_BYTES} {_BYTES})?", family.pattern):
                raise MeterwireError(
                    f'the pattern {family.pattern!r} is not two or four bytes, such as "04 A0 01 01-08"',
                    f'模式 {family.pattern!r} 应为 2 或 4 个字节，如 "04 A0 01 01-08"',
                )
            _check_item(family.item(0), keys)


def _check_item(item: Item, keys: Keys) -> None:
    if not all(isinstance(label, str) and label for label in (item.en, item.zh)):
        raise MeterwireError("it needs an English and a Chinese name", "需要英文和中文名称")
    if item.down is None and item.up is None:
        raise MeterwireError("it has neither down nor up", "down 和 up 均未给出")
    for body in bodies_of([item]):
        keys.admit(body)
