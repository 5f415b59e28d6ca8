"""Reads the header of a CJ/T 188 frame."""

from meterwire._native.base.cursor cimport Cursor, cursor_over
from meterwire._native.decode.reader cimport DeviceState, DeviceStates, Reader
from meterwire._native.decode.walker cimport Walk
from meterwire._native.model.record cimport Record
from meterwire._native.protocols.header_only cimport Outline, begin_outline, end_outline, outline_of, put_digits

from meterwire.protocols import neighbours
from meterwire.protocols.cjt188 import frame

cdef Outline OUTLINE = outline_of(frame.HEADER, neighbours, 1)


cdef class FrameReader(Reader):
    cdef void identify(self, Record* record) noexcept nogil:
        cdef Cursor header = cursor_over(record.span.data, record.span.size)
        record.device_size = put_digits(record.device, &header, 2, 7) - record.device

    cdef int read(self, Record* record, DeviceStates** states, DeviceState** state) except -1 nogil:
        cdef Walk walk
        begin_outline(&walk, record, self.index, &OUTLINE)
        return end_outline(&walk, &OUTLINE)
