"""The base of the protocols' readers."""

from meterwire._native.index cimport Tables
from meterwire._native.span cimport MODBUS


cdef class Reader:
    cdef void identify(self, Record* record) noexcept nogil:
        pass

    cdef bint put_off(self, Record* record, Peers** peers) except -1 nogil:
        return False

    cdef int read(self, Record* record, Peers** peers, Peer** peer) except -1 nogil:
        return 0

    cdef int note_gap(self, const Span* gap, uint64_t after) except -1 nogil:
        return 0


cdef const Rules* rules_for(PyObject* tables, const Record* record, Peer* peer) except NULL nogil:
    if peer.rules == NULL:
        peer.rules = chosen_rules(tables, record) if (<Tables>tables).by_device else (<Tables>tables).usual
    return peer.rules


cdef const Rules* chosen_rules(PyObject* tables, const Record* record) except NULL with gil:
    device = record.device[:record.device_size].decode()
    if record.span.protocol == MODBUS and record.link != NULL:
        return (<Tables>tables).rules((f"{record.link[:record.link_size].decode(errors='replace')}/{device}", device))
    return (<Tables>tables).rules((device,))
