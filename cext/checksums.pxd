from libc.stdint cimport uint8_t, uint16_t

from meterwire._native.span cimport Protocol


cdef struct Checksum:
    size_t offset  # in the frame
    size_t size  # 1, or 2 for a CRC, which is sent low byte first
    uint16_t given
    uint16_t computed


cdef uint16_t crc_modbus(const uint8_t* data, size_t size) noexcept nogil
cdef uint16_t crc_x25(const uint8_t* data, size_t size) noexcept nogil
# The checksum of a whole frame, which has at least its protocol's least size. MODBUS means RTU.
cdef Checksum frame_checksum(Protocol protocol, const uint8_t* frame, size_t size) noexcept nogil
