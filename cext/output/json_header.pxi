# Spells a PACKED part of a header as JSON, straight from the frame's bytes.
# decode/fast_paths.pxi says which nodes it may have.

from libc.stdint cimport int64_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memcpy

from meterwire._native.base.buffer cimport Buffer
from meterwire._native.base.cursor cimport little_endian
from meterwire._native.base.format cimport NUMBER_ROOM, literal, put_char, put_code, put_decimal
from meterwire._native.decode.formats cimport read_part
from meterwire._native.model.labels cimport put_label
from meterwire._native.model.program cimport READ_ADDRESS, READ_BITS, READ_INT, Body, Node
from meterwire._native.model.record cimport FLAG, Value

cdef enum:
    WORD_ROOM = 72
    WORD_BITS = 9
    NODE_ROOM = NUMBER_ROOM + 64  # without its key


cdef struct Word:
    const Node* node
    uint64_t bits
    size_t size
    char text[WORD_ROOM]


cdef struct Words:
    # The JSON of words of Bits, of which headers have few different ones. It is zeroed at first.
    Word recent[1 << WORD_BITS]


cdef inline char* put_packed(
    Buffer* buffer, char* out, Words* words, const Body* body, const uint8_t* data
) except NULL nogil:
    cdef const Node* node = body.nodes
    cdef const Node* end = node + body.size
    cdef uint64_t word
    cdef size_t size
    while node != end:
        size = node.count.number
        word = data[0] if size == 1 else little_endian(data, size)
        out = room(buffer, out, NODE_ROOM + node.label.json_size)
        if node.operation == READ_BITS:
            out = put_word(buffer, out, words, node, word)
        elif node.operation == READ_INT:
            out = put_label(out, &node.label)
            out = put_char(put_decimal(out, (<int64_t>word + node.label.plus) * node.label.times, node.decimals), c',')
        elif node.operation == READ_ADDRESS:
            out = literal(put_code(put_char(put_label(out, &node.label), c'"'), word, 2 * size), '",')
        node, data = node + 1, data + size
    return out


cdef inline char* put_word(Buffer* buffer, char* out, Words* words, const Node* node, uint64_t bits) except NULL nogil:
    cdef Word* word = &words.recent[(<size_t>node + (bits << 20)) * 0x9E3779B97F4A7C15ULL >> (64 - WORD_BITS)]
    if word.node == node and word.bits == bits:
        memcpy(out, word.text, WORD_ROOM)
        return out + word.size
    cdef size_t start = out - <char*>buffer.data
    out = put_parts(buffer, out, &node.body, bits)
    cdef size_t size = out - <char*>buffer.data - start
    if size <= WORD_ROOM:
        word.node, word.bits, word.size = node, bits, size
        memcpy(word.text, out - size, size)
    return out


cdef inline char* put_parts(Buffer* buffer, char* out, const Body* parts, uint64_t bits) except NULL nogil:
    cdef Value part
    cdef uint32_t i
    for i in range(parts.size):
        read_part(&parts.nodes[i], bits, 0, 0, &part)
        out = put_label(room(buffer, out, NODE_ROOM + part.label.json_size), part.label)
        if part.kind == FLAG:
            out = literal(out, "true,") if part.number else literal(out, "false,")
        else:
            out = put_char(put_decimal(out, part.number, part.decimals), c',')
    return out
