from libc.stdint cimport uint8_t

from meterwire._native.buffer cimport Buffer
from meterwire._native.record cimport Record


# Adds the record as one JSON object.
cdef int add_json(Buffer* buffer, const Record* record) except -1 nogil
# UTF-8 as a JSON string and a comma, in at most 6 * size + 3 bytes. It holds nothing that a terminal might act on.
cdef char* put_string(char* out, const uint8_t* text, size_t size) noexcept nogil
