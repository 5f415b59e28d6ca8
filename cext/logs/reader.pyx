"""Splits a log into lines and takes each through the steps: fold it, find its data, send that on."""

from cpython.buffer cimport PyBUF_SIMPLE, PyBuffer_Release, PyObject_GetBuffer
from libc.stdint cimport uint8_t, uint64_t
from libc.string cimport memchr, memmove, memset

from meterwire._native.base.buffer cimport Buffer, buffer_add, buffer_free, buffer_room
from meterwire._native.framing.scanner cimport Scanner

include "text.pxi"
include "words.pxi"
include "stamp.pxi"
include "items.pxi"
include "names.pxi"
include "run.pxi"
include "shapes.pxi"
include "notations.pxi"
include "line.pxi"
include "context.pxi"
include "clock.pxi"
include "links.pxi"
include "repeats.pxi"
include "traffic.pxi"
include "dialect.pxi"


cdef enum:
    LONGEST = 1 << 18

LONGEST_LINE = LONGEST
cdef Shapes NO_HABITS


cdef enum Ending:
    # What has come of a line ending, which may be LF, CR, CR LF or CR CR LF.
    IN_LINE
    ONE_CR
    TWO_CR


cdef size_t find_cut(const uint8_t* text, size_t size) noexcept nogil:
    """Where to cut a long line so that no byte's digits are parted."""
    cdef size_t cut = size
    while cut and (is_alnum(text[cut - 1]) or text[cut - 1] in b"\\[<"):
        cut -= 1
    return cut if size - cut < 64 else size - 32 - (size - cut) % 2


cdef const Piece* last_data(const Line* line) noexcept nogil:
    cdef size_t index = line.count
    while index:
        index -= 1
        if pieces_of(line)[index].is_data:
            return pieces_of(line) + index
    return NULL


cdef class LineReader:
    cdef readonly Dialect dialect
    cdef Traffic traffic
    cdef object report
    cdef public object listener  # is told how each line was read
    cdef Context surveyed
    cdef Repeats surveyed_repeats
    cdef Buffer partial  # the line that has not ended yet
    cdef Buffer folded
    cdef uint64_t number  # of that line
    cdef Ending ending
    cdef bint gbk_seen
    cdef bint skipping  # the rest of a line that is too long
    cdef uint8_t odd_digit  # that the last line had over
    cdef uint64_t odd_line
    cdef readonly uint64_t passed_over  # lines
    cdef readonly uint64_t damaged

    def __init__(self, Scanner scanner, calendar, report):
        self.dialect = Dialect()
        self.traffic = Traffic(scanner, calendar, report)
        self.report = report
        self.surveyed.mark.side = self.traffic.context.route.sender = UNMARKED
        self.number = 1

    def __dealloc__(self):
        buffer_free(&self.partial)
        buffer_free(&self.folded)
        free_repeats(&self.surveyed_repeats)

    def jump_to(self, uint64_t number):
        """The next line has this number."""
        self.number, self.traffic.reordered = number, True

    def set_in_records(self, bint in_records):
        self.traffic.context.in_records = in_records

    def examine(self, bytes text):
        """Learns from a line without feeding it, and says what it holds."""
        cdef const Line* line = &self.dialect.line
        cdef Context* context = &self.traffic.context
        cdef const Piece* piece
        cdef size_t repeated
        data_seen = self.dialect.data_seen
        fold(&self.folded, text, len(text), &self.gbk_seen)
        self.dialect.set_labels(0, 0)
        facts = {"text": self.folded.data[1:self.folded.size].decode()}
        self.dialect.read(&self.folded, expects_data(&self.surveyed), &self.surveyed_repeats, True)
        self.dialect.data_seen = data_seen
        piece = last_data(line)
        if piece == NULL:
            note_message(&self.surveyed, line)
            return facts | {"doubtful": self.dialect.refusal == LEFT_OUT, "timed": line.stamp.kind != NO_TIME}
        repeated = follow_piece(&self.surveyed_repeats, &self.surveyed, line, piece, 0, &NO_HABITS)
        context.sides_seen = self.surveyed.sides_seen
        if not context.route.count and self.surveyed.route.count:
            context.route = self.surveyed.route
        if has_date(&self.surveyed.stamp):
            facts["date"] = tuple(self.surveyed.stamp.date.parts), self.surveyed.stamp.date.separator
        return facts | {
            "data": line.data.data[piece.run.start:piece.run.start + piece.run.size],
            "repeated": repeated == piece.run.size,
            "wording": piece.wording,
            "strength": piece.mark.strength,
            "role": piece.role,
            "timed": self.surveyed.stamp.kind != NO_TIME,
            "moment": self.surveyed.stamp.nanoseconds,
            "proven": piece.run.proven,
            "label": piece.label,
            "side": self.surveyed.mark.side,
            "worded": self.surveyed.mark.strength > ARROW,
            "bare": piece.bare,
            "dressed": line.stamp.kind != NO_TIME or not piece.bare or piece.run.has_text or piece.run.style.literal
            or piece.run.style.decimal or piece.run.first.hex == 0 and piece.run.style.offset_digits > 0
            or self.dialect.notations.rewrote,
            "doubtful": self.dialect.refusal == LEFT_OUT or piece.run.damaged or piece.run.odd_digit > 0,
            "first_decimal": piece.run.first.decimal,
            "first_hex": piece.run.first.hex,
            "behind_first": piece.run.behind_first,
            "first_is_data": piece.run.first_is_data,
            "frame_behind_first": piece.run.frame_behind_first,
        }

    def parse(self, bytes text):
        """Whether a line has a time, and the side of its mark."""
        fold(&self.folded, text, len(text), &self.gbk_seen)
        read_line(self.folded.data, &self.dialect.layout, &self.dialect.line)
        return self.dialect.line.stamp.kind != NO_TIME, self.dialect.line.mark.side

    def locate(self, uint64_t number, bytes time):
        """The position of a line that has this text for its time. A plain number counts seconds."""
        cdef Stamp* stamp = &self.dialect.line.stamp
        if not self.parse(b"time " + time)[0]:
            read_elapsed(skip_blanks(self.folded.data + 5), -3 if time.endswith(b"ms") else 0, stamp)
        self.traffic.position.number = number
        self.traffic.clock.set_time(stamp, &self.traffic.position)
        return self.traffic.position

    def put(self, bytes data, int side, bytes link):
        """Feeds bytes that the caller has read, at the position last located. Their side may be -1."""
        cdef Context* context = &self.traffic.context
        if not UNMARKED <= side <= RECEIVED:
            raise ValueError("a side is 0, 1 or -1")
        context.mark = Mark(side, NO_MARK if side == UNMARKED else PLAIN)
        if side != UNMARKED:
            context.sides_seen[side] = True
        name_route(&context.route, link, len(link))
        self.traffic.choose_stream(False, self.traffic.position.number)
        self.traffic.send(data, len(data))

    def feed(self, chunk):
        cdef Py_buffer view
        PyObject_GetBuffer(chunk, &view, PyBUF_SIMPLE)
        try:
            if view.len:
                with nogil:
                    self.split(<const uint8_t*>view.buf, <const uint8_t*>view.buf + view.len)
        finally:
            PyBuffer_Release(&view)

    def idle(self):
        if self.partial.size:
            self.take_unended()
        else:
            self.traffic.end_dump()
            self.traffic.links.flush()

    def end_of_file(self):
        if self.partial.size or self.skipping:
            self.end_line(NULL, 0)
        self.drop_odd_digit()
        self.traffic.end_dump()
        self.number = 1
        self.ending = IN_LINE

    def close(self):
        self.traffic.links.close()

    cdef int split(self, const uint8_t* at, const uint8_t* end) except -1 nogil:
        cdef const uint8_t* feed = NULL  # the next LF, or the end
        cdef const uint8_t* stop
        while at < end:
            if self.ending != IN_LINE and self.pass_ending(at[0]):
                at += 1
                continue
            if feed == NULL or feed < at:
                feed = <const uint8_t*>memchr(at, c"\n", end - at)
                feed = end if feed == NULL else feed
            stop = <const uint8_t*>memchr(at, c"\r", feed - at)
            stop = feed if stop == NULL else stop
            if stop == end:
                return self.gather(at, end - at)
            self.end_line(at, stop - at)
            self.ending = ONE_CR if stop[0] == c"\r" else IN_LINE
            at = stop + 1
        return 0

    cdef bint pass_ending(self, uint8_t byte) noexcept nogil:
        """Whether a byte behind a CR still belongs to the ending."""
        if byte != c"\n" and self.ending == TWO_CR:
            self.number += 1
        self.ending = TWO_CR if byte == c"\r" else IN_LINE
        return byte in b"\r\n"

    cdef int end_line(self, const uint8_t* text, size_t size) except -1 nogil:
        if self.partial.size or self.skipping or size > LONGEST:
            self.gather(text, size)
            text, size = self.partial.data, self.partial.size
            self.partial.size = 0
            self.skipping = False
        if size:
            self.take(text, size)
        elif self.listener is not None:
            self.explain(NO_BYTES, b"", 0, NULL, 0)
        self.traffic.already_fed = 0
        self.number += 1
        return 0

    cdef int gather(self, const uint8_t* text, size_t size) except -1 nogil:
        """Keeps the start of a line. One that grows too long is read in parts, for as long as they end in hex."""
        cdef size_t part
        cdef const Piece* piece
        while size and not self.skipping:
            part = min(size, LONGEST + 1 - self.partial.size)
            buffer_add(&self.partial, text, part)
            text += part
            size -= part
            if self.partial.size <= LONGEST:
                break
            part = find_cut(self.partial.data, self.partial.size)
            self.take(self.partial.data, part)
            self.partial.size -= part
            memmove(self.partial.data, self.partial.data + part, self.partial.size)
            piece = last_data(&self.dialect.line)
            if piece == NULL or piece.run.style.literal or self.folded.data + self.folded.size - piece.run.end > 8:
                with gil:
                    self.report("long_line", self.number)
                self.skipping = True
                self.partial.size = 0
        return 0

    cdef int take_unended(self) except -1 nogil:
        """Some tools end a line only when the next begins. Feeds such a line if it ends as a frame does."""
        cdef const Line* line = &self.dialect.line
        cdef const Piece* piece
        fold(&self.folded, self.partial.data, self.partial.size, &self.gbk_seen)
        if self.odd_digit or self.read(expects_data(&self.traffic.context)) != 1:
            return 0
        piece = last_data(line)
        if piece.run.swapped or not ends_frame(line.data.data + piece.run.start, piece.run.size):
            return 0
        cdef Context context = self.traffic.context
        cdef const Repeats* repeats = &self.traffic.repeats
        note_data(&self.traffic.context, line, piece)
        if has_wording(&repeats.latest, self.traffic.context.wording) or not contains(
            &repeats.latest, line.data.data + piece.run.start, piece.run.size
        ):  # or it may be a copy, and waits
            self.traffic.take_new(line, piece, 0, self.number)
            self.traffic.already_fed = piece.run.size
        self.traffic.context = context
        return 0

    cdef int drop_odd_digit(self) except -1 nogil:
        if self.odd_digit:
            self.odd_digit = 0
            self.note_damage(self.odd_line)
        return 0

    cdef int note_damage(self, uint64_t number) except -1 nogil:
        self.damaged += 1
        if self.damaged == 1:
            with gil:
                self.report("odd_digits", number)
        return 0

    cdef int rejoin(self) except -1 nogil:
        """Puts the last line's odd digit before this line, if a byte was wrapped in its middle."""
        cdef Text start = skip_blanks(self.folded.data)
        cdef size_t digits = 0, at = start - self.folded.data
        cdef const Piece* piece
        while is_hex(start[digits]):
            digits += 1
        if digits % 2 == 0 and digits < 8 or start[digits] not in b" \t\0":
            return self.drop_odd_digit()
        self.read(False)
        piece = last_data(&self.dialect.line)
        if piece != NULL and piece.run.proven and piece.run.digits == digits:
            return self.drop_odd_digit()
        memset(buffer_room(&self.folded, 64), 0, 64)
        memmove(self.folded.data + at + 1, self.folded.data + at, self.folded.size - at)
        self.folded.data[at] = self.odd_digit
        self.folded.size += 1
        self.odd_digit = 0
        return 0

    cdef inline int read(self, bint announced) except -1 nogil:
        return self.dialect.read(&self.folded, announced, &self.traffic.repeats, False)

    cdef int take(self, const uint8_t* text, size_t size) except -1 nogil:
        cdef const Line* line = &self.dialect.line
        cdef Verdict verdict
        cdef size_t index
        fold(&self.folded, text, size, &self.gbk_seen)
        if self.odd_digit:
            self.rejoin()
        if not self.read(expects_data(&self.traffic.context)):
            verdict = <Verdict>self.traffic.take_message(line, self.folded.data, self.number)
            if self.listener is not None:
                verdict = verdict if verdict and self.dialect.refusal <= PROSE else self.dialect.refusal
                self.explain(verdict, text, size, NULL, 0)
        if self.dialect.refusal == LEFT_OUT:
            self.passed_over += 1
            if self.passed_over == 1:
                with gil:
                    self.report("passed_over", self.number)
        for index in range(line.count):
            if pieces_of(line)[index].is_data:
                self.take_piece(pieces_of(line) + index, text, size)
        return 0

    cdef inline int take_piece(self, const Piece* piece, const uint8_t* text, size_t size) except -1 nogil:
        self.drop_odd_digit()
        if piece.run.damaged:
            self.note_damage(self.number)
        self.odd_digit, self.odd_line = piece.run.odd_digit, self.number
        cdef size_t repeated = self.traffic.take_data(&self.dialect.line, piece, self.number, &self.dialect.habits)
        if self.listener is not None:
            self.explain(COPY if repeated == piece.run.size else DATA, text, size, piece, repeated)
        return 0

    cdef int explain(
        self, Verdict verdict, const uint8_t* text, size_t size, const Piece* piece, size_t repeated
    ) except -1 with gil:
        cdef const uint8_t* data = self.dialect.line.data.data
        facts = {"original": self.traffic.repeats.original} if repeated else {}
        if verdict == DATA:
            facts |= {
                "position": self.traffic.position,
                "side": self.traffic.context.mark.side,
                "link": route_text(&self.traffic.context.route),
                "data": data[piece.run.start + repeated:piece.run.start + piece.run.size],
            }
        self.listener(self.number, verdict, text[:size], **facts)
        return 0


def is_frame(bytes data not None):
    """Whether the bytes are one whole frame. Its checksum may be wrong, if it has the mark of an end."""
    return ends_frame(data, len(data)) and is_whole(data, len(data), True)
