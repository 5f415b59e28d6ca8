from libc.stdint cimport int64_t, uint32_t

from meterwire._native.model.record cimport Record

cdef enum:
    CLOCK_COUNT = 6


cdef struct TimeWindow:
    bint admits  # any record with this clock
    int64_t first
    int64_t last
    bint daily
    int64_t shift


cdef class Selection:
    cdef uint32_t protocols  # a bit for each Protocol; 0 for any
    cdef bytes device_list
    cdef bytes id_list
    cdef const char* devices  # each ended by a NUL, and the list by another; NULL for any
    cdef const char* ids
    cdef bint problems
    cdef bint frames_only
    cdef bint timed
    cdef TimeWindow windows[CLOCK_COUNT]

    # Whether a frame with this device may be admitted, if it carries no other.
    cdef bint has_device(self, const Record* record) noexcept nogil
    cdef bint admits(self, const Record* record) noexcept nogil
    cdef bint in_time(self, const Record* record) noexcept nogil
    cdef bint matches(self, const Record* record) noexcept nogil


# In the frame or in one that it carries.
cdef bint has_problems(const Record* record) noexcept nogil
cdef bytes listed(texts)
cdef bint is_listed(const char* ids, const char* id, size_t id_size) noexcept nogil
