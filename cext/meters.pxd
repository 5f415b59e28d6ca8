from libc.stdint cimport int64_t, uint32_t, uint64_t

from meterwire._native.peers cimport Peer, Peers
from meterwire._native.record cimport Item, Record


cdef enum:
    METER_SIZE = 12


cdef struct Meter:
    char digits[METER_SIZE]  # all zero bytes where there is none


cdef struct Listing:
    Meter meter
    uint32_t number  # in the terminal's list; 0 where it is not known


cdef struct Point:
    Peer peer
    Point* next  # of the same terminal
    Listing known
    Listing written  # and not answered yet
    uint64_t written_in  # that frame's n, or 0
    int64_t since  # when its meter took the place of another; 0 only while the point is being made


cdef struct Terminal:
    Peer peer
    Point* points
    uint64_t last_write


cdef class MeterList:
    cdef Peers* table  # of terminals, their points and their numbers
    cdef bint has_points

    # Takes each sound 376.1 frame. `now` is the capture's time on the terminal's clock.
    cdef int learn(self, const Record* record, bint fits, int64_t now) except -1 nogil
    # The meter that a point of the frame's terminal had at that time, or has now if there is no time.
    cdef int find(self, const Record* record, int pn, int64_t time, Meter* meter) except -1 nogil
    cdef Terminal* terminal(self, uint32_t address) except NULL nogil
    cdef Point* point(self, uint32_t address, uint32_t pn) except NULL nogil
    cdef int write_list(self, const Record* record, const Item* item) except -1 nogil
    cdef int write_entry(self, const Record* record, uint32_t pn, Listing listing) except -1 nogil


# None for a wildcard, the broadcast address and zero.
cdef Meter meter_at(const char* address, size_t size) noexcept nogil
