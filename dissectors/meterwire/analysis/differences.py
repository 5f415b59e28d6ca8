"""How two frames differ, field by field. The elements of an array are lined up by what names them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Hashable, Iterator, Sequence
from difflib import SequenceMatcher
from itertools import zip_longest
from typing import Any, NamedTuple, TypeVar

from meterwire._native.output.frames import Frame, tree_of
from meterwire._records import FrameTree, ItemTree, Node, all_nodes
from meterwire._words import Lang
from meterwire.layout import Address, Embedded, Field, Name, Repeat, Role
from meterwire.protocols.envelopes import sealing_keys
from meterwire.protocols.interface import knowledge_of

T = TypeVar("T")
Pairs = Iterator[tuple[T | None, T | None]]

_NAMING_KEYS = ("index", "pn", "id")
_WAKE_UP = b"\xfe"
_OTHER_BYTES = Name("other_bytes", "Bits that no field shows", "不属于任何字段的位")
_PROTOCOL, _PROBLEMS = Name("protocol", "Protocol", "协议"), Name("problems", "Problems", "问题")
_POINT, _FRAME = Name("pn", "Point", "测量点号"), Name("frames", "Carried frame", "内含报文")


class Side(NamedTuple):
    """What one frame has at a path."""

    value: Any
    """As in the records."""
    wire: bytes = b""
    node: Node | None = None


class Difference(NamedTuple):
    path: str
    name: Name
    a: Side | None
    b: Side | None
    """None where the frame has no such field."""
    routine: bool = False
    """It is a sequence number, length or checksum of a header."""


class _Source(NamedTuple):
    frame: Frame
    tree: FrameTree

    @property
    def data(self) -> bytes:
        return self.tree.wire(self.frame.raw)

    def wire(self, place: range) -> bytes:
        """Behind the frame lie the parts of a long reply, joined."""
        return (self.data if place.stop <= len(self.data) else self.tree.plain)[place.start : place.stop]

    def side(self, node: Node | None) -> Side | None:
        return None if node is None else Side(_value(node), self.wire(node.place), node)

    def whole(self, item: ItemTree | None) -> Side | None:
        return None if item is None else Side(_object(item.fields), self.wire(item.place))


def differences(a: Frame, b: Frame, lang: Lang = "en", path: str = "") -> list[Difference]:
    """Those that matter come first. There are none only if both have the same bytes and values."""
    pair = _Pair(_Source(a, tree_of(a, lang, spelt=True)), _Source(b, tree_of(b, lang, spelt=True)), lang)
    found = list(pair.frames(path))
    if all(each.routine for each in found) and (other := pair.unshown()):
        found.append(Difference(path + _OTHER_BYTES.key, _OTHER_BYTES, *other))
    return sorted(found, key=lambda each: each.routine)


class _Pair(NamedTuple):
    a: _Source
    b: _Source
    lang: Lang

    def frames(self, path: str) -> Iterator[Difference]:
        a, b = self.a.frame, self.b.frame
        if a.protocol != b.protocol:
            yield Difference(path + "protocol", _PROTOCOL, Side(a.protocol), Side(b.protocol))
        codes = [sorted({problem.code for problem in frame.problems}) for frame in (a, b)]
        if codes[0] != codes[1]:
            yield Difference(path + "problems", _PROBLEMS, Side(codes[0]), Side(codes[1]))
        routine = {key for frame in (a, b) for key in _routine_keys(frame.protocol)}
        views = {key for frame in (a, b) for key in knowledge_of(frame.protocol).view_keys}
        for found in self._objects(self.a.tree.header, self.b.tree.header, f"{path}header."):
            if found.name.key not in views:
                yield found._replace(routine=found.name.key in routine)
        for pair in _items_lined_up(self.a.tree.items, self.b.tree.items):
            yield from self._items(*pair, path)

    def unshown(self) -> tuple[Side, Side] | None:
        """The bytes that differ, outside the fields whose values do."""
        sides = []
        for own, other in ((self.a, self.b), (self.b, self.a)):
            theirs = other.frame.header
            header = [
                node for node in own.tree.header if node.name.key not in knowledge_of(own.frame.protocol).view_keys
            ]
            places = {at for node in header if _value(node) != theirs.get(node.name.key) for at in node.place}
            places |= {
                at
                for item in own.tree.items
                for node in all_nodes(item.fields)
                if _holds_frames(node)
                for at in node.place
            }
            sides.append(bytes(byte for at, byte in enumerate(own.data) if at not in places))
        pairs = [pair for pair in zip_longest(*sides) if pair[0] != pair[1]]
        a, b = (bytes(pair[at] for pair in pairs if pair[at] is not None) for at in (0, 1))
        return (Side(a.hex(), a), Side(b.hex(), b)) if pairs else None

    def _items(self, a: ItemTree | None, b: ItemTree | None, path: str) -> Iterator[Difference]:
        item = a or b
        assert item
        same_point = a is None or b is None or a.pn == b.pn
        path += f"items[{item.id}" + f" p{item.pn}" * (item.pn is not None and same_point) + "]"
        if a is None or b is None:
            en, zh = (item.definition.en, item.definition.zh) if item.definition else (item.id, item.id)
            yield Difference(path, Name("", en, zh), self.a.whole(a), self.b.whole(b))
            return
        if not same_point:
            yield Difference(
                f"{path}.pn", _POINT, Side(a.pn, self.a.wire(a.id_place)), Side(b.pn, self.b.wire(b.id_place))
            )
        for found in self._objects(a.fields, b.fields, f"{path}."):
            if not (a.frames and b.frames and _only_frames_differ(found, a.frames, b.frames)):
                yield found
        for at, (one, other) in enumerate(zip_longest(a.frames, b.frames) if a.frames and b.frames else ()):
            if one and other:
                yield from differences(one, other, self.lang, f"{path}.frames[{at}].")
            else:
                sides = (Side(frame.raw.hex(), frame.raw) if frame else None for frame in (one, other))
                yield Difference(f"{path}.frames[{at}]", _FRAME, next(sides), next(sides))

    def _objects(self, a: Sequence[Node], b: Sequence[Node], path: str) -> Iterator[Difference]:
        for one, other in _lined_up(a, b, lambda node: node.name.key):
            node = one or other
            if node and not _is_repetition(node):
                yield from self._nodes(one, other, path + node.name.key)

    def _nodes(self, a: Node | None, b: Node | None, path: str) -> Iterator[Difference]:
        if a and b and _is_array(a) and _is_array(b):
            for label, one, other in _elements_lined_up(a, b):
                yield from self._nodes(one, other, f"{path}[{label}]")
        elif a and b and _is_object(a) and _is_object(b):
            yield from self._objects(a.children or (), b.children or (), f"{path}.")
        elif (node := a or b) and (a is None or b is None or _value(a) != _value(b)):
            yield Difference(path, node.name, self.a.side(a), self.b.side(b))


def _routine_keys(protocol: str) -> set[str]:
    return {*sealing_keys(protocol), *knowledge_of(protocol).sequence_keys}


def _is_repetition(node: Node) -> bool:
    """A name follows from the id beside it, and the bytes of a preview are read by the fields behind it."""
    return node.name.key == "name" or getattr(getattr(node.source, "format", None), "preview", False)


def _is_array(node: Node) -> bool:
    return node.children is not None and isinstance(node.source, Repeat)


def _is_object(node: Node) -> bool:
    return node.children is not None and not isinstance(node.source, Repeat | Field)


def _holds_frames(node: Node) -> bool:
    return isinstance(node.source, Field) and isinstance(node.source.format, Embedded)


def _value(node: Node) -> Any:
    if node.children is None:
        return node.value
    return _object(node.children) if _is_object(node) else [_value(child) for child in node.children]


def _object(nodes: Sequence[Node]) -> dict[str, Any]:
    return {node.name.key: _value(node) for node in nodes if node.name.key != "name"}


def _only_frames_differ(found: Difference, a: Sequence[Frame], b: Sequence[Frame]) -> bool:
    """In a field for frames, which are compared by themselves."""
    rests = set()
    for side, frames in ((found.a, a), (found.b, b)):
        if not (side and side.node and _holds_frames(side.node)):
            return False
        rest = bytes.fromhex(side.value)
        for frame in frames:
            rest = rest.replace(frame.raw, b"", 1)
        rests.add(rest)
    return len(rests) == 1


def _lined_up(a: Sequence[T], b: Sequence[T], name_of: Callable[[T], Hashable]) -> Pairs[T]:
    """The n-th of a name with the n-th of that name."""
    sides: list[dict[Hashable, T]] = []
    for side in (a, b):
        seen: Counter[Hashable] = Counter()
        sides.append({})
        for each in side:
            seen[name := name_of(each)] += 1
            sides[-1][name, seen[name]] = each
    return ((sides[0].get(key), sides[1].get(key)) for key in sides[0] | sides[1])


def _items_lined_up(a: Sequence[ItemTree], b: Sequence[ItemTree]) -> Pairs[ItemTree]:
    """By id and point. Where each frame has an id once, the point is just one more thing that may differ."""
    once = {id for id, count in Counter(item.id for item in a).items() if count == 1}
    once &= {id for id, count in Counter(item.id for item in b).items() if count == 1}
    return _lined_up(a, b, lambda item: (item.id, None if item.id in once else item.pn))


def _names_of(elements: Sequence[Node]) -> dict[str, list[Any]]:
    """By each key that names the elements, one from the other: its values. The most telling key comes first."""
    columns: dict[str, list[Any]] = {}
    for child in (child for element in elements if _is_object(element) for child in element.children or ()):
        is_address = isinstance(child.source, Field) and isinstance(child.source.format, Address)
        if child.children is None and (is_address or child.name.key in _NAMING_KEYS or child.name.role is Role.POINT):
            columns.setdefault(child.name.key, []).append(child.value)
    return {key: values for key, values in columns.items() if len(set(values)) == len(elements)}


def _elements_lined_up(a: Node, b: Node) -> Iterator[tuple[str, Node | None, Node | None]]:
    """By the name that most of them share; along an axis, by place; else by content. Each pair with its label."""
    first, second = a.children or [], b.children or []
    names = _names_of(first), _names_of(second)
    shared = {key: len({*values} & {*names[1][key]}) for key, values in names[0].items() if key in names[1]}
    if shared and shared[key := max(shared, key=shared.__getitem__)]:
        named = (list(zip(names[at][key], side, strict=True)) for at, side in enumerate((first, second)))
        for one, other in _lined_up(next(named), next(named), lambda pair: pair[0]):
            yield f"{key}={(one or other or [''])[0]}", one and one[1], other and other[1]
        return
    runs = [(0, len(first), 0, len(second))]
    if (
        isinstance(a.source, Repeat)
        and a.source.axis is None
        and (len(first) != len(second) or any(map(_is_object, first)))
    ):
        texts = ([repr(_value(node)) for node in side] for side in (first, second))
        runs = [op[1:] for op in SequenceMatcher(None, next(texts), next(texts)).get_opcodes()]
    for start, end, other_start, other_end in runs:
        for at, other_at in zip_longest(range(start, end), range(other_start, other_end)):
            label = str(other_at if at is None else at)
            yield label, None if at is None else first[at], None if other_at is None else second[other_at]
