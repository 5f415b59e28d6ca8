cimport cython
from cpython.object cimport PyObject
from libc.stdint cimport int64_t, uint8_t, uint64_t

from meterwire._native.base.buffer cimport Buffer
from meterwire._native.decode.compiler cimport Index, Tables
from meterwire._native.decode.reader cimport DeviceState, DeviceStates
from meterwire._native.decode.selection cimport Selection
from meterwire._native.model.record cimport Consumer, Record
from meterwire._native.model.span cimport MOST_PROTOCOLS, Protocol, Sink, Span


cdef struct Unread:
    # All that an unread record has, but for what its span tells.
    Span span
    uint64_t n
    uint64_t request
    int64_t request_time
    const void* rules
    bint asks
    uint8_t pairing


cdef inline Unread unread_of(const Record* record) noexcept nogil:
    return Unread(
        record.span, record.n, record.request, record.request_time, record.unread, record.asks, record.pairing
    )


@cython.final
cdef class Decoder(Sink):
    cdef readonly uint64_t frames
    cdef readonly uint64_t admitted
    cdef public uint64_t most  # no frame is admitted after so many; 0 for no limit
    cdef Consumer consumer
    cdef Tables tables
    cdef Selection selection
    cdef object notify
    cdef list kept_readers
    cdef PyObject* readers[MOST_PROTOCOLS]
    cdef Index* index
    cdef Record record
    cdef uint8_t* shown  # a bit for each of the latest frames: whether the filters admitted it
    cdef Buffer spares  # of Record*, for carried frames
    cdef size_t spares_used
    cdef bint defers
    cdef bint told_of_depth

    # Reads what another decoder with the same tables has deferred, and hands it on.
    cdef int resume(self, const Unread* unread) except -1 nogil

    cdef inline PyObject* reader(self, Protocol protocol) except NULL nogil
    cdef int make_reader(self, Protocol protocol) except -1 with gil
    cdef inline bint defer(self, Record* record, DeviceStates** states) except -1 nogil
    cdef int read(self, Record* record, DeviceStates** states, int depth) except -1 nogil
    cdef inline bint is_strange(self, const Record* record) noexcept nogil
    cdef int note_gap(self, const Span* gap) except -1 nogil
    cdef int forget(self, DeviceStates** states) except -1 with gil
    cdef int tell_of_depth(self) except -1 with gil
    cdef int read_carried(self, Record* record, DeviceState* state, int depth) except -1 nogil
    cdef inline void take_back_spares(self) noexcept nogil
    cdef bint admits(self, Record* record) except -1 nogil
    cdef Record* spare_record(self) except NULL nogil
