# What a side keeps between feeds: the bytes that are undecided, where they came from, and the junk before them.

from libc.stdint cimport int64_t, uint8_t, uint64_t
from libc.stdlib cimport free
from libc.string cimport memcpy, memmove

from meterwire._native.base.buffer cimport Buffer, buffer_add, buffer_free
from meterwire._native.base.cursor cimport Cursor
from meterwire._native.framing.framer cimport WAKEUP
from meterwire._native.model.span cimport OFFSET, Position

cdef enum:
    SHOWN = 32  # the bytes of a skipped span that are kept
    SPARE_ROOM = 512  # a buffer with more room than this, beyond what growth explains, is given back


cdef struct Mark:
    # Where a chunk begins, and its place in the input.
    int64_t start
    Position position


cdef struct Junk:
    uint64_t length
    uint64_t wakeup  # the FE bytes at its end
    Position position  # of its last byte
    Position before_wakeup  # of the last byte before those
    uint8_t first[SHOWN]


cdef struct Loss:
    # The gaps of a connection that has had no frame yet, as one, and the junk before the first.
    Junk before
    uint64_t length
    Position position


cdef struct Backlog:
    Search search
    Buffer bytes
    Buffer marks  # a Mark for each chunk in `bytes`
    int64_t done  # the bytes before this offset have been handed on, or counted in `junk`
    Junk junk
    Loss* loss
    bint busy  # still set where the sink has raised


cdef struct Stretch:
    # The bytes of one pass: the backlog's, then those of the chunk that `chunk` marks.
    Cursor bytes
    Mark chunk


cdef inline void advance(Position* position, uint64_t size) noexcept nogil:
    """To a later byte of the same chunk."""
    if position.place == OFFSET:
        position.number += size


cdef inline size_t mark_count(const Backlog* backlog) noexcept nogil:
    return backlog.marks.size // sizeof(Mark)


cdef inline size_t mark_index(const Backlog* backlog, int64_t offset) noexcept nogil:
    """The last mark that begins at or before the offset."""
    cdef const Mark* marks = <const Mark*>backlog.marks.data
    cdef size_t low = 0, high = mark_count(backlog), middle
    while high - low > 1:
        middle = (low + high) // 2
        if marks[middle].start <= offset:
            low = middle
        else:
            high = middle
    return low


cdef inline Position position_of(const Backlog* backlog, const Stretch* stretch, int64_t offset) noexcept nogil:
    cdef const Mark* mark = &stretch.chunk
    if offset < mark.start:
        mark = <const Mark*>backlog.marks.data + mark_index(backlog, offset)
    cdef Position position = mark.position
    advance(&position, offset - mark.start)
    return position


cdef inline void skip_to(Backlog* backlog, const Stretch* stretch, int64_t end) noexcept nogil:
    """Counts the bytes before `end` as junk."""
    cdef Junk* junk = &backlog.junk
    cdef const uint8_t* data = stretch.bytes.data
    cdef int64_t start = backlog.done, plain_end = end
    if end == start:
        return
    if junk.length < SHOWN:
        memcpy(&junk.first[junk.length], data + start, min(<size_t>(end - start), <size_t>(SHOWN - junk.length)))
    while plain_end > start and data[plain_end - 1] == WAKEUP:
        plain_end -= 1
    if plain_end > start:
        junk.wakeup = 0
        junk.before_wakeup = position_of(backlog, stretch, plain_end - 1)
    junk.wakeup += end - plain_end
    junk.length += end - start
    junk.position = position_of(backlog, stretch, end - 1)
    backlog.done = end


cdef inline int keep_tail(Buffer* buffer, const uint8_t* tail, size_t size) except -1 nogil:
    """Makes `tail` the buffer's content. It may lie in the buffer."""
    cdef Buffer fitted = Buffer(data=NULL, size=0, capacity=0)
    if 0 < size <= buffer.capacity <= 4 * size + SPARE_ROOM:
        memmove(buffer.data, tail, size)
        buffer.size = size
    else:
        buffer_add(&fitted, tail, size)
        buffer_free(buffer)
        buffer[0] = fitted
    return 0


cdef inline int keep_rest(Backlog* backlog, const Stretch* stretch) except -1 nogil:
    """Keeps what is undecided after a pass. Bytes in the backlog's own buffer move only once half are done."""
    cdef int64_t done = backlog.done, end = stretch.bytes.end
    cdef size_t first, i
    if stretch.chunk.start < end and done < end:
        buffer_add(&backlog.marks, &stretch.chunk, sizeof(Mark))
    if stretch.bytes.data == backlog.bytes.data and 2 * done < end:
        return 0
    first = sizeof(Mark) * mark_index(backlog, done) if done < end else backlog.marks.size
    keep_tail(&backlog.marks, backlog.marks.data + first, backlog.marks.size - first)
    for i in range(mark_count(backlog)):
        (<Mark*>backlog.marks.data)[i].start -= done
    keep_tail(&backlog.bytes, stretch.bytes.data + done, end - done)
    search_shift(&backlog.search, done)
    backlog.done = 0
    return 0


cdef inline void backlog_free(Backlog* backlog) noexcept nogil:
    if backlog != NULL:
        buffer_free(&backlog.bytes)
        buffer_free(&backlog.marks)
        free(backlog.loss)
        free(backlog)
