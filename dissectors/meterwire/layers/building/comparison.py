"""Holds what a frame reads back as against what was asked for."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any

from meterwire._words import MeterwireError, Words
from meterwire.layers.building.attempt import Attempt, Record, UnknownField
from meterwire.layers.building.objects import fields_by_key, is_count, previews
from meterwire.layers.building.values import hint_for
from meterwire.layers.decode.fields import LayerField, LayoutField, ValueField, ValueListField
from meterwire.layers.decode.layer import Layer

_ABSENT: Any = object()
_MISFITS = ("short_data", "extra_data", "truncated")


class Comparison:
    def __init__(self, attempt: Attempt) -> None:
        fields = list(_fields_in(dict.fromkeys(attempt.classes)))
        self._counts = {field.key for field in fields if is_count(field)}
        self._values = attempt.forms | {field.key: field for field in fields if isinstance(field, ValueField)}
        self._arrays = {field.key: field for field in fields if isinstance(field, LayerField)}
        self._previews = {key for cls in attempt.classes for key in previews(cls)}
        self._recounts, self._raw = attempt.recounts, attempt.raw

    def check(self, header: Record, items: list[Record], read: Record) -> None:
        """Raises MeterwireError for the fields that are missing, or else for the first that differs."""
        differences = [
            difference
            for wanted, found in zip(items, read["items"], strict=False)
            for difference in self._differences(wanted["fields"], found["fields"], "")
        ]
        missing = list(dict.fromkeys(path for path, wanted, _ in differences if wanted is _ABSENT))
        if missing and not any(path.endswith("raw") for path in missing):
            raise self.missing(missing)
        if (ids := _headings(items, items)) != (found_ids := _headings(read["items"], items)):
            differences.insert(0, ("items", ids, found_ids))
        of_header = self._differences(header, read["header"], "header.")
        differences += (difference for difference in of_header if difference[1] is not _ABSENT)
        for path, wanted, found in differences:
            if wanted is _ABSENT:
                continue
            if found is _ABSENT:
                raise UnknownField(
                    f"{path} has no place in the layout that the other fields choose",
                    f"其他字段所决定的格式中没有 {path}",
                )
            wanted, found = ("null" if value is None else value for value in (wanted, found))
            raise MeterwireError(
                f"{path} is {wanted}, but the frame would be read as {found}",
                f"{path} 为 {wanted}，但报文会被解析为 {found}",
            )
        misfits = [problem["text"] for problem in read["problems"] if problem["code"] in _MISFITS]
        if missing or (misfits and not _has_bare_bytes([header, items])):
            cause = "".join(f" ({text})" for text in misfits[:1])
            raise MeterwireError(
                f"the fields do not fit the item's layout{cause}", f"所给字段与数据项的格式不符{cause}"
            )

    def _differences(self, wanted: Any, found: Any, path: str) -> Iterator[tuple[str, Any, Any]]:
        if isinstance(found, dict) and (wanted is _ABSENT or isinstance(wanted, dict)):
            wanted = {} if wanted is _ABSENT else wanted
            for key in {**found, **wanted}:
                follows = key in self._counts and (self._recounts or key not in wanted)
                if not follows and not self._is_preview(key, wanted, found) and key != "name":
                    yield from self._differences(wanted.get(key, _ABSENT), found.get(key, _ABSENT), f"{path}{key}.")
        elif isinstance(wanted, list) and isinstance(found, list) and not any(isinstance(n, int) for n in wanted):
            if len(wanted) != len(found):
                yield f"len({path[:-1]})", len(wanted), len(found)
            for at, pair in enumerate(zip(wanted, found, strict=False)):
                yield from self._differences(*pair, f"{path[:-1]}[{at}].")
        elif not self._is_same(wanted, found, path):
            yield path[:-1], wanted, found

    def _is_preview(self, key: str, wanted: Record, found: Record) -> bool:
        """One that was not edited, of fields that stand behind it."""
        return key in self._previews and key not in list(found)[-1:] and str(wanted.get(key, "")) in self._raw

    def _is_same(self, wanted: Any, found: Any, path: str) -> bool:
        field = self._values.get(path[:-1].rpartition(".")[2])
        if field and field.codec.is_list and isinstance(wanted, list) and isinstance(found, list):
            return set(wanted) == set(found)
        if isinstance(wanted, str) and isinstance(found, str):  # a MAC address has several spellings
            return wanted.lower().replace("-", ":") == found.lower().replace("-", ":")
        return bool(wanted == found)

    def missing(self, paths: list[str]) -> MeterwireError:
        """What several elements lack is named once."""
        shapes = Counter(re.sub(r"\[\d+]", "", path) for path in paths)
        named = dict.fromkeys(shape if shapes[shape := re.sub(r"\[\d+]", "", path)] > 1 else path for path in paths)
        hints = {path: self._hint(path.rpartition(".")[2]) for path in named}
        en = ", ".join(path + hint.en for path, hint in hints.items())
        zh = "、".join(path + hint.zh for path, hint in hints.items())
        return MeterwireError(f"missing: {en}", f"缺少字段：{zh}")

    def _hint(self, key: str) -> Words:
        if key in self._arrays:
            keys = [f"{key}[0].{inner}" for inner in fields_by_key(self._arrays[key].cls) if inner != "raw"]
            return Words(f" ({', '.join(keys)})", f"（{'、'.join(keys)}）")
        return hint_for(self._values[key]) if key in self._values else Words("", "")


def _has_bare_bytes(value: Any) -> bool:
    """Such a frame is meant to be as it is, fit or not."""
    if isinstance(value, dict):
        return "raw" in value or "part" in value or _has_bare_bytes([value[key] for key in value if key != "frames"])
    return isinstance(value, list) and any(map(_has_bare_bytes, value))


def _headings(items: list[Record], wanted: list[Record]) -> str:
    with_points = any("pn" in item for item in wanted)
    return ", ".join(item["id"] + f" p{item.get('pn', 0)}" * with_points for item in items)


def _fields_in(classes: Iterable[type[Layer]]) -> Iterator[LayoutField]:
    """At any depth, in every form."""
    waiting, seen = list(classes), set()
    while waiting:
        if (cls := waiting.pop()) in seen:
            continue
        seen.add(cls)
        for form in (form for field in cls.fields_desc for form in field.variants or [field]):
            waiting += [form.cls] if isinstance(form, LayerField) else []
            yield form.element if isinstance(form, ValueListField) else form
