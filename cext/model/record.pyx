"""The base of all that takes records from the decoder."""

from libc.stdint cimport uint64_t

from meterwire._native.model.span cimport Connection


cdef class Consumer:
    """Drops every record."""

    def __cinit__(self, *args, **kwargs):
        self.tables = []
        self.wants_header = WHOLE_HEADER

    cdef int take(self, const Record* record) except -1 nogil:
        return 0

    cdef int closed(self, const Connection* connection) except -1 nogil:
        return 0

    cdef void prefetch(self, const uint64_t* serials, size_t count) noexcept nogil:
        pass
