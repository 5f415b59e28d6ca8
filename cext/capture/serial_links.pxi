# Link types whose packets are the bytes of a serial line: those for private use, which RS-485 sniffers take, and RTAC.

from libc.stdint cimport uint8_t, uint32_t
from libc.string cimport memset

from meterwire._native.base.cursor cimport Cursor, cursor_left, cursor_take

cdef enum:
    USER_0 = 147
    USER_15 = 162
    RTAC_SERIAL = 250

cdef enum:
    RTAC_HEADER = 12
    RTAC_EVENT_AT = 8
    RTAC_TX_START = 1
    RTAC_TX_END = 3


cdef inline bint is_serial_link(uint32_t link_type) noexcept nogil:
    return USER_0 <= link_type <= USER_15 or link_type == RTAC_SERIAL


cdef int take_serial(Flows flows, const Packet* packet) except -1 nogil:
    cdef Cursor data = packet.data
    cdef const uint8_t* header
    cdef Tags tags
    memset(&tags, 0, sizeof(tags))
    if packet.link_type == RTAC_SERIAL:
        header = cursor_take(&data, RTAC_HEADER)
        if header == NULL:
            return 0
        tags.side = header[<int>RTAC_EVENT_AT] not in (RTAC_TX_START, RTAC_TX_END)
    if not cursor_left(&data):
        return 0
    tags.connection = packet.link_type
    cdef Segment segment = segment_of(data, packet.missing, &packet.position)
    return flows.streams.append(&find_flow(flows, &tags, packet.interface).streams[tags.side], &segment)
