"""Recognises DL/T 645 frames.

68 A(6) 68 C L ... CS 16      L counts the data
"""

from libc.stdint cimport uint8_t

from meterwire._native.base.cursor cimport byte_sum
from meterwire._native.framing.envelope cimport add_framer
from meterwire._native.framing.framer cimport (
    END, FAIR, START, Checksum, Framer, Promise, Window, is_address, is_sought, look, open_window, promise, sum_from,
)
from meterwire._native.model.protocols cimport protocol_number

cdef enum:
    LONGEST_ADDRESS = 8  # bytes, that a program may give by mistake


cdef inline bint is_control(uint8_t control) noexcept nogil:
    """Functions 01-05, 08, 0A, 0C and 0F-1D; only a reply can be an error."""
    return 0x3FFF953E >> (control & 0x1F) & 1 and control & 0xC0 != 0x40


cdef bint promise_frame(Window* window, Promise* made) noexcept nogil:
    cdef const uint8_t* data = look(window, 8)
    if data == NULL or data[7] != START or look(window, 10) == NULL:
        return False
    cdef bint firm = is_control(data[8]) and is_address(data + 1, 6)
    return (firm or is_sought(window, FRAMER.protocol)) and promise(made, data[9] + 12, 10, 8, firm)


cdef bint promise_despite_address(Window* window, Promise* made) noexcept nogil:
    """A frame that is sound, but for an address that does not have six bytes."""
    cdef const uint8_t* data
    cdef size_t second, size
    for second in range(2, LONGEST_ADDRESS + 2):
        data = look(window, second + 3)
        if data == NULL:
            break
        size = second + 5 + data[second + 2]
        if second != 7 and data[second] == START and is_control(data[second + 1]):
            if look(window, size) != NULL and data[size - 1] == END and byte_sum(data, size - 2) == data[size - 2]:
                return not window.need and promise(made, size, second + 3, second + 1, True)
    return False


cdef bint is_evident(const uint8_t* data, size_t size, bint amid) noexcept nogil:
    cdef Window window
    cdef Promise made
    if size < 8 or data[7] != START:
        open_window(&window, data, 0, size, True)
        return not amid and data[size - 1] == END and promise_despite_address(&window, &made)
    return not amid or (size >= 12 and data[9] + 12U <= size and data[data[9] + 11] == END)


cdef Checksum find_sum(const uint8_t* frame, size_t size) noexcept nogil:
    return sum_from(frame, size, 0)


cdef Framer FRAMER
FRAMER.protocol = protocol_number("dlt645")
FRAMER.strength = FAIR
FRAMER.on_bus = FRAMER.shy = FRAMER.forwardable = True
FRAMER.second_start = 7
FRAMER.promise = promise_frame
FRAMER.checksum = find_sum
FRAMER.promise_despite_lengths = promise_despite_address
FRAMER.is_evident = is_evident
add_framer(&FRAMER)
