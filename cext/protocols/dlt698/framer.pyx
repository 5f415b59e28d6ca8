"""Recognises DL/T 698.45 frames.

68 L L C AF SA(n) CA HCS(2) ... FCS(2) 16      L counts all but 68 and 16
"""

from libc.stdint cimport uint8_t, uint16_t

from meterwire._native.base.crc cimport CrcTable, crc16, fill_crc_table
from meterwire._native.base.cursor cimport little_endian
from meterwire._native.framing.envelope cimport add_framer
from meterwire._native.framing.framer cimport (
    STRONG, Checksum, Framer, Promise, Window, fills_counted_field, look, promise,
)
from meterwire._native.model.protocols cimport protocol_number

cdef CrcTable X25
fill_crc_table(&X25, 0x8408)


cdef inline uint16_t crc_x25(const uint8_t* data, size_t size) noexcept nogil:
    return crc16(&X25, data, size) ^ 0xFFFF


cdef bint promise_frame(Window* window, Promise* made) noexcept nogil:
    cdef const uint8_t* data = look(window, 5)
    if data == NULL or data[3] & 0x17 not in (1, 3):
        return False
    cdef size_t size = (little_endian(data + 1, 2) & 0x3FFF) + 2
    cdef size_t hcs = 7 + (data[4] & 0x0F)
    if size < hcs + 5 or look(window, hcs + 2) == NULL or crc_x25(data + 1, hcs - 1) != little_endian(data + hcs, 2):
        return False
    return promise(made, size, hcs + 2, 3, True)


cdef Checksum find_fcs(const uint8_t* frame, size_t size) noexcept nogil:
    return Checksum(size - 3, 2, <uint16_t>little_endian(frame + size - 3, 2), crc_x25(frame + 1, size - 4))


cdef Framer FRAMER
FRAMER.protocol = protocol_number("dlt698")
FRAMER.strength = STRONG
FRAMER.forwardable = True
FRAMER.promise = promise_frame
FRAMER.checksum = find_fcs
FRAMER.holds = fills_counted_field
add_framer(&FRAMER)
