"""Lets a second core consume the records while the first decodes."""

import os
import threading
from collections.abc import Callable
from queue import SimpleQueue
from typing import Self

from meterwire._native.parcels import Packer, Parcel
from meterwire._native.record import Consumer

_SPARE_PARCELS = 6


def has_second_core() -> bool:
    return (len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1) > 1


class Background:
    """A context in which `consumer` passes records to `worker`, which a thread of its own runs.

    What that thread raises is raised here, at the next parcel or on leaving.
    """

    def __init__(self, worker: Consumer, flush: Callable[[], object] = lambda: None) -> None:
        self.consumer = Packer(worker, self._exchange)
        self._worker = worker
        self._flush = flush
        self._full: SimpleQueue[Parcel | None] = SimpleQueue()
        self._empty: SimpleQueue[Parcel] = SimpleQueue()
        self._failure: Exception | None = None
        self._thread = threading.Thread(target=self._work, daemon=True)
        for _ in range(_SPARE_PARCELS):
            self._empty.put(Parcel())

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        try:
            self.consumer.send()
        finally:
            self._full.put(None)
            self._thread.join()
        self._check()

    def flush(self) -> None:
        """Has all that was taken written soon; it does not wait for that."""
        self.consumer.send()
        self._check()

    def _check(self) -> None:
        if self._failure:
            raise self._failure

    def _exchange(self, full: Parcel) -> Parcel:
        self._check()
        if not self._thread.is_alive():  # connections that close after the context was left
            return Parcel()
        self._full.put(full)
        return self._empty.get()

    def _work(self) -> None:
        try:
            while parcel := self._full.get():
                parcel.deliver(self._worker)
                self._empty.put(parcel)
                if self._full.empty():
                    self._flush()
            self._flush()
        except Exception as error:
            self._failure = error
            self._empty.put(Parcel())  # so that nobody waits for one
