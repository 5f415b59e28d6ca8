from libc.stdint cimport uint8_t

from meterwire._native.framing cimport Request, Window
from meterwire._native.span cimport Direction


cdef enum:
    LAST_FUNCTION = 0x2B


cdef struct Form:
    size_t size  # of the unit, the function and its data; 0 where the bytes cannot be read this way
    bint usual  # its counts and codes are within the standard's ranges


# The window begins at the unit.
cdef Form form_of(Window* window, Direction direction) noexcept nogil
# Whether a reply of this form, which begins with `reply`, has the size that the request asked for.
cdef bint has_asked_size(const Request* request, const uint8_t* reply, Form form) noexcept nogil


cdef inline bint is_function(uint8_t function) noexcept nogil:
    """01-08, 0E-11, 14-18 and 2B."""
    return function == LAST_FUNCTION or (function < 32 and 0x01F3C1FE >> function & 1)


cdef inline bint may_be_message(uint8_t function) noexcept nogil:
    return function & 0x80 or is_function(function)


cdef inline bint is_mirrored(uint8_t function) noexcept nogil:
    """Whether the reply has the form of the request."""
    return function in (0x05, 0x06, 0x08, 0x0E, 0x15, 0x16)
