# Hex as it is written: a chain of items such as FE, 0x1, 68H or 6832, with punctuation between them.
#
# Reads hex in every notation, and the string literals of Python and C. It judges nothing.

from libc.stdint cimport uint8_t, uint16_t, uint32_t

from meterwire._native.base.buffer cimport Buffer, buffer_add, buffer_room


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


cdef inline Item* items_of(const Chain* chain) noexcept nogil:
    return <Item*>chain.items.data


cdef uint16_t[256] GAPS
for signs, gap in {
    b" $%": SPACE, b"\t": TAB, b",": COMMA, b":": COLON, b"-_": DASH, b".": DOT, b"|;": BAR, b"[](){}": BRACKET,
    b"'\"": QUOTE,
}.items():
    for sign in signs:
        GAPS[sign] = gap

cdef uint8_t[256] NIBBLES
for code in range(256):
    NIBBLES[code] = nibble(code) if is_hex(code) else 16


cdef inline bint read_item(Text text, Item* item) noexcept nogil:
    cdef bint glued, letters = False
    item.explicit = text[0] in b"0\\" and text[1] | 32 == c"x" or text[0] == c"&" and text[1] | 32 == c"h"
    text += 2 * item.explicit
    item.text = text
    while is_hex(text[0]):
        letters |= not is_digit(text[0])
        text += 1
    glued = item.explicit and text[0] == c"x" and text - item.text == 3 and item.text[2] == c"0"  # 0x680x32
    text -= glued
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
    return glued or item.digits >= 16 or item.digits > 0 and not is_alnum(text[0])


cdef inline Text read_gap(Text text, uint16_t* gap) noexcept nogil:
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


cdef bint is_other_column(const Item* item) noexcept nogil:
    """Whether what looks like one more item begins a time, a decimal fraction or a dump's text."""
    cdef Stamp stamp
    cdef uint8_t after = item.end[0]
    if after == c"." and item.gap != DOT and (is_alnum(item.end[1]) or item.gap & WIDE):
        return is_digit(item.end[1]) and item.decimal or item.gap & WIDE
    if after not in b":-/" or item.gap == GAPS[after] or not item.decimal:
        return False
    return read_stamp(item.text, &stamp) != NULL


cdef inline int add_bytes(Item* item, Buffer* data) except -1 nogil:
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


cdef Text add_spaced_pairs(Text text, Chain* chain, Buffer* data) except NULL nogil:
    """The items of " 68 32 00 ", as far as they go on so. Nearly all of a large log comes this way."""
    cdef Text end = text
    while end[0] == c" " and NIBBLES[end[1]] < 16 and NIBBLES[end[2]] < 16 and (end[3] == c" " or not end[3]):
        end += 3
    cdef size_t count = (end - text) // 3
    cdef Item* item = <Item*>buffer_room(&chain.items, count * sizeof(Item))
    cdef uint8_t* out = buffer_room(data, count)
    cdef size_t i, start = data.size
    cdef uint8_t high, low
    for i in range(count):
        high, low = NIBBLES[text[1]], NIBBLES[text[2]]
        out[i] = high << 4 | low
        item[i] = Item(text + 1, text + 3, 2, start + i, SPACE, False, (high < 10) & (low < 10))
        text += 3
    data.size += count
    chain.items.size += count * sizeof(Item)
    chain.count += count
    return end


cdef int read_chain(Text text, int barred, Chain* chain, Buffer* data) except -1 nogil:
    """Reads the items that begin here, if any, up to a gap of a barred kind, and adds their bytes to the data."""
    cdef Item* item
    cdef uint16_t gap = 0
    chain.count = chain.items.size = 0
    chain.regular = True
    while text != NULL and not gap & barred:
        item = <Item*>buffer_room(&chain.items, sizeof(Item))
        item.gap = gap
        if not read_item(text, item) or chain.count and is_other_column(item):
            break
        add_bytes(item, data)
        chain.regular &= item.digits == 2 and not item.explicit and (gap == SPACE or not chain.count)
        chain.items.size += sizeof(Item)
        chain.count += 1
        text = read_gap(add_spaced_pairs(item.end, chain, data), &gap)
    if not chain.regular:
        narrow_signed(chain, data)
    return 0


cdef inline bint is_sign_extended(const Item* item) noexcept nogil:
    return item.digits == 8 and starts_with(item.text, b"ffffff") and nibble(item.text[6]) >= 8


cdef void narrow_signed(Chain* chain, Buffer* data) noexcept nogil:
    """C prints a signed char of 0x91 as ffffff91. Among single bytes, it is one."""
    cdef Item* items = items_of(chain)
    cdef size_t i, wide = 0, all_ones = 0
    for i in range(chain.count):
        if items[i].digits > 2 and not is_sign_extended(items + i):
            return
        wide += items[i].digits > 2
        all_ones += starts_with(items[i].text, b"ffffffff")
    if wide == all_ones or wide == chain.count:
        return
    data.size = items.start
    for i in range(chain.count):
        if items[i].digits > 2:
            items[i].text += 6
            items[i].digits = 2
            items[i].start += 3
        data.data[data.size] = data.data[items[i].start]
        items[i].start = data.size
        data.size += 1


cdef Text read_escape(Text text, uint8_t* byte) noexcept nogil:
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


cdef Text read_literal(Text text, Buffer* data, bint* escaped) except NULL nogil:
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
