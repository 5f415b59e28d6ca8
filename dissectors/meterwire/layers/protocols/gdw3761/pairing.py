"""Which request a 376.1 reply answers. The rules are in docs/decoding.md."""

from __future__ import annotations

from dataclasses import dataclass

from meterwire.layers.framing.frame import Frame

_MOST_WAITING = 16
_NO_REPLY = 4
"""The link function of a frame that asks for none."""
_CONFIRM, _ANY_REPLY = 0x00, (0x08, 0x0B)


def may_answer(reply: Frame, request: Frame) -> bool:
    return bool(reply.dir != request.dir and (reply.afn in (_CONFIRM, request.afn) or request.afn in _ANY_REPLY))


@dataclass(eq=False)
class _Waiting:
    request: Frame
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

    def answer(self, frame: Frame) -> Frame | None:
        """The request of a frame with PRM clear, if one waits."""
        if (waiting := self._match(frame)) is None:
            return None
        if frame.fin:
            self._waiting.remove(waiting)
        waiting.next_seq = (frame.seq + 1) % 16
        return waiting.request

    def ask(self, frame: Frame) -> None:
        """With a frame that has PRM set."""
        if frame.function == _NO_REPLY and not frame.con:
            return
        number = self._sent[frame.dir]
        self._sent[frame.dir] += 1
        self._waiting = [
            old
            for old in self._waiting
            if old.request.dir != frame.dir or (old.request.seq != frame.seq and number - old.number < _MOST_WAITING)
        ]
        self._waiting.append(_Waiting(frame, number))

    def _match(self, reply: Frame) -> _Waiting | None:
        newest_first = [waiting for waiting in reversed(self._waiting) if may_answer(reply, waiting.request)]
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
            return numbered[0]
        if from_master:
            self._fixed_seq = reply.seq
            return newest_first[0]
        return None
