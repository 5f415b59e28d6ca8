# What the scanner hands on: spans of a byte stream, each with its connection and its place in the input.

from libc.stdint cimport int8_t, int64_t, uint8_t, uint16_t, uint64_t

ctypedef uint8_t Protocol  # its number in the registry

cdef enum:
    NO_PROTOCOL = 0
    MOST_PROTOCOLS = 32  # so that a uint32_t has a bit for each


cdef enum Direction:
    NO_DIRECTION
    DOWN  # from the master
    UP


cdef enum SpanKind:
    FRAME
    SKIPPED
    GAP
    ECHO


cdef enum Fault:
    SOUND
    BAD_CHECKSUM
    TRUNCATED
    # Only in pasted hex and text logs:
    BAD_END  # it has the promised size, but its last byte is not 16
    TOO_LONG  # it ends in 16, later than promised
    LENGTHS_DIFFER  # it is whole, but a length in it is not what the rest of it shows


cdef enum:
    UNCHECKED = 3  # the variant of a frame that a log gives without its checksum


cdef enum Clock:
    # How much of a time the input gives, and so what Position.nanoseconds counts from.
    NO_CLOCK
    UTC  # 1970-01-01T00:00Z
    LOCAL  # 1970-01-01T00:00 in an unknown zone
    NO_YEAR  # as LOCAL; the reader starts in a leap year of its choice, which is never shown
    TIME_OF_DAY  # the log's first midnight; it keeps growing on later days
    ELAPSED  # the log's own zero


cdef enum Place:
    # What Position.number counts.
    PACKET  # from 1
    LINE  # from 1
    OFFSET  # bytes, from 1


cdef struct Position:
    int64_t nanoseconds
    uint64_t number
    uint8_t clock  # a Clock
    uint8_t digits  # of a second's fraction that the input gives: 0 to 9
    uint8_t place  # a Place


cdef struct Endpoint:
    uint8_t length  # 0 where the input has no addresses
    uint8_t host_length  # without ":port"
    char text[48]  # ASCII: "10.0.0.1:9001" or "[2001:db8::1]:9001"


cdef struct Connection:
    # A TCP connection, a pair of UDP ports, a serial line or a file: whatever carries requests and their replies.
    uint64_t serial  # never used twice in a run
    Endpoint ends[2]  # ends[side] sends that side's bytes
    int8_t listener  # the end whose port stays the same after a reconnection
    uint8_t from_start  # the input shows it open, so that no frame went before
    uint8_t shows_gaps  # the input tells where it lacks bytes, as a capture of TCP does
    uint8_t reordered  # its lines are not fed in the order of their numbers
    const char* name  # a serial port's or peer's name as UTF-8 without control characters, or NULL
    void* context  # the sink's own; NULL at first


cdef enum Disturbance:
    # What a connection has had between two sound frames: junk, a faulty frame or a gap.
    DISTURBED = 1
    MAY_HAVE_ASKED = 2  # and it may have been a request from side 0; the next bit is that of side 1


cdef struct Span:
    SpanKind kind
    Protocol protocol  # of a FRAME or ECHO
    Direction direction  # of a FRAME or ECHO, from its control bits or its form
    Fault fault
    uint8_t variant  # which of its protocol's kinds of envelope it has; 0 for the usual
    const uint8_t* data  # a frame without its wake-up bytes; the first skipped bytes; NULL for a gap
    size_t size  # of data
    uint64_t length  # FRAME: the size that its header promises; SKIPPED and GAP: all the bytes
    uint16_t wakeup  # FE bytes before the frame
    uint8_t side  # which end sent it
    uint8_t disturbance  # before a sound frame
    Connection* connection
    Position position  # of the last byte


ctypedef void (*Release)(void** context) noexcept nogil


cdef class Sink:
    # Frees the context of a connection that is dropped without being closed. The sink may be gone by then.
    cdef Release release

    # The pointers in a span hold only during the call.
    cdef int take(self, const Span* span) except -1 nogil
    # No more spans come from this connection.
    cdef int closed(self, Connection* connection) except -1 nogil
    # Spans of these connections may come next; see base/prefetch.pxd.
    cdef void prefetch(self, Connection** connections, size_t count) noexcept nogil
