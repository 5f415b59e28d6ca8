from libc.stdint cimport uint8_t

from meterwire._native.framing cimport Found, Knowledge, Suspect, Window


# Whether these bytes, at least eight and beginning with 68, surely begin no frame and no suspect.
cdef bint lacks_header(const uint8_t* data, size_t size) noexcept nogil
# Each takes a window that begins with 68.
cdef bint sound_68(Window* window, Found* found) noexcept nogil
# Only for a window in which sound_68 has decided that there is no frame.
cdef bint suspect_68(Window* window, const Knowledge* knowledge, Suspect* suspect) noexcept nogil
# Whether the frame `inner`, `offset` bytes into the suspect, fills its field for an embedded frame.
cdef bint fills_field(const Suspect* suspect, const uint8_t* outer, size_t offset, const Found* inner) noexcept nogil
