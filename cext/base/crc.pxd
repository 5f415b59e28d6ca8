# Reflected CRCs of 16 bits that begin with FFFF.

from libc.stdint cimport uint8_t, uint16_t

cdef enum:
    CRC_STRIDE = 8


cdef struct CrcTable:
    uint16_t before[CRC_STRIDE][256]  # what a byte adds to the CRC, by how many bytes follow it


cdef inline void fill_crc_table(CrcTable* table, uint16_t reflected_polynomial) noexcept nogil:
    cdef uint16_t crc
    cdef int byte, following, _bit
    for byte in range(256):
        crc = byte
        for following in range(CRC_STRIDE):
            for _bit in range(8):
                crc = crc >> 1 ^ (reflected_polynomial if crc & 1 else 0)
            table.before[following][byte] = crc


cdef inline uint16_t crc16(const CrcTable* table, const uint8_t* data, size_t size) noexcept nogil:
    cdef uint16_t crc = 0xFFFF
    cdef size_t i
    while size >= CRC_STRIDE:
        crc = (
            table.before[7][crc & 0xFF ^ data[0]] ^ table.before[6][crc >> 8 ^ data[1]]
            ^ (table.before[5][data[2]] ^ table.before[4][data[3]] ^ table.before[3][data[4]])
            ^ (table.before[2][data[5]] ^ table.before[1][data[6]] ^ table.before[0][data[7]])
        )
        data, size = data + CRC_STRIDE, size - CRC_STRIDE
    for i in range(size):
        crc = crc >> 8 ^ table.before[0][crc & 0xFF ^ data[i]]
    return crc
