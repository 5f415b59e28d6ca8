# What a 698.45 frame tells of its exchange.

from libc.stdint cimport uint16_t, uint32_t
from libc.string cimport memcmp, strcmp, strlen

from meterwire._native.base.hash_table cimport digest_of
from meterwire._native.decode.compiler cimport interned
from meterwire._native.model.cells cimport cell_with, first_row
from meterwire._native.model.exchange cimport (
    ANSWER_EMPTY, ANSWER_FAILED, ANSWER_GIVEN, ANSWER_LEFT_OUT, ANSWER_REFUSED, ANSWER_UNKNOWN, COMMAND, CONFIRMED,
    DENIED, FAILED, PARTLY_DENIED, UNCERTAIN, Answer, Asked, ExchangeRules, Facts, Outcome, Subject, describe_value,
)
from meterwire._native.model.labels cimport METER_ADDRESS
from meterwire._native.model.protocols cimport NATURES, protocol_number
from meterwire._native.model.record cimport (
    END, MISSING, NUMBER, OBJECT, TEXT, TIME, Item, Record, Value, item_count, items_of, text_of, value_count,
    value_named, values_of,
)

cdef enum:
    MOST_RESULTS = 256  # in a header, that are judged
    STORE = 0x6012
    TIMED_OUT = 33  # a DAR

cdef const char* DAR = interned("dar")
cdef const char* FOLLOW_REPORT = interned("follow_report")
cdef const char* RESULTS = interned("service_results")
cdef const char* THEN_READ = interned("then_read")
cdef const char* ROWS = interned("rows")
cdef const char* ERROR_TYPE = interned("error_type")
cdef const char* LINK_RESULT = interned("link_result")
cdef const char* CONNECT_RESULT = interned("connect_result")
cdef const char* SENT_AT = interned("sent_at")
cdef const char* TARGET = interned("meter")
cdef const char* CLOSING = interned("closing_command")
cdef const char* VALVE = interned("valve_command")


cdef void tell_facts(const Record* record, Facts* facts) noexcept nogil:
    """A frame that is neither request nor reply, such as a fragment, begins an exchange that awaits nothing."""
    cdef Message message = message_of(record)
    cdef bint is_alone = message.code == RELEASE_NOTICE or (message.code == NO_CODE and not message.is_secured)
    facts.initiates = message.begins or is_alone
    facts.wildcard = address_kind(record) != SINGLE_ADDRESS
    facts.to_group = address_kind(record) > WILDCARD_ADDRESS
    facts.master, facts.tag = message.client, <uint32_t>(message.piid + 1) << 8 | message.client
    facts.pipelined, facts.answers_in_header = True, True
    facts.anonymous, facts.mirrors = is_command(&message) or lacks_meters(record), holds_client_service(&message)
    facts.bare = message.code == NO_CODE or message.code & 0x7F == ERROR
    if message.end <= record.span.size:
        facts.content_start, facts.content_end = <uint16_t>message.start, <uint16_t>message.end


cdef void tell_command(const Record* request, const Item* item, Subject* subject) noexcept nogil:
    describe_value(subject, value_named(request, item, CLOSING))
    describe_value(subject, value_named(request, item, VALVE))
    subject.receipt = time_tag_of(request)


cdef inline bint is_command(const Message* message) noexcept nogil:
    if service_of(message) == PROXY:
        return PROXY_SET <= message.variant <= ACTION_THEN_GET
    return service_of(message) in (SET, ACTION)


cdef inline bint lacks_meters(const Record* record) noexcept nogil:
    """Whether it begins with rows of the store that have no address, so that only its request tells whose they are."""
    if not record.items.size or items_of(record).code >> 16 != STORE:
        return False
    cdef const Value* end = values_of(&record.values) + items_of(record).end
    cdef const Value* row = first_row(values_of(&record.values) + items_of(record).first, end)
    return row != end and cell_with(row, METER_ADDRESS) == NULL


cdef uint32_t time_tag_of(const Record* record) noexcept nogil:
    """A digest of when the request was sent, which its reply gives back; or 0."""
    cdef const Value* value
    cdef size_t i
    for i in range(value_count(&record.header)):
        value = values_of(&record.header) + i
        if value.kind == TIME and value.label.key == SENT_AT:
            return <uint32_t>digest_of(0, record.plain + value.offset, value.length) | 1
    return 0


cdef inline bint begins_result(const Value* value) noexcept nogil:
    """One of those that a reply without OADs has in its header, in the order of the request."""
    return value.kind == OBJECT and value.label.key in (RESULTS, THEN_READ)


cdef size_t count_results(const Record* reply) noexcept nogil:
    cdef size_t count = 0, i
    for i in range(value_count(&reply.header)):
        count += begins_result(values_of(&reply.header) + i)
    return count


cdef const Value* refusal_in_header(const Record* reply, size_t wanted) noexcept nogil:
    """Of the result with this number from 1, or with 0 of the whole reply."""
    cdef const Value* value
    cdef size_t result = 0, i
    for i in range(value_count(&reply.header)):
        value = values_of(&reply.header) + i
        result += begins_result(value)
        if result != wanted or value.kind != NUMBER:
            continue
        if value.label.key in (DAR, ERROR_TYPE, LINK_RESULT, CONNECT_RESULT):
            if value.number or value.label.key == ERROR_TYPE:
                return value
    return NULL


cdef inline const Value* refusal_in(const Record* reply, const Item* item) noexcept nogil:
    cdef const Value* dar = value_named(reply, item, DAR)
    return dar if dar != NULL and dar.number else NULL


cdef size_t count_answers(const Record* reply) noexcept nogil:
    """The items before those of a follow report."""
    cdef size_t count = item_count(reply)
    while count and value_named(reply, items_of(reply) + count - 1, FOLLOW_REPORT) != NULL:
        count -= 1
    return count


cdef Outcome judge_reply(const Record* reply, Value* reason) noexcept nogil:
    cdef const Value* refusal = refusal_in_header(reply, 0)
    cdef const Value* own
    cdef bint some_given = False
    cdef size_t answers = count_answers(reply), i
    for i in range(answers or min(count_results(reply), <size_t>MOST_RESULTS)):
        own = refusal_in(reply, items_of(reply) + i) if answers else refusal_in_header(reply, i + 1)
        some_given |= own == NULL
        refusal = own if refusal == NULL else refusal
    if refusal == NULL:
        return CONFIRMED
    reason[0] = refusal[0]
    if some_given or not has_timed_out(refusal):
        return PARTLY_DENIED if some_given else DENIED
    cdef Message message = message_of(reply)
    return UNCERTAIN if is_command(&message) else FAILED


cdef inline bint has_timed_out(const Value* refusal) noexcept nogil:
    return refusal.label.key == DAR and refusal.number == TIMED_OUT


cdef inline Answer answer_to(const Asked* asked, const Value* refusal) noexcept nogil:
    """A meter that did not reply in time has given no data, but may well have obeyed."""
    if refusal == NULL or not has_timed_out(refusal):
        return ANSWER_GIVEN if refusal == NULL else ANSWER_REFUSED
    return ANSWER_UNKNOWN if asked.purposes & COMMAND else ANSWER_FAILED


cdef bint is_about(const Record* reply, const Item* item, const Asked* asked) noexcept nogil:
    cdef const Value* meter = NULL if asked.subject.meter == NULL else value_named(reply, item, TARGET)
    if meter != NULL and meter.kind == TEXT:
        if meter.size != strlen(asked.subject.meter) or memcmp(text_of(reply, meter), asked.subject.meter, meter.size):
            return False
    return strcmp(item.id, asked.subject.id) == 0


cdef Answer judge_item(const Record* reply, Outcome outcome, const Asked* asked) noexcept nogil:
    """Results stand in the order of the request. A proxy may have one id many times, once for each meter."""
    cdef Message message = message_of(reply)
    cdef size_t count = count_answers(reply), named = 0, i
    cdef const Item* item = NULL
    if asked.subject.receipt and time_tag_of(reply) not in (0, asked.subject.receipt):
        return ANSWER_UNKNOWN
    if refusal_in_header(reply, 0) != NULL:
        return answer_to(asked, refusal_in_header(reply, 0))
    if is_compact(&message):
        return compact_answer(reply, &message, asked)
    if asked.place < count and is_about(reply, items_of(reply) + asked.place, asked):
        return answer_of(reply, items_of(reply) + asked.place, asked)
    for i in range(count):
        if is_about(reply, items_of(reply) + i, asked):
            item, named = items_of(reply) + i, named + 1
    if named == 1 and (message.code & 0x7F != PROXY or asked.subject.meter != NULL):
        return answer_of(reply, item, asked)
    if named or reply.problems.size or message.code != GET | 0x80 or message.variant == NEXT_BLOCK:
        return ANSWER_UNKNOWN
    return ANSWER_LEFT_OUT


cdef Answer compact_answer(const Record* reply, const Message* message, const Asked* asked) noexcept nogil:
    cdef size_t place = asked.place
    cdef bint is_single = message.variant == 1 and service_of(message) != PROXY
    if reply.problems.size or not (place == 0 if is_single else place < count_results(reply)):
        return ANSWER_UNKNOWN
    return answer_to(asked, refusal_in_header(reply, place + 1))


cdef Answer answer_of(const Record* reply, const Item* item, const Asked* asked) noexcept nogil:
    cdef const Value* values = values_of(&reply.values)
    cdef const Value* rows = value_named(reply, item, ROWS)
    cdef Answer answer = ANSWER_EMPTY if rows != NULL and rows[1].kind == END else ANSWER_GIVEN
    cdef uint32_t i
    if refusal_in(reply, item) != NULL:
        return answer_to(asked, refusal_in(reply, item))
    if item.end == item.first and reply.problems.size:
        return ANSWER_UNKNOWN  # it is cut before its result
    for i in range(item.first, item.end):
        if values[i].kind == NUMBER and values[i].label.quantity[0]:
            return ANSWER_GIVEN
        if values[i].kind == MISSING and values[i].label.quantity[0]:
            answer = ANSWER_EMPTY
    return answer


cdef ExchangeRules RULES = ExchangeRules(tell_facts, tell_command, judge_reply, judge_item)
NATURES[protocol_number("dlt698")].rules = &RULES
