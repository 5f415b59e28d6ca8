"""Which request a Modbus reply answers. The rules are in cext/protocols/modbus/README.md."""

from __future__ import annotations

from dataclasses import dataclass

from meterwire.layers.framing.frame import LONGEST_WAIT, SECOND, USUAL_WAIT, Frame, Link, Turn
from meterwire.layers.protocols.modbus.values import bytes_for
from meterwire.protocols.modbus.frame import BROADCAST
from meterwire.protocols.modbus.functions import FUNCTIONS

_MOST_OPEN = 32
_LONGEST_BUS_WAIT, _LONGEST_DOUBT, _LEAST_LATENCY = 300 * SECOND, 10 * SECOND, SECOND // 50


def may_answer(reply: Frame, request: Frame) -> bool:
    if any(reply.fields.get(name) != request.fields.get(name) for name in ("transaction", "unit", "function")):
        return False
    if reply.error or (function := FUNCTIONS.get(reply.function)) is None:
        return True
    asked, given = request._data, reply._data
    if function.reads and function.space:
        size = bytes_for(function.space, int.from_bytes(asked[2:4], "big"))
        return len(asked) >= 4 and len(given) == 1 + size and given[0] == size
    return bool(given.startswith(asked[: function.echoed]))


@dataclass(eq=False)
class _Open:
    request: Frame
    turn: Turn
    gaps: int
    spent: Turn | None = None
    """It may have had its reply; the doubt began then."""
    contested: bool = False
    """That reply may have been another request's."""
    behind_junk: bool = False
    """It was open when a reply may have been that to an unread request before it."""
    dormant: bool = False
    """The line has been idle since, so that its reply could only come as late as the last."""

    def is_like(self, frame: Frame) -> bool:
        return self.request.fields.get("transaction") == frame.fields.get("transaction")


class Unit:
    """The open requests to one unit on one connection, the oldest first."""

    def __init__(self) -> None:
        self._open: list[_Open] = []
        self._replied = Turn()
        self._latency = self._patience = self._lateness = 0
        self._last_reply = b""

    def ask(self, request: Frame, link: Link) -> None:
        if "transaction" not in request.fields and request.unit == BROADCAST:
            return
        self._open = [old for old in self._open if not (old.is_like(request) and self._is_over(old, request, link))]
        self._open = [*self._open, _Open(request, link.turn, link.gaps)][-_MOST_OPEN:]

    def _is_over(self, old: _Open, new: Frame, link: Link) -> bool:
        is_same = (old.request.function, old.request._data) == (new.function, new._data)
        if is_same and 0 < link.since(old.turn) < _LEAST_LATENCY // 2:
            return True  # the same request, seen twice
        if old.spent is None:
            return link.since(old.turn) > USUAL_WAIT
        if link.turn.time is None or link.since(old.spent) > _LONGEST_DOUBT:
            return True
        old.dormant = link.since(self._replied) > self._patience
        return old.dormant and link.since(old.turn) > 2 * self._lateness

    def _suiting(self, reply: Frame, link: Link) -> list[_Open]:
        on_bus = "transaction" not in reply.fields
        return [
            old
            for old in self._open
            if may_answer(reply, old.request)
            and link.since(old.turn) <= (_LONGEST_BUS_WAIT if on_bus else LONGEST_WAIT)
            and not (on_bus and old.gaps != link.gaps)
            and not (old.dormant and link.since(old.turn) < self._lateness // 2)
        ]

    def _cut_off(self, reply: Frame, link: Link) -> list[_Open]:
        """The requests from before a gap that it suits."""
        ended = (old for old in self._open if "transaction" not in reply.fields and old.gaps != link.gaps)
        return [old for old in ended if may_answer(reply, old.request) and link.since(old.turn) <= _LONGEST_BUS_WAIT]

    def awaits(self, reply: Frame, link: Link) -> bool:
        """One that may have had its reply does not make a reply of a frame that could be a request."""
        return any(old.spent is None for old in self._suiting(reply, link))

    def answer(self, reply: Frame, link: Link) -> tuple[Frame | None, bool]:
        """The request that it most likely answers, and whether that is in doubt."""
        suiting = self._suiting(reply, link)
        if carried := next((old for old in suiting if link.is_carried_back(old.turn)), None):
            self._open.remove(carried)
            return carried.request, False
        if not suiting:
            link.take_unread_requests()
            if len(cut_off := self._cut_off(reply, link)) > 1:
                link.expect_unread_request(cut_off[-1].turn.side)
            return None, False
        chosen = suiting[-1]
        rival = next((old for old in reversed(suiting) if old.request._data != chosen.request._data), None)
        in_doubt = rival is not None or chosen.behind_junk or (chosen.contested and reply._data == self._last_reply)
        least = self._latency // 2 or _LEAST_LATENCY
        waited = link.since(chosen.turn)
        if rival and not rival.spent and 0 < waited < least < link.since(rival.turn) - waited:
            chosen = rival
        oldest = suiting[0]
        if "transaction" not in reply.fields and link.may_be_misplaced(chosen.turn, oldest.turn):
            in_doubt, oldest = True, self._with_unread(oldest, link)
            for old in suiting:
                old.behind_junk |= oldest is not suiting[0]
        self._close(oldest, chosen, reply, link, in_doubt=in_doubt)
        return chosen.request, in_doubt

    def _with_unread(self, oldest: _Open, link: Link) -> _Open:
        """Junk that came before the oldest request may have been an older one."""
        if not link.since(oldest.turn) < link.since_disturbance() <= USUAL_WAIT:
            return oldest
        unread = _Open(oldest.request, Turn(time=link.disturbed_at), link.gaps, oldest.spent)
        self._open.insert(self._open.index(oldest), unread)
        return unread

    def _close(self, oldest: _Open, chosen: _Open, reply: Frame, link: Link, *, in_doubt: bool) -> None:
        """The oldest that suits the reply is over, with all before it. Each later one may have been answered."""
        waited, place = link.since(chosen.turn), self._open.index(oldest) + 1
        if chosen.spent and reply._data == self._last_reply and 0 < link.since(self._replied) < _LEAST_LATENCY // 2:
            return  # the same reply, seen twice
        self._last_reply = reply._data
        if (
            not in_doubt
            and not chosen.spent
            and chosen is next(old for old in reversed(self._open) if old.is_like(reply))
        ):
            self._latency = waited
        self._replied, self._lateness = link.turn, link.since(oldest.turn)
        self._patience = 2 * max(self._latency, waited * in_doubt, _LEAST_LATENCY)
        for old in self._open[place:]:
            if may_answer(reply, old.request):
                old.spent, old.contested, old.dormant = oldest.spent or link.turn, in_doubt, False
        self._open[:place] = [old for old in self._open[:place] if not old.is_like(reply)]

    def spend(self, damaged: Frame, link: Link) -> None:
        if len(self._open) == 1 and self._open[0].request.function == damaged.function:
            self._open[0].spent, self._replied, self._patience, self._lateness = link.turn, link.turn, 0, 0
