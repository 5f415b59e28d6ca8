# Brings memory into the processor's cache before it is needed.
#
# With very many connections, a packet waits for one cache miss after another: its slot, its flow, its device. Taking
# each of those steps for a whole batch in turn lets the misses overlap. Plain reads do it, so no compiler's extension
# is needed; their sum must be stored somewhere, or they would be left out.

from libc.stdint cimport uint8_t

cdef enum:
    BATCH = 32
    CROWD = 1024  # with fewer connections, all is in the cache anyway
    CACHE_LINE = 64


cdef inline uint8_t prefetch_memory(const void* memory, size_t size) noexcept nogil:
    """`memory` may be NULL."""
    cdef const uint8_t* data = <const uint8_t*>memory
    cdef uint8_t total = 0
    cdef size_t at = 0
    if data == NULL:
        return 0
    while at < size:
        total += data[at]
        at += CACHE_LINE
    return total + data[size - 1]
