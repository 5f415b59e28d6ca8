from meterwire._native.buffer cimport Buffer, buffer_room
from meterwire._native.record cimport Consumer
from meterwire._native.spell cimport Second


cdef class Writer(Consumer):
    # Gathers output, and hands it to a function in large pieces.
    cdef Buffer out
    cdef object write
    cdef public size_t piece  # so many bytes are gathered
    cdef Second second

    # To be called between records.
    cdef int write_if_full(self) except -1 nogil
    cdef int write_all(self) except -1 nogil


cdef inline char* room(Buffer* buffer, char* out, size_t size) except NULL nogil:
    """`out` lies in the buffer, behind what is written. Returns where it is after room has been made."""
    if <size_t>(<char*>buffer.data + buffer.capacity - out) > size:
        return out
    buffer.size = out - <char*>buffer.data
    return <char*>buffer_room(buffer, size)
