"""Reads a DL/T 645 frame, pairs replies and joins parts, by the rules of this folder's README.md.

68 | address | 68 | C | L | data, each byte plus 33H | CS 16
"""

from libc.stdint cimport int64_t, uint8_t, uint16_t, uint32_t, uint64_t
from libc.string cimport memcmp

from meterwire._native.base.buffer cimport Buffer, buffer_add, buffer_free
from meterwire._native.base.cursor cimport cursor_left, cursor_over, little_endian
from meterwire._native.base.format cimport put_char, put_code
from meterwire._native.decode.compiler cimport Rules, find_entry, lasting, table_of
from meterwire._native.decode.reader cimport (
    LONGEST_WAIT, DeviceState, DeviceStates, Reader, find_state, has_waited, may_be_misplaced, rules_for,
)
from meterwire._native.decode.walker cimport (
    Walk, has_problem, item_problem, put_id, read_header, read_layout, read_whole, start_walk, take_bytes, take_raw,
)
from meterwire._native.model.labels cimport Label
from meterwire._native.model.program cimport Body, Entry, Table
from meterwire._native.model.protocols cimport protocol_number
from meterwire._native.model.record cimport (
    ADDRESS_SIZE_DIFFERS, CAME_LATE, CONTRADICTS, IN_DOUBT, MISFIT, NOT_DEFINED, NO_POINT, PARTS_LOST, Item, Mark,
    Record, add_item, add_problem, end_item, go_back, mark_of, problem_count,
)
from meterwire._native.model.span cimport LENGTHS_DIFFER, MAY_HAVE_ASKED, SOUND, TRUNCATED, Protocol, Span

from meterwire import layout
from meterwire.protocols.dlt645 import commands, frame

include "exchanges.pxi"
include "check.pxi"


cdef enum Offset:
    ADDRESS_AT = 1
    CONTROL_AT = 8
    DATA_AT = 10

cdef enum ControlBit:
    DIR = 0x80
    ERROR = 0x40
    MORE = 0x20
    FUNCTION = 0x1F

cdef enum:
    ADDRESS_SIZE = 6
    TAIL_SIZE = 2
    MOST_JOINED = 64000  # bytes; 256 parts of the greatest size that the standard allows have fewer
    SECURITY_CLASS = 0x07
    WILDCARD_BYTE = 0xAA

cdef uint64_t BROADCAST = 0x999999999999ULL
cdef uint64_t ANY_METER = 1ULL << 48  # stands for the last address with wildcards


cdef struct Command:
    const Entry* entry  # with the request and the reply as its sides; NULL where the code is unknown
    Body error
    int edition
    const Table* table
    bint has_identifier[2]  # by DIR
    bint reads
    bint follows
    bint numbered


cdef struct Request:
    uint64_t n  # 0 where none is open
    int64_t time
    uint64_t address
    int64_t identifier  # or -1
    const Command* command
    uint8_t function
    uint8_t side


cdef struct Meter:
    DeviceState state  # its memory holds the parts gathered
    Request request
    Request earlier  # which that one took the place of
    bint gathering
    uint32_t gathered_identifier
    uint8_t last_number
    size_t last_start  # of the last part
    # For 1997, whose parts have no numbers:
    uint64_t last_part  # the n of its frame
    uint8_t follow_ups  # requests since then
    uint8_t followed  # since the last read there has been a follow-up, or a request for one
    uint8_t is_asked  # the input shows its requests
    uint8_t is_complete


cdef struct Message:
    const Command* command
    const Body* body  # NULL where the standard has no such frame
    uint8_t control
    uint64_t address
    int64_t identifier  # or -1
    int number  # of the part, or -1
    uint64_t disturbed  # as Disturbed.before
    bint sound


cdef Protocol DLT645 = protocol_number("dlt645")
cdef int FILLER = frame.FILLER
cdef uint8_t ADDED = frame.OFFSET
cdef uint32_t ACTIVE_REPORT = frame.ACTIVE_REPORT
cdef Body HEADER = lasting().body(commands.HEADER)
cdef Body[2] IDENTIFIERS = [lasting().body([frame.IDENTIFIERS[2]]), lasting().body([frame.IDENTIFIERS[4]])]
cdef Body PART_NUMBER = lasting().body([frame.PART_NUMBER])
cdef Body CHECKSUM = lasting().body([frame.CHECKSUM])
cdef const Label* PART = lasting().label(layout.Name("part", "Part of the data", "本帧携带的部分数据"))
cdef Command[FUNCTION + 1][2] COMMANDS  # where both editions use a code, 2007's is the second


cdef int compile_command(Command* command, source) except -1:
    command.entry = lasting().entries((layout.Item(source.en, source.zh, source.down, source.up, source.clause),))
    command.error = lasting().body(source.error)
    command.edition = source.edition or 0
    command.table = NULL if source.table is None else table_of(source.table)
    command.has_identifier[0], command.has_identifier[1] = source.identifier_down, source.identifier_up
    command.reads, command.follows, command.numbered = source.reads, source.follows, source.numbered
    return 0


for code, sources in commands.COMMANDS.items():
    for place, known in enumerate(sorted(sources, key=lambda command: command.edition or 0)):
        compile_command(&COMMANDS[<int>code][<int>place], known)


cdef class FrameReader(Reader):
    cdef void identify(self, Record* record) noexcept nogil:
        cdef size_t size = address_size(&record.span)
        if record.span.size >= ADDRESS_AT + size:
            record.device_size = 2 * max(size, <size_t>ADDRESS_SIZE)
            put_code(record.device, little_endian(record.span.data + ADDRESS_AT, size), record.device_size)
        if record.span.size > size + 2:
            record.function = record.span.data[size + 2] & FUNCTION

    cdef int note_fault(self, Record* record) except -1 nogil:
        if record.span.fault == LENGTHS_DIFFER:
            add_problem(record, ADDRESS_SIZE_DIFFERS, NULL, ADDRESS_AT, address_size(&record.span), ADDRESS_SIZE)
        return Reader.note_fault(self, record)

    cdef bint defer(self, Record* record, DeviceStates** states) except -1 nogil:
        cdef size_t end = remove_offset(record)
        cdef Message message = message_of(record, end - DATA_AT, NULL)
        record.plain, record.scratch.size = record.span.data, 0
        if message.control & MORE or message.command.follows or record.function == REPEAT_1997:
            return False
        cdef Meter* meter = <Meter*>find_state(states, DLT645, message.address, sizeof(Meter))
        record.unread = rules_for(self.index.tables, record, &meter.state)
        pair(record, &message, meter, states)
        return True

    cdef int read(self, Record* record, DeviceStates** states, DeviceState** state) except -1 nogil:
        cdef bint misplaced = record.span.fault == LENGTHS_DIFFER  # every field behind the address
        cdef size_t end = 0 if misplaced else remove_offset(record)
        cdef Message message
        cdef Meter* meter = NULL
        cdef Walk walk
        start_walk(&walk, record, self.index, <const Rules*>record.unread, FILLER)
        walk.cut = record.span.fault == TRUNCATED
        if misplaced or not read_header(&walk, &HEADER, DATA_AT):
            return take_raw(&walk)
        walk.cursor.end = end
        if states != NULL:
            meter = <Meter*>find_state(states, DLT645, address_of(record), sizeof(Meter))
            walk.rules = rules_for(self.index.tables, record, &meter.state)
        message = message_of(record, cursor_left(&walk.cursor), NULL if meter == NULL else &meter.request)
        if record.function == REPEAT_1997 and message.command.reads and meter != NULL:
            note_unread_request(meter, &record.span)
        message.disturbed = 0 if states == NULL else states[0].disturbed.before
        walk.up, record.edition = message.control & DIR != 0, message.command.edition
        read_envelope(&walk, &message)
        read_item(&walk, &message, meter)
        if message.sound and meter != NULL:
            pair(record, &message, meter, states)
        return 0


cdef inline size_t address_size(const Span* span) noexcept nogil:
    """Where it is wrong, the second 68 is the one whose length field suits the frame's size."""
    cdef size_t second
    for second in range(2, span.size - 4 if span.fault == LENGTHS_DIFFER else 0):
        if span.data[second] == span.data[0] and second + 5 + span.data[second + 2] == span.size:
            return second - 1
    return ADDRESS_SIZE


cdef size_t remove_offset(Record* record) except? 0 nogil:
    """Makes the record's `plain`, and returns where its data ends."""
    cdef size_t size = record.span.size, i
    cdef size_t end = min(size, <size_t>record.span.length - TAIL_SIZE)
    if record.span.fault != TRUNCATED:
        end = size - TAIL_SIZE
    buffer_add(&record.scratch, record.span.data, size)
    cdef uint8_t* plain = record.scratch.data
    for i in range(DATA_AT, end):
        plain[i] -= ADDED
    record.plain = plain
    return max(end, min(size, <size_t>DATA_AT))


cdef inline uint64_t address_of(const Record* record) noexcept nogil:
    return little_endian(record.plain + ADDRESS_AT, ADDRESS_SIZE)


cdef Message message_of(const Record* record, size_t size, const Request* open) noexcept nogil:
    """`size` is that of the data. The meter's open request, which may be NULL, tells which edition's reply it is."""
    cdef const uint8_t* plain = record.plain
    cdef Message message
    message.control = plain[<int>CONTROL_AT]
    message.address = address_of(record)
    message.identifier = message.number = -1
    message.sound = record.span.fault == SOUND
    message.command = COMMANDS[message.control & FUNCTION]
    if open != NULL and open.n and message.control & DIR and open.function == message.control & FUNCTION:
        message.command = open.command
    elif message.command[1].entry != NULL and not is_repeat(message.control, plain + DATA_AT, size):
        message.command += 1
    if message.command.entry == NULL or message.control & (DIR | ERROR) == ERROR:
        message.body = NULL
    elif message.control & ERROR:
        message.body = &message.command.error
    else:
        message.body = &message.command.entry.sides[message.control >> 7]
    if message.body != NULL and message.body.nodes == NULL:
        message.body = NULL
    if identifier_size(&message) and identifier_size(&message) <= size:
        message.identifier = little_endian(plain + DATA_AT, identifier_size(&message))
    return message


cdef inline size_t identifier_size(const Message* message) noexcept nogil:
    if message.body == NULL or message.control & ERROR or not message.command.has_identifier[message.control >> 7]:
        return 0
    return message.command.table.digits // 2


cdef inline bint is_repeat(uint8_t control, const uint8_t* data, size_t size) noexcept nogil:
    """Whether the code 03 is that of 1997."""
    if not control & DIR:
        return size == 0
    return size == 1 if control & ERROR else size < 4 or data[3] != SECURITY_CLASS


cdef int read_envelope(Walk* walk, Message* message) except -1 nogil:
    """Reads the identifier, the part's number and the checksum into the header. The cursor is then on the body."""
    cdef const Command* command = message.command
    cdef size_t size = identifier_size(message)
    cdef Walk tail
    if size and not read_header(walk, &IDENTIFIERS[size // 4], DATA_AT + size):
        walk.cut = True  # so that the data is shown raw
    if message.body != NULL and not message.control & ERROR:
        if command.numbered and cursor_left(&walk.cursor) and not walk.cut:
            walk.cursor.end -= 1
            message.number = walk.cursor.data[walk.cursor.end]
    tail = walk[0]
    tail.cursor.at, tail.cursor.end = walk.cursor.end, walk.record.span.size
    if message.number >= 0:
        read_layout(&tail, &PART_NUMBER)
    if walk.record.wants_header and walk.record.span.fault != TRUNCATED:
        read_header(&tail, &CHECKSUM, tail.cursor.at + 1)
    return 0


cdef int read_item(Walk* walk, const Message* message, Meter* meter) except -1 nogil:
    cdef const Command* command = message.command
    cdef Item* item = add_item(walk.record, message.control & FUNCTION, NO_POINT, walk.cursor.at)
    walk.tape = &walk.record.values
    if message.identifier < 0:
        put_code(put_char(item.id, c'C'), item.code, 2)[0] = 0
        item.entry, item.id_offset, item.id_length = command.entry if message.body else NULL, CONTROL_AT, 1
    else:
        walk.identifier = item.code = <uint32_t>message.identifier
        walk.selected = find_entry(walk.index, walk.rules, command.table.number, item.code)
        item.entry, item.id_offset = walk.selected if walk.selected.editions else NULL, DATA_AT
        item.id_length = <uint16_t>put_id(item.id, command.table, item.code) // 2
    if message.body == NULL:
        item_problem(walk, NOT_DEFINED, item.id, CONTROL_AT, 0)
    if message.body == NULL or walk.cut:
        take_raw(walk)
    elif walk.up and message.identifier >= 0 and (command.reads or command.follows):
        read_part(walk, message, meter, item)
    else:
        read_whole(walk, message.body)
    end_item(walk.record, item, walk.cursor.end)
    return 0


# Parts


cdef int read_part(Walk* walk, const Message* message, Meter* meter, Item* item) except -1 nogil:
    """A reply to a read or to a follow-up request."""
    cdef bint more = message.control & MORE
    cdef Walk own = walk[0]
    cdef Mark mark = mark_of(walk.record)
    cdef size_t first_problem = problem_count(walk.record)
    if message.command.reads and not repeats_part(message, meter):
        if message.sound and more:
            begin_parts(meter, walk)
    elif walk.identifier != ACTIVE_REPORT and not join_part(walk, message, meter):
        item_problem(walk, PARTS_LOST, item.id, walk.cursor.at, MISFIT)
        return take_bytes(walk, PART)
    item.offset = <uint16_t>walk.cursor.at
    read_whole(walk, message.body)
    if more and has_problem(walk.record, first_problem, MISFIT, 0):
        go_back(walk.record, mark)
        walk.cursor.at, walk.cursor.end, item.offset = own.cursor.at, own.cursor.end, <uint16_t>own.cursor.at
        take_bytes(walk, PART)
    return 0


cdef inline bint repeats_part(const Message* message, const Meter* meter) noexcept nogil:
    """Whether it answers a 1997 request to repeat, where the last reply may not have been an item's first."""
    return meter != NULL and (meter.followed or meter.gathering) and message.control & FUNCTION == REPEAT_1997


cdef inline void note_unread_request(Meter* meter, const Span* repeat) noexcept nogil:
    """Damage just before a repeat may hide any number of requests for the next part."""
    if repeat.disturbance & MAY_HAVE_ASKED << meter.request.side:
        meter.followed, meter.follow_ups = True, 2


cdef int begin_parts(Meter* meter, const Walk* walk) except -1 nogil:
    drop_parts(meter)
    meter.gathering, meter.gathered_identifier, meter.last_number, meter.last_start = True, walk.identifier, 0, 0
    meter.last_part, meter.follow_ups, meter.followed, meter.is_complete = walk.record.n, 0, False, False
    return buffer_add(&meter.state.memory, walk.cursor.data + walk.cursor.at, cursor_left(&walk.cursor))


cdef inline void drop_parts(Meter* meter) noexcept nogil:
    meter.gathering = False
    if meter.state.memory.data != NULL:
        buffer_free(&meter.state.memory)


cdef bint join_part(Walk* walk, const Message* message, Meter* meter) except -1 nogil:
    """Adds the part to those before it and puts the cursor on them all, if none is lacking."""
    cdef Buffer* parts = &meter.state.memory
    cdef Record* record = walk.record
    cdef bint repeats = message.number > 0 and message.number == meter.last_number
    cdef bint in_turn = message.number == meter.last_number + 1 or repeats
    if not message.sound:
        return False
    if message.number < 0:
        repeats = message.command.reads and is_last_part(walk, meter)
        in_turn = meter.follow_ups == 0 if repeats else is_next_part(message, meter)
        meter.last_part, meter.follow_ups, meter.followed = record.n, 0, True
        meter.is_complete = not message.control & MORE
    if not (meter.gathering and meter.gathered_identifier == walk.identifier and in_turn) or parts.size > MOST_JOINED:
        drop_parts(meter)
        return False
    if repeats:
        parts.size = meter.last_start
    meter.last_start, meter.last_number = parts.size, <uint8_t>max(message.number, 0)
    buffer_add(parts, walk.cursor.data + walk.cursor.at, cursor_left(&walk.cursor))
    buffer_add(&record.scratch, parts.data, parts.size)
    record.plain, record.plain_size = record.scratch.data, record.scratch.size
    walk.cursor = cursor_over(record.plain, record.plain_size)
    walk.cursor.at = record.span.size
    return True


cdef inline bint is_last_part(const Walk* walk, const Meter* meter) noexcept nogil:
    cdef const Buffer* parts = &meter.state.memory
    cdef size_t size = cursor_left(&walk.cursor)
    if not meter.gathering or parts.size - meter.last_start != size:
        return False
    return size == 0 or memcmp(parts.data + meter.last_start, walk.cursor.data + walk.cursor.at, size) == 0


cdef inline bint is_next_part(const Message* message, const Meter* meter) noexcept nogil:
    """Each request asks for the next, so there must have been just one. Damage may hide another."""
    if meter.is_complete or meter.follow_ups != meter.is_asked:
        return False
    return message.disturbed <= meter.last_part or (message.command.reads and meter.is_asked)


# Requests


cdef int pair(Record* record, const Message* message, Meter* meter, DeviceStates** states) except -1 nogil:
    cdef Request* request = &meter.request
    if message.command.reads and message.identifier >= 0 and message.control & (DIR | MORE) != DIR | MORE:
        if not repeats_part(message, meter):
            drop_parts(meter)
            meter.followed = False
    if not message.control & DIR:
        return add_request(record, message, meter, states)
    if not answers(message, request, record) and message.identifier >= 0 and answers(message, &meter.earlier, record):
        request = &meter.earlier
        record.pairing = CAME_LATE if request.n != meter.request.n else 0  # one frame may carry both
    elif not answers(message, request, record):
        request = &(<Meter*>find_state(states, DLT645, ANY_METER, sizeof(Meter))).request
    if not answers(message, request, record):
        record.pairing = CONTRADICTS if meter.request.n and meter.request.function == record.function else 0
        return 0
    if may_be_misplaced(states[0], record, request.n, request.time, request.side) and message.identifier < 0:
        record.pairing |= IN_DOUBT
    record.request, record.request_time = request.n, request.time
    request.n = meter.earlier.n = 0
    return 0


cdef int add_request(Record* record, const Message* message, Meter* meter, DeviceStates** states) except -1 nogil:
    meter.is_asked = True
    if record.function == FOLLOW_UP_1997:
        meter.follow_ups, meter.followed = min(meter.follow_ups + 1, 2), True
    if has_wildcards(message.address):
        meter = <Meter*>find_state(states, DLT645, ANY_METER, sizeof(Meter))
    if meter.request.n and meter.request.identifier >= 0 and meter.request.identifier != message.identifier:
        meter.earlier = meter.request
    meter.request = Request(
        record.n, record.span.position.nanoseconds, message.address, message.identifier, message.command,
        record.function, record.span.side
    )
    record.asks = message.address != BROADCAST and (
        message.command.entry == NULL or message.command.entry.sides[1].nodes != NULL
    )
    return 0


cdef bint has_wildcards(uint64_t address) noexcept nogil:
    cdef int i
    for i in range(ADDRESS_SIZE):
        if address >> 8 * i & 0xFF == WILDCARD_BYTE:
            return True
    return address == BROADCAST


cdef bint answers(const Message* reply, const Request* request, const Record* record) noexcept nogil:
    cdef bint reports = reply.command.follows and reply.identifier == ACTIVE_REPORT
    cdef uint64_t byte
    cdef int i
    if request.n == 0 or request.function != record.function or has_waited(record, request.time, LONGEST_WAIT):
        return False
    if request.identifier >= 0 and reply.identifier >= 0 and request.identifier != reply.identifier and not reports:
        return False
    for i in range(0 if request.address in (BROADCAST, reply.address) else ADDRESS_SIZE):
        byte = request.address >> 8 * i & 0xFF
        if byte != WILDCARD_BYTE and byte != reply.address >> 8 * i & 0xFF:
            return False
    return True
