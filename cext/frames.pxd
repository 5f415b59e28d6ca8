from meterwire._native.record cimport Record as Decoded


cdef class Record:
    cdef Decoded* decoded  # a copy, in one block with all that it points to
    cdef list tables


cdef class Frame(Record):
    cdef list carried  # of Frame; they own what `decoded.carried` points to
    cdef list made_items

    cdef list frames_of(self, size_t item)


cdef Record copy_of(const Decoded* decoded, list tables)
