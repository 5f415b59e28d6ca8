# A temporary file that grows at its end, and in which earlier bytes can still be changed.

from libc.stdint cimport uint8_t, uint64_t
from libc.string cimport memcpy, memset

from meterwire._native.base.buffer cimport Buffer, buffer_free, buffer_room

cdef enum:
    SPOOL_CHUNK = 1 << 20


cdef class Spool:
    """The newest bytes stay in memory, where most changes fall. No addition is parted between two chunks."""

    cdef object file
    cdef uint64_t written
    cdef Buffer newest
    cdef list chunks  # the sizes of those written

    def __cinit__(self, file):
        self.file, self.chunks = file, []

    def __dealloc__(self):
        buffer_free(&self.newest)

    cdef inline uint64_t size(self) noexcept:
        return self.written + self.newest.size

    cdef uint8_t* add(self, size_t size) except NULL:
        """Zeroed room, which holds until the next call."""
        if self.newest.size > SPOOL_CHUNK:
            self.flush()
        cdef uint8_t* room = buffer_room(&self.newest, size)
        self.newest.size += size
        return <uint8_t*>memset(room, 0, size)

    cdef int flush(self) except -1:
        self.file.seek(self.written)
        self.file.write(self.newest.data[:self.newest.size])
        self.chunks.append(self.newest.size)
        self.written += self.newest.size
        self.newest.size = 0
        return 0

    cdef bytes stored(self, uint64_t at, size_t size):
        self.file.seek(at)
        cdef bytes data = self.file.read(size)
        if <size_t>len(data) != size:
            raise OSError("the temporary file has shrunk")
        return data

    cdef int read(self, uint64_t at, void* data, size_t size) except -1:
        cdef bytes stored
        if at >= self.written:
            memcpy(data, self.newest.data + (at - self.written), size)
        else:
            stored = self.stored(at, size)
            memcpy(data, <const char*>stored, size)
        return 0

    cdef int change(self, uint64_t at, const void* data, size_t size) except -1:
        if at >= self.written:
            memcpy(self.newest.data + (at - self.written), data, size)
        else:
            self.file.seek(at)
            self.file.write((<const char*>data)[:size])
        return 0
