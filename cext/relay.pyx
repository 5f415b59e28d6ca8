"""Takes spans back out of records, so that the filters can stand in front of a sink."""

from meterwire._native.record cimport Consumer, Record
from meterwire._native.span cimport Sink


cdef class Relay(Consumer):
    """Hands the span of each record to `sink`, which does not hear of closed connections."""

    cdef Sink sink

    def __cinit__(self, Sink sink not None):
        self.sink = sink

    cdef int take(self, const Record* record) except -1 nogil:
        return self.sink.take(&record.span)
