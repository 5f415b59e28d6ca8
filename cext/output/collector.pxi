# A sink that keeps spans as Python values.

from meterwire._native.model.span cimport Connection, Endpoint, Sink, Span

from collections import namedtuple

from meterwire.protocols.registry import IDS

# In the order of the enumerations in span.pxd.
cdef tuple KINDS = ("frame", "skipped", "gap", "echo")
cdef tuple DIRECTIONS = (None, "down", "up")
cdef tuple FAULTS = (None, "bad_checksum", "truncated", "bad_end", "too_long", "lengths_differ")

Collected = namedtuple(
    "Collected",
    "kind protocol direction fault variant data length wakeup side serial name src dst listener position "
    "disturbance shows_gaps",
    module=__name__,
)

cdef enum:
    MOST_SPANS = 16384  # spans


cdef object address(const Endpoint* end):
    return end.text[:end.length].decode("ascii") if end.length else None


cdef object collected(const Span* span):
    cdef const Connection* connection = span.connection
    return named_tuple(Collected, (
        KINDS[<int>span.kind],
        IDS[span.protocol],
        DIRECTIONS[<int>span.direction],
        FAULTS[<int>span.fault],
        span.variant,
        span.data[:span.size] if span.data != NULL else b"",
        span.length,
        span.wakeup,
        span.side,
        connection.serial,
        connection.name.decode("utf-8", "replace") if connection.name != NULL else None,
        address(&connection.ends[span.side]),
        address(&connection.ends[1 - span.side]),
        connection.listener,
        span.position,
        span.disturbance,
        connection.shows_gaps != 0,
    ))


cdef class Collector(Sink):
    """Adds each span to `spans`, and the serial of each closed connection to `closed_serials`.

    `drain`, where it is set, is called whenever there are many spans, and is to clear them.
    """

    cdef readonly list spans
    cdef readonly list closed_serials
    cdef public object drain

    def __cinit__(self):
        self.spans = []
        self.closed_serials = []

    cdef int take(self, const Span* span) except -1 nogil:
        with gil:
            self.spans.append(collected(span))
            if self.drain is not None and len(self.spans) >= MOST_SPANS:
                self.drain()
        return 0

    cdef int closed(self, Connection* connection) except -1 nogil:
        with gil:
            self.closed_serials.append(connection.serial)
        return 0
