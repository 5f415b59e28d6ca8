"""Recognises Q/GDW 376.2 frames.

68 L L C R(6) [A] AFN DT(2) ... CS 16      L counts all
"""

from libc.stdint cimport uint8_t

from meterwire._native.base.cursor cimport little_endian
from meterwire._native.framing.envelope cimport add_framer
from meterwire._native.framing.framer cimport (
    WEAK, Checksum, Framer, Promise, Window, fills_counted_field, look, promise, sum_from,
)
from meterwire._native.model.protocols cimport protocol_number

cdef enum:
    LONGEST = 4096


cdef bint promise_frame(Window* window, Promise* made) noexcept nogil:
    cdef const uint8_t* data = look(window, 5)
    if data == NULL:
        return False
    cdef size_t size = little_endian(data + 1, 2)
    cdef size_t at = 10
    if data[4] & 0x04:
        at += 12 if data[3] & 0x80 else 12 + 6 * (data[4] >> 4)
    if not at + 5 <= size <= LONGEST or look(window, at + 3) == NULL:
        return False
    cdef uint8_t afn = data[at], bits = data[at + 1], group = data[at + 2]
    if not (afn <= 0x06 or 0x10 <= afn <= 0x15 or 0x50 <= afn <= 0x56 or afn in (0xF0, 0xF1)):
        return False
    return bits and not bits & (bits - 1) and group < 32 and promise(made, size, at + 3, 3, False)


cdef Checksum find_sum(const uint8_t* frame, size_t size) noexcept nogil:
    return sum_from(frame, size, 3)


cdef Framer FRAMER
FRAMER.protocol = protocol_number("gdw3762")
FRAMER.strength = WEAK
FRAMER.promise = promise_frame
FRAMER.checksum = find_sum
FRAMER.holds = fills_counted_field
add_framer(&FRAMER)
