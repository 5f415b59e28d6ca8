# Sends each piece of data to its stream of the scanner, with its time; fills in what a dump leaves out.

from libc.stdint cimport int64_t, uint8_t, uint64_t

from meterwire._native.base.buffer cimport Buffer, buffer_add, buffer_free
from meterwire._native.framing.scanner cimport Scanner
from meterwire._native.model.span cimport LINE, Connection, Position

cpdef enum Verdict:
    # How a line, or one piece of it, was read.
    NO_BYTES
    HEADING
    DATE
    DUMP_MARK  # a * or the last offset
    PROSE  # it has numbers, which are not written as the log's bytes are
    SHOWN_BELOW
    COPY
    LEFT_OUT  # it has hex that may be data
    DATA


cdef struct Dump:
    # The last row that had an offset.
    Buffer row
    Number offset
    int radix  # of the offsets, or 0 until two rows have shown it
    bint repeated  # a * has followed it
    bint pad_held  # its last byte has not been fed, because it may only fill up a word


cdef enum:
    REPEAT = 1 << 23  # bytes that the * of a log may stand for, in all

LONGEST_REPEAT = REPEAT


cdef int64_t distance(Number start, Number end, int radix) noexcept nogil:
    if radix == 8:
        return end.octal - start.octal
    return end.decimal - start.decimal if radix == 10 else end.hex - start.hex


cdef class Traffic:
    cdef Links links
    cdef LogClock clock
    cdef object report
    cdef Context context
    cdef Dump dump
    cdef int64_t filled_in  # bytes, for each * so far
    cdef Repeats repeats
    cdef bint reordered  # lines come out of their files' order
    cdef Connection* connection  # where the last bytes went,
    cdef int side
    cdef Position position  # and where they stood
    cdef size_t already_fed  # bytes of the line to come

    def __init__(self, Scanner scanner, calendar, report):
        self.links = Links(scanner)
        self.clock = LogClock(calendar)
        self.report = report
        self.context.mark.side = UNMARKED
        self.position.place = LINE

    def __dealloc__(self):
        free_repeats(&self.repeats)
        buffer_free(&self.dump.row)

    cdef int send(self, const uint8_t* data, size_t size) except -1 nogil:
        cdef size_t done = min(size, self.already_fed)
        self.already_fed -= done
        if size > done:
            self.links.scanner.begin_line(self.connection, self.side, data + done, size - done)
            self.links.scanner.feed(self.connection, self.side, data + done, size - done, &self.position)
        return 0

    cdef int choose_stream(self, bint indented, uint64_t number) except -1 nogil:
        """Unmarked data is the other direction in a log that marks one, and a stream apart in one that marks both."""
        cdef const bint* seen = self.context.sides_seen
        cdef int side = self.context.mark.side
        cdef bint aside = side == UNMARKED and seen[SENT] and seen[RECEIVED]
        cdef Link* link = self.links.find(&self.context.route, aside)
        if link == NULL:
            with gil:
                self.report("too_many_links", number)
            self.links.close()
            link = self.links.find(&self.context.route, aside)
        if side == UNMARKED:
            side = seen[SENT] and not aside or indented
        elif self.context.mark.strength and not link.marked and self.context.route.sender < 0:
            self.links.scanner.mark_sides(link.connection)
            link.marked = True
        link.connection.reordered = self.reordered
        self.connection, self.side = link.connection, side
        return 0

    cdef Py_ssize_t take_data(
        self, const Line* line, const Piece* piece, uint64_t number, const Shapes* habits
    ) except -1 nogil:
        """Returns how many of its first bytes were left out as a copy."""
        cdef size_t repeated = follow_piece(&self.repeats, &self.context, line, piece, number, habits)
        if repeated < piece.run.size:
            self.take_new(line, piece, repeated, number)
        return repeated

    cdef int take_new(self, const Line* line, const Piece* piece, size_t start, uint64_t number) except -1 nogil:
        cdef const uint8_t* data = line.data.data + piece.run.start + start
        cdef size_t size = piece.run.size - start
        if piece.run.style.offset_digits:
            self.reach_offset(piece.run.first, number)
            self.dump.offset = piece.run.first
            buffer_add(&self.dump.row, data, size)
            self.dump.pad_held = piece.run.swapped and data[size - 1] == 0
        elif self.dump.row.size:
            self.end_dump()
        # Wireshark's hex dump of a stream indents one direction.
        self.choose_stream(line.indented and piece.bare and piece.run.style.offset_digits == 8, number)
        self.position.number = number
        self.clock.set_time(&self.context.stamp, &self.position)
        return self.send(data, size - self.dump.pad_held)

    cdef int take_message(self, const Line* line, const uint8_t* text, uint64_t number) except -1 nogil:
        """Returns a Verdict."""
        cdef Position position
        text = skip_blanks(text)
        if self.dump.row.size and text[0] == c"*" and not skip_blanks(text + 1)[0]:
            self.dump.repeated = True
            return DUMP_MARK
        if self.dump.row.size and line.count == 1 and pieces_of(line).bare and line.words == 0:
            self.dump.pad_held &= pieces_of(line).run.first.hex % 2 == 0
            self.reach_offset(pieces_of(line).run.first, number)
            return DUMP_MARK
        if has_date(&line.stamp) and line.stamp.kind == NO_TIME and line.other_words == 0:
            position.number = number
            self.clock.set_date(&line.stamp.date, &position)
            return DATE
        return HEADING if note_message(&self.context, line) else NO_BYTES

    cdef int reach_offset(self, Number offset, uint64_t number) except -1 nogil:
        """Feeds what lies between the last row and this offset."""
        cdef Dump* dump = &self.dump
        cdef int64_t size = dump.row.size
        cdef int64_t missing = 0
        cdef int radix
        if dump.repeated:
            missing = distance(dump.offset, offset, dump.radix) - size
        elif size >= 8:
            for radix in range(8, 17):
                if radix in (8, 10, 16) and distance(dump.offset, offset, radix) == size:
                    dump.radix = radix
        self.end_dump()
        if missing > REPEAT - self.filled_in:
            with gil:
                self.report("long_repeat", number)
            return self.links.scanner.gap(self.connection, self.side, missing, &self.position)
        self.filled_in += max(missing, 0)
        while missing > 0:
            self.send(dump.row.data, min(size, missing))
            missing -= size
        return 0

    cdef int end_dump(self) except -1 nogil:
        cdef uint8_t zero = 0
        cdef bint held = self.dump.pad_held
        self.dump.row.size = 0
        self.dump.repeated = self.dump.pad_held = False
        return self.send(&zero, held)
