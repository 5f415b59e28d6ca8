# Whether frames that the input lacks could explain a breach. Only a capture of TCP shows where it lacks some.
#
# A breach has a leeway: how much room the input leaves for such frames. It is weighed last, when all is known that the
# input shows of itself.

from libc.stdint cimport int64_t, uint16_t, uint64_t
from libc.string cimport memmove

from meterwire._native.model.scene cimport (
    ANSWERS, ANY_FRAME, AWAITS, EXACT_FIT, NO_PAUSE, ONE_FRAME, TWO_FRAMES, UNMEASURED, Distance, Scene, Sent,
    is_finely_timed, pause_since,
)

cdef enum:
    FRESH_NUMBERS = 4  # behind so many requests, a number may have come round again in those that were lost
    SHORT_DIALOGUE = 20  # frames, as people paste them
    HABIT = 3  # breaches


cdef inline bint may_lose_frames(const Court* court) noexcept nogil:
    return not (court.complete or court.bench.watch.shows_gaps)


cdef inline Numbering* numbering_of(const Court* court, const Sent* request) noexcept nogil:
    return &(<DeviceWatch*>(<const char*>request.device + court.device_at)).numberings[request.up]


cdef inline uint16_t number_of(const Sent* request) noexcept nogil:
    """Each master has its own. Two that get the same here only raise a doubt."""
    return <uint16_t>(request.tag * 251 + request.master)


cdef inline bint is_recent(const Numbering* numbering, const Sent* request, int count) noexcept nogil:
    cdef int i
    for i in range(min(count, <int>numbering.count)):
        if numbering.recent[i] == number_of(request):
            return True
    return False


cdef inline void note_number(const Court* court, const Sent* request) noexcept nogil:
    """For its first sending."""
    cdef Numbering* numbering = numbering_of(court, request)
    numbering.recurs |= is_recent(numbering, request, RECENT_NUMBERS)
    memmove(&numbering.recent[1], &numbering.recent[0], (RECENT_NUMBERS - 1) * sizeof(uint16_t))
    numbering.recent[0] = number_of(request)
    numbering.count += numbering.count < RECENT_NUMBERS


cdef inline void find_leeway(
    Scene* scene, const Dialogue* dialogue, int part, const Sent* request, Distance distance
) noexcept nogil:
    """A carried frame belongs to its request as surely as its carrier does."""
    cdef Court* court = <Court*>scene.court
    cdef Leeway* leeway = &court.leeway
    if scene.carried:
        scene.pause = UNMEASURED if not part & ANSWERS else ONE_FRAME if request == NULL else leeway.pause
        return
    if part & ANSWERS:
        scene.pause = pause_before_reply(scene, dialogue, request)
    else:
        scene.pause = UNMEASURED if scene.facts.pipelined else pause_since(scene, court.bench.watch.stamp_before)
    leeway[0] = Leeway(&court.bench.book.pace, NULL, scene.pause)
    if request != NULL and request.pipelined and distance == EXACT_FIT:
        if is_recent(numbering_of(court, request), request, FRESH_NUMBERS):
            leeway.tie = numbering_of(court, request)


cdef inline int64_t pause_before_reply(
    const Scene* scene, const Dialogue* dialogue, const Sent* request
) noexcept nogil:
    """Its request's own reply, and the next request, may lie between."""
    if request == NULL or (request.n < dialogue.last_request and not is_finely_timed(scene)):
        return ONE_FRAME
    return pause_since(scene, request.stamp)


cdef inline int64_t pause_of_silence(const Sent* request) noexcept nogil:
    """A retry shows that its sender had no reply either."""
    return UNMEASURED if request.unanswered > 2 else TWO_FRAMES if request.unanswered == 2 else ONE_FRAME


cdef inline Leeway leeway_of(const Scene* scene) noexcept nogil:
    """Of a breach in this scene. No number makes up for a frame that is missing."""
    cdef const Court* court = <Court*>scene.court
    cdef Leeway leeway = Leeway(court.leeway.pace, court.leeway.tie, scene.pause)
    if leeway.pace == NULL:
        leeway.pace = &court.bench.book.pace
    if scene.request == NULL or scene.request.record == scene.record or scene.pause == ANY_FRAME:
        leeway.tie = NULL
    return leeway


cdef inline Leeway narrower(Leeway one, Leeway other) noexcept nogil:
    return Leeway(one.pace or other.pace, one.tie or other.tie, min(one.pause, other.pause))


cdef inline void note_turn(Pace* pace, const Scene* scene, Dialogue* dialogue, int part) noexcept nogil:
    """For each frame on the line, once it has been inspected."""
    pace.frames += 1
    pace.has_coarse_times |= not is_finely_timed(scene)
    if part & ANSWERS:
        pace.strays[scene.up] |= scene.stray and scene.was_asked and scene.pause >= ONE_FRAME
        pace.has_loose_ends |= scene.was_asked and not dialogue.awaits
        dialogue.awaits = scene.continued
    if part & AWAITS:
        pace.has_loose_ends |= dialogue.awaits
        dialogue.awaits = True


cdef inline void note_cycle(Pace* pace, const Scene* scene, Dialogue* dialogue) noexcept nogil:
    """For a request."""
    cdef int64_t cycle
    if dialogue.was_answered and scene.stamp > dialogue.answered_stamp and is_finely_timed(scene):
        cycle = pause_since(scene, dialogue.answered_stamp)
        pace.cycle = min(cycle, pace.cycle) if pace.cycle else cycle
    dialogue.was_answered = False


cdef inline bint is_seen_to_lose(const Pace* pace) noexcept nogil:
    """A side that answers requests also answers some that are not there."""
    return (pace.answers[0] and pace.strays[0]) or (pace.answers[1] and pace.strays[1])


cdef bint is_doubtful(const Leeway* leeway, bint up, uint64_t count) noexcept nogil:
    """Of so many breaches of one rule by one party."""
    cdef const Pace* pace = leeway.pace
    if leeway.pause == NO_PAUSE or (leeway.tie != NULL and leeway.tie.count > 1 and not leeway.tie.recurs):
        return False
    if leeway.pause == ANY_FRAME or is_seen_to_lose(pace):
        return True
    if leeway.pause >= TWO_FRAMES:
        return pace.frames > SHORT_DIALOGUE or (leeway.pause == ONE_FRAME and pace.answers[up])
    if leeway.pause == UNMEASURED:
        return pace.has_coarse_times and pace.frames > SHORT_DIALOGUE and (pace.has_loose_ends or count < HABIT)
    return 0 < pace.cycle <= leeway.pause
