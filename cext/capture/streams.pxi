# Gives the scanner each stream's bytes once and in order, and decides how long to wait for those that are missing.
#
# A segment that comes in order goes straight through. One behind a hole is copied to a heap, so any order costs
# n log n. A hole becomes a gap when the peer has acknowledged it, when patience runs out, or at a limit.

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t
from libc.stdlib cimport free
from libc.string cimport memcpy

from meterwire._native.base.buffer cimport Buffer, buffer_add, buffer_free
from meterwire._native.base.chain cimport Chain, Link, chain_append, chain_move_to_end, chain_remove
from meterwire._native.base.cursor cimport Cursor, cursor_left, cursor_peek
from meterwire._native.framing.framer cimport END, LONGEST_BARE, Found
from meterwire._native.framing.scanner cimport Scanner, find_frame
from meterwire._native.model.span cimport NO_DIRECTION, SOUND, Connection, Position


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


cdef inline size_t cost_of(const Segment* segment) noexcept nogil:
    return sizeof(Segment) + 32 + segment.size  # 32 for its place in the heap and the allocator's own


cdef inline bint precedes(const Segment* one, const Segment* other) noexcept nogil:
    if one.sequence != other.sequence:
        return ahead(one.sequence, other.sequence) < 0
    return one.position.number < other.position.number


cdef inline Segment* heap_first(const Buffer* heap) noexcept nogil:
    return (<Segment**>heap.data)[0] if heap.size else NULL


cdef int heap_push(Buffer* heap, Segment* segment) except -1 nogil:
    cdef size_t at = heap.size // sizeof(segment)
    buffer_add(heap, &segment, sizeof(segment))
    cdef Segment** segments = <Segment**>heap.data
    while at and precedes(segment, segments[(at - 1) // 2]):
        segments[at] = segments[(at - 1) // 2]
        at = (at - 1) // 2
    segments[at] = segment
    return 0


cdef void heap_free_first(Buffer* heap) noexcept nogil:
    cdef Segment** segments = <Segment**>heap.data
    free(segments[0])
    heap.size -= sizeof(segments[0])
    cdef size_t count = heap.size // sizeof(segments[0])
    cdef size_t at = 0, child = 1
    while child < count:
        child += child + 1 < count and precedes(segments[child + 1], segments[child])
        if not precedes(segments[child], segments[count]):
            break
        segments[at] = segments[child]
        at = child
        child = 2 * at + 1
    segments[at] = segments[count]


cdef void free_backlog(Backlog* backlog) noexcept nogil:
    while backlog.early.size:
        heap_free_first(&backlog.early)
    buffer_free(&backlog.early)
    free(backlog)


cdef inline bint lacks_acknowledged(const Stream* stream) noexcept nogil:
    """Whether the peer has bytes that we have not. One number more may be no more than a FIN."""
    return not stream.ended and ahead(stream.backlog.acknowledged, stream.next) > 1


cdef class Streams:
    cdef Scanner scanner
    cdef Notices notices
    cdef Chain waiting  # of Backlog, the longest wait first
    cdef size_t cost
    cdef int64_t patience
    cdef int64_t now  # capture time in nanoseconds; it never runs backwards

    def __init__(self, Scanner scanner not None, Notices notices not None, int64_t patience):
        self.scanner = scanner
        self.notices = notices
        self.patience = patience

    def __dealloc__(self):
        cdef Link* link
        while self.waiting.first:
            link = self.waiting.first
            chain_remove(&self.waiting, link)
            free_backlog(<Backlog*>link)

    cdef int append(self, Stream* stream, const Segment* segment) except -1 nogil:
        """The next bytes of a stream that has no sequence numbers."""
        cdef bint queues_up = self._queues_up(stream, segment)
        self._deliver(stream, segment, 0)
        self._settle(stream, not queues_up)
        return self._keep_to_limit()

    @cython.final
    cdef int place(self, Stream* stream, const Segment* segment) except -1 nogil:
        """A TCP segment, in any order."""
        cdef uint32_t before = stream.next
        cdef bint empty = not (segment.size or segment.missing or segment.final)
        if empty:
            # Sender and receiver agree that bytes went by unseen.
            if stream.backlog and not stream.backlog.early.size and lacks_acknowledged(stream):
                if ahead(segment.sequence, stream.backlog.acknowledged) >= 0:
                    self._drain(stream, True)
                    self._settle(stream, True)
            return 0
        cdef bint queues_up = self._queues_up(stream, segment)
        if ahead(segment.sequence, stream.next) < 0:
            self._deliver_late(stream, segment)
        if ahead(segment.sequence, stream.next) <= 0:
            self._deliver_in_order(stream, segment)
        else:
            self._keep(stream, segment)
        if stream.backlog:
            self._drain(stream, False)
            if stream.backlog.early_cost > MAX_STREAM_BACKLOG:
                self.notices.once(STREAM_BACKLOG_FULL)
                self._drain(stream, True)
        self._settle(stream, stream.next != before and not queues_up)
        return self._keep_to_limit()

    cdef int acknowledge(self, Stream* stream, uint32_t number, const Position* at) except -1 nogil:
        """The peer has all bytes before `number`, so the capture will not see them again."""
        # The gap is not declared yet: where each direction has its own tap, data may stand behind its acknowledgement.
        cdef uint32_t before = stream.next
        cdef Backlog* backlog = self._backlog(stream)
        if ahead(number, backlog.acknowledged) > 0:
            backlog.acknowledged = number
            backlog.acknowledged_at = at[0]
            self._drain(stream, False)
        return self._settle(stream, stream.next != before)

    cdef int give_up(self, Stream* stream) except -1 nogil:
        """Hands on all that the stream waits with."""
        if stream.backlog:
            self._drain(stream, True)
        if stream.connection:
            self.scanner.flush(stream.connection, stream.side)
        if stream.backlog:
            self.cost -= stream.backlog.cost
            chain_remove(&self.waiting, &stream.backlog.link)
            free_backlog(stream.backlog)
            stream.backlog = NULL
        return 0

    cdef int give_up_all(self) except -1 nogil:
        while self.waiting.first:
            self.give_up((<Backlog*>self.waiting.first).stream)
        return 0

    cdef int expire(self) except -1 nogil:
        """Ends the waits that have lasted too long."""
        cdef Backlog* backlog = <Backlog*>self.waiting.first
        while backlog and self.now - backlog.since > self.patience:
            if backlog.early.size:  # the last of these may be new, and begin a frame whose end is on its way
                self._drain(backlog.stream, True)
                self._settle(backlog.stream, True)
            else:
                self.give_up(backlog.stream)
            backlog = <Backlog*>self.waiting.first
        return 0

    @cython.final
    cdef bint _queues_up(self, Stream* stream, const Segment* segment) noexcept nogil:
        """Whether a whole frame comes behind an unfinished one. That is no progress, or it might wait for hours."""
        cdef Found found
        if stream.backlog == NULL or stream.backlog.early.size or not stream.backlog.cost:
            return False
        if segment.size > LONGEST_BARE and segment.data[segment.size - 1] != END:  # other traffic is searched once
            return False
        if not find_frame(segment.data, segment.size, NO_DIRECTION, &found):
            return False
        return found.fault == SOUND and found.offset == found.wakeup and found.offset + found.size == segment.size

    cdef int _feed(self, Stream* stream, const Segment* segment, size_t start, size_t end) except -1 nogil:
        return self.scanner.feed(stream.connection, stream.side, segment.data + start, end - start, &segment.position)

    @cython.final
    cdef int _deliver(self, Stream* stream, const Segment* segment, uint32_t known) except -1 nogil:
        """Hands on a segment but for its first `known` bytes."""
        if known < segment.size:
            self._feed(stream, segment, known, segment.size)
        if segment.missing:
            self.scanner.gap(
                stream.connection, stream.side, segment.size + segment.missing - max(known, segment.size),
                &segment.position,
            )
        return 0

    @cython.final
    cdef int _deliver_in_order(self, Stream* stream, const Segment* segment) except -1 nogil:
        """Hands on what is new in a segment that has no hole before it."""
        cdef uint32_t end = segment.sequence + segment.size + segment.missing
        if stream.ended:
            return 0
        if ahead(end, stream.next) > 0:
            self._deliver(stream, segment, stream.next - segment.sequence)
            stream.next = end
        if segment.final and end == stream.next:
            stream.ended = True
            if stream.connection:
                self.scanner.flush(stream.connection, stream.side)
        return 0

    cdef int _deliver_late(self, Stream* stream, const Segment* segment) except -1 nogil:
        """Bytes that were given up, or that precede the first that we saw, are still worth reading by themselves."""
        cdef int32_t start = max(ahead(stream.passed_from, segment.sequence), 0)
        cdef int32_t end = min(ahead(stream.passed_to, segment.sequence), <int32_t>segment.size)
        if start >= end or stream.connection == NULL:
            return 0
        if stream.next == stream.passed_to and stream.next != stream.first and not stream.ended:
            # Nothing has come since the gap, so the stream can go back.
            stream.next = stream.passed_to = segment.sequence + start
            if stream.backlog:
                stream.backlog.acknowledged = stream.next
        elif segment.size > 1 and not self.scanner.held(stream.connection, stream.side):  # 1 is a keep-alive
            self.scanner.flush(stream.connection, stream.side)
            self._feed(stream, segment, start, end)
            self.scanner.flush(stream.connection, stream.side)
            if segment.sequence + end == stream.passed_to:
                stream.passed_to = segment.sequence + start
            else:
                stream.passed_from = segment.sequence + end
        return 0

    cdef int _keep(self, Stream* stream, const Segment* segment) except -1 nogil:
        cdef Backlog* backlog = self._backlog(stream)
        cdef Segment* copy = <Segment*>allocate(sizeof(Segment) + segment.size)
        copy[0] = segment[0]
        copy.data = <const uint8_t*>memcpy(copy + 1, segment.data, segment.size)
        heap_push(&backlog.early, copy)
        backlog.early_cost += cost_of(copy)
        if heap_first(&backlog.early) == copy:  # the hole has shrunk
            backlog.since = self.now
            chain_move_to_end(&self.waiting, &backlog.link)
        return 0

    cdef int _pass_over(self, Stream* stream, uint32_t end, const Position* at) except -1 nogil:
        if stream.connection and not stream.ended:
            self.scanner.gap(stream.connection, stream.side, end - stream.next, at)
        stream.passed_from = stream.next
        stream.passed_to = stream.next = end
        return 0

    cdef int _drain(self, Stream* stream, bint past_holes) except -1 nogil:
        """Hands on the early segments that have no hole before them, or only one that the peer has acknowledged."""
        cdef Backlog* backlog = stream.backlog
        cdef Segment* segment = heap_first(&backlog.early)
        while segment:
            if ahead(segment.sequence, stream.next) > 0:
                if not past_holes and ahead(segment.sequence, backlog.acknowledged) > 0:
                    break
                self._pass_over(stream, segment.sequence, &segment.position)
            self._deliver_in_order(stream, segment)
            backlog.early_cost -= cost_of(segment)
            heap_free_first(&backlog.early)
            segment = heap_first(&backlog.early)
        if past_holes and lacks_acknowledged(stream):
            self._pass_over(stream, backlog.acknowledged, &backlog.acknowledged_at)
        return 0

    cdef Backlog* _backlog(self, Stream* stream) except NULL nogil:
        if stream.backlog == NULL:
            stream.backlog = <Backlog*>allocate(sizeof(Backlog))
            stream.backlog.stream = stream
            stream.backlog.since = self.now
            stream.backlog.acknowledged = stream.next
            chain_append(&self.waiting, &stream.backlog.link)
        return stream.backlog

    @cython.final
    cdef int _settle(self, Stream* stream, bint progress) except -1 nogil:
        """Brings the stream's place among those that wait up to date."""
        cdef size_t held = self.scanner.held(stream.connection, stream.side) if stream.connection else 0
        if not held and stream.backlog == NULL:
            return 0
        cdef Backlog* backlog = self._backlog(stream)
        self.cost -= backlog.cost
        if not (held or backlog.early.size or lacks_acknowledged(stream)):
            chain_remove(&self.waiting, &backlog.link)
            free_backlog(backlog)
            stream.backlog = NULL
            return 0
        backlog.cost = held + backlog.early_cost
        self.cost += backlog.cost
        if ahead(stream.next, backlog.acknowledged) > 0:
            backlog.acknowledged = stream.next
        if progress:
            backlog.since = self.now
            chain_move_to_end(&self.waiting, &backlog.link)
        return 0

    @cython.final
    cdef int _keep_to_limit(self) except -1 nogil:
        while self.cost > MAX_TOTAL_BACKLOG:
            self.notices.once(TOTAL_BACKLOG_FULL)
            self.give_up((<Backlog*>self.waiting.first).stream)
        return 0
