# What a line with data takes from the lines before it.

from libc.stdint cimport uint64_t

from meterwire._native.log_line cimport Line, Mark, Piece
from meterwire._native.log_names cimport Route
from meterwire._native.log_stamp cimport Stamp


cdef struct Context:
    Stamp stamp
    Mark mark
    Route route
    bint headed  # the last line was a heading, whose data is to come
    bint in_records  # the log gives each time on a line of its own, among other lines, above the data
    uint64_t shape  # of the lines under the last heading, or 0
    bint[2] sides_seen  # among the marks of data


cdef void note_message(Context* context, const Line* line) noexcept nogil
# Makes the context that of a piece of data. False if the piece stands alone: it has no mark and continues nothing.
cdef bint note_data(Context* context, const Line* line, const Piece* piece) noexcept nogil


cdef inline bint expects_data(const Context* context) noexcept nogil:
    return context.headed and context.mark.strength != 0
