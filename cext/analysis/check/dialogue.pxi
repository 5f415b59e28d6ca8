# Keeps the requests that may still get a reply, so that rules can compare the two.
#
# The step pairs the replies that are right. A wrong one has a request too: that which it misses most narrowly.

from libc.stdint cimport uint8_t, uint64_t
from libc.stdlib cimport free, malloc
from libc.string cimport memset

from meterwire._native.analysis.exchanges.analysis cimport Device, Exchange
from meterwire._native.model.exchange cimport UNCONFIRMED, Facts
from meterwire._native.model.protocols cimport nature_of
from meterwire._native.model.record cimport Record, item_count
from meterwire._native.model.record_copy cimport copy_record, copy_size
from meterwire._native.model.scene cimport EXACT_FIT, FAR_OFF, Distance, Observer, Scene, Sent

cdef enum:
    MOST_SENT = 64
    LONGEST_WAIT = 10  # timeouts
    FORWARDING_WAIT = 3
    MOST_ITEMS_ASKED = 2048  # in one request
    MOST_KEPT = 128 << 20  # bytes


cdef inline void drop_sent(Sent** place) noexcept nogil:
    cdef Sent* sent = place[0]
    place[0] = sent.older
    sent.kept[0] -= sent.size
    free(sent)


cdef inline void forget_dialogue(Dialogue* dialogue) noexcept nogil:
    while dialogue.requests != NULL:
        drop_sent(&dialogue.requests)


cdef inline Sent** place_of_sent(Dialogue* dialogue, const Sent* sent) noexcept nogil:
    cdef Sent** place = &dialogue.requests
    while place[0] != sent:
        place = &place[0].older
    return place


cdef inline bint is_of(const Sent* sent, const Scene* scene) noexcept nogil:
    return sent.record.span.protocol == scene.record.span.protocol and sent.carried == scene.carried


cdef inline bint is_open(const Sent* sent, const Scene* scene) noexcept nogil:
    return (sent.unanswered > 0 or sent.unfinished) and scene.stamp - sent.stamp <= sent.patience


cdef inline bint is_in_turn(const Sent* sent, const Dialogue* dialogue, uint64_t outer_request) noexcept nogil:
    """Whether a reply that does not fit it can be meant for it."""
    if sent.carried:
        return sent.n == outer_request
    return sent.pipelined or sent.n == dialogue.last_request


cdef Sent* find_request(
    Scene* scene, const Dialogue* dialogue, const Observer* observer, uint64_t outer_request, Distance* nearest
) noexcept nogil:
    """Sets the scene's `stray` and `request`. What it returns may be in doubt."""
    cdef uint64_t era = (<Court*>scene.court).bench.watch.era
    cdef Sent* sent = dialogue.requests
    cdef Sent* best = NULL
    cdef bint has_rival = False, any_open = False, may_miss
    cdef Distance distance
    nearest[0] = FAR_OFF
    while sent != NULL:
        if sent.up != scene.up and is_of(sent, scene):
            distance, may_miss = observer.distance(scene, sent), is_open(sent, scene)
            may_miss = may_miss and is_in_turn(sent, dialogue, outer_request)
            any_open |= may_miss and sent.awaits and not sent.tag_is_unique
            if distance != EXACT_FIT and not (may_miss and sent.era == era):
                distance = FAR_OFF
            if distance < nearest[0]:
                best, nearest[0], has_rival = sent, distance, False
            elif distance == nearest[0] == EXACT_FIT:
                has_rival |= scene.stamp - sent.stamp <= sent.patience
            if distance == nearest[0] != FAR_OFF and sent.n == scene.record.request:
                best = sent
        sent = sent.older
    scene.stray = best == NULL and not any_open and not scene.carried
    scene.request = best if best != NULL and best.era == era and not has_rival else NULL
    return best


cdef int take_reply(Scene* scene, Dialogue* dialogue, Sent* sent, Distance distance) except -1 nogil:
    cdef Court* court = <Court*>scene.court
    if sent.doubted and distance == EXACT_FIT and scene.facts.first:
        review_held(court, court.bench.watch, BETTER_REPLY, sent.n)
        sent.doubted = False
    if distance == EXACT_FIT and not scene.carried:
        court.bench.book.pace.answers[scene.up] = dialogue.was_answered = True
        dialogue.answered_stamp = sent.stamp
    sent.doubted |= distance != EXACT_FIT and not sent.unfinished
    sent.unanswered, sent.unfinished, sent.stamp = 0, scene.continued, scene.stamp
    sent.owed -= not (sent.doubted or sent.unfinished)
    if not sent.owed:
        drop_sent(place_of_sent(dialogue, sent))
    return 0


cdef inline bint has_room(Court* court, const Record* request) noexcept nogil:
    cdef bint fits = court.kept < MOST_KEPT and item_count(request) <= MOST_ITEMS_ASKED
    court.unfollowed += not fits
    return fits


cdef Sent* own_request(Scene* scene, Dialogue* dialogue, bint awaits) except NULL nogil:
    """The earlier one that the frame repeats, or a new one. Sets the scene's `displaced`."""
    cdef uint64_t era = (<Court*>scene.court).bench.watch.era
    cdef const Facts* facts = scene.facts
    cdef Sent* sent = dialogue.requests
    cdef Sent* repeated = NULL
    while sent != NULL:
        if sent.tag == facts.tag and sent.master == facts.master and sent.up == scene.up and is_of(sent, scene):
            if sent.digest == scene.digest and sent.era == era and sent.awaits == awaits:
                repeated = sent
            if scene.displaced == NULL and sent.awaits and sent.era == era and is_open(sent, scene):
                scene.displaced = sent if not sent.carried and is_in_turn(sent, dialogue, 0) else NULL
        sent = sent.older
    if repeated != NULL:
        place_of_sent(dialogue, repeated)[0] = repeated.older
    else:
        repeated = new_sent(scene, era, awaits)
    repeated.older, dialogue.requests = dialogue.requests, repeated
    return repeated


cdef inline Sent* new_sent(const Scene* scene, uint64_t era, bint awaits) except NULL nogil:
    cdef size_t size = sizeof(Sent) + copy_size(scene.record)
    cdef Sent* sent = <Sent*>malloc(size)
    if sent == NULL:
        with gil:
            raise MemoryError
    memset(sent, 0, sizeof(Sent))
    sent.size, sent.kept = size, &(<Court*>scene.court).kept
    sent.kept[0] += size
    sent.record = copy_record(<uint8_t*>(sent + 1), scene.record)
    sent.era, sent.digest, sent.tag, sent.master = era, scene.digest, scene.facts.tag, scene.facts.master
    sent.up, sent.awaits, sent.carried, sent.pipelined = scene.up, awaits, scene.carried, scene.facts.pipelined
    sent.tag_is_unique = sent.pipelined and not nature_of(scene.record).has_points
    return sent


cdef int take_request(Scene* scene, Dialogue* dialogue, const Exchange* exchange) except -1 nogil:
    """`exchange` may be NULL."""
    cdef Court* court = <Court*>scene.court
    cdef Sent* sent = scene.own
    if sent.doubted:
        review_held(court, court.bench.watch, NO_BETTER_REPLY, sent.n)
    sent.n, sent.stamp, sent.counted = scene.record.n, scene.stamp, court.bench.counted
    sent.sendings, sent.unanswered, sent.owed = sent.sendings + 1, sent.unanswered + 1, sent.owed + 1
    sent.doubted = sent.overdue = False
    sent.pause = scene.pause
    sent.patience = scene.timeout * (FORWARDING_WAIT if exchange != NULL and exchange.forwards else 1)
    sent.exchange, sent.device = 0 if exchange == NULL else exchange.began, court.bench.device
    if not scene.carried:
        dialogue.last_request, dialogue.era = sent.n, sent.era
        note_cycle(&court.bench.book.pace, scene, dialogue)
        if may_lose_frames(court) and sent.pipelined and sent.awaits and sent.sendings == 1:
            note_number(court, sent)
    return 0


cdef void give_up_sent(Dialogue* dialogue, const Exchange* exchange) noexcept nogil:
    """The step has ended an exchange with no reply, perhaps before the other side has shown that it is there."""
    cdef Sent* sent = dialogue.requests
    while sent != NULL:
        if sent.exchange == exchange.began and not sent.carried:
            sent.exchange = 0
            sent.overdue |= exchange.outcome != UNCONFIRMED
        sent = sent.older


cdef inline bint is_overdue(const Sent* sent, const Scene* scene) noexcept nogil:
    """On a bus, its sender has gone on. Elsewhere the time is up, and the other side is there."""
    if sent.carried or not sent.pipelined:
        return sent.carried or sent.up == scene.up
    return sent.up != scene.up and scene.stamp - sent.stamp > sent.patience


cdef bint review_requests(Scene* scene, Dialogue* dialogue, const Sent* answered) except -1 nogil:
    """Has the overdue ones judged, and drops those that are too old or too many. Returns whether any was judged."""
    cdef Court* court = <Court*>scene.court
    cdef Sent** place = &dialogue.requests
    cdef Sent* sent
    cdef bint judged = False
    cdef int kept = 0
    while place[0] != NULL:
        sent = place[0]
        if sent != answered and sent.awaits and not sent.overdue and sent.era == court.bench.watch.era:
            if (sent.unanswered or sent.unfinished) and sent.carried >= scene.carried and is_overdue(sent, scene):
                judged = sent.overdue = True
                judge_silence(scene, sent)
        if sent == answered or (kept < MOST_SENT and not is_spent(sent, scene, court.bench.watch.era)):
            place, kept = &sent.older, kept + 1
        else:
            scene.confusing |= sent.pipelined and sent.awaits and is_open(sent, scene)
            drop_sent(place)
    return judged


cdef inline bint is_spent(const Sent* sent, const Scene* scene, uint64_t era) noexcept nogil:
    if sent.awaits and sent.unanswered and sent.era == era and not sent.overdue:
        return False
    return scene.stamp - sent.stamp > (LONGEST_WAIT if sent.awaits else 1) * sent.patience


cdef int judge_silence(const Scene* present, Sent* sent) except -1 nogil:
    """In a scene of its own, which has the present one's memory if it is of the same device."""
    cdef Court* court = <Court*>present.court
    cdef Bench bench = court.bench
    cdef Scene scene = present[0]
    court.bench.book, court.bench.device = court.books[sent.record.span.protocol], <const Device*>sent.device
    court.bench.n, court.bench.counted, court.bench.excuse.suspect = sent.record.n, sent.counted, 0
    if sent.exchange and not sent.unfinished:
        court.bench.silent_exchange = exchange_key(sent.exchange, sent.carried)
    scene.record, scene.request, scene.own, scene.names = sent.record, sent, NULL, court.bench.book.names
    scene.up, scene.carried, scene.pause = not sent.up, sent.carried, pause_of_silence(sent)
    scene.calm = court.bench.book.calm
    if court.bench.device != bench.device:
        scene.memory = NULL
    begin_telling(&scene)
    (<const Observer*>nature_of(sent.record).observer).inspect_silence(&scene)
    court.bench = bench
    return 0
