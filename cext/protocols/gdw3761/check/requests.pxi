# The facts of a 376.1 request beside its sender's earlier ones, and of one that gets no reply.

from libc.stdint cimport int64_t, uint8_t
from libc.string cimport memset

from meterwire._native.base.bcd_time cimport NO_MOMENT, SECONDS_A_DAY
from meterwire._native.base.calendar cimport date_of
from meterwire._native.base.cursor cimport little_endian
from meterwire._native.model.record cimport Record
from meterwire._native.model.scene cimport MILLISECOND, Scene, Sent, breaks, breaks_with, differs, observe

cdef enum:
    CLOCK_SLACK = 10  # seconds by which we may misjudge a terminal's clock
    HALF_A_MONTH = 15 * 86400
    NO_AGE = -1000000000


cdef inline int inspect_request(Scene* scene, const Head* head) except -1 nogil:
    cdef Past* past = <Past*>scene.memory
    cdef Sent* own = scene.own
    cdef Asking* asking = <Asking*>&own.notes[0]
    if first_code(scene.record) == LOGIN and not own.sendings:
        memset(past.initiators, 0, sizeof(past.initiators))  # both sides may begin to count anew
    cdef Initiator* last = initiator_of(past, scene.up, head.master)
    cdef bint known = last != NULL and last.known
    cdef bint same = known and last.number == head.number and last.digest == scene.digest
    asking.repeats = same and scene.stamp - last.stamp <= PATIENT * scene.timeout
    asking.reply_digest = last.reply_digest if asking.repeats and must_repeat(head, last) else 0
    if head.time_tag != NULL and sending_time(head.time_tag) != NO_MOMENT:
        differs(scene, "counter_bits", head.number, head.time_tag[0] & NUMBER_BITS)
    if own.awaits and own.unanswered and scene.stamp - own.stamp <= PATIENT * scene.timeout:
        return 0 if known and last.keeps_number else inspect_retry(scene, head)
    own.unanswered = 0
    if known and not asking.repeats:
        inspect_numbers(scene, head, last)
    remember_request(scene, head, last if last != NULL else oldest_master(past), asking.repeats)
    return 0


cdef inline bint must_repeat(const Head* head, const Initiator* last) noexcept nogil:
    cdef bint same_count = head.control & last.control & FCV and (head.control ^ last.control) & (DIR | FCB) == 0
    return (not head.tagged and not last.tagged) or (same_count and not head.control & DIR)


cdef int inspect_retry(Scene* scene, const Head* head) except -1 nogil:
    cdef const Timing* timing = &(<Past*>scene.memory).timing
    cdef const Sent* own = scene.own
    cdef uint8_t first_control = head_of(own.record).control
    cdef int64_t waited = (scene.stamp - own.stamp) // MILLISECOND
    if not scene.up and head.control & first_control & FCV:
        differs(scene, "retry_fcb", head.control & FCB != 0, first_control & FCB != 0)
    if observe(scene, "sendings", own.unanswered + 1) or not (scene.up and timing.known):
        return 0
    if breaks_with(scene, "retries", own.unanswered > timing.retries, own.unanswered, timing.retries):
        return 0
    if scene.timed:
        breaks_with(scene, "retry_wait", waited < 900 * timing.timeout - 1000, waited // 1000, timing.timeout)
    return 0


cdef inline int inspect_numbers(Scene* scene, const Head* head, const Initiator* last) except -1 nogil:
    if not differs(scene, "next_number", head.number, (last.number + 1) & NUMBER_BITS):
        if head.time_tag != NULL and last.tagged and head.time_tag[0] & NUMBER_BITS == head.number:
            differs(scene, "next_counter", head.time_tag[0], <uint8_t>(last.counter + 1))
    if not scene.up and head.control & last.control & FCV:
        if head.function != RESET_FUNCTION and last.control & LINK_FUNCTION != RESET_FUNCTION:
            differs(scene, "next_fcb", head.control & FCB != 0, last.control & FCB == 0)
    if last.final:
        breaks(scene, "not_first", not head.first)
    return 0


cdef Initiator* oldest_master(Past* past) noexcept nogil:
    """Emptied."""
    cdef Initiator* oldest = &past.initiators[1]
    cdef int i
    for i in range(2, INITIATORS):
        if oldest.known and (not past.initiators[i].known or past.initiators[i].stamp < oldest.stamp):
            oldest = &past.initiators[i]
    return <Initiator*>memset(oldest, 0, sizeof(Initiator))


cdef inline void remember_request(const Scene* scene, const Head* head, Initiator* last, bint repeats) noexcept nogil:
    last.keeps_number = last.known and last.number == head.number and (last.keeps_number or not repeats)
    last.skips = last.known and (last.skips or (head.number - last.number) & NUMBER_BITS > 1)
    last.first_number = last.first_number if last.known else head.number
    last.reply_digest = last.reply_digest if repeats else 0
    last.known, last.master, last.digest, last.stamp = True, head.master, scene.digest, scene.stamp
    last.control, last.number, last.final = head.control, head.number, head.final
    last.tagged = head.time_tag != NULL and head.time_tag[0] & NUMBER_BITS == head.number
    last.counter = head.time_tag[0] if last.tagged else 0


cdef int64_t age_of(const Scene* scene, const Sent* request, const uint8_t* time_tag, int64_t stamp) noexcept nogil:
    """The seconds from its Tp to this stamp, by the terminal's clock; or NO_AGE."""
    cdef int64_t clock = 0 if scene.memory == NULL else clock_at(<Past*>scene.memory, stamp)
    cdef int64_t sent_at = sending_time(time_tag)
    if request.up or clock == 0 or sent_at == NO_MOMENT:
        return NO_AGE
    cdef int64_t age = (date_of(clock // SECONDS_A_DAY).day - 1) * SECONDS_A_DAY + clock % SECONDS_A_DAY - sent_at
    return age if -HALF_A_MONTH < age < HALF_A_MONTH else NO_AGE


cdef inline bint must_be_answered(const Scene* scene, const Sent* request, const Head* asked) noexcept nogil:
    """A request whose Tp may have expired need not be."""
    cdef int64_t age
    if not scene.timed or not (asked.confirm or (not request.up and asked.function in (1, 10, 11))):
        return False
    if not asked.tagged:
        return True
    if asked.time_tag == NULL or sending_time(asked.time_tag) == NO_MOMENT:
        return False
    age = age_of(scene, request, asked.time_tag, request.stamp) if asked.time_tag[5] else 0
    return asked.time_tag[5] == 0 or max(age, -age) + CLOCK_SLACK <= 60 * asked.time_tag[5]


cdef int inspect_silence(Scene* scene) except -1 nogil:
    cdef Head asked = head_of(scene.record)
    if scene.request.unfinished:
        return breaks(scene, "unfinished", True)
    if must_be_answered(scene, scene.request, &asked) and is_sound_request(scene.record):
        breaks(scene, "unanswered", True)
    return 0


cdef inline bint is_sound_request(const Record* record) noexcept nogil:
    """One that its receiver can take for its own."""
    return little_endian(record.span.data + TERMINAL_AT, 2) != 0 and not record.span.data[<int>MASTER_AT] & 1
