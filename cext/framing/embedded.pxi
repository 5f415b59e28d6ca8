# Finds the frames that another frame carries.

from libc.stdint cimport UINT16_MAX, uint8_t
from libc.string cimport memset

from meterwire._native.base.cursor cimport cursor_over
from meterwire._native.framing.framer cimport WAKEUP, Dialogue, Found, Knowledge
from meterwire._native.model.span cimport MODBUS, NO_DIRECTION, Direction


cdef bint find_frame(const uint8_t* data, size_t size, Direction travels, Found* found) noexcept nogil:
    cdef Search search
    cdef Dialogue dialogue
    cdef Knowledge knowledge = Knowledge(dialogue=&dialogue, seen=0, meant=True, two_sided=travels != NO_DIRECTION)
    memset(&search, 0, sizeof(search))
    memset(&dialogue, 0, sizeof(dialogue))
    dialogue.sent[0] = 1 << <int>travels
    if not next_frame(&search, &knowledge, 0, cursor_over(data, size), True, found):
        return False
    if found.protocol != MODBUS:
        while found.wakeup < min(found.offset, <size_t>UINT16_MAX) and data[found.offset - found.wakeup - 1] == WAKEUP:
            found.wakeup += 1
    return True


def first_frame(bytes data not None, Direction travels=NO_DIRECTION):
    """What find_frame finds, as a dict of numbers, or None."""
    cdef Found found
    return found if find_frame(data, len(data), travels, &found) else None
