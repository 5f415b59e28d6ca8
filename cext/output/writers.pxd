from libc.stdint cimport uint8_t

from meterwire._native.base.buffer cimport Buffer
from meterwire._native.model.labels cimport Language
from meterwire._native.model.record cimport Problem, Record

# One of the documented problem codes.
cdef const char* problem_code(const Problem* problem) noexcept nogil
# The most that put_problem may write.
cdef size_t problem_room(const Problem* problem) noexcept nogil
# A sentence in UTF-8. The English one needs no escaping in JSON.
cdef char* put_problem(char* out, const Problem* problem, Language language) noexcept nogil


# Adds the record as one JSON object.
cdef int add_json(Buffer* buffer, const Record* record) except -1 nogil
# UTF-8 as a JSON string and a comma, in at most 6 * size + 3 bytes. It holds nothing that a terminal might act on.
cdef char* put_string(char* out, const uint8_t* text, size_t size) noexcept nogil


# For each row of a frame's tree: depth, place, label, value, style, and 1 plus the number of the item that it ends.
cdef list row_tuples(const Record* record, bint chinese)
# The text for people of each value on the header's tape, and of each on the items' tape.
cdef tuple value_texts(const Record* record, bint chinese)
