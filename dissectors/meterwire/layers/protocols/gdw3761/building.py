"""Frames of Q/GDW 376.1 from records."""

from collections.abc import Iterator, Sequence
from itertools import product
from typing import Any

from meterwire._words import MeterwireError
from meterwire.layers.building.attempt import Attempt, Record
from meterwire.layers.building.builder import Builder, Wish, usual_line
from meterwire.layers.decode.numbers import SelectorCodec
from meterwire.layers.framing.frame import Frame
from meterwire.layers.protocols.gdw3761.units import point_codec, split_id
from meterwire.layout import Selector
from meterwire.protocols.gdw3761.frame import ADDRESS_SIZES, FORERUNNER, ID_2005, ID_3761, editions_under
from meterwire.protocols.gdw3761.tables import EVENTS

_FUNCTIONS = SelectorCodec(Selector("functions"))
_MOST_SHARING = 64
_MOST_SET_APART = 8
_METER_PORT = 2
_BAUD_CODES = {1200: 2, 2400: 3, 9600: 6}


class _Gdw3761(Builder):
    def record_for(self, wish: Wish) -> Record:
        region, terminal = wish.named_device().split("-")
        header = {"region": region, "terminal": int(terminal), **wish.header}
        if wish.entry.id.startswith(EVENTS.prefix) and not wish.points:
            report = {"ec1": 1, "ec2": 0, "start_pointer": 0, "end_pointer": 1}
            events = [{"id": wish.entry.id, **wish.fields}]
            return {"header": header, "items": [{"id": "0E.F1", "fields": {**report, "events": events}}]}
        if wish.entry.id.startswith(EVENTS.prefix):
            raise MeterwireError(
                "an event has its point among its fields: leave out --pn", "事件的测量点是其字段：请去掉 --pn"
            )
        if not wish.points and (point := wish.entry.items[0].point):
            raise MeterwireError(f"give --pn: the number of the {point[0]}", f"请用 --pn 给出：{point[1]}")
        items = [{"id": wish.entry.id, "pn": pn, "fields": wish.fields} for pn in wish.points or [0]]
        return {"header": header, "items": items}

    def forwarding(self, frame: bytes, record: Record) -> tuple[str, dict[str, Any]]:
        baud, is_even = usual_line(record)
        line = {
            "baud_code": _BAUD_CODES[baud],
            "stop_bits": 1,
            "parity_used": is_even,
            "parity": 0,
            "data_bits": 8,
        }
        waits = {"reply_timeout": {"unit": 1, "value": 10}, "byte_timeout": 500}
        return "10.F1", {"port": _METER_PORT, "serial_settings": line, **waits, "content": frame}

    def editions_for(self, header: Record, allowed: tuple[int, ...]) -> tuple[int, ...]:
        """That of 2005 is another protocol to a terminal, so it is never taken just because the fields fit it."""
        is_older = str(header.get("protocol_id", ID_2005 if allowed == (FORERUNNER,) else ID_3761)) == str(ID_2005)
        return editions_under(ID_2005 if is_older else ID_3761, allowed)

    def frame_of(self, layer: type[Frame], record: Record, attempt: Attempt) -> Frame:
        if _has_long_address(record, attempt):
            raise MeterwireError(
                "only the standard's address of 5 bytes can be written, not a longer address_size",
                "只能生成标准的 5 字节地址，不支持更长的 address_size",
            )
        frame = super().frame_of(layer, record, attempt)
        frame.edition = attempt.edition
        if "afn" in record["header"] and "msa" in record["header"] and "pw" not in record["header"]:
            frame.pw = b""  # a whole header that has none
        items, points = frame.items, point_codec(attempt.edition)
        for made, item in zip(items, record["items"], strict=True):
            made.pn = item.get("pn", 0)
        if any(_shared_ids(items, points)):
            apart = attempt.pick("items apart", [0, len(items), *range(1, min(len(items) - 1, _MOST_SET_APART))])
            for first, unit_id in _shared_ids(items[apart:], points):
                first.unit_id = unit_id
        return frame


def _has_long_address(record: Record, attempt: Attempt) -> bool:
    """By a profile, or as the reader guessed: its problem names the setting in either language."""
    by_profile = any(profile.address_size > ADDRESS_SIZES[0] for profile in attempt.definitions.profiles)
    return by_profile or "address_size" in str(record.get("problems"))


def _shared_ids(items: Sequence[Any], codec: SelectorCodec) -> Iterator[tuple[Any, bytes]]:
    """For each longest run of items that one DA and DT can name: its first item, and those four bytes."""
    pairs = [(item.pn, split_id(item.id)) for item in items]
    at = 0
    while at < len(items):
        runs = (pairs[at:end] for end in range(min(at + _MOST_SHARING, len(items)), at + 1, -1))
        count, unit_id = next(((len(run), found) for run in runs if (found := _unit_id(run, codec))), (1, None))
        if unit_id:
            yield items[at], unit_id
        at += count


def _unit_id(run: Sequence[tuple[Any, tuple[int, int]]], codec: SelectorCodec) -> bytes | None:
    points, ids = (list(dict.fromkeys(column)) for column in zip(*run, strict=True))
    if list(product(points, ids)) != list(run) or len({afn for afn, _ in ids}) > 1:
        return None
    functions = [fn for _, fn in ids]
    try:
        da, dt = codec.encode(points, 2), _FUNCTIONS.encode(functions, 2)
    except ValueError:
        return None
    return da + dt if (codec.decode(da), _FUNCTIONS.decode(dt)) == (points, functions) else None


BUILDER = _Gdw3761()
