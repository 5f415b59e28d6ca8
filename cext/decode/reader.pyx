"""The base of the protocols' readers."""

from cpython.object cimport PyObject
from libc.stdint cimport uint64_t

from meterwire._native.decode.compiler cimport Rules, Tables
from meterwire._native.model.record cimport Record
from meterwire._native.model.span cimport MODBUS, Span

include "device_state.pxi"


cdef class Reader:
    cdef void identify(self, Record* record) noexcept nogil:
        pass

    cdef bint defer(self, Record* record, DeviceStates** states) except -1 nogil:
        return False

    cdef int read(self, Record* record, DeviceStates** states, DeviceState** state) except -1 nogil:
        return 0

    cdef int note_gap(self, const Span* gap, uint64_t after) except -1 nogil:
        return 0


cdef const Rules* rules_for(PyObject* tables, const Record* record, DeviceState* state) except NULL nogil:
    if state.rules == NULL:
        state.rules = chosen_rules(tables, record) if (<Tables>tables).by_device else (<Tables>tables).usual
    return state.rules


cdef const Rules* chosen_rules(PyObject* tables, const Record* record) except NULL with gil:
    device = record.device[:record.device_size].decode()
    if record.span.protocol == MODBUS and record.link != NULL:
        return (<Tables>tables).rules((f"{record.link[:record.link_size].decode(errors='replace')}/{device}", device))
    return (<Tables>tables).rules((device,))
