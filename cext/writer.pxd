from meterwire._native.buffer cimport Buffer
from meterwire._native.record cimport Consumer


cdef class Writer(Consumer):
    # Gathers output, and hands it to a function in large pieces.
    cdef Buffer out
    cdef object write

    # To be called between records.
    cdef int write_if_full(self) except -1 nogil
    cdef int write_all(self) except -1 nogil
