# Whether a terminal is there: its logins, the rhythm of its heartbeats, and the connections that it speaks on.

from libc.stdint cimport int64_t, uint32_t, uint64_t
from libc.string cimport memset

from meterwire._native.base.hash_table cimport digest_of
from meterwire._native.model.exchange cimport DISCONNECTS, KEEPS_ALIVE, LOGS_IN, LOGS_OUT, SETS_HEARTBEAT
from meterwire._native.model.span cimport Span


cdef inline float seconds(int64_t nanoseconds) noexcept nogil:
    return <float>(nanoseconds * 1e-9)


cdef inline float rhythm_of(const Presence* presence) noexcept nogil:
    """The median of the last three intervals, or the longer of two; 0 with fewer."""
    cdef float a = presence.intervals[0], b = presence.intervals[1], c = presence.intervals[2]
    if c == 0:
        return max(a, b) if b else 0
    return max(min(a, b), min(max(a, b), c))


cdef inline uint32_t signature_of(const Visit* visit) noexcept nogil:
    """The same for the same frame. Its tail has its checksum."""
    cdef const Span* span = &visit.record.span
    cdef size_t tail = min(span.size, <size_t>8)
    return <uint32_t>digest_of(span.size << 8 | visit.facts.part, span.data + span.size - tail, tail)


cdef int tell(Traffic* traffic, Sighting sighting) except -1 nogil:
    cdef int i
    for i in range(traffic.analysis_count):
        (<Analysis>traffic.analyses[i]).on_presence(&sighting)
    return 0


cdef inline int tell_silence(
    Traffic* traffic, Device* terminal, Turn turn, uint64_t heard, float silence, bint counted
) except -1 nogil:
    cdef float rhythm = rhythm_of(&terminal.presence)
    if rhythm and silence > traffic.lapse * rhythm:
        tell(traffic, Sighting(turn, terminal, NULL, heard, silence, rhythm, counted))
    return 0


cdef void expect_absence(Presence* presence, int purposes) noexcept nogil:
    """What follows from a command is no fault."""
    presence.dismissed |= purposes & DISCONNECTS != 0
    if purposes & SETS_HEARTBEAT:
        memset(presence.intervals, 0, sizeof(presence.intervals))
        presence.beating = False
        presence.early_lapse = 0


cdef int follow_presence(const Visit* visit) except -1 nogil:
    """For a frame from a terminal."""
    cdef Presence* presence = &visit.device.presence
    cdef int purposes = visit.purposes
    cdef uint32_t signature = signature_of(visit)
    if presence.lines[0] != <uint32_t>visit.line.row.key:
        if presence.heard and signature == presence.signature and is_at_once(visit):
            return 0  # the same frame, on both sides of a relay
        change_line(visit)
    if presence.heard and not presence.dismissed:
        check_silence(visit)
        if purposes & LOGS_IN and not visit.repeated:
            tell(visit.traffic, Sighting(LOGS_IN_AGAIN, visit.device, visit, presence.heard, 0, 0, visit.counted))
    if purposes & KEEPS_ALIVE and not visit.repeated:
        learn_rhythm(visit)
    if purposes & (LOGS_IN | LOGS_OUT | KEEPS_ALIVE):
        presence.dismissed = purposes & LOGS_OUT != 0
        presence.beating = purposes & KEEPS_ALIVE != 0
    presence.heard, presence.heard_at = visit.record.n, visit.stamp
    presence.signature, presence.counted = signature, visit.counted
    return 0


cdef inline bint is_at_once(const Visit* visit) noexcept nogil:
    return visit.line.networked and visit.stamp - visit.device.presence.heard_at < visit.traffic.echo


cdef int change_line(const Visit* visit) except -1 nogil:
    """A terminal that redials never goes back to an earlier connection."""
    cdef Presence* presence = &visit.device.presence
    cdef uint32_t line = <uint32_t>visit.line.row.key
    cdef float since = seconds(visit.stamp - presence.moved_at)
    if line != presence.lines[1] and line != presence.lines[2]:
        presence.moved_at = visit.stamp
    elif visit.line.networked:
        tell(visit.traffic, Sighting(RETURNS, visit.device, visit, presence.heard, since, 0, visit.counted))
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
        tell_silence(visit.traffic, visit.device, WAS_SILENT, presence.heard, silence, counted)
    elif silence > presence.early_lapse and counted:
        presence.early_lapse, presence.early_lapse_frame = silence, presence.heard
    return 0


cdef int learn_rhythm(const Visit* visit) except -1 nogil:
    cdef Traffic* traffic = visit.traffic
    cdef Presence* presence = &visit.device.presence
    cdef float* intervals = presence.intervals
    cdef float interval = seconds(visit.stamp - presence.beat_at)
    presence.beat_at = visit.stamp
    if not presence.beating or interval < 1:
        return 0
    traffic.rhythms += intervals[0] != 0 and intervals[1] == 0
    intervals[0], intervals[1], intervals[2] = interval, intervals[0], intervals[1]
    if intervals[2]:
        traffic.slowest_rhythm = max(traffic.slowest_rhythm, rhythm_of(presence))
        tell_silence(traffic, visit.device, WAS_SILENT, presence.early_lapse_frame, presence.early_lapse, True)
        presence.early_lapse = 0
    return 0


cdef int settle_presence(Traffic* traffic, Device* terminal) except -1 nogil:
    """At the end of the capture."""
    cdef const Presence* presence = &terminal.presence
    if presence.dismissed:
        return 0
    return tell_silence(
        traffic, terminal, STAYS_SILENT, presence.heard, seconds(traffic.now - presence.heard_at), presence.counted
    )
