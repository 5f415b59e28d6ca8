# The compiled form of a catalog, which grows as items are met. Several decoders may share one.

from cpython.object cimport PyObject
from libc.stdint cimport uint32_t, uint64_t

from meterwire._native.model.program cimport Entry

from meterwire.protocols.tables import owner_of

cdef const Entry* UNKNOWN = lasting().entries(())


cdef class Tables:
    def __cinit__(self, catalog):
        self.catalog = catalog
        self.compiler = Compiler()
        self.chosen = {}
        self.usual = self.rules(())
        self.by_device = bool(catalog.devices)

    cdef const Rules* rules(self, tuple names) except NULL:
        """For the device that goes by these names, the most exact first."""
        cdef Rules* rules
        definitions = self.catalog.definitions(*names)
        key = (*map(id, definitions.profiles), definitions.editions)
        if key not in self.chosen:
            entries = {}
            self.compiler.kept += definitions, entries
            rules = <Rules*>self.compiler.allocate(sizeof(Rules))
            rules[0] = Rules(<PyObject*>definitions, <PyObject*>entries, edition_bits(definitions.editions))
            self.chosen[key] = <size_t>rules
        return <const Rules*><size_t>self.chosen[key]


cdef const Entry* look_up(PyObject* tables, const Rules* rules, uint64_t key) except NULL with gil:
    cdef dict entries = <dict>rules.entries
    cdef uint32_t table = key >> 32, code = <uint32_t>key
    cdef Entry* first
    cdef size_t i
    if key not in entries:
        items = (<object>rules.definitions).lookup(TABLES[table - 1], code)
        if not items:
            return UNKNOWN  # and is not kept: there are 2 ** 32 of them
        first = <Entry*>(<Tables>tables).compiler.entries(items)
        for i in range(len(items)):
            first[i].protocol = owner_of(TABLES[table - 1]).number
        entries.setdefault(key, <size_t>first)  # another thread may have been first
    return <const Entry*><size_t>entries[key]
