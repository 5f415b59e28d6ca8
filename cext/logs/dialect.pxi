# Decides which runs of a line are data, and learns the log's ways from those that plainly are.
#
# A run that starts a frame is data wherever it stands. It teaches the *shape* of its line (what stands just before the
# run) and the *style* of its bytes. After that, even one byte is data on a line of that shape. On a line of another
# shape a run needs a direction mark directly before it.

from libc.stdint cimport uint8_t, uint64_t
from libc.string cimport memset, strstr

from meterwire._native.base.buffer cimport Buffer, buffer_add

cdef enum:
    SHAPES = 4096


cdef struct Columns:
    # Of a table. An absent column is -1.
    int delimiter  # 0 where the log is no table
    int data
    int time
    int exponent  # the time's unit, as a power of ten of a second
    int wire


cdef struct Cell:
    uint8_t* start
    uint8_t* end


cdef inline size_t slot_of(const uint64_t* shapes, uint64_t shape) noexcept nogil:
    cdef size_t slot = (shape ^ shape >> 29) % SHAPES
    while shapes[slot] and shapes[slot] != shape:
        slot = (slot + 1) % SHAPES
    return slot


cdef bint find_cell(uint8_t* text, int delimiter, int column, Cell* cell) noexcept nogil:
    """The cell without its quotes."""
    cdef bint quoted = False
    cell.start = text
    while text[0] and (column or quoted or text[0] != delimiter):
        quoted ^= text[0] == c'"'
        if text[0] == delimiter and not quoted:
            column -= 1
            cell.start = text + 1
        text += 1
    cell.end = text
    while cell.start < cell.end and cell.start[0] in b' "':
        cell.start += 1
    while cell.start < cell.end and before(cell.end) in b' "':
        cell.end -= 1
    return column == 0 and cell.start < cell.end


cdef bint read_seconds(Cell cell, int exponent, Stamp* stamp) noexcept nogil:
    cdef uint8_t behind = cell.end[0]
    cell.end[0] = 0
    cdef Text end = read_elapsed(cell.start, exponent, stamp)
    cell.end[0] = behind
    return end == cell.end and (exponent or cell.end - cell.start < 10 or stamp.nanoseconds // SECOND < SECOND)


cdef bint may_be_data(const Run* run, bint beside_data) noexcept nogil:
    """Whether leaving a run out is worth a message. A MAC address, an id or a list of numbers is not."""
    if run.items == 1:
        return run.size >= 12 and not run.numeric
    if run.digits != 2 and not run.style.explicit or run.damaged or run.style.unpadded:
        return False
    return run.size >= (2 if beside_data else 4) and not (run.size == 6 and run.style.gap == COLON)


cdef bint may_go_on(const Piece* piece, const uint8_t* data, const Style* style) noexcept nogil:
    """Whether a short run looks like more of a frame: written as this log's bytes are, and unlike a plain number."""
    cdef const Run* run = &piece.run
    if piece.labelled or piece.talk or run.damaged or run.digits != 2 or run.style.explicit != style.explicit:
        return False
    if run.items > 1:
        return run.style.gap == style.gap and not run.style.unpadded
    return not run.numeric or piece.mark.side == UNMARKED and ends_frame(data + run.start, run.size)


cdef class Dialect:
    cdef Layout layout
    cdef Columns columns
    cdef uint64_t first_wire
    cdef uint64_t[SHAPES] shapes  # a hash set of those of lines that have held data
    cdef size_t shape_count
    cdef bint[2] side_taught  # some shape with a mark of that side
    cdef uint64_t[2] labels  # unknown words that stand for the two directions, or 0
    cdef bint data_seen
    cdef bint in_frame  # the last data did not end as a frame does
    cdef Line line  # the last one read
    cdef Line cell
    cdef bint passed_over  # it has hex that may be data and was not taken

    def __dealloc__(self):
        free_line(&self.line)
        free_line(&self.cell)

    def set_numbered(self, bint labelled, bint bare):
        self.layout.numbered[0] = labelled
        self.layout.numbered[1] = bare

    def set_labels(self, uint64_t sent, uint64_t received):
        self.labels[0] = sent
        self.labels[1] = received

    def set_table(self, int delimiter, int data, int time, int exponent, int wire, bint decimal):
        self.columns = Columns(delimiter, data, time, exponent, wire)
        if delimiter:
            self.layout.style.decimal = decimal

    cdef bint read_row(self, uint8_t* text) except -1 nogil:
        """A row of a table has its data in a known cell. Other lines are left to the general rules."""
        cdef Cell data, other
        cdef Piece piece
        cdef Stamp elapsed
        cdef uint64_t wire = 0
        cdef size_t i
        memset(&piece, 0, sizeof(Piece))
        if not find_cell(text, self.columns.delimiter, self.columns.data, &data):
            return False
        behind, data.end[0] = data.end[0], 0
        cdef Text start = <Text>strstr(<const char*>data.start, b"(0x")  # 'h' (0x68)
        self.cell.data.size = 0
        cdef bint bracketed = start != NULL
        read_chain(<Text>(start + 1 if bracketed else data.start), 0, &self.cell.chain, &self.cell.data)
        if self.cell.chain.count:
            cut_run(&self.cell.chain, &self.cell.data, &self.layout.style, DATA_LEAD, &piece.run)
        data.end[0] = behind
        if not self.cell.chain.count or piece.run.end + bracketed != data.end or goes_on(data.end, &self.columns):
            return False
        memset(data.start, c" ", data.end - data.start)
        elapsed.kind = NO_TIME
        if self.columns.time >= 0 and find_cell(text, self.columns.delimiter, self.columns.time, &other):
            if read_seconds(other, self.columns.exponent, &elapsed):
                memset(other.start, c" ", other.end - other.start)
            else:
                elapsed.kind = NO_TIME
        if self.columns.wire >= 0 and find_cell(text, self.columns.delimiter, self.columns.wire, &other):
            for i in range(<size_t>(other.end - other.start)):
                wire = mix(wire + 1, other.start[i])
            self.first_wire = self.first_wire or wire
        read_line(text, &self.layout, &self.line)
        if elapsed.kind != NO_TIME:
            self.line.stamp = elapsed
        piece.mark = self.line.mark
        if wire:
            self.line.route.count = 0
            if piece.mark.strength <= HINT:
                piece.mark = Mark(wire != self.first_wire, NO_MARK)
        piece.is_data = True
        self.line.data, self.cell.data = self.cell.data, self.line.data
        self.line.pieces.size = 0
        self.line.count = 1
        buffer_add(&self.line.pieces, &piece, sizeof(Piece))
        return True

    cdef bint knows(self, uint64_t shape) noexcept nogil:
        return self.shapes[slot_of(self.shapes, shape)] != 0

    cdef void remember(self, uint64_t shape) noexcept nogil:
        if self.knows(shape):
            return
        if 2 * self.shape_count == SHAPES:  # labels that never repeat; the next frame teaches its shape again
            memset(self.shapes, 0, sizeof(self.shapes))
            self.shape_count = 0
        self.shapes[slot_of(self.shapes, shape)] = shape
        self.shape_count += 1

    cdef bint is_ruler(self, const Piece* piece) noexcept nogil:
        """Column numbers over a dump: 00 01 02 ... 0F. In a log without offsets, these may well be data."""
        cdef const uint8_t* data = self.line.data.data + piece.run.start
        cdef size_t i
        if piece.run.size < 7 or piece.run.size > 33 or data[0] > 1 or piece.run.style.offset_digits:
            return False
        for i in range(1, piece.run.size):
            if data[i] != data[i - 1] + 1 and data[i] != data[i - 1] + 7 and data[i] != (data[i - 1] + 1) % 16:
                return False
        if piece.mark.side != UNMARKED or piece.run.style.explicit:
            return False
        if piece.run.style.unpadded and not self.layout.style.unpadded:
            return True
        return self.layout.style.offset_digits or not self.data_seen

    cdef bint is_lone_number(self, const Piece* piece) noexcept nogil:
        """Whether a single item is not written as this log writes its bytes."""
        cdef const Run* run = &piece.run
        cdef const Style* style = &self.layout.style
        if run.items != 1 or run.style.literal or run.counted and run.digits == 2 and not style.explicit:
            return False
        if run.style.offset_digits and (run.style.offset_digits == style.offset_digits or run.digits <= 2):
            return False
        if run.numeric and piece.mark.side != UNMARKED and self.side_taught[piece.mark.side]:
            if not self.knows(piece.exact_shape):
                return True  # "sent 20" in a log whose data follows "TX:"
        if style.offset_digits and (not piece.bare or run.digits == style.offset_digits):
            return not self.knows(piece.shape) or piece.bare or run.digits > 2
        if run.style.explicit or run.style.decimal:
            return False
        if style.explicit:
            return True
        if run.digits % 2:
            return run.digits < 9 and not (run.digits == 1 and style.unpadded)
        return run.digits > 2 and (run.numeric or run.digits < 16) and style.known and not style.grouped

    cdef bint stands_as_data(self, const Piece* piece, bint announced) noexcept nogil:
        cdef const Run* run = &piece.run
        cdef bint known = self.knows(piece.shape)
        if run.size == 0 or self.is_ruler(piece):
            return False
        if run.proven or run.has_text and run.size > 3:
            return True
        if self.is_lone_number(piece) or piece.labelled and not known:
            return False
        if run.style.offset_digits and run.style.offset_digits == self.layout.style.offset_digits:
            return True
        if piece.talk and run.size < 4 and not run.style.literal and (run.numeric or not known or piece.bare):
            return False
        if known or piece.bare and self.line.words == 0:
            return True
        if not self.shape_count:
            if run.items == 1 and run.size < 4 and (run.digits > 2 or piece.mark.strength == HINT and run.numeric):
                return False
            return piece.direct or run.items >= 4
        if not piece.direct:
            return announced and run.items >= 4 or run.counted and piece.mark.side != UNMARKED
        if run.items == 1 and not run.style.literal and (run.numeric or piece.mark.strength <= HINT):
            return run.size >= 8 and piece.mark.strength > HINT or announced and not run.numeric
        return piece.mark.side != UNMARKED or announced or self.line.other_words == 0

    cdef void complete_mark(self, Piece* piece, const Piece* previous) noexcept nogil:
        """A run with no mark before it takes that of the last run, or else one that follows it."""
        cdef const Line* line = &self.line
        if piece.label and piece.mark.strength <= ARROW and piece.label in (self.labels[0], self.labels[1]):
            piece.mark = Mark(piece.label == self.labels[1], NO_MARK)
        if piece.mark.side != UNMARKED:
            return
        if previous != NULL:
            piece.mark = previous.mark
        elif line.mark_named or line.mark.strength != ARROW and line.other_words < 1 + 2 * (line.mark.strength > HINT):
            piece.mark = line.mark

    cdef void learn(self, const Piece* piece) noexcept nogil:
        cdef const Run* run = &piece.run
        cdef Style* style = &self.layout.style
        cdef Style old = style[0]
        self.data_seen = True
        self.in_frame = not ends_frame(self.line.data.data + run.start, run.size)
        if run.proven:
            style[0] = run.style
            style.known = True
            style.labelled = piece.labelled
            style.grouped |= old.grouped
            style.unpadded = not style.explicit and (style.unpadded or old.unpadded and not run.padded)
            style.offset_digits = old.offset_digits
        if run.style.offset_digits and (run.first.hex == 0 or run.proven and piece.bare):
            style.offset_digits = run.style.offset_digits
        if run.proven or piece.direct and not run.numeric and (run.size > 2 or not style.known and run.digits == 2):
            self.remember(piece.shape)
            self.remember(piece.exact_shape)
            if piece.mark.side != UNMARKED:
                self.side_taught[piece.mark.side] = True

    cdef int read(self, Buffer* folded, bint announced) except -1 nogil:
        """Reads a folded line, which it may change, and returns how many of its pieces are data. `announced` says that
        the line before led one to expect data.
        """
        cdef Piece* pieces
        cdef Piece* piece
        cdef Piece* last = NULL
        cdef size_t i, largest = 0
        cdef int taken = 0
        self.passed_over = False
        if self.columns.delimiter and self.read_row(folded.data):
            return 1
        read_line(folded.data, &self.layout, &self.line)
        pieces = pieces_of(&self.line)
        for i in range(self.line.count):
            pieces[i].is_data = self.stands_as_data(pieces + i, announced)
            if pieces[i].is_data and (not pieces[largest].is_data or outranks(self, pieces + i, pieces + largest)):
                largest = i
        for i in range(self.line.count):
            piece = pieces + i
            piece.is_data = piece.is_data and (i == largest or joins(piece, pieces + largest))
            if piece.is_data:
                self.complete_mark(piece, last)
                self.learn(piece)
                taken += 1
                last = piece
            elif may_be_data(&piece.run, pieces[largest].is_data and i > largest) and not self.is_ruler(piece):
                self.passed_over = True
            elif self.in_frame and self.line.count == 1 and may_go_on(piece, self.line.data.data, &self.layout.style):
                self.passed_over |= not self.is_ruler(piece)
        return taken


cdef bint goes_on(Text text, const Columns* columns) noexcept nogil:
    """Whether more bytes follow a cell, as when they have the table's delimiter between them and no quotes."""
    if text[0] != columns.delimiter:
        return False
    text = skip_blanks(text + 1)
    return is_alnum(text[0]) and text[2] == columns.delimiter and is_alnum(text[3]) and text[5] == columns.delimiter


cdef bint outranks(Dialect dialect, const Piece* piece, const Piece* other) noexcept nogil:
    cdef bint known = dialect.knows(piece.shape)
    if piece.run.proven or other.run.proven:
        return not other.run.proven
    if known != dialect.knows(other.shape) and max(piece.run.size, other.run.size) < 8:
        return known
    return piece.run.size >= other.run.size


cdef bint joins(const Piece* piece, const Piece* main) noexcept nogil:
    """Whether a second run on a line is data too: another frame, the other direction, or the rest behind a typo."""
    if piece.run.proven:
        return True
    if piece.mark.strength > HINT and piece.mark.side != main.mark.side and main.mark.side != UNMARKED:
        return piece.run.items > 1
    return piece.run.items >= 3 and piece.run.style.gap == main.run.style.gap and (
        piece.words <= main.words + 1 if piece > main else main.words <= piece.words + 1
    )
