from libc.stdint cimport uint8_t, uint16_t

cdef uint16_t crc_modbus(const uint8_t* data, size_t size) noexcept nogil
cdef uint16_t crc_x25(const uint8_t* data, size_t size) noexcept nogil
