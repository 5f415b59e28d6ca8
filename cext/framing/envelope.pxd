from libc.stdint cimport uint8_t, uint32_t

from meterwire._native.framing.framer cimport BareFramer, Checksum, Found, Framer, Knowledge, Suspect, Window
from meterwire._native.model.span cimport Protocol

cdef const BareFramer* BARE
cdef uint32_t BUS_PROTOCOLS  # a bit for each
cdef uint32_t SHY_PROTOCOLS

# A protocol's `framer` module calls one of these as it loads.
cdef int add_framer(const Framer* framer) except -1
cdef int set_bare_framer(const BareFramer* framer) except -1

# Whether these bytes, at least eight and beginning with 68, surely begin no frame and no suspect.
cdef bint lacks_header(const uint8_t* data, size_t size) noexcept nogil

# Each takes a window that begins with 68.
cdef bint sound_68(Window* window, Found* found) noexcept nogil

# Only for a window in which sound_68 has decided that there is no frame.
cdef bint suspect_68(Window* window, const Knowledge* knowledge, Suspect* suspect) noexcept nogil

# Whether the frame `inner`, `offset` bytes into the suspect, fills its field for an embedded frame.
cdef bint fills_field(const Suspect* suspect, const uint8_t* outer, size_t offset, const Found* inner) noexcept nogil

# As Framer.is_evident, for any of them.
cdef bint is_evident_68(const uint8_t* data, size_t size, bint amid) noexcept nogil

# Of a whole frame of any protocol.
cdef Checksum frame_checksum(Protocol protocol, const uint8_t* frame, size_t size) noexcept nogil


cdef inline bint has_envelope(Protocol protocol) noexcept nogil:
    """Whether its frames have a start and an end byte, and may follow wake-up bytes."""
    return protocol != BARE.protocol
