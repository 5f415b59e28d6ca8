# Takes spans back out of records, so that the filters can stand in front of a sink.

from meterwire._native.model.record cimport Consumer, Record as Decoded
from meterwire._native.model.span cimport Sink


cdef class SpanForwarder(Consumer):
    """Hands the span of each record to `sink`, which does not hear of closed connections."""

    cdef Sink sink

    def __cinit__(self, Sink sink not None):
        self.sink = sink

    cdef int take(self, const Decoded* record) except -1 nogil:
        return self.sink.take(&record.span)
