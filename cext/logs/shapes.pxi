# A set of hashes, of the ways in which a log's lines are put.

from libc.stdint cimport uint64_t
from libc.string cimport memset

cdef enum:
    SHAPES = 4096


cdef struct Shapes:
    uint64_t[SHAPES] slots
    size_t count


cdef inline size_t shape_slot(const Shapes* shapes, uint64_t shape) noexcept nogil:
    cdef size_t slot = (shape ^ shape >> 29) % SHAPES
    while shapes.slots[slot] and shapes.slots[slot] != shape:
        slot = (slot + 1) % SHAPES
    return slot


cdef inline bint has_shape(const Shapes* shapes, uint64_t shape) noexcept nogil:
    return shapes.count and shapes.slots[shape_slot(shapes, shape)] != 0


cdef void add_shape(Shapes* shapes, uint64_t shape) noexcept nogil:
    if has_shape(shapes, shape):
        return
    if 2 * shapes.count == SHAPES:  # labels that never repeat; the next frame teaches its shape again
        memset(shapes, 0, sizeof(Shapes))
    shapes.slots[shape_slot(shapes, shape)] = shape
    shapes.count += 1
