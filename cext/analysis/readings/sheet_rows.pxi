# The rows of a batch as the XML of a worksheet. output/tables/xlsx.py has the rest.

cimport cython
from libc.stdint cimport int64_t, uint64_t

from meterwire._native.base.buffer cimport buffer_room
from meterwire._native.base.calendar cimport floor_divide
from meterwire._native.base.format cimport NUMBER_ROOM, literal, put_char, put_decimal, put_unsigned
from meterwire._native.base.string_pool cimport NO_TEXT
from meterwire._native.model.span cimport LOCAL, NO_YEAR, TIME_OF_DAY, UTC, Position
from meterwire._native.model.times cimport put_time

cdef enum:
    CELL_ROOM = 96  # without its text or number
    DAYS_TO_1970 = 25569  # in Excel's count
    DAY_PLACES = 10


@cython.final
cdef class SheetRows(Cells):
    """`text_cell` gives a text's XML from behind the cell's place on. The numbers are those of styles."""

    cdef Batch batch
    cdef int text_style, moment_style, whole_style, most_places
    cdef uint64_t number  # of the row in hand
    cdef char column  # the next one's letter

    def __cinit__(self, Batch batch not None, text_cell, int text, int moment, int whole, int most_places):
        self.batch, self.most_places = batch, most_places
        self.text_style, self.moment_style, self.whole_style = text, moment, whole
        self.spell_texts(batch, lambda data: text_cell(data.decode(errors="replace")).encode())
        self.room += len(COLUMNS) * CELL_ROOM + 2 * NUMBER_ROOM

    def xml(self, size_t first, size_t count, uint64_t number):
        """The first of them gets this `number` in the sheet."""
        cdef size_t i
        self.out.size, self.number = 0, number
        with nogil:
            for i in range(first, min(first + count, row_count(self.batch))):
                self.add(rows_of(self.batch) + i)
        return bytes_of(&self.out)

    cdef int add(self, const Row* row) except -1 nogil:
        cdef char* out = <char*>buffer_room(&self.out, self.room)
        out, self.column = literal(put_unsigned(literal(out, '<row r="'), self.number), '">'), c'A'
        out = self.put_captured(self.put_moment(out, row.time), row)
        out = self.put_text(self.put_text(self.put_text(out, row, PROTOCOL), row, LINK), row, DEVICE)
        out = self.put_text(self.put_count(out, row.pn), row, METER)
        out = self.put_text(self.put_text(out, row, QUANTITY), row, PHASE)
        out = self.put_text(self.put_count(out, row.tariff), row, PERIOD)
        out = self.put_text(self.put_text(self.put_value(out, row), row, UNIT), row, CAVEAT)
        out = self.put_text(self.put_count(out, row.frame), row, DETAIL)
        self.out.size = literal(out, "</row>") - <char*>self.out.data
        self.number += 1
        return 0

    cdef inline char* put_place(self, char* out) noexcept nogil:
        self.column += 1
        return put_char(put_unsigned(put_char(literal(out, '<c r="'), self.column - 1), self.number), c'"')

    cdef inline char* put_nothing(self, char* out) noexcept nogil:
        self.column += 1
        return out

    cdef inline char* put_number(self, char* out, int64_t number, int decimals, int style) noexcept nogil:
        out = literal(put_unsigned(literal(self.put_place(out), ' s="'), style), '"><v>')
        return literal(put_decimal(out, number, decimals), "</v></c>")

    cdef inline char* put_text(self, char* out, const Row* row, int column) noexcept nogil:
        if row.texts[column] == NO_TEXT:
            return self.put_nothing(out)
        return self.put_spelt(self.put_place(out), row, column)

    cdef inline char* put_count(self, char* out, int64_t number) noexcept nogil:
        return self.put_nothing(out) if number < 0 else self.put_number(out, number, 0, 0)

    cdef inline char* put_value(self, char* out, const Row* row) noexcept nogil:
        cdef int style = self.whole_style + min(max(<int>row.decimals, 0), self.most_places)
        return self.put_number(out, row.number, row.decimals, style) if row.has_value else self.put_nothing(out)

    cdef inline char* put_moment(self, char* out, int64_t milliseconds) noexcept nogil:
        """As days. The last place is rounded up, so that no program shows the second before."""
        if milliseconds == no_time():
            return self.put_nothing(out)
        milliseconds += DAYS_TO_1970 * <int64_t>86400000
        return self.put_number(out, (milliseconds * 3125 + 26) // 27, DAY_PLACES, self.moment_style)

    cdef char* put_captured(self, char* out, const Row* row) except NULL nogil:
        """In the devices' zone; as text where it lacks a full date."""
        cdef int64_t time = floor_divide(row.captured, 1000000)
        cdef Position at
        if row.clock == UTC or row.clock == LOCAL:
            return self.put_moment(out, time + self.batch.zone.offset(time, False) if row.clock == UTC else time)
        if row.clock != NO_YEAR and row.clock != TIME_OF_DAY:
            return self.put_nothing(out)
        at.nanoseconds, at.clock, at.digits = row.captured, row.clock, row.digits
        out = literal(put_unsigned(literal(self.put_place(out), ' s="'), self.text_style), '" t="inlineStr"><is><t>')
        return literal(put_time(out, &at), "</t></is></c>")
