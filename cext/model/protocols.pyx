"""The registry of protocols, as a table."""

from meterwire._native.model.span cimport MOST_PROTOCOLS, Protocol

from meterwire.protocols.interface import knowledge_of
from meterwire.protocols.registry import BY_ID, PROTOCOLS

cdef list texts = []


cdef const char* kept(str text) except NULL:
    cdef bytes encoded = text.encode()
    texts.append(encoded)
    return encoded


cdef int add_nature(Nature* nature, protocol) except -1:
    knowledge = knowledge_of(protocol.id)
    nature.id, nature.short_name = kept(protocol.id), kept(protocol.short.ljust(SHORT_NAME_SIZE))
    nature.has_points, nature.is_meter = knowledge.has_points, knowledge.is_meter
    nature.local_addresses, nature.items_overlay = knowledge.local_addresses, knowledge.items_overlay
    nature.one_per_link = knowledge.one_per_link
    return 0


cdef Protocol protocol_number(str id) except 0:
    return BY_ID[id].number


PROTOCOL_COUNT = len(PROTOCOLS) + 1
assert PROTOCOL_COUNT <= MOST_PROTOCOLS
for known in PROTOCOLS:
    add_nature(&NATURES[<int>known.number], known)
