# One connection of the scanner for each port or peer that a log names.

from libc.stdint cimport uint8_t, uint64_t
from libc.stdlib cimport calloc, free
from libc.string cimport memcpy, memset

from meterwire._native.framing.scanner cimport MEANT, Scanner
from meterwire._native.model.span cimport Connection


cdef struct Link:
    uint64_t key
    Connection* connection
    bint marked  # the scanner knows that its sides are "sent" and "received"


cdef enum:
    LINKS = 32768
    SLOTS = 2 * LINKS

MOST_LINKS = LINKS


cdef uint64_t key_of(const Route* route, bint aside) noexcept nogil:
    cdef uint64_t key = 1 + aside
    cdef size_t end, i
    for end in range(route.count):
        for i in range(route.ends[end].size + 1U):
            key = mix(key, <uint8_t>route.ends[end].text[i])
    return key


cdef class Links:
    cdef Scanner scanner
    cdef Link* links  # in the order of their first use
    cdef int* slots  # a hash table of their numbers, from 1
    cdef int count

    def __cinit__(self, Scanner scanner not None):
        self.scanner = scanner
        self.links = <Link*>calloc(LINKS, sizeof(Link))
        self.slots = <int*>calloc(SLOTS, sizeof(int))
        if self.links == NULL or self.slots == NULL:
            raise MemoryError

    def __dealloc__(self):
        free(self.links)
        free(self.slots)

    cdef Link* find(self, const Route* route, bint aside) except? NULL nogil:
        """The link of a route, or NULL if it is new and there is no room. An `aside` link is a second one of that name.
        """
        cdef uint64_t key = key_of(route, aside)
        cdef size_t slot = (key ^ key >> 32) % SLOTS
        cdef Link* link
        while self.slots[slot]:
            link = self.links + self.slots[slot] - 1
            if link.key == key:
                return link
            slot = (slot + 1) % SLOTS
        if self.count == LINKS:
            return NULL
        link = self.links + self.count
        link[0] = Link(key, self.scanner.open(MEANT), False)
        self.count += 1
        self.slots[slot] = self.count
        self.describe(link.connection, route)
        return link

    cdef int describe(self, Connection* connection, const Route* route) except -1 nogil:
        cdef char[2 * NAME_SIZE] text
        cdef const Name* name
        cdef size_t end, size = 0
        if route.count == 2 and route.sender >= 0 and route.ends[0].rank == ADDRESS_NAME:
            for end in range(2):
                name = &route.ends[end]
                memcpy(connection.ends[end].text, name.text, NAME_SIZE)
                connection.ends[end].length = name.size
                connection.ends[end].host_length = name.host_size
            connection.listener = route.ends[1].port < route.ends[0].port
            return 0
        for end in range(route.count):
            memcpy(text + size, route.ends[end].text, route.ends[end].size)
            size += route.ends[end].size + 1
            text[size - 1] = c" "
        return self.scanner.name(connection, text, size - 1) if size else 0

    cdef int flush(self) except -1 nogil:
        cdef int index
        for index in range(self.count):
            self.scanner.flush(self.links[index].connection, 0)
            self.scanner.flush(self.links[index].connection, 1)
        return 0

    cdef int close(self) except -1 nogil:
        cdef int index, count = self.count
        self.count = 0
        memset(self.slots, 0, SLOTS * sizeof(int))
        for index in range(count):
            self.scanner.close(self.links[index].connection)
        return 0
