# Commands that change a device, and replies that refuse.

from libc.stdint cimport int32_t, uint32_t, uint64_t
from libc.string cimport memset, strlen

from meterwire._native.base.buffer cimport Buffer, buffer_add
from meterwire._native.base.cursor cimport little_endian
from meterwire._native.base.hash_table cimport digest_of, mixed
from meterwire._native.decode.compiler cimport interned
from meterwire._native.model.record cimport (
    NUMBER, OBJECT, Item, Record, Value, item_count, items_of, value_count, values_of,
)
from meterwire._native.model.span cimport DLT645, GDW3761, MODBUS, Endpoint, Position

cdef enum:
    MOST_COMMANDS = 64  # of one frame
    # Of 376.1.
    MASTER_AT = 11
    RESET = 0x01
    FORWARDING = 0x10
    ALL_DENIED = 2
    BY_UNIT = 3
    NOT_AUTHENTIC = 4
    DATA_RESET = 0x010002
    UPLINK_SETTINGS = 0x040001
    METER_LIST = 0x04000A
    CONNECT = 0x050026
    DISCONNECT = 0x050027
    # Of 645.
    METER_CONTROL_AT = 8
    ERROR = 0x40
    SECURITY = 0x03
    CLEAR_METER = 0x1A
    TOP_UP = 0x0701
    NEW_KEY = 0x0702

cdef const char* ACTION = interned("control_action")
cdef const char* SWITCH = interned("switch_command")
cdef const char* TASK = interned("task_data")
cdef const char* START = interned("start_address")
cdef const char* UNIT_ERROR = interned("error_code")
cdef const char* FORWARD_RESULT = interned("forward_result")
cdef const char* EXCEPTION = interned("exception")


cdef struct Command:
    Subject subject
    Position at
    uint64_t n
    const char* sender
    int master  # MSA, or -1


cdef int gather_commands(const Visit* visit, Buffer* commands) except -1 nogil:
    """Adds what the frame orders its device to do, if anything."""
    cdef const Record* record = visit.record
    cdef size_t count = min(item_count(record), <size_t>(1 if record.span.protocol == MODBUS else MOST_COMMANDS)), i
    for i in range(0 if visit.up or record.function < 0 else count):
        if is_command(visit, items_of(record) + i):
            add_command(visit, items_of(record) + i, commands)
            expect_effects(visit, items_of(record) + i)
    return 0


cdef inline bint is_command(const Visit* visit, const Item* item) noexcept nogil:
    cdef const Record* record = visit.record
    if record.span.protocol == GDW3761 and record.function == FORWARDING:
        return value_named(record, item, SWITCH) != NULL or value_named(record, item, TASK) != NULL
    if record.span.protocol == DLT645 and record.function == SECURITY:
        return item.code >> 16 in (TOP_UP, NEW_KEY)
    return visit.stats.commands[<int>record.span.protocol][record.function]


cdef int add_command(const Visit* visit, const Item* item, Buffer* commands) except -1 nogil:
    cdef const Record* record = visit.record
    cdef const Endpoint* end = &record.span.connection.ends[record.span.side]
    cdef const Value* start = value_named(record, item, START)
    cdef bint is_terminal = record.span.protocol == GDW3761
    cdef Command command
    describe(&command.subject, record, item, value_named(record, item, SWITCH if is_terminal else ACTION))
    if record.span.protocol == MODBUS and start != NULL:
        command.subject.point = <int32_t>start.number
    command.at, command.n = record.span.position, record.n
    command.sender = kept_name(visit.stats, end.text, end.host_length) if end.length else NULL
    command.master = record.span.data[<int>MASTER_AT] >> 1 if is_terminal else -1
    return buffer_add(commands, &command, sizeof(Command))


cdef void expect_effects(const Visit* visit, const Item* item) noexcept nogil:
    """What follows from a command is no fault."""
    cdef Device* device = visit.device
    cdef int function = visit.record.function
    if device.protocol != GDW3761:
        device.epoch += device.protocol == MODBUS or function == CLEAR_METER
        return
    device.epoch += (function == RESET and item.code >= DATA_RESET) or item.code == METER_LIST
    device.presence.dismissed |= function == RESET or item.code in (CONNECT, DISCONNECT)
    if item.code == UPLINK_SETTINGS:
        memset(device.presence.intervals, 0, sizeof(device.presence.intervals))
        device.presence.beating = False
        device.presence.early_lapse = 0


cdef int note_commands(
    Stats* stats, Device* device, const Buffer* commands, Outcome outcome, bint counted
) except -1 nogil:
    cdef const Command* command
    cdef Note* note
    cdef size_t i
    for i in range(commands.size // sizeof(Command)):
        command = <const Command*>commands.data + i
        note = note_of(stats, device, CONTROL, mixed(kind_of(command, device), outcome), counted)
        if count_in(note, command.n, 1):
            note.at, note.subject, note.outcome = command.at, command.subject, outcome
            note.sender, note.usual = command.sender, command.master
        if device.protocol == GDW3761:
            add_point(note, command.subject.point)
    return 0


cdef uint64_t kind_of(const Command* command, const Device* device) noexcept nogil:
    cdef const Subject* subject = &command.subject
    cdef uint64_t kind = digest_of(mixed(subject.function, subject.value.number), subject.id, strlen(subject.id))
    kind = mixed(mixed(kind, <size_t>command.sender), command.master)
    return mixed(kind, subject.point) if device.protocol == MODBUS else kind


cdef Outcome outcome_of(const Record* record, Value* reason) noexcept nogil:
    """What a reply says. The `reason` of a refusal has no label where it gives none."""
    cdef const Item* item = items_of(record)
    cdef const Value* first = values_of(&record.values) if value_count(&record.values) else NULL
    memset(reason, 0, sizeof(Value))
    if item_count(record) == 0:
        return CONFIRMED
    if record.span.protocol == GDW3761:
        return terminal_outcome(record, item, reason)
    if record.span.protocol == MODBUS and first != NULL and first.label.key == EXCEPTION:
        reason[0] = first[0]
        return DENIED
    if record.span.protocol != DLT645 or not record.span.data[<int>METER_CONTROL_AT] & ERROR:
        return CONFIRMED
    if first != NULL and first.kind == OBJECT:
        reason[0] = first[0]
        reason.number = little_endian(record.plain + first.offset, first.length)
    return DENIED


cdef inline Outcome terminal_outcome(const Record* record, const Item* item, Value* reason) noexcept nogil:
    cdef const Value* result
    if item.code == BY_UNIT:
        return outcome_by_unit(record, item, reason)
    if item.code == NOT_AUTHENTIC and item.end > item.first and values_of(&record.values)[item.first].kind == NUMBER:
        reason[0] = values_of(&record.values)[item.first]
    if item.code in (ALL_DENIED, NOT_AUTHENTIC):
        return DENIED
    result = value_named(record, item, FORWARD_RESULT) if record.function == FORWARDING else NULL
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
