# Bounds the records that wait for a caller who iterates over them.
#
# A record can be a thousand times the size of its frame, and one packet can release megabytes that waited behind a
# hole. The scanner cannot pause, so while the gatherer is full, spans wait here undecoded.

from libc.stdint cimport uint8_t, uint64_t
from libc.string cimport memcpy, memset

from meterwire._native.base.buffer cimport Buffer, buffer_free, buffer_room
from meterwire._native.model.span cimport Connection, Release, Sink, Span


cdef struct Waiting:
    # In the queue, the span's bytes follow it.
    Span span
    uint64_t serial  # of its connection, which may be gone by now
    bint closes  # it is no span, but the end of that connection


cdef inline size_t size_of(const Span* span) noexcept nogil:
    return sizeof(Waiting) + (span.size + 7) // 8 * 8


cdef class Closed:
    """Stands in for a connection that the scanner has freed."""

    cdef Connection connection
    cdef bytes name
    cdef Release release

    def __dealloc__(self):
        if self.connection.context != NULL:
            self.release(&self.connection.context)


cdef class Backpressure(Sink):
    """`decoder` is the sink that fills `gatherer`. The scanner must live for as long as spans wait."""

    cdef Sink decoder
    cdef Gatherer gatherer
    cdef Buffer queue
    cdef size_t done  # of the queue
    cdef dict stand_ins  # by serial

    def __cinit__(self, Sink decoder not None, Gatherer gatherer not None):
        self.decoder, self.gatherer, self.stand_ins = decoder, gatherer, {}
        self.release = decoder.release

    def __dealloc__(self):
        buffer_free(&self.queue)

    def take_some(self):
        """The next records. There are none only when nothing waits."""
        cdef Waiting* waiting
        while self.done < self.queue.size and not self.gatherer.full:
            waiting = <Waiting*>(self.queue.data + self.done)
            self.done += size_of(&waiting.span)
            self.hand_on(waiting)
        if self.done == self.queue.size:
            buffer_free(&self.queue)
            self.done = 0
        return self.gatherer.take_all()

    cdef int take(self, const Span* span) except -1 nogil:
        if self.queue.size or self.gatherer.full:
            return self.keep(span, False)
        return self.decoder.take(span)

    cdef int closed(self, Connection* connection) except -1 nogil:
        cdef Span span
        if not self.queue.size:
            return self.decoder.closed(connection)
        memset(&span, 0, sizeof(span))
        span.connection = connection
        self.replace(connection)
        return self.keep(&span, True)

    cdef void prefetch(self, Connection** connections, size_t count) noexcept nogil:
        self.decoder.prefetch(connections, count)

    cdef int keep(self, const Span* span, bint closes) except -1 nogil:
        cdef Waiting* waiting = <Waiting*>buffer_room(&self.queue, size_of(span))
        waiting.span, waiting.serial, waiting.closes = span[0], span.connection.serial, closes
        if span.size:
            memcpy(waiting + 1, span.data, span.size)
        self.queue.size += size_of(span)
        return 0

    cdef int replace(self, Connection* connection) except -1 with gil:
        cdef Closed stand_in = Closed()
        stand_in.connection, stand_in.release = connection[0], self.release
        connection.context = NULL
        if connection.name != NULL:
            stand_in.name = connection.name
            stand_in.connection.name = stand_in.name
        self.stand_ins[connection.serial] = stand_in
        return 0

    cdef int hand_on(self, Waiting* waiting) except -1:
        cdef Closed stand_in = self.stand_ins.get(waiting.serial)
        if stand_in is not None:
            waiting.span.connection = &stand_in.connection
        if waiting.closes:
            self.decoder.closed(waiting.span.connection)
            del self.stand_ins[waiting.serial]
            return 0
        if waiting.span.data != NULL:
            waiting.span.data = <uint8_t*>(waiting + 1)
        return self.decoder.take(&waiting.span)
