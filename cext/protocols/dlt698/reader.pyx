"""Reads a DL/T 698.45 frame, pairs replies and joins fragments, by the rules of this folder's README.md.

68 | L | C | AF | server's address | client's address | HCS | user data | FCS | 16
"""

from libc.stdint cimport uint8_t, uint64_t

from meterwire._native.base.buffer cimport buffer_add
from meterwire._native.base.cursor cimport Cursor, cursor_left, cursor_over, little_endian
from meterwire._native.base.format cimport put_code
from meterwire._native.base.hash_table cimport digest_of
from meterwire._native.decode.compiler cimport Rules, lasting
from meterwire._native.decode.reader cimport DeviceState, DeviceStates, Reader, find_state, rules_for
from meterwire._native.decode.walker cimport (
    Walk, read_header, read_layout, read_tagged_region, start_walk, take_bytes, take_raw,
)
from meterwire._native.model.labels cimport Label
from meterwire._native.model.program cimport NO_BYTE, Body
from meterwire._native.model.protocols cimport protocol_number
from meterwire._native.model.record cimport (
    BYTES, FRAGMENTS_LOST, MISFIT, NO_HEADER, Record, Value, add_problem, add_value,
)
from meterwire._native.model.span cimport SOUND, TRUNCATED, UP, Protocol

from meterwire.protocols.dlt698 import frame, services

include "message.pxi"
include "pairing.pxi"
include "exchanges.pxi"
include "check.pxi"

cdef Protocol DLT698 = protocol_number("dlt698")
cdef uint8_t SCRAMBLING = frame.SCRAMBLING
cdef Body HEADER = lasting().body(frame.HEADER)
cdef Body USUAL_HEADER = lasting().body(frame.USUAL_HEADER)
cdef Body FRAGMENT = lasting().body([frame.FRAGMENT])
cdef Body CHECKSUM = lasting().body([frame.CHECKSUM])
cdef Body APDU = lasting().body(services.APDU)
cdef const Label* DATA = lasting().label(frame.DATA.name)
cdef const Label* PART = lasting().label(frame.PART.name)


cdef class FrameReader(Reader):
    cdef void identify(self, Record* record) noexcept nogil:
        cdef const uint8_t* data = record.span.data
        cdef char* out = record.device
        cdef size_t at
        if record.span.size <= FLAGS_AT or record.span.size < client_at(data):
            return
        for at in range(client_at(data) - 1, address_at(data) - 1, -1):
            out = put_code(out, data[at], 2)
        record.device_size = out - record.device

    cdef bint defer(self, Record* record, DeviceStates** states) except -1 nogil:
        if record.span.data[<int>CONTROL_AT] & (FRAGMENTED | SCRAMBLED):
            return False
        cdef Message message = message_of(record)
        if service_of(&message) in (SET, ACTION, PROXY) or holds_client_service(&message) or (
            message.code == REPORT and message.variant == TRANSPARENT_REPORT
        ):
            return False  # it may carry frames
        cdef Server* server = server_of(states, record)
        record.unread = rules_for(self.index.tables, record, &server.state)
        pair(record, &message, server, states)
        return True

    cdef int read(self, Record* record, DeviceStates** states, DeviceState** state) except -1 nogil:
        cdef Server* server = NULL
        cdef Message message
        cdef Walk walk
        unscramble(record)
        start_walk(&walk, record, self.index, <const Rules*>record.unread, NO_BYTE)
        walk.up, walk.cut = record.span.direction == UP, record.span.fault == TRUNCATED
        if not read_link_header(&walk):
            return take_raw(&walk)
        if states != NULL:
            server = server_of(states, record)
            state[0], walk.rules = &server.state, rules_for(self.index.tables, record, &server.state)
        if cursor_left(&walk.cursor):
            read_data(&walk, server)
        message = message_of(record)
        record.function = function_of(&message)
        mark_reads(record, &message)
        if record.span.fault == SOUND and server != NULL:
            pair(record, &message, server, states)
        return read_checksum(&walk)


cdef inline Server* server_of(DeviceStates** states, const Record* record) except NULL nogil:
    """An address may be too long for a key, so its digest stands for it."""
    cdef uint64_t key = digest_of(0, record.device, record.device_size) >> 9
    return <Server*>find_state(states, DLT698, key, sizeof(Server))


cdef int unscramble(Record* record) except -1 nogil:
    """Makes the record's `plain`."""
    cdef const uint8_t* data = record.span.data
    cdef size_t i
    if record.span.size > FLAGS_AT and data[<int>CONTROL_AT] & (SCRAMBLED | FRAGMENTED):
        buffer_add(&record.scratch, data, record.span.size)
        record.plain = record.scratch.data
        for i in range(data_at(data), data_end(record) if data[<int>CONTROL_AT] & SCRAMBLED else 0):
            record.scratch.data[i] -= SCRAMBLING
    return 0


cdef bint read_link_header(Walk* walk) except -1 nogil:
    """The cursor is then on the user data."""
    cdef const Record* record = walk.record
    if record.wants_header == NO_HEADER:
        walk.cursor.at = data_at(record.span.data)
    elif record.span.fault == SOUND and record.span.data[<int>FLAGS_AT] & ADDRESS_FORM == SIX_BYTES:
        read_header(walk, &USUAL_HEADER, data_at(record.span.data))
    elif not read_layout(walk, &HEADER):
        return False
    walk.cursor.end = max(data_end(record), walk.cursor.at)
    return True


cdef int read_data(Walk* walk, Server* server) except -1 nogil:
    cdef Record* record = walk.record
    cdef Value* data
    if record.wants_header != NO_HEADER:
        data = add_value(walk.tape, DATA, BYTES, walk.cursor.at, cursor_left(&walk.cursor))
        data.number, data.size = record.text.size, data.length
        buffer_add(&record.text, record.span.data + data.offset, data.size)
    if not record.span.data[<int>CONTROL_AT] & FRAGMENTED or read_fragment(walk, server):
        read_tagged_region(walk, &APDU)
    return 0


cdef bint read_fragment(Walk* walk, Server* server) except -1 nogil:
    """If it completes an APDU, that is put behind the frame in `plain`, and the cursor on it."""
    cdef Record* record = walk.record
    cdef Cursor part
    if not read_layout(walk, &FRAGMENT):
        return take_raw(walk)
    cdef uint64_t word = little_endian(record.plain + walk.cursor.at - 2, 2)
    part = walk.cursor
    if cursor_left(&part):
        take_bytes(walk, PART)
    if word >> 14 == ACKNOWLEDGEMENT:
        return False
    if record.span.fault != SOUND:
        return word >> 14 != FIRST and lack_fragments(record, part.at)
    cdef Joined* joined = &server.joined[walk.up]
    if not join_fragment(server, walk.up, <int>(word >> 14), word & 0xFFF, &part):
        return lack_fragments(record, part.at)
    if word >> 14 != LAST:
        return False
    buffer_add(&record.scratch, joined_bytes(server, walk.up), joined.size)
    record.plain, record.plain_size = record.scratch.data, record.scratch.size
    walk.cursor = cursor_over(record.plain, record.plain_size)
    walk.cursor.at = record.span.size
    return True


cdef bint lack_fragments(Record* record, size_t offset) except -1 nogil:
    add_problem(record, FRAGMENTS_LOST, NULL, offset, 0, MOST_JOINED).bearing = MISFIT
    return False


cdef int read_checksum(Walk* walk) except -1 nogil:
    cdef const Record* record = walk.record
    if record.wants_header != NO_HEADER and not walk.cut:
        walk.cursor.at, walk.cursor.end = record.span.size - TAIL_SIZE, record.span.size
        read_layout(walk, &CHECKSUM)
    return 0
