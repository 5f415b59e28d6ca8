"""Listens to a live source in a thread of its own, so that a slow terminal costs no packet and shifts no time."""

import math
import queue
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple, Protocol, Self

from meterwire._words import Words

TICK = 0.1
"""Seconds of silence after which the iteration gives None."""
RETRY = 0.5
"""Seconds between attempts to open again what was unplugged."""

_MOST_QUEUED = 32 << 20  # bytes
_EVENT_COST = 200  # bytes besides its data


class Blocks(NamedTuple):
    """Packets as pcapng blocks. The time is that of the last."""

    data: bytes
    nanoseconds: int


class Chunk(NamedTuple):
    """Bytes from one wire of a serial line. The time is that of the last."""

    data: bytes
    nanoseconds: int
    side: int
    after_pause: bool


Event = Blocks | Chunk | Words


class Source(Protocol):
    def poll(self) -> Iterator[Event]:
        """What has come, after a wait of less than a TICK."""

    def rest(self) -> Iterator[Event]:
        """What is still held back, at the end."""

    def close(self) -> None: ...


class Listener:
    """Iterate over it within its `with` block. That ends when `duration` is over or after stop(), with nothing left.

    `prepare` gets all data as it comes, in the listener's thread. When the queue is full, the source is left alone if
    it `may_wait`; else the prepared data is not queued, and its bytes are counted in `passed_over`.
    """

    def __init__(
        self,
        source: Source,
        duration: float | None = None,
        prepare: Callable[[Blocks | Chunk], Blocks | Chunk] = lambda event: event,
        *,
        may_wait: bool = True,
    ) -> None:
        self._source, self._prepare, self._may_wait = source, prepare, may_wait
        self.passed_over = 0
        self._deadline = time.monotonic() + (duration or math.inf)
        self._events: queue.SimpleQueue[Event | Exception | None] = queue.SimpleQueue()
        self._thread = threading.Thread(target=self._listen, daemon=True)
        self._put = self._taken = 0  # bytes; each is written by one thread
        self.stopped = False

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()
        self._thread.join()

    def stop(self) -> None:
        """Takes no lock, so a signal handler may call it."""
        self.stopped = True

    def __iter__(self) -> Iterator[Event | None]:
        while self._thread.is_alive() or not self._events.empty():
            try:
                event = self._events.get(timeout=TICK)
            except queue.Empty:
                yield None
                continue
            if event is None:
                return
            if isinstance(event, Exception):
                raise event
            self._taken += _cost(event)
            yield event

    def _listen(self) -> None:
        if sys.platform != "win32":  # a signal that this thread took would not end a blocked write
            signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT, signal.SIGTERM])
        try:
            while not self.stopped and time.monotonic() < self._deadline:
                if self._may_wait and self._is_full():
                    time.sleep(TICK / 10)
                else:
                    self._hand_on(self._source.poll())
            self._hand_on(self._source.rest())
            self._events.put(None)
        except Exception as error:
            self._events.put(error)

    def _is_full(self) -> bool:
        return self._put - self._taken > _MOST_QUEUED

    def _hand_on(self, events: Iterator[Event]) -> None:
        for event in events:
            if not isinstance(event, Words):
                event = self._prepare(event)
                if not self._may_wait and self._is_full():
                    self.passed_over += len(event.data)
                    continue
            self._put += _cost(event)
            self._events.put(event)


@contextmanager
def stopped_by_signals(stop: Callable[[], object]) -> Iterator[None]:
    """The first signal calls `stop`. Any later one raises KeyboardInterrupt, which also ends a blocked write."""
    signalled = False

    def handle(*_: object) -> None:
        nonlocal signalled
        if signalled:
            raise KeyboardInterrupt
        signalled = True
        stop()

    numbers = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGBREAK") if hasattr(signal, name)]
    before = [(number, signal.signal(number, handle)) for number in numbers]
    try:
        yield
    finally:
        for number, handler in before:
            signal.signal(number, handler)


def _cost(event: Event) -> int:
    return _EVENT_COST + (0 if isinstance(event, Words) else len(event.data))
