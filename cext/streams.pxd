from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t

from meterwire._native.buffer cimport Buffer
from meterwire._native.chain cimport Chain, Link
from meterwire._native.cursor cimport Cursor, cursor_left, cursor_peek
from meterwire._native.notices cimport Notices
from meterwire._native.scanner cimport Scanner
from meterwire._native.span cimport Connection, Position


cdef struct Segment:
    const uint8_t* data
    uint32_t size
    uint32_t missing  # bytes behind the data that the capture lacks
    uint32_t sequence
    bint final  # FIN
    Position position


cdef struct Backlog:
    # What a stream waits with. Most streams have none, most of the time.
    Link link
    Stream* stream
    int64_t since  # when it last came nearer to its end
    Buffer early  # a heap of Segment*: those behind a hole, the lowest sequence number first
    size_t early_cost  # their bytes, with the bookkeeping
    size_t cost  # as counted in the total: that, and what the scanner holds
    uint32_t acknowledged  # the peer has all before this
    Position acknowledged_at


cdef struct Stream:
    # One direction of a connection. The numbers are TCP's.
    Connection* connection  # NULL while there has been no data
    Backlog* backlog
    uint32_t first
    uint32_t next
    uint32_t passed_from  # the last bytes that were given up, in case they still come
    uint32_t passed_to
    uint8_t side
    uint8_t started  # `first` and `next` are known
    uint8_t ended


cdef inline Segment segment_of(Cursor data, size_t missing, const Position* at) noexcept nogil:
    cdef Segment segment
    segment.size = <uint32_t>cursor_left(&data)
    segment.data = cursor_peek(&data, segment.size)
    segment.missing = <uint32_t>missing
    segment.sequence = 0
    segment.final = False
    segment.position = at[0]
    return segment


cdef inline int32_t ahead(uint32_t number, uint32_t of) noexcept nogil:
    """How far one sequence number lies beyond another."""
    return <int32_t>(number - of)


cdef class Streams:
    cdef Scanner scanner
    cdef Notices notices
    cdef Chain waiting  # of Backlog, the longest wait first
    cdef size_t cost
    cdef int64_t patience
    cdef int64_t now  # capture time in nanoseconds; it never runs backwards

    # The next bytes of a stream that has no sequence numbers.
    cdef int append(self, Stream* stream, const Segment* segment) except -1 nogil
    # A TCP segment, in any order.
    cdef int place(self, Stream* stream, const Segment* segment) except -1 nogil
    # The peer has all bytes before `number`, so the capture will not see them again.
    cdef int acknowledge(self, Stream* stream, uint32_t number, const Position* at) except -1 nogil
    # Hands on all that the stream waits with.
    cdef int give_up(self, Stream* stream) except -1 nogil
    cdef int give_up_all(self) except -1 nogil
    # Ends the waits that have lasted too long.
    cdef int expire(self) except -1 nogil

    cdef bint _queues_up(self, Stream* stream, const Segment* segment) noexcept nogil
    cdef int _deliver(self, Stream* stream, const Segment* segment, uint32_t known) except -1 nogil
    cdef int _deliver_in_order(self, Stream* stream, const Segment* segment) except -1 nogil
    cdef int _deliver_late(self, Stream* stream, const Segment* segment) except -1 nogil
    cdef int _keep(self, Stream* stream, const Segment* segment) except -1 nogil
    cdef int _pass_over(self, Stream* stream, uint32_t end, const Position* at) except -1 nogil
    cdef int _drain(self, Stream* stream, bint past_holes) except -1 nogil
    cdef Backlog* _backlog(self, Stream* stream) except NULL nogil
    cdef int _settle(self, Stream* stream, bint progress) except -1 nogil
    cdef int _keep_to_limit(self) except -1 nogil
