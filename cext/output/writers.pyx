"""The base of the consumers that write text."""

from cpython.buffer cimport PyBUF_READ
from cpython.memoryview cimport PyMemoryView_FromMemory

from meterwire._native.base.buffer cimport Buffer, buffer_free, buffer_room
from meterwire._native.model.record cimport Consumer
from meterwire._native.model.times cimport Second

include "problems.pxi"
include "json_header.pxi"
include "jsonlines.pxi"
include "json_rows.pxi"
include "people_writer.pxi"
include "lines.pxi"
include "speaker.pxi"
include "rows.pxi"
include "tree_text.pxi"


cdef inline char* room(Buffer* buffer, char* out, size_t size) except NULL nogil:
    """`out` lies in the buffer, behind what is written. Returns where it is after room has been made."""
    if <size_t>(<char*>buffer.data + buffer.capacity - out) > size:
        return out
    buffer.size = out - <char*>buffer.data
    return <char*>buffer_room(buffer, size)


cdef enum:
    PIECE = 1 << 17  # small enough to stay in the processor's cache


cdef class Writer(Consumer):
    """`write` gets whole records in UTF-8, as a view that holds only during the call."""

    # Gathers output, and hands it to a function in large pieces.
    cdef Buffer out
    cdef object write
    cdef public size_t piece  # so many bytes are gathered
    cdef Second second

    def __cinit__(self, write, *args, **kwargs):
        self.write, self.piece = write, PIECE

    def __dealloc__(self):
        buffer_free(&self.out)

    def flush(self):
        self.write_all()

    cdef int write_if_full(self) except -1 nogil:
        """To be called between records."""
        return self.write_all() if self.out.size >= self.piece else 0

    cdef int write_all(self) except -1 with gil:
        cdef size_t size = self.out.size
        self.out.size = 0
        if size:
            with PyMemoryView_FromMemory(<char*>self.out.data, size, PyBUF_READ) as view:
                self.write(view)
        return 0
