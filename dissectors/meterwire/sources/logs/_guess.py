"""Reads a file whose format is not given: surveys its first lines, and chooses the way to read it."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from meterwire._native.logs.reader import LineReader
from meterwire.sources.logs._calendar import Calendar
from meterwire.sources.logs._fields import join_fields
from meterwire.sources.logs._lines import Entry, Explain, Explanation, Way, listener
from meterwire.sources.logs._order import MOST_REORDERED, oldest_first
from meterwire.sources.logs._packets import PacketDump
from meterwire.sources.logs._survey import Survey

if TYPE_CHECKING:
    from meterwire._native.capture.packets import Packets

Report = Callable[[str, int], None]


class _Backwards:
    """Holds a file to its end, and then reads it from there."""

    def __init__(self, reader: LineReader, report: Report, first_line: int) -> None:
        self._reader, self._report, self._first_line = reader, report, first_line
        self._held: bytearray | None = bytearray()

    def feed(self, text: bytes) -> None:
        if self._held is None:
            self._reader.feed(text)
            return
        self._held += text
        if len(self._held) > MOST_REORDERED:
            self._report("newest_first", self._first_line)
            self._reader.feed(self._held)
            self._held = None

    def idle(self) -> None:
        pass

    def end_of_file(self) -> None:
        if self._held is not None:
            self._report("turned_round", self._first_line)
            text, self._held = bytes(self._held), None
            for entry in oldest_first(text, lambda line: self._reader.parse(line)[0]):
                self._reader.jump_to(entry.number)
                self._reader.feed(entry.text)
        self._reader.end_of_file()


class Guess:
    def __init__(
        self,
        reader: LineReader,
        calendar: Calendar,
        report: Report,
        packets: Callable[[], "Packets"],
        explain: Explain | None,
    ) -> None:
        self._reader, self._report, self._packets, self._explain = reader, report, packets, explain
        self._survey = Survey(reader, calendar)
        self._way: Way | None = None
        self._head = b""
        """Held until it shows the way. It has no data so far."""
        self._fields: dict[int, str] = {}
        self._told_of_order = False

    @property
    def in_order(self) -> bool:
        """Whether lines are read as they stand, each for its own bytes."""
        return self._way in (None, self._reader)

    def feed(self, text: bytes, *, final: bool = False) -> None:
        if self._way is None and not self._head:
            text, self._fields = join_fields(text)
        self._survey.look(text, final=final)
        if self._way is None:
            self._head += text
            if final or self._survey.has_seen_enough:
                self._begin()
            return
        if self._survey.newest_first and self.in_order and not self._told_of_order:
            self._told_of_order = True
            self._report("newest_first", self._survey.newest_first)
        self._way.feed(text)

    def feed_entry(self, entry: Entry) -> None:
        self._way = self._way or self._listened()
        self._reader.jump_to(entry.number)
        self._reader.feed(entry.text)

    def look_ahead(self, text: bytes) -> None:
        """At text whose entries are to come."""
        self._survey.look(text, final=True)

    def idle(self) -> None:
        if self._way is None and self._head:
            self._begin()
        (self._way or self._reader).idle()

    def end_of_file(self) -> None:
        self.feed(b"", final=True)
        (self._way or self._reader).end_of_file()

    def _begin(self) -> None:
        if self._survey.packets:
            self._way = PacketDump(self._packets(), self._reader, self._explain)
        elif self._survey.newest_first:
            self._way = _Backwards(self._listened(), self._report, self._survey.newest_first)
        else:
            self._way = self._listened()
        head, self._head = self._head, b""
        self._way.feed(head)

    def _listened(self) -> LineReader:
        self._reader.listener = self._explain and listener(self._tell)
        return self._reader

    def _tell(self, explanation: Explanation) -> None:
        if text := self._fields.get(explanation.line):
            read_as = "field" if explanation.read_as == "empty" else explanation.read_as
            explanation = explanation._replace(read_as=read_as, text=text)
        if self._explain:
            self._explain(explanation)
