# The table of TCP connections and UDP port pairs, and when each is forgotten.
#
# A packet only marks its flow as used. The flow moves to the end of its queue when it has reached the front, so that
# a packet touches no memory of other flows.

cimport cython
from libc.stdint cimport int64_t, uint8_t, uint16_t, uint32_t, uint64_t
from libc.stdlib cimport free
from libc.string cimport memcmp, memcpy, memset

from meterwire._native.base.buffer cimport Buffer, buffer_add, buffer_free
from meterwire._native.base.chain cimport Chain, Link, chain_append, chain_move_to_end, chain_remove
from meterwire._native.base.cursor cimport big_endian
from meterwire._native.base.prefetch cimport BATCH, prefetch_ahead, prefetch_memory
from meterwire._native.framing.scanner cimport WILD, Scanner
from meterwire._native.model.span cimport Connection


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


cdef inline void attach(Flow* flow, Connection* connection) noexcept nogil:
    flow.streams[0].connection = flow.streams[1].connection = connection


cdef int64_t[3] SECONDS_OF_LIFE = [BRIEF_LIFE, UDP_LIFE, TCP_LIFE]


cdef inline Flow* pooled(const Buffer* pool, uint32_t number) noexcept nogil:
    return (<Flow**>pool.data)[(number - 1) // PAGE] + (number - 1) % PAGE


cdef void free_pool(Buffer* pool) noexcept nogil:
    cdef size_t page
    for page in range(pool.size // sizeof(void*)):
        free((<Flow**>pool.data)[page])
    buffer_free(pool)


cdef inline uint16_t port_of(const Key* key, int side) noexcept nogil:
    return <uint16_t>(key.numbers >> 16 * side)


cdef inline uint64_t end_hash(const Key* key, int side, uint64_t seed) noexcept nogil:
    return stir(stir(stir(seed ^ key.addresses[side][0]) ^ key.addresses[side][1]) ^ port_of(key, side))


cdef inline uint32_t key_hash(const Key* key, uint64_t seed) noexcept nogil:
    return <uint32_t>stir(end_hash(key, 0, seed) + end_hash(key, 1, ~seed))


@cython.final
cdef class Flows:
    cdef Streams streams
    cdef Scanner scanner
    cdef uint64_t seed
    cdef Buffer pool  # of Flow*, each the first of a page
    cdef uint32_t pool_used
    cdef Link* spare  # forgotten flows, joined by `after`
    cdef Flow* latest  # that was found, or NULL; the next packet is often its answer
    cdef Slot* slots  # open addressing, at most half full
    cdef size_t mask  # the number of slots less one
    cdef size_t count
    cdef int64_t last_expiry
    cdef Chain queues[<int>LIVES]
    cdef uint64_t listeners[KNOWN_LISTENERS]  # digests of the ends that took a SYN

    def __init__(self, Streams streams not None, uint64_t seed):
        self.streams = streams
        self.scanner = streams.scanner
        self.seed = seed
        self._grow()

    def __dealloc__(self):
        free_pool(&self.pool)
        free(self.slots)

    cdef Flow* find(self, const Key* key) noexcept nogil:
        """NULL if there is none."""
        if self.latest == NULL or memcmp(&self.latest.key, key, sizeof(Key)):
            self.latest = self._look_up(key)
        if self.latest != NULL:
            self.latest.used = True
        return self.latest

    cdef inline Flow* _look_up(self, const Key* key) noexcept nogil:
        cdef uint32_t wanted = key_hash(key, self.seed)
        cdef size_t at = wanted & self.mask
        cdef Flow* flow
        while self.slots[at].flow:
            flow = pooled(&self.pool, self.slots[at].flow)
            if self.slots[at].hash == wanted and memcmp(&flow.key, key, sizeof(Key)) == 0:
                return flow
            at = (at + 1) & self.mask
        return NULL

    cdef void prefetch(self, const Key* keys, size_t count) noexcept nogil:
        """Packets with these keys, at most a BATCH, come next; see base/prefetch.pxd."""
        cdef uint32_t hashes[BATCH]
        cdef Flow* flows[BATCH]
        cdef Connection* connections[BATCH]
        cdef size_t i, at, different = 0, found = 0, connected = 0
        for i in range(count):
            if i == 0 or memcmp(keys + i, keys + i - 1, sizeof(Key)):
                hashes[different] = key_hash(keys + i, self.seed)
                prefetch_ahead(&self.slots[hashes[different] & self.mask], 0, 1)
                different += 1
        for i in range(different):
            at = hashes[i] & self.mask
            while self.slots[at].flow and self.slots[at].hash != hashes[i]:
                at = (at + 1) & self.mask
            if self.slots[at].flow:
                flows[found], found = pooled(&self.pool, self.slots[at].flow), found + 1
        for i in range(found):
            prefetch_memory(flows[i], sizeof(Flow))
        for i in range(found):
            connections[connected] = flows[i].streams[0].connection
            connected += connections[connected] != NULL
        self.scanner.prefetch(connections, connected)

    cdef Flow* add(self, const Key* key, Life life) except NULL nogil:
        self._make_room()
        if 2 * self.count > self.mask:
            self._grow()
        cdef Flow* flow = self._new_flow()
        flow.key = key[0]
        flow.slot.hash = key_hash(key, self.seed)
        flow.last = self.streams.now
        flow.life = life
        flow.streams[1].side = 1
        self._insert(flow.slot)
        chain_append(&self.queues[<int>life], &flow.link)
        self.count += 1
        return flow

    cdef void set_life(self, Flow* flow, Life life) noexcept nogil:
        chain_remove(&self.queues[flow.life], &flow.link)
        chain_append(&self.queues[<int>life], &flow.link)
        flow.life = life

    cdef void set_listener(self, Flow* flow, int side) noexcept nogil:
        cdef uint64_t end = end_hash(&flow.key, side, 0)  # with no seed, so that every run guesses alike
        self.listeners[end % KNOWN_LISTENERS] = end
        flow.listener_known = True
        flow.listener = side

    cdef int connect(self, Flow* flow) except -1 nogil:
        """Gives the flow a connection of the scanner, with the ends of its key."""
        cdef Connection* connection = self.scanner.open(WILD)
        cdef int side
        for side in range(2):
            set_host(&connection.ends[side], <uint8_t*>flow.key.addresses[side], <uint16_t>(flow.key.numbers >> 32))
            set_port(&connection.ends[side], port_of(&flow.key, side))
        connection.listener = flow.listener if flow.listener_known else self._guess_listener(&flow.key)
        connection.from_start, connection.shows_gaps = flow.listener_known, flow.key.numbers >> 48 == TCP
        attach(flow, connection)
        return 0

    cdef int disconnect(self, Flow* flow) except -1 nogil:
        """Hands on all that the flow waits with, and closes its connection. The flow is still known."""
        cdef Connection* connection = flow.streams[0].connection
        self.streams.give_up(&flow.streams[0])
        self.streams.give_up(&flow.streams[1])
        attach(flow, NULL)
        return self.scanner.close(connection) if connection else 0

    cdef int forget(self, Flow* flow) except -1 nogil:
        self.disconnect(flow)
        self._remove(flow)
        chain_remove(&self.queues[flow.life], &flow.link)
        self.count -= 1
        flow.link.after = self.spare
        self.spare, self.latest = &flow.link, NULL
        return 0

    cdef int forget_all(self) except -1 nogil:
        cdef int life
        cdef Link* link
        self.streams.give_up_all()
        for life in range(<int>LIVES):
            link = self.queues[life].first
            while link:
                self.disconnect(<Flow*>link)
                link = link.after
        memset(self.queues, 0, sizeof(self.queues))
        memset(self.slots, 0, (self.mask + 1) * sizeof(Slot))
        self.count, self.pool_used, self.spare, self.latest = 0, 0, NULL, NULL
        free_pool(&self.pool)
        return 0

    cdef int expire(self) except -1 nogil:
        """Forgets the flows that have been silent too long."""
        cdef int life
        cdef Flow* flow
        if 0 <= self.streams.now - self.last_expiry < <int64_t>SECOND * 10:
            return 0
        self.last_expiry = self.streams.now
        for life in range(<int>LASTING):
            while self.queues[life].first:
                flow = <Flow*>self.queues[life].first
                if self.streams.now - flow.last > SECONDS_OF_LIFE[life] * SECOND:
                    self.forget(flow)
                elif flow.used:
                    flow.used = False
                    chain_move_to_end(&self.queues[life], &flow.link)
                else:
                    break
        return 0

    cdef Flow* _new_flow(self) except NULL nogil:
        """Zeroed, but for its number."""
        cdef Flow* flow = <Flow*>self.spare
        cdef uint32_t number
        if flow:
            self.spare = flow.link.after
            number = flow.slot.flow
        else:
            if self.pool_used == self.pool.size // sizeof(flow) * PAGE:
                flow = <Flow*>allocate(PAGE * sizeof(Flow))
                buffer_add(&self.pool, &flow, sizeof(flow))
            self.pool_used += 1
            number = self.pool_used
            flow = pooled(&self.pool, number)
        memset(flow, 0, sizeof(Flow))
        flow.slot.flow = number
        return flow

    cdef void _insert(self, Slot slot) noexcept nogil:
        cdef size_t at = slot.hash & self.mask
        while self.slots[at].flow:
            at = (at + 1) & self.mask
        self.slots[at] = slot

    cdef void _remove(self, const Flow* flow) noexcept nogil:
        """Slots behind it move up, unless that would put them before their hash's place."""
        cdef size_t hole = flow.slot.hash & self.mask
        while self.slots[hole].flow != flow.slot.flow:
            hole = (hole + 1) & self.mask
        cdef size_t at = (hole + 1) & self.mask
        while self.slots[at].flow:
            if (at - self.slots[at].hash) & self.mask >= (at - hole) & self.mask:
                self.slots[hole] = self.slots[at]
                hole = at
            at = (at + 1) & self.mask
        self.slots[hole].flow = 0

    cdef int _grow(self) except -1 nogil:
        cdef Slot* old = self.slots
        cdef size_t at, size = self.mask + 1 if old else 0
        cdef size_t larger = max(2 * size, <size_t>256)
        self.slots = <Slot*>allocate(larger * sizeof(Slot))
        self.mask = larger - 1
        for at in range(size):
            if old[at].flow:
                self._insert(old[at])
        free(old)
        return 0

    cdef Flow* _quietest(self, Life life) noexcept nogil:
        cdef Chain* queue = &self.queues[<int>life]
        while (<Flow*>queue.first).used:
            (<Flow*>queue.first).used = False
            chain_move_to_end(queue, queue.first)
        return <Flow*>queue.first

    cdef int _make_room(self) except -1 nogil:
        """A brief flow has nothing to lose, and goes first and silently."""
        cdef int life = BRIEF
        while self.queues[<int>BRIEF].length >= MAX_BRIEF_CONNECTIONS:
            self.forget(self._quietest(BRIEF))
        if self.count < MAX_CONNECTIONS:
            return 0
        while not self.queues[life].length:
            life += 1
        if life != BRIEF:
            self.streams.notices.once(TOO_MANY_CONNECTIONS)
        return self.forget(self._quietest(<Life>life))

    cdef int _guess_listener(self, const Key* key) noexcept nogil:
        """With no handshake to go by: an end that has taken a SYN before, else the lower port."""
        cdef uint64_t end = end_hash(key, 1, 0)
        return self.listeners[end % KNOWN_LISTENERS] == end
