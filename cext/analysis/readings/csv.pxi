# The rows of a batch as CSV.

cimport cython
from libc.stdint cimport int32_t, int64_t
from libc.string cimport strlen

from meterwire._native.base.buffer cimport buffer_room
from meterwire._native.base.format cimport NUMBER_ROOM, put, put_char, put_decimal, put_unsigned
from meterwire._native.base.string_pool cimport NO_TEXT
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
    lines.spell_texts(batch, _cell_of)
    lines.room += FIXED_ROOM
    with nogil:
        for i in range(row_count(batch)):
            lines.add(rows_of(batch) + i, end)
    return bytes_of(&lines.out)


cdef bint is_plain(const char* text, size_t size) noexcept:
    """A quick test that addresses pass."""
    cdef size_t i
    for i in range(size):
        if not (c'0' <= text[i] <= c':' or (i and c'-' <= text[i] <= c'.')):
            return False
    return True


def _cell_of(bytes text):
    """Different texts give different cells."""
    if is_plain(text, len(text)):
        return text
    text = FORMULA_START.sub(rb"\g<0>'", text)
    return b'"' + text.replace(b'"', b'""') + b'"' if NEEDS_QUOTES.search(text) else text


@cython.final
cdef class Lines(Cells):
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
        return put_char(out if row.texts[column] == NO_TEXT else self.put_spelt(out, row, column), c',')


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
