from meterwire._native.record cimport Consumer
from meterwire._native.record cimport Record as Decoded


cdef class Gatherer(Consumer):
    cdef list records
    cdef size_t size  # about what they take
    cdef bint full
    cdef object overflow

    cdef int add(self, const Decoded* record) except -1 with gil


cdef class Record:
    cdef Decoded* decoded  # a copy, in one block with all that it points to
    cdef list tables


cdef class Frame(Record):
    cdef list carried  # of Frame; they own what `decoded.carried` points to
    cdef list made_items

    cdef list frames_of(self, size_t item)


cdef Record copy_of(const Decoded* decoded, list tables)
