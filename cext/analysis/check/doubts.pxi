# Whether frames that the input lacks could explain a breach. Only a capture of TCP shows where it lacks some.
#
# A breach has a pause: how much room the input leaves for such frames. It is weighed last, when all is known that the
# input shows of itself.

from libc.stdint cimport INT64_MAX, int64_t

from meterwire._native.model.scene cimport EXACT_FIT, Distance, Scene, Sent, is_finely_timed

cdef int64_t NO_PAUSE = 0
cdef int64_t UNMEASURED = INT64_MAX - 1  # it would take several lost frames, and no time shows whether they fit
cdef int64_t ONE_FRAME = INT64_MAX  # one lost frame is enough


cdef inline int64_t pause_since(const Scene* scene, int64_t stamp) noexcept nogil:
    return max(scene.stamp - stamp, <int64_t>1) if is_finely_timed(scene) else UNMEASURED


cdef inline int64_t pause_before_reply(const Scene* scene, const Sent* request, Distance distance) noexcept nogil:
    """Its request's own reply, and the next request, may lie between; unless a number ties the two together."""
    if request == NULL:
        return ONE_FRAME
    if scene.carried or (request.pipelined and distance == EXACT_FIT):
        return NO_PAUSE
    return pause_since(scene, request.stamp)


cdef inline int64_t pause_before_request(const Scene* scene, const LineWatch* watch) noexcept nogil:
    """On a bus, it follows from the frame before it, unless a whole exchange lies between."""
    return UNMEASURED if scene.carried or scene.facts.pipelined else pause_since(scene, watch.stamp_before)


cdef inline int64_t pause_of_silence(const Sent* request) noexcept nogil:
    """A retry shows that its sender had no reply either."""
    return UNMEASURED if request.unanswered > 1 else ONE_FRAME


cdef inline void note_cycle(Pace* pace, const Scene* scene, Dialogue* dialogue) noexcept nogil:
    """For a request."""
    cdef int64_t cycle = scene.stamp - dialogue.answered_stamp
    if dialogue.was_answered and 0 < cycle and (cycle < pace.cycle or not pace.cycle) and is_finely_timed(scene):
        pace.cycle = cycle
    dialogue.was_answered = False


cdef bint is_doubtful(const Pace* pace, int64_t pause, bint up) noexcept nogil:
    """An input is seen to lose frames where a side that answers requests also answers some that are not there."""
    if pause == NO_PAUSE:
        return False
    if (pace.answers[0] and pace.strays[0]) or (pace.answers[1] and pace.strays[1]):
        return True
    return pace.answers[up] != 0 if pause == ONE_FRAME else 0 < pace.cycle <= pause < UNMEASURED
