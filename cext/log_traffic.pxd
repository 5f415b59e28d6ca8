from libc.stdint cimport int64_t, uint8_t, uint64_t

from meterwire._native.buffer cimport Buffer
from meterwire._native.log_clock cimport LogClock
from meterwire._native.log_context cimport Context
from meterwire._native.log_line cimport Line, Piece
from meterwire._native.log_links cimport Links
from meterwire._native.log_run cimport Number
from meterwire._native.span cimport Connection, Position


cdef struct Dump:
    # The last row that had an offset.
    Buffer row
    Number offset
    int radix  # of the offsets, or 0 until two rows have shown it
    bint repeated  # a * has followed it
    bint pad_held  # its last byte has not been fed, because it may only fill up a word


cdef class Traffic:
    cdef Links links
    cdef LogClock clock
    cdef object report
    cdef Context context
    cdef Dump dump
    cdef int64_t filled_in  # bytes, for each * so far
    cdef Buffer recent  # the last marked bytes that went one way
    cdef Connection* connection  # where the last bytes went,
    cdef int side
    cdef Position position  # and where they stood
    cdef size_t already_fed  # bytes of the line to come

    cdef int take_data(self, const Line* line, const Piece* piece, uint64_t number) except -1 nogil
    cdef int take_message(self, const Line* line, const uint8_t* text, uint64_t number) except -1 nogil
    cdef int end_dump(self) except -1 nogil
    cdef int choose_stream(self, const Line* line, const Piece* piece, bint alone, uint64_t number) except -1 nogil
    cdef int reach_offset(self, Number offset, uint64_t number) except -1 nogil
    cdef int send(self, const uint8_t* data, size_t size) except -1 nogil
