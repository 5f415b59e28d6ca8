# Whether a terminal is there: its logins, the rhythm of its heartbeats, and the connections that it speaks on.

from libc.stdint cimport int64_t, uint32_t, uint64_t

from meterwire._native.model.record cimport item_count, items_of
from meterwire._native.model.span cimport Span

cdef enum:
    LOGS_IN = 0x020001
    LOGS_OUT = 0x020002
    HEARTBEAT = 0x020003


cdef inline float seconds(int64_t nanoseconds) noexcept nogil:
    return <float>(nanoseconds * 1e-9)


cdef inline float rhythm_of(const Presence* presence) noexcept nogil:
    """The median of the last three intervals, or the longer of two; 0 with fewer."""
    cdef float a = presence.intervals[0], b = presence.intervals[1], c = presence.intervals[2]
    if c == 0:
        return max(a, b) if b else 0
    return max(min(a, b), min(max(a, b), c))


cdef inline uint32_t signature_of(const Span* span) noexcept nogil:
    return <uint32_t>span.size << 16 | span.data[<int>SEQ_AT] << 8 | span.data[span.size - 2]


cdef int follow_presence(const Visit* visit) except -1 nogil:
    """For a frame from a terminal."""
    cdef Presence* presence = &visit.device.presence
    cdef uint32_t code = items_of(visit.record).code if item_count(visit.record) else 0
    cdef uint32_t signature = signature_of(&visit.record.span)
    if presence.lines[0] != visit.line.row.key:
        if presence.heard and signature == presence.signature and is_at_once(visit):
            return 0  # the same frame, on both sides of a relay
        change_line(visit)
    if presence.heard and not presence.dismissed:
        check_silence(visit)
        if code == LOGS_IN and not visit.repeated:
            note_frame(visit, visit.device, LOGIN, 0, NULL, NULL)
    if code == HEARTBEAT and not visit.repeated:
        learn_rhythm(visit)
    if code in (LOGS_IN, LOGS_OUT, HEARTBEAT):
        presence.dismissed = code == LOGS_OUT
        presence.beating = code == HEARTBEAT
    presence.heard, presence.heard_at = visit.record.n, visit.stamp
    presence.signature, presence.counted = signature, visit.counted
    return 0


cdef inline bint is_at_once(const Visit* visit) noexcept nogil:
    return visit.line.networked and visit.stamp - visit.device.presence.heard_at < visit.stats.limits.echo


cdef int change_line(const Visit* visit) except -1 nogil:
    """A terminal that redials never goes back to an earlier connection."""
    cdef Presence* presence = &visit.device.presence
    cdef uint64_t line = visit.line.row.key
    cdef Note* note
    if line != presence.lines[1] and line != presence.lines[2]:
        presence.moved_at = visit.stamp
    elif visit.line.networked:
        note = note_frame(visit, visit.device, SECOND_LINE, 0, NULL, NULL)
        note.amount = max(note.amount, seconds(visit.stamp - presence.moved_at))
        if note.count == 1:
            note.earlier_frame = presence.heard
    if line != presence.lines[1]:
        presence.lines[2] = presence.lines[1]
    presence.lines[0], presence.lines[1], presence.beating = line, presence.lines[0], False
    return 0


cdef inline int check_silence(const Visit* visit) except -1 nogil:
    cdef Presence* presence = &visit.device.presence
    cdef float silence = seconds(visit.stamp - presence.heard_at)
    cdef bint counted = visit.counted or presence.counted
    if visit.line.gap_after[visit.record.span.side] >= presence.heard:
        return 0
    if rhythm_of(presence):
        note_silence(visit.stats, visit.device, LAPSE, presence.heard, silence, counted)
    elif silence > presence.early_lapse and counted:
        presence.early_lapse, presence.early_lapse_frame = silence, presence.heard
    return 0


cdef inline int note_silence(
    Stats* stats, Device* terminal, Topic topic, uint64_t n, float silence, bint counted
) except -1 nogil:
    cdef float rhythm = rhythm_of(&terminal.presence)
    cdef Note* note
    if rhythm and silence > stats.limits.lapse * rhythm:
        note = note_of(stats, terminal, topic, 0, counted)
        count_in(note, n, 1)
        if silence > note.amount:
            note.amount, note.usual = silence, rhythm
    return 0


cdef int learn_rhythm(const Visit* visit) except -1 nogil:
    cdef Stats* stats = visit.stats
    cdef Presence* presence = &visit.device.presence
    cdef float* intervals = presence.intervals
    cdef float interval = seconds(visit.stamp - presence.beat_at)
    presence.beat_at = visit.stamp
    if not presence.beating or interval < 1:
        return 0
    stats.rhythms += intervals[0] != 0 and intervals[1] == 0
    intervals[0], intervals[1], intervals[2] = interval, intervals[0], intervals[1]
    if intervals[2]:
        stats.slowest_rhythm = max(stats.slowest_rhythm, rhythm_of(presence))
        note_silence(stats, visit.device, LAPSE, presence.early_lapse_frame, presence.early_lapse, True)
        presence.early_lapse = 0
    return 0


cdef int settle_presence(Stats* stats, Device* terminal) except -1 nogil:
    """At the end of the capture."""
    cdef const Presence* presence = &terminal.presence
    if presence.dismissed:
        return 0
    return note_silence(
        stats, terminal, STOPPED, presence.heard, seconds(stats.now - presence.heard_at), presence.counted
    )
