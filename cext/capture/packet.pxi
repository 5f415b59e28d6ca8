# A captured packet, and the IP datagram that is found in it.

from libc.stdint cimport uint8_t, uint32_t, uint64_t
from libc.stdlib cimport calloc
from libc.string cimport memcpy

from meterwire._native.base.cursor cimport Cursor
from meterwire._native.model.span cimport Position


cdef struct Datagram:
    const uint8_t* source
    const uint8_t* destination
    uint8_t address_size  # 4 or 16
    uint8_t protocol
    uint32_t identification  # 0 in IPv6, unless it came in fragments
    Cursor payload
    size_t missing  # bytes of the payload that the capture lacks
    bint measured  # a header has given the size, and the next one cannot claim more


cdef struct Packet:
    uint32_t link_type
    Cursor data
    size_t missing  # bytes that the snap length cut off
    Cursor interface  # its name, as the file gives it
    Position position
    bint is_unwrapped  # `datagram` is its TCP or UDP already
    Datagram datagram


cdef enum:
    TCP = 6
    UDP = 17


cdef inline void* allocate(size_t size) except NULL nogil:
    """Zeroed memory."""
    cdef void* memory = calloc(1, size)
    if memory == NULL:
        with gil:
            raise MemoryError
    return memory


cdef inline uint64_t digest(uint64_t seed, const void* data, size_t size) noexcept nogil:
    """A quick hash, of which every bit may be used."""
    cdef const uint8_t* at = <const uint8_t*>data
    cdef uint64_t word
    seed += size
    while size >= 8:
        memcpy(&word, at, 8)
        seed = stir(seed ^ word)
        at += 8
        size -= 8
    word = 0
    while size:
        size -= 1
        word = word << 8 | at[size]
    return stir(seed ^ word)


cdef inline uint64_t stir(uint64_t value) noexcept nogil:
    value *= 0x9E3779B97F4A7C15ULL
    return value ^ value >> 32
