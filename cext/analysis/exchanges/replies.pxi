# Replies: the exchange that each ends, its outcome, and the answer to each thing that was asked.
#
# A terminal leaves out data that it does not have. The rest of its reply may follow in further frames, so what is left
# out is judged only when its next reply begins.

from libc.stdint cimport int64_t, uint32_t, uint64_t
from libc.string cimport memset, strcmp

from meterwire._native.model.exchange cimport (
    ANSWER_EMPTY, ANSWER_GIVEN, ANSWER_LEFT_OUT, ANSWER_UNKNOWN, AS_TERMINAL, COMMAND, CONFIRMED, DENIED, FORWARDS,
    READS_DATA, UNCERTAIN, Answer, Asked, JudgeItem, Outcome, answer_for, describe_value,
)
from meterwire._native.model.protocols cimport nature_of
from meterwire._native.model.record cimport (
    CAME_LATE, CONTRADICTS, IN_DOUBT, MISSING, NUMBER, Item, Record, Value, item_count, items_of, values_of,
)
from meterwire._native.model.span cimport MAY_HAVE_ASKED, SOUND, Span

cdef enum:
    BUS_HASTE = 3  # on a line that carries one request at a time, no reply is later than this part of a timeout


cdef int follow_reply(const Visit* visit) except -1 nogil:
    cdef const Record* record = visit.record
    cdef Traffic* traffic = visit.traffic
    cdef Exchange* exchange = answered_exchange(visit)
    cdef Outcome outcome = CONFIRMED
    cdef Value reason
    cdef bint in_doubt
    cdef int i
    memset(&reason, 0, sizeof(Value))
    cdef bint tells = record.items.size or visit.facts.answers_in_header
    if tells:
        outcome = nature_of(record).rules.judge_reply(record, &reason)
    cdef bint unreached = visit.facts.unreached and exchange != NULL and exchange.meter != NULL
    if unreached:
        blame_meter(exchange, &reason)
        outcome = CONFIRMED
    if exchange != NULL:
        exchange.device, exchange.reply, exchange.reply_counted = visit.device, record.n, visit.counted
        exchange.outcome = outcome
        in_doubt = is_in_doubt(visit, exchange)
        if in_doubt and exchange.purposes & (AS_TERMINAL | COMMAND | FORWARDS) == AS_TERMINAL:
            forget_selected_meters(exchange)
        if in_doubt and exchange.purposes & COMMAND:
            exchange.outcome = UNCERTAIN
        elif tells:
            answer_all(record, exchange)
        end_series(traffic, exchange, 0)
        if not exchange.sends:
            take_back_sending(visit.device.open_exchanges, exchange)
    elif not record.request and visit.device.owed_tag == visit.facts.tag:
        visit.device.owes_until = 0
    for i in range(traffic.analysis_count):
        (<Analysis>traffic.analyses[i]).on_reply(visit, exchange, outcome, &reason)
    if exchange != NULL:
        if exchange.meter != NULL and visit.purposes & FORWARDS and not carries_fault(record):
            blame_meter(exchange, NULL)
        await_data(visit, exchange)
    return strike_asked(visit) if visit.device.unfinished != NULL and visit.up else 0


cdef inline Exchange* answered_exchange(const Visit* visit) noexcept nogil:
    """Takes it out of its device's open ones. NULL where there is none."""
    cdef uint64_t request = visit.record.request
    cdef Exchange** place = batched_reply_to(visit) if visit.record.outer_request else NULL
    if place == NULL:
        place = place_of(visit.device, request) if request else stray_reply_to(visit)
    visit.line.has_replies[visit.up] |= not visit.carried
    if place == NULL and visit.record.pairing & CAME_LATE:
        place = stray_reply_to(visit)  # the reply before it was taken for this one's
    elif place == NULL and request:
        place = place_of(visit.line.wildcard, request)
    elif place == NULL and visit.facts.wildcard and not visit.carried:
        excuse_last_request(visit.line, visit.up)
    if place == NULL:
        return NULL
    overtake(place[0].older, place[0])
    return unlinked(place)


cdef Exchange** batched_reply_to(const Visit* visit) noexcept nogil:
    """Of several requests to a meter in one frame: that for the same item, or for a refusal the first."""
    cdef const Record* record = visit.record
    cdef Exchange** place = &visit.device.open_exchanges
    cdef Exchange** first = NULL
    cdef Exchange** same = NULL
    cdef Value reason
    cdef int count = 0
    while place[0] != NULL and record.items.size:
        if place[0].n == record.outer_request and place[0].asked_count and place[0].subject.function == record.function:
            first, count = place, count + 1
            same = place if asked_of(place[0]).code == items_of(record).code else same
        place = &place[0].older
    if count < 2:
        return NULL
    return same if same != NULL or nature_of(record).rules.judge_reply(record, &reason) != DENIED else first


cdef bint is_in_doubt(const Visit* visit, const Exchange* answered) noexcept nogil:
    """Whether the reply may be that to another request. If so, its own may yet come, and be taken for the next's."""
    cdef Exchange* other = answered.older
    cdef int64_t patience = timeout_of(visit.traffic, answered) // (BUS_HASTE if answered.exclusive else 1)
    cdef bint rivalled = False
    while other != NULL:
        other.left_behind |= other.master == answered.master and other.up == answered.up
        if other.line == answered.line and other.up == answered.up and not other.passed_over:
            other.passed_over = not other.forwards
            if is_rival(visit, other, answered):
                other.passed_over = other.shadowed = True
                rivalled |= visit.stamp - other.stamp <= patience
        other = other.older
    if not visit.facts.anonymous or visit.record.outer_request == answered.n:
        return visit.record.pairing & IN_DOUBT
    if rivalled or answered.retries:
        visit.device.owed_tag = answered.tag
        visit.device.owes_until = visit.stamp + (min(patience, answered.waited) if not rivalled else patience)
        visit.device.owes_until += 1
    return rivalled or answered.shadowed or visit.record.pairing & IN_DOUBT


cdef inline bint is_rival(const Visit* visit, const Exchange* other, const Exchange* answered) noexcept nogil:
    if other.tag != answered.tag or other.master != answered.master or other.digest == answered.digest:
        return False
    if visit.facts.bare:
        return True
    cdef bint is_named = visit.record.items.size and strcmp(items_of(visit.record).id, answered.subject.id) == 0
    if is_named and strcmp(other.subject.id, answered.subject.id) != 0:
        return False
    return other.subject.function == answered.subject.function


cdef Exchange** stray_reply_to(const Visit* visit) noexcept nogil:
    """A reply that the decoder could not pair answers the oldest request that it suits, unless that is a command."""
    cdef Exchange** place = &visit.device.open_exchanges
    cdef Exchange** oldest = NULL
    cdef bint suits
    while place[0] != NULL and not visit.record.pairing & CONTRADICTS:
        suits = visit.facts.bare or place[0].subject.function == visit.record.function
        suits &= not visit.up or place[0].master == visit.facts.master
        if suits and place[0].up != visit.up and not place[0].purposes & COMMAND:
            if visit.stamp - place[0].stamp <= timeout_of(visit.traffic, place[0]):
                oldest = place
        place = &place[0].older
    return oldest


cdef void excuse_for_junk(const Visit* visit) noexcept nogil:
    """That which came before this frame, or is still held. A party that has sent only garbage has not replied."""
    cdef const Span* span = &visit.record.span
    cdef int other = 1 - span.side if visit.line.side_has_frames[1 - span.side] else span.side
    if span.disturbance & MAY_HAVE_ASKED << span.side:
        excuse_requests(visit, visit.up)
    if span.disturbance & MAY_HAVE_ASKED << other and visit.line.has_frames[not visit.up]:
        excuse_requests(visit, not visit.up)


cdef void excuse_requests(const Visit* visit, bint up) noexcept nogil:
    """Damage that travelled this way may be the reply to the last request, or to any that waits beside it."""
    cdef Device* asked = visit.line.asked[not up]
    cdef Exchange* exchange = NULL if asked == NULL else asked.open_exchanges
    cdef bint waits
    while exchange != NULL:
        waits = not (exchange.exclusive or exchange.carried or exchange.left_behind)
        waits &= visit.stamp - exchange.stamp <= timeout_of(visit.traffic, exchange)
        if exchange.line == visit.line and exchange.up != up and exchange.stamp <= visit.stamp:
            exchange.excused |= waits or exchange.n == visit.line.last_request[not up]
        exchange = exchange.older


cdef void take_back_sending(Exchange* later, const Exchange* answered) noexcept nogil:
    """From the retry that had taken it over; see `renumbered`."""
    while later != NULL:
        later.sends -= later.digest == answered.digest and later.first == answered.first and later.sends > 1
        later = later.older


cdef inline void overtake(Exchange* older, const Exchange* answered) noexcept nogil:
    while older != NULL:
        older.overtaken |= older.line == answered.line and older.up == answered.up and not older.forwards
        older = older.older


cdef inline bint carries_fault(const Record* record) noexcept nogil:
    return record.carried != NULL and record.carried.span.fault != SOUND


cdef inline void blame_meter(const Exchange* forwarded, const Value* reason) noexcept nogil:
    """The terminal has done its part. The meter's reply, if this frame carries one, is followed next.

    `reason` is why it could not reach the meter, or NULL.
    """
    cdef Exchange* exchange = forwarded.meter.open_exchanges
    while exchange != NULL:
        if exchange.n == forwarded.forwarded or exchange.first == forwarded.forwarded:
            exchange.excused, exchange.overtaken = False, True
            describe_value(&exchange.subject, reason)
        exchange = exchange.older


cdef inline void answer_all(const Record* reply, Exchange* exchange) noexcept nogil:
    cdef JudgeItem judge_item = nature_of(reply).rules.judge_item
    cdef Asked* asked = asked_of(exchange)
    cdef size_t i
    for i in range(exchange.asked_count):
        if judge_item != NULL:
            asked[i].answer = judge_item(reply, <Outcome>exchange.outcome, asked + i)
        elif exchange.outcome == CONFIRMED:
            asked[i].answer = answer_in(reply, items_of(reply))
        else:
            asked[i].answer = answer_for(<Outcome>exchange.outcome)


cdef inline Answer answer_in(const Record* reply, const Item* item) noexcept nogil:
    cdef const Value* values = values_of(&reply.values)
    cdef Answer answer = ANSWER_GIVEN
    cdef uint32_t i
    for i in range(item.first, item.end):
        if (values[i].kind == NUMBER or values[i].kind == MISSING) and values[i].label.quantity[0]:
            if values[i].kind == NUMBER:
                return ANSWER_GIVEN
            answer = ANSWER_EMPTY
    return answer


# Data that may be left out


cdef inline int await_data(const Visit* visit, Exchange* exchange) except -1 nogil:
    """Ends the exchange, unless its reply must be searched for what it asks."""
    if visit.up and visit.record.request and visit.purposes & READS_DATA:
        end_unfinished(visit.traffic, visit.device)
        if exchange.itemised and exchange.purposes & READS_DATA and visit.facts.first:
            visit.device.unfinished = exchange
            return 0
    return end_exchange(visit.traffic, exchange, <Outcome>exchange.outcome)


cdef inline bint strike(Exchange* exchange, const Record* reply, const Item* item) noexcept nogil:
    """Whether the item was asked for."""
    cdef Asked* asked = asked_of(exchange)
    cdef bint found = False
    cdef size_t i
    for i in range(exchange.asked_count):
        if asked[i].code == item.code and asked[i].subject.point == item.point:
            found = True
            if asked[i].answer == ANSWER_UNKNOWN:
                asked[i].answer = answer_in(reply, item)
                exchange.left -= 1
                break
    return found


cdef int strike_asked(const Visit* visit) except -1 nogil:
    """Nothing is known to be left out where a frame is lost, does not fit its layout, or has what was not asked."""
    cdef const Record* record = visit.record
    cdef Exchange* exchange = visit.device.unfinished
    cdef bint in_turn = visit.facts.first or visit.facts.part_before == exchange.last_part
    cdef bint certain = in_turn and record.items.size > 0 and not record.problems.size
    cdef size_t i
    if record.function != exchange.subject.function:
        return 0
    for i in range(item_count(record)):
        certain &= strike(exchange, record, items_of(record) + i)
    exchange.last_part, exchange.finished = visit.facts.part, certain and visit.facts.final
    return 0 if certain and exchange.left else end_unfinished(visit.traffic, visit.device)


cdef inline int end_unfinished(Traffic* traffic, Device* device) except -1 nogil:
    cdef Exchange* exchange = device.unfinished
    cdef size_t i
    if exchange == NULL:
        return 0
    for i in range(exchange.asked_count if exchange.finished and exchange.left else 0):
        if asked_of(exchange)[i].answer == ANSWER_UNKNOWN:
            asked_of(exchange)[i].answer = ANSWER_LEFT_OUT
    device.unfinished = NULL
    return end_exchange(traffic, exchange, <Outcome>exchange.outcome)
