"""What the frames share that have a header, one item, a sum and 16."""

from __future__ import annotations

from contextlib import suppress
from typing import Any, ClassVar

from scapy.packet import Packet

from meterwire.layers.decode.items import ItemLayer, UnknownItem
from meterwire.layers.decode.reader import Reader, Stop
from meterwire.layers.decode.steps import Step
from meterwire.layers.decode.writer import Source, Writer
from meterwire.layers.framing.frame import Frame, Link
from meterwire.layers.framing.summed import SummedFrame

TAIL_SIZE = 2


class OneItemFrame(SummedFrame):
    """A protocol's layer fills in the methods that raise NotImplementedError."""

    most_open: ClassVar[int]
    """Requests from one side."""

    @classmethod
    def promised(cls, frame: bytes) -> int | None:
        """The frame's size, if its length field is there."""
        raise NotImplementedError

    def read_header(self, reader: Reader) -> None:
        raise NotImplementedError

    def read_data(self, reader: Reader) -> None:
        raise NotImplementedError

    def read_frame(self, data: bytes, link: Link) -> int:
        frame = self.read_wakeup(data)
        size = self.promised(frame) or len(frame) + TAIL_SIZE
        end = max(size - TAIL_SIZE, 0)
        reader = Reader(frame[:end], self.catalog.definitions(), self.filler)
        try:
            self.read_header(reader)
        except Stop:
            reader.data, reader.end = frame, len(frame)
            self.give_up(reader)
            return len(data)
        self.problems = self.check_tail(frame, end)
        self._is_whole = not self.problems
        reader.up, reader.is_cut = bool(self.dir), len(frame) < size
        self.read_data(reader)
        self.report(reader)
        self.put_tail(frame[end:size])
        if self._is_whole:
            self._pair(link)
        return len(data) - len(frame) + size

    def read_item(self, reader: Reader, id: str, layer: type[ItemLayer] | None) -> None:
        """The item of a cut frame is only named."""
        item = layer.unread() if layer else UnknownItem.read(reader, id, foreign=False)
        if layer and reader.is_cut:
            item.take_as_raw(reader)
        elif layer:
            item.read_whole(reader)
        self.fields["items"] = [item]

    def header_steps(self, source: Source, item: Any) -> tuple[Step, ...]:
        """All that stands before the item's data. It also supplies the fields that follow from the item."""
        raise NotImplementedError

    def length_of(self, size: int) -> int:
        """The length field of a frame that has so many bytes before its checksum."""
        raise NotImplementedError

    def write_frame(self, writer: Writer) -> None:
        source = Source(self)
        items = source.given("items") or ()
        if len(items) > 1:
            raise ValueError(f"a frame of {self.name} has one item")
        has_length = False
        with suppress(Stop):
            for step in self.header_steps(source, items[0] if items and isinstance(items[0], ItemLayer) else None):
                step.write(writer, source)
            has_length = True
        for item in items:
            if isinstance(item, ItemLayer):
                item.write_region(writer)
            else:
                writer.out += bytes(item)
        writer.out += source.raw_for(0)
        if has_length:
            writer.settle("length", self.length_of(len(writer.out)))
        self.write_tail(writer, source)

    # Requests and replies

    @property
    def asks(self) -> bool:
        raise NotImplementedError

    def replaces(self, older: Any) -> bool:
        """Whether this request ends the wait for an earlier one."""
        raise NotImplementedError

    def likeness(self, request: Any, is_newest: bool) -> int:
        """How surely this frame answers that request from the other side; 0 if it does not."""
        raise NotImplementedError

    def ends(self, request: Any) -> bool:
        return True

    def _pair(self, link: Link) -> None:
        sides: tuple[list[Frame], ...] = link.state(self.protocol, lambda: ([], []))
        own, other = sides[self.dir], sides[not self.dir]
        if self.asks:
            own[:] = [self, *(older for older in own if not self.replaces(older))][: self.most_open]
            return
        scores = [self.likeness(request, at == 0) for at, request in enumerate(other)]
        if any(scores):
            at = scores.index(max(scores))
            self.request = other.pop(at) if self.ends(other[at]) else other[at]

    def hashret(self) -> bytes:
        return self.protocol.encode()

    def answers(self, other: Packet) -> int:
        if not isinstance(other, OneItemFrame) or other.protocol != self.protocol:
            return 0
        reply, request = self.as_read(), other.as_read()
        are_sound = reply._is_whole and request._is_whole
        is_exchange = are_sound and request.asks and not reply.asks and reply.dir != request.dir
        return int(is_exchange and reply.likeness(request, is_newest=True) > 0)
