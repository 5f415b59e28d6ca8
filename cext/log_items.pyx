"""Reads hex in every notation, and the string literals of Python and C. It judges nothing."""

from libc.stdint cimport uint8_t, uint16_t

from meterwire._native.buffer cimport Buffer, buffer_add, buffer_room
from meterwire._native.log_stamp cimport Stamp, read_stamp
from meterwire._native.log_text cimport Text, is_alnum, is_digit, is_hex, nibble, starts_with

cdef uint16_t[256] GAPS
for signs, gap in {
    b" $%": SPACE, b"\t": TAB, b",": COMMA, b":": COLON, b"-_": DASH, b".": DOT, b"|;": BAR, b"[](){}": BRACKET,
    b"'\"": QUOTE,
}.items():
    for sign in signs:
        GAPS[sign] = gap


cdef inline bint read_item(Text text, Item* item) noexcept:
    cdef bint letters = False
    item.explicit = text[0] in b"0\\" and text[1] | 32 == c"x"
    text += 2 * item.explicit
    item.text = text
    while is_hex(text[0]):
        letters |= not is_digit(text[0])
        text += 1
    item.digits = text - item.text
    if text[0] | 32 == c"h" and 0 < item.digits <= 3 and not item.explicit:
        item.explicit = True
        text += 1
        if item.digits == 3 and item.text[0] == c"0":  # 0FEH
            item.text += 1
            item.digits = 2
    item.end = text
    item.decimal = not (letters or item.explicit)
    if item.digits == 1 and text[0] in b"'\"" and item.text[0] == c"b" and not GAPS[text[1]]:
        return False  # a literal begins
    return item.digits >= 16 or item.digits > 0 and not is_alnum(text[0])


cdef inline Text read_gap(Text text, uint16_t* gap) noexcept:
    cdef Text start = text
    gap[0] = 0
    while True:
        if text[0] == c"(" and starts_with(text, b"(byte)"):
            text += 6
        elif text[0] == c">" and text[1 + (text[1] == c" ")] == c"<":
            gap[0] |= ANGLE
            text += 2 + (text[1] == c" ")
        elif GAPS[text[0]]:
            gap[0] |= GAPS[text[0]] | (WIDE if text[0] == c" " and text[1] == c" " else 0)
            text += 1
        else:
            break
    if gap[0] & DOT and text - start > 1:
        return NULL
    return text


cdef bint is_other_column(const Item* item) noexcept:
    """Whether what looks like one more item begins a time, a decimal fraction or a dump's text."""
    cdef Stamp stamp
    cdef uint8_t after = item.end[0]
    if after == c"." and item.gap != DOT and (is_alnum(item.end[1]) or item.gap & WIDE):
        return is_digit(item.end[1]) and item.decimal or item.gap & WIDE
    if after not in b":-/" or item.gap == GAPS[after] or not item.decimal:
        return False
    return read_stamp(item.text, &stamp) != NULL


cdef inline int add_bytes(Item* item, Buffer* data) except -1:
    """A single digit is a byte that lacks its padding. Otherwise an odd last digit is left out."""
    cdef uint8_t* out = buffer_room(data, item.digits)
    cdef size_t i
    item.start = data.size
    if item.digits == 1:
        out[0] = nibble(item.text[0])
    for i in range(<size_t>item.digits // 2):
        out[i] = nibble(item.text[2 * i]) << 4 | nibble(item.text[2 * i + 1])
    data.size += max(item.digits // 2, 1)
    return 0


cdef inline bint is_spaced_pair(Text text) noexcept:
    return (text[0] == c" ") & is_hex(text[1]) & is_hex(text[2]) & (text[3] == c" ")


cdef int read_chain(Text text, int barred, Chain* chain, Buffer* data) except -1:
    """Reads the items that begin here, if any, up to a gap of a barred kind, and adds their bytes to the data."""
    cdef Item* item
    cdef uint16_t gap = 0
    chain.count = chain.items.size = 0
    while text != NULL and not gap & barred:
        item = <Item*>buffer_room(&chain.items, sizeof(Item))
        item.gap = gap
        if not read_item(text, item) or chain.count and is_other_column(item):
            break
        while True:
            add_bytes(item, data)
            chain.items.size += sizeof(Item)
            chain.count += 1
            text = item.end
            if not is_spaced_pair(text):
                break
            # Nearly all of a large log comes this way.
            item = <Item*>buffer_room(&chain.items, sizeof(Item))
            item[0] = Item(text + 1, text + 3, 2, 0, SPACE, False, is_digit(text[1]) & is_digit(text[2]))
        text = read_gap(text, &gap)
    return 0


cdef Text read_escape(Text text, uint8_t* byte) noexcept:
    """What follows a backslash."""
    cdef const char* letters = b"abtnvfr"  # 7 to 13
    cdef size_t i = 0
    if text[0] == c"x" and is_hex(text[1]):
        byte[0] = nibble(text[1]) << 4 | nibble(text[2]) if is_hex(text[2]) else nibble(text[1])
        return text + 2 + is_hex(text[2])
    byte[0] = 0
    while i < 3 and c"0" <= text[i] <= c"7":
        byte[0] = byte[0] << 3 | nibble(text[i])
        i += 1
    if i:
        return text + i
    byte[0] = text[0]
    for i in range(7):
        if text[0] == letters[i]:
            byte[0] = 7 + i
    return text + 1


cdef Text read_literal(Text text, Buffer* data, bint* escaped) except NULL:
    """Adds the bytes of the string whose opening quote is here. `escaped` says if one was given by its number."""
    cdef uint8_t quote = text[0]
    cdef uint8_t byte
    escaped[0] = False
    text += 1
    while text[0] and text[0] != quote:
        if text[0] == c"\\" and text[1]:
            escaped[0] |= text[1] == c"x" and is_hex(text[2]) or is_digit(text[1])
            text = read_escape(text + 1, &byte)
        else:
            byte = text[0]
            text += 1
        buffer_add(data, &byte, 1)
    return text + (text[0] == quote)
