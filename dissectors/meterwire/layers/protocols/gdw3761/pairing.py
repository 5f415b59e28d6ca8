"""Which request a 376.1 reply answers. The rules are in cext/protocols/gdw3761/README.md."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from meterwire.layers.framing.frame import LONGEST_WAIT, Frame, Link, Turn

_MOST_WAITING = 16
_NO_REPLY = 4
"""The link function of a frame that asks for none."""
_CONFIRM, _ANY_REPLY = 0x00, (0x08, 0x0B)
_FORWARDING, _DATA_RECEIVED = 0x10, 5
_BY_UNIT, _READ_METER, _TRIP, _SWITCH_ON = b"\x04\0", b"\x01\x01", b"\x02\x01", b"\x04\x01"
"""DT of 00.F3, and of 10.F9 to F11."""
_ONE_UNIT_BELOW = {0x09: 8, 0x0A: 8, 0x0C: 8, 0x0D: 12, 0x0E: 8, 0x0F: 1 << 16, _FORWARDING: 1 << 16}


class Envelope(NamedTuple):
    """What pairing needs of a frame's user data."""

    units: bytes = b""
    """With PW or EC."""
    time_tag: bytes = b""
    """Its PFC and time."""


def _one_unit(request: Frame) -> bytes:
    """Its DA and DT, if its size shows that it has no other."""
    units: bytes = request._envelope.units
    return units[:4] if not request.dir and 4 <= len(units) < _ONE_UNIT_BELOW.get(request.afn, 0) and units[2] else b""


def _target(frame: Frame) -> bytes:
    """The meter that a terminal is to reach, unless any will do."""
    units: bytes = frame._envelope.units
    if frame.afn != _FORWARDING or units[2:4] not in (_READ_METER, _TRIP, _SWITCH_ON) or len(units) < 6:
        return b""
    at = 5 if frame.dir else 6 + 6 * (units[5] % 0xFF)
    target = units[at : at + 6]
    is_any = not frame.dir and (target.endswith(b"\xaa") or target == b"\x99" * 6)
    return b"" if len(target) < 6 or is_any else target


def _has_other_data(reply: Frame, request: Frame) -> bool:
    units = reply._envelope.units
    if _target(reply) not in (b"", _target(request)):
        return True
    if units[2:4] != _READ_METER or len(units) < 15 or units[11] != _DATA_RECEIVED or units[12] < 2:
        return False
    return any(int(asked, 16) & 0xFFFF != int.from_bytes(units[13:15], "little") for asked in request._asked)


def _contradicts(reply: Frame, request: Frame) -> bool:
    """For a terminal's reply. Real masters answer with an address and a time of their own."""
    (units, tag), asked = reply._envelope, _one_unit(request)
    if reply.msa != request.msa or (tag and request._envelope.time_tag not in (b"", tag)):
        return True
    if len(units) < 4 or not reply.fir:
        return False
    if reply.afn == _CONFIRM:
        return units[2:4] == _BY_UNIT and len(units) > 4 and units[4] != request.afn
    if asked and (units[3] != asked[3] or not units[2] & asked[2]):
        return True
    name_points = asked and all(id[0] and id[1] not in (0, 0xFF) for id in (units, asked))
    if name_points and (units[1] != asked[1] or not units[0] & asked[0]):
        return True
    return bool(_target(request)) and _has_other_data(reply, request)


def may_answer(reply: Frame, request: Frame) -> bool:
    suits = reply.dir != request.dir and (reply.afn in (_CONFIRM, request.afn) or request.afn in _ANY_REPLY)
    return bool(suits and not (reply.dir and _contradicts(reply, request)))


def _takes_place(new: Frame, old: Frame) -> bool:
    """Whether no reply could tell them apart."""
    if old.seq != new.seq or new.dir:
        return bool(old.seq == new.seq)
    if _one_unit(old) and (old.afn, _one_unit(old), _target(old)) != (new.afn, _one_unit(new), _target(new)):
        return False
    return bool(old.msa == new.msa and old._envelope.time_tag == new._envelope.time_tag)


@dataclass(eq=False)
class _Waiting:
    request: Frame
    turn: Turn
    number: int
    """How many requests its side had sent before it."""
    next_seq: int | None = None
    """Where its last reply had FIN clear."""


class Exchanges:
    """The requests that wait between one terminal and the master."""

    def __init__(self) -> None:
        self._waiting: list[_Waiting] = []
        self._sent = [0, 0]
        self._fixed_seq: int | None = None
        self.full_passwords: dict[int, bool] = {}
        """By MSA: whether that master's PW has shown the standard's size."""

    def answer(self, frame: Frame, link: Link) -> Frame | None:
        """The request of a frame with PRM clear, if one waits."""
        if (waiting := self._match(frame, link)) is None:
            return None
        if frame.fin:
            self._waiting.remove(waiting)
        waiting.next_seq = (frame.seq + 1) % 16
        return waiting.request

    def ask(self, frame: Frame, link: Link) -> None:
        """With a frame that has PRM set."""
        if frame.function == _NO_REPLY and not frame.con:
            return
        number = self._sent[frame.dir]
        self._sent[frame.dir] += 1
        self._waiting = [
            old
            for old in self._waiting
            if old.request.dir != frame.dir
            or (number - old.number < _MOST_WAITING and not _takes_place(frame, old.request))
        ]
        self._waiting.append(_Waiting(frame, link.turn, number))

    def _match(self, reply: Frame, link: Link) -> _Waiting | None:
        newest_first = [
            waiting
            for waiting in reversed(self._waiting)
            if may_answer(reply, waiting.request) and link.since(waiting.turn) <= LONGEST_WAIT
        ]
        begun = [waiting for waiting in newest_first if waiting.next_seq is not None]
        if begun and not reply.fir:
            return next((waiting for waiting in begun if waiting.next_seq == reply.seq), begun[0])
        from_master = not reply.dir
        if from_master and self._fixed_seq != reply.seq:
            self._fixed_seq = None
        if not newest_first:
            return None
        numbered = [waiting for waiting in newest_first if waiting.request.seq == reply.seq]
        if numbered and not (from_master and self._fixed_seq is not None):
            tagged = (waiting for waiting in reversed(numbered) if waiting.request._envelope.time_tag)
            return next(tagged, numbered[0]) if reply._envelope.time_tag else numbered[0]
        if from_master:
            self._fixed_seq = reply.seq
            return newest_first[0]
        return None
