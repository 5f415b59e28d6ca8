from libc.stdint cimport uint8_t, uint16_t

from meterwire._native.span cimport Direction, Fault, Protocol


cdef struct Found:
    Protocol protocol
    Direction direction
    Fault fault
    bint mbap
    size_t offset  # of the frame's first byte, behind its wake-up bytes
    size_t size
    size_t length  # the size that its header promises
    uint16_t wakeup


# The first frame, sound or faulty, in bytes that are meant to hold frames; call again behind it for the next.
# `travels` is the direction of the frame around them, or NO_DIRECTION. It settles Modbus frames that fit both ways.
cdef bint find_frame(const uint8_t* data, size_t size, Direction travels, Found* found) noexcept nogil
