# A run: the bytes of a chain of hex, without the counters, offsets and text that stand in columns beside them.

from libc.stdint cimport int64_t, uint8_t, uint16_t, uint32_t

from meterwire._native.buffer cimport Buffer
from meterwire._native.log_items cimport Chain
from meterwire._native.log_text cimport Text


cdef struct Style:
    # How this log writes its bytes, as far as its frames have shown.
    bint known  # a frame has been seen
    uint16_t gap
    bint unpadded  # 68 1 56
    bint grouped  # 6801 5634, or no spaces at all
    bint decimal  # 104, 1, 86
    bint explicit  # 0x, \x, H or quotes say that it is bytes
    bint literal  # b'h\x01V'
    bint little_endian  # 32-bit words, as xxd -e writes them
    bint labelled  # they follow a word that usually labels a number
    uint32_t offset_digits  # of a dump's offsets, or 0


cdef struct Number:
    # An item's value in each radix, or -1.
    int64_t octal
    int64_t decimal
    int64_t hex


cdef struct Run:
    size_t start  # in the line's data
    size_t size
    Text end
    Style style
    size_t items
    size_t digits  # of its first item
    bint proven  # it holds the start of a frame
    bint padded  # an item is written as 01
    bint numeric  # it could be decimal numbers
    bint has_text  # a dump's text column takes the rest of the line
    bint counted  # a number of bytes or milliseconds stands beside it
    bint swapped  # 16-bit words, as plain hexdump writes them
    bint damaged  # an item in it has an odd number of digits
    uint8_t odd_digit  # the character that its last item has over, or 0
    Number first  # the chain's first item, be it data or not
    size_t behind_first  # the bytes that the run has without that item
    bint first_is_data  # a frame starts with that item
    bint frame_behind_first


cdef enum Lead:
    # What is known of a chain's first item.
    ANY_LEAD
    LABELLED_LEAD  # a word such as "length" says that it is a number
    COLUMN_LEAD  # the log's other lines show that it is one
    DATA_LEAD  # the chain is all data


cdef bint starts_frame(const uint8_t* data, size_t size) noexcept nogil
cdef bint ends_frame(const uint8_t* data, size_t size) noexcept nogil
cdef int cut_run(const Chain* chain, Buffer* data, const Style* style, Lead lead, Run* run) except -1 nogil
cdef int literal_run(Buffer* data, size_t start, Run* run) except -1 nogil
