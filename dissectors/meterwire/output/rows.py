"""A frame's fields as rows for people, in wire order and in one language."""

from __future__ import annotations

import datetime
import re
from collections.abc import Iterable, Iterator
from decimal import Decimal
from typing import Literal, NamedTuple

from meterwire._native.output.frames import Frame
from meterwire._records import FrameTree, ItemTree, Node
from meterwire._terms import unit_words
from meterwire._words import Lang, Words, printable
from meterwire.layout import Axis, Bytes, Embedded, Field, Int, Name, Repeat, Role, Time
from meterwire.protocols.interface import knowledge_of

Style = Literal["header", "item", "group", "value", "missing", "bytes"]

_YES_NO = {True: Words("yes", "是"), False: Words("no", "否")}
_MISSING = Words("no data", "无数据")
_INVALID = Words("invalid", "无效")
_NONE = Words("none", "无")
_UNKNOWN = Words("Unknown item", "未知数据项")
_WEEKDAYS = Words(
    "Monday Tuesday Wednesday Thursday Friday Saturday Sunday", "星期一 星期二 星期三 星期四 星期五 星期六 星期日"
)
_CAVEATS = {
    "request_uncertain": Words("it may be the reply to another request", "可能是对另一请求的应答"),
    "secondary_side": Words("secondary side: the ratios are not known", "二次侧值：变比未知"),
    "sign_unknown": Words("sign unknown: the direction was not read", "方向未知：未读到功率方向"),
    "unconfirmed_layout": Words("layout not confirmed: it has one source", "格式未经证实：仅有一个来源"),
}


class Row(NamedTuple):
    depth: int
    place: range
    """The bytes that it stands for, in the tree's `plain`."""
    label: str
    value: str
    style: Style
    secret: bool = False
    frames: tuple[Frame, ...] = ()
    """On an item's last row: those that the item carries."""
    is_element: bool = False


def rows(frame: Frame, tree: FrameTree, lang: Lang) -> list[Row]:
    maker = _Maker(tree, lang)
    header = [row._replace(style="header") if row.style == "value" else row for row in maker.rows(tree.header, 0)]
    header = [_with_address_words(row, frame, lang) if row.value == frame.device else row for row in header]
    blocks = [maker.item_rows(item) for item in tree.items]
    is_overlaid = blocks and knowledge_of(frame.protocol).items_overlay
    items = _overlaid(*blocks) if is_overlaid else [row for b in blocks for row in b]
    start = _items_start(frame, tree)
    before = sum(row.place.start < start for row in header)
    return [*header[:before], *items, *header[before:]]


def _overlaid(function: list[Row], *values: list[Row]) -> list[Row]:
    """In wire order, with each named value in the place of its bare registers."""
    named = {offset for block in values for row in block for offset in row.place}
    bare = [[row] for row in function if not (row.is_element and row.place.start in named)]
    return [row for block in sorted([*bare, *map(_folded, values)], key=lambda b: b[0].place.start) for row in block]


def _folded(block: list[Row]) -> list[Row]:
    """An item with one value takes one row, below its function. A tariff or an order is in the item's name."""
    title, *inside = block
    sent = [row for row in inside if row.place]
    values = [row for row in sent if row.style != "group"]
    if len(values) != 1:
        return [row._replace(depth=row.depth + 1) for row in block]
    own, item = (re.sub(r"[\d ]", "", row.label) for row in (sent[0], title))
    label = title.label if own in item else f"{title.label}: {sent[0].label}"
    notes = f"  ({title.value})" if title.value else ""
    return [values[0]._replace(depth=1, label=label, value=values[0].value + notes)]


def _items_start(frame: Frame, tree: FrameTree) -> int:
    if not tree.items:
        return len(tree.plain)
    item = tree.items[0]
    return item.place.start if item.place.start < len(frame.raw) else item.id_place.stop


def _with_address_words(row: Row, frame: Frame, lang: Lang) -> Row:
    words = knowledge_of(frame.protocol).address_words(row.value)
    return row._replace(value=f"{row.value} ({Words(*words).say(lang)})") if words else row


def value_text(node: Node, plain: bytes, lang: Lang) -> str:
    """One value with its words or its unit."""
    return _Maker(FrameTree(plain, [], [], [], []), lang).text(node)


class _Maker:
    def __init__(self, tree: FrameTree, lang: Lang) -> None:
        self._lang = lang
        self._plain = tree.plain
        self._start: datetime.datetime | None = None
        self._interval: int | None = None
        self._address: int | None = None

    def item_rows(self, item: ItemTree) -> list[Row]:
        self._start = self._interval = self._address = None
        name = Words(item.definition.en, item.definition.zh) if item.definition else _UNKNOWN
        notes = [self._point(item), *(_CAVEATS[caveat].say(self._lang) for caveat in item.caveats)]
        title = Row(0, item.id_place, f"{item.id} {name.say(self._lang)}", "; ".join(filter(None, notes)), "item")
        found = [title, *self.rows(item.fields, 1)]
        found[-1] = found[-1]._replace(frames=tuple(item.frames))
        return found

    def _point(self, item: ItemTree) -> str:
        if item.pn == "all":
            return Words("all points", "所有测量点").say(self._lang)
        if not item.pn:
            return "" if item.pn is None else "p0"
        kind = item.definition.point if item.definition else None
        return f"p{item.pn} ({Words(*kind).say(self._lang)})" if kind else f"p{item.pn}"

    def rows(self, nodes: Iterable[Node], depth: int) -> Iterator[Row]:
        id = ""
        for node in nodes:
            if node.name.key == "id":
                id = str(node.value)
            elif node.name.key == "name":  # of the item that the fields behind it belong to
                yield Row(depth, node.place, f"{id} {node.value or _UNKNOWN.say(self._lang)}", "", "item")
            elif not node.name.hidden:
                yield from self._rows(node, depth, self._say(node.name))

    def _rows(self, node: Node, depth: int, label: str) -> Iterator[Row]:
        if node.children is None:
            self._note_time(node)
            self._note_address(node)
            yield self._value_row(node, depth, label)
        elif isinstance(node.source, Field):
            listed = ", ".join(self.text(child) for child in node.children)
            yield Row(depth, node.place, label, listed or _NONE.say(self._lang), "value")
        elif isinstance(node.source, Repeat):
            for number, element in enumerate(node.children):
                rows = self._rows(element, depth, self._element_label(label, node.source, number, element))
                yield from rows if element.children else (row._replace(is_element=True) for row in rows)
        elif [child.name.key for child in node.children[:2]] == ["id", "name"]:  # it refers to an item
            id, name, *others = node.children
            title = f"{id.value} {name.value or _UNKNOWN.say(self._lang)}"
            yield Row(depth, id.place, label, printable(title), "value")
            yield from self.rows(others, depth + 1)
        else:
            yield Row(depth, node.place, label, "", "group")
            yield from self.rows((child for child in node.children if child.name.key != "index"), depth + 1)

    def _element_label(self, label: str, repeat: Repeat, number: int, element: Node) -> str:
        if element.children and element.children[0].name.key == "index":
            return f"{label} {element.children[0].value}"
        if element.name.key == "registers" and self._address is not None:
            return f"{label} {self._address + number:04X}"
        label = f"{label} {repeat.first + number * repeat.step}"
        if repeat.axis is Axis.TIME and self._start and self._interval:
            label += f" ({self._start + datetime.timedelta(minutes=number * self._interval):%H:%M})"
        return label

    def _note_time(self, node: Node) -> None:
        if node.name.role is Role.INTERVAL and isinstance(node.value, int):
            self._interval = node.value
        elif node.name.role is Role.FROZEN_AT and isinstance(node.value, str):
            is_whole = node.value[10:11] == "T" and "*" not in node.value and node.value[0] != "-"
            self._start = datetime.datetime.fromisoformat(node.value) if is_whole else None

    def _note_address(self, node: Node) -> None:
        if node.name.key in ("start_address", "write_address") and isinstance(node.value, int):
            self._address = node.value

    def _value_row(self, node: Node, depth: int, label: str) -> Row:
        is_bytes = node.name.key in ("raw", "part") or isinstance(_format(node), Bytes | Embedded)
        style: Style = "missing" if node.value is None else "bytes" if is_bytes else "value"
        return Row(depth, node.place, label, self.text(node), style, node.name.secret)

    def text(self, node: Node) -> str:
        value = node.value
        if value is None:
            is_filler = set(self._plain[node.place.start : node.place.stop]) in ({0}, {0xEE}, {0xFF})
            return (_MISSING if is_filler else _INVALID).say(self._lang)
        if isinstance(value, bool):
            return _YES_NO[value].say(self._lang)
        if isinstance(value, str):
            return printable(value) + self._weekday(node)
        format = _format(node)
        if isinstance(format, Int) and format.hex and isinstance(value, int):
            number = f"{value:0{2 * format.size}X}H"
        else:
            number = f"{value:f}" if isinstance(value, Decimal) else str(value)
        if node.words:
            return f"{node.words} ({number})"
        return f"{number} {unit_words(node.name.unit, self._lang)}".rstrip()

    def _weekday(self, node: Node) -> str:
        """As the frame gives it, which need not be that of its date."""
        format = _format(node)
        if not isinstance(format, Time) or "WM" not in (parts := format.parts.split()):
            return ""
        number = self._plain[node.place.start + parts.index("WM")] >> 5
        return f" ({_WEEKDAYS.say(self._lang).split()[number - 1]})" if number else ""

    def _say(self, name: Name) -> str:
        return name.zh if self._lang == "zh" else name.en


def _format(node: Node) -> object:
    return node.source.format if isinstance(node.source, Field) else None
