# Brings memory into the processor's cache before it is needed. With another compiler it does nothing.
#
# With very many connections, a packet waits for one cache miss after another: its slot, its flow, its device. Taking
# each of those steps for a whole batch in turn lets the misses overlap.

cdef extern from *:
    """
    #if defined(__GNUC__)
    #define prefetch_line(address) __builtin_prefetch((const void*)(address))
    #elif defined(_M_X64)
    #include <xmmintrin.h>
    #define prefetch_line(address) _mm_prefetch((const char*)(address), _MM_HINT_T0)
    #else
    #define prefetch_line(address) ((void)(address))
    #endif
    """
    void prefetch_line(size_t address) noexcept nogil

cdef enum:
    BATCH = 32
    CROWD = 1024  # with fewer connections, all is in the cache anyway
    CACHE_LINE = 64


cdef inline void prefetch_memory(const void* memory, size_t size) noexcept nogil:
    """`memory` may be NULL."""
    if memory != NULL:
        prefetch_ahead(memory, 0, size + CACHE_LINE - 1)


cdef inline void prefetch_ahead(const void* memory, size_t distance, size_t size) noexcept nogil:
    """For memory that is taken in order. What lies so far ahead need not exist."""
    cdef size_t at = 0
    while at < size:
        prefetch_line(<size_t>memory + distance + at)
        at += CACHE_LINE
