"""Reads the headers of the neighbouring protocols, and the units of Q/GDW 376.2 that carry meter frames."""

from libc.stdint cimport uint8_t, uint32_t

from meterwire._native.base.cursor cimport Cursor, cursor_left, cursor_over, cursor_peek, cursor_take, little_endian
from meterwire._native.base.format cimport digit_count, put_char, put_code, put_function_id, put_padded
from meterwire._native.decode.compiler cimport lasting
from meterwire._native.decode.reader cimport DeviceState, DeviceStates, Reader, find_state
from meterwire._native.decode.walker cimport Walk, read_layout, read_whole, start_walk, take_raw
from meterwire._native.model.names cimport PROTOCOL_COUNT
from meterwire._native.model.program cimport NO_BYTE, Body, Entry
from meterwire._native.model.record cimport NO_POINT, Item, Record, add_item, end_item
from meterwire._native.model.span cimport CJT188, CSG, DLT698, GDW3762, TRUNCATED, UP

from meterwire.protocols import neighbours

cdef enum:
    MOST_CARRIERS = 16
    NODE_SIZE = 6  # of an address in 376.2
    ADDRESSED = 0x04
    UNIT_ID_SIZE = 3  # AFN and DT


cdef struct Carrier:
    uint32_t code  # 0 ends the list
    const Entry* entry


cdef Body[PROTOCOL_COUNT] HEADERS
cdef Body DATA = lasting().body(neighbours.DATA)
cdef Body[2] CHECKSUMS = [lasting().body(neighbours.CHECKSUMS[1]), lasting().body(neighbours.CHECKSUMS[2])]
cdef Carrier[MOST_CARRIERS + 1] CARRIERS

for protocol, header in [
    (DLT698, neighbours.DLT698), (GDW3762, neighbours.GDW3762), (CSG, neighbours.CSG), (CJT188, neighbours.CJT188)
]:
    HEADERS[<int>protocol] = lasting().body(header)
for place, ((afn, fn), carrier) in zip(range(MOST_CARRIERS), neighbours.GDW3762_CARRIERS.items()):
    CARRIERS[<int>place] = Carrier(afn << 16 | fn, lasting().entries((carrier,)))


cdef class NeighbourReader(Reader):
    cdef void identify(self, Record* record) noexcept nogil:
        cdef Cursor frame = cursor_over(record.span.data, record.span.size)
        cdef char* end = record.device
        cdef size_t before
        if record.span.protocol == DLT698 and cursor_take(&frame, 5):
            end = put_digits(end, &frame, 0, (frame.data[4] & 0x0F) + 1)
        elif record.span.protocol == CJT188:
            end = put_digits(end, &frame, 2, 7)
        elif record.span.protocol == GDW3762 and cursor_take(&frame, 10) and frame.data[4] & ADDRESSED:
            before = 0 if record.span.direction == UP else 1 + (frame.data[4] >> 4)  # the source and the relays
            end = put_digits(end, &frame, NODE_SIZE * before, NODE_SIZE)
        elif record.span.protocol == CSG and cursor_peek(&frame, 13):
            end = put_terminal(put_char(put_digits(end, &frame, 7, 3), c'-'), little_endian(frame.data + 10, 3))
        record.device_size = end - record.device

    cdef int read(self, Record* record, DeviceStates** states, DeviceState** state) except -1 nogil:
        cdef size_t checksum_size = 2 if record.span.protocol == DLT698 else 1
        cdef Walk walk
        start_walk(&walk, record, self.index, NULL, NO_BYTE)
        walk.up, walk.cut = record.span.direction == UP, record.span.fault == TRUNCATED
        if not walk.cut:
            walk.cursor.end -= checksum_size + 1
        if not read_layout(&walk, &HEADERS[<int>record.span.protocol]):
            take_raw(&walk)
        elif record.span.protocol == GDW3762 and not walk.cut and read_carrier(&walk):
            state[0] = find_state(states, GDW3762, 0, sizeof(DeviceState))
        elif cursor_left(&walk.cursor):
            read_layout(&walk, &DATA)
        if not walk.cut:
            walk.cursor.end += checksum_size
            read_layout(&walk, &CHECKSUMS[checksum_size - 1])
        return 0


cdef char* put_digits(char* out, const Cursor* frame, size_t skip, size_t size) noexcept nogil:
    """An address of `size` bytes, `skip` bytes ahead, last byte first. Nothing where the frame is too short."""
    cdef const uint8_t* data = cursor_peek(frame, skip + size)
    while data != NULL and size:
        size -= 1
        out = put_code(out, data[skip + size], 2)
    return out


cdef inline char* put_terminal(char* out, size_t number) noexcept nogil:
    return put_padded(out, number, max(digit_count(number), <size_t>6))


cdef bint read_carrier(Walk* walk) except -1 nogil:
    """With the cursor behind AFN and DT. Returns whether the unit is one that carries frames, and reads it if so."""
    cdef const uint8_t* id = walk.cursor.data + walk.cursor.at - UNIT_ID_SIZE
    cdef uint32_t fn = 8 * id[2] + 1
    cdef const Carrier* carrier = CARRIERS
    cdef Item* item
    while id[1] >> (fn - 1) % 8 > 1:
        fn += 1
    while carrier.code and carrier.code != <uint32_t>id[0] << 16 | fn:
        carrier += 1
    if not carrier.code or carrier.entry.sides[walk.up].nodes == NULL:
        return False
    item = add_item(walk.record, carrier.code, NO_POINT, walk.cursor.at)
    item.entry = carrier.entry
    put_function_id(item.id, id[0], fn)
    walk.tape = &walk.record.values
    read_whole(walk, &carrier.entry.sides[walk.up])
    walk.tape = &walk.record.header
    end_item(walk.record, item, walk.cursor.at)
    return True
