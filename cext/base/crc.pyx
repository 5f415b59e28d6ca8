"""The sums and CRCs that guard frames."""

from libc.stdint cimport uint8_t, uint16_t

cdef enum:
    STRIDE = 4


cdef struct Table:
    uint16_t before[STRIDE][256]  # what a byte adds to the CRC, by how many bytes follow it


cdef Table MODBUS_TABLE
cdef Table X25_TABLE


cdef void fill_table(Table* table, uint16_t reflected_polynomial) noexcept nogil:
    cdef uint16_t crc
    cdef int byte, following, _bit
    for byte in range(256):
        crc = byte
        for following in range(STRIDE):
            for _bit in range(8):
                crc = crc >> 1 ^ (reflected_polynomial if crc & 1 else 0)
            table.before[following][byte] = crc


fill_table(&MODBUS_TABLE, 0xA001)
fill_table(&X25_TABLE, 0x8408)


cdef inline uint16_t crc16(const Table* table, const uint8_t* data, size_t size) noexcept nogil:
    cdef uint16_t crc = 0xFFFF
    cdef size_t i
    while size >= STRIDE:
        crc = (
            table.before[3][crc & 0xFF ^ data[0]] ^ table.before[2][crc >> 8 ^ data[1]]
            ^ (table.before[1][data[2]] ^ table.before[0][data[3]])
        )
        data, size = data + STRIDE, size - STRIDE
    for i in range(size):
        crc = crc >> 8 ^ table.before[0][crc & 0xFF ^ data[i]]
    return crc


cdef uint16_t crc_modbus(const uint8_t* data, size_t size) noexcept nogil:
    return crc16(&MODBUS_TABLE, data, size)


cdef uint16_t crc_x25(const uint8_t* data, size_t size) noexcept nogil:
    return crc16(&X25_TABLE, data, size) ^ 0xFFFF
