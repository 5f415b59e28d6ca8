from libc.stdint cimport int8_t, int32_t, int64_t, uint8_t, uint64_t

from meterwire._native.buffer cimport Buffer
from meterwire._native.texts cimport Texts


cdef enum TextColumn:
    PROTOCOL
    LINK
    DEVICE
    METER
    QUANTITY
    PHASE
    PERIOD
    UNIT
    CAVEAT
    TEXT_COLUMNS


cdef struct Row:
    int64_t time  # as in dating.pxd
    int64_t captured  # with `clock` and `digits`, a span.Position
    int64_t number  # the value is number / 10 ** decimals
    uint64_t frame
    int32_t texts[TEXT_COLUMNS]  # their numbers among the batch's
    int32_t pn  # this and the tariff are negative where there is none
    int32_t tariff
    int8_t decimals
    uint8_t has_value
    uint8_t clock
    uint8_t digits


cdef class Zone:
    cdef object tzinfo
    cdef int64_t quarters[2]  # of an hour, for which each offset holds
    cdef int64_t offsets[2]

    # In milliseconds east of UTC, at a time in milliseconds that is UTC or local.
    cdef int64_t offset(self, int64_t time, bint local) except? -1 nogil
    cdef int look_up(self, int64_t quarter, bint local) except -1 nogil


cdef class Batch:
    cdef Buffer tape  # of Row
    cdef Texts texts[TEXT_COLUMNS]
    cdef Zone zone
    cdef readonly size_t inexact

    cdef void clear(self) noexcept nogil


cdef inline Row* rows_of(Batch batch) noexcept nogil:
    return <Row*>batch.tape.data


cdef inline size_t row_count(Batch batch) noexcept nogil:
    return batch.tape.size // sizeof(Row)
