"""The layers of Modbus functions, and of the values that a register map names."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, ClassVar

from meterwire.layers.decode.fields import ValueField, ValueListField
from meterwire.layers.decode.items import ItemLayer, item_class
from meterwire.layers.decode.layer import Layer
from meterwire.layers.decode.plan import extra_field
from meterwire.layout import Field, Item
from meterwire.protocols.modbus.functions import EXCEPTION, FUNCTIONS, RANGE, function_id
from meterwire.protocols.modbus.maps import Point, RegisterMap, Space

_ASKED = [extra_field(node.name.key, node.format, key=node.name.key) for node in RANGE if isinstance(node, Field)]
"""What a reply has from its request. It takes no bytes."""


class FunctionLayer(ItemLayer):
    filler = None
    _code: ClassVar[int]


class PointLayer(ItemLayer):
    """A named value. Its bytes are those of the function's registers; setting a value sets them.

    Its note "read" has the values as they were read, and "ratio" what they were multiplied by.
    """

    filler = None
    _space: ClassVar[Space]
    _address: ClassVar[int]
    _point: ClassVar[Point]

    @property
    def caveats(self) -> list[str]:
        """As in the records."""
        return list(self._notes.get("caveats", ()))

    def remarks(self) -> list[str]:
        return self.caveats

    @property
    def is_as_read(self) -> bool:
        return bool(self._notes.get("read") == self.to_dict())


def function_class(code: int, side: str) -> type[ItemLayer]:
    """`side` is "down", "up" or "error"; only the last may be of an unknown function."""
    function, id_ = FUNCTIONS.get(code), function_id(code)
    item = function.item if function else Item("exception to an unknown function", "未知功能码的异常应答")
    body = EXCEPTION if side == "error" else getattr(item, side)
    own = _ASKED if function and function.reads and side == "up" else []
    cls = item_class(id_, item, side, body, name=id_, frame="ModbusRTU", own=own, base=FunctionLayer, _code=code)
    cls._title = item.en if function else None
    return cls


_points: dict[tuple[int, Space, int], tuple[RegisterMap, list[Any]]] = {}


def point_classes(registers: RegisterMap, space: Space, address: int) -> list[type[PointLayer]]:
    """Of the points that begin there, the longest first."""
    if (space, address) not in registers.makers:
        return []
    if (key := (id(registers.makers), space, address)) not in _points:
        id_ = space.id(address)
        _points[key] = (
            registers,
            [
                item_class(
                    id_,
                    point.item,
                    "up",
                    point.body,
                    name=f"At{id_.replace('.', '_')}",
                    frame="ModbusRTU",
                    base=PointLayer,
                    variant=(space, point.ratios, point.sign),
                    _space=space,
                    _address=address,
                    _point=point,
                )
                for point in registers.points(space, address)
            ],
        )
    return _points[key][1]


def measured(layer: Layer) -> Iterator[tuple[dict[str, Any] | list[Any], Any]]:
    """Where the numbers that have a unit stand, at any depth: each a container and a key of it."""
    for name, value in layer.fields.items():
        field = layer._trace.read.get(name) or layer.fieldtype[name]
        if isinstance(field, ValueField) and field.unit and value is not None:
            yield layer.fields, name
        elif isinstance(field, ValueListField) and field.element.unit:
            yield from ((value, at) for at, each in enumerate(value) if each is not None)
    for child in layer.children():
        if isinstance(child, Layer):
            yield from measured(child)
