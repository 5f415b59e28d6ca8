# Spells a PACKED part of a header as JSON, straight from the frame's bytes.
# decode/fast_paths.pxi says which nodes it may have.

from libc.stdint cimport int64_t, uint32_t, uint64_t
from libc.string cimport memcpy

from meterwire._native.base.buffer cimport Buffer
from meterwire._native.base.cursor cimport Cursor, cursor_last
from meterwire._native.base.format cimport NUMBER_ROOM, literal, put_char, put_code, put_decimal
from meterwire._native.decode.formats cimport read_part
from meterwire._native.model.labels cimport put_label
from meterwire._native.model.program cimport READ_ADDRESS, READ_BITS, Body, Node
from meterwire._native.model.record cimport FLAG, Value

cdef enum:
    WORD_ROOM = 168
    USUAL_WORD = 104
    WORD_BITS = 9
    NODE_ROOM = NUMBER_ROOM + 64  # without its key


cdef struct Word:
    const Node* node
    uint64_t bits
    size_t size
    char text[WORD_ROOM]


cdef struct Words:
    # The JSON of a few bytes of flags and codes, of which headers have few different ones. It is zeroed at first.
    Word recent[1 << WORD_BITS]


cdef inline char* put_packed(Buffer* buffer, char* out, Words* words, const Body* body, Cursor data) except NULL nogil:
    cdef const Node* node = body.nodes
    cdef const Node* end = node + body.size
    cdef int64_t raw
    while node != end:
        out = room(buffer, out, NODE_ROOM + node.label.json_size)
        if node.word:
            out = put_word(buffer, out, words, node, take_word(&data, node.word_size))
            node += node.word
        elif node.operation == READ_ADDRESS:
            out, node = put_address(out, node, take_word(&data, node.count.number)), node + 1
        else:
            raw = <int64_t>take_word(&data, node.count.number) + node.label.plus
            out = put_char(put_decimal(put_label(out, &node.label), raw * node.label.times, node.decimals), c',')
            node += 1
    return out


cdef inline char* put_address(char* out, const Node* node, uint64_t digits) noexcept nogil:
    return literal(put_code(put_char(put_label(out, &node.label), c'"'), digits, 2 * node.count.number), '",')


cdef inline uint64_t take_word(Cursor* data, size_t size) noexcept nogil:
    data.at += size
    return cursor_last(data, size)


cdef inline char* put_word(Buffer* buffer, char* out, Words* words, const Node* node, uint64_t bits) except NULL nogil:
    cdef Word* word = &words.recent[((<size_t>node << 24) + bits) * 0x9E3779B97F4A7C15ULL >> (64 - WORD_BITS)]
    if word.node != node or word.bits != bits:
        return put_new_word(buffer, out, word, node, bits)
    memcpy(out, word.text, USUAL_WORD)
    if word.size > USUAL_WORD:
        memcpy(out + USUAL_WORD, &word.text[USUAL_WORD], WORD_ROOM - USUAL_WORD)
    return out + word.size


cdef char* put_new_word(Buffer* buffer, char* out, Word* word, const Node* first, uint64_t bits) except NULL nogil:
    cdef size_t start = out - <char*>buffer.data, shift = 0, i
    cdef const Node* node
    for i in range(first.word):
        node = first + i
        if node.operation == READ_BITS:
            out = put_parts(buffer, out, &node.body, bits >> shift)
        elif node.operation == READ_ADDRESS:
            out = put_address(room(buffer, out, NODE_ROOM + node.label.json_size), node, bits >> shift)
        shift += 8 * node.count.number
    cdef size_t size = out - <char*>buffer.data - start
    if size <= WORD_ROOM:
        word.node, word.bits, word.size = first, bits, size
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
