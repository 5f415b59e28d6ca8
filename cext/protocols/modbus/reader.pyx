"""Reads a Modbus frame, pairs replies and finds the runs of values in them, by the rules of this folder's README.md.

RTU:                                          unit | function | data | CRC
Modbus/TCP:  transaction | protocol | length | unit | function | data
ASCII:                                    : | unit | function | data | LRC | CR LF
"""

from libc.stdint cimport int32_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memcmp

from meterwire._native.base.buffer cimport Buffer, buffer_add, buffer_room
from meterwire._native.base.cursor cimport Cursor, big_endian, byte_sum, cursor_left, cursor_over, cursor_take
from meterwire._native.base.format cimport put, put_code, put_unsigned
from meterwire._native.decode.compiler cimport lasting
from meterwire._native.decode.reader cimport (
    MOST_DEVICES, DeviceState, DeviceStates, Reader, find_state, forget_states, rules_for,
)
from meterwire._native.decode.walker cimport Walk, item_problem, misfit, read_layout, start_walk, take_raw
from meterwire._native.model.program cimport NO_BYTE, Body, Entry
from meterwire._native.model.protocols cimport protocol_number
from meterwire._native.model.record cimport (
    BYTES_OVER, CHECKSUM_DIFFERS, CRC_ABSENT, IN_DOUBT, LENGTH_IS_WRONG, NOT_DEFINED, NO_POINT, NUMBER, Item, Record,
    add_item, add_problem, add_value, end_item, problem_count,
)
from meterwire._native.model.span cimport LENGTHS_DIFFER, SOUND, TRUNCATED, UP, Protocol, Span
from meterwire._native.protocols.modbus.envelope cimport ASCII, CRC_SIZE, MBAP_SIZE, MOST_MESSAGE, RTU, TCP, from_ascii

from meterwire.protocols.modbus import frame, functions

include "maps.pxi"
include "values.pxi"
include "requests.pxi"
include "exchanges.pxi"
include "check.pxi"


cdef enum:
    HEADER_SIZE = 2
    ERROR = 0x80
    FUNCTION = 0x7F
    RTU_TRANSACTION = -1
    FILE_RANGE_SIZE = 7  # reference type, file, record, count
    GAPS = 0x100  # no unit has this number
    METER = 0x200  # plus the unit, where there is no link


cdef struct Function:
    const Entry* entry  # NULL where the code is unknown
    Space space
    bint reads
    bint mirrored
    size_t echoed
    int address_at  # these three as functions.Write, or NO_BYTE
    int count_at
    int values_at


cdef struct Message:
    const Function* function
    uint8_t unit
    uint8_t code  # with the error bit
    int32_t transaction
    const uint8_t* data
    size_t size


cdef Protocol MODBUS = protocol_number("modbus")
cdef uint8_t BROADCAST = frame.BROADCAST
cdef uint32_t COIL_ON = functions.COIL_ON, COIL_OFF = functions.COIL_OFF
cdef Body RTU_HEADER = lasting().body(frame.HEADER)
cdef Body TCP_HEADER = lasting().body([*frame.MBAP, *frame.HEADER])
cdef Body CRC = lasting().body([frame.CRC])
cdef Body LRC = lasting().body([frame.LRC])
cdef Body EXCEPTION = lasting().body(functions.EXCEPTION)
cdef Body RANGE = lasting().body(functions.RANGE)
cdef Function[FUNCTION + 1] FUNCTIONS


cdef int compile_function(Function* function, source) except -1:
    function.entry = lasting().entries((source.item,))
    function.space = source.space or NO_SPACE
    function.reads, function.mirrored, function.echoed = source.reads, source.mirrored, source.echoed
    function.address_at, function.count_at, function.values_at = [
        NO_BYTE if at is None else at for at in source.write or (None, None, None)
    ]
    return 0


for code, known in functions.FUNCTIONS.items():
    compile_function(&FUNCTIONS[<int>code], known)


cdef class FrameReader(Reader):
    cdef DeviceStates* meters  # by link and unit
    cdef DeviceStates* maps

    def __dealloc__(self):
        forget_states(&self.meters)
        forget_states(&self.maps)

    cdef void identify(self, Record* record) noexcept nogil:
        cdef uint8_t start[MOST_MESSAGE + 1]
        cdef size_t skip = MBAP_SIZE if record.span.variant == TCP else 0
        cdef Cursor message = cursor_over(record.span.data + skip, max(record.span.size, skip) - skip)
        if record.span.variant == ASCII:
            message = cursor_over(start, from_ascii(record.span.data, min(record.span.size, <size_t>5), start))
        if message.end > 0:
            record.device_size = put_unsigned(record.device, message.data[0]) - record.device
        if message.end > 1:
            record.function = message.data[1] & FUNCTION

    cdef int note_fault(self, Record* record) except -1 nogil:
        cdef const Span* span = &record.span
        cdef uint8_t message[MOST_MESSAGE + 1]
        cdef size_t at
        if span.variant == ASCII:
            at = from_ascii(span.data, span.size, message) - 1
            add_problem(record, CHECKSUM_DIFFERS, NULL, at, message[at], <uint8_t>-byte_sum(message, at))
        elif span.fault == LENGTHS_DIFFER:
            add_problem(record, LENGTH_IS_WRONG, NULL, MBAP_SIZE - 2, word(span.data + 4), span.size - MBAP_SIZE)
        elif span.fault == TRUNCATED and span.variant == RTU and span.size + CRC_SIZE == span.length:
            add_problem(record, CRC_ABSENT, NULL, span.size, span.size, span.length)
        else:
            return Reader.note_fault(self, record)
        return 0

    cdef int note_gap(self, const Span* gap, uint64_t after) except -1 nogil:
        gaps_of(gap).after = after
        return 0

    cdef int read(self, Record* record, DeviceStates** states, DeviceState** state) except -1 nogil:
        cdef const Request* request = NULL
        cdef Unit* unit
        cdef Message message
        cdef Walk walk
        if record.span.variant == ASCII:
            decode_ascii(record)
        start_walk(&walk, record, self.index, NULL, NO_BYTE)
        walk.cut, walk.up = record.span.fault == TRUNCATED, record.span.direction == UP
        if not read_envelope(&walk, &message):
            return take_raw(&walk)
        if record.span.fault != SOUND:
            if walk.up and record.span.variant != TCP:
                spend_oldest(unit_of(states, &message), &message, record)
            return read_function(&walk, &message, NULL)
        unit = unit_of(states, &message)
        if walk.up:
            request = answered(unit, &message, record, states[0])
        read_function(&walk, &message, request)
        if message.function.space != NO_SPACE and problem_count(record) == 0:
            follow_map(&walk, self.meter(record, message.unit, states), &message, request)
        if request != NULL:
            close_request(unit, request, &message, record)
        elif not walk.up and (record.span.variant == TCP or message.unit != BROADCAST):
            record.asks = True
            add_request(unit, &message, record)
        return 0

    cdef Meter* meter(self, const Record* record, uint8_t unit, DeviceStates** states) except NULL nogil:
        cdef Meter* everyone
        if self.meters != NULL and self.meters.count >= MOST_DEVICES:
            forget_states(&self.meters)
        cdef Meter* meter = self.find_meter(record, unit, states)
        if meter.map == NULL:
            meter.map = find_map(&self.maps, self.index.tables, rules_for(self.index.tables, record, &meter.state))
            if unit != BROADCAST and meter.map.source != NULL:
                everyone = self.find_meter(record, BROADCAST, states)
                meter.next, everyone.next = everyone.next, meter
        return meter

    cdef Meter* find_meter(self, const Record* record, uint8_t unit, DeviceStates** states) except NULL nogil:
        if record.link_size == 0:
            return <Meter*>find_state(states, MODBUS, METER + unit, sizeof(Meter))
        return meter_on_link(&self.meters, record, unit)


cdef Meter* meter_on_link(DeviceStates** meters, const Record* record, uint8_t unit) except NULL nogil:
    """Its key is a hash of the link; where another link has that one, the next."""
    cdef uint32_t digest = 0
    cdef Buffer* link
    cdef Meter* meter
    cdef size_t i
    for i in range(record.link_size):
        digest = 131 * digest + <uint8_t>record.link[i]
    while True:
        meter = <Meter*>find_state(meters, MODBUS, <uint64_t>digest << 8 | unit, sizeof(Meter))
        link = &meter.state.memory
        if link.size == 0:
            buffer_add(link, record.link, record.link_size)
        if link.size == record.link_size and memcmp(link.data, record.link, link.size) == 0:
            return meter
        digest += 1


cdef inline uint32_t word(const uint8_t* data) noexcept nogil:
    return <uint32_t>big_endian(data, 2)


cdef inline size_t size_of(Space space, size_t count) noexcept nogil:
    return (count + 7) // 8 if space in (COILS, INPUTS) else 2 * count


# The frame


cdef int decode_ascii(Record* record) except -1 nogil:
    """Makes the record's `plain`, which is the message and its LRC."""
    cdef uint8_t* plain = buffer_room(&record.scratch, MOST_MESSAGE + 1)
    record.scratch.size = record.plain_size = from_ascii(record.span.data, record.span.size, plain)
    record.plain = plain
    return 0


cdef bint read_envelope(Walk* walk, Message* message) except -1 nogil:
    """Reads the header and the checksum. The cursor is then on the data."""
    cdef const Span* span = &walk.record.span
    cdef Walk tail
    if not read_layout(walk, &TCP_HEADER if span.variant == TCP else &RTU_HEADER):
        return False
    if span.variant == RTU:
        walk.cursor.end = max(walk.cursor.at, min(span.size, <size_t>span.length - CRC_SIZE))
    walk.cursor.end -= span.variant == ASCII
    if span.variant in (RTU, ASCII) and not walk.cut:
        tail = walk[0]
        tail.cursor.at, tail.cursor.end = walk.cursor.end, walk.record.plain_size
        read_layout(&tail, &CRC if span.variant == RTU else &LRC)
    cdef const uint8_t* header = walk.record.plain + walk.cursor.at - HEADER_SIZE
    message.unit, message.code, message.function = header[0], header[1], &FUNCTIONS[header[1] & FUNCTION]
    message.transaction = <int32_t>word(span.data) if span.variant == TCP else RTU_TRANSACTION
    message.data, message.size = header + HEADER_SIZE, cursor_left(&walk.cursor)
    return True


cdef int read_function(Walk* walk, const Message* message, const Request* request) except -1 nogil:
    cdef Item* item = add_item(walk.record, message.code & FUNCTION, NO_POINT, walk.cursor.at)
    cdef const Body* body = NULL
    put_code(put(item.id, b"FC", 2), item.code, 2)[0] = 0
    item.entry, item.id_offset, item.id_length = message.function.entry, item.offset - 1, 1
    walk.tape = &walk.record.values
    if message.code & ERROR:
        body = &EXCEPTION
    elif item.entry == NULL:
        item_problem(walk, NOT_DEFINED, item.id, item.id_offset, 0)
    else:
        body = &item.entry.sides[walk.up]
        if request != NULL and message.function.reads:
            add_value(walk.tape, &RANGE.nodes[0].label, NUMBER, item.offset, 0).number = word(request.data)
            add_value(walk.tape, &RANGE.nodes[1].label, NUMBER, item.offset, 0).number = word(&request.data[2])
    if body != NULL and read_layout(walk, body) and cursor_left(&walk.cursor):
        misfit(walk, BYTES_OVER, NULL, cursor_left(&walk.cursor), 0)
    take_raw(walk)
    end_item(walk.record, item, walk.cursor.end)
    return 0


# Runs


cdef int follow_map(Walk* walk, Meter* meter, const Message* message, const Request* request) except -1 nogil:
    """For a message that fits its layout."""
    cdef const Function* function = message.function
    cdef Run run
    cdef bint certain = request != NULL and not walk.record.pairing & IN_DOUBT
    if not (message.code & ERROR or (walk.up and (certain or function.reads))):
        doubt_write(walk, meter, message)
    if meter.map.source == NULL:
        return 0
    if message.code & ERROR:
        if certain and not leaves_open(message.data[0]):
            doubt_ratios(walk, meter, written(function, request.data, request.size), -1)
        return 0
    if function.space == FILES:
        return name_file_records(walk, meter, message, request)
    if certain:
        learn_ratios(walk, meter, written(function, request.data, request.size))
    if request != NULL and function.reads:
        run = run_of(function.space, word(request.data), word(&request.data[2]), message.data + 1)
        if certain:
            learn_ratios(walk, meter, run)
    elif function.mirrored or not walk.up:
        run = written(function, message.data, message.size)
    else:
        return 0
    return 0 if run.data == NULL else name_values(walk, meter, run)


cdef int doubt_write(const Walk* walk, Meter* meter, const Message* message) except -1 nogil:
    """For a request, or a reply to none that is certain. Every meter on the link may obey one to unit 0."""
    cdef Run run = written(message.function, message.data, message.size)
    while meter != NULL and run.space == HOLDING_REGISTERS:
        if meter.map.source != NULL:
            doubt_ratios(walk, meter, run, 1)
        meter = meter.next if message.unit == BROADCAST else NULL
    return 0


cdef inline Run run_of(Space space, uint32_t address, uint32_t count, const uint8_t* data) noexcept nogil:
    return Run(space, address, min(count, 0x10000 - address), data)


cdef Run written(const Function* function, const uint8_t* data, size_t size) noexcept nogil:
    """What a request writes; it is empty where that is nothing."""
    if function.address_at == NO_BYTE or <int>size < max(function.address_at, function.count_at) + 2:
        return Run(NO_SPACE, 0, 0, NULL)
    cdef uint32_t count = 1 if function.count_at == NO_BYTE else word(data + function.count_at)
    cdef bint one_coil = function.space == COILS and function.count_at == NO_BYTE
    cdef size_t values_size = 2 if one_coil else size_of(function.space, count)
    cdef bint given = function.values_at != NO_BYTE and size == function.values_at + values_size
    if given and one_coil:
        given = word(data + function.values_at) in (COIL_ON, COIL_OFF)
    return run_of(function.space, word(data + function.address_at), count, data + function.values_at if given else NULL)


cdef int name_file_records(
    Walk* walk, const Meter* meter, const Message* message, const Request* request
) except -1 nogil:
    """A write has each range before its registers. A read's reply has a length and a reference type there."""
    cdef Cursor own = cursor_over(message.data + 1, message.size - 1), asked
    cdef Cursor* ranges = &own
    cdef const uint8_t* head
    cdef Run run
    if not message.function.mirrored:
        if request == NULL or request.size % FILE_RANGE_SIZE != 1 or request.data[0] != request.size - 1:
            return 0
        asked = cursor_over(&request.data[1], request.size - 1)
        ranges = &asked
    while cursor_left(ranges) >= FILE_RANGE_SIZE:
        head = cursor_take(ranges, FILE_RANGE_SIZE)
        run = Run(FILES, <uint32_t>big_endian(head + 1, 4), word(head + 5), NULL)
        if ranges != &own:
            head = cursor_take(&own, 2)
            if head == NULL or head[0] != 1 + 2 * run.count:
                break
        run.data = cursor_take(&own, 2 * run.count)
        if run.data == NULL:
            break
        name_values(walk, meter, run)
    return 0
