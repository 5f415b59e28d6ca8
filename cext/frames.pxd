from meterwire._native.record cimport Consumer
from meterwire._native.record cimport Record as Decoded


cdef class Gatherer(Consumer):
    cdef list records
    cdef size_t size  # about what they take
    cdef bint full
    cdef object overflow
    cdef list decoders  # idle ones, for unread frames

    cdef int add(self, const Decoded* record) except -1 with gil


cdef class Record:
    cdef Decoded* decoded  # a copy, in one block with all that it points to
    cdef Decoded* unread  # what `decoded` was at first, if it has been read since
    cdef list tables
    cdef list decoders  # as its gatherer's

    # `decoded`, with its header and items read.
    cdef const Decoded* content(self) except NULL


cdef class Frame(Record):
    cdef list carried  # of Frame; they own what `decoded.carried` points to
    cdef list made_items

    cdef list frames_of(self, size_t item)


cdef Record copy_of(const Decoded* decoded, list tables)
