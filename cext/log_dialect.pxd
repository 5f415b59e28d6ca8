from libc.stdint cimport uint8_t, uint64_t

from meterwire._native.buffer cimport Buffer
from meterwire._native.log_line cimport Layout, Line, Piece

cdef enum:
    SHAPES = 4096


cdef struct Columns:
    # Of a table. An absent column is -1.
    int delimiter  # 0 where the log is no table
    int data
    int time
    int exponent  # the time's unit, as a power of ten of a second
    int wire


cdef class Dialect:
    cdef Layout layout
    cdef Columns columns
    cdef uint64_t first_wire
    cdef uint64_t[SHAPES] shapes  # a hash set of those of lines that have held data
    cdef size_t shape_count
    cdef bint[2] side_taught  # some shape with a mark of that side
    cdef uint64_t[2] labels  # unknown words that stand for the two directions, or 0
    cdef bint data_seen
    cdef bint in_frame  # the last data did not end as a frame does
    cdef Line line  # the last one read
    cdef Line cell
    cdef bint passed_over  # it has hex that may be data and was not taken

    # Reads a folded line, which it may change, and returns how many of its pieces are data.
    # `announced` says that the line before led one to expect data.
    cdef int read(self, Buffer* folded, bint announced) except -1 nogil
    cdef bint read_row(self, uint8_t* text) except -1 nogil
    cdef bint knows(self, uint64_t shape) noexcept nogil
    cdef void remember(self, uint64_t shape) noexcept nogil
    cdef bint is_ruler(self, const Piece* piece) noexcept nogil
    cdef bint is_lone_number(self, const Piece* piece) noexcept nogil
    cdef bint stands_as_data(self, const Piece* piece, bint announced) noexcept nogil
    cdef void complete_mark(self, Piece* piece, const Piece* previous) noexcept nogil
    cdef void learn(self, const Piece* piece) noexcept nogil
