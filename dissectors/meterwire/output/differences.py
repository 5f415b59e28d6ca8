"""What `diff` prints."""

import json
from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import Any

from meterwire._words import Lang, Words, printable, width
from meterwire.analysis.differences import Difference, Side
from meterwire.output.columns import pad

_SAME = Words("The frames are the same.", "两帧相同。")
_ROUTINE = Words("Sequence numbers, lengths and checksums", "序号、长度与校验")
_ONLY_ROUTINE = Words("Nothing differs but sequence numbers, lengths and checksums", "仅序号、长度与校验不同")
_ABSENT, _PRESENT = Words("(not there)", "（无此项）"), Words("(there, with no data)", "（有此项，无数据）")
_MOST_BYTES = 16
_WIDEST_VALUE = 40


def as_dict(difference: Difference) -> dict[str, Any]:
    sides = {"a": difference.a, "b": difference.b}
    return {
        "path": difference.path,
        **{key: side.value if side else None for key, side in sides.items()},
        **{f"{key}_bytes": side.wire.hex() if side else None for key, side in sides.items()},
        "routine": difference.routine,
    }


def as_json(value: Any) -> str:
    """With exact decimals."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{json.dumps(key)}: {as_json(each)}" for key, each in value.items()) + "}"
    if isinstance(value, list):
        return f"[{', '.join(map(as_json, value))}]"
    return f"{value:f}" if isinstance(value, Decimal) else json.dumps(value, ensure_ascii=False)


def text_lines(differences: Sequence[Difference], lang: Lang) -> Iterator[str]:
    if not differences:
        yield _SAME.say(lang)
    for difference in (each for each in differences if not each.routine):
        yield f"{difference.path}  {Words(difference.name.en, difference.name.zh).say(lang)}"
        texts = [side_text(side, lang) for side in (difference.a, difference.b)]
        room = min(max(map(width, texts)), _WIDEST_VALUE)
        for letter, text, side in zip("AB", texts, (difference.a, difference.b), strict=True):
            yield f"  {letter}  {pad(text, room)}  {side_hex(side)}".rstrip()
    if routine := [each for each in differences if each.routine]:
        is_all = len(routine) == len(differences)
        yield from [_ONLY_ROUTINE.say(lang)] if is_all else ["", _ROUTINE.say(lang)]
        room = max(len(each.path) for each in routine)
        yield from (f"  {each.path:{room}}  {side_text(each.a, lang)} -> {side_text(each.b, lang)}" for each in routine)


def side_text(side: Side | None, lang: Lang) -> str:
    if side is None:
        return _ABSENT.say(lang)
    if side.node and side.node.children is None:
        return side.node.text or ""
    if side.value == {}:
        return _PRESENT.say(lang)
    return printable(side.value if isinstance(side.value, str) else as_json(side.value).replace('"', ""))


def side_hex(side: Side | None) -> str:
    data = side.wire if side else b""
    return data[:_MOST_BYTES].hex(" ").upper() + " .." * (len(data) > _MOST_BYTES)
