# Joins IP fragments, in any order. A finished datagram is kept, so that a mirror port's copies are known as such.

from libc.stdint cimport int64_t, uint8_t, uint32_t, uint64_t
from libc.stdlib cimport free
from libc.string cimport memcmp, memmove, memset

from meterwire._native.base.chain cimport Chain, Link, chain_append, chain_move_to_end
from meterwire._native.base.cursor cimport cursor_left, cursor_over, cursor_peek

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


cdef inline bint is_filled(const Assembly* assembly, size_t unit) noexcept nogil:
    return assembly.filled[unit >> 3] >> (unit & 7) & 1


cdef inline bint is_whole(const Assembly* assembly) noexcept nogil:
    return assembly.size and assembly.units == (assembly.size + UNIT - 1) // UNIT


cdef bint belongs(const Assembly* assembly, const uint8_t* data, size_t start, size_t end, bint more) noexcept nogil:
    """Whether a fragment agrees with those before it. If not, the identification is in use for a new datagram."""
    cdef size_t unit, at
    if assembly.size and end > assembly.size:
        return False
    if not more and end < assembly.reach:
        return False
    for unit in range(start // UNIT, (end + UNIT - 1) // UNIT):
        at = unit * UNIT
        if is_filled(assembly, unit) and memcmp(assembly.data + at, data + (at - start), min(<size_t>UNIT, end - at)):
            return False
    return True


cdef void fill(Assembly* assembly, const uint8_t* data, size_t start, size_t end, bint more) noexcept nogil:
    cdef size_t unit
    memmove(assembly.data + start, data, end - start)
    for unit in range(start // UNIT, (end + UNIT - 1) // UNIT):
        assembly.units += not is_filled(assembly, unit)
        assembly.filled[unit >> 3] |= 1 << (unit & 7)
    assembly.reach = max(assembly.reach, <uint32_t>end)
    if not more:
        assembly.size = <uint32_t>end


cdef class Fragments:
    cdef Notices notices
    cdef uint64_t seed
    cdef uint64_t keys[MAX_FRAGMENTED]
    cdef Assembly* assemblies[MAX_FRAGMENTED]
    cdef Chain by_age

    def __init__(self, Notices notices not None, uint64_t seed):
        self.notices = notices
        self.seed = seed

    def __dealloc__(self):
        for index in range(self.by_age.length):
            free(self.assemblies[index])

    cdef bint add(self, Datagram* datagram, size_t offset, bint more, int64_t now) except -1 nogil:
        """Takes a fragment. True if that completes the datagram, whose payload is then the whole, until the next
        packet.
        """
        cdef size_t size = cursor_left(&datagram.payload)
        cdef const uint8_t* data = cursor_peek(&datagram.payload, size)
        if datagram.missing or offset + size > MAX_DATAGRAM or (more and size % UNIT):
            return self.notices.once(LOST_FRAGMENTS)
        cdef Assembly* assembly = self._find(datagram)
        cdef int64_t life = <int64_t>SECOND * (1 if is_whole(assembly) else FRAGMENT_LIFE)
        if now - assembly.last > life or not belongs(assembly, data, offset, offset + size, more):
            self._clear(assembly)
        elif is_whole(assembly):
            return False
        assembly.last = now
        fill(assembly, data, offset, offset + size, more)
        datagram.payload = cursor_over(assembly.data, assembly.size)
        return is_whole(assembly)

    cdef int close(self) except -1 nogil:
        """No more fragments will come."""
        cdef size_t index
        for index in range(self.by_age.length):
            self._clear(self.assemblies[index])
        return 0

    cdef Assembly* _find(self, const Datagram* datagram) except NULL nogil:
        """The datagram's assembly, else a new one, else the oldest."""
        cdef uint64_t key = self.seed ^ (<uint64_t>datagram.identification << 16 | <uint64_t>datagram.protocol << 8)
        key = digest(digest(key, datagram.source, datagram.address_size), datagram.destination, datagram.address_size)
        cdef size_t index = 0
        while index < self.by_age.length and self.keys[index] != key:
            index += 1
        if index == MAX_FRAGMENTED:
            index = 0
            while &self.assemblies[index].link != self.by_age.first:
                index += 1
            self._clear(self.assemblies[index])
        elif index == self.by_age.length:
            self.assemblies[index] = <Assembly*>allocate(sizeof(Assembly))
            chain_append(&self.by_age, &self.assemblies[index].link)
        self.keys[index] = key
        chain_move_to_end(&self.by_age, &self.assemblies[index].link)
        return self.assemblies[index]

    cdef int _clear(self, Assembly* assembly) except -1 nogil:
        if assembly.units and not is_whole(assembly):
            self.notices.once(LOST_FRAGMENTS)
        assembly.size = assembly.reach = assembly.units = 0
        memset(assembly.filled, 0, sizeof(assembly.filled))
        return 0
