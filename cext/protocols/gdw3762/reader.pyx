"""Reads a Q/GDW 376.2 frame and pairs it, by the rules of this folder's README.md.

68 | L | C | R | source, relays, destination | AFN | DT | data | CS 16
"""

from libc.stdint cimport uint8_t, uint32_t

from meterwire._native.base.cursor cimport little_endian
from meterwire._native.base.format cimport put_code, put_function_id
from meterwire._native.decode.compiler cimport lasting, table_of
from meterwire._native.decode.reader cimport DeviceState, DeviceStates, Reader, find_state, rules_for
from meterwire._native.decode.walker cimport Walk, read_header
from meterwire._native.model.program cimport NO_BYTE, Body, Table
from meterwire._native.model.record cimport ID_ROOM, Record
from meterwire._native.model.span cimport SOUND, UP
from meterwire._native.protocols.one_item cimport (
    ROOM_FOR_OPEN, Message, Waiting, add_request, begin_frame, end_frame, end_request, find_request, read_item,
)

from meterwire.protocols.gdw3762 import FUNCTIONS, frame

include "exchanges.pxi"

cdef enum:
    ROUTE_AT = 4
    SEQ_AT = 9
    ADDRESSES_AT = 10
    ADDRESS_SIZE = 6
    UNIT_ID_SIZE = 3  # AFN and DT
    ADDRESSED = 0x04
    CONFIRMATION = 0x00  # an AFN
    ALL_CONFIRMED = 0x000001
    ALL_DENIED = 0x000002

cdef Body[2] HEADERS = [lasting().body(frame.HEADERS[False]), lasting().body(frame.HEADERS[True])]
cdef Body CHECKSUM = lasting().body([frame.CHECKSUM])
cdef const Table* TABLE = table_of(FUNCTIONS)
cdef uint8_t[256] BEGUN_BY_MODULE = [afn in frame.BEGUN_BY_MODULE for afn in range(256)]
cdef uint8_t[256] READS_METER = [afn in frame.READS_METER for afn in range(256)]
cdef int CONCURRENT = frame.CONCURRENT, UNANSWERED = frame.UNANSWERED, MOST_OPEN = min(frame.MOST_OPEN, ROOM_FOR_OPEN)


cdef struct Module:
    DeviceState state
    Waiting waiting[2]  # by whether they travelled up


cdef class FrameReader(Reader):
    cdef void identify(self, Record* record) noexcept nogil:
        cdef Message message = message_of(record)
        record.function = message.function
        if message.address >= 0:
            record.device_size = put_code(record.device, message.address, 2 * ADDRESS_SIZE) - record.device

    cdef int read(self, Record* record, DeviceStates** states, DeviceState** state) except -1 nogil:
        cdef Module* module = <Module*>find_state(states, record.span.protocol, 0, sizeof(Module))
        cdef Message message = message_of(record)
        cdef char id[ID_ROOM]
        cdef Walk walk
        state[0] = &module.state
        begin_frame(&walk, record, self.index, rules_for(self.index.tables, record, state[0]), NO_BYTE)
        if read_header(&walk, &HEADERS[walk.up], afn_offset(record) + UNIT_ID_SIZE):
            put_function_id(id, <uint8_t>message.function, message.code & 0xFFFF)
            read_item(&walk, TABLE, <uint32_t>message.code, id)
            if record.span.fault == SOUND:
                pair(module, record, &message)
        return end_frame(&walk, &CHECKSUM)


cdef inline size_t afn_offset(const Record* record) noexcept nogil:
    cdef uint8_t route = record.span.data[<int>ROUTE_AT] if record.span.size > ROUTE_AT else 0
    if not route & ADDRESSED:
        return ADDRESSES_AT
    return ADDRESSES_AT + ADDRESS_SIZE * (2 if record.span.direction == UP else 2 + (route >> 4))


cdef Message message_of(const Record* record) noexcept nogil:
    """As much as the frame shows. Its address is the node's: the source going up, the destination going down."""
    cdef const uint8_t* data = record.span.data
    cdef size_t afn_at = afn_offset(record)
    cdef size_t node_at = ADDRESSES_AT if record.span.direction == UP else afn_at - ADDRESS_SIZE
    cdef Message message = Message(record.n, record.span.position.nanoseconds, -1, -1, -1, -1)
    if afn_at > ADDRESSES_AT and node_at + ADDRESS_SIZE <= record.span.size:
        message.address = little_endian(data + node_at, ADDRESS_SIZE)
    if afn_at + UNIT_ID_SIZE <= record.span.size:
        message.seq, message.function = data[<int>SEQ_AT], data[afn_at]
        message.code = message.function << 16 | function_number(data[afn_at + 1], data[afn_at + 2])
    return message


cdef inline int function_number(uint8_t bits, uint8_t group) noexcept nogil:
    cdef int place
    for place in range(8):
        if bits >> place & 1:
            return 8 * group + place + 1
    return 0


cdef inline bint begins_exchange(const Record* record) noexcept nogil:
    return record.function != CONFIRMATION and (record.span.direction == UP) == BEGUN_BY_MODULE[record.function]


cdef void pair(Module* module, Record* record, const Message* message) noexcept nogil:
    cdef bint up = record.span.direction == UP
    cdef Waiting* other = &module.waiting[not up]
    cdef int place
    if begins_exchange(record):
        record.asks = message.code != UNANSWERED
        if record.asks:
            add_request(&module.waiting[up], message, replaces, MOST_OPEN)
        return
    place = find_request(other, message, likeness, record)
    if place >= 0 and not (message.code == ALL_CONFIRMED and READS_METER[other.requests[place].function]):
        end_request(other, place)


cdef bint replaces(const Message* request, const Message* older) noexcept nogil:
    cdef bint both_concurrent = request.function == CONCURRENT and older.function == CONCURRENT
    return request.seq == older.seq and not (both_concurrent and request.address != older.address)


cdef int likeness(const Message* reply, const Message* request, bint is_newest) noexcept nogil:
    """In 2009 there is no sequence number, and a module sends 0 in its place."""
    cdef bint same_node = reply.address >= 0 and reply.address == request.address
    cdef bint may_be_node = same_node or reply.address < 0 or request.address < 0
    if reply.function != CONFIRMATION and reply.code != request.code:
        return 0
    if reply.seq == request.seq and (reply.seq or may_be_node):
        return 2
    return same_node or (is_newest and may_be_node and reply.seq == 0)
