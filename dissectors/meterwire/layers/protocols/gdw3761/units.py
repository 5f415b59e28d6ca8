"""The data units of a 376.1 frame: identifiers, and the items that they name."""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import suppress
from functools import lru_cache
from itertools import product
from typing import Any

from meterwire.layers.decode.items import UNIT_FIELDS, ItemLayer, UnknownItem, in_edition, item_class, look_up
from meterwire.layers.decode.numbers import SelectorCodec
from meterwire.layers.decode.reader import Reader, Stop
from meterwire.layers.decode.writer import Writer
from meterwire.layout import Item, Selector
from meterwire.protocols.catalog import Definitions
from meterwire.protocols.gdw3761 import function_id
from meterwire.protocols.gdw3761.frame import FORERUNNER, MOST_ITEMS
from meterwire.protocols.gdw3761.tables import FUNCTIONS, FUNCTIONS_2005

UNIT_ID_SIZE = 4
_POINTS, _FUNCTIONS = SelectorCodec(Selector("points")), SelectorCodec(Selector("functions"))
_POINTS_2005 = SelectorCodec(Selector("points_in_groups"))
_AFN_WITH_F0 = 0x08
_LAST = "last"
"""The note on an item that ends the frame although its identifier names more."""


def function_class(afn: int, fn: int, item: Item, side: str) -> type[ItemLayer]:
    id_ = function_id(afn, fn)
    name = f"AFN{afn:02X}_F{fn}"
    caveats = ("unconfirmed_layout",) * bool(item.unconfirmed and getattr(item, side))
    return item_class(
        id_, item, side, getattr(item, side), name=name, frame="GDW3761", own=UNIT_FIELDS, _caveats=caveats
    )


def split_id(id_: object) -> tuple[int, int]:
    """AFN and Fn."""
    if not (found := re.fullmatch(r"([0-9A-F]{2})\.F(\d{1,4})", str(id_).upper())):
        raise ValueError(f"{id_!r} is not the id of a 376.1 item, such as '0C.F25'")
    return int(found[1], 16), int(found[2])


def function_items(definitions: Definitions, afn: int, fn: int, edition: int | None) -> tuple[Item, ...]:
    return look_up(definitions, FUNCTIONS_2005 if edition == FORERUNNER else FUNCTIONS, afn << 16 | fn)


def point_codec(edition: int | None) -> SelectorCodec:
    return _POINTS_2005 if edition == FORERUNNER else _POINTS


def _points(da: bytes, edition: int | None = None) -> list[Any]:
    try:
        return point_codec(edition).decode(da)
    except ValueError:
        return [None] * max(1, da[0].bit_count())


@lru_cache(4096)
def _pairs(unit_id: bytes, edition: int | None) -> Sequence[tuple[Any, int]]:
    """pn and Fn of each item."""
    return tuple(product(_points(unit_id[:2], edition), _FUNCTIONS.decode(unit_id[2:]) or [0]))


def _is_unit_id(data: bytes, afn: int, any_point: bool) -> bool:
    if len(data) < UNIT_ID_SIZE:
        return False
    return (any_point or None not in _points(data[:2])) and (data[2] != 0 or afn == _AFN_WITH_F0)


@lru_cache(4096, typed=True)
def _single_id(pn: Any, fn: int, edition: int | None) -> bytes:
    try:
        return point_codec(edition).encode([pn], 2) + _FUNCTIONS.encode([fn] if fn else [], 2)
    except ValueError:
        raise ValueError(f"no identifier has pn {pn!r} and F{fn}") from None


def _label(items: Sequence[ItemLayer], unit_id: bytes, pairs: Sequence[tuple[Any, int]], edition: int) -> None:
    """Gives the items of one identifier their points, ahead of their other fields."""
    for item, (pn, _) in zip(items, pairs, strict=False):
        item.fields = {"pn": pn} | item.fields
    if len(_pairs(unit_id, edition)) > 1 or pairs[0][0] is None or _single_id(*pairs[0], edition) != unit_id:
        items[0].fields = {"pn": None, "unit_id": unit_id} | items[0].fields
    if len(items) < len(_pairs(unit_id, edition)):
        items[-1]._notes[_LAST] = True


def _read_item(reader: Reader, afn: int, fn: int) -> tuple[ItemLayer, Item | None]:
    """The item, and its definition unless the reading of the frame ends with it."""
    side = "up" if reader.up else "down"
    items = function_items(reader.definitions, afn, fn, reader.edition)
    reader.note_variants(items)
    if (item := in_edition(items, reader.edition, side)) is None:
        return UnknownItem.read(reader, function_id(afn, fn), foreign=True), None
    layer = function_class(afn, fn, item, side).unread()
    reader.earlier.clear()
    try:
        layer.read_steps(reader, layer.steps)
    except Stop:
        layer.keep_raw(reader.rest())
        return layer, None
    return layer, item


def _take_rest(reader: Reader, item: ItemLayer, code: str, why: str) -> None:
    reader.report(code, item.name, why, misfit=True)
    item.keep_raw(reader.rest())


def read_units(reader: Reader, afn: int) -> list[ItemLayer]:
    """All up to the reader's end, which must have room for one identifier."""
    items: list[ItemLayer] = []
    while reader.left:
        ahead = reader.data[reader.at : min(reader.end, reader.at + UNIT_ID_SIZE)]
        if items and not _is_unit_id(ahead, afn, any_point=items[0].fields["pn"] is None):
            code = "truncated" if reader.is_cut and reader.left < UNIT_ID_SIZE else "extra_data"
            _take_rest(reader, items[-1], code, f"{reader.left} bytes are left over")
            break
        unit_id = reader.take(UNIT_ID_SIZE, "DA and DT")
        pairs, first, definition = _pairs(unit_id, reader.edition), len(items), None
        if pairs[0][0] is None:
            reader.report("bad_value", "pn", f"DA {unit_id[:2].hex(' ').upper()} names no point", at=reader.at - 4)
        for _, fn in pairs:
            layer, definition = _read_item(reader, afn, fn)
            items.append(layer)
            if definition and len(items) == MOST_ITEMS and (reader.left or len(items) - first < len(pairs)):
                _take_rest(reader, layer, "extra_data", f"a frame is read up to {MOST_ITEMS} items")
                definition = None
            if definition is None:
                break
        _label(items[first:], unit_id, pairs, reader.edition)
        if definition and definition.units_of is not None and reader.up:
            afn = definition.units_of
    return items


def read_foreign_unit(reader: Reader, afn: int) -> list[ItemLayer]:
    """Of a protocol whose layouts we do not have. It numbers the points of the first group as 376.1 does."""
    unit_id = reader.take(UNIT_ID_SIZE, "DA and DT")
    pn, fn = _pairs(unit_id, reader.edition)[0]
    item = UnknownItem.read(reader, function_id(afn, fn), foreign=True)
    _label([item], unit_id, [(pn if unit_id[1] <= 1 else None, fn)], reader.edition)
    return [item]


def _shared_id(items: Sequence[ItemLayer], edition: int | None) -> tuple[bytes, int] | None:
    """The first item's `unit_id` and how many items it names, as long as those are still the items that follow."""
    if unit_id := items[0].fields.get("unit_id"):
        pairs = _pairs(unit_id, edition)
        for item, (pn, fn) in zip(items, pairs, strict=False):
            if split_id(item.id)[1] != fn or item.fields.get("pn", 0) not in (pn, None):
                return None
        if len(items) >= len(pairs) or items[-1]._notes.get(_LAST):
            return unit_id, len(pairs)
    return None


def write_units(writer: Writer, items: Sequence[Any], edition: int | None) -> None:
    """The edition says how points are numbered."""
    covered = 0
    for at, item in enumerate(items):
        if not isinstance(item, ItemLayer):
            writer.out += bytes(item)
            continue
        if not covered:
            shared = _shared_id(items[at:], edition) if "unit_id" in item.fields else None
            unit_id, covered = shared or (
                _single_id(item.fields.get("pn", 0), split_id(item.id)[1], edition),
                1,
            )
            writer.add("DA DT", unit_id)
        covered -= 1
        with suppress(Stop):
            item.write(writer)
