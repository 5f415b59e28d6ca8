"""The base of all that takes spans from the scanner."""


cdef void release_nothing(void** context) noexcept nogil:
    pass


cdef class Sink:
    """Drops every span."""

    def __cinit__(self):
        self.release = release_nothing

    cdef int take(self, const Span* span) except -1 nogil:
        return 0

    cdef int closed(self, Connection* connection) except -1 nogil:
        return 0

    cdef void prefetch(self, Connection** connections, size_t count) noexcept nogil:
        pass
