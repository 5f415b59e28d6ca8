# What a Modbus frame tells of its exchange.

from libc.stdint cimport int32_t, int64_t

from meterwire._native.decode.compiler cimport interned
from meterwire._native.model.exchange cimport (
    CONFIRMED, DENIED, FAILED, UNCERTAIN, ExchangeRules, Facts, Outcome, Subject,
)
from meterwire._native.model.protocols cimport NATURES, protocol_number
from meterwire._native.model.record cimport Item, Record, Value, value_named, values_of
from meterwire._native.protocols.modbus.envelope cimport MBAP_SIZE, TCP

cdef enum:
    LAST_PLAIN_READ = 0x04
    READ_FILE = 0x14
    READ_AND_WRITE = 0x17

cdef enum ExceptionCode:
    DEVICE_FAILURE = 0x04
    ACKNOWLEDGE = 0x05
    NO_PATH = 0x0A
    NO_RESPONSE = 0x0B

cdef const char* START_KEY = interned("start_address")
cdef const char* EXCEPTION_KEY = interned("exception")


cdef void tell_facts(const Record* record, Facts* facts) noexcept nogil:
    facts.mirrors = record.function > LAST_PLAIN_READ and record.function not in (READ_FILE, READ_AND_WRITE)
    if record.span.variant == TCP:
        facts.pipelined, facts.tag, facts.content_start = True, word(record.span.data), MBAP_SIZE


cdef void tell_command(const Record* request, const Item* item, Subject* subject) noexcept nogil:
    cdef const Value* start = value_named(request, item, START_KEY)
    if start != NULL:
        subject.point = <int32_t>start.number


cdef inline bint leaves_open(int64_t exception) noexcept nogil:
    """Whether a write may be carried out all the same."""
    return exception in (ACKNOWLEDGE, NO_RESPONSE)


cdef Outcome judge_reply(const Record* reply, Value* reason) noexcept nogil:
    cdef const Value* first = values_of(&reply.values)
    if not reply.values.size or first.label.key != EXCEPTION_KEY:
        return CONFIRMED
    reason[0] = first[0]
    if reply.function <= LAST_PLAIN_READ or reply.function == READ_FILE:
        return DENIED
    if leaves_open(first.number):
        return UNCERTAIN
    return FAILED if first.number in (DEVICE_FAILURE, NO_PATH) else DENIED


cdef ExchangeRules RULES = ExchangeRules(tell_facts, tell_command, judge_reply, NULL)
NATURES[protocol_number("modbus")].rules = &RULES
