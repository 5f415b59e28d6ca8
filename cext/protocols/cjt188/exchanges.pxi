# What a CJ/T 188 frame tells of its exchange.

from libc.string cimport memchr

from meterwire._native.decode.compiler cimport interned
from meterwire._native.model.exchange cimport CONFIRMED, DENIED, ExchangeRules, Facts, Outcome, Subject, describe_value
from meterwire._native.model.protocols cimport NATURES, protocol_number
from meterwire._native.model.record cimport NUMBER, Item, Record, Value, items_of, value_named
from meterwire._native.protocols.one_item cimport TRAILER_SIZE
from meterwire._native.model.span cimport UP

cdef enum:
    VALVE = 0xA017
    VALVE_FAULTY = 3  # a state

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
    if state != NULL and state.number == VALVE_FAULTY:
        reason[0] = state[0]
        return DENIED
    return DENIED if is_error(reply) else CONFIRMED


cdef ExchangeRules RULES = ExchangeRules(tell_facts, tell_command, judge_reply, NULL)
NATURES[protocol_number("cjt188")].rules = &RULES
