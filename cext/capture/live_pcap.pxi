# Takes packets from libpcap with no Python call for each, and gives them as pcapng blocks in the order of time.
#
# libpcap is loaded through ctypes, so nothing here links to it: the caller gives the address of pcap_dispatch.

from libc.stdint cimport uint8_t, uint32_t, uint64_t, uintptr_t
from libc.stdlib cimport free
from libc.string cimport memcpy, memmove, memset

from meterwire._native.base.buffer cimport Buffer, buffer_add, buffer_free, buffer_room
from meterwire._native.base.cursor cimport little_endian

cdef extern from *:
    """
    #include <stdint.h>
    #if defined(_WIN32)
    typedef struct { long tv_sec, tv_usec; } PcapTime;
    #elif defined(__OpenBSD__)
    typedef struct { uint32_t tv_sec, tv_usec; } PcapTime;
    #else
    #include <sys/time.h>
    typedef struct timeval PcapTime;
    #endif
    typedef struct { PcapTime time; uint32_t size, length; } PcapHeader;
    """
    ctypedef struct PcapTime:
        long tv_sec
        long tv_usec

    ctypedef struct PcapHeader:  # struct pcap_pkthdr
        PcapTime time
        uint32_t size
        uint32_t length

ctypedef void (*Handler)(void* user, const PcapHeader* header, const uint8_t* data) noexcept nogil
ctypedef int (*Dispatch)(void* handle, int most, Handler handler, void* user) noexcept nogil

cdef enum:
    HEAD = 28  # bytes of that block before the packet
    MOST_WAITING = 64 << 20  # bytes for one interface; beyond that, packets stay with the kernel
    READ_SIZE = 1 << 18


cdef struct Lane:
    uint32_t interface
    Buffer blocks
    size_t taken  # of blocks
    uint64_t latest  # microseconds: the time of the last block
    bint out_of_memory


cdef inline void put_word(uint8_t* at, uint64_t word) noexcept nogil:
    cdef int i
    for i in range(4):
        at[i] = <uint8_t>(word >> 8 * i)


cdef int add_block(Lane* lane, const PcapHeader* header, const uint8_t* data) except -1 nogil:
    cdef size_t size = HEAD + (<size_t>header.size + 3) // 4 * 4 + 4
    cdef uint8_t* block = buffer_room(&lane.blocks, size)
    lane.latest = <uint64_t>header.time.tv_sec * 1000000 + header.time.tv_usec
    memset(block + size - 8, 0, 4)
    put_word(block, ENHANCED_PACKET)
    put_word(block + 4, size)
    put_word(block + 8, lane.interface)
    put_word(block + 12, lane.latest >> 32)
    put_word(block + 16, lane.latest)
    put_word(block + 20, header.size)
    put_word(block + 24, header.length)
    memcpy(block + HEAD, data, header.size)
    put_word(block + size - 4, size)
    lane.blocks.size += size
    return 0


cdef void on_packet(void* user, const PcapHeader* header, const uint8_t* data) noexcept nogil:
    """An exception cannot pass through libpcap, so a failure is left in the lane."""
    cdef Lane* lane = <Lane*>user
    cdef bint failed_before = lane.out_of_memory
    lane.out_of_memory = True
    add_block(lane, header, data)
    lane.out_of_memory = failed_before


cdef inline uint64_t next_time(const Lane* lane) noexcept nogil:
    cdef const uint8_t* block = lane.blocks.data + lane.taken
    return little_endian(block + 12, 4) << 32 | little_endian(block + 16, 4)


cdef class LivePcap:
    """The packets of `count` interfaces. Their blocks are little-endian, and count time in microseconds."""

    cdef Dispatch dispatch
    cdef Lane* lanes
    cdef uint32_t count
    cdef Buffer batch
    cdef readonly uint64_t time  # microseconds: that of the last packet taken

    def __cinit__(self, uintptr_t dispatch, uint32_t count):
        cdef uint32_t i
        self.dispatch = <Dispatch>dispatch
        self.lanes = <Lane*>allocate(count * sizeof(Lane))
        self.count = count
        for i in range(count):
            self.lanes[i].interface = i

    def __dealloc__(self):
        cdef uint32_t i
        for i in range(self.count):
            buffer_free(&self.lanes[i].blocks)
        free(self.lanes)
        buffer_free(&self.batch)

    def collect(self, uint32_t interface, uintptr_t handle):
        """Empties a pcap_t that does not block. Returns False if libpcap reports an error."""
        if interface >= self.count:
            raise IndexError(interface)
        cdef Lane* lane = self.lanes + interface
        cdef int result = 1
        with nogil:
            if lane.taken:
                lane.blocks.size -= lane.taken
                memmove(lane.blocks.data, lane.blocks.data + lane.taken, lane.blocks.size)
                lane.taken = 0
            while result > 0 and lane.blocks.size < MOST_WAITING:
                result = self.dispatch(<void*>handle, -1, on_packet, lane)
        if lane.out_of_memory:
            raise MemoryError
        return result >= 0

    def latest(self):
        """The time of the last packet that waits, or 0."""
        cdef uint64_t time = 0
        cdef uint32_t i
        for i in range(self.count):
            if self.lanes[i].taken < self.lanes[i].blocks.size:
                time = max(time, self.lanes[i].latest)
        return time

    def take(self, uint64_t until):
        """The next blocks, or none. A packet later than `until` waits while another interface may bring an earlier."""
        cdef Lane* lane = self.earliest(until)
        cdef size_t size
        self.batch.size = 0
        while lane != NULL and self.batch.size < READ_SIZE:
            self.time = next_time(lane)
            size = little_endian(lane.blocks.data + lane.taken + 4, 4)
            buffer_add(&self.batch, lane.blocks.data + lane.taken, size)
            lane.taken += size
            lane = self.earliest(until)
        return self.batch.data[:self.batch.size] if self.batch.size else b""

    cdef Lane* earliest(self, uint64_t until) noexcept nogil:
        cdef Lane* first = NULL
        cdef bint all_have_one = True
        cdef uint32_t i
        for i in range(self.count):
            if self.lanes[i].taken == self.lanes[i].blocks.size:
                all_have_one = False
            elif first == NULL or next_time(self.lanes + i) < next_time(first):
                first = self.lanes + i
        return first if first != NULL and (all_have_one or next_time(first) <= until) else NULL
