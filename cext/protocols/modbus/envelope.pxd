# What the framer and the reader share.

from libc.stdint cimport uint8_t


cdef enum Variant:
    RTU
    TCP
    ASCII
    # The fourth is UNCHECKED: the message alone.


cdef enum:
    MBAP_SIZE = 6  # the Modbus/TCP header, up to the unit
    CRC_SIZE = 2
    MOST_MESSAGE = 254
    ASCII_START = 0x3A


cdef inline bint is_hex_digit(uint8_t c) noexcept nogil:
    return <uint8_t>(c - 48) < 10 or <uint8_t>((c | 32) - 97) < 6


cdef inline size_t from_ascii(const uint8_t* frame, size_t size, uint8_t* out) noexcept nogil:
    """Writes the message and its LRC, at most MOST_MESSAGE + 1 bytes, and returns how many."""
    cdef size_t count = 0
    frame += 1
    while 2 * count + 3 <= size and count <= MOST_MESSAGE and is_hex_digit(frame[0]) and is_hex_digit(frame[1]):
        out[count] = (frame[0] & 15) + 9 * (frame[0] >> 6) << 4 | (frame[1] & 15) + 9 * (frame[1] >> 6)
        frame, count = frame + 2, count + 1
    return count
