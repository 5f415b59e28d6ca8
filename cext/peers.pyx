"""Most connections have one device, which needs no table."""

from libc.stdlib cimport calloc, free

from meterwire._native.buffer cimport buffer_free


cdef void* zeroed(size_t count, size_t size) except NULL nogil:
    cdef void* memory = calloc(count, size)
    if memory == NULL:
        with gil:
            raise MemoryError
    return memory


cdef Peer* new_peer(uint64_t key, size_t size) except NULL nogil:
    cdef Peer* peer = <Peer*>zeroed(1, size)
    peer.key = key
    return peer


cdef Peer** slot_for(const Peers* peers, uint64_t key) noexcept nogil:
    cdef uint32_t i = <uint32_t>((key ^ key >> 29) * 0x9E3779B97F4A7C15ULL >> 32) & (peers.capacity - 1)
    while peers.slots[i] != NULL and peers.slots[i].key != key:
        i = (i + 1) & (peers.capacity - 1)
    return &peers.slots[i]


cdef int grow(Peers* peers) except -1 nogil:
    cdef Peers old = peers[0]
    cdef uint32_t i, capacity = max(2 * old.capacity, <uint32_t>8)
    peers.slots = <Peer**>zeroed(capacity, sizeof(Peer*))
    peers.capacity = capacity
    if old.slots == NULL:
        slot_for(peers, old.last.key)[0] = old.last
    for i in range(old.capacity):
        if old.slots[i] != NULL:
            slot_for(peers, old.slots[i].key)[0] = old.slots[i]
    free(old.slots)
    return 0


cdef Peer* find_other_peer(Peers** place, uint64_t key, size_t size) except NULL nogil:
    cdef Peers* peers = place[0]
    cdef Peer* first
    cdef Peer** slot
    if peers == NULL:
        first = new_peer(key, size)
        place[0] = <Peers*>zeroed(1, sizeof(Peers))
        place[0].last, place[0].count = first, 1
        return first
    if 2 * peers.count >= peers.capacity:
        grow(peers)
    slot = slot_for(peers, key)
    if slot[0] == NULL:
        slot[0] = new_peer(key, size)
        peers.count += 1
    peers.last = slot[0]
    return peers.last


cdef void free_peer(Peer* peer) noexcept nogil:
    if peer != NULL:
        forget_peers(&peer.behind)
        buffer_free(&peer.memory)
        free(peer)


cdef void forget_peers(Peers** place) noexcept nogil:
    cdef Peers* peers = place[0]
    cdef uint32_t i
    if peers == NULL:
        return
    if peers.slots == NULL:
        free_peer(peers.last)
    for i in range(peers.capacity):
        free_peer(peers.slots[i])
    free(peers.slots)
    free(peers)
    place[0] = NULL
