"""Writes a record, and holds the frame against it."""

from __future__ import annotations

import re
from collections.abc import Mapping
from functools import partial
from typing import Any, NamedTuple

from meterwire._words import MeterwireError
from meterwire.layers.building.attempt import Attempt, Guesses, Record, Setting, UnknownField
from meterwire.layers.building.builder import builder_of
from meterwire.layers.building.comparison import Comparison
from meterwire.layers.framing.frame import FRAME_LAYERS, WAKE_UP, split_frames
from meterwire.protocols.catalog import Catalog
from meterwire.protocols.envelopes import sealing_keys
from meterwire.protocols.interface import knowledge_of
from meterwire.protocols.registry import BY_ID

_MOST_ATTEMPTS = 200
_MOST_NESTED = 4
_MOST_ITEMS = 32_768


class Built(NamedTuple):
    data: bytes
    record: Record
    """As it reads back."""


def build_record(record: Any, setting: Setting) -> Built:
    """Of the frames that read back as the record, the one whose length is nearest to that in its header."""
    record = _checked(record, setting.depth)
    if _item_count(record, setting.depth) > _MOST_ITEMS:
        raise MeterwireError(
            f"a record may have {_MOST_ITEMS:,} items, with those of the frames that it carries",
            f"一条记录连同其携带的报文，最多可含 {_MOST_ITEMS:,} 个数据项",
        )
    length, sealing = record["header"].get("length"), sealing_keys(record["protocol"])
    record["length"] = length if type(length) is int else None
    record["seals"] = sealing & record["header"].keys()
    record["views"] = _views(record)
    record["header"] = {
        key: value for key, value in record["header"].items() if key not in {*sealing, *record["views"]}
    }
    guesses, found, faults = Guesses(), dict[int, Built](), []
    for _ in range(_MOST_ATTEMPTS):
        attempt = Attempt(setting, str(record.get("device")), guesses, partial(_carry, setting))
        try:
            built = _write(record, attempt)
            off = 0 if record["length"] is None else built.record["header"].get("length", length) - length
            found.setdefault(abs(off), built)
        except MeterwireError as fault:
            faults.append((isinstance(fault, UnknownField), not attempt.recounts, fault))
        if 0 in found or not guesses.advance():
            break
    if not found:
        raise min(faults, key=lambda ranked: ranked[:2])[2]
    return found[min(found)]


def _item_count(record: Any, depth: int) -> int:
    items = record.get("items") if isinstance(record, Mapping) and depth <= _MOST_NESTED else None
    if not isinstance(items, list):
        return 0
    carried = (frame for item in filter(_is_item, items) for frame in item.get("frames") or ())
    return len(items) + sum(_item_count(frame, depth + 1) for frame in carried)


def _views(record: Record) -> dict[str, str]:
    """The keys of the header that only show bytes of other fields. To edit one would have no effect."""
    views = {
        key: record["header"][key] for key in knowledge_of(record["protocol"]).view_keys if key in record["header"]
    }
    for key, value in views.items():
        if not isinstance(value, str) or value not in str(record.get("raw", "")):
            raise MeterwireError(
                f"header.{key} only shows bytes of the record's raw: leave it out, and edit the fields",
                f"header.{key} 只是记录中 raw 的一部分字节：请删去它，改为编辑各字段",
            )
    return views


def _checked(record: Any, depth: int) -> dict[str, Any]:
    """A copy, with all that may be left out filled in."""
    if not isinstance(record, Mapping) or str(record.get("protocol")) not in BY_ID or depth > _MOST_NESTED:
        raise MeterwireError(
            "this is not a frame's record, as decode -f json writes it", "这不是 decode -f json 输出的报文记录"
        )
    header, items = record.get("header"), record.get("items", [])
    if not isinstance(header, Mapping) or not isinstance(items, list) or not all(map(_is_item, items)):
        raise MeterwireError(
            "a record needs its header, and items that each have an id and fields",
            "记录须含 header，且每个数据项须含 id 和 fields",
        )
    return {**record, "items": list(map(_usual_item, items))}


def _usual_item(item: Record) -> Record:
    """Some programs write a whole number as 3.0, or as text."""
    point = re.fullmatch(r"([0-9]{1,9})(\.0+)?", str(item.get("pn")))
    return {**item, "id": item["id"].upper()} | ({"pn": int(point[1])} if point else {})


def _is_item(item: Any) -> bool:
    return (
        isinstance(item, Mapping)
        and isinstance(item.get("id"), str)
        and isinstance(item.get("fields"), Mapping)
        and isinstance(item.get("frames") or [], list)
    )


def _write(record: Record, attempt: Attempt) -> Built:
    protocol = BY_ID[record["protocol"]]
    builder, definitions = builder_of(protocol.id), attempt.definitions
    attempt.edition, attempt.raw = record.get("edition"), str(record.get("raw", ""))
    if protocol.editions and attempt.edition not in protocol.editions:
        attempt.edition = attempt.pick("edition", builder.editions_for(record["header"], definitions.editions))
    editions = [(None, attempt.edition)] if protocol.editions and attempt.edition else []
    own = Catalog([(None, profile) for profile in reversed(definitions.profiles)], editions)
    try:
        frame = builder.frame_of(builder.layer_for(FRAME_LAYERS[protocol.id], record).using(own), record, attempt)
        built = Built(bytes(frame), builder.read_back(frame))
        header, wanted = builder.wanted(frame, record, built.record)
    except (ValueError, TypeError, AttributeError, LookupError, ArithmeticError) as error:  # the layers' ways to refuse
        raise MeterwireError(f"it cannot be written: {error}", f"无法写出该报文（{error}）") from None
    except StopIteration:  # Scapy makes a packet for each value of a list
        raise MeterwireError("an empty list stands where a value is needed", "需要数值之处给出了空列表") from None
    Comparison(attempt).check(header, wanted, built.record)
    return built


def _carry(outer: Setting, content: bytes, records: list[Record]) -> bytes:
    """The content, with each frame built anew whose record was edited. Uses up those records."""
    setting = Setting(outer.catalog, depth=outer.depth + 1)
    parts = list(split_frames(content)) if records else []
    if records and not content:
        parts = [(None, build_record(records.pop(0), setting).data) for _ in list(records)]
    for at, (layer, data) in enumerate(parts):
        if layer is None or not records:
            continue
        record = _checked(records.pop(0), setting.depth)
        as_it_stands = layer.using(setting.catalog)(data).to_dict()
        if record.get("problems") or all(as_it_stands[key] == record[key] for key in ("header", "items")):
            continue
        new = build_record(record, setting).data
        if new.hex() != record.get("raw"):  # else it is the content that was edited
            parts[at] = layer, data[: len(data) - len(data.lstrip(WAKE_UP))] + new
    return b"".join(data for _, data in parts) if parts else content
