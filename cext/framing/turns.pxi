# When the bytes that a side holds will get no more, because of what comes next. This folder's README.md has the rules.

from libc.stdint cimport int64_t, uint8_t, uint32_t
from libc.string cimport memcpy

from meterwire._native.base.cursor cimport Cursor, cursor_over
from meterwire._native.framing.envelope cimport BARE, BUS_PROTOCOLS, is_evident_68
from meterwire._native.framing.framer cimport START, WAKEUP, Found, Knowledge, has_seen
from meterwire._native.model.span cimport NO_DIRECTION, SOUND

cdef enum:
    BUS_FRAME = 300  # more than the longest frame on a bus
    LONGEST_LONE = 520  # of a bare frame, even as text


cdef inline Cursor held_bytes(const Backlog* backlog) noexcept nogil:
    return cursor_over(backlog.bytes.data + backlog.done, backlog.bytes.size - backlog.done)


cdef bint is_bus(const Knowledge* knowledge) noexcept nogil:
    """Whether the ends take turns, and a reply is known only by its place behind the request."""
    cdef uint32_t buses = BUS_PROTOCOLS | <uint32_t>BARE.on_bus(knowledge) << BARE.protocol
    return knowledge.seen != 0 and not knowledge.seen & ~buses


cdef bint is_held_up(const Backlog* backlog, const Knowledge* knowledge) noexcept nogil:
    """Whether a sound frame waits behind a cut one, or behind junk that looks like a header.

    The first frame of a log may also wait for the bytes that would make it another.
    """
    cdef Cursor held = held_bytes(backlog)
    cdef size_t size = min(held.end, <size_t>BUS_FRAME)
    cdef Found found
    if is_unread(knowledge) and 0 < held.end <= BUS_FRAME and held.data[0] != START:
        return find_frame(held.data, size, NO_DIRECTION, &found) and found.fault == SOUND and found.offset == 0
    if is_bus(knowledge):
        return size > 0 and BARE.holds_frame(held.data + held.end - size, size)
    return mark_count(backlog) > 1 and ends_in_frame(backlog, knowledge)


cdef bint ends_in_frame(const Backlog* backlog, const Knowledge* knowledge) noexcept nogil:
    """Whether the last line or packet that it holds is by itself a sound frame, of a protocol that has been seen."""
    cdef int64_t start = (<const Mark*>backlog.marks.data)[mark_count(backlog) - 1].start
    cdef size_t size = backlog.bytes.size - start
    cdef Found found
    if start <= backlog.done or not find_frame(backlog.bytes.data + start, size, NO_DIRECTION, &found):
        return False
    return found.fault == SOUND and found.wakeup + found.size == size and has_seen(knowledge, found.protocol)


cdef inline bint holds_lone_line(const Backlog* backlog) noexcept nogil:
    """Whether all that it holds came as one line, and has the size of a whole message."""
    cdef Cursor held = held_bytes(backlog)
    if mark_count(backlog) != 1 or (<const Mark*>backlog.marks.data).start != backlog.done:
        return False
    return 0 < held.end <= LONGEST_LONE and BARE.stands_alone(held.data, held.end)


cdef bint begins_anew(const uint8_t* line, size_t size) noexcept nogil:
    cdef size_t awake = 0
    while awake < size and line[awake] == WAKEUP:
        awake += 1
    if awake < size and line[awake] == START and is_evident_68(line + awake, size - awake, False):
        return True
    return size <= LONGEST_LONE and BARE.stands_alone(line, size)


cdef bint completes_frame(const Backlog* backlog, const uint8_t* line, size_t size) noexcept nogil:
    """For a backlog that holds a lone line."""
    cdef uint8_t joined[2 * LONGEST_LONE]
    cdef Cursor held = held_bytes(backlog)
    cdef Found found
    size = min(size, <size_t>LONGEST_LONE)
    memcpy(joined, held.data, held.end)
    memcpy(joined + held.end, line, size)
    if not find_frame(joined, held.end + size, NO_DIRECTION, &found):
        return False
    return found.fault == SOUND and found.offset == 0 and found.size > held.end


cdef bint holds_garbage(const Backlog* backlog, const Echoes* echoes) noexcept nogil:
    """Whether what has been received cannot become the reply to what was sent."""
    cdef Cursor held = held_bytes(backlog)
    if is_open(&backlog.search):
        return False
    return backlog.junk.length > backlog.junk.wakeup or held.end > 0 and held.data[0] not in (echoes.first, WAKEUP)
