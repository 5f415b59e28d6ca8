"""The base of the frame layers: what they share, and how they are found inside other bytes."""

from __future__ import annotations

import re
from collections.abc import Callable, Hashable, Iterator, Mapping
from itertools import product
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, Self, TypeVar

from scapy.packet import Packet, Padding, Raw

from meterwire.layers.decode.fields import EmbeddedField
from meterwire.layers.decode.items import TABLE_OWNERS, ItemLayer
from meterwire.layers.decode.layer import Layer
from meterwire.layers.decode.plan import make_class
from meterwire.layers.decode.reader import Reader
from meterwire.layers.decode.writer import Writer
from meterwire.layout import Table
from meterwire.protocols.catalog import Catalog, Definitions

if TYPE_CHECKING:
    from meterwire._native.output.frames import Frame as Record

T = TypeVar("T")

WAKE_UP = b"\xfe"
START, END = 0x68, 0x16
_LONGEST_HEADER = 32
_MOST_NESTED = 4
"""Frames deeper inside one another than this stay bytes."""

FRAME_LAYERS: dict[str, type[Frame]] = {}
"""By the protocol's name in the records."""


BUILT_IN = Definitions()
SECOND = 10**9
USUAL_WAIT, LONGEST_WAIT = 30 * SECOND, 900 * SECOND


class Turn(NamedTuple):
    """Where a frame stands on its link."""

    number: int = 0
    time: int | None = None
    side: int = 0
    carrier: Frame | None = None


class Link:
    """What the earlier frames of one connection tell about the next. Each protocol keeps its own state here."""

    def __init__(self, lasting: dict[Hashable, Any] | None = None) -> None:
        """`lasting` is shared by the connections of one capture."""
        self.name: str | None = None
        """`link` in the records."""
        self.depth = self.gaps = 0
        self.travels: int | None = None
        """`dir` of the frame that carries the next one."""
        self.answered: Frame | None = None
        """The request of the next reply, where the caller knows it."""
        self.joined = b""
        """The data of all parts of the next reply, where the caller knows it."""
        self.turn = Turn()
        """Of the frame in hand."""
        self._disturbed = Turn()
        """Of the first sound frame behind the last junk, faulty frame or gap."""
        self.disturbed_at: int | None = None
        """When that junk, frame or gap came."""
        self._may_have_asked = 0
        self._states: dict[Hashable, Any] = {}
        self._lasting = {} if lasting is None else lasting

    def next_frame(self, time: int | None, side: int = 0, disturbance: int = 0) -> None:
        """The arguments are those of the scanner's span."""
        self.turn = Turn(self.turn.number + 1, time, side)
        if disturbance:
            self._disturbed, self._may_have_asked = self.turn, disturbance >> 1

    def since(self, earlier: Turn) -> int:
        """In nanoseconds; 0 where there are no times."""
        return 0 if self.turn.time is None or earlier.time is None else self.turn.time - earlier.time

    def is_disturbed_since(self, earlier: Turn) -> bool:
        return earlier.number < self._disturbed.number

    def is_carried_back(self, request: Turn) -> bool:
        """Whether the frame in hand comes in the reply to the frame that carried this request."""
        return self.turn.carrier is not None and self.turn.carrier.request is request.carrier is not None

    def take_unread_requests(self) -> int:
        """A bit for each side whose junk may have been a request. The reply in hand ends that doubt."""
        sides, self._may_have_asked = self._may_have_asked, 0
        return sides

    def expect_unread_request(self, side: int) -> None:
        """The next reply may be that to a request of this side which is not known."""
        self._may_have_asked |= 1 << side

    def may_be_misplaced(self, request: Turn, oldest: Turn | None = None) -> bool:
        """For a reply that is known by its place alone: whether it may answer a request that was not read.

        If the `oldest` request that it suits came before that one, the doubt stays for the next reply.
        """
        sides = self._may_have_asked if oldest and self.is_disturbed_since(oldest) else self.take_unread_requests()
        if self.is_carried_back(request):
            return False
        if self.is_disturbed_since(request) or self.since(request) > USUAL_WAIT:
            return True
        return bool(sides >> request.side & 1) and self.since_disturbance() <= USUAL_WAIT

    def since_disturbance(self) -> int:
        return self.since(self._disturbed._replace(time=self.disturbed_at or self._disturbed.time))

    def follows_unread_request(self, side: int) -> bool:
        """Whether what lies just before the frame in hand may have been a request from that side."""
        return self._disturbed is self.turn and bool(self._may_have_asked >> side & 1)

    def state(self, key: Hashable, new: Callable[[], T]) -> T:
        return _kept(self._states, key, new)

    def lasting(self, key: Hashable, new: Callable[[], T]) -> T:
        """A state that outlasts the connection, if the link has a name."""
        return _kept(self._lasting, (self.name, key), new) if self.name else self.state(key, new)

    def inside(self, frame: Frame) -> Link:
        """For the frames that a frame carries. Those in a faulty one know nothing of others."""
        link = self.state((Link, frame.bus), lambda: Link(self._lasting)) if frame._is_whole else Link()
        link.name, link.depth, link.travels = frame.bus or self.name, self.depth + 1, frame.dir
        link.turn = Turn(link.turn.number + 1, self.turn.time, self.turn.side, frame)
        return link


def _kept(states: dict[Hashable, Any], key: Hashable, new: Callable[[], T]) -> T:
    if key not in states:
        states[key] = new()
    state: T = states[key]
    return state


class Skipped(Raw):
    """Bytes before a frame, such as noise or the end of an earlier one. The frame is its payload."""

    name = "Skipped bytes"

    def hashret(self) -> bytes:
        return self.payload.hashret()

    def answers(self, other: Packet) -> int:
        return self.payload.answers(other)


class Frame(Layer):
    """A whole frame, with a list of `items`. A protocol's layer fills in the methods that raise NotImplementedError."""

    __slots__ = ["_is_whole", "_link", "_wire", "request"]
    protocol: ClassVar[str]
    wakes_up: ClassVar[bool] = False
    """Wake-up bytes may stand before it."""
    tables: ClassVar[tuple[Table, ...]] = ()
    """Those whose items its `layer()` gives."""
    catalog: ClassVar[Catalog] = Catalog()
    _plain: ClassVar[type[Frame] | None] = None
    """The same layer with no catalog."""

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        if "protocol" in vars(cls):
            FRAME_LAYERS.setdefault(cls.protocol, cls)
            TABLE_OWNERS.update(dict.fromkeys(cls.tables, cls.__name__))

    def __init__(self, _pkt: bytes = b"", *args: Any, _link: Link | None = None, **fields: Any) -> None:
        self.request: Frame | None = None
        """The frame that this one answers, where a session has seen it."""
        self._link = _link
        self._is_whole = False
        """`read_frame` sets it if the frame has no fault, so that it can be a request, a reply or a part."""
        self._wire = b""
        """The bytes that it was read from."""
        super().__init__(_pkt, *args, **fields)
        self._link = None

    @classmethod
    def using(cls, catalog: Catalog) -> type[Self]:
        """This layer under the user's profiles and editions."""
        plain = cls._plain or cls
        if catalog is cls.catalog:
            return cls
        if not catalog.profiles and not catalog.editions:
            return plain  # type: ignore[return-value]
        key = (plain, *catalog.editions, *((device, id(profile)) for device, profile in catalog.profiles))
        if key not in _with_catalog:
            members = {"name": plain._name, "catalog": catalog, "_plain": plain}
            _with_catalog[key] = make_class(plain.__name__, plain, members, listed=False)
        return _with_catalog[key]  # type: ignore[return-value]

    @classmethod
    def read(cls, data: bytes, link: Link, *, direction: str | None = None, mbap: bool | None = None) -> Frame:
        """The next frame of a connection. The options say what the scanner found, for frames that do not show it."""
        return cls(data, _link=link)

    @classmethod
    def measure(cls, data: bytes, at: int) -> tuple[int, bool] | None:
        """If a header stands there: the size that it promises, and whether it is unlikely to be chance."""
        raise NotImplementedError

    @classmethod
    def is_sound(cls, frame: bytes) -> bool:
        raise NotImplementedError

    @classmethod
    def leading(cls, data: bytes) -> type[Frame] | None:
        """The layer of another framing of this protocol, which is found only at the start of a packet."""
        return None

    @classmethod
    def next_in_stream(cls, data: bytes) -> tuple[int, int] | None:
        """Where the first whole frame begins and ends; None if more must come. Other bytes are passed over."""
        waits = data.endswith(WAKE_UP)
        for at in (found.start() for found in re.finditer(bytes([START]), data)):
            size, firm = cls.measure(data, at) or (0, False)
            frame = data[at : at + size]
            if not size or len(frame) < size:
                waits |= bool(size) or len(data) - at < _LONGEST_HEADER
            elif cls.is_sound(frame) or (firm and frame[-1] == END and not waits):
                return len(data[:at].rstrip(WAKE_UP)), at + size
        return None if waits else (len(data), len(data))

    @classmethod
    def tcp_reassemble(cls, data: bytes, metadata: dict[str, Any], session: dict[str, Any]) -> Packet | None:
        """For Scapy's stream sockets, which leave the Padding for the next call."""
        if not data or (found := cls.next_in_stream(data)) is None:
            return None
        start, stop = found
        if start == stop:
            return Raw(data)
        packet: Packet = cls(data[start:stop], _link=session.setdefault("meterwire", Link()))
        if start:
            frame, packet = packet, Skipped(load=data[:start])
            packet.add_payload(frame)
        if data[stop:]:
            packet.add_payload(Padding(data[stop:]))
        return packet

    def read_frame(self, data: bytes, link: Link) -> int:
        """Fills in the fields and `problems` from the frame at the start of `data`. Returns its size."""
        raise NotImplementedError

    def write_frame(self, writer: Writer) -> None:
        raise NotImplementedError

    @property
    def device(self) -> str | None:
        """As in the records."""
        raise NotImplementedError

    @property
    def bus(self) -> str | None:
        """The link of the frames that it carries; None for its own."""
        return self.device

    def definitions(self) -> Definitions:
        if not (self.catalog.profiles or self.catalog.editions):
            return BUILT_IN
        return self.catalog.definitions(self.device or "")

    def do_dissect(self, s: bytes) -> bytes:
        self._dissected, self.explicit = True, 1
        link = self._link or Link()
        size = self.read_frame(s, link)
        self._wire = s[:size]
        for item in self.fields.setdefault("items", []):
            item.parent = self
            if link.depth < _MOST_NESTED:
                self._open_embedded(item, link)
        return s[size:]

    def report(self, reader: Reader) -> None:
        for fault in reader.faults:
            problem = fault.problem
            if reader.is_cut and problem.code == "short_data" and not fault.in_region:
                problem = problem._replace(code="truncated")
            if problem.code not in ("truncated", "encrypted") or all(p.code != problem.code for p in self.problems):
                self.problems.append(problem)

    def follow_items(self, filled_in: Mapping[str, Any]) -> None:
        """Lets header fields follow the items through an edit, if they are what the items would make them."""
        for name, value in filled_in.items():
            if name in self.fields and self.fields[name] == value:
                self._trace.derived[name] = True

    def _open_embedded(self, item: Layer, link: Link) -> None:
        for layer, name in embedded_fields(item):
            data = b"".join(map(bytes, layer.fields[name]))
            inner = link.inside(self)
            layer.fields[name] = [
                cls.using(self.catalog)(part, _link=inner, _parent=layer) if cls else Raw(part)
                for cls, part in split_frames(data)
            ]

    def guess_payload_class(self, payload: bytes) -> type[Packet]:
        cls, _ = next(split_frames(payload))
        return cls.using(self.catalog) if cls else Padding

    def written(self) -> Writer:
        return Writer.run(self.write_frame, self.definitions(), self.filler)

    def add_payload(self, payload: Any) -> None:
        """`frame / item` adds the item to the frame, or to its last item if that holds one of another table.

        Raw is taken as an item too. Another frame, or Padding, follows the frame's last byte.
        """
        if self.payload or not (isinstance(payload, ItemLayer) or type(payload) is Raw):
            super().add_payload(payload)
            return
        more = payload.payload
        payload.remove_payload()
        items = list(self.getfieldval("items") or ())
        has_room = items and "item" in items[-1].fieldtype and not items[-1].fields.get("item")
        if has_room and isinstance(payload, ItemLayer) and "pn" not in payload.fieldtype:
            items[-1].item = payload
        else:
            self.setfieldval("items", [*items, payload])
        self.add_payload(more or None)

    def __iter__(self) -> Iterator[Packet]:
        """Sets of values in the items multiply, as those in a payload do."""
        for frame in super().__iter__():
            items = frame.fields.get("items") or ()
            if all(item.explicit for item in items):
                yield frame
                continue
            for chosen in product(*map(iter, items)):
                yield frame.clone_with(frame.payload or None, **(frame.fields | {"items": list(chosen)}))

    def as_read(self) -> Self:
        """Itself if it was dissected and is unchanged; else the dissection of its bytes."""
        data = self.self_build()
        return self if data == self._wire else self.read_again(data)

    def read_again(self, data: bytes) -> Self:
        return type(self)(data)

    def with_context(self, record: Record) -> Self:
        """This frame, which was read alone, read with what its record knows from earlier frames."""
        if not record._joined:
            return self
        link = Link()
        link.joined = record._joined
        return type(self)(self._wire, _link=link)

    def show2(self, dump: bool = False, indent: int = 3, lvl: str = "", label_lvl: str = "") -> Any:
        return self.read_again(bytes(self)).show(dump, indent, lvl, label_lvl)

    def header(self) -> dict[str, Any]:
        """A cut frame has no checksum, even where some of it is there."""
        absent = ("checksum", "crc") if "tail" in self._notes else ()
        return {key: value for key, value in Layer.to_dict(self).items() if key not in absent}

    def item_records(self) -> list[dict[str, Any]]:
        return [item.heading() | item_record(item) for item in self.fields.get("items", ())]

    def to_dict(self) -> dict[str, Any]:
        """The keys of the frame's record that do not rest on a capture."""
        frame = self.as_read()
        direction = {0: "down", 1: "up"}.get(frame.getfieldval("dir"))
        record = {"protocol": frame.protocol, "direction": direction, "device": frame.device}
        record |= {"edition": frame.fields["edition"]} if frame.fields.get("edition") else {}
        return record | {
            "raw": frame._wire[frame.fields.get("wakeup") or 0 :].hex(),
            "header": frame.header(),
            "items": frame.item_records(),
            "problems": [problem._asdict() for problem in frame.problems],
        }

    def _pass_on(self, clone: Self) -> Self:
        clone.request, clone._wire = self.request, self._wire
        return super()._pass_on(clone)

    def __reduce__(self) -> Any:
        """A frame is pickled as its bytes, like any packet."""
        rebuild, data, state = super().__reduce__()
        if isinstance(state, dict):
            state.pop("extra_slots", None)
        return rebuild, data, state

    def mysummary(self) -> Any:
        frame = self.as_read()
        record = frame.item_records()
        items = [f"{item['id']}{_point(item)} {item['name'] or 'unknown'}" for item in record[:3]]
        items += [f"{len(record) - 3} more"] * (len(record) > 3)
        codes = ", ".join(frame.remarks())
        direction = {0: "down", 1: "up"}.get(frame.getfieldval("dir"))
        words = [type(self).__name__, frame.device, direction, "; ".join(items), codes and f"[{codes}]"]
        return " ".join(filter(None, words))


_with_catalog: dict[tuple[object, ...], type[Frame]] = {}


def _point(record: dict[str, Any]) -> str:
    return f" p{record['pn']}" if record.get("pn") else ""


def item_record(item: Layer) -> dict[str, Any]:
    """`fields`, and `frames` where the item carries any."""
    frames = [part for layer, name in embedded_fields(item) for part in layer.fields[name] if isinstance(part, Frame)]
    return {"fields": item.to_dict()} | ({"frames": [frame.to_dict() for frame in frames]} if frames else {})


def embedded_fields(layer: Layer) -> Iterator[tuple[Layer, str]]:
    for name, field in layer._trace.read.items():
        if isinstance(field, EmbeddedField):
            if isinstance(layer.fields.get(name), list):
                yield layer, name
        elif field.holds_packets:
            value = layer.fields.get(name)
            for child in value if isinstance(value, list) else [value]:
                if isinstance(child, Layer):
                    yield from embedded_fields(child)


def _end_of(cls: type[Frame], data: bytes, at: int, *, sound: bool) -> int | None:
    """If a sound frame begins there, or without `sound` a likely one, where it ends."""
    if (measured := cls.measure(data, at)) is None:
        return None
    size, firm = measured
    frame = data[at : at + size]
    whole = len(frame) == size
    counts = whole and cls.is_sound(frame) if sound else firm or (whole and frame[-1] == END)
    return at + len(frame) if counts else None


def _find(data: bytes, *, sound: bool) -> tuple[type[Frame], int, int] | None:
    """The first frame: its layer, and where it begins (with its wake-up bytes) and ends. The shortest wins."""
    for at in range(len(data)):
        ends = {cls: end for cls in FRAME_LAYERS.values() if (end := _end_of(cls, data, at, sound=sound))}
        if ends:
            cls = min(ends, key=ends.__getitem__)
            return cls, len(data[:at].rstrip(WAKE_UP)) if cls.wakes_up else at, ends[cls]
    return None


def split_frames(data: bytes, *, sound: bool = True) -> Iterator[tuple[type[Frame] | None, bytes]]:
    """All the bytes, as frames with their layers and as stretches of other bytes. Faulty frames yield to sound ones."""
    while data:
        cls, start, stop = _find(data, sound=sound) or (None, len(data), len(data))
        if start:
            yield from split_frames(data[:start], sound=False) if sound else [(None, data[:start])]
        if cls:
            yield cls, data[start:stop]
        data = data[stop:]
