# Faulty frames, junk and gaps. They are gathered for each line, since only its end tells whose they are.
#
# A line's `damage` has an entry for each kind, then for each side the cut frame and the junk that it ends in, and
# last the junk of a side that has had no frame: that is either a capture's start, or garbage in place of replies.

from libc.stdint cimport uint8_t
from libc.stdlib cimport free
from libc.string cimport memcmp, memset, strlen

from meterwire._native.analysis.exchanges.analysis cimport (
    Device, Line, Traffic, Visit, kept_name, known_device, named_device,
)
from meterwire._native.base.hash_table cimport allocated
from meterwire._native.framing.framer cimport START, WAKEUP
from meterwire._native.model.record cimport Record
from meterwire._native.model.span cimport (
    FRAME, LINE, NO_PROTOCOL, SKIPPED, SOUND, TRUNCATED, UP, Connection, Endpoint, Span,
)

cdef enum:
    LOOSE_KINDS = 2
    GARBAGE = DAMAGE_KINDS + 2 * LOOSE_KINDS
    MOST_LOOSE_JUNK = 256  # bytes that may be the head of a frame
    LEAST_TELLING_JUNK = 3
    GATEWAY_HEADER_SIZE = 13


cdef inline Damage* loose_ends(Harm* harm, int side) noexcept nogil:
    return harm.damage + DAMAGE_KINDS + side * LOOSE_KINDS


cdef inline void add_damage(Damage* damage, Damage more) noexcept nogil:
    if more.count and (damage.count == 0 or more.first < damage.first):
        damage.first = more.first
    damage.count += more.count
    damage.size += more.size


cdef void confirm_damage(Harm* harm, int side) noexcept nogil:
    """More has come on this side, so that what it ended in was not cut by the end of the capture."""
    cdef int kind
    for kind in range(LOOSE_KINDS):
        add_damage(harm.damage + kind, loose_ends(harm, side)[kind])
    memset(loose_ends(harm, side), 0, LOOSE_KINDS * sizeof(Damage))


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


cdef inline bint may_begin_frame(const Span* junk) noexcept nogil:
    """A log's line is whole, so there it must look like a frame's head, or be too short to tell."""
    if junk.position.place == LINE and junk.size >= LEAST_TELLING_JUNK:
        return junk.data[0] in (START, WAKEUP) and junk.length <= MOST_LOOSE_JUNK
    return junk.length <= MOST_LOOSE_JUNK


cdef int follow_damage(Stats* stats, Line* line, const Record* record) except -1 nogil:
    """For any record but a sound frame."""
    cdef const Span* span = &record.span
    cdef Harm* harm = harm_of(stats, line)
    cdef Topic topic = FAULTY_FRAMES if span.kind == FRAME else JUNK if span.kind == SKIPPED else GAPS
    cdef bint loose = (topic == JUNK and may_begin_frame(span)) or (span.kind == FRAME and span.fault == TRUNCATED)
    cdef bint frameless = span.kind != FRAME and not line.side_has_frames[span.side]
    if not line.counted or (topic != JUNK if frameless else topic == JUNK and is_padding(span)):
        return 0
    if harm.damage == NULL:
        harm.damage = <Damage*>allocated((GARBAGE + 1) * sizeof(Damage))
        harm.link = link_of(stats.traffic, span.connection, line.up_side)
    if frameless:
        add_damage(harm.damage + GARBAGE, Damage(1, span.length, line.last_frame))
        return 0
    confirm_damage(harm, span.side)
    cdef Damage* entries = loose_ends(harm, span.side) if loose else harm.damage
    add_damage(entries + (topic - FAULTY_FRAMES), Damage(1, span.length, line.last_frame))
    return 0


cdef const char* link_of(Traffic* traffic, const Connection* connection, int side) except? NULL nogil:
    """As the decoder names it."""
    cdef const Endpoint* end = &connection.ends[side]
    if connection.name != NULL:
        return kept_name(traffic, connection.name, strlen(connection.name))
    if not end.length:
        return NULL
    return kept_name(traffic, end.text, end.length if side == connection.listener else end.host_length)


cdef int settle_damage(Stats* stats, Line* line, LinkCauses* causes) except -1 nogil:
    """When the line is closed."""
    cdef Harm* harm = harm_of(stats, line)
    cdef Device* owner = line.device
    cdef Note* note
    cdef int kind
    if harm.damage == NULL:
        return 0
    if line.ended:
        confirm_damage(harm, 0)
        confirm_damage(harm, 1)
    if line.side_has_frames[0] != line.side_has_frames[1] and line.has_frames[0] and not line.has_frames[1]:
        add_damage(harm.damage + (<int>JUNK - <int>FAULTY_FRAMES), harm.damage[<int>GARBAGE])
        causes.garbage += harm.damage[<int>GARBAGE].count
    if owner == NULL or line.shared:
        owner = named_device(stats.traffic, NO_PROTOCOL, b"", 0, harm.link)
    for kind in range(DAMAGE_KINDS):
        note = note_of(stats, owner, <Topic>(FAULTY_FRAMES + kind), 0, harm.damage[kind].count > 0)
        count_in(note, harm.damage[kind].first, harm.damage[kind].count)
        note.amount += harm.damage[kind].size
    free(harm.damage)
    harm.damage = NULL
    return 0


cdef int note_carried_faults(Stats* stats, const Visit* carrier) except -1 nogil:
    cdef Visit inner = carrier[0]
    cdef Device* device
    inner.record = carrier.record.carried
    while inner.record != NULL:
        if inner.record.span.fault != SOUND:
            inner.up, device = inner.record.span.direction == UP, known_device(stats.traffic, inner.record)
            if device != NULL:
                counts_of(stats, device).frames += inner.counted
            note_frame(stats, &inner, carrier.device, FAULTY_FRAMES, 0, NULL, NULL)
        inner.record = inner.record.next
    return 0
