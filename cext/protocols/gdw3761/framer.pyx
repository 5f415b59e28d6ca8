"""Recognises Q/GDW 376.1 frames.

header.pxd has their form.
"""

from libc.stdint cimport uint8_t

from meterwire._native.base.cursor cimport little_endian
from meterwire._native.framing.envelope cimport add_framer
from meterwire._native.framing.framer cimport (
    START, STRONG, WAKEUP, Framer, Knowledge, Promise, Window, ends_at, has_seen, look, promise,
)
from meterwire._native.model.protocols cimport protocol_number
from meterwire._native.model.span cimport Protocol
from meterwire._native.protocols.gdw3761.header cimport (
    AFN_AT, CONTROL_AT, DOUBLED_SIZE, FORWARDING, LEAST_GDW3761, gdw3761_size, is_csg_length, is_doubled,
    is_gdw3761_length, is_header_and_dlt645, is_southern, sum_of_user_data,
)

cdef Protocol CSG = protocol_number("csg")


cdef bint promise_frame(Window* window, Promise* made) noexcept nogil:
    cdef const uint8_t* data = look(window, DOUBLED_SIZE)
    if data == NULL or not is_doubled(data):
        return False
    cdef bint southern = is_southern(window) and is_csg_length(data + 1)
    if gdw3761_size(data + 1) < LEAST_GDW3761:
        return False
    return promise(made, gdw3761_size(data + 1), DOUBLED_SIZE, CONTROL_AT, is_gdw3761_length(data + 1) and not southern)


cdef bint promise_despite_lengths(Window* window, Promise* made) noexcept nogil:
    """Where a 16 stands where one of them says."""
    cdef const uint8_t* data = look(window, DOUBLED_SIZE)
    cdef size_t field, size
    if data == NULL or data[5] != START or is_doubled(data):
        return False
    for field in range(1, 5, 2):
        size = gdw3761_size(data + field)
        if data[field] & 3 == 2 and size >= LEAST_GDW3761 and look(window, size) != NULL and ends_at(window, size):
            return promise(made, size, DOUBLED_SIZE, CONTROL_AT, False)
        if window.need:
            break
    return False


cdef bint is_firm(Window* window, const Promise* made, const Knowledge* knowledge) noexcept nogil:
    if has_seen(knowledge, FRAMER.protocol) and not has_seen(knowledge, CSG):
        return is_gdw3761_length(look(window, made.header) + 1)
    return made.firm


cdef bint forwards(const uint8_t* outer, size_t start, size_t end, bint forwardable) noexcept nogil:
    if start < LEAST_GDW3761 or outer[<int>AFN_AT] != FORWARDING:
        return False
    return little_endian(outer + start - 2, 2) == end - start


cdef bint is_evident(const uint8_t* data, size_t size, bint amid) noexcept nogil:
    return size >= DOUBLED_SIZE and is_doubled(data) and data[1] != WAKEUP


cdef Framer FRAMER
FRAMER.protocol = protocol_number("gdw3761")
FRAMER.strength = STRONG
FRAMER.second_start = DOUBLED_SIZE - 1
FRAMER.promise = promise_frame
FRAMER.checksum = sum_of_user_data
FRAMER.is_decoy = is_header_and_dlt645
FRAMER.is_firm = is_firm
FRAMER.promise_despite_lengths = promise_despite_lengths
FRAMER.holds = forwards
FRAMER.is_evident = is_evident
add_framer(&FRAMER)
