"""Reads the header of a Q/GDW 376.2 frame, and the units that carry meter frames."""

from libc.stdint cimport uint8_t, uint32_t

from meterwire._native.base.cursor cimport Cursor, cursor_over, cursor_take
from meterwire._native.base.format cimport put_function_id
from meterwire._native.decode.compiler cimport lasting
from meterwire._native.decode.reader cimport DeviceState, DeviceStates, Reader, find_state
from meterwire._native.decode.walker cimport Walk, read_whole
from meterwire._native.model.program cimport Entry
from meterwire._native.model.record cimport NO_POINT, Item, Record, add_item, end_item
from meterwire._native.model.span cimport UP
from meterwire._native.protocols.header_only cimport Outline, begin_outline, end_outline, outline_of, put_digits

from meterwire.protocols import neighbours
from meterwire.protocols.gdw3762 import frame

cdef enum:
    MOST_CARRIERS = 16
    NODE_SIZE = 6  # of an address
    ADDRESSED = 0x04
    UNIT_ID_SIZE = 3  # AFN and DT


cdef struct Carrier:
    uint32_t code  # 0 ends the list
    const Entry* entry


cdef Carrier[MOST_CARRIERS + 1] CARRIERS
for place, ((afn, fn), carrier) in zip(range(MOST_CARRIERS), frame.CARRIERS.items()):
    CARRIERS[<int>place] = Carrier(afn << 16 | fn, lasting().entries((carrier,)))

cdef Outline OUTLINE = outline_of(frame.HEADER, neighbours, 1)


cdef class FrameReader(Reader):
    cdef void identify(self, Record* record) noexcept nogil:
        cdef Cursor header = cursor_over(record.span.data, record.span.size)
        cdef size_t before
        if cursor_take(&header, 10) and header.data[4] & ADDRESSED:
            before = 0 if record.span.direction == UP else 1 + (header.data[4] >> 4)  # the source and the relays
            record.device_size = put_digits(record.device, &header, NODE_SIZE * before, NODE_SIZE) - record.device

    cdef int read(self, Record* record, DeviceStates** states, DeviceState** state) except -1 nogil:
        cdef Walk walk
        if begin_outline(&walk, record, self.index, &OUTLINE) and not walk.cut and read_carrier(&walk):
            state[0] = find_state(states, record.span.protocol, 0, sizeof(DeviceState))
        return end_outline(&walk, &OUTLINE)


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
