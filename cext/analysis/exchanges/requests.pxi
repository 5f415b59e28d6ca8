# Requests, their retries, and those that get no reply, by the rules of this folder's README.md.
#
# A request that gets none is judged late: when its device is next asked, or the capture ends.

from libc.stdint cimport int32_t, int64_t, uint16_t, uint32_t, uint64_t
from libc.stdlib cimport free, malloc
from libc.string cimport memset

from meterwire._native.base.hash_table cimport digest_of, mixed
from meterwire._native.decode.compiler cimport interned
from meterwire._native.model.exchange cimport (
    ANSWER_UNKNOWN, AS_TERMINAL, COMMAND, FORWARDS, NOT_AWAITED, NOT_CAPTURED, RESETS_DATA, UNCONFIRMED, Asked, Facts,
    Outcome, Subject, describe_item, describe_value,
)
from meterwire._native.model.labels cimport FROZEN_AT, METER_ADDRESS, POINT, VALID_UNTIL
from meterwire._native.model.protocols cimport nature_of
from meterwire._native.model.record cimport (
    ARRAY, END, NO_POINT, NUMBER, OBJECT, TEXT, TIME, Item, Record, Value, item_count, items_of, text_of, value_count,
    values_of,
)
from meterwire._native.model.span cimport NO_CLOCK, OFFSET, Endpoint

cdef enum:
    MOST_OPEN = 32  # exchanges of one device
    MOST_ASKED = 256  # items of one request that are followed
    MOST_SENDS = 4  # a request and its retries
    FORWARDING_TIMEOUTS = 3  # a terminal may take so much longer to reach a meter
    LAST_TIMEOUTS = 10  # after so many a request is given up

cdef const char* SELECTOR = interned("selector")


cdef inline Exchange* unlinked(Exchange** place) noexcept nogil:
    cdef Exchange* exchange = place[0]
    place[0] = exchange.older
    return exchange


cdef int follow_request(Visit* visit) except -1 nogil:
    cdef const Facts* facts = &visit.facts
    if not visit.record.asks or facts.to_group:
        return end_exchange(visit.traffic, new_exchange(visit, 0), NOT_AWAITED)
    cdef uint64_t digest = digest_of(
        mixed(0, visit.record.function), visit.record.span.data + facts.content_start,
        facts.content_end - facts.content_start
    )
    cdef Exchange* exchange = NULL
    review_exchanges(visit, digest, &exchange)
    cdef bint echo = exchange != NULL and (visit.repeated or is_echo(visit, exchange))
    cdef int i
    visit.repeated = exchange != NULL
    if exchange == NULL:
        exchange = new_exchange(visit, digest)
    elif exchange.purposes & COMMAND and exchange.tag != facts.tag and not asked_of(exchange).subject.piece:
        exchange = renumbered(visit, exchange)
    exchange.older, visit.device.open_exchanges = visit.device.open_exchanges, exchange
    if visit.repeated and not echo:
        add_retry(visit, exchange)
    exchange.n, exchange.tag, exchange.stamp = visit.record.n, facts.tag, visit.stamp
    exchange.excused, exchange.overtaken, exchange.passed_over = visit.carried, False, False
    if visit.device.owes_until:
        exchange.shadowed |= visit.stamp < visit.device.owes_until and facts.tag == visit.device.owed_tag
    if facts.wildcard:
        visit.line.wildcard = visit.device
    if not visit.carried:
        visit.line.asked[visit.up], visit.line.last_request[visit.up] = visit.device, visit.record.n
    for i in range(0 if echo else visit.traffic.analysis_count):
        (<Analysis>visit.traffic.analyses[i]).on_request(visit, exchange)
    return 0


cdef Exchange* renumbered(const Visit* visit, Exchange* earlier) except NULL nogil:
    """A command that comes again under another tag is a retry, but each sending has an outcome of its own.

    The earlier one stays open with no `sends`, which the new one takes over.
    """
    earlier.older, visit.device.open_exchanges = visit.device.open_exchanges, earlier
    cdef Exchange* exchange = new_exchange(visit, earlier.digest)
    exchange.first, exchange.first_retry, exchange.stamp = earlier.first, earlier.first_retry, visit.stamp
    exchange.sends, exchange.retries, exchange.excused = earlier.sends, earlier.retries, earlier.excused
    earlier.sends, earlier.retries, earlier.overtaken = 0, 0, True
    return exchange


cdef int review_exchanges(const Visit* visit, uint64_t digest, Exchange** repeated) except -1 nogil:
    """Settles those that can wait no longer. Takes out the one that this frame repeats, if any."""
    cdef Exchange** place = &visit.device.open_exchanges
    cdef Exchange* exchange
    cdef int kept = 0
    while place[0] != NULL:
        exchange = place[0]
        if exchange.line == visit.line and exchange.up == visit.up:
            if repeated[0] == NULL and exchange.digest == digest and is_repeated(visit, exchange):
                repeated[0] = unlinked(place)
                continue
            exchange.overtaken |= exchange.tag == visit.facts.tag
        if kept == MOST_OPEN or is_past_hope(visit.traffic, exchange):
            give_up(visit.traffic, unlinked(place), True)
        else:
            place, kept = &exchange.older, kept + 1
    return 0


cdef inline bint is_echo(const Visit* visit, const Exchange* exchange) noexcept nogil:
    cdef bint timed = visit.record.span.position.clock != NO_CLOCK and visit.record.span.position.digits
    return timed and exchange.tag == visit.facts.tag and visit.stamp - exchange.stamp < visit.traffic.echo


cdef inline bint is_repeated(const Visit* visit, const Exchange* exchange) noexcept nogil:
    """Whether a request with the same content is a retry, and not the next round of a poll or the next heartbeat."""
    if not exchange.sends or (exchange.exclusive and exchange.n != visit.line.last_request[visit.up]):
        return False
    if exchange.carried and exchange.excused:
        return visit.repeated  # the terminal was asked again, and the meter not yet
    if has_gap(exchange) or (visit.up and exchange.tag != visit.facts.tag):
        return False
    if exchange.purposes & COMMAND and exchange.left_behind and exchange.tag != visit.facts.tag:
        return False  # its sender has gone on since
    return visit.stamp - exchange.stamp <= 2 * timeout_of(visit.traffic, exchange) and not is_one_sided(exchange)


cdef Exchange* new_exchange(const Visit* visit, uint64_t digest) except NULL nogil:
    cdef const Record* record = visit.record
    cdef const Endpoint* end = &record.span.connection.ends[record.span.side]
    cdef size_t count = min(item_count(record), <size_t>(1 if nature_of(record).items_overlay else MOST_ASKED)), i
    cdef Exchange* exchange = <Exchange*>malloc(sizeof(Exchange) + count * sizeof(Asked))  # calloc is much slower
    if exchange == NULL:
        with gil:
            raise MemoryError
    memset(exchange, 0, sizeof(Exchange))
    exchange.addressee = exchange.device = visit.device
    exchange.line, exchange.digest, exchange.sends = visit.line, digest, 1
    exchange.began = exchange.first = exchange.n = record.n
    exchange.at, exchange.master = record.span.position, visit.facts.master
    exchange.tapped = visit.line.networked or record.span.position.place == OFFSET
    exchange.up, exchange.side, exchange.counted = visit.up, record.span.side, visit.counted
    exchange.carried, exchange.exclusive = visit.carried, not (visit.carried or visit.facts.pipelined)
    exchange.forwards = visit.carried or visit.purposes & FORWARDS != 0
    exchange.asked_count = exchange.left = <uint16_t>count
    exchange.itemised = not visit.up and not record.problems.size and count == item_count(record)
    visit.line.users += 1
    describe_item(&exchange.subject, record.function, items_of(record) if count else NULL)
    for i in range(count):
        exchange.purposes |= add_asked(visit, items_of(record) + i, asked_of(exchange) + i)
    if exchange.purposes & COMMAND:
        find_validity(record, &exchange.valid_until)
    if exchange.purposes & COMMAND and end.length:
        exchange.sender = kept_name(visit.traffic, end.text, end.host_length)
    return exchange


cdef void find_validity(const Record* record, Value* valid_until) noexcept nogil:
    cdef const Value* values = values_of(&record.values)
    cdef size_t i
    for i in range(value_count(&record.values)):
        if values[i].kind == TIME and values[i].label.role == VALID_UNTIL:
            valid_until[0] = values[i]


cdef inline int add_asked(const Visit* visit, const Item* item, Asked* asked) except -1 nogil:
    """Returns its purposes. Only a master gives commands."""
    cdef const Record* record = visit.record
    describe_item(&asked.subject, record.function, item)
    asked.place = <uint16_t>(item - items_of(record))
    asked.code, asked.answer = item.code, ANSWER_UNKNOWN
    asked.purposes = <uint16_t>purposes_of(visit.traffic, record, item.code)
    if visit.up:
        asked.purposes &= ~COMMAND
    if asked.purposes & (COMMAND | FORWARDS):
        asked.subject.meter = meter_meant(visit, item)
    if asked.purposes & COMMAND:
        nature_of(record).rules.tell_command(record, item, &asked.subject)
        visit.device.epoch += asked.purposes & RESETS_DATA != 0
        expect_absence(&visit.device.presence, asked.purposes)
    elif not visit.up:
        describe_value(&asked.subject, freeze_asked_for(record, item))
        if asked.purposes & AS_TERMINAL:
            note_selected_meter(visit, item, &asked.subject)
    return asked.purposes


cdef int note_selected_meter(const Visit* visit, const Item* item, Subject* subject) except -1 nogil:
    """Where rows are asked for by one selector, which names one meter by its address or its point."""
    cdef const Value* value = values_of(&visit.record.values) + item.first
    cdef const Value* end = values_of(&visit.record.values) + item.end
    cdef const Value* named = NULL
    cdef int selectors = 0
    while value < end:
        selectors += value.label.key == SELECTOR
        if value.kind not in (ARRAY, END) and value.label.role in (METER_ADDRESS, POINT):
            if named != NULL or not selectors:
                return 0
            named = value
        value += 1
    if selectors == 1 and named != NULL and named.kind == NUMBER and named.number:
        subject.point = <int32_t>named.number
    elif selectors == 1 and named != NULL and named.kind == TEXT:
        subject.meter = kept_name(visit.traffic, <const char*>text_of(visit.record, named), named.size)
    return 0


cdef void forget_selected_meters(Exchange* exchange) noexcept nogil:
    """Its reply may be that to another selection."""
    cdef size_t i
    for i in range(exchange.asked_count):
        asked_of(exchange)[i].subject.meter, asked_of(exchange)[i].subject.point = NULL, NO_POINT


cdef const char* meter_meant(const Visit* visit, const Item* item) except? NULL nogil:
    """An address that lies deeper in the item is part of what is set."""
    cdef const Value* value
    cdef int depth = 0
    cdef uint32_t i
    for i in range(item.first, item.end):
        value = values_of(&visit.record.values) + i
        if depth == 0 and value.kind == TEXT and value.label.role == METER_ADDRESS:
            return kept_name(visit.traffic, <const char*>text_of(visit.record, value), value.size)
        depth += (value.kind == OBJECT or value.kind == ARRAY) - (value.kind == END)
    return NULL


cdef inline const Value* freeze_asked_for(const Record* record, const Item* item) noexcept nogil:
    cdef const Value* first = values_of(&record.values) + item.first
    return first if item.first < item.end and first.kind == TIME and first.label.role == FROZEN_AT else NULL


cdef int add_retry(const Visit* visit, Exchange* exchange) except -1 nogil:
    if exchange.sends == MOST_SENDS:
        end_series(visit.traffic, exchange, MOST_SENDS)
        exchange.first, exchange.sends, exchange.retries = visit.record.n, 0, 0
    if exchange.retries == 0:
        exchange.first_retry = visit.record.n
    exchange.retries += 1
    exchange.waited += visit.stamp - exchange.stamp
    exchange.sends += not exchange.excused or exchange.sends == 0
    exchange.counted |= visit.counted
    return 0


cdef inline int end_series(Traffic* traffic, Exchange* exchange, uint32_t unanswered) except -1 nogil:
    """Retries are told only now, since a gap comes to light late: behind a lost reply, they were the next poll."""
    cdef int i
    if exchange.line.gap_after[1 - exchange.side] >= exchange.first:
        exchange.retries = 0
    for i in range(traffic.analysis_count if unanswered or exchange.retries else 0):
        (<Analysis>traffic.analyses[i]).on_series(exchange, unanswered)
    return 0


cdef int end_exchange(Traffic* traffic, Exchange* exchange, Outcome outcome) except -1 nogil:
    cdef int i
    exchange.outcome = outcome
    try:
        for i in range(traffic.analysis_count):
            (<Analysis>traffic.analyses[i]).on_end(exchange)
    finally:
        release_line(traffic, exchange.line)
        free(exchange)
    return 0


# Requests with no reply


cdef inline int64_t timeout_of(const Traffic* traffic, const Exchange* exchange) noexcept nogil:
    return traffic.timeout * (FORWARDING_TIMEOUTS if exchange.forwards else 1)


cdef inline bint is_abandoned(const Exchange* exchange) noexcept nogil:
    cdef bint displaced = exchange.exclusive and exchange.line.last_request[exchange.up] != exchange.n
    return exchange.overtaken or exchange.line.ended or displaced


cdef inline bint is_past_hope(const Traffic* traffic, const Exchange* exchange) noexcept nogil:
    cdef int timeouts = 2 if is_abandoned(exchange) else LAST_TIMEOUTS
    return traffic.now - exchange.stamp > timeouts * timeout_of(traffic, exchange)


cdef inline bint has_gap(const Exchange* exchange) noexcept nogil:
    return exchange.line.gap_after[1 - exchange.side] >= exchange.n


cdef inline bint is_one_sided(const Exchange* exchange) noexcept nogil:
    """Its sender answers frames that the capture does not have."""
    return exchange.line.has_replies[exchange.up] and not exchange.line.has_frames[not exchange.up]


cdef int give_up(Traffic* traffic, Exchange* exchange, bint overdue) except -1 nogil:
    cdef bint hidden = has_gap(exchange) or is_one_sided(exchange)
    cdef bint lost = overdue and not hidden and not exchange.excused
    end_series(traffic, exchange, 0 if hidden or not exchange.sends else exchange.sends - (not lost))
    return end_exchange(traffic, exchange, UNCONFIRMED if lost else NOT_CAPTURED)


cdef int settle_exchanges(Traffic* traffic, Device* device) except -1 nogil:
    """At the end of the capture."""
    cdef Exchange* exchange
    cdef bint overdue
    while device.open_exchanges != NULL:
        exchange = unlinked(&device.open_exchanges)
        overdue = is_abandoned(exchange) or traffic.now - exchange.stamp > timeout_of(traffic, exchange)
        give_up(traffic, exchange, overdue)
    return end_unfinished(traffic, device)


cdef Exchange** place_of(Device* device, uint64_t n) noexcept nogil:
    """Of the exchange whose request frame `n` sent, or NULL."""
    cdef Exchange** place = NULL if device == NULL or n == 0 else &device.open_exchanges
    while place != NULL and place[0] != NULL:
        if n >= place[0].began and (place[0].n == n or place[0].first == n or place[0].first_retry == n):
            return place
        place = &place[0].older
    return NULL


cdef void excuse_last_request(Line* line, bint up) noexcept nogil:
    """A faulty frame has come, which may be the reply to the line's last request from the other side."""
    cdef Exchange** place = place_of(line.asked[not up], line.last_request[not up])
    if place != NULL:
        place[0].excused = True


cdef void await_meter(Device* meter, uint64_t n) noexcept nogil:
    """Frame `n` hands a request to a device that has asked for it, so only the meter's reply is due."""
    cdef Exchange** place = place_of(meter, n)
    if place != NULL:
        place[0].excused = False


cdef void follow_forwarding(const Visit* visit, Device* meter) noexcept nogil:
    """After the first frame that this one carries, which is the meter's."""
    cdef Exchange** place = place_of(visit.device, visit.record.n)
    if place != NULL:
        place[0].meter, place[0].forwarded = meter, visit.record.n
