# Finds the frames that another frame carries.

from libc.stdint cimport UINT16_MAX, uint8_t
from libc.string cimport memset

from meterwire._native.base.cursor cimport cursor_over
from meterwire._native.framing.envelope cimport has_envelope
from meterwire._native.framing.framer cimport WAKEUP, Found, Knowledge
from meterwire._native.model.span cimport NO_DIRECTION, Direction


cdef bint find_frame(const uint8_t* data, size_t size, Direction travels, Found* found) noexcept nogil:
    cdef Search search
    cdef Knowledge knowledge = Knowledge(
        NULL, seen=0, meant=True, two_sided=travels != NO_DIRECTION, travels=travels, in_lines=False
    )
    memset(&search, 0, sizeof(search))
    if not next_frame(&search, &knowledge, 0, cursor_over(data, size), True, found):
        return False
    if has_envelope(found.protocol):
        while found.wakeup < min(found.offset, <size_t>UINT16_MAX) and data[found.offset - found.wakeup - 1] == WAKEUP:
            found.wakeup += 1
    return True


def first_frame(bytes data not None, Direction travels=NO_DIRECTION):
    """What find_frame finds, as a dict of numbers, or None."""
    cdef Found found
    return found if find_frame(data, len(data), travels, &found) else None
