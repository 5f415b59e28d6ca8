"""The base of the protocols' readers."""

from cpython.object cimport PyObject
from libc.stdint cimport uint8_t, uint64_t

from meterwire._native.decode.compiler cimport Rules, Tables
from meterwire._native.framing.envelope cimport frame_checksum
from meterwire._native.framing.framer cimport END, START, Checksum, has_swapped_crc
from meterwire._native.model.protocols cimport nature_of
from meterwire._native.model.record cimport (
    CHECKSUM_DIFFERS, CRC_DIFFERS, CRC_SWAPPED, END_DIFFERS, FRAME_CUT, FRAME_TOO_LONG, Cause, Record, add_problem,
)
from meterwire._native.model.span cimport BAD_END, LINE, TOO_LONG, TRUNCATED, Span

include "device_state.pxi"

cdef enum:
    LEAST_CHECKED = 12  # bytes; no frame that begins with 68 has fewer
    MOST_LACKING = 6  # a frame that lacks more and ends in 16 has more likely been cut there


cdef class Reader:
    cdef void identify(self, Record* record) noexcept nogil:
        pass

    cdef bint is_private(self, const Record* record) noexcept nogil:
        return False

    cdef int note_fault(self, Record* record) except -1 nogil:
        cdef const Span* span = &record.span
        cdef Checksum checksum
        cdef Cause cause
        if span.fault == TRUNCATED or span.fault == TOO_LONG:
            cause = FRAME_CUT if span.fault == TRUNCATED else FRAME_TOO_LONG
            add_problem(record, cause, NULL, 0, span.size, span.length)
            return note_hidden_checksum(record)
        checksum = frame_checksum(span.protocol, span.data, span.size)
        if checksum.given != checksum.computed:
            cause = CRC_SWAPPED if has_swapped_crc(checksum) else CRC_DIFFERS
            cause = CHECKSUM_DIFFERS if checksum.size == 1 else cause
            add_problem(record, cause, NULL, checksum.offset, checksum.given, checksum.computed)
        if span.fault == BAD_END:
            add_problem(record, END_DIFFERS, NULL, span.size - 1, span.data[span.size - 1], 0)
        return 0

    cdef bint defer(self, Record* record, DeviceStates** states) except -1 nogil:
        return False

    cdef int read(self, Record* record, DeviceStates** states, DeviceState** state) except -1 nogil:
        return 0

    cdef int note_gap(self, const Span* gap, uint64_t after) except -1 nogil:
        return 0


cdef int note_hidden_checksum(Record* record) except -1 nogil:
    """Of a frame with a wrong length, unless the checksum is right for it as it is, or with its length mended.

    A short one is whole only where it is a line of text that ends as a frame does.
    """
    cdef const Span* span = &record.span
    if span.size < LEAST_CHECKED or span.data[0] != START or span.data[span.size - 1] != END:
        return 0
    if span.fault == TRUNCATED and (span.position.place != LINE or span.length - span.size > MOST_LACKING):
        return 0
    cdef Checksum checksum = frame_checksum(span.protocol, span.data, span.size)
    cdef uint8_t mended = <uint8_t>(checksum.computed + span.size - span.length)
    if checksum.size == 1 and checksum.given not in (checksum.computed, mended):
        add_problem(record, CHECKSUM_DIFFERS, NULL, checksum.offset, checksum.given, checksum.computed)
    return 0


cdef const Rules* rules_for(PyObject* tables, const Record* record, DeviceState* state) except NULL nogil:
    if state.rules == NULL:
        state.rules = chosen_rules(tables, record) if (<Tables>tables).by_device else (<Tables>tables).usual
    return state.rules


cdef const Rules* chosen_rules(PyObject* tables, const Record* record) except NULL with gil:
    device = record.device[:record.device_size].decode()
    if nature_of(record).local_addresses and record.link != NULL:
        return (<Tables>tables).rules((f"{record.link[:record.link_size].decode(errors='replace')}/{device}", device))
    return (<Tables>tables).rules((device,))
