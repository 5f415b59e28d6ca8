"""Lets other cores read and consume the frames while the first finds and pairs them.

When the others fall behind, the first takes on a part of their work, so that there are never more threads than cores.
"""

import itertools
import os
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import NamedTuple, Self

from meterwire._native.decode.decoder import Decoder
from meterwire._native.model.record import Consumer
from meterwire._native.output.work_queue import Job, JobPacker
from meterwire._native.output.writers import Writer

Write = Callable[[memoryview], object]

_MOST_WRITERS = 4  # more would wait for the first thread
_FIRST_PARCELS = 2  # are delivered at once, so that a short input needs no thread
_SPARE_PARCELS = 6  # for each thread
_LARGE_PARCEL = 1 << 20  # each may cost the waking of a thread
_SMALL_PARCEL = 1 << 18  # its text stays in the core's cache
_PATIENCE = 0.5  # seconds that Ctrl-C waits for a thread, which may be writing to a pipe that nobody reads
_PIECE = 4 << 20  # more than the text of a small job, so that a writer need not wait for its turn before the end


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class _Turns:
    """Lets the jobs be finished in the order of their numbers. After a failure, waiting raises it."""

    def __init__(self) -> None:
        self._changed = threading.Condition()
        self._done = 0
        self._failure: BaseException | None = None

    @property
    def interrupted(self) -> bool:
        return isinstance(self._failure, KeyboardInterrupt)

    def check(self) -> None:
        if self._failure:
            raise self._failure

    def wait_for(self, number: int) -> None:
        with self._changed:
            self._changed.wait_for(lambda: self._done == number or self._failure)
        self.check()

    def finish(self, number: int) -> None:
        self.wait_for(number)
        with self._changed:
            self._done += 1
            self._changed.notify_all()

    def fail(self, failure: BaseException) -> None:
        with self._changed:
            self._failure = self._failure or failure
            self._changed.notify_all()


class _Job(NamedTuple):
    number: int
    job: Job


class _Worker:
    """Delivers jobs to one consumer."""

    def __init__(self, consumer: Consumer) -> None:
        self.consumer = consumer
        self.wait_for_turn: Callable[[], None] = lambda: None
        self._decoder: Decoder | None = None

    def deliver(self, job: Job, packer: JobPacker) -> None:
        self._decoder = self._decoder or packer.decoder_for(self.consumer)
        job.deliver(self._decoder)


class _Typist(_Worker):
    def __init__(self, new_writer: Callable[[Write], Writer], write: Write) -> None:
        self._writer, self._write = new_writer(self._write_in_turn), write
        self._writer.piece = _PIECE
        super().__init__(self._writer)

    def deliver(self, job: Job, packer: JobPacker) -> None:
        super().deliver(job, packer)
        self._writer.flush()

    def _write_in_turn(self, text: memoryview) -> None:
        self.wait_for_turn()
        self._write(text)


class Background:
    """A context in which `consumer` passes records to workers. Make it with `consuming` or `writing`.

    What a worker raises is raised here, at the next job or on leaving. Nothing later is written.
    """

    def __init__(self, own: _Worker, others: Sequence[_Worker], job_size: int) -> None:
        self.consumer = JobPacker(own.consumer, self._exchange, job_size)
        self._own, self._others = own, others
        self._threads: list[threading.Thread] = []
        self._jobs: SimpleQueue[_Job | None] = SimpleQueue()
        self._empty: SimpleQueue[Job] = SimpleQueue()
        self._numbers = itertools.count()
        self._turns = _Turns()

    @classmethod
    def consuming(cls, consumer: Consumer) -> Self:
        """For a consumer that must see every record in order."""
        worker = _Worker(consumer)
        return cls(worker, [worker] if cores() > 1 else [], _LARGE_PARCEL)

    @classmethod
    def writing(cls, new_writer: Callable[[Write], Writer], write: Write) -> Self:
        """Several writers spell jobs at once, and write them in order."""
        own, *others = (_Typist(new_writer, write) for _ in range(min(cores(), _MOST_WRITERS)))
        return cls(own, others, _SMALL_PARCEL)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, _kind: object, error: BaseException | None, _trace: object) -> None:
        try:
            if isinstance(error, KeyboardInterrupt):  # it may have come in the middle of a job
                self._turns.fail(error)
            self.consumer.send()
        except KeyboardInterrupt as interrupt:
            self._turns.fail(interrupt)
        finally:
            for _ in self._threads:
                self._jobs.put(None)
            for thread in self._threads:
                thread.join(_PATIENCE if self._turns.interrupted else None)
        self._turns.check()

    @property
    def busy(self) -> bool:
        """After leaving, only where Ctrl-C has not waited for a thread."""
        return any(thread.is_alive() for thread in self._threads)

    def flush(self) -> None:
        """Has all that was taken delivered soon; it does not wait for that."""
        self.consumer.send()
        self._turns.check()

    def _exchange(self, full: Job) -> Job:
        self._turns.check()
        job = _Job(next(self._numbers), full)
        if full.size > _LARGE_PARCEL:  # one record, of up to 15 MB: these must not pile up, nor their room stay
            self._turns.wait_for(job.number)
            self._do(job, self._own)
            return Job()
        if job.number < _FIRST_PARCELS or not self._others:
            self._do(job, self._own)
            return full
        self._start_threads()
        self._jobs.put(job)
        self._lend_a_hand()
        return self._empty.get()

    def _start_threads(self) -> None:
        for worker in self._others[len(self._threads) :]:
            thread = threading.Thread(target=self._work, args=(worker,), daemon=True)
            thread.start()
            self._threads.append(thread)
            for _ in range(_SPARE_PARCELS):
                self._empty.put(Job())

    def _lend_a_hand(self) -> None:
        if self._own in self._others:
            self.consumer.lighten(self._jobs.qsize() >= _SPARE_PARCELS // 2)
        elif self._empty.empty():
            with suppress(Empty):
                if job := self._jobs.get_nowait():
                    self._do(job, self._own)
                    self._empty.put(job.job)

    def _work(self, worker: _Worker) -> None:
        while job := self._jobs.get():
            self._do(job, worker)
            self._empty.put(job.job)

    def _do(self, job: _Job, worker: _Worker) -> None:
        try:
            self._turns.check()
            worker.wait_for_turn = lambda: self._turns.wait_for(job.number)
            worker.deliver(job.job, self.consumer)
            self._turns.finish(job.number)
        except BaseException as error:
            self._turns.fail(error)
