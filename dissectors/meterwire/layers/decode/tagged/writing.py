"""Writes a layout from plain values.

The values do not say which tags they take. So each choice is tried, and the one wins that places most of them; among
equals, the one that was read there, then the one that makes up fewest values, then the first.
"""

from __future__ import annotations

import random
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from scapy.fields import RawVal
from scapy.packet import Packet
from scapy.volatile import VolatileValue

from meterwire import layout as lay
from meterwire.layers.decode.tagged.reading import item_for
from meterwire.layers.decode.tagged.values import ARRAY_TAG, Column, Message, Path, Unit, codec_of
from meterwire.layout.nodes import MOST_DEPTH
from meterwire.layout.walk import branches, format_size
from meterwire.protocols.catalog import Definitions

_MOST_FUZZED, _DEEPEST_FUZZED = 3, 3
_OPEN = "*"
"""Among the keys of a body: it may take any."""


class Misfit(ValueError):
    """The values are not meant for this choice. A plain ValueError says that they are, and that one is wrong."""


@dataclass
class _State:
    """All that a trial changes."""

    out: bytes = b""
    left: frozenset[str] = frozenset()
    """The keys of the open object that have no place yet."""
    placed: int = 0
    made_up: int = 0
    units: int = 0
    """How many are written."""
    columns: tuple[Column, ...] = ()


def length(count: int) -> bytes:
    size = (count.bit_length() + 7) // 8
    return bytes([count]) if count < 0x80 else bytes([0x80 + size]) + count.to_bytes(size)


_keys: dict[int, tuple[object, frozenset[str]]] = {}


def keys_of(body: lay.Body, through_items: bool = False) -> frozenset[str]:
    """Those that it may put into the object that it stands in; or, `through_items`, into the items in it."""
    if through_items:
        inner = (node.body if isinstance(node, lay.Reference) else node.shared for node in _openers(body))
        return frozenset().union(*map(keys_of, inner))
    if id(body) not in _keys:
        _keys[id(body)] = body, frozenset().union(*map(_node_keys, body))
    return _keys[id(body)][1]


def _openers(body: lay.Body) -> list[lay.Reference | lay.Items]:
    own = [node for node in body if isinstance(node, lay.Items) or getattr(node, "use", "") == "item"]
    return own + [found for node in body for branch in branches(node) for found in _openers(branch)]  # type: ignore[return-value]


def _node_keys(node: lay.Node) -> frozenset[str]:
    match node:
        case lay.Bits():
            return frozenset(part.name.key for part in node.fields)
        case lay.Items() | lay.Content() | lay.TypeRef() | lay.Reference(use="item"):
            return frozenset([_OPEN])
    name = getattr(node, "name", None)
    own = ["id"] if isinstance(node, lay.Reference) else [name.key] if name else []
    return frozenset(own).union(*(_node_keys(inner) for branch in branches(node) for inner in branch))


class TaggedWriter:
    def __init__(self, definitions: Definitions, message: Message, *, fuzzed: bool = False) -> None:
        """With `fuzzed`, what the values leave open is drawn at random."""
        self._definitions, self._message, self._fuzzed = definitions, message, fuzzed
        self._state = _State()
        self._raw: dict[str, int] = {}
        self._shared: Mapping[str, Any] = {}
        self._item: lay.Item | None = None
        self._owner: lay.Item | None = None
        self._key = self._depth = 0
        self._complaint: ValueError | None = None

    def write(self, body: lay.Body) -> bytes:
        try:
            self._object(partial(self._body, body), self._message.header, ())
            for unit in self._message.units[self._state.units :]:
                raise Misfit(f"this service has no place for the item {unit.key:08X} with {sorted(unit.values)}")
        except Misfit as misfit:
            raise ValueError(str(self._complaint or misfit)) from None
        return self._state.out

    def _body(self, body: lay.Body, values: Mapping[str, Any], path: Path) -> None:
        for node in body:
            getattr(self, f"_{type(node).__name__.lower()}")(node, values, path)

    def _object(self, write: Callable[[Mapping[str, Any], Path], None], values: object, path: Path) -> None:
        if not isinstance(values, Mapping):
            raise Misfit(f"{_named(path)}: {values!r} is not a dict of fields")
        outer, self._state.left = self._state.left, frozenset(values) - {"name"}
        write(values, path)
        if self._state.left:
            raise Misfit(f"{_named(path)}: {', '.join(sorted(self._state.left))} has no place beside the other fields")
        self._state.left = outer

    def _take(self, key: str) -> bool:
        """Whether the key is given."""
        state = self._state
        is_given = key in state.left
        state.left, state.placed, state.made_up = (
            state.left - {key},
            state.placed + is_given,
            state.made_up + (not is_given),
        )
        return is_given

    def _drawn(self) -> int:
        """How many elements or bytes to make up."""
        return random.randint(0, _MOST_FUZZED) if self._fuzzed and self._depth < _DEEPEST_FUZZED else 0

    def _attempt(self, write: Callable[[], None]) -> _State | None:
        """The state behind it, if it fits. Nothing is changed."""
        before, others = self._state, (self._shared, self._item, self._owner, self._key, self._depth)
        self._state = replace(before)
        try:
            write()
            return self._state
        except ValueError as error:
            self._complaint = self._complaint or (None if isinstance(error, Misfit) else error)
            return None
        finally:
            self._state, (self._shared, self._item, self._owner, self._key, self._depth) = before, others

    # Values

    def _value(self, node: lay.Field | lay.Bit, values: Mapping[str, Any], word: lay.Bits | None = None) -> Any:
        codec, key = codec_of(node, word), node.name.key
        if not self._take(key):
            return (
                codec.random(codec.size if isinstance(codec.size, int) else self._drawn())
                if self._fuzzed
                else codec.default
            )
        value = values[key]._fix() if isinstance(values[key], VolatileValue) else values[key]
        if isinstance(value, Mapping) or (value is None and not isinstance(getattr(node, "format", None), lay.Time)):
            raise Misfit(f"{key} cannot be {value!r}")
        if isinstance(getattr(node, "format", None), lay.Embedded) and isinstance(value, list | Packet):
            return b"".join(map(bytes, value)) if isinstance(value, list) else bytes(value)
        try:
            return value if value is None or isinstance(value, RawVal) else codec.coerce(value)
        except (TypeError, ValueError) as error:
            raise ValueError(f"{key}: {error}") from None

    def _field(self, node: lay.Field, values: Mapping[str, Any], path: Path) -> None:
        key, format = node.name.key, node.format
        if isinstance(format, lay.Given):
            due = format.text or format.value + (0 if format.byte is None else self._key >> 8 * format.byte & 0xFF)
            if self._take(key) and values[key] != due:
                raise Misfit(f"{key} cannot be {values[key]!r}")
            return
        value, codec, size = self._value(node, values), codec_of(node), format_size(format)
        self._raw[key] = value
        if isinstance(value, RawVal):
            self._state.out += bytes(value)
        elif isinstance(format, lay.Bitmap) and isinstance(format.size, lay.Length):
            self._state.out += _bit_string(key, value, self._message.hints.get((path, id(node)), format.width))
        else:
            try:
                data = b"\xff" * (size or 0) if value is None else codec.encode(value, size)
            except (TypeError, ValueError) as error:
                raise ValueError(f"{key}: {error}") from None
            self._state.out += (length(len(data)) if isinstance(codec.size, lay.Length) else b"") + data

    def _bits(self, node: lay.Bits, values: Mapping[str, Any], path: Path) -> None:
        word = 0
        for part in node.fields:
            value = self._value(part, values, node)
            self._raw[part.name.key] = value - part.plus
            try:
                word |= int.from_bytes(codec_of(part).encode(value, node.size))
            except ValueError as error:
                raise ValueError(f"{part.name.key}: {error}") from None
        self._state.out += word.to_bytes(node.size)

    def _const(self, node: lay.Const, values: Mapping[str, Any], path: Path) -> None:
        self._state.out += node.value

    # Structure

    def _group(self, node: lay.Group, values: Mapping[str, Any], path: Path) -> None:
        self._inside(node.name.key, node.body, values, path)

    def _inside(self, key: str, body: lay.Body, values: Mapping[str, Any], path: Path) -> None:
        self._object(partial(self._body, body), values[key] if self._take(key) else {}, (*path, key))

    def _elements(self, element: Any, values: Mapping[str, Any], made_up: int) -> list[dict[str, Any]]:
        """Each as an object that has it alone."""
        key = element.name.key
        if not self._take(key):
            return [{}] * made_up
        if not isinstance(values[key], list | tuple):
            raise Misfit(f"{key}: {values[key]!r} is not a list")
        return [{key: each} for each in values[key]]

    def _array(self, element: Any, holders: Sequence[Mapping[str, Any]], path: Path) -> None:
        for index, holder in enumerate(holders):
            self._object(partial(self._body, [element]), holder, (*path, element.name.key, index))

    def _repeat(self, node: lay.Repeat, values: Mapping[str, Any], path: Path) -> None:
        is_rows = isinstance(node.element, lay.Group) and isinstance(node.element.body[0], lay.Content)
        holders = self._elements(node.element, values, 0 if is_rows and not self._state.columns else self._drawn())
        self._state.out += length(len(holders))
        self._array(node.element, holders, path)

    def _members(self, node: lay.Members, values: Mapping[str, Any], path: Path) -> None:
        """Up to the last one that is given; all, if none is, or if a reader would not be sure of fewer."""
        given = [at for at, member in enumerate(node.first, 1) if _node_keys(member) & self._state.left]
        rest = self._elements(node.rest.element, values, 0)
        count = len(node.first)
        if node.sure is not None and rest:
            count = node.sure
        elif given and not rest and (node.sure is None or given[-1] <= node.sure):
            count = given[-1]
        self._state.out += length(count + len(rest))
        self._body(node.first[:count], values, path)
        self._array(node.rest.element, rest, path)

    def _sized(self, node: lay.Sized, values: Mapping[str, Any], path: Path) -> None:
        start = len(self._state.out)
        self._body(node.body, values, path)
        self._insert_length(start, len(self._state.out) - start)

    def _insert_length(self, at: int, count: int) -> None:
        self._state.out = self._state.out[:at] + length(count) + self._state.out[at:]

    def _switch(self, node: lay.Switch, values: Mapping[str, Any], path: Path) -> None:
        if (body := node.cases.get(self._raw[node.key], node.default)) is None:
            raise ValueError(f"{node.key}: {self._raw[node.key]} has no layout")
        self._body(body, values, path)

    def _case(self, node: lay.Tagged, tag: int | None, values: Mapping[str, Any], path: Path) -> None:
        """No tag stands for the default."""
        self._state.out += b"" if tag is None else bytes([tag])
        if tag is not None and tag in node.cases:
            self._body(node.cases[tag], values, path)
        elif not node.name:
            self._body(node.default or (), values, path)
        elif tag is None:
            self._inside(node.name.key, node.default or (), values, path)
        elif self._take(node.name.key) and values[node.name.key] is not None:
            raise Misfit(f"{node.name.key} is not null")

    def _tags(self, node: lay.Tagged) -> tuple[list[int | None], bool]:
        """Those worth a trial, and whether any value may be meant for them."""
        left, has_units = self._state.left, self._state.units < len(self._message.units)
        meant = [
            tag
            for tag, body in node.cases.items()
            if keys_of(body) & left or (_OPEN in keys_of(body) and (left or has_units))
        ]
        others: list[int | None] = [0] * bool(node.name) + [None] * (node.default is not None)
        if meant or (node.name and node.name.key in left):
            cases = [tag for tag, body in node.cases.items() if tag in meant or not keys_of(body)]
            return [*others[:-1], *cases, *others[-1:]], True
        return [*node.cases] or others[:: -1 if self._drawn() else 1], False

    def _tagged(self, node: lay.Tagged, values: Mapping[str, Any], path: Path) -> None:
        tags, is_meant = self._tags(node)
        hint = self._message.hints.get((path, id(node)), -1)
        if self._fuzzed:
            random.shuffle(tags)
        best, rank = None, None
        for tag in tags:
            if state := self._attempt(partial(self._case, node, tag, values, path)):
                is_hinted = tag == hint or (tag is None and hint > 0 and hint not in node.cases)
                own = (state.placed, is_hinted, 0 if self._fuzzed else -state.made_up)
                best, rank = (state, own) if rank is None or own > rank else (best, rank)
                if not is_meant and (self._fuzzed or hint < 0):
                    break
        if best is None:
            given = ", ".join(f"{key}={values[key]!r}" for key in sorted(self._state.left & _node_keys(node)))
            raise Misfit(f"{_named(path)}: no layout fits {given or 'these fields'}")
        self._state = best

    def _typeref(self, node: lay.TypeRef, values: Mapping[str, Any], path: Path) -> None:
        if self._depth == MOST_DEPTH:
            raise ValueError(f"values lie more than {MOST_DEPTH} deep")
        self._depth += 1
        self._body(node.types[node.key], values, path)
        self._depth -= 1

    # Items

    def _items(self, node: lay.Items, values: Mapping[str, Any], path: Path) -> None:
        outer, units = self._shared, self._message.units[self._state.units :]
        given = {key: units[0].values[key] for key in keys_of(node.shared) if units and key in units[0].values}
        marks = [
            each.name.key for each in node.shared if isinstance(each, lay.Field) and isinstance(each.format, lay.Given)
        ]
        if units and not set(marks) <= set(given):
            raise Misfit(f"the item lacks {marks[0]}")
        self._object(partial(self._body, node.shared), given, (self._state.units, "shared"))
        self._shared = {**outer, **{key: given.get(key) for key in keys_of(node.shared)}}
        each, start = partial(self._body, node.each, values, path), len(self._state.out)
        count = node.times if isinstance(node.times, int) else 0 if self._message.units else self._drawn()
        for _ in range(count):
            each()
        if isinstance(node.times, lay.Length):
            while self._state.units < len(self._message.units):
                if not (state := self._attempt(each)) or state.units == self._state.units:
                    break
                self._state, count = state, count + 1
            self._insert_length(start, count)
        self._shared = outer

    def _any_key(self, table: lay.Table) -> int:
        if not self._fuzzed:
            raise Misfit("an item, or an id, is missing")
        return random.choice(_keys_in(self._definitions, table))

    def _reference(self, node: lay.Reference, values: Mapping[str, Any], path: Path) -> None:
        if node.use == "item":
            self._unit(node)
            return
        key = _key_of(values["id"], node.table) if self._take("id") else self._any_key(node.table)
        self._state.out += key.to_bytes(node.table.digits // 2)
        if node.use == "value":
            self._body(node.body, values, path)
            return
        columns, owner, item = (
            self._state.columns,
            self._owner,
            item_for(self._definitions, node.table, key, self._owner),
        )
        self._state.columns, self._owner = (), item
        self._body(node.body, values, path)
        column = Column(node.table, key, item, list(self._state.columns) if node.body else None)
        self._state.columns, self._owner = (*columns, column), owner

    def _unit(self, node: lay.Reference) -> None:
        number, units = self._state.units, self._message.units
        if units and number == len(units):
            raise Misfit("this service needs a further item")
        unit = units[number] if units else Unit(self._any_key(node.table), {})
        if units and any(unit.values.get(key) != value for key, value in self._shared.items()):
            raise Misfit("the item belongs to another group")
        self._key, self._state.columns = unit.key, ()
        self._item = self._owner = item_for(self._definitions, node.table, unit.key)
        self._state.out += unit.key.to_bytes(node.table.digits // 2)
        own = {key: value for key, value in unit.values.items() if key not in self._shared}
        self._object(partial(self._body, node.body), own, (number,))
        self._state.units, self._state.placed = self._state.units + bool(units), self._state.placed + bool(units)

    def _content(self, node: lay.Content, values: Mapping[str, Any], path: Path) -> None:
        if node.cells:
            self._cells(node, self._state.columns, values, path)
        else:
            self._body(getattr(self._item, node.side, None) or node.unknown, values, path)

    def _cells(self, node: lay.Content, columns: Sequence[Column], values: Mapping[str, Any], path: Path) -> None:
        assert node.cells
        key = node.cells.key
        cells = values[key] if self._take(key) else [{}] * len(columns)
        if not isinstance(cells, list | tuple) or len(cells) != len(columns):
            raise ValueError(f"{key}: a row needs a list of {len(columns)}, one for each of its columns")
        for index, (column, cell) in enumerate(zip(columns, cells, strict=True)):
            self._object(partial(self._cell, node, column), cell, (*path, key, index))

    def _cell(self, node: lay.Content, column: Column, values: Mapping[str, Any], path: Path) -> None:
        assert node.cells
        if self._take("id") and _key_of(values["id"], column.table) != column.key:
            raise ValueError(f"the cell {values['id']} stands in the column {column.table.id(column.key)}")
        self._key = column.key
        if column.inside is None:
            self._body(getattr(column.item, node.side, None) or node.unknown, values, path)
        elif keys_of(node.unknown) & self._state.left:
            self._body(node.unknown, values, path)
        else:
            self._state.out += bytes([ARRAY_TAG]) + length(len(column.inside))
            self._cells(node, column.inside, values, path)


def _named(path: Path) -> str:
    return ".".join(step for step in path if isinstance(step, str)) or ("the item" if path else "the header")


def _key_of(id: object, table: lay.Table) -> int:
    if not isinstance(id, str) or len(id) != table.digits or id.strip("0123456789abcdefABCDEF"):
        raise ValueError(f"id: {id!r} is not a string of {table.digits} hex digits")
    return int(id, 16)


def _bit_string(key: str, numbers: Sequence[object], least: int) -> bytes:
    set_bits = {number for number in numbers if isinstance(number, int) and 0 <= number < 2**17}
    for number in set(numbers) - set_bits:
        raise ValueError(f"{key}: it has no bit {number!r}")
    highest = max(set_bits, default=-1)
    count = least if highest < least else highest // 8 * 8 + 8
    size = (count + 7) // 8
    return length(count) + sum(1 << 8 * size - 1 - number for number in set_bits).to_bytes(size)


_known_keys: dict[tuple[object, ...], tuple[Definitions, list[int]]] = {}


def _keys_in(definitions: Definitions, table: lay.Table) -> list[int]:
    place = (table, *map(id, definitions.profiles))
    if place not in _known_keys:
        _known_keys[place] = definitions, [key for key, _ in definitions.entries(table)]
    return _known_keys[place][1]
