"""What earlier 645 frames tell: which request a reply answers, and the parts of a long reply."""

from __future__ import annotations

from dataclasses import dataclass, field

from meterwire.layers.framing.frame import LONGEST_WAIT, Frame, Link, Turn
from meterwire.protocols.dlt645.commands import BROADCAST
from meterwire.protocols.dlt645.frame import ACTIVE_REPORT

_MOST_JOINED = 64000
"""Bytes. 256 parts of the greatest size that the standard allows have fewer."""
_FOLLOW_UP_1997 = 0x02
_STANDS_ALONE = f"{ACTIVE_REPORT:08X}"


def _is_for_any(address: str) -> bool:
    return address == BROADCAST or "AA" in _bytes_of(address)


def _bytes_of(address: str) -> list[str]:
    return [address[at : at + 2] for at in range(0, len(address), 2)]


def may_answer(reply: Frame, request: Frame) -> bool:
    asked, given = _bytes_of(request.address), _bytes_of(reply.address)
    reaches = request.address == BROADCAST or all(byte in ("AA", own) for byte, own in zip(asked, given, strict=True))
    same_item = None in (request.di, reply.di) or request.di == reply.di
    return (
        reaches
        and reply.function == request.function
        and (same_item or (reply.di == _STANDS_ALONE and reply.seq is not None))
    )


@dataclass
class _Gathered:
    identifier: str
    last_turn: Turn
    parts: list[bytes] = field(default_factory=list)
    number: int = 0
    follow_ups: int = 0
    """The 1997 requests for the next part since the last one."""
    is_complete: bool = False


class Meters:
    """The meters on one connection, or behind one terminal."""

    def __init__(self) -> None:
        self._requests: dict[str | None, tuple[Frame, Turn]] = {}
        """By address; under None, the last to any meter."""
        self._earlier: dict[str | None, tuple[Frame, Turn]] = {}
        """Those whose place they took."""
        self._gathered: dict[str, _Gathered] = {}
        self._asked: dict[str, int] = {}
        """The side that each meter's last request came from."""
        self._followed: set[str] = set()
        """Those that have had a 1997 follow-up, or a request for one, since the last read."""

    def open_request(self, reply: Frame) -> Frame | None:
        request, _ = self._requests.get(reply.address, (None, None))
        return request if request is not None and reply.dir and request.function == reply.function else None

    def ask(self, request: Frame, link: Link, *, reads: bool) -> None:
        key = None if _is_for_any(request.address) else request.address
        if key in self._requests and self._requests[key][0].di not in (None, request.di):
            self._earlier[key] = self._requests[key]
        self._requests[key] = request, link.turn
        self._asked[request.address] = link.turn.side
        if reads and request.di:
            self._gathered.pop(request.address, None)
            self._followed.discard(request.address)
        elif request.function == _FOLLOW_UP_1997:
            self._followed.add(request.address)
            if request.address in self._gathered:
                self._gathered[request.address].follow_ups += 1

    def answer(self, reply: Frame, link: Link) -> Frame | None:
        earlier = self._earlier if reply.di else {}
        for requests, key in (self._requests, reply.address), (earlier, reply.address), (self._requests, None):
            request, turn = requests.get(key, (None, link.turn))
            if request is not None and may_answer(reply, request) and link.since(turn) <= LONGEST_WAIT:
                del requests[key]
                self._earlier.pop(reply.address, None)
                return request
        return None

    def is_following(self, reply: Frame) -> bool:
        return reply.address in self._followed or reply.address in self._gathered

    def note_unread_request(self, repeat: Frame, link: Link) -> None:
        """Damage just before a 1997 repeat may hide any number of requests for the next part."""
        if link.follows_unread_request(self._asked.get(repeat.address, 0)):
            self._followed.add(repeat.address)
            self._gathered.pop(repeat.address, None)

    def begin(self, reply: Frame, data: bytes, link: Link) -> bytes:
        """With a read reply. No data comes before it."""
        self._gathered.pop(reply.address, None)
        self._followed.discard(reply.address)
        if reply.more:
            self._gathered[reply.address] = _Gathered(reply.di, link.turn, [data])
        return b""

    def follow(self, reply: Frame, data: bytes, link: Link) -> bytes | None:
        """The data before this follow-up's, or None if not all of it was seen."""
        if reply.di == _STANDS_ALONE:
            return b""
        if reply.seq is None:
            self._followed.add(reply.address)
        gathered = self._gathered.pop(reply.address, None)
        if gathered is None or gathered.identifier != reply.di or sum(map(len, gathered.parts)) > _MOST_JOINED:
            return None
        if reply.seq is not None:
            repeats = reply.seq == gathered.number > 0
            in_turn = repeats or reply.seq == gathered.number + 1
        else:
            repeats = reply.function != _FOLLOW_UP_1997 and data == gathered.parts[-1]
            in_turn = not gathered.follow_ups if repeats else self._is_next(reply, gathered, link)
        if not in_turn:
            return None
        parts = [*gathered.parts[: -1 if repeats else None], data]
        self._gathered[reply.address] = _Gathered(reply.di, link.turn, parts, reply.seq or 0, 0, not reply.more)
        return b"".join(parts[:-1])

    def _is_next(self, reply: Frame, gathered: _Gathered, link: Link) -> bool:
        """Each 1997 request asks for the next part, so there must have been just one. Damage may hide another."""
        is_asked = reply.address in self._asked
        if gathered.is_complete or gathered.follow_ups != is_asked:
            return False
        return not link.is_disturbed_since(gathered.last_turn) or (is_asked and reply.function != _FOLLOW_UP_1997)
