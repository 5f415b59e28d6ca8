# A log's line in one plain form, and the tests of its characters.
#
# A folded line holds printable ASCII, tabs, and Chinese characters as three bytes of UTF-8. It holds no NUL. One blank
# stands before it and PADDING NULs behind it. Every scan stops at a NUL and none looks further aside than that, so the
# padding does for text what the cursor does for frames.
#
# Folds a line of UTF-8 or GBK into the form that text.pxi describes.
#
# Each line shows its own encoding, so a log that is ASCII for its first megabytes, or was written by two programs,
# needs no guess in advance.

from libc.stdint cimport uint8_t, uint16_t, uint32_t, uint64_t
from libc.string cimport memchr, memcpy, memmove, memset

from meterwire._native.base.buffer cimport Buffer, buffer_room

ctypedef const uint8_t* Text


cdef enum:
    PADDING = 32
    HANZI_SIZE = 3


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


cdef enum:
    ESCAPE = 0x1B
    UNKNOWN = 0xFFFD

cdef uint16_t[0x8000] GBK  # filled as characters are met
cdef uint8_t[0x10000] SIGNS  # the ASCII that stands for a sign; < and > stand for whole arrows

for signs, plain in {
    "\u00a0\u2002\u2003\u2007\u2009\u202f\u3000◇◆□■": " ",
    "【〔「『〖": "[",
    "】〕」』〗": "]",
    "°℃℉µμΩ㎡": "u",  # units
    "、": ",",
    "∶": ":",
    "“”": '"',
    "‘’": "'",
    "‐‑–—−─": "-",
    "│┃┊": "|",
    "→⇒⇨➡➔⟶▶►»》↓⬇▼": ">",
    "←⇐⇦⬅⟵◀◄«《↑⬆▲": "<",
}.items():
    for sign in signs:
        SIGNS[ord(sign)] = ord(plain)


cdef inline size_t count_printable(const uint8_t* text, size_t size) noexcept nogil:
    """How many bytes of printable ASCII the text begins with."""
    cdef uint64_t ones = 0x0101010101010101ULL
    cdef uint64_t eight
    cdef size_t count = 0
    while size - count >= 8:
        memcpy(&eight, text + count, 8)
        if (eight | (eight - 0x20 * ones)) & (0x80 * ones):
            break
        count += 8
    while count < size and 0x20 <= text[count] < 0x80:
        count += 1
    return count


cdef size_t read_utf8(const uint8_t* text, size_t size, uint32_t* code) noexcept nogil:
    """The length of the character that is not ASCII, or 0 if it is not UTF-8 either."""
    cdef size_t length = 2 if text[0] < 0xE0 else 3 if text[0] < 0xF0 else 4
    cdef size_t i
    if not 0xC2 <= text[0] <= 0xF4 or length > size:
        return 0
    code[0] = text[0] & (0x7F >> length)
    for i in range(1, length):
        if text[i] & 0xC0 != 0x80:
            return 0
        code[0] = code[0] << 6 | text[i] & 0x3F
    return length


cdef size_t read_gbk(const uint8_t* text, size_t size, uint32_t* code) except 0 nogil:
    cdef size_t index
    code[0] = UNKNOWN
    if size >= 4 and is_digit(text[1]) and text[2] > 0x80 and is_digit(text[3]):
        with gil:
            code[0] = ord(text[:4].decode("gb18030", "replace")[0])
        return 1 if code[0] == UNKNOWN else 4
    if size < 2 or text[1] < 0x40:
        return 1
    index = (text[0] & 0x7F) << 8 | text[1]
    if not GBK[index]:
        with gil:
            GBK[index] = ord(text[:2].decode("gbk", "replace")[0])
    code[0] = GBK[index]
    return 1 if code[0] == UNKNOWN else 2


cdef bint is_utf8(const uint8_t* text, size_t size, bint gbk_seen) noexcept nogil:
    """Some GBK is also valid as two-byte UTF-8; Chinese in UTF-8 takes three."""
    cdef size_t length, longest = 0, at = 0
    cdef uint32_t code
    while at < size:
        length = 1 if text[at] < 0x80 else read_utf8(text + at, size - at, &code)
        if not length:
            return False
        longest = max(longest, length)
        at += length
        at += count_printable(text + at, size - at)
    return longest != 2 or not gbk_seen


cdef size_t measure_escape(const uint8_t* text, size_t size) noexcept nogil:
    """The length of a terminal's colour code."""
    cdef size_t length = 2
    if size < 2 or text[1] != c"[":
        return 1
    while length < size and 0x20 <= text[length] < 0x40:
        length += 1
    return length + (length < size and text[length] < 0x80)


cdef uint8_t* put(uint8_t* out, uint32_t code) noexcept nogil:
    if code == 0xFEFF or 0x200B <= code <= 0x200F:
        return out
    if 0x4E00 <= code <= 0x9FFF:
        out[0] = 0xE0 | code >> 12
        out[1] = 0x80 | code >> 6 & 0x3F
        out[2] = 0x80 | code & 0x3F
        return out + HANZI_SIZE
    if 0xFF01 <= code <= 0xFF5E:
        out[0] = code - 0xFEE0
    elif code <= 0xFFFF and SIGNS[code]:
        out[0] = SIGNS[code]
        if out[0] == c"<" or out[0] == c">":
            out[1] = out[0]
            return out + 2
    else:
        out[0] = c"~"
    return out + 1


cdef uint8_t* unescape(uint8_t* text, const uint8_t* end) noexcept nogil:
    """Folds the characters that JSON writes as \\u53d1, in place. Returns the new end."""
    cdef uint8_t* out = text
    cdef uint32_t code
    cdef size_t length
    while text < end:
        length = 2 if text[0] == c"\\" and end - text > 1 else 1
        code = 0
        while 1 < length < 6 and text[1] == c"u" and text + length < end and is_hex(text[length]):
            code = code << 4 | nibble(text[length])
            length += 1
        if length == 6 and code > 0x20:
            out = put(out, code + 0xFEE0 if code < 0x7F else code)  # put() knows ASCII by its full-width form
        else:
            memmove(out, text, length)
            out += length
        text += length
    return out


cdef int fold(Buffer* folded, const uint8_t* line, size_t size, bint* gbk_seen) except -1 nogil:
    cdef uint8_t* out
    cdef size_t at = count_printable(line, size)
    cdef size_t length
    cdef uint32_t code = 0
    cdef bint utf8 = is_utf8(line + at, size - at, gbk_seen[0])
    gbk_seen[0] |= not utf8
    folded.size = 0
    out = buffer_room(folded, 1 + 2 * size + PADDING)
    out[0] = c" "
    memcpy(out + 1, line, at)
    out += 1 + at
    while at < size:
        if line[at] == ESCAPE:
            at += measure_escape(line + at, size - at)
        elif line[at] < 0x20:
            out[0] = c"\t" if line[at] == c"\t" else c" "
            out += 1
            at += 1
        else:
            at += read_utf8(line + at, size - at, &code) if utf8 else read_gbk(line + at, size - at, &code)
            out = put(out, code)
        length = count_printable(line + at, size - at)
        memcpy(out, line + at, length)
        out += length
        at += length
    if memchr(line, c"\\", size) != NULL:
        out = unescape(folded.data, out)
    folded.size = out - folded.data
    memset(out, 0, PADDING)
    return 0
