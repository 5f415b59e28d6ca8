# What a 645 frame tells of its exchange.

from libc.stdint cimport uint32_t
from libc.string cimport memchr

from meterwire._native.base.cursor cimport little_endian
from meterwire._native.base.hash_table cimport digest_of
from meterwire._native.decode.compiler cimport interned
from meterwire._native.model.exchange cimport (
    ANSWER_GIVEN, ANSWER_UNKNOWN, CONFIRMED, DENIED, Answer, Asked, ExchangeRules, Facts, Outcome, Subject, answer_for,
    describe_value,
)
from meterwire._native.model.protocols cimport NATURES, protocol_number
from meterwire._native.model.record cimport OBJECT, Item, Record, Value, item_count, items_of, value_named, values_of

cdef enum:
    FOLLOW_UP_1997 = 0x02
    REPEAT_1997 = 0x03
    ADDRESS_1997 = 0x0A
    BAUD_RATE_1997 = 0x0C
    PASSWORD_1997 = 0x0F
    FOLLOW_UP_2007 = 0x12
    ADDRESS_2007 = 0x15
    BAUD_RATE_2007 = 0x17
    PASSWORD_2007 = 0x18
    OUTPUT_2007 = 0x1D

cdef const char* ACTION = interned("control_action")


cdef void tell_facts(const Record* record, Facts* facts) noexcept nogil:
    facts.wildcard = memchr(record.device, c'A', record.device_size) != NULL
    facts.first = record.function not in (FOLLOW_UP_1997, FOLLOW_UP_2007) and record.plain_size == record.span.size
    facts.anonymous = item_count(record) and items_of(record).id_offset == CONTROL_AT
    facts.final, facts.restates = not record.span.data[<int>CONTROL_AT] & MORE, True


cdef void tell_command(const Record* request, const Item* item, Subject* subject) noexcept nogil:
    describe_value(subject, value_named(request, item, ACTION))
    subject.receipt = receipt_in(request)


cdef uint32_t receipt_in(const Record* record) noexcept nogil:
    """A digest of the new setting, where the reply gives it back; else 0. A meter answers from its new address."""
    cdef size_t end = record.span.size - TAIL_SIZE, size = 0
    if record.function in (ADDRESS_1997, ADDRESS_2007):
        end, size = ADDRESS_AT + ADDRESS_SIZE if record.plain[<int>CONTROL_AT] & DIR else end, ADDRESS_SIZE
    elif record.function in (BAUD_RATE_1997, BAUD_RATE_2007, OUTPUT_2007, PASSWORD_1997, PASSWORD_2007):
        size = min(end - DATA_AT, <size_t>4)
    return <uint32_t>digest_of(0, record.plain + end - size, size) | 1 if size else 0


cdef Answer judge_item(const Record* reply, Outcome outcome, const Asked* asked) noexcept nogil:
    if outcome != CONFIRMED:
        return answer_for(outcome)
    if asked.subject.receipt and receipt_in(reply) not in (0, asked.subject.receipt):
        return ANSWER_UNKNOWN
    return ANSWER_GIVEN


cdef Outcome judge_reply(const Record* reply, Value* reason) noexcept nogil:
    cdef const Value* first = values_of(&reply.values)
    if not reply.span.data[<int>CONTROL_AT] & ERROR:
        return DENIED if reply.function == BAUD_RATE_1997 and reply.plain[<int>DATA_AT] == 0xFF else CONFIRMED
    if reply.values.size and first.kind == OBJECT:
        reason[0] = first[0]
        reason.number = little_endian(reply.plain + first.offset, first.length)
    return DENIED


cdef ExchangeRules RULES = ExchangeRules(tell_facts, tell_command, judge_reply, judge_item)
NATURES[protocol_number("dlt645")].rules = &RULES
