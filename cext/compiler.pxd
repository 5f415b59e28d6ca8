from libc.stdint cimport int64_t, uint8_t

from meterwire._native.labels cimport Label
from meterwire._native.program cimport Body, Case, Count, Entry, Node, Table


cdef class Compiler:
    # All that it returns lives as long as it does.
    cdef list kept
    cdef dict bodies

    cdef Body body(self, layout) except *
    cdef const Label* label(self, name) except NULL
    # One entry for each item, chained. With no items, an entry that no edition has.
    cdef const Entry* entries(self, tuple items) except NULL

    cdef void* allocate(self, size_t size) except NULL
    cdef const char* keep(self, bytes text) except NULL
    cdef int fill_label(self, Label* label, name, source, bint keyed) except -1
    cdef int fill_choices(self, Label* label, choices) except -1
    cdef Body nested(self, layout, dict slots) except *
    cdef int fill_node(self, Node* node, layout, dict slots, bint keyed) except -1
    cdef int fill_format(self, Node* node, format, dict slots) except -1
    cdef int fill_time(self, Node* node, format) except -1
    cdef int fill_bits(self, Node* node, layout, dict slots, bint keyed) except -1
    cdef int fill_cases(self, Node* node, list cases, dict slots) except -1
    cdef int fill_count(self, Count* count, layout, dict slots) except -1


# The one for what never changes: frame headers, and the labels that readers add.
cdef Compiler lasting()
cdef const char* interned(str text) except NULL
cdef const Table* table_of(table) except NULL
cdef uint8_t edition_bits(years) except? 0
