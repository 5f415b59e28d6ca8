from libc.stdint cimport int64_t, uint8_t, uint16_t, uint32_t, uint64_t
from libc.string cimport memcmp, memcpy, memset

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


cdef struct Key:
    uint8_t addresses[2][16]
    uint16_t ports[2]
    uint16_t address_size
    uint16_t protocol


cdef struct Flow:
    Link link
    Flow* next_in_bucket
    Key key
    int64_t last  # when its last packet came
    Stream streams[2]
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


cdef inline int make_key(Key* key, const Datagram* datagram, const uint8_t* ports) noexcept nogil:
    """Makes the key that both directions share, and returns the side that sent the datagram."""
    cdef uint16_t source = <uint16_t>big_endian(ports, 2), destination = <uint16_t>big_endian(ports + 2, 2)
    cdef int side = source > destination
    if source == destination:
        side = memcmp(datagram.source, datagram.destination, datagram.address_size) > 0
    memset(key, 0, sizeof(Key))
    if datagram.address_size == 4:  # a constant size is copied in line
        memcpy(key.addresses[side], datagram.source, 4)
        memcpy(key.addresses[1 - side], datagram.destination, 4)
    else:
        memcpy(key.addresses[side], datagram.source, 16)
        memcpy(key.addresses[1 - side], datagram.destination, 16)
    key.ports[side] = source
    key.ports[1 - side] = destination
    key.address_size = datagram.address_size
    key.protocol = datagram.protocol
    return side


cdef class Flows:
    cdef Streams streams
    cdef Scanner scanner
    cdef uint64_t seed
    cdef Flow** buckets
    cdef size_t bucket_count  # a power of two
    cdef size_t count
    cdef Chain queues[<int>LIVES]
    cdef uint64_t listeners[KNOWN_LISTENERS]  # digests of the ends that took a SYN

    # NULL if there is none.
    cdef Flow* find(self, const Key* key) noexcept nogil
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

    cdef Flow** _bucket(self, const Key* key) noexcept nogil
    cdef int _grow(self) except -1 nogil
    cdef Flow* _quietest(self, Life life) noexcept nogil
    cdef int _make_room(self) except -1 nogil
    cdef uint64_t _end_digest(self, const Key* key, int side) noexcept nogil
    cdef int _guess_listener(self, const Key* key) noexcept nogil


cdef inline void attach(Flow* flow, Connection* connection) noexcept nogil:
    flow.streams[0].connection = flow.streams[1].connection = connection
