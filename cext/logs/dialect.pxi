# Decides which runs of a line are data, and learns the log's ways from those that plainly are.
#
# A run that starts a frame is data wherever it stands. It teaches the *shape* of its line (what stands just before the
# run) and the *style* of its bytes. After that, even one byte is data on a line of that shape. On a line of another
# shape a run needs a direction mark directly before it.

from libc.stdint cimport uint8_t, uint64_t
from libc.string cimport memcmp, memset, strstr

from meterwire._native.base.buffer cimport Buffer, buffer_add

cdef enum:
    LEAST_STREAK = 5  # lines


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


cdef bint is_written_as(const Run* run, const Style* style) noexcept nogil:
    cdef const Style* own = &run.style
    if own.literal or style.literal and not own.explicit:
        return style.explicit and own.explicit
    if own.explicit != style.explicit or own.decimal != style.decimal or own.grouped > style.grouped:
        return False
    if own.unpadded and not (style.unpadded or own.explicit) or own.trimmed > style.trimmed and run.items < 3:
        return False
    return run.items == 1 or not style.gap or own.gap & ~DASH == style.gap & ~DASH


cdef inline bint ends_with(const uint8_t* data, const Run* run, const Run* end) noexcept nogil:
    return run.size >= end.size and memcmp(data + run.start + run.size - end.size, data + end.start, end.size) == 0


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
    cdef Shapes shapes  # of the lines that have held data
    cdef Shapes habits  # wordings, each mixed with a Habit
    cdef Style[2] side_styles  # of the data that has a mark of that side
    cdef Notations notations
    cdef uint64_t streak_shape  # of the last lines,
    cdef size_t streak  # which each had one byte
    cdef uint64_t[2] labels  # unknown words that stand for the two directions, or 0
    cdef bint data_seen
    cdef int given_side  # that all data has, whatever its marks say; or UNMARKED
    cdef bint one_link  # whatever names the lines give
    cdef Line line  # the last one read
    cdef Line cell
    cdef Verdict refusal  # the weightiest reason why a piece of it is no data

    def __cinit__(self):
        self.given_side = UNMARKED

    def __dealloc__(self):
        free_line(&self.line)
        free_line(&self.cell)
        free_notations(&self.notations)

    def set_habits(self, habits):
        memset(&self.habits, 0, sizeof(Shapes))
        for wording, habit in habits:
            add_shape(&self.habits, mix(wording, habit))

    def set_stream(self, int side, bint one_link):
        self.given_side, self.one_link = side, one_link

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
        if self.given_side != UNMARKED:
            piece.mark = Mark(self.given_side, PLAIN)
        piece.is_data = True
        self.line.data, self.cell.data = self.cell.data, self.line.data
        self.line.pieces.size = 0
        self.line.count = 1
        buffer_add(&self.line.pieces, &piece, sizeof(Piece))
        return True

    cdef inline bint knows(self, uint64_t shape) noexcept nogil:
        return has_shape(&self.shapes, shape)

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
        if run.numeric and piece.mark.side != UNMARKED and self.side_styles[piece.mark.side].known:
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

    cdef bint is_prose(self, const Piece* piece) noexcept nogil:
        """Whether a run that starts no frame is written unlike the bytes that the log has shown in its place."""
        cdef const Run* run = &piece.run
        cdef const Style* style = &self.layout.style
        if piece.words and run.odd_digit and run.items == 2:
            return True  # fc 3
        if piece.mark.side != UNMARKED:
            style = &self.side_styles[piece.mark.side]
            if not style.known:
                style = &self.layout.style
                if run.even and not run.style.trimmed and (piece.words < 2 or run.items > 1):
                    if piece.mark.strength > HINT or not run.numeric:
                        return False  # each direction may have a style of its own
        if not style.known or is_written_as(run, style):
            return False
        if self.layout.style.known and run.items > 1 and is_written_as(run, &self.layout.style):
            return False
        if piece.mark.side != UNMARKED:
            return not (run.even and run.items >= 4 and not run.numeric)
        if run.style.explicit and run.digits > 2 and not (style.grouped and style.explicit):
            return True
        if run.style.gap == style.gap and style.grouped:
            return False
        return run.numeric and (run.items > 1 or run.style.trimmed)

    cdef bint is_awaited(self, const Piece* piece, const Shown* latest) noexcept nogil:
        """Whether a marked run, written as the log's bytes are, goes on with a frame or begins its reply."""
        cdef const Run* run = &piece.run
        if piece.mark.side == UNMARKED or not (run.even and is_written_as(run, &self.layout.style)):
            return False
        if piece.mark.side == latest.last.mark.side:
            return (run.style.explicit or run.items > 2 or not run.numeric) and is_unfinished(latest)
        return piece.mark.side == RECEIVED and run.items > 2 and latest.data.size > 0 and (
            run.size < TELLING or not contains(latest, self.line.data.data + run.start, run.size)
        ) and (run.style.explicit or not run.numeric or self.line.other_words < 3)

    cdef bint is_result(self, const Piece* piece, const Shown* latest) noexcept nogil:
        """Whether numbers with no mark stand below a whole reply, and do not begin as it does."""
        cdef uint8_t first = self.line.data.data[piece.run.start]
        cdef bint is_named = piece.words and piece.mark.side == UNMARKED and (piece.run.numeric or piece.run.size <= 4)
        if not (is_named or piece.bare and piece.run.numeric and latest.last.mark.side == RECEIVED):
            return False
        if not latest.data.size or latest.last.mark.side == SENT:
            return False
        return first != latest.data.data[0] and first != START and not is_unfinished(latest)

    cdef void learn_from_streak(self) noexcept nogil:
        """One marked byte on each of many lines is data, however it is written: "received byte 7 (0x7)"."""
        cdef const Piece* piece = pieces_of(&self.line) + max(self.line.count, <size_t>1) - 1
        if not self.line.count or piece.run.size != 1 or not piece.run.style.explicit or piece.mark.side == UNMARKED:
            self.streak = 0
            return
        self.streak = self.streak * (piece.exact_shape == self.streak_shape) + 1
        self.streak_shape = piece.exact_shape
        if self.streak == LEAST_STREAK and not piece.labelled:
            add_shape(&self.shapes, piece.shape)
            add_shape(&self.shapes, piece.exact_shape)

    cdef bint stands_as_data(self, const Piece* piece, bint announced, const Shown* latest) noexcept nogil:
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
        if (piece.bare or not self.knows(piece.exact_shape)) and self.is_prose(piece):
            return False
        if not known and not announced and self.is_result(piece, latest):
            return False
        if known or self.line.words == 0 and (piece.bare or run.style.explicit and not self.layout.style.known):
            return True
        if not self.shapes.count:
            if run.items == 1 and run.size < 4 and (run.digits > 2 or piece.mark.strength == HINT and run.numeric):
                return False
            return piece.direct or run.items >= 4
        if not piece.direct:
            if self.is_awaited(piece, latest):
                return True
            return announced and run.items >= 4 or run.counted and piece.mark.side != UNMARKED
        if run.items == 1 and not run.style.literal and (run.numeric or piece.mark.strength <= HINT):
            return run.size >= 8 and piece.mark.strength > HINT or announced and not run.numeric
        return piece.mark.side != UNMARKED or announced or self.line.other_words == 0

    cdef void complete_mark(self, Piece* piece, const Piece* previous) noexcept nogil:
        """A run with no mark before it takes that of the last run, or else one that follows it."""
        cdef const Line* line = &self.line
        if self.given_side != UNMARKED:
            piece.mark = Mark(self.given_side, PLAIN)
        if piece.label and piece.mark.strength <= ARROW and piece.label in (self.labels[0], self.labels[1]):
            piece.mark = Mark(piece.label == self.labels[1], NO_MARK)
        if piece.mark.side != UNMARKED:
            return
        if previous != NULL:
            piece.mark = previous.mark
        elif piece > pieces_of(line) and spells_out(piece, piece - 1):
            piece.mark, piece.wording = (piece - 1).mark, (piece - 1).wording
        elif line.mark_named or line.mark.strength != ARROW and line.other_words < 1 + 2 * (line.mark.strength > HINT):
            piece.mark = line.mark

    cdef void learn(self, const Piece* piece) noexcept nogil:
        cdef const Run* run = &piece.run
        cdef Style* style = &self.layout.style
        cdef Style old = style[0]
        self.data_seen = True
        if run.proven:
            style[0] = run.style
            style.known = True
            style.labelled = piece.labelled
            style.grouped |= old.grouped
            style.unpadded = not style.explicit and (style.unpadded or old.unpadded and not run.padded)
            style.offset_digits = old.offset_digits
        if run.style.offset_digits and (run.first.hex == 0 or run.proven and piece.bare):
            style.offset_digits = run.style.offset_digits
        if run.proven or piece.direct and not run.numeric and (run.size > 2 or not style.known and run.digits == 2 and (
            run.items == 1
        )):
            add_shape(&self.shapes, piece.shape)
            add_shape(&self.shapes, piece.exact_shape)
            if piece.mark.side != UNMARKED and (run.proven or not self.side_styles[piece.mark.side].known):
                self.side_styles[piece.mark.side] = style[0] if run.proven else run.style
                self.side_styles[piece.mark.side].known = True

    cdef Verdict judge_left_out(self, const Piece* piece, const Piece* main, const Repeats* repeats) noexcept nogil:
        cdef const Run* run = &piece.run
        cdef const uint8_t* data = self.line.data.data
        cdef bint doubtful = may_be_data(run, main.is_data and piece > main)
        if not doubtful and self.line.count == 1 and may_go_on(piece, data, &self.layout.style):
            doubtful = is_unfinished(&repeats.latest)
        if not doubtful or self.is_ruler(piece) or run.style.literal and main.is_data:
            return PROSE
        if main.is_data and ends_with(data, run, &main.run):
            return COPY
        if run.size >= TELLING and was_shown(repeats, data + run.start, run.size):
            return COPY
        return PROSE if run.numeric and self.is_prose(piece) else LEFT_OUT

    cdef int read(self, Buffer* folded, bint announced, const Repeats* repeats, bint surveying) except -1 nogil:
        """Reads a folded line, which it may change, and returns how many of its pieces are data.

        `announced` says that the line before led one to expect data.
        """
        cdef int taken
        self.refusal = NO_BYTES
        if surveying or not self.data_seen or self.notations.seen:
            respell(&self.notations, folded, self.notations.seen if self.data_seen and not surveying else ALL_NOTATIONS)
        mend_decimal_comma(folded.data + 1)
        if self.columns.delimiter and self.read_row(folded.data):
            self.data_seen = True
            taken = 1
        else:
            read_line(folded.data, &self.layout, &self.line)
            if surveying:
                self.learn_from_streak()
            taken = self.choose_data(announced, repeats, surveying)
        if self.one_link:
            self.line.route.count = 0
        return taken

    cdef int choose_data(self, bint announced, const Repeats* repeats, bint surveying) noexcept nogil:
        cdef Piece* pieces = pieces_of(&self.line)
        cdef Piece* piece
        cdef Piece* last = NULL
        cdef size_t i, largest = 0
        cdef int taken = 0
        for i in range(self.line.count):
            pieces[i].is_data = self.stands_as_data(pieces + i, announced, &repeats.latest)
            if pieces[i].is_data and (not pieces[largest].is_data or outranks(self, pieces + i, pieces + largest)):
                largest = i
        for i in range(self.line.count):
            piece = pieces + i
            piece.is_data = piece.is_data and (i == largest or joins(piece, pieces + largest, self.line.data.data))
            if not piece.is_data:
                self.refusal = max(self.refusal, self.judge_left_out(piece, pieces + largest, repeats))
            elif not surveying and has_habit(&self.habits, piece.wording, PREVIEWS):
                piece.is_data = False
                self.refusal = max(self.refusal, SHOWN_BELOW)
            else:
                self.complete_mark(piece, last)
                self.learn(piece)
                taken += 1
                last = piece
        return taken


cdef inline void mend_decimal_comma(uint8_t* text) noexcept nogil:
    """In the seconds that open a logic analyser's row: 0,504580;0xFE. The comma may be the delimiter too."""
    text += text[0] == c'"'
    text += text[0] == c"-"
    cdef size_t whole = count_digits(text)
    if whole and text[whole] == c"," and count_digits(text + whole + 1) >= 6 and strstr(<const char*>text, b"0x"):
        text[whole] = c"."


cdef bint goes_on(Text text, const Columns* columns) noexcept nogil:
    """Whether more bytes follow a cell, as when they have the table's delimiter between them and no quotes."""
    if text[0] != columns.delimiter:
        return False
    text = skip_blanks(text + 1)
    return is_alnum(text[0]) and text[2] == columns.delimiter and is_alnum(text[3]) and text[5] == columns.delimiter


cdef inline bint spells_out(const Piece* hex, const Piece* string) noexcept nogil:
    """Whether hex shows a string again. The hex counts, since the string may have characters that stand for no byte."""
    if not string.run.style.literal or hex.run.style.literal or hex.run.size != string.run.size:
        return False
    return hex.mark.side == string.mark.side or hex.mark.side == UNMARKED or string.mark.side == UNMARKED


cdef bint outranks(Dialect dialect, const Piece* piece, const Piece* other) noexcept nogil:
    cdef bint known = dialect.knows(piece.shape)
    if spells_out(piece, other) or spells_out(other, piece):
        return other.run.style.literal
    if piece.run.proven or other.run.proven:
        return not other.run.proven
    if known != dialect.knows(other.shape) and max(piece.run.size, other.run.size) < 8:
        return known
    return piece.run.size >= other.run.size


cdef bint joins(const Piece* piece, const Piece* main, const uint8_t* data) noexcept nogil:
    """Whether a second run on a line is data too: another frame, the other direction, or the rest behind a typo."""
    if piece.run.proven:
        return not spells_out(main, piece)
    if piece.mark.strength > HINT and piece.mark.side != main.mark.side and main.mark.side != UNMARKED:
        return piece.run.items > 1
    if piece > main and is_whole(data + main.run.start, main.run.size, True):
        return False
    return piece.run.items >= 3 and piece.run.style.gap == main.run.style.gap and (
        piece.words <= main.words + 1 if piece > main else main.words <= piece.words + 1
    )
