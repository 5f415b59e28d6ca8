# A log's line in one plain form, and the tests of its characters.
#
# A folded line holds printable ASCII, tabs, and Chinese characters as three bytes of UTF-8. It holds no NUL. One
# blank stands before it and PADDING NULs behind it. Every scan stops at a NUL and none looks further aside than that,
# so the padding does for text what the cursor does for frames.

from libc.stdint cimport uint8_t

from meterwire._native.buffer cimport Buffer

ctypedef const uint8_t* Text

cdef enum:
    PADDING = 32
    HANZI_SIZE = 3


cdef int fold(Buffer* folded, const uint8_t* line, size_t size, bint* gbk_seen) except -1 nogil


cdef inline bint is_digit(uint8_t c) noexcept nogil:
    return <uint8_t>(c - 48) < 10


cdef inline bint is_letter(uint8_t c) noexcept nogil:
    return <uint8_t>((c | 32) - 97) < 26


cdef inline bint is_capital(uint8_t c) noexcept nogil:
    return <uint8_t>(c - 65) < 26


cdef inline bint is_alnum(uint8_t c) noexcept nogil:
    return is_digit(c) | is_letter(c)


cdef inline bint is_hanzi(uint8_t c) noexcept nogil:
    return c >= 0x80


cdef inline bint is_hex(uint8_t c) noexcept nogil:
    return is_digit(c) | (<uint8_t>((c | 32) - 97) < 6)


cdef inline uint8_t nibble(uint8_t c) noexcept nogil:
    return (c & 15) + 9 * (c >> 6)


cdef inline uint8_t before(Text text) noexcept nogil:
    return (text - 1)[0]


cdef inline size_t count_digits(Text text) noexcept nogil:
    cdef size_t count = 0
    while is_digit(text[count]):
        count += 1
    return count


cdef inline int number(Text text, size_t digits) noexcept nogil:
    """The value of at most nine decimal digits."""
    cdef int value = 0
    cdef size_t i
    for i in range(digits):
        value = value * 10 + text[i] - 48
    return value


cdef inline Text skip_blanks(Text text) noexcept nogil:
    while text[0] == c" " or text[0] == c"\t":
        text += 1
    return text


cdef inline bint starts_with(Text text, const char* word) noexcept nogil:
    """Whether the text begins with a word, which is given in lower case."""
    cdef size_t i = 0
    while word[i]:
        if (text[i] | 32 if is_capital(text[i]) else text[i]) != <uint8_t>word[i]:
            return False
        i += 1
    return True
