# The walker's quick way: reads a run of numbers and times with one check of the bytes and one of the tape.
# It stops before a value that is missing, faulty or unusual, which fields.pxd then reads.

from libc.stdint cimport int64_t, uint8_t, uint16_t, uint32_t, uint64_t
from libc.string cimport memcpy

from meterwire._native.base.buffer cimport buffer_room
from meterwire._native.base.cursor cimport Cursor, cursor_last, cursor_left, eight_bytes
from meterwire._native.decode.formats cimport from_bcd, from_short_bcd, read_usual_time
from meterwire._native.model.program cimport INTEGER, LONG_BCD, SHORT_BCD, Node
from meterwire._native.model.record cimport NUMBER, Value


cdef inline bint read_usual_bcd(bint short, uint64_t word, uint64_t sign, Value* value) noexcept nogil:
    cdef int64_t number = from_short_bcd(<uint32_t>(word & ~sign)) if short else from_bcd(word & ~sign)
    value.number = -number if word & sign else number
    return number >= 0


cdef inline bint read_usual(Walk* walk, const Node* node, uint64_t word, Value* value) noexcept nogil:
    if node.fast_path <= LONG_BCD:
        return read_usual_bcd(node.fast_path == SHORT_BCD, word, node.sign, value)
    if node.fast_path != INTEGER:
        return read_usual_time(node, word, value)
    if node.fill and (<uint8_t>word == walk.filler or <uint8_t>word == walk.other_filler):
        return False
    cdef int64_t raw = <int64_t>((word ^ node.sign) - node.sign)
    walk.slots[node.slot] = raw
    value.number = (raw + node.label.plus) * node.label.times
    return True


cdef inline const Node* read_run(Walk* walk, const Node* node) except NULL nogil:
    """From this node on. Returns the first that it has not read."""
    cdef Cursor cursor = walk.cursor
    cdef const Node* end = node + node.run
    cdef size_t size
    if node.run_size > cursor_left(&cursor):
        return node
    cdef Value* value = <Value*>buffer_room(walk.tape, node.run * sizeof(Value))
    while node != end:
        size = node.count.number
        value[0] = Value(&node.label, 0, <uint16_t>cursor.at, <uint16_t>size, 0, NUMBER, node.decimals)
        cursor.at += size
        if not read_usual(walk, node, cursor_last(&cursor, size), value):
            cursor.at -= size
            break
        value, node = value + 1, node + 1
    walk.cursor.at, walk.tape.size = cursor.at, <uint8_t*>value - walk.tape.data
    return node


cdef inline int64_t read_bcd_elements(Walk* walk, const Node* node, size_t count, bint short) except -1 nogil:
    """Up to `count` of a curve or a list of tariffs. Returns how many."""
    cdef size_t size = node.count.number, at = walk.cursor.at, done = 0
    cdef const uint8_t* data = walk.cursor.data
    cdef uint64_t sign = node.sign
    cdef Value blank = Value(&node.label, 0, 0, <uint16_t>size, 0, NUMBER, node.decimals)
    if count * size > cursor_left(&walk.cursor) or at + size < 8:
        return 0
    cdef Value* value = <Value*>buffer_room(walk.tape, count * sizeof(Value))
    while done < count:
        memcpy(value + done, &blank, sizeof(Value))
        value[done].offset, at = <uint16_t>at, at + size
        if not read_usual_bcd(short, eight_bytes(data + at - 8) >> (64 - 8 * size), sign, value + done):
            break
        done += 1
    walk.cursor.at += done * size
    walk.tape.size += done * sizeof(Value)
    return <int64_t>done


cdef inline int64_t read_elements(Walk* walk, const Node* node, size_t count) except -1 nogil:
    """Each kind gets a loop of its own."""
    if node.fast_path == SHORT_BCD:
        return read_bcd_elements(walk, node, count, True)
    return read_bcd_elements(walk, node, count, False) if node.fast_path == LONG_BCD else 0
