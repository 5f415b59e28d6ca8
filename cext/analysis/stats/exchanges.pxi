# Counts of requests and replies, and notes of retries, refusals, commands and data that is left out.

from libc.stdint cimport UINT32_MAX, int64_t, uint32_t, uint64_t
from libc.string cimport strlen

from meterwire._native.analysis.exchanges.analysis cimport (
    LOGS_IN_AGAIN, RETURNS, WAS_SILENT, Exchange, Sighting, Visit, asked_of, outcome_of,
)
from meterwire._native.base.hash_table cimport digest_of, mixed
from meterwire._native.model.exchange cimport (
    ANSWER_LEFT_OUT, ANSWER_REFUSED, COMMAND, CONFIRMED, DENIED, EARLIER_PIECE, FAILED, LAST_PIECE, NO_OUTCOME,
    PARTLY_DENIED, UNCERTAIN, Asked, Outcome, Subject, describe_item,
)
from meterwire._native.model.protocols cimport NATURES
from meterwire._native.model.record cimport Value, items_of
from meterwire._native.model.span cimport NO_CLOCK, Position


cdef enum Remark:
    # On a command. As analysis.stats.notes.Remark.
    EXPIRED = 1
    UNFINISHED = 2


cdef inline void count_request(Stats* stats, const Visit* visit) noexcept nogil:
    counts_of(stats, visit.device).requests += 1
    stats.requests += 1
    if stats.bucket != NULL and not visit.carried:
        stats.bucket.requests += 1


cdef int count_answer(Stats* stats, const Visit* visit, const Exchange* exchange) except -1 nogil:
    cdef const Position* at = &visit.record.span.position
    cdef Counts* counts = counts_of(stats, visit.device)
    cdef Bucket* bucket = NULL if visit.carried else stats.bucket
    cdef int64_t latency = (at.nanoseconds - visit.record.request_time) // 1000
    cdef bint timed = visit.record.request and at.clock != NO_CLOCK and at.clock == exchange.at.clock
    counts_of(stats, exchange.addressee).requests -= 1  # a request to a wildcard counts for the meter that answers
    counts.requests += 1
    counts.answered += 1
    stats.answered += 1
    if bucket != NULL:
        bucket.answered += 1
    if not timed or not 0 <= latency <= UINT32_MAX:
        return 0
    if visit.up:
        add_latency(&counts.latencies, <uint32_t>latency, &stats.spare_bins)
    if bucket != NULL:
        add_latency(&stats.latencies[exchange.up], <uint32_t>latency, &stats.own_bins)
        if visit.up:
            add_latency(&bucket.latencies, <uint32_t>latency, &stats.timeline.spare_bins)
    return 0


cdef int note_sendings(Stats* stats, const Exchange* exchange, Topic topic, uint64_t n, uint64_t count) except -1 nogil:
    cdef Note* note = note_of(stats, exchange.device, topic, exchange.up, exchange.counted and count > 0)
    if count_in(note, n, count):
        note.subject, note.up, note.tapped = exchange.subject, exchange.up, exchange.tapped
        if topic == RETRY:  # the first sending, and the last one, which the reply answers
            note.earlier_frame = exchange.first
            count_in(note, exchange.n, 0)
    return add_meters_asked(stats, note, exchange, False)


cdef int add_meters_asked(Stats* stats, Note* note, const Exchange* exchange, bint if_refused) except -1 nogil:
    """By point, by an address in the request, or by that of the frame that it carries."""
    cdef const Asked* asked
    cdef size_t i
    if exchange.meter != NULL and NATURES[exchange.meter.protocol].is_meter:
        add_meter(stats, note, exchange.meter.name)
    for i in range(0 if note == &stats.uncounted else exchange.asked_count):
        asked = asked_of(exchange) + i
        if if_refused and asked.answer != ANSWER_REFUSED:
            continue
        add_meter(stats, note, asked.subject.meter)
        if asked.subject.entry != NULL and traits_of(stats, &asked.subject.entry.label) & OF_METER:
            if is_chosen_point(stats, exchange.device, asked.subject.point):
                add_point(stats, note, asked.subject.point)
    return 0


cdef int note_refusal(Stats* stats, const Visit* visit, const Exchange* exchange, const Value* reason) except -1 nogil:
    """The note names what was asked for."""
    cdef bint counted = visit.counted or (exchange != NULL and exchange.counted)
    cdef bint is_named = visit.record.items.size and not visit.facts.unnamed
    cdef uint64_t kind = mixed(mixed(mixed(0, visit.up), reason.number), <size_t>reason.label)
    cdef Note* note = note_of(stats, visit.device, REFUSED, kind, counted)
    counts_of(stats, visit.device).refused += counted
    stats.refused += counted
    if count_in(note, visit.record.n, 1):
        describe_item(&note.subject, visit.record.function, items_of(visit.record) if is_named else NULL)
        if exchange != NULL:
            note.subject = refused_in(exchange)[0]
        note.at, note.up, note.subject.value = visit.record.span.position, visit.up, reason[0]
        note.amount = exchange != NULL and exchange.outcome == FAILED
    return 0 if exchange == NULL else add_meters_asked(stats, note, exchange, exchange.outcome == PARTLY_DENIED)


cdef const Subject* refused_in(const Exchange* exchange) noexcept nogil:
    cdef size_t i
    for i in range(exchange.asked_count):
        if asked_of(exchange)[i].answer == ANSWER_REFUSED:
            return &asked_of(exchange)[i].subject
    return &exchange.subject


cdef int note_commands(Stats* stats, const Exchange* exchange) except -1 nogil:
    cdef bint expired = has_expired(stats, &exchange.valid_until, &exchange.at)
    cdef const Asked* asked
    cdef size_t i
    for i in range(exchange.asked_count):
        asked = asked_of(exchange) + i
        if asked.purposes & COMMAND:
            note_command(stats, exchange, &asked.subject, outcome_of(exchange, asked), EXPIRED if expired else 0)
    return 0


cdef int note_command(
    Stats* stats, const Exchange* exchange, const Subject* subject, Outcome outcome, int remarks
) except -1 nogil:
    """Those for several measuring points share a note, as do the pieces of one; those for two registers do not."""
    cdef bint has_points = NATURES[exchange.device.protocol].has_points
    cdef Counts* counts = counts_of(stats, exchange.device)
    cdef uint64_t kind = mixed(mixed(0, subject.function), subject.value.number)
    kind = mixed(digest_of(kind, subject.id, strlen(subject.id)), <size_t>subject.meter)
    kind = mixed(mixed(mixed(kind, <size_t>exchange.sender), exchange.master), 0 if has_points else subject.point)
    kind = mixed(mixed(kind, NO_OUTCOME), counts.transfers) if subject.piece else mixed(mixed(kind, outcome), remarks)
    if subject.piece == EARLIER_PIECE and outcome == CONFIRMED:
        outcome, remarks = UNCERTAIN, UNFINISHED
    if subject.piece == LAST_PIECE or (subject.piece and (outcome == DENIED or outcome == FAILED)):
        counts.transfers += 1
    cdef Note* note = note_of(stats, exchange.device, CONTROL, kind, exchange.counted)
    if count_in(note, exchange.began, 1):
        note.at, note.subject = exchange.at, subject[0]
        note.sender, note.usual = exchange.sender, exchange.master
    if note.mixed and note.latest and note.outcome != outcome:
        note.outcome = UNCERTAIN
    elif exchange.began >= note.latest:
        note.outcome, note.amount, note.latest = outcome, remarks, exchange.began
    if has_points:
        add_point(stats, note, subject.point)
    return add_meter(stats, note, subject.meter)


cdef int note_omissions(Stats* stats, const Exchange* exchange) except -1 nogil:
    cdef const Subject* subject
    cdef size_t i
    for i in range(exchange.asked_count if exchange.reply_counted or exchange.counted else 0):
        subject = &asked_of(exchange)[i].subject
        if asked_of(exchange)[i].answer != ANSWER_LEFT_OUT or subject.point < 0:
            continue
        if series_expected(stats, subject.entry) and is_chosen_point(stats, exchange.device, subject.point):
            add_lack(stats, exchange.device, subject, &subject.value if subject.value.label else NULL, exchange.reply)
    return 0


cdef int note_presence(Stats* stats, const Sighting* sighting) except -1 nogil:
    cdef Note* note
    if sighting.turn == LOGS_IN_AGAIN:
        note_frame(stats, sighting.visit, sighting.terminal, LOGIN, 0, NULL, NULL)
    elif sighting.turn == RETURNS:
        note = note_frame(stats, sighting.visit, sighting.terminal, SECOND_LINE, 0, NULL, NULL)
        note.amount = max(note.amount, sighting.seconds)
        if note.count == 1:
            note.earlier_frame = sighting.heard
    else:
        note = note_of(stats, sighting.terminal, LAPSE if sighting.turn == WAS_SILENT else STOPPED, 0, sighting.counted)
        count_in(note, sighting.heard, 1)
        if sighting.seconds > note.amount:
            note.amount, note.usual = sighting.seconds, sighting.rhythm
    return 0
