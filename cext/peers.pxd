# What earlier frames have shown of each device on a connection, or behind a terminal.

from libc.stdint cimport uint32_t, uint64_t

from meterwire._native.buffer cimport Buffer
from meterwire._native.index cimport Rules
from meterwire._native.span cimport Protocol


cdef enum:
    MOST_PEERS = 500000  # of one connection; then all are forgotten


cdef struct Peer:
    # The first member of each protocol's own struct.
    uint64_t key
    const Rules* rules  # NULL while the peer is new
    Buffer memory  # the protocol's own
    Peers* behind  # the devices that its frames carry frames of


cdef struct Peers:
    Peer* last
    Peer** slots  # a hash table, from the second peer on
    uint32_t capacity
    uint32_t count


cdef Peer* find_other_peer(Peers** peers, uint64_t key, size_t size) except NULL nogil
cdef void forget_peers(Peers** peers) noexcept nogil


cdef inline Peer* find_peer(Peers** peers, Protocol protocol, uint64_t address, size_t size) except NULL nogil:
    """Makes it, as `size` zeroed bytes, where it is new. The address has up to 56 bits; `peers` may point to NULL."""
    cdef uint64_t key = <uint64_t>protocol << 56 | address
    if peers[0] != NULL and peers[0].last.key == key:
        return peers[0].last
    return find_other_peer(peers, key, size)
