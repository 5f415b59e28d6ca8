# Passes quickly over the places where no frame, sound or faulty, can begin. This changes no result.

from libc.stdint cimport uint8_t, uint64_t
from libc.string cimport memcpy

from meterwire._native.framing cimport START
from meterwire._native.framing68 cimport lacks_header
from meterwire._native.modbus_forms cimport is_function, may_be_message


cdef enum:
    SIGHT = 8  # the bytes that tell whether a Modbus frame may begin
    ZERO_AT = 4  # far from other frames, each Modbus frame that counts has a zero here


cdef inline bint has_zero_byte(uint64_t eight) noexcept nogil:
    return (eight - 0x0101010101010101ULL) & ~eight & 0x8080808080808080ULL != 0


cdef inline bint may_begin(const uint8_t* data, size_t left, bint far) noexcept nogil:
    """For a place that is not anchored."""
    if data[ZERO_AT] == 0 and data[2] | data[3] == 0 and data[5] >= 2 and may_be_message(data[7]):
        return True
    if (data[ZERO_AT] == 0 or not far) and is_function(data[1] & 0x7F):
        return True
    return data[0] == START and not lacks_header(data, left)


cdef inline size_t pass_junk(const uint8_t* data, size_t at, size_t end, bint far) noexcept nogil:
    """The next place where a frame may begin, or one too near the end to tell."""
    cdef uint64_t starts, zeros
    cdef size_t stop
    while far and at + 8 + SIGHT <= end:
        memcpy(&starts, data + at, 8)
        memcpy(&zeros, data + at + ZERO_AT, 8)
        stop = at + 8
        if has_zero_byte(starts ^ 0x6868686868686868ULL) or has_zero_byte(zeros):
            while at < stop:
                if may_begin(data + at, end - at, True):
                    return at
                at += 1
        at = stop
    while at + SIGHT <= end and not may_begin(data + at, end - at, far):
        at += 1
    return at
