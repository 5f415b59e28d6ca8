# Pairs 376.1 replies with their requests, by the rules of docs/decoding.md.

from libc.stdint cimport int64_t, uint8_t, uint16_t, uint64_t
from libc.string cimport memmove

from meterwire._native.base.buffer cimport buffer_add, buffer_free
from meterwire._native.decode.reader cimport DeviceState
from meterwire._native.model.record cimport Record

cdef enum:
    FIR = 0x40
    FIN = 0x20
    NUMBER_BITS = 0x0F
    REMEMBERED = 16


cdef struct Request:
    uint64_t n
    int64_t time
    int64_t meter_identifier  # or -1
    uint16_t ordinal  # among those from its side
    uint8_t up
    uint8_t afn
    uint8_t number
    uint8_t unfinished  # its last reply had FIN clear
    uint8_t next_number  # of that reply's continuation


cdef struct Terminal:
    DeviceState state  # its memory holds the open requests, the oldest first
    uint16_t asked[2]  # by side
    uint8_t fixed_number  # 1 plus the number that the master always answers with, or 0


cdef inline Request* requests_of(const Terminal* terminal) noexcept nogil:
    return <Request*>terminal.state.memory.data


cdef inline size_t request_count(const Terminal* terminal) noexcept nogil:
    return terminal.state.memory.size // sizeof(Request)


cdef inline void drop_request(Terminal* terminal, Request* request) noexcept nogil:
    terminal.state.memory.size -= sizeof(Request)
    cdef size_t behind = terminal.state.memory.size - (<uint8_t*>request - terminal.state.memory.data)
    if behind:
        memmove(request, request + 1, behind)


cdef inline int add_request(
    Terminal* terminal, const Record* record, bint up, uint8_t afn, uint8_t seq, int64_t meter_identifier
) except -1 nogil:
    cdef Request new = Request(
        record.n, record.span.position.nanoseconds, meter_identifier, terminal.asked[up], up, afn, seq & NUMBER_BITS,
        False, 0
    )
    cdef Request* old
    cdef size_t i
    terminal.asked[up] += 1
    for i in range(request_count(terminal), 0, -1):
        old = requests_of(terminal) + i - 1
        if old.up == up and (old.number == new.number or <uint16_t>(new.ordinal - old.ordinal) >= REMEMBERED):
            drop_request(terminal, old)
    return buffer_add(&terminal.state.memory, &new, sizeof(Request))


cdef inline Request* request_for(Terminal* terminal, bint up, uint8_t afn, uint8_t seq) noexcept nogil:
    """The request that this reply answers, or NULL."""
    cdef uint8_t number = seq & NUMBER_BITS
    cdef Request* newest = NULL
    cdef Request* numbered = NULL
    cdef Request* unfinished = NULL
    cdef Request* continued = NULL
    cdef Request* request
    cdef size_t i
    for i in range(request_count(terminal)):
        request = requests_of(terminal) + i
        if request.up != up and (afn == 0 or request.afn in (afn, 0x08, 0x0B)):
            newest = request
            numbered = request if request.number == number else numbered
            unfinished = request if request.unfinished else unfinished
            continued = request if request.unfinished and request.next_number == number else continued
    if unfinished != NULL and not seq & FIR:
        return continued if continued != NULL else unfinished
    if up:
        return numbered
    if terminal.fixed_number == number + 1:
        return newest
    terminal.fixed_number = number + 1 if numbered == NULL and newest != NULL else 0
    return numbered if numbered != NULL else newest


cdef inline void answer(Terminal* terminal, Request* request, Record* reply, uint8_t seq) noexcept nogil:
    reply.request = request.n
    reply.request_time = request.time
    request.unfinished = True
    request.next_number = (seq + 1) & NUMBER_BITS
    if seq & FIN:
        drop_request(terminal, request)
    if not terminal.state.memory.size:  # as it is for most terminals, most of the time
        buffer_free(&terminal.state.memory)
