# For changing a capture: every record with whether the filters admit it, and the places of chosen values in a frame.

from libc.stdint cimport uint8_t, uint64_t
from libc.stdlib cimport free

from meterwire._native.base.buffer cimport Buffer
from meterwire._native.base.cursor cimport byte_sum
from meterwire._native.base.hash_table cimport HashRow, HashTable, add_row, allocated, find_row, free_rows
from meterwire._native.decode.selection cimport Selection
from meterwire._native.model.labels cimport Label
from meterwire._native.model.record cimport (
    ARRAY, BYTES, END, TEXT, Consumer, Value, problem_count, value_count, values_of
)


cdef class Witness(Consumer):
    """Calls `listener` with each record, its stream's number, its wake-up bytes, and if `selection` admits it."""

    cdef object listener
    cdef Selection selection

    def __cinit__(self, listener, Selection selection not None):
        self.listener, self.selection = listener, selection

    cdef int take(self, const Decoded* record) except -1 nogil:
        cdef bint admitted = self.selection.admits(record)
        cdef uint64_t stream = 2 * record.span.connection.serial + record.span.side
        with gil:
            self.listener(copy_of(record, self.tables), stream, record.span.wakeup, admitted)
        return 0


def span_of(Record record not None):
    """As a Collector gives it."""
    return collected(&record.decoded.span)


cdef struct MarkRow:
    HashRow row  # by a label's address
    Py_ssize_t number  # in Marker.marks, from 1; 0 for a field with no mark
    int size  # of its format, or 0 where the data decides


cdef class Marker:
    """Much quicker than a tree. `mark_for` is asked once for each field: with its name, its source as in a Node, and
    whether it is in the header. The fields for which it gives None are passed over. `size_of` gives the fixed size of
    a source, or 0. The place of a marked value is without its tags.
    """

    cdef object mark_for, size_of
    cdef HashTable* rows
    cdef list marks
    cdef list tables  # which keep the labels alive

    def __cinit__(self, mark_for, size_of):
        self.mark_for, self.size_of, self.marks, self.tables = mark_for, size_of, [None], []
        self.rows = <HashTable*>allocated(sizeof(HashTable))
        self.rows.row_size = sizeof(MarkRow)

    def __dealloc__(self):
        if self.rows != NULL:
            free_rows(self.rows)
            free(self.rows)

    def marked(self, Frame frame not None):
        """The tree's `plain`; the mark, offset and size of each marked value; and the frames that it carries."""
        cdef const Decoded* record = frame.content()
        return record.plain[:record.plain_size], self.marks_of(frame), frame.carried or ()

    def replaced(self, Frame frame not None):
        """The usual frame with its values replaced, or None for any other.

        It has no problem and carries nothing. Each of its marks is a function that replaces bytes by as many, or the
        Check of a checksum.
        """
        cdef const Decoded* record = frame.content()
        cdef size_t at, size, i
        cdef bytes old, new
        cdef bint changed = False
        if problem_count(record) or frame.carried or record.plain_size != record.span.size:
            return None
        cdef bytes sent = record.span.data[:record.span.size]
        cdef bytearray copy = bytearray(sent)
        cdef uint8_t* wire = copy
        cdef list marks = self.marks_of(frame)
        for mark, at, size in marks:
            if callable(mark):
                old = record.plain[at:at + size]
                new = mark(old)
                changed |= new != old
                for i in range(min(size, <size_t>len(new))):  # some number may be added to each byte on the wire
                    wire[at + i] = (<const uint8_t*>sent)[at + i] + (<const uint8_t*>new)[i] - record.plain[at + i]
            elif not isinstance(mark, tuple):
                return None
        for mark, at, size in marks if changed else ():
            if isinstance(mark, tuple):
                put_checksum(wire, mark, at, size)
        return wire[:record.span.size]

    cdef list marks_of(self, Frame frame):
        cdef list found = []
        if not any([tables is frame.tables[0] for tables in self.tables]):
            self.tables.append(frame.tables[0])
        self.add(found, &frame.decoded.header, True)
        self.add(found, &frame.decoded.values, False)
        return found

    cdef int add(self, list found, const Buffer* tape, bint in_header) except -1:
        cdef const Value* value = values_of(tape)
        cdef MarkRow* row
        cdef int tags
        for _ in range(value_count(tape)):
            if value.length and value.kind != END and value.kind != ARRAY:
                row = <MarkRow*>find_row(self.rows, <size_t>value.label)
                if row == NULL:
                    row = self.ask(value.label, in_header)
                tags = value.decimals if value.kind == TEXT or value.kind == BYTES else 0
                tags = max(0, value.length - row.size) if row.size else tags
                if row.number and value.length > tags:
                    found.append((self.marks[row.number], value.offset + tags, value.length - tags))
            value += 1
        return 0

    cdef MarkRow* ask(self, const Label* label, bint in_header) except NULL:
        mark = self.mark_for(<object>label.name, <object>label.source, in_header)
        cdef MarkRow* row = <MarkRow*>add_row(self.rows, <size_t>label)
        if mark is not None:
            row.number = len(self.marks)
            self.marks.append(mark)
            row.size = self.size_of(<object>label.source)
        return row


cdef int put_checksum(uint8_t* wire, check, size_t at, size_t size) except -1:
    cdef size_t start = min(<size_t>check.start, at), i
    cdef uint64_t due = byte_sum(wire + start, at - start) if check.is_sum else check.compute(wire[start:at])
    for i in range(size):
        wire[at + i] = <uint8_t>(due >> 8 * i)
    return 0
