# Faulty frames, junk and gaps. They are gathered for each line, since only its end tells whose they are.
#
# A line's `damage` has an entry for each kind, and then for each side the cut frame and the junk that it ends in.

from libc.stdint cimport uint8_t
from libc.string cimport memcmp, memset, strlen

from meterwire._native.base.hash_table cimport allocated
from meterwire._native.model.record cimport Record
from meterwire._native.model.span cimport FRAME, GAP, NO_PROTOCOL, SKIPPED, TRUNCATED, Connection, Endpoint, Span

cdef enum:
    LOOSE_KINDS = 2
    MOST_LOOSE_JUNK = 256  # bytes that may be the head of a frame
    GATEWAY_HEADER_SIZE = 13


cdef inline Damage* loose_ends(Line* line, int side) noexcept nogil:
    return line.damage + DAMAGE_KINDS + side * LOOSE_KINDS


cdef inline void add_damage(Damage* damage, Damage more) noexcept nogil:
    if more.count and (damage.count == 0 or more.first < damage.first):
        damage.first = more.first
    damage.count += more.count
    damage.size += more.size


cdef void confirm_damage(Line* line, int side) noexcept nogil:
    """More has come on this side, so that what it ended in was not cut by the end of the capture."""
    cdef int kind
    for kind in range(LOOSE_KINDS):
        add_damage(line.damage + kind, loose_ends(line, side)[kind])
    memset(loose_ends(line, side), 0, LOOSE_KINDS * sizeof(Damage))


cdef bint is_padding(const Span* span) noexcept nogil:
    """What sound equipment puts around its frames."""
    cdef uint8_t byte
    cdef size_t i
    if span.length == GATEWAY_HEADER_SIZE and span.size >= 4 and memcmp(span.data, b"JBBS", 4) == 0:
        return True
    for i in range(span.size):
        byte = span.data[i]
        if byte not in (0x00, 0x55, 0xFE, 0xFF):
            return False
    return span.size == span.length


cdef int follow_damage(Stats* stats, Line* line, const Record* record) except -1 nogil:
    """For any record but a sound frame."""
    cdef const Span* span = &record.span
    cdef Topic topic = FAULTY_FRAMES if span.kind == FRAME else JUNK if span.kind == SKIPPED else GAPS
    cdef bint is_short = topic == JUNK and span.length <= MOST_LOOSE_JUNK
    cdef bint loose = is_short or (span.kind == FRAME and span.fault == TRUNCATED)
    if span.kind == GAP:
        line.gap_after[span.side] = stats.frames
    if not line.counted or not (span.kind == FRAME or line.side_has_frames[span.side]):
        return 0
    if topic == JUNK and is_padding(span):
        return 0
    if line.damage == NULL:
        line.damage = <Damage*>allocated((DAMAGE_KINDS + 2 * LOOSE_KINDS) * sizeof(Damage))
        line.link = link_of(stats, span.connection, line.up_side)
    confirm_damage(line, span.side)
    cdef Damage* entries = loose_ends(line, span.side) if loose else line.damage
    add_damage(entries + (topic - FAULTY_FRAMES), Damage(1, span.length, line.last_frame))
    return 0


cdef const char* link_of(Stats* stats, const Connection* connection, int side) except? NULL nogil:
    """As the decoder names it."""
    cdef const Endpoint* end = &connection.ends[side]
    if connection.name != NULL:
        return kept_name(stats, connection.name, strlen(connection.name))
    if not end.length:
        return NULL
    return kept_name(stats, end.text, end.length if side == connection.listener else end.host_length)


cdef int settle_damage(Stats* stats, Line* line) except -1 nogil:
    """When the line is closed."""
    cdef Device* owner = line.device
    cdef Note* note
    cdef int kind
    if line.damage == NULL:
        return 0
    if line.ended:
        confirm_damage(line, 0)
        confirm_damage(line, 1)
    if owner == NULL or line.shared:
        owner = named_device(stats, NO_PROTOCOL, b"", 0, line.link)
    for kind in range(DAMAGE_KINDS):
        note = note_of(stats, owner, <Topic>(FAULTY_FRAMES + kind), 0, line.damage[kind].count > 0)
        count_in(note, line.damage[kind].first, line.damage[kind].count)
        note.amount += line.damage[kind].size
    return 0
