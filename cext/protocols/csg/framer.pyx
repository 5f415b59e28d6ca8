"""Recognises the frames of the Southern Grid's upstream protocol.

gdw3761/header.pxd has their form.
"""

from libc.stdint cimport uint8_t

from meterwire._native.base.cursor cimport little_endian
from meterwire._native.framing.envelope cimport add_framer
from meterwire._native.framing.framer cimport STRONG, Framer, Promise, Window, fills_counted_field, look, promise
from meterwire._native.model.protocols cimport protocol_number
from meterwire._native.protocols.gdw3761.header cimport (
    CONTROL_AT, DOUBLED_SIZE, SOUTHERN_SIGHT, is_csg_length, is_doubled, is_gdw3761_length, is_header_and_dlt645,
    is_southern, sum_of_user_data,
)


cdef bint promise_frame(Window* window, Promise* made) noexcept nogil:
    cdef const uint8_t* data = look(window, DOUBLED_SIZE)
    if data == NULL or not is_doubled(data) or not is_csg_length(data + 1):
        return False
    cdef bint southern = is_southern(window)
    if not southern and is_gdw3761_length(data + 1):
        return False
    return promise(made, little_endian(data + 1, 2) + 8, SOUTHERN_SIGHT, CONTROL_AT, southern)


cdef Framer FRAMER
FRAMER.protocol = protocol_number("csg")
FRAMER.strength = STRONG
FRAMER.second_start = DOUBLED_SIZE - 1
FRAMER.promise = promise_frame
FRAMER.checksum = sum_of_user_data
FRAMER.is_decoy = is_header_and_dlt645
FRAMER.holds = fills_counted_field
add_framer(&FRAMER)
