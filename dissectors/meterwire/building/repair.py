"""Makes the lengths and checksums of a frame right again, and changes nothing else."""

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from meterwire._native.decode.compiler import Tables
from meterwire._native.output.frames import Frame, tree_of
from meterwire._records import Node, all_nodes
from meterwire._words import MeterwireError, Words
from meterwire.layout import Checksum, Embedded, Field, Int
from meterwire.protocols.envelopes import Envelope, envelopes_of, in_digits, spelled_by
from meterwire.protocols.registry import BY_ID
from meterwire.sources import Pasted
from meterwire.sources.records import records_of

_WAKE_UP, _START = b"\xfe", 0x68
_MISFITS = {"bad_checksum", "truncated", "short_data", "extra_data", "unknown_item"}
_MOST_NESTED = 4
_CHINESE = {
    "length": "长度",
    "byte_count": "字节数",
    "checksum": "校验码",
    "header_checksum": "帧头校验码",
    "crc": "校验码",
    "lrc": "校验码",
}
"""For the fields of the envelopes. One inside an item goes by its key."""


class Change(NamedTuple):
    field: str
    offset: int
    """From 0 at the first byte that was given."""
    old: bytes
    new: bytes

    @property
    def words(self) -> Words:
        old, new = self.old.hex(" ").upper(), self.new.hex(" ").upper()
        return Words(
            f"{self.field} at offset {self.offset}: {old} is now {new}",
            f"偏移 {self.offset} 处的{_CHINESE.get(self.field, self.field)}：{old} 改为 {new}",
        )


class Repair(NamedTuple):
    data: bytes
    changes: list[Change]
    frame: Frame
    """As it reads now."""
    rivals: tuple[str, ...] = ()
    """Other protocols whose frame the bytes would make just as well."""


def bytes_of(text: str) -> bytes:
    """Hex as people paste it, or the text of a frame that travels in digits."""
    if (spelled := spelled_by(text.strip().encode("ascii", "replace"))) is not None:
        return in_digits(spelled)
    words = re.split(r"[\s,;:，、-]+|0[xX]|\\x", text)
    if bad := next((word for word in words if not re.fullmatch("([0-9A-Fa-f]{2})*[Hh]?", word)), None):
        raise MeterwireError(f"{bad[:40]!r} is not bytes in hex", f"{bad[:40]!r} 不是十六进制字节")
    return bytes.fromhex("".join(word.rstrip("Hh") for word in words))


def repair(data: bytes, tables: Tables, protocol: str | None = None) -> Repair:
    if found := _Repairer(tables).best(data, [protocol] if protocol else BY_ID):
        if not found.rivals:
            return found
        ids = [found.frame.protocol, *found.rivals]
        raise MeterwireError(
            f"this could be made a frame of {' or '.join(ids)}: give --protocol",
            f"这些字节可修复为 {' 或 '.join(ids)} 的报文：请用 --protocol 指定",
        )
    raise MeterwireError(
        "no length and checksum make one frame of these bytes: give all of it, with bytes in the place of its checksum",
        "这些字节无法通过改正长度和校验成为一帧报文：请给出完整的一帧，校验所在的字节不可缺少",
    )


class _Draft:
    """A frame under repair, as of one envelope."""

    def __init__(self, data: bytes, envelope: Envelope) -> None:
        self.frame, self.envelope = bytearray(data), envelope
        self.places: dict[tuple[int, int], str] = {}
        """The fields that were written, by offset and size."""

    def wire(self) -> bytes:
        return in_digits(self.frame) if self.envelope.in_digits else bytes(self.frame)

    def seal(self) -> None:
        for length in self.envelope.lengths:
            length.write(self.frame, len(self.frame) - length.uncounted)
            self.places |= {(at, length.size): length.key for at in length.offsets}
        for check in self.envelope.checks:
            check.write(self.frame, check.due(self.frame))
            self.places[check.offset(self.frame), check.size] = check.key

    def with_value(self, key: str, at: int, old: bytes, new: bytes) -> "_Draft":
        """`old` and `new` are as the decoder sees them, which may be less some number that is added on the wire."""
        draft = _Draft(bytes(self.frame), self.envelope)
        draft.places = self.places | {(at, len(new)): key}
        for offset, (before, after) in enumerate(zip(old, new, strict=True), at):
            draft.frame[offset] = (draft.frame[offset] + after - before) % 256
        draft.seal()
        return draft


class _Repairer:
    def __init__(self, tables: Tables, depth: int = 0) -> None:
        self._tables, self._depth = tables, depth

    def best(self, data: bytes, protocols: Iterable[str]) -> Repair | None:
        """The bytes may be made a frame of several protocols. One with no start byte must then fit its layout."""
        protocols, found = list(protocols), []
        for protocol in protocols:
            for envelope in envelopes_of(protocol):
                if (repaired := self._as(data, protocol, envelope)) is None:
                    continue
                misfits, changed = _misfits(repaired.frame), bool(repaired.changes)
                is_marked = 0 in envelope.marks or envelope.in_digits
                if is_marked or len(protocols) == 1 or not changed or not (misfits or data[0] == _START):
                    given = data[len(data) - len(repaired.frame.raw) :]
                    off = sum(abs(length.shortfall(given)) for length in envelope.lengths)
                    is_odd = not all(length.is_plausible(given) for length in envelope.lengths)
                    found.append(((changed, is_odd, misfits, -len(envelope.marks), off), repaired))
        if not found:
            return None
        rank, first = min(found, key=lambda ranked: ranked[0])
        rivals = (other.frame.protocol for other_rank, other in found if rank[0] and other_rank[:4] == rank[:4])
        return first._replace(rivals=tuple(dict.fromkeys(id for id in rivals if id != first.frame.protocol)))

    def _as(self, data: bytes, protocol: str, envelope: Envelope) -> Repair | None:
        start = len(data) - len(data.lstrip(_WAKE_UP)) if 0 in envelope.marks else 0
        given = spelled_by(data) or data[start:]
        if envelope.in_digits != bool(spelled_by(data)) or not envelope.may_hold(given):
            return None
        grown = next((length.shortfall(given) for length in envelope.lengths), 0)
        draft = _Draft(given, envelope)
        draft.seal()
        if (frame := self._read(draft, protocol)) is None:
            return None
        if grown:
            draft, frame = self._with_inner_lengths(draft, frame, grown)
        draft = self._with_inner_frames(self._with_inner_checksums(draft, frame), frame)
        new = bytes(draft.frame)
        places = ((key, at, slice(at, at + size)) for (at, size), key in sorted(draft.places.items()))
        changes = [
            Change(key, start + at, given[part], new[part]) for key, at, part in places if given[part] != new[part]
        ]
        return Repair(data[:start] + draft.wire(), changes, self._read(draft, protocol) or frame)

    def _read(self, draft: _Draft, protocol: str) -> Frame | None:
        frames: list[Frame] = list(records_of([Pasted(draft.wire().hex(" "))], self._tables, lambda _: None))
        return frames[0] if [(frame.protocol, frame.raw) for frame in frames] == [(protocol, draft.wire())] else None

    def _with_inner_lengths(self, draft: _Draft, frame: Frame, grown: int) -> tuple[_Draft, Frame]:
        """The bytes came or went inside one of the item's regions, if the frame then fits and did not before."""
        for node, plain in _nodes(frame) if _misfits(frame) else ():
            format = node.source.format if isinstance(node.source, Field) else None
            if isinstance(format, Int) and node.name.unit == "B" and isinstance(node.value, int):
                if not 0 <= node.value + grown < 256 ** len(plain):
                    continue
                new = (node.value + grown).to_bytes(len(plain), "big" if format.big_endian else "little")
                other = draft.with_value(node.name.key, node.place.start, plain, new)
                if (again := self._read(other, frame.protocol)) and not _misfits(again):
                    return other, again
        return draft, frame

    def _with_inner_checksums(self, draft: _Draft, frame: Frame) -> _Draft:
        for group, plain in _nodes(frame):
            for node in (node for node in group.children or () if isinstance(node.source, Checksum)):
                at = node.place.start - group.place.start
                due = bytes([sum(plain[:at]) % 256])
                draft = draft.with_value(node.name.key, node.place.start, plain[at : at + 1], due)
        return draft

    def _with_inner_frames(self, draft: _Draft, frame: Frame) -> _Draft:
        """Each field that holds one frame."""
        inner = _Repairer(self._tables, self._depth + 1)
        carried = [each for item in frame.items for each in item.frames]
        for node, plain in _nodes(frame) if self._depth < _MOST_NESTED else ():
            if isinstance(node.source, Field) and isinstance(node.source.format, Embedded):
                inside = [each for each in carried if each.raw in plain]
                is_crowded = len(inside) > 1 or any(not each.problems and not _carries(each) for each in inside)
                for change in (
                    () if is_crowded or not (found := inner.best(plain, BY_ID)) or found.rivals else found.changes
                ):
                    key = f"{node.name.key}.{change.field}"
                    draft = draft.with_value(key, node.place.start + change.offset, change.old, change.new)
        return draft


def _carries(frame: Frame) -> bool:
    return any(item.frames for item in frame.items)


def _misfits(frame: Frame) -> int:
    return sum(problem.code in _MISFITS for problem in frame.problems)


def _nodes(frame: Frame) -> Iterator[tuple[Node, bytes]]:
    """Those of the items that lie in the frame itself, each with its bytes."""
    tree = tree_of(frame, "en")
    nodes = all_nodes(node for item in tree.items for node in item.fields)
    return (
        (node, tree.plain[node.place.start : node.place.stop]) for node in nodes if node.place.stop <= len(frame.raw)
    )
