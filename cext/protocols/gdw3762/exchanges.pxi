# What a 376.2 frame tells of its exchange.

from libc.stdint cimport uint8_t, uint16_t, uint32_t

from meterwire._native.model.exchange cimport CONFIRMED, DENIED, ExchangeRules, Facts, Outcome, Subject
from meterwire._native.model.protocols cimport NATURES, protocol_number
from meterwire._native.model.record cimport NUMBER, Item, Record, Value, items_of, values_of
from meterwire._native.protocols.one_item cimport TRAILER_SIZE

cdef uint8_t[256] UNREACHED = [reason in frame.UNREACHED for reason in range(256)]
cdef uint32_t[3] QUOTING = frame.QUOTING


cdef inline const Value* denial_reason(const Record* record) noexcept nogil:
    """Or NULL."""
    cdef const Value* first = values_of(&record.values)
    cdef bint denies = record.items.size and items_of(record).code == ALL_DENIED
    return first if denies and record.values.size and first.kind == NUMBER else NULL


cdef void tell_facts(const Record* record, Facts* facts) noexcept nogil:
    cdef Message message = message_of(record)
    cdef const Value* reason = denial_reason(record)
    cdef uint32_t code
    facts.initiates, facts.pipelined = begins_exchange(record), True
    facts.bare = facts.unnamed = record.function == CONFIRMATION
    facts.tag = message.seq | (<uint32_t>message.address << 8 if record.function == CONCURRENT else 0)
    facts.content_start, facts.content_end = ADDRESSES_AT, <uint16_t>(record.span.size - TRAILER_SIZE)
    facts.unreached = reason != NULL and UNREACHED[reason.number]
    for code in QUOTING:
        facts.quotes |= code == message.code


cdef void tell_command(const Record* request, const Item* item, Subject* subject) noexcept nogil:
    pass


cdef Outcome judge_reply(const Record* reply, Value* reason) noexcept nogil:
    if denial_reason(reply) != NULL:
        reason[0] = denial_reason(reply)[0]
    return DENIED if items_of(reply).code == ALL_DENIED else CONFIRMED


cdef ExchangeRules RULES = ExchangeRules(tell_facts, tell_command, judge_reply, NULL)
NATURES[protocol_number("gdw3762")].rules = &RULES
