"""The base of the consumers that write text."""

from cpython.buffer cimport PyBUF_READ
from cpython.memoryview cimport PyMemoryView_FromMemory

from meterwire._native.buffer cimport buffer_free

cdef enum:
    PIECE = 1 << 17  # small enough to stay in the processor's cache


cdef class Writer(Consumer):
    """`write` gets whole records in UTF-8, as a view that holds only during the call."""

    def __cinit__(self, write, *args, **kwargs):
        self.write, self.piece = write, PIECE

    def __dealloc__(self):
        buffer_free(&self.out)

    def flush(self):
        self.write_all()

    cdef int write_if_full(self) except -1 nogil:
        return self.write_all() if self.out.size >= self.piece else 0

    cdef int write_all(self) except -1 with gil:
        cdef size_t size = self.out.size
        self.out.size = 0
        if size:
            with PyMemoryView_FromMemory(<char*>self.out.data, size, PyBUF_READ) as view:
                self.write(view)
        return 0
