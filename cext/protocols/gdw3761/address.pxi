# The size of the address. The standard's has five bytes; some provinces give the terminal's part four, not two.
#
# A frame's `variant` is the number of bytes more. All fields from MASTER_AT on lie that much later.

from libc.stdint cimport uint8_t, uint32_t, uint64_t

from meterwire._native.base.cursor cimport little_endian
from meterwire._native.base.format cimport put_few, put_unsigned
from meterwire._native.model.record cimport Record
from meterwire._native.model.span cimport SOUND, Span
from meterwire._native.protocols.gdw3761.header cimport AFN_AT, LEAST_GDW3761, LENGTH_AT, SEQ_AT, TERMINAL_AT, UNITS_AT

cdef enum:
    ADDRESS_SIZE = 5
    PROVINCIAL_EXTRA = 2
    LAST_AFN = 0x10
    LAST_FN_GROUP = 30
    FIRST_OR_LAST = 0x60  # FIR and FIN


cdef inline const uint8_t* behind_address(const Record* record) noexcept nogil:
    """What the offsets from MASTER_AT on count in."""
    return record.span.data + record.span.variant


cdef inline uint64_t terminal_number(const Record* record) noexcept nogil:
    cdef const uint8_t* data = record.span.data + TERMINAL_AT
    return little_endian(data, 2 + record.span.variant) if record.span.variant else little_endian(data, 2)


cdef inline char* put_terminal(char* out, uint64_t number) noexcept nogil:
    """In five digits at least."""
    return put_few(put_unsigned(out, number // 10000), <uint32_t>(number % 10000), 4)


cdef inline bint has_valid_header(const Span* span, size_t extra, bint strictly) noexcept nogil:
    """Whether AFN, SEQ, DA and DT can be what they are behind such an address.

    Read two bytes early, AFN and SEQ pass for a point above 760, in a frame that is neither first nor last.
    """
    cdef const uint8_t* data = span.data + extra
    cdef const uint8_t* unit = data + UNITS_AT
    if span.size < LEAST_GDW3761 + extra or data[<int>AFN_AT] > LAST_AFN or not unit[2] or unit[3] > LAST_FN_GROUP:
        return False
    return data[<int>SEQ_AT] & FIRST_OR_LAST != 0 or not (strictly or unit[1] & FIRST_OR_LAST)


cdef inline uint8_t extra_address_bytes(const Span* span, int chosen) noexcept nogil:
    """`chosen` is what a profile says, or -1. A sound frame that is invalid so, and valid the other way, decides."""
    cdef uint8_t usual = max(chosen, 0)
    cdef uint8_t other = 0 if usual else PROVINCIAL_EXTRA
    if span.fault != SOUND or chosen == 0 or has_valid_header(span, usual, False):
        return usual
    if span.data[<int>LENGTH_AT] & 3 != ID_3761 or cipher_text_end(span.data, usual, span.size - TAIL_SIZE):
        return usual
    return other if has_valid_header(span, other, True) else usual
