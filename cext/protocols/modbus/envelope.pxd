# What the framer and the reader share.


cdef enum Variant:
    RTU
    TCP


cdef enum:
    MBAP_SIZE = 6  # the Modbus/TCP header, up to the unit
    CRC_SIZE = 2
