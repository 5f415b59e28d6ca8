"""Which request a Modbus reply answers. The rules are in docs/decoding.md."""

from __future__ import annotations

from meterwire.layers.framing.frame import Frame
from meterwire.layers.protocols.modbus.values import bytes_for
from meterwire.protocols.modbus.frame import BROADCAST
from meterwire.protocols.modbus.functions import FUNCTIONS

_MOST_OPEN = 32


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


class Unit:
    """The open requests to one unit on one connection."""

    def __init__(self) -> None:
        self._open: dict[int | None, tuple[Frame, int]] = {}
        """By transaction, which RTU lacks; each with the number of gaps before it. The oldest is first."""

    def ask(self, request: Frame, gaps: int) -> None:
        transaction = request.fields.get("transaction")
        if transaction is None and request.unit == BROADCAST:
            return
        self._open.pop(transaction, None)
        self._open[transaction] = request, gaps
        if len(self._open) > _MOST_OPEN:
            del self._open[next(iter(self._open))]

    def awaiting(self, reply: Frame, gaps: int) -> Frame | None:
        transaction = reply.fields.get("transaction")
        request, gaps_before = self._open.get(transaction, (None, 0))
        if request is None or (transaction is None and gaps != gaps_before):
            return None
        return request if may_answer(reply, request) else None

    def answer(self, reply: Frame, gaps: int) -> Frame | None:
        if request := self.awaiting(reply, gaps):
            del self._open[reply.fields.get("transaction")]
        return request
