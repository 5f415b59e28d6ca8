from libc.stdint cimport int64_t, uint8_t, uint16_t, uint32_t, uint64_t
from libc.string cimport memcmp, memcpy

from meterwire._native.buffer cimport Buffer
from meterwire._native.chain cimport Chain, Link
from meterwire._native.cursor cimport big_endian
from meterwire._native.packet cimport Datagram
from meterwire._native.scanner cimport Scanner
from meterwire._native.span cimport Connection
from meterwire._native.streams cimport Stream, Streams


cdef enum Life:
    # How long a silent flow is remembered.
    BRIEF  # TCP that has had no data yet, or is closing
    OVER_UDP
    OVER_TCP
    LASTING
    LIVES


cdef enum:
    RECENT_DATAGRAMS = 4
    KNOWN_LISTENERS = 1024
    PAGE = 1024  # flows that are allocated at once


cdef struct Key:
    # Written and read in whole words, which spares the processor a stall.
    uint64_t addresses[2][2]
    uint64_t numbers  # 16 bits each, from the lowest: the two ports, the size of an address, the protocol


cdef struct Slot:
    uint32_t hash  # of the key
    uint32_t flow  # its number in the pool, from 1; 0 in an empty slot


cdef struct Flow:
    Link link
    Key key
    int64_t last  # when its last packet came, by the clock that never runs backwards
    int64_t stamp  # that packet's own time
    Stream streams[2]
    Slot slot
    uint8_t life  # a Life
    uint8_t used  # since it joined the end of its queue
    # TCP
    uint8_t closing
    uint8_t listener_known
    uint8_t listener
    # UDP
    uint8_t counting[2]  # this side gives each datagram a new IP identification
    uint16_t identifications[2]
    uint32_t recent[RECENT_DATAGRAMS]  # their digests, the newest first


cdef inline void set_address(uint64_t* words, const uint8_t* address, size_t size) noexcept nogil:
    cdef uint64_t word = 0
    if size == 4:
        memcpy(&word, address, 4)
        words[0] = word
        words[1] = 0
    else:
        memcpy(words, address, 16)


cdef inline int make_key(Key* key, const Datagram* datagram, const uint8_t* ports) noexcept nogil:
    """Makes the key that both directions share, and returns the side that sent the datagram: 0 has the lower port."""
    cdef uint64_t source = big_endian(ports, 2), destination = big_endian(ports + 2, 2)
    cdef int side = source > destination
    if source == destination:
        side = memcmp(datagram.source, datagram.destination, datagram.address_size) > 0
    set_address(key.addresses[side], datagram.source, datagram.address_size)
    set_address(key.addresses[1 - side], datagram.destination, datagram.address_size)
    key.numbers = min(source, destination) | max(source, destination) << 16
    key.numbers |= <uint64_t>datagram.address_size << 32 | <uint64_t>datagram.protocol << 48
    return side


cdef class Flows:
    cdef Streams streams
    cdef Scanner scanner
    cdef uint64_t seed
    cdef Buffer pool  # of Flow*, each the first of a page
    cdef uint32_t pool_used
    cdef Link* spare  # forgotten flows, joined by `after`
    cdef Slot* slots  # open addressing, at most half full
    cdef size_t mask  # the number of slots less one
    cdef size_t count
    cdef int64_t last_expiry
    cdef Chain queues[<int>LIVES]
    cdef uint64_t listeners[KNOWN_LISTENERS]  # digests of the ends that took a SYN

    # NULL if there is none.
    cdef Flow* find(self, const Key* key) noexcept nogil
    # Packets with these keys, at most a BATCH, come next; see warm.pxd.
    cdef uint8_t foresee(self, const Key* keys, size_t count) noexcept nogil
    cdef Flow* add(self, const Key* key, Life life) except NULL nogil
    cdef void set_life(self, Flow* flow, Life life) noexcept nogil
    cdef void set_listener(self, Flow* flow, int side) noexcept nogil
    # Gives the flow a connection of the scanner, with the ends of its key.
    cdef int connect(self, Flow* flow) except -1 nogil
    # Hands on all that the flow waits with, and closes its connection. The flow is still known.
    cdef int disconnect(self, Flow* flow) except -1 nogil
    cdef int forget(self, Flow* flow) except -1 nogil
    cdef int forget_all(self) except -1 nogil
    # Forgets the flows that have been silent too long.
    cdef int expire(self) except -1 nogil

    cdef Flow* _new_flow(self) except NULL nogil
    cdef void _insert(self, Slot slot) noexcept nogil
    cdef void _remove(self, const Flow* flow) noexcept nogil
    cdef int _grow(self) except -1 nogil
    cdef Flow* _quietest(self, Life life) noexcept nogil
    cdef int _make_room(self) except -1 nogil
    cdef int _guess_listener(self, const Key* key) noexcept nogil


cdef inline void attach(Flow* flow, Connection* connection) noexcept nogil:
    flow.streams[0].connection = flow.streams[1].connection = connection
