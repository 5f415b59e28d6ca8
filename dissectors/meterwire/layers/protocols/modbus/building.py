"""Frames of Modbus from records."""

from typing import Any

from meterwire._words import MeterwireError
from meterwire.layers.building.attempt import Attempt, Record
from meterwire.layers.building.builder import Builder, Wish
from meterwire.layers.building.values import listed
from meterwire.layers.framing.frame import Frame
from meterwire.layers.protocols.modbus.frame import ModbusASCII, ModbusTCP
from meterwire.layers.protocols.modbus.values import bytes_for
from meterwire.protocols.modbus.functions import FUNCTIONS, function_id
from meterwire.protocols.modbus.maps import Space

_WRITES = {Space.HOLDING_REGISTERS: 0x10, Space.COILS: 0x05, Space.FILES: 0x15}
_WRITE_COILS, _WRITE_REGISTERS, _READ_AND_WRITE = 0x0F, 0x10, 0x17
_COUNTS = {function_id(_WRITE_REGISTERS): "count", function_id(_READ_AND_WRITE): "write_count"}
"""Of the registers in a request."""
_FILE_REFERENCE = 6


class _Modbus(Builder):
    options = ()

    def header_keys(self, layer: type[Frame]) -> set[str]:
        return super().header_keys(layer) | super().header_keys(ModbusTCP) | {"ascii"}

    def line_of(self, record: Record) -> tuple[int, bool]:
        return 9600, False

    def record_for(self, wish: Wish) -> Record:
        header = {"unit": int(wish.named_device().rpartition("/")[2]), **wish.header}
        if "ascii" in header:
            if str(header.pop("ascii")).lower() != "true" or "transaction" in header:
                raise MeterwireError(
                    "give ascii=true, with no transaction, or leave it out",
                    "请给出 ascii=true（不带 transaction），或不给出",
                )
            header["lrc"] = None
        item = {"id": wish.entry.id, "fields": wish.fields}
        if wish.entry.id.startswith("FC") and wish.entry.error:
            return {"header": header, "items": [item]}
        return {"header": header, "items": [], "value": item}

    def layer_for(self, layer: type[Frame], record: Record) -> type[Frame]:
        return ModbusTCP if "transaction" in record["header"] else ModbusASCII if "lrc" in record["seals"] else layer

    def frame_of(self, layer: Any, record: Record, attempt: Attempt) -> Frame:
        frame, up = self.header_of(layer, record["header"], attempt), record.get("direction") == "up"
        frame.dir = int(up)
        if "value" in record:
            frame.items = self._for_value(layer, record["value"], up, attempt)
        elif record["items"]:
            side = "error" if frame.error and up else "up" if up else "down"
            item = _with_counts(record["items"][0], side, attempt)
            is_known = side == "error" and "raw" not in item["fields"]
            frame.items = [self.item_of(layer, {**item, "name": ""} if is_known else item, side, attempt)]
        return frame

    def _for_value(self, layer: Any, value: Record, up: bool, attempt: Attempt) -> list[Any]:
        """A value that a profile names is read; with fields, it is written, or is the reply."""
        cls = layer.layer(value["id"])
        space, address, width = cls._space, cls._address, cls._point.width
        if up:
            return [layer.layer(function_id(space))(), self.filled(cls, value, attempt)]
        if value["fields"] and space not in _WRITES:
            raise MeterwireError(f"{value['id']} can only be read", f"{value['id']} 只能读取")
        if value["fields"]:
            return [layer.layer(function_id(_WRITES[space]), "down")(), self.filled(cls, value, attempt)]
        asks = layer.layer(function_id(space), "down")
        if space is not Space.FILES:
            return [asks(start_address=address, count=width)]
        file, number = divmod(address, 0x10000)
        where = {"reference_type": _FILE_REFERENCE, "file_number": file, "record_number": number, "count": width}
        return [asks(file_records=[where])]

    def wanted_items(self, frame: Frame, record: Record) -> list[Record]:
        made = frame.items[-1:] if "value" in record else frame.items
        return [{"id": item.id, "fields": item.to_dict()} for item in made] if not _only_asks(frame) else []

    def read_back(self, frame: Frame) -> Record:
        """Of the named values, only one that was built counts."""
        record = super().read_back(frame)
        if len(frame.items) == 1:
            return {**record, "items": [] if _only_asks(frame) else record["items"][:1]}
        value = frame.items[1]
        alone = [{"id": value.id, "fields": type(value)(bytes(value)).to_dict()}]
        return {**record, "items": [item for item in record["items"][1:2] if item["id"] == value.id] or alone}


def _only_asks(frame: Frame) -> bool:
    """The request for a named value, which nobody gave a field."""
    return len(frame.items) == 1 and not frame.items[0].explicit


def _with_counts(item: Record, side: str, attempt: Attempt) -> Record:
    """Less what a reply has from its request, and with the counts that no layout ties to the data."""
    id, fields = item["id"], dict(item["fields"])
    function = next((function for code, function in FUNCTIONS.items() if function_id(code) == id), None)
    if function and function.reads and side == "up":
        fields = {
            key: value for key, value in fields.items() if key not in ("start_address", "count") or "name" not in item
        }
    elif side == "down" and id in _COUNTS and isinstance(registers := fields.get("registers"), str | list):
        count = len(listed(registers) if isinstance(registers, str) else registers)
        fields[_COUNTS[id]] = count if attempt.recounts else fields.get(_COUNTS[id], count)
    elif side == "down" and id == function_id(_WRITE_COILS) and str(fields.get("count")).isdigit():
        fields.setdefault("byte_count", bytes_for(Space.COILS, int(fields["count"])))
    return {**item, "fields": fields}


BUILDER = _Modbus()
