# What a 645 frame tells of its exchange.

from libc.string cimport memchr

from meterwire._native.base.cursor cimport little_endian
from meterwire._native.decode.compiler cimport interned
from meterwire._native.model.exchange cimport CONFIRMED, DENIED, ExchangeRules, Facts, Outcome, Subject, describe_value
from meterwire._native.model.protocols cimport NATURES, protocol_number
from meterwire._native.model.record cimport OBJECT, Item, Record, Value, item_count, items_of, value_named, values_of

cdef enum:
    FOLLOW_UP_1997 = 0x02
    REPEAT_1997 = 0x03
    BAUD_RATE_1997 = 0x0C
    FOLLOW_UP_2007 = 0x12

cdef const char* ACTION = interned("control_action")


cdef void tell_facts(const Record* record, Facts* facts) noexcept nogil:
    facts.wildcard = memchr(record.device, c'A', record.device_size) != NULL
    facts.first = record.function not in (FOLLOW_UP_1997, FOLLOW_UP_2007) and record.plain_size == record.span.size
    facts.anonymous = item_count(record) and items_of(record).id_offset == CONTROL_AT
    facts.final, facts.restates = not record.span.data[<int>CONTROL_AT] & MORE, True


cdef void tell_command(const Record* request, const Item* item, Subject* subject) noexcept nogil:
    describe_value(subject, value_named(request, item, ACTION))


cdef Outcome judge_reply(const Record* reply, Value* reason) noexcept nogil:
    cdef const Value* first = values_of(&reply.values)
    if not reply.span.data[<int>CONTROL_AT] & ERROR:
        return DENIED if reply.function == BAUD_RATE_1997 and reply.plain[<int>DATA_AT] == 0xFF else CONFIRMED
    if reply.values.size and first.kind == OBJECT:
        reason[0] = first[0]
        reason.number = little_endian(reply.plain + first.offset, first.length)
    return DENIED


cdef ExchangeRules RULES = ExchangeRules(tell_facts, tell_command, judge_reply, NULL)
NATURES[protocol_number("dlt645")].rules = &RULES
