from cpython.object cimport PyObject
from libc.stdint cimport uint64_t

from meterwire._native.index cimport Index, Rules
from meterwire._native.peers cimport Peer, Peers
from meterwire._native.record cimport Record
from meterwire._native.span cimport Span


cdef class Reader:
    # Reads the frames of one protocol, for one decoder.
    cdef Index* index

    # Sets the record's `device` and `function`, as far as the frame shows them.
    cdef void identify(self, Record* record) noexcept nogil
    # Where the frame's content has no bearing on other frames: pairs it, sets its `unread`, and returns True.
    cdef bint put_off(self, Record* record, Peers** peers) except -1 nogil
    # Fills in the rest, but for the link, the frames carried and what is wrong with the frame as a whole.
    # `peer` is set to the device's, if the frame may carry others. For an unread record, `peers` is NULL.
    cdef int read(self, Record* record, Peers** peers, Peer** peer) except -1 nogil
    # Bytes are lacking behind the frame with this number.
    cdef int note_gap(self, const Span* gap, uint64_t after) except -1 nogil


# The definitions for the record's device, which the peer then keeps.
cdef const Rules* rules_for(PyObject* tables, const Record* record, Peer* peer) except NULL nogil
