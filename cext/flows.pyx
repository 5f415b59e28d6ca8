"""The table of TCP connections and UDP port pairs, and when each is forgotten.

A packet only marks its flow as used. The flow moves to the end of its queue when it has reached the front, so that
a packet touches no memory of other flows.
"""

from libc.stdlib cimport free

from meterwire._native.capture_limits cimport (
    BRIEF_LIFE,
    MAX_BRIEF_CONNECTIONS,
    MAX_CONNECTIONS,
    SECOND,
    TCP_LIFE,
    UDP_LIFE,
)
from meterwire._native.chain cimport chain_append, chain_move_to_end, chain_remove
from meterwire._native.endpoint cimport set_host, set_port
from meterwire._native.notices cimport TOO_MANY_CONNECTIONS
from meterwire._native.packet cimport allocate, digest
from meterwire._native.scanner cimport WILD

cdef int64_t[3] SECONDS_OF_LIFE = [BRIEF_LIFE, UDP_LIFE, TCP_LIFE]


cdef class Flows:
    def __init__(self, Streams streams not None, uint64_t seed):
        self.streams = streams
        self.scanner = streams.scanner
        self.seed = seed
        self._grow()

    def __dealloc__(self):
        cdef Link* link
        for life in range(<int>LIVES):
            while self.queues[life].first:
                link = self.queues[life].first
                chain_remove(&self.queues[life], link)
                free(link)
        free(self.buckets)

    cdef Flow* find(self, const Key* key) noexcept nogil:
        cdef Flow* flow = self._bucket(key)[0]
        while flow and memcmp(&flow.key, key, sizeof(Key)):
            flow = flow.next_in_bucket
        if flow:
            flow.used = True
        return flow

    cdef Flow* add(self, const Key* key, Life life) except NULL nogil:
        self._make_room()
        if 2 * self.count >= self.bucket_count:
            self._grow()
        cdef Flow* flow = <Flow*>allocate(sizeof(Flow))
        cdef Flow** bucket = self._bucket(key)
        flow.key = key[0]
        flow.last = self.streams.now
        flow.life = life
        flow.streams[1].side = 1
        flow.next_in_bucket = bucket[0]
        bucket[0] = flow
        chain_append(&self.queues[<int>life], &flow.link)
        self.count += 1
        return flow

    cdef void set_life(self, Flow* flow, Life life) noexcept nogil:
        chain_remove(&self.queues[flow.life], &flow.link)
        chain_append(&self.queues[<int>life], &flow.link)
        flow.life = life

    cdef void set_listener(self, Flow* flow, int side) noexcept nogil:
        cdef uint64_t end = self._end_digest(&flow.key, side)
        self.listeners[end % KNOWN_LISTENERS] = end
        flow.listener_known = True
        flow.listener = side

    cdef int connect(self, Flow* flow) except -1 nogil:
        cdef Connection* connection = self.scanner.open(WILD)
        cdef int side
        for side in range(2):
            set_host(&connection.ends[side], flow.key.addresses[side], flow.key.address_size)
            set_port(&connection.ends[side], flow.key.ports[side])
        connection.listener = flow.listener if flow.listener_known else self._guess_listener(&flow.key)
        attach(flow, connection)
        return 0

    cdef int disconnect(self, Flow* flow) except -1 nogil:
        cdef Connection* connection = flow.streams[0].connection
        self.streams.give_up(&flow.streams[0])
        self.streams.give_up(&flow.streams[1])
        attach(flow, NULL)
        return self.scanner.close(connection) if connection else 0

    cdef int forget(self, Flow* flow) except -1 nogil:
        self.disconnect(flow)
        cdef Flow** place = self._bucket(&flow.key)
        while place[0] != flow:
            place = &place[0].next_in_bucket
        place[0] = flow.next_in_bucket
        chain_remove(&self.queues[flow.life], &flow.link)
        self.count -= 1
        free(flow)
        return 0

    cdef int forget_all(self) except -1 nogil:
        cdef int life
        self.streams.give_up_all()
        for life in range(<int>LIVES):
            while self.queues[life].first:
                self.forget(<Flow*>self.queues[life].first)
        return 0

    cdef int expire(self) except -1 nogil:
        cdef int life
        cdef Flow* flow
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

    cdef Flow** _bucket(self, const Key* key) noexcept nogil:
        return &self.buckets[digest(self.seed, key, sizeof(Key)) & (self.bucket_count - 1)]

    cdef int _grow(self) except -1 nogil:
        cdef size_t count = max(2 * self.bucket_count, <size_t>256)
        cdef Flow** bucket = <Flow**>allocate(count * sizeof(self.buckets[0]))
        cdef Flow* flow
        cdef int life
        free(self.buckets)
        self.buckets = bucket
        self.bucket_count = count
        for life in range(<int>LIVES):
            flow = <Flow*>self.queues[life].first
            while flow:
                bucket = self._bucket(&flow.key)
                flow.next_in_bucket = bucket[0]
                bucket[0] = flow
                flow = <Flow*>flow.link.after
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

    cdef uint64_t _end_digest(self, const Key* key, int side) noexcept nogil:
        return digest(key.ports[side], key.addresses[side], 16)  # with no seed, so that every run guesses alike

    cdef int _guess_listener(self, const Key* key) noexcept nogil:
        """With no handshake to go by: an end that has taken a SYN before, else the lower port."""
        cdef uint64_t end = self._end_digest(key, 1)
        return self.listeners[end % KNOWN_LISTENERS] == end
