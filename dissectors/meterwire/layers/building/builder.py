"""What building asks of a protocol. Its folder may have a module `building`, whose BUILDER overrides what differs."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cache
from importlib import import_module
from importlib.util import find_spec
from typing import Any, NamedTuple

from meterwire._words import MeterwireError
from meterwire.layers.building.attempt import Attempt, Record
from meterwire.layers.building.objects import fields_by_key, layer_of, put, unknown_field
from meterwire.layers.decode.items import ItemLayer, UnknownItem
from meterwire.layers.decode.layer import Layer
from meterwire.layers.framing.frame import FRAME_LAYERS, Frame, item_record
from meterwire.protocols.interface import Listed, knowledge_of
from meterwire.protocols.registry import BY_ID


class Wish(NamedTuple):
    """A frame as a person asks for it."""

    entry: Listed
    up: bool
    device: str | None
    """As the records spell it."""
    points: Sequence[int | str]
    header: Mapping[str, Any]
    fields: Mapping[str, Any]

    @property
    def direction(self) -> str:
        return "up" if self.up else "down"

    def named_device(self) -> str:
        if self.device is None:
            raise MeterwireError("give the address with --device", "请用 --device 给出地址")
        return self.device


class Builder:
    options: Sequence[str] = ("wakeup",)
    """Fields of the frame layer that no record has, but that a person may set as if they were in the header."""

    # From a wish to a record

    def device_name(self, text: str) -> str | None:
        """For an address that the protocol's `Knowledge` does not take."""
        return None

    def header_keys(self, layer: type[Frame]) -> set[str]:
        return {*fields_by_key(layer), *self.options} - {"raw", *knowledge_of(layer.protocol).view_keys}

    def record_for(self, wish: Wish) -> Record:
        """Its `header` and `items`. What the header lacks is left to the layer."""
        header = {"address": wish.named_device(), **wish.header}
        return {"header": header, "items": [{"id": wish.entry.id, "fields": wish.fields}]}

    def forwarding(self, frame: bytes, record: Record) -> tuple[str, dict[str, Any]] | None:
        """If its devices pass frames on to meters: the id and the usual fields of the request that carries this one."""
        return None

    def line_of(self, record: Record) -> tuple[int, bool]:
        return 2400, True

    # From a record to a frame

    def editions_for(self, header: Record, allowed: tuple[int, ...]) -> tuple[int, ...]:
        """Those to try, for a record that names none."""
        return allowed

    def layer_for(self, layer: type[Frame], record: Record) -> type[Frame]:
        """Where the protocol has several."""
        return layer

    def frame_of(self, layer: type[Frame], record: Record, attempt: Attempt) -> Frame:
        """The header has lost its lengths, checksums and views.

        The record has their keys in `seals`, the `length` or None, and the `views`.
        """
        frame = self.header_of(layer, record["header"], attempt)
        frame.items = [self.item_of(layer, item, direction_of(record), attempt) for item in record["items"]]
        return frame

    def header_of(self, layer: type[Frame], header: Record, attempt: Attempt) -> Frame:
        frame, known = layer(), fields_by_key(layer)
        for key, value in header.items():
            field = frame.fieldtype.get(key) if key in self.options else known.get(key)
            if field is None:
                raise unknown_field(key, sorted(self.header_keys(layer)), "header.")
            put(frame, field, value, attempt, f"header.{key}")
        return frame

    def item_of(self, layer: Any, item: Record, side: str, attempt: Attempt) -> ItemLayer:
        if set(item["fields"]) == {"raw"} or item.get("name", "") is None:
            return layer_of_unknown(item, attempt)
        return self.filled(layer.layer(item["id"], side), item, attempt)

    def filled(self, cls: type[ItemLayer], item: Record, attempt: Attempt) -> ItemLayer:
        attempt.carried = list(item.get("frames") or ())
        made = layer_of(cls, item["fields"], attempt)
        no_frames_left(item, attempt)
        return made

    def wanted(self, frame: Frame, record: Record, read: Record) -> tuple[Record, list[Record]]:
        """The header and the items that the frame must read back as. `read` is what it does read back as."""
        header = {key: value for key, value in Layer.to_dict(frame).items() if key in record["header"]}
        return header, self.wanted_items(frame, record)

    def wanted_items(self, frame: Frame, record: Record) -> list[Record]:
        pairs = zip(record["items"], frame.items, strict=True)
        return [{**item, "fields": item_record(made)["fields"]} for item, made in pairs]

    def read_back(self, frame: Frame) -> Record:
        return frame.to_dict()


def no_frames_left(item: Record, attempt: Attempt) -> None:
    if attempt.carried:
        raise MeterwireError(
            f"{item['id']} has more frames than its content holds: delete one of the two",
            f"{item['id']} 的 frames 多于其内容中的报文：请删去二者之一",
        )


def usual_line(record: Record) -> tuple[int, bool]:
    """For the meter that a frame is meant for: the baud rate, and whether the parity is even rather than none."""
    return builder_of(record["protocol"]).line_of(record)


def layer_of_unknown(item: Record, attempt: Attempt) -> ItemLayer:
    made: ItemLayer = layer_of(UnknownItem, item["fields"], attempt)
    made.fields["id"] = item["id"]
    return made


def direction_of(record: Record) -> str:
    """The header outranks the record's own word, since it is what a frame is built from."""
    up = record["header"].get("dir", record.get("direction") == "up")
    return "up" if up in (1, "1") else "down"


@cache
def builder_of(protocol: str) -> Builder:
    if protocol not in FRAME_LAYERS:
        name = BY_ID[protocol].name
        raise MeterwireError(f"frames of {name.en} cannot be built", f"无法生成{name.zh}报文")
    module = f"meterwire.layers.protocols.{protocol}.building"
    builder: Builder = import_module(module).BUILDER if find_spec(module) else Builder()
    return builder
