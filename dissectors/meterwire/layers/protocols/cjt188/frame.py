"""The layer of CJ/T 188.

68 | T | address | C | L | DI SER data | CS 16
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
from meterwire.protocols.cjt188 import frame as spec
from meterwire.protocols.cjt188 import item_id, items
from meterwire.protocols.cjt188.identifiers import IDENTIFIERS

_CONTROL_AT, _LENGTH_AT, _DATA_AT, _IDENTIFIED_SIZE = 9, 10, 11, 3
_FUNCTION_OF = {identifier: function for function, chapter in IDENTIFIERS.items() for identifier in chapter}
_FUNCTION_ID = re.compile("C[0-3][0-9A-F]")
_FUNCTIONS = frozenset({*IDENTIFIERS, spec.WRITE | spec.CIPHER, *range(spec.VENDOR, spec.ERROR)})

_plan = Plan(("length", "dir", "error", "function", "identifier"))
_HEADER = _plan.steps(spec.HEADER)
_IDENTIFIED = {high_first: _plan.steps(body) for high_first, body in spec.IDENTIFIED.items()}
_SER = _plan.steps([spec.SER])
_OPTIONAL = {"data", *(entry.name.key for entry in named(spec.IDENTIFIED[False]))}
*_FIELDS, _RAW = _plan.fields(optional=_OPTIONAL)


def _layer_of(id: str, key: int, side: str | None) -> type[ItemLayer] | None:
    item = items().get(key)
    if item is None or side not in ("down", "up") or (body := getattr(item, side)) is None:
        return None
    return item_class(id, item, side, body, name=f"Meter_{id}", frame="CJT188", variant="cjt188", filler=spec.FILLER)


class CJT188(OneItemFrame):
    """A frame of CJ/T 188. The fields that are None are worked out from the item when it is built."""

    name = "CJ/T 188"
    protocol = "cjt188"
    filler = spec.FILLER
    summed_from = 0
    most_open = spec.MOST_OPEN
    fields_desc = OneItemFrame.around(_FIELDS, [_RAW])
    meter_type = 0x10
    address = "AA" * 7

    @classmethod
    def layer(cls, id: str, direction: str | None = "up") -> type[ItemLayer]:
        """The layer of an item, such as "901F", or of the error reply to a function, such as "C01"."""
        id = str(id).upper()
        identifier = int(id, 16) if re.fullmatch("[0-9A-F]{4}", id) else 0
        key = spec.REFUSAL if _FUNCTION_ID.fullmatch(id) else _FUNCTION_OF.get(identifier, 0) << 16 | identifier
        if layer := _layer_of(id, key, direction):
            return layer
        raise MeterwireError(
            f"CJ/T 188 has no item {id!r} with the direction {direction!r}",
            f"CJ/T 188 没有方向为 {direction!r} 的数据项 {id!r}",
        )

    @classmethod
    def promised(cls, frame: bytes) -> int | None:
        return _DATA_AT + frame[_LENGTH_AT] + TAIL_SIZE if len(frame) > _LENGTH_AT else None

    @classmethod
    def measure(cls, data: bytes, at: int) -> tuple[int, bool] | None:
        head = data[at : at + _DATA_AT]
        if len(head) < _DATA_AT or head[0] != 0x68 or not (0x10 <= head[1] <= 0x49 or head[1] == 0xAA):
            return None
        if not re.fullmatch(r"(\d\d|aa){6}", head[1:7].hex()) or head[_CONTROL_AT] & 0x3F not in _FUNCTIONS:
            return None
        return _DATA_AT + head[_LENGTH_AT] + TAIL_SIZE, False

    @property
    def device(self) -> str | None:
        address: str | None = self.fields.get("address") if self._dissected else self.address
        return address

    def read_header(self, reader: Reader) -> None:
        self.read_steps(reader, _HEADER)

    def read_data(self, reader: Reader) -> None:
        id = f"C{self.function:02X}"
        if reader.left < _IDENTIFIED_SIZE:
            self.read_item(reader, id, None)
        elif self.error and reader.up and self.length == _IDENTIFIED_SIZE:
            self.read_steps(reader, _SER)
            self.read_item(reader, id, _layer_of(id, spec.REFUSAL, "up"))
        else:
            first, second = reader.data[reader.at : reader.at + 2]
            self.read_steps(reader, _IDENTIFIED[first in spec.FIRST_BYTES and second not in spec.FIRST_BYTES])
            self._trace.derived.pop("high_byte_first", None)  # it outlasts an edit
            key = spec.kind_of(reader.data[_CONTROL_AT]) << 16 | self.identifier
            self.read_item(reader, item_id(key), _layer_of(item_id(key), key, "up" if reader.up else "down"))
            self.follow_items({"identifier": self.identifier, "function": _FUNCTION_OF.get(self.identifier)})

    def header_steps(self, source: Source, item: Any) -> tuple[Step, ...]:
        source.supplied = {"dir": int(item is not None and item._side == "up"), "error": False}
        if item is not None and _FUNCTION_ID.fullmatch(item.id):
            is_refusal = item._side is not None
            source.supplied |= {"function": int(item.id[1:], 16), "error": is_refusal}
            return _HEADER + _SER * is_refusal
        identifier = 0x901F if item is None else int(item.id, 16)
        source.supplied |= {"identifier": identifier, "function": _FUNCTION_OF.get(identifier, spec.READ)}
        return _HEADER + _IDENTIFIED[bool(source.given("high_byte_first"))]

    def length_of(self, size: int) -> int:
        return size - _DATA_AT

    @property
    def asks(self) -> bool:
        return not self.dir

    def replaces(self, older: CJT188) -> bool:
        return bool(self.address == older.address and self.fields.get("seq") == older.fields.get("seq"))

    def likeness(self, request: CJT188, is_newest: bool) -> int:
        identifiers = {self.fields.get("identifier"), request.fields.get("identifier")} - {None}
        is_asked = re.fullmatch(re.sub("(..)", lambda pair: pair[1].replace("AA", ".."), request.address), self.address)
        if self.function != request.function or len(identifiers) > 1:
            return 0
        if not is_asked and self.function != spec.WRITE_ADDRESS:  # that reply has the new address
            return 0
        return (
            2 if self.fields.get("seq") == request.fields.get("seq") else int(is_newest and self.function in spec.READS)
        )
