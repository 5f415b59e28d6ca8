# Modbus ASCII: a colon, the message and its LRC as hex digits, and CR LF.

from libc.stdint cimport uint8_t

from meterwire._native.base.cursor cimport byte_sum
from meterwire._native.framing.framer cimport Found, Setting, Window, accept, look, open_window
from meterwire._native.model.span cimport BAD_CHECKSUM, SOUND
from meterwire._native.protocols.modbus.envelope cimport ASCII, ASCII_START, MOST_MESSAGE, from_ascii, is_hex_digit

cdef enum:
    LEAST_DIGITS = 6


cdef size_t measure_ascii(Window* window, const Setting* setting, size_t* digits) noexcept nogil:
    """The frame's size, or 0. A log may have lost its CR, and one that shows a frame on each line also its LF."""
    cdef const uint8_t* data = look(window, 2)
    cdef size_t end = 1
    while data != NULL and is_hex_digit(data[end]) and end <= 2 * (MOST_MESSAGE + 1):
        end += 1
        data = look(window, end + 1)
    digits[0] = end - 1
    if digits[0] < LEAST_DIGITS or digits[0] % 2 or window.need:
        return 0
    if data == NULL:
        return end if setting.knowledge.meant else 0
    if data[end] == c"\r" and look(window, end + 2) != NULL and data[end + 1] == c"\n":
        return end + 2
    return end + 1 if data[end] == c"\n" else 0


cdef bint find_ascii(Window* window, const Setting* setting, Found* found) noexcept nogil:
    """Intel HEX has the same envelope, so the first frame must have a usual form. Later ones may have a wrong LRC."""
    cdef uint8_t message[MOST_MESSAGE + 1]
    cdef size_t digits
    cdef size_t size = measure_ascii(window, setting, &digits) if look(window, 1)[0] == ASCII_START else 0
    cdef Window inner
    if not size or not (setting.near or setting.anchored or is_common_in_ascii(look(window, size))):
        return False
    cdef size_t count = from_ascii(look(window, size), size, message)
    cdef bint sound = byte_sum(message, count) == 0
    open_window(&inner, message, 0, count - 1, True)
    cdef Reading reading = read_sized(&inner, setting, request_for(setting, False, 0, message), count - 1)
    cdef bint usual = reading.form.size and reading.form.usual
    if not (usual or dialogue_of(setting).seen_ascii) or not (sound or usual and (
        setting.knowledge.meant or dialogue_of(setting).seen_ascii
    )):
        return False
    found.variant, found.fault = ASCII, SOUND if sound else BAD_CHECKSUM
    return accept(found, MODBUS, reading.direction, size)
