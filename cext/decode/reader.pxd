from cpython.object cimport PyObject
from libc.stdint cimport int64_t, uint8_t, uint32_t, uint64_t

from meterwire._native.base.buffer cimport Buffer
from meterwire._native.decode.compiler cimport Index, Rules
from meterwire._native.model.record cimport Record
from meterwire._native.model.span cimport DISTURBED, MAY_HAVE_ASKED, NO_CLOCK, Protocol, Span

# What earlier frames have shown of each device on a connection, or behind a terminal.


cdef enum:
    MOST_DEVICES = 500000  # of one connection; then all are forgotten
    USUAL_WAIT = 30  # seconds after a request within which its reply is expected
    LONGEST_WAIT = 900  # and after which it is forgotten


cdef struct DeviceState:
    # The first member of each protocol's own struct.
    uint64_t key
    const Rules* rules  # NULL while the state is new
    Buffer memory  # the protocol's own
    DeviceStates* behind  # the devices that its frames carry frames of


cdef struct Disturbed:
    # The last Disturbance of a connection.
    uint64_t before  # the n of the sound frame that followed it
    int64_t time
    uint8_t kind  # it loses MAY_HAVE_ASKED with the next reply


cdef struct DeviceStates:
    DeviceState* last
    DeviceState** slots  # a hash table, from the second state on
    uint32_t capacity
    uint32_t count
    Disturbed disturbed


cdef DeviceState* find_other_state(DeviceStates** states, uint64_t key, size_t size) except NULL nogil
cdef void forget_states(DeviceStates** states) noexcept nogil


cdef inline DeviceState* find_state(
    DeviceStates** states, Protocol protocol, uint64_t address, size_t size
) except NULL nogil:
    """Makes it, as `size` zeroed bytes, where it is new. The address has up to 56 bits; `states` may point to NULL."""
    cdef uint64_t key = <uint64_t>protocol << 56 | address
    if states[0] != NULL and states[0].last.key == key:
        return states[0].last
    return find_other_state(states, key, size)


cdef inline bint has_waited(const Record* reply, int64_t since, int64_t seconds) noexcept nogil:
    """Whether more than so many seconds have passed, where the input has times."""
    return reply.span.position.clock != NO_CLOCK and reply.span.position.nanoseconds - since > seconds * 1000000000


cdef inline bint may_be_misplaced(
    DeviceStates* states, const Record* reply, uint64_t request, int64_t time, int side
) noexcept nogil:
    """For a reply that is known by its place alone: whether it may answer a request that could not be read or seen.

    The request that it suits has this n, time and side.
    """
    cdef Disturbed disturbed = states.disturbed
    states.disturbed.kind &= DISTURBED
    if reply.outer_request == request:
        return False
    if request < disturbed.before or has_waited(reply, time, USUAL_WAIT):
        return True
    return disturbed.kind & MAY_HAVE_ASKED << side and not has_waited(reply, disturbed.time, USUAL_WAIT)


cdef class Reader:
    # Reads the frames of one protocol, for one decoder. Each protocol's module `reader` has one, named FrameReader.
    cdef Index* index

    # Sets the record's `device` and `function`, as far as the frame shows them.
    cdef void identify(self, Record* record) noexcept nogil
    # Whether the frame carries no other, and bears on no other device, so that a filter on devices may drop it unread.
    cdef bint is_private(self, const Record* record) noexcept nogil

    # Adds the problems of a faulty frame as a whole.
    cdef int note_fault(self, Record* record) except -1 nogil

    # Where the frame's content has no bearing on other frames: pairs it, sets its `unread`, and returns True.
    cdef bint defer(self, Record* record, DeviceStates** states) except -1 nogil
    # Fills in the rest, but for the link, the frames carried and what is wrong with the frame as a whole.
    # `state` is set to the device's, if the frame may carry others. For an unread record, `states` is NULL.
    cdef int read(self, Record* record, DeviceStates** states, DeviceState** state) except -1 nogil
    # Bytes are lacking behind the frame with this number.
    cdef int note_gap(self, const Span* gap, uint64_t after) except -1 nogil


# The definitions for the record's device, which the state then keeps.
cdef const Rules* rules_for(PyObject* tables, const Record* record, DeviceState* state) except NULL nogil
