from libc.stdint cimport uint8_t

from meterwire._native.framing cimport Dialogue, Found, Knowledge, Setting, Suspect, Window


cdef bint sound_modbus(Window* window, const Setting* setting, Found* found) noexcept nogil
# Only for a window in which sound_modbus has decided that there is no frame.
cdef bint suspect_modbus(Window* window, const Setting* setting, Suspect* suspect) noexcept nogil
# Whether a sound 68 frame or a usual RTU frame lies within these bytes, with no regard to evidence.
cdef bint holds_frame(const uint8_t* data, size_t size) noexcept nogil
# Notes a Modbus frame in the connection's dialogue, which must exist.
cdef void note_modbus(Dialogue* dialogue, int side, const uint8_t* frame, const Found* found) noexcept nogil


cdef inline bint awaits_rtu(const Knowledge* knowledge) noexcept nogil:
    return knowledge.dialogue != NULL and not knowledge.dialogue.mbap and knowledge.dialogue.requests[0].awaits
