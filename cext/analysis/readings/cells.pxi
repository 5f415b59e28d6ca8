# The base of those that write a batch's rows as text. Each distinct text is escaped once.

from libc.stdint cimport int32_t

from meterwire._native.base.buffer cimport Buffer, buffer_free
from meterwire._native.base.format cimport put
from meterwire._native.base.string_pool cimport Text, Texts, free_texts, number_text, text_at


cdef class Cells:
    cdef Buffer out
    cdef Texts cells[TEXT_COLUMNS]  # the batch's texts as they are written
    cdef size_t room  # for the longest row

    def __dealloc__(self):
        cdef int column
        buffer_free(&self.out)
        for column in range(<int>TEXT_COLUMNS):
            free_texts(&self.cells[column])

    cdef int spell_texts(self, Batch batch, cell_of) except -1:
        cdef size_t longest
        cdef int32_t number
        cdef int column
        cdef Text text
        for column in range(<int>TEXT_COLUMNS):
            longest = 0
            for number in range(batch.texts[column].count):
                text = text_at(&batch.texts[column], number)
                cell = cell_of(text.data[:text.size])
                number_text(&self.cells[column], cell, len(cell))
                longest = max(longest, <size_t>len(cell))
            self.room += longest
        return 0

    cdef inline char* put_spelt(self, char* out, const Row* row, int column) noexcept nogil:
        cdef Text text = text_at(&self.cells[column], row.texts[column])
        return put(out, text.data, text.size)
