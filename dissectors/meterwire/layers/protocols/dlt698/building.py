"""Frames of DL/T 698.45 from records. The layer works the service out from the items, unless it is given."""

import re
from collections.abc import Sequence
from functools import partial
from typing import Any

from meterwire._words import MeterwireError
from meterwire.layers.building.attempt import Attempt, Record
from meterwire.layers.building.builder import Builder, Wish, direction_of, no_frames_left, usual_line
from meterwire.layers.building.comparison import Comparison
from meterwire.layers.building.objects import put, unknown_field
from meterwire.layers.building.plain import PlainValues, Vocabulary
from meterwire.layers.decode.plan import field_name
from meterwire.layers.decode.reader import Reader
from meterwire.layers.decode.tagged.reading import TaggedReader, item_for
from meterwire.layers.decode.tagged.values import as_record
from meterwire.layers.decode.tagged.writing import keys_of
from meterwire.layers.framing.frame import Frame
from meterwire.layout import Body, Item
from meterwire.protocols.dlt698 import frame as rules
from meterwire.protocols.dlt698.knowledge import KNOWLEDGE
from meterwire.protocols.dlt698.services import APDU
from meterwire.protocols.dlt698.tables import ATTRIBUTES, METHODS

_GENERAL = Vocabulary([APDU, rules.HEADER, rules.OTHER_FIELDS], with_types=True)
_OF_ITEMS = keys_of(APDU, through_items=True)
_OF_LINK = keys_of([*rules.HEADER, rules.FRAGMENT, rules.PART])
_METER_PORT = "F2010201"
_PROXY_TIMEOUT = 60


class _Dlt698(Builder):
    def header_keys(self, layer: type[Frame]) -> set[str]:
        return super().header_keys(layer) - _OF_ITEMS

    def record_for(self, wish: Wish) -> Record:
        header: dict[str, Any] = {"address": wish.named_device(), "dir": int(wish.up)}
        [item], fields = wish.entry.items, dict(wish.fields)
        if by_proxy := "meter" in fields:
            fields["meter"] = KNOWLEDGE.device_name(str(fields["meter"])) or fields["meter"]
            header |= {} if wish.up else {"proxy_timeout": _PROXY_TIMEOUT}
        if item.down:  # a method
            kind = "Response" if wish.up else "Request"
            header["service"] = f"ProxyAction{kind}List" if by_proxy else f"Action{kind}Normal"
        elif wish.up and not fields and "service" not in wish.header:
            keys = ", ".join(Vocabulary([item.up or ()]).children[""])
            raise MeterwireError(f"missing: dar, or the values ({keys})", f"缺少字段：dar，或各数值（{keys}）")
        return {"header": header | dict(wish.header), "items": [{"id": wish.entry.id, "fields": fields}]}

    def forwarding(self, frame: bytes, record: Record) -> tuple[str, dict[str, Any]]:
        baud, is_even = usual_line(record)
        line = {"baud": str(baud), "parity": 2 * is_even, "data_bit_count": 8, "stop_bit_count": 1, "flow_control": 0}
        return _METER_PORT, {"port_settings": line, "reply_wait": 10, "byte_gap": 500, "content": frame}

    def line_of(self, record: Record) -> tuple[int, bool]:
        return 9600, True

    def frame_of(self, layer: type[Frame], record: Record, attempt: Attempt) -> Frame:
        frame, header = layer(), dict(record["header"])
        frame.explicit = 1
        if "wakeup" in header:
            put(frame, frame.fieldtype["wakeup"], header.pop("wakeup"), attempt, "header.wakeup")
        for key in header.keys() - super().header_keys(layer) - {"raw"}:
            raise unknown_field(key, sorted(self.header_keys(layer)), "header.")
        if attempt.recounts:
            header.pop("address_length", None)
        values = _values(attempt, _GENERAL).of(header, "header.")
        frame.fields |= {field_name(key): value for key, value in values.items()}
        if "data" in record["views"]:  # it tells the tags that the values had
            frame.fields["data"] = record["views"]["data"]
        frame.fields["items"] = [self.item_of(layer, item, direction_of(record), attempt) for item in record["items"]]
        if values.get("fragment_kind") == rules.LAST and values.keys() - _OF_LINK:
            frame._notes["joined"] = _joined(as_record(values), attempt.earlier)
        return frame

    def item_of(self, layer: Any, item: Record, side: str, attempt: Attempt) -> Any:
        made = layer.layer(item["id"], side)()
        own, attempt.carried = _vocabulary(attempt, item["id"], side), list(item.get("frames") or ())
        attempt.forms |= {key: forms[0] for each in (_GENERAL, own) for key, forms in each.forms.items()}
        values = _values(attempt, own, _GENERAL).of(item["fields"])
        no_frames_left(item, attempt)
        if attempt.is_typed and side == "down" and (lacking := list(dict.fromkeys(own.lacking(values)))):
            raise Comparison(attempt).missing(lacking)
        for key in (key for key in values if field_name(key) not in made.fieldtype):
            raise unknown_field(key, own.children[""])
        made.fields |= {field_name(key): value for key, value in values.items()}
        return made

    def wanted(self, frame: Frame, record: Record, read: Record) -> tuple[Record, list[Record]]:
        """Null is no default: it is what a method that takes nothing is given."""
        items: list[Any] = [
            {**item, "fields": made.to_dict()}
            for item, made in zip(record["items"], frame.fields["items"], strict=True)
        ]
        for item, found in zip(items, read["items"], strict=False):
            item["fields"] = {key: None for key, value in found["fields"].items() if value is None} | item["fields"]
        return {key: value for key, value in frame.header().items() if key in record["header"]}, items

    def read_back(self, frame: Frame) -> Record:
        record = super().read_back(frame)
        if "joined" not in frame._notes:
            return record
        whole = TaggedReader(Reader(frame._notes["joined"], frame.definitions()))
        whole.read_region(APDU)
        items = [{"id": ATTRIBUTES.id(unit.key), "fields": as_record(unit.values)} for unit in whole.message.units]
        return {**record, "header": record["header"] | as_record(whole.message.header), "items": items, "problems": []}


def _vocabulary(attempt: Attempt, id: str, side: str = "up") -> Vocabulary:
    """The digits may name an attribute, a method, or a column of the record that holds them."""
    key = int(id, 16) if re.fullmatch("[0-9A-Fa-f]{8}", id) else 0
    attribute, method = (item_for(attempt.definitions, table, key) for table in (ATTRIBUTES, METHODS))
    owners: list[Item | None] = [attribute, *((attribute and attribute.columns) or {}).values()]
    bodies: list[Body | None] = [*(owner and owner.up for owner in owners), method and getattr(method, side)]
    return Vocabulary(filter(None, bodies))


def _values(attempt: Attempt, *vocabularies: Vocabulary) -> PlainValues:
    return PlainValues(attempt, partial(_vocabulary, attempt), *vocabularies)


def _joined(header: Record, earlier: Sequence[Record]) -> bytes:
    """The APDU that the record of a last fragment shows."""
    parts = {header.get("fragment_number"): header.get("part", "")}
    for other in (record["header"] for record in reversed(earlier)):
        is_part = other.get("fragment_kind") in (rules.FIRST, rules.MIDDLE)
        if is_part and all(other.get(key) == header.get(key) for key in ("address", "dir")):
            parts.setdefault(other["fragment_number"], other.get("part", ""))
            if other["fragment_kind"] == rules.FIRST:
                return bytes.fromhex("".join(reversed(parts.values())))
    raise MeterwireError(
        "a last fragment shows what all fragments hold: give the records of the others before it",
        "末尾分帧的记录含有全部分帧的内容：请在其前给出其余各分帧的记录",
    )


BUILDER = _Dlt698()
