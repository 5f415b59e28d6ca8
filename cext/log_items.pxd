# Hex as it is written: a chain of items such as FE, 0x1, 68H or 6832, with punctuation between them.

from libc.stdint cimport uint8_t, uint16_t, uint32_t

from meterwire._native.buffer cimport Buffer
from meterwire._native.log_text cimport Text


cdef enum Gap:
    # What stands between two items, as bits.
    SPACE = 1
    TAB = 2
    COMMA = 4
    COLON = 8
    DASH = 16
    DOT = 32
    BAR = 64  # or a semicolon
    BRACKET = 128
    ANGLE = 256
    QUOTE = 512
    WIDE = 1024  # more than one blank


cdef struct Item:
    Text text  # its digits
    Text end
    uint32_t digits
    uint32_t start  # where its bytes begin
    uint16_t gap  # before it
    uint8_t explicit  # 0x, \x or H says that it is hex
    uint8_t decimal  # it could be a decimal number


cdef struct Chain:
    Buffer items
    size_t count
    bint regular  # its items are pairs of digits with one blank between them


cdef int read_chain(Text text, int barred, Chain* chain, Buffer* data) except -1 nogil
cdef Text read_literal(Text text, Buffer* data, bint* escaped) except NULL nogil


cdef inline Item* items_of(const Chain* chain) noexcept nogil:
    return <Item*>chain.items.data
