"""The base of all that takes spans from the scanner."""


cdef class Sink:
    """Drops every span."""

    cdef int take(self, const Span* span) except -1 nogil:
        return 0

    cdef int closed(self, Connection* connection) except -1 nogil:
        return 0

    cdef uint8_t foresee(self, Connection** connections, size_t count) noexcept nogil:
        return 0
