# Rewrites the rarer notations of bytes as hex, so that the rest of the reader need not know them.
#
# Many words are also base64, and many paths have backslashes. So such a word is rewritten only where its bytes are a
# frame, or once the log has shown a frame in that notation.

from libc.stdint cimport uint8_t, uint64_t
from libc.string cimport memchr, memset, strcspn, strlen

from meterwire._native.base.buffer cimport Buffer, buffer_add, buffer_free, buffer_room


cdef enum Notation:
    # As bits.
    EMPHASIS = 1  # 09 F4 **69 B7**
    CHARACTER = 2  # 'h' (0x68) and 0x11 ([DC1])
    BACKSLASHES = 4  # h\17D\00, as LabVIEW shows codes
    BASE64 = 8
    SIGN_EXTENDED = 16  # 68ffffff9108, from Java's Integer.toHexString
    WIRE_TEXT = 32  # :0703000400F2, a frame that travels as text
    ALL_NOTATIONS = 63


cdef struct Notations:
    int seen
    Shapes labels  # the words that have stood before a frame in base64
    bint rewrote  # the last line
    Buffer line  # scratch: the line so far,
    Text copied  # which has taken the place of the text up to here,
    Buffer data  # and the bytes of a word


cdef const char* EMPHASES = (
    b"***\0***\0**\0**\0*\0*\0__\0__\0_\0_\0`\0`\0~~\0~~\0<b>\0</b>\0<strong>\0</strong>\0<em>\0</em>\0<i>\0</i>\0"
    b"\\*\\*\0\\*\\*\0<u>\0</u>\0<mark>\0</mark>\0[b]\0[/b]\0"
)
cdef uint8_t[256] SEXTETS  # each plus 1
for place, sign in enumerate("ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/"):
    SEXTETS[ord(sign)] = place + 1
SEXTETS[ord("-")], SEXTETS[ord("_")] = 63, 64  # as URLs have them


cdef int rewrite(Notations* notations, Notation notation, Text start, Text end, const char* prefix) except -1 nogil:
    """Puts the bytes of the last word, each behind the prefix, in the place of that text."""
    cdef const char* digits = b"0123456789abcdef"
    cdef size_t i, size = strlen(prefix)
    if size and start > notations.copied + 1 and before(start - 1) == c"b" and before(start) == end[0] == c"'":
        start, end = start - 2, end + 1  # or the hex would be read as Python's bytes
    buffer_add(&notations.line, notations.copied, start - notations.copied)
    if notations.data.size and (is_alnum(before(start)) or is_hanzi(before(start))):
        buffer_add(&notations.line, b" ", 1)
    for i in range(notations.data.size):
        buffer_add(&notations.line, prefix, size)
        buffer_add(&notations.line, digits + (notations.data.data[i] >> 4), 1)
        buffer_add(&notations.line, digits + (notations.data.data[i] & 15), 1)
    notations.copied = end
    notations.seen |= notation
    return 0


cdef inline int leave_out(Notations* notations, Notation notation, Text start, Text end) except -1 nogil:
    notations.data.size = 0
    return rewrite(notations, notation, start, end, b"")


cdef inline int add_byte(Buffer* data, uint8_t byte) except -1 nogil:
    return buffer_add(data, &byte, 1)


cdef inline uint8_t pair_at(Text text) noexcept nogil:
    return nibble(text[0]) << 4 | nibble(text[1])


cdef inline Text skip_hex(Text text) noexcept nogil:
    while is_hex(text[0]):
        text += 1
    return text


# Each reader is asked at every place of a line, and returns whether it has rewritten something there.


cdef bint read_emphasis(Notations* notations, Text text) except -1 nogil:
    cdef const char* opening = EMPHASES
    cdef const char* closing
    cdef Text inside
    cdef Text end
    while opening[0] and text[0] in b"*_`~<[\\":
        closing = opening + strlen(opening) + 1
        if starts_with(text, opening) and not (text[0] == c"_" and is_alnum(before(text))):
            inside = end = text + strlen(opening)
            while is_hex(end[0]) or end[0] in b" ,:-xX" and (end > inside or is_hex(end[1])):
                end += 1
            if end > inside and starts_with(end, closing) and not (end[0] == c"_" and is_alnum(end[strlen(closing)])):
                leave_out(notations, EMPHASIS, text, inside)
                leave_out(notations, EMPHASIS, end, end + strlen(closing))
                return True
        opening = closing + strlen(closing) + 1
    return False


cdef bint is_character(Text start, Text end, uint8_t byte) noexcept nogil:
    """Whether the text stands for the byte: as itself, its escape, its name, or its number in quotes."""
    cdef bint quoted = end - start > 2 and start[0] in b"'[<" and before(end) in b"']>"
    cdef size_t size = end - start - 2 * quoted
    cdef uint8_t escaped = 0
    start += quoted
    if size == 1 and start[0] == byte or size <= 3 and quoted and count_digits(start) == size and (
        number(start, size) == byte
    ):
        return True
    if size == 2 and start[0] == c"\\":
        return read_escape(start + 1, &escaped) != NULL and escaped == byte
    if byte <= 0x20 or byte == 0x7F:
        return quoted and 2 <= size <= 5 and is_letter(start[0])
    return byte == c"," and size == 5 and starts_with(start, b"comma")


cdef bint read_character(Notations* notations, Text text) except -1 nogil:
    """One byte, written as 0x68 and as a character, either of them in brackets."""
    cdef Text end = text + 4
    cdef Text start
    cdef size_t size
    if not (text[0] == c"0" and text[1] | 32 == c"x" and is_hex(text[2]) and is_hex(text[3])) or is_alnum(end[0]):
        return False
    if before(text) == c"(" and end[0] == c")":
        end = text - 1
        while end > notations.copied and before(end) in b" \t":
            end -= 1
        for size in range(1, min(<size_t>(end - notations.copied), <size_t>8)):
            if before(end - size) in b" \t,;\"" and is_character(end - size, end, pair_at(text + 2)):
                leave_out(notations, CHARACTER, end - size, text)
                leave_out(notations, CHARACTER, text + 4, text + 5)
                return True
        return False
    start = skip_blanks(end)
    for size in range(2, 9 if start[0] == c"(" else 0):
        if start[size] == c")" and is_character(start + 1, start + size, pair_at(text + 2)):
            leave_out(notations, CHARACTER, end, start + size + 1)
            return True
    return False


cdef Text behind_label(Text word, Text backslash) noexcept nogil:
    """Where the bytes begin in TX:h\\17D, or in data="h\\17D"."""
    cdef Text at = word
    while at < backslash and (is_letter(at[0]) or is_hanzi(at[0]) or at[0] in b"{[]_"):
        at += 1
    if at - word >= 2 and at[0] in b":=":
        word = at = at + 1
    return at + 1 if at[0] in b"'\"" and at - word <= 1 else word


cdef Text skip_spaced_escapes(Text word, Text end, Text least) noexcept nogil:
    """The end of \\01 \\03 \\00, if the word is the first of these."""
    if end - word != 3 or word - least > 4 and (word - 4)[0] == c"\\":
        return end
    while end[0] == c" " and end[1] == c"\\" and is_hex(end[2]) and is_hex(end[3]) and not is_alnum(end[4]):
        end += 4
    return end


cdef bint read_backslashes(Notations* notations, Text text) except -1 nogil:
    cdef size_t size = strcspn(<const char*>text, b" \t") if before(text) in b" \t" else 0
    cdef Text at = <Text>memchr(text, c"\\", size)
    cdef Text end = text + size
    cdef bint capitals = False
    cdef uint8_t byte
    if at == NULL:
        return False
    text = at = behind_label(text, at)
    end = skip_spaced_escapes(text, end, notations.copied)
    while before(text) in b"'\"" and end > text and before(end) != before(text):
        end -= 1
    end -= before(text) in b"'\"" and end > text
    notations.data.size = 0
    for size in range(<size_t>(end - text)):
        capitals |= text[size] == c"\\" and (is_capital(text[size + 1]) or is_digit(text[size + 1]) and (
            is_capital(text[size + 2])
        ))
    while at < end:
        at += at[0] == c" "
        if at[0] != c"\\":
            byte, at = at[0], at + 1
        elif is_hex(at[1]) and is_hex(at[2]) and not (capitals and at[1] in b"bf"):
            byte, at = pair_at(at + 1), at + 3
        elif at[1] == c"s":
            byte, at = c" ", at + 2
        elif at[1] in b"\\bfnrt":
            at = read_escape(at + 1, &byte)
        else:
            return False
        add_byte(&notations.data, byte)
    size = notations.data.size
    if not size or not (notations.seen & BACKSLASHES or holds_frame(notations.data.data, size)):
        return False
    if not notations.seen & BACKSLASHES and before(text) in b"'\"" and not is_whole(notations.data.data, size, True):
        return False  # in quotes, the escapes may as well be C's
    rewrite(notations, BACKSLASHES, text, at, b"0x")
    return True


cdef uint64_t label_before(Text text, Text start) noexcept nogil:
    """A hash of the last letters before the text."""
    cdef uint64_t label = 1
    cdef Text least = text - min(<size_t>(text - start), <size_t>32)
    while text > least and not (is_letter(before(text)) or is_hanzi(before(text))):
        text -= 1
    while text > least and (is_letter(before(text)) or is_hanzi(before(text))):
        text -= 1
        label = mix(label, text[0])
    return label


cdef void unhex(Buffer* data) noexcept nogil:
    """Gateways also wrap a frame's hex in base64."""
    cdef size_t at = 0, size = 0
    while at + 1 < data.size and is_hex(data.data[at]) and is_hex(data.data[at + 1]):
        at += 2 + (at + 2 < data.size and data.data[at + 2] == c" ")
    if at < max(data.size, <size_t>16):
        return
    at = 0
    while at < data.size:
        data.data[size] = pair_at(data.data + at)
        at, size = at + 2 + (at + 2 < data.size and data.data[at + 2] == c" "), size + 1
    data.size = size


cdef bint read_base64(Notations* notations, Text text) except -1 nogil:
    cdef Text end = text
    cdef size_t count = 0
    cdef unsigned int bits = 0
    if SEXTETS[before(text)] or before(text) == c"\\" or not (SEXTETS[text[0]] or text[0] == c"\\"):
        return False
    notations.data.size = 0
    while SEXTETS[end[0]] or end[0] == c"\\" and end[1] == c"/":  # JSON may escape a slash
        end += end[0] == c"\\"
        bits = bits << 6 | SEXTETS[end[0]] - 1
        if count % 4:
            add_byte(&notations.data, <uint8_t>(bits >> (6 - 2 * (count % 4))))
        end, count = end + 1, count + 1
    cdef size_t padding = (end[0] == c"=") + (end[0] == c"=" and end[1] == c"=")
    if count % 4 == 1 or not count or is_alnum(end[padding]):
        return False
    unhex(&notations.data)
    cdef uint64_t label = label_before(text, notations.copied)
    if count >= 7 and skip_hex(text) < end + padding and holds_frame(notations.data.data, notations.data.size):
        add_shape(&notations.labels, label)
    elif (count + padding) % 4 or not notations.labels.count or not is_value(text, end + padding):
        return False
    elif not padding and not has_shape(&notations.labels, label):
        return False
    rewrite(notations, BASE64, text, end + padding, b"0x")
    return True


cdef inline bint is_value(Text start, Text end) noexcept nogil:
    """Whether a word stands alone, in quotes or at the end of its line, and is no plain word in lower case."""
    cdef bint plain = True
    if end[0] in b"'\"":
        return before(start) == end[0]
    while start < end:
        plain &= c"a" <= start[0] <= c"z"
        start += 1
    return not plain and not skip_blanks(end)[0]


cdef bint read_sign_extended(Notations* notations, Text text) except -1 nogil:
    """Every byte above 7F has ffffff before it, and the hex is no frame as it stands."""
    cdef Text end = text if is_alnum(before(text)) else skip_hex(text)
    cdef Text at = text
    cdef Buffer* data = &notations.data
    cdef bint telling = False
    if end - text < 8 + 2 * (not notations.seen & SIGN_EXTENDED) or (end - text) % 2 or is_alnum(end[0]):
        return False
    data.size = 0
    while at < end:
        if nibble(at[0]) >= 8:
            if not starts_with(at, b"ffffff") or end - at < 8 or nibble(at[6]) < 8:
                return False
            at += 6
            telling |= pair_at(at) != 0xFF
        add_byte(data, pair_at(at))
        at += 2
    if 2 * data.size == <size_t>(end - text):
        return False
    if not (notations.seen & SIGN_EXTENDED or telling and holds_frame(data.data, data.size)):
        return False
    rewrite(notations, SIGN_EXTENDED, text, end, b"")
    return True


cdef const char* LINE_ENDS = b"\\\\r\\\\n\0\\r\\n\0<cr><lf>\0[cr][lf]\0<cr>\0crlf\0^m\0"


cdef bint read_wire_text(Notations* notations, Text text) except -1 nogil:
    """The end of its line is the frame's own CR LF, unless the line spells that out."""
    cdef Text end = skip_hex(text + 1) if text[0] == c":" else text
    cdef const char* line_end = LINE_ENDS
    cdef bint spelt = starts_with(end - 1, b"crlf")
    end -= spelt
    if end - text < 7 or is_alnum(end[0]) and not spelt or before(text) in b"'\"" and before(text - 1) == c"b":
        return False
    notations.data.size = 0
    buffer_add(&notations.data, text, end - text)
    buffer_add(&notations.data, b"\r\n", 2)
    if not (notations.seen & WIRE_TEXT and not is_alnum(before(text))):
        if not is_whole(notations.data.data, notations.data.size, False):
            return False
    while line_end[0] and not starts_with(skip_blanks(end), line_end):
        line_end += strlen(line_end) + 1
    end = skip_blanks(end) + strlen(line_end) if line_end[0] else end
    rewrite(notations, WIRE_TEXT, text, end, b"0x")
    return True


cdef inline bint read_any(Notations* notations, Text text, int wanted) except -1 nogil:
    return (
        wanted & EMPHASIS != 0 and read_emphasis(notations, text)
        or wanted & CHARACTER != 0 and read_character(notations, text)
        or wanted & BACKSLASHES != 0 and read_backslashes(notations, text)
        or wanted & SIGN_EXTENDED != 0 and read_sign_extended(notations, text)
        or wanted & WIRE_TEXT != 0 and read_wire_text(notations, text)
        or wanted & BASE64 != 0 and read_base64(notations, text)
    )


cdef bint has_literal(Text text) noexcept nogil:
    while text[0] and not (text[0] == c"\\" and text[1] != c"*" or text[0] == c"b" and text[1] == c"'"):
        text += 1
    return text[0] != 0


cdef int respell(Notations* notations, Buffer* folded, int wanted) except -1 nogil:
    """Rewrites the wanted notations in a folded line."""
    cdef Text at = folded.data + 1
    notations.copied, notations.line.size = folded.data, 0
    if wanted & EMPHASIS and has_literal(at):
        wanted ^= EMPHASIS  # in a literal, * is a byte
    while at[0]:
        at = notations.copied if read_any(notations, at, wanted) else at + 1
    notations.rewrote = notations.copied != folded.data
    if notations.rewrote:
        buffer_add(&notations.line, notations.copied, at - notations.copied)
        memset(buffer_room(&notations.line, PADDING), 0, PADDING)
        folded[0], notations.line = notations.line, folded[0]
    return 0


cdef void free_notations(Notations* notations) noexcept nogil:
    buffer_free(&notations.line)
    buffer_free(&notations.data)
