# A growing byte buffer. A zeroed Buffer is empty and valid.

from libc.stdint cimport uint8_t
from libc.stdlib cimport free, realloc
from libc.string cimport memcpy


cdef struct Buffer:
    uint8_t* data
    size_t size
    size_t capacity


cdef inline int buffer_grow(Buffer* buffer, size_t more) except -1 nogil:
    cdef size_t capacity = max(2 * buffer.capacity, buffer.size + more, <size_t>64)
    cdef uint8_t* data = <uint8_t*>realloc(buffer.data, capacity)
    if data == NULL:
        with gil:
            raise MemoryError
    buffer.data = data
    buffer.capacity = capacity
    return 0


cdef inline uint8_t* buffer_room(Buffer* buffer, size_t more) except NULL nogil:
    """Where up to `more` bytes may be written; the caller then adds to `size`."""
    if buffer.capacity - buffer.size <= more:
        buffer_grow(buffer, more + 1)
    return buffer.data + buffer.size


cdef inline int buffer_add(Buffer* buffer, const void* data, size_t size) except -1 nogil:
    if size:
        memcpy(buffer_room(buffer, size), data, size)
        buffer.size += size
    return 0


cdef inline int buffer_repeat(Buffer* buffer, size_t at, size_t size) except -1 nogil:
    """Adds a part of the buffer to its end. Making room may move that part."""
    cdef uint8_t* end = buffer_room(buffer, size)
    memcpy(end, buffer.data + at, size)
    buffer.size += size
    return 0


cdef inline void buffer_free(Buffer* buffer) noexcept nogil:
    free(buffer.data)
    buffer.data = NULL
    buffer.size = buffer.capacity = 0
