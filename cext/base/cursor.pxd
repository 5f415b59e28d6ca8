# The bounds-checked cursor through which input bytes are read.

from libc.stdint cimport uint8_t, uint64_t


cdef struct Cursor:
    const uint8_t* data
    size_t at
    size_t end


cdef inline Cursor cursor_over(const uint8_t* data, size_t size) noexcept nogil:
    cdef Cursor cursor
    cursor.data = data
    cursor.at = 0
    cursor.end = size
    return cursor


cdef inline size_t cursor_left(const Cursor* cursor) noexcept nogil:
    return cursor.end - cursor.at


cdef inline const uint8_t* cursor_peek(const Cursor* cursor, size_t size) noexcept nogil:
    """The next `size` bytes, or NULL where fewer are left."""
    return cursor.data + cursor.at if size <= cursor.end - cursor.at else NULL


cdef inline const uint8_t* cursor_take(Cursor* cursor, size_t size) noexcept nogil:
    """As cursor_peek, and moves past the bytes."""
    cdef const uint8_t* taken = cursor_peek(cursor, size)
    if taken != NULL:
        cursor.at += size
    return taken


cdef inline uint64_t little_endian(const uint8_t* data, size_t size) noexcept nogil:
    cdef uint64_t value = 0
    while size:
        size -= 1
        value = value << 8 | data[size]
    return value


cdef inline uint64_t eight_bytes(const uint8_t* data) noexcept nogil:
    """As little_endian; compilers make one load of it."""
    return (
        <uint64_t>data[0] | <uint64_t>data[1] << 8 | <uint64_t>data[2] << 16 | <uint64_t>data[3] << 24
        | <uint64_t>data[4] << 32 | <uint64_t>data[5] << 40 | <uint64_t>data[6] << 48 | <uint64_t>data[7] << 56
    )


cdef inline uint64_t cursor_last(const Cursor* cursor, size_t size) noexcept nogil:
    """The 1 to 8 bytes that were just taken, low byte first. It may look at those before them."""
    if cursor.at < 8:
        return little_endian(cursor.data + cursor.at - size, size)
    return eight_bytes(cursor.data + cursor.at - 8) >> (64 - 8 * size)


cdef inline uint64_t reversed_bytes(uint64_t word) noexcept nogil:
    """Compilers make one instruction of it."""
    word = (word & 0x00FF00FF00FF00FFULL) << 8 | word >> 8 & 0x00FF00FF00FF00FFULL
    word = (word & 0x0000FFFF0000FFFFULL) << 16 | word >> 16 & 0x0000FFFF0000FFFFULL
    return word << 32 | word >> 32


cdef inline uint64_t big_endian(const uint8_t* data, size_t size) noexcept nogil:
    cdef uint64_t value = 0
    cdef size_t i
    for i in range(size):
        value = value << 8 | data[i]
    return value


cdef inline uint8_t byte_sum(const uint8_t* data, size_t size) noexcept nogil:
    cdef uint8_t total = 0
    cdef size_t i
    for i in range(size):
        total += data[i]
    return total
