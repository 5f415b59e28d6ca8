# What one line of a log says: its time, direction mark and link, and every run of bytes that might be data.

from libc.stdint cimport uint64_t

from meterwire._native.buffer cimport Buffer
from meterwire._native.log_items cimport Chain
from meterwire._native.log_names cimport Route
from meterwire._native.log_run cimport Run, Style
from meterwire._native.log_stamp cimport Stamp
from meterwire._native.log_text cimport Text

cdef enum:
    SENT = 0
    RECEIVED = 1
    UNMARKED = -1


cdef struct Mark:
    int side
    int strength  # a Strength


cdef struct Piece:
    # A run, and what stands around it.
    Run run
    Mark mark  # the one before it, since the last frame on the line
    Stamp stamp  # its own, on a line that has several times with bytes behind each
    uint64_t shape  # a hash of the three things before it, with all numbers alike and all marks alike
    uint64_t exact_shape  # with the very mark, and the punctuation before the run
    uint64_t label  # a hash of the last word before it, or 0
    size_t words  # before it
    bint bare  # nothing is before it
    bint direct  # no unknown word is between it and a mark or the start of the line
    bint labelled  # a word such as "length" is before it
    bint talk  # a word follows it
    bint is_data


cdef struct Line:
    Stamp stamp
    Mark mark  # the last that counts
    bint mark_named  # it stands behind a word such as "direction"
    Route route
    size_t words
    size_t other_words  # that say nothing about traffic
    bint announces  # it ends in a colon or a word such as "data"
    bint indented
    Buffer pieces
    size_t count  # of pieces
    Buffer data  # their bytes
    Chain chain  # scratch


cdef struct Layout:
    # What is known of the log's lines in advance.
    Style style
    bint[2] numbered  # the bytes have a number before them, written just as they are: [0] behind a label, [1] if bare


cdef void free_line(Line* line) noexcept nogil
cdef int read_line(Text text, const Layout* layout, Line* line) except -1 nogil


cdef inline Piece* pieces_of(const Line* line) noexcept nogil:
    return <Piece*>line.pieces.data
