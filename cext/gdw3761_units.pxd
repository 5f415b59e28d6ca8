from libc.stdint cimport int64_t, uint8_t

from meterwire._native.walker cimport Walk


cdef enum:
    ID_SIZE = 4  # DA and DT


cdef struct Reading:
    # What came of reading a frame's units under one edition.
    uint8_t edition
    uint8_t alike  # the editions that give the same
    bint fits
    bint meter_problem
    int64_t meter_identifier


# Each of these adds the items from the walk's cursor to its end, and leaves the walk as it is.
cdef int read_units(const Walk* start, uint8_t afn, uint8_t edition, Reading* reading) except -1 nogil
# Under the editions that the walk's rules allow. If none fits, it adds nothing. `asked` is a meter identifier or -1.
cdef bint read_fitting_units(const Walk* start, uint8_t afn, int64_t asked, Reading* reading) except -1 nogil
# As one unknown item, for a frame of another protocol id.
cdef int read_foreign_unit(const Walk* start, uint8_t afn) except -1 nogil
cdef int year_of(uint8_t edition) noexcept nogil
