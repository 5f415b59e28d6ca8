# Whether frames that the input lacks could explain a breach. Only a capture of TCP shows where it lacks some.
#
# A breach has a pause: how much room the input leaves for such frames. It is weighed last, when all is known that the
# input shows of itself.

from libc.stdint cimport int64_t

from meterwire._native.model.scene cimport (
    ANY_FRAME, EXACT_FIT, NO_PAUSE, ONE_FRAME, UNMEASURED, Distance, Scene, Sent, is_finely_timed, pause_since,
)


cdef inline int64_t pause_before_reply(
    const Scene* scene, const Dialogue* dialogue, const Sent* request, Distance distance
) noexcept nogil:
    """Its request's own reply, and the next request, may lie between; unless a number ties the two together."""
    if request == NULL:
        return ONE_FRAME
    if scene.carried or (request.pipelined and distance == EXACT_FIT):
        return NO_PAUSE
    if request.n < dialogue.last_request and not is_finely_timed(scene):
        return ONE_FRAME
    return pause_since(scene, request.stamp)


cdef inline int64_t pause_before_request(const Scene* scene, const LineWatch* watch) noexcept nogil:
    """On a bus, it follows from the frame before it, unless a whole exchange lies between."""
    return UNMEASURED if scene.carried or scene.facts.pipelined else pause_since(scene, watch.stamp_before)


cdef inline int64_t pause_of_silence(const Sent* request) noexcept nogil:
    """A retry shows that its sender had no reply either."""
    return UNMEASURED if request.unanswered > 1 else ONE_FRAME


cdef inline void note_cycle(Pace* pace, const Scene* scene, Dialogue* dialogue) noexcept nogil:
    """For a request."""
    cdef int64_t cycle
    if dialogue.was_answered and scene.stamp > dialogue.answered_stamp and is_finely_timed(scene):
        cycle = pause_since(scene, dialogue.answered_stamp)
        pace.cycle = min(cycle, pace.cycle) if pace.cycle else cycle
    dialogue.was_answered = False


cdef bint is_doubtful(const Pace* pace, int64_t pause, bint up) noexcept nogil:
    """An input is seen to lose frames where a side that answers requests also answers some that are not there."""
    if pause == NO_PAUSE:
        return False
    if pause == ANY_FRAME or (pace.answers[0] and pace.strays[0]) or (pace.answers[1] and pace.strays[1]):
        return True
    return pace.answers[up] != 0 if pause == ONE_FRAME else 0 < pace.cycle <= pause < UNMEASURED
