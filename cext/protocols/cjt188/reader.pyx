"""Reads a CJ/T 188 frame and pairs it, by the rules of this folder's README.md.

68 | T | address | C | L | DI SER data | CS 16, and in an error reply: ... L | SER status | CS 16
"""

from libc.stdint cimport uint8_t, uint32_t, uint64_t

from meterwire._native.base.cursor cimport big_endian, cursor_peek, little_endian
from meterwire._native.base.format cimport put_char, put_code
from meterwire._native.decode.compiler cimport lasting, table_of
from meterwire._native.decode.reader cimport DeviceState, DeviceStates, Reader, find_state, rules_for
from meterwire._native.decode.walker cimport Walk, read_header
from meterwire._native.model.program cimport Body, Table
from meterwire._native.model.record cimport ID_ROOM, Record
from meterwire._native.model.span cimport SOUND, UP
from meterwire._native.protocols.one_item cimport (
    ROOM_FOR_OPEN, Message, Waiting, add_request, begin_frame, end_frame, end_request, find_request, read_item,
)

from meterwire.protocols.cjt188 import ITEMS, frame

include "exchanges.pxi"

cdef enum:
    ADDRESS_AT = 2
    ADDRESS_SIZE = 7
    CONTROL_AT = 9
    LENGTH_AT = 10
    DATA_AT = 11
    IDENTIFIED_SIZE = 3  # DI and SER
    FUNCTION = 0x3F
    ANY = 0xAA  # a byte of an address

cdef int FILLER = frame.FILLER, VENDOR = frame.VENDOR, ERROR = frame.ERROR, WRITE_ADDRESS = frame.WRITE_ADDRESS
cdef int MOST_OPEN = min(frame.MOST_OPEN, ROOM_FOR_OPEN)
cdef uint32_t REFUSAL = frame.REFUSAL
cdef Body HEADER = lasting().body(frame.HEADER), SER = lasting().body([frame.SER])
cdef Body[2] IDENTIFIED = [lasting().body(frame.IDENTIFIED[False]), lasting().body(frame.IDENTIFIED[True])]
cdef Body CHECKSUM = lasting().body([frame.CHECKSUM])
cdef const Table* TABLE = table_of(ITEMS)
cdef uint8_t[256] IS_FIRST_BYTE = [byte in frame.FIRST_BYTES for byte in range(256)]
cdef uint8_t[256] IS_READ = [function in frame.READS for function in range(256)]


cdef struct Bus:
    DeviceState state
    Waiting waiting


cdef class FrameReader(Reader):
    cdef void identify(self, Record* record) noexcept nogil:
        if record.span.size >= CONTROL_AT:
            record.device_size = put_code(record.device, address_of(record), 2 * ADDRESS_SIZE) - record.device
        if record.span.size > CONTROL_AT:
            record.function = record.span.data[<int>CONTROL_AT] & FUNCTION

    cdef int read(self, Record* record, DeviceStates** states, DeviceState** state) except -1 nogil:
        cdef Bus* bus = <Bus*>find_state(states, record.span.protocol, 0, sizeof(Bus))
        cdef Message message = Message(record.n, record.span.position.nanoseconds, -1, -1, -1, record.function)
        cdef Walk walk
        begin_frame(&walk, record, self.index, rules_for(self.index.tables, record, &bus.state), FILLER)
        if read_header(&walk, &HEADER, DATA_AT):
            read_data(&walk, &message)
            if record.span.fault == SOUND:
                message.address = address_of(record)
                pair(&bus.waiting, record, &message)
        return end_frame(&walk, &CHECKSUM)


cdef inline uint64_t address_of(const Record* record) noexcept nogil:
    return little_endian(record.span.data + ADDRESS_AT, ADDRESS_SIZE)


cdef inline bint is_error(const Record* record) noexcept nogil:
    return record.span.data[<int>CONTROL_AT] & ERROR != 0


cdef int read_data(Walk* walk, Message* message) except -1 nogil:
    """The message gets its SER and, as its code, its identifier."""
    cdef const uint8_t* data = cursor_peek(&walk.cursor, IDENTIFIED_SIZE)
    cdef uint32_t kind = ERROR if is_error(walk.record) else min(message.function, VENDOR)
    cdef char id[ID_ROOM]
    cdef bint high_first
    put_code(put_char(id, c'C'), message.function, 2)[0] = 0
    if data == NULL:
        return read_item(walk, TABLE, 0, id)
    if kind == <uint32_t>ERROR and walk.up and walk.cursor.data[<int>LENGTH_AT] == IDENTIFIED_SIZE:
        message.seq = data[0]
        read_header(walk, &SER, DATA_AT + 1)
        return read_item(walk, TABLE, REFUSAL, id)
    high_first = IS_FIRST_BYTE[data[0]] and not IS_FIRST_BYTE[data[1]]
    message.code, message.seq = big_endian(data, 2) if high_first else little_endian(data, 2), data[2]
    read_header(walk, &IDENTIFIED[high_first], DATA_AT + IDENTIFIED_SIZE)
    put_code(id, message.code, 4)[0] = 0
    return read_item(walk, TABLE, kind << 16 | <uint32_t>message.code, id)


cdef void pair(Waiting* waiting, Record* record, const Message* message) noexcept nogil:
    cdef int place
    if record.span.direction != UP:
        record.asks = True
        add_request(waiting, message, replaces, MOST_OPEN)
        return
    place = find_request(waiting, message, likeness, record)
    if place >= 0:
        end_request(waiting, place)


cdef bint replaces(const Message* request, const Message* older) noexcept nogil:
    return request.address == older.address and request.seq == older.seq


cdef inline bint covers(uint64_t asked, uint64_t address) noexcept nogil:
    cdef int shift
    for shift in range(0, 8 * ADDRESS_SIZE, 8):
        if asked >> shift & 0xFF != ANY and (asked ^ address) >> shift & 0xFF:
            return False
    return True


cdef int likeness(const Message* reply, const Message* request, bint is_newest) noexcept nogil:
    """Some meters do not repeat SER. That is trusted for a read, but never confirms a command."""
    if reply.function != request.function or (reply.code >= 0 and request.code >= 0 and reply.code != request.code):
        return 0
    if not covers(request.address, reply.address) and reply.function != WRITE_ADDRESS:  # that has the new address
        return 0
    return 2 if reply.seq == request.seq else is_newest and IS_READ[reply.function]
