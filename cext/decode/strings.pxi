# The formats that give a string. Each adds the string to `text`, and returns whether the bytes make one.
#
# Addresses and text.

from libc.stdint cimport uint8_t

from meterwire._native.base.buffer cimport Buffer, buffer_add, buffer_room
from meterwire._native.base.format cimport OVERRUN, put_char, put_code, put_hex, put_unsigned
from meterwire._native.model.program cimport ESCAPED, FLAGGED, GB18030, IPV4, MAC, PHONE, UTF8, Node


cdef bint add_address(Buffer* text, const Node* node, const uint8_t* data, size_t size) except -1 nogil:
    cdef char* start = <char*>buffer_room(text, 4 * size + OVERRUN)
    cdef char* out = start
    cdef size_t i
    if node.style == PHONE:
        out = put_phone(out, data, size)
        if out == NULL:
            return False
    elif node.style == FLAGGED:
        out = put_flagged(out, data, size)
    elif node.style == IPV4:
        for i in range(size):
            out = put_unsigned(put_char(out, c'.') if i else out, data[i])
    elif node.style == MAC:
        for i in range(size):
            out = put_hex(put_char(out, c':') if i else out, data + i, 1)
    else:
        for i in range(size):
            out = put_code(out, data[size - 1 - i], 2)
    text.size += out - start
    return True


cdef char* put_flagged(char* out, const uint8_t* data, size_t size) noexcept nogil:
    cdef bint has_flags = size and <size_t>(data[0] & 15) + 2 == size
    cdef size_t i
    if has_flags and data[0] >> 4:
        out = put_char(put_code(out, data[0], 2), c':')
    for i in range(<size_t>has_flags, size):
        out = put_code(out, data[i], 2)
    return out


cdef bint add_escaped(Buffer* text, const uint8_t* data, size_t size) except -1 nogil:
    cdef char* start = <char*>buffer_room(text, 4 * size + OVERRUN)
    cdef char* out = start
    cdef size_t i
    for i in range(size):
        if 0x20 <= data[i] < 0x7F and data[i] != c'\\':
            out = put_char(out, data[i])
        else:
            out = put_hex(put_char(put_char(out, c'\\'), c'x'), data + i, 1)
    text.size += out - start
    return True


cdef char* put_phone(char* out, const uint8_t* data, size_t size) noexcept nogil:
    cdef const char* signs = "0123456789,#"
    cdef size_t i
    cdef uint8_t nibble
    for i in range(2 * size):
        nibble = data[i // 2] & 15 if i % 2 else data[i // 2] >> 4
        if nibble == 15:
            break
        if nibble > 11:
            return NULL
        out = put_char(out, signs[nibble])
    return out


cdef inline bint is_padding(uint8_t byte) noexcept nogil:
    return byte == 0 or byte == 0x20


cdef bint add_characters(Buffer* text, const Node* node, const uint8_t* data, size_t size) except -1 nogil:
    cdef uint8_t* out
    cdef size_t i
    cdef bint reverse = node.reverse and size and (is_padding(data[0]) or not is_padding(data[size - 1]))
    while size and data[size - 1] == 0:
        size -= 1
    while reverse and size and data[0] == 0:
        data += 1
        size -= 1
    if node.style == ESCAPED:
        return add_escaped(text, data, size)
    out = buffer_room(text, size)
    for i in range(size):
        out[i] = data[size - 1 - i] if reverse else data[i]
    if node.style == GB18030 or node.style == UTF8:
        return add_decoded(text, out, size, node.style == UTF8)
    for i in range(size):
        if not 0x20 <= out[i] < 0x7F:
            return False
    text.size += size
    return True


cdef bint add_decoded(Buffer* text, const uint8_t* data, size_t size, bint is_utf8) except -1 with gil:
    cdef bytes utf8
    try:
        utf8 = data[:size].decode("utf-8" if is_utf8 else "gb18030").encode()
    except UnicodeError:
        return False
    buffer_add(text, <const char*>utf8, len(utf8))
    return True
