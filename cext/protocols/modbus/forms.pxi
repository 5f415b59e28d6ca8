# The size of a Modbus message, from its function code and counts.

from libc.stdint cimport uint8_t, uint16_t

from meterwire._native.base.cursor cimport big_endian
from meterwire._native.framing.framer cimport Window, look
from meterwire._native.model.span cimport DOWN, Direction
from meterwire._native.protocols.modbus.envelope cimport MOST_MESSAGE

cdef enum:
    LAST_FUNCTION = 0x2B


cdef struct Request:
    uint8_t head[8]  # from the unit on, padded with zeros
    uint16_t transaction
    uint8_t side
    uint8_t awaits


cdef struct Form:
    size_t size  # of the unit, the function and its data; 0 where the bytes cannot be read this way
    bint usual  # its counts and codes are within the standard's ranges


cdef inline bint is_function(uint8_t function) noexcept nogil:
    """01-08, 0B, 0C, 0E-11, 14-18 and 2B."""
    return function == LAST_FUNCTION or (function < 32 and 0x01F3D9FE >> function & 1)


cdef inline bint is_users(uint8_t function) noexcept nogil:
    """The codes that the standard leaves to the user. Nothing tells their size."""
    return 0x41 <= function <= 0x48 or 0x64 <= function <= 0x6E


cdef inline bint has_no_form(const uint8_t* message, size_t size) noexcept nogil:
    """Makers also use codes that are not the user's. The unit and the function must be there."""
    if message[1] == LAST_FUNCTION:
        return size < 3 or message[2] != DEVICE_IDENTIFICATION
    return 0 < message[1] < 0x80 and not is_function(message[1])


cdef inline bint may_be_message(uint8_t function) noexcept nogil:
    return function & 0x80 or is_function(function)


cdef inline bint is_mirrored(uint8_t function) noexcept nogil:
    """Whether the reply has the form of the request."""
    return function in (0x05, 0x06, 0x08, 0x0E, 0x15, 0x16)


cdef enum:
    FILE_REFERENCE = 6  # opens each record of functions 14 and 15
    DEVICE_IDENTIFICATION = 0x0E  # the one interface of function 2B whose size can be told


cdef inline Form sized(size_t size, bint usual) noexcept nogil:
    return Form(size=size if size <= MOST_MESSAGE else 0, usual=usual)


cdef inline Form no_form() noexcept nogil:
    return sized(0, False)


cdef inline size_t word(const uint8_t* data) noexcept nogil:
    return big_endian(data, 2)


cdef inline size_t data_size(uint8_t function, size_t quantity) noexcept nogil:
    return (quantity + 7) // 8 if function in (0x01, 0x02, 0x0F) else 2 * quantity


cdef inline bint is_quantity(uint8_t function, size_t quantity) noexcept nogil:
    return 1 <= data_size(function, quantity) <= 250


cdef inline Form write_form(Window* window, uint8_t function, size_t header) noexcept nogil:
    """A request whose header ends in a quantity and a byte count."""
    cdef const uint8_t* data = look(window, header)
    if data == NULL:
        return no_form()
    cdef size_t count = data[header - 1]
    return sized(header + count, count > 0 and count == data_size(function, word(data + header - 3)))


cdef inline Form mirrored_form(Window* window, uint8_t function) noexcept nogil:
    cdef const uint8_t* data = look(window, 6)
    if data == NULL:
        return no_form()
    if function == 0x05:
        return sized(6, word(data + 4) in (0x0000, 0xFF00))
    if function == 0x08:
        return sized(6, word(data + 2) <= 0x15)
    if function == 0x0E:
        return sized(8, word(data + 2) == 0xAACC)
    if function == 0x15:
        return sized(3 + data[2], data[2] >= 9 and data[3] == FILE_REFERENCE)
    return sized(8 if function == 0x16 else 6, True)


cdef inline Form request_form(Window* window, uint8_t function) noexcept nogil:
    cdef const uint8_t* data
    if function in (0x01, 0x02, 0x03, 0x04):
        data = look(window, 6)
        return sized(6, is_quantity(function, word(data + 4))) if data != NULL else no_form()
    if function in (0x07, 0x0B, 0x0C, 0x11):
        return sized(2, True)
    if function in (0x0F, 0x10, 0x17):
        return write_form(window, function, 11 if function == 0x17 else 7)
    if function == 0x18:
        return sized(4, True)
    if function not in (0x14, 0x2B):
        return no_form()
    data = look(window, 4)
    if data != NULL and function == 0x14 and data[3] == FILE_REFERENCE:
        return sized(3 + data[2], data[2] > 0 and data[2] % 7 == 0)
    if data != NULL and function == 0x2B and data[2] == DEVICE_IDENTIFICATION:
        return sized(5, 1 <= data[3] <= 4)
    return no_form()


cdef Form identification_form(Window* window) noexcept nogil:
    """Eight bytes that end in the number of objects, then an id, a length and a value for each."""
    cdef const uint8_t* data = look(window, 8)
    cdef size_t size = 8
    cdef int _object
    if data == NULL:
        return no_form()
    for _object in range(data[7]):
        if size + 2 > MOST_MESSAGE or look(window, size + 2) == NULL:
            return no_form()
        size += 2 + data[size + 1]
    return sized(size, 1 <= data[3] <= 4)


cdef inline bint is_exception_to_unknown(const uint8_t* data) noexcept nogil:
    return data[1] & 0x80 and (data[2] == 1 or (is_users(data[1] & 0x7F) and 1 <= data[2] <= 11))


cdef inline Form reply_form(Window* window, uint8_t function) noexcept nogil:
    cdef const uint8_t* data = look(window, 3)
    if data == NULL:
        return no_form()
    cdef size_t count = data[2]
    if function & 0x80:
        if is_function(function & 0x7F):
            return sized(3, 1 <= data[2] <= 11)
        return sized(3, False) if is_exception_to_unknown(data) else no_form()
    if function in (0x01, 0x02, 0x11):
        return sized(3 + count, True) if count else no_form()
    if function in (0x03, 0x04, 0x17):
        return sized(3 + count, count % 2 == 0) if count else no_form()
    if function == 0x07:
        return sized(3, True)
    if function == 0x0B and look(window, 6) != NULL:
        return sized(6, word(data + 2) in (0x0000, 0xFFFF))
    if function == 0x0C:
        return sized(3 + count, count <= 70) if count >= 6 else no_form()
    if function in (0x0F, 0x10) and look(window, 6) != NULL:
        return sized(6, is_quantity(function, word(data + 4)))
    if function == 0x14 and count >= 2 and look(window, 5) != NULL:
        return sized(3 + count, data[3] != FILE_REFERENCE and data[4] == FILE_REFERENCE)
    if function == 0x18 and look(window, 6) != NULL and word(data + 2) >= 2:
        return sized(4 + word(data + 2), word(data + 2) == 2 + 2 * word(data + 4))
    if function == 0x2B and data[2] == DEVICE_IDENTIFICATION:
        return identification_form(window)
    return no_form()


cdef Form form_of(Window* window, Direction direction) noexcept nogil:
    """The window begins at the unit."""
    cdef const uint8_t* data = look(window, 2)
    if data == NULL or not may_be_message(data[1]):
        return no_form()
    if is_mirrored(data[1]):
        return mirrored_form(window, data[1])
    return request_form(window, data[1]) if direction == DOWN else reply_form(window, data[1])


cdef bint has_asked_size(const Request* request, const uint8_t* reply, Form form) noexcept nogil:
    """Whether a reply of this form, which begins with `reply`, has the size that the request asked for."""
    if reply[1] in (0x01, 0x02, 0x03, 0x04, 0x17):
        return form.size == 3 + data_size(reply[1], word(&request.head[4]))
    return form.size > 0
