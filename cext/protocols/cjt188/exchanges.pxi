# What a CJ/T 188 frame tells of its exchange.

from libc.stdint cimport int64_t
from libc.string cimport memchr

from meterwire._native.decode.compiler cimport interned
from meterwire._native.model.exchange cimport (
    ANSWER_GIVEN, ANSWER_UNKNOWN, CONFIRMED, DENIED, FAILED, Answer, Asked, ExchangeRules, Facts, Outcome, Subject,
    answer_for, describe_value,
)
from meterwire._native.model.protocols cimport NATURES, protocol_number
from meterwire._native.model.record cimport NUMBER, Item, Record, Value, items_of, value_named
from meterwire._native.model.span cimport UP
from meterwire._native.protocols.one_item cimport TRAILER_SIZE

cdef enum:
    VALVE = 0xA017
    OPEN_VALVE = 0x55  # orders
    CLOSE_VALVE = 0x99
    VALVE_OPEN = 0  # states
    VALVE_CLOSED = 1
    VALVE_FAULTY = 3

cdef const char* ORDER = interned("valve_order")
cdef const char* STATE = interned("valve_state")


cdef void tell_facts(const Record* record, Facts* facts) noexcept nogil:
    cdef bint new_address = record.function == WRITE_ADDRESS and record.span.direction != UP
    facts.wildcard = new_address or memchr(record.device, c'A', record.device_size) != NULL
    facts.unnamed = items_of(record).code == REFUSAL
    facts.mirrors = not IS_READ[record.function] and record.function < VENDOR
    if record.span.size == DATA_AT + IDENTIFIED_SIZE + TRAILER_SIZE:  # with no data, a retry may have a new SER
        facts.content_end = DATA_AT + IDENTIFIED_SIZE - 1


cdef void tell_command(const Record* request, const Item* item, Subject* subject) noexcept nogil:
    describe_value(subject, value_named(request, item, ORDER))


cdef inline const Value* valve_state(const Record* reply) noexcept nogil:
    """In the reply to a valve command; else NULL."""
    cdef const Value* state = value_named(reply, items_of(reply), STATE)
    return state if items_of(reply).code & 0xFFFF == VALVE and state != NULL and state.kind == NUMBER else NULL


cdef Outcome judge_reply(const Record* reply, Value* reason) noexcept nogil:
    cdef const Value* state = valve_state(reply)
    if is_error(reply):
        return DENIED
    if state != NULL and state.number == VALVE_FAULTY:
        reason[0] = state[0]
        return FAILED
    return CONFIRMED


cdef Answer judge_item(const Record* reply, Outcome outcome, const Asked* asked) noexcept nogil:
    """A meter may answer before its valve has moved, so only the state that was ordered confirms a valve command."""
    cdef const Value* state = valve_state(reply)
    if outcome != CONFIRMED or asked.code & 0xFFFF != VALVE:
        return answer_for(outcome)
    cdef int64_t order = asked.subject.value.number
    cdef int ordered = VALVE_OPEN if order == OPEN_VALVE else VALVE_CLOSED if order == CLOSE_VALVE else -1
    return ANSWER_GIVEN if state != NULL and state.number == ordered else ANSWER_UNKNOWN


cdef ExchangeRules RULES = ExchangeRules(tell_facts, tell_command, judge_reply, judge_item)
NATURES[protocol_number("cjt188")].rules = &RULES
