"""The layer of Q/GDW 376.2.

68 | L | C | R | source, relays, destination | AFN | DT | data | CS 16
"""

from __future__ import annotations

import re
from typing import Any

from meterwire._words import MeterwireError
from meterwire.layers.decode.items import ItemLayer, item_class
from meterwire.layers.decode.plan import Plan
from meterwire.layers.decode.reader import Reader
from meterwire.layers.decode.steps import Step
from meterwire.layers.decode.writer import Source
from meterwire.layers.framing.one_item import TAIL_SIZE, OneItemFrame
from meterwire.layout.walk import named
from meterwire.protocols.gdw3762 import frame as spec
from meterwire.protocols.gdw3762 import function_id, functions

_CONTROL_AT, _ROUTE_AT, _AFN_AT, _ADDRESS_SIZE, _LARGEST = 3, 4, 10, 6, 4096
_AFNS = frozenset({*spec.AFNS, *range(0x50, 0x57)})
_CONFIRMED = 0x00_0001
_ADDRESSES = {"source", "relays", "destination"}

_plan = Plan(("length", "dir", "prm", "addressed", "relay_count", "afn"))
_HEADERS = {up: _plan.steps(body, first=1 + 100 * up) for up, body in spec.HEADERS.items()}
_DOWN_KEYS, _UP_KEYS = ({entry.name.key for entry in named(body)} for body in spec.HEADERS.values())
*_FIELDS, _RAW = _plan.fields(optional=_DOWN_KEYS ^ _UP_KEYS | _ADDRESSES | {"information", "data"})


def _key_of(id: object) -> int:
    if not (found := re.fullmatch(r"([0-9A-F]{2})\.F(\d{1,4})", str(id).upper())):
        raise ValueError(f"{id!r} is not the id of a 376.2 item, such as '13.F1'")
    return int(found[1], 16) << 16 | int(found[2])


def _layer_of(key: int, side: str | None) -> type[ItemLayer] | None:
    item = functions().get(key)
    if item is None or side not in ("down", "up") or (body := getattr(item, side)) is None:
        return None
    name = f"Local_AFN{key >> 16:02X}_F{key & 0xFFFF}"
    return item_class(function_id(key), item, side, body, name=name, frame="GDW3762", variant="gdw3762", filler=None)


def _begins(afn: int, up: bool) -> bool:
    return afn != spec.CONFIRMATION and up == (afn in spec.BEGUN_BY_MODULE)


class GDW3762(OneItemFrame):
    """A frame of Q/GDW 376.2. The fields that are None are worked out from the item when it is built."""

    name = "Q/GDW 376.2"
    protocol = "gdw3762"
    filler = None
    wakes_up = False
    summed_from = _CONTROL_AT
    most_open = spec.MOST_OPEN
    fields_desc = OneItemFrame.around(_FIELDS, [_RAW])
    medium = 1
    functions: Any = None

    @classmethod
    def layer(cls, id: str, direction: str | None = "up") -> type[ItemLayer]:
        """The layer of an item, such as "13.F1"."""
        if re.fullmatch(r"[0-9A-F]{2}\.F\d{1,4}", str(id).upper()) and (layer := _layer_of(_key_of(id), direction)):
            return layer
        raise MeterwireError(
            f"376.2 has no item {id!r} with the direction {direction!r}",
            f"376.2 没有方向为 {direction!r} 的数据项 {id!r}",
        )

    @classmethod
    def promised(cls, frame: bytes) -> int | None:
        return int.from_bytes(frame[1:3], "little") if len(frame) > _CONTROL_AT else None

    @classmethod
    def measure(cls, data: bytes, at: int) -> tuple[int, bool] | None:
        if len(data) <= at + _AFN_AT or data[at] != 0x68:
            return None
        size, route, afn_at = int.from_bytes(data[at + 1 : at + 3], "little"), data[at + _ROUTE_AT], _AFN_AT
        if route & 0x04:
            afn_at += _ADDRESS_SIZE * (2 if data[at + _CONTROL_AT] & 0x80 else 2 + (route >> 4))
        unit = data[at + afn_at : at + afn_at + 3]
        if not afn_at + 5 <= size <= _LARGEST or len(unit) < 3:
            return None
        return (size, False) if unit[0] in _AFNS and unit[1].bit_count() == 1 and unit[2] < 32 else None

    @property
    def device(self) -> str | None:
        """The node."""
        node: str | None = self.fields.get("source" if self.getfieldval("dir") else "destination")
        return node

    @property
    def bus(self) -> str | None:
        return None  # a request that names its node may get a reply that does not

    @property
    def _key(self) -> int:
        return int(self.afn << 16 | (self.functions or [0])[0])

    def read_header(self, reader: Reader) -> None:
        self.read_steps(reader, _HEADERS[reader.data[_CONTROL_AT : _CONTROL_AT + 1] >= b"\x80"])

    def read_data(self, reader: Reader) -> None:
        self.read_item(reader, function_id(self._key), _layer_of(self._key, "up" if reader.up else "down"))
        self.follow_items({"afn": self.afn, "functions": self.functions[:1]})

    def header_steps(self, source: Source, item: Any) -> tuple[Step, ...]:
        key = _key_of(item.id) if item is not None else 0x03_0001
        up = item is not None and item._side == "up" if source.is_open("dir") else bool(source.given("dir"))
        source.supplied = {"dir": int(up), "prm": int(_begins(key >> 16, up)), "afn": key >> 16}
        source.supplied |= {"addressed": bool(source.names & _ADDRESSES)}
        source.supplied["functions"] = [key & 0xFFFF] if key & 0xFFFF else []
        return _HEADERS[up]

    def length_of(self, size: int) -> int:
        return size + TAIL_SIZE

    @property
    def asks(self) -> bool:
        return _begins(self.afn, bool(self.dir)) and self._key != spec.UNANSWERED

    def replaces(self, older: GDW3762) -> bool:
        side_by_side = self.afn == older.afn == spec.CONCURRENT and self.device != older.device
        return self.seq == older.seq and not side_by_side

    def likeness(self, request: GDW3762, is_newest: bool) -> int:
        if _begins(self.afn, bool(self.dir)) or not (self.afn == spec.CONFIRMATION or self._key == request._key):
            return 0
        both_named = bool(self.device and request.device)
        same_node = both_named and self.device == request.device
        may_be_node = same_node or not both_named
        if self.seq == request.seq and (self.seq or may_be_node):
            return 2
        return int(same_node or (is_newest and may_be_node and not self.seq))

    def ends(self, request: GDW3762) -> bool:
        return not (self._key == _CONFIRMED and request.afn in spec.READS_METER)
