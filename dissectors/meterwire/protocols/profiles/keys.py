"""Holds a profile to the rule of the built-in definitions: a path has one kind of value and one unit."""

from collections.abc import Iterable

from meterwire._words import MeterwireError
from meterwire.layout import Body, Family, Item
from meterwire.layout.check import mistakes
from meterwire.layout.walk import Named, named

_FILTERS = ("device", "direction")
"""Wireshark fields that stand beside those of the definitions."""
_KINDS = {"object": "对象", "flag": "标志", "number": "数值", "time": "时间", "text": "文本"}


class Keys:
    """The paths that one protocol has so far."""

    def __init__(self, bodies: Iterable[Body]) -> None:
        self._known = {entry.path: entry for body in bodies for entry in named(body)}

    def find(self, *path: str) -> Named | None:
        return self._known.get(path)

    def admit_item(self, item: Item) -> None:
        if not all(isinstance(label, str) and label for label in (item.en, item.zh)):
            raise MeterwireError("it needs an English and a Chinese name", "需要英文和中文名称")
        if item.down is None and item.up is None:
            raise MeterwireError("it has neither down nor up", "down 和 up 均未给出")
        for body in bodies_of([item]):
            self.admit(body)

    def admit(self, body: Body) -> None:
        """Refuses a body that has a mistake or uses a path in a second way."""
        for mistake in mistakes(body):
            raise MeterwireError(mistake, f"定义有误：{mistake}")
        for entry in named(body):
            path = ".".join(entry.path)
            if path in _FILTERS:
                raise MeterwireError(f"the key {path} is reserved: choose another", f"键名 {path} 是保留字：请另选键名")
            known = self._known.setdefault(entry.path, entry)
            if _form(known) != _form(entry):
                kind, unit = _form(known)
                unit = f" ({unit})" if unit else ""
                raise MeterwireError(
                    f"elsewhere the key {path} is of the kind {kind}{unit}: use that, or choose another key",
                    f"键名 {path} 已用于{_KINDS[kind]}{unit}：请保持一致，或另选键名",
                )


def _form(entry: Named) -> tuple[str, str]:
    return entry.kind, "" if entry.kind == "object" else entry.name.unit


def bodies_of(items: Iterable[Item | Family]) -> list[Body]:
    return [body for item in items for body in (item.down, item.up) if body is not None]
