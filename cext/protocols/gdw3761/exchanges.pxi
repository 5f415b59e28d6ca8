# What a 376.1 frame tells of its exchange.

from libc.stdint cimport int32_t, int64_t, uint8_t, uint16_t, uint32_t, uint64_t

from meterwire._native.decode.compiler cimport interned
from meterwire._native.model.exchange cimport (
    ANSWER_GIVEN, ANSWER_REFUSED, ANSWER_UNKNOWN, COMMAND, CONFIRMED, DENIED, EARLIER_PIECE, FAILED, LAST_PIECE,
    PARTLY_DENIED, UNCERTAIN, Answer, Asked, ExchangeRules, Facts, Outcome, Subject, answer_for, describe_value,
)
from meterwire._native.model.protocols cimport NATURES, protocol_number
from meterwire._native.model.record cimport (
    ALL_POINTS, MISSING, NUMBER, Item, Record, Value, item_count, items_of, value_named, values_of,
)
from meterwire._native.model.span cimport DOWN
from meterwire._native.protocols.gdw3761.header cimport CONTROL_AT, FORWARDING, MASTER_AT, SEQ_AT, UNITS_AT


cdef enum Verdict:
    # The items of AFN 00.
    ALL_CONFIRMED = 1
    ALL_DENIED = 2
    BY_UNIT = 3
    NOT_AUTHENTIC = 4


cdef enum Result:
    # Of forwarding.
    CANNOT_FORWARD = 0
    NO_REPLY_IN_TIME = 1
    FAULTY_REPLY = 2
    METER_OBEYED = 3
    METER_DENIED = 4


cdef enum:
    FILE_TRANSFER = 0x0F
    SWITCH_ON = 0x10000B  # the code of 10.F11
    NOTHING_TO_GIVE = 9  # a link function: "denied, no data"
    GROUP_ADDRESS = 1  # of A3
    ALL_TERMINALS = 0xFFFF

cdef int64_t FIRST_FILE_ERROR = 0xFFFFFFFD
cdef const char* SWITCH = interned("switch_command")
cdef const char* SEGMENT = interned("segment")
cdef const char* SEGMENT_COUNT = interned("segment_count")
cdef const char* FILE_KIND = interned("file_kind")
cdef const char* FILE_ATTRIBUTE = interned("file_attribute")
cdef const char* FILE_COMMAND = interned("file_command")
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
    facts.anonymous = facts.bare and not seq & TPV and item_count(record) and items_of(record).code != BY_UNIT
    facts.first, facts.final = seq & FIR != 0, seq & FIN != 0
    facts.part, facts.part_before = seq & NUMBER_BITS, (seq - 1) & NUMBER_BITS
    if item_count(record):
        last = items_of(record) + item_count(record) - 1
        facts.content_start = UNITS_AT + record.span.variant
        facts.content_end = max(<uint16_t>(last.offset + last.length), facts.content_start)


cdef inline int64_t number_named(const Record* record, const Item* item, const char* key) noexcept nogil:
    """Or -1."""
    cdef const Value* value = value_named(record, item, key)
    return value.number if value != NULL and value.kind == NUMBER else -1


cdef void tell_command(const Record* request, const Item* item, Subject* subject) noexcept nogil:
    cdef bint is_last
    describe_value(subject, value_named(request, item, SWITCH))
    if request.function != FILE_TRANSFER:
        return
    subject.receipt = <uint32_t>number_named(request, item, SEGMENT)
    if number_named(request, item, FILE_KIND) > 0 and number_named(request, item, FILE_COMMAND) == 0:
        is_last = subject.receipt + 1 == number_named(request, item, SEGMENT_COUNT)
        subject.piece = LAST_PIECE if is_last or number_named(request, item, FILE_ATTRIBUTE) == 1 else EARLIER_PIECE


cdef Outcome judge_reply(const Record* reply, Value* reason) noexcept nogil:
    cdef const Item* item = items_of(reply)
    if reply.function == FORWARDING:
        return outcome_of_forwarding(reply, item, reason)
    if reply.function == FILE_TRANSFER and number_named(reply, item, SEGMENT) >= FIRST_FILE_ERROR:
        reason[0] = value_named(reply, item, SEGMENT)[0]
        return FAILED
    if item.code == ALL_CONFIRMED and item_count(reply) > 1 and item[1].code != ALL_CONFIRMED:
        return UNCERTAIN  # it takes its word back
    if item.code == BY_UNIT:
        return outcome_by_unit(reply, item, reason)
    if item.code == NOT_AUTHENTIC and item.end > item.first and values_of(&reply.values)[item.first].kind == NUMBER:
        reason[0] = values_of(&reply.values)[item.first]
    if item.code == ALL_CONFIRMED and reply.span.data[<int>CONTROL_AT] & (DIR | LINK_FUNCTION) == DIR | NOTHING_TO_GIVE:
        return UNCERTAIN
    return DENIED if item.code in (ALL_DENIED, NOT_AUTHENTIC) else CONFIRMED


cdef Outcome outcome_of_forwarding(const Record* reply, const Item* item, Value* reason) noexcept nogil:
    """A meter that gave no sound reply in time has given no data, but may well have obeyed."""
    cdef int64_t result = number_named(reply, item, FORWARD_RESULT)
    cdef bint switches = item.code == SWITCH_ON or value_named(reply, item, SWITCH) != NULL
    if switches and result not in (CANNOT_FORWARD, METER_DENIED):
        return CONFIRMED if result == METER_OBEYED else UNCERTAIN
    if result not in (CANNOT_FORWARD, NO_REPLY_IN_TIME, FAULTY_REPLY, METER_DENIED):
        return CONFIRMED
    reason[0] = value_named(reply, item, FORWARD_RESULT)[0]
    return DENIED if result == METER_DENIED or (result == CANNOT_FORWARD and not switches) else FAILED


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
    cdef bint switches = asked.subject.value.label != NULL
    cdef Answer answer
    if item.code == BY_UNIT:
        answer = answer_by_unit(reply, item, asked)
        if answer == ANSWER_UNKNOWN and outcome == DENIED and not asked.purposes & COMMAND:
            return ANSWER_REFUSED
        return ANSWER_UNKNOWN if switches and answer == ANSWER_GIVEN else answer
    if switches and reply.function == FORWARDING:
        return answer_for(outcome) if is_of_switch(reply, item, &asked.subject.value) else ANSWER_UNKNOWN
    if outcome != CONFIRMED:
        return answer_for(outcome)
    if reply.function == FILE_TRANSFER:
        return ANSWER_GIVEN if number_named(reply, item, SEGMENT) == asked.subject.receipt else ANSWER_UNKNOWN
    if switches:
        return ANSWER_UNKNOWN  # the terminal's word says nothing of the meter
    return ANSWER_GIVEN if item.code == ALL_CONFIRMED or reply.function == FORWARDING else ANSWER_UNKNOWN


cdef inline bint is_of_switch(const Record* reply, const Item* item, const Value* ordered) noexcept nogil:
    cdef const Value* told = value_named(reply, item, SWITCH)
    return told != NULL and (told.kind == MISSING or told.number == ordered.number)


cdef Answer answer_by_unit(const Record* reply, const Item* item, const Asked* asked) noexcept nogil:
    """It is unknown where no unit names it, or two disagree. Each has DA, DT and ERR, behind one AFN."""
    cdef uint32_t fn = (asked.code & 0xFFFF) - 1
    cdef size_t at = item.offset + 1
    cdef const uint8_t* unit
    cdef bint given = False, refused = False
    while at + ID_SIZE < <size_t>(item.offset + item.length):
        unit, at = reply.plain + at, at + ID_SIZE + 1
        if unit[3] == fn // 8 and unit[2] >> fn % 8 & 1 and has_point(unit, asked.subject.point):
            given, refused = given or unit[ID_SIZE] == 0, refused or unit[ID_SIZE] != 0
    return ANSWER_UNKNOWN if given == refused else ANSWER_GIVEN if given else ANSWER_REFUSED


cdef inline bint has_point(const uint8_t* id, int32_t point) noexcept nogil:
    cdef int32_t first = point_at(id, point_bits(id))
    if point <= 0 or first <= 0:
        return first == point or (first == ALL_POINTS and point > 0)
    return id[1] == (point + 7) // 8 and id[0] >> (point - 1) % 8 & 1


cdef ExchangeRules RULES = ExchangeRules(tell_facts, tell_command, judge_reply, judge_item)
NATURES[protocol_number("gdw3761")].rules = &RULES
