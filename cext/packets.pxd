from libc.stdint cimport int64_t, uint8_t, uint64_t

from meterwire._native.flows cimport Flows
from meterwire._native.fragments cimport Fragments
from meterwire._native.notices cimport Notices
from meterwire._native.packet cimport Packet
from meterwire._native.streams cimport Streams
from meterwire._native.warm cimport BATCH


cdef class Packets:
    cdef Notices notices
    cdef Fragments fragments
    cdef Streams streams
    cdef Flows flows
    cdef readonly uint64_t count
    cdef int64_t last_sweep
    cdef int64_t file_start  # the time of the last file's first packet
    cdef bint at_file_start
    cdef Packet batch[BATCH]
    cdef size_t batched
    cdef uint8_t warmed

    # Numbers the packet and reads it.
    cdef int take(self, Packet* packet) except -1 nogil
    # As take, but the packet's bytes must stay where they are until the caller has called catch_up.
    cdef int take_soon(self, Packet* packet) except -1 nogil
    cdef int catch_up(self) except -1 nogil
    cdef int _begin_file(self, int64_t nanoseconds) except -1 nogil
    cdef int _advance(self, int64_t nanoseconds) except -1 nogil
