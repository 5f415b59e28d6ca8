# The rows of a batch as CSV.

cimport cython
from libc.stdint cimport int32_t, int64_t
from libc.string cimport strlen

from meterwire._native.base.buffer cimport Buffer, buffer_free, buffer_room
from meterwire._native.base.format cimport NUMBER_ROOM, put, put_char, put_decimal, put_unsigned
from meterwire._native.base.string_pool cimport NO_TEXT, Text, Texts, free_texts, number_text, text_at
from meterwire._native.model.span cimport ELAPSED, LOCAL, NO_CLOCK, Position
from meterwire._native.model.times cimport TIME_ROOM, put_time

import re

# Where lists are separated by semicolons or tabs, a spreadsheet begins a cell behind those too.
cdef object FORMULA_START = re.compile(r"""(?:^|[;\t\r\n])(?=[\s"]*(?:[-=+@']|＝|＋|－|＠))""".encode())
cdef object NEEDS_QUOTES = re.compile(rb'[",\r\n]')

cdef enum:
    FIXED_ROOM = 2 * TIME_ROOM + 2 * NUMBER_ROOM  # all of a row but its texts


def csv_of(Batch batch not None, bytes newline not None):
    cdef Lines lines = Lines()
    cdef const char* end = newline
    cdef size_t i
    lines.escape(batch)
    with nogil:
        for i in range(row_count(batch)):
            lines.add(rows_of(batch) + i, end)
    return (<const char*>lines.out.data)[:lines.out.size] if lines.out.size else b""


cdef bint is_plain(const char* text, size_t size) noexcept:
    """A quick test that addresses pass."""
    cdef size_t i
    for i in range(size):
        if not (c'0' <= text[i] <= c':' or (i and c'-' <= text[i] <= c'.')):
            return False
    return True


cdef bytes cell_of(bytes text):
    """Different texts give different cells."""
    if is_plain(text, len(text)):
        return text
    text = FORMULA_START.sub(rb"\g<0>'", text)
    return b'"' + text.replace(b'"', b'""') + b'"' if NEEDS_QUOTES.search(text) else text


@cython.final
cdef class Lines:
    cdef Buffer out
    cdef Texts cells[TEXT_COLUMNS]  # the batch's texts as they are written
    cdef size_t room

    def __dealloc__(self):
        cdef int column
        buffer_free(&self.out)
        for column in range(<int>TEXT_COLUMNS):
            free_texts(&self.cells[column])

    cdef int escape(self, Batch batch) except -1:
        cdef size_t longest
        cdef int32_t number
        cdef int column
        cdef Text text
        self.room = FIXED_ROOM
        for column in range(<int>TEXT_COLUMNS):
            longest = 0
            for number in range(batch.texts[column].count):
                text = text_at(&batch.texts[column], number)
                cell = cell_of(text.data[:text.size])
                number_text(&self.cells[column], cell, len(cell))
                longest = max(longest, <size_t>len(cell))
            self.room += longest
        return 0

    cdef int add(self, const Row* row, const char* newline) except -1 nogil:
        cdef char* out = put_times(<char*>buffer_room(&self.out, self.room), row)
        out = self.put_cell(self.put_cell(self.put_cell(out, row, PROTOCOL), row, LINK), row, DEVICE)
        out = self.put_cell(put_count(out, row.pn), row, METER)
        out = self.put_cell(self.put_cell(out, row, QUANTITY), row, PHASE)
        out = self.put_cell(put_count(out, row.tariff), row, PERIOD)
        out = put_char(put_decimal(out, row.number, row.decimals) if row.has_value else out, c',')
        out = self.put_cell(self.put_cell(out, row, UNIT), row, CAVEAT)
        out = self.put_cell(put_char(put_unsigned(out, row.frame), c','), row, DETAIL)
        self.out.size = put(out - 1, newline, strlen(newline)) - <char*>self.out.data
        return 0

    cdef inline char* put_cell(self, char* out, const Row* row, int column) noexcept nogil:
        cdef Text text
        if row.texts[column] != NO_TEXT:
            text = text_at(&self.cells[column], row.texts[column])
            out = put(out, text.data, text.size)
        return put_char(out, c',')


cdef inline char* put_count(char* out, int32_t number) noexcept nogil:
    return put_char(put_unsigned(out, number) if number >= 0 else out, c',')


cdef inline char* put_times(char* out, const Row* row) noexcept nogil:
    cdef Position at
    if row.time != no_time():
        at.nanoseconds, at.clock, at.digits = row.time * <int64_t>1000000, LOCAL, 3 if row.time % A_SECOND else 0
        out = put_time(out, &at)
    out = put_char(out, c',')
    if row.clock != NO_CLOCK and row.clock != ELAPSED:
        at.nanoseconds, at.clock, at.digits = row.captured, row.clock, row.digits
        out = put_time(out, &at)
    return put_char(out, c',')
