"""What earlier 645 frames tell: which request a reply answers, and the parts of a long reply."""

from __future__ import annotations

from dataclasses import dataclass, field

from meterwire.layers.framing.frame import Frame
from meterwire.protocols.dlt645.commands import BROADCAST
from meterwire.protocols.dlt645.frame import ACTIVE_REPORT

_MOST_JOINED = 64000
"""Bytes. 256 parts of the greatest size that the standard allows have fewer."""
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
    parts: list[bytes] = field(default_factory=list)
    number: int = 0


class Meters:
    """The meters on one connection, or behind one terminal."""

    def __init__(self) -> None:
        self._requests: dict[str | None, Frame] = {}
        """By address; under None, the last to any meter."""
        self._gathered: dict[str, _Gathered] = {}

    def ask(self, request: Frame, *, reads: bool) -> None:
        self._requests[None if _is_for_any(request.address) else request.address] = request
        if reads:
            self._gathered.pop(request.address, None)

    def answer(self, reply: Frame) -> Frame | None:
        for address in (reply.address, None):
            if address in self._requests and may_answer(reply, self._requests[address]):
                return self._requests.pop(address)
        return None

    def begin(self, reply: Frame, data: bytes) -> bytes:
        """With a read reply. No data comes before it."""
        self._gathered.pop(reply.address, None)
        if reply.more:
            self._gathered[reply.address] = _Gathered(reply.di, [data])
        return b""

    def follow(self, reply: Frame, data: bytes) -> bytes | None:
        """The data before this follow-up's, or None if not all of it was seen."""
        if reply.di == _STANDS_ALONE:
            return b""
        gathered = self._gathered.pop(reply.address, None)
        if gathered is None or gathered.identifier != reply.di:
            return None
        if reply.seq == gathered.number and len(gathered.parts) > 1:
            gathered.parts.pop()
        elif reply.seq not in (None, gathered.number + 1) or sum(map(len, gathered.parts)) > _MOST_JOINED:
            return None
        before = b"".join(gathered.parts)
        gathered.parts.append(data)
        gathered.number = reply.seq or 0
        if reply.more or reply.seq is not None:  # without a number, a last part that is sent again would be added twice
            self._gathered[reply.address] = gathered
        return before
