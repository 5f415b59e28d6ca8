# What a 376.1 frame tells of its exchange.

from libc.stdint cimport int64_t, uint8_t, uint16_t, uint32_t, uint64_t

from meterwire._native.decode.compiler cimport interned
from meterwire._native.model.exchange cimport (
    ANSWER_GIVEN, ANSWER_REFUSED, ANSWER_UNKNOWN, CONFIRMED, DENIED, PARTLY_DENIED, Answer, Asked, ExchangeRules, Facts,
    Outcome, Subject, describe_value,
)
from meterwire._native.model.protocols cimport NATURES, protocol_number
from meterwire._native.model.record cimport NUMBER, Item, Record, Value, item_count, items_of, value_named, values_of
from meterwire._native.model.span cimport DOWN
from meterwire._native.protocols.gdw3761.header cimport CONTROL_AT, FORWARDING, MASTER_AT, SEQ_AT, UNITS_AT


cdef enum Verdict:
    # The items of AFN 00.
    ALL_CONFIRMED = 1
    ALL_DENIED = 2
    BY_UNIT = 3
    NOT_AUTHENTIC = 4


cdef enum:
    GROUP_ADDRESS = 1  # of A3
    ALL_TERMINALS = 0xFFFF

cdef const char* SWITCH = interned("switch_command")
cdef const char* UNIT_FUNCTIONS = interned("functions")
cdef const char* UNIT_ERROR = interned("error_code")
cdef const char* FORWARD_RESULT = interned("forward_result")


cdef void tell_facts(const Record* record, Facts* facts) noexcept nogil:
    cdef const uint8_t* data = record.span.data
    cdef uint8_t seq = behind_address(record)[<int>SEQ_AT], a3 = behind_address(record)[<int>MASTER_AT]
    cdef bint to_all = terminal_number(record) == (<uint64_t>ALL_TERMINALS + 1 << 8 * record.span.variant) - 1
    cdef const Item* last
    facts.initiates = data[<int>CONTROL_AT] & PRM != 0
    facts.to_group = record.span.direction == DOWN and (a3 & GROUP_ADDRESS or to_all)
    facts.master, facts.tag = a3 >> 1, seq & NUMBER_BITS
    facts.pipelined, facts.unnamed, facts.bare = True, True, record.function == 0
    facts.first, facts.final = seq & FIR != 0, seq & FIN != 0
    facts.part, facts.part_before = seq & NUMBER_BITS, (seq - 1) & NUMBER_BITS
    if item_count(record):
        last = items_of(record) + item_count(record) - 1
        facts.content_start = UNITS_AT + record.span.variant
        facts.content_end = max(<uint16_t>(last.offset + last.length), facts.content_start)


cdef void tell_command(const Record* request, const Item* item, Subject* subject) noexcept nogil:
    describe_value(subject, value_named(request, item, SWITCH))


cdef Outcome judge_reply(const Record* reply, Value* reason) noexcept nogil:
    cdef const Item* item = items_of(reply)
    cdef const Value* result
    if item.code == BY_UNIT:
        return outcome_by_unit(reply, item, reason)
    if item.code == NOT_AUTHENTIC and item.end > item.first and values_of(&reply.values)[item.first].kind == NUMBER:
        reason[0] = values_of(&reply.values)[item.first]
    if item.code in (ALL_DENIED, NOT_AUTHENTIC):
        return DENIED
    result = value_named(reply, item, FORWARD_RESULT) if reply.function == FORWARDING else NULL
    # Cannot forward, no reply in time, faulty reply, denied.
    if result != NULL and result.kind == NUMBER and result.number in (0, 1, 2, 4):
        reason[0] = result[0]
        return DENIED
    return CONFIRMED


cdef Outcome outcome_by_unit(const Record* record, const Item* item, Value* reason) noexcept nogil:
    cdef const Value* values = values_of(&record.values)
    cdef bint some_confirmed = False
    cdef uint32_t i
    for i in range(item.first, item.end):
        if values[i].label.key == UNIT_ERROR:
            some_confirmed |= values[i].number == 0
            if values[i].number and reason.label == NULL:
                reason[0] = values[i]
    return CONFIRMED if reason.label == NULL else PARTLY_DENIED if some_confirmed else DENIED


cdef Answer judge_item(const Record* reply, Outcome outcome, const Asked* asked) noexcept nogil:
    cdef const Item* item = items_of(reply)
    if item.code == BY_UNIT:
        return answer_by_unit(reply, item, asked.code & 0xFFFF)
    if outcome == DENIED:
        return ANSWER_REFUSED
    return ANSWER_GIVEN if item.code == ALL_CONFIRMED or reply.function == FORWARDING else ANSWER_UNKNOWN


cdef Answer answer_by_unit(const Record* reply, const Item* item, int64_t fn) noexcept nogil:
    """That of the first unit with this Fn. Where there is none, it is given unless there are only errors."""
    cdef bint is_named = False, any_done = False
    cdef const Value* value
    cdef uint32_t i
    for i in range(item.first, item.end):
        value = values_of(&reply.values) + i
        if value.kind == NUMBER and value.label.key == UNIT_FUNCTIONS:
            is_named |= value.number == fn
        elif value.kind == NUMBER and value.label.key == UNIT_ERROR:
            if is_named:
                return ANSWER_REFUSED if value.number else ANSWER_GIVEN
            any_done |= value.number == 0
    return ANSWER_GIVEN if any_done else ANSWER_REFUSED


cdef ExchangeRules RULES = ExchangeRules(tell_facts, tell_command, judge_reply, judge_item)
NATURES[protocol_number("gdw3761")].rules = &RULES
