"""Recognises CJ/T 188 frames.

68 T A(7) C L ... CS 16      L counts the data
"""

from libc.stdint cimport uint8_t

from meterwire._native.framing.envelope cimport add_framer
from meterwire._native.framing.framer cimport (
    WEAK, Checksum, Framer, Promise, Window, is_address, look, promise, sum_from,
)
from meterwire._native.model.protocols cimport protocol_number


cdef bint promise_frame(Window* window, Promise* made) noexcept nogil:
    cdef const uint8_t* data = look(window, 2)
    if data == NULL or not (0x10 <= data[1] <= 0x49 or data[1] == 0xAA) or look(window, 11) == NULL:
        return False
    cdef bint known = data[9] & 0x20 or data[9] & 0x1F in (0x01, 0x03, 0x04, 0x09, 0x0C, 0x15, 0x16)
    return known and is_address(data + 1, 6) and promise(made, data[10] + 13, 11, 9, False)


cdef Checksum find_sum(const uint8_t* frame, size_t size) noexcept nogil:
    return sum_from(frame, size, 0)


cdef Framer FRAMER
FRAMER.protocol = protocol_number("cjt188")
FRAMER.strength = WEAK
FRAMER.promise = promise_frame
FRAMER.checksum = find_sum
add_framer(&FRAMER)
