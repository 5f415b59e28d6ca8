"""Which packets a wanted frame needs beside its own. The native Cut knows a frame's packets by their owner."""

from itertools import islice
from typing import TypeVar

from meterwire._native.capture.packets import Cut
from meterwire._native.output.frames import Frame
from meterwire.protocols.interface import Knowledge, knowledge_of
from meterwire.protocols.registry import BY_ID

T = TypeVar("T")

_MOST_REMEMBERED = 1 << 15


class Needs:
    def __init__(self, cut: Cut) -> None:
        self._cut = cut
        self._frames: dict[int, tuple[tuple[int, ...], bool]] = {}
        """Of those that answer none, by n: the owners that each needs, and whether it is wanted."""
        self._last_owners: dict[int, int] = {}
        """By stream, of the frames that pair by turn."""
        self._by_turn = {id for id in BY_ID if type(knowledge_of(id)).pairs_by_turn is not Knowledge.pairs_by_turn}

    def add(self, frame: Frame, stream: int, owner: int, wanted: bool) -> None:
        """A request and its replies stay together."""
        owners: tuple[int, ...] = (owner,)
        if frame.protocol in self._by_turn and knowledge_of(frame.protocol).pairs_by_turn(frame.header):
            owners += self._turn_before(frame, stream, owner)
        if request := self._frames.get(frame.request or 0):
            owners, wanted = owners + request[0], wanted or request[1]
        else:
            self._frames[frame.n] = owners, wanted
            if len(self._frames) > _MOST_REMEMBERED:
                self._frames = _newer_half(self._frames)
        for each in owners if wanted else ():
            self._cut.keep(each)

    def _turn_before(self, frame: Frame, stream: int, owner: int) -> tuple[int, ...]:
        """With the reply before it, no gap parts a request from its own. The two sides differ in the lowest bit."""
        self._last_owners.pop(stream, None)
        self._last_owners[stream] = owner
        if len(self._last_owners) > _MOST_REMEMBERED:
            self._last_owners = _newer_half(self._last_owners)
        before = self._last_owners.get(stream ^ 1)
        return (before,) if before and frame.direction == "down" else ()


def _newer_half(entries: dict[int, T]) -> dict[int, T]:
    return dict(islice(entries.items(), len(entries) // 2, None))
