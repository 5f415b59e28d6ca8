# Keeps a few frames of many, or the numbers of all.

from libc.stdint cimport uint64_t
from libc.stdlib cimport free

from meterwire._native.base.buffer cimport Buffer, buffer_add, buffer_free
from meterwire._native.base.hash_table cimport HashRow, HashTable, add_row, allocated, find_row, free_rows
from meterwire._native.model.record cimport NO_HEADER, Consumer, Record as Decoded
from meterwire._native.model.span cimport FRAME, Connection

cdef enum:
    MOST_REPLIES = 3  # to one request
    MOST_BYTES = 4000000  # of all the frames kept


cdef struct Wanted:
    HashRow row
    int replies


cdef class FrameKeeper(Consumer):
    """Keeps the frames with these numbers and the replies to them, and hands every record on to any `behind`."""

    cdef readonly dict frames
    cdef HashTable* wanted
    cdef Consumer behind
    cdef list decoders  # as a Gatherer's
    cdef size_t size

    def __cinit__(self, numbers, Consumer behind=None):
        cdef uint64_t n
        self.frames, self.decoders, self.takes_unread = {}, [], behind is None
        self.behind = Consumer() if behind is None else behind
        self.wanted = <HashTable*>allocated(sizeof(HashTable))
        self.wanted.row_size = sizeof(Wanted)
        for n in set(numbers):
            add_row(self.wanted, n)
        self.behind.tables = self.tables

    def __dealloc__(self):
        if self.wanted != NULL:
            free_rows(self.wanted)
            free(self.wanted)

    cdef int take(self, const Decoded* record) except -1 nogil:
        if record.span.kind == FRAME and self.size < MOST_BYTES and self.wants(record):
            self.keep(record)
        return self.behind.take(record)

    cdef int closed(self, const Connection* connection) except -1 nogil:
        return self.behind.closed(connection)

    cdef bint wants(self, const Decoded* record) noexcept nogil:
        cdef Wanted* request = <Wanted*>find_row(self.wanted, record.request) if record.request else NULL
        if request != NULL and request.replies < MOST_REPLIES:
            request.replies += 1
            return True
        return find_row(self.wanted, record.n) != NULL

    cdef int keep(self, const Decoded* record) except -1 with gil:
        cdef Record copy = copy_of(record, self.tables)
        copy.decoders = self.decoders
        self.frames[record.n] = copy
        self.size += record.plain_size
        return 0


cdef class FrameNumbers(Consumer):
    cdef Buffer found

    def __cinit__(self):
        self.takes_unread, self.wants_header = True, NO_HEADER

    def __dealloc__(self):
        buffer_free(&self.found)

    cdef int take(self, const Decoded* record) except -1 nogil:
        return buffer_add(&self.found, &record.n, sizeof(uint64_t)) if record.span.kind == FRAME else 0

    def numbers(self):
        """Each in eight bytes, in the machine's order."""
        return self.found.data[:self.found.size] if self.found.size else b""
