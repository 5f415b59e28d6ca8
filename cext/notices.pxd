from libc.stdint cimport uint32_t, uint64_t


cdef enum Notice:
    SNAPPED
    TOO_DEEP
    LOST_FRAGMENTS
    TOO_MANY_CONNECTIONS
    STREAM_BACKLOG_FULL
    TOTAL_BACKLOG_FULL
    BAD_UPPER_PDU
    EARLIER_FILE


cdef class Notices:
    cdef object notify
    cdef uint32_t given  # a bit for each Notice
    cdef set link_types
    cdef uint32_t last_link_type
    cdef uint64_t packet  # the number of the packet in hand

    # Tells the user, the first time only.
    cdef int once(self, Notice notice) except -1 nogil
    cdef int unknown_link_type(self, uint32_t link_type) except -1 nogil
