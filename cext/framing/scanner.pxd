from libc.stdint cimport uint8_t, uint64_t

from meterwire._native.base.buffer cimport Buffer
from meterwire._native.framing.framer cimport Found
from meterwire._native.model.span cimport Connection, Direction, Position, Release, Sink, Span


cdef enum Trust:
    WILD  # a capture or a binary dump: it may be any traffic, or noise
    MEANT  # pasted hex or a text log: the user says that these are frames


cdef class Scanner:
    cdef Sink sink
    # The closed connections that had bytes but no frame, and their bytes.
    cdef readonly uint64_t frameless_streams
    cdef readonly uint64_t frameless_bytes
    cdef readonly uint64_t unchecked_frames
    cdef Buffer _sample  # the first bytes of the longest of those streams,
    cdef uint64_t _sample_of  # and how many it had
    cdef Release _release
    cdef uint64_t _serial
    cdef void* _newest  # the open connections, as a list
    cdef void* _spare  # an empty backlog, lent to a side that has none
    cdef Buffer _joined  # a small backlog and the chunk behind it

    # A new connection, zeroed but for its serial. The caller fills in its ends.
    cdef Connection* open(self, Trust trust) except NULL nogil
    # Keeps a copy of the name for the connection.
    cdef int name(self, Connection* connection, const char* text, size_t size) except -1 nogil
    # Says that side 0 is what the logging program sent and side 1 what it received, which can prove an echo.
    cdef int mark_sides(self, Connection* connection) except -1 nogil
    # Says that these bytes, which are fed next, stand on one line of a log. That may end what came before.
    cdef int begin_line(self, Connection* connection, int side, const uint8_t* data, size_t size) except -1 nogil
    # The next bytes of side 0 or 1. Where `at` is an OFFSET, it is that of the first of them.
    cdef int feed(self, Connection* connection, int side, const uint8_t* data, size_t size,
                  const Position* at) except -1 nogil
    # The input lacks the next `length` bytes of this side.
    cdef int gap(self, Connection* connection, int side, uint64_t length, const Position* at) except -1 nogil
    # Hands on junk, a gap or an echo that an earlier scan found.
    cdef int replay(self, const Span* span) except -1 nogil
    # Gives the frame that is fed next the disturbance that an earlier scan found before it.
    cdef void replay_disturbance(self, Connection* connection, uint8_t disturbance) noexcept nogil
    # No byte will complete what this side holds: it has ended or fallen idle. Feeding may go on afterwards.
    cdef int flush(self, Connection* connection, int side) except -1 nogil
    # The bytes that this side holds while it waits for more.
    cdef size_t held(self, const Connection* connection, int side) noexcept nogil
    # Bytes of these connections come next; see base/prefetch.pxd.
    cdef void prefetch(self, Connection** connections, size_t count) noexcept nogil
    # Flushes both sides, tells the sink and frees the connection.
    cdef int close(self, Connection* connection) except -1 nogil


# The first frame, sound or faulty, in bytes that are meant to hold frames; call again behind it for the next.
# `travels` is the direction of the frame around them, or NO_DIRECTION. It settles frames that fit both ways.
cdef bint find_frame(const uint8_t* data, size_t size, Direction travels, Found* found) noexcept nogil
