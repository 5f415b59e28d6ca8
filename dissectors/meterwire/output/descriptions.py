"""What `describe` prints of an item."""

import json
from collections.abc import Iterator

from meterwire._terms import unit_words
from meterwire._words import Lang, Words, printable, width
from meterwire.layout import Body, Item
from meterwire.layout.walk import fixed_size
from meterwire.output.columns import pad
from meterwire.output.layouts import Describer, LayoutRow
from meterwire.protocols.listing import Listed

_SIDES = {
    "down": Words("From the master", "下行"),
    "up": Words("Towards the master", "上行"),
    "both": Words("Both ways", "上行与下行"),
    "error": Words("Error reply", "异常应答"),
}
_ID_WIDTH = 10
_CHOICES_WIDTH = 70


def summary(entry: Listed, lang: Lang) -> str:
    names = " / ".join(dict.fromkeys(Words(item.en, item.zh).say(lang) for item in entry.items))
    return printable(
        f"{entry.protocol:8} {entry.id:{_ID_WIDTH}} {names}" + f"  [{entry.pattern}]" * bool(entry.pattern)
    )


def description(entry: Listed, lang: Lang) -> str:
    return "".join(f"{printable(line).rstrip()}\n" for item in entry.items for line in _item_lines(entry, item, lang))


def as_json(entry: Listed, *, layouts: bool) -> str:
    """The same in every language."""
    first = entry.items[0]
    record = {"id": entry.id, "name": first.en, "name_zh": first.zh, "protocol": entry.protocol, "clause": first.clause}
    extra: dict[str, object] = {"pattern": entry.pattern} if entry.pattern else {}
    if layouts:
        extra["layouts"] = [
            {
                "name": item.en,
                "editions": item.editions,
                "direction": side,
                "size": fixed_size(body),
                "fields": _fields(body),
            }
            for item in entry.items
            for side, body in _sides(entry, item)
        ]
    return json.dumps(record | extra, ensure_ascii=False)


def _fields(body: Body) -> list[dict[str, object]]:
    return [
        {
            "path": row.path,
            "name": row.text,
            "size": row.size,
            "format": row.format,
            "unit": row.unit,
            "choices": dict(row.choices),
        }
        for row in Describer("en").rows(body)
        if row.path
    ]


def _sides(entry: Listed, item: Item) -> list[tuple[str, Body]]:
    sides = {"down": item.down, "up": item.up, "error": entry.error}
    return [(side, body) for side, body in sides.items() if body is not None]


def _item_lines(entry: Listed, item: Item, lang: Lang) -> Iterator[str]:
    yield f"{entry.id}  {item.zh}  {item.en}" if lang == "zh" else f"{entry.id}  {item.en}  {item.zh}"
    years = ", ".join(map(str, sorted(item.editions)))
    facts = [
        Words(entry.protocol, entry.protocol),
        Words(f"identifiers {entry.pattern}", f"数据标识 {entry.pattern}") if entry.pattern else None,
        Words(f"clause {item.clause}", f"条款 {item.clause}") if item.clause else None,
        Words(f"only in {years}", f"仅 {years} 版") if years else None,
        Words(f"pn: {item.point[0]}", f"pn：{item.point[1]}") if item.point else None,
    ]
    yield "  " + "; ".join(fact.say(lang) for fact in facts if fact)
    sides = _sides(entry, item)
    if item.down is not None and item.down == item.up:
        sides[:2] = [("both", item.down)]
    for side, body in sides:
        size = fixed_size(body)
        sized = Words(f"{size} bytes", f"{size} 字节") if size else Words("no data", "无数据")
        yield f"  {_SIDES[side].say(lang)}" + ("" if size is None else f": {sized.say(lang)}")
        yield from _table(list(Describer(lang).rows(body)), lang)


def _table(rows: list[LayoutRow], lang: Lang) -> Iterator[str]:
    cells = [
        (f"{row.size or '':>3}", row.format, "  " * row.depth + row.text, unit_words(row.unit, lang), row.path)
        for row in rows
    ]
    widths = [max(map(width, column)) for column in zip(*cells, strict=True)]
    for row, texts in zip(rows, cells, strict=True):
        yield "    " + "  ".join(map(pad, texts, widths))
        indent = " " * (4 + widths[0] + widths[1] + 6 + 2 * row.depth)
        yield from (indent + line for line in _packed([f"{value} = {words}" for value, words in row.choices]))


def _packed(texts: list[str]) -> list[str]:
    lines: list[str] = []
    for text in texts:
        if lines and width(lines[-1]) + width(text) < _CHOICES_WIDTH:
            lines[-1] += f"; {text}"
        else:
            lines.append(text)
    return lines
