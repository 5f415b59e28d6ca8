# The header 68 L L L L 68, which 376.1 shares with the Southern Grid's protocol.
#
#     376.1    68 L L L L 68 C A(5) AFN SEQ ... CS 16      L >> 2 counts from C to before CS
#     CSG      68 L L L L 68 C A(7) AFN SEQ ... CS 16      L counts from C to before CS

from libc.stdint cimport uint8_t

from meterwire._native.base.cursor cimport little_endian
from meterwire._native.framing.framer cimport START, Checksum, Window, look, sum_from


cdef enum Offset:
    LENGTH_AT = 1
    CONTROL_AT = 6
    REGION_AT = 7
    TERMINAL_AT = 9
    MASTER_AT = 11
    AFN_AT = 12
    SEQ_AT = 13
    UNITS_AT = 14


cdef enum:
    FORWARDING = 0x10  # the one AFN whose frames carry others, or name a meter's items
    DOUBLED_SIZE = 6
    SOUTHERN_SIGHT = 16  # the bytes that tell the two apart
    LEAST_GDW3761 = 20
    LEAST_CSG = 18
    MOST_USER_DATA = 16383


cdef inline bint is_doubled(const uint8_t* data) noexcept nogil:
    return data[5] == START and data[1] == data[3] and data[2] == data[4]


cdef inline size_t gdw3761_size(const uint8_t* length) noexcept nogil:
    return (little_endian(length, 2) >> 2) + 8


cdef inline bint is_gdw3761_length(const uint8_t* length) noexcept nogil:
    return length[0] & 3 in (1, 2) and gdw3761_size(length) >= LEAST_GDW3761


cdef inline bint is_csg_length(const uint8_t* length) noexcept nogil:
    return LEAST_CSG - 8 <= little_endian(length, 2) <= MOST_USER_DATA


cdef inline bint is_southern(Window* window) noexcept nogil:
    """376.1 has DA where CSG has AFN and SEQ. The codes that are also a usual DA1 count only with FIR or FIN."""
    cdef const uint8_t* data = look(window, SOUTHERN_SIGHT)
    if data == NULL:
        return False
    if data[14] in (0x00, 0x02, 0x04, 0x10):
        return data[15] & 0x60 != 0
    return data[14] in (0x06, 0x0A, 0x0C, 0x0D, 0x0E, 0x0F, 0x12, 0x13, 0x14, 0x15)


cdef inline bint is_header_and_dlt645(const uint8_t* data, size_t size) noexcept nogil:
    """A bare header and a 645 frame of the promised size pass for one frame, as both sums begin at 6."""
    return data[6] == data[13] == START and data[15] + 18U == size


cdef inline Checksum sum_of_user_data(const uint8_t* frame, size_t size) noexcept nogil:
    return sum_from(frame, size, DOUBLED_SIZE)
