from libc.stdint cimport int64_t, uint8_t, uint32_t, uint64_t

from meterwire._native.capture_limits cimport MAX_FRAGMENTED
from meterwire._native.chain cimport Chain, Link
from meterwire._native.notices cimport Notices
from meterwire._native.packet cimport Datagram


cdef enum:
    MAX_DATAGRAM = 65536
    UNIT = 8  # fragments begin at multiples of this
    MAP_SIZE = 1024  # a bit for each unit


cdef struct Assembly:
    Link link
    int64_t last  # when its last fragment came
    uint32_t size  # 0 until the final fragment has come
    uint32_t reach  # the end of the furthest fragment
    uint32_t units  # how many are filled
    uint8_t filled[MAP_SIZE]
    uint8_t data[MAX_DATAGRAM]


cdef class Fragments:
    cdef Notices notices
    cdef uint64_t seed
    cdef uint64_t keys[MAX_FRAGMENTED]
    cdef Assembly* assemblies[MAX_FRAGMENTED]
    cdef Chain by_age

    # Takes a fragment. True if that completes the datagram, whose payload is then the whole, until the next packet.
    cdef bint add(self, Datagram* datagram, size_t offset, bint more, int64_t now) except -1 nogil
    # No more fragments will come.
    cdef int close(self) except -1 nogil
    cdef Assembly* _find(self, const Datagram* datagram) except NULL nogil
    cdef int _clear(self, Assembly* assembly) except -1 nogil
