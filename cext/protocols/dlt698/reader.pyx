"""Reads the header of a DL/T 698.45 frame."""

from meterwire._native.base.cursor cimport Cursor, cursor_over, cursor_take
from meterwire._native.decode.reader cimport DeviceState, DeviceStates, Reader
from meterwire._native.decode.walker cimport Walk
from meterwire._native.model.record cimport Record
from meterwire._native.protocols.header_only cimport Outline, begin_outline, end_outline, outline_of, put_digits

from meterwire.protocols import neighbours
from meterwire.protocols.dlt698 import frame

cdef Outline OUTLINE = outline_of(frame.HEADER, neighbours, 2)


cdef class FrameReader(Reader):
    cdef void identify(self, Record* record) noexcept nogil:
        cdef Cursor header = cursor_over(record.span.data, record.span.size)
        if cursor_take(&header, 5):
            record.device_size = put_digits(record.device, &header, 0, (header.data[4] & 0x0F) + 1) - record.device

    cdef int read(self, Record* record, DeviceStates** states, DeviceState** state) except -1 nogil:
        cdef Walk walk
        begin_outline(&walk, record, self.index, &OUTLINE)
        return end_outline(&walk, &OUTLINE)
