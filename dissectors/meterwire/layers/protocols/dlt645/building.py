"""Frames of DL/T 645 from records."""

from collections.abc import Sequence
from typing import Any

from meterwire._words import MeterwireError
from meterwire.layers.building.attempt import Attempt, Record
from meterwire.layers.building.builder import Builder, Wish, direction_of, layer_of_unknown
from meterwire.layers.framing.frame import Frame
from meterwire.layout.walk import named
from meterwire.protocols.dlt645.commands import BROADCAST, COMMANDS
from meterwire.protocols.dlt645.frame import Command

_READS, _WRITES = {4: 0x01, 8: 0x11}, {4: 0x04, 8: 0x14}
"""By the digits of the identifier."""
_SECURITY, _SECURITY_CLASS = 0x03, "07"
_TO_ALL = {"C08": BROADCAST, "C13": "AA" * 6}
_FOLLOW_UPS = (0x02, 0x12)


class _Dlt645(Builder):
    def record_for(self, wish: Wish) -> Record:
        id = wish.entry.id
        address = _TO_ALL[id] if id in _TO_ALL and not wish.device and not wish.up else wish.named_device()
        own = {"di": id, "function": _function_for(wish)} if len(id) in _READS else {"function": int(id[1:], 16)}
        header = {"address": address, "dir": int(wish.up), **own, **wish.header}
        return {"header": header, "items": [{"id": header.get("di", id), "fields": wish.fields}]}

    def line_of(self, record: Record) -> tuple[int, bool]:
        return 1200 if record.get("edition") == 1997 else 2400, True

    def frame_of(self, layer: Any, record: Record, attempt: Attempt) -> Frame:
        if len(record["items"]) != 1:
            raise MeterwireError("a DL/T 645 frame has one item", "DL/T 645 报文只有一个数据项")
        frame = self.header_of(layer, record["header"], attempt)
        [item], side = record["items"], "error" if frame.error else direction_of(record)
        attempt.identifier = frame.di or ""
        commands = [command for command in COMMANDS.get(frame.function, ()) if _suits(command, side, frame.di)]
        if set(item["fields"]) == {"part"}:
            frame.items = [self.filled(layer.layer("part"), item, attempt)]
        elif set(item["fields"]) == {"raw"} or frame.function not in COMMANDS:
            frame.items = [layer_of_unknown(item, attempt)]
        elif commands:
            commands.sort(key=lambda command: command.edition != attempt.edition)
            cls = layer.layer(f"C{frame.function:02X}", side, attempt.pick("command", commands).edition)
            frame.items = [self.filled(cls, item, attempt)]
            _leave_out_earlier_parts(frame, record, attempt.earlier)
        else:
            raise MeterwireError(
                f"C{frame.function:02X} has no such frame: check its direction, and if it needs an identifier (di)",
                f"C{frame.function:02X} 没有这样的报文：请核对其方向，以及是否需要数据标识（di）",
            )
        return frame

    def read_back(self, frame: Frame) -> Record:
        record = super().read_back(frame)
        if "earlier" in frame._notes and (item := frame.items[0].fields.get("item")):
            record = {**record, "items": [{"id": item.id, "fields": type(item)(bytes(item)).to_dict()}], "problems": []}
        return record


def _function_for(wish: Wish) -> int:
    """An identifier is read, unless there are fields that a read does not have."""
    id, asked = wish.entry.id, wish.entry.items[0].down
    if len(id) == 8 and id.startswith(_SECURITY_CLASS):
        return _SECURITY
    reads = wish.up or wish.fields.keys() <= {entry.path[0] for entry in named(asked or ())}
    return (_READS if reads else _WRITES)[len(id)]


def _suits(command: Command, side: str, identifier: str | None) -> bool:
    has_identifier = command.table and getattr(command, f"identifier_{side}", False)
    digits = command.table.digits if command.table and has_identifier else 0
    return getattr(command, side) is not None and digits == len(identifier or "")


def _own_size(header: Record, length: int) -> int:
    """Of the data in a read reply of this length."""
    return length - len(header["di"]) // 2 - ("seq" in header)


def _size_so_far(header: Record, earlier: Sequence[Record]) -> int | None:
    """Of the parts before this one, if they were all built."""
    sizes: dict[object, int] = {}
    for place, other in enumerate(record["header"] for record in reversed(earlier)):
        if all(other.get(key) == header.get(key) for key in ("address", "di", "dir")):
            if "seq" not in header or other.get("seq") != header["seq"]:  # a part may be repeated
                sizes.setdefault(("seq", other["seq"]) if "seq" in other else place, _own_size(other, other["length"]))
            if other["function"] not in _FOLLOW_UPS:
                return sum(sizes.values()) if other["more"] else None
    return None


def _leave_out_earlier_parts(frame: Frame, record: Record, earlier: Sequence[Record]) -> None:
    """The record of a follow-up reply shows the item from its beginning."""
    if frame.function in _FOLLOW_UPS and frame.dir and not frame.error:
        size, before = len(bytes(frame.items[0].fields.get("item") or b"")), _size_so_far(record["header"], earlier)
        if before is None and record["length"]:
            before = size - _own_size(record["header"], record["length"])
        frame._notes["earlier"] = max(0, before or 0)


BUILDER = _Dlt645()
