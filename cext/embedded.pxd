from libc.stdint cimport uint8_t

from meterwire._native.framing cimport Found
from meterwire._native.span cimport Direction


# The first frame, sound or faulty, in bytes that are meant to hold frames; call again behind it for the next.
# `travels` is the direction of the frame around them, or NO_DIRECTION. It settles Modbus frames that fit both ways.
cdef bint find_frame(const uint8_t* data, size_t size, Direction travels, Found* found) noexcept nogil
