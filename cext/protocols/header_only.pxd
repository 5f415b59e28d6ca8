# For the readers of protocols whose data is not read.

from libc.stdint cimport uint8_t

from meterwire._native.base.cursor cimport Cursor, cursor_left, cursor_peek
from meterwire._native.base.format cimport put_code
from meterwire._native.decode.compiler cimport Index, lasting
from meterwire._native.decode.walker cimport Walk, read_layout, start_walk, take_raw
from meterwire._native.model.program cimport NO_BYTE, Body
from meterwire._native.model.record cimport Record
from meterwire._native.model.span cimport TRUNCATED, UP


cdef struct Outline:
    Body header
    Body data
    Body checksum
    size_t checksum_size


cdef inline Outline outline_of(header, neighbours, size_t checksum_size) except *:
    """`neighbours` is the module protocols.neighbours."""
    checksum = neighbours.CHECKSUMS[checksum_size]
    return Outline(lasting().body(header), lasting().body(neighbours.DATA), lasting().body(checksum), checksum_size)


cdef inline bint begin_outline(Walk* walk, Record* record, Index* index, const Outline* outline) except -1 nogil:
    """Reads the header, and returns whether it is whole."""
    start_walk(walk, record, index, NULL, NO_BYTE)
    walk.up, walk.cut = record.span.direction == UP, record.span.fault == TRUNCATED
    if not walk.cut:
        walk.cursor.end -= outline.checksum_size + 1
    if read_layout(walk, &outline.header):
        return True
    take_raw(walk)
    return False


cdef inline int end_outline(Walk* walk, const Outline* outline) except -1 nogil:
    if cursor_left(&walk.cursor):
        read_layout(walk, &outline.data)
    if not walk.cut:
        walk.cursor.end += outline.checksum_size
        read_layout(walk, &outline.checksum)
    return 0


cdef inline char* put_digits(char* out, const Cursor* frame, size_t skip, size_t size) noexcept nogil:
    """An address of `size` bytes, `skip` bytes ahead, last byte first. Nothing where the frame is too short."""
    cdef const uint8_t* data = cursor_peek(frame, skip + size)
    while data != NULL and size:
        size -= 1
        out = put_code(out, data[skip + size], 2)
    return out
