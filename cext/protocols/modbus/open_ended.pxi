# RTU frames whose size only their CRC tells: the functions that have no form, and 08 with more than one word to return.

from libc.stdint cimport uint8_t, uint16_t
from libc.string cimport memcmp

from meterwire._native.base.cursor cimport cursor_left
from meterwire._native.framing.framer cimport START, Found, Setting, Window, accept, charge, look
from meterwire._native.model.span cimport DOWN, UP
from meterwire._native.protocols.modbus.envelope cimport CRC_SIZE, MOST_MESSAGE


cdef size_t first_sound_size(const uint8_t* data, size_t there, size_t least, size_t step) noexcept nogil:
    """Or 0."""
    cdef uint16_t crc = 0xFFFF
    cdef size_t size
    for size in range(1, there + 1):
        crc = crc >> 8 ^ CRC_TABLE.before[0][crc & 0xFF ^ data[size - 1]]
        if crc == 0 and size >= least and size % step == 0:
            return size
    return 0


cdef bint has_last_zero(Window* window, size_t size) noexcept nogil:
    """A CRC that ends in 00 also holds one byte sooner. The zero is the frame's, unless a broadcast begins with it."""
    cdef const uint8_t* data = look(window, size + 1)
    if data == NULL or data[size] != 0:
        return False
    window.cursor.at += size
    cdef bint is_next = begins_frame(window)
    window.cursor.at -= size
    return not is_next


cdef bint holds_any_frame(const uint8_t* data, size_t size) noexcept nogil:
    """Also one that has no form, which waits for a zero that may be its own."""
    return holds_frame(data, size) or (size >= 4 and has_no_form(data, 4) and first_sound_size(data, size, 4, 1) > 0)


cdef bint find_open_ended(Window* window, const Setting* setting, Found* found) noexcept nogil:
    """It must stand where a frame is due, and hold no other frame."""
    cdef const uint8_t* data = look(window, 4) if setting.anchored and not window.thrifty else NULL
    if data == NULL or not (has_no_form(data, 4) or (data[1] == 0x08 and word(data + 2) == 0)):
        return False
    cdef bint expected = dialogue_of(setting).seen_rtu or (setting.knowledge.meant and data[0] != START)
    if not (expected and 0 < data[0] <= LAST_UNIT):
        return False
    cdef size_t most = MOST_MESSAGE + CRC_SIZE, there = min(cursor_left(&window.cursor), most)
    cdef size_t size = first_sound_size(data, there, 10, 2) if data[1] == 0x08 else first_sound_size(data, there, 4, 1)
    charge(window, there)
    if holds_frame(data + 1, (size or there) - 1):
        return False
    if size == 0:
        look(window, min(there + 1, most))
        return False
    size += data[1] != 0x08 and size < most and has_last_zero(window, size)
    if window.need:
        return False
    cdef const Request* asked = request_for(setting, False, 0, data)
    cdef bint again = asked != NULL and asked.side == setting.side and has_no_form(data, 4)
    again = again and memcmp(data, asked.head, min(size, sizeof(asked.head))) == 0
    return accept(found, MODBUS, UP if (asked != NULL and not again) or only_replies(setting) else DOWN, size)
