from cpython.object cimport PyObject
from libc.stdint cimport uint8_t, uint32_t, uint64_t

from meterwire._native.model.labels cimport Label
from meterwire._native.model.program cimport Body, Count, Entry, Node, Table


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
    cdef int fill_label(self, Label* label, name, source, bint has_key) except -1
    cdef int fill_choices(self, Label* label, choices) except -1
    cdef Body nested(self, layout, dict slots) except *
    cdef int fill_node(self, Node* node, layout, dict slots, bint has_key) except -1
    cdef int fill_format(self, Node* node, format, dict slots) except -1
    cdef int fill_time(self, Node* node, format) except -1
    cdef int fill_bits(self, Node* node, layout, dict slots, bint has_key) except -1
    cdef int fill_cases(self, Node* node, list cases, dict slots) except -1
    cdef int fill_count(self, Count* count, layout, dict slots) except -1


# The one for what never changes: frame headers, and the labels that readers add.
cdef Compiler lasting()
cdef const char* interned(str text) except NULL
cdef const Table* table_of(table) except NULL
cdef uint8_t edition_bits(years) except? 0


# Finds an item's entry, as the definitions for a device have it.


cdef enum:
    RECENT_BITS = 12


cdef struct Rules:
    PyObject* definitions  # a protocols.catalog.Definitions
    PyObject* entries  # a dict of those compiled so far
    uint8_t editions  # those that are tried


cdef class Tables:
    cdef readonly object catalog
    cdef Compiler compiler
    cdef dict chosen
    cdef const Rules* usual  # for a device that has no choices of its own
    cdef bint by_device  # whether any has

    cdef const Rules* rules(self, tuple names) except NULL


cdef struct Recent:
    const Rules* rules
    uint64_t key
    const Entry* entry


cdef struct Index:
    # One decoder's own, so that it needs no lock. It is zeroed at first.
    PyObject* tables
    Recent recent[1 << RECENT_BITS]


cdef const Entry* look_up(PyObject* tables, const Rules* rules, uint64_t key) except NULL nogil


cdef inline const Entry* find_entry(Index* index, const Rules* rules, uint8_t table, uint32_t code) except NULL nogil:
    """The first of the chain. An unknown item has one entry, which no edition has."""
    cdef uint64_t key = <uint64_t>table << 32 | code
    cdef Recent* recent = &index.recent[(key + <size_t>rules) * 0x9E3779B97F4A7C15ULL >> (64 - RECENT_BITS)]
    if recent.key != key or recent.rules != rules:
        recent[0] = Recent(rules, key, look_up(index.tables, rules, key))
    return recent.entry
