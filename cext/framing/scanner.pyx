"""Cuts the byte streams of connections into spans: frames, echoes, skipped bytes and gaps.

A side that stands just behind a frame has no backlog, so whole frames are handed on from the caller's own chunk and
an idle connection costs about 200 bytes. A sink must not call the scanner that calls it.
"""

from libc.stdint cimport UINT16_MAX, int64_t, uint8_t, uint16_t, uint32_t, uint64_t
from libc.stdlib cimport free
from libc.string cimport memcpy, memset

from meterwire._native.base.buffer cimport Buffer, buffer_add, buffer_free
from meterwire._native.base.cursor cimport cursor_over
from meterwire._native.base.hash_table cimport allocated
from meterwire._native.base.prefetch cimport prefetch_memory
from meterwire._native.framing.envelope cimport BARE, has_envelope
from meterwire._native.framing.framer cimport WAKEUP, Found, Knowledge
from meterwire._native.model.span cimport (
    DISTURBED, ECHO, FRAME, GAP, MAY_HAVE_ASKED, OFFSET, SKIPPED, SOUND, UNCHECKED, UP, Connection, Endpoint, Position,
    Sink, Span, SpanKind,
)

from importlib import import_module

from meterwire.protocols.registry import BY_ID

include "search.pxi"
include "backlog.pxi"
include "echo.pxi"
include "embedded.pxi"
include "turns.pxi"

for protocol_id in BY_ID:
    import_module(f"meterwire._native.protocols.{protocol_id}.framer")


cdef enum:
    LONG_CHUNK = 65536  # worth letting other threads run
    SLICE = 65536  # the most bytes of a chunk that are copied at once


cdef enum:
    LEAST_DISTURBING = 3  # bytes


cdef struct Link:
    Connection connection  # first, so that a pointer to it is one to the link
    Knowledge knowledge
    Echoes* echoes  # NULL unless the sides are marked
    Backlog* backlogs[2]
    Link* older
    Link* newer
    uint8_t framed  # a bit for each side that has had a frame
    uint8_t last_side  # that was fed
    uint8_t disturbance  # since the last sound frame
    uint32_t disturbing[2]  # by side: the bytes that it holds and that have counted as that already
    uint8_t unchecked  # the last frame had no checksum; only a flush finds such a one


cdef void free_link(Link* link) noexcept nogil:
    backlog_free(link.backlogs[0])
    backlog_free(link.backlogs[1])
    free(link.knowledge.dialogue)
    if link.echoes != NULL:
        buffer_free(&link.echoes.sent)
    free(link.echoes)
    free(<void*>link.connection.name)
    free(link)


cdef inline Span blank_span(SpanKind kind, Link* link, int side) noexcept nogil:
    cdef Span span
    memset(&span, 0, sizeof(span))
    span.kind = kind
    span.side = side
    span.connection = &link.connection
    return span


cdef inline bint is_idle(const uint8_t* data, size_t size) noexcept nogil:
    """Whether these bytes are too few for a damaged frame, but for those that an idle line and padding give."""
    cdef size_t others = 0, i
    for i in range(min(size, <size_t>SHOWN)):
        others += data[i] not in (0x00, 0x55, 0xFE, 0xFF)
    return others < LEAST_DISTURBING


cdef inline void disturb(Link* link, int side, uint64_t length, bint idle, bint may_ask) noexcept nogil:
    """So many bytes that are no sound frame are handed on."""
    if not idle and length >= link.disturbing[side] + LEAST_DISTURBING:
        link.disturbance |= DISTURBED | (MAY_HAVE_ASKED << side if may_ask else 0)
    link.disturbing[side] -= <uint32_t>min(length, <uint64_t>link.disturbing[side])


cdef void note_held(Link* link, int side) noexcept nogil:
    """What a side holds back when the other's frame ends is handed on too late to bear on that frame."""
    cdef const Backlog* backlog = link.backlogs[side]
    cdef size_t held = 0 if backlog.busy else backlog.bytes.size - backlog.done
    cdef uint64_t length = backlog.junk.length + held
    cdef bint idle = is_idle(backlog.junk.first, <size_t>min(backlog.junk.length, <uint64_t>SHOWN))
    disturb(link, side, length, idle and (not held or is_idle(backlog.bytes.data + backlog.done, held)), True)
    link.disturbing[side] = <uint32_t>length


cdef int tell_junk(Sink sink, Link* link, int side, Junk* junk, uint64_t wakeup) except -1 nogil:
    """Hands on the junk but for its last `wakeup` bytes, and forgets it."""
    cdef Span span = blank_span(SKIPPED, link, side)
    span.length = junk.length - wakeup
    span.data = junk.first
    span.size = min(span.length, <uint64_t>SHOWN)
    span.position = junk.before_wakeup if wakeup and wakeup == junk.wakeup else junk.position
    junk.length = junk.wakeup = 0
    disturb(link, side, span.length, is_idle(span.data, span.size), True)
    return sink.take(&span) if span.length else 0


cdef int tell_gap(Sink sink, Link* link, int side, uint64_t length, const Position* at) except -1 nogil:
    cdef Span span = blank_span(GAP, link, side)
    span.length = length
    span.position = at[0]
    link.disturbance |= DISTURBED | MAY_HAVE_ASKED << side
    return sink.take(&span)


cdef inline int tell_skipped(Sink sink, Link* link, int side, Backlog* backlog, uint64_t wakeup) except -1 nogil:
    if backlog.loss != NULL:
        tell_junk(sink, link, side, &backlog.loss.before, 0)
        tell_gap(sink, link, side, backlog.loss.length, &backlog.loss.position)
        free(backlog.loss)
        backlog.loss = NULL
    return tell_junk(sink, link, side, &backlog.junk, wakeup) if backlog.junk.length else 0


cdef inline int learn(Link* link, int side, const uint8_t* frame, const Found* found) except -1 nogil:
    cdef Knowledge* knowledge = &link.knowledge
    if found.fault == SOUND:
        knowledge.seen |= 1U << found.protocol
    if not has_envelope(found.protocol):
        if knowledge.dialogue == NULL:
            knowledge.dialogue = allocated(BARE.dialogue_size)
        BARE.note(knowledge.dialogue, side, frame, found)
    return 0


cdef inline int tell_frame(
    Sink sink, Link* link, int side, const uint8_t* frame, Found* found, const Position* at, uint64_t later
) except -1 nogil:
    """The frame's last byte lies `later` bytes behind `at`."""
    cdef Span span
    span.kind = ECHO if is_echo(link.echoes, side, frame, found) else FRAME
    if span.kind == FRAME:
        learn(link, side, frame, found)
    link.framed |= 1 << side
    span.disturbance = 0
    if found.fault != SOUND:
        disturb(link, side, found.size, False, found.direction != UP)
    elif span.kind == FRAME:
        if link.backlogs[1 - side] != NULL:
            note_held(link, 1 - side)
        span.disturbance, link.disturbance, link.disturbing[side] = link.disturbance, 0, 0
    link.unchecked = found.variant == UNCHECKED
    span.protocol = found.protocol
    span.direction = found.direction
    span.fault = found.fault
    span.variant = found.variant
    span.data = frame
    span.size = found.size
    span.length = found.length
    span.wakeup = found.wakeup
    span.side = side
    span.connection = &link.connection
    span.position = at[0]
    advance(&span.position, later)
    return sink.take(&span)


cdef inline int tell_held_frame(Sink sink, Link* link, int side, const Stretch* stretch, Found* found) except -1 nogil:
    cdef Backlog* backlog = link.backlogs[side]
    skip_to(backlog, stretch, found.offset)
    if has_envelope(found.protocol):
        found.wakeup = <uint16_t>min(backlog.junk.wakeup, <uint64_t>UINT16_MAX)
    tell_skipped(sink, link, side, backlog, found.wakeup)
    backlog.done += found.size
    cdef Position position = position_of(backlog, stretch, backlog.done - 1)
    return tell_frame(sink, link, side, stretch.bytes.data + found.offset, found, &position, 0)


cdef inline void judge_sides(Link* link, int side) noexcept nogil:
    link.knowledge.two_sided = link.connection.ends[0].length or link.echoes != NULL or link.framed >> (1 - side) & 1


cdef inline int scan(Sink sink, Link* link, int side, const Stretch* stretch, bint final) except -1 nogil:
    """Hands on all that can be decided. The backlog stays busy until the caller has kept the rest."""
    cdef Backlog* backlog = link.backlogs[side]
    cdef Found found
    backlog.busy = True
    while next_frame(&backlog.search, &link.knowledge, side, stretch.bytes, final, &found):
        tell_held_frame(sink, link, side, stretch, &found)
        if backlog.done == <int64_t>stretch.bytes.end:
            return 0
    skip_to(backlog, stretch, search_holds_from(&backlog.search))
    return 0


cdef inline Backlog* backlog_of(Link* link, int side) noexcept nogil:
    """The side's backlog, if it has one. One that an error in the sink left half scanned is given up."""
    if link.backlogs[side] != NULL and link.backlogs[side].busy:
        backlog_free(link.backlogs[side])
        link.backlogs[side] = NULL
    return link.backlogs[side]


cdef inline Backlog* lend_backlog(Scanner scanner, Link* link, int side) except NULL nogil:
    if backlog_of(link, side) == NULL:
        link.backlogs[side] = <Backlog*>(scanner._spare if scanner._spare != NULL else allocated(sizeof(Backlog)))
        scanner._spare = NULL
    return link.backlogs[side]


cdef inline void take_back_backlog(Scanner scanner, Link* link, int side) noexcept nogil:
    """For a backlog that has nothing left to tell."""
    cdef Backlog* backlog = link.backlogs[side]
    link.backlogs[side] = NULL
    if scanner._spare != NULL:
        backlog_free(backlog)
        return
    if backlog.bytes.data != NULL:
        buffer_free(&backlog.bytes)
        buffer_free(&backlog.marks)
    memset(&backlog.search, 0, sizeof(Search))
    backlog.done = 0
    backlog.busy = False
    scanner._spare = backlog


cdef inline int feed_slice(
    Scanner scanner, Link* link, int side, const uint8_t* data, size_t size, const Position* at, uint64_t later
) except -1 nogil:
    """The slice begins `later` bytes behind `at`."""
    cdef Backlog* backlog = lend_backlog(scanner, link, side)
    cdef Buffer* joined = &backlog.bytes
    cdef Stretch stretch
    stretch.chunk.start = backlog.bytes.size
    stretch.chunk.position = at[0]
    advance(&stretch.chunk.position, later)
    stretch.bytes = cursor_over(data, size)
    if backlog.bytes.size:
        if backlog.bytes.size < size:  # so that a small backlog does not grow to the size of its chunks
            joined = &scanner._joined
            joined.size = 0
            buffer_add(joined, backlog.bytes.data, backlog.bytes.size)
        buffer_add(joined, data, size)
        stretch.bytes = cursor_over(joined.data, joined.size)
    scan(scanner.sink, link, side, &stretch, False)
    if backlog.search.last_end == <int64_t>stretch.bytes.end and backlog.search.paid <= backlog.search.last_end:
        take_back_backlog(scanner, link, side)
    else:
        keep_rest(backlog, &stretch)
        backlog.busy = False
    return 0


cdef int tell_cut_echo(Scanner scanner, Link* link) except -1 nogil:
    """In place of all that the receiving side holds."""
    cdef Echoes* echoes = link.echoes
    cdef Span span = blank_span(ECHO, link, 1)
    span.protocol, span.direction, span.variant = echoes.found.protocol, echoes.found.direction, echoes.found.variant
    span.data, span.size, span.length, span.position = echoes.sent.data, echoes.matched, echoes.matched, echoes.position
    echoes.sent.size, echoes.matched, echoes.differs, echoes.habitual = 0, 0, True, True
    backlog_free(link.backlogs[1])
    link.backlogs[1] = NULL
    return scanner.sink.take(&span)


cdef bint ends_turn(Link* link, int side, const uint8_t* line, size_t size) noexcept nogil:
    """Whether a line on this side shows that the other, which holds bytes, has said all."""
    cdef const Backlog* other = link.backlogs[1 - side]
    if holds_lone_line(other):
        return True
    if side != 0 or link.echoes == NULL or not link.framed & 1 or not begins_anew(line, size):
        return False
    if has_cut_echo(link.echoes):
        return True
    return (is_bus(&link.knowledge) or not link.framed & 2) and holds_garbage(other, link.echoes)


cdef inline bint has_leftovers(const Backlog* backlog) noexcept nogil:
    """Whether it holds anything but wake-up bytes."""
    cdef int64_t at
    if backlog == NULL:
        return False
    for at in range(backlog.done, <int64_t>backlog.bytes.size):
        if backlog.bytes.data[at] != WAKEUP:
            return True
    return backlog.junk.length > backlog.junk.wakeup


cdef uint64_t untold(const Backlog* backlog) noexcept nogil:
    if backlog == NULL:
        return 0
    return backlog.junk.length + (backlog.loss.before.length if backlog.loss != NULL else 0)


cdef int keep_sample(Scanner scanner, const Backlog* backlog) except -1 nogil:
    if backlog == NULL or backlog.junk.length <= scanner._sample_of:
        return 0
    scanner._sample.size, scanner._sample_of = 0, backlog.junk.length
    return buffer_add(&scanner._sample, backlog.junk.first, min(backlog.junk.length, <uint64_t>SHOWN))


cdef class Scanner:
    """Finds frames by their content, and hands the spans to `sink`."""

    def __cinit__(self, Sink sink not None):
        self.sink, self._release = sink, sink.release

    def __dealloc__(self):
        cdef Link* link
        while self._newest != NULL:
            link = <Link*>self._newest
            self._newest = link.older
            self._release(&link.connection.context)
            free_link(link)
        backlog_free(<Backlog*>self._spare)
        buffer_free(&self._joined)
        buffer_free(&self._sample)

    @property
    def frameless_sample(self):
        """The first bytes of the longest stream that had no frame."""
        return self._sample.data[:self._sample.size] if self._sample.size else b""

    def connect(
        self, *, str name=None, tuple ends=None, int listener=1, bint meant=False, bint marked=False,
        bint reordered=False,
    ):
        """Opens a connection. `ends` are the "host:port" of side 0 and of side 1; `marked` is as mark_sides."""
        if listener not in (0, 1):
            raise ValueError("the listener is end 0 or end 1")
        cdef Stream stream = Stream.__new__(Stream)
        cdef Endpoint endpoints[2]
        memset(endpoints, 0, sizeof(endpoints))
        if ends is not None:
            endpoints[0] = endpoint(ends[0])
            endpoints[1] = endpoint(ends[1])
        stream.scanner = self
        stream.connection = self.open(MEANT if meant else WILD)
        stream.serial = stream.connection.serial
        stream.connection.ends = endpoints
        stream.connection.listener, stream.connection.reordered = listener, reordered
        if name is not None:
            text = "".join([letter if letter.isprintable() else "\ufffd" for letter in name]).encode()
            self.name(stream.connection, text, len(text))
        if marked:
            self.mark_sides(stream.connection)
        return stream

    cdef Connection* open(self, Trust trust) except NULL nogil:
        cdef Link* link = <Link*>allocated(sizeof(Link))
        self._serial += 1
        link.connection.serial = self._serial
        link.knowledge.meant = trust == MEANT
        link.older = <Link*>self._newest
        if link.older != NULL:
            link.older.newer = link
        self._newest = link
        return &link.connection

    cdef int name(self, Connection* connection, const char* text, size_t size) except -1 nogil:
        cdef char* copy = <char*>allocated(size + 1)
        memcpy(copy, text, size)
        free(<void*>connection.name)
        connection.name = copy
        return 0

    cdef int mark_sides(self, Connection* connection) except -1 nogil:
        cdef Link* link = <Link*>connection
        if link.echoes == NULL:
            link.echoes = <Echoes*>allocated(sizeof(Echoes))
        return 0

    cdef int begin_line(self, Connection* connection, int side, const uint8_t* data, size_t size) except -1 nogil:
        cdef Link* link = <Link*>connection
        link.knowledge.in_lines = True
        if backlog_of(link, 1 - side) != NULL and ends_turn(link, side, data, size):
            self.flush(connection, 1 - side)
        cdef const Backlog* own = backlog_of(link, side)
        if own != NULL and holds_lone_line(own) and begins_anew(data, size) and not completes_frame(own, data, size):
            self.flush(connection, side)
        return 0

    cdef int feed(self, Connection* connection, int side, const uint8_t* data, size_t size,
                  const Position* at) except -1 nogil:
        cdef Link* link = <Link*>connection
        cdef Found found
        cdef size_t done = 0, part
        if side != link.last_side and backlog_of(link, 1 - side) != NULL:
            if is_held_up(link.backlogs[1 - side], &link.knowledge):
                self.flush(connection, 1 - side)
        if side == 1 and link.echoes != NULL and not link.echoes.differs:
            match_received(link.echoes, data, size, at, has_leftovers(backlog_of(link, 1)))
        link.last_side = side
        judge_sides(link, side)
        while done < size:
            if link.backlogs[side] == NULL and leading_frame(&link.knowledge, side, data + done, size - done, &found):
                part = found.size
                tell_frame(self.sink, link, side, data + done, &found, at, done + part - 1)
            else:
                part = min(size - done, <size_t>SLICE)
                feed_slice(self, link, side, data + done, part, at, done)
            done += part
        return 0

    cdef int gap(self, Connection* connection, int side, uint64_t length, const Position* at) except -1 nogil:
        cdef Link* link = <Link*>connection
        self.flush(connection, side)
        if link.framed:
            return tell_gap(self.sink, link, side, length, at)
        cdef Backlog* backlog = lend_backlog(self, link, side)
        if backlog.loss == NULL:
            backlog.loss = <Loss*>allocated(sizeof(Loss))
            backlog.loss.before = backlog.junk
            backlog.junk.length = 0
        backlog.loss.length += length
        backlog.loss.position = at[0]
        return 0

    cdef int replay(self, const Span* span) except -1 nogil:
        cdef Link* link = <Link*>span.connection
        if span.kind != ECHO:
            disturb(link, span.side, span.length, span.kind == SKIPPED and is_idle(span.data, span.size), True)
        return self.sink.take(span)

    cdef void replay_disturbance(self, Connection* connection, uint8_t disturbance) noexcept nogil:
        (<Link*>connection).disturbance = disturbance

    cdef int flush(self, Connection* connection, int side) except -1 nogil:
        cdef Link* link = <Link*>connection
        cdef Backlog* backlog = backlog_of(link, side)
        cdef Stretch stretch
        if backlog == NULL:
            return 0
        if side == 1 and has_cut_echo(link.echoes):
            return tell_cut_echo(self, link)
        stretch.bytes = cursor_over(backlog.bytes.data, backlog.bytes.size)
        stretch.chunk.start = backlog.bytes.size
        judge_sides(link, side)
        link.unchecked = False
        scan(self.sink, link, side, &stretch, True)
        self.unchecked_frames += link.unchecked
        if link.framed:
            tell_skipped(self.sink, link, side, backlog, 0)
            take_back_backlog(self, link, side)
        else:
            keep_rest(backlog, &stretch)
            backlog.junk.wakeup = 0
            backlog.busy = False
        return 0

    cdef size_t held(self, const Connection* connection, int side) noexcept nogil:
        cdef Link* link = <Link*>connection
        cdef const Backlog* backlog = backlog_of(link, side)
        if backlog == NULL:
            return 0
        return backlog.bytes.size - backlog.done + (min(untold(backlog), <uint64_t>SHOWN) if link.framed else 0)

    cdef void prefetch(self, Connection** connections, size_t count) noexcept nogil:
        cdef size_t i
        for i in range(count):
            prefetch_memory(connections[i], sizeof(Link))
        self.sink.prefetch(connections, count)

    cdef int close(self, Connection* connection) except -1 nogil:
        cdef Link* link = <Link*>connection
        self.flush(connection, 0)
        self.flush(connection, 1)
        self.flush(connection, 0)  # side 1 may just have had the connection's first frame
        self.sink.closed(connection)
        cdef uint64_t size = untold(link.backlogs[0]) + untold(link.backlogs[1])
        self.frameless_streams += size > 0
        self.frameless_bytes += size
        keep_sample(self, link.backlogs[0])
        keep_sample(self, link.backlogs[1])
        if link.older != NULL:
            link.older.newer = link.newer
        if link.newer != NULL:
            link.newer.older = link.older
        else:
            self._newest = link.older
        free_link(link)
        return 0


cdef Endpoint endpoint(str address) except *:
    cdef Endpoint end
    cdef bytes text = address.encode("ascii")
    if len(text) >= <Py_ssize_t>sizeof(end.text) or ":" not in address or not address.isprintable():
        raise ValueError(f"{address!r} is not a host and a port")
    memset(&end, 0, sizeof(end))
    memcpy(end.text, <const char*>text, len(text))
    end.length = len(text)
    end.host_length = address.rindex(":")
    return end


cdef class Stream:
    """A connection, for Python callers. `at` is a dict of a Position's members; by default, the side's byte offset."""

    cdef Scanner scanner
    cdef Connection* connection
    cdef uint64_t fed[2]
    cdef readonly uint64_t serial

    cdef Connection* checked(self, int side) except NULL:
        if self.connection == NULL:
            raise ValueError("the stream is closed")
        if side not in (0, 1):
            raise ValueError("a side is 0 or 1")
        return self.connection

    cdef Position position(self, int side, at) except *:
        if at is None:
            return Position(nanoseconds=0, number=self.fed[side] + 1, clock=0, digits=0, place=OFFSET)
        return at

    def feed(self, data, int side=0, at=None):
        cdef bytes chunk = data if type(data) is bytes else bytes(memoryview(data))
        cdef Connection* connection = self.checked(side)
        cdef Position position = self.position(side, at)
        cdef const uint8_t* start = chunk
        cdef size_t size = len(chunk)
        self.fed[side] += size
        if size < LONG_CHUNK:
            self.scanner.feed(connection, side, start, size, &position)
            return
        with nogil:
            self.scanner.feed(connection, side, start, size, &position)

    def gap(self, uint64_t length, int side=0, at=None):
        cdef Connection* connection = self.checked(side)
        cdef Position position = self.position(side, at)
        self.scanner.gap(connection, side, length, &position)

    def flush(self, int side=0):
        self.scanner.flush(self.checked(side), side)

    def held(self, int side=0):
        return self.scanner.held(self.checked(side), side)

    def close(self):
        cdef Connection* connection = self.connection
        self.connection = NULL
        if connection != NULL:
            self.scanner.close(connection)
