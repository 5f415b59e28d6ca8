# What native code knows of each protocol. Outside a protocol's folder, code asks these and never which one it has.

from libc.stdint cimport uint16_t
from libc.string cimport memset

from meterwire._native.model.exchange cimport NO_MASTER, ExchangeRules, Facts
from meterwire._native.model.record cimport Record
from meterwire._native.model.span cimport MOST_PROTOCOLS, UP, Protocol

cdef enum:
    SHORT_NAME_SIZE = 7  # with the spaces behind it


cdef struct Nature:
    # As in protocols.registry.Protocol and protocols.interface.Knowledge.
    const char* id  # NULL for NO_PROTOCOL
    const char* short_name
    bint has_points
    bint is_meter
    bint local_addresses
    bint one_per_link
    bint items_overlay
    const ExchangeRules* rules  # set by its reader's module; NULL where only the header is read
    const void* observer  # likewise: the Observer of model/scene.pxd, or NULL


cdef Nature NATURES[MOST_PROTOCOLS]
cdef int PROTOCOL_COUNT  # NO_PROTOCOL included

cdef Protocol protocol_number(str id) except 0


cdef inline const char* protocol_name(Protocol protocol) noexcept nogil:
    return NATURES[protocol].id


cdef inline const Nature* nature_of(const Record* record) noexcept nogil:
    return &NATURES[record.span.protocol]


cdef inline void find_facts(const Record* record, Facts* facts) noexcept nogil:
    """Of a sound frame."""
    memset(facts, 0, sizeof(Facts))
    facts.initiates, facts.first, facts.final = record.span.direction != UP, True, True
    facts.master, facts.content_end = NO_MASTER, <uint16_t>record.span.size
    if nature_of(record).rules != NULL:
        nature_of(record).rules.tell_facts(record, facts)
