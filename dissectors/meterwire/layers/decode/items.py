"""The layer classes of items. Each is made when it is first needed, and then kept."""

from __future__ import annotations

import random
from collections.abc import Hashable, Sequence
from copy import copy
from dataclasses import dataclass
from typing import Any, ClassVar

from scapy.packet import fuzz

from meterwire.layers.decode.fields import ItemField, LayoutField
from meterwire.layers.decode.layer import Layer, Trace
from meterwire.layers.decode.plan import Plan, derived_keys, extra_field, make_class
from meterwire.layers.decode.reader import Reader
from meterwire.layers.decode.steps import Step
from meterwire.layers.decode.writer import UNSET, Source, Writer
from meterwire.layout import REST, Body, Bytes, Delegate, Item, Table, Text
from meterwire.protocols.catalog import Definitions
from meterwire.protocols.registry import EDITIONS


class PointField(LayoutField):
    """The number of an item's point, "all", or None where DA names none."""

    def randval(self) -> Any:
        return None


UNIT_FIELDS = (PointField("pn", "", 0), extra_field("unit_id", Bytes(4)))
"""`unit_id` is DA and DT, on the first of the items that share them."""


class ItemLayer(Layer):
    """The data of one item in one direction."""

    id: ClassVar[str]
    """As in the records."""
    _title: ClassVar[str | None] = None
    _side: ClassVar[str | None] = None
    _editions: ClassVar[tuple[int, ...]] = ()
    _identifier: ClassVar[int] = 0
    _constructor: ClassVar[str] = ""

    def heading(self) -> dict[str, Any]:
        return {"id": self.id, "name": self._title}

    def reader_for(self, data: bytes) -> Reader:
        edition = (self._editions or EDITIONS)[0]
        reader = Reader(data, self.definitions(), self.filler, up=self._side != "down", edition=edition)
        reader.identifier = self._identifier
        return reader

    def write(self, writer: Writer) -> None:
        outer = writer.identifier, writer.filler, copy(writer.slots)
        writer.identifier, writer.filler = self._identifier or writer.identifier, self.filler
        try:
            super().write(writer)
        finally:
            writer.identifier, writer.filler, writer.slots = outer

    def read_whole(self, reader: Reader) -> None:
        """Reads the rest of the region. If that misfits, it is all `raw`, with the first misfit as its one problem.

        A misfit in a command's `item` is that item's alone, so that it does not put a password into `raw`.
        """
        start, known = reader.at, len(reader.faults)
        self.read_region(reader, self.steps)
        own = (fault for fault in reader.faults[known:] if fault.in_meter == reader.in_meter)
        if misfit := next((fault for fault in own if fault.misfit), None):
            reader.faults[known:] = [misfit]
            reader.at = start
            self.take_as_raw(reader)

    def take_as_raw(self, reader: Reader) -> None:
        """Drops all that was read, and takes the rest of the region as `raw`."""
        self.fields.clear()
        self._notes, self._trace = {step.number: None for step in self.steps[:1]}, Trace()
        self.keep_raw(reader.rest())

    def constructor(self) -> str:
        return self._constructor or super().constructor()

    def mysummary(self) -> str:
        return f"{self.id} {self._title or 'unknown'}"


class UnknownItem(ItemLayer):
    """An item that no definition has: its `id`, and its data as `raw`. Where items have points, it has a `pn`."""

    name = "Unknown item"
    name_zh = "未知数据项"
    fields_desc = [  # noqa: RUF012
        extra_field("id", Text(REST), optional=False),
        PointField("pn", "", 0, optional=True),
        UNIT_FIELDS[1],
        extra_field("raw", Bytes(REST), key="raw"),
    ]

    @classmethod
    def read(cls, reader: Reader, id: str, *, foreign: bool, takes_rest: bool = True) -> UnknownItem:
        item = cls.unread()
        item.fields["id"] = id
        reader.report("unknown_item", id, "no definition has it in this direction", foreign=foreign)
        item.keep_raw(reader.rest() if takes_rest else b"")
        return item


class _ItemPlan(Plan):
    def _delegate(self, number: int, node: Delegate) -> Step:
        return DelegateStep(number, self._add(None, ItemField("item", "id" if node.key else "")), node)


TABLE_OWNERS: dict[Table, str] = {}
"""The name of the frame layer whose `layer()` gives a table's items."""

_plans: dict[tuple[int, int], tuple[Body, list[LayoutField], tuple[Step, ...]]] = {}
_classes: dict[tuple[object, ...], type[ItemLayer]] = {}


def item_class(
    id_: str,
    item: Item,
    side: str | None,
    body: Body,
    *,
    name: str,
    frame: str,
    own: Sequence[LayoutField] = (),
    base: type[ItemLayer] = ItemLayer,
    variant: Hashable = None,
    **members: Any,
) -> type[ItemLayer]:
    """`frame` is the layer whose `layer()` gives the class; `own` are fields that stand before those of the body.

    `variant` parts classes that would otherwise be one.
    """
    key = (id_, side, item.en, item.editions, id(body), variant)
    if key not in _classes:
        if (id(body), len(own)) not in _plans:
            plan = _ItemPlan(derived_keys(body), [field.name for field in own])
            steps = plan.steps(body)
            _plans[id(body), len(own)] = body, [*own, *plan.fields()], steps
        _, fields, steps = _plans[id(body), len(own)]
        editions = item.editions[:1]
        arguments = ", ".join(map(repr, (id_, side, *editions) if side != "up" or editions else (id_,)))
        members |= {"name": f"{id_} {item.en}", "fields_desc": fields, "steps": steps, "id": id_, "_title": item.en}
        members |= {"_side": side, "_editions": item.editions, "_constructor": f"{frame}.layer({arguments})"}
        members["name_zh"] = f"{id_} {item.zh}"
        name += "" if side == "up" else f"_{side or 'named'}"
        _classes[key] = make_class(name, base, members, listed=True)
    return _classes[key]


def in_edition(items: Sequence[Item], edition: int | None, side: str | None) -> Item | None:
    """With no edition, the first that has the item counts."""
    for year in EDITIONS if edition is None else (edition,):
        for item in items:
            if (not item.editions or year in item.editions) and (side is None or getattr(item, side) is not None):
                return item
    return None


_found: dict[tuple[object, ...], tuple[Definitions, tuple[Item, ...]]] = {}


def look_up(definitions: Definitions, table: Table, key: int) -> tuple[Item, ...]:
    """Remembers what it finds, since patterns are tried one by one."""
    place = (table.name, key, *map(id, definitions.profiles))
    if place in _found:
        return _found[place][1]
    if items := definitions.lookup(table, key):
        _found[place] = definitions, items
    return items


def table_class(table: Table, key: int, item: Item, side: str | None) -> type[ItemLayer]:
    id_ = table.id(key)
    return item_class(
        id_,
        item,
        side,
        getattr(item, side) if side else (),
        name=id_ if table.prefix else f"DI{id_}",
        frame=TABLE_OWNERS[table],
        filler=Layer.filler if table.fill is None else table.fill,
        _identifier=key,
    )


def key_in(table: Table, id_: object) -> int:
    try:
        key = int(str(id_).removeprefix(table.prefix), 16 if table.digits else 10)
    except ValueError:
        key = -1
    if table.id(key) != id_:
        raise ValueError(f"{id_!r} is not an item of the table {table.name}")
    return key


def _any_key(definitions: Definitions, table: Table) -> int:
    if not table.digits:
        return random.choice([code for code, _ in definitions.all_events()])
    ranges = random.choice(list(definitions.families(table))).ranges
    return int.from_bytes(bytes(random.choice(random.choice(runs)) for runs in ranges), "little")


@dataclass(eq=False)
class DelegateStep(Step):
    field: ItemField
    node: Delegate

    def _read(self, reader: Reader, layer: Layer) -> None:
        table, key_name, side = self.node
        key = reader.earlier[key_name].raw if key_name else reader.identifier
        items = look_up(reader.definitions, table, key)
        reader.note_variants(items)
        child: ItemLayer
        with reader.inside(table, key):
            if (item := in_edition(items, reader.edition, side)) is None:
                child = UnknownItem.read(reader, table.id(key), foreign=bool(items), takes_rest=bool(side))
            else:
                child = table_class(table, key, item, side).unread()
                if side and table.whole:
                    child.read_whole(reader)
                elif side:
                    child.read_region(reader, child.steps)
        child.parent = layer
        layer.put(self.field, child)
        if key_name:
            reader.derive(key_name)

    def _write(self, writer: Writer, source: Source) -> None:
        table, key_name, side = self.node
        child = source.value(self.field)
        if child is UNSET or child is None:
            if key_name and source.is_fuzzed(self.field.name):
                writer.settle(key_name, _any_key(writer.definitions, table))
            key = writer.raw(key_name) if key_name else writer.identifier
            if (item := in_edition(look_up(writer.definitions, table, key), writer.edition, side)) is None:
                return
            child = table_class(table, key, item, side)()
        elif key_name:
            writer.settle(key_name, key_in(table, getattr(child, "id", child)))
        if side:
            (fuzz(child) if source.is_fuzzed(self.field.name) else child).write_region(writer)
