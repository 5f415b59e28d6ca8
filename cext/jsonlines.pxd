from meterwire._native.buffer cimport Buffer
from meterwire._native.record cimport Record


# Adds the record as one JSON object.
cdef int add_json(Buffer* buffer, const Record* record) except -1 nogil
