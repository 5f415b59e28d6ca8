# A record as `decode` shows it by default: a title, then each row's bytes beside its label and value.

cimport cython
from libc.stdint cimport uint8_t, uint32_t, uint64_t
from libc.string cimport memcmp, memset, strchr, strcmp, strlen

from meterwire._native.base.buffer cimport buffer_add
from meterwire._native.base.format cimport OVERRUN, literal, put, put_char, put_code, put_padded, put_text, put_unsigned
from meterwire._native.model.record cimport Item, Problem, Record, item_count, items_of, problem_count, problems_of
from meterwire._native.model.span cimport ELAPSED, FRAME, NO_CLOCK, PACKET, SKIPPED, UP, Endpoint, Position, Span
from meterwire._native.model.times cimport TIME_ROOM

cdef enum:
    BYTES_ACROSS = 6
    COLUMN_WIDTH = 3 * BYTES_ACROSS + 1
    MOST_BYTE_LINES = 3
    HEX_ACROSS = 48  # digits of a long value
    WIDEST_LABEL = 44
    MOST_IDS = 4
    NESTING = 4  # the indentation of a carried frame

cdef const char* TITLE = "\x1b[1m"
cdef const char* FAINT = "\x1b[2m"
cdef const char* ALARM = "\x1b[1;31m"
cdef const char* PLAIN_AGAIN = "\x1b[0m"
cdef const char* ROW_COLOURS[6]  # by RowStyle
ROW_COLOURS[<int>ITEM_ROW] = "\x1b[1;36m"
ROW_COLOURS[<int>VALUE_ROW] = "\x1b[32m"
ROW_COLOURS[<int>MISSING_ROW] = "\x1b[33m"


cdef struct Columns:
    # Each byte is shown once, beside the first row that has it: as on the wire and, where that differs, as it is read.
    const uint8_t* wire
    const uint8_t* plain
    size_t size  # of the wire; behind it, `plain` has the bytes that are joined from several frames
    size_t plain_size
    size_t shown
    size_t joined_shown
    size_t indent
    size_t label_width
    bint has_plain
    bint is_joining


cdef struct Stretch:
    size_t start
    size_t stop


cdef inline size_t line_count(Stretch bytes) noexcept nogil:
    return min((bytes.stop - bytes.start + BYTES_ACROSS - 1) // BYTES_ACROSS, <size_t>MOST_BYTE_LINES)


cdef inline Stretch take_bytes(Columns* columns, size_t start, size_t stop) noexcept nogil:
    """Those of them that are still to be shown."""
    cdef size_t* shown = &columns.joined_shown if start >= columns.size else &columns.shown
    if stop <= start or start < shown[0]:
        return Stretch(0, 0)
    shown[0] = stop
    return Stretch(start, stop)


cdef inline Stretch skip_to(Columns* columns, size_t offset) noexcept nogil:
    """The bytes that no field shows, such as constants."""
    return take_bytes(columns, columns.shown, offset) if offset <= columns.size else Stretch(0, 0)


cdef inline void put_cell(char* out, const uint8_t* data, size_t start, size_t stop, bint goes_on) noexcept nogil:
    cdef size_t at
    for at in range(start, stop):
        out = put_code(out, data[at], 2) + 1
    if goes_on and start < stop:
        out[0] = out[1] = c'.'


cdef inline char* put_cells(char* out, const Columns* columns, Stretch bytes, size_t line) noexcept nogil:
    """One line of these bytes; blank behind the last."""
    cdef size_t start = bytes.start + line * BYTES_ACROSS, stop = min(start + BYTES_ACROSS, bytes.stop)
    cdef bint goes_on = line == MOST_BYTE_LINES - 1 and stop < bytes.stop
    memset(out, c' ', 2 * COLUMN_WIDTH)
    if line < MOST_BYTE_LINES and start < stop:
        stop -= goes_on
        put_cell(out, columns.wire, start, min(stop, columns.size), goes_on)
        stop = min(stop, columns.plain_size)
        if stop > columns.size or (start < stop and memcmp(columns.wire + start, columns.plain + start, stop - start)):
            put_cell(out + COLUMN_WIDTH, columns.plain, start, stop, goes_on)
    return out + COLUMN_WIDTH * (1 + columns.has_plain)


cdef inline char* put_spaces(char* out, size_t count) noexcept nogil:
    memset(out, c' ', count)
    return out + count


@cython.final
cdef class TreeWriter(PeopleWriter):
    cdef RowMaker maker
    cdef Speaker speaker
    cdef bint colour

    def __cinit__(self, write, bint chinese, zone=None, bint colour=False):
        self.maker, self.colour = RowMaker(chinese), colour
        self.speaker = self.maker.speaker

    cdef int take(self, const Record* record) except -1 nogil:
        cdef const char* phrase
        if record.span.kind == FRAME:
            self.paint(TITLE)
            self.add_counted("#{} ", record.n)
            self.add_title(record)
        else:
            self.paint(ROW_COLOURS[<int>MISSING_ROW])
            phrase = self.speaker.say(<Phrase>(<int>SAY_SKIPPED + record.span.kind - <int>SKIPPED))
            self.add_counted(phrase, record.span.length, True)
        self.paint(PLAIN_AGAIN)
        self.add_origin(record)
        if record.span.kind == FRAME:
            self.maker.rows.size = self.maker.text.size = 0
            self.add_body(record, 2)
        elif record.span.size:
            self.add_raw(&record.span)
        add_text(&self.out, "\n")
        return self.write_if_full()

    cdef inline int paint(self, const char* colour) except -1 nogil:
        return add_text(&self.out, colour) if self.colour else 0

    cdef inline char* put_painted(self, char* out, const char* text, size_t size, const char* colour) noexcept nogil:
        if not self.colour or colour == NULL or not size:
            return put(out, text, size)
        return put_text(put(put_text(out, colour), text, size), PLAIN_AGAIN)

    cdef inline char* begin_line(self, size_t indent, size_t size) except NULL nogil:
        return put_spaces(begin_text(&self.out, indent + size + ROOM), indent)

    cdef inline void end_line(self, char* out) noexcept nogil:
        while (out - 1)[0] == c' ':
            out -= 1
        end_text(&self.out, put_char(out, c'\n'))

    cdef int add_faint(self, size_t indent, const char* text, size_t size) except -1 nogil:
        while size and text[size - 1] == c' ':
            size -= 1
        self.end_line(self.put_painted(self.begin_line(indent, size), text, size, FAINT))
        return 0

    cdef int add_counted(self, const char* phrase, uint64_t number, bint grouped=False) except -1 nogil:
        """With the number in the place of its braces."""
        cdef const char* braces = strchr(phrase, c'{')
        cdef char* out = put(begin_text(&self.out, ROOM), phrase, braces - phrase)
        end_text(&self.out, put_text(put_grouped(out, number) if grouped else put_unsigned(out, number), braces + 2))
        return 0

    cdef int add_title(self, const Record* record) except -1 nogil:
        cdef const Item* items = items_of(record)
        cdef const char* ids[MOST_IDS]
        cdef size_t count = 0, i, j
        cdef char* out = put_text(begin_text(&self.out, ROOM), self.speaker.protocols[record.span.protocol])
        if record.edition:
            out = put_unsigned(put_char(out, c'-'), record.edition)
        out = literal(out, "  ")
        out = self.put_way(out, record)
        for i in range(item_count(record)):
            j = 0
            while j < count and strcmp(ids[j], items[i].id):
                j += 1
            if j == MOST_IDS:
                out = literal(out, " ...")
                break
            if j == count:
                out = put_text(literal(out, " ") if count else literal(out, "  "), items[i].id)
                ids[count], count = items[i].id, count + 1
        end_text(&self.out, literal(out, "  ") if record.request else out)
        return self.add_counted(self.speaker.say(SAY_REPLY), record.request) if record.request else 0

    cdef inline char* put_way(self, char* out, const Record* record) noexcept nogil:
        cdef bint up = record.span.direction == UP
        if not record.device_size and record.span.direction:
            return put_text(out, self.speaker.say(SAY_UP_ALONE if up else SAY_DOWN_ALONE))
        if record.span.direction:
            out = put_text(out, self.speaker.say(SAY_UP if up else SAY_DOWN))
        return put(out, record.device, record.device_size) if record.device_size else put_char(out, c'?')

    cdef int add_origin(self, const Record* record) except -1 nogil:
        cdef const Position* at = &record.span.position
        cdef const Endpoint* source = &record.span.connection.ends[record.span.side]
        cdef const Endpoint* target = &record.span.connection.ends[1 - record.span.side]
        cdef char when[TIME_ROOM + OVERRUN]
        cdef char* out = self.put_when(when, at[0])
        add_text(&self.out, "  ")
        self.paint(FAINT)
        if at.clock != NO_CLOCK:
            buffer_add(&self.out, when + 1, out - when - 1)
            add_text(&self.out, " s  " if at.clock == ELAPSED else "  ")
        self.add_counted(self.speaker.say(<Phrase>(<int>SAY_PACKET + at.place - <int>PACKET)), at.number)
        if source.length or target.length:
            out = put_end(literal(begin_text(&self.out, ROOM), "  "), source)
            end_text(&self.out, put_end(literal(out, " -> "), target))
        elif record.link_size:
            add_text(&self.out, "  ")
            add_printable(&self.out, <const uint8_t*>record.link, record.link_size)
        self.paint(PLAIN_AGAIN)
        self.end_line(begin_text(&self.out, 1))
        return 0

    cdef int add_raw(self, const Span* span) except -1 nogil:
        cdef char* out = self.begin_line(2, 3 * span.size)
        memset(out, c' ', 3 * span.size)
        put_cell(out, span.data, 0, span.size, False)
        self.end_line(literal(out + 3 * span.size, "...") if span.size < span.length else out + 3 * span.size)
        return 0

    cdef int add_body(self, const Record* record, size_t indent) except -1 nogil:
        cdef size_t rows_size = self.maker.rows.size, text_size = self.maker.text.size
        cdef size_t first = self.maker.add_frame(record), end = self.maker.count(), size = wire_size(record), i
        cdef const uint8_t* wire = record.span.data if size == record.span.size else record.plain
        cdef Columns columns = Columns(wire, record.plain, size, record.plain_size, 0, size, indent, 0, False, False)
        cdef const Row* row
        columns.has_plain = record.plain_size > size or (wire != record.plain and memcmp(wire, record.plain, size))
        for i in range(first, end):
            row = self.maker.row(i)
            if row.value.size and row.style != ITEM_ROW:
                columns.label_width = max(columns.label_width, <size_t>(2 * row.depth + row.label.width))
        columns.label_width = min(columns.label_width, <size_t>WIDEST_LABEL)
        self.add_problems(record, indent)
        if columns.has_plain:
            self.add_faint(indent, self.speaker.say(SAY_COLUMNS), strlen(self.speaker.say(SAY_COLUMNS)))
        for i in range(first, end):
            row = self.maker.row(i)
            if row.style != ITEM_ROW and size <= row.start < row.stop and not columns.is_joining:
                self.add_own_part(&columns, first, end)
            self.add_row(&columns, row)
            if row.carrier and record.carried != NULL:
                self.add_carried(record, row.carrier - 1, indent)
        self.add_unnamed(&columns, skip_to(&columns, size), NULL)
        self.maker.rows.size, self.maker.text.size = rows_size, text_size
        return 0

    cdef int add_problems(self, const Record* record, size_t indent) except -1 nogil:
        cdef const Problem* problem
        cdef size_t i
        for i in range(problem_count(record)):
            problem = problems_of(record) + i
            end_text(&self.out, self.begin_line(indent, 0))
            self.paint(ALARM)
            add_text(&self.out, "! ")
            add_text(&self.out, self.speaker.problem_codes[problem.cause])
            add_text(&self.out, ": ")
            end_text(&self.out, put_problem(begin_text(&self.out, problem_room(problem)), problem, self.language))
            self.paint(PLAIN_AGAIN)
            add_text(&self.out, "\n")
        return 0

    cdef int add_carried(self, const Record* carrier, uint32_t item, size_t indent) except -1 nogil:
        cdef const Record* carried = carrier.carried
        while carried != NULL:
            if carried.carrier == item:
                end_text(&self.out, self.begin_line(indent + 2, 0))
                self.paint(TITLE)
                add_text(&self.out, self.speaker.say(SAY_CARRIES))
                add_text(&self.out, " ")
                self.add_title(carried)
                self.paint(PLAIN_AGAIN)
                add_text(&self.out, "\n")
                self.add_body(carried, indent + NESTING)
            carried = carried.next
        return 0

    cdef int add_unnamed(self, const Columns* columns, Stretch bytes, const char* note) except -1 nogil:
        """`note`, which may be NULL, stands beside the first line."""
        cdef char line[ROOM]
        cdef char* out
        cdef size_t number
        for number in range(line_count(bytes)):
            out = put_cells(line, columns, bytes, number)
            out = put_text(literal(out, "  "), note) if note != NULL and number == 0 else out
            self.add_faint(columns.indent, line, out - line)
        return 0

    cdef int add_own_part(self, Columns* columns, size_t first, size_t end) except -1 nogil:
        """The bytes that this frame adds to an item of several frames: those up to the header's next row."""
        cdef char line[ROOM]
        cdef size_t stop = columns.plain_size + 1, i
        for i in range(first, end):
            if self.maker.row(i).style == HEADER_ROW and self.maker.row(i).start >= columns.shown:
                stop = min(stop, <size_t>self.maker.row(i).start)
        columns.is_joining = True
        self.add_unnamed(columns, skip_to(columns, stop), self.speaker.say(SAY_PART))
        cdef char* out = literal(put_cells(line, columns, Stretch(0, 0), 0), "  ")
        return self.add_faint(columns.indent, line, put_text(out, self.speaker.say(SAY_JOINED)) - line)

    cdef inline int add_row(self, Columns* columns, const Row* row) except -1 nogil:
        cdef Stretch bytes = Stretch(0, 0)
        cdef const char* value = self.maker.text_at(row.value)
        cdef size_t across = HEX_ACROSS if row.style == BYTES_ROW else row.value.size, left = row.value.size, line = 0
        cdef size_t size = 2 * row.depth + row.label.text.size + across
        cdef char* out
        if row.style != GROUP_ROW:
            if columns.shown < row.start < columns.size:
                self.add_unnamed(columns, skip_to(columns, row.start), NULL)
            bytes = take_bytes(columns, row.start, row.stop)
        while line == 0 or left or line < line_count(bytes):
            out = put_cells(self.begin_line(columns.indent, size), columns, bytes, line)
            out = put_spaces(out, columns.label_width) if line else self.put_caption(out, row, columns.label_width)
            across = min(across, left)
            self.end_line(self.put_painted(literal(out, "  "), value, across, ROW_COLOURS[row.style]))
            value, left, line = value + across, left - across, line + 1
        return 0

    cdef inline char* put_caption(self, char* out, const Row* row, size_t width) noexcept nogil:
        cdef size_t used = 2 * row.depth + row.label.width
        cdef bint painted = self.colour and row.style == ITEM_ROW
        out = put_spaces(put_text(out, ROW_COLOURS[<int>ITEM_ROW]) if painted else out, 2 * row.depth)
        out = put(out, self.maker.text_at(row.label.text), row.label.text.size)
        if row.style == ITEM_ROW:
            return put_text(out, PLAIN_AGAIN) if painted else out
        return put_spaces(out, width - used if used < width else 0)


cdef inline char* put_end(char* out, const Endpoint* end) noexcept nogil:
    return put(out, end.text, end.length) if end.length else put_char(out, c'?')


cdef char* put_grouped(char* out, uint64_t number) noexcept nogil:
    if number < 1000:
        return put_unsigned(out, number)
    return put_padded(put_char(put_grouped(out, number // 1000), c','), number % 1000, 3)
