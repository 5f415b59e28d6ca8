"""What most frames from 68 to 16 share: wake-up bytes before them, and a sum and 16 at their end."""

from __future__ import annotations

from typing import Any, ClassVar

from meterwire.layers.decode.fields import ItemListField, LayoutField
from meterwire.layers.decode.plan import extra_field
from meterwire.layers.decode.reader import Problem, Reader
from meterwire.layers.decode.steps import encode_field
from meterwire.layers.decode.writer import Source, Writer
from meterwire.layers.framing.frame import END, WAKE_UP, Frame
from meterwire.layout import Int


class SummedFrame(Frame):
    """A frame of the form: wake-up bytes, 68 ..., a sum of its bytes, 16."""

    wakes_up = True
    summed_from: ClassVar[int]
    """The offset of the first byte in the sum."""

    @staticmethod
    def around(header: list[LayoutField], trailer: list[LayoutField]) -> list[Any]:
        """The frame's `fields_desc`."""
        byte = Int(1, hex=True)
        return [
            extra_field("wakeup", Int(2)),
            *header,
            ItemListField("items", ""),
            *trailer,
            extra_field("checksum", byte, key="checksum", optional=False),
            extra_field("end", byte),
        ]

    @classmethod
    def is_sound(cls, frame: bytes) -> bool:
        return frame[-2:] == bytes([sum(frame[cls.summed_from : -2]) % 256, END])

    def read_wakeup(self, data: bytes) -> bytes:
        """Returns the bytes behind them."""
        frame = data.lstrip(WAKE_UP)
        if len(frame) < len(data):
            self.fields["wakeup"] = len(data) - len(frame)
        return frame

    def give_up(self, reader: Reader) -> None:
        """Behind a header that cannot be read."""
        self.keep_raw(reader.rest())
        self._notes["tail"] = 0
        reader.is_cut = True
        self.report(reader)

    def check_tail(self, frame: bytes, end: int) -> list[Problem]:
        """Looks at the checksum and the last byte, which should stand at `end`."""
        if len(frame) < end + 2:
            self._notes["tail"] = max(0, len(frame) - end)
            cut = Problem("truncated", f"the length says {end + 2} bytes, {len(frame)} are given")
            return [cut, *self._hidden_checksum(frame, end + 2 - len(frame))]
        self._trace.derived["length"] = True
        due = sum(frame[self.summed_from : end]) % 256
        problems = [
            Problem(code, f"{what} at offset {at}: it is {frame[at]:02X}, should be {right:02X}")
            for code, what, at, right in (("bad_checksum", "checksum", end, due), ("bad_value", "end", end + 1, END))
            if frame[at] != right
        ]
        if frame[end] == due:
            self._trace.derived["checksum"] = True
        return problems

    def _hidden_checksum(self, frame: bytes, lacking: int) -> list[Problem]:
        """A short frame that ends as a frame does may be whole, with a wrong length and a wrong checksum too."""
        if len(frame) < 12 or lacking > 6 or frame[-1] != END:
            return []
        given, due = frame[-2], sum(frame[self.summed_from : -2]) % 256
        text = f"checksum at offset {len(frame) - 2}: it is {given:02X}, should be {due:02X}"
        return [] if given in (due, (due - lacking) % 256) else [Problem("bad_checksum", text)]

    def put_tail(self, tail: bytes) -> None:
        if tail:
            self.fields["checksum"] = tail[0]
        if tail[1:] not in (b"", bytes([END])):
            self.fields["end"] = tail[1]

    def write_tail(self, writer: Writer, source: Source) -> None:
        """Ends the frame, and puts the wake-up bytes before it."""
        checksum, end = source.given("checksum"), source.given("end")
        if source.is_open("checksum"):
            checksum = sum(writer.out[self.summed_from :]) % 256
        for name, value in [("checksum", checksum), ("end", END if end is None else end)][: source.notes.get("tail")]:
            writer.add(name, encode_field(self.fieldtype[name], value, 1))
        writer.prepend("wakeup", WAKE_UP * (source.given("wakeup") or 0))
        source.check_all_written()
