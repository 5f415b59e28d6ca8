# Messages that are whole, though a program has framed them wrongly or logged them bare.
#
# Without a right CRC or length, only the end of the input shows where such a message ends. In a log, the scanner ends
# the input behind a line for which stands_alone holds, as soon as the next line shows that nothing more belongs to it.

from libc.stdint cimport uint8_t

from meterwire._native.base.cursor cimport cursor_left
from meterwire._native.framing.framer cimport (
    Found, Setting, Window, accept, has_swapped_crc, look, look_to_check, open_window,
)
from meterwire._native.model.span cimport BAD_CHECKSUM, DOWN, LENGTHS_DIFFER, UNCHECKED, UP, Direction
from meterwire._native.protocols.modbus.envelope cimport (
    ASCII_START, CRC_SIZE, MBAP_SIZE, MOST_MESSAGE, TCP, from_ascii, is_hex_digit,
)


cdef bint find_swapped_crc(Window* window, const Setting* setting, Found* found) noexcept nogil:
    cdef Reading readings[2]
    cdef const uint8_t* data = look(window, 4) if setting.anchored and not window.need else NULL
    cdef size_t size
    cdef int i
    if data == NULL or data[0] == 0 or not is_function(data[1] & 0x7F):
        return False
    readings[1] = read_reply(window, setting, request_for(setting, False, 0, data))
    readings[0] = readings[1] if is_mirrored(data[1]) else read_as(window, DOWN)
    for i in range(2):
        size = readings[i].form.size + CRC_SIZE
        if readings[i].form.size and readings[i].form.usual and not window.need and look_to_check(window, size) != NULL:
            if has_swapped_crc(find_crc(data, size)):
                found.fault = BAD_CHECKSUM
                return accept(found, MODBUS, readings[i].direction, size)
    return False


cdef bint find_unchecked(Window* window, const Setting* setting, Found* found) noexcept nogil:
    """A message without its CRC. Where its side has had one with a CRC, or its request had, it is a cut frame."""
    cdef const Dialogue* dialogue = dialogue_of(setting)
    cdef size_t size = cursor_left(&window.cursor)
    if not (window.final and setting.knowledge.in_lines and setting.anchored) or size < 3:
        return False
    cdef const uint8_t* message = look(window, size)
    cdef Reading reading = read_sized(window, setting, request_for(setting, False, 0, message), size)
    if not (reading.form.size and reading.form.usual) or message[0] > LAST_UNIT or dialogue.checked[setting.side]:
        return False
    if reading.direction == UP and dialogue.seen_rtu or reading.direction == DOWN and only_replies(setting):
        return False
    found.variant = UNCHECKED
    return accept(found, MODBUS, reading.direction, size)


cdef bint find_wrong_length(Window* window, const Setting* setting, Found* found) noexcept nogil:
    """Modbus/TCP whose length is not that of the reply that is awaited, or else of either reading."""
    cdef const uint8_t* data = look(window, 4) if setting.knowledge.meant and setting.anchored else NULL
    cdef Window inner
    cdef Reading reading
    cdef int i
    if data == NULL or data[2] or data[3] or window.need or look(window, MBAP_SIZE + 2) == NULL:
        return False
    cdef size_t length = word(data + 4)
    open_window(&inner, window.cursor.data, window.cursor.at + MBAP_SIZE, window.cursor.end, window.final)
    cdef Reading reply = read_reply(&inner, setting, request_for(setting, True, word(data), data + MBAP_SIZE))
    cdef Reading request = reply if reply.awaited or is_mirrored(data[MBAP_SIZE + 1]) else read_as(&inner, DOWN)
    if length == reply.form.size or length == request.form.size:
        return False
    cdef size_t least = 2 if dialogue_of(setting).seen_mbap else 3  # two bytes may be an RTU request's wrong CRC
    window.need = inner.need
    for i in range(2):
        reading = reply if i else request
        if reading.form.size >= least and reading.form.usual and not window.need:
            if ends_input(window, MBAP_SIZE + reading.form.size):
                found.variant, found.fault = TCP, LENGTHS_DIFFER
                return accept(found, MODBUS, reading.direction, MBAP_SIZE + reading.form.size)
    return False


cdef bint is_message(const uint8_t* data, size_t size, size_t trailer) noexcept nogil:
    """Whether the bytes are a usual message, alone or with a trailer."""
    cdef Window window
    cdef Form form
    cdef int direction
    open_window(&window, data, 0, size, True)
    for direction in range(<int>DOWN, <int>UP + 1):
        form = form_of(&window, <Direction>direction)
        if form.usual and form.size and (size == form.size or size == form.size + trailer):
            return True
    return False


cdef bint stands_alone(const uint8_t* data, size_t size) noexcept nogil:
    cdef uint8_t message[MOST_MESSAGE + 1]
    if size > MBAP_SIZE and data[2] == data[3] == 0 and is_message(data + MBAP_SIZE, size - MBAP_SIZE, 0):
        return True
    if size > LEAST_DIGITS and data[0] == ASCII_START and is_hex_digit(data[1]):
        return is_message(message, from_ascii(data, size, message), 1)
    return is_message(data, size, CRC_SIZE)
