# Finds an item's entry, as the definitions for a device have it.

from cpython.object cimport PyObject
from libc.stdint cimport uint8_t, uint32_t, uint64_t

from meterwire._native.compiler cimport Compiler
from meterwire._native.program cimport Entry


cdef enum:
    FUNCTIONS = 0  # the table of 376.1's items, whose key is AFN times 65536 plus Fn; the others are Table.number
    RECENT_BITS = 12


cdef struct Rules:
    PyObject* definitions  # a protocols.catalog.Definitions
    PyObject* entries  # a dict of those compiled so far
    uint8_t editions  # those of 376.1 that are tried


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
