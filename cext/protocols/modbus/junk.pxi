# Passes quickly over the places where no frame, sound or faulty, can begin. This changes no result.

from libc.stdint cimport uint8_t, uint64_t

from meterwire._native.base.cursor cimport eight_bytes
from meterwire._native.framing.envelope cimport lacks_header
from meterwire._native.framing.framer cimport START
from meterwire._native.protocols.modbus.envelope cimport ASCII_START, is_hex_digit

cdef enum:
    SIGHT = 8  # the bytes that tell whether a Modbus frame may begin
    ZERO_AT = 4  # far from other frames, each Modbus frame that counts has a zero here
    BLOCK = 64


cdef inline bint is_common_in_ascii(const uint8_t* data) noexcept nogil:
    """Whether the function's first digit is 0, 1, 8 or 9. Far from other frames, only such a frame counts."""
    return data[3] & 0xF6 == 0x30


cdef inline bint may_begin(const uint8_t* data, size_t left, bint far) noexcept nogil:
    """For a place that is not anchored."""
    if data[ZERO_AT] == 0 and data[2] | data[3] == 0 and data[5] >= 2 and may_be_message(data[7]):
        return True
    if (data[ZERO_AT] == 0 or not far) and is_function(data[1] & 0x7F):
        return True
    if data[0] == ASCII_START:
        return is_hex_digit(data[1]) and is_hex_digit(data[2]) and (not far or is_common_in_ascii(data))
    return data[0] == START and not lacks_header(data, left)


cdef inline size_t pass_block(const uint8_t* data, size_t left) noexcept nogil:
    """Far from other frames: the first of BLOCK places where one may begin, or BLOCK.

    The first loop has no branch, so that compilers do many places at once. It marks about one in 200.
    """
    cdef uint8_t marks[BLOCK]
    cdef uint64_t marked
    cdef size_t at, eighth
    for at in range(BLOCK):
        marks[at] = (data[at] == START) | (data[at + ZERO_AT] == 0) & (
            (data[at + 1] & 0x7F <= LAST_FUNCTION) | (data[at + 2] == 0)
        ) | (data[at] == ASCII_START) & (data[at + 3] & 0xF6 == 0x30)
    for eighth in range(BLOCK // 8):
        marked, at = eight_bytes(marks + 8 * eighth), 8 * eighth
        while marked:
            if marked & 1 and may_begin(data + at, left - at, True):
                return at
            marked, at = marked >> 8, at + 1
    return BLOCK


cdef size_t pass_junk(const uint8_t* data, size_t at, size_t end, bint far) noexcept nogil:
    """The next place where a frame may begin, or one too near the end to tell."""
    cdef size_t passed = BLOCK
    if at + SIGHT <= end and may_begin(data + at, end - at, far):
        return at
    while far and passed == BLOCK and at + BLOCK + SIGHT <= end:
        passed = pass_block(data + at, end - at)
        at += passed
    while at + SIGHT <= end and not may_begin(data + at, end - at, far):
        at += 1
    return at
