"""Makes frames anonymous. Each keeps its size and its faults; only the places that `marks` names are changed."""

from __future__ import annotations

from collections import OrderedDict
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from typing import Literal, NamedTuple

from meterwire._native.decode.compiler import Tables
from meterwire._native.output.frames import Frame, Marker, Record, tree_of
from meterwire._records import FrameTree, Node, all_nodes
from meterwire.layout import Bit, Field, Name
from meterwire.layout.walk import format_size
from meterwire.protocols.envelopes import Check
from meterwire.protocols.registry import BY_ID
from meterwire.sharing.marks import Mark, mark_for
from meterwire.sharing.pseudonyms import Pseudonyms
from meterwire.sources import Pasted
from meterwire.sources.records import records_of

Place = tuple[int, int]
"""An offset and a size."""

_WAKE_UP = b"\xfe"
_MISFITS = {"short_data", "extra_data", "unknown_item"}
_KEPT_BY_ANY_BLANK = {"unknown_item", "bad_checksum", "out_of_range"}
_BLANKS = (0x00, 0xEE, 0xFF, 0x55, 0xCC)
_MOST_LONG_REPLIES, _MOST_PARTS = 1024, 512


class Part(NamedTuple):
    """Of a long reply."""

    draft: Draft
    at: int
    size: int
    joined_at: int
    """In the frame that shows the whole."""


class Draft:
    """A frame while it is changed. `old` and `new` are as the decoder sees it, with any joined parts behind it."""

    __slots__ = ("carried", "checks", "has_parts", "new", "old", "parts", "raw", "rewrite", "root")

    def __init__(self, raw: bytes, plain: bytes, root: Draft | None) -> None:
        self.raw, self.old, self.new = raw, plain, bytearray(plain)
        self.checks: list[tuple[Check, int]] = []
        self.carried: list[tuple[int, Draft]] = []
        self.parts: list[Part] = []
        """Where the joined data came from."""
        self.root = root
        """The outermost frame, if this one is carried."""
        self.has_parts = False
        """A later frame may change it once more, and then calls `rewrite`, which the caller must set."""
        self.rewrite: Callable[[bytes], object] | None = None

    def wire(self) -> bytes:
        """A checksum is as far off as it was, or has its bytes swapped as they were."""
        if len(self.old) < len(self.raw):
            return self._as_digits()
        raw, new = self.raw, self.new[: len(self.raw)]
        for at, inner in self.carried:
            new[at : at + len(inner.raw)] = inner.wire()
        if not self.old.startswith(raw):  # some number is added to its bytes on the wire
            new = bytearray(byte + now - old & 0xFF for byte, now, old in zip(raw, new, self.old, strict=False))
        if new == raw:
            return raw
        for (_, compute, size, start, _), at in self.checks:
            due = compute(raw[start:at])
            order: Literal["big", "little"] = "big" if int.from_bytes(raw[at : at + size]) == due else "little"
            order = "little" if raw[at] == due & 0xFF else order
            given = int.from_bytes(raw[at : at + size], order)
            new[at : at + size] = (given ^ due ^ compute(new[start:at])).to_bytes(size, order)
        return bytes(new)

    def _as_digits(self) -> bytes:
        """Of a frame that travels as hex digits behind a start mark. Its last byte makes up the sum."""
        if self.new == self.old:
            return self.raw
        last = self.old[-1] + sum(self.old[:-1]) - sum(self.new[:-1]) & 0xFF
        return self.raw[:1] + bytes([*self.new[:-1], last]).hex().upper().encode() + self.raw[1 + 2 * len(self.old) :]

    def spread(self) -> list[Draft]:
        """Does to the parts what was done to the joined data. Returns their frames, in order."""
        for draft, at, size, joined_at in self.parts:
            draft.new[at : at + size] = self.new[joined_at : joined_at + size]
        return [part.draft for part in self.parts]

    def blank(self, places: Sequence[Place], byte: int) -> None:
        for at, size in places:
            self.new[at : at + size] = bytes([byte]) * size


class Anonymizer:
    def __init__(self, pseudonyms: Pseudonyms, tables: Tables) -> None:
        self.pseudonyms = pseudonyms
        self.unexplained = 0
        """The bytes that were blanked because nothing says what they hold."""
        self._tables = tables
        self._markers = {id: Marker(partial(self._mark_for, id), _fixed_size) for id in BY_ID}
        self._replacers = {
            Mark.DIGITS: pseudonyms.digits,
            Mark.HIGH_FIRST: pseudonyms.high_first,
            Mark.FLAGGED: pseudonyms.flagged,
            Mark.NUMBER: pseudonyms.number,
            Mark.IP: pseudonyms.ip,
            Mark.MAC: pseudonyms.mac,
        }
        self._parts: OrderedDict[object, list[tuple[Draft, Place]]] = OrderedDict()

    def _mark_for(self, protocol: str, name: Name, source: object, in_header: bool) -> object:
        """For an address, the function that replaces it."""
        mark = mark_for(protocol, name, source, in_header)
        return self._replacers.get(mark, mark) if isinstance(mark, Mark) else mark

    def anonymous(self, record: Record) -> tuple[bytes, Draft | None]:
        """The bytes in the place of a record's own; and, if they may change again, their draft."""
        if not isinstance(record, Frame):
            return self._no_frame(record), None
        draft = None
        if (data := self._markers[record.protocol].replaced(record)) is None:
            draft = self._draft(record, None)
            data = draft.wire()
        if self.pseudonyms.listing:
            self._list_device(record, data)
        return data, draft if draft and draft.has_parts else None

    def _no_frame(self, record: Record) -> bytes:
        for frame in self._read(record.raw) if record.type == "echo" else ():
            if frame.raw == record.raw:
                return self._draft(frame, None).wire()
        self.unexplained += record.length if record.type == "skipped" else len(record.raw)
        return bytes(len(record.raw))

    def _draft(self, frame: Frame, root: Draft | None) -> Draft:
        plain, marks, carried = self._markers[frame.protocol].marked(frame)
        draft = Draft(frame.raw, plain, root)
        blanks: list[Place] = []
        new, is_part = draft.new, False
        for mark, at, size in marks:
            if type(mark) is Check:
                draft.checks.append((mark, at))
            elif type(mark) is not Mark:
                new[at : at + size] = mark(plain[at : at + size])
            elif mark is Mark.FRAMES:
                carried = self._put_frames(draft, at, size, carried)
            elif mark is Mark.NUMBERS:
                draft.blank(list(_numbers_in(tree_of(frame, "en"), range(at, at + size))), 0)
            elif mark in (Mark.PART, Mark.FRAGMENT):
                if is_part := mark is Mark.PART or len(plain) == len(draft.raw):
                    self._hold_part(frame, draft, at, size)
            else:
                blanks.append((at, size))
                draft.blank([(at, size)], 0xFF if mark is Mark.PHONE else 0)
                self.unexplained += size * (mark is Mark.UNEXPLAINED)
        if len(plain) > len(draft.raw) and not is_part:
            draft.parts = _parts_in(draft, self._parts.pop(_sender(frame), []))
            self.unexplained -= sum(part.size for part in draft.parts if part.draft is not draft)
        if frame.problems:
            self._keep_faults(frame, draft, blanks)
        for part in draft.spread():
            if part is not draft and (root := part.root or part).rewrite:
                root.rewrite(root.wire())
        draft.parts = []
        return draft

    def _put_frames(self, draft: Draft, start: int, size: int, frames: Sequence[Frame]) -> Sequence[Frame]:
        """Returns those that lie in later fields."""
        draft.blank([(start, size)], 0)
        at, end, used = start, start + size, 0
        for frame in frames:
            if (found := draft.old.find(frame.raw, at, end)) < 0:
                break
            woken = at + len(draft.old[at:found].rstrip(_WAKE_UP))
            inner = self._draft(frame, draft.root or draft)
            draft.new[woken : found + len(inner.raw)] = draft.old[woken:found] + inner.wire()
            if found + len(inner.raw) <= len(draft.raw):
                draft.carried.append((found, inner))
            self.unexplained += woken - at
            at, used = found + len(frame.raw), used + 1
        self.unexplained += end - at
        return frames[used:]

    # Long replies

    def _hold_part(self, frame: Frame, draft: Draft, at: int, size: int) -> None:
        """Should the whole never come, it must not read as zeros."""
        if at >= len(draft.raw):
            at, size = _own_part(draft, draft.old[at : at + size])
        key, place = _sender(frame), (at, size)
        draft.blank([place], 0xFF)
        self.unexplained += size
        parts = self._parts.setdefault(key, [])
        parts.append((draft, place))
        del parts[:-_MOST_PARTS]
        self._parts.move_to_end(key)
        if len(self._parts) > _MOST_LONG_REPLIES:
            self._parts.popitem(last=False)
        (draft.root or draft).has_parts = True

    # Faulty frames

    def _keep_faults(self, frame: Frame, draft: Draft, blanks: list[Place]) -> None:
        """Blanks what a misfit leaves in doubt, with a byte that neither mends the frame nor adds faults."""
        codes = {problem.code for problem in frame.problems}
        doubtful = list(_doubtful(frame.protocol, tree_of(frame, "en"))) if codes & _MISFITS else []
        self.unexplained += len(
            {at for place in doubtful for at in _range(place)} - {at for place in blanks for at in _range(place)}
        )
        if "encrypted" in codes and not frame.items:  # all that tells cipher text is the form of its MAC
            for at, size in blanks[1:]:
                draft.new[at : at + size] = bytes(map(bool, draft.old[at : at + size]))
        elif doubtful or (blanks and not codes <= _KEPT_BY_ANY_BLANK):
            self._choose_blank(draft, blanks, doubtful)

    def _choose_blank(self, draft: Draft, blanks: list[Place], doubtful: list[Place]) -> None:
        """A filler rather than a false zero. Single bytes may steer the layout, and stay if nothing else helps."""
        wanted, start = self._faults(each.raw for each in draft.spread() or [draft]), bytes(draft.new)
        fillers = _BLANKS[1:] + _BLANKS[:1] if doubtful else _BLANKS
        tried = []
        for places in dict.fromkeys([tuple(doubtful), tuple(place for place in doubtful if place[1] > 1)]):
            for byte in fillers:
                draft.new[:] = start
                draft.blank([*blanks, *places], byte)
                if (found := self._faults(each.wire() for each in draft.spread() or [draft])) == wanted:
                    return
                tried.append((len(found) < 2, bytes(draft.new)))
        draft.new[:] = min(tried, key=lambda attempt: attempt[0])[1]

    def _read(self, *frames: bytes) -> list[Frame]:
        return list(records_of([Pasted("\n".join(data.hex(" ") for data in frames))], self._tables, lambda _: None))

    def _faults(self, frames: Iterable[bytes]) -> list[str]:
        """The protocol of the last of these, and its problems that tell of its form."""
        found = self._read(*frames)[-1:]
        codes = (problem.code for frame in found for problem in frame.problems if problem.code != "out_of_range")
        return [*(frame.protocol for frame in found), *codes]

    def _list_device(self, frame: Frame, data: bytes) -> None:
        """As the records spell it, which may join several fields."""
        table = self.pseudonyms.table
        if frame.device and ("device", frame.device) not in table and ("address", frame.device) not in table:
            table["device", frame.device] = next((new.device for new in self._read(data) if new.device), frame.device)


def _sender(frame: Frame) -> object:
    return frame.protocol, frame.link, frame.device, frame.direction


def _range(place: Place) -> range:
    return range(place[0], sum(place))


def _fixed_size(source: object) -> int:
    return format_size(source.format) or 0 if isinstance(source, Field) else 0


def _numbers_in(tree: FrameTree, place: range) -> Iterator[Place]:
    """Without their tags."""
    for node in all_nodes([node for item in tree.items for node in item.fields]):
        if node.children is None and node.value is not None and node.place and node.place.start in place:
            if size := _fixed_size(node.source):
                yield node.place.stop - size, size
            elif isinstance(node.source, Bit) and not node.source.boolean:
                yield node.place.start, len(node.place)


def _parts_in(draft: Draft, held: Sequence[tuple[Draft, Place]]) -> list[Part]:
    """Of the frames that were held, those whose bytes are in the joined data; and last, the frame itself."""
    start, plain = len(draft.raw), draft.old
    at, size = _own_part(draft, plain[start:])
    parts = [Part(draft, at, size, len(plain) - size)]
    for earlier, (at, size) in reversed(held):
        data, end = earlier.old[at : at + size], parts[-1].joined_at
        found = plain.rfind(data, start, end)
        found = plain.find(data, end) if found < 0 else found  # it was repeated
        if found >= 0 and earlier is not draft:
            parts.append(Part(earlier, at, size, found))
    return parts[::-1]


def _own_part(draft: Draft, joined: bytes) -> Place:
    """The longest end of the joined data that the frame has before its checksum."""
    plain, end = draft.old, draft.checks[-1][1] if draft.checks else len(draft.raw)
    least, most = 0, min(len(joined), end)
    while least < most:
        size = (least + most + 1) // 2
        least, most = (size, most) if plain.find(joined[-size:], 0, end) >= 0 else (least, size - 1)
    return plain.rfind(joined[len(joined) - least :], 0, end), least


def _doubtful(protocol: str, tree: FrameTree) -> Iterator[Place]:
    """A layout that misfits may have been read out of step, so that a piece of an address passed for a number.

    So all from the first private value on is in doubt: in the object that has the misfit, or else in the frame.
    """
    fields = [node for item in tree.items for node in item.fields]
    regions = [node.children or [] for node in all_nodes(fields) if _has_raw(node.children or [])]
    for nodes in regions if regions and not _has_raw(fields) else [*regions, fields]:
        leaves = [node for node in all_nodes(nodes) if node.children is None and node.place]
        marks = [mark_for(protocol, node.name, node.source, False) for node in leaves]
        first = next((at for at, mark in enumerate(marks) if mark and mark not in _HARMLESS), len(marks))
        places = (
            node.place for node, mark in zip(leaves[first:], marks[first:], strict=True) if mark is not Mark.FRAMES
        )
        yield from ((place.start, len(place)) for place in places)


_HARMLESS = (Mark.UNEXPLAINED, Mark.PART, Mark.FRAMES)


def _has_raw(nodes: Sequence[Node]) -> bool:
    return any(node.name.key == "raw" for node in nodes)
