"""What earlier 698.45 frames tell: which request a reply answers, and the fragments of an APDU."""

from __future__ import annotations

from typing import NamedTuple

from meterwire.layers.framing.frame import Frame
from meterwire.protocols.dlt698 import frame as rules

_GET_SET_ACTION, _NORMAL = (0x05, 0x06, 0x07), 1


class Message(NamedTuple):
    """What pairing looks at in a sound frame."""

    frame: Frame
    code: int | None
    """The first byte of the APDU, or of its plain text; None for cipher text."""
    piid: int | None
    is_secured: bool
    object: int = 0
    """The OI, where it is about one object."""

    @classmethod
    def of(cls, frame: Frame, apdu: bytes) -> Message:
        is_secured = apdu[:1] != b"" and apdu[0] in rules.SECURED
        if is_secured:
            apdu = _plain_text(apdu)
        at = 2 if apdu and apdu[0] & 0x7F in rules.WITH_VARIANT else 1
        if len(apdu) <= at:
            return cls(frame, None, None, is_secured)
        is_of_one = apdu[0] & 0x7F in _GET_SET_ACTION and apdu[1] == _NORMAL and len(apdu) >= 5
        return cls(frame, apdu[0], apdu[at] % 64, is_secured, int.from_bytes(apdu[3:5]) * is_of_one)

    @property
    def begins(self) -> bool:
        if self.code is None:
            return self.is_secured and bool(self.frame.dir != self.frame.prm)
        return self.code in rules.BEGINNERS

    def answers(self, request: Message) -> bool:
        own, other = self.frame, request.frame
        if self.begins or own.dir == other.dir or not _covers(other, own):
            return False
        if own.client and other.client and own.client != other.client:
            return False
        if self.code is None or request.code is None:
            return self.is_secured and request.is_secured
        if self.object and request.object and self.object != request.object:
            return False
        return self.piid == request.piid and (self.code == request.code ^ 0x80 or self.code in rules.ERRORS)


def _plain_text(apdu: bytes) -> bytes:
    if len(apdu) < 3 or apdu[1] != 0:
        return b""
    start = 3 + max(apdu[2] - 0x80, 0)
    return apdu[start : start + (int.from_bytes(apdu[3:start]) if start > 3 else apdu[2])]


def _covers(request: Frame, reply: Frame) -> bool:
    asked, given = request.device or "", reply.device or ""
    if request.address_kind != 1:
        return asked == given and not request.address_kind
    return all(digit in ("A", own) for digit, own in zip(asked[::-1], given[::-1], strict=False))


class Servers:
    """Those on one connection, or behind one terminal."""

    def __init__(self) -> None:
        self._open: dict[str | None, list[Message]] = {}
        """By address; under None, those to a wildcard."""
        self._fragments: dict[tuple[str | None, int], tuple[int, bytes, bytes, bool]] = {}
        """By address and direction: the last number, the APDU without and with that fragment, whether it is whole."""

    def follow(self, message: Message) -> Frame | None:
        """Returns the request that it answers."""
        frame = message.frame
        if message.begins and frame.address_kind < 2:
            waiting = self._open.setdefault(None if frame.address_kind else frame.device, [])
            same = (frame.dir, frame.client, message.piid)
            waiting[:] = [each for each in waiting if (each.frame.dir, each.frame.client, each.piid) != same]
            waiting[:] = [*waiting, message][-rules.MOST_OPEN :]
        for waiting in (self._open.get(frame.device, []), self._open.get(None, [])):
            for place in reversed(range(len(waiting))):
                if message.answers(waiting[place]):
                    return waiting.pop(place).frame
        return None

    def join(self, frame: Frame, part: bytes) -> bytes | None:
        """The APDU up to this fragment, or None if not all of it was seen. A fragment may come twice."""
        key, number = (frame.device, frame.dir), frame.fragment_number
        last, without, joined, is_whole = self._fragments.pop(key, (-2, b"", b"", True))
        if frame.fragment_kind == rules.FIRST:
            before = b""
        elif number == last:
            before = without
        elif number == (last + 1) % 4096 and not is_whole:
            before = joined
        else:
            return None
        if len(before + part) > rules.MOST_JOINED:
            return None
        self._fragments[key] = number, before, before + part, frame.fragment_kind == rules.LAST
        return before + part
