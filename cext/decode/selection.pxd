from libc.stdint cimport int64_t, uint8_t, uint32_t, uint64_t

from meterwire._native.base.buffer cimport Buffer
from meterwire._native.base.hash_table cimport HashTable
from meterwire._native.model.record cimport Record

cdef enum:
    CLOCK_COUNT = 6


cdef struct TimeWindow:
    bint admits  # any record with this clock
    int64_t first
    int64_t last
    bint daily
    int64_t shift


cdef struct FrameRange:
    uint64_t first
    uint64_t last


cdef class Selection:
    cdef uint32_t protocols  # a bit for each Protocol; 0 for any
    cdef bytes device_list
    cdef bytes id_list
    cdef const char* devices  # each ended by a NUL, and the list by another; NULL for any
    cdef const char* ids
    cdef bint admits_all
    cdef bint problems
    cdef bint frames_only
    cdef bint timed  # by times or by frames' numbers
    cdef bint has_windows
    cdef TimeWindow windows[CLOCK_COUNT]
    cdef Buffer frames  # of FrameRange; empty for any
    cdef uint8_t* points  # a bit for each pn; NULL for any
    cdef bint finds_meters  # a device may be a meter behind a terminal
    cdef bint hides_heartbeats
    cdef bint needs_items  # of every frame, in their order
    cdef uint64_t* marks  # see subjects.pxi, as for the next two
    cdef HashTable known_items
    cdef HashTable places

    # Whether a frame with this device may be admitted, if it carries no other.
    cdef bint has_device(self, const Record* record) noexcept nogil
    cdef bint has_pn(self, int64_t pn) noexcept nogil
    # Whether this point of the frame's device passes the filters on points and on devices.
    cdef bint has_point(self, const Record* record, int64_t pn) noexcept nogil
    # Once for each record, in their order.
    cdef bint admits(self, const Record* record) except -1 nogil
    cdef bint in_time(self, const Record* record) noexcept nogil
    cdef bint matches(self, const Record* record) except -1 nogil


# In the frame or in one that it carries.
cdef bint has_problems(const Record* record) noexcept nogil
cdef bytes listed(texts)
cdef bint is_listed(const char* ids, const char* id, size_t id_size) noexcept nogil
