"""Reads the header of a frame of the Southern Grid's upstream protocol."""

from meterwire._native.base.cursor cimport Cursor, cursor_over, cursor_peek, little_endian
from meterwire._native.base.format cimport digit_count, put_char, put_padded
from meterwire._native.decode.reader cimport DeviceState, DeviceStates, Reader
from meterwire._native.decode.walker cimport Walk
from meterwire._native.model.record cimport Record
from meterwire._native.protocols.header_only cimport Outline, begin_outline, end_outline, outline_of, put_digits

from meterwire.protocols import neighbours
from meterwire.protocols.csg import frame

cdef Outline OUTLINE = outline_of(frame.HEADER, neighbours, 1)


cdef class FrameReader(Reader):
    cdef void identify(self, Record* record) noexcept nogil:
        cdef Cursor header = cursor_over(record.span.data, record.span.size)
        cdef char* out
        if cursor_peek(&header, 13):
            out = put_char(put_digits(record.device, &header, 7, 3), c'-')
            record.device_size = put_terminal(out, little_endian(header.data + 10, 3)) - record.device

    cdef int read(self, Record* record, DeviceStates** states, DeviceState** state) except -1 nogil:
        cdef Walk walk
        begin_outline(&walk, record, self.index, &OUTLINE)
        return end_outline(&walk, &OUTLINE)


cdef inline char* put_terminal(char* out, size_t number) noexcept nogil:
    return put_padded(out, number, max(digit_count(number), <size_t>6))
